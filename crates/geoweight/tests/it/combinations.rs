//! Every method with every kernel, metric and type of bandwidth.

use std::collections::HashMap;

use geoweight::Result;
use geoweight::front_end::{Request, Value, command, georgia};
use geoweight_core::{BandwidthType, Kernel, Monitor, Output};
use geoweight_io::{Layer, ReadOptions};

/// Each method's command and options, and a column of its results.
const METHODS: &[(&str, &str)] = &[
    ("gwr formula=y~a weights=w", "beta_a"),
    ("gwr formula=y~a global=a", "beta_Intercept"),
    ("gwr formula=y~a robust=filter", "beta_a"),
    ("gwr formula=y~a robust=iterate", "beta_a"),
    ("gwr formula=y~a heteroskedastic", "beta_a"),
    ("gwr formula=y~a ridge=0.1", "beta_a"),
    ("gwr formula=y~a max-condition=4", "beta_a"),
    ("gwr formula=y~a compensate=4", "beta_a"),
    ("gwr formula=y~a lasso penalty=0.05", "beta_a"),
    ("gwr formula=y~a local-linear", "beta_a"),
    ("gwr formula=y~a quantile=0.5", "beta_a"),
    ("gwr formula=y~a autoregressive=4", "beta_a"),
    ("gwr formula=y~a diagnostics=collinearity,leung,monte-carlo,moran,cv-share permutations=3", "beta_a"),
    ("gwr formula=count~a family=poisson", "beta_a"),
    ("gwr formula=count~a family=poisson global=a", "beta_Intercept"),
    ("gwr formula=count~a family=negative-binomial", "beta_a"),
    ("gwr formula=class~a family=binomial firth", "beta_a"),
    ("gwr formula=y~a family=gamma", "beta_a"),
    ("mgwr formula=y~a", "beta_a"),
    ("mgwr formula=y~a strategy=conditional", "beta_a"),
    ("mgwr formula=y~a robust=filter", "beta_a"),
    ("mgwr formula=count~a family=poisson", "beta_a"),
    ("select formula=y~a+b", "beta_Intercept"),
    ("stats vars=y,a", "mean_y"),
    ("pca vars=y,a,b components=1", "eigenvalue_1"),
    ("discriminant formula=class~a+b", "probability_1"),
    ("autocorrelation vars=y permutations=3", "rho"),
    ("density vars=y values=10", "density_1"),
];
const METRICS: [&str; 5] = ["euclidean", "great-circle", "manhattan", "chebyshev", "minkowski:3"];

/// Every third county, in degrees.
fn counties() -> Layer {
    let table = georgia().unwrap().table(|_| true).unwrap();
    let [lon, lat, y, a, b, rural] = ["Longitud", "Latitude", "PctBach", "PctPov", "PctEld", "PctRural"]
        .map(|name| table.column(name).unwrap().numbers().unwrap());
    let mut csv = "lon,lat,y,a,b,count,class,w\n".to_owned();
    for i in (0..y.len()).step_by(3) {
        let count = y[i].round();
        let class = u8::from(rural[i] > 70.0);
        let weight = 1 + i % 2;
        csv += &format!("{},{},{},{},{},{count},{class},{weight}\n", lon[i], lat[i], y[i], a[i], b[i]);
    }
    Layer::from_bytes(csv, &ReadOptions::default()).unwrap()
}

/// Runs a command and its options, each written as `name=value` or as a flag's name.
fn run(line: &str, layer: &Layer) -> Result<Output> {
    let (name, options) = line.split_once(' ').unwrap();
    let values = options.split(' ').map(|option| match option.split_once('=') {
        Some((name, text)) => (name, text.into()),
        None => (option, Value::Flag(true)),
    });
    match command(name).unwrap().request(values.chain([("data", Value::Deferred)]))? {
        Request::Job(job) => Ok(job.run(layer, &Monitor::new())?.results.into_output()),
        other => panic!("{other:?}"),
    }
}

/// Runs every method, kernel and type of bandwidth under `metrics` of the metrics, which take turns. `size`
/// gives what follows the type of bandwidth.
fn each(
    metrics: usize,
    size: fn(BandwidthType, &str) -> &'static str,
    mut check: impl FnMut(&str, &str, Output),
) {
    let layer = counties();
    let mut failures = Vec::new();
    let weightings =
        Kernel::ALL.iter().flat_map(|&kernel| BandwidthType::ALL.iter().map(move |&it| (kernel, it)));
    let with_metrics = |(turn, weighting)| {
        METRICS.into_iter().cycle().skip(turn).take(metrics).map(move |it| (weighting, it))
    };
    for ((kernel, kind), metric) in weightings.enumerate().flat_map(with_metrics) {
        let refusal = match (kernel, kind) {
            (Kernel::Rank, BandwidthType::Fixed | BandwidthType::WeightSum) => Some("must be adaptive"),
            (Kernel::Boxcar, BandwidthType::WeightSum) => Some("use an adaptive bandwidth"),
            _ => None,
        };
        for (method, name) in METHODS {
            let line =
                format!("{method} kernel={kernel} metric={metric} bandwidth={kind}{}", size(kind, metric));
            match (run(&line, &layer), refusal) {
                (Ok(output), None) => check(&line, name, output),
                (Err(error), Some(reason)) if error.to_string().contains(reason) => {}
                (result, _) => failures.push(format!("{line}: {:?}", result.err())),
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn finite(line: &str, name: &str, output: &Output) -> Vec<f64> {
    let column = output.column(name).unwrap_or_else(|| panic!("{line}: no {name}"));
    let values = column.numbers().unwrap().into_owned();
    assert!(values.iter().all(|value| value.is_finite()), "{line}: {values:?}");
    values
}

#[test]
fn each_choice_changes_the_results_or_is_refused() {
    let size = |kind, metric: &str| match kind {
        BandwidthType::Adaptive => ":30",
        BandwidthType::Fixed if metric == "great-circle" => ":300",
        BandwidthType::Fixed => ":3",
        _ => ":16",
    };
    let mut seen = HashMap::new();
    each(METRICS.len(), size, |line, name, output| {
        let method = line.split(" kernel=").next().unwrap().to_owned();
        let earlier = seen.insert((method, format!("{:.9?}", finite(line, name, &output))), line.to_owned());
        assert_eq!(earlier, None, "has the results of {line}");
    });
}

#[test]
fn each_search_gives_results_or_is_refused() {
    each(1, |_, _| "", |line, name, output| drop(finite(line, name, &output)));
}
