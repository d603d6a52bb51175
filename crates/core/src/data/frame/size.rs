//! The size of a design, found without building it.

use super::design::ModelFrame;
use crate::data::formula::{Encoding, Formula};
use crate::data::{Places, Table};
use crate::family::Likelihood;
use crate::inference::StandardErrors;

impl ModelFrame {
    /// The rows and the terms that [`ModelFrame::of_family`] would give, at most; `None` if the data have a fault,
    /// which building the frame then names.
    pub fn size(
        formula: &Formula,
        (table, places): (&Table, &Places),
        likelihood: &Likelihood,
        (weights, errors): (Option<&str>, &StandardErrors),
    ) -> Option<[usize; 2]> {
        if table.rows() != places.rows() {
            return None;
        }
        let mut usable = Vec::from_iter((0..table.rows()).map(|row| places.has(row)));
        let mut skip = places.columns();
        skip.extend(errors.column());
        for name in likelihood.columns().chain(weights) {
            let values = table.column(name).ok()?.numbers().ok()?;
            usable.iter_mut().zip(values.iter()).for_each(|(usable, value)| *usable &= !value.is_nan());
            skip.push(name);
        }
        let (census, complete) = Encoding::census(formula, table, &skip, &usable).ok()?;
        let terms = Encoding::of_pieces(formula, table, &skip, &census).ok()?.terms().len();
        Some([complete.iter().filter(|&&complete| complete).count(), terms])
    }
}

#[test]
fn the_size_is_that_of_the_design() {
    let (table, places) = crate::testing::surfaces(90, 1);
    let mut columns = table.into_columns();
    columns.push(crate::Column::real("c", (0..90).map(|row| if row < 7 { f64::NAN } else { 2.0 }).collect()));
    let table = Table::new(columns).unwrap();
    for formula in ["y ~ .", "y ~ a * C(east) + b - 1"] {
        let formula = formula.parse().unwrap();
        let gaussian = Likelihood::default();
        let errors = StandardErrors::default();
        let size = ModelFrame::size(&formula, (&table, &places), &gaussian, (Some("c"), &errors));
        let built = ModelFrame::of_family(
            &formula,
            (&table, &places),
            &Default::default(),
            &gaussian,
            Some("c"),
            &errors,
        );
        assert_eq!(size, Some([83, built.unwrap().0.design.p()]));
    }
}
