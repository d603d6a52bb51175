//! The ratio of the densities at two places, and the envelope that chance would give it.

use rayon::prelude::*;

use super::Smoother;
use crate::data::Places;
use crate::descriptive::variables::{Rows, quantile};
use crate::engine::{Neighborhood, Window};
use crate::error::{Error, Result};
use crate::memory;
use crate::monitor::Monitor;
use crate::results::DensityComparison;

/// The shares of the shuffles that lie below the two sides of the envelope.
const ENVELOPE: [f64; 2] = [0.05, 0.95];

/// Two places whose densities are compared.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Comparison {
    /// The places of two rows, counted from 1.
    Rows([usize; 2]),
    /// Two points, each with x first, in the system of the data's coordinates.
    Points([[f64; 2]; 2]),
}

impl Comparison {
    pub(super) fn check(self) -> Result<()> {
        let problem = match self {
            Comparison::Rows(rows) if rows.contains(&0) => "the rows to compare are counted from 1",
            Comparison::Points(points) if points.iter().flatten().any(|v| !v.is_finite()) => {
                "the places to compare need finite coordinates"
            }
            Comparison::Rows([a, b]) if a == b => "the two rows to compare are the same",
            Comparison::Points([a, b]) if a == b => "the two places to compare are the same",
            _ => return Ok(()),
        };
        Err(Error::Setting(problem.into()))
    }

    /// The neighbours of the two places, under the kernel and bandwidth of the rows' own `window`.
    pub(super) fn neighborhoods(self, window: &Window<'_>, monitor: &Monitor) -> Result<[Neighborhood; 2]> {
        let around = |window: &Window<'_>, row: usize| {
            let Some(target) =
                (0..window.targets.len()).find(|&target| window.targets.row(target) + 1 == row)
            else {
                return Err(Error::Data(format!(
                    "row {row} is not among the rows in use, so it cannot be compared"
                )));
            };
            Some(window.plain_neighborhood(target)).filter(|near| !near.rows.is_empty()).ok_or_else(|| {
                Error::Data(format!(
                    "no row is within reach of place {row} of the comparison; check its coordinates, or use a \
                     larger bandwidth"
                ))
            })
        };
        match self {
            Comparison::Rows([first, second]) => Ok([around(window, first)?, around(window, second)?]),
            Comparison::Points([a, b]) => {
                let targets = window.space.targets(&Places::new(vec![a[0], b[0]], vec![a[1], b[1]])?)?;
                let window = Window::at(window.space, &targets, window.kernel, window.bandwidth, monitor)?;
                Ok([around(&window, 1)?, around(&window, 2)?])
            }
        }
    }
}

/// The logarithm of the density at each value. Far out in a tail it keeps its digits where the
/// density itself would be 0.
fn log_densities(near: &Neighborhood, value: impl Fn(usize) -> f64, smoother: &Smoother) -> Vec<f64> {
    let rows: Vec<(f64, f64)> = near.iter().map(|(row, weight)| (value(row), weight)).collect();
    let divisor = smoother.area() * near.weights.iter().sum::<f64>();
    let log_density = |&at: &f64| {
        let top = rows.iter().map(|row| smoother.exponent(at, row.0)).fold(f64::NEG_INFINITY, f64::max);
        top + (rows.iter().map(|row| row.1 * (smoother.exponent(at, row.0) - top).exp()).sum::<f64>()
            / divisor)
            .ln()
    };
    smoother.values.iter().map(log_density).collect()
}

/// Compares the densities in the `windows` of two `places`.
pub(super) fn compare(
    places: Comparison,
    windows: &[Neighborhood; 2],
    rows: &Rows,
    smoother: &Smoother,
    (permutations, seed): (usize, u64),
    monitor: &Monitor,
) -> Result<DensityComparison> {
    let count = smoother.values.len();
    memory::require(
        "an envelope",
        permutations,
        |runs| runs * (8 * count + 50) as f64,
        "use fewer permutations",
    )?;
    let logs =
        |value: &dyn Fn(usize) -> f64| windows.each_ref().map(|near| log_densities(near, value, smoother));
    let ratio = |[first, second]: &[Vec<f64>; 2]| -> Vec<f64> {
        first.iter().zip(second).map(|(a, b)| a - b).collect()
    };
    let observed = logs(&|row| rows.values[row]);
    let order = rows.shuffles(seed);
    monitor.begin("shuffling", permutations);
    let shuffle = |run: usize| {
        let order = order(run);
        monitor.advance(1).map(|()| ratio(&logs(&|row| rows.values[order[row] as usize])))
    };
    let runs = (0..permutations).into_par_iter().map(shuffle).collect::<Result<Vec<_>>>()?;
    let sides = |k: usize| -> (f64, f64) {
        let mut ratios: Vec<f64> = runs.iter().map(|run| run[k]).collect();
        ratios.sort_unstable_by(f64::total_cmp);
        ENVELOPE.map(|share| quantile(&ratios, share)).into()
    };
    let (lower, upper): (Vec<f64>, Vec<f64>) = (0..count).map(sides).unzip();
    let [first, second] =
        observed.each_ref().map(|logs| logs.iter().map(|log| log.exp()).collect::<Vec<_>>());
    Ok(DensityComparison { places, permutations, first, second, log_ratio: ratio(&observed), lower, upper })
}
