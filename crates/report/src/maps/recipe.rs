//! One map as values and colours, for a front end that draws with its own library.

use super::atlas::Layer;
use super::places::Places;
use super::scale::Scale;
use super::subtitle;
use crate::study::Study;
use crate::svg::MUTED;

/// What it takes to draw one of the report's maps.
#[derive(Debug, Clone, PartialEq)]
pub struct Recipe {
    /// The measure, and the term that it is measured for.
    pub title: String,
    /// Its unit and its bandwidth, as far as it has them.
    pub subtitle: String,
    /// One for each row; NaN for none. Under `classes`, a position among them.
    pub values: Vec<f64>,
    /// Whether each row is not significant, by the marks that the report shows.
    pub is_muted: Vec<bool>,
    /// The colour of those rows.
    pub muted_colour: &'static str,
    /// Colours as `#rrggbb`: at even steps over the `range`, or one more than the `cuts`, or by class.
    pub colours: Vec<String>,
    /// The values at the two ends of the colours.
    pub range: [f64; 2],
    /// The values between classes of colour; none on a smooth scale.
    pub cuts: Vec<f64>,
    /// The names of the classes, if the values are no amounts.
    pub classes: Vec<String>,
}

impl Recipe {
    pub(crate) fn of(study: &Study, places: &Places, layer: &Layer) -> Self {
        let (classes, colours) = match &layer.scale {
            Scale::Smooth { colours, .. } | Scale::Stepped { colours, .. } => (Vec::new(), colours.clone()),
            Scale::Classes(classes) => {
                classes.iter().map(|(name, colour)| (name.clone(), (*colour).to_owned())).unzip()
            }
        };
        let is_muted = |row: usize| layer.significant.as_ref().is_some_and(|marks| marks[row] < 0.5);
        Recipe {
            title: layer.title(),
            subtitle: subtitle(study, layer, places),
            values: layer.values.to_vec(),
            is_muted: (0..layer.values.len()).map(is_muted).collect(),
            muted_colour: MUTED,
            colours,
            range: layer.scale.domain(),
            cuts: layer.scale.cuts().unwrap_or_default().to_vec(),
            classes,
        }
    }
}
