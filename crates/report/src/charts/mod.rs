//! The charts of a result. Each is drawn only if what it shows is there.

mod components;
mod descriptive;
mod fields;
mod plot;
mod residuals;
mod search;
mod spread;
mod time;

use geoweight_core::results::Analysis;

use crate::figure::Figure;
use crate::maps::places::Places;
use crate::study::Study;

pub(crate) fn all(study: &Study, places: &Places) -> Vec<Figure> {
    let mut charts = Vec::new();
    match &study.results.analysis {
        Analysis::Regression(regression) => {
            charts.extend(search::selection(regression, study));
            charts.extend(spread::coefficients(study));
            charts.extend(fields::ranges(regression, study));
        }
        Analysis::Prediction(_) => charts.extend(spread::coefficients(study)),
        Analysis::Stats(_) => charts.extend(spread::statistics(study)),
        Analysis::Pca(pca) => charts.extend(components::shares(pca, study)),
        Analysis::Discriminant(discriminant) => charts.extend(descriptive::confusion(discriminant)),
        Analysis::Autocorrelation(autocorrelation) => {
            charts.extend(descriptive::moran(autocorrelation, study))
        }
        Analysis::Density(density) => {
            charts.extend(descriptive::densities(density, study));
            charts.extend(descriptive::comparison(density).into_iter().flatten());
        }
    }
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
