//! The data that the page's script draws from. `page/types.d.ts` describes it.

use geoweight_core::Column;
use geoweight_core::results::{PerTerm, Quantity};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::figure::file_name;
use crate::maps::atlas::Layer;
use crate::maps::catalog::Topic;
use crate::maps::places::{MOST_PLACES, Places, SIDE};
use crate::maps::projection::Projection;
use crate::maps::scale::{EMPTY, Scale};
use crate::maps::{legend, shapes};
use crate::naming::Naming;
use crate::study::{self, Study};
use crate::svg::MUTED;
use crate::{maps, pack};

/// With the rest of the page, this stays under 15 MB, which mail servers accept.
const MOST_BYTES: usize = 13_500_000;
const MOST_VERTICES: usize = 1_200_000;

/// The places of the page, gathered into cells if they would not fit, and their data as JSON.
pub(crate) fn fit(study: &Study) -> (Places, String) {
    let mut most = MOST_PLACES;
    loop {
        let places = Places::new(study, most);
        // In a script element, only `<` can end the text early.
        let json = build(study, &places).to_string().replace('<', "\\u003c");
        if json.len() <= MOST_BYTES || places.len() <= 1000 {
            return (places, json);
        }
        most = (0.9 * places.len() as f64 * MOST_BYTES as f64 / json.len() as f64) as usize;
    }
}

fn build(study: &Study, places: &Places) -> Value {
    let layers = &study.atlas.layers;
    // A large page keeps 16 significant bits: between four and five digits.
    let shift = if places.len() * layers.len() > 1_000_000 { 8 } else { 0 };
    let axis = |axis: usize| pack::integers(places.centres.iter().map(|centre| centre[axis]));
    let degrees = |axis: usize| {
        let all: Vec<f64> = study.report.coords.iter().map(|at| at[axis]).collect();
        pack::reals(&places.means(&all), 0)
    };
    let rows =
        places.groups().map(|rows| if places.is_gathered { rows.len() as i32 } else { rows[0] as i32 + 1 });
    let naming = if places.cell.is_none() { Naming::of(study) } else { Naming::default() };
    let labels = |column: &Column| {
        let label =
            |&row: &u32| study::label(column, row as usize).map(|text| text.chars().take(80).collect());
        let labels: Vec<Option<String>> = places.rows.iter().map(label).collect();
        pack::bytes(json!(labels).to_string().as_bytes())
    };
    let setup = &study.results.setup;
    let kernel = match setup.kernel {
        PerTerm::Shared(kernel) if setup.has_kernel => Some(kernel.name()),
        _ => None,
    };
    json!({
        "size": places.size,
        "origin": places.origin,
        "unit": places.unit,
        "kilometres": places.kilometres,
        "projection": places.projection,
        "borders": maps::borders::for_page(&places.borders),
        "graticule": places.graticule,
        "cell": places.cell,
        "gathered": places.is_gathered,
        "spacing": places.spacing(),
        "leastRadius": places.least_radius(),
        "x": axis(0),
        "y": axis(1),
        "degrees": (!matches!(places.projection, Projection::None)).then(|| [degrees(0), degrees(1)]),
        "rows": pack::integers(rows),
        "names": naming.names.map(labels),
        "codes": naming.codes.map(labels),
        "codeColumn": naming.codes.map_or("", |column| &column.name),
        "shapes": polygons(places),
        "colours": { "muted": MUTED, "empty": EMPTY, "edge": maps::EDGE },
        "method": study.results.method_name(),
        "response": study.outline.response.unwrap_or_default(),
        "kernel": kernel,
        "metric": setup.metric.map_or("given".into(), |metric| metric.to_string()),
        "rotation": setup.rotation,
        "distanceUnit": study.distance_unit(),
        "sweep": study.sweep().into_iter().map(|bandwidth| study.bandwidth_text(bandwidth)).collect::<Vec<_>>(),
        "densityValues": study.density_values(),
        "time": timeline(study, places),
        "layers": layers.par_iter().map(|layer| describe(study, places, layer, shift)).collect::<Vec<_>>(),
    })
}

/// The periods of the places. A cell mixes rows of all times, so cells have none.
fn timeline(study: &Study, places: &Places) -> Option<Value> {
    let periods = study.periods.as_ref().filter(|_| places.cell.is_none())?;
    let [first, last] = [periods.middles[0], periods.middles[periods.middles.len() - 1]];
    let of_places = places
        .means(&periods.of_rows)
        .into_iter()
        .map(|period| if period.is_nan() { -1 } else { period as i32 });
    let terms = study.terms().iter();
    Some(json!({
        "labels": periods.labels,
        "ends": periods.ends,
        "positions": Vec::from_iter(periods.middles.iter().map(|middle| (middle - first) / (last - first))),
        "periods": pack::integers(of_places),
        "steady": Vec::from_iter(terms.filter(|term| !study.varies_in_time(term)).map(|term| study.label(term))),
    }))
}

/// The name by which the script knows a layer's topic. It ends in `_` where the layers of that topic
/// are each of a term, a variable or a component.
fn key(layer: &Layer) -> String {
    match layer.topic {
        Topic::PValue | Topic::Local(Quantity::MoranP) => "p_".into(),
        Topic::Local(quantity) if layer.item.is_empty() => quantity.stem().into(),
        Topic::Local(quantity) | Topic::Original(quantity) => format!("{}_", quantity.stem()),
        Topic::TermRadius => format!("{}_", Quantity::Radius.stem()),
        Topic::Observed => "observed_".into(),
        Topic::Mode => "mode".into(),
    }
}

fn describe(study: &Study, places: &Places, layer: &Layer, shift: u32) -> Value {
    let classes = match &layer.scale {
        Scale::Classes(classes) => Some(classes.iter().map(|class| &class.0).collect::<Vec<_>>()),
        _ => None,
    };
    let is_restated = |other: &&Layer| {
        Some(other.topic) == layer.topic.restated() && other.item == layer.item && other.step == layer.step
    };
    let muted = |marks: &[f64]| pack::integers(places.muted(marks).into_iter().map(i32::from));
    json!({
        "name": layer.name,
        "file": file_name(&layer.name),
        "key": key(layer),
        "restates": study.atlas.layers.iter().find(is_restated).map(|other| &other.name),
        "measure": layer.measure,
        "item": layer.shown,
        "step": layer.step,
        "title": layer.title(),
        "heading": maps::figures::heading(study, layer),
        "subtitle": maps::subtitle(study, layer, places),
        "note": layer.entry.note,
        "primary": layer.entry.primary,
        "five": layer.spread.five,
        "domain": layer.scale.domain(),
        "palette": layer.scale.palette(),
        "breaks": layer.scale.cuts(),
        "classes": classes,
        "legend": legend::draw(layer, places.rows.len()).finish(&format!("Legend of {}", layer.title())),
        "values": pack::reals(&places.values(layer), shift),
        "muted": layer.significant.as_deref().map(muted),
        "mutedAs": layer.muted_as().to_lowercase(),
        "ownMuted": layer.own_marks.as_deref().map(muted),
    })
}

/// The rings on the finest grid that keeps their vertices within bounds.
fn polygons(places: &Places) -> Option<Value> {
    if places.shapes.is_empty() {
        return None;
    }
    let mut step = 16.0;
    let snapped = loop {
        let snapped: Vec<_> = places.shapes.par_iter().map(|rings| shapes::snap(rings, step)).collect();
        if snapped.iter().flatten().map(Vec::len).sum::<usize>() <= MOST_VERTICES || step >= SIDE / 2048.0 {
            break snapped;
        }
        step *= 2.0;
    };
    let axis = |axis: usize| pack::integers(snapped.iter().flatten().flatten().map(|vertex| vertex[axis]));
    Some(json!({
        "step": step,
        "rings": pack::integers(snapped.iter().map(|rings| rings.len() as i32)),
        "vertices": pack::integers(snapped.iter().flatten().map(|ring| ring.len() as i32)),
        "x": axis(0),
        "y": axis(1),
    }))
}
