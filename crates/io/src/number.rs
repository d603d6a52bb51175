//! Numbers as people write them: decimal commas, thousands separators, currency signs and NA.

use std::str::FromStr;

use geoweight_core::Values;
use geoweight_core::message;
use geoweight_core::message::Part;

use crate::codes;
use crate::encoding::composed;
use crate::error::{Error, Result, excerpt};
use crate::texts::Texts;

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "point" | "." => Ok(Decimal::Point),
            "comma" | "," => Ok(Decimal::Comma),
            _ => Err(Error::usage("the decimal mark is `point` or `comma`")),
        }
    }
}

/// What is known of a file's numbers, to settle cells such as `1,234` that read two ways.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Notation {
    /// The mark that the user named.
    pub(crate) stated: Option<Decimal>,
    /// The mark of the file's cells that read only one way.
    pub(crate) seen: Option<Decimal>,
    /// Semicolons between cells, the habit of places that write decimal commas.
    pub(crate) semicolons: bool,
    /// Whether the format has a null of its own, so that the label `NA` means what it says.
    pub(crate) has_nulls: bool,
}

impl Notation {
    /// Looks at a sample of a file's cells.
    pub(crate) fn of<'a>(
        cells: impl Iterator<Item = &'a str>,
        stated: Option<Decimal>,
        semicolons: bool,
    ) -> Self {
        let tally = Tally::of(cells);
        // One slip of the keyboard should not hide the convention of all the other cells.
        let seen = match (tally.only_point, tally.only_comma) {
            (point, comma) if point > 20 * comma => Some(Decimal::Point),
            (point, comma) if comma > 20 * point => Some(Decimal::Comma),
            _ => None,
        };
        Notation { stated, seen, semicolons, has_nulls: false }
    }

    /// Whether `1.234` may be taken at face value.
    fn trusts_points(self) -> bool {
        self.stated.or(self.seen).map_or(!self.semicolons, |mark| mark == Decimal::Point)
    }

    /// The mark that the file writes.
    pub(crate) fn mark(self) -> Decimal {
        self.stated.or(self.seen).unwrap_or(Decimal::Point)
    }

    /// The mark of one column, or else the row of a cell that reads two ways.
    fn mark_of(self, tally: &Tally) -> Result<Decimal, usize> {
        if let Some(mark) = self.stated {
            return Ok(mark);
        }
        let mark = match tally.only_point.cmp(&tally.only_comma) {
            std::cmp::Ordering::Greater => Decimal::Point,
            std::cmp::Ordering::Less => Decimal::Comma,
            std::cmp::Ordering::Equal => match (self.seen, tally.doubtful_point) {
                (None, Some(row)) if self.semicolons => return Err(row),
                (seen, _) => seen.unwrap_or(Decimal::Point),
            },
        };
        // Reading a mark as thousands scales a value by 1000, so the whole file must agree.
        let as_thousands = if mark == Decimal::Point { tally.doubtful_comma } else { tally.doubtful_point };
        match as_thousands {
            Some(row) if self.seen != Some(mark) => Err(row),
            _ => Ok(mark),
        }
    }
}

/// How the cells of a column read under each mark.
#[derive(Default)]
struct Tally {
    only_point: usize,
    only_comma: usize,
    /// The first row like `1.234`.
    doubtful_point: Option<usize>,
    /// The first row like `1,234`.
    doubtful_comma: Option<usize>,
    numbers: usize,
    words: usize,
}

impl Tally {
    fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut tally = Tally::default();
        for (row, text) in cells.enumerate().filter(|(_, text)| !is_missing_number(text)) {
            match (parse(text, Decimal::Point), parse(text, Decimal::Comma)) {
                (None, None) => {
                    tally.words += 1;
                    continue;
                }
                (Some(_), None) => tally.only_point += 1,
                (None, Some(_)) => tally.only_comma += 1,
                (Some(a), Some(b)) if a == b => {}
                _ if text.contains('.') => _ = tally.doubtful_point.get_or_insert(row),
                _ => _ = tally.doubtful_comma.get_or_insert(row),
            }
            tally.numbers += 1;
        }
        tally
    }
}

/// Removes spaces, and the invisible marks that come with pasted text.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}')
    })
}

/// Whether a cell means "no value" in any column.
pub(crate) fn is_missing(text: &str) -> bool {
    const SPELLINGS: [&str; 15] = [
        "", "NA", "N/A", "#N/A", "#NA", "n.a.", "<NA>", "NaN", "-NaN", "NULL", "\\N", "#NULL!", "#DIV/0!",
        "#VALUE!", "#NUM!",
    ];
    let text = trim(text);
    SPELLINGS.iter().any(|spelling| text.eq_ignore_ascii_case(spelling))
}

/// Whether a cell means "no value" among numbers. Among labels, `None` or `-` can be a class.
pub(crate) fn is_missing_number(text: &str) -> bool {
    const SPELLINGS: [&str; 10] =
        [".", "..", "...", "-", "--", "\u{2013}", "\u{2014}", "?", "None", "missing"];
    let text = trim(text);
    !text.starts_with(|c: char| c.is_ascii_digit())
        && (is_missing(text) || SPELLINGS.iter().any(|spelling| text.eq_ignore_ascii_case(spelling)))
}

/// Whether a cell is a number under either mark.
pub(crate) fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma)).is_some()
}

pub(crate) const UNITS: [char; 9] = ['$', '€', '£', '¥', '₹', '₩', '₽', '%', '°'];

/// The value of a cell. A currency, percent or degree sign is dropped, so `12%` is 12.
pub(crate) fn parse(text: &str, mark: Decimal) -> Option<f64> {
    let text = trim(text);
    if (mark == Decimal::Point || !text.contains('.'))
        && let Ok(value) = text.parse::<f64>()
    {
        return Some(value).filter(|value| !value.is_nan());
    }
    // East Asian keyboards type a full-width copy of ASCII.
    let narrow =
        |c: char| matches!(c, '\u{ff01}'..='\u{ff5e}').then(|| char::from((u32::from(c) - 0xfee0) as u8));
    if text.chars().any(|c| narrow(c).is_some()) {
        return parse(&text.chars().map(|c| narrow(c).unwrap_or(c)).collect::<String>(), mark);
    }
    let (negative, text) = split_sign(text.strip_prefix(UNITS).unwrap_or(text).trim_start());
    let text = text.strip_prefix(UNITS).or_else(|| text.strip_suffix(UNITS)).unwrap_or(text).trim();
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    let (point, other) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let whole = ungroup(whole, other)?;
    if !is_digits(fraction) {
        return None;
    }
    let value: f64 = format!("{whole}.{fraction}{exponent}").parse().ok()?;
    Some(if negative { -value } else { value })
}

/// Takes off a sign, in the forms of typesetters and accountants too.
fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text
        .strip_prefix(['-', '\u{2212}', '\u{2013}'])
        .or_else(bracketed)
        .or_else(|| text.strip_suffix('-'))
    {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

pub(crate) fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of a whole number, if any separators stand where thousands (or lakhs) put them.
fn ungroup(whole: &str, separator: char) -> Option<String> {
    let Some(used) = whole.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(whole.to_owned());
    };
    if used != separator && !matches!(used, ' ' | '\u{a0}' | '\u{202f}' | '\u{2009}' | '\'' | '\u{2019}') {
        return None;
    }
    let groups: Vec<&str> = whole.split(used).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let all = |size: usize| middle.iter().all(|group| group.len() == size);
    let regular = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && last.len() == 3
        && (all(3) || used == ',' && all(2));
    (regular && groups.iter().all(|group| is_digits(group))).then(|| groups.concat())
}

/// The column if every cell is missing or a number as a program writes it, as most are.
fn plain(texts: &Texts) -> Option<Vec<f64>> {
    let value = |text: &str| text.parse().ok().or_else(|| is_missing_number(text).then_some(f64::NAN));
    texts.iter().map(value).collect()
}

/// A column of text as classes.
pub(crate) fn labels(texts: &Texts, notation: Notation) -> Values {
    let is_absent = |text: &str| if notation.has_nulls { trim(text).is_empty() } else { is_missing(text) };
    Values::Text(texts.iter().map(|text| (!is_absent(text)).then(|| composed(trim(text)))).collect())
}

/// A column of text as a model should see it. Codes that would merge as numbers stay text, which the core
/// can read as either.
pub(crate) fn values(name: &str, texts: &Texts, notation: Notation) -> Result<Values> {
    if notation.trusts_points()
        && let Some(numbers) = plain(texts)
    {
        return Ok(if codes::would_merge(texts, &numbers) {
            respelt(texts, numbers)
        } else {
            Values::Real(numbers)
        });
    }
    let column = format!("column `{name}`, ");
    let cell = |row: usize| {
        message!(Part::Row(row), format!(", holds `{}`", excerpt(texts.get(row).unwrap_or_default())))
    };
    let tally = Tally::of(texts.iter());
    if tally.words >= tally.numbers.max(1) {
        return Ok(labels(texts, notation));
    }
    let mark = match notation.mark_of(&tally) {
        Ok(mark) => mark,
        Err(row) => {
            return Err(Error::data(message!(
                column,
                cell(row),
                ", where the mark could set off decimals or thousands; name the file's decimal mark with ",
                Part::option_with("decimal", "point"),
                " or ",
                Part::option_with("decimal", "comma")
            )));
        }
    };
    let mut numbers = Vec::with_capacity(texts.len());
    let mut first_unit: Option<(usize, Option<char>)> = None;
    for (row, text) in texts.iter().enumerate() {
        let value = parse(text, mark);
        numbers.push(value.unwrap_or(f64::NAN));
        if value.is_none() && is_number(text) {
            let mark = if mark == Decimal::Point { "point" } else { "comma" };
            let problem = format!(", but the decimal mark is a {mark}; correct it, or see ");
            return Err(Error::data(message!(column, cell(row), problem, Part::option("decimal"))));
        }
        if value.is_some_and(|value| value != 0.0) {
            let unit = text.chars().find(|c| UNITS.contains(c));
            let (first, expected) = *first_unit.get_or_insert((row, unit));
            let clash = [unit, expected].contains(&Some('%')) || unit.is_some() && expected.is_some();
            if unit != expected && clash {
                return Err(Error::data(message!(
                    column,
                    cell(row),
                    ", but ",
                    cell(first),
                    "; give them one unit"
                )));
            }
            if expected.is_none() && unit.is_some() {
                first_unit = Some((row, unit));
            }
        }
    }
    Ok(if tally.words == 0 { Values::Real(numbers) } else { respelt(texts, numbers) })
}

/// Text in which the core can read every number, so that it names the cell that is none.
pub(crate) fn respelt(texts: &Texts, numbers: Vec<f64>) -> Values {
    let respell = |(text, value): (&str, f64)| match trim(text) {
        text if value.is_nan() => (!is_missing_number(text)).then(|| text.to_owned()),
        text if text.parse() == Ok(value) => Some(text.to_owned()),
        _ => Some(value.to_string()),
    };
    Values::Text(texts.iter().zip(numbers).map(respell).collect())
}
