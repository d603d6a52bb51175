//! The components at every target.

use super::robust::Mcd;
use crate::descriptive::moments::Moments;
use crate::descriptive::sums::{Block, Pass};
use crate::descriptive::variables::Rows;
use crate::engine::{LANES, Window};
use crate::error::Result;
use crate::linalg::eigen::{Components, Eigen};
use crate::monitor::Monitor;
use crate::weights::BandwidthValue;

/// A place's results start with these: 1 if the robust estimate is singular, 1 if a variable is
/// constant there, the share of the components together, and the row's squared distance from them.
pub(super) const SINGULAR: usize = 0;
pub(super) const HAS_CONSTANT: usize = 1;
pub(super) const CUMULATIVE: usize = 2;
pub(super) const RESIDUAL: usize = 3;
/// Then come, for each component, these and its loadings.
pub(super) const EIGENVALUE: usize = 0;
pub(super) const SHARE: usize = 1;
pub(super) const WINNER: usize = 2;
pub(super) const SCORE: usize = 3;
pub(super) const LOADINGS: usize = 4;

/// An analysis of some rows.
#[derive(Debug, Clone, Copy)]
pub(super) struct LocalPca<'a> {
    pub rows: &'a Rows,
    pub components: usize,
    /// The seed of the robust estimate, if that is wanted.
    pub robust: Option<u64>,
}

type Report<'a> = &'a (dyn Fn(usize, &Moments, &Components, &mut [f64]) + Sync);

/// The memory of one thread.
struct Workspace {
    moments: Vec<Moments>,
    eigen: Eigen,
    found: Components,
}

impl Workspace {
    fn new(m: usize) -> Self {
        Workspace { moments: vec![Moments::new(m); LANES], eigen: Eigen::new(m), found: Components::new(m) }
    }

    fn take_sums(&mut self, rows: &Rows, block: &mut Block<'_>, places: usize) {
        for (lane, moments) in self.moments[..places].iter_mut().enumerate() {
            moments.set_from_sums(block.sums(lane));
            let lost = |j: usize| moments.variance(j) < block.doubt() * moments.square(j);
            if (block.is_faint(moments.weight) || (0..rows.width).any(lost))
                && let Some(near) = block.neighbors(lane, moments.weight)
            {
                moments.set_from_rows(rows, near.iter());
            }
        }
    }

    /// Decomposes the covariances of the first `places`, and visits each that has any weight.
    fn solve(&mut self, places: usize, mut visit: impl FnMut(usize, &Moments, &Components)) {
        (0..LANES).for_each(|lane| self.eigen.load(lane, &self.moments[lane.min(places - 1)].covariance));
        self.eigen.solve();
        for (lane, moments) in self.moments[..places].iter().enumerate().filter(|it| it.1.weight > 0.0) {
            self.eigen.read(lane, &mut self.found);
            visit(lane, moments, &self.found);
        }
    }
}

impl LocalPca<'_> {
    /// Where the results of a component start.
    pub fn slot(&self, component: usize) -> usize {
        RESIDUAL + 1 + component * (LOADINGS + self.rows.width)
    }

    pub fn width(&self) -> usize {
        self.slot(self.components)
    }

    /// Runs `report` on the target, the ordinary moments and the components of each place.
    fn ordinary(&self, pass: Pass<'_>, width: usize, monitor: &Monitor, report: Report<'_>) -> Result<Rows> {
        let m = self.rows.width;
        let fill = |row: usize, out: &mut [f64]| Moments::fill(self.rows.row(row), out);
        pass.run(
            (Moments::channels(m), &fill),
            width,
            monitor,
            || Workspace::new(m),
            |work, block, out| {
                work.take_sums(self.rows, block, out.len() / width);
                work.solve(out.len() / width, |lane, moments, found| {
                    report(block.target(lane), moments, found, &mut out[lane * width..][..width]);
                });
            },
        )
    }

    /// Each row's squared distance from the ordinary components of a pass.
    pub fn losses(&self, pass: Pass<'_>, monitor: &Monitor) -> Result<Rows> {
        self.ordinary(pass, 1, monitor, &|row, moments, found, out| {
            out[0] = found.residual(self.components, &moments.mean, self.rows.row(row));
        })
    }

    /// The results at every target of a window.
    pub fn local(&self, window: &Window<'_>, monitor: &Monitor) -> Result<Rows> {
        let width = self.width();
        let m = self.rows.width;
        let report = |target: usize, moments: &Moments, found: &Components, out: &mut [f64]| {
            self.report(window.is_own().then(|| self.rows.row(target)), moments, found, out);
        };
        let Some(seed) = self.robust else {
            return self.ordinary(Pass::exact(window), width, monitor, &report);
        };
        let mcd = Mcd::new(self.rows, seed);
        let global = (window.bandwidth == BandwidthValue::Global).then(|| self.global_moments());
        let scratch = || (Workspace::new(m), mcd.clone());
        let weight = |_: usize, out: &mut [f64]| out[0] = 1.0;
        Pass::exact(window).run((1, &weight), width, monitor, scratch, |(work, mcd), block, out| {
            for (lane, (moments, out)) in work.moments.iter_mut().zip(out.chunks_mut(width)).enumerate() {
                let total = block.sums(lane)[0];
                let near =
                    (global.is_none() && monitor.advance(0).is_ok()).then(|| block.neighbors(lane, total));
                let estimate = match near.flatten() {
                    Some(near) if near.rows.is_empty() => Some(Moments::new(m)),
                    Some(near) => mcd.estimate(near.iter()),
                    None => global.clone().flatten(),
                };
                out[SINGULAR] = f64::from(estimate.is_none());
                *moments = estimate.unwrap_or_else(|| Moments::new(m));
            }
            work.solve(out.len() / width, |lane, moments, found| {
                report(block.target(lane), moments, found, &mut out[lane * width..][..width]);
            });
        })
    }

    fn report(&self, own: Option<&[f64]>, moments: &Moments, found: &Components, out: &mut [f64]) {
        let m = self.rows.width;
        let total = found.values.iter().sum::<f64>();
        out[HAS_CONSTANT] = f64::from((0..m).any(|j| moments.variance(j) == 0.0));
        out[CUMULATIVE] = 100.0 * (found.values[..self.components].iter().sum::<f64>() / total);
        out[RESIDUAL] = own.map_or(f64::NAN, |row| found.residual(self.components, &moments.mean, row));
        for k in 0..self.components {
            let out = &mut out[self.slot(k)..];
            out[EIGENVALUE] = found.values[k];
            out[SHARE] = 100.0 * (found.values[k] / total);
            if found.settles(k + 1) {
                out[WINNER] = found.winners[k] as f64;
                out[SCORE] = own.map_or(f64::NAN, |row| found.score(k, &moments.mean, row));
                out[LOADINGS..][..m].copy_from_slice(found.vector(k));
            }
        }
    }

    fn global_moments(&self) -> Option<Moments> {
        let everyone = (0..self.rows.len()).map(|row| (row, 1.0));
        let mut moments = Moments::new(self.rows.width);
        if let Some(seed) = self.robust {
            return Mcd::new(self.rows, seed).thorough().estimate(everyone);
        }
        moments.set_from_rows(self.rows, everyone);
        Some(moments)
    }

    /// The components of all the rows, unless the robust estimate is singular.
    pub fn global(&self) -> Option<Components> {
        let mut work = Workspace::new(self.rows.width);
        work.moments[0] = self.global_moments()?;
        work.solve(1, |_, _, _| {});
        Some(work.found)
    }
}
