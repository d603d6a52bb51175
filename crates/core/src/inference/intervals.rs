//! The local results that state a coefficient's uncertainty, on the scale of the fit and in the data's units.

use super::LocalErrors;
use crate::data::Design;
use crate::engine::Points;
use crate::results::{Label, Local, Quantity};

/// One coefficient, in one unit.
struct Coefficient<'a> {
    errors: &'a LocalErrors<'a>,
    points: &'a Points,
    name: &'a str,
    position: usize,
    /// What the estimate and its error are multiplied by.
    unit: f64,
    /// Whether the results are labelled as being in the data's units.
    original: bool,
    has_link: bool,
}

/// The standard error, the tests and any interval of a term, on the scale of the fit.
pub(super) fn of_term(design: &Design, points: &Points, errors: &LocalErrors<'_>, term: usize) -> Vec<Local> {
    let coefficient = Coefficient::new(design, points, errors, term);
    [vec![coefficient.std_error()], coefficient.tests(), coefficient.interval(), coefficient.p_value()]
        .concat()
}

/// The same in the data's units, for a standardised fit. A slope's tests do not depend on its unit.
pub(super) fn in_original_units(
    design: &Design,
    points: &Points,
    errors: &LocalErrors<'_>,
    term: usize,
) -> Vec<Local> {
    let Some(scaling) = &design.scaling else { return Vec::new() };
    let scaled = Coefficient { original: true, ..Coefficient::new(design, points, errors, term) };
    if design.intercept && term == 0 {
        let origin = Coefficient { position: errors.origin(), ..scaled };
        return [vec![origin.std_error()], origin.tests(), origin.interval(), origin.p_value()].concat();
    }
    let slope = Coefficient { unit: design.response_unit() / scaling.deviations[term], ..scaled };
    [vec![slope.std_error()], slope.interval()].concat()
}

impl<'a> Coefficient<'a> {
    fn new(design: &'a Design, points: &'a Points, errors: &'a LocalErrors<'a>, term: usize) -> Self {
        let name = &design.terms[term];
        let has_link = design.outcome.is_some();
        Coefficient { errors, points, name, position: term, unit: 1.0, original: false, has_link }
    }

    fn label(&self, quantity: Quantity) -> Label {
        Label { original: self.original, ..quantity.of(self.name) }
    }

    fn std_error(&self) -> Local {
        self.points.local(self.label(Quantity::StandardError), |i| {
            self.unit * self.errors.std_error(i, self.position)
        })
    }

    fn tests(&self) -> Vec<Local> {
        let Coefficient { errors, points, position, .. } = *self;
        vec![
            points.local(self.label(Quantity::TValue), |i| errors.t_value(i, position)),
            points.flags(self.label(Quantity::Significant), |i| errors.is_significant(i, position)),
        ]
    }

    /// The ends of the interval and, under a link, the ratios that the estimate and those ends stand for.
    fn interval(&self) -> Vec<Local> {
        let Coefficient { errors, points, position, unit, .. } = *self;
        if !errors.tests.uncertainty.intervals {
            return Vec::new();
        }
        let reach = errors.tests.reach();
        let end = |i: usize, side: f64| {
            unit * (errors.estimate(i, position) + side * reach * errors.std_error(i, position))
        };
        let ends = [(Quantity::Lower, -1.0), (Quantity::Upper, 1.0)];
        let ratios = [(Quantity::Ratio, 0.0), (Quantity::RatioLower, -1.0), (Quantity::RatioUpper, 1.0)];
        let ends = ends.map(|(quantity, side)| points.local(self.label(quantity), |i| end(i, side)));
        let ratios = ratios.into_iter().filter(|_| self.has_link);
        let ratios =
            ratios.map(|(quantity, side)| points.local(self.label(quantity), |i| end(i, side).exp()));
        ends.into_iter().chain(ratios).collect()
    }

    fn p_value(&self) -> Vec<Local> {
        let Coefficient { errors, points, position, .. } = *self;
        let local = || {
            points.local(self.label(Quantity::PValue), |i| errors.tests.p_value(errors.t_value(i, position)))
        };
        Vec::from_iter(errors.tests.uncertainty.intervals.then(local))
    }
}
