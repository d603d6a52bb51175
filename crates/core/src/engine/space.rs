//! The rows of a model, and how far apart they are.

use std::sync::{Arc, OnceLock};

use super::geometry::Geometry;
use super::grids::Grids;
use super::memo::Memo;
use super::points::Points;
use super::proxies::{Order, Proxies};
use super::sites::Sites;
use crate::data::Places;
use crate::error::{Error, Result};
use crate::results::TimeSetup;
use crate::weights::Metric;

/// For each of some places, its squared distances and neighbours, nearest first.
pub(super) type Lists = Vec<Vec<(f64, u32)>>;

/// The places of the rows that a method uses, with their metric and index.
#[derive(Debug)]
pub(crate) struct Space {
    pub points: Points,
    /// What other fits to the same rows have found out about their neighbours, if that is kept.
    pub memo: Option<Arc<Memo>>,
    pub(super) geometry: Geometry,
    /// The distances, where the user gives them. The coordinates then mean nothing.
    pub(super) lists: Option<Lists>,
    pub(super) proxies: [OnceLock<Proxies>; 3],
    pub(super) grids: OnceLock<Grids>,
    pub(super) sites: OnceLock<Option<Box<Sites>>>,
    /// The weight in time, in a model that has one.
    pub time: Option<TimeSetup>,
}

impl Space {
    /// The space of the `usable` rows, all of which have a place.
    pub fn new(places: &Places, metric: Metric, rotation: f64, usable: &[bool]) -> Result<Self> {
        places.check(metric == Metric::GreatCircle)?;
        let rows = || (0..places.rows()).filter(|&row| usable[row]);
        let place =
            |row: usize| if places.distances.is_some() { [0.0; 2] } else { [places.x[row], places.y[row]] };
        let geometry = Geometry::new(metric, rotation, rows().map(place));
        let points =
            Points::new(rows().map(|row| (geometry.point(place(row)), row as u32)).collect(), places.rows());
        let lists = lists(places, &points, &points);
        Ok(Space {
            points,
            memo: None,
            geometry,
            lists,
            proxies: Default::default(),
            grids: OnceLock::new(),
            sites: OnceLock::new(),
            time: None,
        })
    }

    /// The space of other points under the same metric.
    pub(super) fn with_points(&self, points: Points) -> Space {
        Space {
            points,
            memo: None,
            geometry: self.geometry,
            lists: None,
            proxies: Default::default(),
            grids: OnceLock::new(),
            sites: OnceLock::new(),
            time: None,
        }
    }

    /// The same rows again, without what has been worked out from them.
    pub fn duplicate(&self) -> Space {
        Space { lists: self.lists.clone(), ..self.with_points(self.points.clone()) }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// The metric, or `None` where the user gave the distances.
    pub fn metric(&self) -> Option<Metric> {
        self.lists.is_none().then_some(self.geometry.metric)
    }

    /// Takes the time of each row of the table.
    pub fn set_times(&mut self, times: &[f64]) {
        self.points.times = self.points.gather(times);
    }

    /// Other places of estimation. Rows without coordinates are left out, and so are those without a time if the
    /// model has one.
    pub fn targets(&self, places: &Places) -> Result<Points> {
        let Some(time) = &self.time else { return self.placed_targets(places) };
        let times = places.times.as_ref().ok_or_else(|| {
            Error::Data(format!(
                "the model varies with `{}`, so the other places need a time too",
                time.axis.column
            ))
        })?;
        let mut timed = places.clone();
        (0..places.rows()).filter(|&row| times[row].is_nan()).for_each(|row| timed.leave_out(row));
        let mut targets = self.placed_targets(&timed)?;
        targets.times = targets.gather(times);
        Ok(targets)
    }

    fn placed_targets(&self, places: &Places) -> Result<Points> {
        if self.lists.is_some() && places.in_fold {
            let rows = (0..places.rows()).filter(|&row| places.has(row));
            let mut targets = Points::new(rows.map(|row| ([0.0; 3], row as u32)).collect(), places.rows());
            targets.lists = lists(places, &targets, &self.points);
            return Ok(targets);
        } else if self.lists.is_some() || places.distances.is_some() {
            return Err(Error::Setting(
                "given distances join the data's own rows only, so other places cannot be estimated".into(),
            ));
        }
        places.check(self.geometry.is_sphere())?;
        let rows = (0..places.rows()).filter(|&row| places.has(row));
        let entries = rows.map(|row| (self.geometry.point([places.x[row], places.y[row]]), row as u32));
        Ok(Points::new(entries.collect(), places.rows()))
    }

    /// The distance across the map: the diagonal of its box, or the longest given distance.
    pub fn extent(&self) -> f64 {
        match &self.lists {
            Some(lists) => lists.iter().filter_map(|list| list.last()).fold(0.0, |most, far| far.0.max(most)),
            None => self.geometry.measure(self.points.bounds[self.points.top()][0].sides()),
        }
        .sqrt()
    }

    /// How many places have given distances to fewer than `count` rows.
    pub fn lists_shorter_than(&self, count: usize) -> usize {
        self.lists.iter().flatten().filter(|list| list.len() < count).count()
    }

    /// A place's two coordinates, measured from the middle of the data.
    pub fn coordinates(&self, points: &Points, place: usize) -> [f64; 2] {
        self.geometry.coordinates(&points.points[place])
    }

    /// The user's coordinates of some places, in their order.
    pub fn places(&self, points: &Points) -> Vec<[f64; 2]> {
        points.points.iter().map(|point| self.geometry.place(point)).collect()
    }

    /// The squared distance and position of every row that a target can reach, without the index.
    pub fn all_distances(&self, targets: &Points, target: usize) -> Vec<(f64, u32)> {
        match self.lists_of(targets) {
            Some(lists) => lists[target].clone(),
            None => {
                let from = &targets.points[target];
                self.points
                    .points
                    .iter()
                    .zip(0..)
                    .map(|(to, i)| (self.geometry.between(from, to), i))
                    .collect()
            }
        }
    }

    /// The given distances of some targets, which may be the rows themselves.
    pub(super) fn lists_of<'a>(&'a self, targets: &'a Points) -> Option<&'a Lists> {
        targets.lists.as_ref().or(self.lists.as_ref())
    }

    pub(super) fn proxies(&self, order: Order) -> &Proxies {
        self.proxies[order as usize].get_or_init(|| Proxies::new(&self.points, &self.geometry, order))
    }
}

/// The given distances, if there are any, `from` some places `to` others.
fn lists(places: &Places, from: &Points, to: &Points) -> Option<Lists> {
    let given = places.distances.as_ref()?;
    let position = to.scatter(None, |place| Some(place as u32));
    let list = |place: usize| {
        let pairs = given[from.row(place)].iter();
        let mut list: Vec<_> = pairs.filter_map(|&(d, to)| Some((d * d, position[to as usize]?))).collect();
        list.sort_by(|a, b| a.0.total_cmp(&b.0));
        list
    };
    Some((0..from.len()).map(list).collect())
}
