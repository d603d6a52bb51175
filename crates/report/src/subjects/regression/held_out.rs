//! The errors of predictions for rows that were held out of the fit.

use geoweight_core::FoldBy;
use geoweight_core::results::{HeldOut, HeldOutErrors, Regression};

use super::errors;
use crate::document::{Cell, Digits, Section, row};
use crate::format::number;
use crate::subjects::Methods;
use crate::values::finite;

pub(crate) fn named_cells<'a>(errors: &HeldOutErrors, inside: &'a str) -> [(&'a str, Cell); 6] {
    [
        ("Check loss", Cell::significant(errors.check_loss, 4)),
        ("Mean deviance", Cell::significant(errors.deviance, 4)),
        ("Root mean squared error", Cell::significant(errors.rmse, 4)),
        ("Mean absolute error", Cell::significant(errors.mae, 4)),
        ("R²", Cell::decimals(errors.r2, 4)),
        (inside, Cell::Percent(100.0 * errors.coverage, Digits::Decimals(1))),
    ]
}

pub(super) fn listing(held_out: &HeldOut, regression: &Regression) -> Section {
    let response = &regression.model.response;
    let inside = format!("Inside the {} interval", errors::level(regression));
    let pairs = named_cells(&held_out.local, &inside).into_iter().zip(named_cells(&held_out.global, &inside));
    let rows = pairs
        .filter(|((_, local), _)| !local.is_empty())
        .map(|((name, local), (_, global))| row(name, [global, local]));
    let folds = if held_out.fold_by == FoldBy::Blocks {
        format!("{} blocks of the map", held_out.folds)
    } else {
        folds(held_out)
    };
    let others = if held_out.fold_by == FoldBy::Time { "earlier rows" } else { "others" };
    Section::new("Held-out error").table(&["", "Global", "Local"], rows.collect()).paragraph(format!(
        "Over {} rows in {folds}, each predicted by a fit to the {others}. Errors are in the units of \
         {response}.",
        held_out.n
    ))
}

/// The parts of the data that were held out, such as "5 spatial blocks".
fn folds(held_out: &HeldOut) -> String {
    let kind = match (held_out.fold_by, &held_out.column) {
        (_, Some(column)) => format!("folds of whole groups by {column}"),
        (FoldBy::Blocks, _) => "spatial blocks".into(),
        (FoldBy::Time, _) => "stretches of time".into(),
        _ => "random folds".into(),
    };
    format!("{} {kind}", held_out.folds)
}

pub(super) fn finding(held_out: &HeldOut, response: &str) -> Option<Section> {
    let local = finite(held_out.local.rmse)?;
    let global = finite(held_out.global.rmse)?;
    let better = if local < global { "local" } else { "global" };
    Some(Section::new(format!("On held-out data the {better} model errs less")).paragraph(format!(
        "Over {}, the root mean squared error is {} for the local model and {} for the global one, in the \
         units of {response}.",
        folds(held_out),
        number(local),
        number(global)
    )))
}

pub(super) fn describe(held_out: &HeldOut, methods: &mut Methods) {
    let from = if held_out.fold_by == FoldBy::Time { ", and fitting the earlier observations" } else { "" };
    methods
        .say(&format!("Predictions were checked by holding out each of {} in turn{from}", folds(held_out)));
}
