//! The summary keys of a regression.

use serde_json::{Value, json};

use super::prediction::held_out;
use super::summary::{Keys, bandwidth, by_name, of_entries};
use crate::family::Likelihood;
use crate::gwr::Robust;
use crate::inference::{Correction, Uncertainty};
use crate::results::{
    Checks, EstimatorKind, FTest, Measure, Measures, MonteCarloTest, Multiscale, RandomFields, Regression,
    RegressionMethod, ResidualMoran, Reweighting, SelectedModel, Selection, SimulatedTest, SingleScale,
    SweepFit, TermField,
};

pub(super) fn method_name(regression: &Regression) -> &'static str {
    match &regression.method {
        RegressionMethod::Gwr(SingleScale { selection: Some(_), .. }) => "select",
        RegressionMethod::Gwr(_) => "gwr",
        RegressionMethod::Mgwr(_) => "mgwr",
        RegressionMethod::Svc(_) => "svc",
    }
}

pub(super) fn add(keys: &mut Keys, regression: &Regression) {
    keys.add_model(&regression.model);
    add_measures(keys, &regression.measures);
    keys.set_some("converged", regression.converged);
    add_critical_t(keys, regression);
    add_uncertainty(keys, regression);
    keys.set("global", global(regression));
    add_likelihood(keys, &regression.likelihood);
    keys.set_some("weights", regression.weights.as_deref());
    match &regression.method {
        RegressionMethod::Gwr(single) => add_single_scale(keys, single, regression),
        RegressionMethod::Mgwr(multiscale) => add_multiscale(keys, multiscale, &regression.model.terms),
        RegressionMethod::Svc(fields) => add_fields(keys, fields, regression),
    }
    super::curves::add(keys, regression);
    add_checks(keys, &regression.checks);
    keys.set_some("held_out", regression.held_out.as_ref().map(held_out));
}

fn add_measures(keys: &mut Keys, measures: &Measures) {
    for (measure, value) in measures.iter() {
        let key = match measure {
            Measure::Rss => "rss",
            Measure::R2 => "r2",
            Measure::Deviance => "deviance",
            Measure::NullDeviance => "null_deviance",
            Measure::DevianceExplained => "deviance_explained",
            Measure::CheckLoss => "check_loss",
            Measure::TraceS => "trace_s",
            Measure::TraceSts => "trace_sts",
            Measure::Sigma2 => "sigma2",
            Measure::Aicc => "aicc",
            Measure::OriginalAicc => "aicc_original",
            Measure::Aic => "aic",
            Measure::Bic => "bic",
            Measure::Cv => "cv",
            Measure::Gcv => "gcv",
            Measure::Theta => "theta",
            Measure::Dispersion => "dispersion",
            Measure::Overdispersion => "overdispersion",
        };
        keys.set(key, value);
    }
}

/// Under one bandwidth and the default correction all terms have one critical value, which stands alone.
fn add_critical_t(keys: &mut Keys, regression: &Regression) {
    let terms = &regression.model.terms;
    let is_default = regression.correction == Correction::default();
    keys.set_some("correction", (!is_default).then(|| regression.correction.name()));
    match &regression.critical_t {
        Some(critical) if is_default && regression.single_scale().is_some() => {
            keys.set("critical_t", critical[0])
        }
        Some(critical) => keys.set("critical_t", by_name(terms, critical.iter().copied())),
        None if is_default => {}
        None => keys.set("critical_t", by_name(terms, terms.iter().map(|_| Value::Null))),
    }
}

fn add_uncertainty(keys: &mut Keys, regression: &Regression) {
    if regression.critical_t.is_some() {
        let Uncertainty { errors, level, .. } = &regression.uncertainty;
        keys.set_some("errors", regression.random_fields().is_none().then(|| errors.to_string()));
        keys.set_some("clusters", regression.groups);
        keys.set("level", *level);
        keys.set_some("calibrated", regression.uncertainty.calibrate.then_some(true));
    }
}

fn global(Regression { model, global, checks, .. }: &Regression) -> Value {
    let by_term = |values: &[f64]| by_name(&model.terms, values.iter().copied());
    let mut keys = Keys::default();
    keys.set("n", global.n);
    add_measures(&mut keys, &global.measures);
    keys.set("beta", by_term(&global.coefficients));
    if let Some(tests) = &global.tests {
        keys.set("se", by_term(&tests.std_errors));
        keys.set("t", by_term(&tests.t_values));
        keys.set("p", by_term(&tests.p_values));
    }
    if let Some(collinearity) = &checks.collinearity {
        keys.set("condition_number", collinearity.condition_number);
        keys.set("vif", of_entries(&collinearity.variance_inflation, |&factor| factor));
    }
    keys.set_some("moran", checks.global_moran.as_ref().map(moran));
    keys.0.into()
}

pub(super) fn add_likelihood(keys: &mut Keys, likelihood: &Likelihood) {
    keys.set_some("family", (!likelihood.is_gaussian()).then(|| likelihood.family.name()));
    keys.set_some("offset", likelihood.offset.as_deref());
    keys.set_some("exposure", likelihood.exposure.as_deref());
    keys.set_some("trials", likelihood.trials.as_deref());
    keys.set_some("firth", likelihood.firth.then_some(true));
}

fn add_single_scale(keys: &mut Keys, single: &SingleScale, regression: &Regression) {
    match single.estimator {
        EstimatorKind::Variant(variant) => {
            keys.set("variant", variant.name());
            variant.parameter().into_iter().for_each(|(name, value)| keys.set(name, value));
        }
        EstimatorKind::Mixed { .. } => {
            keys.set_some("global_terms", Some(regression.global_terms()).filter(|terms| !terms.is_empty()))
        }
        EstimatorKind::LeastSquares | EstimatorKind::Likelihood => {}
    }
    keys.set_some("zeros", single.zeros.as_ref().map(|zeros| of_entries(zeros, |&places| places)));
    if let Some(reweighting) = single.reweighting {
        add_reweighting(keys, reweighting);
        keys.set("converged", reweighting.converged);
    }
    keys.set_some("autoregressive", single.autoregressive);
    keys.set_some(
        "sweep",
        (!single.sweep.is_empty()).then(|| Value::from_iter(single.sweep.iter().map(refit))),
    );
    if let Some(selection) = &single.selection {
        add_selection(keys, selection);
    }
}

fn add_reweighting(keys: &mut Keys, reweighting: Reweighting) {
    keys.set("reweighting", reweighting.robust.map_or("heteroskedastic", Robust::name));
    keys.set("outliers", reweighting.outliers);
    keys.set("rounds", reweighting.rounds);
}

fn refit(refit: &SweepFit) -> Value {
    let mut keys = Keys::default();
    keys.set("bandwidth", bandwidth(&refit.bandwidth));
    add_measures(&mut keys, &refit.measures);
    keys.0.into()
}

fn add_selection(keys: &mut Keys, selection: &Selection) {
    let step = |&position: &usize| {
        let model = &selection.models[position];
        json!({"term": model.terms.last(), "score": model.score, "bandwidth": model.bandwidth.as_ref().map(bandwidth)})
    };
    let model = |model: &SelectedModel| {
        json!({
            "step": model.terms.len(),
            "terms": model.terms,
            "score": model.score,
            "aicc": model.aicc,
            "bandwidth": model.bandwidth.as_ref().map(bandwidth),
        })
    };
    keys.set("criterion", selection.criterion.name());
    keys.set("order", selection.order());
    keys.set("selected", selection.models[selection.selected].terms.as_slice());
    keys.set("steps", Value::from_iter(selection.steps.iter().map(step)));
    keys.set("models", Value::from_iter(selection.models.iter().map(model)));
}

fn add_multiscale(keys: &mut Keys, multiscale: &Multiscale, terms: &[String]) {
    let by_term = |values: &Vec<f64>| by_name(terms, values.iter().copied());
    keys.set("inference", multiscale.inference.name());
    keys.set_some("enp", multiscale.effective_parameters.as_ref().map(by_term));
    let error = multiscale.inference_error.map(|it| json!({"se": it.standard_error, "trace_s": it.trace}));
    keys.set_some("inference_error", error);

    let sweeps = &multiscale.backfitting.sweeps;
    let path = |term: usize| Value::from_iter(sweeps.iter().map(|sweep| bandwidth(&sweep.1[term])));
    let mut backfitting = Keys::default();
    backfitting.set("sweeps", sweeps.len());
    backfitting.set("change", Value::from_iter(sweeps.iter().map(|sweep| sweep.0)));
    backfitting.set("bandwidths", by_name(terms, (0..terms.len()).map(path)));
    backfitting.set_some("step", multiscale.backfitting.step);
    keys.set("backfitting", backfitting.0);

    keys.set("strategy", multiscale.strategy.name());
    multiscale.reweighting.into_iter().for_each(|reweighting| add_reweighting(keys, reweighting));
    let floors =
        multiscale.raised_floors.iter().map(|(term, floor)| (terms[*term].clone(), bandwidth(floor)));
    keys.set_some("raised_floors", (floors.len() > 0).then(|| Value::Object(floors.collect())));
    let alternative = multiscale
        .alternative
        .as_ref()
        .map(|it| json!({"bandwidth": by_name(terms, it.bandwidths.iter().map(bandwidth)), "gap": it.gap}));
    keys.set_some("alternative", alternative);
    let correlation = multiscale.surface_correlation.as_ref();
    keys.set_some("surface_correlation", correlation.map(|rows| by_name(terms, rows.iter().map(by_term))));
    let names = |group: &Vec<usize>| Value::from_iter(group.iter().map(|&term| terms[term].as_str()));
    keys.set_some(
        "groups",
        multiscale.groups.as_ref().map(|groups| Value::from_iter(groups.iter().map(names))),
    );
}

fn add_fields(keys: &mut Keys, fit: &RandomFields, regression: &Regression) {
    let terms = &regression.model.terms;
    let of_fields = |value: fn(&TermField) -> Value| {
        let varying = terms
            .iter()
            .zip(&fit.fields)
            .filter_map(|(term, field)| Some((term.clone(), value(field.as_ref()?))));
        Value::from_iter(varying)
    };
    keys.set_some("correction", (regression.correction == Correction::default()).then_some("simultaneous"));
    keys.set_some("global_terms", Some(regression.global_terms()).filter(|terms| !terms.is_empty()));
    keys.set_some("reweighting", fit.heteroskedastic.then_some("heteroskedastic"));
    keys.set("enp", by_name(terms, fit.effective_parameters.iter().copied()));
    keys.set("range", of_fields(|field| json!(field.range.value)));
    keys.set("range_interval", of_fields(|field| json!(field.range.interval)));
    keys.set("sd", of_fields(|field| json!(field.sd.value)));
    keys.set("sd_interval", of_fields(|field| json!(field.sd.interval)));
    keys.set("variability", of_fields(|field| json!({"p": field.p_value})));
    keys.set("nodes", of_fields(|field| json!(field.nodes)));
}

fn add_checks(keys: &mut Keys, checks: &Checks) {
    let f_test = |&FTest { f, df1, df2, p }: &FTest| json!({"f": f, "df1": df1, "df2": df2, "p": p});
    if let Some(tests) = &checks.leung {
        keys.set("anova", f_test(&tests.anova));
        keys.set(
            "leung",
            json!({"f1": f_test(&tests.f1), "f2": f_test(&tests.f2), "f3": of_entries(&tests.f3, f_test)}),
        );
    }
    let monte_carlo = |it: &MonteCarloTest| with_runs(json!({"variance": it.variance}), it.test);
    keys.set_some("monte_carlo", checks.monte_carlo.as_ref().map(|tests| of_entries(tests, monte_carlo)));
    let variability = |&test: &SimulatedTest| with_runs(Value::Null, test);
    keys.set_some("variability", checks.variability.as_ref().map(|tests| of_entries(tests, variability)));
    keys.set_some("moran", checks.moran.as_ref().map(moran));
}

pub(super) fn moran(moran: &ResidualMoran) -> Value {
    with_runs(json!({"i": moran.i, "expected": moran.expected, "neighbors": moran.neighbors}), moran.test)
}

/// The keys of a statistic, followed by those of its simulated test.
fn with_runs(statistic: Value, test: SimulatedTest) -> Value {
    let mut keys = Keys::default();
    keys.extend(statistic);
    keys.extend(json!({"runs": test.runs, "as_large": test.as_large, "p": test.p()}));
    keys.0.into()
}
