//! What each model makes of each term, over the whole map.

use super::ModelKind;
use super::fit::Entrant;
use crate::results::{ComparedTerm, Locals, Quantity, Shares};
use crate::weights::BandwidthValue;

/// By term, from the model's local results in the data's units.
pub(super) fn summaries(entrant: &Entrant, locals: &Locals) -> Vec<ComparedTerm> {
    let terms = entrant.regression().model.terms.iter().enumerate();
    match entrant.kind {
        ModelKind::Ols => terms.map(|(term, _)| global(entrant, term)).collect(),
        _ => terms.map(|(term, name)| local(entrant, locals, term, name)).collect(),
    }
}

fn global(entrant: &Entrant, term: usize) -> ComparedTerm {
    let global = &entrant.regression().global;
    ComparedTerm {
        estimate: global.coefficients[term],
        std_error: global.tests.as_ref().map(|tests| tests.std_errors[term]),
        p_value: global.tests.as_ref().map(|tests| tests.p_values[term]),
        ..ComparedTerm::default()
    }
}

fn local(entrant: &Entrant, locals: &Locals, term: usize, name: &str) -> ComparedTerm {
    let regression = entrant.regression();
    let estimates = locals.numbers(Quantity::Coefficient.of(name)).unwrap_or_default();
    let five = five_numbers(estimates);
    let is_constant = five[4] - five[0] <= 1e-9 * five[2].abs();
    let errors = locals.numbers(Quantity::StandardError.of(name)).filter(|_| is_constant);
    let bandwidth = match regression.global_terms().contains(&name) {
        true => BandwidthValue::Global,
        false => *entrant.results.setup.bandwidth.of(term),
    };
    let field = regression.random_fields().and_then(|fit| fit.fields[term]);
    // A term that has no estimate at some places must not look significant more often for it.
    let fitted = locals.numbers(Quantity::Fitted).unwrap_or_default();
    let places =
        fitted.iter().zip(estimates).filter(|(fitted, beta)| !fitted.is_nan() || !beta.is_nan()).count();
    let shares = |quantity: Quantity| {
        let flags = locals.get(quantity.of(name))?.numbers().ok()?;
        let share = |sign: f64| {
            let marked =
                flags.iter().zip(estimates).filter(|&(&flag, &beta)| flag == 1.0 && sign * beta > 0.0);
            marked.count() as f64 / places as f64
        };
        Some(Shares { positive: share(1.0), negative: share(-1.0) })
    };
    ComparedTerm {
        estimate: five[2],
        std_error: errors.map(|errors| five_numbers(errors)[2]),
        p_value: None,
        spread: (!is_constant).then_some(five),
        bandwidth: entrant.kind.has_kernel().then_some(bandwidth),
        range: field.map(|field| field.range.value),
        variation_p: field.map(|field| field.p_value),
        significant: shares(Quantity::Significant),
        confirmed: shares(Quantity::Confirmed),
    }
}

/// The least, the quartiles and the greatest of the finite values, interpolated as by default in R and NumPy.
fn five_numbers(values: &[f64]) -> [f64; 5] {
    let mut present: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
    let Some(last) = present.len().checked_sub(1) else { return [f64::NAN; 5] };
    present.sort_unstable_by(f64::total_cmp);
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| {
        let position = share * last as f64;
        let [below, above] = [position.floor(), position.ceil()].map(|rank| present[rank as usize]);
        below + position.fract() * (above - below)
    })
}
