//! The maps that a result offers: each column with its title, colours and significance.

use std::borrow::Cow;
use std::collections::BTreeSet;

use geoweight_core::{Column, Values};
use rayon::prelude::*;

use crate::catalog::{self, ENTRIES, Entry};
use crate::format::significant;
use crate::scale::{Scale, Spread, class_colour, extent};
use crate::study::{self, Study, series};
use crate::svg::{MUTED, RED};

/// More classes than this are names of places, which no legend could list.
const MOST_CLASSES: usize = 60;

/// One map.
pub(crate) struct Layer<'a> {
    /// The column's name.
    pub(crate) name: String,
    pub(crate) entry: &'static Entry,
    /// What is measured, such as "Estimate".
    pub(crate) measure: String,
    /// The term, variable or component that it is measured for; empty if there is none.
    pub(crate) item: String,
    /// The position in the summary's `sweep`.
    pub(crate) step: Option<usize>,
    pub(crate) values: Cow<'a, [f64]>,
    pub(crate) spread: Spread,
    pub(crate) scale: Scale,
    /// 0 where a place is not significant, 1 where it is.
    pub(crate) significant: Option<Cow<'a, [f64]>>,
    /// The value for the whole map, from the global model.
    pub(crate) global: Option<f64>,
}

impl Layer<'_> {
    pub(crate) fn title(&self) -> String {
        match (self.entry.key, self.item.as_str()) {
            (_, "") => self.measure.clone(),
            ("", item) => item.to_owned(),
            (_, item) => format!("{}: {item}", self.measure),
        }
    }

    pub(crate) fn has_classes(&self) -> bool {
        matches!(self.scale, Scale::Classes(_))
    }

    pub(crate) fn is_muted(&self, row: usize) -> bool {
        self.significant.as_ref().is_some_and(|flags| flags[row] < 0.5)
    }

    /// The share of the places with a value that are not muted and pass a test.
    pub(crate) fn share(&self, test: impl Fn(f64) -> bool) -> f64 {
        let passes = |&(row, value): &(usize, &f64)| !value.is_nan() && !self.is_muted(row) && test(*value);
        self.values.iter().enumerate().filter(passes).count() as f64 / self.spread.count as f64
    }
}

#[derive(Default)]
pub(crate) struct Atlas<'a> {
    pub(crate) layers: Vec<Layer<'a>>,
}

impl<'a> Atlas<'a> {
    pub(crate) fn new(study: &Study<'a>) -> Self {
        let known = [study.names("terms"), study.names("variables"), study.names("classes")].concat();
        let results = study.report.output.columns.par_iter();
        let mut layers: Vec<Layer> = results.filter_map(|column| result(study, column, &known)).collect();
        layers.extend(observed(study));
        layers.extend(mode(study, &layers));
        layers.sort_by_key(|layer| ENTRIES.iter().position(|entry| entry.key == layer.entry.key));
        share_sweep_scales(&mut layers);
        Atlas { layers }
    }

    /// The layers of the fitted model under one key of the catalog.
    pub(crate) fn all(&self, key: &str) -> Vec<&Layer<'a>> {
        self.layers.iter().filter(|layer| layer.entry.key == key && layer.step.is_none()).collect()
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Layer<'a>> {
        self.layers.iter().find(|layer| layer.name == name)
    }
}

fn layer<'a>(name: &str, entry: &'static Entry, values: Cow<'a, [f64]>) -> Option<Layer<'a>> {
    let spread = Spread::of(&values)?;
    let has_both_signs = spread.bulk[0] < 0.0 && spread.bulk[1] > 0.0;
    let scale = match entry.key {
        "probability_" | "entropy" | "p_" => Scale::Sequential([0.0, 1.0]),
        key => Scale::continuous(spread.bulk, entry.centred || (key.is_empty() && has_both_signs)),
    };
    let name = name.to_owned();
    let measure = entry.label.to_owned();
    let item = String::new();
    Some(Layer {
        name,
        entry,
        measure,
        item,
        step: None,
        values,
        spread,
        scale,
        significant: None,
        global: None,
    })
}

/// A layer of labels. Those in `order` come first, so that a class has one colour on every map.
fn classes<'a>(name: &str, entry: &'static Entry, column: &Column, order: &[&str]) -> Option<Layer<'a>> {
    let labels = || (0..column.values.len()).map(|row| study::label(column, row));
    let present: BTreeSet<Cow<str>> = labels().flatten().collect();
    if present.len() > MOST_CLASSES {
        return None;
    }
    let others = present.iter().map(Cow::as_ref).filter(|label| !order.contains(label));
    let all = order.iter().copied().chain(others).enumerate();
    let names: Vec<(usize, &str)> = all.filter(|(_, label)| present.contains(*label)).collect();
    let code = |label: Option<Cow<str>>| names.iter().position(|name| Some(name.1) == label.as_deref());
    let codes = labels().map(|label| code(label).map_or(f64::NAN, |code| code as f64)).collect();
    let class = |&(position, name): &(usize, &str)| match (entry.key, name) {
        ("quadrant", "HH") => ("High among high".into(), "#b2182b"),
        ("quadrant", "HL") => ("High among low".into(), "#f4a582"),
        ("quadrant", "LH") => ("Low among high".into(), "#92c5de"),
        ("quadrant", "LL") => ("Low among low".into(), "#2166ac"),
        ("outlier" | "separated", "0") => ("No".into(), MUTED),
        ("outlier" | "separated", _) => ("Yes".into(), RED),
        _ => (name.to_owned(), class_colour(position)),
    };
    Some(Layer { scale: Scale::Classes(names.iter().map(class).collect()), ..layer(name, entry, codes)? })
}

fn result<'a>(study: &Study<'a>, column: &'a Column, known: &[&str]) -> Option<Layer<'a>> {
    let swept = column.name.strip_prefix("sweep_").and_then(|rest| {
        let (step, name) = rest.split_once('_')?;
        Some((step.parse::<usize>().ok()?.checked_sub(1)?, name))
    });
    let name = swept.map_or(column.name.as_str(), |swept| swept.1);
    if name.starts_with("significant_") {
        return None;
    }
    let (position, rest) = catalog::find(name, known);
    let entry = &ENTRIES[position];
    let mut layer = match (&column.values, entry.key) {
        (_, "predicted") => classes(&column.name, entry, column, &study.names("classes"))?,
        (_, "outlier" | "separated" | "fold") => classes(&column.name, entry, column, &[])?,
        (Values::Text(_), _) => classes(&column.name, entry, column, &study.names("variables"))?,
        _ => layer(&column.name, entry, study::numbers(column)?)?,
    };
    layer.step = swept.map(|swept| swept.0);
    layer.item = item(study, entry.key, rest, known);
    if entry.key == "loading_"
        && let Some((component, variable)) = rest.split_once('_')
    {
        layer.measure = format!("PC{component} loading");
        layer.item = variable.to_owned();
    }
    let below_five_percent = |name: &str| {
        let flag = |&p: &f64| if p.is_nan() { p } else { f64::from(p <= 0.05) };
        study.numbers(name).map(|p| p.iter().map(flag).collect())
    };
    let prefix = &column.name[..column.name.len() - name.len()];
    layer.significant = match entry.key {
        "beta_" | "t_" | "beta_original_" => study.numbers(&format!("{prefix}significant_{rest}")),
        "quadrant" | "local_moran" | "z_moran" => below_five_percent("p_moran"),
        _ => below_five_percent(&format!("p_{name}")),
    };
    if entry.key == "beta_" {
        layer.global = study.summary["global"]["beta"][rest].as_f64();
    }
    Some(layer)
}

/// What follows a column's key, in words.
fn item(study: &Study, key: &str, rest: &str, known: &[&str]) -> String {
    let value = || series(&study.summary["values"]).get(rest.parse::<usize>().ok()?.checked_sub(1)?).copied();
    let pair = |first: &&str| {
        let second = rest.strip_prefix(first)?.strip_prefix('_')?;
        known.contains(&second).then(|| format!("{first} × {second}"))
    };
    match key {
        "winner_" | "share_" | "score_" | "eigenvalue_" => format!("PC{rest}"),
        "density_" => value().map_or(rest.to_owned(), |value| format!("at {}", significant(value, 4))),
        _ if known.contains(&rest) => rest.to_owned(),
        _ => known.iter().find_map(pair).unwrap_or(rest.to_owned()),
    }
}

/// The response or the variables, from the input.
fn observed<'a>(study: &Study<'a>) -> Vec<Layer<'a>> {
    // Columns of these names at other places are not what the statistics were made from.
    let variables = if study.is_elsewhere() { Vec::new() } else { study.names("variables") };
    let names = study.text("response").map_or(variables, |response| vec![response]);
    let observed = |item: &str| {
        let column = study.input(item)?;
        let name = format!("observed_{item}");
        let layer = match study::numbers(column) {
            Some(values) if study.method() != "discriminant" => layer(&name, &catalog::OBSERVED, values)?,
            _ => classes(&name, &catalog::OBSERVED, column, &study.names("classes"))?,
        };
        Some(Layer { item: item.to_owned(), ..layer })
    };
    names.into_iter().filter_map(observed).collect()
}

/// The peak of each place's density curve: one map in place of dozens.
fn mode<'a>(study: &Study, layers: &[Layer]) -> Option<Layer<'a>> {
    let values = series(&study.summary["values"]);
    let densities: Vec<&Layer> = layers.iter().filter(|layer| layer.entry.key == "density_").collect();
    if densities.len() < 8 || densities.len() != values.len() {
        return None;
    }
    let peak = |row: usize| {
        let curve =
            densities.iter().map(|layer| layer.values[row]).zip(&values).filter(|point| point.0 > 0.0);
        curve.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(f64::NAN, |point| *point.1)
    };
    layer("mode", &catalog::MODE, (0..study.report.coords.len()).map(peak).collect())
}

/// Gives a term one scale through a sweep, so that a change of colour is a change of value.
fn share_sweep_scales(layers: &mut [Layer]) {
    let swept = |layer: &&Layer| layer.step.is_some() && !layer.has_classes();
    let ranges: Vec<_> =
        layers.iter().filter(swept).map(|layer| (layer.title(), layer.spread.bulk)).collect();
    for layer in layers.iter_mut().filter(|layer| swept(&&**layer)) {
        let title = layer.title();
        if let Some(range) = extent(ranges.iter().filter(|other| other.0 == title).flat_map(|other| other.1))
        {
            layer.scale = Scale::continuous(range, layer.entry.centred);
        }
    }
}
