//! Charts of autocorrelation, discriminant analysis and density.

use geoweight_core::results::{AutocorrelationResults, DensityResults, DiscriminantResults, Quantity};

use super::plot::{self, Axis, BAND, HEIGHT, Plot, WIDTH};
use crate::figure::Figure;
use crate::format::{count, number, percent};
use crate::maps::atlas::Layer;
use crate::maps::catalog::Topic;
use crate::study::Study;
use crate::subjects::compared_places;
use crate::svg::{BLUE, INK, LABEL, NOTE, RED, Svg};
use crate::values::{drawable, finite};

pub(super) fn moran(results: &AutocorrelationResults, study: &Study) -> Option<Figure> {
    let observed = *study.atlas.all(Topic::Observed).first()?;
    let lag = study.atlas.get(Quantity::Lag)?;
    let quadrant = study.atlas.get(Quantity::Quadrant)?;
    let slope = finite(results.moran.i)?;
    let colour = |row: usize| quadrant.scale.colour(quadrant.values[row], quadrant.is_muted(row));
    let mut rows: Vec<usize> = (0..lag.values.len()).filter(|&row| !lag.values[row].is_nan()).collect();
    rows.sort_by_key(|&row| !quadrant.is_muted(row));
    let points: Vec<_> =
        rows.iter().map(|&row| ([observed.values[row], lag.values[row]], colour(row))).collect();
    let [x, y] =
        [0, 1].map(|axis| points.iter().map(|point| point.0[axis]).sum::<f64>() / points.len() as f64);
    let subtitle = format!("The slope of the line is Moran's I, {}", number(slope));
    let mut svg = Svg::titled(WIDTH, HEIGHT, "Each place against its neighbours", &subtitle);
    let axes = (
        Axis::linear(&observed.shown, observed.spread.range())?,
        Axis::linear("Neighbours' mean", lag.spread.range())?,
    );
    let mut plot = Plot::filling(&mut svg, 0.0, axes.0, axes.1);
    plot.scatter(&points);
    plot.curve(plot.x.range.map(|at| [at, y + slope * (at - x)]), INK, 1.2);
    Some(Figure::new("moran", "The Moran scatter plot, in the colours of the map of clusters.", &svg))
}

pub(super) fn confusion(results: &DiscriminantResults) -> Option<Figure> {
    let classes = Some(&results.classes).filter(|classes| (1..=12).contains(&classes.len()))?;
    let counts: Vec<Vec<f64>> =
        results.confusion.iter().map(|row| row.iter().map(|&count| count as f64).collect()).collect();
    let room = plot::name_width(classes);
    let size =
        [(WIDTH - room - 40.0) / classes.len() as f64, ((HEIGHT - 90.0) / classes.len() as f64).max(34.0)];
    let subtitle = "Rows: the observed class. Columns: the predicted class";
    let mut svg =
        Svg::titled(WIDTH, 90.0 + size[1] * classes.len() as f64, "Which classes are confused", subtitle);
    let left = |column: usize| room + 24.0 + size[0] * column as f64;
    for (column, name) in classes.iter().enumerate() {
        svg.text([left(column) + size[0] / 2.0, 68.0], &LABEL.fit(name, size[0] - 4.0), LABEL.centred());
    }
    for (row, name) in classes.iter().enumerate() {
        let top = 76.0 + size[1] * row as f64;
        let middle = top + size[1] / 2.0;
        svg.text([left(0) - 10.0, middle + 4.0], &LABEL.fit(name, room), LABEL.flush_right());
        let total = counts[row].iter().sum::<f64>().max(1.0);
        for (column, cell) in counts[row].iter().enumerate() {
            let shade = format!(r#"fill-opacity="{:.2}""#, 0.05 + 0.95 * cell / total);
            svg.group(&shade, |svg| svg.rect([left(column), top], size.map(|side| side - 2.0), BLUE));
            let x = left(column) + size[0] / 2.0;
            let ink = if cell / total > 0.65 { "#fff" } else { INK };
            svg.text([x, middle - 2.0], &count(*cell), LABEL.centred().bold().coloured(ink));
            svg.text([x, middle + 11.0], &percent(cell / total), NOTE.centred().coloured(ink));
        }
    }
    Some(Figure::new(
        "confusion",
        "Each row of the data is classified without itself. Percentages are of the observed class.",
        &svg,
    ))
}

pub(super) fn densities(density: &DensityResults, study: &Study) -> Option<Figure> {
    let values = &density.values;
    let layers = study.atlas.all(Quantity::Density);
    if layers.len() < 2 || layers.len() != values.len() {
        return None;
    }
    let mut points: Vec<(f64, &Layer)> = values.iter().copied().zip(layers).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rows = study.report.coords.len();
    let sample: Vec<usize> = (0..rows).step_by(rows.div_ceil(80)).collect();
    let heights = points.iter().flat_map(|(_, layer)| sample.iter().map(|&row| layer.values[row]));
    let x = Axis::linear(&study.label(&density.variable), values.iter().copied())?;
    let y = Axis::linear("Density", heights.chain([0.0]))?;
    let subtitle = format!("Thin lines: {} of the places. Thick line: the median over all", sample.len());
    let mut svg = Svg::titled(WIDTH, HEIGHT, "Local distributions", &subtitle);
    let mut plot = Plot::filling(&mut svg, 0.0, x, y);
    for &row in &sample {
        plot.curve(points.iter().map(|(value, layer)| [*value, layer.values[row]]), "#8fb4da", 0.5);
    }
    plot.curve(points.iter().map(|(value, layer)| [*value, layer.spread.median()]), INK, 2.0);
    Some(Figure::new("densities", "Click a place on the map to see its own curve.", &svg))
}

/// The densities at two places, and their ratio within the envelope that chance gives.
pub(super) fn comparison(density: &DensityResults, study: &Study) -> Option<[Figure; 2]> {
    let values = &density.values;
    let compared = density.comparison.as_ref()?;
    let [one, other] = compared_places(compared)?;
    let [first, second, ratio, lower, upper] =
        [&compared.first, &compared.second, &compared.log_ratio, &compared.lower, &compared.upper].map(
            |heights| {
                let heights = heights.iter().copied().map(drawable);
                let mut points: Vec<[f64; 2]> = values.iter().copied().zip(heights).map(Into::into).collect();
                points.sort_by(|a, b| a[0].total_cmp(&b[0]));
                points
            },
        );
    let x = Axis::linear(&study.label(&density.variable), values.iter().copied())?;
    let y = Axis::linear("Density", first.iter().chain(&second).map(|point| point[1]).chain([0.0]))?;
    let mut curves =
        Svg::titled(WIDTH, HEIGHT, "The densities at two places", &format!("Red: {one}. Blue: {other}"));
    let mut plot = Plot::filling(&mut curves, 0.0, x.clone(), y);
    plot.curve(first, RED, 1.8);
    plot.curve(second, BLUE, 1.8);

    // Far out in a tail the ratio is vast, and means nothing.
    let y = Axis::linear(
        "Log of the ratio",
        ratio.iter().chain(&lower).chain(&upper).map(|point| point[1].clamp(-6.0, 6.0)),
    )?;
    let mut ratios = Svg::titled(
        WIDTH,
        HEIGHT,
        "The ratio of the two densities",
        &format!("Above 0, a value is commoner near {one}"),
    );
    let mut plot = Plot::filling(&mut ratios, 0.0, x, y);
    plot.between(&lower, &upper, BAND);
    plot.level(0.0);
    plot.curve(ratio, RED, 1.8);
    let caption = "The band holds 90% of the ratios that shuffling the observations gives, at each value.";
    Some([
        Figure::new(
            "comparison",
            "The weighted distribution of the values near each of the two places.",
            &curves,
        ),
        Figure::new("comparison-ratio", caption, &ratios),
    ])
}
