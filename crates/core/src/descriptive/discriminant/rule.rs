//! The probabilities of the classes at every target.

use super::Priors;
use crate::descriptive::moments::{Ellipsoid, Moments};
use crate::descriptive::sums::{Block, Pass};
use crate::descriptive::variables::Rows;
use crate::error::Result;
use crate::monitor::Monitor;

/// A place's results: its Brier loss, 1 if it has neighbours, 1 if a class had to use the pooled
/// covariance; then a probability for each class, and then the share of each class nearby.
const LOSS: usize = 0;
pub(super) const REACHED: usize = 1;
pub(super) const POOLED: usize = 2;
pub(super) const PROBABILITIES: usize = 3;

/// The rows of known class, and how to judge others by them.
#[derive(Debug)]
pub(super) struct Rule {
    /// The standardised predictors.
    pub rows: Rows,
    pub classes: Vec<usize>,
    /// The number of rows in each class.
    pub counts: Vec<usize>,
    pub quadratic: bool,
    pub priors: Priors,
}

/// The classes around one place.
struct Local {
    classes: Vec<Moments>,
    /// The weighted mean of their covariances.
    pooled: Moments,
    /// Each predictor's mean square.
    squares: Vec<f64>,
    shapes: Vec<Ellipsoid>,
    /// Whether each class has a shape of its own.
    shaped: Vec<bool>,
    pooled_shape: Ellipsoid,
}

impl Local {
    fn new(p: usize, classes: usize) -> Self {
        Local {
            classes: vec![Moments::new(p); classes],
            pooled: Moments::new(p),
            squares: vec![0.0; p],
            shapes: vec![Ellipsoid::new(p); classes],
            shaped: vec![false; classes],
            pooled_shape: Ellipsoid::new(p),
        }
    }

    fn pool(&mut self) {
        self.pooled.clear();
        self.squares.fill(0.0);
        self.pooled.weight = self.classes.iter().map(|class| class.weight).sum();
        for class in self.classes.iter().filter(|class| class.weight > 0.0) {
            let share = class.weight / self.pooled.weight;
            self.pooled
                .covariance
                .iter_mut()
                .zip(&class.covariance)
                .for_each(|(all, own)| *all += share * own);
            self.squares.iter_mut().enumerate().for_each(|(j, square)| *square += share * class.square(j));
        }
    }

    /// Takes on the classes around a place, or fails if their pooled covariance is singular.
    fn set(&mut self, rule: &Rule, block: &mut Block<'_>, lane: usize) -> bool {
        let p = rule.rows.width;
        let doubt = block.doubt();
        let mut trusted = true;
        for (c, sums) in block.sums(lane).chunks(Moments::channels(p)).enumerate() {
            let class = &mut self.classes[c];
            if block.is_faint(sums[0]) {
                class.clear();
                trusted = false;
            } else {
                class.set_from_sums(sums);
            }
            if rule.quadratic && class.weight > 0.0 {
                self.shaped[c] =
                    self.shapes[c].set_above(&class.covariance, |j| doubt * class.square(j)).is_ok();
                trusted &= self.shaped[c];
            }
        }
        self.pool();
        let regular =
            self.pooled_shape.set_above(&self.pooled.covariance, |j| doubt * self.squares[j]).is_ok();
        if trusted && regular {
            return true;
        }
        let Some(near) = block.neighbors(lane, self.pooled.weight) else {
            return regular || self.pooled_shape.set(&self.pooled.covariance);
        };
        let mut freedom = 0;
        for (c, class) in self.classes.iter_mut().enumerate() {
            let members = near.iter().filter(|&(row, _)| rule.classes[row] == c);
            let count = members.clone().count();
            class.set_from_rows(&rule.rows, members);
            self.shaped[c] = rule.quadratic && count > p && self.shapes[c].set(&class.covariance);
            freedom += count.saturating_sub(1);
        }
        self.pool();
        freedom >= p && self.pooled_shape.set(&self.pooled.covariance)
    }

    /// Writes the probability of each class for a row of predictors.
    fn judge(&mut self, rule: &Rule, row: &[f64], out: &mut [f64]) {
        for (c, (class, log)) in self.classes.iter().zip(out.iter_mut()).enumerate() {
            let prior = match rule.priors {
                _ if class.weight == 0.0 => {
                    *log = f64::NEG_INFINITY;
                    continue;
                }
                Priors::Local => class.weight,
                Priors::Global => rule.counts[c] as f64,
                Priors::Equal => 1.0,
            };
            let shape = if self.shaped[c] { &mut self.shapes[c] } else { &mut self.pooled_shape };
            let size = if rule.quadratic { shape.log_determinant() } else { 0.0 };
            *log = prior.ln() - 0.5 * (size + shape.distance(&class.mean, row));
        }
        let largest = out.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        out.iter_mut().for_each(|value| *value = (*value - largest).exp());
        let total: f64 = out.iter().sum();
        out.iter_mut().for_each(|value| *value /= total);
    }
}

impl Rule {
    /// The results at each target of a pass, whose predictors are `subjects`.
    pub fn apply(&self, pass: Pass<'_>, subjects: &Rows, monitor: &Monitor) -> Result<Rows> {
        let p = self.rows.width;
        let count = self.counts.len();
        let channels = Moments::channels(p);
        let width = PROBABILITIES + 2 * count;
        let fill = |row: usize, out: &mut [f64]| {
            Moments::fill(self.rows.row(row), &mut out[self.classes[row] * channels..])
        };
        pass.run(
            (count * channels, &fill),
            width,
            monitor,
            || Local::new(p, count),
            |local, block, out| {
                for (lane, out) in out.chunks_mut(width).enumerate() {
                    let target = block.target(lane);
                    let regular = local.set(self, block, lane);
                    out[REACHED] = f64::from(local.pooled.weight > 0.0);
                    if !regular {
                        continue;
                    }
                    let (head, rest) = out.split_at_mut(PROBABILITIES);
                    let (probabilities, shares) = rest.split_at_mut(count);
                    local.judge(self, subjects.row(target), probabilities);
                    (0..count).for_each(|c| shares[c] = local.classes[c].weight / local.pooled.weight);
                    head[POOLED] =
                        f64::from(self.quadratic && (0..count).any(|c| shares[c] > 0.0 && !local.shaped[c]));
                    if pass.window.is_own() {
                        let miss = |c: usize| probabilities[c] - f64::from(c == self.classes[target]);
                        head[LOSS] = (0..count).map(|c| miss(c).powi(2)).sum();
                    }
                }
            },
        )
    }

    /// The first predictor that, within the classes of all the data, is constant or a combination
    /// of earlier ones.
    pub fn redundant_predictor(&self) -> Option<usize> {
        let mut local = Local::new(self.rows.width, self.counts.len());
        for (c, class) in local.classes.iter_mut().enumerate() {
            let members = (0..self.rows.len()).filter(|&row| self.classes[row] == c);
            class.set_from_rows(&self.rows, members.map(|row| (row, 1.0)));
        }
        local.pool();
        local.pooled_shape.set_above(&local.pooled.covariance, |j| 1e-12 * local.pooled.variance(j)).err()
    }
}
