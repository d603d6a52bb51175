//! Maximising the local likelihoods of a block of places by Newton's method.
//!
//! For the Poisson and the binomial this is iteratively reweighted least squares. For the others it
//! reaches the same estimates in fewer rounds.

use super::sums::{Pass, Rows, Sums};
use super::triangle::{Triangle, dot};
use crate::engine::{LANES, Lanes, Points, Tile};
use crate::family::{Distribution, Family};

/// A fit is done when no neighbour's η moves by more than this.
pub(super) const CONVERGED: f64 = 1e-8;
/// A term that keeps no more than this share of its sum of squares under the kernel is aliased.
const ALIASED: f64 = 1e-11;
/// Below this share of the curvature, it is worth asking whether the term is aliased.
const SUSPECT: f64 = 1e-5;
/// Below this share the curvature is rounding: the estimate has run off.
const LOST: f64 = 1e-13;
/// The most that one penalised step may move an η.
const STRIDE: f64 = 3.0;

type Mask = [bool; LANES];

/// The fits of one block.
#[derive(Debug)]
pub(super) struct Newton<'a> {
    pub rows: &'a Rows,
    pub distribution: Distribution,
    /// The coefficients of the conditioned terms; 0 where aliased.
    pub beta: Vec<Lanes>,
    pub aliased: Vec<Mask>,
    /// Where no estimate was found. The coefficients are then those of the last good round.
    pub separated: Mask,
    /// The factors of the expected curvature.
    pub triangle: Triangle,
    pub sums: Sums,
    /// Whether variances will be asked for, so that a pass that is likely to be the last should prepare them.
    pub wants_variances: bool,
    /// Whether the guess is so good that the first pass is.
    pub starts_near: bool,
    /// Whether `aliased` has been worked out for this tile.
    judged: bool,
    step: Vec<Lanes>,
    proposal: Vec<Lanes>,
}

impl<'a> Newton<'a> {
    pub fn new(rows: &'a Rows, distribution: Distribution) -> Self {
        let p = rows.regressors.p;
        let zeros = vec![Lanes::default(); p];
        Newton {
            rows,
            distribution,
            beta: zeros.clone(),
            aliased: vec![Mask::default(); p],
            separated: Mask::default(),
            triangle: Triangle::new(p),
            sums: Sums::new(p),
            wants_variances: false,
            starts_near: false,
            judged: false,
            step: zeros.clone(),
            proposal: zeros,
        }
    }

    /// Fits under the weights of a tile. A place starts from `guess` unless that is NaN or leads nowhere.
    pub fn fit(&mut self, tile: &Tile, guess: Option<&[Lanes]>, tolerance: f64) {
        let Distribution { family, firth, .. } = self.distribution;
        // The penalised rounds converge only linearly, so their last move understates their error.
        let (rounds, tolerance) = match family {
            _ if firth => (1000, (0.01 * tolerance).max(CONVERGED)),
            Family::Gamma => (200, tolerance),
            _ => (30, tolerance),
        };
        self.aliased.fill(Mask::default());
        self.judged = false;
        let warm: Mask = std::array::from_fn(|lane| guess.is_some_and(|guess| !guess[0][lane].is_nan()));
        for (term, beta) in self.beta.iter_mut().enumerate() {
            *beta =
                Lanes::from_fn(|lane| guess.filter(|_| warm[lane]).map_or(0.0, |guess| guess[term][lane]));
        }
        let failed = self.iterate(tile, warm, false, rounds / 2, tolerance);
        let cold: Mask = std::array::from_fn(|lane| failed[lane] || !warm[lane]);
        self.separated = self.iterate(tile, cold, true, rounds, tolerance);
        // The usual start can be wild at rows of tiny weight. That is the cause of a failure at the
        // first step, and of any where the estimates are known to be finite.
        let is_finite = firth || family == Family::Gamma;
        let again: Mask = std::array::from_fn(|lane| {
            self.separated[lane] && (is_finite || self.beta.iter().all(|beta| beta[lane] == 0.0))
        });
        if again.contains(&true) {
            self.start_flat(tile, again);
            let failed = self.iterate(tile, again, false, rounds, tolerance);
            (0..LANES).filter(|&lane| again[lane]).for_each(|lane| self.separated[lane] = failed[lane]);
        }
        // Otherwise the factors of the last round are right to within the tolerance.
        if cold.contains(&true) || firth || !self.distribution.is_canonical() {
            self.sums.wants_squares = self.wants_variances;
            self.sums.run(self.rows, self.distribution, tile, Pass::Expected(&self.beta));
            self.triangle.factor(&self.sums.matrix, &self.aliased, 0.01 * LOST);
        }
    }

    /// Starts some places from the first term alone.
    fn start_flat(&mut self, tile: &Tile, places: Mask) {
        self.sums.run(self.rows, self.distribution, tile, Pass::Start);
        for lane in (0..LANES).filter(|&lane| places[lane]) {
            self.beta.iter_mut().for_each(|beta| beta[lane] = 0.0);
            self.beta[0][lane] =
                self.sums.gradient[0][lane] / self.sums.matrix[0][lane].max(f64::MIN_POSITIVE);
        }
    }

    /// Runs the places that are `open`, and tells which of them failed.
    fn iterate(&mut self, tile: &Tile, mut open: Mask, cold: bool, rounds: usize, tolerance: f64) -> Mask {
        let mut failed = Mask::default();
        // The slope of the likelihood along the last step, where that step began.
        let mut promised = Lanes::default();
        for lane in (0..LANES).filter(|&lane| open[lane]) {
            self.step.iter_mut().for_each(|step| step[lane] = 0.0);
            self.beta.iter_mut().filter(|_| cold).for_each(|beta| beta[lane] = 0.0);
        }
        for round in 0..rounds {
            if !open.contains(&true) {
                break;
            }
            let first = cold && round == 0;
            // A step that moved η by about m leaves one of about m² to go.
            let scale = self.curvature_scale();
            let is_near = |lane: usize| !open[lane] || promised[lane] <= 10.0 * tolerance * scale[lane];
            let ends_here = !cold && self.distribution.is_canonical() && !self.distribution.firth;
            self.sums.wants_squares = self.wants_variances
                && ends_here
                && (round > 0 || self.starts_near)
                && (0..LANES).all(is_near);
            let shares = self.differentiate(tile, first);
            self.proposal.copy_from_slice(&self.sums.gradient);
            self.triangle.solve(&mut self.proposal);
            let arrived = dot(&self.sums.gradient, &self.step);
            let gain = dot(&self.sums.gradient, &self.proposal);
            // Where the terms are nearly collinear, rounding alone moves η by more than the tolerance.
            let goal = Lanes(shares.map(|share| tolerance.max((1e-14 / share).min(1e-3))));
            let scale = self.curvature_scale();
            let penalised = self.distribution.firth && !first;
            // A small gain is necessary for a small move, and costs no pass over the rows.
            let hopeful = |lane: usize| open[lane] && gain[lane] <= 100.0 * goal[lane].powi(2) * scale[lane];
            let bounds = self.rows.bound_move(&self.proposal);
            let moves = match penalised || (0..LANES).any(|lane| hopeful(lane) && bounds[lane] > goal[lane]) {
                true => self.sums.largest_move(self.rows, tile, &self.proposal),
                false => bounds,
            };
            for lane in 0..LANES {
                if !open[lane] {
                    continue;
                }
                let overshot = arrived[lane].is_nan() || arrived[lane] < -0.5 * promised[lane];
                if overshot && promised[lane] > 1e-12 * scale[lane].min(1.0) {
                    self.retreat(lane, 0.5);
                    promised[lane] *= 0.5;
                } else if shares[lane] <= LOST || !gain[lane].is_finite() {
                    self.retreat(lane, 1.0);
                    open[lane] = false;
                    failed[lane] = true;
                } else {
                    let length = if penalised { (STRIDE / moves[lane]).min(1.0) } else { 1.0 };
                    for ((beta, step), proposal) in
                        self.beta.iter_mut().zip(&mut self.step).zip(&self.proposal)
                    {
                        step[lane] = length * proposal[lane];
                        beta[lane] += step[lane];
                    }
                    promised[lane] = if first { 0.0 } else { length * gain[lane] };
                    open[lane] = first || moves[lane] > goal[lane];
                }
            }
        }
        // Nothing has shown the last step of these to be good.
        (0..LANES).filter(|&lane| open[lane]).for_each(|lane| self.retreat(lane, 1.0));
        std::array::from_fn(|lane| failed[lane] || open[lane])
    }

    /// Takes back a share of a place's last step.
    fn retreat(&mut self, lane: usize, share: f64) {
        for (beta, step) in self.beta.iter_mut().zip(&mut self.step) {
            beta[lane] -= share * step[lane];
            step[lane] *= 1.0 - share;
        }
    }

    /// About Σ w a, since the conditioned terms are of about unit size.
    fn curvature_scale(&self) -> Lanes {
        Lanes::from_fn(|lane| self.sums.matrix.iter().fold(0.0, |most, entry| entry[lane].max(most)))
    }

    /// Sums the gradient and factorises the curvature. Gives the least share of a pivot.
    fn differentiate(&mut self, tile: &Tile, first: bool) -> Lanes {
        let rows = self.rows;
        let distribution = self.distribution;
        let pass = match first {
            true => Pass::Start,
            false if distribution.firth => Pass::Expected(&self.beta),
            false => Pass::Observed(&self.beta),
        };
        self.sums.run(rows, distribution, tile, pass);
        let shares = self.triangle.factor(&self.sums.matrix, &self.aliased, LOST);
        if !self.judged && shares.iter().any(|&share| share < SUSPECT) {
            self.judge_aliasing(tile);
            return self.differentiate(tile, first);
        }
        if first || !distribution.firth {
            return shares;
        }
        self.sums.run(rows, distribution, tile, Pass::Penalised(&self.beta, &self.triangle.quadratic_form()));
        self.triangle.factor(&self.sums.matrix, &self.aliased, LOST)
    }

    /// Finds the aliased terms under the kernel alone: working weights vanish where a place is separated.
    fn judge_aliasing(&mut self, tile: &Tile) {
        self.judged = true;
        self.sums.run(self.rows, self.distribution, tile, Pass::Kernel);
        self.triangle.factor(&self.sums.matrix, &self.aliased, ALIASED);
        for (term, shares) in self.triangle.shares.iter().enumerate() {
            for lane in (0..LANES).filter(|&lane| shares[lane] <= ALIASED) {
                self.aliased[term][lane] = true;
                self.beta[term][lane] = 0.0;
                self.step[term][lane] = 0.0;
            }
        }
    }

    /// The conditioned terms of a block's own rows.
    pub fn own_terms(&self, points: &Points, block: usize) -> Vec<Lanes> {
        let term =
            |term: usize| Lanes::from_fn(|lane| self.rows.regressors.row(points.lane(block, lane))[term]);
        (0..self.beta.len()).map(term).collect()
    }

    /// z'β and the influence, S_ii, of a block's own rows.
    pub fn own_fits(&mut self, points: &Points, block: usize) -> [Lanes; 2] {
        let terms = self.own_terms(points, block);
        self.proposal.copy_from_slice(&terms);
        self.triangle.solve(&mut self.proposal);
        let fitted = dot(&terms, &self.beta);
        let leverage = dot(&terms, &self.proposal);
        let influence = |lane: usize| {
            let case = self.rows.cases[points.lane(block, lane)];
            (case.prior * self.distribution.information(fitted[lane] + case.offset) * leverage[lane]).min(1.0)
        };
        [fitted, Lanes::from_fn(influence)]
    }

    /// Refits a block with each place's own row left out, and gives z'β there; NaN where there is no
    /// such fit. It spoils the tile and the fit.
    pub fn leave_out(&mut self, points: &Points, block: usize, tile: &mut Tile, tolerance: f64) -> Lanes {
        for i in 0..tile.sources().len() {
            let source = tile.sources()[i] as usize;
            if source / LANES == block {
                let weights = &mut tile.weights_mut()[i];
                (0..LANES)
                    .filter(|&lane| points.lane(block, lane) == source)
                    .for_each(|lane| weights[lane] = 0.0);
            }
        }
        self.fit(tile, Some(&self.estimates()), tolerance);
        let fitted = dot(&self.own_terms(points, block), &self.beta);
        Lanes::from_fn(
            |lane| if self.separated[lane] || self.is_empty(lane) { f64::NAN } else { fitted[lane] },
        )
    }

    /// The coefficients, with NaN at the separated places.
    pub fn estimates(&self) -> Vec<Lanes> {
        let known =
            |beta: &Lanes| Lanes::from_fn(|lane| if self.separated[lane] { f64::NAN } else { beta[lane] });
        self.beta.iter().map(known).collect()
    }

    /// Whether a place has no neighbour that counts.
    pub fn is_empty(&self, lane: usize) -> bool {
        self.aliased.iter().all(|aliased| aliased[lane])
    }
}
