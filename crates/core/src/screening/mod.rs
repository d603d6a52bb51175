//! The cheap checks that follow every regression. They look for data and fits that give a plausible but
//! wrong answer, in time that grows about as the number of rows.

mod collinearity;
mod fit;
mod repeats;
mod wild;

pub(crate) use self::repeats::Repeats;
pub(crate) use self::wild::Extremes;
use crate::data::formula::Encoding;
use crate::data::{Design, ModelFrame, Places, Table};
use crate::error::Result;
use crate::monitor::Monitor;
use crate::notes::{DataWarning, DiagnosticWarning, FitWarning, QualityWarning, Warning};
use crate::results::{Quantity, Regression, Results};

/// Adds the warnings to the finished results of a regression of any method.
pub(crate) fn screen(
    frame: &ModelFrame,
    table: &Table,
    places: &Places,
    results: &mut Results,
    monitor: &Monitor,
) -> Result<()> {
    let ModelFrame { formula, encoding, space, design } = frame;
    let Some(Regression { likelihood, weights, .. }) = results.regression() else {
        return Ok(());
    };
    let others = Vec::from_iter(likelihood.columns().chain(weights.as_deref()));
    let extremes = Extremes::of(formula, &others, table, places, &space.points.scatter(false, |_| true))?;

    let response = |i: usize| design.outcome.as_ref().map_or(design.y[i], |outcome| outcome.cases[i].y);
    let sites = (0..design.n()).map(|i| places.site(space.points.row(i)));
    let repeats = Repeats::of(sites, &|i| (response(i), design.row(i)));

    let suspects = Suspects { extremes: &extremes, repeats: &repeats, encoding, design };
    let penalty = fit::check_penalty(frame, results, monitor)?;
    suspects.warn(penalty, results);
    let flat = count_flat_places(frame, results);
    warn_of_flat_places(results, flat);
    Ok(())
}

/// What the checks need of the data, which can be gathered from pieces of them.
pub(crate) struct Suspects<'a> {
    pub extremes: &'a Extremes,
    pub repeats: &'a Repeats,
    pub encoding: &'a Encoding,
    /// The rows, or any with the same means and covariances.
    pub design: &'a Design,
}

impl Suspects<'_> {
    /// Warns of the data, and then of the fit. A symptom is left out where its cause is named, as a costly
    /// `penalty` is that of a poor fit.
    pub fn warn(&self, penalty: Option<QualityWarning>, results: &mut Results) {
        let Some(regression) = results.regression() else { return };
        let known = &results.notes.warnings;
        let wild = self.extremes.warning();
        let repeated = self.repeats.warning(regression, &results.setup);
        // One wild row can tie any two columns together, and be all that there is to explain.
        let collinear = (wild.is_none() && !fit::is_penalised(regression))
            .then(|| collinearity::check(self.encoding, self.design))
            .flatten();
        // The checks of the fit judge a bandwidth. Random fields shrink what does not vary by themselves.
        let of_bandwidth = || fit::check(regression, known).filter(|_| results.setup.has_kernel);
        let of_fit = penalty.or_else(of_bandwidth).filter(|warning| match warning {
            QualityWarning::NoResidual { globally: false, .. } => wild.is_none() && repeated.is_none(),
            _ => wild.is_none(),
        });

        let warnings = &mut results.notes.warnings;
        if collinear.is_some() {
            warnings.retain(|it| {
                !matches!(it, Warning::Diagnostic(DiagnosticWarning::HighConditionNumber { .. }))
            });
        }
        if let Some(DataWarning::WildValues { values }) = &wild {
            // Beside a wild cell, the rest of its column looks constant.
            let is_wild = |(term, _): &(String, usize)| values.iter().any(|it| it.column == *term);
            warnings.retain(|it| {
                !matches!(it, Warning::Fit(FitWarning::Held { terms, absent_bases, .. })
                    if absent_bases.is_empty() && terms.iter().all(is_wild))
            });
        }
        let start = warnings.iter().take_while(|it| matches!(it, Warning::Data(_))).count();
        let of_data: [Option<DataWarning>; 3] = [wild, repeated, collinear];
        warnings.splice(start..start, of_data.into_iter().flatten().map(Warning::from));
        warnings.extend(of_fit.map(Warning::from));
    }
}

/// The number of fitted rows that have no local R².
fn count_flat_places(ModelFrame { space, .. }: &ModelFrame, results: &Results) -> usize {
    let values = results.locals.numbers(Quantity::LocalR2);
    values.map_or(0, |values| (0..space.len()).filter(|&i| values[space.points.row(i)].is_nan()).count())
}

/// Says why so many places have no local R².
pub(crate) fn warn_of_flat_places(results: &mut Results, places: usize) {
    let warning = results.regression().and_then(|regression| fit::flat_response(regression, places));
    results.notes.warnings.extend(warning.map(Warning::from));
}
