//! Cells so far from the rest of their column that they look like a code for a missing value.

use serde::{Deserialize, Serialize};

use crate::data::formula::{Encoding, Formula};
use crate::data::{Places, Table};
use crate::error::Result;
use crate::notes::{DataWarning, WildValue};

/// This many different values are kept at each end of a column.
const KEPT: usize = 6;
/// A value that is no known code is wild at this many times the range of the others. Long tails, as of
/// prices and populations, stay below 10.
const FAR: f64 = 100.0;
/// The ends of 16-bit and 32-bit integers, and the codes of the American Community Survey.
const OTHER_CODES: [f64; 9] = [
    32767.0,
    32768.0,
    65535.0,
    2147483647.0,
    2147483648.0,
    4294967295.0,
    222222222.0,
    555555555.0,
    666666666.0,
];

/// The outermost values of some columns.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Extremes(Vec<Ends>);

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Ends {
    column: String,
    /// The least and the greatest values, rising.
    values: Vec<Occurrence>,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Occurrence {
    value: f64,
    count: usize,
    first_row: usize,
}

impl Extremes {
    /// The extremes, over the rows that are `used`, of the columns whose numbers a formula takes, of some
    /// `others`, and of any that hold the coordinates.
    pub fn of(
        formula: &Formula,
        others: &[&str],
        table: &Table,
        places: &Places,
        used: &[bool],
    ) -> Result<Self> {
        let measured = Encoding::measured_in(formula, table, &[others, &places.columns()].concat())?;
        let mut extremes = Extremes::default();
        for name in measured.iter().map(String::as_str).chain(others.iter().copied()) {
            let column = table.column(name)?;
            extremes.add_column(&column.name, &column.numbers()?, used);
        }
        let (x, y) = places.coordinates();
        places
            .columns()
            .into_iter()
            .zip([x, y])
            .for_each(|(name, values)| extremes.add_column(name, values, used));
        Ok(extremes)
    }

    fn add_column(&mut self, name: &str, values: &[f64], used: &[bool]) {
        if self.0.iter().any(|ends| ends.column == name) {
            return;
        }
        let mut ends = Ends { column: name.to_owned(), values: Vec::new() };
        for (row, &value) in values.iter().enumerate().filter(|&(row, value)| used[row] && !value.is_nan()) {
            ends.add(Occurrence { value, count: 1, first_row: row });
        }
        self.0.push(ends);
    }

    /// Takes in the extremes of the same columns over later rows, of which the first is row `start`.
    pub fn join(&mut self, later: Extremes, start: usize) {
        for (position, Ends { column, values }) in later.0.into_iter().enumerate() {
            if position == self.0.len() {
                self.0.push(Ends { column, values: Vec::new() });
            }
            for occurrence in values {
                self.0[position].add(Occurrence { first_row: start + occurrence.first_row, ..occurrence });
            }
        }
    }

    pub fn warning(&self) -> Option<DataWarning> {
        let values: Vec<WildValue> = self.0.iter().flat_map(Ends::wild_values).collect();
        (!values.is_empty()).then_some(DataWarning::WildValues { values })
    }
}

impl Ends {
    fn add(&mut self, new: Occurrence) {
        let values = &mut self.values;
        if values.len() == 2 * KEPT && values[KEPT - 1].value < new.value && new.value < values[KEPT].value {
            return;
        }
        let position = values.partition_point(|known| known.value < new.value);
        match values.get_mut(position).filter(|known| known.value == new.value) {
            Some(known) => known.count += new.count,
            None => values.insert(position, new),
        }
        if values.len() > 2 * KEPT {
            values.remove(KEPT);
        }
    }

    fn wild_values(&self) -> Vec<WildValue> {
        // The rest is what lies between any codes at the two ends.
        let is_plain = |occurrence: &Occurrence| !is_code(occurrence.value);
        let Some((start, last)) =
            self.values.iter().position(is_plain).zip(self.values.iter().rposition(is_plain))
        else {
            return Vec::new();
        };
        let mut rest = &self.values[start..=last];
        // Among few different values, as of a flag or a rare count, a large gap means nothing.
        while rest.len() > KEPT {
            rest = match rest {
                [low, others @ ..] if gap(low.value, others) > FAR * range(others) => others,
                [others @ .., high] if gap(high.value, others) > FAR * range(others) => others,
                _ => break,
            };
        }
        let least = rest[0].value;
        let most = rest[rest.len() - 1].value;
        let is_wild = |&&Occurrence { value, .. }: &&Occurrence| match is_code(value) {
            true if value < 0.0 && least >= 0.0 => true,
            true => gap(value, rest) > range(rest).max(value.clamp(least, most).abs()),
            false => gap(value, rest) > 0.0,
        };
        let wild = |it: &Occurrence| WildValue {
            column: self.column.clone(),
            value: it.value,
            rows: it.count,
            first_row: it.first_row,
            others: [least, most],
        };
        self.values.iter().filter(is_wild).map(wild).collect()
    }
}

/// The distance from the least to the greatest of some rising values.
fn range(values: &[Occurrence]) -> f64 {
    values[values.len() - 1].value - values[0].value
}

/// How far a value lies outside some rising values.
fn gap(value: f64, values: &[Occurrence]) -> f64 {
    (value - value.clamp(values[0].value, values[values.len() - 1].value)).abs()
}

/// Whether a value is one that stands for a missing one by custom: -9, 99, 999.9, -9998, 8888 and the like.
fn is_code(value: f64) -> bool {
    let size = value.abs();
    let digits = size.to_string().replace('.', "");
    let is_run = |digit: char, length: usize| digits.len() >= length && digits.chars().all(|it| it == digit);
    let is_near_nines = digits.len() >= 3 && ["8", "7"].contains(&digits.trim_start_matches('9'));
    let is_run = is_run('9', if value < 0.0 { 1 } else { 2 }) || is_run('8', 3) || is_run('7', 3);
    size >= 9.0 && (is_run || is_near_nines) && (size > 99.0 || size.fract() == 0.0)
        || size >= 1e20
        || OTHER_CODES.contains(&size)
}
