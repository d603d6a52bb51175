//! Where the rows are: coordinates, or distances that the user gives.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::data::Table;
use crate::error::{Error, Result};

/// Distances, each with the row that it leads to.
type Reached = Vec<(f64, u32)>;

/// The place of each row of a table.
#[derive(Debug, Clone, PartialEq)]
pub struct Places {
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    /// The columns that held the coordinates.
    pub(crate) names: Option<[String; 2]>,
    /// Whether they are longitude and latitude, where a CRS or the names tell.
    pub(crate) geographic: Option<bool>,
    /// For each row, the rows that it can reach, with their distances. A row without a place reaches none.
    pub(crate) distances: Option<Arc<Vec<Reached>>>,
    /// Whether these are one side of a fold. Only there do given distances serve to predict.
    pub(crate) in_fold: bool,
    /// The time of each row, for estimates at other places by a model that varies in time.
    pub(crate) times: Option<Arc<[f64]>>,
    /// The columns, such as a time or a unit, in which a row needs a value to be fitted.
    pub(crate) keys: Vec<(String, Arc<[f64]>)>,
}

/// What the rows at one place share, and no other row has.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Site {
    /// The bits of the coordinates.
    Point([u64; 2]),
    /// Under given distances, the first row at a distance of 0.
    Row(u32),
}

impl Site {
    pub fn at(place: [f64; 2]) -> Self {
        // Adding 0 makes one number of 0 and -0.
        Site::Point(place.map(|value| (value + 0.0).to_bits()))
    }

    pub fn coordinates(self) -> Option<[f64; 2]> {
        match self {
            Site::Point(bits) => Some(bits.map(f64::from_bits)),
            Site::Row(_) => None,
        }
    }
}

const LONGITUDES: [&str; 8] =
    ["longitude", "lon", "long", "lng", "longitud", "decimallongitude", "intptlon", "lond"];
const LATITUDES: [&str; 6] = ["latitude", "lat", "latitud", "decimallatitude", "intptlat", "latd"];
const PLANAR: [(&str, &str); 11] = [
    ("easting", "northing"),
    ("eastings", "northings"),
    ("utmx", "utmy"),
    ("xcoord", "ycoord"),
    ("coordx", "coordy"),
    ("xcentroid", "ycentroid"),
    ("centroidx", "centroidy"),
    ("pointx", "pointy"),
    ("east", "north"),
    ("u", "v"),
    ("x", "y"),
];

fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Places {
    /// Coordinates, x or longitude first. NaN marks a row without a place.
    pub fn new(x: Vec<f64>, y: Vec<f64>) -> Result<Self> {
        if x.len() != y.len() {
            return Err(Error::Data(format!("there are {} x coordinates, but {} y", x.len(), y.len())));
        }
        Ok(Places {
            x,
            y,
            names: None,
            geographic: None,
            distances: None,
            in_fold: false,
            times: None,
            keys: Vec::new(),
        })
    }

    /// Coordinates from two columns. Names such as `lon` and `lat` mark them as degrees, unless most
    /// of the values are too large for any angle.
    pub fn from_columns(table: &Table, x: &str, y: &str) -> Result<Self> {
        let x = table.column(x)?;
        let y = table.column(y)?;
        if x.name == y.name {
            return Err(Error::Setting(format!(
                "both coordinates are column `{}`; name two columns",
                x.name
            )));
        }
        let is = |names: &[&str], name: &str| names.contains(&fold(name).as_str());
        if is(&LATITUDES, &x.name) && is(&LONGITUDES, &y.name) {
            return Err(Error::Setting(format!(
                "longitude comes first: give the coordinates as `{},{}`",
                y.name, x.name
            )));
        }
        let places = Places::new(x.numbers()?.into_owned(), y.numbers()?.into_owned())?;
        let sizes =
            places.x.iter().zip(&places.y).map(|(x, y)| x.abs().max(y.abs())).filter(|size| !size.is_nan());
        let are_angles = 2 * sizes.clone().filter(|&size| size > 360.0).count() <= sizes.count();
        Ok(Places {
            names: Some([x.name.clone(), y.name.clone()]),
            geographic: (is(&LONGITUDES, &x.name) && is(&LATITUDES, &y.name) && are_angles).then_some(true),
            ..places
        })
    }

    /// The positions of two columns with the usual names of coordinates, x or longitude first.
    pub fn usual_columns(names: &[&str]) -> Option<(usize, usize)> {
        let folded: Vec<String> = names.iter().map(|name| fold(name)).collect();
        let find = |wanted: &&str| folded.iter().position(|name| name == wanted);
        let degrees = LONGITUDES.iter().find_map(find).zip(LATITUDES.iter().find_map(find));
        degrees.or_else(|| PLANAR.iter().find_map(|(x, y)| find(x).zip(find(y))))
    }

    /// Distances, such as travel times, among `rows` rows: (from, to, distance), counting from 0.
    ///
    /// The fit at a row weights the others by its distances *to* them. A pair that is not given is
    /// out of reach, and a row is at distance 0 from itself.
    pub fn from_distances(rows: usize, pairs: impl IntoIterator<Item = (usize, usize, f64)>) -> Result<Self> {
        let mut lists: Vec<Vec<(f64, u32)>> = (0..rows).map(|row| vec![(0.0, row as u32)]).collect();
        let fault = |from: usize, to: usize, problem: String| {
            Err(Error::Data(format!("the distance from row {} to row {} {problem}", from + 1, to + 1)))
        };
        for (from, to, distance) in pairs {
            if from.max(to) >= rows {
                return fault(from, to, format!("is given, but the data have {rows} rows"));
            } else if distance < 0.0 || (from == to && distance > 0.0) {
                let rule = if from == to { "must be 0" } else { "cannot be negative" };
                return fault(from, to, format!("is {distance}; it {rule}"));
            } else if from != to && distance.is_finite() {
                lists[from].push((distance, to as u32));
            }
        }
        for (from, list) in lists.iter_mut().enumerate() {
            list.sort_by_key(|&(_, to)| to);
            list.dedup();
            if let Some(pair) = list.windows(2).find(|pair| pair[0].1 == pair[1].1) {
                return fault(from, pair[0].1 as usize, format!("is both {} and {}", pair[0].0, pair[1].0));
            }
        }
        let nowhere = vec![f64::NAN; rows];
        Ok(Places { distances: Some(Arc::new(lists)), ..Places::new(nowhere.clone(), nowhere)? })
    }

    /// States whether the coordinates are longitude and latitude, as a CRS would.
    pub fn geographic(self, geographic: bool) -> Self {
        Places { geographic: Some(geographic), ..self }
    }

    /// Gives each row a time, at which a model that varies in time is to be estimated. The unit is that of the
    /// model's times, and dates are days since the start of 1970. NaN marks a row without a time.
    pub fn with_times(self, times: Vec<f64>) -> Result<Self> {
        if times.len() != self.rows() {
            return Err(Error::Data(format!("there are {} places, but {} times", self.rows(), times.len())));
        }
        super::sample::check_sizes("time", &times)?;
        Ok(Places { times: Some(times.into()), ..self })
    }

    /// Whether the coordinates are known to be longitude and latitude.
    pub fn is_geographic(&self) -> bool {
        self.geographic == Some(true)
    }

    /// The x and y of each row; NaN where a row has none.
    pub fn coordinates(&self) -> (&[f64], &[f64]) {
        (&self.x, &self.y)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.x.len()
    }

    /// Whether a row has a place.
    pub(crate) fn has(&self, row: usize) -> bool {
        match &self.distances {
            Some(lists) => !lists[row].is_empty(),
            None => !(self.x[row].is_nan() || self.y[row].is_nan()),
        }
    }

    /// Takes a row's place away.
    pub(crate) fn leave_out(&mut self, row: usize) {
        match &mut self.distances {
            Some(lists) => Arc::make_mut(lists)[row].clear(),
            None => self.x[row] = f64::NAN,
        }
    }

    /// The site of a row that has a place.
    pub(crate) fn site(&self, row: usize) -> Site {
        match &self.distances {
            Some(lists) => Site::Row(lists[row].iter().find(|it| it.0 == 0.0).map_or(row as u32, |it| it.1)),
            None => Site::at([self.x[row], self.y[row]]),
        }
    }

    /// The two sides of a fold: the places of the rows that are `fitted`, and of those that are `held` out.
    /// A row of neither side has no place, and keeps its number in any message. The given distances of a
    /// held row lead to the fitted rows, which are numbered among themselves as in their model.
    pub(crate) fn split(&self, fitted: &[bool], held: &[bool]) -> [Places; 2] {
        let towards = self.distances_towards(fitted, held).map(Arc::new);
        let mut sides = [self.distances.clone(), towards].map(|distances| Places {
            distances,
            in_fold: true,
            ..self.clone()
        });
        for (side, chosen) in sides.iter_mut().zip([fitted, held]) {
            (0..self.rows()).filter(|&row| !chosen[row]).for_each(|row| side.leave_out(row));
        }
        sides
    }

    /// The places of the `kept` rows as a table of their own, if distances are given.
    pub(crate) fn distances_among(&self, kept: &[bool]) -> Option<Places> {
        let lists = self.distances_towards(kept, kept)?.into_iter().zip(kept);
        let lists: Vec<Reached> = lists.filter(|list| *list.1).map(|list| list.0).collect();
        let nowhere = vec![f64::NAN; lists.len()];
        Some(Places { distances: Some(Arc::new(lists)), ..Places::new(nowhere.clone(), nowhere).ok()? })
    }

    /// The given distances `from` some rows `to` some others, which are numbered among themselves.
    fn distances_towards(&self, to: &[bool], from: &[bool]) -> Option<Vec<Reached>> {
        let lists = self.distances.as_ref()?;
        let mut numbers = 0..;
        let numbers: Vec<Option<u32>> = to.iter().map(|&kept| kept.then(|| numbers.next())?).collect();
        let renumbered = |(list, &chosen): (&Reached, &bool)| {
            let pairs = list.iter().take_while(|_| chosen);
            pairs.filter_map(|&(distance, row)| Some((distance, numbers[row as usize]?))).collect()
        };
        Some(lists.iter().zip(from).map(renumbered).collect())
    }

    /// The columns that held the coordinates, which `.` in a formula leaves out.
    pub(crate) fn columns(&self) -> Vec<&str> {
        self.names.iter().flatten().map(String::as_str).collect()
    }

    /// Some columns that a fit needs, and then the keys.
    pub(crate) fn with_keys<'a>(&'a self, columns: &[(&'a str, &'a [f64])]) -> Vec<(&'a str, &'a [f64])> {
        columns
            .iter()
            .copied()
            .chain(self.keys.iter().map(|(name, values)| (name.as_str(), &values[..])))
            .collect()
    }

    /// Refuses coordinates that cannot be measured, on the plane or on the sphere.
    pub(crate) fn check(&self, sphere: bool) -> Result<()> {
        let limits = match sphere {
            true => [
                (360.0, "a longitude lies between -360 and 360; projected coordinates need a planar metric"),
                (90.0, "a latitude lies between -90 and 90; longitude comes first"),
            ],
            false => [(1e100, "no coordinate is that large"); 2],
        };
        for (axis, values) in [(1, &self.y), (0, &self.x)] {
            if let Some(row) = values.iter().position(|value| value.abs() > limits[axis].0) {
                let name = self.names.as_ref().map_or(["x", "y"][axis], |names| &names[axis]);
                return Err(Error::cell(name, row, values[row], limits[axis].1));
            }
        }
        Ok(())
    }

    /// Whether these seem to be degrees. Small planar coordinates, such as those of a grid, also
    /// lie in range, but they are whole or lie near the origin.
    pub(crate) fn look_like_degrees(&self) -> bool {
        self.geographic.unwrap_or_else(|| {
            let range = |values: &[f64]| {
                values.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(lo, hi), &v| (lo.min(v), hi.max(v)))
            };
            let (west, east) = range(&self.x);
            let (south, north) = range(&self.y);
            let in_range = west >= -180.0 && east <= 360.0 && south >= -90.0 && north <= 90.0;
            let off_origin = south.max(-north) > 0.2 * (north - south) || east - west > 200.0;
            let whole = self.x.iter().chain(&self.y).all(|value| value.is_nan() || value.fract() == 0.0);
            in_range && off_origin && !whole
        })
    }
}
