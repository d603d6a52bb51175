//! The criterion of the methods that have no likelihood.

use clap::Args;
use geoweight_core::Criterion;

#[derive(Debug, Args)]
pub(crate) struct CrossValidation {
    /// What the bandwidth search minimises: only cv, the error of the rows that are left out
    #[arg(long, value_name = "C", value_parser = only_cv)]
    criterion: Option<Criterion>,
}

fn only_cv(word: &str) -> Result<Criterion, &'static str> {
    let parsed = word.parse().ok().filter(|criterion| *criterion == Criterion::Cv);
    parsed.ok_or("this command fits no regression, so its search can only minimise cv")
}
