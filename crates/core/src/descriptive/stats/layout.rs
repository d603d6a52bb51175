//! Which statistics there are, and where each stands in a place's row of results.

use crate::descriptive::variables::{Rows, Variables, repeated, warn_of};
use crate::error::{Error, Result};
use crate::notes::{Gap, Notes};
use crate::results::{Label, Quantity};

/// The statistics of one variable, of any pair, and of a pair that holds only 0 and 1.
pub(super) const SINGLE: [Quantity; 10] = [
    Quantity::Mean,
    Quantity::StandardDeviation,
    Quantity::Variance,
    Quantity::Skewness,
    Quantity::CoefficientOfVariation,
    Quantity::MeanZ,
    Quantity::Median,
    Quantity::InterquartileRange,
    Quantity::QuantileImbalance,
    Quantity::TrimmedMean,
];
const PAIRED: [Quantity; 3] = [Quantity::Covariance, Quantity::Pearson, Quantity::Spearman];
const BINARY: [Quantity; 2] = [Quantity::OddsRatio, Quantity::OddsRatioZ];
/// These are scores already, or would repeat the test of the standard deviation.
const UNTESTED: [Quantity; 3] = [Quantity::Variance, Quantity::MeanZ, Quantity::OddsRatioZ];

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
    pub labels: Vec<Label>,
    pub pairs: Vec<Pair>,
    /// The statistics that a permutation test covers.
    pub tested: Vec<usize>,
}

impl Layout {
    pub fn new(data: &Variables) -> Result<Self> {
        let mut layout = Layout { labels: Vec::new(), pairs: Vec::new(), tested: Vec::new() };
        data.names.iter().for_each(|name| layout.add(&SINGLE, std::slice::from_ref(name)));
        let is_binary = |j| data.rows.column(j).all(|value| value == 0.0 || value == 1.0);
        let binary: Vec<bool> = (0..data.names.len()).map(is_binary).collect();
        for first in 0..data.names.len() {
            for second in first + 1..data.names.len() {
                let pair =
                    Pair { first, second, slot: layout.width(), binary: binary[first] && binary[second] };
                let subject = [first, second].map(|j| data.names[j].clone());
                layout.add(&PAIRED, &subject);
                layout.add(if pair.binary { &BINARY[..] } else { &[] }, &subject);
                layout.pairs.push(pair);
            }
        }
        let names: Vec<String> = layout.labels.iter().map(Label::column_name).collect();
        if let Some(name) = repeated(names.iter()) {
            return Err(Error::Data(format!(
                "two results would be named `{name}`; rename one of the variables"
            )));
        }
        Ok(layout)
    }

    fn add(&mut self, statistics: &[Quantity], subject: &[String]) {
        for statistic in statistics {
            if !UNTESTED.contains(statistic) {
                self.tested.push(self.width());
            }
            self.labels.push(Label { of: subject.to_vec(), ..Label::from(*statistic) });
        }
    }

    pub fn width(&self) -> usize {
        self.labels.len()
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
            warn_of(constant, Gap::LocallyConstant { variable: name.clone() }, notes);
            warn_of(narrow, Gap::EqualQuartiles { variable: name.clone() }, notes);
            warn_of(zero, Gap::ZeroMean { variable: name.clone() }, notes);
        }
        for pair in self.pairs.iter().filter(|pair| pair.binary) {
            let first = variables[pair.first].clone();
            let second = variables[pair.second].clone();
            let lacking = results.count(|row| !row[0].is_nan() && row[pair.slot + PAIRED.len()].is_nan());
            warn_of(lacking, Gap::AbsentCombination { first, second }, notes);
        }
    }
}
