//! How the rows were weighted: the distance, the kernel, the bandwidth and its search.

use geoweight_core::results::{Analysis, PerTerm, Regression, Setup};
use geoweight_core::{BandwidthType, BandwidthValue, Criterion, Metric};

use super::Methods;
use super::regression::multiscale;
use crate::document::Fact;
use crate::format::{self, count, criterion_name, join_all, plain, size, sizes};
use crate::maps::scale::extent;
use crate::study::Study;
use crate::values::shared_curve;

pub(super) fn settings(setup: &Setup) -> Vec<Fact> {
    if !setup.has_kernel {
        return vec![Fact::new("Distance", distance(setup))];
    }
    let kernel = match &setup.kernel {
        PerTerm::Shared(kernel) => kernel.name(),
        PerTerm::Each(_) => "one for each term",
    };
    let mut facts = vec![
        Fact::new("Distance", distance(setup)),
        Fact::new("Kernel", kernel),
        Fact::new("Bandwidth", bandwidth(setup)),
    ];
    let unit = listing_unit(setup);
    let curve = shared_curve(setup);
    if let Some(search) = &setup.search {
        let criterion = criterion_name(search.criterion);
        let bounds = plain::interval([search.min, search.max]);
        let how = if curve.is_some_and(|curve| curve.exhaustive) { ", trying every one" } else { "" };
        facts.push(Fact::new("Search", format!("lowest {criterion} from {bounds} {unit}{how}")));
    }
    if let Some(ends) = curve.and_then(|curve| curve.interval) {
        facts.push(Fact::new(
            "Interval",
            format!("{} {unit} (95% of the Akaike weight)", plain::interval(ends)),
        ));
    }
    facts
}

fn distance(setup: &Setup) -> String {
    let Some(metric) = setup.metric else { return "as given".into() };
    let mut text = metric.to_string();
    if setup.rotation != 0.0 {
        text += &format!(", turned by {} degrees", setup.rotation);
    }
    if let Some([x, y]) = &setup.coordinates {
        text += &format!(", from the columns {x} and {y}");
    }
    text
}

/// What a bandwidth counts. The listing, unlike the page, does not know the unit of the coordinates.
pub(super) fn listing_unit(setup: &Setup) -> &'static str {
    match (setup.bandwidth_type, setup.metric) {
        (BandwidthType::Adaptive, _) => "neighbours",
        (BandwidthType::WeightSum, _) => "as the sum of the weights",
        (_, Some(Metric::GreatCircle)) => "km",
        (_, Some(_)) => "map units",
        (_, None) => "units",
    }
}

fn bandwidth(setup: &Setup) -> String {
    let kind = setup.bandwidth_type;
    let unit = listing_unit(setup);
    match setup.bandwidth {
        PerTerm::Each(_) => format!("{kind}, for each term ({unit})"),
        PerTerm::Shared(BandwidthValue::Global) => "global".into(),
        PerTerm::Shared(BandwidthValue::Neighbors(neighbors)) => {
            let share = plain::percent(neighbors as f64, setup.n as f64);
            format!("{kind}, {neighbors} {unit} ({share} of the rows)")
        }
        PerTerm::Shared(bandwidth) => format!("{kind}, {} {unit}", plain::bandwidth(bandwidth)),
    }
}

/// The bandwidth, or the range of the terms' bandwidths, unless all are global.
pub(super) fn key_figure(study: &Study) -> Option<Fact> {
    let (label, bandwidths) = match &study.results.setup.bandwidth {
        PerTerm::Shared(bandwidth) => ("Bandwidth", std::slice::from_ref(bandwidth)),
        PerTerm::Each(bandwidths) => ("Bandwidths", bandwidths.as_slice()),
    };
    let [low, high] = extent(bandwidths.iter().copied().filter_map(size))?;
    let value = if low == high { count(low) } else { format!("{}–{}", count(low), count(high)) };
    Some(Fact::new(label, value).note(study.bandwidth_unit()))
}

pub(super) fn describe(study: &Study, methods: &mut Methods) {
    let setup = &study.results.setup;
    if !setup.has_kernel {
        return;
    }
    methods.say(&kernel_clause(study));
    let criterion = setup.search.as_ref().map(|search| match search.criterion {
        Criterion::Cv => "leave-one-out error".into(),
        other => criterion_name(other),
    });
    match &setup.bandwidth {
        PerTerm::Shared(bandwidth) => methods.say(&bandwidth_clause(study, *bandwidth, criterion)),
        PerTerm::Each(bandwidths) => {
            if let Some(criterion) = criterion {
                let fit = study.regression().and_then(Regression::multiscale);
                let way = fit.map(|fit| multiscale::strategy_phrase(fit, study.terms())).unwrap_or_default();
                methods.say(&format!(
                    "Bandwidths that were not set beforehand were chosen to minimise {criterion}{way}"
                ));
            }
            let each = |(term, &bandwidth)| format!("{} for {term}", format::bandwidth(bandwidth));
            let sizes: Vec<String> = study.terms().iter().zip(bandwidths).map(each).collect();
            methods.say(&format!("The bandwidths ({}) were {}", study.bandwidth_unit(), join_all(&sizes)));
        }
    }
}

pub(super) fn kernel_clause(study: &Study) -> String {
    let setup = &study.results.setup;
    let kernel = match &setup.kernel {
        PerTerm::Shared(kernel) => format!("{} kernel", proper(kernel.name())),
        PerTerm::Each(kernels) => {
            let each = study.terms().iter().zip(kernels);
            let each: Vec<_> =
                each.map(|(term, kernel)| format!("{} for {term}", proper(kernel.name()))).collect();
            format!("kernel ({})", each.join(", "))
        }
    };
    let kind = if setup.bandwidth_type == BandwidthType::Fixed { "a fixed" } else { "an adaptive" };
    let metric = setup.metric.map_or("given".into(), |metric| proper(&metric.to_string()));
    let subject = match study.results.analysis {
        Analysis::Autocorrelation(_) => "For the local autoregression, observations",
        _ => "Observations",
    };
    format!("{subject} were weighted by {kind} {kernel} of {metric} distance")
}

/// Gives a capital to a kernel or metric that is named after a person or a place.
pub(super) fn proper(word: &str) -> String {
    let names = ["Gaussian", "Epanechnikov", "Euclidean", "Manhattan", "Chebyshev", "Minkowski"];
    names.iter().fold(word.to_owned(), |word, name| word.replace(&name.to_lowercase(), name))
}

fn bandwidth_clause(study: &Study, bandwidth: BandwidthValue, criterion: Option<String>) -> String {
    let setup = &study.results.setup;
    let chosen = study.bandwidth_text(bandwidth);
    let (Some(search), Some(criterion)) = (&setup.search, criterion) else {
        return format!("The bandwidth was {chosen}");
    };
    let bounds = sizes([search.min, search.max])
        .map_or(String::new(), |[low, high]| format!(" between {} and {}", count(low), count(high)));
    let interval = shared_curve(setup)
        .and_then(|curve| sizes(curve.interval?))
        .filter(|[low, high]| low < high)
        .map_or(String::new(), |[low, high]| format!(" (interval {} to {})", count(low), count(high)));
    format!("A search{bounds} for the least {criterion} gave a bandwidth of {chosen}{interval}")
}
