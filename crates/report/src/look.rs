//! What the user chooses of the look of maps, charts and tables.

use crate::labels::Labels;
use crate::maps::breaks::Breaks;
use crate::maps::palette::Palette;

/// The choices that hold for the page and for saved figures alike.
#[derive(Debug, Clone, Default)]
pub struct Look {
    /// What terms and variables are called.
    pub labels: Labels,
    /// The colours of every map of numbers.
    pub palette: Option<Palette>,
    /// Rules that cut maps into classes, each with the measure, term or column that it is for, if any.
    pub breaks: Vec<(Option<String>, Breaks)>,
    /// Whether all the maps of a measure have one scale.
    pub common_scale: bool,
    /// Lines to draw over the maps, in the system of the coordinates. NaN breaks a line.
    pub borders: Vec<Vec<[f64; 2]>>,
    /// The width of a saved map, or of maps side by side, in millimetres.
    pub map_width: Option<f64>,
}

impl Look {
    pub(crate) const PLAIN: &Look = &Look {
        labels: Labels::NONE,
        palette: None,
        breaks: Vec::new(),
        common_scale: false,
        borders: Vec::new(),
        map_width: None,
    };

    /// The width of a saved map in pixels, of which SVG has 96 to the inch.
    pub(crate) fn width_or(&self, usual: f64) -> f64 {
        self.map_width.map_or(usual, |millimetres| (millimetres * 96.0 / 25.4).round())
    }
}
