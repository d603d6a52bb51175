//! From the record of a saved model to something that estimates. Nothing in the record is trusted.

use super::Surfaces;
use super::calibration::{Calibration, SCORES, SIZES};
use super::container::{damaged, newer};
use super::estimators::{Opened, SavedEstimator};
use super::extrapolation::far_outside;
use super::left_out::Smearing;
use super::record::{self, Errors, FAMILY_ARRAYS, Header, Record};
use super::surfaces::{Estimates, Wanted};
use super::time::{SavedTime, SavedUnits};
use crate::data::formula::{Coding, Encoding, ResponseScale, Spline};
use crate::data::{Design, ModelFrame, Places, Scaling};
use crate::engine::{Points, Space};
use crate::error::Result;
use crate::family::{FamilyResponse, Likelihood};
use crate::local::{EstimatorKind, Holding, LocalFits};
use crate::mgwr::{Inference, Surface};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Size, Weighting};

/// A saved model, ready for use.
#[derive(Debug)]
pub(super) struct Loaded {
    pub frame: ModelFrame,
    pub weighting: Weighting,
    pub surfaces: Surfaces,
    pub errors: Option<Errors>,
    pub scale: ResponseScale,
    pub calibration: Option<Calibration>,
    /// Where the error variance varies: what each row tells of it, or NaN.
    noise: Option<Vec<f64>>,
}

/// A saved model at some targets.
pub(super) struct Evaluation {
    pub fits: LocalFits,
    /// The error variance at each target, where it varies over the map.
    pub noise: Option<Vec<f64>>,
    /// Whether each prediction goes beyond what its neighbours can tell; empty without predictors.
    pub extrapolated: Vec<bool>,
}

fn require(holds: bool, fault: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(damaged(fault)) }
}

impl Record {
    pub fn places(&self) -> Result<Places> {
        if let Some(distances) = &self.distances {
            return Ok(distances.clone());
        }
        let places = Places::new(self.array("x")?.to_vec(), self.array("y")?.to_vec())?;
        Ok(Places { geographic: self.header.geographic.then_some(true), ..places })
    }
}

impl Loaded {
    pub fn new(record: &Record) -> Result<Self> {
        let header = &record.header;
        for (name, values) in header.arrays.iter().zip(&record.arrays) {
            let is_sound = |value: &f64| match name.as_str() {
                SCORES => !value.is_infinite(),
                "noise" | SIZES => value.is_nan() || (0.0..f64::INFINITY).contains(value),
                "weight" | "observed" | "prior" | "trials" => (0.0..f64::INFINITY).contains(value),
                _ => value.is_finite(),
            };
            require(values.iter().all(is_sound), &format!("the array `{name}` holds an impossible number"))?;
        }
        let (weighting, mut windows) = weighting(header)?;
        let metric = header.metric.parse().map_err(newer)?;
        require(header.rotation.is_finite(), "its rotation is not a number")?;
        let mut space = Space::new(&record.places()?, metric, header.rotation, &vec![true; header.rows])
            .map_err(damaged)?;
        let encoding = encoding(header).map_err(newer)?;
        let mut design = design(record, &encoding, &space.points)?;
        SavedUnits::restore(record, &mut design)?;
        SavedTime::restore(
            record,
            matches!(header.estimator, SavedEstimator::Multiscale { .. }),
            &mut space,
        )?;
        windows.iter_mut().for_each(|window| window.1 = space.under_time(window.1));
        let surfaces = surfaces(record, &design, &space.points, &windows)?;
        let is_sound = |errors: Errors| errors.variance >= 0.0 && errors.freedom > 0.0;
        require(header.errors.is_none_or(is_sound), "its error variance is impossible")?;
        require(header.smearing.is_none_or(Smearing::is_sound), "its smearing factor is impossible")?;
        let calibration = Calibration::open(record, design.p(), &space.points)?;
        let noise = record.find("noise").map(|values| space.points.gather(values));
        let frame = ModelFrame { formula: header.formula.parse().map_err(newer)?, encoding, space, design };
        let scale = frame.response_scale(surfaces.variant());
        Ok(Loaded { frame, weighting, surfaces, errors: header.errors, scale, calibration, noise })
    }

    /// The estimates at some targets, and what predictions there need to know.
    pub fn estimate(
        &self,
        targets: &Points,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<Evaluation> {
        let wanted = Wanted { predictors, variances: predictors.is_some() && self.errors.is_some() };
        let Estimates { fits, windows, noise } =
            self.surfaces.estimate(&self.frame, targets, wanted, &mut Notes::default(), monitor)?;
        let far = predictors.map(|x| far_outside(&self.frame, &windows, x, &monitor.quiet())).transpose()?;
        let flag = |(target, far): (usize, bool)| far || fits.rests_on_held_term(target);
        let extrapolated = far.into_iter().flatten().enumerate().map(flag).collect();
        let Some(noise) = self.noise.as_ref().filter(|_| predictors.is_some()) else {
            return Ok(Evaluation { fits, noise, extrapolated });
        };
        // A multiscale fit measures the local variance under its narrowest window.
        let bandwidths = self.surfaces.windows();
        let narrowest = (0..bandwidths.len()).min_by_key(|&term| bandwidths[term].1.value().to_bits());
        let window = windows.of(narrowest.unwrap_or(0));
        let sums = window.sums(window.exact(false).as_ref(), 2, &monitor.quiet(), |row, out| {
            out.copy_from_slice(&if noise[row].is_nan() { [0.0; 2] } else { [noise[row], 1.0] });
        })?;
        Ok(Evaluation {
            fits,
            noise: Some(sums.chunks(2).map(|sums| sums[0] / sums[1]).collect()),
            extrapolated,
        })
    }
}

fn encoding(header: &Header) -> Result<Encoding> {
    let coding = |part: &record::Variable| {
        let record::Variable { variable, levels, base, pooled, date_order, curve } = part.clone();
        let date_order = date_order.map(|order| order.parse()).transpose()?;
        let spline = curve.map(|it| {
            Spline::new(it.knots, it.values).ok_or_else(|| damaged("a curve does not fit its knots"))
        });
        Ok(Coding { variable, levels, base, pooled, date_order, spline: spline.transpose()? })
    };
    let products = header.products.iter().map(|parts| parts.iter().map(coding).collect());
    let encoding =
        Encoding::from_codings(&header.response, header.columns.clone(), products.collect::<Result<_>>()?)?;
    Ok(encoding.with_outcomes(header.outcomes.clone()))
}

fn weighting(header: &Header) -> Result<(Weighting, Vec<(Kernel, BandwidthValue)>)> {
    let kind: BandwidthType = header.bandwidth_type.parse().map_err(newer)?;
    let mut weighting = Weighting { rotation: header.rotation, ..Weighting::default() };
    weighting.bandwidth.kind = kind;
    let window = |window: &record::Window| {
        let kernel = window.kernel.parse().map_err(newer)?;
        window.bandwidth.map_or(Ok(()), |_| weighting.check_kernel(kernel)).map_err(damaged)?;
        let bandwidth = window.bandwidth.map_or(Size::Global, Size::Value).settle(kind, header.rows);
        Ok((kernel, bandwidth.map_err(damaged)?.unwrap_or(BandwidthValue::Global)))
    };
    let windows = header.windows.iter().map(window).collect::<Result<Vec<_>>>()?;
    let local = windows.iter().find(|window| window.1 != BandwidthValue::Global).or(windows.first());
    if !matches!(header.estimator, SavedEstimator::RandomFields { .. }) {
        weighting.kernel = local.ok_or_else(|| damaged("it has no bandwidth"))?.0;
    }
    Ok((weighting, windows))
}

fn design(record: &Record, encoding: &Encoding, points: &Points) -> Result<Design> {
    let p = encoding.terms().len();
    let terms = (0..p).map(|term| record.array(&format!("term:{term}"))).collect::<Result<Vec<_>>>()?;
    let scaling =
        record.header.scaling.clone().map(|it| Scaling { means: it.means, deviations: it.deviations });
    let fits = |it: &Scaling| {
        it.means.len() == p + 1
            && it.deviations.len() == p + 1
            && it.deviations.iter().all(|&size| size > 0.0)
    };
    require(p > 0 && scaling.as_ref().is_none_or(fits), "its scaling does not fit its terms")?;
    Ok(Design {
        response: encoding.response().to_owned(),
        terms: encoding.terms().to_vec(),
        intercept: encoding.has_intercept(),
        x: (0..points.len()).flat_map(|i| terms.iter().map(move |term| term[points.row(i)])).collect(),
        y: points.gather(record.array("response")?),
        weights: record.find("weight").map(|weights| points.gather(weights)),
        scaling,
        outcome: record.header.family.clone().map(|family| outcome(record, family, points)).transpose()?,
        panel: None,
    })
}

fn outcome(record: &Record, family: record::Family, points: &Points) -> Result<FamilyResponse> {
    let record::Family { name, offset, exposure, trials, firth, alpha } = family;
    let likelihood = Likelihood { family: name.parse().map_err(newer)?, offset, exposure, trials, firth };
    require(!likelihood.is_gaussian() && alpha >= 0.0, "its family is impossible")?;
    let arrays = FAMILY_ARRAYS.iter().map(|name| record.array(name)).collect::<Result<Vec<_>>>()?;
    let rows = (0..points.len()).map(|i| std::array::from_fn(|k| arrays[k][points.row(i)]));
    Ok(FamilyResponse::from_rows(likelihood, alpha, rows))
}

fn surfaces(
    record: &Record,
    design: &Design,
    points: &Points,
    windows: &[(Kernel, BandwidthValue)],
) -> Result<Surfaces> {
    match record.header.estimator.clone().open() {
        Opened::Single(kind) => {
            require(
                kind != EstimatorKind::Likelihood || design.outcome.is_some(),
                "it has a likelihood but no family",
            )?;
            kind.estimator().check().map_err(damaged)?;
            let (kernel, bandwidth) = windows[0];
            Ok(Surfaces::Single { kind, kernel, bandwidth, holding: Holding::default() })
        }
        Opened::Fields(saved) => {
            let model = saved
                .open(design.p(), &record.blocks)
                .ok_or_else(|| damaged("its fields do not fit together"))?;
            Ok(Surfaces::Fields(model.into()))
        }
        Opened::Multiscale { seed, held, global } => {
            require([0, design.p()].contains(&global.len()), "its global coefficients do not fit its terms")?;
            require((0..design.p()).any(|term| !held.contains(&term)), "it holds every term")?;
            require(windows.len() == design.p(), "its bandwidths do not fit its terms")?;
            let surface = |(term, &(kernel, bandwidth)): (usize, &(Kernel, BandwidthValue))| {
                let partial = points.gather(record.array(&format!("partial:{term}"))?);
                Ok(Surface {
                    kernel,
                    bandwidth,
                    x: design.whitened(&design.column(term)).into(),
                    partial,
                    held: held.contains(&term),
                    global: global.get(term).copied(),
                })
            };
            let surfaces = windows.iter().enumerate().map(surface).collect::<Result<_>>()?;
            Ok(Surfaces::multiscale(surfaces, Inference::default(), seed))
        }
    }
}
