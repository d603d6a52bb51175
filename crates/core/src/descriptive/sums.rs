//! A pass of local weighted sums, with a way back to the rows where the sums lose too many digits.

use super::variables::Rows;
use crate::engine::{Channels, FarField, LANES, Lanes, Neighborhood, Tile, Window};
use crate::error::Result;
use crate::monitor::Monitor;

/// Under a kernel with tails, weights that sum to less than this may have lost much to the cut.
const REMOTE: f64 = 1e-3;
/// Up to this many rows, it is cheap to go back to all of them, with tails uncut.
const FEW_ROWS: usize = 5000;
/// Rough weights that sum to less than this may be error alone.
const ROUGH_NOISE: f64 = 0.02;

/// Writes the numbers of one row.
type Fill<'a> = &'a dyn Fn(usize, &mut [f64]);
type SharedFill<'a> = &'a (dyn Fn(usize, &mut [f64]) + Sync);

/// Whether a place lies so far out in the tails of all rows that a tile cannot be trusted for it.
pub(super) fn is_remote(window: &Window<'_>, weight: f64) -> bool {
    !window.kernel.is_bounded() && weight < REMOTE
}

/// How the sums are to be made.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pass<'a> {
    pub window: &'a Window<'a>,
    far_field: Option<FarField<'a>>,
    rough: bool,
    left_out: bool,
}

/// The sums at the places of one block.
pub(super) struct Block<'a> {
    pass: Pass<'a>,
    index: usize,
    sums: Rows,
    /// The block's tile without far-field approximation, made when it is first needed.
    tile: Tile,
    listed: bool,
    near: Neighborhood,
}

impl<'a> Pass<'a> {
    pub fn exact(window: &'a Window<'a>) -> Self {
        Pass { window, far_field: window.exact(false), rough: false, left_out: false }
    }

    pub fn rough(window: &'a Window<'a>, far_field: FarField<'a>) -> Self {
        Pass { window, far_field: Some(far_field), rough: true, left_out: false }
    }

    /// The same with each row left out at its own place, and the bandwidth unchanged.
    pub fn left_out(self) -> Self {
        Pass { left_out: self.window.is_own(), ..self }
    }

    /// Sums the `channels` numbers that `fill` writes for each row, over zeros, and has `work` turn
    /// each block's sums into `width` results for each of its places. The results start as NaN.
    pub fn run<M>(
        self,
        (channels, fill): (usize, SharedFill<'_>),
        width: usize,
        monitor: &Monitor,
        scratch: impl Fn() -> M + Sync,
        work: impl Fn(&mut M, &mut Block<'a>, &mut [f64]) + Sync,
    ) -> Result<Rows> {
        let source = Channels::new(self.window.space, self.far_field.as_ref(), channels, fill);
        let mut values = vec![f64::NAN; width * self.window.targets.len()];
        let scratch = || {
            let sums = Rows { width: channels, values: vec![0.0; channels * LANES] };
            let (tile, near) = Default::default();
            let block = Block { pass: self, index: 0, sums, tile, listed: false, near };
            (block, vec![Lanes::default(); channels], scratch())
        };
        let out = (&mut values[..], width * LANES);
        self.window.blocks(
            self.far_field.as_ref(),
            monitor,
            out,
            scratch,
            |(block, lanes, own), index, tile, out| {
                block.index = index;
                block.listed = false;
                block.sum(tile, (&source, fill), lanes);
                work(own, block, out);
            },
        )?;
        Ok(Rows { width, values })
    }
}

impl Block<'_> {
    fn sum(&mut self, tile: &mut Tile, source: (&Channels, Fill<'_>), lanes: &mut [Lanes]) {
        let places = self.pass.window.targets.block(self.index);
        let mut counts_itself = [self.pass.left_out; LANES];
        for position in 0..if self.pass.left_out { tile.sources().len() } else { 0 } {
            let row = tile.sources()[position] as usize;
            if places.contains(&row) {
                tile.weights_mut()[position][row % LANES] = 0.0;
                counts_itself[row % LANES] = false;
            }
        }
        tile.sums(source.0, lanes);
        for (place, sums) in places.zip(self.sums.values.chunks_mut(lanes.len())) {
            sums.fill(0.0);
            // A proxy stood for the row, so its part, whose weight is 1, is taken off afterwards.
            if counts_itself[place % LANES] {
                source.1(place, sums);
            }
            sums.iter_mut().zip(lanes.iter()).for_each(|(own, all)| *own = all[place % LANES] - *own);
        }
    }

    pub fn target(&self, lane: usize) -> usize {
        self.index * LANES + lane
    }

    pub fn sums(&self, lane: usize) -> &[f64] {
        self.sums.row(lane)
    }

    /// The share of a sum's size below which a difference of sums should not be trusted.
    pub fn doubt(&self) -> f64 {
        if self.pass.far_field.is_some() && !self.pass.rough { 1e-3 } else { 1e-6 }
    }

    /// Whether a sum of weights, over all rows or over a class, is too small to be trusted.
    pub fn is_faint(&self, weight: f64) -> bool {
        match self.pass.far_field {
            _ if self.pass.rough => weight < ROUGH_NOISE && weight != 0.0,
            Some(_) if weight < REMOTE && weight != 0.0 => true,
            _ => is_remote(self.pass.window, weight),
        }
    }

    /// The rows behind one place's sums, whose weights came to `total`. A rough pass has to do
    /// without them.
    pub fn neighbors(&mut self, lane: usize, total: f64) -> Option<&Neighborhood> {
        let window = self.pass.window;
        let target = self.target(lane);
        if self.pass.rough {
            return None;
        }
        if is_remote(window, total) || (!window.kernel.is_bounded() && window.space.len() <= FEW_ROWS) {
            self.near = window.plain_neighborhood(target);
        } else {
            if !std::mem::replace(&mut self.listed, true) {
                window.tile(self.index, None, &mut self.tile);
            }
            self.near.take_lane(&self.tile, lane);
        }
        if self.pass.left_out {
            self.near.remove(target);
        }
        Some(&self.near)
    }

    /// Writes the local means of a place whose sums are of 1 and then of other numbers, as `fill` writes them.
    /// They are NaN where it has no neighbours.
    pub fn means(&mut self, lane: usize, fill: Fill<'_>, out: &mut [f64]) {
        let width = self.sums.width;
        let total = self.sums(lane)[0];
        if self.is_faint(total)
            && let Some(near) = self.neighbors(lane, total)
        {
            let mut sums = vec![0.0; width];
            let mut numbers = vec![0.0; width];
            for (row, weight) in near.iter() {
                fill(row, &mut numbers);
                sums.iter_mut().zip(&numbers).for_each(|(sum, number)| *sum += weight * number);
            }
            self.sums.values[lane * width..][..width].copy_from_slice(&sums);
        }
        let sums = self.sums(lane);
        let weight = if sums[0] > 0.0 { sums[0] } else { f64::NAN };
        out.iter_mut().zip(&sums[1..]).for_each(|(mean, sum)| *mean = sum / weight);
    }
}
