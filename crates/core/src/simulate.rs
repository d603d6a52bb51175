//! Synthetic data whose true coefficients are known.

use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::data::formula::Formula;
use crate::data::sample::DEFAULT_SEED;
use crate::data::{Column, Table};
use crate::error::{Error, Result};
use crate::words::words;

words! {
    /// The coefficient surfaces, predictors and errors of a simulation.
    ///
    /// Yang (2014, chapter 5) names a surface by how much it varies: *zero* is constant, *low* is a
    /// plane and *high* is a dome.
    pub enum SimulationDesign("design") {
        /// A constant, a plane and a dome (Fotheringham, Yang and Kang 2017, design 1).
        ThreeScale = "three-scale",
        /// Two planes at right angles (Fotheringham, Yang and Kang 2017, design 2).
        EqualScale = "equal-scale",
        /// Two domes and no intercept (Yang).
        HighHigh = "high-high",
        /// Two planes and no intercept (Yang).
        LowLow = "low-low",
        /// A constant and a plane, and no intercept (Yang).
        ZeroLow = "zero-low",
        /// A dome and a constant, and no intercept (Yang).
        HighZero = "high-zero",
        /// A dome and a plane, and no intercept (Yang).
        HighLow = "high-low",
        /// A dome as the intercept, and a constant slope (Yang, section 5.3).
        HighIntercept = "high-intercept",
        /// A constant intercept, and a dome as the slope (Yang, section 5.4).
        HighSlope = "high-slope",
        /// One plane as intercept and as slope, with a signal-to-noise ratio of 5 (Leong 2011,
        /// section 4, which gives the ratio but not the formula).
        Linear = "linear",
        /// A plane, a constant, a dome, and waves of two lengths: broad and narrow terms together.
        FiveTerm = "five-term",
        /// A constant, a plane, and a slope that is the same everywhere but goes through one wave in time. The
        /// column `t` holds days from 0 to 1,199.
        SpaceTime = "space-time",
    }
}

words! {
    /// How simulated places lie in their square.
    pub enum Layout("layout") {
        /// Evenly, row by row; the last row is short unless the places fill it.
        Grid = "grid",
        /// Uniformly at random.
        Random = "random",
        /// In twenty towns of different sizes, with a tenth of the places scattered between them.
        Clusters = "clusters",
    }
}

/// The settings of a synthetic data set.
///
/// ```
/// use geoweight_core::{Simulation, SimulationDesign};
///
/// let simulation = Simulation::new(SimulationDesign::ThreeScale);
/// assert_eq!(simulation.table()?.rows(), 625);
/// assert_eq!(simulation.formula().to_string(), "y ~ x1 + x2");
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// What to simulate.
    pub design: SimulationDesign,
    /// The number of places; by default the paper's. More places fill the same square more densely.
    pub rows: Option<usize>,
    /// How the places lie.
    pub layout: Layout,
    /// A multiple of the design's own error standard deviation.
    pub noise: f64,
    /// Decides the places, the predictors and the errors.
    pub seed: u64,
    /// Draws other errors for the same places and predictors.
    pub replicate: u32,
}

const MAX_ROWS: usize = 50_000_000;

/// A coefficient as a function of a place in the unit square.
type Surface = fn(f64, f64) -> f64;

const CONSTANT: Surface = |_, _| 3.0;
const PLANE: Surface = |s, t| 1.0 + 2.0 * (s + t);
const TURNED_PLANE: Surface = |s, t| PLANE(1.0 - s, t);
const DOME: Surface = |s, t| 1.0 + 64.0 * s * (1.0 - s) * t * (1.0 - t);
const SWELL: Surface = |s, t| 2.0 + (2.0 * TAU * s).sin() * (2.0 * TAU * t).sin();
const RIPPLE: Surface = |s, t| 2.0 + (6.0 * TAU * s).cos() * (6.0 * TAU * t).cos();
/// On a 10 by 10 grid u + v has the variance 16.5, so this has the standard deviation 5/6.
const GENTLE_PLANE: Surface = |s, t| 1.0 + 9.0 * (s + t) * (5.0 / 6.0) / 16.5_f64.sqrt();

/// The days of the design in space and time, over which its last slope goes through one wave.
const DAYS: f64 = 1200.0;

/// What the designs of one paper share.
struct Study {
    rows: usize,
    /// The side of the square, whose corner is at the origin.
    extent: f64,
    predictor: fn(&mut ChaCha8Rng) -> f64,
    /// The error's standard deviation, given the response without errors.
    error: fn(&[f64]) -> f64,
}

const FOTHERINGHAM: Study = Study { rows: 625, extent: 24.0, predictor: normal, error: |_| 0.5 };
const LEONG: Study = Study { rows: 100, extent: 9.0, predictor: uniform, error: |_| 0.5 };
const SALES: Study = Study { rows: 600, extent: 12.0, error: |_| 0.6, ..FOTHERINGHAM };
const YANG: Study =
    Study { rows: 625, extent: 12.0, predictor: uniform, error: |signal| (variance(signal) / 3.0).sqrt() };

fn normal(random: &mut ChaCha8Rng) -> f64 {
    random.sample(StandardNormal)
}

fn uniform(random: &mut ChaCha8Rng) -> f64 {
    random.random()
}

fn variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / values.len() as f64
}

impl SimulationDesign {
    /// The study, the intercept and the slopes.
    fn parts(self) -> (Study, Option<Surface>, &'static [Surface]) {
        match self {
            Self::ThreeScale => (FOTHERINGHAM, Some(CONSTANT), &[PLANE, DOME]),
            Self::EqualScale => (FOTHERINGHAM, Some(PLANE), &[TURNED_PLANE]),
            Self::HighHigh => (YANG, None, &[DOME, DOME]),
            Self::LowLow => (YANG, None, &[PLANE, PLANE]),
            Self::ZeroLow => (YANG, None, &[CONSTANT, PLANE]),
            Self::HighZero => (YANG, None, &[DOME, CONSTANT]),
            Self::HighLow => (YANG, None, &[DOME, PLANE]),
            Self::HighIntercept => (YANG, Some(DOME), &[CONSTANT]),
            Self::HighSlope => (YANG, Some(CONSTANT), &[DOME]),
            Self::Linear => (LEONG, Some(GENTLE_PLANE), &[GENTLE_PLANE]),
            Self::SpaceTime => (SALES, Some(CONSTANT), &[PLANE, |_, _| 1.0]),
            Self::FiveTerm => (FOTHERINGHAM, Some(PLANE), &[CONSTANT, DOME, SWELL, RIPPLE]),
        }
    }
}

impl Layout {
    fn places(self, rows: usize, extent: f64, random: &mut ChaCha8Rng) -> (Vec<f64>, Vec<f64>) {
        let anywhere = |random: &mut ChaCha8Rng| (extent * uniform(random), extent * uniform(random));
        match self {
            Layout::Grid => {
                let side = (rows - 1).isqrt() + 1;
                let along = |index: usize| index as f64 * extent / (side - 1) as f64;
                (0..rows).map(|row| (along(row % side), along(row / side))).unzip()
            }
            Layout::Random => (0..rows).map(|_| anywhere(random)).unzip(),
            Layout::Clusters => {
                let towns: [_; 20] =
                    std::array::from_fn(|_| (anywhere(random), extent * (0.01 + 0.05 * uniform(random))));
                let place = |_| {
                    if uniform(random) < 0.1 {
                        return anywhere(random);
                    }
                    let (centre, spread) = towns[random.random_range(0..towns.len())];
                    loop {
                        let u = centre.0 + spread * normal(random);
                        let v = centre.1 + spread * normal(random);
                        if u.min(v) >= 0.0 && u.max(v) <= extent {
                            return (u, v);
                        }
                    }
                };
                (0..rows).map(place).unzip()
            }
        }
    }
}

impl Simulation {
    /// A design as its paper has it.
    pub fn new(design: SimulationDesign) -> Self {
        Simulation { design, rows: None, layout: Layout::Grid, noise: 1.0, seed: DEFAULT_SEED, replicate: 0 }
    }

    /// The model that the data follow.
    pub fn formula(&self) -> Formula {
        let (_, intercept, slopes) = self.design.parts();
        let terms: Vec<String> = (1..=slopes.len()).map(|j| format!("x{j}")).collect();
        let text = format!("y ~ {}{}", terms.join(" + "), if intercept.is_some() { "" } else { " - 1" });
        text.parse().expect("a sum of plain names is a formula")
    }

    /// The coordinates `u` and `v`, any time `t`, the response `y`, the predictors from `x1` on, and the true
    /// coefficient `true_T` of each term T.
    pub fn table(&self) -> Result<Table> {
        let (study, intercept, slopes) = self.design.parts();
        let rows = self.rows.unwrap_or(study.rows);
        if !(2..=MAX_ROWS).contains(&rows) {
            return Err(Error::Setting(format!("a simulation has from 2 to {MAX_ROWS} rows, not {rows}")));
        }
        if !(0.0..=1e6).contains(&self.noise) {
            return Err(Error::Setting(format!("the noise is a multiple from 0 to 1e6, not {}", self.noise)));
        }
        let (u, v) = self.layout.places(rows, study.extent, &mut self.stream(0));
        let at_places = |surface: Surface| -> Vec<f64> {
            u.iter().zip(&v).map(|(u, v)| surface(u / study.extent, v / study.extent)).collect()
        };

        let mut y = intercept.map_or_else(|| vec![0.0; rows], at_places);
        let mut truths = Vec::from_iter(intercept.map(|_| Column::real("true_Intercept", y.clone())));
        let mut predictors = Vec::new();
        let mut random = self.stream(u64::MAX);
        let days = (self.design == SimulationDesign::SpaceTime)
            .then(|| Vec::from_iter((0..rows).map(|_| (DAYS * uniform(&mut random)).floor())));
        let mut random = self.stream(1);
        for (j, &surface) in (1..).zip(slopes) {
            let x: Vec<f64> = (0..rows).map(|_| (study.predictor)(&mut random)).collect();
            let mut slope = at_places(surface);
            for (slope, day) in slope.iter_mut().zip(days.iter().flatten()).filter(|_| j == slopes.len()) {
                *slope += (TAU * day / DAYS).sin();
            }
            (0..rows).for_each(|row| y[row] += slope[row] * x[row]);
            predictors.push(Column::real(format!("x{j}"), x));
            truths.push(Column::real(format!("true_x{j}"), slope));
        }
        let spread = self.noise * (study.error)(&y);
        let mut random = self.stream(2 + u64::from(self.replicate));
        y.iter_mut().for_each(|y| *y += spread * normal(&mut random));

        let when = days.map(|days| Column::real("t", days));
        let first = [Column::real("u", u), Column::real("v", v)].into_iter().chain(when);
        Table::new(first.chain([Column::real("y", y)]).chain(predictors).chain(truths).collect())
    }

    /// Places, predictors and errors have a stream each, so that one can change alone.
    fn stream(&self, number: u64) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(number);
        random
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(table: &Table, name: &str) -> Vec<f64> {
        table.column(name).unwrap().numbers().unwrap().into_owned()
    }

    fn assert_surface(design: SimulationDesign, name: &str, published: fn(f64, f64) -> f64) {
        let table = Simulation::new(design).table().unwrap();
        let u = numbers(&table, "u");
        let v = numbers(&table, "v");
        for (row, value) in numbers(&table, name).into_iter().enumerate() {
            assert!((value - published(u[row], v[row])).abs() < 1e-12, "{design} {name}, row {row}");
        }
    }

    #[test]
    fn surfaces_are_the_published_ones() {
        use SimulationDesign::*;
        fn high(u: f64, v: f64) -> f64 {
            1.0 + (36.0 - (6.0 - u).powi(2)) * (36.0 - (6.0 - v).powi(2)) / 324.0
        }
        assert_surface(HighLow, "true_x1", high);
        assert_surface(HighLow, "true_x2", |u, v| 1.0 + (u + v) / 6.0);
        assert_surface(ThreeScale, "true_Intercept", |_, _| 3.0);
        assert_surface(ThreeScale, "true_x1", |u, v| 1.0 + (u + v) / 12.0);
        assert_surface(ThreeScale, "true_x2", |u, v| high(u / 2.0, v / 2.0));
        let slope = numbers(&Simulation::new(Linear).table().unwrap(), "true_x1");
        assert!((3.0 * variance(&slope).sqrt() / 0.5 - 5.0).abs() < 1e-12);
    }

    #[test]
    fn the_response_is_the_signal_plus_errors_of_the_stated_size() {
        for (&design, &layout) in SimulationDesign::ALL.iter().zip(Layout::ALL.iter().cycle()) {
            let simulation = Simulation { rows: Some(3001), layout, ..Simulation::new(design) };
            let table = simulation.table().unwrap();
            let mut signal =
                table.column("true_Intercept").map_or(vec![0.0; 3001], |c| c.numbers().unwrap().into());
            for name in &simulation.formula().columns().unwrap()[1..] {
                let x = numbers(&table, name);
                let slope = numbers(&table, &format!("true_{name}"));
                (0..3001).for_each(|row| signal[row] += slope[row] * x[row]);
            }
            let errors: Vec<f64> = numbers(&table, "y").iter().zip(&signal).map(|(y, s)| y - s).collect();
            let study = design.parts().0;
            let stated = match design {
                SimulationDesign::SpaceTime => 0.36,
                _ if study.extent == 12.0 => variance(&signal) / 3.0,
                _ => 0.25,
            };
            // The variance of 3,001 normal draws has a relative standard error of 2.6%.
            assert!((variance(&errors) / stated - 1.0).abs() < 0.1, "{design}");
            assert!(numbers(&table, "v").iter().all(|v| (0.0..=study.extent).contains(v)), "{layout}");
        }
    }

    #[test]
    fn a_seed_redraws_everything_and_a_replicate_only_the_errors() {
        let base = Simulation { layout: Layout::Clusters, ..Simulation::new(SimulationDesign::Linear) };
        let changed = |other: Simulation| {
            let a = base.table().unwrap();
            let b = other.table().unwrap();
            ["u", "x1", "y"].map(|name| numbers(&a, name) != numbers(&b, name))
        };
        assert_eq!(changed(base.clone()), [false; 3]);
        assert_eq!(changed(Simulation { seed: 2, ..base.clone() }), [true; 3]);
        assert_eq!(changed(Simulation { replicate: 1, ..base.clone() }), [false, false, true]);
    }
}
