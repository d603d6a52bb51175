//! Bandwidths: how far a kernel reaches, as asked for and as settled.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::words::{rounded, words};

words! {
    /// The unit of a bandwidth.
    pub enum BandwidthType("bandwidth type") {
        /// Neighbours: the kernel reaches the k-th nearest row, a data point being its own first.
        Adaptive = "adaptive",
        /// A distance, the same at every place.
        Fixed = "fixed",
        /// The sum of the weights, the same at every place (Fotheringham, Brunsdon and Charlton
        /// 2002, equation 2.27).
        WeightSum = "weight-sum",
    }
}

/// One entry of a [`Bandwidth`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Size {
    /// Search for the best.
    Auto,
    /// Equal weights everywhere.
    Global,
    /// A number in the bandwidth's unit.
    Value(f64),
    /// A percentage of the rows.
    Percent(f64),
}

/// The bandwidth that a user asks for, written as `adaptive`, `fixed:5000`, `adaptive:25%` or, with
/// an entry for each term, `adaptive:92,auto,global`. Entries may name their terms, as in
/// `adaptive:area=50,age=global`, and the other terms are then searched.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Bandwidth {
    /// The unit of the sizes.
    pub kind: BandwidthType,
    /// None to search, one for all terms, or one for each term.
    pub sizes: Vec<Size>,
    /// The term of each size, if they are given by name.
    pub(crate) names: Vec<String>,
}

impl Bandwidth {
    /// A bandwidth of any type.
    pub fn new(kind: BandwidthType, sizes: Vec<Size>) -> Self {
        Bandwidth { kind, sizes, names: Vec::new() }
    }

    /// An adaptive bandwidth of `count` neighbours.
    pub fn neighbors(count: usize) -> Self {
        Bandwidth::new(BandwidthType::Adaptive, vec![Size::Value(count as f64)])
    }

    /// A fixed bandwidth.
    pub fn distance(distance: f64) -> Self {
        Bandwidth::new(BandwidthType::Fixed, vec![Size::Value(distance)])
    }

    /// Whether any entry is left to a search.
    pub(crate) fn is_searched(&self) -> bool {
        self.sizes.is_empty() || self.sizes.contains(&Size::Auto) || !self.names.is_empty()
    }

    pub(crate) fn check(&self) -> Result<()> {
        if !self.names.is_empty() && self.names.len() != self.sizes.len() {
            return Err(Error::Setting("name the term of every entry of the bandwidth, or of none".into()));
        }
        self.sizes.iter().try_for_each(|size| size.check(self.kind))
    }

    /// The bandwidth of a method that has one, for `n` rows; `None` is to be searched.
    pub(crate) fn single(&self, n: usize) -> Result<Option<BandwidthValue>> {
        match self.sizes[..] {
            _ if !self.names.is_empty() => Err(Error::Setting(format!(
                "this method has one bandwidth, but `{self}` names terms; `mgwr` takes one for each term"
            ))),
            [] => Ok(None),
            [size] => size.settle(self.kind, n),
            _ => Err(Error::Setting(format!(
                "this method has one bandwidth, but `{self}` lists {}; `mgwr` takes one for each term",
                self.sizes.len()
            ))),
        }
    }

    /// A bandwidth for each of `terms`, for `n` rows; `None` is to be searched.
    pub(crate) fn by_term(&self, terms: &[String], n: usize) -> Result<Vec<Option<BandwidthValue>>> {
        self.sizes_by_term(terms)?.iter().map(|size| size.settle(self.kind, n)).collect()
    }

    /// An entry for each of `terms`, from entries without names.
    pub(crate) fn sizes_by_term(&self, terms: &[String]) -> Result<Vec<Size>> {
        match self.sizes[..] {
            [] => Ok(vec![Size::Auto; terms.len()]),
            [size] => Ok(vec![size; terms.len()]),
            _ if self.sizes.len() == terms.len() => Ok(self.sizes.clone()),
            _ => Err(Error::Setting(format!(
                "the bandwidth lists {} entries, but the model has {} terms: {}",
                self.sizes.len(),
                terms.len(),
                terms.join(", ")
            ))),
        }
    }

    /// Reads entries that are separated by commas, each a size or `term=size`.
    fn of_entries(kind: BandwidthType, text: &str) -> Result<Self> {
        let mut bandwidth = Bandwidth::new(kind, Vec::new());
        for (name, size) in named_entries(text) {
            bandwidth.names.extend(name.map(str::to_owned));
            bandwidth.sizes.push(size.parse()?);
        }
        Ok(bandwidth)
    }
}

impl Size {
    pub(crate) fn check(self, kind: BandwidthType) -> Result<()> {
        let problem = match (self, kind) {
            (Size::Value(v) | Size::Percent(v), _) if !(v > 0.0 && v.is_finite()) => {
                "must be a number above 0"
            }
            (Size::Value(v), BandwidthType::Adaptive) if v.fract() != 0.0 => {
                "counts neighbours, so it must be whole; write a share of the rows as `25%`"
            }
            (Size::Value(v), BandwidthType::WeightSum) if v <= 1.0 => {
                "is a sum of weights, so it must exceed 1"
            }
            (Size::Percent(_), BandwidthType::Fixed) => "is a share of the rows, so it must be adaptive",
            (Size::Percent(v), _) if v > 100.0 => "is more than all the rows",
            _ => return Ok(()),
        };
        Err(Error::Setting(format!("the bandwidth `{kind}:{self}` {problem}")))
    }

    /// The number in the bandwidth's unit, for `n` rows.
    pub(crate) fn value(self, kind: BandwidthType, n: usize) -> Option<f64> {
        match (self, kind) {
            (Size::Value(value), _) => Some(value),
            (Size::Percent(p), BandwidthType::Adaptive) => Some((p * n as f64 / 100.0).round().max(1.0)),
            (Size::Percent(p), _) => Some(p * n as f64 / 100.0),
            (Size::Auto | Size::Global, _) => None,
        }
    }

    pub(crate) fn settle(self, kind: BandwidthType, n: usize) -> Result<Option<BandwidthValue>> {
        self.check(kind)?;
        match (self.value(kind, n), kind) {
            (None, _) => Ok((self == Size::Global).then_some(BandwidthValue::Global)),
            (Some(k), BandwidthType::Adaptive) if k > n as f64 => Err(Error::Data(format!(
                "the bandwidth asks for {k} neighbours, but there are only {n} rows; use at most adaptive:{n}"
            ))),
            (Some(sum), BandwidthType::WeightSum) if sum >= n as f64 => Err(Error::Data(format!(
                "the bandwidth asks for weights that sum to {sum}, but there are only {n} rows; \
                 use a sum below {n}, or `global`"
            ))),
            (Some(value), _) => Ok(Some(BandwidthValue::of(kind, value))),
        }
    }
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = match text.trim().to_lowercase().as_str() {
            "auto" => Ok(Size::Auto),
            "global" => Ok(Size::Global),
            number => match number.strip_suffix('%') {
                Some(percent) => percent.trim().parse().map(Size::Percent),
                None => number.parse().map(Size::Value),
            },
        };
        size.map_err(|_| {
            Error::Setting(format!(
                "`{text}` is not a bandwidth; give a number, a percentage, `auto` or `global`"
            ))
        })
    }
}

impl fmt::Display for Size {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Size::Auto => out.write_str("auto"),
            Size::Global => out.write_str("global"),
            Size::Value(value) => write!(out, "{value}"),
            Size::Percent(percent) => write!(out, "{percent}%"),
        }
    }
}

impl FromStr for Bandwidth {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let needs_unit = || {
            Error::Setting(format!(
                "the bandwidth `{text}` needs a unit: write `adaptive:{text}` for neighbours, \
                 or `fixed:{text}` for a distance"
            ))
        };
        let is_named = text.contains('=');
        // The name of a product holds a colon too.
        let typed =
            text.split_once(':').filter(|(kind, _)| !is_named || kind.parse::<BandwidthType>().is_ok());
        let bandwidth = match typed {
            Some((kind, entries)) => Bandwidth::of_entries(kind.parse()?, entries)?,
            None if is_named => {
                let bandwidth = Bandwidth::of_entries(BandwidthType::default(), text)?;
                if bandwidth.sizes.iter().any(|size| !matches!(size, Size::Auto | Size::Global)) {
                    return Err(needs_unit());
                }
                bandwidth
            }
            None if text.split(',').all(|entry| entry.parse::<Size>().is_ok()) => return Err(needs_unit()),
            None => Bandwidth::new(text.parse()?, Vec::new()),
        };
        bandwidth.check()?;
        Ok(bandwidth)
    }
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}", self.kind)?;
        for (position, size) in self.sizes.iter().enumerate() {
            let name = self.names.get(position).map(|name| format!("{name}=")).unwrap_or_default();
            write!(out, "{}{name}{size}", if position == 0 { ':' } else { ',' })?;
        }
        Ok(())
    }
}

/// The bandwidth that a fit has, whether it was set or found by a search.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BandwidthValue {
    /// The kernel reaches this many nearest rows.
    Neighbors(usize),
    /// The kernel reaches this distance.
    Distance(f64),
    /// The weights around each place have this sum.
    WeightSum(f64),
    /// All rows have the same weight everywhere.
    Global,
}

impl BandwidthValue {
    pub(crate) fn of(kind: BandwidthType, value: f64) -> BandwidthValue {
        match kind {
            BandwidthType::Adaptive => BandwidthValue::Neighbors(value.round() as usize),
            BandwidthType::Fixed => BandwidthValue::Distance(value),
            BandwidthType::WeightSum => BandwidthValue::WeightSum(value),
        }
    }

    /// The number in its own unit; infinite for equal weights.
    pub fn value(self) -> f64 {
        match self {
            BandwidthValue::Neighbors(count) => count as f64,
            BandwidthValue::Distance(value) | BandwidthValue::WeightSum(value) => value,
            BandwidthValue::Global => f64::INFINITY,
        }
    }
}

impl fmt::Display for BandwidthValue {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            BandwidthValue::Neighbors(count) => write!(out, "adaptive:{count}"),
            BandwidthValue::Distance(f64::INFINITY) => out.write_str("global"),
            BandwidthValue::Distance(distance) => write!(out, "fixed:{}", rounded(*distance, 6)),
            BandwidthValue::WeightSum(sum) => write!(out, "weight-sum:{}", rounded(*sum, 6)),
            BandwidthValue::Global => out.write_str("global"),
        }
    }
}

/// The entries between the commas of a text, each a size or `term=size`.
pub(crate) fn named_entries(text: &str) -> Vec<(Option<&str>, &str)> {
    // The name of a term may hold commas too, within brackets or backticks.
    let mut depth = 0;
    let mut is_quoted = false;
    let separates = |letter: char| {
        match letter {
            '`' => is_quoted = !is_quoted,
            '(' | '[' if !is_quoted => depth += 1,
            ')' | ']' if !is_quoted => depth -= 1,
            _ => {}
        }
        letter == ',' && depth <= 0 && !is_quoted
    };
    text.split(separates)
        .map(|entry| entry.rsplit_once('=').map_or((None, entry), |(name, size)| (Some(name.trim()), size)))
        .collect()
}
