//! The drawing of one map: its places, its borders and its guides.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;

use super::atlas::Layer;
use super::places::{self, Places};
use super::projection::Projection;
use super::scale::EMPTY;
use super::tiles::{Tile, Tiling};
use super::{EDGE, borders, shapes};
use crate::format::round_step;
use crate::svg::{INK, NOTE, RULE, Svg};

/// Polygons are drawn to this fraction of a pixel.
const FINE: f64 = 8.0;
const CROWD_EDGE: &str = "#b4bac3";
/// Fewer places than this are always dots: a reader tells them apart, and looks for each.
const FEWEST_TILES: usize = 200;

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
        Frame::below(places, width, 58.0)
    }

    /// A map that fills the width of a figure, from `top` down.
    pub(super) fn below(places: &'a Places, width: f64, top: f64) -> Self {
        let margin = if places.graticule.is_empty() { 18.0 } else { 42.0 };
        let scale = (width - 2.0 * margin) / places.size[0].max(places.size[1]);
        Frame::at_scale(
            places,
            [(width - scale * places.size[0]) / 2.0, top + scale * places.overhang()],
            scale,
        )
    }

    pub(super) fn at_scale(places: &'a Places, corner: [f64; 2], scale: f64) -> Self {
        Frame { places, corner, scale }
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
        svg.place([10.0, self.bottom() - 16.0], &self.scale_bar(svg.width * 0.7));
    }

    /// Draws the places in the colours of a layer.
    pub(super) fn draw_layer(&self, svg: &mut Svg, layer: &Layer) {
        let muted = layer.significant.as_ref().map(|marks| self.places.muted(marks));
        let is_muted = |place: usize| muted.as_ref().is_some_and(|muted| muted[place]);
        let values = self.places.values(layer);
        let mut colours = Vec::with_capacity(values.len());
        // Rows at one place, such as those of a panel, all show the one with the median value.
        for stack in self.places.centres.chunk_by(|a, b| a == b && self.places.shapes.is_empty()) {
            let first = colours.len();
            let mut rows =
                Vec::from_iter((first..first + stack.len()).filter(|&place| !values[place].is_nan()));
            rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
            let shown = rows.get(rows.len().saturating_sub(1) / 2).copied().unwrap_or(first);
            colours.resize(first + stack.len(), layer.scale.colour(values[shown], is_muted(shown)));
        }
        self.draw_places(svg, &colours);
    }

    /// Draws every place in its colour, and the borders over them.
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
            None => match self.tiles() {
                Some(tiles) => self.draw_tiles(svg, tiles, colours),
                None => self.dots(svg, undrawn, colours),
            },
        }
        self.borders(svg);
    }

    /// Whatever `draw` adds, in fine steps from the map's corner and with these attributes.
    fn finely(&self, svg: &mut Svg, attributes: &str, draw: impl FnOnce(&mut Svg)) {
        let [x, y] = self.corner;
        let transform = format!("translate({x:.2} {y:.2}) scale({})", 1.0 / FINE);
        svg.group(&format!(r#"transform="{transform}" stroke-linejoin="round" {attributes}"#), draw);
    }

    fn borders(&self, svg: &mut Svg) {
        let path = borders::path(&self.places.borders, 1.0 / (FINE * self.scale));
        if !path.is_empty() {
            // Lines are thinner on a small map, which they would otherwise drown.
            let width = FINE * (self.scale * places::SIDE / 700.0).clamp(0.4, 0.8);
            let style = format!(r#"class="borders" fill="none" stroke="{INK}" stroke-width="{width:.1}""#);
            self.finely(svg, &style, |svg| svg.raw(format_args!(r#"<path d="{path}"/>"#)));
        }
    }

    /// The tiles, if over a tenth of the dots would lie on another.
    fn tiles(&self) -> Option<&'a Tiling> {
        let places = self.places;
        let tiling = (places.shapes.is_empty() && places.len() >= FEWEST_TILES).then(|| places.tiles())?;
        let width = 2.0 * self.radius() / self.scale;
        let crowded = tiling.tiles.iter().filter(|tile| tile.gap < 0.85 * width).count();
        (10 * crowded > tiling.tiles.len()).then_some(tiling)
    }

    fn draw_tiles(&self, svg: &mut Svg, Tiling { tiles, is_enclosed }: &Tiling, colours: &[&str]) {
        let (cut, whole): (Vec<&Tile>, Vec<&Tile>) =
            tiles.iter().partition(|tile| *is_enclosed && tile.is_within);
        self.finely(svg, r#"class="tiles" stroke-width="2.4""#, |svg| {
            if !cut.is_empty() {
                let land = borders::path(&self.places.border_rings, 1.0 / (FINE * self.scale));
                svg.clipped(&land, |svg| self.fill_tiles(svg, &cut, colours));
            }
            self.fill_tiles(svg, &whole, colours);
        });
    }

    fn fill_tiles(&self, svg: &mut Svg, tiles: &[&Tile], colours: &[&str]) {
        let mut paths: BTreeMap<&str, String> = BTreeMap::new();
        let mut outer = String::new();
        for tile in tiles {
            let snap = |at: &[f64; 2]| at.map(|length| (length * self.scale * FINE).round() as i32);
            let mut ring = Vec::from_iter(tile.outline.iter().map(snap));
            ring.dedup();
            let shown = tile.places.iter().min_by_key(|&&place| precedence(place, colours));
            if let Some(&place) = shown.filter(|_| ring.len() > 2) {
                let own = paths.entry(colours[place]).or_default();
                for path in [own].into_iter().chain(tile.is_outer.then_some(&mut outer)) {
                    trace(path, &ring);
                    path.push('z');
                }
            }
        }
        // A pale tile at the edge of the crowd would be lost on white paper.
        svg.raw(format_args!(
            r#"<path class="edge" d="{outer}" fill="none" stroke="{CROWD_EDGE}" stroke-width="7"/>"#
        ));
        // A hairline of a tile's own colour closes the seams. White tiles have a grey one, to be seen.
        for (&fill, path) in &paths {
            let stroke = if fill == EMPTY { CROWD_EDGE } else { fill };
            svg.raw(format_args!(r#"<path d="{path}" fill="{fill}" stroke="{stroke}"/>"#));
        }
    }

    /// Returns the places that have no polygon, or one too small to see.
    fn polygons(&self, svg: &mut Svg, colours: &[&str]) -> Vec<usize> {
        let mut undrawn: Vec<usize> = (self.places.shapes.len()..self.places.len()).collect();
        let width = FINE * (self.scale * self.places.spacing() / 40.0).min(0.45);
        let style = format!(r#"stroke="{EDGE}" stroke-width="{width:.2}" fill-rule="evenodd""#);
        self.finely(svg, &style, |svg| {
            for (place, rings) in self.places.shapes.iter().enumerate() {
                let mut path = String::new();
                for ring in shapes::snap(rings, 1.0 / (FINE * self.scale)) {
                    trace(&mut path, &ring);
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

    /// The radius of a dot, in pixels.
    fn radius(&self) -> f64 {
        let places = self.places;
        let zoom = (self.scale * places::SIDE / 600.0).sqrt();
        (0.55 * places.spacing() * self.scale).clamp(places.least_radius() * zoom, 7.0 * zoom)
    }

    fn dots(&self, svg: &mut Svg, mut dots: Vec<usize>, colours: &[&str]) {
        let radius = if self.places.shapes.is_empty() { self.radius() } else { 1.0 };
        // Dots that others would hide are left out.
        dots.sort_by_key(|&place| precedence(place, colours));
        let mut taken = HashSet::new();
        dots.retain(|&place| taken.insert(self.centre(place).map(|length| (length * 1.5 / radius) as i32)));
        dots.reverse();
        if radius >= 2.5 {
            let style = format!(r#"stroke="{INK}" stroke-opacity=".3" stroke-width=".5""#);
            svg.group(&style, |svg| dots.iter().for_each(|&k| svg.dot(self.centre(k), radius, colours[k])));
        } else {
            // Outlines would drown small dots, so only the edge of the crowd gets one.
            dots.iter().for_each(|&k| svg.dot(self.centre(k), radius + 0.4, CROWD_EDGE));
            dots.iter().for_each(|&k| svg.dot(self.centre(k), radius, colours[k]));
        }
    }

    /// A scale bar of a round length, near a fifth of `room`.
    pub(super) fn scale_bar(&self, room: f64) -> Svg {
        let per_pixel = self.places.ground_unit() / self.scale;
        let length = round_step(per_pixel * room, 4.9);
        let right = 4.0 + length / per_pixel;
        // An equal-area map of the world is true to scale only about 40° from the equator.
        let caveat = if matches!(self.places.projection, Projection::EqualEarth) { " at 40°" } else { "" };
        let label = self.places.length_text(length) + caveat;
        let mut svg = Svg::new(right + 12.0 + NOTE.width(&label), 18.0);
        svg.line([[4.0, 7.0], [4.0, 11.0], [right, 11.0], [right, 7.0]], INK, 1.0);
        svg.text([right + 6.0, 12.0], &label, NOTE);
        svg
    }
}

/// Adds a line through whole-numbered points to the data of a path.
pub(super) fn trace(path: &mut String, points: &[[i32; 2]]) {
    _ = write!(path, "M{} {}l", points[0][0], points[0][1]);
    points.windows(2).for_each(|to| _ = write!(path, " {} {}", to[1][0] - to[0][0], to[1][1] - to[0][1]));
}

/// A place's rank in a scrambled order, which favours no colour and no direction. Those with a value lead.
fn precedence(place: usize, colours: &[&str]) -> (bool, u32) {
    (colours[place] == EMPTY, (place as u32).wrapping_mul(0x9e37_79b9))
}
