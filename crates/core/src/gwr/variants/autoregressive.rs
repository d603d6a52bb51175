//! The autoregressive model (Fotheringham, Brunsdon and Charlton 2002, chapter 5): the mean response
//! of the nearest other rows joins the terms.

use crate::error::{Error, Result};
use crate::lag::{Adjacency, Lag};
use crate::monitor::Monitor;
use crate::regression::Model;
use crate::sample::Notes;
use crate::table::Column;

const NAME: &str = "lag";

/// Makes the lag the last term, and gives it as a column in the data's units.
pub(crate) fn add_lag(
    model: &mut Model,
    neighbors: usize,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<Column> {
    let Model { space, design, .. } = model;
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
