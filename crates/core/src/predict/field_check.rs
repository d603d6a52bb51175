//! What random fields make of the findings of a fit with kernels. A report rests on this.

use super::SavedModel;
use crate::data::Places;
use crate::data::sample::DEFAULT_SEED;
use crate::error::{Error, Result};
use crate::inference::strictest;
use crate::monitor::Monitor;
use crate::results::{Confirmation, FieldCheck, Regression, Results, Unchecked};
use crate::svc::Reference;

/// The fields take seconds up to so many varying terms, and so many rows times those terms.
const MOST_FIELDS: usize = 16;
const MOST_CELLS: usize = 300_000;

impl FieldCheck {
    /// The check of some results, whose own rows lie at `places`, given their `model` if they have one.
    /// `None` unless they are those of a regression with kernels and tests.
    pub fn of(
        results: &Results,
        model: Option<&SavedModel>,
        places: &Places,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let Some(regression) =
            results.regression().filter(|it| results.setup.has_kernel && it.critical_t.is_some())
        else {
            return Ok(None);
        };
        let is_lagged = regression.single_scale().is_some_and(|single| single.autoregressive.is_some());
        let check = match model {
            _ if results.setup.metric.is_none() => Err(Unchecked::GivenDistances),
            _ if results.setup.time.is_some() => Err(Unchecked::Time),
            _ if results.setup.absorbed.is_some() => Err(Unchecked::Absorbed),
            _ if is_lagged => Err(Unchecked::Lag),
            None => Err(Unchecked::NoRows),
            Some(model) => match model.confirm(results, regression, places, monitor) {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => Err(Unchecked::Failed(error.to_string())),
                Ok(confirmation) => confirmation.ok_or(Unchecked::TooSlow),
            },
        };
        Ok(Some(FieldCheck(check)))
    }
}

impl SavedModel {
    /// `None` where the fields would take more than seconds.
    fn confirm(
        &self,
        results: &Results,
        regression: &Regression,
        places: &Places,
        monitor: &Monitor,
    ) -> Result<Option<Confirmation>> {
        let loaded = self.loaded()?;
        let frame = &loaded.frame;
        // The curves' terms come last, and the results have none of them.
        let terms = frame.design.p();
        let reported = regression.model.terms.len();
        let is_global = loaded.surfaces.global_terms(terms);
        let fields = is_global.iter().filter(|&&is_global| !is_global).count();
        let fields = if fields == 0 { reported } else { fields };
        if fields > MOST_FIELDS || fields * results.setup.n > MOST_CELLS {
            return Ok(None);
        }
        // Fitting runs on the thread pool, so it must not happen inside the lock.
        let reference = match self.shared.reference.get() {
            Some(reference) => reference,
            None => {
                let fitted = Reference::fit(frame, &is_global, DEFAULT_SEED, true, monitor)?;
                self.shared.reference.get_or_init(|| fitted)
            }
        };

        let other_places = results.other_places.clone().map(|[x, y]| Places::new(x, y)).transpose()?;
        let targets = frame.space.targets(other_places.as_ref().unwrap_or(places))?;
        let values = reference.at(frame, &targets, &monitor.quiet())?;
        let mut critical_t = reference.critical_t(regression.uncertainty.level);
        critical_t.push(strictest(&critical_t));
        let signs = |position: usize| {
            targets.scatter(0, |target| match values[target * (terms + 1) + position].t_value {
                t if t.abs() > critical_t[position] => t.signum() as i8,
                _ => 0,
            })
        };
        Ok(Some(Confirmation {
            signs: (0..reported).map(signs).collect(),
            original_intercept_signs: signs(terms),
            fields: reference.fields(regression.uncertainty.level)[..reported].to_vec(),
            heteroskedastic: reference.is_heteroskedastic(),
            warnings: reference.notes.warnings.clone(),
        }))
    }
}
