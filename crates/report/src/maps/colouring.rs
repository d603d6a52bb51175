//! Which maps share a scale, and which of the user's choices each scale obeys.

use std::collections::HashMap;

use geoweight_core::results::Quantity;

use super::atlas::Layer;
use super::breaks::Breaks;
use super::catalog::Topic;
use super::palette::Palette;
use super::scale::{Scale, extent};
use crate::choice::is_measure;
use crate::labels::is_same;
use crate::study::Study;

/// Gives every map of numbers its scale. A term has one scale through a sweep, so that a change of
/// colour is a change of value.
pub(super) fn colour_all(study: &Study, layers: &mut [Layer]) {
    let main = main_measure(study, layers);
    let mut groups: HashMap<(String, Option<String>, bool), Vec<&mut Layer>> = HashMap::new();
    for layer in layers.iter_mut().filter(|layer| !layer.has_classes()) {
        let key = match study.report.look.common_scale {
            // The models of a comparison share a scale, and each of its terms is a measure.
            true if layer.model().is_some() => (layer.entry.label.to_owned(), None, false),
            false if layer.model().is_some() => (layer.measure.clone(), None, false),
            true => (layer.measure.clone(), None, false),
            false => (layer.measure.clone(), Some(layer.item.clone()), layer.step.is_some()),
        };
        groups.entry(key).or_default().push(layer);
    }
    for ((measure, ..), mut group) in groups {
        let is_compared = group[0].model().is_some() && group[0].topic == Quantity::Coefficient.into();
        colour_alike(study, &mut group, is_compared || Some(measure) == main);
    }
}

/// The measure of the first map that the user asks for, or else of the first main one.
fn main_measure(study: &Study, layers: &[Layer]) -> Option<String> {
    let named = |name: &String| layers.iter().find(|layer| is_named(layer, name));
    let usual = || layers.iter().find(|layer| layer.entry.primary).or(layers.first());
    study.report.only.iter().find_map(named).or_else(usual).map(|layer| layer.measure.clone())
}

/// Whether a name is that of a map's column or measure, or of the term whose estimate it shows.
pub(crate) fn is_named(layer: &Layer, name: &str) -> bool {
    is_named_alone(layer, name) || measures(layer, name)
}

fn measures(layer: &Layer, name: &str) -> bool {
    is_measure(name, &layer.measure) || layer.model().is_some() && is_measure(name, layer.entry.label)
}

pub(crate) fn is_named_alone(layer: &Layer, name: &str) -> bool {
    layer.name == name
        || layer.topic == Quantity::Coefficient.into() && is_same(layer.term(), name)
        || crate::figure::file_name(&format!("map-{}", layer.name)) == name
}

/// Gives some maps of one measure a scale that holds them all.
fn colour_alike(study: &Study, layers: &mut [&mut Layer], is_main: bool) {
    let Some(bulk) = extent(layers.iter().flat_map(|layer| layer.spread.bulk)) else { return };
    let is_signed = layers[0].entry.centred;
    let topic = layers[0].topic.restated().unwrap_or(layers[0].topic);
    let is_a_share = topic == Topic::PValue
        || topic.is_any_of(&[Quantity::PValue, Quantity::MoranP, Quantity::Probability, Quantity::Entropy]);
    let [least, greatest] = extent(layers.iter().flat_map(|layer| layer.spread.range())).unwrap_or(bulk);
    // Even a few places of the other sign must not take the colour of the rest.
    let has_both_signs = is_signed && least < 0.0 && greatest > 0.0;
    let range = match () {
        _ if is_a_share => [0.0, 1.0],
        _ if has_both_signs => [bulk[0].min(0.0), bulk[1].max(0.0)],
        _ => bulk,
    };
    let palette = study.report.look.palette.unwrap_or(Palette::usual(is_signed));
    let mut scales: Vec<(Option<&Breaks>, Scale)> = Vec::new();
    for position in 0..layers.len() {
        let rule = rule(study, layers[position], is_main);
        let known = scales.iter().position(|scale| scale.0 == rule).unwrap_or_else(|| {
            let values = layers.iter().flat_map(|layer| layer.values.iter().copied());
            let cuts = rule.map(|rule| rule.cuts(values, range, has_both_signs)).unwrap_or_default();
            let scale = match cuts.is_empty() {
                true => Scale::smooth(range, is_signed, palette),
                false => Scale::stepped(cuts, is_signed, palette),
            };
            scales.push((rule, scale));
            scales.len() - 1
        });
        layers[position].scale = scales[known].1.clone();
    }
}

/// The breaks that are named for a map, else for its measure, else for none. Values that are given
/// for none would not suit every measure, so they hold for the main one alone.
fn rule<'a>(study: &Study<'a>, layer: &Layer, is_main: bool) -> Option<&'a Breaks> {
    let merit = |(name, breaks): &(Option<String>, Breaks)| match (name, breaks) {
        (Some(name), _) if is_named_alone(layer, name) => Some(3),
        (Some(name), _) => measures(layer, name).then_some(2),
        (None, Breaks::Given(_)) => is_main.then_some(1),
        (None, _) => Some(0),
    };
    let rules = study.report.look.breaks.iter().filter_map(|rule| Some((merit(rule)?, &rule.1)));
    rules.max_by_key(|rule| rule.0).map(|rule| rule.1)
}
