//! Where the values of a map are significant.

use std::borrow::Cow;

use geoweight_core::StandardErrors;
use geoweight_core::results::{Label, Quantity};

use super::catalog::Topic;
use crate::study::Study;

/// For each row, 1 where it is significant, 0 where it is not, and NaN where it has no test.
pub(crate) type Marks<'a> = Cow<'a, [f64]>;

/// What it means that a place fails its test. A local statistic is tested against shuffled data and not against 0,
/// so a correlation of 0.96 fails wherever it is as strong all over the map.
pub(super) fn meaning(topic: Topic) -> &'static str {
    match topic.restated().unwrap_or(topic) {
        Topic::Local(Quantity::Quadrant | Quantity::LocalMoran | Quantity::MoranZ) => "Not significant",
        Topic::Local(quantity) if is_of_a_coefficient(quantity) => "Not significant",
        _ => "No different from shuffled data",
    }
}

/// The marks of a result's own tests, if it is tested.
pub(super) fn own<'a>(study: &Study<'a>, label: &Label) -> Option<Marks<'a>> {
    let p_values = match label.quantity {
        _ if label.p_value => return None,
        quantity if is_of_a_coefficient(quantity) => {
            let original = is_original_intercept(label);
            return study.numbers(Label { quantity: Quantity::Significant, original, ..label.clone() });
        }
        Quantity::Quadrant | Quantity::LocalMoran | Quantity::MoranZ => study.numbers(Quantity::MoranP)?,
        _ => study.numbers(Label { p_value: true, ..label.clone() })?,
    };
    Some(p_values.iter().map(|&p| if p.is_nan() { p } else { f64::from(p <= 0.05) }).collect())
}

/// The places where random fields find an effect of a coefficient's own sign, if the page rests on them.
/// The fields take the errors to be independent and equal, so robust or clustered tests must agree too.
pub(super) fn confirmed<'a>(study: &Study<'a>, label: &Label, own: &[f64]) -> Option<Marks<'a>> {
    let confirmation =
        study.confirmation().filter(|_| study.confirms_marks() && is_of_a_coefficient(label.quantity))?;
    let (quantity, signs) = match is_original_intercept(label) {
        true => (Quantity::OriginalCoefficient, &confirmation.original_intercept_signs),
        false => (Quantity::Coefficient, &confirmation.signs[study.position(label.of.first()?)?]),
    };
    let estimates = study.numbers(Label { quantity, original: false, ..label.clone() })?;
    let is_classical = study.regression()?.uncertainty.errors == StandardErrors::Classical;
    let mark = |row: usize| match own[row] {
        flag if flag.is_nan() || flag == 0.0 && !is_classical => flag,
        _ => f64::from(f64::from(signs[row]) * estimates[row] > 0.0),
    };
    Some((0..own.len()).map(mark).collect())
}

pub(super) fn is_of_a_coefficient(quantity: Quantity) -> bool {
    matches!(
        quantity,
        Quantity::Coefficient | Quantity::OriginalCoefficient | Quantity::TValue | Quantity::Ratio
    )
}

/// The intercept in the data's units is another quantity than the standardised one, so it has its own test or none.
pub(super) fn is_original_intercept(label: &Label) -> bool {
    (label.original || label.quantity == Quantity::OriginalCoefficient) && label.of == ["Intercept"]
}
