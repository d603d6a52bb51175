//! Local scoring: a weighted linear fit to the working response, repeated until η settles.

use crate::data::Design;
use crate::error::Result;
use crate::family::{Distribution, Family, FamilyResponse, total};
use crate::search::{Criterion, Totals};

/// The most that one round may move a row's η.
const STRIDE: f64 = 3.0;
/// A row of zeros or of one class is expanded no further than this beyond both 0 and the null model.
/// Its weight is next to nothing by then, and a separated place comes to rest.
const DEPTH: f64 = 15.0;
const MOST_ROUNDS: usize = 500;

/// What a linear fit gives for each row: x'β and S_ii.
pub(crate) type Smoothed = Vec<[f64; 2]>;

/// Local scoring under way.
#[derive(Debug, Clone)]
pub(crate) struct Scoring<'a> {
    outcome: &'a FamilyResponse,
    distribution: Distribution,
    null: f64,
    /// The x'β about which each row's likelihood is expanded.
    centres: Vec<f64>,
    /// The last fit.
    smoothed: Smoothed,
}

impl<'a> Scoring<'a> {
    /// Starts each row at its own response.
    pub fn new(outcome: &'a FamilyResponse) -> Self {
        let distribution = outcome.distribution();
        let cases = &outcome.cases;
        let centres: Vec<f64> = cases.iter().map(|case| distribution.start(case) - case.offset).collect();
        let smoothed = centres.iter().map(|&centre| [centre, 0.0]).collect();
        Scoring { outcome, distribution, null: distribution.null_intercept(cases), centres, smoothed }
    }

    /// Puts the working response and weights, and θ, into a design.
    pub fn linearize(&self, design: &mut Design) {
        let distribution = self.distribution;
        let working =
            self.outcome.cases.iter().zip(&self.centres).zip(&self.smoothed).map(|((case, centre), fit)| {
                let eta = centre + case.offset;
                let (weight, response) = distribution.working(case, eta);
                match weight > 0.0 {
                    true if distribution.firth => {
                        (weight, response + fit[1].clamp(0.0, 1.0) * distribution.penalty_slope(eta) / weight)
                    }
                    true => (weight, response),
                    false => (0.0, 0.0),
                }
            });
        let (weights, responses) = working.unzip();
        design.weights = Some(weights);
        design.y = responses;
        design.outcome.iter_mut().for_each(|outcome| outcome.alpha = distribution.alpha);
    }

    /// Repeats `smooth` until no η moves by more than `tolerance`, and tells whether that happened.
    /// `smooth` gets the working design and the last move, and may give up with `None`. The design is
    /// left as `smooth` last saw it.
    pub fn converge(
        &mut self,
        design: &mut Design,
        tolerance: f64,
        mut smooth: impl FnMut(&Design, f64) -> Result<Option<Smoothed>>,
    ) -> Result<bool> {
        let cases = &self.outcome.cases;
        let mut change = f64::INFINITY;
        let mut damping = 1.0_f64;
        let mut last = vec![0.0; cases.len()];
        for _ in 0..MOST_ROUNDS {
            self.linearize(design);
            let is_finite = |smoothed: &Smoothed| total(cases, |row, _| smoothed[row][0]).is_finite();
            let Some(smoothed) = smooth(design, change)?.filter(is_finite) else {
                return Ok(false);
            };
            self.smoothed = smoothed;
            let moves: Vec<f64> = (0..cases.len()).map(|row| self.wanted_move(row)).collect();
            // Half of a step that was taken back marks an oscillation.
            let along = total(cases, |row, _| moves[row] * last[row]);
            let length = total(cases, |row, _| last[row].powi(2));
            damping =
                if along < -0.5 * length { (0.6 * damping).max(0.05) } else { (1.1 * damping).min(1.0) };
            self.centres.iter_mut().zip(&moves).for_each(|(centre, step)| *centre += damping * step);
            let theta = self.distribution.update_theta(cases, |row| self.centres[row] + cases[row].offset);
            change = moves.iter().fold(0.1 * theta, |most, step| step.abs().max(most));
            if change <= tolerance {
                return Ok(true);
            }
            last = moves;
        }
        Ok(false)
    }

    fn wanted_move(&self, row: usize) -> f64 {
        let case = &self.outcome.cases[row];
        let fitted = self.smoothed[row][0];
        let goal = match case.y {
            _ if case.prior == 0.0 => return 0.0,
            0.0 => fitted.max(self.null.min(-case.offset) - DEPTH),
            1.0 if self.distribution.family == Family::Binomial => {
                fitted.min(self.null.max(-case.offset) + DEPTH)
            }
            _ => fitted,
        };
        (goal - self.centres[row]).clamp(-STRIDE, STRIDE)
    }

    /// The score of the last fit. Cross-validation takes one step from it, by the usual shortcut.
    pub fn score(&self, criterion: Criterion) -> f64 {
        let distribution = self.distribution;
        let cases = &self.outcome.cases;
        let fits = &self.smoothed;
        let press = |row: usize, case: &_| {
            let centre = self.centres[row];
            let [fitted, influence] = fits[row];
            let response = distribution.working(case, centre + cases[row].offset).1;
            distribution.squared_error(case, response - (response - fitted) / (1.0 - influence))
        };
        let totals = Totals {
            rss: total(cases, |row, case| distribution.deviance(case, fits[row][0] + case.offset)),
            trace: total(cases, |row, _| fits[row][1]),
            press: if criterion == Criterion::Cv { total(cases, press) } else { 0.0 },
        };
        distribution.score(criterion, totals, cases, self.outcome.counted())
    }
}
