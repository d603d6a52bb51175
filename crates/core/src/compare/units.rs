//! One model's local results in the data's units, under the labels of a fit that was not standardised.

use super::ModelKind;
use super::fit::Entrant;
use crate::data::Values;
use crate::error::Result;
use crate::inference::StandardErrors;
use crate::results::{FieldCheck, Label, Local, Locals, Quantity};

/// What is given of each term, as far as the model has it.
const OF_A_TERM: [Quantity; 9] = [
    Quantity::StandardError,
    Quantity::TValue,
    Quantity::Significant,
    Quantity::Lower,
    Quantity::Upper,
    Quantity::PValue,
    Quantity::Ratio,
    Quantity::RatioLower,
    Quantity::RatioUpper,
];

/// The global model has no coefficients among them.
pub(super) fn locals(entrant: &Entrant, intercept: bool) -> Result<Locals> {
    let own = &entrant.results.locals;
    let copy = |label: Label, original: Label| {
        let column = own.get(original).or_else(|| own.get(label.clone()))?;
        Some(Local::new(label, column.values.clone()))
    };
    let mut locals = Locals::default();
    let terms = if entrant.kind == ModelKind::Ols { &[] } else { &entrant.regression().model.terms[..] };
    for (term, name) in terms.iter().enumerate() {
        locals.extend(copy(Quantity::Coefficient.of(name), Quantity::OriginalCoefficient.of(name)));
        // A slope's tests do not depend on its unit, so it has only one set of them.
        let in_units =
            |quantity: Quantity| copy(quantity.of(name), Label { original: true, ..quantity.of(name) });
        locals.extend(OF_A_TERM.into_iter().filter_map(in_units));
        let confirmed = confirmed(entrant, &locals, (term, name), intercept);
        locals.extend(confirmed);
    }
    for curve in &entrant.regression().curves {
        let effect = Quantity::CurveEffect.of(&curve.name);
        locals.extend(copy(effect.clone(), Label { original: true, ..effect }));
    }
    locals.extend([
        Local::new(Quantity::Fitted, Values::Real(entrant.results.fitted_in_data_units()?)),
        Local::new(Quantity::Residual, Values::Real(entrant.results.residuals_in_data_units()?)),
    ]);
    locals.extend(copy(Quantity::HeldOut.into(), Quantity::HeldOut.into()));
    Ok(locals)
}

/// Whether random fields find an effect of the coefficient's own sign. They take the errors to be
/// independent, so a place must pass any robust or clustered test too.
fn confirmed(
    entrant: &Entrant,
    locals: &Locals,
    (term, name): (usize, &str),
    intercept: bool,
) -> Option<Local> {
    let Some(FieldCheck(Ok(fields))) = &entrant.check else { return None };
    let regression = entrant.regression();
    let signs = match intercept && term == 0 && regression.model.standardized {
        true => &fields.original_intercept_signs,
        false => &fields.signs[term],
    };
    let estimates = locals.numbers(Quantity::Coefficient.of(name))?;
    let Values::Integer(flags) = &locals.get(Quantity::Significant.of(name))?.values else { return None };
    let mark = |(row, flag): (usize, &Option<i64>)| {
        let agrees = f64::from(signs[row]) * estimates[row] > 0.0;
        flag.map(|flag| match regression.uncertainty.errors {
            StandardErrors::Classical => i64::from(agrees),
            // These marks are those of random fields already.
            StandardErrors::Total => flag,
            _ => flag * i64::from(agrees),
        })
    };
    Some(Local::new(
        Quantity::Confirmed.of(name),
        Values::Integer(flags.iter().enumerate().map(mark).collect()),
    ))
}
