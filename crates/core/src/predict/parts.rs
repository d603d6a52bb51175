//! A prediction as the sum of a part for each term of the formula.
//!
//! Each term's part is measured from the average row of the model's data, so it says what this row gains or
//! loses by differing from that one. The intercept's part is then the average row's prediction at this place.

use crate::data::ModelFrame;
use crate::engine::Points;
use crate::local::LocalFits;
use crate::results::{Local, Quantity};

/// The parts at some targets, in the units of the response as written, or for a family in those of the link.
/// `offsets` has an entry for each row of the table.
pub(super) fn parts(
    ModelFrame { encoding, design, .. }: &ModelFrame,
    targets: &Points,
    (predictors, fits): (&[f64], &LocalFits),
    offsets: Option<&[f64]>,
) -> Vec<Local> {
    let p = design.p();
    let average =
        Vec::from_iter((0..p).map(|term| design.column(term).iter().sum::<f64>() / design.n() as f64));
    let unit = design.response_unit();
    let mut remainders = Vec::from_iter((0..targets.len()).map(|i| design.as_written(fits.fitted(i))));
    let mut locals = Vec::new();
    for (name, terms) in encoding.groups().into_iter().skip(design.intercept.into()) {
        let part = |i: usize| {
            let beta = fits.beta_in_effect(i);
            let of_term = |term: usize| beta[term] * (predictors[i * p + term] - average[term]);
            if fits.fitted(i).is_nan() { f64::NAN } else { unit * terms.clone().map(of_term).sum::<f64>() }
        };
        let values = Vec::from_iter((0..targets.len()).map(part));
        remainders.iter_mut().zip(&values).for_each(|(remainder, part)| *remainder -= part);
        locals.push(targets.local(Quantity::Part.of(&name), |i| values[i]));
    }
    locals.insert(0, targets.local(Quantity::Part.of("Intercept"), |i| remainders[i]));
    // No term can have a name in brackets, by which R too tells the offset from the variables.
    let offset = |offsets: &[f64]| targets.local(Quantity::Part.of("(offset)"), |i| offsets[targets.row(i)]);
    locals.extend(offsets.map(offset));
    locals
}
