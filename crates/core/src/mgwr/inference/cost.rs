//! What inference will cost, by which `auto` chooses.

use super::{EXACT_ROWS, Inference};
use crate::mgwr::Smoother;
use crate::weights::BandwidthValue;

/// `auto` is exact if that takes one core less than this many seconds.
const AFFORDABLE: f64 = 3.0;
/// The products of a weight and a response that one core makes in a second, as measured with AVX-512.
const PRODUCTS: f64 = 7e10;
/// Exact inference gains this many digits, and passes this often over the exact weights.
const DIGITS: f64 = 4.4;
const EXACT_PASSES: f64 = 3.0;
/// A coarse smoother takes at most this many products for a row, and spreading and mixing as much as this many.
const COARSE_PRODUCTS: f64 = 150.0;
const OTHER_PRODUCTS: f64 = 40.0;

impl Inference {
    /// What is done for a fit whose sweeps gained a digit in `pace` of them. It rests on counts, not on a clock.
    pub(crate) fn for_fit(self, smoothers: &[Smoother<'_>], pace: f64) -> Inference {
        let n = smoothers[0].x.len();
        match self {
            Inference::Auto if n <= EXACT_ROWS && exact_seconds(smoothers, pace) > AFFORDABLE => {
                Inference::Estimated.settle(n)
            }
            _ => self.settle(n),
        }
    }
}

fn exact_seconds(smoothers: &[Smoother<'_>], pace: f64) -> f64 {
    let rows = smoothers[0].x.len() as f64;
    let exact: f64 = smoothers.iter().map(reached).sum();
    rows * rows * (EXACT_PASSES * exact + DIGITS * pace * sweep_products(smoothers)) / PRODUCTS
}

/// The products of a coarse sweep, for each row.
fn sweep_products(smoothers: &[Smoother<'_>]) -> f64 {
    smoothers.iter().map(|smoother| reached(smoother).min(COARSE_PRODUCTS) + OTHER_PRODUCTS).sum()
}

/// About how many rows a window reaches, judged by the sum of its weights.
pub(super) fn reached(Smoother { window, inverses, size, .. }: &Smoother<'_>) -> f64 {
    if window.bandwidth == BandwidthValue::Global {
        return 0.0;
    }
    let rows = inverses.len() as f64;
    let squares: f64 = inverses.iter().filter(|&&inverse| inverse > 0.0).map(|inverse| inverse.recip()).sum();
    let within = squares / (rows * size * size * window.kernel.mass());
    // Weights below e^-25 are left out.
    (within * window.kernel.reach(25.0).powi(2)).min(rows)
}
