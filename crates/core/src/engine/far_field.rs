//! When a node's proxies may stand for its rows.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8};

use super::proxies::{Order, Proxies};
use super::space::Space;
use crate::weights::{Kernel, Metric, TIE};

/// Proxies, and the rule for using them. Sizes are half-widths and z is the gap to the node, both
/// in bandwidths. A node passes if its size is at most `size` (1 + `growth` z²), since small
/// weights may be rougher, and at most `apart` z or `cusp`, since some kernels have a point at 0.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FarField<'a> {
    pub(super) proxies: &'a Proxies,
    /// Whether the sums are exact to about 1e-9. No node then straddles the rim of the kernel.
    pub(super) exact: bool,
    size: f64,
    growth: f64,
    apart: f64,
    cusp: f64,
}

impl<'a> FarField<'a> {
    /// FarField that leaves sums of the weights, and with `squares` of their squares, exact to
    /// rounding for polynomial kernels on the plane and to about 1e-9 otherwise. It is `None` where
    /// there is no such far-field approximation, or windows of about `neighbors` rows are too small to gain.
    pub(super) fn exact(space: &'a Space, kernel: Kernel, squares: bool, neighbors: usize) -> Option<Self> {
        let plane = match space.metric()? {
            Metric::Euclidean => true,
            Metric::GreatCircle => false,
            _ => return None,
        };
        let any = f64::INFINITY;
        let (order, size, growth, cusp) = match kernel {
            Kernel::Rank => return None,
            Kernel::Boxcar | Kernel::Epanechnikov if plane => (Order::Quartic, any, 0.0, any),
            Kernel::Bisquare if plane && !squares => (Order::Quartic, any, 0.0, any),
            Kernel::Bisquare if plane => (Order::Octic, any, 0.0, any),
            Kernel::Boxcar | Kernel::Epanechnikov | Kernel::Bisquare => (Order::Octic, 0.25, 0.0, any),
            Kernel::Triweight => (Order::Octic, 0.1, 0.0, any),
            Kernel::Tricube | Kernel::Triangular => (Order::Octic, 0.07, 0.0, 0.0),
            Kernel::Gaussian => (Order::Octic, 0.35, 0.04, any),
            Kernel::Exponential => (Order::Octic, 0.5, 0.045, 0.0),
        };
        (neighbors >= 80 << order.base()).then(|| FarField {
            proxies: space.proxies(order),
            exact: true,
            size,
            growth,
            apart: if kernel == Kernel::Exponential { 0.28 } else { 0.2 },
            cusp,
        })
    }

    /// FarField that makes the cost of a sum independent of the bandwidth. At a `coarseness` of 1
    /// the weights are off by about 1%. A row's weight at its own place is always exact.
    pub fn rough(space: &'a Space, kernel: Kernel, coarseness: f64) -> Option<Self> {
        if space.time_weight().is_some() {
            return None;
        }
        let round = matches!(space.metric()?, Metric::Euclidean | Metric::GreatCircle);
        let any = f64::INFINITY;
        let (size, growth, cusp) = match kernel {
            Kernel::Rank => return None,
            Kernel::Boxcar => (0.08, 0.0, any),
            Kernel::Epanechnikov | Kernel::Triangular => (0.15, 0.0, 0.08),
            Kernel::Tricube | Kernel::Triweight => (0.2, 0.0, any),
            Kernel::Bisquare => (0.25, 0.0, any),
            Kernel::Gaussian => (0.45, 0.1, any),
            Kernel::Exponential => (0.5, 0.12, 0.12),
        };
        // The other metrics have creases along lines through the place.
        let size = size * coarseness * if round { 1.0 } else { 0.5 };
        let proxies = space.proxies(Order::Quadratic);
        Some(FarField {
            proxies,
            exact: false,
            size,
            growth,
            apart: 0.6 * coarseness,
            cusp: cusp * coarseness,
        })
    }

    /// The greatest size of a node that passes at a place inside it.
    pub(super) fn widest(&self) -> f64 {
        self.size.min(self.cusp)
    }

    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// For which places a node of this `size` passes, given the squared bandwidth's inverse and the
    /// squared distances to its nearest and farthest corners.
    #[inline(always)]
    pub(super) fn passes<S: Simd>(
        &self,
        bounded: bool,
        size: f64,
        inverse: f64x8<S>,
        near: f64x8<S>,
        far: f64x8<S>,
    ) -> mask64x8<S> {
        let size2 = inverse * (size * size);
        let z2 = near * inverse;
        let limit = z2.mul_add(self.growth, 1.0) * self.size;
        let smooth =
            size2.simd_le(limit * limit) & size2.simd_le((z2 * self.apart.powi(2)).max(self.cusp.powi(2)));
        if bounded && self.exact { smooth & (far * inverse).simd_lt(1.0 - TIE) } else { smooth }
    }
}
