//! What a regression leaves unexplained: the autocorrelation of its residuals, and the largest of them.

use geoweight_core::results::{Checks, Quantity, ResidualMoran, Results};

use crate::document::{Cell, Digits, Section, row};
use crate::format::{count, decimals, p_value};
use crate::study::Study;
use crate::subjects::{Doubt, Methods};
use crate::values::{finite, numbers};

/// The listing names this many of the rows with the largest shares of the CV score.
const LARGEST_SHARES: usize = 5;

pub(super) fn autocorrelation(checks: &Checks) -> Option<Section> {
    let global = checks.global_moran?;
    let cells = |moran: ResidualMoran| {
        [Cell::decimals(moran.i, 4), Cell::decimals(moran.expected, 4), Cell::PValue(moran.test.p())]
    };
    let rows = vec![row("Global", cells(global)), row("Local", checks.moran.map(cells).unwrap_or_default())];
    let ResidualMoran { neighbors, test, .. } = checks.moran.unwrap_or(global);
    let section = Section::new("Autocorrelation of the residuals");
    Some(section.table(&["", "Moran's I", "Expected", "p"], rows).paragraph(format!(
        "Over the {neighbors} nearest other rows, against {} runs with independent errors. A small p means that \
         neighbouring residuals are more alike than the fit can explain.",
        test.runs
    )))
}

/// The tests of autocorrelation, as rows of the page's table of tests.
pub(super) fn test_rows(checks: &Checks) -> Vec<Vec<Cell>> {
    let tests = [
        ("Moran's I of the residuals", checks.moran),
        ("Moran's I of the global residuals", checks.global_moran),
    ];
    let test = |(name, moran): (&str, Option<ResidualMoran>)| {
        let statistic = Cell::significant(finite(moran?.i)?, 4);
        Some(row(name, [statistic, Cell::Empty, Cell::Empty, Cell::PValue(moran?.test.p())]))
    };
    tests.into_iter().filter_map(test).collect()
}

pub(super) fn doubt(checks: &Checks, study: &Study) -> Option<Doubt> {
    study.atlas.get(Quantity::Residual)?;
    let moran = checks.moran.filter(|moran| moran.i.is_finite() && moran.test.p() <= study.alpha())?;
    let expected = finite(moran.expected).map_or(String::new(), |i| format!(" against {}", decimals(i, 3)));
    let text = format!(
        "Neighbouring residuals are more alike than the model expects (Moran's I {}{expected}, {}), so the \
         standard errors may be too small.",
        decimals(moran.i, 3),
        p_value(moran.test.p())
    );
    Some(Doubt { topic: "Moran", text })
}

pub(super) fn describe(checks: &Checks, methods: &mut Methods) {
    if let Some(moran) = checks.moran {
        methods.say(&format!(
            "Moran's I of the residuals, over {} neighbours, was compared with that of {} fits to noise",
            count(moran.neighbors as f64),
            count(moran.test.runs.into())
        ));
    }
}

pub(super) fn cv_shares(results: &Results) -> Option<Section> {
    let shares = numbers(results, Quantity::CvShare)?;
    let mut shares: Vec<(usize, f64)> =
        (1..).zip(shares.iter().copied()).filter(|(_, share)| !share.is_nan()).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut total = 0.0;
    let half = 1 + shares.iter().position(|(_, share)| {
        total += share;
        total >= 0.5
    })?;
    let rows = shares.iter().take(LARGEST_SHARES).map(|(number, share)| {
        row(&format!("Row {number}"), [Cell::Percent(100.0 * share, Digits::Significant(3))])
    });
    let section = Section::new("Largest shares of the CV score").table(&["", "Share"], rows.collect());
    Some(section.paragraph(format!("Half of the score comes from {half} of the {} rows.", shares.len())))
}
