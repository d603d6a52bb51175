//! Why a command lacks an option that another one has, and the nearest thing that works.

use geoweight_core::message::Message;

use super::variants;
use crate::interface::with_options;
use crate::requests::commands;

/// Some commands, the options that they lack, and what the user is told. The first row that applies counts.
pub(super) type Refusal = (&'static [&'static str], &'static [&'static str], &'static str);

const DESCRIPTIVE: &[&str] = &["stats", "pca", "discriminant", "autocorrelation", "density"];
const REGRESSIONS: &[&str] = &["gwr", "mgwr", "svc", "compare", "select"];
const SINGLE_SCALE: &[&str] = &["gwr", "select"];

const REFUSALS: &[Refusal] = &[
    (
        &["compare"],
        &["save", "at", "at-layer", "grid", "diagnostics"],
        "it judges the models at the data's own rows, and keeps none; fit the one that you choose by its own command",
    ),
    (
        &["compare"],
        &["standardize"],
        "it gives every model in the data's units, so that they compare; leave it out",
    ),
    (
        &["compare"],
        &["time", "time-bandwidth", "time-kernel", "past-only", "period", "date-order", "at-time", "absorb"],
        "its models vary over space alone; choose one period with --where, or use `gwr` or `mgwr`",
    ),
    (
        &["svc"],
        &["time", "time-bandwidth", "time-kernel", "past-only", "period", "date-order", "at-time"],
        "its random fields vary over space alone; `gwr` and `mgwr` take --time, or here add a trend such as \
         `years(date)` as a term",
    ),
    (
        &["svc"],
        &["absorb"],
        "its likelihood has no level for each unit, though the intercept's field stands for levels that vary \
         smoothly; `gwr` and `mgwr` take --absorb",
    ),
    (
        &["predict"],
        &["time", "date-order"],
        "the times are read from the column that the model was fitted with, in the same way; for one time at all \
         places use --at-time",
    ),
    (
        &["mgwr"],
        &["sweep"],
        "a sweep varies one bandwidth, but here each term has its own; compare combinations with the --strategy \
         `marginal`, set them with --bandwidth, or use `gwr`",
    ),
    (
        SINGLE_SCALE,
        &["strategy", "group", "start", "stop", "tolerance", "max-sweeps"],
        "it steers back-fitting, which a model with one bandwidth does not need; for a bandwidth for each term \
         use `mgwr`",
    ),
    (
        SINGLE_SCALE,
        &["inference"],
        "with one bandwidth the standard errors are always exact, and come with the fit; leave it out",
    ),
    (REGRESSIONS, &["vars"], "a regression takes its variables from --formula, as in 'y ~ a + b'"),
    (&["discriminant"], &["vars"], "the class and the variables come from --formula, as in 'class ~ a + b'"),
    (
        &["predict"],
        &["errors", "intervals"],
        "it is for the coefficients' errors, and every prediction has its own interval; for coefficients with \
         errors at other places, give --at to the fit",
    ),
    (
        REGRESSIONS,
        &["trim"],
        "it trims the local means of `stats`; against outliers, `gwr` and `mgwr` have --robust",
    ),
    (
        &["gwr", "mgwr", "select", "stats", "pca", "discriminant", "density"],
        &["radius"],
        "it says which rows `autocorrelation` takes as neighbours; for a kernel of that reach, give a `fixed` \
         --bandwidth",
    ),
    (
        DESCRIPTIVE,
        &["neighbors"],
        "it says which rows Moran's I takes as neighbours; for a kernel of that many, give an `adaptive` --bandwidth",
    ),
    (
        &["stats", "pca", "autocorrelation", "density"],
        &["formula"],
        "it describes variables, and has no response; name them with --vars, or for a regression use `gwr`",
    ),
    (
        &["stats"],
        &["robust", "quantile"],
        "it always reports the local median and interquartile range, which resist outliers; see also --trim",
    ),
    (
        DESCRIPTIVE,
        &["weights"],
        "case weights are the precisions of a regression's errors, and here rows count by the kernel alone; for a \
         weighted local mean, fit 'y ~ 1' in `gwr`",
    ),
    (
        DESCRIPTIVE,
        &["standardize"],
        "its results are in the data's units, or have none, so there is no scale to choose; leave it out",
    ),
    (
        DESCRIPTIVE,
        &["save", "level"],
        "only a regression makes a model to predict with; for results at other places use --at",
    ),
    (
        DESCRIPTIVE,
        &["folds", "fold-by", "by"],
        "folds measure the error of a regression's predictions; here the search for the --bandwidth \
         cross-validates, by leaving out one row at a time",
    ),
    (
        REGRESSIONS,
        &["parts"],
        "it splits predictions; store the fit with --save, and give the option to `predict`",
    ),
    (&["predict"], &["at", "at-layer"], "the places to predict at are its second argument; give them there"),
    (
        &["predict"],
        &["distances", "id"],
        "given distances join the data's own rows only; fit and predict with coordinates",
    ),
    (&["predict"], &["seed"], "the saved model holds its own seed, and nothing else is random; leave it out"),
];

/// Why a command lacks an option, if some other command has it.
pub(crate) fn refusal(command: &str, option: &str) -> Option<Message> {
    let owners = commands().iter().filter(|it| it.option(option).is_some_and(|it| !it.is_hidden));
    let mut owners: Vec<String> = owners.map(|it| format!("`{}`", it.name)).collect();
    let is_of_a_fit = owners.iter().any(|owner| REGRESSIONS.contains(&owner.trim_matches('`')));
    let last = owners.pop()?;
    let owners = if owners.is_empty() { last } else { format!("{} and {last}", owners.join(", ")) };
    let listed = variants::REFUSALS
        .iter()
        .chain(REFUSALS)
        .find(|row| row.0.contains(&command) && row.1.contains(&option));
    let reason = match (listed, command) {
        (Some(row), _) => row.2.to_owned(),
        (None, "simulate") => {
            format!("it only makes data; write them with --output, and analyse them with {owners}")
        }
        (None, "predict") if is_of_a_fit => {
            format!(
                "the saved model settles how it was fitted; the option belongs to {owners}, so fit again with --save"
            )
        }
        (None, _) => format!(
            "it is a setting of another method, which this one has no use for; it belongs to {owners}"
        ),
    };
    Some(with_options(&reason))
}
