//! Numbers and lists as the page and the figures show them. The listing's numbers are in [`plain`].

pub(crate) mod plain;

use geoweight_core::{BandwidthValue, Criterion};

/// Four significant digits, and every digit before the point.
pub(crate) fn number(value: f64) -> String {
    significant(value, 4)
}

pub(crate) fn significant(value: f64, digits: i32) -> String {
    if value == 0.0 || !value.is_finite() {
        return decimals(value, 0);
    }
    let magnitude = value.abs().log10().floor() as i32;
    if !(-4..12).contains(&magnitude) {
        return format!("{value:.*e}", digits as usize - 1).replace('-', "−");
    }
    decimals(value, (digits - 1 - magnitude).max(0) as usize)
}

/// A fixed number of decimals, with separators and a true minus sign. NaN is empty.
pub(crate) fn decimals(value: f64, places: usize) -> String {
    if !value.is_finite() {
        return String::new();
    }
    let digits = format!("{:.places$}", value.abs());
    let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let is_negative = value < 0.0 && digits.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
    let mut text = String::from(if is_negative { "−" } else { "" });
    for (position, digit) in whole.chars().enumerate() {
        if position > 0 && (whole.len() - position) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text + fraction
}

/// A whole number without decimals; any other as [`number`].
pub(crate) fn count(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e12 { decimals(value, 0) } else { number(value) }
}

/// A criterion, whose differences matter however large it is.
pub(crate) fn score(value: f64) -> String {
    if (100.0..1e12).contains(&value.abs()) { decimals(value, 1) } else { number(value) }
}

/// A bandwidth as a number in its own unit; none for equal weights.
pub(crate) fn size(bandwidth: BandwidthValue) -> Option<f64> {
    (bandwidth != BandwidthValue::Global).then(|| bandwidth.value())
}

/// The two ends of a range of bandwidths as numbers, unless one is global.
pub(crate) fn sizes([low, high]: [BandwidthValue; 2]) -> Option<[f64; 2]> {
    Some([size(low)?, size(high)?])
}

/// A bandwidth without its unit.
pub(crate) fn bandwidth(bandwidth: BandwidthValue) -> String {
    size(bandwidth).map_or("global".into(), count)
}

pub(crate) fn criterion_name(criterion: Criterion) -> String {
    if criterion == Criterion::Aicc { "AICc".into() } else { criterion.name().to_uppercase() }
}

/// A share from 0 to 1, never rounded to none or to all.
pub(crate) fn percent(share: f64) -> String {
    match share {
        _ if share > 0.0 && share < 0.005 => "<1%".into(),
        _ if (0.995..1.0).contains(&share) => ">99%".into(),
        _ => format!("{}%", decimals(100.0 * share, 0)),
    }
}

pub(crate) fn p_value(p: f64) -> String {
    if p < 0.001 { "p < 0.001".into() } else { format!("p = {p:.3}") }
}

/// "a, b and c", cut short after eight.
pub(crate) fn join<T: AsRef<str>>(items: &[T]) -> String {
    let mut items: Vec<String> = items.iter().map(|item| item.as_ref().to_owned()).collect();
    if items.len() > 9 {
        let others = items.split_off(8).len();
        items.push(format!("{others} more"));
    }
    join_all(&items)
}

pub(crate) fn join_all<T: AsRef<str>>(items: &[T]) -> String {
    let mut items: Vec<&str> = items.iter().map(T::as_ref).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default().to_owned(),
    }
}

/// The round step that divides a span into about this many parts.
pub(crate) fn round_step(span: f64, parts: f64) -> f64 {
    let rough = span / parts;
    let power = 10f64.powf(rough.log10().floor());
    power
        * [(1.5, 1.0), (3.2, 2.0), (7.1, 5.0)]
            .iter()
            .find(|(upto, _)| rough / power < *upto)
            .map_or(10.0, |s| s.1)
}

/// About `parts` round values between two bounds, with their labels.
pub(crate) fn ticks([low, high]: [f64; 2], parts: f64) -> Vec<(f64, String)> {
    let step = round_step(high - low, parts);
    if !(step > 0.0 && step.is_finite()) {
        return vec![(low, number(low))];
    }
    let first = (low / step - 1e-9).ceil();
    let values =
        (0..40).map(|k| (first + f64::from(k)) * step).take_while(|value| *value <= high + step * 1e-9);
    let places = |unit: f64| (-(step / unit).log10() - 1e-9).ceil().max(0.0) as usize;
    let largest = low.abs().max(high.abs());
    let label = |value: f64| match () {
        _ if value == 0.0 => "0".into(),
        _ if !(1e-3..1e9).contains(&largest) => {
            let unit = 10f64.powf(largest.log10().floor());
            format!("{}e{}", decimals(value / unit, places(unit)), decimals(unit.log10(), 0))
        }
        _ if largest >= 1e6 && step >= 1e5 => format!("{}M", decimals(value / 1e6, places(1e6))),
        _ if largest >= 1e5 && step >= 1e3 => format!("{}k", decimals(value / 1e3, 0)),
        _ => decimals(value, places(1.0)),
    };
    values.map(|value| (value, label(value))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_grouped_and_rounded() {
        let shown = [1234567.8, -0.012345, 12.0, 3e-7, f64::NAN].map(number);
        assert_eq!(shown, ["1,234,568", "−0.01235", "12.00", "3.000e−7", ""]);
        assert_eq!(decimals(-0.001, 1), "0.0");
        assert_eq!([0.0, 0.001, 0.5, 0.999, 1.0].map(percent), ["0%", "<1%", "50%", ">99%", "100%"]);
    }

    #[test]
    fn ticks_are_round_and_distinct() {
        let labels = |bounds| ticks(bounds, 4.0).into_iter().map(|tick| tick.1).collect::<Vec<_>>();
        assert_eq!(labels([-0.21, 0.2]), ["−0.2", "−0.1", "0", "0.1", "0.2"]);
        assert_eq!(labels([0.0, 2e6]), ["0", "0.5M", "1.0M", "1.5M", "2.0M"]);
        assert_eq!(labels([1e-6, 3e-6]), ["1.0e−6", "1.5e−6", "2.0e−6", "2.5e−6", "3.0e−6"]);
        assert_eq!(labels([7.0, 7.0]), ["7.000"]);
    }
}
