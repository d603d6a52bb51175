//! Searches that visit the same bandwidths as mgwr's, and so end at the same one.

use std::collections::HashMap;

use serde::Deserialize;

use super::Arrays;

/// A way through a range of bandwidths. With `whole`, they are rounded to whole numbers.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Walk {
    /// Golden section (Fotheringham, Brunsdon and Charlton 2002, section 9.6.4).
    Golden {
        /// How far the two inner points lie from the ends, as a share of the bracket.
        share: f64,
        /// It ends when their scores are this close.
        tolerance: f64,
        /// Or after this many rounds.
        rounds: usize,
        /// Whether bandwidths are counts.
        whole: bool,
    },
    /// Equal steps from the lower end, and then the upper end.
    Steps {
        /// Above 0.
        step: f64,
        /// Whether bandwidths are counts.
        whole: bool,
    },
}

/// The course of a search, as pairs of a bandwidth and its score.
#[derive(Debug, Clone, Default)]
pub struct Path {
    best: [f64; 2],
    /// The leader of each round, or every step.
    history: Vec<[f64; 2]>,
    /// Each bandwidth that was scored, once.
    trials: Vec<[f64; 2]>,
}

impl Path {
    /// The bandwidth that was chosen.
    pub fn best(&self) -> f64 {
        self.best[0]
    }

    /// The arrays `best`, `history` and `trials`, with a suffix.
    pub fn into_arrays(self, suffix: &str) -> Arrays {
        [("best", self.best.to_vec()), ("history", self.history.concat()), ("trials", self.trials.concat())]
            .into_iter()
            .map(|(name, values)| (format!("{name}{suffix}"), values))
            .collect()
    }
}

impl Walk {
    /// `bounds` holds the two ends, and then 1 if an infinite bandwidth competes too.
    pub fn run<E>(self, bounds: &[f64], mut score: impl FnMut(f64) -> Result<f64, E>) -> Result<Path, E> {
        let (Walk::Golden { whole, .. } | Walk::Steps { whole, .. }) = self;
        let snap = |size: f64| if whole { size.round_ties_even() } else { size };
        let mut low = bounds[0];
        let mut high = bounds[1];
        let mut best = [f64::NAN, f64::INFINITY];
        let mut history = Vec::<[f64; 2]>::new();
        let mut trials = Vec::<[f64; 2]>::new();
        let mut known = HashMap::<u64, f64>::new();
        let mut trial = |size: f64| -> Result<[f64; 2], E> {
            if let Some(&value) = known.get(&size.to_bits()) {
                return Ok([size, value]);
            }
            let value = score(size)?;
            known.insert(size.to_bits(), value);
            trials.push([size, value]);
            Ok([size, value])
        };
        match self {
            _ if low == f64::INFINITY => (),
            Walk::Golden { share, tolerance, rounds, .. } => {
                let inset = |low: f64, high: f64| share * (high - low).abs();
                let mut inner = [low + inset(low, high), high - inset(low, high)];
                for _ in 0..rounds {
                    let left = trial(snap(inner[0]))?;
                    let right = trial(snap(inner[1]))?;
                    // Where neither can be scored, both are too narrow.
                    if left[1] <= right[1] && left[1] < f64::INFINITY {
                        best = left;
                        high = right[0];
                        inner = [low + inset(low, high), left[0]];
                    } else {
                        best = right;
                        low = left[0];
                        inner = [right[0], high - inset(low, high)];
                    }
                    history.push(best);
                    let hundredths = (100.0 * best[0]).round_ties_even() / 100.0;
                    if hundredths > 0.0 {
                        best[0] = hundredths;
                    }
                    if !history.contains(&best) {
                        history.push(best);
                    }
                    if (left[1] - right[1]).abs() <= tolerance {
                        break;
                    }
                }
            }
            Walk::Steps { step, .. } => {
                let steps = (0_u32..).map(|count| low + f64::from(count) * step);
                for size in steps.take_while(|&size| size < high).chain([high]) {
                    let point = trial(snap(size))?;
                    history.push(point);
                    best = if point[1] < best[1] { point } else { best };
                }
            }
        }
        if bounds[2] > 0.0 {
            let global = trial(f64::INFINITY)?;
            history.push(global);
            best = if global[1] <= best[1] { global } else { best };
        }
        Ok(Path { best, history, trials })
    }
}
