//! The residuals from which robust and clustered standard errors are made.

use super::uncertainty::numbered;
use crate::data::Design;
use crate::engine::{LANES, Neighborhood, Tile, Window};

/// A row with less than this of its response left to its residual fits itself.
const LEAST_ROOM: f64 = 1e-8;
/// So many blocks of places tell how many groups a usual window holds.
const SAMPLED_BLOCKS: usize = 64;

/// Each row's residual when it is left out of its own fit, e/(1 - S_mm), times the root of its case
/// weight. This is the HC3 rule of MacKinnon and White (1985).
#[derive(Debug, Clone)]
pub(crate) struct Residuals {
    pub values: Vec<f64>,
    /// Each row's group, numbered along the tree; `None` where every row stands alone.
    groups: Option<Vec<u32>>,
    /// The number of groups, or of rows.
    pub count: usize,
}

impl Residuals {
    /// `fit` gives a row's fitted value and its influence. A row that fits itself tells nothing of its
    /// error, and counts with the variance `sigma2` of all.
    pub fn new(design: &Design, sigma2: f64, fit: impl Fn(usize) -> [f64; 2]) -> Self {
        let value = |row: usize| {
            let [fitted, influence] = fit(row);
            match design.weight(row) {
                weight if weight <= 0.0 || !fitted.is_finite() => 0.0,
                weight if 1.0 - influence > LEAST_ROOM => {
                    weight.sqrt() * (design.y[row] - fitted) / (1.0 - influence)
                }
                _ => sigma2.sqrt(),
            }
        };
        Residuals { values: (0..design.n()).map(value).collect(), groups: None, count: design.n() }
    }

    /// The same residuals in groups, given a code for each row. Rows of weight 0 make no group.
    pub fn grouped(self, design: &Design, codes: &[f64]) -> Self {
        let counted = (0..design.n()).map(|row| (design.weight(row) > 0.0).then(|| codes[row].to_bits()));
        let groups: Vec<u32> = numbered(counted).into_iter().map(|group| group.max(0.0) as u32).collect();
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        Residuals { groups: Some(groups), count, ..self }
    }

    /// Other residuals in the groups of these.
    pub fn regroup(&self, other: Residuals) -> Self {
        Residuals { values: other.values, groups: self.groups.clone(), count: self.count }
    }

    pub fn is_grouped(&self) -> bool {
        self.groups.is_some()
    }

    #[inline]
    pub fn group(&self, row: usize) -> usize {
        self.groups.as_ref().map_or(row, |groups| groups[row] as usize)
    }

    /// Σ_m a_m r_m over the rows of each group.
    pub fn group_sums(&self, factors: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        (0..self.values.len()).for_each(|row| sums[self.group(row)] += factors[row] * self.values[row]);
        sums
    }

    /// The median number of equal groups that would spread a window's weight as its own groups do.
    pub fn groups_in_reach(&self, window: &Window<'_>) -> f64 {
        let blocks = window.targets.blocks();
        let mut tile = Tile::default();
        let mut near = Neighborhood::default();
        let mut counts = Vec::new();
        for block in (0..blocks).step_by(blocks.div_ceil(SAMPLED_BLOCKS)) {
            window.tile(block, None, &mut tile);
            near.take_lane(&tile, block % LANES);
            let mut weights = vec![0.0; self.count];
            near.iter().for_each(|(row, weight)| weights[self.group(row)] += weight);
            let squares: f64 = weights.iter().map(|weight| weight * weight).sum();
            counts.push(weights.iter().sum::<f64>().powi(2) / squares);
        }
        counts.sort_unstable_by(f64::total_cmp);
        counts[counts.len() / 2]
    }
}
