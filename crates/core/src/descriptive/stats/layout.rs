//! Which statistics there are, and where each stands in a place's row of results.

use crate::data::sample::Notes;
use crate::descriptive::variables::{Rows, Variables, repeated, warn_of};
use crate::error::{Error, Result};

/// The statistics of one variable, of any pair, and of a pair that holds only 0 and 1.
pub(super) const SINGLE: [&str; 10] = [
    "mean",
    "sd",
    "variance",
    "skewness",
    "coef_var",
    "z_mean",
    "median",
    "iqr",
    "imbalance",
    "trimmed_mean",
];
const PAIRED: [&str; 3] = ["covariance", "pearson", "spearman"];
const BINARY: [&str; 2] = ["odds_ratio", "z_odds"];
/// These are scores already, or would repeat the test of the standard deviation.
const UNTESTED: [&str; 3] = ["variance", "z_mean", "z_odds"];

/// Two variables, the first before the second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pair {
    pub first: usize,
    pub second: usize,
    /// Where its statistics start.
    pub slot: usize,
    pub binary: bool,
}

/// The statistics of each variable come first, and then those of each pair.
#[derive(Debug)]
pub(super) struct Layout {
    pub names: Vec<String>,
    pub pairs: Vec<Pair>,
    /// The statistics that a permutation test covers.
    pub tested: Vec<usize>,
}

impl Layout {
    pub fn new(data: &Variables) -> Result<Self> {
        let mut layout = Layout { names: Vec::new(), pairs: Vec::new(), tested: Vec::new() };
        data.names.iter().for_each(|name| layout.add(&SINGLE, name));
        let is_binary = |j| data.rows.column(j).all(|value| value == 0.0 || value == 1.0);
        let binary: Vec<bool> = (0..data.names.len()).map(is_binary).collect();
        for first in 0..data.names.len() {
            for second in first + 1..data.names.len() {
                let pair =
                    Pair { first, second, slot: layout.width(), binary: binary[first] && binary[second] };
                let subject = format!("{}_{}", data.names[first], data.names[second]);
                layout.add(&PAIRED, &subject);
                layout.add(if pair.binary { &BINARY[..] } else { &[] }, &subject);
                layout.pairs.push(pair);
            }
        }
        if let Some(name) = repeated(layout.names.iter()) {
            return Err(Error::Data(format!(
                "two results would be named `{name}`; rename one of the variables"
            )));
        }
        Ok(layout)
    }

    fn add(&mut self, statistics: &[&str], subject: &str) {
        for statistic in statistics {
            if !UNTESTED.contains(statistic) {
                self.tested.push(self.width());
            }
            self.names.push(format!("{statistic}_{subject}"));
        }
    }

    pub fn width(&self) -> usize {
        self.names.len()
    }

    /// Says why cells are empty at places that have neighbours.
    pub fn warn(&self, variables: &[String], results: &Rows, notes: &mut Notes) {
        let mut counts = vec![[0; 3]; variables.len()];
        for row in results.values.chunks(results.width) {
            for (counts, statistics) in counts.iter_mut().zip(row.as_chunks::<{ SINGLE.len() }>().0) {
                let [mean, sd, .., iqr, _, _] = *statistics;
                for (count, holds) in counts.iter_mut().zip([sd == 0.0, sd > 0.0 && iqr == 0.0, mean == 0.0])
                {
                    *count += usize::from(holds);
                }
            }
        }
        for (name, [constant, narrow, zero]) in variables.iter().zip(counts) {
            warn_of(constant, notes, |places| {
                format!(
                    "`{name}` is constant among the neighbours of {places}; its skewness, imbalance and \
                     correlations are empty there"
                )
            });
            warn_of(narrow, notes, |places| {
                format!("the quartiles of `{name}` are equal at {places}; its imbalance is empty there")
            });
            warn_of(zero, notes, |places| {
                format!("the mean of `{name}` is 0 at {places}; its coefficient of variation is empty there")
            });
        }
        for pair in self.pairs.iter().filter(|pair| pair.binary) {
            let first = &variables[pair.first];
            let second = &variables[pair.second];
            let lacking = results.count(|row| !row[0].is_nan() && row[pair.slot + PAIRED.len()].is_nan());
            warn_of(lacking, notes, |places| {
                format!(
                    "a combination of `{first}` and `{second}` is absent among the neighbours of {places}; \
                     the odds ratio is empty there"
                )
            });
        }
    }
}
