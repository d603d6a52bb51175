//! What the user asks of the weight in time.

use std::str::FromStr;

use crate::data::ModelFrame;
use crate::data::dates::DateOrder;
use crate::error::{Error, Result};
use crate::results::TimeAxis;
use crate::weights::{Kernel, named_entries};

/// The letters that may follow a length, each with its days.
const UNITS: [(&str, f64); 5] =
    [("h", 1.0 / 24.0), ("d", 1.0), ("w", 7.0), ("m", 365.25 / 12.0), ("y", 365.25)];

/// A weight in time, which multiplies the weight in space (Huang, Wu and Barry 2010).
///
/// ```
/// use geoweight_core::{Gwr, Monitor, Places, Simulation, SimulationDesign, Time};
///
/// let simulation = Simulation::new(SimulationDesign::SpaceTime);
/// let table = simulation.table()?;
/// let mut gwr = Gwr::new(simulation.formula());
/// gwr.time = Some(Time::new("t"));
///
/// let fit = gwr.fit(&table, &Places::from_columns(&table, "u", "v")?, &Monitor::new())?;
/// assert!(fit.time_bandwidths()[0].is_some_and(|days| days < 600.0));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Time {
    /// The column of times: numbers in any unit, or dates, which count in days.
    pub column: String,
    /// How far the kernel reaches; by default it is searched together with the bandwidth in space.
    pub bandwidth: TimeBandwidth,
    /// How weight falls with the gap in time; by default as it does with distance.
    pub kernel: Option<Kernel>,
    /// Whether rows later than a target get no weight.
    pub past_only: bool,
    /// The length of a cycle, round which a gap is the shorter way.
    pub period: Option<TimeLength>,
    /// The order of day and month, where no date of the column shows it.
    pub date_order: Option<DateOrder>,
}

/// A length of time, written as a number or, for dates, also as `12h`, `90d`, `2w`, `6m` or `2y`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum TimeLength {
    /// A number in the unit of the times.
    Units(f64),
    /// A number of days, which only dates can take. A year is 365.25 days, and a month a twelfth of that.
    Days(f64),
}

/// The bandwidth in time that a user asks for, written as `auto`, `global` or a [`TimeLength`]. A multiscale
/// model also takes an entry for each term, as in `global,auto,6m`, or entries by name, as in `area=6m`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TimeBandwidth {
    /// Each entry, with its term if it names one.
    entries: Vec<(Option<String>, Entry)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Entry {
    Auto,
    Global,
    Length(TimeLength),
}

impl Time {
    /// The default settings for the times in a column.
    pub fn new(column: impl Into<String>) -> Self {
        Time {
            column: column.into(),
            bandwidth: TimeBandwidth::default(),
            kernel: None,
            past_only: false,
            period: None,
            date_order: None,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub(crate) fn check(&self) -> Result<()> {
        if self.kernel == Some(Kernel::Rank) {
            return Err(Error::Setting(
                "the rank kernel counts neighbours, but a bandwidth in time is a length; `exponential` has its shape"
                    .into(),
            ));
        }
        self.period.map_or(Ok(()), TimeLength::check)
    }

    /// As [`Time::check`], for a method with one bandwidth.
    pub(crate) fn check_single(&self) -> Result<()> {
        match self.bandwidth.entries[..] {
            [] | [(None, _)] => self.check(),
            _ => Err(Error::Setting(
                "this method has one bandwidth in time; `mgwr` takes one for each term".into(),
            )),
        }
    }

    /// The kernel in time that goes with one in space.
    pub(crate) fn kernel_beside(&self, in_space: Kernel) -> Kernel {
        self.kernel.unwrap_or(if in_space == Kernel::Rank { Kernel::Exponential } else { in_space })
    }
}

impl TimeLength {
    fn check(self) -> Result<()> {
        let (TimeLength::Units(length) | TimeLength::Days(length)) = self;
        match (1e-100..=1e100).contains(&length) {
            true => Ok(()),
            false => Err(Error::Setting(format!("a length of time must be a number above 0, not {length}"))),
        }
    }

    /// The length in the unit of an axis.
    pub(crate) fn along(self, axis: &TimeAxis) -> Result<f64> {
        match self {
            TimeLength::Days(_) if !axis.has_dates => Err(Error::Data(format!(
                "`{}` holds numbers, whose unit is not known, so a length of time cannot be in days, months or \
                 years; give it as a plain number in the column's unit",
                axis.column
            ))),
            TimeLength::Units(length) | TimeLength::Days(length) => Ok(length),
        }
    }
}

impl FromStr for TimeLength {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_lowercase();
        let in_days = UNITS.iter().find_map(|(unit, days)| Some((lower.strip_suffix(unit)?, days)));
        let length = match in_days {
            Some((number, days)) => number.trim().parse().map(|number: f64| TimeLength::Days(number * days)),
            None => lower.parse().map(TimeLength::Units),
        };
        let length = length.map_err(|_| {
            Error::Setting(format!(
                "`{text}` is not a length of time; give a number, or for dates one such as 90d, 6m or 2y"
            ))
        })?;
        length.check().map(|()| length)
    }
}

impl FromStr for TimeBandwidth {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let entry = |(name, size): (Option<&str>, &str)| {
            let entry = match size.trim().to_lowercase().as_str() {
                "auto" => Entry::Auto,
                "global" => Entry::Global,
                _ => Entry::Length(size.parse()?),
            };
            Ok((name.map(str::to_owned), entry))
        };
        let entries: Vec<_> = named_entries(text).into_iter().map(entry).collect::<Result<_>>()?;
        if entries.iter().any(|entry| entry.0.is_some() != entries[0].0.is_some()) {
            return Err(Error::Setting(
                "name the term of every entry of the bandwidth in time, or of none".into(),
            ));
        }
        Ok(TimeBandwidth { entries })
    }
}

impl Entry {
    /// The length, which is infinite if it is global; `None` is to be searched.
    fn along(self, axis: &TimeAxis) -> Result<Option<f64>> {
        match self {
            Entry::Auto => Ok(None),
            Entry::Global => Ok(Some(f64::INFINITY)),
            Entry::Length(length) => length.along(axis).map(Some),
        }
    }
}

impl TimeBandwidth {
    /// Whether any entry is left to a search.
    pub(crate) fn is_searched(&self) -> bool {
        self.entries.is_empty()
            || self.entries.iter().any(|entry| entry.0.is_some() || entry.1 == Entry::Auto)
    }

    /// The bandwidth of a method that has one, as [`Entry::along`] gives it.
    pub(crate) fn single(&self, axis: &TimeAxis) -> Result<Option<f64>> {
        self.entries.first().map_or(Ok(None), |entry| entry.1.along(axis))
    }

    /// The bandwidth of each term. The `global` terms, given by name, are global in time too.
    pub(crate) fn by_term(
        &self,
        frame: &ModelFrame,
        axis: &TimeAxis,
        global: &[String],
    ) -> Result<Vec<Option<f64>>> {
        let terms = &frame.design.terms;
        let mut entries = match &self.entries[..] {
            [] | [(Some(_), _), ..] => vec![Entry::Auto; terms.len()],
            [(None, entry)] => vec![*entry; terms.len()],
            list if list.len() == frame.encoding.curve_terms().start => {
                let mut entries = Vec::from_iter(list.iter().map(|entry| entry.1));
                frame.add_curve_entries(&mut entries, Entry::Global)?;
                entries
            }
            list => {
                let terms = &terms[..frame.encoding.curve_terms().start];
                return Err(Error::Setting(format!(
                    "the bandwidth in time lists {} entries, but the model has {} terms: {}",
                    list.len(),
                    terms.len(),
                    terms.join(", ")
                )));
            }
        };
        for (name, entry) in self.entries.iter().filter_map(|(name, entry)| Some((name.as_ref()?, entry))) {
            entries[frame.terms_named(name, "to give a bandwidth in time")?].fill(*entry);
        }
        let is_shared = matches!(self.entries[..], [(None, _)]);
        for name in global {
            let entries = &mut entries[frame.terms_named(name, "to make global")?];
            if !is_shared && entries.iter().any(|entry| matches!(entry, Entry::Length(_))) {
                return Err(Error::Setting(format!(
                    "`{name}` is a global term, so it cannot have a bandwidth in time; keep one of the two"
                )));
            }
            entries.fill(Entry::Global);
        }
        entries.into_iter().map(|entry| entry.along(axis)).collect()
    }
}
