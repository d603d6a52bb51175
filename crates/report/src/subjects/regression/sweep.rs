//! The refits of a regression at other bandwidths.

use geoweight_core::results::{Measure, Regression, SweepFit};

use super::measures::{listing_cell, page_cell, title};
use crate::document::{Cell, Section, row};

/// The measures by which refits are compared.
const COMPARED: [Measure; 6] = [
    Measure::Aicc,
    Measure::Cv,
    Measure::R2,
    Measure::DevianceExplained,
    Measure::CheckLoss,
    Measure::TraceS,
];
const TITLE: &str = "Sweep of bandwidths";

fn refits(regression: &Regression) -> Option<&[SweepFit]> {
    Some(regression.single_scale()?.sweep.as_slice()).filter(|refits| !refits.is_empty())
}

pub(super) fn listing(regression: &Regression) -> Option<Section> {
    let rows = refits(regression)?.iter().zip(1..).map(|(refit, number): (_, usize)| {
        let measures = COMPARED.map(|measure| listing_cell(&refit.measures, measure));
        row(&format!("sweep_{number}_"), [Cell::Bandwidth(refit.bandwidth)].into_iter().chain(measures))
    });
    // The full title of the last column would not fit the width of a terminal.
    let titles =
        COMPARED.map(|measure| if measure == Measure::TraceS { "Parameters" } else { title(measure) });
    Some(Section::new(TITLE).table(&[&["Columns", "Bandwidth"], &titles[..]].concat(), rows.collect()))
}

pub(super) fn table(regression: &Regression) -> Option<Section> {
    let rows = refits(regression)?.iter().map(|refit| {
        let measures = COMPARED.map(|measure| page_cell(&refit.measures, measure));
        [Cell::Bandwidth(refit.bandwidth)].into_iter().chain(measures).collect()
    });
    Some(Section::new(TITLE).table(&[&["Bandwidth"], &COMPARED.map(title)[..]].concat(), rows.collect()))
}
