//! How local values are spread over the places.

use geoweight_core::results::Quantity;

use super::plot::{self, Axis, HEIGHT, WIDTH};
use crate::figure::Figure;
use crate::maps::atlas::Layer;
use crate::maps::legend::Keys;
use crate::maps::scale::histogram;
use crate::study::Study;
use crate::svg::{BLUE, INK, MUTED, RED, Svg};
use crate::values::finite;

const BINS: usize = 48;

pub(super) fn coefficients(study: &Study) -> Option<Figure> {
    let layers = study.atlas.all(Quantity::Coefficient);
    let subtitle = match study.outline.standardized {
        true => "Standardised local estimates; each bar counts places",
        false => "Local estimates; each bar counts places",
    };
    let mut svg = histograms(study, &layers, "The spread of each coefficient", subtitle)?;
    add_key(&mut svg, &key(&layers));
    let caption = "The local estimates, each term on its own axis and without far outliers. Grey ones are not significant.";
    Some(Figure::new("coefficients", caption, &svg))
}

fn add_key(svg: &mut Svg, key: &Svg) {
    svg.place([0.0, svg.height - 4.0], key);
    svg.height += key.height;
}

/// What the colours and the marks of the chart of coefficients mean.
fn key(layers: &[&Layer]) -> Svg {
    let mut keys = Keys::new(WIDTH);
    let is_tested = layers.iter().any(|layer| layer.significant.is_some());
    keys.swatch(if is_tested { "Significantly negative" } else { "Negative" }, BLUE);
    keys.swatch(if is_tested { "Significantly positive" } else { "Positive" }, RED);
    if is_tested {
        keys.swatch("Not significant", MUTED);
    }
    if layers.iter().any(|layer| layer.global.is_some()) {
        keys.key("Global estimate ± 2 standard errors", "", |svg, [x, y]| {
            svg.line([[x - 1.0, y + 5.0], [x + 11.0, y + 5.0]], INK, 2.0);
            svg.dot([x + 5.0, y + 5.0], 3.0, INK);
        });
    }
    keys.finish()
}

pub(super) fn statistics(study: &Study) -> Vec<Figure> {
    let chart = |(quantity, name): (Quantity, &str)| {
        let title = format!("The spread of the local {}", name.replace('-', " "));
        let layers = study.atlas.all(quantity);
        let mut svg = histograms(study, &layers, &title, "Each row has its own axis")?;
        if let Some(layer) = layers.iter().find(|layer| layer.significant.is_some()) {
            let mut keys = Keys::new(WIDTH);
            keys.swatch(layer.muted_as(), MUTED);
            add_key(&mut svg, &keys.finish());
        }
        Some(Figure::new(name, "How many places have each value, without far outliers.", &svg))
    };
    let charted = [
        (Quantity::Mean, "means"),
        (Quantity::StandardDeviation, "standard-deviations"),
        (Quantity::Pearson, "correlations"),
    ];
    charted.into_iter().filter_map(chart).collect()
}

/// The standard error of a term's global coefficient.
fn global_error(study: &Study, term: &str) -> Option<f64> {
    finite(study.regression()?.global.tests.as_ref()?.std_errors[study.position(term)?])
}

fn histograms(study: &Study, layers: &[&Layer], title: &str, subtitle: &str) -> Option<Svg> {
    let layers = layers.get(..layers.len().min(40)).filter(|layers| !layers.is_empty())?;
    let names = Vec::from_iter(layers.iter().map(|layer| &layer.shown));
    let room = plot::name_width(&names);
    let (names, tallest) = plot::wrapped(&names, room);
    let pitch = ((HEIGHT - 54.0) / layers.len() as f64).max(58.0).max(tallest + 12.0);
    let mut svg = Svg::titled(WIDTH, 54.0 + pitch * layers.len() as f64, title, subtitle);
    let [left, right] = [room + 26.0, WIDTH - 24.0];
    for (row, layer) in layers.iter().enumerate() {
        let base = 50.0 + pitch * (row + 1) as f64 - 22.0;
        let error = global_error(study, &layer.item).unwrap_or(0.0);
        let global = layer.global.map(|global| [global - 2.0 * error, global, global + 2.0 * error]);
        let axis = Axis::linear("", layer.spread.bulk.into_iter().chain(global.into_iter().flatten()))?;
        let x = |value: f64| left + axis.share(value) * (right - left);
        let all = histogram(layer.values.iter().copied(), axis.range, BINS);
        let kept = layer.values.iter().enumerate().filter(|(row, _)| !layer.is_muted(*row));
        let kept = histogram(kept.map(|(_, value)| *value), axis.range, BINS);
        let rise = (pitch - 28.0) / all.iter().copied().fold(1.0, f64::max);
        let width = (right - left) / BINS as f64;
        for bin in 0..BINS {
            let start = left + width * bin as f64;
            let is_positive = layer.entry.centred && start + width / 2.0 > x(0.0);
            for (count, colour) in [(all[bin], MUTED), (kept[bin], if is_positive { RED } else { BLUE })] {
                if count > 0.0 {
                    svg.rect([start + 0.4, base - count * rise], [width - 0.8, count * rise], colour);
                }
            }
        }
        plot::bottom_axis(&mut svg, &axis, [left, right], base);
        if let Some([low, middle, high]) = global {
            svg.line([[x(low), base], [x(high), base]], INK, 2.6);
            svg.dot([x(middle), base], 4.6, "#fff");
            svg.dot([x(middle), base], 3.5, INK);
        }
        plot::row_name(&mut svg, [left - 12.0, base - (pitch - 28.0) / 2.0], &names[row]);
    }
    Some(svg)
}
