//! The places under mgwr's kernels, and what needs no response.

use rayon::prelude::*;

use super::{Arrays, Settings, named};
use crate::data::Places;
use crate::diagnostics::{correlate, decompose};
use crate::engine::{Neighborhood, Points, Space, Window};
use crate::error::{Error, Result};
use crate::memory;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel, Metric};

/// An adaptive radius is this many times the distance to the last neighbour.
const MARGIN: f64 = 1.000_000_1;

pub(super) struct Map {
    pub space: Space,
    kernel: Kernel,
    pub fixed: bool,
}

fn places(coords: &[f64]) -> Result<Places> {
    let axis = |first: usize| coords.iter().skip(first).step_by(2).copied().collect::<Vec<f64>>();
    Places::new(axis(0), axis(1))
}

/// Rows of equal width, from the caller's order to tree order.
pub(super) fn gather(points: &Points, rows: &[f64]) -> Vec<f64> {
    let width = rows.len() / points.len();
    (0..points.len()).flat_map(|place| &rows[points.row(place) * width..][..width]).copied().collect()
}

/// The reverse of [`gather`].
pub(super) fn scatter(points: &Points, rows: &[f64]) -> Vec<f64> {
    let width = rows.len() / points.len();
    let mut out = vec![0.0; rows.len()];
    for (place, row) in rows.chunks(width).enumerate() {
        out[points.row(place) * width..][..width].copy_from_slice(row);
    }
    out
}

/// Refuses `count` matrices of n by n if they do not fit in memory.
pub(super) fn require_matrices(count: usize, n: usize, subject: &str) -> Result<()> {
    memory::require(subject, n, |rows| 8.0 * count as f64 * rows * rows, "do without whole matrices")
}

impl Map {
    pub fn new(coords: &[f64], settings: &Settings) -> Result<Self> {
        let metric = if settings.spherical { Metric::GreatCircle } else { Metric::Euclidean };
        let space = Space::new(&places(coords)?, metric, 0.0, &vec![true; coords.len() / 2])?;
        Ok(Map { space, kernel: settings.kernel, fixed: settings.fixed })
    }

    pub fn targets(&self, coords: &[f64]) -> Result<Points> {
        self.space.targets(&places(coords)?)
    }

    /// A number of neighbours is rounded down, and an infinite bandwidth weighs all rows alike.
    pub fn window<'a>(&'a self, targets: &'a Points, size: f64, monitor: &Monitor) -> Result<Window<'a>> {
        let n = self.space.len();
        let count = size as usize;
        let at =
            |bandwidth: BandwidthValue| Window::at(&self.space, targets, self.kernel, bandwidth, monitor);
        match self.fixed {
            _ if size == f64::INFINITY => at(BandwidthValue::Global),
            true if size > 0.0 => at(BandwidthValue::Distance(size)),
            true => Err(Error::Setting(format!("a fixed bandwidth must be above 0, not {size}"))),
            false if (1..=n).contains(&count) => Ok(at(BandwidthValue::Neighbors(count))?.widened(MARGIN)),
            false => Err(Error::Setting(format!(
                "an adaptive bandwidth is a number of neighbours from 1 to {n}, not {size}; \
                 for a distance, pass fixed=True"
            ))),
        }
    }

    /// The least and the greatest distance between two rows.
    pub fn extent(&self, monitor: &Monitor) -> Result<[f64; 2]> {
        let n = self.space.len();
        let window = |count: usize| {
            Window::new(&self.space, Kernel::Boxcar, BandwidthValue::Neighbors(count), monitor)
        };
        let nearest = window(n.min(2))?;
        let farthest = window(n)?;
        Ok([
            (0..n).map(|place| nearest.radius(place)).fold(f64::INFINITY, f64::min),
            (0..n).map(|place| farthest.radius(place)).fold(0.0, f64::max),
        ])
    }

    /// From each target to each row.
    pub fn distances(&self, targets: &Points) -> Vec<f64> {
        let mut out = vec![0.0; targets.len() * self.space.len()];
        for (target, out) in out.chunks_mut(self.space.len()).enumerate() {
            for (square, place) in self.space.all_distances(targets, target) {
                out[self.space.points.row(place as usize)] = square.sqrt();
            }
        }
        scatter(targets, &out)
    }

    /// The weight of each row at each target, and the targets' radii.
    pub fn weights(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Arrays> {
        let targets = window.targets;
        let n = self.space.len();
        require_matrices(3, (targets.len() * n).isqrt(), "the matrix of weights")?;
        let work = |_: &mut (), _: usize, near: &mut Neighborhood, out: &mut [f64]| {
            out.fill(0.0);
            near.iter().for_each(|(place, weight)| out[self.space.points.row(place)] = weight);
        };
        let weights = scatter(targets, &window.each(n, monitor, || (), work)?);
        Ok(named([("values", weights), ("radii", targets.scatter(0.0, |target| window.radius(target)))]))
    }

    /// The weighted sums of some columns at each target.
    pub fn sums(&self, window: &Window<'_>, values: &[f64], monitor: &Monitor) -> Result<Vec<f64>> {
        let width = values.len() / self.space.len();
        let values = gather(&self.space.points, values);
        let sums = window.sums(window.exact(false).as_ref(), width, monitor, |place, out| {
            out.copy_from_slice(&values[place * width..][..width]);
        })?;
        Ok(scatter(window.targets, &sums))
    }

    /// For each target: the condition number and the p variance proportions of W X, where each term
    /// may have its own W. One bandwidth adds the inflation factors and correlations of the columns.
    pub fn collinearity(
        &self,
        targets: &Points,
        sizes: &[f64],
        x: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let n = self.space.len();
        let x = gather(&self.space.points, x);
        let p = x.len() / n;
        let windows = sizes.iter().map(|&size| self.window(targets, size, monitor));
        let windows = windows.collect::<Result<Vec<_>>>()?;
        monitor.begin("measuring collinearity", targets.len());
        if let [window] = &windows[..] {
            let first = usize::from(x.iter().step_by(p).all(|&value| value == x[0]));
            let slopes = p - first;
            let work = |_: &mut (), _: usize, near: &mut Neighborhood, out: &mut [f64]| {
                let sum = |value: &dyn Fn(&[f64], f64) -> f64| -> f64 {
                    near.iter().map(|(place, weight)| weight * value(&x[place * p..], weight)).sum()
                };
                decompose(p, |a, b| sum(&|row, weight| weight * row[a] * row[b]), &mut out[..=p]);
                let means: Vec<f64> = (0..p).map(|a| sum(&|row, _| row[a]) / sum(&|_, _| 1.0)).collect();
                let centred = |a: usize, b: usize| sum(&|row, _| (row[a] - means[a]) * (row[b] - means[b]));
                correlate(slopes, |a, b| centred(a + first, b + first), &mut out[p + 1..]);
            };
            let width = 1 + p + slopes * (slopes + 1) / 2;
            return Ok(scatter(targets, &window.each(width, monitor, || (), work)?));
        }
        let mut out = vec![f64::NAN; targets.len() * (1 + p)];
        out.par_chunks_mut(1 + p).enumerate().try_for_each(|(target, out)| {
            let mut columns = vec![vec![0.0; n]; p];
            for (term, window) in windows.iter().enumerate() {
                for (place, weight) in window.plain_neighborhood(target).iter() {
                    columns[term][place] = weight * x[place * p + term];
                }
            }
            decompose(p, |a, b| columns[a].iter().zip(&columns[b]).map(|(a, b)| a * b).sum::<f64>(), out);
            monitor.advance(1)
        })?;
        Ok(scatter(targets, &out))
    }
}
