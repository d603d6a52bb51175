//! The multifrontal Cholesky factor (Duff and Reid 1983), and what it gives: solutions, normal draws,
//! and the inverse on the matrix's own pattern (Takahashi, Fagan and Chen 1973).
//!
//! Several vectors are the rows of one matrix, so that an unknown's values lie together.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatRef, Par};
use rayon::prelude::*;

use super::dissection::{Dissection, Front};
use super::products::{add_lower_product, add_product};

/// The factor of a positive definite matrix.
#[derive(Debug)]
pub(crate) struct Cholesky<'a> {
    dissection: &'a Dissection,
    root: Block<'a>,
}

/// One front's part of the factor. With A₁₁ = LL' its own block and A₂₁ that of its boundary, once
/// the children are eliminated:
#[derive(Debug)]
struct Block<'a> {
    front: &'a Front,
    /// L⁻¹.
    inverse_root: Mat<f64>,
    /// A₂₁ A₁₁⁻¹.
    multipliers: Mat<f64>,
    /// The logarithm of the determinant, of this block and all below it.
    log_determinant: f64,
    children: Vec<Block<'a>>,
}

impl<'a> Cholesky<'a> {
    /// Factors a matrix, unless rounding leaves it short of positive definite.
    pub fn new(dissection: &'a Dissection, matrix: &[f64]) -> Option<Self> {
        let (root, _) = Block::eliminate(&dissection.root, matrix)?;
        root.log_determinant.is_finite().then_some(Cholesky { dissection, root })
    }

    pub fn log_determinant(&self) -> f64 {
        self.root.log_determinant
    }

    /// The solution for one right-hand side.
    pub fn solve(&self, side: &[f64]) -> Vec<f64> {
        let solution = self.solve_rows(MatRef::from_row_major_slice(side, 1, side.len()));
        solution.row(0).iter().copied().collect()
    }

    /// The solution for each row of `sides`.
    pub fn solve_rows(&self, sides: MatRef<'_, f64>) -> Mat<f64> {
        let mut work = columns_of(sides, &self.dissection.order);
        self.root.forward(&mut work);
        self.root.backward(&mut work);
        self.in_given_order(&work, sides.ncols())
    }

    /// Turns rows of independent standard normal numbers into rows whose covariance is the inverse.
    pub fn correlate(&self, mut normals: Mat<f64>) -> Mat<f64> {
        self.root.backward(&mut normals);
        self.in_given_order(&normals, normals.ncols())
    }

    /// The entries of the inverse where the matrix has entries.
    pub fn selected_inverse(&self) -> Vec<f64> {
        let mut inverse = vec![0.0; self.dissection.entries];
        for (front, values) in self.root.invert(&Mat::new()) {
            front
                .entries
                .iter()
                .zip(values)
                .for_each(|(entry, value)| inverse[entry.position as usize] = value);
        }
        inverse
    }

    fn in_given_order(&self, work: &Mat<f64>, size: usize) -> Mat<f64> {
        let mut given = Mat::zeros(work.nrows(), size);
        for (rank, &unknown) in self.dissection.order.iter().enumerate() {
            given.col_as_slice_mut(unknown as usize).copy_from_slice(work.col_as_slice(rank));
        }
        given
    }
}

fn columns_of(matrix: MatRef<'_, f64>, columns: &[u32]) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), columns.len(), |row, column| matrix[(row, columns[column] as usize)])
}

impl<'a> Block<'a> {
    /// Also gives the front, whose last rows and columns are what the elimination adds to the parent's.
    fn eliminate(front: &'a Front, matrix: &[f64]) -> Option<(Self, Mat<f64>)> {
        let eliminated: Vec<_> =
            front.children.par_iter().map(|child| Block::eliminate(child, matrix)).collect();
        let own = front.own.len();
        let boundary = front.boundary.len();
        let mut dense = Mat::zeros(own + boundary, own + boundary);
        for entry in &front.entries {
            dense[(entry.row as usize, entry.column as usize)] = matrix[entry.position as usize];
        }
        let mut children = Vec::new();
        for child in eliminated {
            let (child, update) = child?;
            let rows = &child.front.in_parent;
            for (index, &column) in rows.iter().enumerate() {
                let diagonal = child.front.own.len() + index;
                let sum = dense.col_as_slice_mut(column as usize);
                for (&row, value) in rows[index..].iter().zip(&update.col_as_slice(diagonal)[diagonal..]) {
                    sum[row as usize] += value;
                }
            }
            children.push(child);
        }

        let (mut root, _, links, update) = dense.as_mut().split_at_mut(own, own);
        let mut scratch = MemBuffer::new(cholesky_in_place_scratch::<f64>(own, Par::Seq, Default::default()));
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(root.rb_mut(), Default::default(), Par::Seq, stack, Default::default()).ok()?;
        let mut inverse_root = Mat::zeros(own, own);
        invert_lower_triangular(inverse_root.as_mut(), root.rb(), Par::Seq);
        let mut below = Mat::zeros(boundary, own);
        add_product(below.as_mut(), 1.0, links.rb(), inverse_root.transpose());
        add_lower_product(update, -1.0, below.as_ref(), below.transpose());
        let mut multipliers = Mat::zeros(boundary, own);
        add_product(multipliers.as_mut(), 1.0, below.as_ref(), inverse_root.as_ref());

        let log_determinant = (0..own).map(|index| 2.0 * root[(index, index)].ln()).sum::<f64>()
            + children.iter().map(|child| child.log_determinant).sum::<f64>();
        Some((Block { front, inverse_root, multipliers, log_determinant, children }, dense))
    }

    /// Solves with the factor, from the leaves up.
    fn forward(&self, work: &mut Mat<f64>) {
        self.children.iter().for_each(|child| child.forward(work));
        let Front { own, boundary, .. } = self.front;
        let sides = work.subcols(own.start, own.len()).to_owned();
        let mut passed_on = Mat::zeros(work.nrows(), boundary.len());
        add_product(passed_on.as_mut(), 1.0, sides.as_ref(), self.multipliers.transpose());
        for (index, &rank) in boundary.iter().enumerate() {
            let later = work.col_as_slice_mut(rank as usize);
            later.iter_mut().zip(passed_on.col_as_slice(index)).for_each(|(side, part)| *side -= part);
        }
        let mut solved = work.subcols_mut(own.start, own.len());
        solved.fill(0.0);
        add_product(solved, 1.0, sides.as_ref(), self.inverse_root.transpose());
    }

    /// Solves with the factor's transpose, from the root down.
    fn backward(&self, work: &mut Mat<f64>) {
        let Front { own, boundary, .. } = self.front;
        let sides = work.subcols(own.start, own.len()).to_owned();
        let mut known = Mat::zeros(work.nrows(), boundary.len());
        for (index, &rank) in boundary.iter().enumerate() {
            known.col_as_slice_mut(index).copy_from_slice(work.col_as_slice(rank as usize));
        }
        let mut solved = work.subcols_mut(own.start, own.len());
        solved.fill(0.0);
        add_product(solved.rb_mut(), 1.0, sides.as_ref(), self.inverse_root.as_ref());
        add_product(solved, -1.0, known.as_ref(), self.multipliers.as_ref());
        self.children.iter().for_each(|child| child.backward(work));
    }

    /// The inverse at the entries of this front and of all below it, from that on the `parent`'s front.
    fn invert(&self, parent: &Mat<f64>) -> Vec<(&'a Front, Vec<f64>)> {
        let front = self.front;
        let own = front.own.len();
        let size = own + front.boundary.len();
        let mut dense = Mat::zeros(size, size);
        for (index, &column) in front.in_parent.iter().enumerate() {
            let known = parent.col_as_slice(column as usize);
            let copy = &mut dense.col_as_slice_mut(own + index)[own..];
            copy.iter_mut().zip(&front.in_parent).for_each(|(value, &row)| *value = known[row as usize]);
        }
        let (mut among_own, _, mut across, among_boundary) = dense.as_mut().split_at_mut(own, own);
        add_product(across.rb_mut(), -1.0, among_boundary.rb(), self.multipliers.as_ref());
        add_lower_product(among_own.rb_mut(), 1.0, self.inverse_root.transpose(), self.inverse_root.as_ref());
        add_lower_product(among_own, -1.0, self.multipliers.transpose(), across.rb());

        let values = front.entries.iter().map(|entry| dense[(entry.row as usize, entry.column as usize)]);
        let mut found = vec![(front, values.collect())];
        if !self.children.is_empty() {
            for column in 1..size {
                for row in 0..column.min(own) {
                    dense[(row, column)] = dense[(column, row)];
                }
            }
            let below: Vec<_> = self.children.par_iter().map(|child| child.invert(&dense)).collect();
            found.extend(below.into_iter().flatten());
        }
        found
    }
}
