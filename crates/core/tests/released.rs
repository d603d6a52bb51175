//! The documented items of each release. Most of the check is that this file compiles.
//!
//! Lines are added here, and never changed or removed: a program may rely on any of them.

// A signature is spelled out in full, and an item stays after it is deprecated.
#![allow(clippy::type_complexity, deprecated)]

use std::borrow::Cow;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use geoweight_core::{
    Adjacency, Autocorrelation, AutocorrelationFit, Bandwidth, BandwidthType, Column, Comparison, Correction,
    Criterion, Density, DensityFit, Diagnostic, Diagnostics, Discriminant, DiscriminantFit, Error, Family,
    FoldBy, Folds, Formula, Gwr, GwrFit, Inference, Kernel, Layout, Likelihood, Metric, Mgwr, MgwrFit,
    Monitor, Output, Pca, PcaFit, Places, Prediction, Priors, Progress, Result, Robust, SavedModel, Sigma,
    Simulation, SimulationDesign, Size, Start, Stats, StatsFit, Stop, Strategy, Summary, Table, Values,
    Variant, Weighting, find_name,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

/// Compiles if each type has these traits, and can be shared among threads.
macro_rules! traits {
    ($($type:ty: $($bound:path),+;)+) => {$(
        const _: fn() = || {
            fn check<T: Send + Sync + Unpin $(+ $bound)+>() {}
            check::<$type>();
        };
    )+};
}

/// Compiles if the struct has these public fields, of exactly these types.
macro_rules! fields {
    ($struct:ty { $($field:ident: $type:ty),+ $(,)? }) => {
        $(const _: fn(&mut $struct) -> *mut $type = |it| &raw mut it.$field;)+
    };
}

/// Checks an enum whose variants are written as words. The first variant is the default.
macro_rules! words {
    ($enum:ident { $($variant:ident = $word:literal),+ $(,)? }) => {
        traits! { $enum: Debug, Copy, Eq, Hash, Default, Display, FromStr<Err = Error>, Serialize, DeserializeOwned; }
        const _: fn($enum) -> &'static str = $enum::name;
        const _: &[$enum] = $enum::ALL;
        assert_eq!($enum::default(), [$($enum::$variant),+][0]);
        $(
            assert!($enum::ALL.contains(&$enum::$variant), $word);
            assert_eq!($enum::$variant.name(), $word);
            assert_written($enum::$variant, $word);
            assert_stored($enum::$variant, json!($word));
        )+
    };
}

#[track_caller]
fn assert_written<T: Debug + Display + PartialEq + FromStr<Err = Error>>(value: T, text: &str) {
    assert_eq!(value.to_string(), text);
    assert_eq!(text.parse(), Ok(value));
}

/// What a release serialised must read back as the same value.
#[track_caller]
fn assert_stored<T: Debug + PartialEq + DeserializeOwned>(value: T, stored: Value) {
    assert_eq!(serde_json::from_value::<T>(stored).unwrap(), value);
}

traits! {
    Adjacency: Debug, Clone, Copy, PartialEq, Serialize, DeserializeOwned, Default;
    Autocorrelation: Debug, Clone, PartialEq;
    AutocorrelationFit: Debug;
    Bandwidth: Debug, Clone, Default, PartialEq, FromStr<Err = Error>, Display;
    Column: Debug, Clone, PartialEq;
    Comparison: Debug, Clone, Copy, PartialEq, Serialize;
    Density: Debug, Clone, PartialEq;
    DensityFit: Debug;
    Diagnostics: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned;
    Discriminant: Debug, Clone, PartialEq;
    DiscriminantFit: Debug;
    Error: Debug, Clone, PartialEq, std::error::Error;
    Folds: Debug, Clone, Copy, PartialEq;
    Formula: Debug, Clone, Serialize, DeserializeOwned, FromStr<Err = Error>, Display, PartialEq, TryFrom<String, Error = Error>, Into<String>;
    Gwr: Debug, Clone, PartialEq;
    GwrFit: Debug;
    Likelihood: Debug, Clone, Default, PartialEq, Serialize, DeserializeOwned;
    Metric: Debug, Clone, Copy, PartialEq, Serialize, DeserializeOwned, FromStr<Err = Error>, Display, TryFrom<String, Error = Error>, Into<String>;
    Mgwr: Debug, Clone, PartialEq;
    MgwrFit: Debug;
    Monitor: Debug, Clone, Default;
    Output: Debug, Clone, Default, PartialEq;
    Pca: Debug, Clone, PartialEq;
    PcaFit: Debug;
    Places: Debug, Clone, PartialEq;
    Prediction<'static>: Debug;
    Progress: Debug, Clone, PartialEq;
    SavedModel: Debug, Clone;
    Simulation: Debug, Clone, PartialEq;
    Size: Debug, Clone, Copy, PartialEq, FromStr<Err = Error>, Display;
    Stats: Debug, Clone, PartialEq;
    StatsFit: Debug;
    Table: Debug, Clone, Default, PartialEq;
    Values: Debug, Clone, PartialEq;
    Variant: Debug, Clone, Copy, PartialEq, Serialize, DeserializeOwned;
    Weighting: Debug, Clone, Default, PartialEq;
}

fields!(Autocorrelation {
    variable: String,
    adjacency: Adjacency,
    weighting: Weighting,
    criterion: Criterion,
    permutations: usize,
    seed: u64,
});
fields!(Bandwidth {
    kind: BandwidthType,
    sizes: Vec<Size>,
});
fields!(Column { name: String, values: Values });
fields!(Density {
    variable: String,
    weighting: Weighting,
    values: Option<Vec<f64>>,
    value_bandwidth: Option<f64>,
    compare: Option<Comparison>,
    permutations: usize,
    seed: u64,
});
fields!(Diagnostics {
    list: Vec<Diagnostic>,
    permutations: Option<usize>,
    skip_permutations: usize,
    neighbors: Option<usize>,
    correction: Correction,
});
fields!(Discriminant { formula: Formula, weighting: Weighting, quadratic: bool, priors: Priors });
fields!(Gwr {
    formula: Formula,
    weighting: Weighting,
    criterion: Criterion,
    standardize: bool,
    sigma: Sigma,
    seed: u64,
    weights: Option<String>,
    diagnostics: Diagnostics,
    sweep: Vec<Size>,
    likelihood: Likelihood,
    global: Vec<String>,
    variant: Option<Variant>,
    robust: Option<Robust>,
    heteroskedastic: bool,
    autoregressive: Option<usize>,
});
fields!(Likelihood {
    family: Family,
    offset: Option<String>,
    exposure: Option<String>,
    trials: Option<String>,
    firth: bool,
});
fields!(Mgwr {
    formula: Formula,
    weighting: Weighting,
    kernels: Vec<Kernel>,
    strategy: Strategy,
    groups: Vec<Vec<String>>,
    criterion: Criterion,
    standardize: bool,
    sigma: Sigma,
    seed: u64,
    weights: Option<String>,
    diagnostics: Diagnostics,
    likelihood: Likelihood,
    start: Start,
    stop: Stop,
    tolerance: Option<f64>,
    max_sweeps: Option<usize>,
    inference: Inference,
});
fields!(Output {
    columns: Vec<Column>,
    summary: Summary,
});
fields!(Pca {
    variables: Vec<String>,
    weighting: Weighting,
    components: usize,
    standardize: bool,
    robust: bool,
    permutations: usize,
    seed: u64,
});
fields!(Progress {
    stage: String,
    share: Option<f64>,
});
fields!(Simulation {
    design: SimulationDesign,
    rows: Option<usize>,
    layout: Layout,
    noise: f64,
    seed: u64,
    replicate: u32,
});
fields!(Stats {
    variables: Vec<String>,
    weighting: Weighting,
    trim: f64,
    permutations: usize,
    seed: u64,
});
fields!(Weighting {
    kernel: Kernel,
    metric: Option<Metric>,
    rotation: f64,
    bandwidth: Bandwidth,
    min_bandwidth: Option<Size>,
    max_bandwidth: Option<Size>,
});

// A program may build or match these in full, so they can gain no field or variant.
const _: fn(String, Values) -> Column = |name, values| Column { name, values };
const _: fn(Values) -> usize = |values| match values {
    Values::Real(cells) => Vec::<f64>::len(&cells),
    Values::Integer(cells) => Vec::<Option<i64>>::len(&cells),
    Values::Text(cells) => Vec::<Option<String>>::len(&cells),
};

const _: fn(usize) -> Adjacency = Adjacency::Neighbors;
const _: fn(f64) -> Adjacency = Adjacency::Radius;
const _: fn([usize; 2]) -> Comparison = Comparison::Rows;
const _: fn([[f64; 2]; 2]) -> Comparison = Comparison::Points;
const _: fn(String) -> Error = Error::Setting;
const _: fn(String) -> Error = Error::Data;
const _: fn(String, String) -> Error = |name, hint| Error::NoColumn { name, hint };
const _: fn(String, usize, String, String) -> Error =
    |column, row, value, problem| Error::Cell { column, row, value, problem };
const _: Error = Error::Cancelled;

const _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
const _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |result| result;
const _: fn(Summary) -> serde_json::Map<String, Value> = |summary| summary;
const _: fn(&[&str], &str) -> Result<usize> = find_name;

const _: fn(Adjacency) -> Result<()> = Adjacency::check;

const _: fn(&Autocorrelation, &Table, &Places, &Monitor) -> Result<AutocorrelationFit> = Autocorrelation::fit;

const _: fn(&AutocorrelationFit) -> &Output = AutocorrelationFit::output;
const _: fn(AutocorrelationFit) -> Output = AutocorrelationFit::into_output;
const _: fn(&AutocorrelationFit, &Places, &Monitor) -> Result<Output> = AutocorrelationFit::at;

const _: fn(BandwidthType, Vec<Size>) -> Bandwidth = Bandwidth::new;
const _: fn(usize) -> Bandwidth = Bandwidth::neighbors;
const _: fn(f64) -> Bandwidth = Bandwidth::distance;

const _: fn(&Column) -> Result<Cow<'_, [f64]>> = Column::numbers;

const _: fn(&Density) -> Result<()> = Density::check;
const _: fn(&Density, &Table, &Places, &Monitor) -> Result<DensityFit> = Density::fit;

const _: fn(&DensityFit) -> &Output = DensityFit::output;
const _: fn(DensityFit) -> Output = DensityFit::into_output;
const _: fn(&DensityFit, &Places, &Monitor) -> Result<Output> = DensityFit::at;

const _: fn(Formula) -> Discriminant = Discriminant::new;
const _: fn(&Discriminant, &Table, &Places, &Monitor) -> Result<DiscriminantFit> = Discriminant::fit;

const _: fn(&DiscriminantFit) -> &Output = DiscriminantFit::output;
const _: fn(DiscriminantFit) -> Output = DiscriminantFit::into_output;
const _: fn(&DiscriminantFit, &Table, &Places, &Monitor) -> Result<Output> = DiscriminantFit::predict;

const _: fn(usize, FoldBy) -> Result<Folds> = Folds::new;

const _: fn(&Formula) -> Option<Vec<&str>> = Formula::columns;

const _: fn(&Gwr, &Table, &Places, Folds, &Monitor) -> Result<Output> = Gwr::cross_validate;
const _: fn(&Gwr) -> Result<()> = Gwr::check;
const _: fn(&Gwr, &Table, &Places, &Monitor) -> Result<GwrFit> = Gwr::fit;
const _: fn(&Gwr) -> Result<()> = Gwr::check_selection;
const _: fn(&Gwr, &Table, &Places, &Monitor) -> Result<GwrFit> = Gwr::select;
const _: fn(Formula) -> Gwr = Gwr::new;
const _: fn(&Gwr) -> Result<()> = Gwr::check_predicts;

const _: fn(&GwrFit) -> &Output = GwrFit::output;
const _: fn(GwrFit) -> Output = GwrFit::into_output;
const _: fn(&GwrFit) -> Result<SavedModel> = GwrFit::save;
const _: fn(&GwrFit, &Places, &Monitor) -> Result<Output> = GwrFit::at;

const _: fn(&Mgwr, &Table, &Places, Folds, &Monitor) -> Result<Output> = Mgwr::cross_validate;
const _: fn(&Mgwr) -> Result<()> = Mgwr::check;
const _: fn(&Mgwr, &Table, &Places, &Monitor) -> Result<MgwrFit> = Mgwr::fit;
const _: fn(Formula) -> Mgwr = Mgwr::new;

const _: fn(&MgwrFit) -> &Output = MgwrFit::output;
const _: fn(MgwrFit) -> Output = MgwrFit::into_output;
const _: fn(&MgwrFit) -> Result<SavedModel> = MgwrFit::save;
const _: fn(&MgwrFit, &Places, &Monitor) -> Result<Output> = MgwrFit::at;

const _: fn() -> Monitor = Monitor::new;
const _: fn(&Monitor) = Monitor::cancel;
const _: fn(&Monitor) -> Progress = Monitor::progress;

const _: fn(Vec<Column>, Summary) -> Output = Output::new;
const _: for<'a> fn(&'a Output, &str) -> Option<&'a Column> = Output::column;

const _: fn(&Pca) -> Result<()> = Pca::check;
const _: fn(&Pca, &Table, &Places, &Monitor) -> Result<PcaFit> = Pca::fit;

const _: fn(&PcaFit) -> &Output = PcaFit::output;
const _: fn(PcaFit) -> Output = PcaFit::into_output;
const _: fn(&PcaFit, &Places, &Monitor) -> Result<Output> = PcaFit::at;

const _: fn(Vec<f64>, Vec<f64>) -> Result<Places> = Places::new;
const _: fn(&Table, &str, &str) -> Result<Places> = Places::from_columns;
const _: fn(&[&str]) -> Option<(usize, usize)> = Places::usual_columns;
const _: fn(Places, bool) -> Places = Places::geographic;
const _: fn(&Places) -> bool = Places::is_geographic;
const _: fn(&Places) -> (&[f64], &[f64]) = Places::coordinates;
const _: fn(&Places) -> usize = Places::rows;

const _: fn(&[u8]) -> Result<SavedModel> = SavedModel::from_bytes;
const _: fn(&SavedModel) -> Vec<u8> = SavedModel::to_bytes;
const _: fn(SavedModel, &str) -> SavedModel = SavedModel::with_crs;
const _: fn(&SavedModel) -> Option<&str> = SavedModel::crs;
const _: fn(&SavedModel) -> Option<&[String; 2]> = SavedModel::coordinates;
const _: fn(&SavedModel) -> Result<Places> = SavedModel::places;
const _: fn(&SavedModel) -> &str = SavedModel::response;
const _: fn(&SavedModel) -> Vec<&str> = SavedModel::columns;
const _: fn(&SavedModel, &Table, &Places, &Monitor) -> Result<Output> = SavedModel::predict;

const _: fn(SimulationDesign) -> Simulation = Simulation::new;
const _: fn(&Simulation) -> Formula = Simulation::formula;
const _: fn(&Simulation) -> Result<Table> = Simulation::table;

const _: fn(&Stats) -> Result<()> = Stats::check;
const _: fn(&Stats, &Table, &Places, &Monitor) -> Result<StatsFit> = Stats::fit;

const _: fn(&StatsFit) -> &Output = StatsFit::output;
const _: fn(StatsFit) -> Output = StatsFit::into_output;
const _: fn(&StatsFit, &Places, &Monitor) -> Result<Output> = StatsFit::at;

const _: fn(Vec<Column>) -> Result<Table> = Table::new;
const _: fn(&Table) -> usize = Table::rows;
const _: fn(&Table) -> &[Column] = Table::columns;
const _: fn(Table) -> Vec<Column> = Table::into_columns;
const _: for<'a> fn(&'a Table, &str) -> Result<&'a Column> = Table::column;

const _: fn(&Values) -> usize = Values::len;
const _: fn(&Values) -> bool = Values::is_empty;

const _: fn(&Weighting) -> Result<()> = Weighting::check;

const _: f64 = Prediction::LEVEL;
const _: fn(&SavedModel, f64) -> Result<Prediction<'_>> = |model, level| Prediction::new(model, level);
const _: fn(&mut Prediction, &Table, &Places, &Monitor) -> Result<Vec<Column>> =
    |prediction, table, places, monitor| prediction.add(table, places, monitor);
const _: fn(Prediction) -> Summary = |prediction| prediction.finish();

/// The functions that take or return `impl Trait`.
fn _generic<Name: Into<String> + Copy>(
    name: Name,
    names: [impl IntoIterator<Item = Name>; 2],
    pairs: impl IntoIterator<Item = (usize, usize, f64)>,
    output: &Output,
) {
    let [first, second] = names;
    let _: Autocorrelation = Autocorrelation::new(name);
    let _: Column = Column::new(name, Values::Real(Vec::new()));
    let _: Column = Column::real(name, Vec::<f64>::new());
    let _: Density = Density::new(name);
    let _: Option<&str> = output.warnings().next();
    let _: Pca = Pca::new(first);
    let _: Result<Places> = Places::from_distances(0_usize, pairs);
    let _: Stats = Stats::new(second);
}

#[test]
fn the_choices_keep_their_words() {
    words!(BandwidthType {
        Adaptive = "adaptive",
        Fixed = "fixed",
        WeightSum = "weight-sum",
    });
    words!(Correction {
        Effective = "effective",
        Bonferroni = "bonferroni",
        BenjaminiHochberg = "bh",
        BenjaminiYekutieli = "by",
        None = "none",
    });
    words!(Criterion {
        Aicc = "aicc",
        Aic = "aic",
        Bic = "bic",
        Cv = "cv",
        Gcv = "gcv",
    });
    words!(Diagnostic {
        Collinearity = "collinearity",
        Leung = "leung",
        MonteCarlo = "monte-carlo",
        Variability = "variability",
        Moran = "moran",
        CvShare = "cv-share",
    });
    words!(Family {
        Gaussian = "gaussian",
        Poisson = "poisson",
        Binomial = "binomial",
        Gamma = "gamma",
        NegativeBinomial = "negative-binomial",
    });
    words!(FoldBy {
        Random = "random",
        Blocks = "blocks",
    });
    words!(Inference {
        Auto = "auto",
        Exact = "exact",
        Estimated = "estimated",
        None = "none",
    });
    words!(Kernel {
        Bisquare = "bisquare",
        Tricube = "tricube",
        Epanechnikov = "epanechnikov",
        Triweight = "triweight",
        Triangular = "triangular",
        Boxcar = "boxcar",
        Gaussian = "gaussian",
        Exponential = "exponential",
        Rank = "rank",
    });
    words!(Layout {
        Grid = "grid",
        Random = "random",
        Clusters = "clusters",
    });
    words!(Priors {
        Local = "local",
        Global = "global",
        Equal = "equal",
    });
    words!(Robust {
        Filter = "filter",
        Iterate = "iterate",
    });
    words!(Sigma {
        Unbiased = "unbiased",
        Trace = "trace",
    });
    words!(SimulationDesign {
        ThreeScale = "three-scale",
        EqualScale = "equal-scale",
        HighHigh = "high-high",
        LowLow = "low-low",
        ZeroLow = "zero-low",
        HighZero = "high-zero",
        HighLow = "high-low",
        HighIntercept = "high-intercept",
        HighSlope = "high-slope",
        Linear = "linear",
        FiveTerm = "five-term",
    });
    words!(Start {
        Gwr = "gwr",
        Ols = "ols",
        Zero = "zero",
    });
    words!(Stop {
        Residual = "residual",
        SocF = "soc-f",
        SocRss = "soc-rss",
        SocBeta = "soc-beta",
        Rss = "rss",
        MeanBeta = "mean-beta",
    });
    words!(Strategy {
        Synchronous = "synchronous",
        Conditional = "conditional",
        Grouped = "grouped",
        TwoStage = "two-stage",
        Preset = "preset",
        Marginal = "marginal",
        Grid = "grid",
    });
}

#[test]
fn sizes_and_metrics_keep_their_texts() {
    assert_written(Size::Auto, "auto");
    assert_written(Size::Global, "global");
    assert_written(Size::Value(2.5), "2.5");
    assert_written(Size::Percent(25.0), "25%");
    assert_written(Bandwidth::neighbors(93), "adaptive:93");
    assert_written(Bandwidth::distance(5000.0), "fixed:5000");
    assert_written(Metric::Euclidean, "euclidean");
    assert_written(Metric::GreatCircle, "great-circle");
    assert_written(Metric::Manhattan, "manhattan");
    assert_written(Metric::Chebyshev, "chebyshev");
    assert_written(Metric::Minkowski(3.0), "minkowski:3");
}

#[test]
fn serialised_settings_are_still_read() {
    assert_stored(Adjacency::Neighbors(10), json!({"neighbors": 10}));
    assert_stored(Adjacency::Radius(2.5), json!({"radius": 2.5}));
    assert_stored(Metric::Minkowski(3.0), json!("minkowski:3"));
    assert_stored(Variant::Ridge(0.1), json!({"ridge": 0.1}));
    assert_stored(Variant::MaxCondition(30.0), json!({"max_condition": 30.0}));
    assert_stored(Variant::Lasso(Some(0.1)), json!({"lasso": 0.1}));
    assert_stored(Variant::LocalLinear, json!("local_linear"));
    assert_stored(Variant::Quantile(0.5), json!({"quantile": 0.5}));
    assert_stored("y ~ a".parse::<Formula>().unwrap(), json!("y ~ a"));
    assert_stored(
        Likelihood::default(),
        json!({"family": "gaussian", "offset": null, "exposure": null, "trials": null, "firth": false}),
    );
    assert_stored(
        Diagnostics::default(),
        json!({"list": [], "permutations": null, "skip_permutations": 0, "neighbors": null, "correction": "effective"}),
    );
}
