//! A methods paragraph for an author to adapt, with the works that it cites.

use serde::Serialize;

use crate::format::{count, decimals, join};
use crate::places::Places;
use crate::study::{Study, interval, list, show};

/// How a work is cited in the text, and how it is listed.
type Work = (&'static str, &'static str);

#[rustfmt::skip]
mod works {
    use super::Work;

    pub const LISA: Work = ("Anselin 1995", "Anselin, L. (1995). Local indicators of spatial association—LISA. Geographical Analysis, 27(2), 93–115.");
    pub const GWR: Work = ("Brunsdon et al. 1996", "Brunsdon, C., Fotheringham, A. S., & Charlton, M. E. (1996). Geographically weighted regression: a method for exploring spatial nonstationarity. Geographical Analysis, 28(4), 281–298.");
    pub const STATS: Work = ("Brunsdon et al. 2002", "Brunsdon, C., Fotheringham, A. S., & Charlton, M. (2002). Geographically weighted summary statistics: a framework for localised exploratory data analysis. Computers, Environment and Urban Systems, 26(6), 501–524.");
    pub const DISCRIMINANT: Work = ("Brunsdon et al. 2007", "Brunsdon, C., Fotheringham, S., & Charlton, M. (2007). Geographically weighted discriminant analysis. Geographical Analysis, 39(4), 376–396.");
    pub const TESTS: Work = ("da Silva & Fotheringham 2016", "da Silva, A. R., & Fotheringham, A. S. (2016). The multiple testing issue in geographically weighted regression. Geographical Analysis, 48(3), 233–247.");
    pub const BOOK: Work = ("Fotheringham et al. 2002", "Fotheringham, A. S., Brunsdon, C., & Charlton, M. (2002). Geographically Weighted Regression: The Analysis of Spatially Varying Relationships. Chichester: Wiley.");
    pub const MGWR: Work = ("Fotheringham et al. 2017", "Fotheringham, A. S., Yang, W., & Kang, W. (2017). Multiscale geographically weighted regression (MGWR). Annals of the American Association of Geographers, 107(6), 1247–1265.");
    pub const PCA: Work = ("Harris et al. 2011", "Harris, P., Brunsdon, C., & Charlton, M. (2011). Geographically weighted principal components analysis. International Journal of Geographical Information Science, 25(10), 1717–1736.");
    pub const LEUNG: Work = ("Leung et al. 2000", "Leung, Y., Mei, C.-L., & Zhang, W.-X. (2000). Statistical tests for spatial nonstationarity based on the geographically weighted regression model. Environment and Planning A, 32(1), 9–32.");
    pub const POISSON: Work = ("Nakaya et al. 2005", "Nakaya, T., Fotheringham, A. S., Brunsdon, C., & Charlton, M. (2005). Geographically weighted Poisson regression for disease association mapping. Statistics in Medicine, 24(17), 2695–2717.");
    pub const INFERENCE: Work = ("Yu et al. 2020", "Yu, H., Fotheringham, A. S., Li, Z., Oshan, T., Kang, W., & Wolf, L. J. (2020). Inference in multiscale geographically weighted regression. Geographical Analysis, 52(1), 87–106.");
}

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
    variant(study, &mut text);
    weights(study, &mut text);
    inference(study, &mut text);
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
    let variables = join(&study.names("variables"));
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
                "We applied {formula}, a geographically weighted regression, at {} places",
                count(study.report.coords.len() as f64)
            ),
            &[works::BOOK],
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
    match study.text("family") {
        Some("poisson") => text.say("The response was taken as Poisson, with a log link", &[works::POISSON]),
        Some("binomial") => text.say("The response was taken as binomial, with a logit link", &[]),
        Some("gamma") => text.say("The response was taken as gamma, with a log link", &[]),
        _ => {}
    }
    if !list(&study.summary["steps"]).is_empty() {
        text.say(&format!("Its terms were chosen by forward selection on {}", study.criterion()), &[]);
    }
    if study.is_standardized() {
        text.say("The variables were standardised to mean 0 and standard deviation 1", &[]);
    }
}

/// How the local fits depart from plain least squares.
fn variant(study: &Study, text: &mut Methods) {
    let value = |key: &str| show(&study.summary[key]);
    let estimator = match study.text("variant") {
        Some("ridge") => format!("Each local fit had a ridge penalty of {}", value("ridge")),
        Some("max-condition") => {
            format!("A local ridge held the condition number to {}", value("max_condition"))
        }
        Some("lasso") => format!("Each local fit had a lasso penalty of {}", value("penalty")),
        Some("local-linear") => "Each coefficient was fitted as a local plane, not a local constant".into(),
        Some("quantile") => format!("The local fits were of the {} quantile", value("quantile")),
        Some(other) => format!("The estimator was the {other} variant"),
        None => String::new(),
    };
    let reweighting = match study.text("reweighting") {
        Some("heteroskedastic") => {
            "Observations were reweighted by the inverse of the local error variance".into()
        }
        Some(_) => format!("Outliers were down-weighted, and {} got no weight", value("outliers")),
        None => String::new(),
    };
    let given = |key: &str, clause: String| if value(key).is_empty() { String::new() } else { clause };
    let clauses = [
        estimator,
        given(
            "global_terms",
            format!("The coefficients of {} were held global", join(&study.names("global_terms"))),
        ),
        given(
            "autoregressive",
            format!("The mean response of the {} nearest others was a term", value("autoregressive")),
        ),
        given("weights", format!("Observations had the case weights in {}", value("weights"))),
        reweighting,
    ];
    clauses.iter().filter(|clause| !clause.is_empty()).for_each(|clause| text.say(clause, &[]));
}

fn weights(study: &Study, text: &mut Methods) {
    if let Some(kernel) = study.text("kernel") {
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
        let mut clause = format!("{subject} were weighted by {kind} {kernel} kernel{metric}");
        for name in ["Gaussian", "Epanechnikov", "Euclidean", "Manhattan", "Chebyshev", "Minkowski"] {
            clause = clause.replace(&name.to_lowercase(), name);
        }
        text.say(&clause, &[]);
    }
    let (bandwidth, search) = (&study.summary["bandwidth"], &study.summary["search"]);
    let criterion = study.criterion();
    if let Some(terms) = bandwidth.as_object() {
        let size = |size: &serde_json::Value| size.as_f64().map_or("global".into(), count);
        let sizes: Vec<String> =
            terms.iter().map(|(term, value)| format!("{} for {term}", size(value))).collect();
        if search.is_object() {
            text.say(
                &format!("Bandwidths that were not set beforehand were chosen to minimise {criterion}"),
                &[],
            );
        }
        text.say(&format!("The bandwidths ({}) were {}", study.bandwidth_unit(), sizes.join(", ")), &[]);
    } else if let Some(size) = study.bandwidth_text(bandwidth) {
        let bounds = search["min"].as_f64().zip(search["max"].as_f64());
        let bounds = bounds
            .map_or(String::new(), |(low, high)| format!(" between {} and {}", count(low), count(high)));
        let ends = interval(&search["interval"])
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

fn inference(study: &Study, text: &mut Methods) {
    if study.atlas.all("beta_").iter().any(|layer| layer.significant.is_some()) {
        let threshold = study.summary["critical_t"]
            .as_f64()
            .map(|t| format!(", which requires |t| > {}", decimals(t, 2)));
        let cited: &[Work] =
            if study.is_multiscale() { &[works::TESTS, works::INFERENCE] } else { &[works::TESTS] };
        let clause = format!(
            "Local coefficients were tested at 5%, corrected for multiple dependent tests{}",
            threshold.unwrap_or_default()
        );
        text.say(&clause, cited);
    }
    if study.summary["leung"].is_object() {
        text.say("Spatial variation was tested by approximate F tests", &[works::LEUNG]);
    }
    if study.summary["monte_carlo"].is_object() {
        text.say(
            "The variation of each coefficient was tested by shuffling the observations among the places",
            &[works::GWR],
        );
    }
}
