//! The cells of a table, which keep their values until a renderer writes them.

use geoweight_core::BandwidthValue;

use crate::format::{self, plain};

/// How a medium writes numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Notation {
    /// In ASCII, as a program could read them back.
    Plain,
    /// With separators of thousands and a true minus sign.
    Typeset,
}

/// One entry of a table. A number that is not finite is written as nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum Cell {
    #[default]
    Empty,
    Text(String),
    /// The name of the row above, which only a spreadsheet repeats.
    Ditto(String),
    Count(usize),
    Number(f64, Digits),
    /// A number of percent.
    Percent(f64, Digits),
    /// A whole percentage, which shows as 0% or 100% only where it is.
    Share {
        part: f64,
        whole: f64,
    },
    PValue(f64),
    /// A bandwidth without its unit.
    Bandwidth(BandwidthValue),
    /// The two ends of a range of bandwidths.
    Interval([BandwidthValue; 2]),
    /// The two ends of a range of numbers.
    Range([f64; 2], Digits),
    List(Vec<Cell>),
}

/// How many digits of a number are worth reading.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Digits {
    Decimals(usize),
    Significant(i32),
    /// The decimals that give `largest` so many significant digits, so that a row lines up.
    Beside {
        largest: f64,
        digits: i32,
    },
    /// Those of a criterion, whose differences matter however large it is.
    Score,
}

impl Cell {
    pub(crate) fn text(text: &str) -> Cell {
        Cell::Text(text.to_owned())
    }

    pub(crate) fn flag(flag: bool) -> Cell {
        Cell::text(if flag { "yes" } else { "no" })
    }

    pub(crate) fn number(value: impl Into<Option<f64>>, digits: Digits) -> Cell {
        value.into().map_or(Cell::Empty, |value| Cell::Number(value, digits))
    }

    pub(crate) fn decimals(value: impl Into<Option<f64>>, places: usize) -> Cell {
        Cell::number(value, Digits::Decimals(places))
    }

    pub(crate) fn significant(value: impl Into<Option<f64>>, digits: i32) -> Cell {
        Cell::number(value, Digits::Significant(digits))
    }

    pub(crate) fn p_value(p: impl Into<Option<f64>>) -> Cell {
        p.into().map_or(Cell::Empty, Cell::PValue)
    }

    pub(crate) fn share(part: usize, whole: usize) -> Cell {
        Cell::Share { part: part as f64, whole: whole as f64 }
    }

    pub(crate) fn is_empty(&self) -> bool {
        match self {
            Cell::Empty => true,
            Cell::Text(text) => text.is_empty(),
            Cell::Number(value, _) | Cell::Percent(value, _) | Cell::PValue(value) => !value.is_finite(),
            Cell::Share { part, whole } => !(part / whole).is_finite(),
            Cell::Range(ends, _) => !ends.iter().any(|end| end.is_finite()),
            Cell::List(cells) => cells.iter().all(Cell::is_empty),
            Cell::Ditto(_) | Cell::Count(_) | Cell::Bandwidth(_) | Cell::Interval(_) => false,
        }
    }

    pub(crate) fn written(&self, notation: Notation) -> String {
        use Notation::{Plain, Typeset};
        if self.is_empty() {
            return String::new();
        }
        match (self, notation) {
            (Cell::Empty | Cell::Ditto(_), _) => String::new(),
            (Cell::Range(ends, digits), _) => ends.map(|end| digits.written(end, notation)).join(" to "),
            (Cell::List(cells), _) => {
                Vec::from_iter(cells.iter().map(|cell| cell.written(notation))).join(", ")
            }
            (Cell::Text(text), _) => text.clone(),
            (Cell::Count(count), Plain) => count.to_string(),
            (Cell::Count(count), Typeset) => format::count(*count as f64),
            (Cell::Number(value, digits), _) => digits.written(*value, notation),
            (Cell::Percent(value, digits), _) => digits.written(*value, notation) + "%",
            (Cell::Share { part, whole }, Plain) => plain::percent(*part, *whole),
            (Cell::Share { part, whole }, Typeset) => format::percent(part / whole),
            (Cell::PValue(p), Plain) if *p < 0.001 => "<0.001".into(),
            (Cell::PValue(p), Plain) => plain::decimals(*p, 3),
            (Cell::PValue(p), Typeset) if *p < 0.0001 => "<0.0001".into(),
            (Cell::PValue(p), Typeset) => format::decimals(*p, 4),
            (Cell::Bandwidth(bandwidth), Plain) => plain::bandwidth(*bandwidth),
            (Cell::Bandwidth(bandwidth), Typeset) => format::bandwidth(*bandwidth),
            (Cell::Interval(ends), Plain) => plain::interval(*ends),
            (Cell::Interval(ends), Typeset) => ends.map(format::bandwidth).join("–"),
        }
    }
}

impl Digits {
    fn written(self, value: f64, notation: Notation) -> String {
        use Notation::{Plain, Typeset};
        match (self, notation) {
            (Digits::Decimals(places), Plain) => plain::decimals(value, places),
            (Digits::Decimals(places), Typeset) => format::decimals(value, places),
            (Digits::Significant(digits), Plain) => plain::significant(value, digits),
            (Digits::Beside { largest, digits }, Plain) => plain::beside(value, largest, digits),
            (Digits::Significant(digits) | Digits::Beside { digits, .. }, Typeset) => {
                format::significant(value, digits)
            }
            (Digits::Score, Plain) => plain::decimals(value, 2),
            (Digits::Score, Typeset) => format::score(value),
        }
    }
}
