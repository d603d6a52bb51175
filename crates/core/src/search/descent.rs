//! Going on below the floor of a search, where the data plainly ask for it.

use super::{Criterion, Curve, Range};
use crate::error::Error;

/// A narrower bandwidth must gain this much, on the scale of an AIC. Burnham and Anderson (2002) find
/// no support for a model that trails by 10.
pub(crate) const DECISIVE: f64 = 10.0;
/// The curve of an adaptive bandwidth is jagged, so a best within this ratio of the floor counts as on it.
const NEAR_FLOOR: f64 = 1.25;

/// Scores a range by a criterion.
pub(super) type Minimise<'a, E> = &'a mut dyn FnMut(Range, Criterion) -> Result<Curve, E>;

/// The curve as it is, unless a bandwidth below its floor lowers the criterion decisively, and the
/// leave-one-out error too. Then it is the curve of both stretches.
pub(super) fn descend<E: From<Error>>(curve: Curve, minimise: Minimise<'_, E>) -> Result<Curve, E> {
    let best = curve.best()?.value();
    let Some(lowered) = curve.range.lowered().filter(|_| best <= NEAR_FLOOR * curve.range.min) else {
        return Ok(curve);
    };
    let below = minimise(Range { max: curve.range.min, ..lowered }, curve.criterion)?;
    let Some(narrow) = below.best().ok().filter(|_| below.gap(curve.lowest()) >= DECISIVE) else {
        return Ok(curve);
    };
    if curve.criterion != Criterion::Cv {
        let mut error_at = |size: f64| minimise(Range { min: size, max: size, ..lowered }, Criterion::Cv);
        if error_at(narrow.value())?.lowest() >= error_at(best)?.lowest() {
            return Ok(curve);
        }
    }
    let mut whole = curve;
    whole.range = lowered;
    below.points().for_each(|(size, score)| whole.insert(lowered.bandwidth(size), score));
    Ok(whole)
}

#[test]
fn a_search_descends_only_where_both_scores_fall() {
    let range = Range {
        kind: crate::BandwidthType::Adaptive,
        min: 20.0,
        max: 99.0,
        lowest: 5.0,
        rows: 99,
        crowded: None,
        open_ended: true,
    };
    let end = |slope: f64, best_error: f64| {
        let mut minimise = |range: Range, criterion: Criterion| {
            let mut curve = Curve::new(range, criterion);
            for size in (range.min as u32..=range.max as u32).map(f64::from) {
                let aicc = slope * (size - 10.0).abs();
                let score = if criterion == Criterion::Cv { 1.0 + (size - best_error).abs() } else { aicc };
                curve.insert(range.bandwidth(size), score);
            }
            Ok::<_, Error>(curve)
        };
        descend(minimise(range, Criterion::Aicc).unwrap(), &mut minimise).unwrap().best().unwrap().value()
    };
    assert_eq!([end(2.0, 12.0), end(0.5, 12.0), end(2.0, 30.0)], [10.0, 20.0, 20.0]);
}
