//! How a local result is spread over the places.

use super::format::beside;

pub(super) const HEADER: [&str; 5] = ["Minimum", "25%", "Median", "75%", "Maximum"];

/// The five-number summary of the values that are present, as cells under [`HEADER`].
pub(super) fn five_numbers(values: Vec<f64>) -> [String; 5] {
    let numbers = quartiles(values);
    let largest = numbers[1].abs().max(numbers[3].abs()).max(numbers[0].abs().max(numbers[4].abs()) / 100.0);
    numbers.map(|number| beside(number, largest, 4))
}

/// Interpolated as by default in R and NumPy.
pub(super) fn quartiles(mut values: Vec<f64>) -> [f64; 5] {
    values.retain(|value| value.is_finite());
    if values.is_empty() {
        return [f64::NAN; 5];
    }
    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share: f64| {
        let position = share * (values.len() - 1) as f64;
        let (_, &mut below, rest) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
        let above = rest.iter().copied().reduce(f64::min).unwrap_or(below);
        below + position.fract() * (above - below)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_are_interpolated_and_skip_empty_cells() {
        assert_eq!(quartiles(vec![8.0, f64::NAN, 1.0, 4.0, 2.0]), [1.0, 1.75, 3.0, 5.0, 8.0]);
        assert_eq!(five_numbers(vec![f64::NAN]), ["", "", "", "", ""]);
    }
}
