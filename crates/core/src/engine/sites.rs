//! Rows that share a place, which tell less of the map than as many rows at places of their own.

use rayon::prelude::*;

use super::points::Points;
use super::space::Space;
use super::window::Window;
use crate::error::Result;
use crate::monitor::Monitor;
use crate::weights::{BandwidthValue, Kernel};

/// The distinct places of some rows.
#[derive(Debug)]
pub(super) struct Sites {
    space: Space,
    /// The number of rows at each, by its row in that space.
    rows: Vec<usize>,
}

impl Space {
    /// The distinct places; `None` where every row has its own, or the distances are given.
    fn sites(&self) -> Option<&Sites> {
        // Sorting runs on the thread pool, so it must not happen inside the lock.
        let sites = self.sites.get().unwrap_or_else(|| {
            let found = self.find_sites();
            self.sites.get_or_init(|| found)
        });
        sites.as_deref()
    }

    fn find_sites(&self) -> Option<Box<Sites>> {
        if self.lists.is_some() {
            return None;
        }
        let mut points = self.points.points.clone();
        points.par_sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        let stacks = || points.chunk_by(|a, b| a == b);
        let count = stacks().count();
        (count < points.len()).then(|| {
            let points = Points::new(stacks().map(|stack| stack[0]).zip(0..).collect(), count);
            Box::new(Sites { space: self.with_points(points), rows: stacks().map(<[_]>::len).collect() })
        })
    }

    /// The same places, each with one row.
    pub fn without_repeats(&self) -> &Space {
        self.sites().map_or(self, |sites| &sites.space)
    }

    /// The number of distinct places.
    pub fn distinct_places(&self) -> usize {
        match &self.lists {
            Some(lists) => (0..self.len()).filter(|&row| leads_its_place(lists, row)).count(),
            None => self.without_repeats().len(),
        }
    }

    /// The least number of neighbours at which every window reaches this many distinct places. Under a
    /// kernel with tails, which reach past a stack by themselves, half of the windows are enough.
    pub fn neighbors_to_reach(&self, places: usize, kernel: Kernel, monitor: &Monitor) -> Result<usize> {
        let mut needs: Vec<usize> = match (&self.lists, self.sites()) {
            (Some(lists), _) => {
                let reach = |list: &Vec<(f64, u32)>| {
                    let mut firsts = (0..list.len()).filter(|&k| leads_its_place(lists, list[k].1 as usize));
                    firsts.nth(places.saturating_sub(1)).map_or(places, |last| last + 1)
                };
                lists.iter().map(reach).collect()
            }
            (None, Some(Sites { space, rows })) if places > 1 => {
                // The farthest of the places lies on the rim, which one of its rows is enough to reach.
                let inner = BandwidthValue::Neighbors((places - 1).min(space.len()));
                let window = Window::new(space, Kernel::Boxcar, inner, monitor)?;
                let repeats =
                    |site: usize, out: &mut [f64]| out[0] = (rows[space.points.row(site)] - 1) as f64;
                window
                    .sums(None, 1, monitor, repeats)?
                    .into_iter()
                    .map(|repeats| places + repeats as usize)
                    .collect()
            }
            _ => vec![places],
        };
        let rank = if kernel.is_bounded() { needs.len() - 1 } else { needs.len() / 2 };
        Ok(self.len().min(*needs.select_nth_unstable(rank).1))
    }
}

/// Whether a row is the first of those that given distances put at 0 from it.
fn leads_its_place(lists: &[Vec<(f64, u32)>], row: usize) -> bool {
    lists[row].iter().take_while(|entry| entry.0 == 0.0).all(|entry| entry.1 as usize >= row)
}

#[test]
fn a_window_beside_a_stack_must_reach_past_it() {
    let x: Vec<f64> = (0..50).map(|row| f64::from(row.max(30))).map(|x| x * x).collect();
    let space =
        crate::testing::space(&crate::Places::new(x, vec![0.0; 50]).unwrap(), crate::Metric::Euclidean);
    assert_eq!(space.distinct_places(), 20);
    assert_eq!(space.neighbors_to_reach(5, Kernel::Bisquare, &Monitor::new()).unwrap(), 35);
    assert_eq!(space.neighbors_to_reach(5, Kernel::Gaussian, &Monitor::new()).unwrap(), 5);
    assert_eq!(space.without_repeats().neighbors_to_reach(5, Kernel::Bisquare, &Monitor::new()).unwrap(), 5);
}
