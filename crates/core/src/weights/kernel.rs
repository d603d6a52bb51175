//! Kernels: how weight falls with distance.

use crate::words::words;

words! {
    /// The weight of a neighbour at z = distance / bandwidth. The first six are 0 beyond z = 1.
    pub enum Kernel("kernel") {
        /// (1 - z²)²
        Bisquare = "bisquare",
        /// (1 - z³)³
        Tricube = "tricube",
        /// 1 - z²
        Epanechnikov = "epanechnikov",
        /// (1 - z²)³
        Triweight = "triweight",
        /// 1 - z
        Triangular = "triangular",
        /// 1
        Boxcar = "boxcar",
        /// exp(-z²/2)
        Gaussian = "gaussian",
        /// exp(-z)
        Exponential = "exponential",
        /// exp(-R/b), where R counts the rows that are nearer and b is a number of neighbours
        /// (Fotheringham, Brunsdon and Charlton 2002, equation 2.26).
        Rank = "rank",
    }
}

/// Squared distances that differ by less than this share are tied. On a grid, rounding alone
/// would otherwise decide which of several equally distant rows lie inside a window.
pub(crate) const TIE: f64 = 2e-9;

impl Kernel {
    /// A bounded kernel is (1 - z^a)^b; this gives a and b.
    pub(crate) fn powers(self) -> Option<(i32, usize)> {
        match self {
            Kernel::Bisquare => Some((2, 2)),
            Kernel::Tricube => Some((3, 3)),
            Kernel::Epanechnikov => Some((2, 1)),
            Kernel::Triweight => Some((2, 3)),
            Kernel::Triangular => Some((1, 1)),
            Kernel::Boxcar => Some((2, 0)),
            Kernel::Gaussian | Kernel::Exponential | Kernel::Rank => None,
        }
    }

    /// The sum of the weights over evenly spread rows on a plane, for each row within the bandwidth: the
    /// integral of the kernel times 2z.
    pub(crate) fn mass(self) -> f64 {
        match self {
            Kernel::Bisquare | Kernel::Triangular => 1.0 / 3.0,
            Kernel::Tricube => 81.0 / 220.0,
            Kernel::Epanechnikov => 0.5,
            Kernel::Triweight => 0.25,
            Kernel::Boxcar | Kernel::Rank => 1.0,
            Kernel::Gaussian | Kernel::Exponential => 2.0,
        }
    }

    /// Whether the weight is 0 beyond the bandwidth.
    pub(crate) fn is_bounded(self) -> bool {
        self.powers().is_some()
    }

    /// The weight at squared distance `d2` under squared bandwidth `h2`, straight from the
    /// definition. For the rank kernel the distance is the rank.
    pub(crate) fn weight(self, d2: f64, h2: f64) -> f64 {
        if d2 == 0.0 {
            return 1.0;
        }
        let z2 = d2 / h2;
        match (self, self.powers()) {
            (Kernel::Boxcar, _) => f64::from(z2 <= 1.0 + TIE),
            (_, Some(_)) if z2 >= 1.0 - TIE => 0.0,
            (_, Some((a, b))) => (1.0 - z2.sqrt().powi(a)).powi(b as i32),
            (Kernel::Gaussian, _) => (-0.5 * z2).exp(),
            _ => (-z2.sqrt()).exp(),
        }
    }

    /// The z beyond which every weight is below exp(-depth).
    pub(crate) fn reach(self, depth: f64) -> f64 {
        match self {
            Kernel::Gaussian => (2.0 * depth).sqrt(),
            // The tail is so long that its many rows count for more than its small weights.
            Kernel::Exponential => depth + 2.0,
            Kernel::Rank => depth,
            _ => 1.0 + TIE,
        }
    }
}
