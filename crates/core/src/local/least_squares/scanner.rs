//! The bandwidth search of least squares, which picks the cheapest way to each score.
//!
//! Narrow adaptive bandwidths of a bounded kernel are all scored, exactly, by a [`NeighborScan`]. The rest
//! are scored on a [`Grid`]: exactly on small data, and on large data with a rough far-field approximation, after
//! which the best stretch is scored again exactly if that is affordable.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::regressors::Regressors;
use super::score::{block_totals, totals};
use crate::engine::{FarField, Space, Window};
use crate::error::Result;
use crate::local::least_squares::scan::NeighborScan;
use crate::monitor::Monitor;
use crate::notes::Approximation;
use crate::search::{
    ALL_SCANNED_ROWS, Criterion, Curve, EXACT_GRID_ROWS, Grid, NARROW_NEIGHBORS, Race, Range, Shortcut,
    Trials, rules_out,
};
use crate::weights::{BandwidthValue, Kernel};

/// A search that is repeated in every sweep of a back-fitting scores exactly on up to this many rows,
/// and otherwise scans only this many neighbours.
const REPEATED_EXACT_ROWS: usize = 1024;
const REPEATED_NARROW_NEIGHBORS: usize = 256;
/// A scan solves the equations at every number of neighbours, which costs the cube of the terms. With more terms
/// than this, on more rows than that, a grid is several times quicker.
const SCANNED_TERMS: usize = 16;
const FEW_ROWS: usize = 1000;
/// Such a grid groups no rows up to this many neighbours. Many terms mean rare dummies, and the weights of grouped
/// rows, which can be negative, give those wild fits in narrow windows.
const UNGROUPED_NEIGHBORS: f64 = 2000.0;
/// With so many terms, a scan around the best is worth this many products of a pair of rows: about half a second.
const REFINED_PRODUCTS: f64 = 1.5e9;
/// The fewest blocks in a sample that rules a bandwidth out. Squared residuals have long tails, so it is large.
const SAMPLE: usize = 128;

/// Searches one range of bandwidths, for any regressors on one space.
#[derive(Debug)]
pub(crate) struct Scanner<'a> {
    space: &'a Space,
    kernel: Kernel,
    criterion: Criterion,
    pub range: Range,
    scan: Option<NeighborScan<'a>>,
    /// The part of the range that the scan leaves.
    broad: Option<Range>,
    grid: Grid,
    /// The far-field approximation of the scores on the grid, where they are not exact.
    pub rough: Option<FarField<'a>>,
    /// The size of bandwidth up to which they are exact all the same.
    exact_up_to: f64,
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
        let can_scan = range.can_scan(kernel) && space.time_weight().is_none();
        let (exact_rows, narrow) = match (repeated, can_scan) {
            (true, _) => (REPEATED_EXACT_ROWS, REPEATED_NARROW_NEIGHBORS),
            (false, true) => (ALL_SCANNED_ROWS, NARROW_NEIGHBORS),
            (false, false) => (EXACT_GRID_ROWS, 0),
        };
        let rough = (n > exact_rows).then(|| FarField::rough(space, kernel, 1.0)).flatten();
        let last = if rough.is_some() { range.max.min(narrow as f64) } else { range.max };
        let mut scan = None;
        if can_scan && last >= range.min {
            let window = Window::new(space, kernel, range.bandwidth(last), monitor)?;
            let scan = scan.insert(NeighborScan::new(window, range.min as usize));
            if (repeated || space.memo.is_some()) && (rough.is_some() || n <= 5000) {
                scan.keep_rankings(monitor)?;
            }
        }
        let broad = match scan {
            Some(_) => (last < range.max).then_some(Range { min: last, ..range }),
            None => Some(range),
        };
        let grid = match (repeated, rough) {
            (true, Some(_)) => Grid { ratio: 1.5, halvings: 4, dips: 2, polish: 0 },
            (true, None) => Grid { ratio: 1.15, halvings: 6, dips: 2, polish: 2 },
            (false, _) => Grid::for_rows(n),
        };
        let windows = repeated.then(Mutex::default);
        Ok(Scanner { space, kernel, criterion, range, scan, broad, grid, rough, exact_up_to: 0.0, windows })
    }

    /// A scanner for one search of a model with so many `terms`.
    pub fn for_terms(
        space: &'a Space,
        (kernel, criterion): (Kernel, Criterion),
        range: Range,
        terms: usize,
        monitor: &Monitor,
    ) -> Result<Self> {
        let can_scan = range.can_scan(kernel) && space.time_weight().is_none();
        if terms <= SCANNED_TERMS || space.len() <= FEW_ROWS || !can_scan {
            return Scanner::new(space, kernel, criterion, range, false, monitor);
        }
        let grid = Grid::for_rows(space.len().max(EXACT_GRID_ROWS + 1));
        let rough = FarField::rough(space, kernel, 1.0);
        Ok(Scanner {
            space,
            kernel,
            criterion,
            range,
            scan: None,
            broad: Some(range),
            grid,
            rough,
            exact_up_to: UNGROUPED_NEIGHBORS,
            windows: None,
        })
    }

    /// The window that scores a bandwidth, which is rough if the scores are.
    pub fn window(&self, bandwidth: BandwidthValue, monitor: &Monitor) -> Result<Window<'a>> {
        let kept = || self.windows.as_ref().map(|kept| kept.lock().unwrap_or_else(PoisonError::into_inner));
        if let Some(window) = kept().and_then(|kept| kept.get(&bandwidth.value().to_bits()).cloned()) {
            return Ok(window);
        }
        let build = if self.far_field(bandwidth).is_some() { Window::rough } else { Window::new };
        let window = build(self.space, self.kernel, bandwidth, monitor)?;
        if let Some(mut kept) = kept() {
            kept.insert(bandwidth.value().to_bits(), window.clone());
        }
        Ok(window)
    }

    /// Whether the score of a bandwidth may be rough.
    pub fn is_rough(&self, bandwidth: BandwidthValue) -> bool {
        let scanned =
            self.scan.as_ref().is_some_and(|scan| bandwidth.value() <= *scan.neighbors.end() as f64);
        self.far_field(bandwidth).is_some() && !scanned
    }

    /// The far-field approximation of a score on the grid, if it has one.
    fn far_field(&self, bandwidth: BandwidthValue) -> Option<&FarField<'a>> {
        self.rough.as_ref().filter(|_| bandwidth.value() > self.exact_up_to)
    }

    /// The steps that [`Scanner::search`] reports, roughly.
    pub fn steps(&self) -> usize {
        self.space.len()
            * (self.broad.map_or(0, |broad| self.grid.trials(broad)) + usize::from(self.scan.is_some()))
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
        let scan = self.scan.as_ref().filter(|_| near.is_none_or(|near| near.value() < 1.1 * edge));
        let Some(broad) = self.broad.filter(|_| near.is_none_or(|near| near.value() > 0.9 * edge)) else {
            scan.map(|scan| self.record(scan, regressors, &mut curve, monitor)).transpose()?;
            return Ok(curve);
        };
        let channels = regressors.channels(self.space, self.rough.as_ref());
        let mut score = |bandwidth| {
            let window = self.window(bandwidth, monitor)?;
            let sums = (&channels, self.far_field(bandwidth));
            let totals = totals(regressors, &window, sums, self.criterion == Criterion::Cv, monitor)?;
            Ok(regressors.score(self.criterion, totals))
        };
        if let Some(scan) = scan
            && (near.is_some() || !rules_out(&self.checkpoints(edge), &mut curve, &mut score)?)
        {
            self.record(scan, regressors, &mut curve, monitor)?;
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

    /// As [`Scanner::search`] of the whole range, but a sample of the places may rule a bandwidth out. Says so
    /// if one did.
    pub fn race(&self, regressors: &Regressors, monitor: &Monitor) -> Result<(Curve, Option<Approximation>)> {
        let race = Race::new(self.criterion, self.space.len(), self.space.points.blocks(), SAMPLE);
        let Some(broad) = self.broad.filter(|_| race.has_samples()) else {
            return Ok((self.search(regressors, None, monitor)?, None));
        };
        let quiet = &monitor.quiet();
        let channels = regressors.channels(self.space, self.rough.as_ref());
        let measure = |bandwidth: BandwidthValue, wanted: &[bool]| {
            let window = Window::sampled(
                (self.space, wanted),
                self.kernel,
                bandwidth,
                self.far_field(bandwidth).is_some(),
                quiet,
            )?;
            let sums = (&channels, self.far_field(bandwidth));
            block_totals(regressors, &window, sums, self.criterion == Criterion::Cv, quiet)
        };
        let mut trials =
            Trials { race, measure: &measure, score: &|totals| regressors.score(self.criterion, totals) };
        let mut curve = Curve::new(self.range, self.criterion);
        trials.start(self.grid.posts(broad), &mut curve)?;
        let mut score = |bandwidth| monitor.advance(self.space.len()).and_then(|()| trials.score(bandwidth));
        if let Some(scan) = &self.scan
            && !rules_out(&self.checkpoints(broad.min), &mut curve, &mut score)?
        {
            self.record(scan, regressors, &mut curve, monitor)?;
        }
        self.grid.skim(broad, &mut curve, &mut score)?;
        Ok((curve, trials.race.approximation()))
    }

    /// The sizes by which a scan below `edge` is ruled out.
    fn checkpoints(&self, edge: f64) -> [f64; 5] {
        [1.0, 0.8, 0.4, 0.15, 0.05].map(|share| (share * edge).max(self.range.min))
    }

    /// Replaces the rough scores that could be the lowest by exact ones, for every number of
    /// neighbours among them, if that is affordable. Tells whether it did.
    pub fn refine(&self, regressors: &Regressors, curve: &mut Curve, monitor: &Monitor) -> Result<bool> {
        let stretch = curve.stretch_to_scan(|bandwidth| self.exact_up_to > 0.0 || self.is_rough(bandwidth));
        let products = |high: f64| high * (self.space.len() * regressors.products()) as f64;
        let stretch =
            stretch.filter(|&[_, high]| regressors.p <= SCANNED_TERMS || products(high) <= REFINED_PRODUCTS);
        let Some([low, high]) = stretch.filter(|_| self.range.can_scan(self.kernel)) else {
            return Ok(false);
        };
        monitor.begin("refining the bandwidth", self.space.len());
        let window = Window::new(self.space, self.kernel, self.range.bandwidth(high), monitor)?;
        self.record(&NeighborScan::new(window, low as usize), regressors, curve, monitor).map(|()| true)
    }

    fn record(
        &self,
        scan: &NeighborScan<'_>,
        regressors: &Regressors,
        curve: &mut Curve,
        monitor: &Monitor,
    ) -> Result<()> {
        let totals = scan.run(regressors, self.criterion == Criterion::Cv, monitor)?;
        for (k, totals) in scan.neighbors.clone().zip(totals) {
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
    ) -> Result<Option<Approximation>> {
        let (Some(broad), Some(rough), Ok(best)) = (self.broad, &self.rough, curve.best()) else {
            return Ok(None);
        };
        // An exact score of so broad a bandwidth and so many terms would take longer than the whole search.
        if best.value() <= self.exact_up_to {
            let above = self.exact_up_to;
            let trail = curve
                .points()
                .filter(|point| point.0 > above)
                .map(|point| curve.gap(point.1))
                .reduce(f64::min);
            return Ok(trail.map(|trail| Approximation::GroupedAbove { neighbors: above, trail }));
        }
        let bandwidth = self.range.bandwidth(best.value().max(broad.min));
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
        Ok(Some(Approximation::FarFieldSearch { above: self.end_of_exact(curve), bandwidth, error }))
    }

    /// The shortcut behind the lowest score of a curve as [`Scanner::race`] gave it, if that score is rough.
    pub fn shortcut(&self, curve: &Curve) -> Option<Shortcut> {
        self.is_rough(curve.best().ok()?).then(|| Shortcut::FarField { above: self.end_of_exact(curve) })
    }

    /// The number of neighbours up to which a curve's scores group no rows, if there is one.
    fn end_of_exact(&self, curve: &Curve) -> Option<f64> {
        if self.exact_up_to > 0.0 {
            return Some(self.exact_up_to);
        }
        let edge = self.scan.as_ref().and(self.broad)?.min;
        curve.get(self.range.bandwidth(edge - 1.0)).map(|_| edge)
    }
}
