//! The totals of one term's smoother at every narrow number of neighbours.
//!
//! This is the walk of [`crate::local::least_squares::NeighborScan`] for a single column, where there is nothing
//! to eliminate. A back-fitting makes hundreds of them, and most need go only part of the way.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use crate::engine::lanes::{splat, vectorized};
use crate::engine::{LANES, Lanes, Ranking, Space, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::Totals;
use crate::weights::{BandwidthValue, Kernel};

/// A weighted sum of squares below this share of the plain one has cancelled to rounding.
const CANCELLED: f64 = 1e-11;

/// Each row's nearest neighbours, in order.
#[derive(Debug)]
pub(super) struct TermScan<'a> {
    space: &'a Space,
    kernel: Kernel,
    first: usize,
    rankings: Vec<Ranking>,
}

impl<'a> TermScan<'a> {
    /// For the numbers of neighbours from `first` to `last`. `None` if rows on the rim have weight, as they do under
    /// a boxcar and in a window of radius 0.
    pub fn new(
        space: &'a Space,
        kernel: Kernel,
        [first, last]: [usize; 2],
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        if kernel.powers().is_none_or(|(_, degree)| degree == 0) {
            return Ok(None);
        }
        let window = Window::new(space, kernel, BandwidthValue::Neighbors(last), monitor)?;
        let rankings =
            (0..space.points.blocks()).into_par_iter().map_init(Ranking::sorter, |sorter, block| {
                let mut ranking = Ranking::default();
                ranking.fill(&window, block, last, sorter);
                monitor.advance(0).map(|()| ranking)
            });
        let rankings: Vec<Ranking> = rankings.collect::<Result<_>>()?;
        let has_radius = |ranking: &Ranking| {
            let [narrowest, broadest] = [first, last].map(|k| ranking.squared_distances[k - 1]);
            (0..LANES).all(|lane| narrowest[lane] > 1e-30 * broadest[lane])
        };
        Ok(rankings.iter().all(has_radius).then_some(TermScan { space, kernel, first, rankings }))
    }

    /// The windows of `k` neighbours.
    pub fn window(&self, k: usize) -> Window<'a> {
        let radii = self.rankings.iter().flat_map(|ranking| ranking.squared_distances[k - 1].0);
        let radii = radii.take(self.space.len()).collect();
        Window::with_radii(self.space, self.kernel, BandwidthValue::Neighbors(k), radii)
    }

    /// The sum of squares and the trace at each number of neighbours up to `last`.
    pub fn run(&self, x: &[f64], response: &[f64], last: usize, monitor: &Monitor) -> Result<Vec<Totals>> {
        let products = (0..x.len()).map(|row| [x[row] * x[row], x[row] * response[row]]);
        // A ranking that ends early is filled with the row after the last.
        let products: Vec<[f64; 2]> = products.chain([[0.0; 2]]).collect();
        // The stretches depend on n alone, so that the order of the sums does not depend on threads.
        let stretch = self.rankings.len().div_ceil(128).max(32);
        let stretches = self.rankings.par_chunks(stretch).enumerate().map(|(task, rankings)| {
            let mut sums = vec![[Lanes::default(); 2]; last];
            for (block, ranking) in (task * stretch..).zip(rankings) {
                let own = [x, response].map(|column| {
                    Lanes::from_fn(|lane| column.get(block * LANES + lane).copied().unwrap_or(0.0))
                });
                vectorized!(walk(self, ranking, &products, &own, &mut sums));
            }
            monitor.advance(0).map(|()| sums)
        });
        let mut totals = vec![Totals::default(); last + 1 - self.first];
        for sums in stretches.collect::<Result<Vec<_>>>()? {
            for (total, [rss, trace]) in totals.iter_mut().zip(&sums[self.first - 1..]) {
                *total += Totals { rss: rss.iter().sum(), trace: trace.iter().sum(), press: 0.0 };
            }
        }
        Ok(totals)
    }
}

#[simd]
fn walk<S: Simd>(
    simd: S,
    scan: &TermScan<'_>,
    ranking: &Ranking,
    products: &[[f64; 2]],
    own: &[Lanes; 2],
    sums: &mut [[Lanes; 2]],
) {
    match scan.kernel.powers().unwrap_or((2, 2)) {
        (2, 2) => add_scores::<S, 2>(simd, (2, scan.first), ranking, products, own, sums),
        (power, 1) => add_scores::<S, 1>(simd, (power, scan.first), ranking, products, own, sums),
        (power, _) => add_scores::<S, 3>(simd, (power, scan.first), ranking, products, own, sums),
    }
}

/// With s the `power` of the distance, a weight times h^DEGREE is (h - s)^DEGREE. Its sums follow from running
/// sums of the products times the powers of s.
#[inline(always)]
fn add_scores<S: Simd, const DEGREE: usize>(
    simd: S,
    (power, first): (i32, usize),
    ranking: &Ranking,
    products: &[[f64; 2]],
    [x, response]: &[Lanes; 2],
    sums: &mut [[Lanes; 2]],
) {
    let binomials = [[1.0, -1.0, 0.0, 0.0], [1.0, -2.0, 1.0, 0.0], [1.0, -3.0, 3.0, -1.0]][DEGREE - 1];
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    let x = x.get(simd);
    let response = response.get(simd);
    let rows = &ranking.rows[..sums.len()];
    let distances = &ranking.squared_distances[..sums.len()];
    let unit = one / ranking.squared_distances[ranking.rows.len() - 1].get(simd);
    let mut running = [[zero; 4]; 2];
    for step in 0..sums.len() {
        let square = distances[step].get(simd) * unit;
        let s = match power {
            1 => square.sqrt(),
            2 => square,
            _ => square * square.sqrt(),
        };
        let powers = [one, s, s * s, s * s * s];
        // The new row lies on the rim, so it joins the sums only after its score.
        if step + 1 >= first {
            let mut weighted = [running[0][0], running[1][0]];
            for part in 0..2 {
                for term in 1..DEGREE + 1 {
                    weighted[part] = weighted[part].mul_add(s, running[part][term]);
                }
            }
            let floor = running[0][0] * powers[DEGREE] * CANCELLED;
            let share = weighted[0].simd_gt(floor).select(x / weighted[0], zero);
            let residual = response - share * weighted[1];
            let [rss, trace] = &mut sums[step];
            rss.set(residual.mul_add(residual, rss.get(simd)));
            trace.set(trace.get(simd) + (share * x * powers[DEGREE]).min(1.0));
        }
        let mut fetched = [[0.0; LANES]; 2];
        for lane in 0..LANES {
            [fetched[0][lane], fetched[1][lane]] =
                products[(rows[step][lane] as usize).min(products.len() - 1)];
        }
        for part in 0..2 {
            let product = f64x8::load_array(simd, fetched[part]);
            running[part][0] += product;
            for term in 1..DEGREE + 1 {
                running[part][term] = product.mul_add(powers[term] * binomials[term], running[part][term]);
            }
        }
    }
}
