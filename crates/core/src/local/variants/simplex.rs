//! Weighted quantile regression as a linear programme (Koenker and d'Orey 1987).
//!
//! Some minimiser of the check loss passes through p rows. From one such vertex the simplex lets a
//! row go, and follows that edge downhill to a weighted quantile of the rows that it crosses.

use crate::engine::Neighborhood;
use crate::linalg::ldl::dot;
use crate::local::least_squares::{Regressors, dot as long_dot};

/// What holds one of the p directions.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Pin {
    /// Nothing yet.
    Free,
    /// The term is aliased, and stays 0.
    Aliased,
    /// The fit passes through this row.
    Row(u32),
}

/// A row that an edge crosses: how far along, by how much the slope then rises, and its position.
type Crossing = (f64, f64, usize);

/// A vertex, and room to move from it.
#[derive(Debug, Default)]
pub(super) struct Simplex {
    pub b: Vec<f64>,
    pins: Vec<Pin>,
    /// For each pin, the change of b that raises the fit at its row by 1 and keeps the other pins.
    directions: Vec<f64>,
    /// The neighbours' terms, by column.
    columns: Vec<f64>,
    residuals: Vec<f64>,
    /// The neighbours' weights, with 0 for those that are pinned.
    weights: Vec<f64>,
    work: Vec<f64>,
    crossings: Vec<Crossing>,
}

impl Simplex {
    /// Forgets the last vertex.
    pub fn reset(&mut self) {
        self.pins.clear();
    }

    /// Minimises Σ w e (q - [e < 0]), starting from the last vertex if the same terms are aliased.
    /// No p + 1 of the rows may lie on one plane, or the walk could stop short.
    pub fn minimise(
        &mut self,
        (regressors, y): (&Regressors, &[f64]),
        near: &Neighborhood,
        aliased: impl Fn(usize) -> bool,
        quantile: f64,
    ) {
        let p = regressors.p;
        let k = near.rows.len();
        if self.pins.is_empty() || (0..p).any(|j| aliased(j) != (self.pins[j] == Pin::Aliased)) {
            self.pins = (0..p).map(|j| if aliased(j) { Pin::Aliased } else { Pin::Free }).collect();
            self.directions = (0..p * p).map(|entry| f64::from(entry % (p + 1) == 0)).collect();
            self.b = vec![0.0; p];
        }
        self.columns.resize(p * k, 0.0);
        self.work.resize(k, 0.0);
        self.residuals.clear();
        for (i, (row, _)) in near.iter().enumerate() {
            let z = &regressors.row(row)[..p];
            z.iter().enumerate().for_each(|(j, value)| self.columns[j * k + i] = *value);
            self.residuals.push(y[row] - dot(z, &self.b));
        }
        self.weights.clone_from(&near.weights);
        let mut positions = vec![None; p];
        for (pin, position) in self.pins.iter_mut().zip(&mut positions) {
            if let Pin::Row(row) = *pin {
                *position = near.rows.iter().position(|&other| other == row);
                match *position {
                    Some(i) => self.weights[i] = 0.0,
                    None => *pin = Pin::Free,
                }
            }
        }
        let total = near.weights.iter().sum::<f64>();
        let mut gradient = vec![0.0; p];
        let mut stuck = vec![false; p];
        // The loss falls at every step, so only rounding could reach this bound.
        for _ in 0..100 * p + k {
            for ((pull, weight), residual) in self.work.iter_mut().zip(&self.weights).zip(&self.residuals) {
                *pull = weight * (quantile - f64::from(*residual < 0.0));
            }
            gradient
                .iter_mut()
                .zip(self.columns.chunks(k))
                .for_each(|(g, column)| *g = long_dot(column, &self.work));
            let edge = |m: usize| {
                let direction = &self.directions[m * p..][..p];
                let pull = dot(direction, &gradient);
                let own = positions[m].map_or(0.0, |i| near.weights[i]);
                let up = own * (1.0 - quantile) - pull;
                let down = own * quantile + pull;
                let free = self.pins[m] == Pin::Free;
                let slope = up.min(down);
                let rounding = 1e-14 * total * direction.iter().map(|entry| entry.abs()).sum::<f64>();
                (free || slope < -rounding).then_some((!free, slope, m, if up < down { 1.0 } else { -1.0 }))
            };
            let edges = (0..p).filter(|&m| self.pins[m] != Pin::Aliased && !stuck[m]).filter_map(edge);
            let Some((_, slope, m, sign)) = edges.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
            else {
                return;
            };
            let Some(entering) = self.follow(m, sign, -slope) else {
                stuck[m] = true;
                continue;
            };
            if let Some(i) = positions[m].replace(entering) {
                self.weights[i] = near.weights[i];
            }
            self.pins[m] = Pin::Row(near.rows[entering]);
            self.weights[entering] = 0.0;
            self.pivot(m, &regressors.row(near.rows[entering] as usize)[..p]);
        }
    }

    /// Moves along an edge until its slope has risen by `rise`, and gives the row that it stops at.
    fn follow(&mut self, m: usize, sign: f64, mut rise: f64) -> Option<usize> {
        let p = self.b.len();
        let k = self.residuals.len();
        let direction = &self.directions[m * p..][..p];
        let rates = &mut self.work;
        rates.fill(0.0);
        for (entry, column) in direction.iter().zip(self.columns.chunks(k)) {
            rates.iter_mut().zip(column).for_each(|(rate, value)| *rate += sign * entry * value);
        }
        self.crossings.resize(k + 1, (0.0, 0.0, 0));
        let mut count = 0;
        for (i, ((&rate, &residual), &weight)) in
            rates.iter().zip(&self.residuals).zip(&self.weights).enumerate()
        {
            self.crossings[count] = (residual / rate, weight * rate.abs(), i);
            count += usize::from(((residual >= 0.0) == (rate > 0.0)) & (rate.abs() > 1e-10) & (weight > 0.0));
        }
        // Most steps are short, so the nearest crossings are sorted out a few at a time.
        let mut rest = &mut self.crossings[..count];
        let mut batch = 8;
        let order = |a: &Crossing, b: &Crossing| a.0.total_cmp(&b.0);
        while rest.len() > 12 {
            let cut = batch.min(rest.len() / 2);
            rest.select_nth_unstable_by(cut, order);
            let (nearer, farther) = rest.split_at_mut(cut);
            match nearer.iter().map(|crossing| crossing.1).sum::<f64>() {
                sum if sum >= rise => rest = nearer,
                sum => (rest, rise, batch) = (farther, rise - sum, 8 * cut),
            }
        }
        rest.sort_unstable_by(order);
        let reached = rest.iter().find(|crossing| {
            rise -= crossing.1;
            rise <= 0.0
        });
        let &(length, _, entering) = reached.or(rest.last())?;
        self.b.iter_mut().zip(direction).for_each(|(b, entry)| *b += length * sign * entry);
        self.residuals.iter_mut().zip(rates).for_each(|(residual, rate)| *residual -= length * *rate);
        Some(entering)
    }

    /// Makes the row with terms `z` the pin of direction `m`.
    fn pivot(&mut self, m: usize, z: &[f64]) {
        let p = z.len();
        let scale = dot(&self.directions[m * p..], z).recip();
        (0..p).for_each(|j| self.directions[m * p + j] *= scale);
        for other in (0..p).filter(|&other| other != m) {
            let overlap = dot(&self.directions[other * p..], z);
            (0..p).for_each(|j| self.directions[other * p + j] -= overlap * self.directions[m * p + j]);
        }
    }

    /// The coefficients of the plane through the pinned rows, at these responses.
    pub fn through(&self, regressors: &Regressors, y: &[f64]) -> Vec<f64> {
        let mut b = self.b.clone();
        for (pin, direction) in self.pins.iter().zip(self.directions.chunks(self.b.len())) {
            if let Pin::Row(row) = *pin {
                let miss = y[row as usize] - dot(&self.b, regressors.row(row as usize));
                b.iter_mut().zip(direction).for_each(|(b, entry)| *b += miss * entry);
            }
        }
        b
    }
}
