//! Significance that holds over the whole map: how many standard errors wide a band must be to hold
//! a term's whole surface (Ruppert, Wand and Carroll 2003, section 6.5).

use faer::Mat;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};
use rayon::prelude::*;

use super::calibrate::Calibrated;
use super::posterior::Local;
use super::rows::Rows;
use super::sparse::add_product;
use super::surfaces::Surfaces;
use crate::error::Result;
use crate::monitor::Monitor;

/// A thousand draws give a critical value to about 0.03.
const DRAWS: usize = 1000;
const BATCHES: usize = 10;
const DRAWS_PER_BATCH: usize = DRAWS / BATCHES;
/// Places are put in classes by the size of their t, each this wide; the last takes all beyond.
const CLASS_WIDTH: f64 = 0.1;
const CLASSES: usize = 60;

/// The largest errors, in standard errors, of many draws of one term's surface from the posterior.
/// Only an error in the direction of the estimate's sign can make that sign wrong, so only those count.
#[derive(Debug, Clone)]
pub(super) struct Band {
    /// For each class, and in rising order: each draw's largest error at the places of that class or
    /// a lower one.
    largest: Vec<Vec<f64>>,
    /// Whether each class has a place.
    occupied: Vec<bool>,
}

fn class_of(t: f64) -> usize {
    ((t.abs() / CLASS_WIDTH) as usize).min(CLASSES - 1)
}

impl Band {
    /// The size of t beyond which a place is marked, so that the chance of any wrong sign is at most
    /// 1 - `level`. It steps down (Westfall and Young 1993): places that are marked cannot be marked
    /// wrongly again, so the band need hold only the rest. `widen` turns a normal deviate into a t.
    pub fn critical_t(&self, level: f64, widen: impl Fn(f64) -> f64) -> f64 {
        let rank = ((level * (DRAWS + 1) as f64).ceil() as usize).clamp(1, DRAWS) - 1;
        let holding = |class: usize| widen(self.largest[class][rank]);
        let whole_map = holding(CLASSES - 1);
        let mut critical = whole_map;
        while holding(class_of(critical)) < critical {
            critical = holding(class_of(critical));
        }
        // The value serves at other places too, so it goes no lower than the data's own marks need.
        let lowest_marked = (class_of(critical)..CLASSES).find(|&class| self.occupied[class]);
        lowest_marked.map_or(whole_map, |class| (class as f64 * CLASS_WIDTH).min(whole_map).max(critical))
    }
}

/// The band of each term, over the places of the `rows`.
pub(super) fn draw_bands(
    fit: &Calibrated<'_>,
    surfaces: &Surfaces,
    rows: &Rows,
    seed: u64,
    monitor: &Monitor,
) -> Result<Vec<Band>> {
    monitor.begin("drawing surfaces", BATCHES);
    let basis = &surfaces.basis;
    let terms = basis.terms;
    let rows = &outermost(surfaces, rows);
    let contrasts: Vec<_> = (0..terms).map(|term| surfaces.centring.contrast(term)).collect();
    // For each row and term: the standard error of the draws, and t.
    let write = |_: usize, local: &Local, out: &mut [f64]| {
        for (out, parts) in out.chunks_mut(2).zip(&contrasts) {
            let [beta, variance, unresolved] = local.contrast(parts);
            out.copy_from_slice(&[variance.sqrt(), beta / (variance + unresolved).sqrt()]);
        }
    };
    let tests = surfaces.posterior().at(rows, 2 * terms, &write, &monitor.quiet())?;
    let tests = tests.as_chunks::<2>().0;
    let moves = fit.parameter_moves();

    let batch = |batch: usize| {
        monitor.advance(0)?;
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(batch as u64);
        let mut normals =
            |count| Mat::from_fn(DRAWS_PER_BATCH, count, |_, _| StandardNormal.sample(&mut random));
        let mut draws = fit.optimum.at.factor.correlate(normals(basis.size()));
        add_product(draws.as_mut(), 1.0, normals(moves.nrows()).as_ref(), moves.as_ref());

        let mut largest = vec![[[f64::NEG_INFINITY; DRAWS_PER_BATCH]; CLASSES]; terms];
        let mut errors = vec![[0.0; DRAWS_PER_BATCH]; terms];
        for (cell, members) in basis.cells(&rows.keys, 0..rows.len()) {
            for row in members {
                errors
                    .iter_mut()
                    .zip(basis.means())
                    .for_each(|(it, mean)| it.copy_from_slice(draws.col_as_slice(mean)));
                for (field, &term) in basis.varying.iter().enumerate() {
                    for (share, &node) in
                        cell.shares(field, rows.points[row]).iter().zip(&cell.unknowns[3 * field..])
                    {
                        add_multiple(&mut errors[term], *share, draws.col_as_slice(node));
                    }
                }
                for (term, parts) in contrasts.iter().enumerate() {
                    let [std_error, t] = tests[row * terms + term];
                    let mut scaled = [0.0; DRAWS_PER_BATCH];
                    let scale = t.signum() / std_error;
                    parts.iter().for_each(|&(other, factor)| {
                        add_multiple(&mut scaled, factor * scale, &errors[other])
                    });
                    for (most, error) in largest[term][class_of(t)].iter_mut().zip(scaled) {
                        *most = if error > *most { error } else { *most };
                    }
                }
            }
        }
        monitor.advance(1).map(|()| largest)
    };
    let batches: Vec<_> = (0..BATCHES).into_par_iter().map(batch).collect();
    let batches: Vec<_> = batches.into_iter().collect::<Result<_>>()?;

    let of_term = |term: usize| {
        let mut band = Band { largest: Vec::new(), occupied: Vec::new() };
        let mut so_far = vec![0.0_f64; DRAWS];
        for class in 0..CLASSES {
            let in_class = batches.iter().flat_map(|batch| batch[term][class]);
            so_far.iter_mut().zip(in_class).for_each(|(most, error)| *most = most.max(error));
            band.occupied.push(batches[0][term][class][0].is_finite());
            band.largest.push(so_far.clone());
            band.largest[class].sort_unstable_by(f64::total_cmp);
        }
        band
    };
    Ok((0..terms).map(of_term).collect())
}

fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

/// The rows that lie farthest in each of eight directions, in each cell. A surface is linear on a
/// cell, so its largest error there is at or near one of these.
fn outermost(surfaces: &Surfaces, rows: &Rows) -> Rows {
    const DIRECTIONS: [[f64; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
    let mut chosen = Vec::new();
    for (_, members) in surfaces.basis.cells(&rows.keys, 0..rows.len()) {
        for [dx, dy] in DIRECTIONS {
            let along = |row: &usize| dx * rows.points[*row][0] + dy * rows.points[*row][1];
            let order = |a: &usize, b: &usize| along(a).total_cmp(&along(b));
            chosen.extend(members.clone().min_by(order).into_iter().chain(members.clone().max_by(order)));
        }
    }
    chosen.sort_unstable();
    chosen.dedup_by_key(|row| rows.keys[*row]);
    Rows {
        keys: chosen.iter().map(|&row| rows.keys[row]).collect(),
        points: chosen.iter().map(|&row| rows.points[row]).collect(),
        outside: vec![0.0; chosen.len()],
        terms: 0,
        x: Vec::new(),
        given: chosen,
    }
}
