//! Whether predictions serve cheap and dear rows alike.

use geoweight_core::results::Stratum;

use super::plot::{Axis, BAND, HEIGHT, Plot, WIDTH};
use crate::figure::Figure;
use crate::study::Study;
use crate::subjects::errors::share;
use crate::subjects::valuation::{Tested, USUAL_RATIOS};
use crate::svg::{BLUE, RED, Svg};

pub(super) fn ratios(study: &Study) -> Option<Figure> {
    let tenths = &Tested::of(study.results)?.strata.tenths;
    let ratio = |tenth: &Stratum| tenth.errors.ratios.map_or(f64::NAN, |it| it.median_ratio);
    let titles = ["Are cheap and dear rows valued alike?", "The median ratio, by tenth of predicted value"];
    let svg =
        by_tenth(titles, "Predicted over observed", tenths.iter().map(ratio).collect(), 1.0, USUAL_RATIOS)?;
    let caption =
        "The band is the usual range for houses. A slope means that the error depends on the value.";
    Some(Figure::new("ratio-by-tenth", caption, &svg))
}

pub(super) fn coverage(study: &Study) -> Option<Figure> {
    let Tested { strata, level, .. } = Tested::of(study.results)?;
    // Two standard errors of a share among the rows of a tenth.
    let reach = 2.0 * (level * (1.0 - level) / strata.tenths.first()?.n as f64).sqrt();
    let band = [level - reach, (level + reach).min(1.0)].map(|share| 100.0 * share);
    let subtitle = format!("The rows inside their {} interval, by tenth of predicted value", share(level));
    let shares = strata.tenths.iter().map(|tenth| 100.0 * tenth.errors.coverage).collect();
    let svg =
        by_tenth(["Do the intervals hold?", &subtitle], "Rows inside (%)", shares, 100.0 * level, band)?;
    let caption =
        "By chance alone, about 19 of 20 dots would lie in the band. Below it, the intervals are too narrow.";
    Some(Figure::new("coverage-by-tenth", caption, &svg))
}

/// A value for each tenth, against its `goal` and the `band` in which it should lie. There is no chart of no values.
fn by_tenth(
    [title, subtitle]: [&str; 2],
    label: &str,
    values: Vec<f64>,
    goal: f64,
    band: [f64; 2],
) -> Option<Svg> {
    values.iter().find(|value| value.is_finite())?;
    let x = Axis::exact("Tenth of predicted value, from the lowest", [0.5, 10.5]).whole();
    // A band that filled the chart would pass for its background.
    let room = 0.2 * (band[1] - band[0]);
    let y = Axis::linear(label, values.iter().copied().chain([band[0] - room, band[1] + room]))?;
    let mut svg = Svg::titled(WIDTH, HEIGHT, title, subtitle);
    let mut plot = Plot::filling(&mut svg, 0.0, x, y);
    let [lower, upper] = band.map(|y| plot.x.range.map(|x| [x, y]));
    plot.between(&lower, &upper, BAND);
    plot.level(goal);
    let points = Vec::from_iter((1..).zip(values).map(|(tenth, value)| [f64::from(tenth), value]));
    plot.curve(points.iter().copied(), BLUE, 1.2);
    for point in points {
        plot.dot(point, 4.0, if (band[0]..=band[1]).contains(&point[1]) { BLUE } else { RED });
    }
    Some(svg)
}
