//! The response as a weighted linear model. For a family that is the working response of iteratively
//! reweighted least squares, and the parameters are estimated on it (Breslow and Clayton 1993).

use serde::{Deserialize, Serialize};

use super::rows::Rows;
use crate::error::{Error, Result};
use crate::family::{Case, Distribution, Family};
use crate::linalg::ldl::dot;

/// The linear predictor of a row moves no further than this between two linearisations.
const LONGEST_MOVE: f64 = 2.0;

/// The model in which nothing varies, which gives the fields their scale.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Baseline {
    /// Coefficients whose fit is taken from the working response, so that sums of its squares keep their digits.
    pub coefficients: Vec<f64>,
    /// A variance of the linear predictor that is neither small nor large.
    pub unit: f64,
    /// `None` where the variance follows from the mean.
    pub dispersion: Option<f64>,
}

/// The response of the rows, in their order.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    pub cases: Vec<Case>,
    /// Unless the response is Gaussian.
    pub distribution: Option<Distribution>,
    /// The weights and the response of the linear model.
    pub weights: Vec<f64>,
    pub working: Vec<f64>,
    pub baseline: Baseline,
    /// The linear predictor, with the offset, about which a family is linearised.
    eta: Vec<f64>,
}

impl Response {
    pub fn new(rows: &Rows, cases: Vec<Case>, family: Family) -> Result<Self> {
        // A negative binomial starts with θ = 10, from where its estimate moves easily either way.
        let alpha = if family == Family::NegativeBinomial { 0.1 } else { 0.0 };
        let distribution =
            (family != Family::Gaussian).then_some(Distribution { family, alpha, firth: false });
        let mut response = Response {
            weights: cases.iter().map(|case| case.prior).collect(),
            working: cases.iter().map(|case| case.y).collect(),
            eta: distribution.map_or_else(Vec::new, |distribution| starting_eta(distribution, &cases)),
            cases,
            distribution,
            baseline: Baseline { coefficients: vec![0.0; rows.terms], unit: 1.0, dispersion: None },
        };
        response.linearise();
        if !matches!(family, Family::Gaussian | Family::Gamma) {
            return Ok(response);
        }
        let global = rows.least_squares(&response.weights, &response.working);
        let residuals: Vec<f64> =
            (0..rows.len()).map(|row| response.working[row] - dot(rows.row(row), &global)).collect();
        let squares =
            |values: &[f64]| values.iter().zip(&response.weights).map(|(e, w)| w * e * e).sum::<f64>();
        let rss = squares(&residuals);
        if rss <= 1e-24 * squares(&response.working) {
            return Err(Error::Data(
                "constant coefficients fit the response exactly, so there is no variation to estimate".into(),
            ));
        }
        response.baseline.dispersion = Some(rss / rows.len() as f64);
        if distribution.is_none() {
            response.baseline.unit = rss / response.weights.iter().sum::<f64>();
            response.baseline.coefficients = global;
            response.working = residuals;
        }
        Ok(response)
    }

    /// Puts the baseline's fit of some `terms` back into the working response, so that a penalty shrinks their
    /// coefficients towards 0 and not towards that fit.
    pub fn restore(&mut self, rows: &Rows, terms: impl Iterator<Item = usize>) {
        for term in terms {
            let coefficient = std::mem::take(&mut self.baseline.coefficients[term]);
            self.working.iter_mut().enumerate().for_each(|(row, y)| *y += coefficient * rows.row(row)[term]);
        }
    }

    /// Linearises a family anew, about these values of x'β, and estimates a negative binomial's θ with
    /// an allowance for each row's `leverage`. Gives the greatest move of a row's linear predictor, or
    /// of the logarithm of its weight through θ.
    pub fn update(&mut self, fitted: &[f64], leverage: &[f64]) -> f64 {
        let Some(distribution) = &mut self.distribution else { return 0.0 };
        let mut moved = 0.0_f64;
        for ((eta, case), fitted) in self.eta.iter_mut().zip(&self.cases).zip(fitted) {
            let change = fitted + case.offset - *eta;
            moved = moved.max(change.abs());
            *eta += change.clamp(-LONGEST_MOVE, LONGEST_MOVE);
        }
        let before = *distribution;
        distribution.update_adjusted_theta(&self.cases, |row| self.eta[row], |row| leverage[row]);
        let greatest = self.eta.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        moved = moved.max((distribution.information(greatest) / before.information(greatest)).ln().abs());
        self.linearise();
        moved
    }

    fn linearise(&mut self) {
        let Some(distribution) = self.distribution else { return };
        let working = self.cases.iter().zip(&self.eta).map(|(case, &eta)| distribution.working(case, eta));
        (self.weights, self.working) = working.unzip();
    }
}

/// Each row's own response on the scale of the link. An amount is first moved halfway to the mean,
/// since the logarithm of a small one lies far below its expectation.
fn starting_eta(distribution: Distribution, cases: &[Case]) -> Vec<f64> {
    if distribution.family != Family::Gamma {
        return cases.iter().map(|case| distribution.start(case)).collect();
    }
    let level = distribution.null_intercept(cases);
    cases.iter().map(|case| case.y.midpoint((level + case.offset).exp()).ln()).collect()
}
