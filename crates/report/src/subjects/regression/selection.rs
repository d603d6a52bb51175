//! A forward selection of terms.

use geoweight_core::Criterion;
use geoweight_core::results::{Regression, SelectedModel, Selection};

use super::measures::listing_digits;
use crate::document::{Cell, Digits, Section, row};
use crate::format::{criterion_name, join};
use crate::study::Study;
use crate::subjects::Methods;

/// With more models than this, the listing gives only the best of each step.
const MOST_MODELS: usize = 60;

fn of(regression: &Regression) -> Option<&Selection> {
    regression.single_scale()?.selection.as_ref()
}

fn selected(selection: &Selection) -> &[String] {
    &selection.models[selection.selected].terms
}

fn bandwidth(model: &SelectedModel) -> Cell {
    model.bandwidth.map_or(Cell::Empty, Cell::Bandwidth)
}

pub(super) fn listing(regression: &Regression) -> Option<Section> {
    let selection = of(regression)?;
    let is_complete = selection.models.len() <= MOST_MODELS;
    let mut rows = Vec::new();
    for (position, model) in selection.models.iter().enumerate() {
        let enters = selection.steps.contains(&position);
        if !(is_complete || enters || model.terms.is_empty()) {
            continue;
        }
        let outcome = match enters {
            true if position == selection.selected => "selected",
            true => "enters",
            false if !model.score.is_finite() => "no score",
            false => "",
        };
        let cells = [
            Cell::Count(model.terms.len()),
            bandwidth(model),
            Cell::Number(model.score, listing_digits(selection.criterion.into())),
            Cell::number(model.aicc.filter(|_| selection.criterion != Criterion::Aicc), Digits::Score),
            Cell::text(outcome),
        ];
        rows.push(row(
            &model.terms.last().map_or("Intercept alone".into(), |term| format!("+ {term}")),
            cells,
        ));
    }
    let head = ["", "Step", "Bandwidth", &criterion_name(selection.criterion), "AICc", ""];
    let rest = if is_complete { "" } else { " The summary file lists every model tried." };
    Some(Section::new("Models tried").table(&head, rows).paragraph(format!(
        "Each model has the terms that entered at earlier steps. Selected: {}. The results below are that \
         model's, and its tests take no account of the selection.{rest}",
        selected(selection).join(", ")
    )))
}

/// The page's table of the best model at each step.
pub(super) fn step_table(regression: &Regression) -> Option<Section> {
    let selection = of(regression)?;
    let rows = selection.steps.iter().map(|&position| {
        let model = &selection.models[position];
        let term = model.terms.last().map_or("", String::as_str);
        row(term, [Cell::Number(model.score, Digits::Score), bandwidth(model)])
    });
    Some(Section::new("Forward selection").table(&["Term", "Score", "Bandwidth"], rows.collect()))
}

/// The page's table of every model that was tried.
pub(super) fn model_table(regression: &Regression) -> Option<Section> {
    let rows = of(regression)?.models.iter().map(|model| {
        vec![
            Cell::Count(model.terms.len()),
            Cell::Text(model.terms.join(", ")),
            Cell::Number(model.score, Digits::Score),
            Cell::number(model.aicc, Digits::Score),
            bandwidth(model),
        ]
    });
    let head = ["Step", "Terms", "Score", "AICc", "Bandwidth"];
    Some(Section::new("Every model tried").table(&head, rows.collect()).folded(true))
}

pub(super) fn finding(regression: &Regression, study: &Study) -> Option<Section> {
    let selection = of(regression).filter(|selection| !selection.steps.is_empty())?;
    let order = selection.order();
    let (kept, rest) = order.split_at(selected(selection).len());
    let mut finding = Section::new(format!("Selection keeps {} of {} terms", kept.len(), order.len()));
    if !kept.is_empty() {
        finding = finding.paragraph(format!("In order of entry: {}.", join(kept)));
    }
    if !rest.is_empty() {
        finding =
            finding.paragraph(format!("Adding {} did not improve the {}.", join(rest), study.criterion()));
    }
    Some(
        finding.paragraph("The tests on this page take no account of the selection, so they are optimistic."),
    )
}

pub(super) fn describe(regression: &Regression, study: &Study, methods: &mut Methods) {
    if of(regression).is_some_and(|selection| !selection.steps.is_empty()) {
        methods.say(&format!("The terms were chosen by forward selection on {}", study.criterion()));
    }
}
