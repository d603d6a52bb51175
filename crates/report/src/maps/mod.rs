//! The maps of a result: what there is to map, where and in which colours, and their drawing as SVG.

pub(crate) mod atlas;
pub(crate) mod borders;
pub(crate) mod breaks;
pub(crate) mod catalog;
pub(crate) mod colouring;
pub(crate) mod comparison;
pub(crate) mod figures;
mod frame;
pub(crate) mod legend;
pub(crate) mod marks;
pub(crate) mod palette;
pub(crate) mod places;
pub(crate) mod projection;
pub(crate) mod recipe;
pub(crate) mod scale;
pub(crate) mod shapes;
mod sheet;
pub(crate) mod styles;
mod tiles;

use geoweight_core::results::Quantity;
use geoweight_core::{BandwidthValue, Family};

use self::atlas::Layer;
use self::catalog::Topic;
pub(crate) use self::frame::Frame;
use self::places::Places;
use crate::study::Study;
use crate::values::shared_bandwidth;

/// The outline of polygons.
pub(crate) const EDGE: &str = "#7d8591";

/// The line under a map's title: the bandwidth behind it, its scale, and whether it shows cells.
pub(crate) fn subtitle(study: &Study, layer: &Layer, places: &Places) -> String {
    use Quantity::*;
    let topic = layer.topic.restated().unwrap_or(layer.topic);
    let bandwidth = match layer.step {
        Some(step) => Some(study.sweep()[step]),
        None => shared_bandwidth(&study.results.setup).or_else(|| study.bandwidth_of(&layer.item)),
    };
    let has_kernel =
        topic != Topic::Observed && !topic.is_any_of(&[Quadrant, LocalMoran, MoranZ, MoranP, Lag]);
    let is_of_a_coefficient = topic.is_any_of(&[Coefficient, StandardError, TValue, Lower, Upper, Ratio]);
    let in_time = crate::subjects::time::reach(study, &layer.item).filter(|_| has_kernel);
    let bandwidth = match bandwidth {
        _ if !has_kernel => None,
        _ if is_of_a_coefficient && study.is_global(&layer.item) => Some("Held global".to_owned()),
        Some(BandwidthValue::Global) if in_time.is_some() => Some("Global in space".to_owned()),
        Some(BandwidthValue::Global) => Some("Equal weights".to_owned()),
        _ => bandwidth.map(|bandwidth| format!("Bandwidth {}", study.bandwidth_text(bandwidth))),
    };
    let is_on_scale_of_fit = topic.is_any_of(&[Coefficient, StandardError, Lower, Upper]);
    let is_scaled = study.outline.standardized
        && topic == layer.topic
        && (is_on_scale_of_fit
            || topic == Ratio.into()
            || study.is_gaussian() && topic.is_any_of(&[Fitted, Residual]));
    let is_percent = topic.is_any_of(&[CumulativeShare, Share]);
    let is_linked = is_on_scale_of_fit && !study.is_gaussian();
    let link = if study.outline.family == Family::Binomial { "log odds" } else { "log scale" };
    let notes = [
        (is_scaled, "standardised"),
        (is_linked, link),
        (is_percent, "percent"),
        (places.is_gathered, "aggregated"),
    ];
    let notes = notes.into_iter().filter(|note| note.0).map(|note| note.1.to_owned());
    let bandwidth = bandwidth.or_else(|| comparison::scale_text(study, layer));
    bandwidth.into_iter().chain(in_time).chain(notes).collect::<Vec<_>>().join(" · ")
}
