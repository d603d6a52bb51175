//! Seeded data with known coefficients, for tests to bend into the shapes that people's data have.

use geoweight_core::{Column, Gwr, Monitor, Output, Places, Table, Values};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// The side of the map, in metres.
const SIDE: f64 = 10_000.0;

/// Rows on a unit square whose response is `2 + slope a + 0.5 b + rest`. The slope runs from 1 in the west
/// to 3 in the east, and the rest is noise.
#[derive(Clone)]
pub struct World {
    pub u: Vec<f64>,
    pub v: Vec<f64>,
    pub a: Vec<f64>,
    pub b: Vec<f64>,
    pub slope: Vec<f64>,
    pub rest: Vec<f64>,
    /// Further columns. One named `a`, `b` or `y` replaces that in the table, though not in the response.
    pub more: Vec<Column>,
    random: ChaCha8Rng,
}

impl World {
    pub fn new(n: usize, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let [u, v]: [Vec<f64>; 2] = [(); 2].map(|()| (0..n).map(|_| random.random()).collect());
        let [a, b, noise]: [Vec<f64>; 3] =
            [(); 3].map(|()| (0..n).map(|_| random.sample(StandardNormal)).collect());
        let slope = u.iter().map(|u| 1.0 + 2.0 * u).collect();
        World { u, v, a, b, slope, rest: noise.iter().map(|it| 0.5 * it).collect(), more: Vec::new(), random }
    }

    pub fn each(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.u.len()).map(value).collect()
    }

    pub fn normals(&mut self) -> Vec<f64> {
        (0..self.u.len()).map(|_| self.random.sample(StandardNormal)).collect()
    }

    /// Gives each row new coordinates, and the slope that goes with them.
    pub fn place(&mut self, at: impl Fn(&World, usize) -> (f64, f64)) {
        (self.u, self.v) = (0..self.u.len()).map(|i| at(self, i)).unzip();
        self.slope = self.each(|i| 1.0 + 2.0 * self.u[i]);
    }

    /// Adds a column, which has this effect on the response.
    pub fn add(&mut self, name: &str, values: Vec<f64>, effect: f64) {
        self.rest = self.each(|i| self.rest[i] + effect * values[i]);
        self.more.push(Column::real(name, values));
    }

    /// Adds a factor, given each row's level and its effect.
    pub fn add_factor(&mut self, name: &str, level: impl Fn(&World, usize) -> (String, f64)) {
        let (levels, effects): (Vec<String>, Vec<f64>) = (0..self.u.len()).map(|i| level(self, i)).unzip();
        self.rest = self.each(|i| self.rest[i] + effects[i]);
        self.more.push(Column::new(name, Values::Text(levels.into_iter().map(Some).collect())));
    }

    /// Barns, the base level, lie only in the west. A flat adds 1 to a barn, and a house 3.
    pub fn add_kinds(&mut self) {
        self.add_factor("kind", |world, i| match i % 3 {
            0 if world.u[i] < 0.3 => ("barn".into(), 0.0),
            1 => ("flat".into(), 1.0),
            _ => ("house".into(), 3.0),
        });
    }

    pub fn y(&self) -> Vec<f64> {
        self.each(|i| 2.0 + self.slope[i] * self.a[i] + 0.5 * self.b[i] + self.rest[i])
    }

    pub fn table(&self) -> Table {
        let own = [("y", self.y()), ("a", self.a.clone()), ("b", self.b.clone())];
        let kept = own.into_iter().filter(|column| self.more.iter().all(|other| other.name != column.0));
        Table::new(kept.map(|(name, values)| Column::real(name, values)).chain(self.more.clone()).collect())
            .unwrap()
    }

    pub fn places(&self) -> Places {
        Places::new(self.each(|i| SIDE * self.u[i]), self.each(|i| SIDE * self.v[i])).unwrap()
    }

    pub fn fit(&self, gwr: &Gwr) -> Output {
        gwr.fit(&self.table(), &self.places(), &Monitor::new()).unwrap().into_output()
    }
}

pub fn gwr(formula: &str, bandwidth: &str, change: impl FnOnce(&mut Gwr)) -> Gwr {
    let mut gwr = Gwr::new(formula.parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    change(&mut gwr);
    gwr
}

pub fn numbers(output: &Output, name: &str) -> Vec<f64> {
    output.column(name).unwrap_or_else(|| panic!("no column `{name}`")).numbers().unwrap().into_owned()
}

/// A number of the summary, by a path such as `/global/beta/a`.
pub fn key(output: &Output, path: &str) -> f64 {
    serde_json::Value::from(output.summary.clone()).pointer(path).and_then(|value| value.as_f64()).unwrap()
}
