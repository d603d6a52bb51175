//! The charts of a result. Each is drawn only if what it shows is there.

mod components;
mod descriptive;
mod plot;
mod residuals;
mod search;
mod spread;

use crate::figure::Figure;
use crate::places::Places;
use crate::study::Study;

pub(crate) fn all(study: &Study, places: &Places) -> Vec<Figure> {
    let mut charts = Vec::new();
    charts.extend(search::selection(study));
    charts.extend(spread::coefficients(study));
    charts.extend(components::shares(study));
    charts.extend(descriptive::moran(study));
    charts.extend(descriptive::confusion(study));
    charts.extend(descriptive::densities(study));
    charts.extend(descriptive::comparison(study).into_iter().flatten());
    charts.extend(spread::statistics(study));
    charts.extend(search::bandwidths(study));
    charts.extend(search::criterion(study));
    charts.extend(search::criterion_by_term(study));
    charts.extend(search::sweep(study));
    charts.extend(search::convergence(study));
    charts.extend(search::settling(study));
    charts.extend(residuals::against_fitted(study));
    charts.extend(residuals::normal(study));
    if !places.rows.is_empty() {
        charts.extend(components::glyphs(study, places));
    }
    charts
}
