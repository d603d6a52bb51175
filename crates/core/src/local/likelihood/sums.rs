//! The passes over a tile's rows: the slope and curvature of eight local likelihoods at once.

use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

use crate::data::Design;
use crate::engine::lanes::{exp, splat, vectorized};
use crate::engine::{Channels, LANES, Lanes, Space, Tile};
use crate::family::{Case, Distribution, Family, FamilyResponse, LARGEST_ETA};
use crate::local::least_squares::{Regressors, packed};

/// So many rows stay in the first-level cache between the steps of a pass.
const STRETCH: usize = 96;

/// The rows of a generalised model.
#[derive(Debug)]
pub(super) struct Rows {
    pub regressors: Regressors,
    pub cases: Vec<Case>,
    /// Each row's working weight and working response at its own start.
    starts: Vec<(f64, f64)>,
    /// The conditioned predictors, z.
    terms: Channels,
    products: Channels,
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
        let starts = cases.iter().map(|case| distribution.working(case, distribution.start(case)));
        Rows { regressors, starts: starts.collect(), cases, terms, products }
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
    curvatures: Tile,
    slopes: Tile,
    part: Vec<Lanes>,
}

fn stretches(tile: &Tile) -> impl Iterator<Item = (&[u32], &[Lanes])> {
    tile.sources().chunks(STRETCH).zip(tile.weights().chunks(STRETCH))
}

impl Sums {
    pub fn new(p: usize) -> Self {
        let lanes = |count| vec![Lanes::default(); count];
        let (curvatures, slopes) = Default::default();
        Sums {
            matrix: lanes(packed(p, 0)),
            gradient: lanes(p),
            curvatures,
            slopes,
            part: lanes(packed(p, 0)),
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
        self.curvatures.list(sources);
        self.slopes.list(sources);
        let curvatures = self.curvatures.weights_mut();
        let slopes = self.slopes.weights_mut();
        if let Pass::Penalised(_, form) = pass {
            rows.products.combine(sources, form, curvatures);
        }
        if let Pass::Observed(beta) | Pass::Expected(beta) | Pass::Penalised(beta, _) = pass {
            rows.terms.combine(sources, beta, slopes);
            return vectorized!(derivatives(distribution, &rows.cases, stretch, pass, curvatures, slopes));
        }
        for (i, (&source, weight)) in sources.iter().zip(weights).enumerate() {
            let (curvature, response) = match pass {
                Pass::Start => rows.starts[source as usize],
                _ => (f64::from(rows.cases[source as usize].prior > 0.0), 0.0),
            };
            curvatures[i] = Lanes(weight.map(|weight| weight * curvature));
            slopes[i] = Lanes(curvatures[i].map(|weight| weight * response));
        }
    }

    /// Sums the curvature and the gradient over a tile.
    pub fn run(&mut self, rows: &Rows, distribution: Distribution, tile: &Tile, pass: Pass<'_>) {
        self.matrix.fill(Lanes::default());
        self.gradient.fill(Lanes::default());
        for stretch in stretches(tile) {
            self.weigh(rows, distribution, stretch, pass);
            for (tile, channels, sums) in [
                (&self.curvatures, &rows.products, &mut self.matrix),
                (&self.slopes, &rows.terms, &mut self.gradient),
            ] {
                tile.sums(channels, &mut self.part[..sums.len()]);
                for (sum, part) in sums.iter_mut().zip(&self.part) {
                    (0..LANES).for_each(|lane| sum[lane] += part[lane]);
                }
            }
        }
    }

    /// The most that a `step` of the coefficients moves the η of a neighbour.
    pub fn largest_move(&mut self, rows: &Rows, tile: &Tile, step: &[Lanes]) -> Lanes {
        let mut largest = Lanes::default();
        for (sources, weights) in stretches(tile) {
            self.slopes.list(sources);
            rows.terms.combine(sources, step, self.slopes.weights_mut());
            vectorized!(raise(&mut largest, weights, self.slopes.weights()));
        }
        largest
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
                rows.terms.combine(sources, vector, self.slopes.weights_mut());
                vectorized!(add_squares(variance, weights, self.curvatures.weights(), self.slopes.weights()));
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
            for (((&source, kernel), curvature_out), slope_out) in
                stretch.0.iter().zip(stretch.1).zip(curvatures).zip(slopes)
            {
                let Case { y: $y, prior, offset, .. } = cases[source as usize];
                let $eta = (slope_out.get(simd) + offset).max(-LARGEST_ETA).min(LARGEST_ETA);
                let (slope, observed, information, added_slope, added_curvature) = $body;
                let weight = kernel.get(simd) * prior;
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
            let odds = exp(simd, -eta.abs());
            let large = one / (odds + 1.0);
            let small = odds * large;
            let likely = eta.simd_gt(0.0);
            let success = likely.select(large, small);
            let failure = likely.select(small, large);
            let variance = large * small;
            (failure * y - success * (1.0 - y), variance, variance, failure - 0.5, variance)
        }),
        Family::Gamma => each!(|y, eta| {
            let ratio = exp(simd, -eta) * y;
            (ratio - 1.0, ratio, one, zero, zero)
        }),
        Family::NegativeBinomial => each!(|y, eta| {
            let mean = exp(simd, eta);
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
            let mean = exp(simd, eta);
            (-(mean - y), mean, mean, splat(simd, 0.5), zero)
        }),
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
