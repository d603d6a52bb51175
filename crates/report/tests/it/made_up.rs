//! A fit whose local results are replaced by values that make a known picture.

use geoweight_core::Values;
use geoweight_core::results::{Analysis, Label, Local, Quantity, Results};

use crate::world::{World, gwr};

const SIDE: usize = 10;
pub const ROWS: usize = SIDE * SIDE;

pub fn grid() -> Vec<[f64; 2]> {
    World::new(SIDE).coords
}

pub fn local(label: impl Into<Label>, value: impl Fn(f64) -> f64) -> Local {
    Local::new(label, Values::Real((0..ROWS).map(|row| value(row as f64)).collect()))
}

/// A regression in which `term` runs from −4.95 to 4.95 and is significant beyond ±3.
pub fn regression(term: &str) -> Results {
    let mut results = World::new(SIDE).fit(&gwr("y ~ slope", "adaptive"));
    if let Analysis::Regression(regression) = &mut results.analysis {
        regression.model.terms[1] = term.to_owned();
    }
    let slope = |row: f64| (row - 49.5) / 10.0;
    let locals = [
        local(Quantity::Coefficient.of(term), slope),
        local(Quantity::StandardError.of(term), |_| 1.0),
        local(Quantity::Significant.of(term), |row| f64::from(slope(row).abs() > 3.0)),
        local(Quantity::Fitted, f64::sqrt),
        local(Quantity::Residual, f64::cos),
        local(Quantity::StandardizedResidual, f64::cos),
    ];
    results.locals = locals.into_iter().collect();
    results
}
