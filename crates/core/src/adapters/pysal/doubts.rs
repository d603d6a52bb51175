//! Checks for the cases in which mgwr's numbers mislead. None of them changes a number.

use super::map::{gather, scatter};
use super::regression::{Regression, condition};
use super::scoring::{Family, Local};
use super::search::Walk;
use crate::engine::{Neighborhood, Window};
use crate::error::Result;
use crate::local::least_squares::Factors;
use crate::monitor::Monitor;
use crate::search::Criterion;

/// A model whose AIC is higher by this much has essentially no support (Burnham and Anderson 2002).
const DECISIVE: f64 = 10.0;
/// The ratio of one rung of the ladder to the next. A dip of a score spans a factor of 2 or more.
const RUNG: f64 = 1.5;
/// This many rungs span a factor of 1e8.
const MOST_RUNGS: i32 = 46;
/// Where the likelihood has no maximum, each round moves x'β at the separated rows by 1 or more.
const DRIFT: f64 = 0.5;
/// A weight below this share of a window's greatest, such as that of the last neighbour, is taken as none.
const NO_WEIGHT: f64 = 1e-8;

impl Regression<'_> {
    /// A bandwidth within the `bounds` that scores decisively better than the `chosen` one, with its
    /// score and that of the chosen; or nothing. The search has already `tried` some.
    pub fn better_bandwidth(
        &self,
        criterion: Criterion,
        bounds: &[f64],
        chosen: f64,
        tried: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let map = self.map;
        let own_scorer = self.scorer(criterion, monitor);
        let aicc_scorer = self.scorer(Criterion::Aicc, monitor);
        let window = |size: f64| map.window(&map.space.points, size, monitor);
        let chosen_score = own_scorer(&window(chosen)?)?;
        let mut chosen_aicc = (criterion == Criterion::Aicc).then_some(chosen_score);
        // AIC and BIC fall without end as a fit comes to repeat its rows, so AICc has to agree.
        let mut is_rival = |size: f64, score: f64| -> Result<bool> {
            let is_decisive = criterion.gap(chosen_score, score, self.y.len()) > DECISIVE;
            if !is_decisive || criterion == Criterion::Aicc {
                return Ok(is_decisive);
            }
            let limit = chosen_aicc.map_or_else(|| aicc_scorer(&window(chosen)?), Ok)?;
            chosen_aicc = Some(limit);
            Ok(aicc_scorer(&window(size)?)? < limit)
        };

        let mut best = [chosen, chosen_score];
        for rung in 0..MOST_RUNGS {
            let size = (bounds[1] / RUNG.powi(rung)).max(bounds[0]);
            let size = if map.fixed { size } else { size.round() };
            if !tried.iter().any(|other| (size / other).ln().abs() < 0.5 * RUNG.ln()) {
                let score = own_scorer(&window(size)?)?;
                if score == f64::INFINITY {
                    break;
                }
                if score < best[1] && is_rival(size, score)? {
                    best = [size, score];
                }
            }
            if size <= bounds[0] {
                break;
            }
        }
        if best[0] == chosen {
            return Ok(Vec::new());
        }
        let bracket = [(best[0] / RUNG).max(bounds[0]), (best[0] * RUNG).min(bounds[1]), 0.0];
        let walk = Walk::Golden { share: 0.38197, tolerance: 0.0, rounds: 16, whole: !map.fixed };
        let size = walk.run(&bracket, |size| own_scorer(&window(size)?))?.best();
        let score = own_scorer(&window(size)?)?;
        if score < best[1] && is_rival(size, score)? {
            best = [size, score];
        }
        Ok(vec![best[0], best[1], chosen_score])
    }

    /// Two flags for each target of a Poisson or binomial fit with these `params`: whether its
    /// neighbours are all 0 or all of one class, and whether one more round would move the fit far.
    pub fn separation(&self, window: &Window<'_>, params: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let params = gather(window.targets, params);
        let work = |_: &mut (), target: usize, near: &mut Neighborhood, out: &mut [f64]| {
            let negligible = NO_WEIGHT * near.weights.iter().copied().fold(0.0, f64::max);
            let is_always = |value: f64| {
                let others = near.iter().filter(|&(place, _)| self.y[place] != value);
                others.map(|(_, weight)| weight).sum::<f64>() < negligible
            };
            let is_uniform = is_always(0.0) || self.settings.family == Family::Binomial && is_always(1.0);
            let moves = Local::next_moves(self, near, &params[target * self.p..][..self.p]);
            let drifts = |(step, weight): (&f64, &f64)| step.abs() > DRIFT && *weight >= negligible;
            out[0] = is_uniform.into();
            out[1] = moves.iter().zip(&near.weights).any(drifts).into();
        };
        Ok(scatter(window.targets, &window.each(2, monitor, || (), work)?))
    }
}

/// For rows of `p` terms, a matrix of p by p. A term that over all rows is a linear combination of
/// earlier ones has 1 in its row for each of those, and for itself.
pub(super) fn dependences(x: &[f64], p: usize) -> Vec<f64> {
    let n = x.len() / p;
    let everyone = Neighborhood::everyone(n);
    let whole = Factors::of_rows(&condition(x, &vec![0.0; n]), &everyone);
    let mut flags = vec![0.0; p * p];
    for term in (0..p).filter(|&term| whole.is_aliased(term)) {
        flags[term * p + term] = 1.0;
        if term == 0 {
            continue;
        }
        let earlier: Vec<f64> = x.chunks(p).flat_map(|row| &row[..term]).copied().collect();
        let values: Vec<f64> = x.chunks(p).map(|row| row[term]).collect();
        let regressors = condition(&earlier, &values);
        let mut factors = Factors::of_rows(&regressors, &everyone);
        let parts: Vec<f64> = (0..term)
            .map(|j| (factors.coefficient(&regressors, j)[0] * regressors.scales[j]).abs())
            .collect();
        let largest = parts.iter().copied().fold(0.0, f64::max);
        (0..term).for_each(|j| flags[term * p + j] = (parts[j] > 1e-6 * largest).into());
    }
    flags
}
