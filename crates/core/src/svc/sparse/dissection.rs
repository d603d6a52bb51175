//! The order of elimination, by nested dissection (George 1973) along the lines that halve the mesh.
//!
//! Each unknown belongs to the smallest triangle that holds its whole support. Unknowns of different
//! halves are not linked, so the halves are eliminated apart, and then the unknowns between them.

use std::ops::Range;

use super::Pattern;
use crate::svc::mesh::Key;

/// A part with no more unknowns than this is one dense block. Of 16 to 96, this factored fastest.
const LEAF: usize = 40;

/// The least and the greatest key of the cliques that hold an unknown.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Support {
    least: Key,
    greatest: Key,
}

impl Support {
    pub const NOWHERE: Support = Support { least: Key::MAX, greatest: 0 };
    pub const EVERYWHERE: Support = Support { least: 0, greatest: Key::MAX };

    pub fn include(&mut self, key: Key) {
        self.least = self.least.min(key);
        self.greatest = self.greatest.max(key);
    }

    pub fn least(self) -> Key {
        self.least
    }
}

/// An entry of the matrix, and where it lies in a front.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub position: u32,
    pub row: u32,
    pub column: u32,
}

/// Unknowns that are eliminated together, as one dense block. Its rows are those of `own` and then
/// those of `boundary`, both counted in the order of elimination.
#[derive(Debug, Default)]
pub(super) struct Front {
    pub own: Range<usize>,
    /// The later unknowns to which the elimination links these, in rising order.
    pub boundary: Vec<u32>,
    /// The row of each unknown of the boundary in the parent's front.
    pub in_parent: Vec<u32>,
    pub entries: Vec<Entry>,
    pub children: Vec<Front>,
}

/// The tree of fronts for one pattern.
#[derive(Debug)]
pub(crate) struct Dissection {
    /// The unknowns, in the order of elimination.
    pub(super) order: Vec<u32>,
    pub(super) root: Front,
    /// The pattern's number of entries.
    pub(super) entries: usize,
}

impl Dissection {
    /// Orders the unknowns but for those `left_out`, which every solution then has at 0.
    pub fn new(pattern: &Pattern, supports: &[Support], left_out: Range<usize>) -> Self {
        let kept = (0..pattern.size()).filter(|unknown| !left_out.contains(unknown));
        let mut order = Vec::new();
        let mut root = dissect(kept.map(|unknown| unknown as u32).collect(), supports, Key::BITS, &mut order);

        let mut ranks = vec![None; pattern.size()];
        (0..).zip(&order).for_each(|(rank, &unknown)| ranks[unknown as usize] = Some::<u32>(rank));
        let mut columns = vec![Vec::new(); order.len()];
        for row in 0..pattern.size() {
            for (position, column) in pattern.row(row) {
                if let (Some(a), Some(b)) = (ranks[row], ranks[column]) {
                    let entry = Entry { position: position as u32, row: a.max(b), column: a.min(b) };
                    columns[entry.column as usize].push(entry);
                }
            }
        }
        root.link(&columns, &mut vec![u32::MAX; order.len()]);
        Dissection { order, root, entries: pattern.entries() }
    }

    /// How many numbers a factor holds.
    pub fn factor_size(&self) -> usize {
        self.root.factor_size()
    }
}

/// Splits unknowns whose keys agree but for their last `bits` bits, and appends them to the `order`.
fn dissect(mut rest: Vec<u32>, supports: &[Support], mut bits: u32, order: &mut Vec<u32>) -> Front {
    let mut own = Vec::new();
    let mut children = Vec::new();
    while rest.len() > LEAF && bits > 0 {
        bits -= 1;
        let mut halves = [Vec::new(), Vec::new()];
        for unknown in rest.drain(..) {
            let Support { least, greatest } = supports[unknown as usize];
            match (least ^ greatest) >> bits & 1 {
                0 => halves[(least >> bits & 1) as usize].push(unknown),
                _ => own.push(unknown),
            }
        }
        halves.sort_by_key(Vec::len);
        let [smaller, larger] = halves;
        if smaller.len() < LEAF / 4 {
            own.extend(smaller);
        } else {
            children.push(dissect(smaller, supports, bits, order));
        }
        // A front of few unknowns costs more to assemble than to factor, so it takes in the next cut.
        if own.len() < LEAF / 2 {
            rest = larger;
        } else if !larger.is_empty() {
            children.push(dissect(larger, supports, bits, order));
        }
    }
    let start = order.len();
    order.extend(own);
    order.extend(rest);
    Front { own: start..order.len(), children, ..Front::default() }
}

impl Front {
    /// Finds the boundaries, and the entries' places in the fronts. `rows` is working space, which
    /// holds the greatest number between calls.
    fn link(&mut self, columns: &[Vec<Entry>], rows: &mut [u32]) {
        self.children.iter_mut().for_each(|child| child.link(columns, rows));
        self.entries = columns[self.own.clone()].concat();
        let inherited = self.children.iter().flat_map(|child| child.boundary.iter().copied());
        for rank in self.entries.iter().map(|entry| entry.row).chain(inherited) {
            if rank as usize >= self.own.end && rows[rank as usize] == u32::MAX {
                rows[rank as usize] = 0;
                self.boundary.push(rank);
            }
        }
        self.boundary.sort_unstable();
        let ranks = || self.own.clone().chain(self.boundary.iter().map(|&rank| rank as usize));
        (0..).zip(ranks()).for_each(|(row, rank)| rows[rank] = row);
        for entry in &mut self.entries {
            entry.row = rows[entry.row as usize];
            entry.column = rows[entry.column as usize];
        }
        for child in &mut self.children {
            child.in_parent = child.boundary.iter().map(|&rank| rows[rank as usize]).collect();
        }
        ranks().for_each(|rank| rows[rank] = u32::MAX);
    }

    fn factor_size(&self) -> usize {
        let own = self.own.len() * (self.own.len() + self.boundary.len());
        own + self.children.iter().map(Front::factor_size).sum::<usize>()
    }
}
