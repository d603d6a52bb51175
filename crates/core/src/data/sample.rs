//! The rows that a method can use, and what every summary says of them.

use serde_json::{Value, json};

use crate::data::Places;
use crate::engine::{Points, Space};
use crate::error::{Error, Result};
use crate::output::Summary;
use crate::weights::{BandwidthValue, Metric, Weighting};
use crate::words::{counted, listed};

/// The seed of everything random, unless the user gives another.
pub(crate) const DEFAULT_SEED: u64 = 1;

/// What the user should be told beside the numbers.
#[derive(Debug, Clone, Default)]
pub(crate) struct Notes {
    pub warnings: Vec<String>,
    /// Each shortcut that bears on a result, with its error.
    pub approximations: Vec<String>,
}

impl Notes {
    /// Closes a summary.
    pub fn finish(self, mut summary: Summary) -> Summary {
        extend(&mut summary, json!({"approximations": self.approximations, "warnings": self.warnings}));
        summary
    }

    /// Adds the warnings about other places of estimation to the summary of a fit.
    pub fn append_to(self, mut summary: Summary) -> Summary {
        if let Some(Value::Array(warnings)) = summary.get_mut("warnings") {
            warnings.extend(self.warnings.iter().map(|text| json!(format!("at the other places: {text}"))));
        }
        summary
    }

    /// Warns of other places of estimation that have no coordinates.
    pub fn check_targets(&mut self, places: &Places, targets: &Points) {
        if let missing @ 1.. = places.rows() - targets.len() {
            self.warnings.push(format!("left out {} without coordinates", counted(missing, "row")));
        }
    }

    /// Warns where given distances are too few for an adaptive bandwidth.
    pub fn check_reach(&mut self, space: &Space, bandwidth: BandwidthValue) {
        if let BandwidthValue::Neighbors(k) = bandwidth
            && let short @ 1.. = space.lists_shorter_than(k)
        {
            self.warnings.push(format!(
                "the distances list fewer than {k} neighbours for {}; there the kernel ends at the farthest one listed",
                counted(short, "row")
            ));
        }
    }
}

/// Adds the entries of a JSON object to a summary.
pub(crate) fn extend(summary: &mut Summary, entries: Value) {
    if let Value::Object(entries) = entries {
        summary.extend(entries);
    }
}

/// A JSON object with a value for each name.
pub(crate) fn by_name<T: Into<Value>>(names: &[String], value: impl Fn(usize) -> T) -> Value {
    names.iter().enumerate().map(|(position, name)| (name.clone(), value(position).into())).collect()
}

/// The space of the rows that have a place and no NaN in `columns`, of which there must be at
/// least `needed`.
pub(crate) fn complete_rows(
    places: &Places,
    weighting: &Weighting,
    columns: &[(&str, &[f64])],
    needed: usize,
) -> Result<(Space, Notes)> {
    weighting.check()?;
    let rows = places.rows();
    let mut usable: Vec<bool> = (0..rows).map(|row| places.has(row)).collect();
    let unplaced = usable.contains(&false);
    let mut names = Vec::new();
    for &(name, values) in columns {
        if values.len() != rows {
            return Err(Error::Data(format!(
                "the table has {} rows, but there are {rows} places",
                values.len()
            )));
        }
        check_sizes(name, values)?;
        if values.iter().any(|value| value.is_nan()) {
            usable.iter_mut().zip(values).for_each(|(usable, value)| *usable &= !value.is_nan());
            names.push(name);
        }
    }
    let n = usable.iter().filter(|&&usable| usable).count();
    let mut notes = count_rows((n, rows), unplaced, &names, needed)?;
    let space =
        Space::new(places, choose_metric(places, weighting, &mut notes)?, weighting.rotation, &usable)?;
    check_extent(space.extent())?;
    Ok((space, notes))
}

pub(crate) fn check_sizes(name: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| value.abs() > 1e100) {
        Some(row) => {
            Err(Error::cell(name, row, format!("{:e}", values[row]), "that is too large to compute with"))
        }
        None => Ok(()),
    }
}

pub(crate) fn check_extent(extent: f64) -> Result<()> {
    if extent == 0.0 {
        return Err(Error::Data("all the rows lie at one place; check the coordinates".into()));
    }
    Ok(())
}

/// Checks that `n` complete rows out of `rows` are enough, and tells of the others, which are
/// `unplaced` or have gaps in the columns of these `names`.
pub(crate) fn count_rows(
    (n, rows): (usize, usize),
    unplaced: bool,
    names: &[&str],
    needed: usize,
) -> Result<Notes> {
    let mut gaps = if unplaced { vec!["the coordinates".to_owned()] } else { Vec::new() };
    gaps.extend((!names.is_empty()).then(|| listed(&names[..names.len().min(8)])));
    let mut notes = Notes::default();
    let missing =
        format!("left out {} with a missing value in {}", counted(rows - n, "row"), gaps.join(" or "));
    if n < needed.max(2) {
        let cause = if n < rows { format!(" ({missing})") } else { String::new() };
        return Err(Error::Data(format!(
            "too few rows: there are {n}{cause}, and at least {} are needed",
            needed.max(2)
        )));
    }
    notes.warnings.extend((n < rows).then_some(missing));
    Ok(notes)
}

pub(crate) fn choose_metric(places: &Places, weighting: &Weighting, notes: &mut Notes) -> Result<Metric> {
    if places.distances.is_some() {
        return match weighting.metric {
            Some(_) => Err(Error::Setting("the distances are given, so there is no metric to choose".into())),
            None => Ok(Metric::Euclidean),
        };
    }
    let default = if places.is_geographic() { Metric::GreatCircle } else { Metric::Euclidean };
    let metric = weighting.metric.unwrap_or(default);
    if metric == Metric::GreatCircle && places.geographic == Some(false) {
        return Err(Error::Setting(
            "the coordinates are projected, so the metric cannot be great-circle".into(),
        ));
    }
    if metric != Metric::GreatCircle && places.look_like_degrees() {
        notes.warnings.push(format!(
            "the coordinates look like degrees of longitude and latitude, but the metric is {metric}, \
             which distorts such distances; if they are degrees, use the great-circle metric"
        ));
    }
    Ok(metric)
}

/// The start of every summary.
pub(crate) fn describe(method: &str, space: &Space, weighting: &Weighting, bandwidth: Value) -> Summary {
    let metric = space.metric().map_or("given".to_owned(), String::from);
    let mut summary = Summary::new();
    extend(
        &mut summary,
        json!({"method": method, "n": space.len(), "kernel": weighting.kernel, "metric": metric}),
    );
    if weighting.rotation != 0.0 {
        extend(&mut summary, json!({"rotation": weighting.rotation}));
    }
    extend(&mut summary, json!({"bandwidth_type": weighting.bandwidth.kind, "bandwidth": bandwidth}));
    summary
}
