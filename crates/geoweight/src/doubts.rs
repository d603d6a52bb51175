//! Warnings that need both the file and the use that was made of it.

use geoweight_core::Table;
use geoweight_core::message::Message;
use geoweight_core::results::{Analysis, Results};
use geoweight_io::Layer;

use crate::site::Site;

/// Mercator's projection passes this at about 34° from the equator.
const MOST_STRETCH: f64 = 1.2;

/// A warning if the projection makes distances far longer than they are on the ground.
pub(crate) fn of_projection(site: &Site) -> Option<Message> {
    let crs = site.crs.as_ref()?;
    let (_, y) = site.places.coordinates();
    let [south, north] = [f64::min, f64::max].map(|pick| y.iter().copied().fold(f64::NAN, pick));
    let most = crs.mercator_stretch(south)?.max(crs.mercator_stretch(north)?);
    let warning = format!(
        "{} is a Mercator projection, which makes distances here up to {most:.1} times too long, and more so \
         nearer the pole; reproject the data to longitude and latitude or to a local CRS",
        crs.name()
    );
    (most > MOST_STRETCH).then(|| warning.into())
}

/// Warnings of codes that were used as numbers, and of levels that may be one.
pub(crate) fn of_columns(layer: &Layer, table: &Table, results: &Results) -> Vec<Message> {
    let Some(model) = results.model().filter(|_| !matches!(results.analysis, Analysis::Prediction(_))) else {
        return layer.doubts(table, |_| false, |_| true);
    };
    let parts: Vec<String> =
        model.terms.iter().flat_map(|term| term.split(':')).map(str::to_lowercase).collect();
    let is_slope = |name: &str| parts.contains(&name.to_lowercase());
    let is_factor =
        |name: &str| parts.iter().any(|part| part.starts_with(&format!("{}[", name.to_lowercase())));
    layer.doubts(table, is_slope, is_factor)
}
