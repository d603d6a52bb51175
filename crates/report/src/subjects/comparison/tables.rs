//! The two tables of a comparison, each with the note that lets it stand alone in a paper.

use geoweight_core::results::{Approximation, ComparedModel, ComparedTerm, ModelComparison, Results};
use geoweight_core::{Family, Metric, ModelKind, StandardErrors};

use super::{alpha, errors, folds, name, names, range_unit, weights};
use crate::document::{Cell, Digits, Section, row};
use crate::format::{count, significant};
use crate::study::Study;
use crate::subjects::weighting::listing_unit;

/// What differs between the listing and the page.
pub(super) struct Medium<'a> {
    /// A terminal has room only for short titles and notes.
    is_narrow: bool,
    n: usize,
    /// The response, by its label.
    response: String,
    bandwidth_unit: &'static str,
    /// The unit of the ranges, and its length in the model's distances.
    range_unit: (&'static str, f64),
    approximations: &'a [Approximation],
}

impl<'a> Medium<'a> {
    pub fn listing(comparison: &ModelComparison, results: &'a Results) -> Self {
        let setup = &results.setup;
        Medium {
            is_narrow: true,
            n: setup.n,
            response: comparison.model.response.clone(),
            bandwidth_unit: listing_unit(setup),
            range_unit: (if setup.metric == Some(Metric::GreatCircle) { "km" } else { "map units" }, 1.0),
            approximations: &results.notes.approximations,
        }
    }

    pub fn page(comparison: &ModelComparison, study: &Study<'a>) -> Self {
        Medium {
            is_narrow: false,
            response: study.label(&comparison.model.response),
            bandwidth_unit: study.bandwidth_unit(),
            range_unit: range_unit(study),
            ..Medium::listing(comparison, study.results)
        }
    }
}

/// A column for each model, and a row for each measure.
pub(super) fn models(comparison: &ModelComparison, medium: &Medium) -> Section {
    let models = &comparison.models;
    let measure = |title: &str, cell: &dyn Fn(&ComparedModel) -> Cell| row(title, models.iter().map(cell));
    // The numbers of a row share their decimals.
    let aligned = |title: &str, digits: i32, value: &dyn Fn(&ComparedModel) -> Option<f64>| {
        let least = models.iter().filter_map(value).fold(f64::NAN, f64::min);
        measure(title, &|model| Cell::number(value(model), decimals_of(least, digits)))
    };
    let [misfit, explained, adjusted] = match comparison.likelihood.family {
        Family::Gaussian => ["Residual sum of squares", "R²", "Adjusted R²"],
        _ => ["Deviance", "Deviance explained", "Adjusted deviance explained"],
    };
    let mut rows = vec![
        aligned(misfit, 4, &|model| Some(model.misfit)),
        aligned("Theta", 3, &|model| model.theta),
        measure("Effective parameters", &|model| Cell::decimals(model.parameters, 1)),
        measure("AICc", &|model| Cell::decimals(model.aicc, 1)),
        measure(explained, &|model| Cell::decimals(model.explained, 3)),
        measure(adjusted, &|model| Cell::decimals(model.adjusted, 3)),
        aligned("Held-out mean deviance", 4, &|model| model.held_out?.deviance),
        aligned("Held-out RMSE", 4, &|model| Some(model.held_out?.rmse)),
        aligned("Held-out MAE", 4, &|model| Some(model.held_out?.mae)),
        measure("Held-out R²", &|model| Cell::decimals(model.held_out.map(|errors| errors.r2), 3)),
        measure("Moran's I of the residuals", &|model| Cell::decimals(model.moran.map(|moran| moran.i), 3)),
        measure("Expected I", &|model| Cell::decimals(model.moran.map(|moran| moran.expected), 3)),
        measure("p of Moran's I", &|model| {
            let Some(moran) = model.moran else { return Cell::Empty };
            Cell::decimals(moran.test.p(), moran.test.runs.to_string().len().max(3))
        }),
    ];
    rows.retain(|cells| cells[1..].iter().any(|cell| !cell.is_empty()));
    let titles = Vec::from_iter(models.iter().map(|model| name(model.kind, comparison)));
    let head = Vec::from_iter([""].into_iter().chain(titles.iter().map(String::as_str)));
    Section::new("Model comparison").table(&head, rows).paragraph(note_of_models(comparison, medium))
}

/// The decimals that give a number so many significant digits, unless it is too large or small to write out.
fn decimals_of(value: f64, digits: i32) -> Digits {
    match value.abs().log10().floor() {
        size @ -5.0..12.0 => Digits::Decimals((digits - 1 - size as i32).max(0) as usize),
        _ => Digits::Significant(digits.max(3)),
    }
}

fn note_of_models(comparison: &ModelComparison, medium: &Medium) -> String {
    let mut sentences = Vec::new();
    if !medium.is_narrow {
        sentences.push(format!(
            "The models of {} have the same terms and the same {} observations.",
            medium.response,
            count(medium.n as f64)
        ));
        sentences.push(abbreviations(comparison));
        sentences
            .extend(weights(comparison).map(|weights| format!("Fits and errors are weighted by {weights}.")));
    }
    if comparison.likelihood.family == Family::NegativeBinomial {
        sentences.push("Each deviance is under its model's own theta, so compare the models by AICc.".into());
    }
    if let Some(dealt) = &comparison.folds {
        let rows = if dealt.n < medium.n {
            format!("{} observations in ", count(dealt.n as f64))
        } else {
            String::new()
        };
        sentences.push(format!(
            "Held-out errors are over {rows}{}, each predicted by a new fit to the others \
             (RMSE, root mean squared error; MAE, mean absolute error).",
            folds(dealt),
        ));
    }
    if let Some(moran) = comparison.models.iter().find_map(|model| model.moran) {
        sentences.push(format!(
            "Moran's I is over {} nearest neighbours. Its expected value and one-sided p come from {} fits of each \
             model to independent errors, so no p is below {}.",
            moran.neighbors,
            count(moran.test.runs.into()),
            significant(1.0 / (1.0 + f64::from(moran.test.runs)), 1)
        ));
    }
    for approximation in medium.approximations.iter().filter(|_| !medium.is_narrow) {
        if let Approximation::InModel(kind, inner) = approximation
            && let Approximation::EstimatedInference { error, .. } = **inner
        {
            sentences.push(format!(
                "The effective parameters of {} are a Monte Carlo estimate, within about {}.",
                name(*kind, comparison),
                significant(error.trace, 1)
            ));
        }
    }
    if !comparison.failures.is_empty() {
        let failed = names(comparison.failures.iter().map(|failure| failure.0), comparison);
        sentences.push(format!("{failed} could not be fitted."));
    }
    sentences.join(" ")
}

fn abbreviations(comparison: &ModelComparison) -> String {
    let meaning = |model: &ComparedModel| {
        let words = match model.kind {
            ModelKind::Ols if comparison.likelihood.family == Family::Gaussian => {
                "ordinary least squares".into()
            }
            ModelKind::Ols => format!("generalised linear model ({})", comparison.likelihood.family),
            ModelKind::Gwr => "geographically weighted regression".into(),
            ModelKind::Mgwr if comparison.of(ModelKind::Gwr).is_some() => "multiscale GWR".into(),
            ModelKind::Mgwr => "multiscale geographically weighted regression".into(),
            _ => "spatially varying coefficients, as Gaussian random fields".to_owned(),
        };
        format!("{}, {words}", name(model.kind, comparison))
    };
    comparison.models.iter().map(meaning).collect::<Vec<_>>().join("; ") + "."
}

/// A row for each term in each model.
pub(super) fn terms(comparison: &ModelComparison, medium: &Medium) -> Section {
    let mut rows = Vec::new();
    for (position, term) in comparison.model.terms.iter().enumerate() {
        // A term's rows share the decimals that show its least standard error, or its size, to two digits.
        let size = |model: &ComparedModel| {
            let term = &model.terms[position];
            term.std_error.unwrap_or_else(|| {
                term.spread.map_or(f64::NAN, |five| five[1].abs().max(five[3].abs()) / 10.0)
            })
        };
        let global = comparison.of(ModelKind::Ols).map(size);
        let digits = decimals_of(
            global.unwrap_or_else(|| comparison.models.iter().map(size).fold(f64::NAN, f64::min)),
            2,
        );
        for (k, model) in comparison.models.iter().enumerate() {
            let title = if k == 0 { Cell::text(term) } else { Cell::Ditto(term.clone()) };
            let mut cells = vec![title, Cell::Text(name(model.kind, comparison))];
            cells.extend(term_cells(&model.terms[position], digits, comparison, medium));
            rows.push(cells);
        }
    }
    let range = format!("Range ({})", medium.range_unit.0);
    let head = match medium.is_narrow {
        true => ["", "", "Estimate", "SE", "p", "Quartiles", "Bandw.", "Range", "Sig. +", "Sig. -", "Own"],
        false => [
            "Term",
            "Model",
            "Estimate",
            "SE",
            "p",
            "Quartiles",
            "Bandwidth",
            &range,
            "Positive",
            "Negative",
            "Own tests",
        ],
    };
    Section::new("Coefficients by model")
        .table(&head, rows)
        .paragraph(note_of_terms(comparison, medium, &head))
}

fn term_cells(
    term: &ComparedTerm,
    digits: Digits,
    comparison: &ModelComparison,
    medium: &Medium,
) -> [Cell; 9] {
    let share = |share: Option<f64>| share.map_or(Cell::Empty, |part| Cell::Share { part, whole: 1.0 });
    let has_own_marks = term.confirmed.is_some() && comparison.uncertainty.errors != StandardErrors::Total;
    [
        Cell::Number(term.estimate, digits),
        Cell::number(term.std_error, digits),
        Cell::p_value(term.p_value),
        term.spread.map_or(Cell::Empty, |five| Cell::Range([five[1], five[3]], digits)),
        term.bandwidth.map_or(Cell::Empty, Cell::Bandwidth),
        Cell::significant(term.range.map(|range| range / medium.range_unit.1), 3),
        share(term.marks().map(|marks| marks.positive)),
        share(term.marks().map(|marks| marks.negative)),
        share(term.significant.filter(|_| has_own_marks).map(|marks| marks.total())),
    ]
}

fn note_of_terms(comparison: &ModelComparison, medium: &Medium, head: &[&str; 11]) -> String {
    let [.., positive, negative, own] = head;
    let models = || comparison.models.iter();
    let scale = match comparison.likelihood.family {
        Family::Gaussian => format!("the change in {}", medium.response),
        Family::Binomial => "the change in the log odds".into(),
        _ => "the change in the log of the mean".into(),
    };
    let mut sentences = vec![format!(
        "An estimate is {scale} for one unit of the term. Where it varies, the table gives its median and \
         quartiles over the places, and otherwise its standard error (SE)."
    )];
    if let Some(errors) = errors(comparison).filter(|_| !medium.is_narrow) {
        let but = if comparison.of(ModelKind::Svc).is_some() { ", except in SVC" } else { "" };
        sentences.push(format!("Standard errors are {errors}{but}."));
    }
    if models().any(|model| model.kind.has_kernel()) {
        let unit = medium.bandwidth_unit;
        let is_worded = unit.starts_with("in ") || unit.starts_with("as ");
        sentences.push(format!("Bandwidths are {}{unit}.", if is_worded { "" } else { "in " }));
    }
    if comparison.of(ModelKind::Svc).is_some() {
        let unit = if medium.is_narrow { format!(", in {},", medium.range_unit.0) } else { String::new() };
        sentences.push(format!(
            "The range{unit} is the distance at which a coefficient's correlation falls to 0.14."
        ));
    }
    sentences.push(format!(
        "{positive} and {negative} are the shares of places with a significant effect of that sign, at {} over the \
         whole map.",
        alpha(comparison)
    ));
    let with_kernel = |is_checked: bool| {
        let kinds =
            models().filter(|it| it.kind.has_kernel() && it.is_checked == is_checked).map(|it| it.kind);
        Some(names(kinds, comparison)).filter(|names| !names.is_empty())
    };
    if comparison.uncertainty.errors != StandardErrors::Total {
        sentences.extend(with_kernel(true).map(|names| {
            format!(
                "In {names} they are the places where a separate fit of random fields, which allows for the bias of \
                 smoothing and for any unequal variance that remains, finds an effect of the same sign; {own} is \
                 the share that the model's own tests mark."
            )
        }));
        sentences.extend(
            with_kernel(false).map(|names| format!("The tests of {names} leave out the bias of smoothing.")),
        );
    }
    sentences.join(" ")
}
