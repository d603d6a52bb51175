//! Seeded random numbers, and the p-values of tests that shuffle rows.

use crate::error::{Error, Result};
use crate::results::SimulatedTest;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

/// The most runs of any simulated test.
#[doc(hidden)]
pub const MOST_PERMUTATIONS: u32 = 100_000_000;

/// Refuses more runs than any test may have.
pub(crate) fn check_runs(runs: usize) -> Result<()> {
    if runs <= MOST_PERMUTATIONS as usize { Ok(()) } else { Err(wrong_runs()) }
}

pub(crate) fn wrong_runs() -> Error {
    Error::Setting(format!("the number of permutations must be from 1 to {MOST_PERMUTATIONS}"))
}

/// The random numbers of one run. Each run has its own, so that threads cannot change a result.
pub(crate) fn stream(seed: u64, run: usize) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(run as u64);
    rng
}

/// The items in the random order of one run.
pub(crate) fn shuffled<T: Clone>(items: &[T], seed: u64, run: usize) -> Vec<T> {
    let mut items = items.to_vec();
    items.shuffle(&mut stream(seed, run));
    items
}

/// How the runs of a test compare with the observed value.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Tally {
    pub runs: u32,
    pub at_least: u32,
    at_most: u32,
}

impl Tally {
    /// Counts a run, unless either value is undefined. Values that differ only by rounding, which is
    /// judged against the observed one plus the statistic's usual `scale`, count in both tails.
    pub fn add(&mut self, run: f64, observed: f64, scale: f64) {
        let slack = 1e-11 * (observed.abs() + scale);
        let above = run >= observed - slack;
        let below = run <= observed + slack;
        self.runs += u32::from(above || below);
        self.at_least += u32::from(above);
        self.at_most += u32::from(below);
    }

    /// The test of whether the observed value is unusually large.
    pub fn upper_tail(self) -> SimulatedTest {
        SimulatedTest { runs: self.runs, as_large: self.at_least }
    }

    /// Twice the smaller tail, and at most 1; NaN if no run counted.
    pub fn two_sided_p(self) -> f64 {
        let smaller = SimulatedTest { runs: self.runs, as_large: self.at_least.min(self.at_most) };
        (2.0 * smaller.p()).clamp(0.0, 1.0)
    }
}

#[test]
fn ties_count_in_both_tails_and_undefined_runs_in_neither() {
    let mut tally = Tally::default();
    assert!(tally.two_sided_p().is_nan());
    for run in [0.0, 0.1, 0.2, 0.25, 0.1 + 0.2, f64::NAN] {
        tally.add(run, 0.3, 1.0);
    }
    assert_eq!((tally.upper_tail().p(), tally.two_sided_p()), (2.0 / 6.0, 4.0 / 6.0));
}
