//! The rows that a method can use.

use crate::data::Places;
use crate::engine::{Points, Space};
use crate::error::{Error, Result};
use crate::notes::{DataWarning, Notes};
use crate::results::{PerTerm, Search, Setup};
use crate::weights::{BandwidthValue, Metric, Weighting};

/// The seed of everything random, unless the user gives another.
pub(crate) const DEFAULT_SEED: u64 = 1;

impl Notes {
    /// Warns of other places of estimation that have no coordinates.
    pub(crate) fn check_targets(&mut self, places: &Places, targets: &Points) {
        self.warn_of(places.rows() - targets.len(), |rows| DataWarning::UnplacedTargets { rows });
    }

    /// Warns where given distances are too few for an adaptive bandwidth.
    pub(crate) fn check_reach(&mut self, space: &Space, bandwidth: BandwidthValue) {
        if let BandwidthValue::Neighbors(neighbors) = bandwidth {
            self.warn_of(space.lists_shorter_than(neighbors), |rows| DataWarning::ShortDistanceLists {
                neighbors,
                rows,
            });
        }
    }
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
    let mut notes = Notes::default();
    let columns = names.iter().map(ToString::to_string).collect();
    let missing = DataWarning::MissingValues { rows: rows - n, in_coordinates: unplaced, columns };
    if n < needed.max(2) {
        let cause = if n < rows { format!(" ({})", missing.message()) } else { String::new() };
        return Err(Error::Data(format!(
            "too few rows: there are {n}{cause}, and at least {} are needed",
            needed.max(2)
        )));
    }
    notes.warn_of(rows - n, |_| missing);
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
        notes.warn(DataWarning::DegreesUnderFlatMetric { metric });
    }
    Ok(metric)
}

impl Setup {
    /// The setup of an analysis of all the rows of a space, with one kernel.
    pub(crate) fn new(
        space: &Space,
        weighting: &Weighting,
        bandwidth: PerTerm<BandwidthValue>,
        search: Option<Search>,
    ) -> Self {
        Setup {
            n: space.len(),
            coordinates: None,
            metric: space.metric(),
            has_kernel: true,
            rotation: weighting.rotation,
            kernel: PerTerm::Shared(weighting.kernel),
            bandwidth_type: weighting.bandwidth.kind,
            bandwidth: bandwidth.map(|it| it.in_space_alone()),
            search,
            time: space.time.clone(),
            absorbed: None,
        }
    }
}
