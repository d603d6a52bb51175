//! What the reader is told beside the numbers: cautions and approximations.

use geoweight_core::results::Results;

use crate::document::Section;
use crate::format::count;
use crate::maps::places::Places;
use crate::maps::shapes::is_located;
use crate::study::Study;

/// A caution that the page draws from the results.
pub(crate) struct Doubt {
    /// The doubt is left out if a warning has these words, and so says it already.
    pub(super) topic: &'static str,
    pub(super) text: String,
}

/// The warnings, and what the diagnostics say against the result.
pub(crate) fn cautions(study: &Study) -> Option<Section> {
    let of_fields =
        study.confirmation().filter(|_| study.confirms_marks()).into_iter().flat_map(|it| &it.warnings);
    let warnings = study.results.notes.warnings.iter().chain(of_fields);
    let mut cautions: Vec<String> = warnings.map(|warning| sentence(&warning.to_string())).collect();
    if !study.report.coords.iter().any(is_located) {
        cautions.push("The rows have no coordinates, so there are no maps.".into());
    }
    for doubt in super::of(study.results).doubts(study) {
        if !cautions.iter().any(|stated| stated.contains(doubt.topic)) {
            cautions.push(doubt.text);
        }
    }
    list("Before you trust it", cautions)
}

pub(super) fn listed_approximations(results: &Results) -> Option<Section> {
    list("Approximations", results.notes.approximations.iter().map(ToString::to_string).collect())
}

pub(crate) fn approximations(results: &Results) -> Option<Section> {
    list("What was approximated", approximation_sentences(results))
}

pub(super) fn approximation_sentences(results: &Results) -> Vec<String> {
    results.notes.approximations.iter().map(|approximation| sentence(&approximation.to_string())).collect()
}

fn list(title: &str, items: Vec<String>) -> Option<Section> {
    (!items.is_empty()).then(|| Section::new(title).list(items))
}

/// A message with a capital and a full stop. A name at its start is quoted, so it keeps its case.
fn sentence(message: &str) -> String {
    let mut letters = message.trim().chars();
    let text: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    if text.ends_with(['.', '?', '!']) { text } else { text + "." }
}

/// What the reader must know of a map that shows cells rather than rows.
pub(crate) fn aggregation(places: &Places) -> Option<String> {
    Some(format!(
        "These maps are aggregated: {} rows are gathered into {} square cells, {} wide. A cell shows the mean of \
         its rows, or their commonest class, and is muted if most of them are. The findings, charts and \
         tables use every row.",
        count(places.rows.len() as f64),
        count(places.len() as f64),
        places.length_text(places.cell.filter(|_| places.is_gathered)?[0] * places.ground_unit()),
    ))
}
