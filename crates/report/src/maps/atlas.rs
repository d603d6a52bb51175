//! The maps that a result offers: each column with its title, colours and significance.

use std::borrow::Cow;
use std::collections::BTreeSet;

use geoweight_core::results::{Label, Quantity};
use geoweight_core::{Column, Values};
use rayon::prelude::*;

use super::catalog::{Entry, QUADRANTS, Topic};
use super::marks::{self, Marks};
use super::palette::Palette;
use super::scale::{Scale, Spread, class_colour};
use super::{colouring, comparison};
use crate::format::significant;
use crate::study::{self, Study};
use crate::subjects::Outline;
use crate::svg::{MUTED, RED};
use crate::values::finite;

/// More classes than this are names of places, which no legend could list.
const MOST_CLASSES: usize = 60;
/// With densities at fewer values than this, their peak is too coarse to map.
const FEWEST_DENSITIES: usize = 8;

/// One map.
pub(crate) struct Layer<'a> {
    /// The column's name.
    pub(crate) name: String,
    /// The local result that is mapped; none for the input, or for what the report derives.
    pub(crate) label: Option<&'a Label>,
    pub(crate) topic: Topic,
    pub(crate) entry: Entry,
    /// What is measured, such as "Estimate".
    pub(crate) measure: String,
    /// The term, variable or component that it is measured for; empty if there is none.
    pub(crate) item: String,
    /// What the reader is told that the item is: its label, if the user gave one.
    pub(crate) shown: String,
    /// The position of the refit in a sweep of bandwidths.
    pub(crate) step: Option<usize>,
    pub(crate) values: Cow<'a, [f64]>,
    pub(crate) spread: Spread,
    pub(crate) scale: Scale,
    /// 0 where a place is not significant, 1 where it is.
    pub(crate) significant: Option<Marks<'a>>,
    /// The marks of the fit's own tests, where those of random fields have taken their place.
    pub(crate) own_marks: Option<Marks<'a>>,
    /// The value for the whole map, from the global model.
    pub(crate) global: Option<f64>,
}

impl Layer<'_> {
    pub(crate) fn title(&self) -> String {
        if self.item.is_empty() { self.measure.clone() } else { format!("{}: {}", self.measure, self.shown) }
    }

    pub(crate) fn has_classes(&self) -> bool {
        matches!(self.scale, Scale::Classes(_))
    }

    /// Whether a place can be shown as not significant, by either set of marks.
    pub(crate) fn is_muted(&self, row: usize) -> bool {
        self.significant.iter().chain(&self.own_marks).any(|flags| flags[row] < 0.5)
    }

    /// What it means that a place is muted.
    pub(crate) fn muted_as(&self) -> &'static str {
        marks::meaning(self.topic)
    }

    /// The number of places whose value passes a test and, where values are tested, is significant.
    pub(crate) fn count(&self, test: impl Fn(f64) -> bool) -> usize {
        let is_marked = |row: usize| self.significant.as_ref().is_none_or(|flags| flags[row] >= 0.5);
        let passes = |&(row, value): &(usize, &f64)| !value.is_nan() && is_marked(row) && test(*value);
        self.values.iter().enumerate().filter(passes).count()
    }
}

#[derive(Default)]
pub(crate) struct Atlas<'a> {
    pub(crate) layers: Vec<Layer<'a>>,
}

impl<'a> Atlas<'a> {
    pub(crate) fn new(study: &Study<'a>) -> Self {
        let locals: Vec<_> = study.results.locals.iter().collect();
        let mut layers: Vec<Layer> =
            locals.into_par_iter().filter_map(|(label, column)| result(study, label, column)).collect();
        layers.extend(observed(study));
        layers.extend(mode(study, &layers));
        layers.sort_by_key(|layer| layer.topic.rank());
        for layer in &mut layers {
            layer.shown = Vec::from_iter(layer.item.split(" × ").map(|name| study.label(name))).join(" × ");
        }
        comparison::arrange(study, &mut layers);
        colouring::colour_all(study, &mut layers);
        Atlas { layers }
    }

    /// The maps of one topic, without those of a sweep's refits.
    pub(crate) fn all(&self, topic: impl Into<Topic>) -> Vec<&Layer<'a>> {
        let topic = topic.into();
        self.layers.iter().filter(|layer| layer.topic == topic && layer.step.is_none()).collect()
    }

    /// The map of one local result, unless that has no values.
    pub(crate) fn get(&self, label: impl Into<Label>) -> Option<&Layer<'a>> {
        let label = label.into();
        self.layers.iter().find(|layer| layer.label == Some(&label))
    }
}

fn layer<'a>(name: &str, topic: Topic, values: Cow<'a, [f64]>) -> Option<Layer<'a>> {
    let entry = topic.entry()?;
    let spread = Spread::of(&values)?;
    Some(Layer {
        name: name.to_owned(),
        label: None,
        topic,
        entry,
        measure: entry.label.to_owned(),
        item: String::new(),
        shown: String::new(),
        step: None,
        values,
        spread,
        scale: Scale::smooth(spread.bulk, entry.centred, Palette::usual(entry.centred)),
        significant: None,
        own_marks: None,
        global: None,
    })
}

/// A layer of labels. Those in `order` come first, so that a class has one colour on every map.
fn classes<'a>(name: &str, topic: Topic, column: &Column, order: &[String]) -> Option<Layer<'a>> {
    let labels = || (0..column.values.len()).map(|row| study::label(column, row));
    let present: BTreeSet<Cow<str>> = labels().flatten().collect();
    if present.len() > MOST_CLASSES {
        return None;
    }
    let others = present.iter().map(Cow::as_ref).filter(|label| !order.iter().any(|known| known == label));
    let all = order.iter().map(String::as_str).chain(others).enumerate();
    let names: Vec<(usize, &str)> = all.filter(|(_, label)| present.contains(*label)).collect();
    let code = |label: Option<Cow<str>>| names.iter().position(|name| Some(name.1) == label.as_deref());
    let codes = labels().map(|label| code(label).map_or(f64::NAN, |code| code as f64)).collect();
    let class = |&(position, name): &(usize, &str)| {
        let quadrant = QUADRANTS.iter().find(|quadrant| quadrant.code == name);
        match (topic, quadrant) {
            (Topic::Local(Quantity::Quadrant), Some(quadrant)) => (quadrant.name.into(), quadrant.colour),
            (Topic::Local(Quantity::Outlier | Quantity::Separated | Quantity::Extrapolated), _)
                if name == "0" =>
            {
                ("No".into(), MUTED)
            }
            (Topic::Local(Quantity::Outlier | Quantity::Separated | Quantity::Extrapolated), _) => {
                ("Yes".into(), RED)
            }
            _ => (name.to_owned(), class_colour(position)),
        }
    };
    Some(Layer { scale: Scale::Classes(names.iter().map(class).collect()), ..layer(name, topic, codes)? })
}

fn result<'a>(study: &Study<'a>, label: &'a Label, column: &'a Column) -> Option<Layer<'a>> {
    let topic = Topic::of(label);
    topic.entry()?;
    let name = &column.name;
    let mut layer = match (&column.values, label.quantity) {
        (_, Quantity::PredictedClass) => classes(name, topic, column, study.outline.classes)?,
        (_, Quantity::Outlier | Quantity::Separated | Quantity::Extrapolated | Quantity::Fold) => {
            classes(name, topic, column, &[])?
        }
        (Values::Text(_), _) => classes(name, topic, column, study.outline.variables)?,
        _ => layer(name, topic, study::numbers(column)?)?,
    };
    layer.label = Some(label);
    layer.step = label.sweep.map(|refit| refit - 1);
    layer.item = item(study, label);
    layer.entry.note = reading(study, topic, &layer.item).unwrap_or(layer.entry.note);
    layer.significant = marks::own(study, label);
    if let Some(confirmed) = layer.significant.as_ref().and_then(|own| marks::confirmed(study, label, own)) {
        layer.own_marks = layer.significant.replace(confirmed);
    }
    match (topic, label.number) {
        (Topic::Local(Quantity::Loading), Some(component)) => {
            layer.measure = format!("PC{component} loading")
        }
        (Topic::Local(Quantity::Coefficient), _) => {
            let global = study.regression().zip(study.position(&layer.item));
            layer.global = global.and_then(|(regression, term)| finite(regression.global.coefficients[term]));
        }
        _ => {}
    }
    Some(layer)
}

/// How to read a map, where the catalog's note would not be true of this model.
fn reading(study: &Study, topic: Topic, item: &str) -> Option<&'static str> {
    let Outline { family, standardized, .. } = study.outline;
    let is_intercept = item == "Intercept";
    // A fit that is not standardised has coefficients to restate only if it centred some terms.
    let is_centred =
        !standardized && study.results.locals.get(Quantity::OriginalCoefficient.of(item)).is_some();
    if is_centred && is_intercept && topic.is_any_of(&[Quantity::Coefficient, Quantity::Ratio]) {
        return Some(
            "The local intercept, with the terms that were centred at their means and the others at 0.",
        );
    }
    topic.reading(family, standardized, is_intercept)
}

/// The term, variable, component or value that a result is measured for, in words.
fn item(study: &Study, label: &Label) -> String {
    match (label.quantity, label.number) {
        _ if label.p_value => Label { p_value: false, ..label.clone() }.column_name(),
        (Quantity::MoranP, _) => "moran".into(),
        (Quantity::Density, Some(number)) => {
            format!("at {}", significant(study.density_values()[number - 1], 4))
        }
        (_, Some(component)) if label.of.is_empty() => format!("PC{component}"),
        _ => label.of.join(" × "),
    }
}

/// The response or the variables, from the input.
fn observed<'a>(study: &Study<'a>) -> Vec<Layer<'a>> {
    let outline = &study.outline;
    let names = match outline.response {
        Some(response) => vec![response],
        // Columns of these names at other places are not what the statistics were made from.
        None if study.is_elsewhere() => Vec::new(),
        None => outline.variables.iter().map(String::as_str).collect(),
    };
    let observed = |item: &str| {
        let column = study.input(item)?;
        let name = format!("observed_{item}");
        let layer = match study::numbers(column) {
            Some(values) if outline.classes.is_empty() => layer(&name, Topic::Observed, values)?,
            _ => classes(&name, Topic::Observed, column, outline.classes)?,
        };
        Some(Layer { item: item.to_owned(), ..layer })
    };
    names.into_iter().filter_map(observed).collect()
}

/// The peak of each place's density curve: one map in place of dozens.
fn mode<'a>(study: &Study, layers: &[Layer]) -> Option<Layer<'a>> {
    let values = study.density_values();
    let densities: Vec<&Layer> =
        layers.iter().filter(|layer| layer.topic == Quantity::Density.into()).collect();
    if densities.len() < FEWEST_DENSITIES || densities.len() != values.len() {
        return None;
    }
    let peak = |row: usize| {
        let curve = densities.iter().map(|layer| layer.values[row]).zip(values).filter(|point| point.0 > 0.0);
        curve.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN, |point| *point.1)
    };
    layer("mode", Topic::Mode, (0..study.report.coords.len()).map(peak).collect())
}

/// How the maps of one figure are set out.
pub(crate) enum Layout {
    /// In as many columns as fill a page best.
    Fitted,
    Columns(usize),
    /// With these titles beside the rows and over the columns.
    Grid {
        rows: Vec<String>,
        columns: Vec<String>,
    },
}
