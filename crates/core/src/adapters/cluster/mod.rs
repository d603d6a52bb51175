//! A regression in parts, for rows that are spread over machines. This is no public interface.
//!
//! The table comes in *pieces*, in any order. Each is encoded as rows of numbers, and the caller
//! deals these into *cells* that are compact on the map. A [`Part`] is a cell and the margin that
//! its windows reach. A [`Plan`] holds what must be the same in all of them. The caller moves the
//! rows and the *messages*, which are text, and need understand neither.

mod afterwards;

mod fields;
mod fit;
mod moments;
mod search;
mod survey;
mod time;
mod whole;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::data::formula::Encoding;
use crate::data::{Design, ModelFrame, Places, Scaling};
use crate::diagnostics::Diagnostic;
use crate::engine::{Patch, Points, Space, Surroundings, Window};
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::inference::{Correction, StandardErrors};
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::stepped::{Measured, Request};
use crate::weights::BandwidthValue;
pub use fields::{Ask, FieldFit};
use survey::Survey;
use whole::GlobalSums;

/// The settings of a regression in parts, and all that is known so far of the whole.
#[derive(Debug)]
pub struct Plan {
    gwr: Gwr,
    state: State,
    encoding: Encoding,
    /// The space of the outline, whose frame all parts share.
    frame: Space,
}

/// What a plan learns, step by step.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
struct State {
    survey: Survey,
    whole: GlobalSums,
    /// Where each cell lies.
    patches: Vec<Patch>,
    scaling: Option<Scaling>,
    notes: Notes,
    /// The bandwidth that margins must allow for, which in the end is that of the fit.
    margin: Option<BandwidthValue>,
    /// What the search wants of the parts next.
    request: Option<Request>,
    measured: Measured,
    timing: Option<time::Timing>,
    /// The fit's residual sum of squares, tr S and tr S'S.
    totals: [f64; 3],
}

/// The encoded rows of a cell, and after them those of its margin.
#[derive(Debug, Clone, Copy)]
pub struct Part<'a> {
    /// For each row: x, y, any time, the response, the terms and the case weight.
    pub rows: &'a [f64],
    /// The number of the cell's rows.
    pub own: usize,
}

fn write(message: &impl Serialize) -> String {
    serde_json::to_string(message).unwrap_or_default()
}

fn read<T: DeserializeOwned>(message: &str) -> Result<T> {
    serde_json::from_str(message).map_err(|why| {
        Error::Data(format!("a message between the machines cannot be read ({why}); do all run one release?"))
    })
}

fn read_all<T: DeserializeOwned>(messages: &[String]) -> Result<Vec<T>> {
    messages.iter().map(|message| read(message)).collect()
}

/// Adds up lists of one length.
fn add_up(lists: &[Vec<f64>]) -> Vec<f64> {
    (0..lists.first().map_or(0, Vec::len)).map(|k| lists.iter().map(|list| list[k]).sum()).collect()
}

/// Refuses the first obstacle that is met. Each has what it is, and the reason.
fn refuse(obstacles: &[(bool, &str, &str)]) -> Result<()> {
    match obstacles.iter().find(|obstacle| obstacle.0) {
        Some((_, what, reason)) => Err(Error::Setting(format!("{what} cannot run on a cluster: {reason}"))),
        None => Ok(()),
    }
}

/// The obstacle that the curves of a formula are.
fn curves(formula: &crate::data::Formula) -> (bool, &'static str, &'static str) {
    (
        formula.has_curves(),
        "a curve",
        "its knots are quantiles of all the rows; fit on one machine, or bend the effect with a term such as I(x^2)",
    )
}

impl Plan {
    /// Refuses the settings that cannot be fitted in parts.
    pub fn check(gwr: &Gwr) -> Result<()> {
        gwr.check()?;
        let others = gwr.diagnostics.list.iter().any(|&it| it != Diagnostic::MonteCarlo);
        refuse(&[
            (
                !gwr.likelihood.is_gaussian(),
                "a family other than the Gaussian",
                "only least squares is fitted in parts",
            ),
            (gwr.variant.is_some(), "this variant", "only plain least squares is fitted in parts"),
            curves(&gwr.formula),
            (gwr.has_global_terms(), "a global term", "it ties the fit at each place to all the rows"),
            (
                gwr.learns_weights(),
                "a fit that learns its case weights",
                "each round would draw on rows beyond the margins; given weights are allowed",
            ),
            (
                gwr.autoregressive.is_some(),
                "an autoregressive term",
                "the lag draws on rows beyond the margins",
            ),
            (
                gwr.uncertainty.errors != StandardErrors::Classical,
                "another kind of standard error",
                "it is found with the residuals of all the rows at hand",
            ),
            (gwr.absorb.is_some(), "absorbing units", "the means are taken with all the rows at hand"),
            (!gwr.sweep.is_empty(), "a sweep", "a run has one bandwidth; fit each in turn"),
            (
                others,
                "a diagnostic other than `monte-carlo`",
                "the others are computed with all the rows at hand",
            ),
            (
                gwr.diagnostics.correction != Correction::default(),
                "another correction",
                "the others are computed with the tests of all places at hand",
            ),
        ])
    }

    /// Takes up what [`Plan::message`] wrote, under the same settings.
    pub fn resume(gwr: Gwr, message: &str) -> Result<Self> {
        Plan::of(gwr, read(message)?)
    }

    fn of(gwr: Gwr, state: State) -> Result<Self> {
        let encoding = state.survey.encoding(&gwr)?;
        let frame = state.survey.frame(&gwr)?.0;
        Ok(Plan { gwr, state, encoding, frame })
    }

    /// All but the settings.
    pub fn message(&self) -> String {
        write(&self.state)
    }

    /// How many numbers an encoded row has.
    pub fn width(&self) -> usize {
        self.lead() + self.encoding.terms().len() + 2
    }

    /// How many of them come before the response.
    fn lead(&self) -> usize {
        2 + usize::from(self.gwr.time.is_some())
    }

    /// The window of the fit, at some targets in the space of a part.
    fn window<'a>(&self, space: &'a Space, targets: &'a Points) -> Result<Window<'a>> {
        Window::at(
            space,
            targets,
            self.gwr.weighting.kernel,
            space.under_time(self.bandwidth()),
            &Monitor::new(),
        )
    }

    /// The bandwidth that margins must allow for, in words. While it stays, so can they.
    pub fn margin(&self) -> String {
        self.bandwidth().to_string()
    }

    fn bandwidth(&self) -> BandwidthValue {
        self.state.margin.unwrap_or(BandwidthValue::Global)
    }

    /// What the windows reach from a cell's own rows or from other `targets`, and in which cells that lies.
    pub fn surround(&self, cell: &[f64], targets: Option<&Places>) -> Result<(Vec<f64>, Vec<usize>)> {
        let space = self.frame.part(self.places(cell), 0).0;
        let targets = targets.map(|places| space.targets(places)).transpose()?;
        let window = (self.gwr.weighting.kernel, self.bandwidth());
        let patches = &self.state.patches;
        let numbers =
            space.surround(targets.as_ref().unwrap_or(&space.points), window, patches, &Monitor::new())?;
        let surroundings = Surroundings::new(&self.frame, &numbers);
        Ok((numbers, (0..patches.len()).filter(|&cell| surroundings.meet(&patches[cell])).collect()))
    }

    /// The positions of the rows of a cell that lie in the surroundings of another.
    pub fn select(&self, cell: &[f64], surroundings: &[f64]) -> Vec<usize> {
        let surroundings = Surroundings::new(&self.frame, surroundings);
        self.places(cell).enumerate().filter(|row| surroundings.hold(row.1)).map(|row| row.0).collect()
    }

    fn places<'a>(&self, rows: &'a [f64]) -> impl Iterator<Item = [f64; 2]> + use<'a> {
        rows.chunks(self.width()).map(|row| [row[0], row[1]])
    }

    /// The design of rows that are given as the response, the terms and the weight, on the scale of the fit.
    fn design<'a>(&self, rows: impl Iterator<Item = &'a [f64]>, is_weighted: bool) -> Design {
        let p = self.encoding.terms().len();
        let scaling = self.state.scaling.clone();
        let scale = |j: usize, value: f64| {
            scaling.as_ref().map_or(value, |it| (value - it.means[j]) / it.deviations[j])
        };
        let mut x = Vec::new();
        let mut y = Vec::new();
        let mut weights = Vec::new();
        for row in rows {
            x.extend((0..p).map(|term| scale(term, row[1 + term])));
            y.push(scale(p, row[0]));
            weights.push(row[1 + p]);
        }
        Design {
            response: self.encoding.response().to_owned(),
            terms: self.encoding.terms().to_vec(),
            intercept: self.encoding.has_intercept(),
            x,
            y,
            weights: is_weighted.then_some(weights),
            scaling,
            outcome: None,
            panel: None,
        }
    }

    /// The model of a part, and its own rows as targets.
    fn model(&self, Part { rows, own }: Part<'_>) -> Result<(ModelFrame, Points)> {
        let width = self.width();
        let p = self.encoding.terms().len();
        let bytes = |rows: f64| 8.0 * rows * (p * (p + 3) + 13 * p + 40) as f64;
        let remedy = "use more partitions, a bounded kernel or a narrower bandwidth";
        memory::require("a partition with its margin", rows.len() / width, bytes, remedy)?;
        let (mut space, mut targets) = self.frame.part(self.places(rows), own);
        self.set_times(&mut space, rows);
        targets.times = space.points.times.iter().take(own).copied().collect();
        let ordered =
            (0..space.len()).map(|place| &rows[space.points.row(place) * width..][self.lead()..width]);
        let design = self.design(ordered, self.gwr.weights.is_some());
        Ok((
            ModelFrame { formula: self.gwr.formula.clone(), encoding: self.encoding.clone(), space, design },
            targets,
        ))
    }
}
