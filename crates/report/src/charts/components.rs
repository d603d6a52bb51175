//! Charts of local principal components.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use geoweight_core::results::{PcaResults, Quantity};

use super::plot::{self, Axis, WIDTH};
use crate::figure::Figure;
use crate::maps::Frame;
use crate::maps::atlas::Layer;
use crate::maps::places::{Places, SIDE};
use crate::study::Study;
use crate::svg::{BLUE, GREY, INK, NOTE, RED, Svg};
use crate::values::finite;

/// Glyphs along the longer side of a map.
const ACROSS: f64 = 11.0;

pub(super) fn shares(pca: &PcaResults, study: &Study) -> Option<Figure> {
    let layers = study.atlas.all(Quantity::Share);
    let global = pca.global.as_ref().map_or(&[][..], |global| &global.shares);
    let greatest = layers.iter().map(|layer| layer.spread.five[4]).chain(global.iter().copied());
    let axis = Axis::linear("Share of variance (%)", greatest.chain([0.0])).filter(|_| !layers.is_empty())?;
    let names: Vec<String> = (1..=layers.len().max(global.len().min(8))).map(|k| format!("PC{k}")).collect();
    let titles = ["Share of variance", "Boxes: the local shares. Red dots: the global ones"];
    let svg = plot::rows(titles, &names, &axis, |svg, row, y, x| {
        if let Some(layer) = layers.get(row) {
            let [least, lower, median, upper, greatest] = layer.spread.five.map(x);
            svg.line([[least, y], [greatest, y]], BLUE, 1.2);
            svg.rect([lower, y - 7.0], [upper - lower, 14.0], "#b9d2ea");
            svg.line([[median, y - 7.0], [median, y + 7.0]], BLUE, 2.0);
        }
        global.get(row).into_iter().for_each(|&share| svg.dot([x(share), y], 3.8, RED));
    });
    Some(Figure::new(
        "variance-shares",
        "A box spans the middle half of the places, and its line all of them.",
        &svg,
    ))
}

/// The end of a variable's spoke, clockwise from north.
fn spoke([x, y]: [f64; 2], variable: usize, variables: usize, length: f64) -> [f64; 2] {
    let (sin, cos) = (TAU * variable as f64 / variables as f64).sin_cos();
    [x + length * sin, y - length * cos]
}

/// The place nearest the middle of each square of a grid, so that glyphs seldom overlap.
fn sample(places: &Places, present: &[f64]) -> Vec<usize> {
    let mut nearest: BTreeMap<[i32; 2], (f64, usize)> = BTreeMap::new();
    for (place, centre) in places.centres.iter().enumerate().filter(|(place, _)| !present[*place].is_nan()) {
        let at = centre.map(|length| f64::from(length) / SIDE * ACROSS);
        let offset = (at[0].fract() - 0.5).hypot(at[1].fract() - 0.5);
        let best = nearest.entry(at.map(|length| length as i32)).or_insert((offset, place));
        if offset < best.0 {
            *best = (offset, place);
        }
    }
    let mut candidates: Vec<(f64, usize)> = nearest.into_values().collect();
    candidates.sort_by(|a, b| a.0.total_cmp(&b.0));
    let gap = |a: usize, b: usize| {
        let [dx, dy] = [0, 1].map(|axis| f64::from(places.centres[a][axis] - places.centres[b][axis]));
        dx.hypot(dy) / SIDE * ACROSS
    };
    let mut kept: Vec<usize> = Vec::new();
    for (_, place) in candidates {
        if kept.iter().all(|&other| gap(place, other) > 0.7) {
            kept.push(place);
        }
    }
    kept
}

pub(super) fn glyphs(pca: &PcaResults, study: &Study, places: &Places) -> Vec<Figure> {
    let loadings = study.atlas.all(Quantity::Loading);
    let components = loadings.chunk_by(|a, b| a.measure == b.measure).take(4);
    components.map(|layers| glyph_map(pca, layers, places)).collect()
}

/// The global loading that a map of local ones is to be compared with.
fn global_loading(pca: &PcaResults, layer: &Layer) -> Option<f64> {
    let variable = pca.variables.iter().position(|name| *name == layer.item)?;
    finite(pca.global.as_ref()?.loadings[layer.label?.number? - 1][variable])
}

fn glyph_map(pca: &PcaResults, layers: &[&Layer], places: &Places) -> Figure {
    let frame = Frame::new(places, WIDTH);
    let title = format!("{}s", layers[0].measure);
    let subtitle = "A spoke for each variable: red if positive, blue if negative";
    let mut svg = Svg::titled(WIDTH, frame.bottom() + 112.0, &title, subtitle);
    svg.group(r#"opacity=".3""#, |svg| frame.draw_places(svg, &vec!["#e6e8eb"; places.len()]));
    frame.draw_guides(&mut svg);
    let values: Vec<Vec<f64>> = layers.iter().map(|layer| places.values(layer)).collect();
    let length = 0.72 * WIDTH / ACROSS;
    for place in sample(places, &values[0]) {
        let centre = frame.centre(place);
        let loadings = values.iter().map(|values| values[place]);
        // A component's sign is arbitrary, and a flip between neighbours would look like a change.
        let product = |(loading, layer): (f64, &&Layer)| Some(loading * global_loading(pca, layer)?);
        let sign =
            if loadings.clone().zip(layers).filter_map(product).sum::<f64>() < 0.0 { -1.0 } else { 1.0 };
        for (variable, loading) in loadings.map(|loading| sign * loading).enumerate() {
            let end = spoke(centre, variable, layers.len(), length * loading.abs());
            svg.line([centre, end], if loading > 0.0 { RED } else { BLUE }, 1.7);
        }
        svg.dot(centre, 1.1, INK);
    }
    let centre = [WIDTH / 2.0, frame.bottom() + 54.0];
    for (variable, layer) in layers.iter().enumerate() {
        svg.line([centre, spoke(centre, variable, layers.len(), length)], GREY, 1.4);
        let [x, y] = spoke(centre, variable, layers.len(), length + 11.0);
        let (x, style) = match x - centre[0] {
            across if across > 1.0 => (x, NOTE),
            across if across < -1.0 => (x, NOTE.flush_right()),
            _ => (x, NOTE.centred()),
        };
        svg.text([x, y + 4.0], &NOTE.fit(&layer.shown, 150.0), style);
    }
    let caption = "Glyphs at a sample of the places, signed to agree with the global component. A spoke is as long as its loading; those of the key have length 1.";
    Figure::new(&format!("glyphs-{}", layers[0].measure.to_lowercase()), caption, &svg)
}
