//! A methods paragraph for an author to adapt, with the works that it cites.

mod descriptive;
mod regression;
#[rustfmt::skip]
mod works;

use serde::Serialize;

use self::works::Work;
use crate::format::{count, join_all};
use crate::places::Places;
use crate::study::{Study, interval, show};

#[derive(Default, Serialize)]
pub(crate) struct Methods {
    sentences: Vec<String>,
    references: Vec<&'static str>,
}

impl Methods {
    fn say(&mut self, clause: &str, cited: &[Work]) {
        let names: Vec<&str> = cited.iter().map(|work| work.0).collect();
        let citation = if cited.is_empty() { String::new() } else { format!(" ({})", names.join("; ")) };
        self.sentences.push(format!("{clause}{citation}."));
        self.references.extend(cited.iter().map(|work| work.1));
    }
}

pub(crate) fn methods(study: &Study, places: &Places) -> Methods {
    let mut text = Methods::default();
    model(study, &mut text);
    regression::model(study, &mut text);
    descriptive::model(study, &mut text);
    weights(study, &mut text);
    regression::inference(study, &mut text);
    descriptive::inference(study, &mut text);
    if study.is_elsewhere() && study.method() != "predict" {
        text.say(&format!("Results are given at {} other places", count(study.rows())), &[]);
    }
    text.sentences.extend(super::approximations(study));
    if let Some(projection) = places.projection.name() {
        text.say(&format!("Maps use the {projection} projection"), &[]);
    }
    text.say(&format!("The analysis was done with geoweight {}", env!("CARGO_PKG_VERSION")), &[]);
    text.references.sort_by_key(|reference| reference.to_lowercase());
    text.references.dedup();
    text
}

fn model(study: &Study, text: &mut Methods) {
    let data = format!("{} observations", count(study.n()));
    let variables = join_all(&study.names("variables"));
    let formula = study.text("formula").map_or("the model".into(), |formula| format!("the model {formula}"));
    let name = super::method_name(study).to_lowercase();
    let (clause, cited): (String, &[Work]) = match study.method() {
        "gwr" | "select" => (
            format!("We fitted {formula} to {data} by geographically weighted regression"),
            &[works::GWR, works::BOOK],
        ),
        "mgwr" => (
            format!("We fitted {formula} to {data} by {name}, which gives each term its own bandwidth"),
            &[works::MGWR],
        ),
        "predict" => (
            format!(
                "We fitted {formula} to {data} by {}geographically weighted regression, and applied it at {} places",
                if study.is_multiscale() { "multiscale " } else { "" },
                count(study.rows())
            ),
            if study.is_multiscale() { &[works::MGWR] } else { &[works::BOOK] },
        ),
        "stats" => (format!("We computed {name} of {variables} from {data}"), &[works::STATS]),
        "pca" => (format!("We computed {name} of {variables} from {data}"), &[works::PCA]),
        "discriminant" => (
            format!("We fitted {formula} to {data} by {name}, leaving each out of its own fit"),
            &[works::DISCRIMINANT],
        ),
        "autocorrelation" => (
            format!(
                "We measured the spatial autocorrelation of {variables} among {data} by global and local Moran's I"
            ),
            &[works::LISA],
        ),
        "density" => (format!("We estimated the {name} of {variables} from {data}"), &[works::BOOK]),
        _ => return,
    };
    text.say(&clause, cited);
    if study.is_standardized() {
        let what = if study.is_gaussian() { "variables" } else { "predictors" };
        text.say(&format!("The {what} were standardised to mean 0 and standard deviation 1"), &[]);
    }
}

fn weights(study: &Study, text: &mut Methods) {
    let by_term = study.summary["kernel"].as_object().map(|kernels| {
        let kernels: Vec<String> =
            kernels.iter().map(|(term, kernel)| format!("{} for {term}", show(kernel))).collect();
        format!("kernel ({})", kernels.join(", "))
    });
    if let Some(kernel) = study.text("kernel").map(|kernel| format!("{kernel} kernel")).or(by_term) {
        let kind = match study.text("bandwidth_type") {
            Some("fixed") => "a fixed",
            Some(_) => "an adaptive",
            None => "the",
        };
        let metric = study.text("metric").map_or(String::new(), |metric| format!(" of {metric} distance"));
        let subject = if study.method() == "autocorrelation" {
            "For the local autoregression, observations"
        } else {
            "Observations"
        };
        let mut clause = format!("{subject} were weighted by {kind} {kernel}{metric}");
        for name in ["Gaussian", "Epanechnikov", "Euclidean", "Manhattan", "Chebyshev", "Minkowski"] {
            clause = clause.replace(&name.to_lowercase(), name);
        }
        text.say(&clause, &[]);
    }
    let bandwidth = &study.summary["bandwidth"];
    let search = &study.summary["search"];
    let criterion = match study.criterion() {
        name if name == "CV" => "leave-one-out error".into(),
        name => name,
    };
    if let Some(terms) = bandwidth.as_object() {
        let size = |size: &serde_json::Value| size.as_f64().map_or("global".into(), count);
        let sizes: Vec<String> =
            terms.iter().map(|(term, value)| format!("{} for {term}", size(value))).collect();
        if search.is_object() {
            text.say(&regression::strategy(study, &criterion), &[]);
        }
        text.say(&format!("The bandwidths ({}) were {}", study.bandwidth_unit(), join_all(&sizes)), &[]);
    } else if let Some(size) = study.bandwidth_text(bandwidth) {
        let bounds = search["min"].as_f64().zip(search["max"].as_f64());
        let bounds = bounds
            .map_or(String::new(), |(low, high)| format!(" between {} and {}", count(low), count(high)));
        let ends = interval(&search["interval"])
            .filter(|[low, high]| low < high)
            .map(|[low, high]| format!(" (interval {} to {})", count(low), count(high)));
        let clause = match search.is_object() {
            true => format!(
                "A search{bounds} for the least {criterion} gave a bandwidth of {size}{}",
                ends.unwrap_or_default()
            ),
            false => format!("The bandwidth was {size}"),
        };
        text.say(&clause, &[]);
    }
}
