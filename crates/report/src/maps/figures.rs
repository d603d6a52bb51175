//! The maps that a result can be saved as: each layer alone, and the layers of a measure side by side.

use geoweight_core::results::Quantity;

use super::atlas::{Layer, Layout};
use super::frame::Frame;
use super::places::Places;
use super::sheet::{self, Panel};
use super::{comparison, legend, subtitle};
use crate::figure::{Figure, file_name};
use crate::study::Study;
use crate::svg::Svg;

/// The width of a map that stands alone, in pixels.
const WIDTH: f64 = 560.0;
/// A measure with more layers than this is not drawn side by side.
const MOST_PANELS: usize = 24;

/// A figure of maps, which is not yet drawn.
pub(crate) struct Maps<'a> {
    pub(crate) name: String,
    pub(crate) layers: Vec<&'a Layer<'a>>,
}

/// A map of each layer, then the layers of each main measure side by side, then each term's sweep.
pub(crate) fn all<'a>(study: &'a Study) -> Vec<Maps<'a>> {
    let maps = |name: String, layers: &[&'a Layer]| Maps { name: file_name(&name), layers: layers.to_vec() };
    let layers: Vec<&Layer> = study.atlas.layers.iter().filter(|layer| layer.step.is_none()).collect();
    let mut all = Vec::from_iter(layers.iter().map(|layer| maps(format!("map-{}", layer.name), &[layer])));
    if study.results.comparison().is_some() {
        all.extend(comparison::sheets(&layers));
        return all;
    }
    for group in layers.chunk_by(|a, b| a.measure == b.measure) {
        if group[0].entry.primary && (2..=MOST_PANELS).contains(&group.len()) {
            all.push(maps(format!("maps-{}", group[0].measure.to_lowercase()), group));
        }
    }
    for term in study.atlas.all(Quantity::Coefficient) {
        let is_step = |layer: &&Layer| layer.step.is_some() && layer.title() == term.title();
        let steps = Vec::from_iter(study.atlas.layers.iter().filter(is_step));
        if !steps.is_empty() {
            all.push(maps(format!("maps-sweep-{}", term.item.to_lowercase()), &steps));
        }
    }
    all
}

impl Maps<'_> {
    pub(crate) fn is_sweep(&self) -> bool {
        self.layers[0].step.is_some()
    }

    pub(crate) fn draw(&self, study: &Study, places: &Places) -> Figure {
        let svg = match self.layers[..] {
            [layer] => single(study, places, layer),
            _ if let Some(models) = study.results.comparison() => {
                comparison::draw(study, models, places, &self.layers)
            }
            _ => self.side_by_side(study, places),
        };
        // The intercept, which comes first, is read in another way than the other terms.
        Figure::new("", self.layers[self.layers.len() - 1].entry.note, &svg).named(&self.name)
    }

    fn side_by_side(&self, study: &Study, places: &Places) -> Svg {
        let subtitles = Vec::from_iter(self.layers.iter().map(|layer| subtitle(study, layer, places)));
        // What the subtitles all say is said once, in the heading.
        let is_shared =
            |part: &&str| subtitles.iter().all(|other| other.split(" · ").any(|own| own == *part));
        let parts = |subtitle: &str, shared: bool| {
            Vec::from_iter(subtitle.split(" · ").filter(|part| is_shared(part) == shared)).join(" · ")
        };
        let panel = |(&layer, subtitle): (&&'_ Layer, &String)| match self.is_sweep() {
            true => (parts(subtitle, false), String::new()),
            false => (layer.shown.clone(), parts(subtitle, false)),
        };
        let titles = self.layers.iter().zip(&subtitles).map(panel).zip(&self.layers);
        let panels = Vec::from_iter(titles.map(|((title, subtitle), &layer)| Panel {
            title,
            subtitle,
            layer: Some(layer),
        }));
        let title = if self.is_sweep() { self.layers[0].title() } else { heading(study, self.layers[0]) };
        let width = study.report.look.width_or(sheet::WIDTH);
        let mut shared = parts(&subtitles[0], true);
        shared.get_mut(..1).into_iter().for_each(str::make_ascii_uppercase);
        sheet::draw(sheet::heading(width, &title, &shared), places, &panels, &Layout::Fitted)
    }
}

/// The title over the maps of a layer's measure.
pub(crate) fn heading(study: &Study, layer: &Layer) -> String {
    match study.outline.response.filter(|_| study.position(&layer.item).is_some()) {
        Some(response) => {
            format!("{} for each term, in the model of {}", layer.measure, study.label(response))
        }
        None => layer.measure.clone(),
    }
}

fn single(study: &Study, places: &Places, layer: &Layer) -> Svg {
    let width = study.report.look.width_or(WIDTH);
    let mut svg = sheet::heading(width, &layer.title(), &subtitle(study, layer, places));
    let frame = Frame::below(places, width, svg.height + 6.0);
    frame.draw_guides(&mut svg);
    frame.draw_layer(&mut svg, layer);
    let legend = legend::draw(layer, places.rows.len());
    // A wide figure has room for the legend beside the scale bar.
    let corner = match width >= 2.0 * legend.width {
        true => [width - legend.width, frame.bottom() - 16.0],
        false => [0.0, frame.bottom() + 2.0],
    };
    svg.place(corner, &legend);
    svg.height = frame.bottom().max(corner[1] + legend.height) + 6.0;
    svg
}
