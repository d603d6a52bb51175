//! The narrowest bandwidth that leaves no place separated.
//!
//! Scores often fall all the way to it. Separation hangs on a few places, so a bisection fits those alone, and only
//! the bandwidth at which it ends is fitted everywhere.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::search::Search;
use crate::error::Result;
use crate::search::{Curve, DECISIVE, Race};

/// The edge is found to within this ratio.
const PRECISION: f64 = 1.004;
/// The slope of the scores is judged between the edge and a bandwidth that is this much broader.
const STEP: f64 = 1.05;
/// A bisection fits this many blocks around a separated one, since its neighbours may stay so for longer.
const WATCHED: usize = 16;
/// After so many bisections that each missed a separated place, the usual search is the cheaper one.
const MOST_BISECTIONS: usize = 6;

/// The first block in which a pass has met a separated place. It does not depend on the number of threads.
#[derive(Debug)]
pub(super) struct Witness(AtomicUsize);

impl Witness {
    pub fn none() -> Self {
        Witness(usize::MAX.into())
    }

    pub fn note(&self, block: usize) {
        self.0.fetch_min(block, Relaxed);
    }

    /// Whether a pass can leave out the blocks from this one on.
    pub fn precedes(&self, block: usize) -> bool {
        self.0.load(Relaxed) < block
    }

    pub fn block(&self) -> Option<usize> {
        Some(self.0.load(Relaxed)).filter(|&block| block < usize::MAX)
    }
}

impl Search<'_> {
    /// Scores the edge, which lies between the size that was just found `separated` and a `usable` one. Tells
    /// whether the scores fall so steeply into it that it is the best bandwidth of that stretch.
    pub(super) fn falls_to_edge(
        &mut self,
        [mut separated, usable]: [f64; 2],
        curve: &mut Curve,
        race: &mut Race,
    ) -> Result<bool> {
        let range = curve.range;
        for _ in 0..MOST_BISECTIONS {
            let Some(witness) = self.witness.block() else { break };
            let watched =
                Vec::from_iter((0..self.blocks()).map(|block| block / WATCHED == witness / WATCHED));
            let mut edge = usable;
            while edge > PRECISION * separated {
                let middle = range.bandwidth((separated * edge).sqrt());
                if middle.value() <= separated || middle.value() >= edge {
                    break;
                } else if self.is_usable_at(middle, &watched)? {
                    edge = middle.value();
                } else {
                    separated = middle.value();
                    curve.insert(middle, f64::INFINITY);
                }
            }
            if STEP * edge >= usable {
                break;
            }

            let score = self.score(range.bandwidth(edge), race)?;
            curve.insert(range.bandwidth(edge), score);
            if score.is_infinite() {
                separated = edge;
            } else if score == curve.lowest() {
                let broader = range.bandwidth(STEP * edge);
                let next = self.score(broader, race)?;
                curve.insert(broader, next);
                return Ok(next.is_finite() && curve.gap(next) > DECISIVE);
            } else {
                break;
            }
        }
        Ok(false)
    }
}
