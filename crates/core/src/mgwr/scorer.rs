//! The scores of one term's bandwidths, for the many searches of a back-fitting.
//!
//! On few rows a [`Scanner`] gives them all. On many, only the narrow bandwidths are scanned, and the others
//! are scored on a grid by coarse smoothers.

use std::sync::{Arc, OnceLock};

use super::scan::TermScan;
use super::smoother::{COARSENESS, EXACT_ROWS, Smoother};
use crate::engine::{Coarse, Extent, FarField, LANES, Space, Summands, Window};
use crate::error::Result;
use crate::local::least_squares::{Regressors, Scanner};
use crate::monitor::Monitor;
use crate::notes::Approximation;
use crate::search::{ALWAYS_SCANNED, Criterion, Curve, Grid, Range, Totals, rules_out};
use crate::weights::{BandwidthValue, Kernel};

/// Up to this many neighbours every number is scored.
const SCANNED: f64 = 256.0;
/// A search near a bandwidth scans up to this many times as many neighbours.
const NEAR: f64 = 2.0;
/// Case weights make a few rows count for much. Weighted by population, the counties' scores are off by 0.5 at the
/// usual coarseness, which ends the search early, and by 0.05 at this.
const WEIGHTED_COARSENESS: f64 = 0.9;
/// Neighbouring bandwidths of the finest grid differ by 2.6%.
const GRID: Grid = Grid { ratio: 1.5, halvings: 4, dips: 2, polish: 0 };

/// What scores the scanned part of a range.
#[derive(Debug)]
enum Scan<'a> {
    General(Box<Scanner<'a>>),
    OfTerm(TermScan<'a>),
}

/// Searches one range of bandwidths, for any term on one space.
#[derive(Debug)]
pub(super) struct Scorer<'a> {
    space: &'a Space,
    kernel: Kernel,
    criterion: Criterion,
    pub range: Range,
    /// The far-field approximation of smoothers that cannot be coarse, where the search is not exact.
    pub rough: Option<FarField<'a>>,
    /// The part of the range that the scanner has. It ranks each row's neighbours, and so is made on demand.
    scanned: Option<Range>,
    scanner: OnceLock<Scan<'a>>,
    coarse: Option<Coarse<'a>>,
}

impl<'a> Scorer<'a> {
    pub fn new(space: &'a Space, kernel: Kernel, criterion: Criterion, range: Range, weighted: bool) -> Self {
        let coarseness = if weighted { WEIGHTED_COARSENESS } else { COARSENESS };
        let rough = (space.len() > EXACT_ROWS).then(|| FarField::rough(space, kernel, 1.0)).flatten();
        let coarse = rough.and_then(|_| Coarse::new(space, kernel, range.bandwidth(range.min), coarseness));
        let narrow = Range { max: range.max.min(SCANNED), ..range };
        let scanned = match coarse {
            Some(_) => (range.can_scan(kernel) && narrow.min <= narrow.max).then_some(narrow),
            None => Some(range),
        };
        Scorer { space, kernel, criterion, range, rough, scanned, scanner: OnceLock::new(), coarse }
    }

    /// Ranks the neighbours now if every search will need them, so that searches side by side do not each do it.
    pub fn prepare(&self, monitor: &Monitor) -> Result<()> {
        let scanned = self.scanned.filter(|_| self.space.len() <= ALWAYS_SCANNED);
        scanned.map_or(Ok(()), |scanned| self.scanner(scanned, monitor).map(drop))
    }

    fn scanner(&self, range: Range, monitor: &Monitor) -> Result<&Scan<'a>> {
        // Ranking runs on the thread pool, so it must not happen inside the lock.
        if let Some(scanner) = self.scanner.get() {
            return Ok(scanner);
        }
        let of_term = match self.coarse.is_some() && self.criterion != Criterion::Cv {
            true => {
                TermScan::new(self.space, self.kernel, [range.min as usize, range.max as usize], monitor)?
            }
            false => None,
        };
        let scanner = match of_term {
            Some(scan) => Scan::OfTerm(scan),
            None => Scan::General(
                Scanner::new(self.space, self.kernel, self.criterion, range, true, monitor)?.into(),
            ),
        };
        Ok(self.scanner.get_or_init(|| scanner))
    }

    /// The part of the range that coarse smoothers score.
    fn broad(&self) -> Option<(&Coarse<'a>, Range)> {
        let broad = match self.scanned {
            Some(scanned) => {
                (scanned.max < self.range.max).then_some(Range { min: scanned.max, ..self.range })?
            }
            None => self.range,
        };
        Some((self.coarse.as_ref()?, broad))
    }

    /// Whether the score of a bandwidth may be rough.
    pub fn is_rough(&self, bandwidth: BandwidthValue) -> bool {
        let can_scan = self.range.can_scan(self.kernel) && self.range.min <= SCANNED;
        self.rough.is_some() && !(can_scan && bandwidth.value() <= SCANNED)
    }

    /// The smoother of the term `x` that a search works with.
    pub fn smoother(
        &self,
        x: Arc<[f64]>,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<Smoother<'a>> {
        let window = |scanned: Range| match self.scanner(scanned, monitor)? {
            Scan::General(scanner) => scanner.window(bandwidth, monitor),
            Scan::OfTerm(scan) => Ok(scan.window(bandwidth.value() as usize)),
        };
        match (&self.coarse, self.scanned) {
            (None, _) => Smoother::rough(
                x,
                window(self.range)?,
                self.rough.filter(|_| self.is_rough(bandwidth)),
                monitor,
            ),
            (Some(coarse), Some(scanned)) if bandwidth.value() <= scanned.max => {
                Smoother::coarse(x, coarse, Extent::Window(&window(scanned)?), monitor)
            }
            (Some(coarse), _) => Smoother::coarse(x, coarse, Extent::Bandwidth(bandwidth), monitor),
        }
    }

    /// Scores the `scanned` range, or perhaps only what is `near` a bandwidth.
    fn scan(
        &self,
        scanned: Range,
        regressors: &Regressors,
        near: Option<BandwidthValue>,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let scan = match self.scanner(scanned, monitor)? {
            Scan::General(scanner) => return scanner.search(regressors, near, monitor),
            Scan::OfTerm(scan) => scan,
        };
        let last = near.map_or(scanned.max, |near| (NEAR * near.value()).clamp(scanned.min, scanned.max));
        let [x, response] = columns(regressors);
        let mut curve = Curve::new(scanned, self.criterion);
        for (k, totals) in (scanned.min as usize..).zip(scan.run(&x, &response, last as usize, monitor)?) {
            curve.insert(BandwidthValue::Neighbors(k), regressors.score(self.criterion, totals));
        }
        Ok(curve)
    }

    /// Scores the whole range, or with `near` only the surroundings of an earlier best.
    pub fn search(
        &self,
        regressors: &Regressors,
        near: Option<BandwidthValue>,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let Some((coarse, broad)) = self.broad() else {
            return self.scan(self.range, regressors, near, monitor);
        };
        let mut curve = Curve::new(self.range, self.criterion);
        let scanned = self.scanned.filter(|scanned| near.is_none_or(|near| near.value() < 1.1 * scanned.max));
        let is_broad = self.scanned.is_none() || near.is_none_or(|near| near.value() > 0.9 * broad.min);
        let summands = is_broad.then(|| summands(coarse, regressors));
        let mut score = |bandwidth| {
            summands
                .as_ref()
                .map_or(Ok(f64::INFINITY), |it| self.score(coarse, regressors, it, bandwidth, monitor))
        };
        if let Some(scanned) = scanned
            && (near.is_some() || !rules_out(&checkpoints(scanned), &mut curve, &mut score)?)
        {
            for (value, score) in self.scan(scanned, regressors, near, monitor)?.points() {
                curve.insert(scanned.bandwidth(value), score);
            }
        }
        match near {
            Some(near) if is_broad => GRID.follow(broad, near, &mut curve, &mut score)?,
            Some(_) => {}
            None => GRID.explore(broad, &mut curve, &mut score)?,
        }
        Ok(curve)
    }

    /// The score of a coarse smoother.
    fn score(
        &self,
        coarse: &Coarse<'_>,
        regressors: &Regressors,
        summands: &Summands,
        bandwidth: BandwidthValue,
        monitor: &Monitor,
    ) -> Result<f64> {
        let means = coarse.means(bandwidth, summands, monitor)?;
        let estimate = |row: usize| (means[row / LANES][0][row % LANES], means[row / LANES][1][row % LANES]);
        Ok(self.score_of(regressors, estimate))
    }

    /// The score of a smoother that gives each row its coefficient and its 1 / Σ w x².
    fn score_of(&self, regressors: &Regressors, estimate: impl Fn(usize) -> (f64, f64)) -> f64 {
        let mut totals = Totals::default();
        for row in 0..regressors.len() {
            let z = regressors.row(row);
            let (beta, inverse) = estimate(row);
            let residual = z[1] - z[0] * beta;
            let influence = (z[0] * z[0] * inverse).clamp(0.0, 1.0);
            totals.rss += residual * residual;
            totals.trace += influence;
            if self.criterion == Criterion::Cv {
                // A row that is alone in its window leaves nothing to predict it from.
                totals.press +=
                    if influence < 1.0 - 1e-9 { (residual / (1.0 - influence)).powi(2) } else { f64::NAN };
            }
        }
        regressors.score(self.criterion, totals)
    }

    /// Names the approximation of a search's curve, if it has one, with the error measured at the rough bandwidth
    /// that is nearest to the best.
    pub fn approximation(
        &self,
        regressors: &Regressors,
        curve: &Curve,
        monitor: &Monitor,
    ) -> Result<Option<Approximation>> {
        let (Some((coarse, broad)), Ok(best)) = (self.broad(), curve.best()) else {
            return match self.scanner.get() {
                Some(Scan::General(scanner)) => scanner.approximation(regressors, curve, monitor),
                _ => Ok(None),
            };
        };
        let bandwidth = self.range.bandwidth(best.value().max(broad.min));
        let [x, response] = columns(regressors);
        let exact =
            Smoother::exact(x.into(), Window::new(self.space, self.kernel, bandwidth, monitor)?, monitor)?;
        let beta = exact.smooth(&response, monitor)?;
        let exact = self.score_of(regressors, |row| (beta[row], exact.inverses[row]));
        let rough = self.score(coarse, regressors, &summands(coarse, regressors), bandwidth, monitor)?;
        let error = self.criterion.gap(rough, exact, self.space.len()).abs();
        let is_scanned = self.scanned.is_some() && curve.get(self.range.bandwidth(broad.min - 1.0)).is_some();
        Ok(Some(Approximation::FarFieldSearch { above: is_scanned.then_some(broad.min), bandwidth, error }))
    }
}

/// The sizes by which a scan of the `narrow` range is ruled out.
fn checkpoints(narrow: Range) -> [f64; 3] {
    [narrow.max, (narrow.min * narrow.max).sqrt().round(), narrow.min]
}

/// The term and its partial residual.
fn columns(regressors: &Regressors) -> [Vec<f64>; 2] {
    [0, 1].map(|column| (0..regressors.len()).map(|row| regressors.row(row)[column]).collect())
}

fn summands(coarse: &Coarse<'_>, regressors: &Regressors) -> Summands {
    let [x, response] = columns(regressors);
    coarse.summands(&x, Some(&response))
}
