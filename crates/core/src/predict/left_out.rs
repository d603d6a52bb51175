//! How well a fit predicts each of its rows from the others, and the mean in the data's units that follows.

use serde::{Deserialize, Serialize};

use crate::data::formula::{Logarithm, ResponseScale};
use crate::data::{Design, ModelFrame};
use crate::family::Family;
use crate::local::LocalFits;
use crate::local::variants::Variant;

/// A row whose influence is this near to 1 fits itself, and the others tell nothing of it.
const LEAST_ROOM: f64 = 1e-8;

/// The leave-one-out errors of a linear fit, at its own bandwidths, in tree order and on the scale of the fit.
#[derive(Debug)]
pub(crate) struct LeftOut {
    /// The response less its prediction from the other rows; NaN where there is none.
    pub residuals: Vec<f64>,
    /// The variance of that prediction, over σ².
    pub variances: Vec<f64>,
}

impl LeftOut {
    /// `None` for a family, and for a fit without a hat matrix.
    pub fn of(design: &Design, fits: &LocalFits) -> Option<Self> {
        if design.outcome.is_some() {
            return None;
        }
        let of_row = |row: usize| {
            let influence = fits.influence(row);
            let room = Some(1.0 - influence).filter(|&room| room > LEAST_ROOM).unwrap_or(f64::NAN);
            let own = if design.weight(row) > 0.0 { influence.powi(2) / design.weight(row) } else { 0.0 };
            let of_others = (fits.fitted_variance(row) - own).max(0.0);
            ((design.y[row] - fits.fitted(row)) / room, of_others / room.powi(2))
        };
        let (residuals, variances): (Vec<f64>, Vec<f64>) = (0..design.n()).map(of_row).unzip();
        residuals.iter().any(|residual| residual.is_finite()).then_some(LeftOut { residuals, variances })
    }
}

/// What takes the median of a response in logs to its mean (Duan 1983).
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Smearing {
    /// The mean of the exponentials of the leave-one-out residuals.
    pub factor: f64,
    /// The same without the largest of them.
    pub without_largest: f64,
}

impl Smearing {
    /// A row counts if it has a residual, and a `given` weight above 0. `None` if the mean overflows.
    pub fn of(
        logarithm: Logarithm,
        design: &Design,
        left_out: &LeftOut,
        given: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let rows = (0..design.n()).filter(|&row| given(row) > 0.0 && left_out.residuals[row].is_finite());
        let unit = design.response_unit();
        let mut factors = Vec::from_iter(rows.map(|row| logarithm.factor(unit * left_out.residuals[row])));
        factors.sort_unstable_by(f64::total_cmp);
        let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let smearing = Smearing { factor: mean(&factors), without_largest: mean(factors.split_last()?.1) };
        smearing.is_sound().then_some(smearing)
    }

    pub fn is_sound(self) -> bool {
        [self.factor, self.without_largest].iter().all(|&factor| factor > 0.0 && factor.is_finite())
    }

    /// Whether one row raises every mean by more than a tenth.
    pub fn rests_on_one_row(self) -> bool {
        self.factor > 1.1 * self.without_largest
    }
}

impl ModelFrame {
    /// The scale of predictions that can stand for a price. Those of counts cannot, nor those of a quantile other
    /// than the median, and a logarithm is undone only where its errors are additive.
    pub(crate) fn response_scale(&self, variant: Option<Variant>) -> ResponseScale {
        let family = self.design.outcome.as_ref().map(|it| it.likelihood.family).unwrap_or_default();
        match (self.formula.response_scale(), family, variant) {
            (.., Some(Variant::Quantile(quantile))) if quantile != 0.5 => ResponseScale::Other,
            (scale, Family::Gaussian, _) | (scale @ ResponseScale::Plain, Family::Gamma, _) => scale,
            _ => ResponseScale::Other,
        }
    }
}
