//! Allowing for the number of places at which a coefficient is tested.
//!
//! Every rule comes down to a critical size of t for each term, which then serves at other places too.

use crate::words::words;

words! {
    /// How the tests of one term's local coefficients allow for their number.
    pub enum Correction("correction") {
        /// Divides the level by the term's effective parameters (da Silva and Fotheringham 2016).
        Effective = "effective",
        /// Divides the level by the number of places.
        Bonferroni = "bonferroni",
        /// Bounds the expected share of false findings (Benjamini and Hochberg 1995).
        BenjaminiHochberg = "bh",
        /// Bounds that share under any dependence between the tests (Benjamini and Yekutieli 2001).
        BenjaminiYekutieli = "by",
        /// Tests each place by itself.
        None = "none",
    }
}

impl Correction {
    /// The level below which a p-value is significant; `None` for the rule of effective
    /// parameters, which needs no p-values.
    pub(super) fn level(self, alpha: f64, mut p_values: Vec<f64>) -> Option<f64> {
        let tests = p_values.len().max(1);
        let mut step_up = |step: f64| {
            p_values.sort_unstable_by(f64::total_cmp);
            let found = (1..=p_values.len()).rfind(|&rank| p_values[rank - 1] <= rank as f64 * step);
            step * found.unwrap_or(1) as f64
        };
        let step = alpha / tests as f64;
        let harmonic = || (1..=tests).map(|k| 1.0 / k as f64).sum::<f64>();
        Some(match self {
            Correction::Effective => return None,
            Correction::Bonferroni => step,
            Correction::BenjaminiHochberg => step_up(step),
            Correction::BenjaminiYekutieli => step_up(step / harmonic()),
            Correction::None => alpha,
        })
    }
}
