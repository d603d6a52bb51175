//! The columns that a method describes, and the result columns that it gives back.

use std::cmp::Ordering;
use std::collections::HashSet;

use rayon::prelude::*;

use crate::data::sample::complete_rows;
use crate::data::{Places, Table, Values};
use crate::engine::{Points, Space};
use crate::error::{Error, Result};
use crate::inference::permutation::shuffled;
use crate::notes::{DescriptiveWarning, Gap, Notes};
use crate::results::{Label, Local};
use crate::weights::Weighting;

/// So many rows of results fit the second-level cache.
const STRETCH: usize = 256;
/// The cube of a smaller difference would underflow.
const LEAST_SPREAD: f64 = 1e-90;

/// The same count of numbers for each place, in tree order.
#[derive(Debug, Clone)]
pub(super) struct Rows<T = f64> {
    pub width: usize,
    pub values: Vec<T>,
}

impl<T: Copy> Rows<T> {
    pub fn from_fn(rows: usize, width: usize, value: impl Fn(usize, usize) -> T) -> Self {
        let value = &value;
        Rows { width, values: (0..rows).flat_map(|row| (0..width).map(move |j| value(row, j))).collect() }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.width
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = T> + Clone {
        self.values.iter().skip(column).step_by(self.width).copied()
    }

    /// The rows in another order.
    pub fn picked(&self, order: &[u32]) -> Self {
        Rows::from_fn(order.len(), self.width, |row, j| self.row(order[row] as usize)[j])
    }
}

impl Rows {
    /// Orders two rows by their values.
    pub fn compare(&self, a: usize, b: usize) -> Ordering {
        self.row(a).partial_cmp(self.row(b)).unwrap_or(Ordering::Equal)
    }

    /// The order of the rows in each run of a permutation test. The shuffles start from the rows
    /// sorted by value, so that their order in the file changes no p-value.
    pub fn shuffles(&self, seed: u64) -> impl Fn(usize) -> Vec<u32> + use<> {
        let mut sorted: Vec<u32> = (0..self.len() as u32).collect();
        sorted.par_sort_by(|&a, &b| self.compare(a as usize, b as usize));
        move |run| shuffled(&sorted, seed, run)
    }

    /// How many rows pass a test.
    pub fn count(&self, test: impl Fn(&[f64]) -> bool) -> usize {
        self.values.chunks(self.width).filter(|row| test(row)).count()
    }

    /// Local results, each from a label and its position in a row.
    pub fn locals(&self, points: &Points, wanted: Vec<(Label, usize)>) -> Vec<Local> {
        let places = points.scatter(u32::MAX, |place| place as u32);
        let mut columns: Vec<Vec<f64>> = wanted.iter().map(|_| vec![0.0; places.len()]).collect();
        // The rows lie far apart in memory, so all columns are taken from a few while they are in cache.
        let mut stretches: Vec<Vec<&mut [f64]>> = places.chunks(STRETCH).map(|_| Vec::new()).collect();
        for column in &mut columns {
            stretches.iter_mut().zip(column.chunks_mut(STRETCH)).for_each(|(all, cells)| all.push(cells));
        }
        stretches.into_par_iter().zip(places.par_chunks(STRETCH)).for_each(|(stretch, places)| {
            for (cells, &(_, slot)) in stretch.into_iter().zip(&wanted) {
                for (cell, &place) in cells.iter_mut().zip(places) {
                    let value = if place == u32::MAX { f64::NAN } else { self.row(place as usize)[slot] };
                    *cell = if value.is_finite() { value + 0.0 } else { f64::NAN };
                }
            }
        });
        wanted
            .into_iter()
            .zip(columns)
            .map(|((label, _), cells)| Local::new(label, Values::Real(cells)))
            .collect()
    }
}

/// The mean and the standard deviation (divisor n) of the values that are not NaN. Equal values
/// give exactly that value and 0.
pub(super) fn mean_and_sd(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let values = values.filter(|value| !value.is_nan());
    let origin = values.clone().next().unwrap_or(f64::NAN);
    let n = values.clone().count() as f64;
    let mean = origin + values.clone().map(|value| value - origin).sum::<f64>() / n;
    (mean, (values.map(|value| (value - mean).powi(2)).sum::<f64>() / n).sqrt())
}

/// A quantile of sorted values with equal weights, by the rule of the local quantiles.
pub(super) fn quantile(sorted: &[f64], share: f64) -> f64 {
    let reach = share * sorted.len() as f64;
    let at = |position: f64| sorted.get(position as usize).copied().unwrap_or(f64::NAN);
    0.5 * (at(reach.ceil() - 1.0) + at(reach.floor()))
}

/// Numeric columns at the rows that have all of them.
#[derive(Debug)]
pub(super) struct Variables {
    pub space: Space,
    /// As the table spells them.
    pub names: Vec<String>,
    pub rows: Rows,
    pub means: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl Variables {
    /// Takes the named columns, of which there must be at least `needed` complete rows.
    pub fn new(
        wanted: &[String],
        (table, places): (&Table, &Places),
        weighting: &Weighting,
        needed: usize,
    ) -> Result<(Self, Notes)> {
        let columns = wanted.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?;
        let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
        check_names(&names)?;
        let numbers = columns.iter().map(|column| column.numbers()).collect::<Result<Vec<_>>>()?;
        let named: Vec<(&str, &[f64])> = names.iter().zip(&numbers).map(|(a, b)| (&a[..], &b[..])).collect();
        let (space, notes) = complete_rows(places, weighting, &places.with_keys(&named), needed)?;
        let rows = Rows::from_fn(space.len(), names.len(), |place, j| numbers[j][space.points.row(place)]);
        Ok((Variables::of(space, names, rows)?, notes))
    }

    pub fn of(space: Space, names: Vec<String>, rows: Rows) -> Result<Self> {
        for (j, name) in names.iter().enumerate() {
            let spread = rows.column(j).map(|value| (value - rows.row(0)[j]).abs()).fold(0.0, f64::max);
            if spread > 0.0 && spread < LEAST_SPREAD {
                return Err(Error::Data(format!(
                    "the values of `{name}` are too small to compute with; give them in a smaller unit"
                )));
            }
        }
        let (means, deviations) = (0..rows.width).map(|j| mean_and_sd(rows.column(j))).unzip();
        Ok(Variables { space, names, rows, means, deviations })
    }

    /// A value in standard deviations from the mean; a constant is only centred.
    pub fn standard(&self, variable: usize, value: f64) -> f64 {
        let deviation = self.deviations[variable];
        (value - self.means[variable]) / if deviation > 0.0 { deviation } else { 1.0 }
    }

    pub fn standardized(&self) -> Rows {
        Rows::from_fn(self.rows.len(), self.rows.width, |row, j| self.standard(j, self.rows.row(row)[j]))
    }

    /// Warns of each variable that is constant over all the data.
    pub fn warn_of_constants(&self, gap: fn(String) -> Gap, notes: &mut Notes) {
        for (name, _) in self.names.iter().zip(&self.deviations).filter(|pair| *pair.1 == 0.0) {
            warn_of(self.space.len(), gap(name.clone()), notes);
        }
    }
}

/// The first name that comes twice.
pub(super) fn repeated<'a>(mut names: impl Iterator<Item = &'a String>) -> Option<&'a String> {
    let mut seen = HashSet::new();
    names.find(|name| !seen.insert(*name))
}

/// Refuses an empty list of variables, and one that names a variable twice.
pub(super) fn check_names(names: &[String]) -> Result<()> {
    match repeated(names.iter()) {
        _ if names.is_empty() => Err(Error::Setting("name at least one variable".into())),
        Some(name) => Err(Error::Setting(format!("the variable `{name}` is named twice"))),
        None => Ok(()),
    }
}

/// Warns of what is amiss at so many places, unless there are none.
pub(super) fn warn_of(places: usize, gap: Gap, notes: &mut Notes) {
    notes.warn_of(places, |places| DescriptiveWarning::At { places, gap });
}
