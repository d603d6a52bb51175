//! Checks on what a regression leaves unexplained.

use geoweight_core::results::Quantity;
use statrs::distribution::{ContinuousCDF, Normal};

use super::plot::{Axis, HEIGHT, Plot, WIDTH};
use crate::figure::Figure;
use crate::study::Study;
use crate::svg::{BLUE, INK, Svg};

pub(super) fn against_fitted(study: &Study) -> Option<Figure> {
    let fitted = study.numbers(Quantity::Fitted)?;
    let residuals = study.numbers(Quantity::Residual)?;
    let x = Axis::linear("Fitted", fitted.iter().copied())?;
    let y = Axis::linear("Residual", residuals.iter().copied().chain([0.0]))?;
    let subtitle = if study.outline.standardized && study.is_gaussian() {
        "On the standardised scale"
    } else {
        "In the response's units"
    };
    let mut svg = Svg::titled(WIDTH, HEIGHT, "Residuals against fitted values", subtitle);
    let mut plot = Plot::filling(&mut svg, 0.0, x, y);
    plot.scatter(&fitted.iter().zip(residuals.iter()).map(|(&x, &y)| ([x, y], BLUE)).collect::<Vec<_>>());
    plot.level(0.0);
    let caption = match study.is_gaussian() {
        true => {
            "An even band is what the model assumes. A fan or a curve suggests transforming the response."
        }
        false => {
            "Observed less fitted. In this family, their spread is expected to change with the fitted value."
        }
    };
    Some(Figure::new("residuals", caption, &svg))
}

pub(super) fn normal(study: &Study) -> Option<Figure> {
    let mut sorted =
        study.numbers(Quantity::StandardizedResidual).filter(|_| study.is_gaussian())?.into_owned();
    sorted.retain(|residual| residual.is_finite());
    sorted.sort_unstable_by(f64::total_cmp);
    let expected = |rank: usize| Normal::standard().inverse_cdf((rank as f64 + 0.5) / sorted.len() as f64);
    let points: Vec<_> = sorted.iter().enumerate().map(|(rank, &y)| ([expected(rank), y], BLUE)).collect();
    let x = Axis::linear("Normal quantile", points.iter().map(|point| point.0[0]))?;
    let y = Axis::linear("Standardised residual", sorted.iter().copied())?;
    let mut svg =
        Svg::titled(WIDTH, HEIGHT, "Are the residuals normal?", "Normal residuals would follow the line");
    let mut plot = Plot::filling(&mut svg, 0.0, x, y);
    plot.scatter(&points);
    plot.curve(plot.x.range.map(|x| [x, x]), INK, 0.8);
    let caption =
        "Ends that leave the line mean outliers or heavy tails, which make the local tests less sure.";
    Some(Figure::new("residual-quantiles", caption, &svg))
}
