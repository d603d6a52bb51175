//! Forward selection of terms.

use serde_json::{Value, json};

use super::GwrFit;
use crate::data::sample::extend;
use crate::data::{Places, Table};
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::gwr::variants::Variant;
use crate::monitor::Monitor;
use crate::output::Summary;

/// One model that was tried.
struct Trial {
    /// The positions of its terms in the formula, in order of entry, with the intercept first.
    terms: Vec<usize>,
    /// That of its fit, or why there is none.
    summary: Result<Summary>,
    /// Infinite if there is no fit.
    score: f64,
}

impl Trial {
    fn key(&self, key: &str) -> Value {
        self.summary.as_ref().ok().and_then(|summary| summary.get(key)).cloned().unwrap_or_default()
    }
}

impl Gwr {
    /// Refuses the settings that make no sense for [`Gwr::select`] on any data.
    pub fn check_selection(&self) -> Result<()> {
        let reason = match self.variant {
            Some(Variant::Lasso(_)) => "the lasso chooses its own terms; use it in `gwr`",
            Some(Variant::Quantile(_)) => "a quantile fit has no criterion by which to compare models",
            _ if self.robust.is_some() || self.heteroskedastic => {
                "each model would learn other case weights, so their scores would not compare; select \
                 first, and then reweight in `gwr`"
            }
            _ if !self.global.is_empty() => {
                "selection treats every term as local; select first, and then make terms global in `gwr`"
            }
            _ => return self.check(),
        };
        Err(Error::Setting(reason.into()))
    }

    /// Starts from the intercept, and adds the term of the formula that gives the least criterion
    /// until all are in. Gives the fit of the best model on that path.
    ///
    /// All models use the same rows. Unless the bandwidth is set, each gets a search of its own, so
    /// m terms take m (m + 1)/2 searches.
    pub fn select(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<GwrFit> {
        self.check_selection()?;
        let data = (table, places);
        let criterion = self.criterion;
        let encoding = self.prepare(data, None, monitor)?.model.encoding;
        let names: Vec<String> = encoding.groups().into_iter().map(|group| group.0).collect();
        if !encoding.has_intercept() || names.len() < 2 {
            return Err(Error::Setting(
                "selection starts from the intercept, so the formula needs that and at least one term".into(),
            ));
        }
        monitor.begin("trying models", 1 + names.len() * (names.len() - 1) / 2);
        let plain = Gwr { sweep: Vec::new(), diagnostics: Diagnostics::default(), ..self.clone() };
        let attempt = |terms: Vec<usize>| {
            let summary = plain.fit_terms(data, Some(&terms), &monitor.quiet()).map(|fit| fit.output.summary);
            let score = summary.as_ref().ok().and_then(|summary| summary.get(criterion.name())?.as_f64());
            match summary {
                Ok(_) | Err(Error::Data(_)) => monitor.advance(1)?,
                Err(error) => return Err(error),
            }
            Ok(Trial { terms, summary, score: score.unwrap_or(f64::INFINITY) })
        };
        // The positions among the trials of the intercept alone and of the best at each step.
        let mut trials = vec![attempt(vec![0])?];
        let mut path = vec![0];
        loop {
            let start = trials.len();
            let entered = trials[path[path.len() - 1]].terms.clone();
            for term in (1..names.len()).filter(|&term| encoding.may_enter(term, &entered)) {
                trials.push(attempt([&entered[..], &[term]].concat())?);
            }
            let usable = (start..trials.len()).filter(|&trial| trials[trial].score < f64::INFINITY);
            let Some(best) = usable.min_by(|&a, &b| trials[a].score.total_cmp(&trials[b].score)) else {
                break;
            };
            path.push(best);
        }
        let path: Vec<&Trial> = path[1..].iter().map(|&trial| &trials[trial]).collect();
        let Some(best) = path.iter().min_by(|a, b| a.score.total_cmp(&b.score)) else {
            let unscored = Error::Data(format!("no model with one term has a finite {criterion}"));
            return Err(trials.iter().find_map(|trial| trial.summary.clone().err()).unwrap_or(unscored));
        };

        let mut fit = self.fit_terms(data, Some(&best.terms), monitor)?;
        let entered =
            |trial: &Trial| trial.terms[1..].iter().map(|&term| names[term].as_str()).collect::<Value>();
        let step = |trial: &&Trial| {
            let term = &names[trial.terms[trial.terms.len() - 1]];
            json!({"term": term, "score": trial.score, "bandwidth": trial.key("bandwidth")})
        };
        let model = |trial: &Trial| {
            json!({
                "step": trial.terms.len() - 1, "terms": entered(trial), "score": trial.score,
                "aicc": trial.key("aicc"), "bandwidth": trial.key("bandwidth"),
            })
        };
        let keys = json!({
            "method": "select", "criterion": criterion, "order": entered(path[path.len() - 1]),
            "selected": entered(best), "steps": path.iter().map(step).collect::<Value>(),
            "models": trials.iter().map(model).collect::<Value>(),
        });
        extend(&mut fit.output.summary, keys);
        warnings(&trials, best).into_iter().for_each(|warning| fit.output.warn(warning));
        Ok(fit)
    }
}

fn warnings(trials: &[Trial], best: &Trial) -> Vec<String> {
    let mut warnings = Vec::new();
    if let failed @ 1.. = trials.iter().filter(|trial| trial.score == f64::INFINITY).count() {
        let first = trials.iter().find_map(|trial| trial.summary.as_ref().err());
        let cause = first.map(|error| format!("; for the first, {error}")).unwrap_or_default();
        warnings
            .push(format!("passed over {failed} of the {} models for want of a score{cause}", trials.len()));
    }
    if trials[0].score <= best.score {
        warnings.push(
            "the intercept alone scores better than the selected model, so no term earns its place".into(),
        );
    }
    warnings
}
