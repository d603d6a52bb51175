//! From the settings to a bandwidth: the steps that every method with one bandwidth shares.

use super::descent::descend;
use super::{Criterion, Curve, FIRST_NEIGHBORS, Grid, Range, Shortcut};
use crate::engine::{FarField, Space, Window};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::notes::{Approximation, Notes, Searched};
use crate::results::{Measures, Search};
use crate::weights::{BandwidthValue, Weighting};

/// Up to this many rows, a search that fits each bandwidth in turn scores it exactly.
pub(crate) const EXACT_GRID_ROWS: usize = 2500;

/// Gives a criterion of the fit under a window, with the far-field approximation that its sums should use.
pub(crate) type ScoreFit<'a> =
    &'a mut dyn FnMut(Criterion, &Window<'_>, Option<&FarField<'_>>, &Monitor) -> Result<f64>;

/// What the user asked of a bandwidth.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BandwidthSearch<'a> {
    pub weighting: &'a Weighting,
    pub criterion: Criterion,
}

/// A settled bandwidth, with the scores of its search unless it was set.
#[derive(Debug)]
pub(crate) struct Choice {
    pub bandwidth: BandwidthValue,
    pub curve: Option<Curve>,
}

impl Choice {
    pub fn search(&self) -> Option<Search> {
        self.curve.as_ref().map(Curve::search)
    }

    /// Whether the search has left the error of a shortcut for a fit to show.
    pub fn is_unmeasured(&self) -> bool {
        self.curve.as_ref().is_some_and(|curve| curve.unmeasured.is_some())
    }

    /// Names that shortcut, with its error against the `exact` measures of a fit at the chosen bandwidth.
    pub fn measure_error(&mut self, exact: &Measures) -> Option<Approximation> {
        let bandwidth = self.bandwidth;
        let curve = self.curve.as_mut()?;
        let shortcut = curve.unmeasured.take()?;
        let exact = exact.get(curve.criterion.into()).unwrap_or(f64::NAN);
        let error = curve.criterion.gap(curve.get(bandwidth)?, exact, curve.range.rows).abs();
        Some(match shortcut {
            Shortcut::FarField { above } => Approximation::FarFieldSearch { above, bandwidth, error },
            Shortcut::Interpolation => Approximation::InterpolatedSearch { bandwidth, error },
        })
    }
}

impl BandwidthSearch<'_> {
    /// The bandwidth that is set, or else the best of the curve that `minimise` makes over the range
    /// for a model of so many `terms`, and below its floor if the data plainly ask for that. Warns
    /// where that lies on a bound, or is out of the data's reach.
    pub fn choose(
        self,
        space: &Space,
        terms: usize,
        notes: &mut Notes,
        monitor: &Monitor,
        minimise: &mut dyn FnMut(Range, Criterion, &mut Notes) -> Result<Curve>,
    ) -> Result<Choice> {
        self.choose_above_floor(space, terms, notes, monitor, |range, notes| {
            let curve = minimise(range, self.criterion, notes)?;
            descend(curve, &mut |range, criterion| minimise(range, criterion, &mut Notes::default()))
        })
    }

    /// As [`BandwidthSearch::choose`], for a method with one kind of score, which never goes below the floor.
    pub fn choose_above_floor(
        self,
        space: &Space,
        terms: usize,
        notes: &mut Notes,
        monitor: &Monitor,
        minimise: impl FnOnce(Range, &mut Notes) -> Result<Curve>,
    ) -> Result<Choice> {
        let choice = match self.weighting.bandwidth.single(space.len())? {
            Some(bandwidth) => Choice { bandwidth: space.under_time(bandwidth), curve: None },
            None => {
                let range = Range::new(space, self.weighting, FIRST_NEIGHBORS, terms, monitor)?;
                let curve = minimise(range, notes)?;
                let bandwidth = curve.best()?;
                curve.check_bounds(bandwidth, Searched::AllTerms, notes);
                Choice { bandwidth, curve: Some(curve) }
            }
        };
        notes.check_reach(space, choice.bandwidth);
        Ok(choice)
    }

    /// As [`BandwidthSearch::choose`], for an estimator that scores a bandwidth by fitting it. The error
    /// of any far-field approximation is measured at the best bandwidth.
    pub fn by_fits(
        self,
        space: &Space,
        terms: usize,
        notes: &mut Notes,
        monitor: &Monitor,
        score: ScoreFit<'_>,
    ) -> Result<Choice> {
        self.choose(space, terms, notes, monitor, &mut |range, criterion, notes| {
            let search = BandwidthSearch { criterion, ..self };
            let curve = search.score_grid(space, range, monitor, score)?;
            if let Ok(bandwidth) = curve.best()
                && self.far_field(space).is_some()
            {
                let exact = search.score_at(space, bandwidth, None, monitor, score)?;
                let error = criterion.gap(curve.lowest(), exact, space.len()).abs();
                notes.approximations.push(Approximation::FarFieldSearch { above: None, bandwidth, error });
            }
            Ok(curve)
        })
    }

    /// The rough far-field approximation with which a grid is scored, if the rows are many.
    pub fn far_field(self, space: &Space) -> Option<FarField<'_>> {
        (space.len() > EXACT_GRID_ROWS).then(|| FarField::rough(space, self.weighting.kernel, 1.0)).flatten()
    }

    /// Scores the usual grid over a range.
    pub fn score_grid(
        self,
        space: &Space,
        range: Range,
        monitor: &Monitor,
        score: ScoreFit<'_>,
    ) -> Result<Curve> {
        let rough = self.far_field(space);
        Grid::for_rows(space.len()).minimise(range, self.criterion, monitor, |bandwidth| {
            self.score_at(space, bandwidth, rough.as_ref(), monitor, score)
        })
    }

    fn score_at(
        self,
        space: &Space,
        bandwidth: BandwidthValue,
        rough: Option<&FarField<'_>>,
        monitor: &Monitor,
        score: ScoreFit<'_>,
    ) -> Result<f64> {
        let quiet = &monitor.quiet();
        let build = if rough.is_some() { Window::rough } else { Window::new };
        let window = build(space, self.weighting.kernel, bandwidth, quiet)?;
        let far_field = rough.copied().or_else(|| window.exact(false));
        score(self.criterion, &window, far_field.as_ref(), quiet)
    }
}
