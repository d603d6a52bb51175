//! The bandwidths that each term's search may choose from, and the scanners that score them.

use std::sync::Arc;

use super::scorer::Scorer;
use super::variation::Variation;
use crate::engine::Space;
use crate::error::Result;
use crate::local::least_squares::Regressors;
use crate::monitor::Monitor;
use crate::notes::{Bound, Notes, SearchWarning};
use crate::search::{Criterion, Curve, Range};
use crate::weights::{BandwidthValue, Kernel, Weighting};

/// Narrower terms than this predicted held-out house prices worse.
const FIRST_NEIGHBORS: usize = 40;
/// Where no more than this share of the rows repeat a place, they do not raise the floor by that factor or less.
/// Among 20,000 houses, 139 repeats would raise it to 46 neighbours for the sake of the worst window.
const FEW_REPEATS: f64 = 0.01;
const SLIGHT_RISE: f64 = 1.2;

/// The bounds of one term's search.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TermRange {
    pub range: Range,
    /// Whether the term's own variation set the floor.
    pub raised: bool,
}

impl TermRange {
    /// The range of each term that is not `given`. The user's minimum overrides every floor.
    pub fn by_term(
        space: &Space,
        weighting: &Weighting,
        (given, kernels): (&[Option<BandwidthValue>], &[Kernel]),
        variations: &[Option<Variation>],
        monitor: &Monitor,
    ) -> Result<Vec<Option<TermRange>>> {
        let mut by_kernel: Vec<(Kernel, Range)> = Vec::new();
        let mut ranges = vec![None; given.len()];
        for term in (0..given.len()).filter(|&term| given[term].is_none()) {
            let kernel = kernels[term];
            let range = match by_kernel.iter().find(|known| known.0 == kernel) {
                Some(known) => known.1,
                None => {
                    let weighting = Weighting { kernel, ..weighting.clone() };
                    let range = usual_range(space, &weighting, given.len(), monitor)?;
                    by_kernel.push((kernel, range));
                    range
                }
            };
            let variation = variations[term].as_ref().filter(|_| weighting.min_bandwidth.is_none());
            ranges[term] = Some(TermRange::within(space, kernel, range, variation, monitor)?);
        }
        Ok(ranges)
    }

    /// The part of a range in which the windows hold enough of the term's variation.
    pub fn within(
        space: &Space,
        kernel: Kernel,
        range: Range,
        variation: Option<&Variation>,
        monitor: &Monitor,
    ) -> Result<TermRange> {
        let min = variation.map_or(Ok(range.min), |it| it.floor(space, kernel, range, monitor))?;
        Ok(TermRange { range: Range { min, ..range }, raised: min > range.min })
    }
}

/// The range of a term that varies everywhere.
fn usual_range(space: &Space, weighting: &Weighting, terms: usize, monitor: &Monitor) -> Result<Range> {
    let range = Range::new(space, weighting, FIRST_NEIGHBORS, terms, monitor)?;
    let repeats = space.len() - space.distinct_places();
    if repeats == 0 || repeats as f64 > FEW_REPEATS * space.len() as f64 || weighting.min_bandwidth.is_some()
    {
        return Ok(range);
    }
    let min = Range::new(space.without_repeats(), weighting, FIRST_NEIGHBORS, terms, monitor)?.min;
    let is_slight = min < range.min && range.min <= SLIGHT_RISE * min && range.lowest <= min;
    Ok(if is_slight { Range { min, ..range } } else { range })
}

/// Warns once of all the terms whose bandwidths lie on a bound. That a term comes out global, or needs broad
/// windows to vary in, is a finding and not a fault.
pub(super) fn check_bounds(
    terms: &[String],
    ranges: &[Option<TermRange>],
    bandwidths: &[BandwidthValue],
    notes: &mut Notes,
) {
    let bound_of = |term: usize| {
        let TermRange { range, raised } = ranges[term]?;
        match bandwidths[term].value() {
            _ if range.min == range.max => None,
            value if value <= range.min && !raised => Some(Bound::Lower),
            value if value >= range.max && !range.open_ended => Some(Bound::Upper),
            _ => None,
        }
    };
    for bound in [Bound::Lower, Bound::Upper] {
        let on_bound = (0..terms.len()).filter(|&term| bound_of(term) == Some(bound));
        let terms: Vec<_> = on_bound.map(|term| (terms[term].clone(), bandwidths[term])).collect();
        notes.warn_of(terms.len(), |_| SearchWarning::TermsOnBound { terms, bound });
    }
}

/// The search of one term. Its scanner may be shared with terms whose floors are lower.
#[derive(Debug, Clone)]
pub(super) struct TermScanner<'a> {
    pub scanner: Arc<Scorer<'a>>,
    pub kernel: Kernel,
    pub bounds: TermRange,
}

impl<'a> TermScanner<'a> {
    /// Takes the scanner of one of the `others` if that scores the whole range as closely.
    pub fn new(
        space: &'a Space,
        (kernel, criterion): (Kernel, Criterion),
        weighted: bool,
        bounds: TermRange,
        others: &[Option<TermScanner<'a>>],
    ) -> Self {
        let range = bounds.range;
        let serves = |other: &&TermScanner<'a>| {
            let scanner = &other.scanner;
            let is_scanned = range.can_scan(kernel) && !scanner.is_rough(range.bandwidth(range.min));
            other.kernel == kernel
                && (scanner.range.min == range.min || scanner.range.min < range.min && is_scanned)
        };
        let scanner = match others.iter().flatten().find(serves) {
            Some(other) => other.scanner.clone(),
            None => Arc::new(Scorer::new(space, kernel, criterion, range, weighted)),
        };
        TermScanner { scanner, kernel, bounds }
    }

    /// Scores the term's whole range, or with `near` only the surroundings of an earlier best.
    pub fn search(
        &self,
        regressors: &Regressors,
        near: Option<BandwidthValue>,
        monitor: &Monitor,
    ) -> Result<Curve> {
        let range = self.bounds.range;
        let scored = self.scanner.search(regressors, near, monitor)?;
        if scored.range.min == range.min {
            return Ok(scored);
        }
        let mut curve = Curve::new(range, scored.criterion);
        for (value, score) in scored.points().filter(|point| point.0 >= range.min) {
            curve.insert(range.bandwidth(value), score);
        }
        Ok(curve)
    }
}
