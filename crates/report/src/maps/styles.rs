//! The main maps as legends, which a GIS applies to the file of results.

use geoweight_core::results::{Label, Quantity};
use geoweight_core::{Column, ModelKind, StandardErrors, Values};

use super::atlas::Layer;
use super::legend::written;
use super::marks::{is_of_a_coefficient, is_original_intercept};
use super::scale::Scale;
use crate::format::{significant, ticks};
use crate::study::{self, Study};
use crate::svg::MUTED;

/// About as many classes as a reader can match with a legend.
const CLASSES: f64 = 7.0;

/// How to colour one column of the results.
#[derive(Debug, Clone)]
pub struct Style {
    /// The column's name.
    pub column: String,
    /// The map's title, such as "Estimate: age".
    pub title: String,
    /// The legend, with ranges in rising order.
    pub classes: Vec<StyleClass>,
    /// Where the values are significant, if they are tested.
    pub test: Option<StyleTest>,
}

/// One line of a legend.
#[derive(Debug, Clone)]
pub struct StyleClass {
    /// The values that it stands for.
    pub values: ClassValues,
    /// Those values in words.
    pub label: String,
    /// As `#rrggbb`.
    pub colour: String,
}

/// The values in a class.
#[derive(Debug, Clone)]
pub enum ClassValues {
    /// Numbers above the class before, up to and including this one. The last class ends at infinity.
    UpTo(f64),
    /// One category, as text.
    Equal(String),
}

/// The places that a map shows in colour, and its look for the others.
#[derive(Debug, Clone)]
pub struct StyleTest {
    /// 1 where a place is significant and 0 where it is not. The results may have this column already.
    pub marks: Column,
    /// What the marks rest on.
    pub basis: MarkBasis,
    /// The colour of a place that is not significant.
    pub colour: &'static str,
}

/// What marks of significance rest on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MarkBasis {
    /// The analysis's own tests, which need no check.
    Own,
    /// Random fields, in place of the tests of a fit with kernels.
    Fields,
    /// The tests of a fit with kernels, which leave out the bias of smoothing.
    Unchecked,
}

/// The styles of the maps that the page puts first. One of a predictor leads, rather than the intercept's.
pub(crate) fn all(study: &Study) -> Vec<Style> {
    let is_main = |layer: &&Layer| {
        let is_needed = layer.topic.is_any_of(&[Quantity::OriginalCoefficient, Quantity::Extrapolated]);
        layer.step.is_none() && (layer.entry.primary || is_needed)
    };
    let mut layers: Vec<&Layer> = study.atlas.layers.iter().filter(is_main).collect();
    for topic in layers.chunk_by_mut(|a, b| a.topic == b.topic) {
        topic.sort_by_key(|layer| layer.term() == "Intercept");
    }
    layers.into_iter().filter_map(|layer| style(study, layer)).collect()
}

fn style(study: &Study, layer: &Layer) -> Option<Style> {
    let label = layer.label?;
    let classes = match &layer.scale {
        Scale::Classes(names) => categories(layer, names, study.results.locals.get(label.clone())?),
        _ => ranges(layer),
    };
    Some(Style { column: layer.name.clone(), title: layer.title(), classes, test: test(study, layer, label) })
}

fn categories(layer: &Layer, names: &[(String, &'static str)], column: &Column) -> Vec<StyleClass> {
    let class = |(code, (name, colour)): (usize, &(String, &str))| {
        let row = layer.values.iter().position(|&value| value == code as f64)?;
        let values = ClassValues::Equal(study::label(column, row)?.into_owned());
        Some(StyleClass { values, label: name.clone(), colour: colour.to_string() })
    };
    names.iter().enumerate().filter_map(class).collect()
}

/// The ends of the classes, with their texts: the user's own, or else round numbers, so that no class spans zero.
fn breaks(layer: &Layer) -> Vec<(f64, String)> {
    if let Some(cuts) = layer.scale.cuts() {
        // On the page, a value at a cut is in the class above it.
        return cuts.iter().map(|cut| cut.next_down()).zip(written(cuts)).collect();
    }
    let [least, greatest] = layer.spread.range();
    let mut breaks = if layer.spread.is_constant() { Vec::new() } else { ticks(layer.spread.bulk, CLASSES) };
    breaks.retain(|&(value, _)| least < value && value < greatest);
    breaks
}

/// Each class has the page's colour for its middle.
fn ranges(layer: &Layer) -> Vec<StyleClass> {
    let [low, high] = layer.spread.bulk;
    let [least, greatest] = layer.spread.range();
    let breaks = breaks(layer);
    let class = |position: usize| {
        let lower = breaks[..position].last();
        let upper = breaks.get(position);
        let label = match (lower, upper) {
            (Some(lower), Some(upper)) => format!("{} to {}", lower.1, upper.1),
            (Some(lower), None) => format!("over {}", lower.1),
            (None, Some(upper)) => format!("up to {}", upper.1),
            (None, None) if layer.spread.is_constant() => significant(low, 4),
            (None, None) => format!("{} to {}", significant(least, 4), significant(greatest, 4)),
        };
        // An open class takes the colour of the scale's end, which tells it from its neighbour.
        let typical = match (lower, upper) {
            (Some(lower), Some(upper)) => lower.0.midpoint(upper.0),
            (Some(lower), None) => high.max(lower.0.next_up()),
            (None, Some(upper)) => low.min(upper.0),
            (None, None) => low,
        };
        let values = ClassValues::UpTo(upper.map_or(f64::INFINITY, |upper| upper.0));
        StyleClass { values, label, colour: layer.scale.colour(typical, false).to_string() }
    };
    (0..=breaks.len()).map(class).collect()
}

fn test(study: &Study, layer: &Layer, label: &Label) -> Option<StyleTest> {
    let marks = layer.significant.as_ref()?;
    let allows_for_smoothing = study
        .regression()
        .is_none_or(|fit| fit.random_fields().is_some() || fit.uncertainty.errors == StandardErrors::Total);
    let basis = match layer.own_marks {
        None if layer.model().is_some_and(ModelKind::has_kernel) => MarkBasis::Unchecked,
        Some(_) => MarkBasis::Fields,
        None if allows_for_smoothing => MarkBasis::Own,
        None => MarkBasis::Unchecked,
    };
    let stem = if basis == MarkBasis::Fields { "confirmed" } else { Quantity::Significant.stem() };
    let name = match () {
        _ if let Some(model) = layer.model() => format!("{model}_{stem}_{}", layer.term()),
        _ if is_original_intercept(label) => format!("{stem}_original_{}", layer.item),
        _ if is_of_a_coefficient(label.quantity) => format!("{stem}_{}", layer.item),
        _ => format!("{stem}_{}", layer.name),
    };
    let flags = marks.iter().map(|&mark| (!mark.is_nan()).then_some(mark as i64)).collect();
    Some(StyleTest { marks: Column::new(name, Values::Integer(flags)), basis, colour: MUTED })
}
