//! The keys that every summary has, and the means to build the rest.

use serde_json::{Value, json};

use super::{Summary, comparison, descriptive, prediction, regression};
use crate::results::{Analysis, Model, Notes, PerTerm, Results, ScoreCurve, Scores, Search, Setup, TrialFit};
use crate::weights::BandwidthValue;

/// A summary, or a branch of one, under construction.
#[derive(Default)]
pub(super) struct Keys(pub Summary);

impl Keys {
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.0.insert(key.to_owned(), value.into());
    }

    /// Leaves the key out where there is no value.
    pub fn set_some(&mut self, key: &str, value: Option<impl Into<Value>>) {
        self.0.extend(value.map(|value| (key.to_owned(), value.into())));
    }

    /// Takes in the entries of a JSON object.
    pub fn extend(&mut self, entries: Value) {
        if let Value::Object(entries) = entries {
            self.0.extend(entries);
        }
    }

    pub fn add_model(&mut self, Model { formula, response, terms, outcomes, standardized, .. }: &Model) {
        self.extend(
            json!({"formula": formula, "response": response, "terms": terms, "standardized": standardized}),
        );
        self.set_some("outcomes", outcomes.as_ref().map(|classes| classes.to_vec()));
    }

    pub fn add_notes(&mut self, notes: &Notes) {
        self.set("approximations", Vec::from_iter(notes.approximations.iter().map(ToString::to_string)));
        self.set("warnings", Vec::from_iter(notes.warnings.iter().map(ToString::to_string)));
    }
}

/// An object with a value for each name.
pub(super) fn by_name<T: Into<Value>>(names: &[String], values: impl IntoIterator<Item = T>) -> Value {
    names.iter().cloned().zip(values.into_iter().map(Into::into)).collect()
}

/// An object with a value for each named entry.
pub(super) fn of_entries<T, V: Into<Value>>(entries: &[(String, T)], value: impl Fn(&T) -> V) -> Value {
    entries.iter().map(|(name, entry)| (name.clone(), value(entry).into())).collect()
}

pub(super) fn bandwidth(bandwidth: &BandwidthValue) -> Value {
    match *bandwidth {
        BandwidthValue::Neighbors(count) => count.into(),
        BandwidthValue::Distance(value) | BandwidthValue::WeightSum(value) => value.into(),
        BandwidthValue::Global => "global".into(),
    }
}

impl Results {
    /// The name of the command that gives such results.
    pub fn method_name(&self) -> &'static str {
        match &self.analysis {
            Analysis::Regression(regression) => regression::method_name(regression),
            Analysis::Prediction(_) => "predict",
            Analysis::Stats(_) => "stats",
            Analysis::Pca(_) => "pca",
            Analysis::Discriminant(_) => "discriminant",
            Analysis::Autocorrelation(_) => "autocorrelation",
            Analysis::Density(_) => "density",
            Analysis::Comparison(_) => "compare",
        }
    }

    /// The results for the whole map, in the export format.
    pub fn summary(&self) -> Summary {
        let terms = self.model().map_or(&[][..], |model| &model.terms);
        let mut keys = Keys::default();
        keys.set("method", self.method_name());
        add_setup(&mut keys, &self.setup, terms);
        keys.set_some("where", self.subset.as_ref().map(|subset| subset.condition.as_str()));
        super::time::add(&mut keys, &self.setup, terms);
        match &self.analysis {
            Analysis::Regression(results) => regression::add(&mut keys, results),
            Analysis::Prediction(results) => prediction::add(&mut keys, results, &self.setup),
            Analysis::Stats(results) => descriptive::add_stats(&mut keys, results),
            Analysis::Pca(results) => descriptive::add_pca(&mut keys, results),
            Analysis::Discriminant(results) => descriptive::add_discriminant(&mut keys, results),
            Analysis::Autocorrelation(results) => descriptive::add_autocorrelation(&mut keys, results),
            Analysis::Comparison(results) => comparison::add(&mut keys, results, &self.setup),
            Analysis::Density(results) => descriptive::add_density(&mut keys, results),
        }
        // The other methods never have an interval of bandwidths, and so no key for one.
        let has_interval = matches!(self.analysis, Analysis::Regression(_) | Analysis::Autocorrelation(_));
        keys.set_some("search", self.setup.search.as_ref().map(|it| search(it, terms, has_interval)));
        keys.add_notes(&self.notes);
        keys.set_some("coordinates", self.setup.coordinates.as_ref().map(|names| names.as_slice()));
        keys.0
    }
}

fn add_setup(keys: &mut Keys, setup: &Setup, terms: &[String]) {
    keys.set("n", setup.n);
    keys.set_some(
        "kernel",
        setup.has_kernel.then(|| per_term(&setup.kernel, terms, |kernel| kernel.name().into())),
    );
    keys.set("metric", setup.metric.map_or("given".to_owned(), String::from));
    keys.set_some("rotation", Some(setup.rotation).filter(|&rotation| rotation != 0.0));
    if setup.has_kernel {
        keys.set("bandwidth_type", setup.bandwidth_type.name());
        keys.set("bandwidth", per_term(&setup.bandwidth, terms, bandwidth));
    }
}

pub(super) fn per_term<T>(values: &PerTerm<T>, terms: &[String], export: fn(&T) -> Value) -> Value {
    match values {
        PerTerm::Shared(value) => export(value),
        PerTerm::Each(values) => by_name(terms, values.iter().map(export)),
    }
}

fn search(search: &Search, terms: &[String], has_interval: bool) -> Summary {
    let curve = |curve: &ScoreCurve| {
        let bandwidths = Value::from_iter(curve.points.iter().map(|point| bandwidth(&point.0)));
        let scores = Value::from_iter(curve.points.iter().map(|point| point.1));
        let interval = curve.interval.map(|ends| Value::from_iter(ends.iter().map(bandwidth)));
        let mut keys = Keys::default();
        keys.set("exhaustive", curve.exhaustive);
        keys.set_some("interval", has_interval.then_some(interval));
        keys.set("curve", json!({"bandwidth": bandwidths, "score": scores}));
        Value::from(keys.0)
    };
    let trial = |trial: &TrialFit| json!({"bandwidth": by_name(terms, trial.bandwidths.iter().map(bandwidth)), "score": trial.score});
    let mut keys = Keys::default();
    keys.extend(
        json!({"criterion": search.criterion, "min": bandwidth(&search.min), "max": bandwidth(&search.max)}),
    );
    match &search.scores {
        Scores::Single(scores) => keys.extend(curve(scores)),
        Scores::ByTerm(curves) => {
            let searched =
                terms.iter().zip(curves).filter_map(|(term, it)| Some((term.clone(), curve(it.as_ref()?))));
            keys.set("terms", Value::from_iter(searched));
        }
        Scores::Trials(trials) => keys.set("trials", Value::from_iter(trials.iter().map(trial))),
    }
    keys.0
}
