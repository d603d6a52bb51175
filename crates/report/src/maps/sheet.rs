//! Several maps on one figure, laid out for a journal's page.

use rayon::prelude::*;

use super::atlas::{Layer, Layout};
use super::frame::Frame;
use super::legend::{self, Symbols};
use super::places::Places;
use crate::svg::{LABEL, NOTE, Svg, TITLE, Type};

/// The width of a journal's two columns, 190 mm. The smallest type is then 8 points.
pub(super) const WIDTH: f64 = 718.0;
/// The height that a page has for maps and their legends, above a caption, as a share of that width.
const HEIGHT: f64 = 1.12;
const MARGIN: f64 = 12.0;
/// The least width of a panel that holds a legend, and the least height to which a map is shrunk.
const LEAST: [f64; 2] = [160.0, 110.0];
/// About the height of a panel's titles, and that of its own legend.
const AROUND: [f64; 2] = [40.0, 52.0];

/// A map with its titles. One without a layer is left blank.
pub(super) struct Panel<'a> {
    pub(super) title: String,
    pub(super) subtitle: String,
    pub(super) layer: Option<&'a Layer<'a>>,
}

/// Which maps have a legend.
#[derive(Clone, Copy, PartialEq)]
enum Legends {
    Each,
    Rows,
    One,
}

fn layers<'a>(panels: &[Panel<'a>]) -> Vec<&'a Layer<'a>> {
    panels.iter().filter_map(|panel| panel.layer).collect()
}

fn have_one_scale(panels: &[Panel]) -> bool {
    layers(panels).windows(2).all(|pair| pair[0].scale == pair[1].scale)
}

/// A drawing that holds a title and a line under it, both in as many lines as they need.
pub(super) fn heading(width: f64, title: &str, subtitle: &str) -> Svg {
    let mut svg = Svg::new(width, 8.0);
    for (text, style) in [(title, TITLE), (subtitle, NOTE)] {
        svg.height += svg.lines([MARGIN, svg.height], &style.wrap(text, width - 2.0 * MARGIN), style);
    }
    svg.height += 6.0;
    svg
}

/// Draws the panels, of which one at least has a layer, under a [`heading`].
pub(super) fn draw(mut svg: Svg, places: &Places, panels: &[Panel], layout: &Layout) -> Svg {
    let plan = Plan::new(svg.width, places, panels, layout);
    if let Layout::Grid { columns, .. } = layout {
        svg.height += plan.titles(&mut svg, columns.iter().map(String::as_str), LABEL.bold(), false) + 2.0;
    }
    let maps: Vec<Svg> = panels.par_iter().map(|panel| plan.map(panel)).collect();
    for (row, (panels, maps)) in panels.chunks(plan.across).zip(maps.chunks(plan.across)).enumerate() {
        plan.row(&mut svg, row, panels, maps);
    }
    plan.foot(&mut svg, panels);
    svg
}

/// The sizes and positions of the parts of a sheet.
struct Plan<'a> {
    frame: Frame<'a>,
    places: &'a Places,
    across: usize,
    legends: Legends,
    /// The left edge of the first column, and the width of each.
    left: f64,
    column: f64,
    /// The lines of each row's title; none unless the sheet is a grid.
    row_titles: Vec<Vec<String>>,
    is_grid: bool,
}

impl<'a> Plan<'a> {
    fn new(width: f64, places: &'a Places, panels: &[Panel], layout: &Layout) -> Self {
        let is_shared = have_one_scale(panels);
        let size = places.size.map(|side| side + 2.0 * places.overhang());
        let around = |legends| AROUND[0] + if legends == Legends::Each { AROUND[1] } else { 0.0 };
        // The pixels to a map unit, with so many columns in so much room.
        let scale = |across: usize, room: f64, legends: Legends| {
            let height = HEIGHT * WIDTH.max(width) / panels.len().div_ceil(across) as f64 - around(legends);
            ((room / across as f64 - 10.0).max(10.0) / size[0]).min(height.max(LEAST[1]) / size[1])
        };
        let usual = if is_shared { Legends::One } else { Legends::Each };
        let across = match layout {
            Layout::Columns(across) => (*across).max(1),
            Layout::Grid { columns, .. } => columns.len().max(1),
            Layout::Fitted => {
                // Larger maps are better, but not at the price of blank panels, or of blank space beside them.
                let merit = |across: &usize| {
                    let filled = panels.len() as f64 / panels.len().next_multiple_of(*across) as f64;
                    let scale = scale(*across, width - MARGIN, usual);
                    scale * filled.powi(2) * (scale * size[0] * *across as f64 / width)
                };
                let most = ((width / LEAST[0]) as usize).clamp(1, panels.len());
                (1..=most).max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(1)
            }
        };
        let is_by_rows = !is_shared && across > 1 && panels.chunks(across).all(have_one_scale);
        let legends = if is_by_rows { Legends::Rows } else { usual };
        let rows = match layout {
            Layout::Grid { rows, .. } => &rows[..],
            _ => &[],
        };
        let height = |room: f64| scale(across, room, legends) * size[1];
        let beside =
            |row: &[Panel]| Plan::beside(row, height(0.85 * width)).map_or(0.0, |legend| legend.width);
        let right =
            if is_by_rows { panels.chunks(across).map(beside).fold(0.0, f64::max) + 6.0 } else { 0.0 };
        let length = height(0.85 * width).max(LEAST[1] - 20.0);
        let row_titles = Vec::from_iter(rows.iter().map(|title| LABEL.bold().wrap(title, length)));
        let left = MARGIN / 2.0 + LABEL.leading() * row_titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let room = (width - left - right - MARGIN / 2.0).max(20.0 * across as f64);
        let column = room / across as f64;
        let scale = scale(across, room, legends);
        let frame = Frame::at_scale(
            places,
            [(column - scale * places.size[0]) / 2.0, scale * places.overhang()],
            scale,
        );
        let is_grid = matches!(layout, Layout::Grid { .. });
        Plan { frame, places, across, legends, left, column, row_titles, is_grid }
    }

    /// The legend at the right of a row of maps of this height.
    fn beside(row: &[Panel], height: f64) -> Option<Svg> {
        let layers = layers(row);
        (!layers.is_empty()).then(|| legend::upright(&layers, height.clamp(LEAST[1] - 20.0, 170.0)))
    }

    fn x(&self, column: usize) -> f64 {
        self.left + self.column * column as f64
    }

    fn map(&self, panel: &Panel) -> Svg {
        let mut svg = Svg::new(
            self.column,
            self.frame.at(self.places.size.map(|side| side + self.places.overhang()))[1],
        );
        panel.layer.inspect(|layer| self.frame.draw_layer(&mut svg, layer));
        svg
    }

    /// Sets a text over each column, at the foot of the drawing, and returns the height of the tallest.
    /// An `indented` one leaves room for a panel's letter.
    fn titles<'t>(
        &self,
        svg: &mut Svg,
        texts: impl Iterator<Item = &'t str>,
        style: Type,
        indented: bool,
    ) -> f64 {
        let indent = if indented { 20.0 } else { 0.0 };
        let set = |(column, text)| {
            let lines = style.wrap(text, self.column - MARGIN - indent);
            match self.is_grid {
                true => svg.lines([self.x(column) + self.column / 2.0, svg.height], &lines, style.centred()),
                false => svg.lines([self.x(column) + MARGIN / 2.0 + indent, svg.height], &lines, style),
            }
        };
        texts.enumerate().map(set).fold(0.0, f64::max)
    }

    fn row(&self, svg: &mut Svg, row: usize, panels: &[Panel], maps: &[Svg]) {
        let is_lettered = !self.is_grid && panels.iter().any(|panel| !panel.title.is_empty());
        let letters = ('a'..='z').skip(row * self.across).take(panels.len()).filter(|_| is_lettered);
        for (column, letter) in letters.enumerate() {
            svg.lines([self.x(column) + MARGIN / 2.0, svg.height], &[format!("({letter})")], LABEL.bold());
        }
        svg.height += self.titles(svg, panels.iter().map(|it| it.title.as_str()), LABEL.bold(), is_lettered);
        svg.height += self.titles(svg, panels.iter().map(|it| it.subtitle.as_str()), NOTE, is_lettered) + 4.0;
        let beside = Plan::beside(panels, maps[0].height).filter(|_| self.legends == Legends::Rows);
        let least = if self.is_grid { LEAST[1] - 20.0 } else { 0.0 };
        let height = maps[0].height.max(beside.as_ref().map_or(least, |legend| legend.height));
        let middle = svg.height + height / 2.0;
        for (column, map) in maps.iter().enumerate() {
            svg.place([self.x(column), middle - map.height / 2.0], map);
        }
        beside.inspect(|legend| svg.place([self.x(self.across) + 2.0, middle - legend.height / 2.0], legend));
        if let Some(lines) = self.row_titles.get(row) {
            let start = self.left - LABEL.leading() * lines.len() as f64;
            svg.group(&format!(r#"transform="translate({start:.1} {middle:.1}) rotate(-90)""#), |svg| {
                svg.lines([0.0, 0.0], lines, LABEL.bold().centred());
            });
        }
        svg.height += height + 2.0;
        if self.legends == Legends::Each {
            let width = self.column.min(legend::WIDTH);
            let set = |(column, panel): (usize, &Panel)| {
                let legend = legend::colours(&[panel.layer?], width);
                svg.place([self.x(column) + (self.column - width) / 2.0, svg.height], &legend);
                Some(legend.height)
            };
            svg.height += panels.iter().enumerate().filter_map(set).fold(0.0, f64::max);
        }
        svg.height += 6.0;
    }

    /// Adds what holds for all the maps: a shared scale, the keys and the scale bar.
    fn foot(&self, svg: &mut Svg, panels: &[Panel]) {
        let all = layers(panels);
        if self.legends == Legends::One {
            let legend = legend::colours(&all, svg.width.min(360.0));
            svg.place([(svg.width - legend.width) / 2.0, svg.height - 4.0], &legend);
            svg.height += legend.height - 4.0;
        }
        let sharing = match self.legends {
            Legends::Each => 1,
            Legends::Rows => self.across,
            Legends::One => panels.len(),
        };
        let groups = panels.chunks(sharing).map(layers).filter(|group| !group.is_empty());
        let each = Vec::from_iter(groups.map(|group| Symbols::of(&group)));
        let symbols = Symbols {
            global: each.iter().any(|it| it.global),
            histogram: each.iter().any(|it| it.histogram) && self.legends != Legends::Rows,
        };
        let bar = self.frame.scale_bar(self.column);
        let keys = legend::marks(&all, self.places.rows.len(), symbols, svg.width - bar.width);
        svg.place([-2.0, svg.height], &keys);
        svg.place([svg.width - bar.width - MARGIN / 2.0, svg.height], &bar);
        svg.height += keys.height.max(bar.height) + 4.0;
    }
}
