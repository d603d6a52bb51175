//! The maps of a result: what there is to map, where and in which colours, and their drawing as SVG.

pub(crate) mod atlas;
pub(crate) mod catalog;
pub(crate) mod legend;
pub(crate) mod marks;
pub(crate) mod places;
pub(crate) mod projection;
pub(crate) mod scale;
pub(crate) mod shapes;
pub(crate) mod styles;

use std::collections::HashSet;
use std::fmt::Write;

use geoweight_core::results::Quantity;
use geoweight_core::{BandwidthValue, Family};
use rayon::prelude::*;

use self::atlas::Layer;
use self::catalog::Topic;
use self::places::Places;
use self::projection::Projection;
use self::scale::EMPTY;
use crate::figure::Figure;
use crate::format::round_step;
use crate::study::Study;
use crate::svg::{INK, NOTE, RULE, Svg};
use crate::values::shared_bandwidth;

/// The outline of polygons.
pub(crate) const EDGE: &str = "#7d8591";
/// Polygons are drawn to this fraction of a pixel.
const FINE: f64 = 8.0;
/// A measure with more layers than this is not drawn side by side.
pub(crate) const MOST_PANELS: usize = 24;

/// A map of each layer, and the layers of each main measure side by side.
pub(crate) fn all(study: &Study, places: &Places) -> Vec<Figure> {
    let layers: Vec<&Layer> = study.atlas.layers.iter().filter(|layer| layer.step.is_none()).collect();
    let single = |layer: &&Layer| {
        let svg = panel(layer, places, 560.0, &layer.title(), &subtitle(study, layer, places));
        Figure::new(&format!("map-{}", layer.name), layer.entry.note, &svg)
    };
    let mut figures: Vec<Figure> = layers.par_iter().map(single).collect();
    let groups = layers.chunk_by(|a, b| a.measure == b.measure);
    let groups: Vec<_> =
        groups.filter(|group| group[0].entry.primary && (2..=MOST_PANELS).contains(&group.len())).collect();
    figures.par_extend(groups.par_iter().map(|group| {
        let panel =
            |layer: &&Layer| panel(layer, places, 300.0, &layer.item, &subtitle(study, layer, places));
        side_by_side(&group[0].measure, group[0].entry.note, group.iter().map(panel).collect())
    }));
    let swept = study.atlas.all(Quantity::Coefficient).into_par_iter().filter_map(|term| {
        let steps =
            study.atlas.layers.iter().filter(|layer| layer.step.is_some() && layer.title() == term.title());
        let panel = |layer: &Layer| panel(layer, places, 300.0, &layer.item, &subtitle(study, layer, places));
        let panels: Vec<Svg> = steps.map(panel).collect();
        (!panels.is_empty()).then(|| side_by_side(&format!("sweep-{}", term.item), term.entry.note, panels))
    });
    figures.par_extend(swept);
    figures
}

/// The line under a map's title: the bandwidth behind it, its scale, and whether it shows cells.
pub(crate) fn subtitle(study: &Study, layer: &Layer, places: &Places) -> String {
    use Quantity::*;
    let topic = layer.topic;
    let bandwidth = match layer.step {
        Some(step) => Some(study.sweep()[step]),
        None => shared_bandwidth(&study.results.setup).or_else(|| study.bandwidth_of(&layer.item)),
    };
    let has_kernel =
        topic != Topic::Observed && !topic.is_any_of(&[Quadrant, LocalMoran, MoranZ, MoranP, Lag]);
    let is_of_a_coefficient =
        topic.is_any_of(&[Coefficient, OriginalCoefficient, StandardError, TValue, Lower, Upper, Ratio]);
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
    bandwidth.into_iter().chain(in_time).chain(notes).collect::<Vec<_>>().join(" · ")
}

fn side_by_side(name: &str, caption: &str, panels: Vec<Svg>) -> Figure {
    let across = if panels.len() == 4 { 2 } else { panels.len().min(3) };
    let [width, height] = [panels[0].width, panels.iter().map(|panel| panel.height).fold(0.0, f64::max)];
    let mut svg = Svg::new(width * across as f64, height * panels.len().div_ceil(across) as f64);
    for (k, panel) in panels.iter().enumerate() {
        svg.place([(k % across) as f64 * width, (k / across) as f64 * height], panel);
    }
    Figure::new(&format!("maps-{}", name.to_lowercase()), caption, &svg)
}

/// The place of a map on a figure.
pub(crate) struct Frame<'a> {
    places: &'a Places,
    corner: [f64; 2],
    /// Pixels to a map unit.
    scale: f64,
}

impl<'a> Frame<'a> {
    /// A map under the title of a figure this wide.
    pub(crate) fn new(places: &'a Places, width: f64) -> Self {
        let margin = if places.graticule.is_empty() { 18.0 } else { 42.0 };
        let scale = (width - 2.0 * margin) / places.size[0].max(places.size[1]);
        Frame { places, corner: [(width - scale * places.size[0]) / 2.0, 58.0], scale }
    }

    pub(crate) fn at(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.corner[axis] + self.scale * point[axis])
    }

    pub(crate) fn centre(&self, place: usize) -> [f64; 2] {
        self.at(self.places.centres[place].map(f64::from))
    }

    /// The lowest pixel of the map, with its labels and scale bar.
    pub(crate) fn bottom(&self) -> f64 {
        self.at(self.places.size)[1] + if self.places.graticule.is_empty() { 26.0 } else { 38.0 }
    }

    /// Draws the graticule and the scale bar.
    pub(crate) fn draw_guides(&self, svg: &mut Svg) {
        for line in &self.places.graticule {
            svg.line(line.points.iter().map(|&point| self.at(point)), RULE, 0.7);
            let [x, y] = self.at(line.points[0]);
            match line.meridian {
                true => svg.text([x, y + 12.0], &line.label, NOTE.centred()),
                false => svg.text([x - 3.0, y + 4.0], &line.label, NOTE.flush_right()),
            }
        }
        self.scale_bar(svg);
    }

    /// Draws every place in its colour.
    pub(crate) fn draw_places(&self, svg: &mut Svg, colours: &[&str]) {
        let undrawn = self.polygons(svg, colours);
        match self.places.cell {
            Some(size) => svg.group(r#"shape-rendering="crispEdges""#, |svg| {
                // A little overlap closes the seams that rounding would leave.
                let size = size.map(|side| side * self.scale + 0.2);
                for &place in &undrawn {
                    let centre = self.centre(place);
                    svg.rect([0, 1].map(|axis| centre[axis] - size[axis] / 2.0), size, colours[place]);
                }
            }),
            None => self.dots(svg, undrawn, colours),
        }
    }

    /// Returns the places that have no polygon, or one too small to see.
    fn polygons(&self, svg: &mut Svg, colours: &[&str]) -> Vec<usize> {
        let mut undrawn: Vec<usize> = (self.places.shapes.len()..self.places.len()).collect();
        let [x, y] = self.corner;
        let width = FINE * (self.scale * self.places.spacing() / 40.0).min(0.45);
        let style = format!(
            r#"transform="translate({x:.2} {y:.2}) scale({})" stroke="{EDGE}" stroke-width="{width:.2}" stroke-linejoin="round" fill-rule="evenodd""#,
            1.0 / FINE
        );
        svg.group(&style, |svg| {
            for (place, rings) in self.places.shapes.iter().enumerate() {
                let mut path = String::new();
                for ring in shapes::snap(rings, 1.0 / (FINE * self.scale)) {
                    _ = write!(path, "M{} {}l", ring[0][0], ring[0][1]);
                    ring.windows(2)
                        .for_each(|to| _ = write!(path, " {} {}", to[1][0] - to[0][0], to[1][1] - to[0][1]));
                    path.push('z');
                }
                if path.is_empty() {
                    undrawn.push(place);
                } else {
                    svg.raw(format_args!(r#"<path d="{path}" fill="{}"/>"#, colours[place]));
                }
            }
        });
        undrawn
    }

    fn dots(&self, svg: &mut Svg, mut dots: Vec<usize>, colours: &[&str]) {
        let places = self.places;
        let zoom = (self.scale * places::SIDE / 600.0).sqrt();
        let radius = (0.55 * places.spacing() * self.scale).clamp(places.least_radius() * zoom, 7.0 * zoom);
        let radius = if places.shapes.is_empty() { radius } else { 1.0 };
        // A scrambled order favours no colour and no direction. Dots that others would hide are left out.
        dots.sort_by_key(|&place| (colours[place] == EMPTY, (place as u32).wrapping_mul(0x9e37_79b9)));
        let mut taken = HashSet::new();
        dots.retain(|&place| taken.insert(self.centre(place).map(|length| (length * 1.5 / radius) as i32)));
        dots.reverse();
        if radius >= 2.5 {
            let style = format!(r#"stroke="{INK}" stroke-opacity=".3" stroke-width=".5""#);
            svg.group(&style, |svg| dots.iter().for_each(|&k| svg.dot(self.centre(k), radius, colours[k])));
        } else {
            // Outlines would drown small dots, so only the edge of the crowd gets one.
            dots.iter().for_each(|&k| svg.dot(self.centre(k), radius + 0.4, "#b4bac3"));
            dots.iter().for_each(|&k| svg.dot(self.centre(k), radius, colours[k]));
        }
    }

    fn scale_bar(&self, svg: &mut Svg) {
        let per_pixel = self.places.ground_unit() / self.scale;
        let length = round_step(per_pixel * svg.width, 7.0);
        let left = 14.0;
        let right = 14.0 + length / per_pixel;
        let y = self.bottom() - 5.0;
        svg.line([[left, y - 4.0], [left, y], [right, y], [right, y - 4.0]], INK, 1.0);
        // An equal-area map of the world is true to scale only about 40° from the equator.
        let caveat = if matches!(self.places.projection, Projection::EqualEarth) { " at 40°" } else { "" };
        svg.text([right + 6.0, y + 1.0], &(self.places.length_text(length) + caveat), NOTE);
    }
}

fn panel(layer: &Layer, places: &Places, width: f64, title: &str, subtitle: &str) -> Svg {
    let frame = Frame::new(places, width);
    let legend = legend::draw(layer, places.rows.len());
    let mut svg = Svg::titled(width, frame.bottom() + legend.height + 10.0, title, subtitle);
    let muted = layer.significant.as_ref().map(|marks| places.muted(marks));
    let colour = |(place, value)| {
        layer.scale.colour(value, muted.as_ref().is_some_and(|muted: &Vec<bool>| muted[place]))
    };
    frame.draw_guides(&mut svg);
    frame
        .draw_places(&mut svg, &places.values(layer).into_iter().enumerate().map(colour).collect::<Vec<_>>());
    // A wide figure has room for the legend beside the scale bar.
    if width > 2.0 * legend::WIDTH {
        svg.height -= 14.0;
        svg.place([width - legend::WIDTH, frame.bottom() - 12.0], &legend);
    } else {
        svg.place([0.0, frame.bottom() + 2.0], &legend);
    }
    svg
}
