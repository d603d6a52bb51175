//! Eight symmetric systems, factorised as L D L' side by side.

use crate::engine::{LANES, Lanes};
use crate::local::least_squares::packed;

/// The factors of a block's matrices. A term that is left out of one has a solution of 0.
#[derive(Debug, Clone)]
pub(super) struct Triangle {
    /// L below the diagonal and 1/D on it, by rows.
    entries: Vec<Lanes>,
    row: Vec<Lanes>,
    /// For each term, the share of its diagonal entry that the earlier terms leave.
    pub shares: Vec<Lanes>,
}

#[inline(always)]
fn subtract(from: &mut Lanes, a: &Lanes, b: &Lanes) {
    (0..LANES).for_each(|lane| from[lane] -= a[lane] * b[lane]);
}

/// The scalar product at each place.
pub(super) fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::default();
    a.iter().zip(b).for_each(|(a, b)| (0..LANES).for_each(|lane| sum[lane] += a[lane] * b[lane]));
    sum
}

impl Triangle {
    pub fn new(p: usize) -> Self {
        let lanes = |count| vec![Lanes::default(); count];
        Triangle { entries: lanes(packed(p, 0)), row: lanes(p), shares: lanes(p) }
    }

    /// Factorises a packed `matrix`, without the `aliased` terms and those whose share is at most
    /// `floor`. Gives the least share of a term that is not aliased.
    pub fn factor(&mut self, matrix: &[Lanes], aliased: &[[bool; LANES]], floor: f64) -> Lanes {
        let mut least = Lanes([1.0; LANES]);
        for a in 0..self.row.len() {
            let (done, entries) = self.entries.split_at_mut(packed(a, 0));
            let diagonal = matrix[packed(a, a)];
            let mut pivot = diagonal;
            for b in 0..a {
                let mut entry = matrix[packed(a, b)];
                let earlier = &done[packed(b, 0)..=packed(b, b)];
                earlier[..b].iter().zip(&self.row).for_each(|(l, row)| subtract(&mut entry, l, row));
                self.row[b] = entry;
                entries[b] = Lanes::from_fn(|lane| entry[lane] * earlier[b][lane]);
                subtract(&mut pivot, &entries[b], &entry);
            }
            for lane in 0..LANES {
                let share = if pivot[lane] > 1e-290 { (pivot[lane] / diagonal[lane]).max(0.0) } else { 0.0 };
                self.shares[a][lane] = share;
                entries[a][lane] = if share > floor && !aliased[a][lane] { pivot[lane].recip() } else { 0.0 };
                least[lane] = if aliased[a][lane] { least[lane] } else { least[lane].min(share) };
            }
        }
        least
    }

    /// Multiplies `vector` by the inverse.
    pub fn solve(&self, vector: &mut [Lanes]) {
        for a in 0..vector.len() {
            let (earlier, rest) = vector.split_at_mut(a);
            earlier.iter().zip(&self.entries[packed(a, 0)..]).for_each(|(x, l)| subtract(&mut rest[0], x, l));
        }
        for (a, value) in vector.iter_mut().enumerate() {
            (0..LANES).for_each(|lane| value[lane] *= self.entries[packed(a, a)][lane]);
        }
        for a in (0..vector.len()).rev() {
            let (earlier, rest) = vector.split_at_mut(a);
            earlier.iter_mut().zip(&self.entries[packed(a, 0)..]).for_each(|(x, l)| subtract(x, &rest[0], l));
        }
    }

    /// The packed inverse, with the entries off the diagonal doubled: its scalar product with the
    /// cross-products of z is z' inverse z.
    pub fn quadratic_form(&self) -> Vec<Lanes> {
        let p = self.row.len();
        let mut form = Vec::with_capacity(packed(p, 0));
        for a in 0..p {
            let mut column = vec![Lanes::default(); p];
            column[a] = Lanes([1.0; LANES]);
            self.solve(&mut column);
            form.extend(column[..a].iter().map(|entry| Lanes(entry.map(|value| 2.0 * value))));
            form.push(column[a]);
        }
        form
    }
}
