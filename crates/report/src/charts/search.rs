//! How the bandwidths and the terms were chosen.

use geoweight_core::results::{Measure, Measures, Regression, ScoreCurve, SelectedModel};
use geoweight_core::{BandwidthType, BandwidthValue};

use super::plot::{self, Axis, HEIGHT, Plot, WIDTH};
use crate::figure::Figure;
use crate::format::{bandwidth, count, score, size, sizes};
use crate::maps::scale::{class_colour, extent, widen};
use crate::study::Study;
use crate::subjects::converged;
use crate::svg::{BLUE, GREY, LABEL, NOTE, RED, Svg};
use crate::values::{drawable, finite, shared_bandwidth, shared_curve, term_bandwidths, term_curve};

fn bandwidth_label(study: &Study) -> String {
    format!("Bandwidth ({})", study.bandwidth_unit())
}

/// The points of a search's curve, by rising bandwidth.
fn curve(search: &ScoreCurve) -> Option<Vec<[f64; 2]>> {
    let point = |&(bandwidth, score): &(BandwidthValue, f64)| Some([size(bandwidth)?, finite(score)?]);
    let points: Vec<[f64; 2]> =
        search.points.iter().filter_map(point).filter(|point| point[0] > 0.0).collect();
    (points.len() > 1).then_some(points)
}

/// The score soars at the smallest bandwidths. The axis leaves that out, to show the valley.
fn score_axis(label: &str, points: &[[f64; 2]]) -> Option<Axis> {
    let [least, greatest] = extent(points.iter().map(|point| point[1]))?;
    let rise = points[points.len() - 1][1].max(points[points.len() / 4][1]) - least;
    let [low, high] = widen([least, if rise > 0.0 { greatest.min(least + 2.0 * rise) } else { greatest }]);
    Some(Axis::exact(label, [low - 0.08 * (high - low), high + 0.04 * (high - low)]))
}

fn draw_search(plot: &mut Plot, search: &ScoreCurve, points: &[[f64; 2]], chosen: Option<f64>) {
    if let Some(ends) = search.interval.and_then(sizes) {
        plot.band(ends);
    }
    // A search of every bandwidth has more points than the chart has pixels.
    let mut shown = points.to_vec();
    shown.dedup_by_key(|point| plot.at(*point).map(|length| (2.0 * length) as i64));
    plot.curve(shown, BLUE, 1.6);
    let nearest =
        |chosen: f64| points.iter().min_by(|a, b| (a[0] - chosen).abs().total_cmp(&(b[0] - chosen).abs()));
    if let Some(&[x, y]) = chosen.and_then(nearest) {
        plot.dot([x, y.min(plot.y.range[1])], 4.0, RED);
    }
}

pub(super) fn criterion(study: &Study) -> Option<Figure> {
    let search = shared_curve(&study.results.setup)?;
    let best = shared_bandwidth(&study.results.setup)?;
    let name = study.criterion();
    let points = curve(search)?;
    let chosen = format!("Chosen: {}", study.bandwidth_text(best));
    let ends = search
        .interval
        .and_then(sizes)
        .filter(|[low, high]| low < high)
        .map(|[low, high]| format!("interval {} to {}", count(low), count(high)));
    let caption = match ends {
        Some(_) => {
            "Lower is better. The dot is the chosen bandwidth; the band holds those that the data support nearly as well."
        }
        None => "Lower is better. The dot is the chosen bandwidth.",
    };
    let subtitle = [chosen].into_iter().chain(ends).collect::<Vec<_>>().join(" · ");
    let mut svg = Svg::titled(WIDTH, HEIGHT, &format!("{name} by bandwidth"), &subtitle);
    let x = Axis::wide(&bandwidth_label(study), points.iter().map(|point| point[0]))?;
    let mut plot = Plot::filling(&mut svg, 0.0, x, score_axis(&name, &points)?);
    draw_search(&mut plot, search, &points, size(best));
    Some(Figure::new("criterion", caption, &svg))
}

pub(super) fn criterion_by_term(study: &Study) -> Option<Figure> {
    let searched = |(position, term)| {
        let search = term_curve(&study.results.setup, position)?;
        Some((term, search, curve(search)?))
    };
    let curves: Vec<(&String, _, _)> = study.terms().iter().enumerate().filter_map(searched).collect();
    let x = Axis::wide("", curves.iter().flat_map(|curve| &curve.2).map(|point| point[0]))?;
    let name = study.criterion();
    let subtitle = format!("Rise above its least value, against the bandwidth ({})", study.bandwidth_unit());
    let height = 54.0 + 128.0 * curves.len().div_ceil(2) as f64;
    let mut svg = Svg::titled(WIDTH, height, &format!("{name} by each term's bandwidth"), &subtitle);
    for (k, (term, search, mut points)) in curves.into_iter().enumerate() {
        let least = extent(points.iter().map(|point| point[1]))?[0];
        points.iter_mut().for_each(|point| point[1] -= least);
        let [left, top] = [48.0 + 212.0 * (k % 2) as f64, 74.0 + 128.0 * (k / 2) as f64];
        svg.text([left, top - 8.0], &LABEL.bold().fit(&study.label(term), 160.0), LABEL.bold());
        let mut plot =
            Plot::new(&mut svg, [left, top, left + 162.0, top + 80.0], x.clone(), score_axis("", &points)?);
        draw_search(&mut plot, search, &points, study.bandwidth_of(term).and_then(size));
    }
    let caption = "Each term's last search, with the other terms held. A flat curve means that the data say little about its scale.";
    Some(Figure::new("criterion", caption, &svg))
}

pub(super) fn bandwidths(study: &Study) -> Option<Figure> {
    let setup = &study.results.setup;
    let chosen = term_bandwidths(setup)?;
    let search = setup.search.as_ref();
    let ends = |term: usize| sizes(term_curve(setup, term)?.interval?);
    let narrowest = search.and_then(|search| size(search.min));
    let whole_map = match setup.bandwidth_type {
        BandwidthType::Fixed => search.and_then(|search| size(search.max)),
        _ => Some(study.n()),
    };
    let shown = chosen.iter().copied().filter_map(size).chain((0..chosen.len()).filter_map(ends).flatten());
    let axis = Axis::wide(&bandwidth_label(study), shown.chain(whole_map).chain(narrowest))?;
    let titles = ["The scale of each term", "From local, on the left, to the whole map"];
    let svg = plot::rows(titles, &study.term_labels(), &axis, |svg, row, y, x| {
        if let Some([low, high]) = ends(row) {
            svg.rect([x(low), y - 4.0], [x(high) - x(low), 8.0], "#b9d2ea");
        }
        let size = size(chosen[row]);
        let at = x(size.unwrap_or(axis.range[1]));
        svg.dot([at, y], 4.5, if size.is_some() { BLUE } else { GREY });
        svg.text([at, y - 8.0], &bandwidth(chosen[row]), NOTE.centred());
    });
    let caption = "A term with a small bandwidth changes over short distances. A bar spans the bandwidths that the data support nearly as well.";
    Some(Figure::new("bandwidths", caption, &svg))
}

fn by_sweep(values: &[f64]) -> impl Iterator<Item = [f64; 2]> {
    values.iter().enumerate().map(|(k, &value)| [k as f64 + 1.0, value])
}

pub(super) fn convergence(regression: &Regression) -> Option<Figure> {
    let sweeps = &regression.multiscale()?.backfitting.sweeps;
    let change: Vec<f64> = sweeps.iter().map(|sweep| drawable(sweep.0)).collect();
    let x = Axis::linear("Sweep", [1.0, change.len() as f64]).filter(|_| change.len() > 1)?.whole();
    let outcome = if converged(regression) { "Converged" } else { "Not converged" };
    let mut svg =
        Svg::titled(WIDTH, HEIGHT, "Back-fitting", &format!("{outcome} after {} sweeps", change.len()));
    let mut plot = Plot::filling(&mut svg, 0.0, x, Axis::wide("Change in the fit", change.iter().copied())?);
    plot.curve(by_sweep(&change), BLUE, 1.6);
    by_sweep(&change).filter(|_| change.len() <= 60).for_each(|point| plot.dot(point, 2.2, BLUE));
    Some(Figure::new("convergence", "How much the fit moved in each pass over the terms.", &svg))
}

pub(super) fn settling(regression: &Regression, study: &Study) -> Option<Figure> {
    let sweeps = &regression.multiscale()?.backfitting.sweeps;
    let path = |term: usize| sweeps.iter().map(|sweep| size(sweep.1[term]).unwrap_or(f64::NAN)).collect();
    let names = study.term_labels();
    let paths: Vec<(&str, Vec<f64>)> =
        names.iter().enumerate().map(|(term, name)| (name.as_str(), path(term))).collect();
    paths.iter().find(|(_, path)| path.windows(2).any(|pair| (pair[0] - pair[1]).abs() > 0.0))?;
    let x = Axis::linear("Sweep", [1.0, paths.iter().map(|path| path.1.len()).max()? as f64])?.whole();
    let y = Axis::wide(&bandwidth_label(study), paths.iter().flat_map(|path| path.1.iter().copied()))?;
    let spare = plot::key_height(paths.len());
    let mut svg =
        Svg::titled(WIDTH, HEIGHT - 30.0 + spare, "Bandwidths during back-fitting", "One line for each term");
    let mut plot = Plot::filling(&mut svg, spare, x, y);
    paths.iter().enumerate().for_each(|(k, path)| plot.curve(by_sweep(&path.1), class_colour(k), 1.8));
    plot::key(
        &mut svg,
        &paths.iter().enumerate().map(|(k, path)| (path.0, class_colour(k))).collect::<Vec<_>>(),
    );
    Some(Figure::new("bandwidths-by-sweep", "Level lines mean that the bandwidths have settled.", &svg))
}

pub(super) fn sweep(regression: &Regression, study: &Study) -> Option<Figure> {
    let point = |bandwidth, measures: &Measures| Some([size(bandwidth)?, measures.get(Measure::Aicc)?]);
    let refits = regression.single_scale()?.sweep.iter();
    let mut points: Vec<[f64; 2]> =
        refits.filter_map(|refit| point(refit.bandwidth, &refit.measures)).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let fitted = point(shared_bandwidth(&study.results.setup)?, &regression.measures);
    let all = || points.iter().chain(&fitted);
    let x =
        Axis::wide(&bandwidth_label(study), all().map(|point| point[0])).filter(|_| !points.is_empty())?;
    let global = regression.global.measures.get(Measure::Aicc);
    let key = "Blue: the refits. Red: the reported model. Black: the global one";
    let mut svg = Svg::titled(WIDTH, HEIGHT, "The sweep of bandwidths", key);
    let y = Axis::linear("AICc", all().map(|point| point[1]).chain(global))?;
    let mut plot = Plot::filling(&mut svg, 0.0, x, y);
    global.into_iter().for_each(|score| plot.level(score));
    plot.curve(points.iter().copied(), BLUE, 1.4);
    points.iter().for_each(|&point| plot.dot(point, 3.2, BLUE));
    fitted.into_iter().for_each(|point| plot.dot(point, 4.0, RED));
    Some(Figure::new("sweep", "Lower is better. The slider over the map steps through these fits.", &svg))
}

pub(super) fn selection(regression: &Regression, study: &Study) -> Option<Figure> {
    let selection = regression.single_scale()?.selection.as_ref()?;
    let steps: Vec<&SelectedModel> = selection.steps.iter().map(|&step| &selection.models[step]).collect();
    let scores: Vec<f64> = steps.iter().map(|step| step.score).collect();
    let names: Vec<String> =
        selection.order().iter().map(|term| format!("+ {}", study.label(term))).collect();
    // A model's number of terms tells at which step it was tried.
    let tried = |row: usize| {
        let rivals = selection.models.iter().filter(move |model| model.terms.len() == row + 1);
        rivals.filter_map(|model| finite(model.score))
    };
    let axis = Axis::linear(&study.criterion(), (0..steps.len()).flat_map(tried))?;
    let best = selection.steps.iter().position(|&step| step == selection.selected);
    let mut previous = None;
    let titles = ["The path of forward selection", "Each row adds a term to those above it"];
    let svg = plot::rows(titles, &names, &axis, |svg, row, y, x| {
        tried(row).for_each(|score| svg.dot([x(score), y], 2.4, "#aab1bb"));
        if !scores[row].is_finite() {
            return;
        }
        let at = [x(scores[row]), y];
        svg.line(previous.replace(at).into_iter().chain([at]), BLUE, 1.4);
        svg.dot(at, 3.6, BLUE);
        if best == Some(row) {
            svg.dot(at, 5.0, RED);
            svg.text([at[0] + 8.0, y - 5.0], &score(scores[row]), NOTE.coloured(RED).bold());
        }
    });
    let caption =
        "Lower is better. Red is the selected model; grey dots are the other models tried at each step.";
    Some(Figure::new("selection", caption, &svg))
}
