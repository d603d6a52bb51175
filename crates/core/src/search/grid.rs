//! Which bandwidths to score.

use super::curve::Curve;
use super::range::Range;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::search::Criterion;
use crate::weights::{BandwidthType, BandwidthValue};

/// A dip of the first grid is explored if it lies within this of the lowest, on the scale of an AIC.
const PROMISING: f64 = 8.0;
/// A rise, on the same scale, that the jaggedness of a curve cannot undo.
pub(crate) const STEEP: f64 = 100.0;
/// Up to this many rows the narrow bandwidths are all scored, however poor they look.
pub(crate) const ALWAYS_SCANNED: usize = 60_000;
/// The widest ratio between neighbouring bandwidths that any search scores.
const COARSEST: f64 = 2.4;

/// How closely a search looks.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grid {
    /// The ratio between neighbouring bandwidths of the first grid.
    pub ratio: f64,
    /// How often the step is halved around a dip.
    pub halvings: u32,
    /// The most dips to explore.
    pub dips: usize,
    /// An adaptive curve is jagged, so this many whole numbers on each side of a dip are scored too.
    /// With 0 the curve is taken for smooth, and parabolas lead the way into a dip.
    pub polish: usize,
}

/// The finest grid of a search. Its values are the same each time, so their windows can be kept.
struct Lattice {
    range: Range,
    last: usize,
}

impl Lattice {
    fn bandwidth(&self, index: usize) -> BandwidthValue {
        let Range { min, max, .. } = self.range;
        self.range.bandwidth(if index >= self.last {
            max
        } else {
            min * (max / min).powf(index as f64 / self.last as f64)
        })
    }

    fn nearest(&self, bandwidth: BandwidthValue) -> usize {
        let share = (bandwidth.value() / self.range.min).ln() / (self.range.max / self.range.min).ln();
        ((share * self.last as f64).round() as usize).min(self.last)
    }
}

/// Gives the score of a bandwidth, or the reason to stop the search.
type Score<'a, E> = &'a mut dyn FnMut(BandwidthValue) -> Result<f64, E>;

fn score_once<E>(curve: &mut Curve, bandwidth: BandwidthValue, score: Score<'_, E>) -> Result<f64, E> {
    if curve.get(bandwidth).is_none() {
        curve.insert(bandwidth, score(bandwidth)?);
    }
    Ok(curve.get(bandwidth).unwrap_or(f64::INFINITY))
}

/// Where the parabola through the scores at three rising points has its vertex.
fn vertex([low, middle, high]: [usize; 3], scores: [f64; 3]) -> f64 {
    let left = (middle - low) as f64;
    let right = (high - middle) as f64;
    let fall = scores[0] - scores[1];
    let rise = scores[2] - scores[1];
    middle as f64 + 0.5 * (fall * right * right - rise * left * left) / (fall * right + rise * left)
}

/// Whether, on very many rows, the scores climb so steeply along some falling `sizes` that a scan among them would
/// be wasted.
pub(crate) fn rules_out<E>(sizes: &[f64], curve: &mut Curve, score: Score<'_, E>) -> Result<bool, E> {
    let range = curve.range;
    if range.rows <= ALWAYS_SCANNED {
        return Ok(false);
    }
    let mut bandwidths = Vec::from_iter(sizes.iter().map(|&size| range.bandwidth(size)));
    bandwidths.dedup();
    let mut last = None;
    for bandwidth in bandwidths {
        let next = score_once(curve, bandwidth, score)?;
        if last.replace(next).is_some_and(|broader| curve.criterion.gap(next, broader, range.rows) < STEEP) {
            return Ok(false);
        }
    }
    Ok(true)
}

impl Grid {
    /// A grid that suits a score which costs about as much as one least-squares pass over `rows`.
    /// On a few hundred rows it holds every number of neighbours.
    pub fn for_rows(rows: usize) -> Grid {
        match rows {
            0..=400 => Grid { ratio: 1.02, halvings: 8, dips: 4, polish: 400 },
            401..=1200 => Grid { ratio: 1.03, halvings: 8, dips: 4, polish: 6 },
            1201..=2500 => Grid { ratio: 1.1, halvings: 8, dips: 3, polish: 4 },
            2501..=30_000 => Grid { ratio: 1.3, halvings: 5, dips: 2, polish: 0 },
            _ => Grid { ratio: COARSEST, halvings: 5, dips: 2, polish: 0 },
        }
    }

    /// Searches a whole range. `score` should report no progress of its own.
    pub fn minimise(
        &self,
        range: Range,
        criterion: Criterion,
        monitor: &Monitor,
        mut score: impl FnMut(BandwidthValue) -> Result<f64>,
    ) -> Result<Curve> {
        let mut curve = Curve::new(range, criterion);
        monitor.begin("searching bandwidths", self.trials(range));
        self.explore(range, &mut curve, &mut |bandwidth| monitor.advance(1).and_then(|()| score(bandwidth)))?;
        Ok(curve)
    }

    /// About how many scores a search of `range` takes.
    pub fn trials(&self, range: Range) -> usize {
        (self.lattice(range).last >> self.halvings) + 2 * self.halvings as usize + 1
    }

    /// The bandwidths that [`Grid::skim`] scores first, narrowest first.
    pub fn posts(&self, range: Range) -> Vec<BandwidthValue> {
        let lattice = self.lattice(range);
        let indices = (0..lattice.last).step_by(self.coarse_stride() << self.halvings).chain([lattice.last]);
        let mut posts = Vec::from_iter(indices.map(|index| lattice.bandwidth(index)));
        posts.dedup();
        posts
    }

    fn coarse_stride(&self) -> usize {
        (COARSEST.log(self.ratio) as usize).max(1)
    }

    fn lattice(&self, range: Range) -> Lattice {
        let steps = ((range.max / range.min).ln() / self.ratio.ln()).ceil().clamp(1.0, 2000.0);
        Lattice { range, last: (steps as usize) << self.halvings }
    }

    /// Adds the scores of a search of `range`, which may be a part of the curve's.
    pub fn explore<E>(&self, range: Range, curve: &mut Curve, score: Score<'_, E>) -> Result<(), E> {
        self.explore_by(1, range, curve, score)
    }

    /// As [`Grid::explore`], but coarsely where the scores lie far above the lowest.
    pub fn skim<E>(&self, range: Range, curve: &mut Curve, score: Score<'_, E>) -> Result<(), E> {
        self.explore_by(self.coarse_stride(), range, curve, score)
    }

    /// The scores of the first grid. Every `stride`-th is taken, and those between two that both lie
    /// steeply above the lowest are only interpolated, and stay out of the curve.
    fn first_scores<E>(
        &self,
        stride: usize,
        lattice: &Lattice,
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<Vec<f64>, E> {
        let last = lattice.last >> self.halvings;
        let bandwidth = |i: usize| lattice.bandwidth(i << self.halvings);
        let posts = (0..last).step_by(stride);
        let mut scores = vec![0.0; last + 1];
        for i in posts.clone().chain([last]) {
            scores[i] = score_once(curve, bandwidth(i), score)?;
        }
        for (low, high) in posts.map(|low| (low, last.min(low + stride))).filter(|(low, high)| high - low > 1)
        {
            let left = curve.gap(scores[low]);
            let right = curve.gap(scores[high]);
            let hopeless = left.min(right) > STEEP + 0.5 * (left - right).abs();
            for i in low + 1..high {
                scores[i] = match hopeless {
                    true => {
                        scores[low] + (scores[high] - scores[low]) * (i - low) as f64 / (high - low) as f64
                    }
                    false => score_once(curve, bandwidth(i), score)?,
                };
            }
        }
        Ok(scores)
    }

    fn explore_by<E>(
        &self,
        stride: usize,
        range: Range,
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<(), E> {
        let lattice = self.lattice(range);
        let step = 1 << self.halvings;
        let scores = self.first_scores(stride, &lattice, curve, score)?;
        let is_dip = |&i: &usize| {
            (i == 0 || scores[i] < scores[i - 1])
                && scores[i..].iter().find(|&&next| next != scores[i]).is_none_or(|&next| next > scores[i])
        };
        // A sharp dip can lie as far below its grid point as the neighbours lie above.
        let hope = |i: usize| {
            let sides =
                [i.wrapping_sub(1), i + 1].map(|side| scores.get(side).filter(|side| side.is_finite()));
            let rise = sides.into_iter().flatten().fold(0.0, |rise: f64, &side| rise.max(curve.gap(side)));
            curve.gap(scores[i]) - 0.25 * (rise - curve.gap(scores[i])).max(0.0)
        };
        let mut dips: Vec<usize> =
            (0..scores.len()).filter(is_dip).filter(|&i| hope(i) < PROMISING).collect();
        dips.sort_by(|&a, &b| scores[a].total_cmp(&scores[b]));
        dips.iter()
            .take(self.dips)
            .try_for_each(|dip| self.close_in(&lattice, dip * step, step / 2, curve, score))
    }

    /// Adds the scores of a walk downhill from `start`, for a curve that has moved a little.
    pub fn descend<E>(
        &self,
        range: Range,
        start: BandwidthValue,
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<(), E> {
        let lattice = self.lattice(range);
        let mut index = lattice.nearest(start);
        let mut step = 2;
        loop {
            let lower = Grid::lowest_of_three(&lattice, index, step, curve, score)?;
            if lower == index {
                return self.close_in(&lattice, index, step / 2, curve, score);
            }
            index = lower;
            step = (2 * step).min(1 << self.halvings);
        }
    }

    /// As [`Grid::descend`] with half the scores, for a curve that is smooth and still on the move. It strides
    /// until the scores rise, and ends at the vertex of one parabola.
    pub fn follow<E>(
        &self,
        range: Range,
        start: BandwidthValue,
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<(), E> {
        let lattice = self.lattice(range);
        let mut at = |index: usize| score_once(curve, lattice.bandwidth(index), score);
        let beside = |index: usize, step: isize| index.saturating_add_signed(step).min(lattice.last);
        let longest = 1 << self.halvings;
        let mut best = lattice.nearest(start);
        // Bandwidths mostly grow while the terms give up what belongs to others.
        let mut step = longest / 4;
        let mut behind = beside(best, -step);
        if at(beside(best, step))? >= at(best)? {
            behind = beside(best, step);
            step = -step;
        }
        while at(beside(best, step))? < at(best)? {
            behind = best;
            best = beside(best, step);
            step = (2 * step).clamp(-longest, longest);
        }
        let ahead = beside(best, step);
        let [low, high] = [behind.min(ahead), behind.max(ahead)];
        let next = match vertex([low, best, high], [at(low)?, at(best)?, at(high)?]) {
            _ if best == low => beside(best, 1),
            _ if best == high => beside(best, -1),
            vertex if vertex.is_finite() => (vertex.round() as usize).clamp(low, high),
            _ => best,
        };
        at(next).map(drop)
    }

    fn close_in<E>(
        &self,
        lattice: &Lattice,
        mut index: usize,
        mut step: usize,
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<(), E> {
        while step > 0 {
            if self.polish == 0 && (2 * step..=lattice.last.saturating_sub(2 * step)).contains(&index) {
                return Grid::follow_parabolas(
                    lattice,
                    [index - 2 * step, index, index + 2 * step],
                    curve,
                    score,
                );
            }
            index = Grid::lowest_of_three(lattice, index, step, curve, score)?;
            step /= 2;
        }
        if lattice.range.kind == BandwidthType::Adaptive {
            let best = lattice.bandwidth(index).value() as usize;
            let range = lattice.range;
            for k in best.saturating_sub(self.polish).max(range.min as usize)
                ..=(best + self.polish).min(range.max as usize)
            {
                score_once(curve, BandwidthValue::Neighbors(k), score)?;
            }
        }
        Ok(())
    }

    /// Narrows three points, the middle one lowest, until they are adjacent.
    fn follow_parabolas<E>(
        lattice: &Lattice,
        mut points: [usize; 3],
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<(), E> {
        let mut at = |index: usize| score_once(curve, lattice.bandwidth(index), score);
        for trial in 0.. {
            let [low, best, high] = points;
            if high - low <= 2 {
                break;
            }
            let left = (best - low) as f64;
            let right = (high - best) as f64;
            let shift = vertex(points, [at(low)?, at(best)?, at(high)?]) - best as f64;
            let wider = if right > left { right } else { -left };
            // Halving the wider side bounds the worst case.
            let shift = if shift.is_finite() && (trial < 5 || trial % 2 == 0) { shift } else { 0.5 * wider };
            let mut next = match ((best as f64 + shift).round() as usize).clamp(low + 1, high - 1) {
                same if same == best => (best as f64 + wider.signum()) as usize,
                next => next,
            };
            // Whole numbers of neighbours can be coarser than the lattice.
            while low < next && next < high && lattice.bandwidth(next) == lattice.bandwidth(best) {
                next = if next < best { next - 1 } else { next + 1 };
            }
            points = match (next < best, at(next)? < at(best)?) {
                _ if next == low => [best - 1, best, high],
                _ if next == high => [low, best, best + 1],
                (true, true) => [low, next, best],
                (true, false) => [next, best, high],
                (false, true) => [best, next, high],
                (false, false) => [low, best, next],
            };
        }
        Ok(())
    }

    fn lowest_of_three<E>(
        lattice: &Lattice,
        index: usize,
        step: usize,
        curve: &mut Curve,
        score: Score<'_, E>,
    ) -> Result<usize, E> {
        let mut best = (index, score_once(curve, lattice.bandwidth(index), score)?);
        for side in [index.saturating_sub(step), (index + step).min(lattice.last)] {
            let score = score_once(curve, lattice.bandwidth(side), score)?;
            if score < best.1 {
                best = (side, score);
            }
        }
        Ok(best.0)
    }
}

#[cfg(test)]
fn fixed_range(max: f64, rows: usize) -> Range {
    Range { kind: BandwidthType::Fixed, min: 1.0, max, lowest: 1.0, rows, crowded: None, open_ended: true }
}

#[test]
fn the_lower_of_two_dips_is_found() {
    let range = fixed_range(1e4, 100);
    let score = |bandwidth: BandwidthValue| {
        let at = bandwidth.value().ln();
        Ok((20.0 * (at - 1.2).powi(2)).min(0.5 + (at - 6.0).powi(2)))
    };
    for rows in [100, 10_000, 1_000_000] {
        let curve = Grid::for_rows(rows).minimise(range, Criterion::Aicc, &Monitor::new(), score).unwrap();
        assert!((curve.best().unwrap().value().ln() - 1.2).abs() < 0.03);
    }
}

#[test]
fn skimming_ends_where_exploring_does_with_fewer_scores() {
    let range = fixed_range(1e4, 10_000);
    let grid = Grid::for_rows(range.rows);
    for position in 0..60 {
        let centre = 0.15 * f64::from(position);
        // A sharp dip anywhere, beside a broad one that is nearly as low.
        let mut score = |bandwidth: BandwidthValue| {
            let at = bandwidth.value().ln();
            Ok::<f64, ()>((400.0 * (at - centre).powi(2)).min(3.0 + 100.0 * (at - 2.0).powi(2)))
        };
        let [mut whole, mut skimmed] = [(); 2].map(|()| Curve::new(range, Criterion::Aicc));
        grid.explore(range, &mut whole, &mut score).unwrap();
        grid.skim(range, &mut skimmed, &mut score).unwrap();
        assert_eq!(skimmed.best().unwrap(), whole.best().unwrap(), "a dip at {centre}");
        assert!(skimmed.points().count() < whole.points().count());
    }
}

#[test]
fn following_a_smooth_curve_ends_where_descending_does() {
    let range = fixed_range(100.0, 10_000);
    let grid = Grid { ratio: 1.5, halvings: 4, dips: 2, polish: 0 };
    // The dip lies below the range, inside it, or above it.
    for centre in [-1.0, 0.7, 2.3, 4.0, 6.0] {
        let mut score = |bandwidth: BandwidthValue| Ok::<f64, ()>((bandwidth.value().ln() - centre).powi(2));
        for start in [1.0, 9.0, 100.0].map(BandwidthValue::Distance) {
            let [mut followed, mut descended] = [(); 2].map(|()| Curve::new(range, Criterion::Aicc));
            grid.follow(range, start, &mut followed, &mut score).unwrap();
            grid.descend(range, start, &mut descended, &mut score).unwrap();
            let ratio = followed.best().unwrap().value() / descended.best().unwrap().value();
            assert!(ratio.ln().abs() < 0.03, "a dip at {centre}, from {start}");
        }
    }
}
