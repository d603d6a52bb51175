//! Simulated problems, which the tests share.

mod dense;
mod geometry;
mod recovery;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::algorithm::{Problem, Solution};
use super::model::Estimates;
use crate::family::{Case, Family};
use crate::linalg::ldl::dot;
use crate::monitor::Monitor;

/// Rows scattered over the unit square, with three terms: a hill, nothing, and a slope that rises eastwards.
struct World {
    places: Vec<[f64; 2]>,
    x: Vec<f64>,
    beta: Vec<f64>,
    cases: Vec<Case>,
}

fn normal(random: &mut ChaCha8Rng) -> f64 {
    StandardNormal.sample(random)
}

impl World {
    /// `respond` draws a response from a row's place and its x'β.
    fn new(rows: usize, respond: impl Fn(&mut ChaCha8Rng, [f64; 2], f64) -> Case) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut world = World { places: Vec::new(), x: Vec::new(), beta: Vec::new(), cases: Vec::new() };
        for _ in 0..rows {
            let [east, north]: [f64; 2] = [random.random(), random.random()];
            let x = [1.0, 1.0 + north + 2.0 * normal(&mut random), normal(&mut random)];
            let beta = [(3.0 * east).sin() * (3.0 * north).sin(), 0.0, 0.3 + 0.6 * east];
            world.cases.push(respond(&mut random, [east, north], dot(&x, &beta)));
            world.places.push([east, north]);
            world.x.extend(x);
            world.beta.extend(beta);
        }
        world
    }

    /// With normal errors of variance 0.09.
    fn gaussian(rows: usize) -> Self {
        World::new(rows, |random, _, mean| case(mean + 0.3 * normal(random)))
    }

    fn problem(&self) -> Problem<'_> {
        Problem {
            places: &self.places,
            sphere: false,
            x: &self.x,
            intercept: true,
            global: &[false; 3],
            curves: &[],
            cases: &self.cases,
            family: Family::Gaussian,
            heteroskedastic: false,
            test_variation: false,
            refits_if_unequal: false,
            seed: 1,
        }
    }
}

fn case(y: f64) -> Case {
    Case { y, prior: 1.0, offset: 0.0, trials: 1.0 }
}

/// A fit, and its estimates at its own rows.
fn solved(problem: Problem<'_>) -> (Solution, Estimates) {
    let solution = problem.solve(&Monitor::new()).unwrap();
    assert!(solution.converged);
    let estimates =
        solution.model.at(solution.model.absorbed, problem.places, problem.x, &Monitor::new()).unwrap();
    (solution, estimates)
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
