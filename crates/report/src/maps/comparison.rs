//! The maps of a comparison, in which the models stand side by side on one scale.

use geoweight_core::results::{Label, ModelComparison, Quantity};
use geoweight_core::{BandwidthValue, Family, ModelKind};

use super::atlas::{Layer, Layout};
use super::figures::Maps;
use super::places::Places;
use super::sheet::{self, Panel};
use crate::figure::file_name;
use crate::format::significant;
use crate::study::Study;
use crate::subjects::comparison::{alpha, name, range_unit};
use crate::svg::Svg;

/// With more terms than this, a figure of them all would run off a page, so they are shared among several.
const MOST_ROWS: usize = 6;

/// The name of the figure of all terms by all models.
pub(crate) const GRID: &str = "maps-estimate";

impl Layer<'_> {
    /// The model of a comparison that the map belongs to.
    pub(crate) fn model(&self) -> Option<ModelKind> {
        self.label?.model
    }

    /// The term or variable that it is of. In a comparison the item is the model.
    pub(crate) fn term(&self) -> &str {
        match self.label.filter(|label| label.model.is_some()) {
            Some(label) => label.of.first().map_or("", String::as_str),
            None => &self.item,
        }
    }
}

/// Makes each term a measure of its own, whose items are the models.
pub(super) fn arrange<'a>(study: &Study<'a>, layers: &mut [Layer<'a>]) {
    let Some(comparison) = study.results.comparison() else { return };
    for layer in layers.iter_mut() {
        let Some((label, model)) = layer.label.zip(layer.model()) else { continue };
        let is_an_estimate = label.quantity == Quantity::Coefficient;
        layer.measure = if is_an_estimate { layer.shown.clone() } else { layer.title() };
        layer.item = name(model, comparison);
        layer.shown = layer.item.clone();
        let confirmed = study.numbers(Label { quantity: Quantity::Confirmed, ..label.clone() });
        if let Some(confirmed) = confirmed.filter(|_| layer.significant.is_some()) {
            layer.own_marks = layer.significant.replace(confirmed);
        }
        let global = comparison.of(ModelKind::Ols).zip(study.position(layer.term()));
        layer.global = global.filter(|_| is_an_estimate).map(|(global, term)| global.terms[term].estimate);
        let is_held = study.position(layer.term()).is_some_and(|term| !varies(comparison, term));
        layer.entry.primary = is_an_estimate && !is_held || label.quantity == Quantity::Residual;
    }
    layers.sort_by_key(|layer| (layer.topic.rank(), study.position(layer.term())));
}

/// Whether some model lets a term vary.
fn varies(comparison: &ModelComparison, term: usize) -> bool {
    comparison.models.iter().any(|model| model.terms[term].spread.is_some())
}

/// The bandwidth or the range behind a map of a term.
pub(super) fn scale_text(study: &Study, layer: &Layer) -> Option<String> {
    let term = &study.results.comparison()?.of(layer.model()?)?.terms[study.position(layer.term())?];
    Some(match (term.bandwidth, term.range) {
        (Some(BandwidthValue::Global), _) | (None, None) => "Global".into(),
        (Some(bandwidth), _) => format!("Bandwidth {}", study.bandwidth_text(bandwidth)),
        (None, Some(range)) => {
            let (unit, length) = range_unit(study);
            format!("Range {} {unit}", significant(range / length, 3))
        }
    })
}

/// All the terms by all the models, then each term's models, and then their residuals.
pub(super) fn sheets<'a>(layers: &[&'a Layer<'a>]) -> Vec<Maps<'a>> {
    let main =
        Vec::from_iter(layers.iter().copied().filter(|layer| layer.entry.primary && layer.model().is_some()));
    let rows = Vec::from_iter(main.chunk_by(|a, b| a.topic == b.topic && a.term() == b.term()));
    let terms = Vec::from_iter(rows.iter().copied().filter(|row| !row[0].term().is_empty()));
    let pages = terms.len().div_ceil(MOST_ROWS).max(1);
    let grids = terms
        .chunks(terms.len().div_ceil(pages).max(1))
        .map(|rows| Maps { name: GRID.into(), layers: rows.concat() });
    let of_one = rows.iter().filter(|row| row.len() > 1).map(|row| {
        let subject = if row[0].term().is_empty() { &row[0].measure } else { row[0].term() };
        Maps { name: sheet_name(subject), layers: row.to_vec() }
    });
    grids.filter(|grid| grid.layers.len() > 1).chain(of_one).collect()
}

/// The name of the figure of one term's models, or of one measure's.
pub(crate) fn sheet_name(subject: &str) -> String {
    file_name(&format!("maps-{}", subject.to_lowercase()))
}

/// Draws the layers of one of the [`sheets`].
pub(super) fn draw(study: &Study, comparison: &ModelComparison, places: &Places, layers: &[&Layer]) -> Svg {
    let rows = Vec::from_iter(layers.chunk_by(|a, b| a.term() == b.term()));
    let has = |kind: &ModelKind| layers.iter().any(|layer| layer.model() == Some(*kind));
    let models = Vec::from_iter(comparison.models.iter().map(|model| model.kind).filter(has));
    let panel = |title: String, layer| Panel {
        title,
        subtitle: Option::and_then(layer, |layer| scale_text(study, layer)).unwrap_or_default(),
        layer,
    };
    let response = study.label(&comparison.model.response);
    let (title, panels, layout): (_, Vec<Panel>, _) = match (&rows[..], &models[..]) {
        ([row], _) => {
            let title = match row[0].term() {
                "" => format!("Residuals of {response}, by model"),
                "Intercept" => format!("The local intercept of {response}, by model"),
                _ => format!("{}: local coefficients in the models of {response}", row[0].measure),
            };
            let panels = row.iter().map(|&layer| panel(layer.shown.clone(), Some(layer))).collect();
            (title, panels, Layout::Columns(if row.len() == 4 { 2 } else { row.len() }))
        }
        (_, &[only]) => (
            format!("Local coefficients of {} in the model of {response}", name(only, comparison)),
            layers.iter().map(|&layer| panel(layer.measure.clone(), Some(layer))).collect(),
            Layout::Fitted,
        ),
        _ => {
            let mut panels = Vec::new();
            for row in &rows {
                let of_model =
                    |&kind: &ModelKind| row.iter().copied().find(|layer| layer.model() == Some(kind));
                panels.extend(models.iter().map(|kind| panel(String::new(), of_model(kind))));
            }
            let layout = Layout::Grid {
                rows: rows.iter().map(|row| row[0].measure.clone()).collect(),
                columns: models.iter().map(|&kind| name(kind, comparison)).collect(),
            };
            (format!("Local coefficients in the models of {response}"), panels, layout)
        }
    };
    let subtitle = explanation(comparison, layers[0].term().is_empty(), places);
    sheet::draw(
        sheet::heading(study.report.look.width_or(sheet::WIDTH), &title, &subtitle),
        places,
        &panels,
        &layout,
    )
}

/// What the values are, and what the grey rests on.
fn explanation(comparison: &ModelComparison, are_residuals: bool, places: &Places) -> String {
    let cells = if places.is_gathered { " Places are gathered into cells." } else { "" };
    if are_residuals {
        return format!("Observed less fitted, in the data's units.{cells}");
    }
    let unit = match comparison.likelihood.family {
        Family::Gaussian => "In the data's units",
        Family::Binomial => "In log odds",
        _ => "On the log scale",
    };
    let basis = match comparison.models.iter().all(|model| model.is_checked || !model.kind.has_kernel()) {
        true => "by random fields, which allow for the bias of smoothing",
        false => "by tests that, under a kernel, leave out the bias of smoothing",
    };
    format!("{unit}. Significance is at {} over the whole map, {basis}.{cells}", alpha(comparison))
}
