//! How the local fits depart from plain least squares. No other file speaks of particular estimators.

use geoweight_core::results::{EstimatorKind, Quantity, Regression, Results, Reweighting};
use geoweight_core::{Robust, Variant};

use crate::document::{Cell, Fact, Section, row};
use crate::format::{count, join_all, number, plain};
use crate::subjects::{Methods, spread};
use crate::values::{count_where, numbers};

/// What is said of a variant.
struct Words {
    /// Its line among the listing's settings.
    setting: String,
    /// Its sentence in the methods paragraph.
    clause: String,
}

fn variant_words(regression: &Regression) -> Option<Words> {
    let variant = match regression.single_scale()?.estimator {
        EstimatorKind::Variant(variant) => variant,
        EstimatorKind::LeastSquares | EstimatorKind::Likelihood | EstimatorKind::Mixed { .. } => return None,
    };
    Some(match variant {
        Variant::Ridge(ridge) => Words {
            setting: format!("ridge of {}; the standard errors ignore its bias", plain::exact(ridge)),
            clause: format!("Each local fit had a ridge penalty of {ridge}"),
        },
        Variant::MaxCondition(limit) => Words {
            setting: format!(
                "a ridge wherever the condition number is above {limit}; the standard errors ignore its bias"
            ),
            clause: format!("A local ridge held the condition number to {limit}"),
        },
        Variant::Compensate(limit) => Words {
            setting: format!(
                "the GWmodel paper's ridge wherever the condition number is above {limit}; the standard errors ignore its bias"
            ),
            clause: format!(
                "A locally compensated ridge was applied where the condition number was above {limit}"
            ),
        },
        Variant::Lasso(Some(penalty)) => Words {
            setting: format!(
                "lasso, at a penalty of {}; it has no standard errors",
                plain::significant(penalty, 3)
            ),
            clause: format!("Each local fit had a lasso penalty of {}", number(penalty)),
        },
        Variant::LocalLinear => Words {
            setting: variant.name().into(),
            clause: "Each coefficient was fitted as a local plane, not a local constant".into(),
        },
        Variant::Quantile(quantile) => Words {
            setting: format!("the {} quantile; it has no standard errors", plain::exact(quantile)),
            clause: format!("The local fits were of the {quantile} quantile"),
        },
        _ => Words {
            setting: variant.name().into(),
            clause: format!("The estimator was the {} variant", variant.name()),
        },
    })
}

fn reweighting_words(regression: &Regression) -> Option<Words> {
    let Reweighting { robust, outliers, rounds, converged } = regression.reweighting()?;
    let course = format!("rounds: {rounds}, {}", if converged { "converged" } else { "NOT converged" });
    let setting = match robust {
        Some(Robust::Filter) => format!("robust, in one pass (outliers left out: {outliers})"),
        Some(_) => format!("robust (outliers left out: {outliers}; {course})"),
        None => format!("by the inverse of the local variance ({course})"),
    };
    let clause = match robust {
        Some(_) => format!("Outliers were down-weighted, and {} got no weight", count(outliers as f64)),
        None => "Observations were reweighted by the inverse of the local error variance".into(),
    };
    Some(Words { setting, clause })
}

fn global_words(regression: &Regression) -> Option<Words> {
    let terms = regression.global_terms();
    (!terms.is_empty()).then(|| Words {
        setting: terms.join(", "),
        clause: format!("The coefficients of {} were held global", join_all(&terms)),
    })
}

fn weight_words(regression: &Regression) -> Option<Words> {
    let column = regression.weights.as_ref()?;
    Some(Words {
        setting: format!("the column {column}"),
        clause: format!("Observations had the case weights in {column}"),
    })
}

fn lag_words(regression: &Regression) -> Option<Words> {
    let neighbors = regression.single_scale()?.autoregressive?;
    Some(Words {
        setting: format!("the mean response of the {neighbors} nearest other rows"),
        clause: format!("The mean response of the {} nearest others was a term", count(neighbors as f64)),
    })
}

pub(super) fn settings(regression: &Regression) -> Vec<Fact> {
    let lines = [
        ("Variant", variant_words(regression)),
        ("Global", global_words(regression)),
        ("Weights", weight_words(regression)),
        ("Reweighted", reweighting_words(regression)),
        ("Lag", lag_words(regression)),
    ];
    lines.into_iter().filter_map(|(label, words)| Some(Fact::new(label, words?.setting))).collect()
}

pub(super) fn describe(regression: &Regression, methods: &mut Methods) {
    for words in [variant_words, global_words, lag_words, weight_words, reweighting_words] {
        if let Some(words) = words(regression) {
            methods.say(&words.clause);
        }
    }
}

/// The listing's count of the places where a penalty set each coefficient to 0.
pub(super) fn zeros(regression: &Regression, results: &Results) -> Option<Section> {
    let zeros = regression.single_scale()?.zeros.as_ref().filter(|zeros| !zeros.is_empty())?;
    let rows = zeros
        .iter()
        .map(|(term, places)| row(term, [Cell::Count(*places), Cell::share(*places, results.setup.n)]));
    Some(Section::new("Coefficients set to 0").table(&["", "Places", "Of the rows"], rows.collect()))
}

/// The listing's account of the ridges that held the condition number to its limit.
pub(super) fn compensation(regression: &Regression, results: &Results) -> Option<Section> {
    let conditions = numbers(results, Quantity::ConditionNumber)?;
    let ridges = numbers(results, Quantity::Ridge)?;
    let rows = vec![
        row("Condition number before", spread::cells_of(&conditions)),
        row("Ridge", spread::cells_of(&ridges)),
    ];
    let needed = count_where(&ridges, |ridge| ridge > 0.0);
    let estimator = &regression.single_scale()?.estimator;
    let shrinks_intercept = matches!(estimator, EstimatorKind::Variant(Variant::MaxCondition(_)));
    let advice = match needed > 0 && shrinks_intercept && !regression.model.standardized {
        true => {
            " The intercept shrinks too, which biases every coefficient and can fit worse than the global \
             model. --compensate is far milder, and with --standardize there is often no need of a ridge."
        }
        false => "",
    };
    let section = Section::new("Compensation").table(&[&[""], &spread::LISTING_HEAD[..]].concat(), rows);
    Some(section.paragraph(format!("Places that need a ridge: {needed}.{advice}")))
}
