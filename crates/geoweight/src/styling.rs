//! Results for a GIS, which colours them as the report does.

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Column, Monitor, Values};
use geoweight_io::{Layer, holds_raster};
use geoweight_report::{ClassValues, MarkBasis, Style, StyleClass};

use crate::error::Result;
use crate::job::Job;
use crate::method::Streamed;
use crate::options::Common;
use crate::outcome::Outcome;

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
    /// they need. A raster gets [`numbered_classes`] in their place, since its style can read only one band.
    pub fn style(&self, layer: &Layer, outcome: &mut Outcome, monitor: &Monitor) -> Result<Styling> {
        let Some(path) = self.common().output.table() else { return Ok(Styling::default()) };
        self.common().run.install(|| outcome.field_check(monitor))?;
        let Styling { mut styles, mut columns } = self.styling(layer, outcome)?;
        for Style { column, classes, test, .. } in &mut styles {
            let Some(test) = test else { continue };
            let values = outcome.results.locals.columns().iter().find(|it| it.name == *column);
            if let Some(values) = values.filter(|_| holds_raster(path)) {
                test.marks = numbered_classes(values, classes, &test.marks)?;
            }
            if !columns.contains(&test.marks.name) {
                columns.push(test.marks.name.clone());
                outcome.marks.push(test.marks.clone());
            }
        }
        Ok(Styling { styles, columns })
    }

    /// The styles of the sample that was kept for a report; none without a report.
    pub fn style_streamed(&self, streamed: &Streamed) -> Result<Styling> {
        match &streamed.preview {
            Some(preview @ Outcome { layer: Some(rows), .. }) => self.styling(rows, preview),
            _ => Ok(Styling::default()),
        }
    }

    fn styling(&self, layer: &Layer, outcome: &Outcome) -> Result<Styling> {
        let Common { output, run, .. } = self.common();
        let styles =
            run.install(|| outcome.report_with(layer, Some(&output.report.look), |it| it.styles()))?;
        let columns = outcome.results.locals.columns().iter().map(|column| column.name.clone()).collect();
        Ok(Styling { styles, columns })
    }
}

/// Each place's position in the legend, from 1, or 0 where it is not significant.
fn numbered_classes(values: &Column, classes: &[StyleClass], marks: &Column) -> Result<Column> {
    let number = |(&value, &mark): (&f64, &f64)| {
        let holds = |class: &StyleClass| matches!(class.values, ClassValues::UpTo(end) if value <= end);
        classes.iter().position(holds).map(|position| if mark == 0.0 { 0 } else { position as i64 + 1 })
    };
    let cells = values.numbers()?.iter().zip(marks.numbers()?.iter()).map(number).collect();
    Ok(Column::new(format!("class_{}", values.name), Values::Integer(cells)))
}

impl Styling {
    /// What the user should know of the places that these maps mute.
    pub fn note(&self) -> Option<Message> {
        match self.styles.iter().find_map(|style| style.test.as_ref())?.basis {
            MarkBasis::Own => None,
            MarkBasis::Fields => Some(message!(
                "the maps mute a place unless random fields, which allow for smoothing, confirm its effect; the \
                 listing and the `significant_` columns give the fit's own tests"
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
