//! Spatial lags: the mean of a variable over the other rows near each row (Fotheringham, Brunsdon
//! and Charlton 2002, equations 5.2 and 5.3).

use rayon::prelude::*;

use crate::engine::{LANES, Neighborhood, Space, Window};
use crate::error::{Error, Result};
use crate::memory;
use crate::monitor::Monitor;
use crate::results::Moran;
use crate::weights::{BandwidthValue, Kernel};
use crate::words::{counted, rounded};

/// Which other rows a spatial lag averages.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Adjacency {
    /// This many nearest, and all that tie with the last of them.
    Neighbors(usize),
    /// All within this distance.
    Radius(f64),
}

impl Default for Adjacency {
    fn default() -> Self {
        Adjacency::Neighbors(10)
    }
}

impl Adjacency {
    /// Refuses what makes no sense for any data.
    pub fn check(self) -> Result<()> {
        match self {
            Adjacency::Neighbors(0) => Err(Error::Setting("a spatial lag needs at least 1 neighbour".into())),
            Adjacency::Radius(radius) if !(radius > 0.0 && radius.is_finite()) => {
                Err(Error::Setting("the radius of a spatial lag must be a number above 0".into()))
            }
            _ => Ok(()),
        }
    }
}

/// The row-standardised weights c_ij, which are equal over each row's neighbours. Rows are in tree order.
#[derive(Debug, Clone)]
pub(crate) struct Lag {
    /// Each row's neighbours, rising. No list is empty.
    lists: Vec<Vec<u32>>,
}

impl Lag {
    pub fn new(space: &Space, adjacency: Adjacency, monitor: &Monitor) -> Result<Self> {
        adjacency.check()?;
        let n = space.len();
        let monitor = &monitor.quiet();
        let bandwidth = match adjacency {
            Adjacency::Neighbors(k) if k >= n => {
                return Err(Error::Data(format!(
                    "the spatial lag asks for {k} other rows, but there are only {}; use fewer neighbours",
                    n - 1
                )));
            }
            Adjacency::Neighbors(k) => BandwidthValue::Neighbors(k + 1),
            Adjacency::Radius(radius) => BandwidthValue::Distance(radius),
        };
        let window = Window::new(space, Kernel::Boxcar, bandwidth, monitor)?.timed(None);
        let counts = window.sums(window.exact(false).as_ref(), 1, monitor, |_, out| out[0] = 1.0)?;
        let per_row = counts.iter().sum::<f64>() / n as f64;
        let job = format!("a spatial lag of about {per_row:.0} neighbours");
        memory::require(&job, n, |rows| rows * (4.0 * per_row + 40.0), "use fewer neighbours")?;

        let mut lists = vec![Vec::new(); n];
        window.blocks(
            None,
            monitor,
            (&mut lists, LANES),
            Neighborhood::default,
            |near, block, tile, out| {
                for (lane, list) in out.iter_mut().enumerate() {
                    near.take_lane(tile, lane);
                    near.remove(block * LANES + lane);
                    near.rows.sort_unstable();
                    list.clone_from(&near.rows);
                }
            },
        )?;
        let alone = || (0..n).filter(|&place| lists[place].is_empty()).map(|place| space.points.row(place));
        let Some(first) = alone().min() else {
            return Ok(Lag { lists });
        };
        let rows = format!("{} (the first is row {})", counted(alone().count(), "row"), first + 1);
        if space.lists_shorter_than(2) > 0 {
            return Err(Error::Data(format!(
                "the distances give no neighbour to {rows}, so there is no lag"
            )));
        }
        let nearest = Window::new(space, Kernel::Boxcar, BandwidthValue::Neighbors(2), monitor)?;
        let enough = (0..n).map(|place| nearest.radius(place)).fold(0.0, f64::max);
        Err(Error::Data(format!(
            "no other row lies within {} of {rows}; use a radius of at least {}, or a number of neighbours",
            bandwidth.value(),
            rounded(enough * 1.001, 4)
        )))
    }

    /// The neighbours of a row.
    pub fn neighbors(&self, row: usize) -> &[u32] {
        &self.lists[row]
    }

    /// Σ_j c_ij x_j for each row i.
    pub fn of(&self, values: &[f64]) -> Vec<f64> {
        let mean = |list: &Vec<u32>| {
            // Measured from one of the values, the mean of equal ones is exact.
            let origin = values[list[0] as usize];
            origin + list.iter().map(|&row| values[row as usize] - origin).sum::<f64>() / list.len() as f64
        };
        self.lists.par_iter().with_min_len(2048).map(mean).collect()
    }

    /// Cliff and Ord's S1 = Σ (c_ij + c_ji)²/2 and S2 = Σ_i (1 + Σ_j c_ji)².
    fn shape(&self) -> (f64, f64) {
        let mut s1 = 0.0;
        let mut received = vec![0.0; self.lists.len()];
        for (row, list) in self.lists.iter().enumerate() {
            let weight = 1.0 / list.len() as f64;
            s1 += weight;
            for &other in list {
                let back = self.neighbors(other as usize);
                received[other as usize] += weight;
                s1 +=
                    if back.binary_search(&(row as u32)).is_ok() { weight / back.len() as f64 } else { 0.0 };
            }
        }
        (s1, received.iter().map(|sum: &f64| (1.0 + sum).powi(2)).sum())
    }

    /// Moran's I of values whose mean is 0.
    pub fn moran_i(&self, centred: &[f64]) -> f64 {
        let products: f64 = centred.iter().zip(self.of(centred)).map(|(z, lag)| z * lag).sum();
        products / centred.iter().map(|z| z * z).sum::<f64>()
    }

    /// Moran's I of values whose mean is 0, with its moments under random shuffling of the values
    /// (Cliff and Ord 1981).
    pub fn moran(&self, centred: &[f64]) -> Moran {
        let n = centred.len() as f64;
        let (s1, s2) = self.shape();
        let m2 = centred.iter().map(|z| z * z).sum::<f64>() / n;
        let kurtosis = centred.iter().map(|z| (z * z / m2).powi(2)).sum::<f64>() / n;
        let square = (n * ((n * n - 3.0 * n + 3.0) * s1 - n * s2 + 3.0 * n * n)
            - kurtosis * ((n * n - n) * s1 - 2.0 * n * s2 + 6.0 * n * n))
            / ((n - 1.0) * (n - 2.0) * (n - 3.0) * n * n);
        let i = self.moran_i(centred);
        let expected = -1.0 / (n - 1.0);
        // Where every row neighbours every other, I cannot vary.
        let variance =
            if square < expected * expected * (1.0 + 1e-9) { 0.0 } else { square - expected * expected };
        let z = if variance > 0.0 { (i - expected) / variance.sqrt() } else { f64::NAN };
        Moran { i, expected, variance, z, p: normal_p(z) }
    }
}

/// The two-sided p-value of a standard normal score.
pub(crate) fn normal_p(z: f64) -> f64 {
    statrs::function::erf::erfc(z.abs() / std::f64::consts::SQRT_2)
}
