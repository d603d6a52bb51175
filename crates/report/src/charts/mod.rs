//! The charts of a result. Each is drawn only if what it shows is there.

mod components;
mod curves;
mod descriptive;
mod fields;
mod plot;
mod residuals;
mod search;
mod spread;
mod time;
mod valuation;

use geoweight_core::results::Analysis;

use crate::figure::Figure;
use crate::maps::places::Places;
use crate::study::Study;

/// The names of the charts that show what was found, by which a user can ask for them before the fit.
pub(crate) const RESULTS: [&str; 16] = [
    "coefficients",
    "bandwidths",
    "ranges",
    "selection",
    "over-time",
    "means",
    "standard-deviations",
    "correlations",
    "variance-shares",
    "confusion",
    "moran",
    "densities",
    "comparison",
    "comparison-ratio",
    "ratio-by-tenth",
    "coverage-by-tenth",
];

/// How the names start of the charts that there can be several of.
pub(crate) const SERIES: [&str; 2] = ["glyphs-", "curve-"];

/// The names of the charts that show the search and the checks, which are not among the main figures.
pub(crate) const WORKINGS: [&str; 7] = [
    "criterion",
    "criterion-in-time",
    "sweep",
    "convergence",
    "bandwidths-by-sweep",
    "residuals",
    "residual-quantiles",
];

pub(crate) fn all(study: &Study, places: &Places) -> Vec<Figure> {
    let mut charts = Vec::new();
    match &study.results.analysis {
        Analysis::Regression(regression) => {
            charts.extend(search::selection(regression, study));
            charts.extend(spread::coefficients(study));
            charts.extend(curves::all(regression, study));
            charts.extend(fields::ranges(regression, study));
        }
        Analysis::Prediction(_) => charts.extend(spread::coefficients(study)),
        Analysis::Comparison(_) => {}
        Analysis::Stats(_) => charts.extend(spread::statistics(study)),
        Analysis::Pca(pca) => charts.extend(components::shares(pca, study)),
        Analysis::Discriminant(discriminant) => charts.extend(descriptive::confusion(discriminant)),
        Analysis::Autocorrelation(autocorrelation) => {
            charts.extend(descriptive::moran(autocorrelation, study))
        }
        Analysis::Density(density) => {
            charts.extend(descriptive::densities(density, study));
            charts.extend(descriptive::comparison(density, study).into_iter().flatten());
        }
    }
    charts.extend(valuation::ratios(study));
    charts.extend(valuation::coverage(study));
    charts.extend(time::courses(study));
    charts.extend(search::bandwidths(study));
    match time::criterion(study) {
        Some(surface) => charts.push(surface),
        None => charts.extend(search::criterion(study).into_iter().chain(search::criterion_by_term(study))),
    }
    if let Some(regression) = study.regression() {
        charts.extend(search::sweep(regression, study));
        charts.extend(search::convergence(regression));
        charts.extend(search::settling(regression, study));
        charts.extend(residuals::against_fitted(study));
        charts.extend(residuals::normal(study));
    }
    if let Analysis::Pca(pca) = &study.results.analysis
        && !places.rows.is_empty()
    {
        charts.extend(components::glyphs(pca, study, places));
    }
    charts
}
