//! What R's generics give of a regression, in the data's units.

use geoweight::front_end::{Kept, Monitor};
use geoweight::{Error, Result};
use geoweight_core::results::{CoefficientStatistic, Results};

use crate::condition::failure;
use crate::object::{Object, list};
use crate::rows;

/// Each entry is the estimate, or else the failure that says why there is none.
pub fn of_fit(results: &Results) -> Object {
    let entry = |found: geoweight_core::Result<Object>| match found {
        Ok(value) => list! { value: value },
        Err(why) => list! { failure: failure(&why.into()) },
    };
    let likelihood = |(value, parameters): (f64, f64)| list! { value: value, parameters: parameters };
    list! {
        coefficients: entry(by_term(results, CoefficientStatistic::Estimate)),
        fitted: entry(results.fitted_in_data_units().map(Object::Real)),
        residuals: entry(results.residuals_in_data_units().map(Object::Real)),
        likelihood: entry(results.log_likelihood().map(likelihood)),
    }
}

fn by_term(results: &Results, statistic: CoefficientStatistic) -> geoweight_core::Result<Object> {
    let terms = results.coefficients_in_data_units(statistic)?;
    Ok(terms.into_iter().map(|(term, cells)| (term, cells.into())).collect())
}

/// The results that R has kept, put together from its `results` and `columns`.
pub fn restored(given: &mut Object) -> Result<Results> {
    let kept = Kept::from_bytes(&given.take("results").raw())
        .ok_or_else(|| Error::Data("another release of geoweight made this result; fit it again".into()))?;
    Ok(kept.join(rows::columns(given.take("columns"))))
}

/// Some `statistics` of the local coefficients, each by term. Intervals have a `level`.
pub fn coefficients(mut given: Object, _: &Monitor) -> Result<Object> {
    let results = restored(&mut given)?;
    let level = given.take("level").unless_null().map(|level| level.reals()[0]);
    let named = |name: String| {
        let statistic = match name.as_str() {
            "std.error" => CoefficientStatistic::StandardError,
            "statistic" => CoefficientStatistic::TValue,
            "p.value" => CoefficientStatistic::PValue,
            "conf.low" => CoefficientStatistic::Lower(level),
            "conf.high" => CoefficientStatistic::Upper(level),
            _ => panic!("there is no statistic `{name}`"),
        };
        Ok((name, by_term(&results, statistic)?))
    };
    given.take("statistics").texts().into_iter().map(named).collect()
}
