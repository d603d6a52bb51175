//! The autoregressive model (Fotheringham, Brunsdon and Charlton 2002, chapter 5): the mean response
//! of the nearest other rows joins the terms.

use crate::data::sample::Notes;
use crate::data::{Column, ModelFrame};
use crate::descriptive::lag::{Adjacency, Lag};
use crate::error::{Error, Result};
use crate::monitor::Monitor;

const NAME: &str = "lag";

/// Makes the lag the last term, and gives it as a column in the data's units.
pub(crate) fn add_lag(
    model: &mut ModelFrame,
    neighbors: usize,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Column> {
    let ModelFrame { space, design, .. } = model;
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
    notes.warnings.push(
        "least squares is biased where a lag of the response is a term, and its standard errors are too \
         small; take the autoregressive fit as a description"
            .into(),
    );
    Ok(space.points.column(NAME, |row| lag[row]))
}
