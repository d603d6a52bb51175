//! Newton's method for the parameters, within their bounds.

use faer::Mat;

use super::matern::Matern;
use super::reml::{Derivatives, Evaluation, Reml, field_of};
use crate::error::{Error, Result};
use crate::linalg::ldl::{Ldl, dot};
use crate::monitor::Monitor;

/// No parameter moves further in one step, since the score is far from quadratic beyond.
const LONGEST_STEP: f64 = 1.5;
const MOST_STEPS: usize = 60;
const MOST_HALVINGS: usize = 5;

/// Where the steps ended.
#[derive(Debug)]
pub(super) struct Optimum<'a> {
    pub at: Evaluation<'a>,
    pub derivatives: Derivatives,
    /// The further fall in the score that the derivatives promise.
    pub promise: f64,
}

/// Lowers the score from `start`, until `is_enough` says so of the score and the promised fall.
pub(super) fn minimise<'a>(
    model: &Reml<'a>,
    start: &[f64],
    is_enough: &dyn Fn(f64, f64) -> bool,
    monitor: &Monitor,
) -> Result<Optimum<'a>> {
    let bounded = |values: &mut dyn Iterator<Item = f64>| {
        values.zip(model.bounds).map(|(value, &[least, most])| value.clamp(least, most)).collect()
    };
    let mut at = model.evaluate(bounded(&mut start.iter().copied())).ok_or_else(|| {
        Error::Data(
            "the terms are too nearly collinear, or the weights too unequal, for their surfaces to be told \
             apart; leave a term out, or make it global"
                .into(),
        )
    })?;
    let mut earlier: Option<(Vec<f64>, Vec<f64>)> = None;
    for steps in 0.. {
        monitor.advance(0)?;
        let derivatives = model.derivatives(&at);
        let gradient = &derivatives.gradient;
        let mut curvature = derivatives.curvature.clone();
        if let Some((parameters, slopes)) = earlier.replace((at.parameters.clone(), gradient.clone())) {
            let change =
                |now: &[f64], before: &[f64]| now.iter().zip(before).map(|(a, b)| a - b).collect::<Vec<_>>();
            stiffen(&mut curvature, &change(&at.parameters, &parameters), &change(gradient, &slopes));
        }
        let (step, free) = bounded_step(gradient, &curvature, &at.parameters, model.bounds);
        let promise = -0.5 * dot(gradient, &newton_step(gradient, &curvature, &free, &vec![0.0; free.len()]));
        let mut better = None;
        if steps < MOST_STEPS && !is_enough(at.score, promise) {
            for halvings in 0..MOST_HALVINGS {
                monitor.advance(0)?;
                let share = 0.5_f64.powi(halvings as i32);
                let trial = bounded(&mut at.parameters.iter().zip(&step).map(|(from, by)| from + share * by));
                better = model.evaluate(trial).filter(|trial| trial.score < at.score);
                if better.is_some() {
                    break;
                }
            }
        }
        match better {
            Some(better) => at = better,
            None => return Ok(Optimum { at, derivatives, promise }),
        }
    }
    unreachable!("the last step finds nothing better")
}

/// The average information of a smooth surface's range is often half the true curvature, so that steps
/// swing to and fro. Where the last `step` met more than was expected, this adds what was missing, by
/// the symmetric update of rank 1.
fn stiffen(curvature: &mut Mat<f64>, step: &[f64], change_of_gradient: &[f64]) {
    let count = step.len();
    let expected: Vec<f64> = (0..count).map(|index| dot(curvature.col_as_slice(index), step)).collect();
    let missing: Vec<f64> =
        change_of_gradient.iter().zip(&expected).map(|(met, expected)| met - expected).collect();
    let along = dot(&missing, step);
    // A small excess may come from the curvature's own change along the step.
    if along > 0.3 * dot(&expected, step) {
        *curvature = Mat::from_fn(count, count, |a, b| curvature[(a, b)] + missing[a] * missing[b] / along);
    }
}

/// A step that leaves the parameters at their bounds alone, and which parameters it moves.
fn bounded_step(
    gradient: &[f64],
    curvature: &Mat<f64>,
    from: &[f64],
    bounds: &[[f64; 2]],
) -> (Vec<f64>, Vec<bool>) {
    let is_blocked = |index: usize, direction: f64| {
        let [least, most] = bounds[index];
        from[index] <= least && direction <= 0.0 || from[index] >= most && direction >= 0.0
    };
    let mut free: Vec<bool> = (0..from.len()).map(|index| !is_blocked(index, -gradient[index])).collect();
    // Damping the parameters that would go too far lets the others take their whole step.
    let mut damping = vec![0.0; from.len()];
    let mut step = Vec::new();
    for _ in 0..200 {
        step = newton_step(gradient, curvature, &free, &damping);
        let mut changed = false;
        for index in 0..from.len() {
            if free[index] && is_blocked(index, step[index]) {
                free[index] = false;
                changed = true;
            } else if step[index].abs() > LONGEST_STEP {
                damping[index] = 1.3 * damping[index] + 0.1;
                changed = true;
            }
        }
        if !changed {
            break;
        }
    }
    (step, free)
}

fn newton_step(gradient: &[f64], curvature: &Mat<f64>, free: &[bool], damping: &[f64]) -> Vec<f64> {
    let mut step: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
    factor(curvature, free, damping).solve(&mut step);
    step
}

/// The factor of the curvature among the `free` parameters. Its solutions are 0 for the others.
fn factor(curvature: &Mat<f64>, free: &[bool], damping: &[f64]) -> Ldl {
    let mut factor = Ldl::default();
    let entry = |a: usize, b: usize| curvature[(a, b)] + if a == b { damping[a] } else { 0.0 };
    factor.set(free.len(), entry, |index| if free[index] { 0.0 } else { f64::INFINITY });
    factor
}

impl Optimum<'_> {
    /// The parameters of each field.
    pub fn fields(&self) -> Vec<Matern> {
        (0..self.at.fields).map(|field| field_of(&self.at.parameters, field)).collect()
    }

    /// The covariance of the estimated parameters, which are those that the `bounds` leave room.
    pub fn parameter_covariance(&self, bounds: &[[f64; 2]]) -> Mat<f64> {
        let count = self.at.parameters.len();
        let estimated: Vec<bool> = bounds.iter().map(|[least, most]| least < most).collect();
        let factor = factor(&self.derivatives.curvature, &estimated, &vec![0.0; count]);
        let mut covariance = Mat::zeros(count, count);
        for index in 0..count {
            // The score is -2 ln L, so its curvature is twice the information.
            covariance[(index, index)] = 2.0;
            factor.solve(covariance.col_as_slice_mut(index));
        }
        covariance
    }
}
