//! How hard the terms are to tell apart near each place.

use geoweight_core::results::{DataWarning, Label, Quantity, Regression, Results, Warning};

use crate::document::{Cell, Digits, Section, row};
use crate::format::percent;
use crate::study::Study;
use crate::subjects::Doubt;
use crate::values::{count_where, five_numbers, numbers, of_term, places};

// These limits are the rules of thumb that are usual for collinearity.
const CONDITION_LIMIT: f64 = 30.0;
const INFLATION_LIMIT: f64 = 10.0;
const PROPORTION_LIMIT: f64 = 0.5;
const CORRELATION_LIMIT: f64 = 0.8;

/// A row of the listing's table, and whether some place passes the limit.
fn measure(name: &str, values: &[f64], places: usize, global: Option<f64>, limit: f64) -> (Vec<Cell>, bool) {
    let beyond = count_where(values, |value| value.abs() > limit);
    let [least, _, median, _, greatest] = five_numbers(values).map(|value| Cell::decimals(value, 2));
    let limit = Cell::Number(limit, Digits::Decimals(usize::from(limit < 1.0)));
    let share = Cell::share(beyond, places);
    (row(name, [Cell::decimals(global, 2), least, median, greatest, limit, share]), beyond > 0)
}

pub(super) fn listing(regression: &Regression, results: &Results) -> Option<Section> {
    let global = regression.checks.collinearity.as_ref()?;
    let terms = &regression.model.terms;
    let places = places(results);
    let always = |name: &str, label: Label, global: Option<f64>, limit: f64| {
        Some(measure(name, &numbers(results, label)?, places, global, limit).0)
    };
    let if_beyond = |name: &str, label: Label, limit: f64| {
        let (row, is_beyond) = measure(name, &numbers(results, label)?, places, None, limit);
        is_beyond.then_some(row)
    };
    let condition = Quantity::ConditionNumber.into();
    let mut rows =
        Vec::from_iter(always("Condition number", condition, Some(global.condition_number), CONDITION_LIMIT));
    for term in terms {
        let factor = of_term(&global.variance_inflation, term).copied();
        rows.extend(always(
            &format!("VIF of {term}"),
            Quantity::VarianceInflation.of(term),
            factor,
            INFLATION_LIMIT,
        ));
    }
    for term in terms {
        rows.extend(if_beyond(
            &format!("VDP of {term}"),
            Quantity::VarianceDecomposition.of(term),
            PROPORTION_LIMIT,
        ));
    }
    for (position, a) in terms.iter().enumerate() {
        for b in &terms[position + 1..] {
            rows.extend(if_beyond(
                &format!("r of {a}, {b}"),
                Quantity::Pearson.of(a).of(b),
                CORRELATION_LIMIT,
            ));
        }
    }
    let head = ["", "Global", "Minimum", "Median", "Maximum", "Limit", "Beyond it"];
    Some(Section::new("Collinearity").table(&head, rows).paragraph(
        "VIF is the variance inflation factor, VDP the variance decomposition proportion and r the \
         correlation; the last two are listed where they pass their limit. Terms are confounded where \
         the condition number is high and two or more have a high VDP.",
    ))
}

pub(super) fn doubt(study: &Study) -> Option<Doubt> {
    let share = study.share(study.atlas.get(Quantity::ConditionNumber)?, |number| number > CONDITION_LIMIT);
    let is_compensated = study.atlas.get(Quantity::Ridge).is_some();
    let is_cause = |warning: &Warning| matches!(warning, Warning::Data(DataWarning::NearlyCollinear { .. }));
    let is_explained = study.results.notes.warnings.iter().any(is_cause);
    (share > 0.0 && !is_compensated && !is_explained).then(|| Doubt {
        topic: "condition number",
        text: format!(
            "The condition number is above {CONDITION_LIMIT} at {} of places, where the terms' effects are hard \
             to tell apart.",
            percent(share)
        ),
    })
}
