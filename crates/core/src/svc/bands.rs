//! Significance that holds over the whole map, from draws of the surfaces' errors.
//!
//! A place is marked if the size of its t passes a threshold that meets two demands:
//!
//! - The places that could have no effect, those that are not significant even alone, lie within a band
//!   that wide (Ruppert, Wand and Carroll 2003, section 6.5). So noise among them is not marked.
//! - All the marked places have the right sign together: they are an excursion set (Bolin and Lindgren 2015).
//!
//! Where an effect is plain everywhere the first asks for little, and the threshold is near that of one test.

use faer::Mat;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use rand_distr::{Distribution, StandardNormal};
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use super::basis::Basis;
use super::posterior::Local;
use super::rows::Rows;
use super::sparse::{Cholesky, add_product};
use super::surfaces::Surfaces;
use crate::engine::lanes::vectorized;
use crate::error::Result;
use crate::inference::permutation::stream;
use crate::inference::upper_t;
use crate::monitor::Monitor;

/// A thousand draws give a critical value to about 0.03.
const BATCHES: usize = 8;
const DRAWS_PER_BATCH: usize = 128;
const DRAWS: usize = BATCHES * DRAWS_PER_BATCH;
/// Places are put in classes by the size of their t, each this wide; the last takes all beyond.
const CLASS_WIDTH: f64 = 0.05;
const CLASSES: usize = 120;

/// Where there is no effect there is nothing to smooth away, so an estimate strays less than its standard
/// error says: by √½ for a densely observed field, and by more where its mean or other terms weigh in. At
/// this share, simulations marked the half of a map that had no effect in 3% to 5% of data sets.
const STRAY_OF_NO_EFFECT: f64 = 0.87;

/// A number for each draw of a batch.
type Batch = [f32; DRAWS_PER_BATCH];

/// The largest errors, in standard errors, of many draws of one term's surface from the posterior.
/// Only an error in the direction of the estimate's sign can make that sign wrong, so only those count.
#[derive(Debug, Clone)]
pub(super) struct Band {
    /// For each class that has a place, in rising order: its least size of t, and each draw's largest error.
    /// A coefficient that is the same everywhere has none.
    classes: Vec<(f64, Vec<f32>)>,
}

fn class_of(t: f64) -> usize {
    ((t.abs() / CLASS_WIDTH) as usize).min(CLASSES - 1)
}

impl Band {
    /// The size of t beyond which a place is marked, so that the chance of any wrong sign is at most
    /// 1 - `level`. An estimated dispersion has its degrees of `freedom`, and widens the tails.
    /// A model that `is_in_doubt` gets no allowance for estimates of no effect straying less.
    pub fn critical_t(&self, level: f64, freedom: Option<f64>, is_in_doubt: bool) -> f64 {
        let normal = Normal::standard();
        let freedom = freedom.map(|freedom| freedom.max(1.0));
        let widen = |z: f64| freedom.map_or(z, |freedom| upper_t(freedom, normal.sf(z)));
        let student = freedom.and_then(|freedom| StudentsT::new(0.0, 1.0, freedom.min(1e4)).ok());
        let narrow = |t: f64| student.map_or(t, |student| -normal.inverse_cdf(student.sf(t)));

        let z = normal.inverse_cdf(0.5 + 0.5 * level);
        let alone = widen(z);
        let band_below = |size: f64, share: f64| {
            let classes = self.classes.iter().filter(|class| class.0 < size);
            widen(z.max(share * quantile_of_largest(classes.map(|class| class.1.clone()), level)))
        };
        let beyond_wrong_signs = self.classes.iter().map(|(size, errors)| {
            let reversing = narrow(*size) as f32;
            errors
                .iter()
                .map(|&error| if error > reversing { (size + CLASS_WIDTH) as f32 } else { 0.0 })
                .collect()
        });
        let excursion = quantile_of_largest(beyond_wrong_signs, level);
        let critical = band_below(alone, if is_in_doubt { 1.0 } else { STRAY_OF_NO_EFFECT }).max(excursion);
        let whole_map = band_below(f64::INFINITY, 1.0);
        // The value serves at other places too, so it goes no lower than the data's own marks need.
        let lowest_marked =
            self.classes.iter().map(|class| class.0).find(|&size| size + CLASS_WIDTH > critical);
        lowest_marked.map_or(whole_map, |size| size.min(whole_map)).max(critical)
    }
}

/// The quantile, over the draws, of the largest of each draw's numbers in some lists, or of 0 if that is more.
fn quantile_of_largest(lists: impl Iterator<Item = Vec<f32>>, level: f64) -> f64 {
    let mut largest = vec![0.0_f32; DRAWS];
    lists.for_each(|list| largest.iter_mut().zip(list).for_each(|(most, value)| *most = most.max(value)));
    let rank = ((level * (DRAWS + 1) as f64).ceil() as usize).clamp(1, DRAWS) - 1;
    f64::from(*largest.select_nth_unstable_by(rank, f32::total_cmp).1)
}

/// What turns a draw of the unknowns into the errors of each term's t at some places.
struct Tests<'a> {
    basis: &'a Basis,
    places: &'a Rows,
    contrasts: Vec<Vec<(usize, f64)>>,
    /// For each place and term: the coefficient's standard error, and t.
    values: &'a [[f64; 2]],
}

/// The band of each term over some `places`. The errors of the unknowns come from the `factor` of their
/// precision, and from the rows of `moves`.
pub(super) fn draw_bands(
    surfaces: &Surfaces,
    (factor, moves): (&Cholesky<'_>, &Mat<f64>),
    places: &Rows,
    seed: u64,
    monitor: &Monitor,
) -> Result<Vec<Band>> {
    monitor.begin("drawing surfaces", BATCHES);
    let basis = &surfaces.basis;
    let contrasts: Vec<_> = (0..basis.terms).map(|term| surfaces.centring.contrast(term)).collect();
    let write = |_: usize, local: &Local, out: &mut [f64]| {
        for (out, parts) in out.chunks_mut(2).zip(&contrasts) {
            let [beta, variance, unresolved] = local.contrast(parts);
            let std_error = (variance + unresolved).sqrt();
            out.copy_from_slice(&[std_error, beta / std_error]);
        }
    };
    let values = surfaces.posterior().at(places, 2 * basis.terms, &write, &monitor.quiet())?;
    let tests = Tests { basis, places, contrasts, values: values.as_chunks().0 };

    let batch = |batch: usize| {
        monitor.advance(0)?;
        let mut random = stream(seed, batch);
        let mut normals =
            |count| Mat::from_fn(DRAWS_PER_BATCH, count, |_, _| StandardNormal.sample(&mut random));
        let mut draws = factor.correlate(normals(basis.size()));
        add_product(draws.as_mut(), 1.0, normals(moves.nrows()).as_ref(), moves.as_ref());
        let largest = vectorized!(largest_errors(&tests, &draws));
        monitor.advance(1).map(|()| largest)
    };
    let batches: Vec<_> = (0..BATCHES).into_par_iter().map(batch).collect();
    let batches: Vec<_> = batches.into_iter().collect::<Result<_>>()?;

    let of_term = |term: usize| {
        let varies = tests.contrasts[term].iter().any(|part| basis.varying.contains(&part.0));
        let occupied = (0..CLASSES).filter(|&class| varies && batches[0][term][class][0].is_finite());
        let errors = |class: usize| batches.iter().flat_map(|batch| batch[term][class]).collect();
        Band { classes: occupied.map(|class| (class as f64 * CLASS_WIDTH, errors(class))).collect() }
    };
    Ok((0..basis.terms).map(of_term).collect())
}

/// For each term and class, the largest error of each of the `draws`.
#[simd]
fn largest_errors<S: Simd>(_simd: S, tests: &Tests<'_>, draws: &Mat<f64>) -> Vec<Vec<Batch>> {
    let Tests { basis, places, contrasts, values } = tests;
    let mut largest = vec![vec![[f32::NEG_INFINITY; DRAWS_PER_BATCH]; CLASSES]; basis.terms];
    let mut errors = vec![[0.0; DRAWS_PER_BATCH]; basis.terms];
    for (cell, members) in basis.cells(&places.keys, 0..places.len()) {
        for place in members {
            for (error, mean) in errors.iter_mut().zip(basis.means()) {
                error.copy_from_slice(draws.col_as_slice(mean));
            }
            for (field, &term) in basis.varying.iter().enumerate() {
                for (share, &node) in
                    cell.shares(field, places.points[place]).iter().zip(&cell.unknowns[3 * field..])
                {
                    add_multiple(&mut errors[term], *share, draws.col_as_slice(node));
                }
            }
            for (term, parts) in contrasts.iter().enumerate() {
                let [std_error, t] = values[place * basis.terms + term];
                let mut scaled = [0.0; DRAWS_PER_BATCH];
                for &(other, factor) in parts {
                    add_multiple(&mut scaled, factor * t.signum() / std_error, &errors[other]);
                }
                for (most, error) in largest[term][class_of(t)].iter_mut().zip(&scaled) {
                    *most = if *error as f32 > *most { *error as f32 } else { *most };
                }
            }
        }
    }
    largest
}

#[inline(always)]
fn add_multiple(sums: &mut [f64; DRAWS_PER_BATCH], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(&values[..DRAWS_PER_BATCH]) {
        *sum += factor * value;
    }
}

/// The places that lie farthest in each of eight directions, in each cell. A surface is linear on a
/// cell, so its largest error there is at or near one of these.
pub(crate) fn outermost(basis: &Basis, rows: &Rows) -> Rows {
    const DIRECTIONS: [[f64; 2]; 4] = [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
    let mut chosen = Vec::new();
    for (_, members) in basis.cells(&rows.keys, 0..rows.len()) {
        for [dx, dy] in DIRECTIONS {
            let along = |row: &usize| dx * rows.points[*row][0] + dy * rows.points[*row][1];
            let order = |a: &usize, b: &usize| along(a).total_cmp(&along(b));
            chosen.extend(members.clone().min_by(order).into_iter().chain(members.clone().max_by(order)));
        }
    }
    chosen.sort_unstable();
    chosen.dedup_by_key(|row| rows.keys[*row]);
    Rows::bare(
        chosen.iter().map(|&row| rows.keys[row]).collect(),
        chosen.iter().map(|&row| rows.points[row]).collect(),
    )
}

#[test]
fn the_threshold_is_that_of_one_test_only_where_an_effect_is_plain_everywhere() {
    // Twenty places whose errors are independent, at sizes of t that rise from `least`.
    let band = |least: f64| {
        let mut random = stream(1, 0);
        let mut errors = || (0..DRAWS).map(|_| StandardNormal.sample(&mut random)).collect();
        Band { classes: (0..20).map(|place| (least + CLASS_WIDTH * f64::from(place), errors())).collect() }
    };
    let normal = Normal::standard();
    let whole_map = normal.inverse_cdf(0.95_f64.powf(1.0 / 20.0));
    assert!((band(0.0).critical_t(0.95, None, false) - whole_map).abs() < 0.1);

    // From t = 2 up, the marked places must have the right sign together 95 times in 100.
    let critical = band(2.0).critical_t(0.95, None, false);
    let sizes = (0..20).map(|place| 2.0 + CLASS_WIDTH * f64::from(place));
    let all_right: f64 = sizes.filter(|&t| t > critical - 1e-6).map(|t| normal.cdf(t)).product();
    assert!(critical < whole_map - 0.2 && (0.935..0.975).contains(&all_right), "{critical}, {all_right}");
    assert!((Band { classes: Vec::new() }.critical_t(0.95, Some(10.0), false) - 2.228_139).abs() < 1e-6);
}
