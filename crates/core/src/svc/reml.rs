//! The restricted likelihood of the fields' parameters and the dispersion, with its derivatives.
//!
//! With Q the prior precision of the unknowns u, and H = Q + Z'WZ/σ², the estimate is
//! u = H⁻¹Z'Wy/σ² and its covariance H⁻¹. The score, -2 ln L up to a constant, is
//!
//! n ln σ² + ln |H| - ln |Q| + (y - Zu)'W(y - Zu)/σ² + u'Qu.
//!
//! The parameters are a list: ln τ² and ln ρ for each field, ln τ² for each curve, then the first field's
//! roughness, and last ln σ².

use faer::Mat;
use rayon::prelude::*;

use super::basis::Basis;
use super::cross_products::CrossProducts;
use super::matern::{FiniteElements, Matern, Precision};
use super::penalty::{DISPERSION_OFF_ZERO, Penalty};
use super::sparse::{Cholesky, Dissection};
use crate::linalg::ldl::dot;

/// The parameters of one field, from the list of all.
pub(super) fn field_of(parameters: &[f64], field: usize) -> Matern {
    let [variance, range, roughness] = indices_of(parameters, field).map(|index| parameters[index]);
    Matern {
        variance: variance.exp(),
        range: range.exp(),
        roughness: if field == 0 { roughness } else { 0.0 },
    }
}

/// Where a field's parameters are in the list. No field but the first has a slope by the roughness.
pub(super) fn indices_of(parameters: &[f64], field: usize) -> [usize; 3] {
    [2 * field, 2 * field + 1, parameters.len() - 2]
}

/// σ², from the list of all parameters.
pub(super) fn dispersion_of(parameters: &[f64]) -> f64 {
    parameters[parameters.len() - 1].exp()
}

/// A linear model on given meshes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reml<'a> {
    pub basis: &'a Basis,
    pub elements: &'a [FiniteElements],
    pub dissection: &'a Dissection,
    pub products: &'a CrossProducts,
    pub penalty: &'a Penalty,
    /// The least and the greatest value of each parameter. One that is known has both the same.
    pub bounds: &'a [[f64; 2]],
    /// A field that is held at 0, and which the dissection leaves out.
    pub without: Option<usize>,
}

/// The model at some parameters.
#[derive(Debug)]
pub(super) struct Evaluation<'a> {
    pub parameters: Vec<f64>,
    /// With the penalties.
    pub score: f64,
    pub estimate: Vec<f64>,
    /// The number of fields, with any that is held at 0.
    pub fields: usize,
    /// The prior precision of each term's mean.
    pub ridges: Vec<f64>,
    /// The factor of H.
    pub factor: Cholesky<'a>,
    precisions: Vec<(usize, Precision<'a>)>,
    rss: f64,
    /// Qu.
    pull: Vec<f64>,
}

/// How the model changes with its parameters.
#[derive(Debug)]
pub(super) struct Derivatives {
    pub gradient: Vec<f64>,
    /// The average information (Gilmour, Thompson and Cullis 1995), in place of the score's Hessian.
    pub curvature: Mat<f64>,
    /// The derivative of the estimate, in a row for each parameter.
    pub estimate_slopes: Mat<f64>,
    /// H⁻¹, on the pattern.
    pub covariance: Vec<f64>,
    /// Each term's part of the trace of the hat matrix.
    pub effective_parameters: Vec<f64>,
}

impl<'a> Reml<'a> {
    /// Where a curve's ln τ² is in the list of parameters.
    fn index_of_curve(&self, curve: usize) -> usize {
        2 * self.elements.len() + curve
    }

    /// Solves the model, unless rounding spoils it at these parameters.
    pub fn evaluate(&self, parameters: Vec<f64>) -> Option<Evaluation<'a>> {
        let Reml { basis, elements, products, penalty, .. } = *self;
        let dispersion = dispersion_of(&parameters);
        let fields: Vec<usize> = (0..elements.len()).filter(|&field| Some(field) != self.without).collect();
        let precision =
            |&field: &usize| Some((field, elements[field].precision(field_of(&parameters, field))?));
        let precisions: Vec<_> = fields.par_iter().map(precision).collect();
        let precisions: Vec<_> = precisions.into_iter().collect::<Option<_>>()?;

        let mut matrix: Vec<f64> = products.zz.iter().map(|sum| sum / dispersion).collect();
        precisions.iter().for_each(|(_, precision)| precision.add_to(&mut matrix));
        let ridges = penalty.ridges(&parameters[self.index_of_curve(0)..]);
        basis.means().zip(&ridges).for_each(|(mean, ridge)| matrix[basis.pattern.diagonal(mean)] += ridge);
        let factor = Cholesky::new(self.dissection, &matrix)?;
        let estimate = factor.solve(&products.zy.iter().map(|sum| sum / dispersion).collect::<Vec<_>>());

        let rss = products.rss(basis, &estimate);
        let mut score = (products.rows as f64 - DISPERSION_OFF_ZERO) * dispersion.ln()
            + factor.log_determinant()
            + rss / dispersion;
        let mut pull = vec![0.0; basis.size()];
        for (field, precision) in &precisions {
            let nodes = basis.nodes_of(*field);
            pull[nodes.clone()].copy_from_slice(&precision.times(&estimate[nodes]));
            let field = field_of(&parameters, *field);
            score +=
                penalty.on(field).iter().map(|cost| cost.value).sum::<f64>() - precision.log_determinant();
        }
        for (curve, roughness) in penalty.curves.iter().enumerate() {
            let log_determinant: f64 = roughness.terms().map(|term| ridges[term].ln()).sum();
            score += Penalty::on_curve(parameters[self.index_of_curve(curve)]).value - log_determinant;
        }
        basis.means().zip(&ridges).for_each(|(mean, ridge)| pull[mean] = ridge * estimate[mean]);
        score += dot(&estimate, &pull);
        score.is_finite().then_some(Evaluation {
            parameters,
            score,
            estimate,
            fields: elements.len(),
            ridges,
            factor,
            precisions,
            rss,
            pull,
        })
    }

    pub fn derivatives(&self, at: &Evaluation<'_>) -> Derivatives {
        let Reml { basis, products, penalty, .. } = *self;
        let last = at.parameters.len() - 1;
        let (covariance, (mut curvature, estimate_slopes, mut gradient)) =
            rayon::join(|| at.factor.selected_inverse(), || self.average_information(at));

        let of_mean = |(mean, ridge): (usize, &f64)| 1.0 - ridge * covariance[basis.pattern.diagonal(mean)];
        let mut effective_parameters: Vec<f64> = basis.means().zip(&at.ridges).map(of_mean).collect();
        for (curve, roughness) in penalty.curves.iter().enumerate() {
            let index = self.index_of_curve(curve);
            let cost = Penalty::on_curve(at.parameters[index]);
            gradient[index] +=
                roughness.terms().map(|term| effective_parameters[term]).sum::<f64>() + cost.slope;
            curvature[(index, index)] += cost.curvature;
        }
        let slopes: Vec<[f64; 3]> =
            at.precisions.par_iter().map(|it| it.1.determinant_slopes(&covariance)).collect();
        for (&(field, _), slopes) in at.precisions.iter().zip(slopes) {
            effective_parameters[basis.varying[field]] += slopes[0];
            let matern = field_of(&at.parameters, field);
            for ((index, cost), slope) in
                indices_of(&at.parameters, field).into_iter().zip(penalty.on(matern)).zip(slopes)
            {
                gradient[index] += slope + cost.slope;
                curvature[(index, index)] += cost.curvature;
            }
        }
        let freedom = products.rows as f64 - effective_parameters.iter().sum::<f64>();
        gradient[last] = freedom - DISPERSION_OFF_ZERO - at.rss / dispersion_of(&at.parameters);
        Derivatives { gradient, curvature, estimate_slopes, covariance, effective_parameters }
    }

    /// The average information, the derivatives of the estimate, and those of u'Qu at a fixed u.
    ///
    /// With v = -Q⁻¹ ∂Q u for a field's parameter, the estimate moves by H⁻¹Qv, and the information
    /// between two parameters is the one's v'Z'WZ/σ² times the other's move.
    fn average_information(&self, at: &Evaluation<'_>) -> (Mat<f64>, Mat<f64>, Vec<f64>) {
        let Reml { basis, products, .. } = *self;
        let last = at.parameters.len() - 1;
        let dispersion = dispersion_of(&at.parameters);
        let mut quadratic_slopes = vec![0.0; last + 1];
        let mut sides = Mat::zeros(last + 1, basis.size());
        // Each unknown has the v of its own field's parameters, with their indices.
        let mut directions = vec![[(0, 0.0); 3]; basis.size()];
        for (field, precision) in &at.precisions {
            let nodes = basis.nodes_of(*field);
            for (kind, v) in precision.relative_slopes(&at.estimate[nodes.clone()]).iter().enumerate() {
                let index = indices_of(&at.parameters, *field)[kind];
                quadratic_slopes[index] -= dot(v, &at.pull[nodes.clone()]);
                for ((node, v), side) in nodes.clone().zip(v).zip(precision.times(v)) {
                    directions[node][kind] = (index, v / dispersion);
                    sides[(index, node)] = side;
                }
            }
        }
        // A curve's precision falls as its τ² grows, so its v is its own part of the estimate.
        for (curve, roughness) in self.penalty.curves.iter().enumerate() {
            let index = self.index_of_curve(curve);
            for mean in roughness.terms().map(|term| basis.means().start + term) {
                quadratic_slopes[index] -= at.estimate[mean] * at.pull[mean];
                directions[mean][0] = (index, at.estimate[mean] / dispersion);
                sides[(index, mean)] = at.pull[mean];
            }
        }
        (0..basis.size()).for_each(|unknown| sides[(last, unknown)] = -at.pull[unknown]);
        let moves = at.factor.solve_rows(sides.as_ref());

        let width = last + 1;
        let mut pushes = vec![0.0; basis.size() * width];
        for row in 0..basis.size() {
            for (position, column) in basis.pattern.row(row) {
                let sum = if row == column { 0.5 * products.zz[position] } else { products.zz[position] };
                for (to, from) in [(row, column), (column, row)] {
                    directions[from].iter().for_each(|&(index, v)| pushes[to * width + index] += sum * v);
                }
            }
            pushes[row * width + last] = at.pull[row];
        }
        let mut lower = vec![0.0; width * width];
        for (unknown, pushes) in pushes.chunks(width).enumerate() {
            for (a, sums) in lower.chunks_mut(width).enumerate() {
                let moves = &moves.col_as_slice(unknown)[..=a];
                sums.iter_mut().zip(moves).for_each(|(sum, moved)| *sum += pushes[a] * moved);
            }
        }
        lower[last * width + last] += at.rss / dispersion;
        let information = Mat::from_fn(last + 1, last + 1, |a, b| lower[a.max(b) * width + a.min(b)]);
        (information, moves, quadratic_slopes)
    }
}
