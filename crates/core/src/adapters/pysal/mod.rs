//! The procedures of PySAL's mgwr 2.2, for the Python module `geoweight.compat.mgwr`.
//!
//! They run on the same engine as everything else, but search, stop and weigh as mgwr does, so that
//! a script keeps its numbers. None of this is a public interface: the Python module is the one
//! caller, and checks the shapes and values of the arrays.

mod doubts;
mod map;
mod multiscale;
mod regression;
mod scoring;
mod search;

use std::collections::BTreeMap;

use serde::Deserialize;

use self::map::Map;
use self::regression::Regression;
use self::scoring::Family;
pub use self::search::{Path, Walk};
use crate::error::{Error, Result};
use crate::inference::upper_t;
use crate::mgwr::Stop;
use crate::monitor::Monitor;
use crate::search::Criterion;
use crate::weights::Kernel;

/// Arrays by name, each row after row in the caller's order.
pub type Arrays = BTreeMap<String, Vec<f64>>;

/// What is to be done. Bandwidths go with the arrays, since they may be infinite.
#[derive(Debug, Deserialize)]
#[serde(tag = "task", rename_all = "snake_case")]
enum Task {
    Quantiles,
    Scores,
    Dependences { terms: usize },
    Extent,
    Distances,
    Weights,
    Sums,
    Collinearity,
    Fit,
    Held,
    Separation,
    Score { criterion: Criterion },
    Hat,
    Search { method: Walk, criterion: Criterion },
    BetterBandwidth { criterion: Criterion },
    Backfit { method: Walk, criterion: Criterion, stop: Stop, change: f64, sweeps: usize, patience: usize },
    Inference { matrices: bool },
}

#[derive(Debug, Deserialize)]
struct Settings {
    kernel: Kernel,
    fixed: bool,
    spherical: bool,
    family: Family,
    /// The move of a coefficient at which reweighting ends, and its most rounds.
    tolerance: f64,
    rounds: usize,
}

/// Does one task. The task and the settings are JSON.
pub fn run(task: &str, settings: &str, arrays: &Arrays, monitor: &Monitor) -> Result<Arrays> {
    let (task, settings): (Task, Settings) = (parse(task)?, parse(settings)?);
    let optional = |name: &str| arrays.get(name).map(Vec::as_slice);
    let given = |name: &str| optional(name).ok_or_else(|| Error::Setting(format!("`{name}` is missing")));
    match &task {
        Task::Quantiles => {
            let freedom = given("freedom")?[0];
            return Ok(named([(
                "values",
                given("tails")?.iter().map(|&tail| upper_t(freedom, tail)).collect(),
            )]));
        }
        Task::Dependences { terms } => {
            return Ok(named([("values", doubts::dependences(given("x")?, *terms))]));
        }
        Task::Scores => return Ok(settings.family.scores(given("y")?, given("means")?, given("influence")?)),
        _ => (),
    }
    let map = Map::new(given("coords")?, &settings)?;
    let points = optional("points").map(|points| map.targets(points)).transpose()?;
    let targets = points.as_ref().unwrap_or(&map.space.points);
    let window = || map.window(targets, given("bandwidths")?[0], monitor);
    let regression =
        || -> Result<_> { Ok(Regression::new(&map, &settings, given("x")?, given("y")?, given("offset")?)) };
    let values = match task {
        Task::Quantiles | Task::Scores | Task::Dependences { .. } => Vec::new(),
        Task::Extent => map.extent(monitor)?.to_vec(),
        Task::Distances => map.distances(targets),
        Task::Weights => return map.weights(&window()?, monitor),
        Task::Sums => map.sums(&window()?, given("values")?, monitor)?,
        Task::Collinearity => map.collinearity(targets, given("bandwidths")?, given("x")?, monitor)?,
        Task::Fit => {
            monitor.begin("fitting", targets.len());
            map::scatter(targets, regression()?.fit(&window()?, monitor)?.cells())
        }
        Task::Held => regression()?.held().to_vec(),
        Task::Separation => regression()?.separation(&window()?, given("params")?, &monitor.quiet())?,
        Task::BetterBandwidth { criterion } => {
            monitor.begin("checking the bandwidth", 0);
            let chosen = given("bandwidths")?[0];
            let tried = optional("tried").unwrap_or_default();
            regression()?.better_bandwidth(criterion, given("bounds")?, chosen, tried, &monitor.quiet())?
        }
        Task::Score { criterion } => vec![regression()?.scorer(criterion, monitor)(&window()?)?],
        Task::Hat => regression()?.hat(&window()?, monitor)?,
        Task::Search { method, criterion } => {
            monitor.begin("searching bandwidths", 0);
            let regression = regression()?;
            let quiet = monitor.quiet();
            let score = regression.scorer(criterion, &quiet);
            let path = method.run(given("bounds")?, |size| score(&map.window(targets, size, &quiet)?))?;
            return Ok(path.into_arrays(""));
        }
        Task::Backfit { method, criterion, stop, change, sweeps, patience } => {
            let bounds = given("bounds")?;
            let start = given("start")?[0];
            let plan = multiscale::Plan { method, criterion, stop, change, sweeps, patience, bounds, start };
            return plan.run(&regression()?, monitor);
        }
        Task::Inference { matrices } => {
            let start = optional("start").map(|start| start[0]);
            return multiscale::infer(&regression()?, given("bandwidths")?, start, matrices, monitor);
        }
    };
    Ok(named([("values", values)]))
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T> {
    serde_json::from_str(json).map_err(|why| Error::Setting(why.to_string()))
}

fn named<const N: usize>(arrays: [(&str, Vec<f64>); N]) -> Arrays {
    arrays.into_iter().map(|(name, values)| (name.to_owned(), values)).collect()
}
