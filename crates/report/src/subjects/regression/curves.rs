//! The curves of a regression, and the diagnostic that tries one in place of each local slope.

use geoweight_core::Family;
use geoweight_core::results::{Curvature, Curve, CurvePoint, Quantity, Regression};

use super::variation::varies;
use crate::document::{Cell, Digits, Section, row};
use crate::format::{self, join, join_all};
use crate::study::Study;
use crate::subjects::Methods;

/// A table shows a curve at no more than this many of its knots.
const MOST_KNOTS: usize = 7;

/// What a curve's effect is a part of.
pub(crate) fn scale(regression: &Regression, response: &str) -> String {
    match regression.likelihood.family {
        Family::Gaussian => response.to_owned(),
        Family::Binomial => format!("the log odds of {response}"),
        _ => format!("the log of the mean of {response}"),
    }
}

/// The name of a curve's axis, and where a value lies on it. A count of days is shown as the year.
pub(crate) fn axis(curve: &Curve, label: impl Fn(&str) -> String) -> (String, fn(f64) -> f64) {
    let inside = curve.variable.strip_prefix("days(").and_then(|rest| rest.strip_suffix(')'));
    match inside.filter(|column| !column.contains(')')) {
        Some(column) => (format!("{} (year)", label(column)), |days| 1970.0 + days / 365.2425),
        None => (label(&curve.variable), |x| x),
    }
}

/// A curve at its knots, or at some of them that are evenly spread.
fn at_knots(curve: &Curve) -> Vec<&CurvePoint> {
    let last = curve.knots.len() - 1;
    let steps = last.min(MOST_KNOTS - 1);
    let knots = (0..=steps).map(|step| curve.knots[step * last / steps]);
    knots.filter_map(|knot| curve.points.iter().find(|point| point.x == knot)).collect()
}

fn rows(curve: &Curve) -> Vec<Vec<Cell>> {
    let points = at_knots(curve);
    let (_, place) = axis(curve, str::to_owned);
    let [first, last] = [points[0], points[points.len() - 1]].map(|point| place(point.x));

    // Values such as years need as many more digits as they share.
    let size = first.abs().max(last.abs());
    let along = Digits::Beside { largest: size, digits: 3 + (size / (last - first)).log10().max(0.0) as i32 };
    let largest = points.iter().map(|point| curve.unit * point.estimate.abs()).fold(0.0, f64::max);
    let effect = |value: f64| Cell::Number(curve.unit * value, Digits::Beside { largest, digits: 3 });
    let of_point = |(knot, point): (usize, &&CurvePoint)| {
        let parameters = Cell::decimals(curve.parameters.filter(|_| knot == 0), 1);
        let cells = [
            parameters,
            Cell::Number(place(point.x), along),
            effect(point.estimate),
            effect(point.std_error),
        ];
        row(if knot == 0 { &curve.name } else { "" }, cells)
    };
    points.iter().enumerate().map(of_point).collect()
}

/// Each curve at its knots, for the listing and the page.
pub(super) fn table(regression: &Regression) -> Option<Section> {
    let curves = Some(&regression.curves).filter(|curves| !curves.is_empty())?;
    let bends =
        Vec::from_iter(curves.iter().filter(|curve| !curve.has_line).map(|curve| curve.variable.as_str()));
    let mut note = format!(
        "What each adds to {}, in the data's units. It is the same over the whole map, and averages 0.",
        scale(regression, &regression.model.response)
    );
    if !bends.is_empty() {
        note += &format!(
            " For {}, the slope is a term of its own, and the curve only the bend.",
            join_all(&bends)
        );
    }
    let head = ["Curve", "Parameters", "At", "Effect", "Std. error"];
    Some(Section::new("Curves").table(&head, curves.iter().flat_map(rows).collect()).note(note))
}

fn comparisons(regression: &Regression) -> Option<&[(String, Curvature)]> {
    regression.checks.curvature.as_deref().filter(|terms| !terms.is_empty())
}

/// The diagnostic, for the listing and the page.
pub(super) fn curvature(regression: &Regression) -> Option<Section> {
    let terms = comparisons(regression)?;
    let of_term = |(term, it): &(String, Curvature)| {
        let scores = [Some(it.local_aicc), it.curve_aicc].map(|aicc| Cell::number(aicc, Digits::Score));
        row(term, scores.into_iter().chain([it.fits_as_well().map_or(Cell::Empty, Cell::flag)]))
    };
    let head = ["Term", "AICc, local slope", "AICc, one curve", "Curve fits as well"];
    Some(Section::new("A curve in place of each slope").table(&head, terms.iter().map(of_term).collect()).note(
        "Each term in turn was made global and given a curve. Where that fits as well, the term's map may show a \
         curve, or noise, and not a difference between places.",
    ))
}

pub(super) fn finding(regression: &Regression, study: &Study) -> Option<Section> {
    let terms = comparisons(regression)?;
    let seems_to_vary = |term: &str| {
        study
            .atlas
            .get(Quantity::Coefficient.of(term))
            .is_some_and(|layer| varies(study, layer) != Some(false))
    };
    let judged = |as_well: bool| {
        terms.iter().filter(move |(term, it)| it.fits_as_well() == Some(as_well) && seems_to_vary(term))
    };
    let [bent, local] =
        [true, false].map(|as_well| Vec::from_iter(judged(as_well).map(|term| term.0.as_str())));
    let headline = match (&bent[..], &local[..]) {
        ([], []) => return None,
        ([], _) => "No curve explains a slope's variation".into(),
        ([only], _) => format!("The map of {only} may show a curve"),
        _ => format!("The maps of {} may show curves", join(&bent)),
    };
    let advice = |(term, it): &(String, Curvature)| {
        let gain = format::decimals(it.local_aicc - it.curve_aicc.unwrap_or(f64::NAN), 1);
        format!(
            "One curve of {term} for the whole map fits as well as its local slope, with an AICc lower by {gain}. \
             So its effect need not differ between places: try s({term}) in its place."
        )
    };
    let others = (!local.is_empty())
        .then(|| format!("For {}, a local slope fits better than one curve.", join(&local)));
    Some(
        Section::new(headline)
            .paragraphs(judged(true).map(advice).chain(others))
            .note("By AICc, for one term at a time."),
    )
}

pub(super) fn describe(regression: &Regression, methods: &mut Methods) {
    if !regression.curves.is_empty() {
        let each =
            regression.curves.iter().map(|curve| format!("{} ({} knots)", curve.variable, curve.knots.len()));
        let penalty = match regression.random_fields() {
            Some(_) => "a penalty on curvature that was chosen by restricted maximum likelihood",
            None => "no penalty",
        };
        methods.say(&format!(
            "A natural cubic spline for the whole map, with knots at quantiles and {penalty}, was fitted to {}",
            join_all(&Vec::from_iter(each))
        ));
    }
    if comparisons(regression).is_some() {
        methods.say("Each local slope was compared by AICc with one natural cubic spline of its variable for the whole map");
    }
}
