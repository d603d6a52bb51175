//! How the results change over time, and the criterion over both bandwidths.

use geoweight_core::results::{PerTerm, ScoreSurface};

use super::plot::{Axis, BAND, HEIGHT, WIDTH};
use crate::figure::Figure;
use crate::format::{bandwidth, count, criterion_name};
use crate::study::Study;
use crate::subjects::time::{changing_layers, length, length_text, unit};
use crate::svg::{BLUE, GREY, LABEL, NOTE, RED, RULE, Svg};

/// The least gap to the best score, on the scale of an AIC, at which each colour of a surface starts.
const SHADES: [(f64, &str); 6] = [
    (0.0, "#12395f"),
    (4.0, "#2b6cb0"),
    (16.0, "#6a9fd0"),
    (64.0, "#a9c8e5"),
    (256.0, "#d5e4f3"),
    (1024.0, "#eef3f9"),
];

/// The most small charts in one figure.
const MOST_PANELS: usize = 12;

/// The median and the quartiles of each coefficient, or local mean, period by period.
pub(super) fn courses(study: &Study) -> Option<Figure> {
    let periods = study.periods.as_ref()?;
    let mut layers = changing_layers(study);
    layers.truncate(MOST_PANELS);
    let title = format!("{}s over time", layers.first()?.measure);
    let across = layers.len().min(2);
    let pitch = if layers.len() > 2 { 118.0 } else { HEIGHT - 60.0 };
    let height = 54.0 + pitch * layers.len().div_ceil(across) as f64;
    let mut svg =
        Svg::titled(WIDTH, height, &title, "The median over the places, and the middle half of them");
    let x = Axis::exact("", [periods.middles[0], periods.middles[periods.middles.len() - 1]]);
    let width = (WIDTH - 16.0) / across as f64;

    for (k, layer) in layers.iter().enumerate() {
        let [left, top] = [52.0 + width * (k % across) as f64, 74.0 + pitch * (k / across) as f64];
        let [right, bottom] = [left + width - 52.0, top + pitch - 48.0];
        let spreads = periods.spreads(&layer.values);
        let Some(y) = Axis::linear("", spreads.iter().flatten().flat_map(|it| [it.five[1], it.five[3]]))
        else {
            continue;
        };
        let height = |value: f64| bottom - y.share(value) * (bottom - top);
        let course = |quartile: usize| {
            let known = periods.middles.iter().zip(&spreads).filter_map(|(at, it)| Some((*at, it.as_ref()?)));
            Vec::from_iter(
                known.map(|(at, it)| [left + x.share(at) * (right - left), height(it.five[quartile])]),
            )
        };
        svg.text([left, top - 8.0], &LABEL.bold().fit(&layer.shown, right - left), LABEL.bold());
        for (value, label) in y.ticks(3.0) {
            svg.line(
                [[left, height(value)], [right, height(value)]],
                if value == 0.0 { GREY } else { RULE },
                0.8,
            );
            svg.text([left - 5.0, height(value) + 4.0], &label, NOTE.flush_right());
        }
        let outline = course(1).into_iter().chain(course(3).into_iter().rev());
        let corners = String::from_iter(outline.map(|[x, y]| format!("{x:.1},{y:.1} ")));
        svg.raw(format_args!(r#"<polygon points="{corners}" fill="{BAND}" opacity=".75"/>"#));
        svg.line(course(2), BLUE, 1.8);
        let [first, last] = &periods.ends;
        svg.text([left, bottom + 14.0], first, NOTE);
        svg.text([right, bottom + 14.0], last, NOTE.flush_right());
    }
    let caption = "If the periods have different places, a line can also move because of that. The slider over \
        the map steps through the same periods.";
    Some(Figure::new("over-time", caption, &svg))
}

/// The first grid of the search in space and time: one chart, or one for each term.
pub(super) fn criterion(study: &Study) -> Option<Figure> {
    let setup = &study.results.setup;
    let time = setup.time.as_ref()?;
    let searched = Vec::from_iter(
        (0..study.terms().len().max(1)).filter_map(|term| Some((term, time.search.of(term).as_ref()?))),
    );
    let (first_term, first) = *searched.first()?;
    let title = format!("{} by both bandwidths", criterion_name(first.criterion));
    let axes = format!("Across: space ({}). Up: time ({})", study.bandwidth_unit(), unit(time));
    let chosen =
        |term: usize| [setup.bandwidth.of(term).value(), time.bandwidth.of(term).unwrap_or(f64::INFINITY)];

    let mut svg;
    if let PerTerm::Shared(bandwidth) = time.bandwidth {
        let size = study.bandwidth_text(*setup.bandwidth.of(first_term));
        svg = Svg::titled(
            WIDTH,
            HEIGHT + 20.0,
            &title,
            &format!("Chosen: {size} and {}", length_text(time, bandwidth)),
        );
        draw_surface(&mut svg, [64.0, 56.0, WIDTH - 20.0, HEIGHT - 48.0], &first.surface, chosen(0));
        svg.text([WIDTH / 2.0 + 20.0, HEIGHT - 16.0], &NOTE.fit(&axes, WIDTH - 70.0), NOTE.centred());
    } else {
        let shown = &searched[..searched.len().min(MOST_PANELS)];
        svg = Svg::titled(WIDTH, 78.0 + 150.0 * shown.len().div_ceil(2) as f64, &title, &axes);
        for (k, &(term, search)) in shown.iter().enumerate() {
            let [left, top] = [52.0 + 212.0 * (k % 2) as f64, 74.0 + 150.0 * (k / 2) as f64];
            svg.text(
                [left, top - 8.0],
                &LABEL.bold().fit(&study.label(&study.terms()[term]), 160.0),
                LABEL.bold(),
            );
            draw_surface(&mut svg, [left, top, left + 160.0, top + 104.0], &search.surface, chosen(term));
        }
    }
    let y = svg.height - 10.0;
    svg.text([12.0, y], "Above the best by", NOTE);
    for (k, (gap, colour)) in SHADES.iter().enumerate() {
        let x = 112.0 + 53.0 * k as f64;
        svg.rect([x, y - 9.0], [11.0, 11.0], colour);
        svg.text([x + 14.0, y], &format!("{}+", count(*gap)), NOTE);
    }
    let caption = "The search's first, rough grid; darker is better, and the dot is where the search ended. A \
        blank pair has too few rows, or lies beyond a steep rise.";
    Some(Figure::new("criterion-in-time", caption, &svg))
}

fn draw_surface(svg: &mut Svg, area: [f64; 4], surface: &ScoreSurface, chosen: [f64; 2]) {
    let [left, top, right, bottom] = area;
    let sizes = Vec::from_iter(surface.sizes.iter().map(|size| size.value()));
    let times = Vec::from_iter(surface.times.iter().map(|time| time.unwrap_or(f64::INFINITY)));
    let [width, height] = [(right - left) / sizes.len() as f64, (bottom - top) / times.len() as f64];
    let x = |column: f64| left + width * (column + 0.5);
    let y = |row: f64| bottom - height * (row + 0.5);
    for (column, gaps) in surface.gaps.iter().enumerate() {
        for (row, gap) in gaps.iter().enumerate() {
            if let Some((_, colour)) = gap.and_then(|gap| SHADES.iter().rfind(|shade| gap >= shade.0)) {
                svg.rect([x(column as f64 - 0.5), y(row as f64 + 0.5)], [width - 0.6, height - 0.6], colour);
            }
        }
    }
    svg.line([[left, top], [left, bottom], [right, bottom]], GREY, 0.8);
    // The labels count back from the broadest bandwidth, which must have one.
    for (column, &size) in surface.sizes.iter().enumerate().rev().step_by((44.0 / width).ceil() as usize) {
        svg.text([x(column as f64), bottom + 14.0], &bandwidth(size), NOTE.centred());
    }
    for (row, &time) in surface.times.iter().enumerate().rev().step_by((16.0 / height).ceil() as usize) {
        svg.text([left - 5.0, y(row as f64) + 4.0], &length(time), NOTE.flush_right());
    }
    let at = [x(position(&sizes, chosen[0])), y(position(&times, chosen[1]))];
    svg.dot(at, 5.2, "#fff");
    svg.dot(at, 3.8, RED);
}

/// Where a value lies among some rising ones, between which it is placed by its logarithm.
fn position(values: &[f64], value: f64) -> f64 {
    let above = values.partition_point(|&other| other < value).min(values.len() - 1);
    match above.checked_sub(1).map(|below| values[below]) {
        Some(low) if value < values[above] => {
            above as f64 - 1.0 + (value / low).ln() / (values[above] / low).ln()
        }
        _ => above as f64,
    }
}
