//! The criterion of the methods that have no likelihood.

use geoweight_core::Criterion;

use crate::interface::{Kind, Parsed, Setting, Spec, Value, options};

options! {
    pub(crate) struct CrossValidation {
        /// What the bandwidth search minimises: only cv, the error of the rows that are left out
        _criterion: Option<OnlyCv> = value("C"),
    }
}

/// The one criterion that needs no likelihood.
#[derive(Debug)]
pub(crate) struct OnlyCv;

impl Setting for OnlyCv {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Choice { name: "OnlyCv", words: vec![Criterion::Cv.name()] }).explained()
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        match value.text()?.parse() {
            Ok(Criterion::Cv) => Ok(OnlyCv),
            _ => Err("this command fits no regression, so its search can only minimise cv".into()),
        }
    }
}
