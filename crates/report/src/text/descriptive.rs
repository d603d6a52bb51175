//! The findings of the methods that describe or predict.

use super::{Finding, range};
use crate::atlas::Layer;
use crate::format::{decimals, p_value, percent, significant};
use crate::scale::Scale;
use crate::study::{Study, series};

pub(super) fn findings(study: &Study) -> Vec<Finding> {
    let finders =
        [means, correlations, variance, winners, accuracy, moran, clusters, density, comparison, prediction];
    finders.iter().filter_map(|find| find(study)).collect()
}

/// Each class and its share of the places, the commonest first.
fn class_shares<'a>(layer: &'a Layer) -> Vec<(&'a str, f64)> {
    let Scale::Classes(classes) = &layer.scale else { return Vec::new() };
    let share = |code: usize| layer.share(|value| value == code as f64);
    let mut shares: Vec<_> =
        classes.iter().enumerate().map(|(code, class)| (class.0.as_str(), share(code))).collect();
    shares.retain(|class| class.1 > 0.0);
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares
}

fn means(study: &Study) -> Option<Finding> {
    let layers = study.atlas.all("mean_");
    let headline = format!("The local mean of {} runs {}", layers.first()?.item, range(layers[0]));
    let mut sentences: Vec<String> = layers
        .iter()
        .skip(1)
        .take(4)
        .map(|layer| format!("That of {} runs {}.", layer.item, range(layer)))
        .collect();
    if let Some(layer) = study.atlas.all("sd_").first() {
        sentences.push(format!("The local standard deviation of {} runs {}.", layer.item, range(layer)));
    }
    Some(Finding::new(headline, sentences))
}

fn correlations(study: &Study) -> Option<Finding> {
    let mut layers = study.atlas.all("pearson_");
    let width = |layer: &Layer| layer.spread.five[4] - layer.spread.five[0];
    layers.sort_by(|a, b| width(b).total_cmp(&width(a)));
    let widest = layers.first().filter(|_| study.method() == "stats")?;
    let others = layers.iter().skip(1).take(3).map(|layer| format!("{} runs {}.", layer.item, range(layer)));
    let doubt = match widest.significant {
        Some(_) => {
            format!(
                "The permutation test finds it unusual at {} of places; chance would mark about 5%.",
                percent(widest.share(|_| true))
            )
        }
        None => "Local statistics vary by chance too; a permutation test tells how much.".into(),
    };
    let headline = format!("The correlation {} runs {}", widest.item, range(widest));
    Some(Finding::new(headline, std::iter::once(doubt).chain(others).collect()))
}

fn variance(study: &Study) -> Option<Finding> {
    let layer = study.atlas.get("cumulative_share")?;
    let [low, _, median, _, high] = layer.spread.five.map(|share| percent(share / 100.0));
    let components = study.atlas.all("share_").len();
    let subject =
        if components == 1 { "One component holds".into() } else { format!("{components} components hold") };
    let mut sentences = vec![format!("At the median place the share is {median}.")];
    if let Some(global) = series(&study.summary["global"]["share"]).get(..components) {
        sentences.push(format!(
            "In one analysis of all the data it is {}.",
            percent(global.iter().sum::<f64>() / 100.0)
        ));
    }
    if let Some(p) = study.summary["eigenvalue_p"][0].as_f64() {
        let verdict = if p <= 0.05 { "more" } else { "no more" };
        sentences.push(format!(
            "The first eigenvalue varies {verdict} than chance would have it ({}).",
            p_value(p)
        ));
    }
    Some(Finding::new(format!("{subject} {low} to {high} of the local variance"), sentences))
}

fn winners(study: &Study) -> Option<Finding> {
    let shares = class_shares(study.atlas.get("winner_1")?);
    let ((leader, share), others) = shares.split_first()?;
    let other = |(name, share): &(&str, f64)| format!("{name} leads at {}.", percent(*share));
    let meaning = "The leader is the variable with the largest loading.".to_owned();
    let sentences = others.iter().take(4).map(other).chain([meaning]).collect();
    Some(Finding::new(
        format!("{leader} leads the first component at {} of places", percent(*share)),
        sentences,
    ))
}

fn accuracy(study: &Study) -> Option<Finding> {
    let accuracy = percent(study.summary["accuracy"].as_f64()?);
    let classes = study.names("classes");
    let counts = |class: &str| study.summary["confusion"][class].as_object().into_iter().flatten();
    let size = |class: &str| counts(class).filter_map(|cell| cell.1.as_f64()).sum::<f64>();
    let recall = |class: &str| study.summary["confusion"][class][class].as_f64().unwrap_or(0.0) / size(class);
    let mut sentences = vec!["Each is classified without its own row.".to_owned()];
    let present = || classes.iter().filter(|class| size(class) > 0.0);
    sentences.extend(present().max_by(|a, b| size(a).total_cmp(&size(b))).map(|class| {
        let share = size(class) / classes.iter().map(|class| size(class)).sum::<f64>();
        format!("Always answering {class} would be right for {}.", percent(share))
    }));
    sentences.extend(present().min_by(|a, b| recall(a).total_cmp(&recall(b))).map(|class| {
        format!("The hardest class is {class}, of which {} are recognised.", percent(recall(class)))
    }));
    Some(Finding::new(format!("{accuracy} of the observations are classified correctly"), sentences))
}

fn moran(study: &Study) -> Option<Finding> {
    let key = |key: &str| study.summary["moran"][key].as_f64();
    let i = key("i")?;
    let expected = key("expected")?;
    let p = key("p").filter(|_| study.method() == "autocorrelation")?;
    let variable = *study.names("variables").first().unwrap_or(&"the variable");
    let headline = match () {
        _ if p > 0.05 => format!("There is no clear spatial pattern in {variable}"),
        _ if i > expected => format!("Neighbours are alike in {variable}"),
        _ => format!("Neighbours are unlike in {variable}"),
    };
    let i = decimals(i, 3);
    let expected = decimals(expected, 3);
    let p = p_value(p);
    Some(Finding::new(headline, vec![format!("Moran's I is {i}, where chance would give {expected} ({p}).")]))
}

fn clusters(study: &Study) -> Option<Finding> {
    let layer = study.atlas.get("quadrant").filter(|layer| layer.significant.is_some())?;
    let kinds = class_shares(layer).into_iter().map(|(kind, share)| format!("{kind}: {}.", percent(share)));
    let doubt =
        "Each place is tested at 5% with no correction, so chance alone would mark about 5%.".to_owned();
    let headline = format!("{} of places are in a cluster or stand out", percent(layer.share(|_| true)));
    Some(Finding::new(headline, kinds.chain([doubt]).collect()))
}

fn density(study: &Study) -> Option<Finding> {
    let variable = *study.names("variables").first().unwrap_or(&"the variable");
    let headline = format!("The likeliest value of {variable} runs {}", range(study.atlas.get("mode")?));
    let sentences = vec!["That is the peak of each place's own distribution, among the values tried.".into()];
    Some(Finding::new(headline, sentences))
}

fn comparison(study: &Study) -> Option<Finding> {
    let [ratio, lower, upper] =
        ["log_ratio", "lower", "upper"].map(|key| series(&study.summary["comparison"][key]));
    let outside =
        ratio.iter().zip(lower.iter().zip(&upper)).filter(|(ratio, (low, high))| ratio < low || ratio > high);
    let [first, second] = study.compared()?;
    let headline =
        format!("The two densities differ beyond chance at {} of {} values", outside.count(), ratio.len());
    let sentences = vec![
        format!("They are those near {first} and near {second}."),
        "Each value is judged alone, so chance would mark about one in ten.".into(),
    ];
    Some(Finding::new(headline, sentences))
}

fn prediction(study: &Study) -> Option<Finding> {
    let layer = study.atlas.get("prediction")?;
    let mut sentences = vec![format!("Their median is {}.", significant(layer.spread.median(), 3))];
    sentences.extend(
        study
            .atlas
            .get("prediction_se")
            .map(|errors| format!("Their standard errors run {}.", range(errors))),
    );
    Some(Finding::new(format!("The predictions run {}", range(layer)), sentences))
}
