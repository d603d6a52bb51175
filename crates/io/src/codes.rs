//! Tells codes that look like numbers, such as `01001` and `9501.10`, from measurements.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use geoweight_core::Values;

use crate::number::{self, Decimal, Notation, UNITS, is_digits, is_missing_number, is_number, trim};
use crate::texts::Texts;

/// A column with more distinct values than this is not searched further for two spellings of one. That is
/// above the levels of any factor, and takes about a millisecond.
const MOST_CLASSES: usize = 20_000;

/// Whether a number has zeros in front, as only a code has.
pub(crate) fn is_padded(text: &str) -> bool {
    matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'-', b'0', b'0'..=b'9', ..])
}

/// Whether a number may have other spellings that the same program would write.
fn is_one_of_several(text: &str) -> bool {
    let bytes = text.as_bytes();
    let is_fraction_padded = bytes.last() == Some(&b'0') && bytes.contains(&b'.');
    is_padded(text) || is_fraction_padded || bytes.len() > f64::DIGITS as usize && is_digits(text)
}

/// Whether two different codes would be read as one number, as `1.1` and `1.10` would.
pub(crate) fn would_merge(texts: &Texts, numbers: &[f64]) -> bool {
    // A whole number gains `.0` among real ones, and is still the same.
    let spelling = |row: usize| {
        let text = texts.get(row).unwrap_or_default();
        text.strip_suffix(".0").unwrap_or(text)
    };
    let mut spellings = HashMap::with_hasher(FixedState::default());
    for (row, value) in numbers.iter().enumerate() {
        // A column of few values is not searched to its end unless it has such a code, which is quicker to see.
        let is_settled = row == 2 * MOST_CLASSES && !(0..texts.len()).map(spelling).any(is_one_of_several);
        if is_settled || spellings.len() > MOST_CLASSES {
            break;
        }
        if value.is_finite() && *value != 0.0 {
            let first = *spellings.entry(value.to_bits()).or_insert(spelling(row));
            if first != spelling(row) && (is_one_of_several(first) || is_one_of_several(spelling(row))) {
                return true;
            }
        }
    }
    false
}

/// Whether a value is the same in every cell that has been seen.
#[derive(Default)]
struct Uniform {
    first: Option<usize>,
    varies: bool,
}

impl Uniform {
    fn see(&mut self, value: usize) {
        self.varies |= *self.first.get_or_insert(value) != value;
    }
}

/// The ways in which the numbers of a column are written.
#[derive(Default)]
struct Style {
    has_fraction: bool,
    /// As in `1.10`.
    has_zeros_behind: bool,
    /// As in `12E1`.
    has_bare_exponent: bool,
    /// As in `110 001`.
    has_spaces: bool,
    has_non_integer: bool,
    places: Uniform,
    digits: Uniform,
    length: Uniform,
}

impl Style {
    /// Takes in a cell; none if it is plainly no measurement.
    fn see(&mut self, text: &str, point: char) -> Option<()> {
        if is_padded(text) || text.starts_with(['+', '(']) || text.ends_with('-') {
            return None;
        }
        self.length.see(text.len());
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        if is_digits(unsigned) {
            return text.parse::<i64>().ok().map(drop);
        }
        self.has_non_integer = true;
        if unsigned.parse::<f64>().is_err() {
            (!text.contains(UNITS) && is_number(text)).then_some(())?;
            self.has_spaces |= text.contains(' ');
        }
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, ""));
        let Some((whole, fraction)) = mantissa.split_once(point) else {
            self.has_bare_exponent |= exponent.starts_with(|c: char| c.is_ascii_digit());
            return Some(());
        };
        self.has_fraction = true;
        self.has_zeros_behind |= fraction.len() > 1 && fraction.ends_with('0') && exponent.is_empty();
        self.places.see(fraction.len());
        self.digits.see(mantissa.trim_start_matches(['0', point]).bytes().filter(u8::is_ascii_digit).count());
        // A real number has no room for a fraction beside so many digits.
        (whole.bytes().filter(u8::is_ascii_digit).count() <= f64::DIGITS as usize || fraction == "0")
            .then_some(())
    }

    /// Programs write a fixed number of places or of digits, or else the shortest form.
    fn is_of_codes(&self) -> bool {
        self.has_zeros_behind && self.places.varies && self.digits.varies
            || !self.has_fraction && (self.has_bare_exponent || self.has_spaces && !self.length.varies)
    }
}

/// A column of text as numbers, unless that would lose a word, a unit, a digit or the spelling of a code.
pub(crate) fn lossless(texts: &Texts, notation: Notation) -> Option<Values> {
    let point = if notation.mark() == Decimal::Comma { ',' } else { '.' };
    let mut style = Style::default();
    let mut longest_integer = 0;
    for text in texts.iter().map(trim).filter(|text| !is_missing_number(text)) {
        style.see(text, point)?;
        if text.len() > longest_integer && is_digits(text) {
            longest_integer = text.len();
        }
    }
    style.length.first?;
    if !style.has_non_integer {
        return Some(Values::Integer(texts.iter().map(|text| trim(text).parse().ok()).collect()));
    }
    if style.is_of_codes() || longest_integer > f64::DIGITS as usize {
        return None;
    }
    number::values("", texts, notation).ok().filter(|values| matches!(values, Values::Real(_)))
}
