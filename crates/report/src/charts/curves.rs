//! Each curve with its band, over a histogram of its variable.

use geoweight_core::results::{Curve, CurvePoint, Regression};

use super::plot::{Axis, BAND, HEIGHT, Plot, WIDTH};
use crate::figure::Figure;
use crate::study::Study;
use crate::subjects::{curves, errors};
use crate::svg::{BLUE, GREY, Svg};

/// The share of the plot's height that the histogram has to itself.
const HISTOGRAM_SHARE: f64 = 0.14;
/// The least height of a bin that holds a row, in pixels, so that lone values show as in a rug.
const RUG: f64 = 2.5;

pub(super) fn all(regression: &Regression, study: &Study) -> impl Iterator<Item = Figure> {
    regression.curves.iter().filter_map(|curve| chart(curve, regression, study))
}

fn chart(curve: &Curve, regression: &Regression, study: &Study) -> Option<Figure> {
    let (name, place) = curves::axis(curve, |name| study.label(name));
    let line = |value: fn(&CurvePoint) -> f64| {
        Vec::from_iter(curve.points.iter().map(|it| [place(it.x), curve.unit * value(it)]))
    };
    let estimate = line(|point| point.estimate);
    let lower = line(|point| point.interval[0]);
    let upper = line(|point| point.interval[1]);

    let x = Axis::linear(&name, estimate.iter().map(|point| point[0]))?.ungrouped();
    let effects = [&estimate, &lower, &upper].into_iter().flatten().map(|point| point[1]);
    let mut y = Axis::linear(
        &format!("Effect on {}", curves::scale(regression, &study.label(&regression.model.response))),
        effects,
    )?;
    y.range[0] -= (y.range[1] - y.range[0]) * HISTOGRAM_SHARE / (1.0 - HISTOGRAM_SHARE);

    let subtitle = match curve.has_line {
        true => "One curve for the whole map, which averages 0 over the data",
        false => "The bend alone: the slope is a term of its own",
    };
    let mut svg =
        Svg::titled(WIDTH, HEIGHT, &format!("The curve of {}", study.label(&curve.variable)), subtitle);
    let mut plot = Plot::filling(&mut svg, 0.0, x, y);
    histogram(&mut plot, &curve.histogram, [estimate.first()?[0], estimate.last()?[0]]);
    plot.between(&lower, &upper, BAND);
    plot.level(0.0);
    plot.curve(estimate, BLUE, 2.0);

    let band = match lower.iter().any(|point| point[1].is_finite()) {
        true => format!("The band is the {} interval at each value by itself. ", errors::level(regression)),
        false => String::new(),
    };
    let caption =
        format!("{band}The bars show where the rows lie; where they are few, the curve is little known.");
    Some(Figure::new(&format!("curve-{}", curve.variable), caption, &svg))
}

/// Draws the `counts` of equal bins between two `ends` along the foot of a plot.
fn histogram(plot: &mut Plot, counts: &[usize], ends: [f64; 2]) {
    let [_, top, _, bottom] = plot.area;
    let [left, right] = ends.map(|x| plot.at([x, 0.0])[0]);
    let width = (right - left) / counts.len() as f64;
    let rise = HISTOGRAM_SHARE * (bottom - top) / counts.iter().copied().fold(1, usize::max) as f64;
    for (bin, &count) in counts.iter().enumerate().filter(|bin| *bin.1 > 0) {
        let height = (count as f64 * rise).max(RUG);
        plot.svg.rect([left + width * bin as f64 + 0.4, bottom - height], [width - 0.8, height], GREY);
    }
}
