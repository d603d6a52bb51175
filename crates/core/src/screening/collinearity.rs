//! Terms that are nearly collinear over all the data.

use std::ops::Range;

use crate::data::Design;
use crate::data::formula::{Encoding, MainEffect};
use crate::linalg::ldl::{Ldl, symmetric};
use crate::local::least_squares::packed;
use crate::notes::DataWarning;

/// The variance inflation that is warned of: a standard error 7 times as large. The usual models of
/// the Georgia, Dublin, London, King County and homicide data stay below 7.
const LIMIT: f64 = 50.0;
/// The warning names every term above the textbook threshold.
const NAMED: f64 = 10.0;

/// Measures how much the other variables inflate the variance of each term.
///
/// The levels of one factor, the powers of one column and the products of terms overlap by design, which
/// does no harm. So products are left out, and each inflation is divided by that which the term has
/// beside its own relatives alone.
pub(super) fn check(encoding: &Encoding, design: &Design) -> Option<DataWarning> {
    let mut effects = encoding.main_effects();
    // A factor with all its levels stands in for the intercept.
    let whole_factor = effects.iter_mut().find(|effect| effect.spans_constant).map(|it| it.terms.start += 1);
    let terms: Vec<usize> = effects.iter().flat_map(|effect| effect.terms.clone()).collect();
    if effects.len() < 2 {
        return None;
    }
    let products = cross_products(design, &terms, design.intercept || whole_factor.is_some());
    let positions = |range: Range<usize>| range.filter_map(|term| terms.binary_search(&term).ok());
    let all = Vec::from_iter(0..terms.len());
    let overall = inverse_diagonal(&products, &all);

    let inflation = |effect: &MainEffect| {
        let is_relative = |other: &&MainEffect| other.columns.iter().any(|it| effect.columns.contains(it));
        let family =
            Vec::from_iter(effects.iter().filter(is_relative).flat_map(|it| positions(it.terms.clone())));
        let own = family.iter().zip(inverse_diagonal(&products, &family));
        let own = own.filter(|(position, _)| effect.terms.contains(&terms[**position]));
        own.map(|(&position, within)| overall[position] / within)
            .filter(|it| it.is_finite())
            .fold(1.0, f64::max)
    };
    let inflations: Vec<f64> = effects.iter().map(inflation).collect();
    let largest = inflations.iter().copied().fold(1.0, f64::max);
    let named = effects.iter().zip(&inflations).filter(|(_, inflation)| **inflation > NAMED);
    (largest > LIMIT).then(|| DataWarning::NearlyCollinear {
        terms: named.map(|(effect, _)| effect.label.to_owned()).collect(),
        inflation: largest,
    })
}

/// The lower triangle of the cross-products of some terms, about their means if `centred`.
fn cross_products(design: &Design, terms: &[usize], centred: bool) -> Vec<f64> {
    let rows = || design.x.chunks(design.p());
    let mut means = vec![0.0; terms.len()];
    for row in rows().filter(|_| centred) {
        means.iter_mut().zip(terms).for_each(|(mean, &term)| *mean += row[term] / design.n() as f64);
    }
    let mut products = vec![0.0; packed(terms.len(), 0)];
    let mut z = vec![0.0; terms.len()];
    for row in rows() {
        for (a, &term) in terms.iter().enumerate() {
            let value = row[term] - means[a];
            z[a] = value;
            products[packed(a, 0)..].iter_mut().zip(&z[..=a]).for_each(|(sum, other)| *sum += value * other);
        }
    }
    products
}

/// The diagonal of the inverse of the cross-products among some positions.
fn inverse_diagonal(products: &[f64], positions: &[usize]) -> Vec<f64> {
    let entry = |a: usize, b: usize| symmetric(products, positions[a], positions[b]);
    let mut factors = Ldl::default();
    // A little is added to the diagonal, so that rounding cannot make the matrix singular.
    let damped = |a: usize, b: usize| entry(a, b) * if a == b { 1.0 + 1e-12 } else { 1.0 };
    factors.factorise(positions.len(), damped, |_| 0.0);
    let mut work = vec![0.0; positions.len()];
    (0..positions.len()).map(|j| factors.inverse_form(|a| f64::from(a == j), &mut work)).collect()
}
