//! What the standard errors allow for, and what the page's marks of significance rest on.

use geoweight_core::StandardErrors;
use geoweight_core::results::{FieldCheck, Regression, Setup, Unchecked};

use crate::document::Fact;
use crate::format::count;
use crate::study::Study;
use crate::subjects::{Methods, works};

/// The chance of a false finding that the tests allow, such as "5%".
pub(crate) fn alpha(regression: &Regression) -> String {
    share(regression.uncertainty.alpha())
}

/// The confidence of the intervals, such as "95%".
pub(crate) fn level(regression: &Regression) -> String {
    share(regression.uncertainty.level)
}

pub(crate) fn share(share: f64) -> String {
    format!("{}%", (1e12 * share).round() / 1e10)
}

pub(super) fn settings(regression: &Regression) -> Vec<Fact> {
    let text = match &regression.uncertainty.errors {
        StandardErrors::Robust => "robust to unequal variance".to_owned(),
        StandardErrors::Cluster(column) => {
            format!("clustered by {column}, in {} groups", regression.groups.unwrap_or(0))
        }
        StandardErrors::Total => "total: noise and smoothing bias, by a fit of random fields".to_owned(),
        _ => return Vec::new(),
    };
    vec![Fact::new("Errors", text)]
}

/// The listing's line on what the standard errors leave out.
pub(super) fn scope(regression: &Regression, setup: &Setup) -> &'static str {
    match regression.uncertainty.errors {
        _ if regression.random_fields().is_some() => "The standard errors allow for smoothing.",
        StandardErrors::Total => {
            "The standard errors allow for smoothing. A place is marked where random fields mark it with the same sign."
        }
        _ if setup.time.is_some() || setup.absorbed.is_some() => "These errors leave out smoothing bias.",
        _ => "These errors leave out smoothing bias; --errors total includes it.",
    }
}

/// What the page's marks rest on, and so how far they can be believed.
pub(super) fn basis(regression: &Regression, study: &Study) -> String {
    if regression.random_fields().is_some() || regression.uncertainty.errors == StandardErrors::Total {
        return scope(regression, &study.results.setup).into();
    }
    let (reason, remedy) = match study.report.check {
        Some(FieldCheck(Ok(_))) => {
            return format!(
                "A place counts only where random fields, which allow for smoothing, confirm the effect. The maps can \
                 show the {} marks instead.",
                own_marks(regression)
            );
        }
        Some(FieldCheck(Err(Unchecked::TooSlow))) => {
            ("would take more than seconds here".to_owned(), " --errors total fits them.")
        }
        Some(FieldCheck(Err(Unchecked::GivenDistances))) => ("need coordinates".into(), ""),
        Some(FieldCheck(Err(Unchecked::Time))) => ("vary over space alone, and were not fitted".into(), ""),
        Some(FieldCheck(Err(Unchecked::Absorbed))) => {
            ("have no level for each unit, and were not fitted".into(), "")
        }
        Some(FieldCheck(Err(Unchecked::Lag))) => ("have no lag of the response".into(), ""),
        Some(FieldCheck(Err(Unchecked::Failed(why)))) => (format!("could not be fitted ({why})"), ""),
        Some(FieldCheck(Err(Unchecked::NoRows))) | None => ("were not fitted".into(), ""),
    };
    format!(
        "These are the {} marks, which leave out smoothing bias and can mark a term that has no effect. Random fields \
         would check them, but {reason}.{remedy}",
        own_marks(regression)
    )
}

/// The word for the marks that the fit's own errors give.
pub(crate) fn own_marks(regression: &Regression) -> &'static str {
    match regression.uncertainty.errors {
        StandardErrors::Robust => "robust",
        StandardErrors::Cluster(_) => "clustered",
        _ => "classical",
    }
}

/// Adds the kind of standard error to the methods paragraph.
pub(super) fn describe(regression: &Regression, methods: &mut Methods) {
    match &regression.uncertainty.errors {
        StandardErrors::Robust => methods.cite("Standard errors were robust to unequal variance", &[works::ROBUST]),
        StandardErrors::Cluster(column) => methods.cite(
            &format!("Standard errors were clustered by {column}, in {} groups", count(regression.groups.unwrap_or(0) as f64)),
            &[works::CLUSTERED],
        ),
        StandardErrors::Total => methods.cite(
            "Each squared standard error was the squared distance from the estimate of a model of Gaussian random \
             fields, plus that estimate's variance",
            &[works::FIELDS, works::MESHES],
        ),
        _ => {}
    }
}

/// Adds the check by random fields to the methods paragraph.
pub(super) fn describe_check(regression: &Regression, study: &Study, methods: &mut Methods) {
    if study.confirms_marks() {
        let clause = format!(
            "Those tests leave out smoothing bias, so a place was marked only where a model of Gaussian random \
             fields, fitted to the same rows, found an effect of the same sign by a {} band over the whole map",
            level(regression)
        );
        methods.cite(&clause, &[works::FIELDS, works::MESHES]);
    }
    if study.confirmation().is_some_and(|fields| fields.heteroskedastic) {
        methods
            .say("The random fields that checked the findings had a model of the errors' unequal variance");
    }
}
