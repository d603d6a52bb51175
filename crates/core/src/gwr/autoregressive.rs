//! The autoregressive model (Fotheringham, Brunsdon and Charlton 2002, chapter 5): the mean response
//! of the nearest other rows joins the terms.

use crate::data::ModelFrame;
use crate::descriptive::lag::{Adjacency, Lag};
use crate::error::{Error, Result};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};
use crate::results::{Local, Quantity};

const NAME: &str = "lag";

/// Makes the lag the last term, and gives it as a local result in the data's units.
pub(super) fn add_lag(
    frame: &mut ModelFrame,
    neighbors: usize,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Local> {
    let ModelFrame { space, design, .. } = frame;
    if design.terms.iter().any(|term| term == NAME) {
        return Err(Error::Data(format!(
            "the autoregressive term is named `{NAME}`, so rename the column `{NAME}`"
        )));
    }
    if neighbors + 1 >= design.n() {
        return Err(Error::Data(format!(
            "a lag over {neighbors} other rows would take in all of these {} rows; use fewer",
            design.n()
        )));
    }
    let lag = Lag::new(space, Adjacency::Neighbors(neighbors), monitor)?.of(&design.y);
    design.x = (0..design.n()).flat_map(|row| design.row(row).iter().chain([&lag[row]])).copied().collect();
    design.terms.push(NAME.into());
    design.check()?;
    notes.warn(FitWarning::LaggedResponse);
    Ok(space.points.local(Quantity::Lag, |row| lag[row]))
}
