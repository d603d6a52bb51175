//! The first steps of every regression: from its settings and a table to its frame.

use super::ModelFrame;
use crate::data::formula::Formula;
use crate::data::{Places, Table};
use crate::error::Result;
use crate::family::Likelihood;
use crate::inference::StandardErrors;
use crate::notes::Notes;
use crate::time::{Keys, Time};
use crate::weights::Weighting;

/// The settings that decide which rows and columns a regression reads.
pub(crate) struct Recipe<'a> {
    pub formula: &'a Formula,
    pub weighting: &'a Weighting,
    pub likelihood: &'a Likelihood,
    pub weights: Option<&'a str>,
    pub errors: &'a StandardErrors,
    pub time: Option<&'a Time>,
    pub absorb: Option<&'a str>,
}

impl<'a> Recipe<'a> {
    /// Builds the frame, unless `require_memory` refuses its rows and terms. The keys are left to be applied,
    /// once the design has its last form.
    pub fn frame(
        &self,
        (table, places): (&Table, &Places),
        require_memory: &dyn Fn([usize; 2]) -> Result<()>,
    ) -> Result<(ModelFrame, Keys<'a>, Notes)> {
        let Recipe { formula, weighting, likelihood, weights, errors, time, absorb } = *self;
        let keys = Keys::read(table, time, absorb)?;
        let data = (table, &*keys.require(places));
        ModelFrame::size(formula, data, likelihood, (weights, errors)).map_or(Ok(()), require_memory)?;
        let (frame, notes) = ModelFrame::of_family(formula, data, weighting, likelihood, weights, errors)?;
        Ok((frame, keys, notes))
    }
}
