//! Weak penalties that steady small samples, on the scale of -2 ln L.

use super::matern::Matern;
use crate::data::ModelFrame;
use crate::data::formula::CurveTerm;

/// The range that a field has when the data say nothing of it, in extents.
pub(super) const USUAL_RANGE: f64 = 0.3;
/// The weight of -ln τ². It keeps a variance off 0, where the intervals would take the term as known
/// to be constant (Chung, Rabe-Hesketh, Dorie, Gelman and Liu 2013).
const OFF_ZERO: f64 = 0.3;
/// The weight of -ln σ², in rows. It keeps the fields from taking up all of a small sample's noise, and
/// otherwise moves σ² by this many parts in n.
pub(super) const DISPERSION_OFF_ZERO: f64 = 2.0;
/// A field's variance is penalised from about this many times the unit, so that it stays finite where
/// the data cannot part the field from its mean.
const LARGE_VARIANCE: f64 = 100.0;
/// The average information of a small variance is often far below the true curvature. With this
/// added, Newton's steps seldom overshoot.
const STEADYING: f64 = 0.6;

/// The penalties of one model.
#[derive(Debug, Clone)]
pub(super) struct Penalty {
    /// A variance of the linear predictor that is neither small nor large.
    pub unit: f64,
    /// The prior precision of each term's mean.
    pub ridge: Vec<f64>,
    /// The penalties on curvature, which take the place of the ridges of their terms.
    pub curves: Vec<Roughness>,
}

/// For each term of a curve but its straight line: its position, and the integral of its squared second
/// derivative in any unit. That over the curve's τ² is the prior precision of its coefficient.
#[derive(Debug, Clone)]
pub(crate) struct Roughness(pub Vec<(usize, f64)>);

impl Roughness {
    /// That of each curve of a model.
    pub fn of_curves(ModelFrame { encoding, design, .. }: &ModelFrame) -> Vec<Roughness> {
        let of_curve = |curve: CurveTerm<'_>| {
            let terms = curve.terms.zip(curve.spline.roughness()).skip(curve.spline.has_line().into());
            Roughness(
                terms.map(|(term, roughness)| (term, roughness / design.moved_by(term)[1].powi(2))).collect(),
            )
        };
        encoding.curves().into_iter().map(of_curve).collect()
    }

    /// The same for terms that were divided by their `scales`. It has a geometric mean of 1, so that τ² is the
    /// variance of a function of middling roughness.
    pub fn rescaled(&self, scales: &[f64]) -> Roughness {
        let scaled = || self.0.iter().map(|&(term, roughness)| (term, roughness / scales[term].powi(2)));
        let middle = (scaled().map(|(_, roughness)| roughness.ln()).sum::<f64>() / self.0.len() as f64).exp();
        Roughness(scaled().map(|(term, roughness)| (term, roughness / middle)).collect())
    }

    /// The positions of the terms.
    pub fn terms(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|term| term.0)
    }
}

/// A penalty, and its derivatives by the parameter.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cost {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Penalty {
    /// The prior precision of each term's mean, given ln τ² of each curve.
    pub fn ridges(&self, log_variances: &[f64]) -> Vec<f64> {
        let mut ridges = self.ridge.clone();
        for (curve, log_variance) in self.curves.iter().zip(log_variances) {
            curve.0.iter().for_each(|&(term, roughness)| ridges[term] = roughness / log_variance.exp());
        }
        ridges
    }

    /// The penalty on a curve's ln τ².
    pub fn on_curve(log_variance: f64) -> Cost {
        Cost { value: -OFF_ZERO * log_variance, slope: -OFF_ZERO, curvature: STEADYING }
    }

    /// The penalties on a field's ln τ², ln ρ and roughness.
    pub fn on(&self, field: Matern) -> [Cost; 3] {
        let relative = field.variance / self.unit;
        let large = relative / LARGE_VARIANCE;
        [
            Cost {
                value: large - OFF_ZERO * relative.ln(),
                slope: large - OFF_ZERO,
                curvature: large + STEADYING,
            },
            // A range is within a factor of 7 of the usual one 95 times in 100.
            normal((field.range / USUAL_RANGE).ln(), 1.0),
            // The exponential correlation, at about 1.2, is well within one standard deviation.
            if field.roughness > 0.0 { normal(field.roughness, 2.0) } else { Cost::default() },
        ]
    }
}

/// The penalty of a normal prior.
fn normal(departure: f64, deviation: f64) -> Cost {
    let precision = deviation.powi(-2);
    Cost {
        value: precision * departure * departure,
        slope: 2.0 * precision * departure,
        curvature: 2.0 * precision,
    }
}
