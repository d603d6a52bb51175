//! What every fitted regression holds and can do, whatever its method.

use super::calibration::{Calibration, no_errors};
use super::left_out::{LeftOut, Smearing};
use super::save::{Errors, Saving};
use super::surfaces::{Estimates, Wanted};
use super::{SavedModel, Source, Surfaces, autoregressive_fit};
use crate::data::{ModelFrame, Places};
use crate::diagnostics::Diagnostics;
use crate::error::Result;
use crate::inference::{Estimated, LocalTests, coefficient_locals, radius_locals, warn_of_missing_estimates};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::output::Exportable;
use crate::results::{Quantity, Regression, Results};

/// A regression's results, and all that it needs to estimate elsewhere and to be saved.
#[derive(Debug)]
pub(crate) struct FittedRegression {
    pub frame: ModelFrame,
    pub source: Source,
    pub surfaces: Surfaces,
    /// `None` without standard errors.
    pub tests: Option<LocalTests>,
    /// `None` for a family, or without a hat matrix.
    pub left_out: Option<LeftOut>,
    pub diagnostics: Diagnostics,
    pub exportable: Exportable,
}

impl FittedRegression {
    /// Leaves the curves' columns of the design out of the finished results, which have the curves themselves.
    pub fn leave_out_curve_terms(&mut self) {
        let ModelFrame { design, encoding, .. } = &self.frame;
        self.exportable.results.leave_out_curve_terms(&design.terms, encoding.curve_terms());
    }

    /// The coefficients, with their errors and significance, at other places.
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        let design = &self.frame.design;
        let targets = self.frame.space.targets(places)?;
        let mut notes = Notes::default();
        monitor.begin("estimating at other places", targets.len());
        let wanted =
            Wanted { predictors: None, variances: self.tests.as_ref().is_some_and(LocalTests::is_classical) };
        let Estimates { fits, windows, .. } =
            self.surfaces.estimate(&self.frame, &targets, wanted, &mut notes, monitor)?;
        notes.check_targets(places, &targets);
        warn_of_missing_estimates(&self.frame, windows.of(0), &fits, &mut notes, monitor)?;
        let estimated =
            Estimated { frame: &self.frame, surfaces: &self.surfaces, window: windows.of(0), fits: &fits };
        let errors =
            self.tests.clone().map(|tests| tests.errors(estimated, &mut notes, monitor)).transpose()?;
        let mut locals = coefficient_locals(design, &targets, &fits, errors.as_ref());
        if self.exportable.results.setup.has_kernel {
            locals.extend(radius_locals(&design.terms, &windows));
        }
        locals.extend(self.diagnostics.elsewhere(
            design,
            self.surfaces.kind(),
            &windows,
            &mut notes,
            monitor,
        )?);
        locals.retain(|local| !local.is_of_any(&design.terms[self.frame.encoding.curve_terms()]));
        let other_places = Some([places.x.clone(), places.y.clone()]);
        Ok(Results { other_places, ..self.exportable.results.at_other_places(locals, notes) })
    }

    /// Whether a model with one bandwidth holds the term at this position of its results constant.
    pub fn is_held_global(&self, term: usize) -> bool {
        let single = self.exportable.results.regression().and_then(Regression::single_scale);
        single.is_some_and(|single| single.estimator.is_global(term))
    }

    pub fn save(&self) -> Result<SavedModel> {
        let results = &self.exportable.results;
        let regression = results.regression();
        let single = regression.and_then(Regression::single_scale);
        if single.is_some_and(|single| single.autoregressive.is_some()) {
            return Err(autoregressive_fit());
        }
        let has_local_variance =
            regression.and_then(Regression::reweighting).is_some_and(|it| it.robust.is_none());
        let errors = self.tests.as_ref().and_then(Errors::of);
        let given = |row: usize| self.source.given_weight(row);
        let logarithm = self.frame.response_scale(self.surfaces.variant()).logarithm();
        let smearing =
            logarithm.and_then(|it| Smearing::of(it, &self.frame.design, self.left_out.as_ref()?, given));
        let calibrate = |level: f64| {
            let left_out = errors.and(self.left_out.as_ref()).ok_or_else(no_errors)?;
            let calibration = Calibration::fit(&self.frame, left_out, given)?;
            // Too few rows for the level are refused now, and not when the model first predicts.
            calibration.multiples(level).map(|_| calibration)
        };
        let uncertainty = regression.map(|it| &it.uncertainty).filter(|it| it.calibrate);
        self.source.save(Saving {
            smearing,
            calibration: uncertainty.map(|it| calibrate(it.level)).transpose()?,
            frame: &self.frame,
            surfaces: &self.surfaces,
            rotation: results.setup.rotation,
            bandwidth_type: results.setup.bandwidth_type,
            weights: regression.and_then(|regression| regression.weights.clone()),
            errors,
            residuals: results.locals.numbers(Quantity::Residual).filter(|_| has_local_variance),
        })
    }
}

/// Gives a public fit the methods that all regressions share, from its field `fitted`.
macro_rules! regression_methods {
    (without bandwidths: $fit:ty) => {
        $crate::output::result_methods!($fit, fitted.exportable);

        impl $fit {
            /// The name of each term, as the results have it: `Intercept`, `log(area)`, or a factor's level.
            /// A curve has no coefficient to map, and is not among them.
            pub fn terms(&self) -> &[String] {
                self.results().model().map_or(&[], |model| &model.terms)
            }

            /// A term's coefficient at each row of the table, with NaN where it has none; `None` if the
            /// model has no such term. In a standardised fit the unit is the standard deviation.
            pub fn coefficients(&self, term: &str) -> Option<&[f64]> {
                self.results().locals.numbers($crate::results::Quantity::Coefficient.of(term))
            }

            /// The standard errors of those coefficients; also `None` for a fit that has none.
            pub fn std_errors(&self, term: &str) -> Option<&[f64]> {
                self.results().locals.numbers($crate::results::Quantity::StandardError.of(term))
            }

            /// The corrected Akaike criterion; `None` for a fit without effective parameters.
            pub fn aicc(&self) -> Option<f64> {
                self.results().regression()?.measures.get($crate::results::Measure::Aicc)
            }

            /// Predicts the response, in the data's units, for the rows of a table at their places. To
            /// predict many times, [`save`](Self::save) the model once.
            ///
            /// # Errors
            /// The table must hold the predictors, and the fit must be one that can be saved.
            pub fn predict(
                &self,
                table: &$crate::Table,
                places: &$crate::Places,
                monitor: &$crate::Monitor,
            ) -> $crate::Result<$crate::Predictions> {
                $crate::Predictions::new(self.save()?.predict_results(table, places, monitor)?)
            }

            /// The model by itself, to be stored or to predict with.
            ///
            /// # Errors
            /// A fit with given distances or an autoregressive term cannot predict.
            pub fn save(&self) -> $crate::Result<$crate::SavedModel> {
                self.fitted.save()
            }
        }
    };
    ($fit:ty) => {
        $crate::predict::regression_methods!(without bandwidths: $fit);

        impl $fit {
            /// The bandwidth of each term, in the order of [`Self::terms`].
            pub fn bandwidths(&self) -> Vec<$crate::BandwidthValue> {
                let of_term = |term: usize| match self.fitted.is_held_global(term) {
                    true => $crate::BandwidthValue::Global,
                    false => *self.results().setup.bandwidth.of(term),
                };
                (0..self.terms().len()).map(of_term).collect()
            }

            /// The bandwidth in time of each term, in the unit of the times or for dates in days; `None` where
            /// the term does not vary in time.
            pub fn time_bandwidths(&self) -> Vec<Option<f64>> {
                let is_global = |term: usize| self.fitted.is_held_global(term);
                let time = self.results().setup.time.as_ref();
                let of_term = |term: usize| time.filter(|_| !is_global(term)).and_then(|it| *it.bandwidth.of(term));
                (0..self.terms().len()).map(of_term).collect()
            }
        }
    };
}
pub(crate) use regression_methods;
