//! Allowing for the number of places at which a coefficient is tested.
//!
//! Every rule comes down to a critical size of t for each term, which then serves at other places too.

use serde_json::json;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::{Findings, Subject};
use crate::data::Values;
use crate::data::sample::{by_name, extend};
use crate::diagnostics::Correction;
use crate::inference::ALPHA;

impl Correction {
    /// The level below which a p-value is significant; `None` for the rule that the fit has applied.
    fn level(self, mut p_values: Vec<f64>) -> Option<f64> {
        let tests = p_values.len().max(1);
        let mut step_up = |step: f64| {
            p_values.sort_unstable_by(f64::total_cmp);
            let found = (1..=p_values.len()).rfind(|&rank| p_values[rank - 1] <= rank as f64 * step);
            step * found.unwrap_or(1) as f64
        };
        let step = ALPHA / tests as f64;
        let harmonic = || (1..=tests).map(|k| 1.0 / k as f64).sum::<f64>();
        Some(match self {
            Correction::Effective => return None,
            Correction::Bonferroni => step,
            Correction::BenjaminiHochberg => step_up(step),
            Correction::BenjaminiYekutieli => step_up(step / harmonic()),
            Correction::None => ALPHA,
        })
    }
}

/// Rewrites the columns `significant_T` and the critical values, unless the rule is the default.
pub(super) fn apply(subject: &Subject<'_>, findings: &mut Findings<'_>) {
    let correction = subject.settings().correction;
    let design = &subject.model.design;
    let student = StudentsT::new(0.0, 1.0, design.cases() as f64 - 1.0);
    let Some(student) = student.ok().filter(|_| correction != Correction::default()) else {
        return;
    };
    for (name, critical) in design.terms.iter().zip(findings.critical_t.iter_mut()) {
        let find = |kind: &str| findings.columns.iter().position(|it| it.name == format!("{kind}_{name}"));
        let (Some(scores), Some(flags)) = (find("t"), find("significant")) else { continue };
        let Values::Real(scores) = &findings.columns[scores].values else { continue };
        let p_values = scores.iter().filter(|t| t.is_finite()).map(|t| 2.0 * student.sf(t.abs()));
        if let Some(level) = correction.level(p_values.collect()) {
            *critical = -student.inverse_cdf(0.5 * level);
        }
        let flag = |t: &f64| Some(i64::from(t.abs().partial_cmp(critical)?.is_gt()));
        findings.columns[flags].values = Values::Integer(scores.iter().map(flag).collect());
    }
    let critical_t = by_name(&design.terms, |term| findings.critical_t.get(term).copied());
    extend(findings.summary, json!({"correction": correction, "critical_t": critical_t}));
}
