//! How predictions compare with known responses: the assessors' ratio statistics, and the errors by tenth of
//! predicted value and by group. Cross-validation and `predict` share them.

use geoweight_core::Ratios;
use geoweight_core::results::{Analysis, HeldOutErrors, PredictionResults, Results, Strata, Stratum};

use super::Methods;
use super::regression::errors::share;
use super::regression::held_out::named_cells;
use crate::document::{Cell, Digits, Fact, Section, row};
use crate::format::{count, number, percent};

/// A table lists at most this many groups.
const MOST_GROUPS: usize = 100;

/// The usual range of the median ratio.
pub(crate) const USUAL_RATIOS: [f64; 2] = [0.9, 1.1];

/// One of the ratio statistics.
struct Statistic {
    name: &'static str,
    value: fn(Ratios) -> f64,
    decimals: usize,
    /// The usual range for houses, and that range in words.
    usual: ([f64; 2], &'static str),
}

const STATISTICS: [Statistic; 4] = [
    Statistic {
        name: "Median ratio",
        value: |it| it.median_ratio,
        decimals: 3,
        usual: (USUAL_RATIOS, "0.90 to 1.10"),
    },
    Statistic { name: "COD", value: |it| it.cod, decimals: 1, usual: ([5.0, 15.0], "5 to 15") },
    Statistic { name: "PRD", value: |it| it.prd, decimals: 3, usual: ([0.98, 1.03], "0.98 to 1.03") },
    Statistic { name: "PRB", value: |it| it.prb, decimals: 3, usual: ([-0.05, 0.05], "-0.05 to 0.05") },
];

impl Statistic {
    fn cell(&self, errors: &HeldOutErrors) -> Cell {
        Cell::decimals(errors.ratios.map(self.value), self.decimals)
    }

    /// Whether it is known, and outside its usual range.
    fn is_unusual(&self, errors: &HeldOutErrors) -> bool {
        let [low, high] = self.usual.0;
        errors.ratios.map(self.value).is_some_and(|value| value < low || value > high)
    }
}

/// The errors of some predictions, however their rows were held out.
pub(crate) struct Tested<'a> {
    pub errors: &'a HeldOutErrors,
    /// Those of the global model, where it was tested too.
    global: Option<&'a HeldOutErrors>,
    pub strata: &'a Strata,
    /// The level of the intervals.
    pub level: f64,
}

impl<'a> Tested<'a> {
    pub(crate) fn of(results: &'a Results) -> Option<Self> {
        match &results.analysis {
            Analysis::Regression(regression) => regression.held_out.as_ref().map(|it| Tested {
                errors: &it.local,
                global: Some(&it.global),
                strata: &it.strata,
                level: regression.uncertainty.level,
            }),
            Analysis::Prediction(prediction) => prediction.known.as_ref().map(|it| Tested {
                errors: &it.errors,
                global: None,
                strata: &it.strata,
                level: prediction.level,
            }),
            _ => None,
        }
    }
}

pub(super) fn calibrated() -> Fact {
    Fact::new("Intervals", "of predictions, calibrated on the leave-one-out errors")
}

/// The errors of a saved model, at the places that have a response.
pub(super) fn known(prediction: &PredictionResults) -> Option<Section> {
    let known = prediction.known.as_ref()?;
    let inside = format!("Inside the {} interval", share(prediction.level));
    let cells = named_cells(&known.errors, &inside).into_iter().filter(|(_, cell)| !cell.is_empty());
    let section = Section::new("Error where the response is known")
        .table(&["", "Value"], cells.map(|(name, cell)| row(name, [cell])).collect())
        .paragraph(format!(
            "Over {} rows. Errors are in the units of {}.",
            known.n, prediction.model.response
        ));
    Some(section.paragraphs(not_held_out(known.fitted)))
}

fn not_held_out(fitted: usize) -> Option<String> {
    (fitted > 0)
        .then(|| format!("The model was fitted to {fitted} of these rows, whose errors are too small."))
}

pub(super) fn finding(prediction: &PredictionResults) -> Option<Section> {
    let known = prediction.known.as_ref()?;
    let coverage = known.errors.coverage;
    let inside = format!("The {} intervals hold {} of them.", share(prediction.level), percent(coverage));
    let finding = Section::new(format!("The root mean squared error is {}", number(known.errors.rmse)))
        .paragraph(format!(
            "That is over the {} rows where {} is known.",
            count(known.n as f64),
            prediction.model.response
        ))
        .paragraphs(coverage.is_finite().then_some(inside));
    Some(finding.paragraphs(not_held_out(known.fitted)))
}

pub(super) fn ratios(results: &Results) -> Option<Section> {
    let Tested { errors, global, .. } = Tested::of(results).filter(|it| it.errors.ratios.is_some())?;
    let of_statistic = |it: &Statistic| {
        let within =
            if it.cell(errors).is_empty() { Cell::Empty } else { Cell::flag(!it.is_unusual(errors)) };
        let of_global = global.map_or(Cell::Empty, |global| it.cell(global));
        row(it.name, [of_global, it.cell(errors), Cell::text(it.usual.1), within])
    };
    let head = ["", "Global", if global.is_some() { "Local" } else { "Value" }, "Usual for houses", "Within"];
    Some(Section::new("Ratio statistics").table(&head, STATISTICS.iter().map(of_statistic).collect()).paragraph(
        "A ratio is the predicted value over the observed one, in the data's units. COD is their spread about the \
         median, in percent. A PRD above 1, or a PRB below 0, means that dear rows are valued low beside cheap ones.",
    ))
}

/// A row for each stratum, with the ratio `statistics` that suit it.
fn strata_table(title: &str, what: &str, strata: &[&Stratum], statistics: &[Statistic]) -> Section {
    let of_stratum = |&&Stratum { ref name, n, predicted, ref errors }: &&Stratum| {
        let own = [
            Cell::Count(n),
            Cell::significant(predicted, 4),
            Cell::significant(errors.rmse, 4),
            Cell::Percent(100.0 * errors.coverage, Digits::Decimals(1)),
        ];
        row(name, own.into_iter().chain(statistics.iter().map(|it| it.cell(errors))))
    };
    let head =
        [what, "Rows", "Predicted", "RMSE", "Inside"].into_iter().chain(statistics.iter().map(|it| it.name));
    Section::new(title).table(&Vec::from_iter(head), strata.iter().map(of_stratum).collect())
}

/// What the columns of such a table mean.
fn legend(tested: &Tested) -> String {
    let inside = format!(" Inside is the share of the rows in their {} interval.", share(tested.level));
    format!(
        "Predicted is the median prediction.{}",
        if tested.errors.coverage.is_nan() { "" } else { &inside }
    )
}

/// PRD and PRB compare cheap rows with dear ones, so they mean nothing within a tenth.
pub(super) fn tenths(results: &Results) -> Option<Section> {
    let tested = Tested::of(results).filter(|it| !it.strata.tenths.is_empty())?;
    let tenths = Vec::from_iter(&tested.strata.tenths);
    let table = strata_table("Error by tenth of predicted value", "Tenth", &tenths, &STATISTICS[..2]);
    Some(table.paragraph(legend(&tested)))
}

pub(super) fn groups(results: &Results) -> Option<Section> {
    let tested = Tested::of(results)?;
    let Strata { column, groups, .. } = tested.strata;
    let column = column.as_ref()?;
    let mut shown = Vec::from_iter(groups);
    if groups.len() > MOST_GROUPS {
        shown.sort_by_key(|group| std::cmp::Reverse(group.n));
        shown.truncate(MOST_GROUPS);
    }
    let cut = (shown.len() < groups.len()).then(|| {
        format!("These are the {MOST_GROUPS} largest of {} groups; the summary has them all.", groups.len())
    });
    let outside = |it: &Statistic| {
        format!("{} in {}", it.name, groups.iter().filter(|group| it.is_unusual(&group.errors)).count())
    };
    let outside = STATISTICS.each_ref().map(outside).join(", ");
    let unusual = format!("Outside the usual range, of {} groups: {outside}.", groups.len());
    let table = strata_table(&format!("Error by {column}"), column, &shown, &STATISTICS);
    Some(table.paragraph(legend(&tested)).paragraphs(tested.errors.ratios.map(|_| unusual)).paragraphs(cut))
}

/// Adds to the methods paragraph how the intervals were calibrated, and how logs were undone.
pub(super) fn describe(results: &Results, methods: &mut Methods) {
    let (calibrated, smearing) = match &results.analysis {
        Analysis::Regression(it) => (it.uncertainty.calibrate && it.held_out.is_some(), None),
        Analysis::Prediction(it) => (it.calibrated, it.smearing),
        _ => return,
    };
    if calibrated {
        methods.say(
            "Prediction intervals were quantiles of the leave-one-out errors, scaled by a regression of their size on \
             the prediction, the terms and the errors nearby",
        );
    }
    if smearing.is_some() {
        methods
            .say("Means in the data's units used Duan's smearing estimate, from the leave-one-out residuals");
    }
}
