//! A new observation of a family: its mean, its standard error and an interval.
//!
//! Its variance is the family's own plus what the error of the coefficients adds. The interval comes
//! from the distribution with that mean and variance: a gamma for amounts, a negative binomial for
//! counts and a beta-binomial for successes.

use statrs::distribution::{ContinuousCDF, Gamma, Normal};

use super::distribution::Case;
use super::outcome::FamilyResponse;
use super::{Family, Likelihood};

/// Counts of a greater variance, or of a greater ratio of that to their mean, are taken as continuous.
const WIDEST: f64 = 1e4;
const MOST_DISPERSED: f64 = 100.0;

/// What is known of a new row.
#[derive(Debug, Clone, Copy)]
pub(crate) struct NewObservation {
    /// The linear predictor, with the offset.
    pub eta: f64,
    pub eta_variance: f64,
    pub trials: f64,
    /// What the family's variance is multiplied by.
    pub dispersion: f64,
}

impl FamilyResponse {
    /// For each row: the response for each trial, the trials times the case weight, the offset and the trials.
    pub fn to_rows(&self) -> impl Iterator<Item = [f64; 4]> {
        self.cases.iter().map(|case| [case.y, case.prior, case.offset, case.trials])
    }

    /// Undoes [`FamilyResponse::to_rows`].
    pub fn from_rows(likelihood: Likelihood, alpha: f64, rows: impl Iterator<Item = [f64; 4]>) -> Self {
        let cases = rows.map(|[y, prior, offset, trials]| Case { y, prior, offset, trials }).collect();
        FamilyResponse { likelihood, alpha, cases }
    }

    /// A row's part of the deviance, if this were its mean.
    pub fn deviance_at(&self, row: usize, mean: f64) -> f64 {
        let case = &self.cases[row];
        let odds =
            if self.likelihood.family == Family::Binomial { mean / (case.trials - mean) } else { mean };
        self.distribution().deviance(case, odds.ln())
    }

    /// The mean, the standard error, and the ends of an interval that leaves at most `tail` on each side.
    pub fn forecast(
        &self,
        NewObservation { eta, eta_variance, trials, dispersion }: NewObservation,
        tail: f64,
    ) -> [f64; 4] {
        let distribution = self.distribution();
        let mean = trials * distribution.mean(eta);
        let variance = dispersion * trials * distribution.variance(eta)
            + (trials * distribution.slope(eta)).powi(2) * eta_variance;
        let [lower, upper] = match distribution.family {
            _ if !variance.is_finite() => [f64::NAN; 2],
            _ if variance <= 0.0 => [mean; 2],
            Family::Gamma => amounts(mean, variance, tail),
            Family::Binomial if eta > 0.0 => {
                let [least, most] = successes(trials, distribution.mean(-eta), variance, tail);
                [trials - most, trials - least]
            }
            Family::Binomial => successes(trials, distribution.mean(eta), variance, tail),
            _ => {
                let excess = (1.0 - mean / variance).max(0.0);
                counts(mean, variance, tail, |k| (k * excess + mean * (1.0 - excess)) / (k + 1.0))
            }
        };
        [mean, variance.sqrt(), lower, upper]
    }
}

fn amounts(mean: f64, variance: f64, tail: f64) -> [f64; 2] {
    let shape = mean / variance * mean;
    [tail, 1.0 - tail].map(|p| {
        if shape > 1e3 {
            // Wilson and Hilferty (1931): the cube root is all but normal.
            let spread = (9.0 * shape).recip();
            let z = Normal::standard().inverse_cdf(tail).copysign(p - 0.5);
            return mean * (1.0 - spread + z * spread.sqrt()).powi(3);
        }
        let Ok(gamma) = Gamma::new(shape, 1.0) else { return f64::NAN };
        // On logarithms, since a small shape puts its lower end very near 0.
        let mut low = -200.0;
        let mut high = (shape + (shape / tail).sqrt()).ln();
        for _ in 0..36 {
            let middle: f64 = 0.5 * (low + high);
            *(if gamma.cdf(middle.exp()) < p { &mut low } else { &mut high }) = middle;
        }
        mean / shape * high.exp()
    })
}

/// For a `chance` of at most a half.
fn successes(trials: f64, chance: f64, variance: f64, tail: f64) -> [f64; 2] {
    let own = trials * chance * (1.0 - chance);
    let (correlation, variance) = match trials > 1.0 {
        true => (((variance / own - 1.0) / (trials - 1.0)).max(0.0), variance),
        false => (0.0, own),
    };
    if correlation >= 1.0 {
        return [0.0, trials];
    }
    let theta = correlation / (1.0 - correlation);
    let ratio = |k: f64| {
        let left = (trials - k).floor().max(0.0);
        left * (chance + k * theta) / ((k + 1.0) * (1.0 - chance + (left - 1.0).max(0.0) * theta))
    };
    counts(trials * chance, variance, tail, ratio).map(|end| end.min(trials))
}

/// The quantiles of a count, given the `ratio` of the probability of k + 1 to that of k.
fn counts(mean: f64, variance: f64, tail: f64, ratio: impl Fn(f64) -> f64) -> [f64; 2] {
    // The sum below has some 20 √mean steps, and no family's own variance is below half its mean.
    if variance.max(0.5 * mean) > WIDEST || variance > MOST_DISPERSED * mean {
        return amounts(mean, variance, tail).map(f64::round);
    }
    let first = (mean - 10.0 * variance.sqrt()).floor().max(0.0);
    let mut weight = 1.0;
    let mut total = 0.0;
    let mut k = first;
    let mut sums = Vec::new();
    while weight > 0.0 && (k <= mean || weight > 1e-12 * total) && total < 1e290 {
        total += weight;
        sums.push(total);
        weight *= ratio(k);
        k += 1.0;
    }
    [tail, 1.0 - tail].map(|p| first + sums.partition_point(|&sum| sum < p * total) as f64)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, DiscreteCDF, NegativeBinomial, Poisson};

    use super::*;

    fn interval(family: Family, alpha: f64, observation: NewObservation) -> [f64; 2] {
        let outcome = FamilyResponse {
            likelihood: Likelihood { family, ..Likelihood::default() },
            alpha,
            cases: Vec::new(),
        };
        let [_, _, lower, upper] = outcome.forecast(observation, 0.025);
        [lower, upper]
    }

    fn quantiles(cdf: impl Fn(u64) -> f64) -> [f64; 2] {
        [0.025, 0.975].map(|p| (0..).find(|&k| cdf(k) >= p).unwrap() as f64)
    }

    #[test]
    fn with_known_coefficients_the_interval_is_the_familys_own() {
        let known = |eta: f64, trials| NewObservation { eta, eta_variance: 0.0, trials, dispersion: 1.0 };
        for mean in [0.01_f64, 0.7, 12.0, 150.0] {
            let poisson = Poisson::new(mean).unwrap();
            let negative = NegativeBinomial::new(4.0, 4.0 / (4.0 + mean)).unwrap();
            assert_eq!(interval(Family::Poisson, 0.0, known(mean.ln(), 1.0)), quantiles(|k| poisson.cdf(k)));
            assert_eq!(
                interval(Family::NegativeBinomial, 0.25, known(mean.ln(), 1.0)),
                quantiles(|k| negative.cdf(k))
            );
            let ends = interval(Family::Gamma, 0.0, known(mean.ln(), 1.0));
            assert!(
                (ends[0] / mean + 0.975_f64.ln()).abs() < 1e-7
                    && (ends[1] / mean + 0.025_f64.ln()).abs() < 1e-7
            );
        }
        for (chance, trials) in [(0.01_f64, 1), (0.4, 1), (0.99, 1), (0.3, 17), (0.9, 400)] {
            let binomial = Binomial::new(chance, trials).unwrap();
            let eta = (chance / (1.0 - chance)).ln();
            assert_eq!(
                interval(Family::Binomial, 0.0, known(eta, trials as f64)),
                quantiles(|k| binomial.cdf(k))
            );
        }
        let [lower, upper] = interval(Family::Poisson, 0.0, known(1e6_f64.ln(), 1.0));
        assert!((lower - 998_041.0).abs() <= 1.0 && (upper - 1_001_960.0).abs() <= 1.0);
    }
}
