//! From a fit to the record of a saved model.

use super::SavedModel;
use super::Surfaces;
use super::calibration::{Calibration, SCORES, SIZES};
use super::estimators::SavedEstimator;
use super::left_out::Smearing;
pub(crate) use super::record::Errors;
use super::record::{self, FAMILY_ARRAYS, Header, Record};
use super::time::{SavedTime, SavedUnits, TIMES};
use crate::data::formula::Coding;
use crate::data::{ModelFrame, Places};
use crate::error::{Error, Result};
use crate::family::{FamilyResponse, Likelihood};
use crate::inference::LocalTests;
use crate::svc::SavedFields;
use crate::weights::{BandwidthType, BandwidthValue, Kernel, Metric};

/// What a saved model is made of, beside its [`Source`].
pub(crate) struct Saving<'a> {
    pub frame: &'a ModelFrame,
    pub surfaces: &'a Surfaces,
    pub rotation: f64,
    pub bandwidth_type: BandwidthType,
    /// The column of case weights.
    pub weights: Option<String>,
    pub errors: Option<Errors>,
    /// The residual of each row of the table, if the error variance differs over the map.
    pub residuals: Option<&'a [f64]>,
    pub smearing: Option<Smearing>,
    pub calibration: Option<Calibration>,
}

/// What saving needs of the data, and fitting does not keep.
#[derive(Debug)]
pub(crate) struct Source {
    places: Places,
    /// The case weights before any are learned, in tree order.
    given: Option<Vec<f64>>,
}

/// Writes the rows that were used, in the order of the table.
struct Writer {
    record: Record,
    /// Each row's position in tree order.
    order: Vec<usize>,
}

impl Source {
    pub fn new(places: &Places, frame: &ModelFrame) -> Self {
        Source { places: places.clone(), given: frame.design.weights.clone() }
    }

    /// A row's case weight before any is learned, in tree order.
    pub fn given_weight(&self, row: usize) -> f64 {
        self.given.as_ref().map_or(1.0, |weights| weights[row])
    }

    pub fn save(&self, saving: Saving<'_>) -> Result<SavedModel> {
        let mut writer = self.write_frame(&saving)?;
        if let Some((errors, residuals)) = saving.errors.zip(saving.residuals) {
            let residuals = saving.frame.space.points.gather(residuals);
            let inflation = saving.frame.design.cases() as f64 / errors.freedom;
            writer.push("noise", |i| {
                let given = self.given_weight(i);
                if given > 0.0 { inflation * given * residuals[i].powi(2) } else { f64::NAN }
            });
        }
        if let Surfaces::Multiscale { surfaces, .. } = saving.surfaces {
            for (term, surface) in surfaces.iter().enumerate() {
                writer.push(format!("partial:{term}"), |i| surface.partial[i]);
            }
        }
        if let Some(calibration) = &saving.calibration {
            writer.push(SIZES, |i| calibration.sizes[i]);
            writer.push(SCORES, |i| calibration.scores[i]);
        }
        Ok(SavedModel::new(writer.record))
    }

    /// Writes the header, and the arrays that all saved models have.
    fn write_frame(&self, saving: &Saving<'_>) -> Result<Writer> {
        let ModelFrame { formula, encoding, space, design } = saving.frame;
        let mut blocks = Vec::new();
        let estimator = match saving.surfaces {
            Surfaces::Single { kind, .. } => SavedEstimator::of(kind),
            Surfaces::Multiscale { surfaces, seed, .. } => {
                let held = (0..surfaces.len()).filter(|&term| surfaces[term].held).collect();
                let global = surfaces.iter().filter_map(|surface| surface.global).collect();
                SavedEstimator::Multiscale { seed: *seed, held, global }
            }
            Surfaces::Fields(model) => {
                SavedEstimator::RandomFields { model: SavedFields::of(model, &mut blocks).into() }
            }
        };
        let metric = space.metric().or(self.places.in_fold.then_some(Metric::Euclidean));
        let metric = metric.ok_or_else(given_distances)?;
        let variable = |Coding { variable, levels, base, pooled, date_order, spline }| record::Variable {
            variable,
            levels,
            base,
            pooled,
            date_order: date_order.map(|order| order.to_string()),
            curve: spline
                .map(|spline| record::Curve { knots: spline.knots().to_vec(), values: spline.values() }),
        };
        let window = |&(kernel, bandwidth): &(Kernel, BandwidthValue)| record::Window {
            kernel: kernel.to_string(),
            bandwidth: Some(bandwidth.value()).filter(|size| size.is_finite()),
        };
        let (response, products) = encoding.codings();
        let header = Header {
            release: env!("CARGO_PKG_VERSION").into(),
            estimator,
            formula: formula.to_string(),
            response,
            outcomes: encoding.outcomes(),
            columns: encoding.variables(),
            products: products.into_iter().map(|parts| parts.into_iter().map(variable).collect()).collect(),
            scaling: design
                .scaling
                .clone()
                .map(|it| record::Scaling { means: it.means, deviations: it.deviations }),
            family: design.outcome.as_ref().map(family),
            weights: saving.weights.clone(),
            coordinates: self.places.names.clone(),
            crs: None,
            geographic: self.places.is_geographic() || metric == Metric::GreatCircle,
            metric: metric.to_string(),
            rotation: saving.rotation,
            bandwidth_type: saving.bandwidth_type.to_string(),
            windows: saving.surfaces.windows().iter().map(window).collect(),
            time: SavedTime::of(space, saving.surfaces.windows().len()),
            units: SavedUnits::of(saving.frame, &mut blocks),
            errors: saving.errors,
            smearing: saving.smearing,
            calibration: saving.calibration.as_ref().map(|it| it.model.clone()),
            rows: design.n(),
            arrays: Vec::new(),
            blocks: blocks.iter().map(Vec::len).collect(),
        };
        let order = space.points.scatter(None, Some).into_iter().flatten().collect();
        let distances = self.places.distances_among(&space.points.scatter(false, |_| true));
        let has_coordinates = distances.is_none();
        let mut writer = Writer { record: Record { header, arrays: Vec::new(), distances, blocks }, order };
        if has_coordinates {
            writer.push("x", |i| self.places.x[space.points.row(i)]);
            writer.push("y", |i| self.places.y[space.points.row(i)]);
        }
        if space.time.is_some() {
            writer.push(TIMES, |i| space.points.times[i]);
        }
        writer.push("response", |i| design.y[i]);
        (0..design.p()).for_each(|term| writer.push(format!("term:{term}"), |i| design.row(i)[term]));
        if let Some(weights) = &design.weights {
            writer.push("weight", |i| weights[i]);
        }
        if let Some(outcome) = &design.outcome {
            let rows: Vec<[f64; 4]> = outcome.to_rows().collect();
            FAMILY_ARRAYS.into_iter().enumerate().for_each(|(k, name)| writer.push(name, |i| rows[i][k]));
        }
        Ok(writer)
    }
}

impl Writer {
    fn push(&mut self, name: impl Into<String>, value: impl Fn(usize) -> f64) {
        self.record.push(name, self.order.iter().map(|&place| value(place)).collect());
    }
}

fn family(outcome: &FamilyResponse) -> record::Family {
    let Likelihood { family, offset, exposure, trials, firth } = outcome.likelihood.clone();
    record::Family { name: family.to_string(), offset, exposure, trials, firth, alpha: outcome.alpha }
}

impl Errors {
    /// The error variance of a fit, if it has one.
    pub fn of(&LocalTests { sigma2, freedom, .. }: &LocalTests) -> Option<Self> {
        (sigma2.is_finite() && freedom > 0.0).then_some(Errors { variance: sigma2, freedom })
    }
}

fn given_distances() -> Error {
    Error::Setting(
        "given distances join the data's own rows only, so the model cannot predict elsewhere".into(),
    )
}

pub(crate) fn autoregressive_fit() -> Error {
    Error::Setting(
        "an autoregressive fit describes its own rows, so it cannot be saved or cross-validated".into(),
    )
}
