//! Results for a GIS, which colours them as the report does.

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Column, Monitor, Values};
use geoweight_io::{Layer, holds_raster};
use geoweight_report::{MarkBasis, Style};

use crate::error::Result;
use crate::job::Job;
use crate::method::Streamed;
use crate::outcome::Outcome;

/// A GIS reads a band of opacity on this scale.
const OPAQUE: f64 = 255.0;
/// A sixth of that leaves a cell's hue just visible over a white map.
const FADED: f64 = 40.0;

/// The main maps of an outcome, and the columns of its file.
#[derive(Debug, Default)]
pub struct Styling {
    /// The first is the one to show.
    pub styles: Vec<Style>,
    /// The names of the columns of results. They come last in the file, which may have to rename them.
    pub columns: Vec<String>,
}

impl Job {
    /// The styles of an outcome that is yet to be written. Its file gains the marks of significance that
    /// they need. A raster gets these as bands of opacity, since a style reads its values from one band.
    pub fn style(&self, layer: &Layer, outcome: &mut Outcome, monitor: &Monitor) -> Result<Styling> {
        let common = self.common();
        let Some(path) = common.output.table() else { return Ok(Styling::default()) };
        let mut styles = common.run.install(|| {
            outcome.field_check(monitor)?;
            outcome.report(layer, |report| report.styles())
        })?;
        let names = |columns: &[Column]| columns.iter().map(|it| it.name.clone()).collect::<Vec<_>>();
        let mut columns = names(outcome.results.locals.columns());
        for test in styles.iter_mut().filter_map(|style| style.test.as_mut()) {
            if holds_raster(path) {
                test.marks = opacity(&test.marks)?;
            }
            if !columns.contains(&test.marks.name) {
                columns.push(test.marks.name.clone());
                outcome.marks.push(test.marks.clone());
            }
        }
        Ok(Styling { styles, columns })
    }
}

fn opacity(marks: &Column) -> Result<Column> {
    let cells = marks.numbers()?.iter().map(|&mark| if mark == 0.0 { FADED } else { OPAQUE }).collect();
    Ok(Column::new(format!("opacity_{}", marks.name), Values::Real(cells)))
}

impl Streamed {
    /// The styles of the sample that was kept for a report; none without a report.
    pub fn style(&self) -> Result<Styling> {
        let Some(preview @ Outcome { layer: Some(rows), .. }) = &self.preview else {
            return Ok(Styling::default());
        };
        let columns = preview.results.locals.columns().iter().map(|column| column.name.clone()).collect();
        Ok(Styling { styles: preview.report(rows, |report| report.styles())?, columns })
    }
}

impl Styling {
    /// What the user should know of the places that these maps mute.
    pub fn note(&self) -> Option<Message> {
        match self.styles.iter().find_map(|style| style.test.as_ref())?.basis {
            MarkBasis::Own => None,
            MarkBasis::Fields => Some(message!(
                "the maps mute a place unless random fields, which allow for smoothing, confirm its effect; the \
                 `confirmed_` columns hold those marks, and the `significant_` columns the fit's own"
            )),
            MarkBasis::Unchecked => Some(message!(
                "random fields did not check the maps' marks, which leave out smoothing bias and can mark a term \
                 that has no effect; the report says why, and whether ",
                Part::option_with("errors", "total"),
                " would help"
            )),
        }
    }
}
