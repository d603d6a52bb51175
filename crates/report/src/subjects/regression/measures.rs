//! The names of the measures of fit, and the digits that each is shown with.

use geoweight_core::results::{Measure, Measures};

use crate::document::{Cell, Digits};

struct Look {
    /// The name of a row, where there is room.
    name: &'static str,
    /// The title of a column.
    title: &'static str,
    digits: Digits,
}

fn style(measure: Measure) -> Look {
    use Digits::{Decimals, Score, Significant};
    let named = |name, digits| Look { name, title: name, digits };
    match measure {
        Measure::R2 => named("R²", Decimals(4)),
        Measure::DevianceExplained => named("Deviance explained", Decimals(4)),
        Measure::Aicc => named("AICc", Score),
        Measure::OriginalAicc => named("AICc in the data's units", Score),
        Measure::Aic => named("AIC", Score),
        Measure::Bic => named("BIC", Score),
        Measure::Rss => Look { title: "RSS", ..named("Residual sum of squares", Significant(6)) },
        Measure::Deviance => named("Deviance", Significant(6)),
        Measure::NullDeviance => named("Null deviance", Significant(6)),
        Measure::Dispersion => named("Dispersion", Significant(5)),
        Measure::Overdispersion => named("Overdispersion", Decimals(2)),
        Measure::Theta => named("Theta", Significant(4)),
        Measure::CheckLoss => named("Check loss", Significant(6)),
        Measure::Sigma2 => named("Error variance", Significant(5)),
        Measure::Cv => Look { title: "CV", ..named("Leave-one-out mean square", Significant(5)) },
        Measure::Gcv => Look { title: "GCV", ..named("Generalised cross-validation", Significant(5)) },
        Measure::TraceS => named("Effective parameters", Decimals(2)),
        Measure::TraceSts => named("Trace of S'S", Decimals(2)),
    }
}

pub(super) fn name(measure: Measure) -> &'static str {
    style(measure).name
}

pub(super) fn title(measure: Measure) -> &'static str {
    style(measure).title
}

pub(super) fn listing_cell(measures: &Measures, measure: Measure) -> Cell {
    Cell::number(measures.get(measure), listing_digits(measure))
}

pub(super) fn listing_digits(measure: Measure) -> Digits {
    style(measure).digits
}

/// The page gives four significant digits of whatever is not a criterion.
pub(super) fn page_cell(measures: &Measures, measure: Measure) -> Cell {
    match style(measure).digits {
        Digits::Score => Cell::number(measures.get(measure), Digits::Score),
        _ => Cell::significant(measures.get(measure), 4),
    }
}
