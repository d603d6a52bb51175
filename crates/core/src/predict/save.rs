//! From a fit to the record of a saved model.

use super::SavedModel;
use super::record::{
    Errors, FAMILY_ARRAYS, Header, Method, Record, {self},
};
use crate::data::formula::Coding;
use crate::data::{ModelFrame, Places};
use crate::error::{Error, Result};
use crate::family::{FamilyResponse, Likelihood};
use crate::gwr::variants::Ridge;
use crate::gwr::{Estimator, Gwr};
use crate::mgwr::{Mgwr, Surface};
use crate::output::Output;
use crate::weights::{BandwidthValue, Kernel, Metric, Weighting};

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
    pub fn new(places: &Places, model: &ModelFrame) -> Self {
        Source { places: places.clone(), given: model.design.weights.clone() }
    }

    /// Saves a fit with one bandwidth.
    pub fn save_single(
        &self,
        (model, output): (&ModelFrame, &Output),
        gwr: &Gwr,
        (estimator, bandwidth, sigma2): (&Estimator, BandwidthValue, f64),
    ) -> Result<SavedModel> {
        gwr.check_predicts()?;
        let method = match *estimator {
            Estimator::LeastSquares => Method::LeastSquares,
            Estimator::Likelihood => Method::Likelihood,
            Estimator::Mixed { ref global } => Method::Mixed { global: global.clone() },
            Estimator::Ridge(Ridge::Fixed(ridge)) => Method::Ridge { ridge },
            Estimator::Ridge(Ridge::MaxCondition(limit)) => Method::MaxCondition { limit },
            Estimator::Lasso { penalty } => Method::Lasso { penalty },
            Estimator::LocalLinear => Method::LocalLinear,
            Estimator::Quantile { quantile } => Method::Quantile { quantile },
        };
        let mut writer = self.start(model, method, &gwr.weighting, &[(gwr.weighting.kernel, bandwidth)])?;
        let errors = errors(output, sigma2);
        writer.record.header.errors = errors;
        writer.record.header.weights = gwr.weights.clone();
        if let Some((errors, residuals)) =
            errors.zip(output.column("residual")).filter(|_| gwr.heteroskedastic)
        {
            let residuals = model.space.points.gather(&residuals.numbers()?);
            let inflation = model.design.cases() as f64 / errors.freedom;
            writer.push("noise", |i| {
                let given = self.given.as_ref().map_or(1.0, |weights| weights[i]);
                if given > 0.0 { inflation * given * residuals[i].powi(2) } else { f64::NAN }
            });
        }
        Ok(SavedModel::new(writer.record))
    }

    /// Saves a fit with a bandwidth for each term.
    pub fn save_multiscale(
        &self,
        (model, output): (&ModelFrame, &Output),
        mgwr: &Mgwr,
        (surfaces, sigma2): (&[Surface], f64),
    ) -> Result<SavedModel> {
        let held = (0..surfaces.len()).filter(|&term| surfaces[term].held).collect();
        let windows: Vec<_> = surfaces.iter().map(|surface| (surface.kernel, surface.bandwidth)).collect();
        let mut writer =
            self.start(model, Method::Multiscale { seed: mgwr.seed, held }, &mgwr.weighting, &windows)?;
        let header = &mut writer.record.header;
        header.errors = errors(output, sigma2);
        header.weights = mgwr.weights.clone();
        for (term, surface) in surfaces.iter().enumerate() {
            writer.push(format!("partial:{term}"), |i| surface.partial[i]);
        }
        Ok(SavedModel::new(writer.record))
    }

    /// What all saved models have.
    fn start(
        &self,
        ModelFrame { formula, encoding, space, design }: &ModelFrame,
        estimator: Method,
        weighting: &Weighting,
        windows: &[(Kernel, BandwidthValue)],
    ) -> Result<Writer> {
        let metric = space.metric().ok_or_else(given_distances)?;
        let variable = |Coding { variable, levels, base }| record::Variable { variable, levels, base };
        let window = |&(kernel, bandwidth): &(Kernel, BandwidthValue)| record::Window {
            kernel: kernel.to_string(),
            bandwidth: (bandwidth != BandwidthValue::Global).then(|| bandwidth.value()),
        };
        let (response, products) = encoding.codings();
        let header = Header {
            release: env!("CARGO_PKG_VERSION").into(),
            estimator,
            formula: formula.to_string(),
            response,
            columns: encoding.variables(),
            products: products.into_iter().map(|parts| parts.into_iter().map(variable).collect()).collect(),
            scaling: design
                .scaling
                .clone()
                .map(|it| record::Scaling { means: it.means, deviations: it.deviations }),
            family: design.outcome.as_ref().map(family),
            weights: None,
            coordinates: self.places.names.clone(),
            crs: None,
            geographic: self.places.is_geographic() || metric == Metric::GreatCircle,
            metric: metric.to_string(),
            rotation: weighting.rotation,
            bandwidth_type: weighting.bandwidth.kind.to_string(),
            windows: windows.iter().map(window).collect(),
            errors: None,
            rows: design.n(),
            arrays: Vec::new(),
        };
        let order = space.points.scatter(None, Some).into_iter().flatten().collect();
        let mut writer = Writer { record: Record { header, arrays: Vec::new() }, order };
        writer.push("x", |i| self.places.x[space.points.row(i)]);
        writer.push("y", |i| self.places.y[space.points.row(i)]);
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

fn errors(output: &Output, variance: f64) -> Option<Errors> {
    let key = |name: &str| output.summary.get(name)?.as_f64();
    let freedom = key("n")? - 2.0 * key("trace_s")? + key("trace_sts")?;
    (variance.is_finite() && freedom > 0.0).then_some(Errors { variance, freedom })
}

pub(crate) fn given_distances() -> Error {
    Error::Setting(
        "given distances join the data's own rows only, so the model cannot predict elsewhere".into(),
    )
}

impl Gwr {
    /// Refuses the settings whose fit can be neither saved nor cross-validated.
    pub fn check_predicts(&self) -> Result<()> {
        match self.autoregressive {
            Some(_) => Err(Error::Setting(
                "an autoregressive fit describes its own rows, so it cannot be saved or cross-validated"
                    .into(),
            )),
            None => Ok(()),
        }
    }
}
