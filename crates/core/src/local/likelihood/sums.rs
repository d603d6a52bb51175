//! The passes over a tile's rows: the slope and curvature of eight local likelihoods at once.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use super::triangle::dot;
use crate::data::Design;
use crate::engine::lanes::{moderate_exp, splat, vectorized};
use crate::engine::{Channels, LANES, Lanes, Space, Tile};
use crate::family::{Case, Distribution, Family, FamilyResponse, LARGEST_ETA};
use crate::local::least_squares::{Regressors, packed};

/// So many rows stay in the first-level cache between the steps of a pass.
const STRETCH: usize = 64;
/// A variance that keeps less than this share of the size of its parts has lost too many digits.
const TRUSTED: f64 = 1e-6;

/// The rows of a generalised model.
#[derive(Debug)]
pub(super) struct Rows {
    pub regressors: Regressors,
    pub cases: Vec<Case>,
    /// Each row's working weight and working response at its own start.
    starts: Vec<(f64, f64)>,
    /// The conditioned predictors, z.
    pub terms: Channels,
    pub products: Channels,
    /// The greatest size of each term.
    largest: Vec<f64>,
}

impl Rows {
    pub fn new(space: &Space, design: &Design, outcome: &FamilyResponse) -> Self {
        let p = design.p();
        let cases = outcome.cases.clone();
        let distribution = outcome.distribution();
        let regressors = Regressors::new(&design.x, &vec![0.0; cases.len()], p, design.intercept);
        let terms = Channels::new(space, None, p, |row, out| out.copy_from_slice(&regressors.row(row)[..p]));
        let products = Channels::new(space, None, packed(p, 0), |row, out| {
            let z = regressors.row(row);
            (0..p).for_each(|a| (0..=a).for_each(|b| out[packed(a, b)] = z[a] * z[b]));
        });
        let products = products.skipping_zeros(space.len(), regressors.runs());
        let starts = cases.iter().map(|case| distribution.working(case, distribution.start(case)));
        let largest =
            |term: usize| (0..cases.len()).map(|row| regressors.row(row)[term].abs()).fold(0.0, f64::max);
        let largest = (0..p).map(largest).collect();
        Rows { regressors, starts: starts.collect(), cases, terms, products, largest }
    }

    /// A bound on how far a `step` of the coefficients moves the η of any row.
    pub fn bound_move(&self, step: &[Lanes]) -> Lanes {
        Lanes::from_fn(|lane| (0..step.len()).map(|term| step[term][lane].abs() * self.largest[term]).sum())
    }
}

/// What a pass weighs the rows by.
#[derive(Debug, Clone, Copy)]
pub(super) enum Pass<'a> {
    /// The kernel alone, for the rows that count.
    Kernel,
    /// Each row's own start, so that the solution is the first coefficients and not a step.
    Start,
    /// The likelihood at these coefficients.
    Observed(&'a [Lanes]),
    /// The same, with the expected curvature.
    Expected(&'a [Lanes]),
    /// The same with Firth's penalty, given the quadratic form of the inverse expected curvature.
    Penalised(&'a [Lanes], &'a [Lanes]),
}

/// The results of a pass, and room for it.
#[derive(Debug)]
pub(super) struct Sums {
    /// The packed curvature.
    pub matrix: Vec<Lanes>,
    pub gradient: Vec<Lanes>,
    /// Whether the next pass should also sum the curvature under the squared kernel weights.
    pub wants_squares: bool,
    /// That matrix, if the last pass summed it.
    squared: Option<Vec<Lanes>>,
    curvatures: Vec<Lanes>,
    slopes: Vec<Lanes>,
}

fn stretches(tile: &Tile) -> impl Iterator<Item = (&[u32], &[Lanes])> {
    tile.sources().chunks(STRETCH).zip(tile.weights().chunks(STRETCH))
}

impl Sums {
    pub fn new(p: usize) -> Self {
        let lanes = |count| vec![Lanes::default(); count];
        Sums {
            matrix: lanes(packed(p, 0)),
            gradient: lanes(p),
            wants_squares: false,
            squared: None,
            curvatures: lanes(STRETCH),
            slopes: lanes(STRETCH),
        }
    }

    /// Sets the weights of one stretch.
    fn weigh(
        &mut self,
        rows: &Rows,
        distribution: Distribution,
        stretch: (&[u32], &[Lanes]),
        pass: Pass<'_>,
    ) {
        let (sources, weights) = stretch;
        let curvatures = &mut self.curvatures[..sources.len()];
        let slopes = &mut self.slopes[..sources.len()];
        if let Pass::Penalised(_, form) = pass {
            rows.products.combine(sources, form, curvatures);
        }
        if let Pass::Observed(beta) | Pass::Expected(beta) | Pass::Penalised(beta, _) = pass {
            rows.terms.combine(sources, beta, slopes);
            return vectorized!(derivatives(distribution, &rows.cases, stretch, pass, curvatures, slopes));
        }
        for i in 0..sources.len() {
            let (curvature, response) = match pass {
                Pass::Start => rows.starts[sources[i] as usize],
                _ => (f64::from(rows.cases[sources[i] as usize].prior > 0.0), 0.0),
            };
            for lane in 0..LANES {
                curvatures[i][lane] = weights[i][lane] * curvature;
                slopes[i][lane] = curvatures[i][lane] * response;
            }
        }
    }

    /// Sums the curvature and the gradient over a tile.
    pub fn run(&mut self, rows: &Rows, distribution: Distribution, tile: &Tile, pass: Pass<'_>) {
        self.matrix.fill(Lanes::default());
        self.gradient.fill(Lanes::default());
        self.squared = std::mem::take(&mut self.wants_squares).then(|| self.matrix.clone());
        for (sources, weights) in stretches(tile) {
            self.weigh(rows, distribution, (sources, weights), pass);
            rows.products.add_sums(sources, &self.curvatures, &mut self.matrix);
            rows.terms.add_sums(sources, &self.slopes, &mut self.gradient);
            if let Some(squared) = &mut self.squared {
                vectorized!(scale(&mut self.curvatures, weights));
                rows.products.add_sums(sources, &self.curvatures, squared);
            }
        }
    }

    /// The most that a `step` of the coefficients moves the η of a neighbour.
    pub fn largest_move(&mut self, rows: &Rows, tile: &Tile, step: &[Lanes]) -> Lanes {
        let mut largest = Lanes::default();
        for (sources, weights) in stretches(tile) {
            rows.terms.combine(sources, step, &mut self.slopes[..sources.len()]);
            vectorized!(raise(&mut largest, weights, &self.slopes));
        }
        largest
    }

    /// As [`Sums::variances`] at the coefficients of the last pass, if that summed the squares and no digits cancel.
    pub fn variances_from_squares(&self, vectors: &[Lanes]) -> Option<Vec<Lanes>> {
        let squared = self.squared.as_ref()?;
        let form = |u: &[Lanes]| {
            let mut variance = Lanes::default();
            let mut size = Lanes::default();
            for a in 0..u.len() {
                let others = dot(&u[..a], &squared[packed(a, 0)..]);
                for lane in 0..LANES {
                    let own = u[a][lane].powi(2) * squared[packed(a, a)][lane];
                    variance[lane] += own + 2.0 * u[a][lane] * others[lane];
                    size[lane] += own;
                }
            }
            (!(0..LANES).any(|lane| variance[lane] < TRUSTED * size[lane])).then_some(variance)
        };
        vectors.chunks(self.gradient.len()).map(form).collect()
    }

    /// Σ w² a (u'z)² for each vector u of `vectors`, with a the working weight at `beta`. As a sum of
    /// squares it keeps its digits where the product of three matrices would not.
    pub fn variances(
        &mut self,
        rows: &Rows,
        distribution: Distribution,
        tile: &Tile,
        beta: &[Lanes],
        vectors: &[Lanes],
    ) -> Vec<Lanes> {
        let mut variances = vec![Lanes::default(); vectors.len() / beta.len()];
        for (sources, weights) in stretches(tile) {
            self.weigh(rows, distribution, (sources, weights), Pass::Expected(beta));
            for (variance, vector) in variances.iter_mut().zip(vectors.chunks(beta.len())) {
                rows.terms.combine(sources, vector, &mut self.slopes[..sources.len()]);
                vectorized!(add_squares(variance, weights, &self.curvatures, &self.slopes));
            }
        }
        variances
    }
}

/// Turns z'β, in `slopes`, into the weighted derivatives of each row's log likelihood by η. With the
/// penalty, `curvatures` arrives holding z'(Z'WAZ)⁻¹z.
#[simd]
fn derivatives<S: Simd>(
    simd: S,
    distribution: Distribution,
    cases: &[Case],
    stretch: (&[u32], &[Lanes]),
    pass: Pass<'_>,
    curvatures: &mut [Lanes],
    slopes: &mut [Lanes],
) {
    let zero = splat(simd, 0.0);
    let one = splat(simd, 1.0);
    let alpha = distribution.alpha;
    let expected = matches!(pass, Pass::Expected(_));
    let penalised = matches!(pass, Pass::Penalised(..));
    // The body gives the slope, the observed and the expected curvature, and the first two for the
    // part of an observation that the penalty adds for each unit of leverage.
    macro_rules! each {
        (|$y:ident, $eta:ident| $body:expr) => {
            for (i, &source) in stretch.0.iter().enumerate() {
                let Case { y: $y, prior, offset, .. } = cases[source as usize];
                let curvature_out = &mut curvatures[i];
                let slope_out = &mut slopes[i];
                let $eta = (slope_out.get(simd) + offset).max(-LARGEST_ETA).min(LARGEST_ETA);
                let (slope, observed, information, added_slope, added_curvature) = $body;
                let weight = stretch.1[i].get(simd) * prior;
                let mut curvature = weight * if expected { information } else { observed };
                let mut slope = weight * slope;
                if penalised {
                    let leverage = (weight * information * curvature_out.get(simd)).max(0.0).min(1.0);
                    slope += leverage * added_slope;
                    curvature += leverage * added_curvature;
                }
                curvature_out.set(curvature);
                slope_out.set(slope);
            }
        };
    }
    match distribution.family {
        Family::Binomial => each!(|y, eta| {
            // Both tails keep their digits, or a separated place would seem to converge.
            let odds = moderate_exp(-eta.abs());
            let large = one / (odds + 1.0);
            let small = odds * large;
            let likely = eta.simd_gt(0.0);
            let success = likely.select(large, small);
            let failure = likely.select(small, large);
            let variance = large * small;
            (failure * y - success * (1.0 - y), variance, variance, failure - 0.5, variance)
        }),
        Family::Gamma => each!(|y, eta| {
            let ratio = moderate_exp(-eta) * y;
            (ratio - 1.0, ratio, one, zero, zero)
        }),
        Family::NegativeBinomial => each!(|y, eta| {
            let mean = moderate_exp(eta);
            let damping = one / mean.mul_add(alpha, 1.0);
            let information = mean * damping;
            let bend = mean * damping * damping;
            (
                -(mean - y) * damping,
                bend * (1.0 + alpha * y),
                information,
                damping * 0.5,
                bend * (0.5 * alpha),
            )
        }),
        _ => each!(|y, eta| {
            let mean = moderate_exp(eta);
            (-(mean - y), mean, mean, splat(simd, 0.5), zero)
        }),
    }
}

#[simd]
fn scale<S: Simd>(simd: S, values: &mut [Lanes], weights: &[Lanes]) {
    for i in 0..weights.len() {
        let scaled = values[i].get(simd) * weights[i].get(simd);
        values[i].set(scaled);
    }
}

#[simd]
fn raise<S: Simd>(simd: S, largest: &mut Lanes, weights: &[Lanes], moves: &[Lanes]) {
    let mut most = largest.get(simd);
    for (weight, moved) in weights.iter().zip(moves) {
        most = most.max(weight.get(simd).simd_gt(0.0).select(moved.get(simd).abs(), splat(simd, 0.0)));
    }
    largest.set(most);
}

#[simd]
fn add_squares<S: Simd>(
    simd: S,
    total: &mut Lanes,
    weights: &[Lanes],
    curvatures: &[Lanes],
    values: &[Lanes],
) {
    let mut sum = total.get(simd);
    for ((weight, curvature), value) in weights.iter().zip(curvatures).zip(values) {
        sum += (weight.get(simd) * value.get(simd)) * (curvature.get(simd) * value.get(simd));
    }
    total.set(sum);
}
