//! What the cells tell of the whole: the number of rows, their scales and their global regression.

use serde::{Deserialize, Serialize};

use super::moments::condense;
use super::{Plan, State, read_all, write};
use crate::data::sample::{check_extent, count_rows};
use crate::data::{Design, Site};
use crate::engine::Patch;
use crate::error::{Error, Result};
use crate::results::Results;
use crate::screening::{Repeats, Suspects};
use crate::time::Timeline;

/// The sums over one cell, or over all.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct GlobalSums {
    pub rows: usize,
    /// The distinct places. The rows at one place lie in one cell.
    pub places: usize,
    /// The rows of positive weight.
    pub cases: usize,
    pub log_weights: f64,
    /// The stand-ins without the case weights, and with them.
    stand_ins: [Vec<Vec<f64>>; 2],
    repeats: Repeats,
    /// The times of one cell.
    timeline: Timeline,
}

impl Plan {
    /// The message of one cell, which is not empty, for [`Plan::settle`].
    pub fn sum_cell(&self, cell: &[f64]) -> String {
        let rows = cell.chunks(self.width()).map(|row| &row[self.lead()..]);
        let weights = rows.clone().map(|row| row[row.len() - 1]).filter(|&weight| weight > 0.0);
        let plain = condense(rows.clone(), false);
        let weighted = if self.gwr.weights.is_some() { condense(rows.clone(), true) } else { plain.clone() };
        let cases = weights.clone().count();
        let log_weights = weights.map(f64::ln).sum();
        let width = self.width();
        let values =
            |i: usize| (cell[i * width + self.lead()], &cell[i * width..][self.lead() + 1..width - 1]);
        let repeats = Repeats::of(self.places(cell).map(Site::at), &values);
        let whole = GlobalSums {
            rows: rows.count(),
            places: self.frame.part(self.places(cell), 0).0.distinct_places(),
            cases,
            log_weights,
            stand_ins: [plain, weighted],
            repeats,
            timeline: Timeline::of(cell.chunks(width).filter(|_| self.gwr.time.is_some()).map(|row| row[2]))
                .thinned(),
        };
        write(&(whole, self.frame.patch(self.places(cell))))
    }

    /// Checks the data as a whole, and starts the search. `gaps` tells for each of the encoded
    /// numbers whether any row lacks it.
    pub fn settle(&mut self, messages: &[String], gaps: &[bool]) -> Result<()> {
        let (cells, patches): (Vec<GlobalSums>, Vec<Patch>) =
            read_all::<(GlobalSums, Patch)>(messages)?.into_iter().unzip();
        let join =
            |k: usize| condense(cells.iter().flat_map(|cell| &cell.stand_ins[k]).map(Vec::as_slice), true);
        let whole = GlobalSums {
            rows: cells.iter().map(|cell| cell.rows).sum(),
            places: cells.iter().map(|cell| cell.places).sum(),
            cases: cells.iter().map(|cell| cell.cases).sum(),
            log_weights: cells.iter().map(|cell| cell.log_weights).sum(),
            stand_ins: [join(0), join(1)],
            repeats: cells.iter().map(|cell| &cell.repeats).fold(Repeats::default(), Repeats::join),
            timeline: Timeline::default(),
        };
        let needed = self.encoding.terms().len() + 3;
        let names =
            Vec::from_iter(self.names().into_iter().zip(&gaps[2..]).filter(|it| *it.1).map(|it| it.0));
        let mut notes = count_rows((whole.rows, self.state.survey.rows), gaps[0] || gaps[1], &names, needed)?;
        notes.warnings.extend(self.state.survey.frame(&self.gwr)?.1.warnings);
        check_extent(self.frame.extent_of(&patches))?;
        let [mut plain, weighted] =
            whole.stand_ins.each_ref().map(|rows| self.design(rows.iter().map(Vec::as_slice), false));
        plain.check()?;
        if whole.cases < needed {
            return Err(Error::Data(format!(
                "too few rows have a positive weight: there are {}, and at least {needed} are needed",
                whole.cases
            )));
        }
        weighted
            .check()
            .map_err(|error| Error::Data(format!("among the rows of positive weight, {error}")))?;
        if self.gwr.standardize {
            plain.standardize(true, &mut notes)?;
        }
        let state = &mut self.state;
        state.whole = whole;
        state.patches = patches;
        state.scaling = plain.scaling;
        state.notes = notes;
        self.start_timing(cells.into_iter().map(|cell| cell.timeline).collect())?;
        self.plan_search()
    }

    /// Adds the warnings of the cheap checks to the results for the whole map.
    pub(super) fn screen(&self, results: &mut Results) {
        let State { survey, whole, .. } = &self.state;
        let design = &self.design(whole.stand_ins[0].iter().map(Vec::as_slice), false);
        Suspects { extremes: &survey.extremes, repeats: &whole.repeats, encoding: &self.encoding, design }
            .warn(None, results);
    }

    /// A few rows with the same global least squares as all of them.
    pub(super) fn stand_ins(&self) -> Design {
        self.design(self.state.whole.stand_ins[1].iter().map(Vec::as_slice), true)
    }
}
