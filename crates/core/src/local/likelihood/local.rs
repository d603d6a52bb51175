//! The local likelihood estimates, and their variances, at every target.
//!
//! With A the working weights under a place's own coefficients and H = X'WAX, the variance is
//! H⁻¹ X'WAWX H⁻¹ and S_ii is a_i x_i'H⁻¹x_i (Nakaya, Fotheringham, Brunsdon and Charlton 2005).

use super::anchors::{Interpolation, RESULTS};
use super::expansion::improve;
use super::newton::{CONVERGED, Newton};
use super::sums::Rows;
use super::triangle::dot;
use crate::data::Design;
use crate::engine::{LANES, Lanes, Space, Tile, Window};
use crate::error::Result;
use crate::family::{Distribution, Family, FamilyResponse};
use crate::local::{LocalFit, LocalFits};
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};
use std::slice::ChunksMut;

/// A fit from interpolated starts is done when no η moves by more than this. Its coefficients are then right to
/// about the square of that, and its standard errors to half of it; one more round would add half to its time.
const CONVERGED_FROM_ANCHORS: f64 = 1e-6;
/// The time that such a fit takes for each cross-product and pair of a place and a neighbour, measured on one core.
const SECONDS_FOR_PAIR: f64 = 1.5e-10;

/// The estimates at every target of a window. At other places than the rows' own, `predictors` may
/// hold p numbers for each target, to get x'β and its variance.
pub(super) fn estimate(
    design: &Design,
    outcome: &FamilyResponse,
    window: &Window<'_>,
    predictors: Option<&[f64]>,
    monitor: &Monitor,
) -> Result<LocalFits> {
    let rows = Rows::new(window.space, design, outcome);
    Local { rows: &rows, window, predictors }.fit(outcome.distribution(), monitor)
}

/// The generalised linear model at the rows' own places, with a θ of its own.
pub(crate) fn global(
    space: &Space,
    design: &Design,
    outcome: &FamilyResponse,
    monitor: &Monitor,
) -> Result<(LocalFits, Distribution)> {
    let rows = Rows::new(space, design, outcome);
    let window = Window::new(space, Kernel::Boxcar, BandwidthValue::Global, monitor)?;
    let mut distribution = outcome.distribution();
    let mut tile = Tile::default();
    if distribution.family == Family::NegativeBinomial {
        window.tile(0, None, &mut tile);
        let mut newton = Newton::new(&rows, distribution);
        let mut guess = None::<Vec<Lanes>>;
        for _ in 0..100 {
            monitor.advance(0)?;
            newton.fit(&tile, guess.as_deref(), CONVERGED);
            let eta = |row: usize| {
                let terms = newton.beta.iter().zip(rows.regressors.row(row));
                terms.map(|(beta, z)| beta[0] * z).sum::<f64>() + rows.cases[row].offset
            };
            if distribution.update_theta(&rows.cases, eta) < CONVERGED {
                break;
            }
            (newton.distribution, guess) = (distribution, Some(newton.estimates()));
        }
    }
    Ok((Local { rows: &rows, window: &window, predictors: None }.fit(distribution, monitor)?, distribution))
}

/// Where to fit, and what to report.
struct Local<'a> {
    rows: &'a Rows,
    window: &'a Window<'a>,
    predictors: Option<&'a [f64]>,
}

impl Local<'_> {
    fn fit(&self, distribution: Distribution, monitor: &Monitor) -> Result<LocalFits> {
        let window = self.window;
        let p = self.rows.regressors.p;
        let mut fits = LocalFits::new(p, window.targets.len());
        let (cells, width) = fits.cells_mut();
        let newton = || Newton::new(self.rows, distribution);
        if window.bandwidth == BandwidthValue::Global && window.targets.len() > 0 {
            let mut newton = newton();
            let mut tile = Tile::default();
            window.tile(0, None, &mut tile);
            newton.fit(&tile, None, CONVERGED);
            for (block, out) in cells.chunks_mut(width * LANES).enumerate() {
                self.report(&mut newton, block, None, out.chunks_mut(width));
                monitor.advance(LANES)?;
            }
            return Ok(fits);
        }
        monitor.foresee(SECONDS_FOR_PAIR * self.rows.regressors.products() as f64 * window.pairs());
        let mut starts = self.starts(distribution, &monitor.quiet())?;
        let improved = improve((self.rows, distribution), window, &mut starts, monitor)?;
        window.blocks(None, monitor, (cells, width * LANES), newton, |newton, block, tile, out| {
            let start = starts.get(block * (p + RESULTS)..).and_then(|start| start.get(..p));
            let start = start.filter(|start| !start[0][0].is_nan());
            newton.wants_variances = true;
            newton.starts_near = improved.get(block) == Some(&true);
            newton.fit(tile, start, if start.is_some() { CONVERGED_FROM_ANCHORS } else { CONVERGED });
            self.report(newton, block, Some(tile), out.chunks_mut(width));
        })?;
        Ok(fits)
    }

    /// Interpolated fits, block by block, where the windows are broad; NaN or nothing where they are not.
    fn starts(&self, distribution: Distribution, monitor: &Monitor) -> Result<Vec<Lanes>> {
        let Window { space, targets, kernel, bandwidth, .. } = *self.window;
        let is_whole_map = std::ptr::eq(targets, &space.points);
        let Some(interpolation) = Interpolation::new(self.rows, space, kernel).filter(|_| is_whole_map)
        else {
            return Ok(Vec::new());
        };
        let mut starts =
            vec![Lanes([f64::NAN; LANES]); targets.blocks() * (self.rows.regressors.p + RESULTS)];
        interpolation.fill((bandwidth, distribution), &mut starts, None, monitor)?;
        Ok(starts)
    }

    /// The combinations of the conditioned coefficients that are reported, p numbers each: every
    /// coefficient in the caller's units, and then the fitted value.
    fn combinations(&self, newton: &Newton<'_>, block: usize) -> Vec<Lanes> {
        let regressors = &self.rows.regressors;
        let targets = self.window.targets;
        let p = regressors.p;
        let mut vectors = vec![Lanes::default(); p * (p + 1)];
        for term in 0..p {
            vectors[term] = Lanes([-regressors.shifts[term] / regressors.scales[term]; LANES]);
            vectors[term * p + term] = Lanes([regressors.scales[term].recip(); LANES]);
        }
        if self.window.is_own() {
            vectors[p * p..].copy_from_slice(&newton.own_terms(targets, block));
        } else {
            let mut z = vec![f64::NAN; p];
            for lane in 0..LANES {
                if let Some(predictors) = self.predictors {
                    regressors.condition(&predictors[targets.lane(block, lane) * p..], &mut z);
                }
                vectors[p * p..].iter_mut().zip(&z).for_each(|(vector, &z)| vector[lane] = z);
            }
        }
        vectors
    }

    /// Writes the estimates of a block's targets into their cells. Without a tile, all kernel weights are 1.
    fn report(&self, newton: &mut Newton<'_>, block: usize, tile: Option<&Tile>, cells: ChunksMut<'_, f64>) {
        let p = self.rows.regressors.p;
        let own = self.window.is_own();
        let vectors = self.combinations(newton, block);
        let estimates: Vec<Lanes> = vectors.chunks(p).map(|vector| dot(vector, &newton.beta)).collect();
        let mut solved = vectors.clone();
        solved.chunks_mut(p).for_each(|vector| newton.triangle.solve(vector));
        let variances = match tile {
            Some(tile) => newton.sums.variances_from_squares(&solved).unwrap_or_else(|| {
                newton.sums.variances(self.rows, newton.distribution, tile, &newton.beta, &solved)
            }),
            None => vectors.chunks(p).zip(solved.chunks(p)).map(|(a, b)| dot(a, b)).collect(),
        };
        let influence = own.then(|| newton.own_fits(self.window.targets, block)[1]);
        for (lane, fit) in cells.map(LocalFit::new).enumerate() {
            let too_few = |tile: &Tile| tile.weights().iter().filter(|w| w[lane] > 0.0).nth(p - 1).is_none();
            if newton.is_empty(lane) && !(own && self.rows.cases[block * LANES + lane].prior > 0.0)
                || !own && tile.is_some_and(too_few)
            {
                continue;
            }
            if newton.separated[lane] {
                fit.variance.fill(f64::INFINITY);
            } else {
                for term in (0..p).filter(|&term| !newton.aliased[term][lane]) {
                    fit.beta[term] = estimates[term][lane];
                    fit.variance[term] = variances[term][lane];
                }
            }
            if own || !newton.separated[lane] {
                *fit.fitted = estimates[p][lane];
                *fit.fitted_variance = variances[p][lane];
            }
            *fit.influence = influence.map_or(f64::NAN, |influence| influence[lane]);
        }
    }
}
