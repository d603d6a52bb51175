//! The responses that stand for the identity matrix, and the one way in which they are back-fitted.
//!
//! An estimate is linear in the response, so its variance over σ² is the sum of its squares when each
//! column of the identity takes the response's place. To save work, rows that lie far apart may share a
//! response, each with a random sign. The cross terms that this adds have mean 0, and are small wherever
//! the bandwidths are narrow.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::System;
use crate::engine::{FarField, PROBES};
use crate::error::Result;
use crate::mgwr::Smoother;
use crate::monitor::Monitor;

/// Up to this many rows whole matrices are the quicker way.
pub(super) const DENSE_ROWS: usize = 700;
/// Up to this many rows whole matrices take over where back-fitting does not converge.
const RESCUED_ROWS: usize = 2500;
/// A standard error is off by about as much as the tolerance of its back-fitting.
pub(super) const EXACT_TOLERANCE: f64 = 4e-5;
pub(super) const ESTIMATED_TOLERANCE: f64 = 5e-3;
/// The coarseness of the far-field approximation in estimated inference, which moves standard errors by
/// about 1%.
const COARSENESS: f64 = 1.4;

/// One row's value in each response of a block.
pub(super) type Row = [f32; PROBES];

/// Some responses, each made of every `count`-th row.
pub(super) struct Probes {
    count: usize,
    /// Each row's entry in its response.
    pub signs: Vec<f32>,
}

impl Probes {
    /// With as many responses as rows, they are the identity itself.
    pub fn new(rows: usize, count: usize, seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        Probes {
            count,
            signs: (0..rows).map(|_| if count < rows && rng.random() { -1.0 } else { 1.0 }).collect(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.count >= self.signs.len()
    }

    pub fn blocks(&self) -> usize {
        self.count.div_ceil(PROBES)
    }

    /// The rows that a block's responses are made of, each with its response's position in the block.
    pub fn members(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        let firsts = (block * PROBES..self.count.min((block + 1) * PROBES)).zip(0..);
        firsts.flat_map(|(first, probe)| {
            (first..self.signs.len()).step_by(self.count).map(move |row| (row, probe))
        })
    }

    /// Writes a block's responses over zeros.
    pub fn write(&self, block: usize, rows: &mut [Row]) {
        self.members(block).for_each(|(row, probe)| rows[row][probe] = self.signs[row]);
    }

    /// The back-fitting equations of some smoothers, as accurate as these responses need them.
    pub fn system(&self, smoothers: &[Smoother<'_>], monitor: &Monitor) -> Result<System> {
        let suited = smoothers.iter().map(|smoother| suited(smoother, self.is_exact(), monitor));
        System::new(&suited.collect::<Result<Vec<_>>>()?, monitor)
    }
}

/// The smoother itself or, unless it must be `exact`, a rough one.
pub(super) fn suited<'a>(smoother: &Smoother<'a>, exact: bool, monitor: &Monitor) -> Result<Smoother<'a>> {
    let window = &smoother.window;
    match FarField::rough(window.space, window.kernel, COARSENESS).filter(|_| !exact) {
        None => Ok(smoother.clone()),
        far_field => Smoother::rough(smoother.x.clone(), window.clone(), far_field, monitor),
    }
}

/// Finds something from back-fitted responses in the way that suits the number of `rows`: by `iterating`,
/// which tells whether it converged, or from whole `matrices`. Also tells whether the result converged.
pub(super) fn backfit<T>(
    rows: usize,
    iterating: impl FnOnce() -> Result<(T, bool)>,
    matrices: impl FnOnce() -> Result<T>,
) -> Result<(T, bool)> {
    if rows > DENSE_ROWS {
        let (found, converged) = iterating()?;
        if converged || rows > RESCUED_ROWS {
            return Ok((found, converged));
        }
    }
    Ok((matrices()?, true))
}
