//! The data of the calibration: y = β₀ + β₁ x1 + β₂ x2 + error, on a map scaled to the unit square.

use faer::{Col, Mat, Side};
use geoweight_core::{Column, Formula, Places, Result, Table};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal, StudentT};

use crate::figures::mean;

pub const TERMS: [&str; 3] = ["Intercept", "x1", "x2"];
/// The places that are kept out of the fit, to be predicted.
const NEW_PLACES: usize = 60;

pub fn formula() -> Formula {
    "y ~ x1 + x2".parse().expect("a sum of plain names is a formula")
}

/// A coefficient as a function of the place.
type Surface = fn(f64, f64) -> f64;
const PLANE: Surface = |s, t| 1.0 + 2.0 * (s + t);
const DOME: Surface = |s, t| 1.0 + 64.0 * s * (1.0 - s) * t * (1.0 - t);

/// The three coefficients, and how the response departs from their fit.
#[derive(Clone, Copy)]
pub struct Truth {
    /// Each truth has random numbers of its own.
    stream: u64,
    surfaces: [Surface; 3],
    pub noise: Noise,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Noise {
    /// Normal, with a standard deviation of 0.5.
    Normal,
    /// Normal, with a standard deviation that depends on x1 and on the easting.
    Unequal,
    /// Student's t with 3 degrees of freedom, scaled to a standard deviation of 0.5.
    Heavy,
    /// Normal, plus a parabola in x2 that the formula lacks.
    Curved,
    /// Poisson counts of mean 10, whose surfaces are a fifth as large.
    Counts,
}

/// Nothing varies, and β₁ is 0.
pub const FLAT: Truth =
    Truth { stream: 0, surfaces: [|_, _| 3.0, |_, _| 0.0, |_, _| 1.0], noise: Noise::Normal };
/// β₁ is 0, between a dome and a plane.
pub const OTHERS: Truth = Truth { stream: 1, surfaces: [DOME, |_, _| 0.0, PLANE], ..FLAT };
/// A constant, a plane a quarter as steep, and a dome.
pub const SCALES: Truth = Truth { stream: 2, surfaces: [|_, _| 3.0, |s, t| PLANE(s, t) / 4.0, DOME], ..FLAT };
/// As [`OTHERS`], with errors whose size depends on x1 and on the place.
pub const UNEQUAL: Truth = Truth { stream: 3, noise: Noise::Unequal, ..OTHERS };
/// As [`OTHERS`], with outliers.
pub const HEAVY: Truth = Truth { stream: 4, noise: Noise::Heavy, ..OTHERS };
/// As [`OTHERS`], for counts.
pub const COUNTS: Truth = Truth { stream: 5, noise: Noise::Counts, ..OTHERS };
/// As [`FLAT`], for counts.
pub const FLAT_COUNTS: Truth = Truth { stream: 6, noise: Noise::Counts, ..FLAT };
/// As [`FLAT`], but the effect of x2 is curved.
pub const CURVED: Truth = Truth { stream: 7, noise: Noise::Curved, ..FLAT };
/// β₂ is 0 on the western half, and rises from there.
pub const HALF: Truth =
    Truth { stream: 8, surfaces: [DOME, |_, _| 0.0, |s, _| (3.0 * s - 1.5).max(0.0)], ..FLAT };

/// The name of a kind of predictor, and its correlation by distance.
pub type Predictors = (&'static str, fn(f64) -> f64);
pub const INDEPENDENT: Predictors = ("independent", |_| 0.0);
pub const CORRELATED: Predictors = ("correlated", |distance| (-distance / 0.25).exp());
pub const SMOOTH: Predictors = ("smooth", |distance| 0.99 * (-(distance / 0.25).powi(2)).exp());

/// A name and some places.
pub type Map = (String, Vec<[f64; 2]>);

pub fn grid(side: usize) -> Map {
    let along = |index: usize| index as f64 / (side - 1) as f64;
    (format!("{side} × {side} grid"), (0..side * side).map(|k| [along(k % side), along(k / side)]).collect())
}

/// The 159 counties, whose projected coordinates are the last two columns.
pub fn georgia() -> Map {
    let place = |line: &str| {
        let mut cells = line.rsplit(',').map(|cell| cell.trim().parse::<f64>().expect("a coordinate"));
        let north = cells.next().expect("a northing");
        [cells.next().expect("an easting"), north]
    };
    let places: Vec<[f64; 2]> =
        include_str!("../../core/tests/data/georgia.csv").lines().skip(1).map(place).collect();
    let low = [0, 1].map(|axis| places.iter().fold(f64::INFINITY, |low, place| low.min(place[axis])));
    let side = places.iter().fold(0.0_f64, |side, place| side.max(place[0] - low[0]).max(place[1] - low[1]));
    (
        "Georgia".into(),
        places.iter().map(|place| [0, 1].map(|axis| (place[axis] - low[axis]) / side)).collect(),
    )
}

/// A map with a kind of predictor.
pub struct World {
    pub name: String,
    /// The places of the data, and then the new ones.
    places: Vec<[f64; 2]>,
    /// The Cholesky factor of the predictors' correlations.
    factor: Mat<f64>,
}

/// Rows with their places, the column `true_T` for each term, and in `block` one of 25 squares of the map.
pub type Rows = (Table, Places);

impl World {
    pub fn new((map, mut places): Map, (kind, correlation): Predictors) -> Self {
        // A new place lies within half the usual spacing of an old one.
        let n = places.len();
        let mut random = ChaCha8Rng::seed_from_u64(0);
        for _ in 0..NEW_PLACES {
            let old = places[random.random_range(0..n)];
            places.push(old.map(|value| value + (random.random::<f64>() - 0.5) / (n as f64).sqrt()));
        }
        let entry = |i: usize, j: usize| match i == j {
            true => 1.0,
            false => correlation((places[i][0] - places[j][0]).hypot(places[i][1] - places[j][1])),
        };
        let factors = Mat::from_fn(places.len(), places.len(), entry).llt(Side::Lower);
        let factor = factors.expect("correlations are positive definite").L().to_owned();
        World { name: format!("{map}, {kind}"), places, factor }
    }

    /// Each map with independent and with correlated predictors.
    pub fn usual() -> impl Iterator<Item = World> {
        [grid(15), georgia()]
            .into_iter()
            .flat_map(|map| [INDEPENDENT, CORRELATED].map(|it| World::new(map.clone(), it)))
    }

    /// The data of one replicate, and the new rows. Over the data, the predictors have mean 0 and
    /// standard deviation 1, so that standardising leaves the intercept's meaning as it is.
    pub fn draw(&self, truth: Truth, seed: u64) -> Result<[Rows; 2]> {
        let all = self.places.len();
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(4 * (all as u64 * 32 + self.name.len() as u64) + truth.stream);
        let mut normals = || Col::<f64>::from_fn(all, |_| random.sample(StandardNormal));
        let n = all - NEW_PLACES;
        let [x1, x2] = [normals(), normals()].map(|noise| {
            let x = &self.factor * noise;
            let centre = mean((0..n).map(|i| x[i]));
            let spread = mean((0..n).map(|i| (x[i] - centre).powi(2))).sqrt();
            Col::from_fn(all, |i| (x[i] - centre) / spread)
        });
        let errors = normals();
        let scale = if truth.noise == Noise::Counts { 0.2 } else { 1.0 };
        let beta = |term: usize, i: usize| scale * truth.surfaces[term](self.places[i][0], self.places[i][1]);
        let linear = |i: usize| beta(0, i) + beta(1, i) * x1[i] + beta(2, i) * x2[i];
        let exposure = 10.0 / mean((0..n).map(|i| linear(i).exp()));
        let student = StudentT::new(3.0).expect("3 degrees of freedom are possible");
        let respond = |i: usize| match truth.noise {
            Noise::Normal => linear(i) + 0.5 * errors[i],
            Noise::Unequal => linear(i) + 0.3 * (0.5 * x1[i] + self.places[i][0]).exp() * errors[i],
            Noise::Heavy => linear(i) + 0.5 / 3_f64.sqrt() * random.sample::<f64, _>(student),
            Noise::Curved => linear(i) + 0.25 * (x2[i] * x2[i] - 1.0) + 0.5 * errors[i],
            Noise::Counts => {
                random.sample(Poisson::new(exposure * linear(i).exp()).expect("a mean is positive"))
            }
        };
        let y: Vec<f64> = (0..all).map(respond).collect();
        let block = |i: usize| self.places[i].map(|value| (5.0 * value).floor().clamp(0.0, 4.0));
        let rows = |rows: std::ops::Range<usize>| {
            let values = |value: &dyn Fn(usize) -> f64| rows.clone().map(value).collect::<Vec<f64>>();
            let mut columns = vec![
                Column::real("y", values(&|i| y[i])),
                Column::real("exposure", values(&|_| exposure)),
                Column::real("block", values(&|i| 5.0 * block(i)[0] + block(i)[1])),
                Column::real("x1", values(&|i| x1[i])),
                Column::real("x2", values(&|i| x2[i])),
            ];
            columns
                .extend((0..3).map(|k| Column::real(format!("true_{}", TERMS[k]), values(&|i| beta(k, i)))));
            let [east, north] = [0, 1].map(|axis| values(&|i| self.places[i][axis]));
            Ok::<Rows, geoweight_core::Error>((Table::new(columns)?, Places::new(east, north)?))
        };
        Ok([rows(0..n)?, rows(n..all)?])
    }
}
