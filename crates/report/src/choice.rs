//! One figure, chosen by name, without the cost of drawing every map.

use geoweight_core::results::Quantity;
use geoweight_core::{Error, Result};

use crate::figure::{Figure, file_name};
use crate::maps::atlas::Layer;
use crate::maps::places::{MOST_PLACES, Places};
use crate::study::Study;
use crate::{Report, charts, maps};

impl Report<'_> {
    /// One of the [`Report::figures`]: the map of a column or of a term's estimate, the maps of a
    /// measure such as `estimate`, `sweep-TERM`, or a chart. By default, the first main measure.
    ///
    /// # Errors
    /// As for [`Report::html`]. The error for an unknown name lists the known ones.
    pub fn figure(&self, what: Option<&str>) -> Result<Figure> {
        let mut study = self.study()?;
        let mapped = mapped(&study, what);
        if !mapped.is_empty() {
            study.atlas.layers.retain(|layer| mapped.contains(&layer.name));
            let places = Places::new(&study, MOST_PLACES);
            if places.rows.is_empty() {
                return Err(Error::Data("the rows have no coordinates, so there is no map".into()));
            }
            // Maps that are side by side come after the single ones.
            return maps::all(&study, &places).pop().ok_or_else(|| unknown(&study, &[], what));
        }
        let charts = charts::all(&study, &Places::new(&study, MOST_PLACES));
        let found = charts.iter().find(|chart| what.is_none_or(|name| chart.name() == file_name(name)));
        found.cloned().ok_or_else(|| unknown(&study, &charts, what))
    }
}

/// The columns that the figure maps; none for a chart.
fn mapped(study: &Study, what: Option<&str>) -> Vec<String> {
    let layers = &study.atlas.layers;
    let plain = || layers.iter().filter(|layer| layer.step.is_none());
    let named = |name: &str| plain().find(|layer| layer.name == name);
    let estimate = |term: &str| study.atlas.get(Quantity::Coefficient.of(term));
    let beside = |first: &Layer| {
        let group: Vec<_> =
            plain().filter(|layer| layer.measure == first.measure).map(|layer| layer.name.clone()).collect();
        if first.entry.primary && group.len() <= maps::MOST_PANELS { group } else { vec![first.name.clone()] }
    };
    let Some(what) = what else {
        return plain().find(|layer| layer.entry.primary).or(plain().next()).map(beside).unwrap_or_default();
    };
    if let Some(layer) = named(what).or_else(|| estimate(what)) {
        return vec![layer.name.clone()];
    }
    if let Some(term) = what.strip_prefix("sweep-").and_then(estimate) {
        let steps = layers.iter().filter(|layer| layer.title() == term.title());
        return Some(steps.map(|layer| layer.name.clone()).collect::<Vec<_>>())
            .filter(|names| names.len() > 1)
            .unwrap_or_default();
    }
    let is_wanted = |layer: &&Layer| layer.entry.primary && measure(layer) == file_name(&what.to_lowercase());
    plain().find(is_wanted).map(beside).unwrap_or_default()
}

fn measure(layer: &Layer) -> String {
    file_name(&layer.measure.to_lowercase())
}

fn unknown(study: &Study, charts: &[Figure], what: Option<&str>) -> Error {
    let layers = study.atlas.layers.iter().filter(|layer| layer.step.is_none());
    let mut names: Vec<String> =
        layers.clone().filter(|layer| layer.entry.primary && !layer.item.is_empty()).map(measure).collect();
    names.dedup();
    names.extend(charts.iter().map(|chart| chart.name().to_owned()));
    names.extend(layers.map(|layer| layer.name.clone()));
    Error::Setting(format!(
        "there is no figure `{}`; there are {}",
        what.unwrap_or_default(),
        names.join(", ")
    ))
}
