//! Numbers as the listing shows them, in ASCII. What is undefined is empty.

use geoweight_core::BandwidthValue;

/// A number with the decimals that give `largest` so many significant digits, so that a row or a
/// column can share one precision.
pub(crate) fn beside(value: f64, largest: f64, digits: i32) -> String {
    let size = if largest == 0.0 { 0 } else { largest.abs().log10().floor() as i32 };
    match size {
        _ if !value.is_finite() => String::new(),
        -4..=11 => fixed(value, (digits - 1 - size).max(0) as usize),
        _ => format!("{value:.*e}", digits as usize - 1),
    }
}

/// A number to so many decimals, without a sign if it rounds to 0.
fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    if value < 0.0 && digits.contains(|c| ('1'..='9').contains(&c)) { format!("-{digits}") } else { digits }
}

/// A number to so many significant digits.
pub(crate) fn significant(value: f64, digits: i32) -> String {
    beside(value, value, digits)
}

/// A number to so many decimals, unless it is too large to be written out.
pub(crate) fn decimals(value: f64, decimals: usize) -> String {
    if value.abs() < 1e12 { fixed(value, decimals) } else { significant(value, 4) }
}

/// A setting with all its digits, as the summary file writes it.
pub(crate) fn exact(value: f64) -> String {
    serde_json::Number::from_f64(value).map(|number| number.to_string()).unwrap_or_default()
}

/// A share that shows as 0% or 100% only where it is.
pub(crate) fn percent(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        share if !share.is_finite() => String::new(),
        share if share > 0.0 && share < 1.0 => "<1%".into(),
        share if share > 99.0 && share < 100.0 => ">99%".into(),
        share => format!("{share:.0}%"),
    }
}

/// A bandwidth without its unit.
pub(crate) fn bandwidth(bandwidth: BandwidthValue) -> String {
    match super::size(bandwidth) {
        None => "global".into(),
        Some(whole) if whole.fract() == 0.0 => decimals(whole, 0),
        Some(size) => significant(size, 5),
    }
}

/// Two bandwidths as `20 to 159`.
pub(crate) fn interval(ends: [BandwidthValue; 2]) -> String {
    ends.map(bandwidth).join(" to ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_their_digits_at_any_size() {
        assert_eq!([-1e-17, -0.006].map(|value| decimals(value, 2)), ["0.00", "-0.01"]);
        assert_eq!(
            [0.0, -0.043878, 123456.7, 2.356753e-5, 1e300, f64::NAN].map(|value| significant(value, 4)),
            ["0.000", "-0.04388", "123457", "2.357e-5", "1.000e300", ""]
        );
        assert_eq!(
            [0.0, 1.0, 500.0, 999.0, 1000.0].map(|part| percent(part, 1e3)),
            ["0%", "<1%", "50%", ">99%", "100%"]
        );
    }
}
