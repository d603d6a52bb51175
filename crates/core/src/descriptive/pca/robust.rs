//! A weighted minimum covariance determinant, by the concentration steps of Rousseeuw and Van
//! Driessen (1999), with shares of the weight where they have counts of rows.

use rand::RngExt;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::descriptive::moments::{Ellipsoid, Moments};
use crate::descriptive::variables::Rows;
use crate::inference::permutation::stream;

/// The share of the weight that the estimate rests on, and that of normal data which it then takes back.
const CORE: f64 = 0.75;
const INLIERS: f64 = 0.975;
/// Starts are compared on about this many rows, after this many steps; then so many go on.
const SAMPLE: usize = 600;
const FIRST_STEPS: usize = 2;
const FINALISTS: usize = 5;

/// A row and its weight.
type Weighted = (usize, f64);

/// The estimator, with the memory of one thread.
#[derive(Debug, Clone)]
pub(super) struct Mcd<'a> {
    rows: &'a Rows,
    seed: u64,
    starts: usize,
    /// The squared distance of the farthest inlier.
    cutoff: f64,
    /// What makes each of the two covariances right for normal data (Croux and Haesbroeck 1999).
    factors: [f64; 2],
    ellipsoid: Ellipsoid,
    /// Squared distances, each with its row.
    measured: Vec<(f64, Weighted)>,
}

/// The rows that hold the core of the weight lie in a plane, so the least determinant is 0.
struct Singular;

impl<'a> Mcd<'a> {
    pub fn new(rows: &'a Rows, seed: u64) -> Self {
        let m = rows.width;
        let law = |freedom: usize| ChiSquared::new(freedom as f64).expect("there is a variable");
        let factor = |share: f64| share / law(m + 2).cdf(law(m).inverse_cdf(share));
        // Enough that, with a quarter of the weight on outliers, one start is clean 99 times in 100.
        let starts = (0.01f64.ln() / (-CORE.powi(m as i32 + 1)).ln_1p()).ceil().clamp(20.0, 200.0) as usize;
        let cutoff = law(m).inverse_cdf(INLIERS);
        let factors = [CORE, INLIERS].map(factor);
        Mcd { rows, seed, starts, cutoff, factors, ellipsoid: Ellipsoid::new(m), measured: Vec::new() }
    }

    /// The same with many more starts, for an estimate that is made only once.
    pub fn thorough(self) -> Self {
        Mcd { starts: 500, ..self }
    }

    /// The robust mean and covariance, unless they are singular.
    pub fn estimate(&mut self, near: impl Iterator<Item = Weighted>) -> Option<Moments> {
        // Sorted by value and with the same random numbers everywhere, the rows' order cannot matter.
        let mut near: Vec<Weighted> = near.collect();
        near.sort_unstable_by(|a, b| self.rows.compare(a.0, b.0).then(a.1.total_cmp(&b.1)));
        let mut best = self.search(&near).ok()?;
        self.ellipsoid.set(&best.covariance);
        let limit = self.cutoff * self.factors[0];
        near.retain(|&(row, _)| self.ellipsoid.distance(&best.mean, self.rows.row(row)) <= limit);
        best.set_from_rows(self.rows, near.iter().copied());
        best.covariance.iter_mut().for_each(|entry| *entry *= self.factors[1]);
        self.ellipsoid.set(&best.covariance).then_some(best)
    }

    fn search(&mut self, near: &[Weighted]) -> Result<Moments, Singular> {
        let mut rng = stream(self.seed, usize::MAX);
        let m = self.rows.width;
        let mut whole = Moments::new(m);
        whole.set_from_rows(self.rows, near.iter().copied());
        self.log_determinant(&whole)?;
        let mut total = 0.0;
        let cumulative: Vec<f64> = near.iter().map(|row| (total += row.1, total).1).collect();
        let mut draw = || {
            let point = total * rng.random::<f64>();
            (near[cumulative.partition_point(|&sum| sum < point).min(near.len() - 1)].0, 1.0)
        };
        let sampled = near.len() > 2 * SAMPLE;
        let sample = if sampled { (0..SAMPLE).map(|_| draw()).collect() } else { near.to_vec() };

        let mut candidates = vec![(f64::NEG_INFINITY, whole)];
        for _ in 0..self.starts {
            let mut start = Moments::new(m);
            let mut rows = (0..=m).map(|_| draw()).collect::<Vec<_>>();
            let is_regular = (0..20).any(|round| {
                start.set_from_rows(self.rows, rows.iter().copied());
                rows.extend((0..=round).map(|_| draw()));
                self.ellipsoid.set(&start.covariance)
            });
            match is_regular.then(|| self.concentrate(&sample, &mut start, FIRST_STEPS)) {
                Some(Ok(size)) => candidates.push((size, start)),
                Some(Err(Singular)) if !sampled => return Err(Singular),
                _ => {}
            }
        }
        candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
        candidates.dedup_by(|a, b| (a.0 - b.0).abs() < 1e-9);
        candidates.truncate(1 + FINALISTS);
        for (size, estimate) in &mut candidates {
            *size = self.concentrate(near, estimate, 200)?;
        }
        candidates.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1).ok_or(Singular)
    }

    fn log_determinant(&mut self, estimate: &Moments) -> Result<f64, Singular> {
        self.ellipsoid.set(&estimate.covariance).then(|| self.ellipsoid.log_determinant()).ok_or(Singular)
    }

    /// Estimates again from the nearest rows, until the determinant stops falling, and gives its logarithm.
    fn concentrate(
        &mut self,
        near: &[Weighted],
        estimate: &mut Moments,
        steps: usize,
    ) -> Result<f64, Singular> {
        let core = CORE * near.iter().map(|row| row.1).sum::<f64>();
        let mut size = f64::INFINITY;
        self.log_determinant(estimate)?;
        for _ in 0..steps {
            let measure =
                |&row: &Weighted| (self.ellipsoid.distance(&estimate.mean, self.rows.row(row.0)), row);
            self.measured.clear();
            self.measured.extend(near.iter().map(measure));
            let kept = keep_nearest(&mut self.measured, core);
            estimate.set_from_rows(self.rows, kept.iter().map(|entry| entry.1));
            let last = std::mem::replace(&mut size, self.log_determinant(estimate)?);
            if size > last - 1e-11 {
                break;
            }
        }
        Ok(size)
    }
}

/// The nearest rows whose weights come to `wanted`. The farthest of them keeps what is needed of its own.
fn keep_nearest(measured: &mut [(f64, Weighted)], mut wanted: f64) -> &[(f64, Weighted)] {
    let mut low = 0;
    let mut high = measured.len();
    let slack = 1e-12 * wanted;
    while high - low > 1 {
        let half = (high - low) / 2;
        let open = &mut measured[low..high];
        open.select_nth_unstable_by_key(half, |entry| entry.0.to_bits());
        let weight: f64 = open[..half].iter().map(|(_, row)| row.1).sum();
        if weight >= wanted - slack {
            high = low + half;
        } else {
            low += half;
            wanted -= weight;
        }
    }
    measured[low].1.1 = wanted;
    &measured[..=low]
}

#[test]
fn the_estimate_is_consistent_for_normal_data() {
    let rows = Rows { width: 2, values: crate::testing::normals(40_000, 3) };
    let found =
        Mcd::new(&rows, 1).estimate((0..rows.len()).map(|row| (row, 1.0 + (row % 3) as f64))).unwrap();
    crate::testing::assert_close(&found.covariance, &[1.0, 0.0, 1.0], 0.04, "covariance");
}
