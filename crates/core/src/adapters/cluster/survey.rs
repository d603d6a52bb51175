//! The first look at each piece, which settles the terms and the frame; and the encoding of its rows.

use serde::{Deserialize, Serialize};

use super::{Plan, State, read_all, time, write};
use crate::data::formula::{Census, Encoding};
use crate::data::sample::{check_sizes, choose_metric};
use crate::data::{Column, Places, Table};
use crate::engine::Space;
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::notes::Notes;
use crate::results::TimeAxis;
use crate::screening::Extremes;
use crate::weights::Metric;

/// What is known of one piece, or of all.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Survey {
    pub rows: usize,
    layout: Layout,
    /// The census of the pieces that have a complete row.
    census: Census,
    pub extremes: Extremes,
    outline: Vec<[f64; 2]>,
    /// How the times read, in a model that has them.
    pub axis: Option<TimeAxis>,
}

/// What all pieces must agree on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
struct Layout {
    columns: Vec<String>,
    coordinates: Option<[String; 2]>,
    geographic: Option<bool>,
}

impl Survey {
    /// The columns that `.` leaves out.
    fn skipped<'a>(&'a self, gwr: &'a Gwr) -> Vec<&'a str> {
        let time = gwr.time.iter().map(|time| &time.column);
        self.layout.coordinates.iter().flatten().chain(&gwr.weights).chain(time).map(String::as_str).collect()
    }

    pub fn encoding(&self, gwr: &Gwr) -> Result<Encoding> {
        let names =
            Table::new(self.layout.columns.iter().map(|name| Column::real(name, Vec::new())).collect())?;
        Encoding::of_pieces(&gwr.formula, &names, &self.skipped(gwr), &self.census)
    }

    /// Places in the system of the data.
    pub fn places(&self, places: impl Iterator<Item = [f64; 2]>) -> Result<Places> {
        let (x, y) = places.map(|[x, y]| (x, y)).unzip();
        let Layout { coordinates, geographic, .. } = self.layout.clone();
        Ok(Places { names: coordinates, geographic, ..Places::new(x, y)? })
    }

    /// The space of the outline, and what there is to say of its metric.
    pub fn frame(&self, gwr: &Gwr) -> Result<(Space, Notes)> {
        let places = self.places(self.outline.iter().copied())?;
        let mut notes = Notes::default();
        let metric = choose_metric(&places, &gwr.weighting, &mut notes)?;
        Ok((Space::new(&places, metric, gwr.weighting.rotation, &vec![true; places.rows()])?, notes))
    }

    pub fn coordinates(&self) -> Option<&[String; 2]> {
        self.layout.coordinates.as_ref()
    }
}

/// The case weight of each row.
fn weights(gwr: &Gwr, table: &Table) -> Result<Vec<f64>> {
    let Some(name) = &gwr.weights else { return Ok(vec![1.0; table.rows()]) };
    let column = table.column(name)?;
    let values = column.numbers()?;
    match values.iter().position(|&value| value < 0.0) {
        Some(row) => Err(Error::cell(&column.name, row, values[row], "a case weight cannot be negative")),
        None => Ok(values.into_owned()),
    }
}

impl Plan {
    /// The message of one piece for [`Plan::new`].
    pub fn survey(gwr: &Gwr, table: &Table, places: &Places) -> Result<String> {
        let metric = choose_metric(places, &gwr.weighting, &mut Notes::default())?;
        places.check(metric == Metric::GreatCircle)?;
        let columns = table.columns().iter().map(|column| column.name.clone()).collect();
        let layout = Layout { columns, coordinates: places.names.clone(), geographic: places.geographic };
        let mut survey = Survey { rows: table.rows(), layout, ..Survey::default() };
        let weights = weights(gwr, table)?;
        let times = time::column(gwr, table)?;
        let has_time = |row: usize| times.is_none_or(|column| time::has_value(column, row));
        let usable = Vec::from_iter(
            (0..table.rows()).map(|row| places.has(row) && !weights[row].is_nan() && has_time(row)),
        );
        let (census, complete) = Encoding::census(&gwr.formula, table, &survey.skipped(gwr), &usable)?;
        let kept = (0..table.rows()).filter(|&row| complete[row]).map(|row| [places.x[row], places.y[row]]);
        survey.outline = Space::outline(metric, &Vec::from_iter(kept));
        if !survey.outline.is_empty() {
            let others = Vec::from_iter(gwr.weights.as_deref());
            survey.extremes = Extremes::of(&gwr.formula, &others, table, places, &complete)?;
            survey.census = census;
            let date_order = gwr.time.as_ref().and_then(|time| time.date_order);
            survey.axis = times.map(|column| TimeAxis::of(column, date_order)).transpose()?;
        }
        Ok(write(&survey))
    }

    /// Starts from the surveys of all pieces.
    pub fn new(gwr: Gwr, surveys: &[String]) -> Result<Self> {
        let mut whole = Survey::default();
        for piece in read_all::<Survey>(surveys)? {
            whole.extremes.join(piece.extremes, whole.rows);
            whole.rows += piece.rows;
            if piece.outline.is_empty() {
                continue;
            } else if !whole.outline.is_empty() && whole.layout != piece.layout {
                return Err(Error::Data(
                    "the partitions differ in their columns, or in the kind of their coordinates".into(),
                ));
            }
            whole.layout = piece.layout;
            whole.outline.extend(piece.outline);
            whole.census.join(piece.census);
            whole.axis = time::join(whole.axis, piece.axis);
        }
        if whole.outline.is_empty() {
            return Err(Error::Data(format!(
                "none of the {} rows has a place and a value in every column of the model",
                whole.rows
            )));
        }
        let metric = whole.frame(&gwr)?.0.metric().unwrap_or(Metric::Euclidean);
        whole.outline = Space::outline(metric, &whole.outline);
        Plan::of(gwr, State { survey: whole, ..State::default() })
    }

    /// The names of the encoded numbers that follow the coordinates.
    pub(super) fn names(&self) -> Vec<&str> {
        let terms = self.encoding.terms().iter().map(String::as_str);
        let time = self.gwr.time.iter().map(|time| time.column.as_str());
        time.chain([self.encoding.response()])
            .chain(terms)
            .chain([self.gwr.weights.as_deref().unwrap_or("")])
            .collect()
    }

    /// Every row of a piece as numbers. One that holds a NaN belongs in no cell.
    pub fn encode(&self, table: &Table, places: &Places) -> Result<Vec<f64>> {
        // A column of text with no value at all would pass for classes.
        let is_void = |name: &&str| {
            table.column(name).is_ok_and(|it| it.numbers().is_ok_and(|it| it.iter().all(|v| v.is_nan())))
        };
        let response = match Some(self.encoding.response()).filter(is_void) {
            Some(_) => vec![f64::NAN; table.rows()],
            None => self.encoding.response_values(table)?,
        };
        let mut columns = vec![places.x.clone(), places.y.clone()];
        if let Some(axis) = &self.state.survey.axis {
            columns.push(axis.read(table.column(&axis.column)?)?);
        }
        columns.push(response);
        columns.extend(self.encoding.predictors(table)?);
        columns.push(weights(&self.gwr, table)?);
        self.names()
            .into_iter()
            .zip(&columns[2..])
            .try_for_each(|(name, values)| check_sizes(name, values))?;
        Ok((0..table.rows()).flat_map(|row| columns.iter().map(move |column| column[row])).collect())
    }
}
