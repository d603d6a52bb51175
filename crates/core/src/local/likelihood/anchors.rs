//! The fits under a broad bandwidth, interpolated from those of a few places.
//!
//! Over a cell that is small beside the bandwidth, the coefficients are nearly a plane. So eight anchors are
//! fitted, and the cell's other places take the plane through those. A pass then costs the same at any bandwidth.
//! A search scores such fits, and a final fit starts from them.

use rayon::prelude::*;

use super::edge::Witness;
use super::newton::Newton;
use super::sums::Rows;
use crate::engine::{Cell, LANES, Lanes, Space, Tile, Window};
use crate::error::Result;
use crate::family::Distribution;
use crate::local::least_squares::packed;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};

/// On up to this many rows, fitting every place takes about a second at most.
const FEW_ROWS: usize = 5000;
/// A cell has at most this share of a bisquare window's rows, and a diagonal of at most this share of its radius.
/// On house sales and on simulated counts that moved the AICc by a few units in 30,000 rows.
const SHARE_OF_ROWS: f64 = 1.0 / 24.0;
const SHARE_OF_RADIUS: f64 = 0.65;
/// The smallest cells that are worth their anchors hold four blocks.
const LOWEST_LEVEL: usize = 2;
/// Where a term's part of η has more variance than this at an anchor, a place nearby may be separated.
const WEAK: f64 = 2.0;
/// Fits that are only scored end when no η moves by more than this, which leaves an error of about its square.
pub(super) const TOLERANCE: f64 = 0.03;

/// The numbers that follow a block's coefficients: z'β, the influence, and z'β without the row.
pub(super) const RESULTS: usize = 3;

/// Fits at the rows' own places.
pub(super) struct Interpolation<'a> {
    rows: &'a Rows,
    space: &'a Space,
    kernel: Kernel,
    /// For each term, E|z|³ / E z²: its size in the rows that bear on it, which for a dummy is its step.
    sizes: Vec<f64>,
}

/// What became of a cell.
enum Outcome {
    TooWide,
    /// An anchor in this block of the rows is.
    Separated(usize),
    /// The numbers of its blocks, and whether its anchors are weakly determined.
    Filled(Vec<Lanes>, bool),
}

impl<'a> Interpolation<'a> {
    /// `None` where there are few rows, or the fits are no smooth function of the map alone.
    pub fn new(rows: &'a Rows, space: &'a Space, kernel: Kernel) -> Option<Self> {
        let size = |term: usize| {
            let moment =
                |power| (0..space.len()).map(move |row| rows.regressors.row(row)[term].abs().powi(power));
            moment(3).sum::<f64>() / moment(2).sum::<f64>()
        };
        let is_smooth = space.metric().is_some() && space.time_weight().is_none() && kernel != Kernel::Rank;
        (space.len() > FEW_ROWS && is_smooth).then(|| Interpolation {
            rows,
            space,
            kernel,
            sizes: (0..rows.regressors.p).map(size).collect(),
        })
    }

    /// The radius of a bisquare that bends about as much as this kernel does at a bandwidth of 1.
    fn breadth(&self) -> f64 {
        match self.kernel {
            Kernel::Gaussian => 2.0,
            Kernel::Boxcar => 0.7,
            _ => 1.0,
        }
    }

    /// Writes the coefficients and the [`RESULTS`] of the `blocks` that lie in cells, starting from what they hold.
    /// Gives the blocks that still need a fit of their own; with a `witness`, `None` if some anchor is separated.
    pub fn fill(
        &self,
        (bandwidth, distribution): (BandwidthValue, Distribution),
        blocks: &mut [Lanes],
        witness: Option<&Witness>,
        monitor: &Monitor,
    ) -> Result<Option<Vec<bool>>> {
        let points = &self.space.points;
        let width = self.rows.regressors.p + RESULTS;
        let neighbors = match bandwidth {
            BandwidthValue::Neighbors(k) => k as f64,
            BandwidthValue::WeightSum(sum) => sum / self.kernel.mass(),
            _ => self.space.len() as f64,
        };
        let most_blocks = SHARE_OF_ROWS * neighbors * self.breadth().powi(2) / LANES as f64;
        let mut cells = points.cells((most_blocks as usize).max(1).ilog2() as usize);
        let mut rest = vec![true; points.blocks()];
        while cells.first().is_some_and(|cell| cell.level >= LOWEST_LEVEL) {
            let anchors = points.anchors(&cells);
            let window = Window::rough_at((self.space, &anchors), self.kernel, bandwidth, monitor)?;
            let scratch = || (Tile::default(), Newton::new(self.rows, distribution));
            let outcomes =
                cells.par_iter().enumerate().map_init(scratch, |(tile, newton), (block, &cell)| {
                    let first = cell.places(points).start / LANES;
                    let outcome = match witness.is_some_and(|witness| witness.precedes(first)) {
                        true => Outcome::Separated(first),
                        false => self.fit_cell((&window, block), cell, blocks, tile, newton),
                    };
                    if let (Some(witness), Outcome::Separated(block)) = (witness, &outcome) {
                        witness.note(*block);
                    }
                    monitor.advance(0).map(|()| outcome)
                });
            let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
            if witness.and_then(Witness::block).is_some() {
                return Ok(None);
            }
            for (cell, outcome) in std::mem::take(&mut cells).into_iter().zip(outcomes) {
                let first = cell.places(points).start / LANES;
                match outcome {
                    Outcome::TooWide => cells.extend(cell.halves(points)),
                    Outcome::Separated(_) => {}
                    Outcome::Filled(numbers, is_weak) => {
                        blocks[first * width..][..numbers.len()].copy_from_slice(&numbers);
                        rest[first..][..numbers.len() / width].fill(is_weak);
                    }
                }
            }
        }
        Ok(Some(rest))
    }

    /// Fits a cell's anchors, which are one `block` of the window's targets.
    fn fit_cell(
        &self,
        (window, block): (&Window<'_>, usize),
        cell: Cell,
        blocks: &[Lanes],
        tile: &mut Tile,
        newton: &mut Newton<'_>,
    ) -> Outcome {
        let points = &self.space.points;
        let p = self.rows.regressors.p;
        let radius =
            window.targets.block(block).map(|anchor| window.radius(anchor)).fold(f64::INFINITY, f64::min);
        if cell.width(points) > SHARE_OF_RADIUS * self.breadth() * radius {
            return Outcome::TooWide;
        }
        let anchors = cell.anchors(points);
        let earlier = |term: usize, place: usize| blocks[place / LANES * (p + RESULTS) + term][place % LANES];
        let guess = Vec::from_iter((0..p).map(|term| Lanes::from_fn(|lane| earlier(term, anchors[lane]))));
        window.tile(block, None, tile);
        newton.fit(tile, Some(&guess), TOLERANCE);
        if let Some(lane) = newton.separated.iter().position(|&separated| separated) {
            return Outcome::Separated(anchors[lane] / LANES);
        }
        let form = newton.triangle.quadratic_form();
        let is_weak = |term: usize| {
            let is_vague = |variance: &f64| variance * self.sizes[term].powi(2) > WEAK;
            newton.aliased[term].contains(&true) || form[packed(term, term)].iter().any(is_vague)
        };
        Outcome::Filled(self.spread(cell, tile, newton, &form), (0..p).any(is_weak))
    }

    /// The numbers of a cell's blocks, from the fits of its anchors. A row's influence is its share in each
    /// anchor's fit, so that the scores are those of one smoother.
    fn spread(&self, cell: Cell, tile: &Tile, newton: &Newton<'_>, form: &[Lanes]) -> Vec<Lanes> {
        let p = self.rows.regressors.p;
        let places = cell.places(&self.space.points);
        let mut leverages = vec![Lanes::default(); places.len()];
        let rows = Vec::from_iter(places.clone().map(|row| row as u32));
        self.rows.products.combine(&rows, form, &mut leverages);
        let mut weights = vec![Lanes::default(); places.len()];
        for (entry, &source) in tile.sources().iter().enumerate() {
            if places.contains(&(source as usize)) {
                weights[source as usize - places.start] = tile.weights()[entry];
            }
        }
        let distribution = newton.distribution;
        let mut numbers = vec![Lanes([f64::NAN; LANES]); places.len().div_ceil(LANES) * (p + RESULTS)];
        for (i, shares) in cell.shares(&self.space.points).iter().enumerate() {
            let blend =
                |values: &Lanes| (0..LANES).map(|anchor| shares[anchor] * values[anchor]).sum::<f64>();
            let out = &mut numbers[i / LANES * (p + RESULTS)..];
            let z = self.rows.regressors.row(places.start + i);
            let mut fitted = 0.0;
            for term in 0..p {
                out[term][i % LANES] = blend(&newton.beta[term]);
                fitted += out[term][i % LANES] * z[term];
            }
            let case = &self.rows.cases[places.start + i];
            let (weight, response) = distribution.working(case, fitted + case.offset);
            let leverage = blend(&Lanes::from_fn(|anchor| weights[i][anchor] * leverages[i][anchor]));
            let influence = (weight * leverage).clamp(0.0, 1.0);
            // Under so broad a window, one step from the fit leaves the row out.
            let left_out = fitted - (response - fitted) * influence / (1.0 - influence);
            for (result, value) in [fitted, influence, left_out].into_iter().enumerate() {
                out[p + result][i % LANES] = value;
            }
        }
        // The spare lanes of the last block repeat its last place.
        let last = (places.len() - 1) % LANES;
        for lanes in numbers.iter_mut().rev().take(p + RESULTS) {
            let value = lanes[last];
            lanes[last..].fill(value);
        }
        numbers
    }
}
