//! The distribution of the response, where it is not Gaussian.

use geoweight_core::results::{Measure, Model, Quantity, Regression, Results};
use geoweight_core::{Family, Likelihood};

use crate::document::Fact;
use crate::format::number;
use crate::subjects::Methods;
use crate::subjects::works::{self, Work};
use crate::values::numbers;

fn link(family: Family) -> &'static str {
    if family == Family::Binomial { "logit" } else { "log" }
}

/// The columns that go with the family, each with its label in the listing and its role in a sentence.
pub(crate) fn columns(likelihood: &Likelihood) -> impl Iterator<Item = (&'static str, &'static str, &str)> {
    let columns = [
        ("Exposure", "exposure", &likelihood.exposure),
        ("Offset", "offset", &likelihood.offset),
        ("Trials", "number of trials", &likelihood.trials),
    ];
    columns.into_iter().filter_map(|(label, role, column)| Some((label, role, column.as_deref()?)))
}

pub(crate) fn name(family: Family, firth: bool) -> Option<Fact> {
    let penalty = if firth { " and Firth's penalty" } else { "" };
    let text = format!("{family}, with the {} link{penalty}", link(family));
    (family != Family::Gaussian).then(|| Fact::new("Family", text))
}

/// The classes that stand for 1 and 0, where the response holds classes.
pub(crate) fn outcome(Model { response, outcomes, .. }: &Model) -> Option<Fact> {
    let [failure, success] = outcomes.as_ref()?;
    Some(Fact::new("Outcome", format!("1 where {response} is {success}, and 0 where it is {failure}")))
}

pub(crate) fn settings(likelihood: &Likelihood, results: &Results) -> Vec<Fact> {
    let mut facts = Vec::from_iter(name(likelihood.family, likelihood.firth));
    facts.extend(results.model().and_then(outcome));
    facts.extend(
        columns(likelihood).map(|(label, _, column)| Fact::new(label, format!("the column {column}"))),
    );
    facts.extend(separated(results));
    facts
}

/// The rows whose local likelihood has no finite maximum.
pub(crate) fn separated(results: &Results) -> Option<Fact> {
    let flags = numbers(results, Quantity::Separated)?;
    let rows: Vec<String> =
        (0..flags.len()).filter(|&row| flags[row] == 1.0).map(|row| (row + 1).to_string()).collect();
    let text = match rows.len() {
        0 => return None,
        1 => format!("row {}", rows[0]),
        2..=10 => format!("rows {}", rows.join(", ")),
        count => format!("rows {} and {} more", rows[..8].join(", "), count - 8),
    };
    Some(Fact::new("Separated", text))
}

pub(super) fn describe(regression: &Regression, methods: &mut Methods) {
    let likelihood = &regression.likelihood;
    describe_law(likelihood.family, regression.measures.get(Measure::Theta), methods);
    if let Some([failure, success]) = &regression.model.outcomes {
        methods.say(&format!("The outcome {success} was coded as 1, and {failure} as 0"));
    }
    for (_, role, column) in columns(likelihood) {
        methods.say(&format!("The {role} was {column}"));
    }
    if likelihood.firth {
        methods.say("The likelihood had Firth's penalty");
    }
}

pub(crate) fn describe_law(family: Family, theta: Option<f64>, methods: &mut Methods) {
    let (law, cited): (String, &[Work]) = match family {
        Family::Gaussian => return,
        Family::Poisson => ("Poisson".into(), &[works::POISSON]),
        Family::NegativeBinomial => {
            let theta = theta.map(|theta| format!(" (θ = {})", number(theta)));
            (format!("negative binomial{}", theta.unwrap_or_default()), &[])
        }
        other => (other.name().into(), &[]),
    };
    methods.cite(&format!("The response was taken as {law}, with a {} link", link(family)), cited);
}
