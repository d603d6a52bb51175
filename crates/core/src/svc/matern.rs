//! A Matérn field of smoothness 1, and its sparse precision on a mesh (Lindgren, Rue and Lindström 2011).
//!
//! With C the lumped mass matrix, G the stiffness matrix, κ = √8/ρ and K = κ²C + G, the precision of
//! the values at the nodes is Q = K C⁻¹ K / (4π κ² τ²).
//!
//! A rougher field has two operators, K₁ C⁻¹ K₂, with κ₂ = κ₁eᵗ. Its correlation at a distance d is
//! (K₀(κ₁d) - K₀(κ₂d))/t, with Bessel's function, which near t = 2 is close to the exponential.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::mesh::Mesh;
use super::sparse::{Cholesky, Dissection, Pattern, Support};
use crate::linalg::ldl::dot;

/// With κ₁ρ = √8 / (1 + t/2 + this t²), ρ keeps its meaning to within 4% up to t = 4.
const RANGE_CURVE: f64 = 0.04;

/// The parameters of a field. Saved models have these keys.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Matern {
    /// τ².
    pub variance: f64,
    /// ρ, in extents: the distance at which the correlation has fallen to 0.14.
    pub range: f64,
    /// √(1 + t²) - 1, in which the likelihood has a slope at 0, as it has not in t.
    pub roughness: f64,
}

impl Matern {
    fn t(self) -> f64 {
        (self.roughness * (self.roughness + 2.0)).sqrt()
    }

    /// κ₁² and κ₂².
    pub(super) fn kappas_squared(self) -> [f64; 2] {
        let t = self.t();
        let first = 8.0 / (self.range * (1.0 + 0.5 * t + RANGE_CURVE * t * t)).powi(2);
        [first, first * (2.0 * t).exp()]
    }

    /// What K₁ C⁻¹ K₂ is multiplied by.
    fn scale(self) -> f64 {
        let t = self.t();
        let logarithmic_mean =
            self.kappas_squared()[0] * if t > 0.0 { (2.0 * t).exp_m1() / (2.0 * t) } else { 1.0 };
        (4.0 * PI * logarithmic_mean * self.variance).recip()
    }

    /// The derivatives of the logarithms of the scale, κ₁² and κ₂²: by ln τ², by ln ρ, and by the
    /// roughness, unless that is 0.
    fn log_slopes(self) -> [[f64; 3]; 3] {
        let t = self.t();
        let first = -(1.0 + 4.0 * RANGE_CURVE * t) / (1.0 + 0.5 * t + RANGE_CURVE * t * t);
        let by_t = [1.0 / t + 2.0 / (-2.0 * t).exp_m1() - first, first, first + 2.0];
        let by_roughness = by_t.map(|slope| if t > 0.0 { slope * (1.0 + self.roughness) / t } else { 0.0 });
        [[-1.0, 0.0, 0.0], [2.0, -2.0, -2.0], by_roughness]
    }

    /// The variance in waves that are too short for nodes at this `spacing`: the field's spectrum
    /// beyond the Nyquist wavenumber.
    pub fn unresolved(self, spacing: f64) -> f64 {
        self.unresolved_by_spacing()(spacing)
    }

    /// The same as a function, for many spacings.
    pub fn unresolved_by_spacing(self) -> impl Fn(f64) -> f64 {
        let [first, second] = self.kappas_squared();
        let t = self.t();
        move |spacing| {
            let shortest = first + (PI / spacing).powi(2);
            self.variance
                * if t > 0.0 { ((second - first) / shortest).ln_1p() / (2.0 * t) } else { first / shortest }
        }
    }
}

/// The matrices of one mesh from which a precision is made.
#[derive(Debug)]
pub(super) struct FiniteElements {
    mass: Vec<f64>,
    pattern: Pattern,
    stiffness: Vec<f64>,
    dissection: Dissection,
    /// The entries of the precision, in the pattern of the whole model.
    entries: Vec<Entry>,
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    position: usize,
    /// 1 on the diagonal and 2 off it, since the pattern holds one triangle.
    count: f64,
    /// The entries of C, G and G C⁻¹ G.
    parts: [f64; 3],
}

/// The precision of one field.
#[derive(Debug)]
pub(super) struct Precision<'a> {
    elements: &'a FiniteElements,
    field: Matern,
    /// K₁ and its factor, and then K₂ and its factor if they differ.
    operators: Vec<(Vec<f64>, Cholesky<'a>)>,
}

impl FiniteElements {
    /// For a mesh whose nodes are the unknowns from `first` on in the `whole` pattern.
    pub fn new(mesh: &Mesh, whole: &Pattern, first: usize) -> Self {
        let legs: Vec<[u32; 2]> = mesh.legs().collect();
        let pattern =
            Pattern::of_cliques(mesh.nodes(), &legs.iter().map(|leg| &leg[..]).collect::<Vec<_>>(), 0);
        let mut stiffness = vec![0.0; pattern.entries()];
        for [a, b] in legs.iter().map(|leg| leg.map(|node| node as usize)) {
            stiffness[pattern.diagonal(a)] += 0.5;
            stiffness[pattern.diagonal(b)] += 0.5;
            stiffness[pattern.position(a, b)] -= 0.5;
        }

        let mut stars = vec![Vec::new(); mesh.nodes()];
        let mut entries = Vec::new();
        let mut add = |a: usize, b: usize, parts: [f64; 3]| {
            let position = whole.position(first + a, first + b);
            entries.push(Entry { position, count: if a == b { 1.0 } else { 2.0 }, parts });
        };
        for row in 0..mesh.nodes() {
            for (position, column) in pattern.row(row) {
                add(
                    row,
                    column,
                    [if row == column { mesh.areas[row] } else { 0.0 }, stiffness[position], 0.0],
                );
                stars[row].push((column, stiffness[position]));
                if column != row {
                    stars[column].push((row, stiffness[position]));
                }
            }
        }
        for (star, mass) in stars.iter().zip(&mesh.areas) {
            for (index, &(a, left)) in star.iter().enumerate() {
                star[..=index].iter().for_each(|&(b, right)| add(a, b, [0.0, 0.0, left * right / mass]));
            }
        }
        entries.sort_by_key(|entry| entry.position);
        entries.dedup_by(|repeat, kept| {
            let same = repeat.position == kept.position;
            if same {
                (0..3).for_each(|part| kept.parts[part] += repeat.parts[part]);
            }
            same
        });

        let mut supports = vec![Support::NOWHERE; mesh.nodes()];
        for (corners, key) in mesh.corners.iter().zip(mesh.first_keys()) {
            corners.iter().for_each(|&node| supports[node as usize].include(key));
        }
        let dissection = Dissection::new(&pattern, &supports, 0..0);
        FiniteElements { mass: mesh.areas.clone(), pattern, stiffness, dissection, entries }
    }

    /// The precision of a field, unless rounding spoils it.
    pub fn precision(&self, field: Matern) -> Option<Precision<'_>> {
        let operator = |kappa_squared: &f64| {
            let mut operator = self.stiffness.clone();
            for (node, mass) in self.mass.iter().enumerate() {
                operator[self.pattern.diagonal(node)] += kappa_squared * mass;
            }
            Cholesky::new(&self.dissection, &operator).map(|factor| (operator, factor))
        };
        let different = &field.kappas_squared()[..if field.roughness > 0.0 { 2 } else { 1 }];
        Some(Precision {
            elements: self,
            field,
            operators: different.iter().map(operator).collect::<Option<_>>()?,
        })
    }
}

impl Precision<'_> {
    /// What `of` gives for the factors of K₁ and K₂.
    fn of_both<T: Clone>(&self, of: impl Fn(&Cholesky<'_>) -> T) -> [T; 2] {
        let first = of(&self.operators[0].1);
        let second = self.operators.get(1).map_or_else(|| first.clone(), |(_, factor)| of(factor));
        [first, second]
    }

    /// Adds Q to a matrix of the whole model.
    pub fn add_to(&self, matrix: &mut [f64]) {
        let [first, second] = self.field.kappas_squared();
        let scale = self.field.scale();
        for &Entry { position, parts: [c, g, gcg], .. } in &self.elements.entries {
            matrix[position] += scale * (first * second * c + (first + second) * g + gcg);
        }
    }

    /// ln |Q|.
    pub fn log_determinant(&self) -> f64 {
        let scale = self.field.scale();
        let [first, second] = self.of_both(|factor| factor.log_determinant());
        first + second + self.elements.mass.iter().map(|mass| (scale / mass).ln()).sum::<f64>()
    }

    /// Q times the values at the nodes.
    pub fn times(&self, values: &[f64]) -> Vec<f64> {
        let FiniteElements { pattern, mass, .. } = self.elements;
        let scale = self.field.scale();
        let mut half = pattern.multiply(&self.operators[0].0, values);
        half.iter_mut().zip(mass).for_each(|(value, mass)| *value *= scale / mass);
        pattern.multiply(&self.operators[self.operators.len() - 1].0, &half)
    }

    /// -Q⁻¹ ∂Q times the values, for the derivative by each parameter.
    pub fn relative_slopes(&self, values: &[f64]) -> [Vec<f64>; 3] {
        let weighted: Vec<f64> =
            values.iter().zip(&self.elements.mass).map(|(value, mass)| value * mass).collect();
        let smoothed = self.of_both(|factor| factor.solve(&weighted));
        let [first, second] = self.field.kappas_squared();
        self.field.log_slopes().map(|slopes| {
            let at = |node: usize| {
                -dot(&slopes, &[values[node], first * smoothed[0][node], second * smoothed[1][node]])
            };
            (0..values.len()).map(at).collect()
        })
    }

    /// The derivative of ln |H| - ln |Q| by each parameter, where the `covariance` is H⁻¹. The first is
    /// the field's effective number of parameters.
    pub fn determinant_slopes(&self, covariance: &[f64]) -> [f64; 3] {
        let FiniteElements { mass, pattern, entries, .. } = self.elements;
        let [first, second] = self.field.kappas_squared();
        // The traces of the covariance times Q, and times the scaled C and G.
        let mut traces = [0.0; 3];
        for &Entry { position, count, parts: [c, g, gcg] } in entries {
            let parts = [first * second * c + (first + second) * g + gcg, c, g];
            traces
                .iter_mut()
                .zip(parts)
                .for_each(|(trace, part)| *trace += count * covariance[position] * part);
        }
        let [with_precision, with_mass, with_stiffness] = traces.map(|trace| self.field.scale() * trace);
        let prior_traces = self.of_both(|factor| {
            let inverse = factor.selected_inverse();
            (0..mass.len()).map(|node| inverse[pattern.diagonal(node)] * mass[node]).sum::<f64>()
        });
        let by_logarithms = [
            with_precision - mass.len() as f64,
            first * (second * with_mass + with_stiffness - prior_traces[0]),
            second * (first * with_mass + with_stiffness - prior_traces[1]),
        ];
        self.field.log_slopes().map(|slopes| dot(&slopes, &by_logarithms))
    }
}
