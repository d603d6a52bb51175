//! The bandwidth search of least squares, which picks the cheapest way to each score.
//!
//! Narrow adaptive bandwidths of a bounded kernel are all scored, exactly, by a [`NeighborScan`]. The rest
//! are scored on a [`Grid`]: exactly on small data, and on large data with rough far-field approximation, after
//! which the best stretch is scored again exactly if that is affordable.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::regressors::Regressors;
use super::score::totals;
use crate::engine::{FarField, Space, Window};
use crate::error::Result;
use crate::local::least_squares::scan::NeighborScan;
use crate::monitor::Monitor;
use crate::search::{Criterion, Curve, Grid, Range, STEEP};
use crate::weights::{BandwidthType, BandwidthValue, Kernel};

/// The most pairs of rows that a sweep may visit to settle a rough search.
const REFINED_PAIRS: f64 = 6e7;
/// Rough scores within this of the lowest, on the scale of an AIC, could be the best.
const ROUGH_MARGIN: f64 = 2.0;
/// Up to this many rows the narrow bandwidths are all scored, however poor they look.
const ALWAYS_SWEPT: usize = 60_000;

/// Searches one range of bandwidths, for any regressors on one space.
#[derive(Debug)]
pub(crate) struct Scanner<'a> {
    space: &'a Space,
    kernel: Kernel,
    criterion: Criterion,
    pub range: Range,
    sweep: Option<NeighborScan<'a>>,
    /// The part of the range that the sweep leaves.
    broad: Option<Range>,
    grid: Grid,
    /// The far-field approximation of the scores on the grid, where they are not exact.
    pub rough: Option<FarField<'a>>,
    /// The windows met so far, if there will be many searches.
    windows: Option<Mutex<HashMap<u64, Window<'a>>>>,
}

impl<'a> Scanner<'a> {
    /// A scanner for one search, or with `repeated` for many, which keeps its neighbours and looks
    /// less closely at broad bandwidths.
    pub fn new(
        space: &'a Space,
        kernel: Kernel,
        criterion: Criterion,
        range: Range,
        repeated: bool,
        monitor: &Monitor,
    ) -> Result<Self> {
        let n = space.len();
        let sweepable = range.kind == BandwidthType::Adaptive && kernel.is_bounded();
        let (exact_rows, narrow) = match (repeated, sweepable) {
            (true, _) => (1024, 256),
            (false, true) => (3000, 384),
            (false, false) => (2500, 0),
        };
        let rough = (n > exact_rows).then(|| FarField::rough(space, kernel, 1.0)).flatten();
        let last = if rough.is_some() { range.max.min(narrow as f64) } else { range.max };
        let mut sweep = None;
        if sweepable && last >= range.min {
            let window = Window::new(space, kernel, range.bandwidth(last), monitor)?;
            let sweep = sweep.insert(NeighborScan::new(window, range.min as usize));
            if repeated && (rough.is_some() || n <= 5000) {
                sweep.keep_rankings(monitor)?;
            }
        }
        let broad = match sweep {
            Some(_) => (last < range.max).then_some(Range { min: last, ..range }),
            None => Some(range),
        };
        let grid = match (repeated, rough) {
            (true, Some(_)) => Grid { ratio: 1.5, halvings: 4, dips: 2, polish: 0 },
            (true, None) => Grid { ratio: 1.15, halvings: 6, dips: 2, polish: 2 },
            (false, _) => Grid::for_rows(n),
        };
        let windows = repeated.then(Mutex::default);
        Ok(Scanner { space, kernel, criterion, range, sweep, broad, grid, rough, windows })
    }

    /// The window that scores a bandwidth, which is rough if the scores are.
    pub fn window(&self, bandwidth: BandwidthValue, monitor: &Monitor) -> Result<Window<'a>> {
        let kept = || self.windows.as_ref().map(|kept| kept.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(window) = kept().and_then(|kept| kept.get(&bandwidth.value().to_bits()).cloned()) {
            return Ok(window);
        }
        let build = if self.rough.is_some() { Window::rough } else { Window::new };
        let window = build(self.space, self.kernel, bandwidth, monitor)?;
        if let Some(mut kept) = kept() {
            kept.insert(bandwidth.value().to_bits(), window.clone());
        }
        Ok(window)
    }

    /// Whether the score of a bandwidth may be rough.
    pub fn is_rough(&self, bandwidth: BandwidthValue) -> bool {
        let swept =
            self.sweep.as_ref().is_some_and(|sweep| bandwidth.value() <= *sweep.neighbors.end() as f64);
        self.rough.is_some() && !swept
    }

    /// The steps that [`Scanner::search`] reports, roughly.
    pub fn steps(&self) -> usize {
        self.space.len()
            * (self.broad.map_or(0, |broad| self.grid.trials(broad)) + usize::from(self.sweep.is_some()))
    }

    /// Scores the whole range, or with `near` only the surroundings of an earlier best.
    pub fn search(
        &self,
        regressors: &Regressors,
        near: Option<BandwidthValue>,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let mut curve = Curve::new(self.range, self.criterion);
        let edge = self.broad.map_or(f64::INFINITY, |broad| broad.min);
        let sweep = self.sweep.as_ref().filter(|_| near.is_none_or(|near| near.value() < 1.1 * edge));
        let Some(broad) = self.broad.filter(|_| near.is_none_or(|near| near.value() > 0.9 * edge)) else {
            sweep.map(|sweep| self.record(sweep, regressors, &mut curve, monitor)).transpose()?;
            return Ok(curve);
        };
        let channels = regressors.channels(self.space, self.rough.as_ref());
        let mut score = |bandwidth| {
            let window = self.window(bandwidth, monitor)?;
            let sums = (&channels, self.rough.as_ref());
            let totals = totals(regressors, &window, sums, self.criterion == Criterion::Cv, monitor)?;
            Ok(regressors.score(self.criterion, totals))
        };
        if let Some(sweep) = sweep
            && (near.is_some() || !self.rules_out_narrow(edge, &mut curve, &mut score)?)
        {
            self.record(sweep, regressors, &mut curve, monitor)?;
        }
        match near {
            Some(near) => self.grid.descend(broad, near, &mut curve, &mut score)?,
            None if self.rough.is_some() && self.windows.is_none() => {
                self.grid.skim(broad, &mut curve, &mut score)?
            }
            None => self.grid.explore(broad, &mut curve, &mut score)?,
        }
        Ok(curve)
    }

    /// Whether, on very many rows, a few scores climb so steeply below `edge` that a sweep there
    /// would be wasted.
    fn rules_out_narrow(
        &self,
        edge: f64,
        curve: &mut Curve,
        score: &mut dyn FnMut(BandwidthValue) -> Result<f64>,
    ) -> Result<bool> {
        if self.space.len() <= ALWAYS_SWEPT {
            return Ok(false);
        }
        let mut last = None;
        for share in [1.0, 0.8, 0.4, 0.15, 0.05] {
            let bandwidth = self.range.bandwidth((share * edge).max(self.range.min));
            if curve.get(bandwidth).is_none() {
                curve.insert(bandwidth, score(bandwidth)?);
                let next = curve.get(bandwidth).unwrap_or(f64::INFINITY);
                if last
                    .replace(next)
                    .is_some_and(|last| self.criterion.gap(next, last, self.space.len()) < STEEP)
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Replaces the rough scores that could be the lowest by exact ones, for every number of
    /// neighbours among them, if that is affordable.
    pub fn refine(&self, regressors: &Regressors, curve: &mut Curve, monitor: &Monitor) -> Result<()> {
        let points: Vec<(f64, f64)> = curve.points().collect();
        let lowest = curve.lowest();
        let doubtful = |&(value, score): &(f64, f64)| {
            self.is_rough(self.range.bandwidth(value))
                && self.criterion.gap(score, lowest, self.space.len()) < ROUGH_MARGIN
        };
        let (Some(first), Some(last)) = (points.iter().position(doubtful), points.iter().rposition(doubtful))
        else {
            return Ok(());
        };
        let low = points[first.saturating_sub(1)].0;
        let high = points[(last + 1).min(points.len() - 1)].0;
        let sweepable = self.range.kind == BandwidthType::Adaptive && self.kernel.is_bounded();
        if !sweepable || high * self.space.len() as f64 > REFINED_PAIRS {
            return Ok(());
        }
        monitor.begin("refining the bandwidth", self.space.len());
        let window = Window::new(self.space, self.kernel, self.range.bandwidth(high), monitor)?;
        self.record(&NeighborScan::new(window, low as usize), regressors, curve, monitor)
    }

    fn record(
        &self,
        sweep: &NeighborScan<'_>,
        regressors: &Regressors,
        curve: &mut Curve,
        monitor: &Monitor,
    ) -> Result<()> {
        let totals = sweep.run(regressors, self.criterion == Criterion::Cv, monitor)?;
        for (k, totals) in sweep.neighbors.clone().zip(totals) {
            curve.insert(BandwidthValue::Neighbors(k), regressors.score(self.criterion, totals));
        }
        Ok(())
    }

    /// Names the approximation of a search's curve, if it has one, with the error measured at
    /// the rough bandwidth that is nearest to the best.
    pub fn approximation(
        &self,
        regressors: &Regressors,
        curve: &Curve,
        monitor: &Monitor,
    ) -> Result<Option<String>> {
        let (Some(broad), Some(rough)) = (self.broad, &self.rough) else {
            return Ok(None);
        };
        let bandwidth = self.range.bandwidth(curve.best()?.value().max(broad.min));
        let press = self.criterion == Criterion::Cv;
        let score = |window: &Window<'_>, far_field: Option<&FarField<'_>>| {
            let sums = (&regressors.channels(self.space, far_field), far_field);
            totals(regressors, window, sums, press, monitor)
                .map(|totals| regressors.score(self.criterion, totals))
        };
        let window = self.window(bandwidth, monitor)?;
        let exact = match curve.get(bandwidth).filter(|_| !self.is_rough(bandwidth)) {
            Some(exact) => exact,
            None => {
                let window = Window::new(self.space, self.kernel, bandwidth, monitor)?;
                score(&window, window.exact(false).as_ref())?
            }
        };
        let error = self.criterion.gap(score(&window, Some(rough))?, exact, self.space.len()).abs();
        let swept = self.sweep.is_some() && curve.get(self.range.bandwidth(broad.min - 1.0)).is_some();
        let scope = if swept { format!("above {} neighbours ", broad.min) } else { String::new() };
        Ok(Some(format!(
            "the search scored bandwidths {scope}on a grid, with distant rows grouped; at {bandwidth} that moves \
             the score by {error:.2} on the scale of an AIC. The fit at the chosen bandwidth is exact"
        )))
    }
}
