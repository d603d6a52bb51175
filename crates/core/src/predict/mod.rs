//! A fitted regression at other places: its estimates there, saved models, and their predictions.

mod calibration;
mod container;
mod estimators;
mod extrapolation;
mod field_check;
mod fitted;
mod known;
mod left_out;
mod load;
mod parts;
mod predictions;
mod record;
mod run;
mod save;
mod surfaces;
mod tally;
#[cfg(test)]
mod tests;
mod time;
mod variances;

use std::sync::{Arc, OnceLock};

pub(crate) use self::fitted::{FittedRegression, regression_methods};
pub(crate) use self::left_out::LeftOut;
use self::load::Loaded;
pub use self::predictions::Predictions;
use self::record::{Header, Record};
pub use self::run::Prediction;
pub(crate) use self::save::{Errors, Saving, Source, autoregressive_fit};
pub(crate) use self::surfaces::Surfaces;
pub(crate) use self::tally::Tally;
use crate::data::{Places, Table};
use crate::error::Result;
use crate::local::GlobalCoefficients;
use crate::monitor::Monitor;
use crate::output::Output;

use crate::results::{Results, TimeAxis};
use crate::svc::Reference;

/// A fitted regression that stands alone, to be stored and to predict at other places.
///
/// A local model has no short list of parameters, so this holds the rows that it was fitted to.
/// Clones share them.
///
/// ```
/// use geoweight_core::{Column, Gwr, Monitor, Places, SavedModel, Simulation, SimulationDesign, Table};
///
/// let simulation = Simulation::new(SimulationDesign::ThreeScale);
/// let monitor = Monitor::new();
/// let table = simulation.table()?;
/// let fit = Gwr::new(simulation.formula()).fit(&table, &Places::from_columns(&table, "u", "v")?, &monitor)?;
/// let bytes = fit.save()?.to_bytes();
///
/// let new = Table::new(vec![Column::real("x1", vec![0.5]), Column::real("x2", vec![-1.0])])?;
/// let output = SavedModel::from_bytes(&bytes)?.predict(&new, &Places::new(vec![3.5], vec![7.5])?, &monitor)?;
/// assert!(output.column("prediction_se").is_some());
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SavedModel {
    shared: Arc<Shared>,
    crs: Option<String>,
}

#[derive(Debug)]
struct Shared {
    record: Record,
    /// Predictions come from the record alone, so they are the same before and after storing.
    loaded: OnceLock<Result<Loaded>>,
    /// Random fields for the same rows, once a report has needed them.
    reference: OnceLock<Reference>,
}

impl SavedModel {
    fn new(record: Record) -> Self {
        let crs = record.header.crs.clone();
        SavedModel {
            shared: Arc::new(Shared { record, loaded: OnceLock::new(), reference: OnceLock::new() }),
            crs,
        }
    }

    /// Reads what [`SavedModel::to_bytes`] wrote, in this release or any earlier one.
    ///
    /// # Errors
    /// Says whether the bytes are something else, are damaged, or need a newer release.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let model = SavedModel::new(container::read(bytes)?);
        model.loaded()?;
        Ok(model)
    }

    /// The contents of a model file.
    pub fn to_bytes(&self) -> Vec<u8> {
        container::write(&Header { crs: self.crs.clone(), ..self.header().clone() }, &self.shared.record)
    }

    /// Keeps the definition of the coordinates' reference system with the model.
    pub fn with_crs(self, definition: &str) -> Self {
        SavedModel { crs: Some(definition.to_owned()), ..self }
    }

    /// The definition of the coordinates' reference system, if the model has one.
    /// Converting places to it is left to the caller.
    pub fn crs(&self) -> Option<&str> {
        self.crs.as_deref()
    }

    /// The columns that held the coordinates, if any did.
    pub fn coordinates(&self) -> Option<&[String; 2]> {
        self.header().coordinates.as_ref()
    }

    /// The places of the rows that the model was fitted to.
    pub fn places(&self) -> Result<Places> {
        self.shared.record.places()
    }

    /// How the model reads its times, if it varies in time.
    #[doc(hidden)]
    pub fn time_axis(&self) -> Result<Option<&TimeAxis>> {
        Ok(self.loaded()?.frame.space.time.as_ref().map(|time| &time.axis))
    }

    /// The response, as the formula writes it.
    pub fn response(&self) -> &str {
        &self.header().response
    }

    /// The columns that a prediction reads, if the table has them.
    pub fn columns(&self) -> Vec<&str> {
        let header = self.header();
        let trials = header.family.iter().flat_map(|family| &family.trials);
        let time = header.time.iter().map(|time| &time.column);
        header.needs().chain(trials).chain(&header.weights).chain(time).map(String::as_str).collect()
    }

    /// The columns of the response. A table that has them gets the errors of its predictions.
    #[doc(hidden)]
    pub fn response_columns(&self) -> Result<&[String]> {
        Ok(self.loaded()?.frame.formula.response_columns())
    }

    /// The columns that hold classes, each with its levels if it is a factor.
    #[doc(hidden)]
    pub fn classes(&self) -> Result<Vec<(&str, Vec<String>)>> {
        let formula = &self.loaded()?.frame.formula;
        let written = formula.class_columns();
        let mut classes = Vec::new();
        for column in &self.header().columns {
            let is_named = |name: &str| name.replace('`', "").to_lowercase() == column.to_lowercase();
            let is_plain = |text: &str| {
                is_named(text)
                    || text
                        .strip_prefix("C(")
                        .and_then(|it| it.split([',', ')']).next())
                        .is_some_and(is_named)
            };
            let factors = self.header().products.iter().flatten().filter(|part| is_plain(&part.variable));
            let levels: Vec<String> =
                factors.flat_map(|part| part.levels.iter().flatten().chain(&part.pooled)).cloned().collect();
            if !levels.is_empty() || written.iter().any(|name| is_named(name)) {
                classes.push((column.as_str(), levels));
            }
        }
        Ok(classes)
    }

    /// Predicts at the places of a table's rows, with 95% intervals. A table without the predictors
    /// gets coefficients alone. For other intervals or a table in pieces, see [`Prediction`].
    pub fn predict(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.predict_results(table, places, monitor)?.into_output())
    }

    /// The same predictions as typed results.
    #[doc(hidden)]
    pub fn predict_results(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Results> {
        let mut prediction = Prediction::new(self, Prediction::LEVEL)?;
        let locals = prediction.add_locals(table, places, monitor)?;
        Ok(Results { locals, ..prediction.into_results() })
    }

    /// Holds terms at these coefficients, for a model that has only a part of the rows.
    pub(crate) fn hold_at(&self, global: GlobalCoefficients) -> Result<()> {
        if let Surfaces::Single { holding, .. } = &self.loaded()?.surfaces {
            holding.fix(global);
        }
        Ok(())
    }

    fn header(&self) -> &Header {
        &self.shared.record.header
    }

    fn loaded(&self) -> Result<&Loaded> {
        let Shared { record, loaded, .. } = &*self.shared;
        // Loading runs on the thread pool, so it must not happen inside the lock.
        let loaded = loaded.get().unwrap_or_else(|| {
            let fresh = Loaded::new(record);
            loaded.get_or_init(|| fresh)
        });
        loaded.as_ref().map_err(Clone::clone)
    }
}
