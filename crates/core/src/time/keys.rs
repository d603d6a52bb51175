//! The columns that say when a row was observed, and of which unit.

use std::borrow::Cow;

use super::{Panel, Time};
use crate::data::{Column, ModelFrame, Places, Table, Values};
use crate::engine::Space;
use crate::error::Result;
use crate::results::{PerTerm, TimeAxis};
use crate::weights::Kernel;

/// The times and the units of a table's rows, as far as a model has them.
pub(crate) struct Keys<'a> {
    times: Option<(&'a Time, TimeAxis, Vec<f64>)>,
    units: Option<Classes>,
}

/// The distinct values of a column.
pub(crate) struct Classes {
    pub column: String,
    /// The values as text, sorted.
    pub labels: Vec<String>,
    /// The position of each row's value among the labels; NaN where it is missing.
    pub codes: Vec<f64>,
}

/// Sorts the rows of a column by their values, whether those are numbers or text.
pub(crate) fn classes(column: &Column) -> Classes {
    let cells: Vec<Option<String>> = match &column.values {
        Values::Real(cells) => {
            cells.iter().map(|it| (!it.is_nan()).then(|| (it + 0.0).to_string())).collect()
        }
        Values::Integer(cells) => cells.iter().map(|it| it.map(|it| it.to_string())).collect(),
        Values::Text(cells) => cells.iter().map(|it| it.as_ref().map(|it| it.trim().to_owned())).collect(),
    };
    let mut labels = Vec::from_iter(cells.iter().flatten());
    labels.sort_unstable();
    labels.dedup();
    let code = |cell: &Option<String>| cell.as_ref().and_then(|cell| labels.binary_search(&cell).ok());
    let codes = cells.iter().map(|cell| code(cell).map_or(f64::NAN, |code| code as f64)).collect();
    Classes { column: column.name.clone(), labels: labels.into_iter().cloned().collect(), codes }
}

impl<'a> Keys<'a> {
    pub fn read(table: &Table, time: Option<&'a Time>, absorb: Option<&str>) -> Result<Self> {
        let times = time.map(|time| {
            let column = table.column(&time.column)?;
            let axis = TimeAxis::of(column, time.date_order)?;
            axis.read(column).map(|times| (time, axis, times))
        });
        let units = absorb.map(|name| table.column(name).map(classes));
        Ok(Keys { times: times.transpose()?, units: units.transpose()? })
    }

    /// The same places, at which a row without its time or its unit is incomplete.
    pub fn require<'p>(&self, places: &'p Places) -> Cow<'p, Places> {
        let times = self.times.iter().map(|(_, axis, times)| (&axis.column, times));
        let units = self.units.iter().map(|units| (&units.column, &units.codes));
        let mut places = Cow::Borrowed(places);
        for (name, values) in times.chain(units) {
            places.to_mut().keys.push((name.clone(), values[..].into()));
        }
        places
    }

    /// Gives a space the times of its rows, under a bandwidth that is global so far. The kernels are those
    /// in space.
    pub fn set_times(&self, space: &mut Space, kernels: PerTerm<Kernel>) -> Result<()> {
        let Some((time, axis, times)) = &self.times else { return Ok(()) };
        space.set_times(times);
        space.time = Some(time.setup(axis.clone(), &space.timeline(), kernels)?);
        Ok(())
    }

    /// Takes each unit's own level out of a regression.
    pub fn absorb(&self, frame: &mut ModelFrame, places: &Places) -> Result<()> {
        self.units.as_ref().map_or(Ok(()), |units| Panel::absorb(frame, units, places))
    }
}
