//! A methods paragraph for an author to adapt, with the works that it cites.

use geoweight_core::results::Analysis;

use super::works::Work;
use super::{notes, weighting};
use crate::format::count;
use crate::maps::places::Places;
use crate::study::Study;

#[derive(Default)]
pub(crate) struct Methods {
    pub(crate) sentences: Vec<String>,
    pub(crate) references: Vec<&'static str>,
}

impl Methods {
    /// Adds a clause as a sentence.
    pub(super) fn say(&mut self, clause: &str) {
        self.sentences.push(format!("{clause}."));
    }

    /// Adds a clause as a sentence that ends by citing some works, if there are any.
    pub(super) fn cite(&mut self, clause: &str, cited: &[Work]) {
        if cited.is_empty() {
            return self.say(clause);
        }
        let names: Vec<&str> = cited.iter().map(|work| work.0).collect();
        self.say(&format!("{clause} ({})", names.join("; ")));
        self.references.extend(cited.iter().map(|work| work.1));
    }
}

pub(crate) fn methods(study: &Study, places: &Places) -> Methods {
    let subject = super::of(study.results);
    let mut methods = Methods::default();
    subject.introduce(study, &mut methods);
    if let Some(subset) = &study.results.subset {
        methods.say(&format!("Only the rows where {} were used", subset.condition));
    }
    if study.outline.standardized {
        let what = if study.is_gaussian() { "variables" } else { "predictors" };
        methods.say(&format!("The {what} were standardised to mean 0 and standard deviation 1"));
    }
    subject.describe_model(study, &mut methods);
    weighting::describe(study, &mut methods);
    super::time::describe(study, &mut methods);
    subject.describe_inference(study, &mut methods);
    // The opening sentence of a prediction has already counted its places.
    if study.is_elsewhere() && !matches!(study.results.analysis, Analysis::Prediction(_)) {
        methods.say(&format!("Results are given at {} other places", count(study.rows())));
    }
    // A paper has no use for the backticks that set names apart in a terminal.
    let approximations = notes::approximation_sentences(study.results).into_iter();
    methods.sentences.extend(approximations.map(|sentence| sentence.replace('`', "")));
    if let Some(projection) = places.projection.name() {
        methods.say(&format!("Maps use the {projection} projection"));
    }
    methods.say(&format!("The analysis was done with geoweight {}", env!("CARGO_PKG_VERSION")));
    methods.references.sort_by_key(|reference| reference.to_lowercase());
    methods.references.dedup();
    methods
}

/// The data, as "159 observations".
pub(super) fn observations(study: &Study) -> String {
    format!("{} observations", count(study.n()))
}

/// The clause "We fitted the model y ~ x to 159 observations by" some method.
pub(super) fn fitted_by(method: &str, formula: &str, study: &Study) -> String {
    format!("We fitted the model {formula} to {} by {method}", observations(study))
}
