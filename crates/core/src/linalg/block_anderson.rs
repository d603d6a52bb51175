//! Anderson mixing for a block of responses that share one linear iteration x ← g(x).
//!
//! The responses share their slow modes, so each is corrected with the last steps of all of them.
//! The weights come from short sketches of the changes g(x) - x, in which rows are added up with
//! random signs; sketches have nearly the inner products of the changes themselves.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use fearless_simd::Simd;
use fearless_simd_macros::simd;
use rayon::prelude::*;

use crate::engine::PROBES;
use crate::engine::lanes::vectorized;

/// One row's value for each response.
pub(crate) type Row = [f32; PROBES];

/// The number of steps that are mixed.
const STEPS: usize = 2;
/// The rows of a sketch.
const SKETCH: usize = 512;
/// The rows of one task. Sketches are summed by task, so threads do not change them.
const TASK: usize = 64 * SKETCH;

/// The last few steps of an iteration.
#[derive(Debug)]
pub(crate) struct Mixer {
    /// The last g(x), then the differences between earlier ones, newest first.
    images: [Vec<Row>; STEPS + 1],
    /// The same for the sketches of the changes, one after another in each row.
    sketches: Vec<[Row; STEPS + 1]>,
    recorded: usize,
}

impl Mixer {
    /// How many vectors of the length of x it holds.
    pub const VECTORS: usize = STEPS + 1;

    pub fn new(rows: usize) -> Self {
        let images = std::array::from_fn(|_| vec![[0.0; PROBES]; rows]);
        Mixer { images, sketches: vec![[[0.0; PROBES]; STEPS + 1]; SKETCH], recorded: 0 }
    }

    /// Forgets the steps so far.
    pub fn restart(&mut self) {
        self.recorded = 0;
    }

    /// Where the caller writes g(x) before [`Mixer::record`].
    pub fn image(&mut self) -> &mut [Row] {
        &mut self.images[STEPS]
    }

    /// The g(x) that was recorded last.
    pub fn last_image(&self) -> &[Row] {
        &self.images[0]
    }

    /// Takes in the image of `x`, and gives the length of the change, to a few percent.
    pub fn record(&mut self, x: &[Row]) -> f64 {
        self.images.rotate_right(1);
        self.recorded += 1;
        let [image, previous, ..] = &mut self.images;
        let tasks = (image.par_chunks(TASK), previous.par_chunks_mut(TASK), x.par_chunks(TASK));
        let parts = tasks.into_par_iter().enumerate().map(|(task, (image, previous, x))| {
            let mut part = vec![[0.0; PROBES]; SKETCH];
            vectorized!(sketch(task * TASK, image, x, previous, &mut part));
            part
        });
        let parts: Vec<Vec<Row>> = parts.collect();
        let mut square = 0.0;
        for (row, sketches) in self.sketches.iter_mut().enumerate() {
            sketches.rotate_right(1);
            sketches[0] = [0.0; PROBES];
            parts.iter().for_each(|part| add(&mut sketches[0], 1.0, &part[row]));
            let mut difference = sketches[0];
            add(&mut difference, -1.0, &sketches[1]);
            sketches[1] = difference;
            square += f64::from(sum_of_squares(&sketches[0]));
        }
        square.sqrt()
    }

    /// Writes the next `x`.
    pub fn mix(&self, x: &mut [Row]) {
        let weights = self.weights();
        x.par_chunks_mut(SKETCH).with_min_len(TASK / SKETCH).enumerate().for_each(|(chunk, x)| {
            let rows = chunk * SKETCH..chunk * SKETCH + x.len();
            x.copy_from_slice(&self.images[0][rows.clone()]);
            let mut x = MatMut::from_column_major_slice_mut(x.as_flattened_mut(), PROBES, rows.len());
            for (step, image) in self.images[1..].iter().enumerate().take(weights.ncols() / PROBES) {
                let image =
                    MatRef::from_column_major_slice(image[rows.clone()].as_flattened(), PROBES, rows.len());
                matmul(x.as_mut(), Accum::Add, weights.subcols(step * PROBES, PROBES), image, -1.0, Par::Seq);
            }
        });
    }

    /// For each response, the combination of the differences that best matches its last change.
    fn weights(&self) -> Mat<f32> {
        let size = PROBES * STEPS.min(self.recorded - 1);
        let sketches = self.sketches.as_flattened().as_flattened();
        let all =
            MatRef::from_column_major_slice(sketches, (STEPS + 1) * PROBES, SKETCH).subrows(0, PROBES + size);
        let mut products = Mat::<f32>::zeros(size, PROBES + size);
        matmul(&mut products, Accum::Replace, all.subrows(PROBES, size), all.transpose(), 1.0, Par::Seq);
        // The differences are nearly dependent; the ridge keeps rounding from steering the mix.
        let ridge = |i: usize, j: usize| {
            if i == j { 2e-5 * f64::from(products[(i, PROBES + i)]) + 1e-30 } else { 0.0 }
        };
        let system = Mat::from_fn(size, size, |i, j| f64::from(products[(i, PROBES + j)]) + ridge(i, j));
        let Ok(factors) = system.llt(Side::Lower) else {
            return Mat::zeros(PROBES, 0);
        };
        let solved = factors.solve(Mat::from_fn(size, PROBES, |i, j| f64::from(products[(i, j)])));
        Mat::from_fn(PROBES, size, |probe, i| solved[(i, probe)] as f32)
    }
}

/// Adds the sketch of `image` less `x` to `out`, and turns `previous` into `image` less itself.
#[simd]
fn sketch<S: Simd>(_simd: S, start: usize, image: &[Row], x: &[Row], previous: &mut [Row], out: &mut [Row]) {
    for (row, ((image, x), previous)) in (start..).zip(image.iter().zip(x).zip(previous)) {
        // The top bit of a multiplicative hash, taken twice, is random enough.
        let hash = (row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut change = *image;
        let mut difference = *image;
        add(&mut change, -1.0, x);
        add(&mut difference, -1.0, previous);
        add(&mut out[row % SKETCH], if hash >> 63 == 0 { 1.0 } else { -1.0 }, &change);
        *previous = difference;
    }
}

#[inline(always)]
pub(crate) fn add(sums: &mut Row, factor: f32, row: &Row) {
    for probe in 0..PROBES {
        sums[probe] += factor * row[probe];
    }
}

#[inline(always)]
pub(crate) fn sum_of_squares(row: &Row) -> f32 {
    let mut sums = [0.0; 4];
    for part in row.as_chunks::<4>().0 {
        for lane in 0..4 {
            sums[lane] += part[lane] * part[lane];
        }
    }
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
