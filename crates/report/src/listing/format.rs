//! Numbers as the listing shows them. What is absent or undefined is an empty cell.

use serde_json::Value;

/// A number with the decimals that give `largest` so many significant digits, so that a row or a
/// column can share one precision.
pub(super) fn beside(value: f64, largest: f64, digits: i32) -> String {
    let size = if largest == 0.0 { 0 } else { largest.abs().log10().floor() as i32 };
    match size {
        _ if !value.is_finite() => String::new(),
        -4..=11 => fixed(value, (digits - 1 - size).max(0) as usize),
        _ => format!("{value:.*e}", digits as usize - 1),
    }
}

/// What rounds to 0 has no sign.
fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    if value < 0.0 && digits.contains(|c| ('1'..='9').contains(&c)) { format!("-{digits}") } else { digits }
}

/// A number to so many significant digits.
pub(super) fn significant(value: &Value, digits: i32) -> String {
    value.as_f64().map_or_else(String::new, |value| beside(value, value, digits))
}

/// A number to so many decimals.
pub(super) fn decimals(value: &Value, decimals: usize) -> String {
    match value.as_f64() {
        Some(number) if number.abs() < 1e12 => fixed(number, decimals),
        _ => significant(value, 4),
    }
}

pub(super) fn p_value(value: &Value) -> String {
    if value.as_f64().is_some_and(|p| p < 0.001) { "<0.001".into() } else { decimals(value, 3) }
}

/// A share that shows as 0% or 100% only where it is.
pub(super) fn percent(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        share if !share.is_finite() => String::new(),
        share if share > 0.0 && share < 1.0 => "<1%".into(),
        share if share > 99.0 && share < 100.0 => ">99%".into(),
        share => format!("{share:.0}%"),
    }
}

/// A bandwidth without its unit: a count, a distance, or a word such as `global`.
pub(super) fn bandwidth(value: &Value) -> String {
    match (value.as_str(), value.as_f64()) {
        (Some(word), _) => word.to_owned(),
        (_, Some(whole)) if whole.fract() == 0.0 => decimals(value, 0),
        _ => significant(value, 5),
    }
}

/// A criterion's name as it is printed.
pub(super) fn criterion(name: &str) -> String {
    match name {
        "aicc" => "AICc".to_owned(),
        short if short.len() <= 3 => short.to_uppercase(),
        other => other.to_owned(),
    }
}

/// Two bandwidths as `20 to 159`.
pub(super) fn range(low: &Value, high: &Value) -> String {
    if low.is_null() { String::new() } else { format!("{} to {}", bandwidth(low), bandwidth(high)) }
}

/// A word of the summary, or a word for each term.
pub(super) fn word(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Object(terms) => terms
            .iter()
            .map(|(term, value)| format!("{term}: {}", word(value)))
            .collect::<Vec<_>>()
            .join(", "),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn numbers_keep_their_digits_at_any_size() {
        assert_eq!([-1e-17, -0.006].map(|value| decimals(&json!(value), 2)), ["0.00", "-0.01"]);
        let shown =
            [json!(0), json!(-0.043878), json!(123456.7), json!(2.356753e-5), json!(1e300), json!(null)];
        assert_eq!(
            shown.map(|v| significant(&v, 4)),
            ["0.000", "-0.04388", "123457", "2.357e-5", "1.000e300", ""]
        );
        assert_eq!(
            [0.0, 1.0, 500.0, 999.0, 1000.0].map(|part| percent(part, 1e3)),
            ["0%", "<1%", "50%", ">99%", "100%"]
        );
    }
}
