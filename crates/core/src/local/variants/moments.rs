//! The local cross-products of a design, from which the penalised estimators are solved.

use crate::data::Design;
use crate::engine::{FarField, LANES, Lanes, Neighborhood, Tile, Window};
use crate::error::Result;
use crate::linalg::ldl::dot;
use crate::local::least_squares::{Regressors, packed};
use crate::monitor::Monitor;

/// A design's rows with a constant first, whether or not that is a term, so that the sums also give
/// local means.
pub(crate) struct Basis {
    regressors: Regressors,
    /// The position of the first term: 1 if the constant is none.
    pub first: usize,
    /// Whether the origin of the columns may move, since a free intercept makes up for it.
    centred: bool,
}

/// What a pass over the places is for.
#[derive(Clone, Copy)]
pub(crate) enum Pass<'a> {
    /// The score of a bandwidth, under this far-field approximation.
    Score(Option<&'a FarField<'a>>),
    /// The same, with the sums under the squared weights.
    ScoreWithSquares(Option<&'a FarField<'a>>),
    Fit,
    /// A fit with the sums under the squared weights, which variances need.
    Variances,
    /// A fit that leaves each place's own row out.
    LeaveOut,
}

/// One place's weighted cross-products of u = z - origin z₀, where z is a row of the [`Basis`].
#[derive(Debug, Clone)]
pub(crate) struct Moments {
    /// For each column, and last for the response.
    origin: Vec<f64>,
    /// The lower triangle of u u' by rows, and then u y.
    pub products: Vec<f64>,
    /// The same under the squared weights.
    pub squared: Vec<f64>,
    /// Each column's sum of squares before any row was removed, which sets the size of its rounding.
    pub sizes: Vec<f64>,
}

impl Basis {
    pub fn new(design: &Design, centred: bool) -> Self {
        let first = usize::from(!design.intercept);
        let centred = centred && design.intercept;
        let rows = (0..design.n()).flat_map(|row| [1.0][..first].iter().chain(design.row(row)));
        let x = design.whitened(&rows.copied().collect::<Vec<_>>());
        let y = design.whitened(&design.y);
        Basis { regressors: Regressors::new(&x, &y, design.p() + first, centred), first, centred }
    }

    /// The number of columns, with the constant.
    pub fn len(&self) -> usize {
        self.regressors.p
    }

    /// Each column's variance over all the rows, with divisor n - 1, in the units of this basis. The
    /// constant counts as having a variance of 1.
    pub fn global_variances(&self, design: &Design) -> Vec<f64> {
        let variance = |term: usize| {
            let values = design.column(term);
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
        };
        let of_column = |j: usize| if j == 0 { 1.0 } else { variance(j - self.first) } / self.regressors.scales[j].powi(2);
        (0..self.len()).map(of_column).collect()
    }

    /// The sum of a place's weights, times the case weights.
    pub fn weight(&self, moments: &Moments) -> f64 {
        moments.products[0] * self.regressors.scales[0].powi(2)
    }

    /// Writes the u of some terms, and gives what must be added to u'b to make their fitted value.
    pub fn locate(&self, moments: &Moments, term: impl Fn(usize) -> f64, u: &mut [f64]) -> f64 {
        let Regressors { shifts, scales, p, .. } = &self.regressors;
        let one = if self.first == 0 { term(0) } else { 0.0 };
        u[0] = one / scales[0];
        for j in 1..*p {
            u[j] = (term(j - self.first) - shifts[j] * one) / scales[j] - moments.origin[j] * u[0];
        }
        shifts[*p] * one + moments.origin[*p] * u[0]
    }

    /// The fitted value of some terms under the solution `b`; `u` is left as [`Basis::locate`] writes it.
    pub fn fitted(&self, moments: &Moments, b: &[f64], term: impl Fn(usize) -> f64, u: &mut [f64]) -> f64 {
        self.locate(moments, term, u) + dot(u, b)
    }

    /// Takes a place's own row, whose kernel weight is 1, out of its products.
    pub fn remove(&self, moments: &mut Moments, row: usize) {
        accumulate(&mut moments.products, self.regressors.row(row), &moments.origin, -1.0);
    }

    /// Sums the rows themselves, measured from the heaviest, so that no digit cancels.
    fn set_from_rows(&self, moments: &mut Moments, near: &Neighborhood) {
        let rows = || near.iter().map(|(row, weight)| (self.regressors.row(row), weight));
        let heaviest = rows().max_by(|a, b| (a.1 * a.0[0].powi(2)).total_cmp(&(b.1 * b.0[0].powi(2))));
        if let Some((z, _)) = heaviest.filter(|(z, _)| z[0] > 0.0) {
            (1..z.len()).for_each(|j| moments.origin[j] = z[j] / z[0]);
        }
        moments.products.fill(0.0);
        moments.squared.fill(0.0);
        for (z, weight) in rows() {
            accumulate(&mut moments.products, z, &moments.origin, weight);
            accumulate(&mut moments.squared, z, &moments.origin, weight * weight);
        }
        moments.measure();
    }

    /// Whether a column's variation may be lost in rounding or, with `tails`, in the weights cut off.
    fn is_doubtful(&self, moments: &Moments, tails: bool) -> bool {
        (0..self.len()).any(|j| {
            let size = moments.sizes[j];
            let variation = if j == 0 { moments.products[0] } else { moments.variation(j) };
            match tails {
                true => variation < 1e-5 * size.max(moments.sizes[0]),
                false => variation > 0.0 && variation < 1e-6 * size,
            }
        })
    }

    /// Runs `work` on the moments of every target, and gives its `width` results for each, which
    /// start as NaN and stay so at another place than a row's that has fewer neighbours than terms.
    pub fn each<M>(
        &self,
        (window, pass): (&Window<'_>, Pass<'_>),
        width: usize,
        monitor: &Monitor,
        scratch: impl Fn() -> M + Sync,
        work: impl Fn(&mut M, usize, &mut Moments, &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let q = self.len();
        let count = self.regressors.products();
        let tails = !window.kernel.is_bounded();
        let squares =
            if matches!(pass, Pass::Variances | Pass::ScoreWithSquares(_)) { packed(q, 0) } else { 0 };
        let (far_field, careful) = match pass {
            Pass::Score(far_field) => (far_field.copied(), false),
            // An exact approximation of the weights need not be exact for their squares.
            Pass::ScoreWithSquares(Some(rough)) if !rough.is_exact() => (Some(*rough), false),
            _ => (window.exact(squares > 0), self.centred),
        };
        let channels = self.regressors.channels(window.space, far_field.as_ref());
        let zeros = |count: usize| vec![0.0; count];
        let moments = Moments {
            origin: zeros(q + 1),
            products: zeros(count),
            squared: zeros(squares),
            sizes: zeros(q),
        };
        let scratch =
            || (vec![Lanes::default(); count + squares], moments.clone(), Tile::default(), scratch());
        let mut results = vec![f64::NAN; width * window.targets.len()];
        let out = (&mut results[..], width * LANES);
        window.blocks(
            far_field.as_ref(),
            monitor,
            out,
            scratch,
            |(sums, moments, rows, scratch), block, tile, out| {
                let (weighted, squared) = sums.split_at_mut(count);
                match squares {
                    0 => tile.sums(&channels, weighted),
                    _ => tile.sums_and_squares(&channels, weighted, squared),
                }
                for (lane, out) in out.chunks_mut(width).enumerate() {
                    let target = block * LANES + lane;
                    let terms = q - self.first;
                    let reached = || tile.weights().iter().filter(|weights| weights[lane] > 0.0).take(terms);
                    if !(window.is_own() || tails && careful) && reached().count() < terms {
                        continue;
                    }
                    let all = moments.products.iter_mut().chain(&mut moments.squared);
                    all.zip(sums.iter()).for_each(|(own, sum)| *own = sum[lane]);
                    moments.origin.fill(0.0);
                    moments.measure();
                    if matches!(pass, Pass::LeaveOut) {
                        self.remove(moments, target);
                    }
                    let far = tails && !window.is_own() && moments.sizes[0] < 1e-4;
                    if careful && (far || self.is_doubtful(moments, tails)) {
                        let mut near = Neighborhood::default();
                        if tails {
                            near = window.plain_neighborhood(target);
                        } else {
                            window.tile(block, None, rows);
                            near.take_lane(rows, lane);
                        }
                        if matches!(pass, Pass::LeaveOut) {
                            near.remove(target);
                        }
                        if !window.is_own() && near.rows.len() < terms {
                            continue;
                        }
                        self.set_from_rows(moments, &near);
                    }
                    if moments.products[0] > (1e-13 * moments.sizes[0]).max(1e-140) {
                        work(scratch, target, moments, out);
                    }
                }
            },
        )?;
        Ok(results)
    }
}

/// Adds a row's products to as many as `products` holds.
fn accumulate(products: &mut [f64], z: &[f64], origin: &[f64], weight: f64) {
    // A difference of the size of rounding is none: the column is constant.
    let u = |j: usize| Some(z[j] - origin[j] * z[0]).filter(|u| u.abs() > 1e-15 * z[j].abs()).unwrap_or(0.0);
    let pairs = (0..z.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
    products.iter_mut().zip(pairs).for_each(|(product, (a, b))| *product += weight * u(a) * u(b));
}

impl Moments {
    fn measure(&mut self) {
        (0..self.sizes.len()).for_each(|j| self.sizes[j] = self.products[packed(j, j)]);
    }

    /// The products with the response.
    pub fn response(&self) -> &[f64] {
        &self.products[packed(self.sizes.len(), 0)..]
    }

    /// Entry (a, b) of the products, with b ≤ a.
    pub fn product(&self, a: usize, b: usize) -> f64 {
        self.products[packed(a, b)]
    }

    /// Entry (a, b) of the products about the local means, with b ≤ a.
    pub fn centred(&self, a: usize, b: usize) -> f64 {
        let products = &self.products;
        products[packed(a, b)] - products[packed(a, 0)] * (products[packed(b, 0)] / products[0])
    }

    /// A column's weighted sum of squares about its local mean; 0 where it is constant.
    pub fn variation(&self, j: usize) -> f64 {
        Some(self.centred(j, j)).filter(|&variation| variation > 1e-13 * self.sizes[j]).unwrap_or(0.0)
    }
}
