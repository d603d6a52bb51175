//! What is said of the methods that describe, rather than regress.

mod autocorrelation;
mod density;
mod discriminant;
mod pca;
mod stats;

pub(crate) use self::density::compared_places;
use super::methods::observations;
use crate::format::{count, join_all};
use crate::maps::atlas::Layer;
use crate::maps::scale::Scale;
use crate::study::Study;

/// The page's title and its data, as "geographically weighted density of rent from 159 observations".
fn method_and_data(study: &Study) -> String {
    let method = study.outline.page_title.to_lowercase();
    format!("{method} of {} from {}", join_all(study.outline.variables), observations(study))
}

/// How a permutation test was made; none without a test.
fn shuffles(permutations: usize) -> Option<String> {
    (permutations > 0)
        .then(|| format!("{} shuffles of the observations among the places", count(permutations as f64)))
}

/// Each class of a map and its share of the places, the commonest first.
fn class_shares<'a>(study: &Study, layer: &'a Layer) -> Vec<(&'a str, f64)> {
    let Scale::Classes(classes) = &layer.scale else { return Vec::new() };
    let share = |code: usize| study.share(layer, |value| value == code as f64);
    let mut shares: Vec<_> =
        classes.iter().enumerate().map(|(code, class)| (class.0.as_str(), share(code))).collect();
    shares.retain(|class| class.1 > 0.0);
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares
}
