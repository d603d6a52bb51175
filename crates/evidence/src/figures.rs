//! Running replicates, and reading and printing their figures.

use std::ops::RangeInclusive;

use geoweight_core::{Output, Result, Table};
use rayon::prelude::*;

/// One part of the evidence, under way.
pub struct Study {
    pub replicates: usize,
    /// The targets that were missed.
    pub misses: Vec<String>,
}

/// The values of one figure over the replicates.
pub struct Figure(Vec<f64>);

impl Study {
    /// Runs every replicate, each of which gives the same list of figures.
    pub fn repeat(&self, replicate: impl Fn(u64) -> Result<Vec<f64>> + Sync + Send) -> Result<Vec<Figure>> {
        let rows = (0..self.replicates as u64).into_par_iter().map(replicate).collect::<Result<Vec<_>>>()?;
        Ok((0..rows[0].len()).map(|k| Figure(rows.iter().map(|row| row[k]).collect())).collect())
    }

    /// Notes a miss if the mean lies more than three standard errors outside the target.
    pub fn expect(&mut self, what: &str, figure: &Figure, target: RangeInclusive<f64>) {
        let mean = figure.mean();
        let count = figure.0.len() as f64;
        let nearest = mean.clamp(*target.start(), *target.end());
        let variance = match figure.0.iter().all(|&value| value == 0.0 || value == 1.0) {
            true => nearest * (1.0 - nearest),
            false => figure.0.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0),
        };
        if mean.is_nan() || (mean - nearest).abs() > 3.0 * (variance / count).sqrt() {
            self.misses.push(format!("{what} is {mean:.3}, against a target of {target:?}"));
        }
    }
}

impl Figure {
    /// The values of several figures as one.
    pub fn pooled<'a>(figures: impl IntoIterator<Item = &'a Figure>) -> Figure {
        Figure(figures.into_iter().flat_map(|figure| figure.0.clone()).collect())
    }

    pub fn mean(&self) -> f64 {
        mean(self.0.iter().copied())
    }

    pub fn median(&self) -> f64 {
        let mut values = self.0.clone();
        values.sort_by(f64::total_cmp);
        (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
    }

    /// The mean, as a percentage.
    pub fn percent(&self) -> String {
        format!("{:.1}", 100.0 * self.mean())
    }
}

pub fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}

/// Starts a Markdown table, whose titles are parted by `|`.
pub fn header(titles: &str) {
    println!("\n| {titles} |\n{}|", "|---".repeat(titles.split('|').count()));
}

pub fn row(cells: impl IntoIterator<Item = String>) {
    println!("| {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}

/// A number of the summary, by a path such as `global/beta/x1`.
pub fn key(output: &Output, path: &str) -> f64 {
    let (first, rest) = path.split_at(path.find('/').unwrap_or(path.len()));
    let value = output.summary[first].pointer(rest).and_then(|value| value.as_f64());
    value.unwrap_or_else(|| panic!("the summary has no number at `{path}`"))
}

pub fn column(output: &Output, name: &str) -> Result<Vec<f64>> {
    Ok(output.column(name).unwrap_or_else(|| panic!("there is no result `{name}`")).numbers()?.into_owned())
}

pub fn truth(table: &Table, term: &str) -> Result<Vec<f64>> {
    Ok(table.column(&format!("true_{term}"))?.numbers()?.into_owned())
}

/// The share of places at which a term's 95% interval covers its true coefficient.
pub fn cover(output: &Output, table: &Table, term: &str) -> Result<f64> {
    let beta = column(output, &format!("beta_{term}"))?;
    let error = column(output, &format!("se_{term}"))?;
    let truth = truth(table, term)?;
    Ok(mean((0..truth.len()).map(|i| f64::from((beta[i] - truth[i]).abs() <= 1.96 * error[i]))))
}
