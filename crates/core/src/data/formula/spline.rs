//! Cubic regression splines that go on as straight lines beyond their outer knots (Wood 2017, section 5.3.1).
//!
//! A spline's functions have mean 0 and variance 1 over the data and are uncorrelated there. The first is
//! the straight line, and the others grow in roughness and share none (Demmler and Reinsch 1975). So the
//! line is dropped with the first function, and a penalty on curvature is a ridge on each of the rest.

use faer::{Mat, Side};

/// Values that differ by less than this share of their size differ by rounding.
const ROUNDING: f64 = 1e-12;
/// The data cannot tell a function from the others if those leave less than this share of its length.
const ALIASED: f64 = 1e-9;

/// The functions of which a curve is a sum.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Spline {
    knots: Vec<f64>,
    functions: Vec<Cubic>,
}

/// A natural cubic spline, on an axis that runs from 0 at the first knot to 1 at the last.
#[derive(Debug, Clone, PartialEq)]
struct Cubic {
    /// At each knot.
    values: Vec<f64>,
    second_derivatives: Vec<f64>,
}

impl Spline {
    /// The spline of so many `functions` for some `sorted` values, unless those cannot tell them apart.
    ///
    /// The knots are evenly spaced quantiles of the values or, where ties would make two knots one, of
    /// the different values.
    pub(super) fn learn(sorted: &[f64], functions: usize) -> Option<Spline> {
        let different = different_values(sorted);
        if different.len() <= functions {
            return None;
        }
        [sorted, &different]
            .into_iter()
            .find_map(|values| Spline::under(quantiles(values, functions), sorted))
    }

    /// From each function's `values` at the `knots`, unless these make no spline.
    pub fn new(knots: Vec<f64>, values: Vec<Vec<f64>>) -> Option<Spline> {
        let is_sound = knots.len() >= 3
            && knots.is_sorted_by(|&a, &b| is_below(a, b))
            && (knots[knots.len() - 1] - knots[0]).is_finite()
            && (1..knots.len()).contains(&values.len())
            && values.iter().all(|values| values.len() == knots.len());
        is_sound.then_some(())?;
        let gaps = gaps(&knots);
        Some(Spline {
            knots,
            functions: values.into_iter().map(|values| Cubic::through(values, &gaps)).collect(),
        })
    }

    fn under(knots: Vec<f64>, x: &[f64]) -> Option<Spline> {
        let size = knots.len();

        // The line, and for each inner knot the function that is 1 there and 0 at the other knots.
        let line = knots.iter().map(|knot| (knot - knots[0]) / (knots[size - 1] - knots[0])).collect();
        let cardinal = |own: usize| (0..size).map(|knot| f64::from(knot == own)).collect();
        let start = Spline::new(knots, std::iter::once(line).chain((1..size - 1).map(cardinal)).collect())?;

        // With the constant first, QR centres the functions and makes them orthonormal.
        let mut design = Mat::ones(x.len(), size);
        for (row, &x) in x.iter().enumerate() {
            start.at(x).enumerate().for_each(|(function, value)| design[(row, function + 1)] = value);
        }
        let factors = design.qr();
        let r = factors.thin_R();
        (0..size).all(|j| r[(j, j)].abs() > ALIASED * design.col(j).norm_l2()).then_some(())?;
        let mut mixture = Mat::from_fn(size, size, |a, b| f64::from(a == b) * (x.len() as f64).sqrt());
        r.solve_upper_triangular_in_place(mixture.as_mut());
        let at_knots =
            Mat::from_fn(
                size,
                size,
                |knot, j| if j == 0 { 1.0 } else { start.functions[j - 1].values[knot] },
            );
        let orthonormal = at_knots * mixture;

        // A rotation keeps them so, and parts their roughness.
        let gaps = gaps(&start.knots);
        let curved =
            Vec::from_iter((2..size).map(|j| Cubic::through(orthonormal.col_as_slice(j).to_vec(), &gaps)));
        let penalty = Mat::from_fn(size - 2, size - 2, |a, b| curved[a].shared_roughness(&curved[b], &gaps));
        let rotated = orthonormal.subcols(2, size - 2) * penalty.self_adjoint_eigen(Side::Lower).ok()?.U();

        let ending_high =
            |values: faer::ColRef<'_, f64>| values.iter().map(|it| it * values[size - 1].signum()).collect();
        Spline::new(
            start.knots,
            std::iter::once(orthonormal.col(1)).chain(rotated.col_iter()).map(ending_high).collect(),
        )
    }

    /// The same without the straight line.
    pub(super) fn without_line(mut self) -> Spline {
        self.functions.remove(0);
        self
    }

    /// Whether the first function is the straight line.
    pub fn has_line(&self) -> bool {
        self.len() + 1 == self.knots.len()
    }

    /// The number of functions.
    pub fn len(&self) -> usize {
        self.functions.len()
    }

    /// Rising, from the least value of the data to the greatest.
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// The first knot and the last.
    pub fn ends(&self) -> [f64; 2] {
        [self.knots[0], self.knots[self.knots.len() - 1]]
    }

    /// Each function's values at the knots.
    pub fn values(&self) -> Vec<Vec<f64>> {
        self.functions.iter().map(|function| function.values.clone()).collect()
    }

    /// The integral of each function's squared second derivative.
    pub fn roughness(&self) -> Vec<f64> {
        let gaps = gaps(&self.knots);
        self.functions.iter().map(|function| function.shared_roughness(function, &gaps)).collect()
    }

    /// Each function's value at `x`.
    pub fn at(&self, x: f64) -> impl Iterator<Item = f64> {
        let [first, last] = self.ends();
        let left = self.knots.partition_point(|&knot| knot <= x).clamp(1, self.knots.len() - 1) - 1;
        let width = self.knots[left + 1] - self.knots[left];
        let along = (x - self.knots[left]) / width;

        // Beyond an outer knot, the cubic's tangent there takes its place.
        let cubic = |share: f64| match share {
            ..0.0 => -share,
            1.0.. => 2.0 * (share - 1.0),
            _ => share.powi(3) - share,
        };
        let bends = [1.0 - along, along].map(|share| cubic(share) * (width / (last - first)).powi(2) / 6.0);
        self.functions.iter().map(move |Cubic { values, second_derivatives }| {
            let chord = values[left] + along * (values[left + 1] - values[left]);
            chord + bends[0] * second_derivatives[left] + bends[1] * second_derivatives[left + 1]
        })
    }
}

impl Cubic {
    /// Solves the tridiagonal equations that give the pieces one slope at each inner knot.
    fn through(values: Vec<f64>, gaps: &[f64]) -> Cubic {
        let slope = |piece: usize| (values[piece + 1] - values[piece]) / gaps[piece];
        let mut second_derivatives = vec![0.0; values.len()];
        let mut carried = vec![0.0; values.len()];
        for knot in 1..gaps.len() {
            let pivot = 2.0 * (gaps[knot - 1] + gaps[knot]) - gaps[knot - 1] * carried[knot - 1];
            carried[knot] = gaps[knot] / pivot;
            let turn = 6.0 * (slope(knot) - slope(knot - 1));
            second_derivatives[knot] = (turn - gaps[knot - 1] * second_derivatives[knot - 1]) / pivot;
        }
        for knot in (1..gaps.len()).rev() {
            second_derivatives[knot] -= carried[knot] * second_derivatives[knot + 1];
        }
        Cubic { values, second_derivatives }
    }

    /// The integral of the product of two second derivatives, each of which is linear between knots.
    fn shared_roughness(&self, other: &Cubic, gaps: &[f64]) -> f64 {
        let pieces = self.second_derivatives.windows(2).zip(other.second_derivatives.windows(2)).zip(gaps);
        pieces
            .map(|((f, g), gap)| gap * (f[0] * (2.0 * g[0] + g[1]) + f[1] * (g[0] + 2.0 * g[1])) / 6.0)
            .sum()
    }
}

/// The distance from each knot to the next, as a share of that from the first to the last.
fn gaps(knots: &[f64]) -> Vec<f64> {
    knots.windows(2).map(|pair| (pair[1] - pair[0]) / (knots[knots.len() - 1] - knots[0])).collect()
}

fn is_below(a: f64, b: f64) -> bool {
    b - a > ROUNDING * a.abs().max(b.abs())
}

/// Some sorted values without their repeats.
pub(super) fn different_values(sorted: &[f64]) -> Vec<f64> {
    let mut different = sorted.to_vec();
    different.dedup_by(|later, earlier| !is_below(*earlier, *later));
    different
}

/// The ends of so many equal `parts` of some sorted values, by the rule that R and NumPy have as their default.
fn quantiles(sorted: &[f64], parts: usize) -> Vec<f64> {
    let end = |part: usize| {
        let position = part * (sorted.len() - 1);
        let below = sorted[position / parts];
        below + (position % parts) as f64 / parts as f64 * (sorted[position.div_ceil(parts)] - below)
    };
    (0..=parts).map(end).collect()
}
