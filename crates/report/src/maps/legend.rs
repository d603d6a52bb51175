//! The key to a map's colours, for the page and for figures alike.

use crate::format::{decimals, number, ticks};
use crate::maps::atlas::Layer;
use crate::maps::scale::{EMPTY, Scale, extent, histogram};
use crate::svg::{GREY, INK, MUTED, NOTE, Svg};

pub(crate) const WIDTH: f64 = 264.0;
/// The room on either side of a colour bar, for its points and its labels.
const MARGIN: f64 = 14.0;
const BINS: usize = 40;
const COUNTS: &str = "#aab1bb";

/// The whole legend of one map. `located` is the number of rows on the map, with or without a value.
pub(crate) fn draw(layer: &Layer, located: usize) -> Svg {
    let mut svg = colours(&[layer], WIDTH);
    let marks = marks(&[layer], located, Symbols::of(&[layer]), WIDTH);
    svg.place([0.0, svg.height], &marks);
    svg.height += marks.height;
    svg
}

/// What the colours mean on some maps that share a scale.
pub(super) fn colours(layers: &[&Layer], width: f64) -> Svg {
    let mut keys = Keys::new(width);
    match (&layers[0].scale, Bar::of(layers, (width / 66.0).max(2.5))) {
        (_, Some(bar)) => return bar.level(layers, width),
        (Scale::Classes(classes), _) => classes.iter().for_each(|(name, colour)| keys.swatch(name, colour)),
        (scale, _) => {
            let value = layers[0].spread.median();
            keys.swatch(&format!("{} at every place", number(value)), scale.colour(value, false));
        }
    }
    keys.finish()
}

/// The same, to stand beside a row of maps of this height.
pub(super) fn upright(layers: &[&Layer], height: f64) -> Svg {
    match Bar::of(layers, (height / 32.0).clamp(3.0, 5.0)) {
        Some(bar) => bar.upright(height),
        None => colours(layers, 110.0),
    }
}

/// What a colour bar shows besides its colours.
#[derive(Clone, Copy, Default)]
pub(super) struct Symbols {
    pub(super) global: bool,
    pub(super) histogram: bool,
}

impl Symbols {
    /// Those of the level bar of some maps that share a scale.
    pub(super) fn of(layers: &[&Layer]) -> Symbols {
        let symbols = |bar: Bar| Symbols { global: bar.global.is_some(), histogram: bar.range.is_some() };
        Bar::of(layers, 4.0).map(symbols).unwrap_or_default()
    }
}

/// The keys to all on some maps that is not a value.
pub(super) fn marks(layers: &[&Layer], located: usize, symbols: Symbols, width: f64) -> Svg {
    let mut keys = Keys::new(width);
    if symbols.histogram {
        keys.key("Number of places", "", |svg, [x, y]| {
            for (bar, height) in [(0.0, 5.0), (1.0, 10.0), (2.0, 7.0)] {
                svg.rect([x + 3.6 * bar, y + 10.0 - height], [2.8, height], COUNTS);
            }
        });
    }
    if symbols.global {
        keys.key("Global estimate", "", |svg, [x, y]| marker(svg, [x + 5.0, y + 8.0], "l-4 -7h8z"));
    }
    if layers.iter().any(|layer| layer.spread.count < located) {
        keys.swatch("No value", EMPTY);
    }
    let has_muted = |layer: &&Layer| {
        (0..layer.values.len()).any(|row| layer.is_muted(row) && !layer.values[row].is_nan())
    };
    if let Some(layer) = layers.iter().copied().find(has_muted) {
        keys.key(layer.muted_as(), "muted-key", |svg, corner| svg.rect(corner, [10.0; 2], MUTED));
    }
    keys.finish()
}

/// Small keys, set like words in lines.
pub(crate) struct Keys {
    svg: Svg,
    at: [f64; 2],
}

impl Keys {
    pub(crate) fn new(width: f64) -> Self {
        Keys { svg: Svg::new(width, 0.0), at: [MARGIN, 12.0] }
    }

    /// Adds a name, after a symbol that is drawn from the top left corner of a square of 10 pixels.
    pub(crate) fn key(&mut self, name: &str, class: &str, symbol: impl FnOnce(&mut Svg, [f64; 2])) {
        let name = NOTE.fit(name, self.svg.width - MARGIN - 16.0);
        let width = 14.0 + NOTE.width(&name);
        if self.at[0] + width > self.svg.width && self.at[0] > MARGIN {
            self.at = [MARGIN, self.at[1] + 16.0];
        }
        let [x, y] = self.at;
        self.svg.group(&format!(r#"class="{class}""#), |svg| {
            symbol(svg, [x, y - 9.0]);
            svg.text([x + 14.0, y], &name, NOTE);
        });
        self.at[0] += width + 12.0;
        self.svg.height = y + 6.0;
    }

    pub(crate) fn swatch(&mut self, name: &str, colour: &str) {
        let outline = if colour == EMPTY { GREY } else { "none" };
        self.key(name, "", |svg, corner| {
            svg.group(&format!(r#"stroke="{outline}" stroke-width=".6""#), |svg| {
                svg.rect(corner, [10.0; 2], colour)
            });
        });
    }

    pub(crate) fn finish(self) -> Svg {
        self.svg
    }
}

/// A triangle whose point is here, and whose sides are these steps of a path.
fn marker(svg: &mut Svg, [x, y]: [f64; 2], sides: &str) {
    svg.raw(format_args!(
        r##"<path d="M{x:.1} {y:.1}{sides}" fill="{INK}" stroke="#fff" stroke-width=".8"/>"##
    ));
}

/// A colour bar, along which positions run from 0 to 1.
struct Bar<'a> {
    /// The colours of its pieces, which are of one length.
    pieces: Vec<&'a str>,
    /// The values at its ends, unless it has classes.
    range: Option<[f64; 2]>,
    /// Whether each end stands for values beyond it too, and so is pointed.
    is_open: [bool; 2],
    ticks: Vec<(f64, String)>,
    global: Option<f64>,
}

impl<'a> Bar<'a> {
    /// A bar with about so many labels; none for labelled classes, or for one value.
    fn of(layers: &[&'a Layer], labels: f64) -> Option<Self> {
        let first = layers[0];
        let scale = &first.scale;
        let [least, greatest] = extent(layers.iter().flat_map(|layer| layer.spread.range()))?;
        // Models of the same rows have one global estimate, but for rounding.
        let agrees = |global: &f64| {
            layers
                .iter()
                .filter_map(|layer| layer.global)
                .all(|own| (own - global).abs() <= 1e-6 * global.abs())
        };
        let global = layers.iter().find_map(|layer| layer.global).filter(agrees);
        match scale {
            Scale::Classes(_) => None,
            Scale::Smooth { .. } if greatest - least <= 1e-9 * least.abs() => None,
            &Scale::Smooth { range: [low, high], .. } => {
                let position = |value: f64| (value - low) / (high - low);
                let colour =
                    |bin: usize| scale.colour(low + (bin as f64 + 0.5) / BINS as f64 * (high - low), false);
                // A range can fall between round values, and one label makes no scale.
                let finer = [1.0, 1.5, 2.5].map(|factor| ticks([low, high], factor * labels));
                let ticks = finer.into_iter().find(|ticks| ticks.len() > 1).unwrap_or_default();
                Some(Bar {
                    pieces: (0..BINS).map(colour).collect(),
                    range: Some([low, high]),
                    is_open: [least < low, greatest > high],
                    ticks: ticks.into_iter().map(|(value, label)| (position(value), label)).collect(),
                    global: global.map(position).filter(|position| (0.0..=1.0).contains(position)),
                })
            }
            Scale::Stepped { cuts, colours } => {
                let position = |classes: f64| classes / colours.len() as f64;
                let class = |value: f64| cuts.partition_point(|&cut| cut <= value) as f64;
                Some(Bar {
                    pieces: colours.iter().map(String::as_str).collect(),
                    range: None,
                    is_open: [true; 2],
                    ticks: (1..).map(|k| position(f64::from(k))).zip(written(cuts)).collect(),
                    global: global.map(|global| position(class(global) + 0.5)),
                })
            }
        }
    }

    /// Draws the pieces and the points. `at` gives the pixel at a position, and so far across the bar.
    fn paint(&self, svg: &mut Svg, length: f64, at: impl Fn(f64, f64) -> [f64; 2]) {
        let mut fill = |corners: &[[f64; 2]], colour: &str| {
            let corners = String::from_iter(corners.iter().map(|[x, y]| format!("{x:.1},{y:.1} ")));
            svg.raw(format_args!(r#"<polygon points="{corners}" fill="{colour}"/>"#));
        };
        let count = self.pieces.len();
        let pixel = 1.0 / length;
        for (end, outward, piece) in [(0, -pixel, 0), (1, pixel, count - 1)] {
            if self.is_open[end] {
                let [inner, edge, point] = [-1.0, 0.0, 8.0].map(|pixels| end as f64 + pixels * outward);
                let corners =
                    [at(inner, 0.0), at(edge, 0.0), at(point, 5.0), at(edge, 10.0), at(inner, 10.0)];
                fill(&corners, self.pieces[piece]);
            }
        }
        for (piece, colour) in self.pieces.iter().enumerate() {
            let from = piece as f64 / count as f64;
            // Each piece runs under the next, so that no seam shows.
            let to = ((piece + 1) as f64 / count as f64 + pixel).min(1.0);
            fill(&[at(from, 0.0), at(to, 0.0), at(to, 10.0), at(from, 10.0)], colour);
        }
    }

    /// The bar from left to right, under a histogram of the values unless it has classes.
    fn level(&self, layers: &[&Layer], width: f64) -> Svg {
        let length = width - 2.0 * MARGIN;
        let x = |position: f64| MARGIN + position * length;
        let widest = self.ticks.iter().map(|tick| NOTE.width(&tick.1)).fold(0.0, f64::max);
        let pitch = self.ticks.get(1).map_or(length, |second| (second.0 - self.ticks[0].0) * length);
        let stride = ((widest + 4.0) / pitch).ceil() as usize;
        // Every break needs its label, so crowded ones go above and below the bar in turn.
        let alternates = self.range.is_none() && stride > 1;
        let top = 22.0;
        let mut svg = Svg::new(width, top + 29.0);
        if let Some(range) = self.range {
            let counts = histogram(layers.iter().flat_map(|layer| layer.values.iter().copied()), range, BINS);
            let tallest = counts.iter().copied().fold(1.0, f64::max);
            for (bin, count) in counts.iter().enumerate().filter(|bin| *bin.1 > 0.0) {
                let height = (18.0 * count / tallest).max(0.7);
                let corner = [x(bin as f64 / BINS as f64) + 0.4, top - 1.0 - height];
                svg.rect(corner, [length / BINS as f64 - 0.8, height], COUNTS);
            }
        }
        self.paint(&mut svg, length, |position, across| [x(position), top + across]);
        // Labels that are left out spare zero.
        let zero = self.ticks.iter().position(|tick| tick.1 == "0").unwrap_or(0);
        for (k, (position, label)) in self.ticks.iter().enumerate() {
            let turn = k.abs_diff(zero) % stride;
            let (from, to, baseline) = match turn {
                0 => (top + 10.0, top + 13.5, top + 24.0),
                _ if alternates && turn == stride / 2 => (top, top - 3.5, top - 7.0),
                _ => continue,
            };
            svg.line([[x(*position), from], [x(*position), to]], GREY, 0.8);
            let half = NOTE.width(label) / 2.0;
            svg.text([x(*position).max(half).min(width - half), baseline], label, NOTE.centred());
        }
        self.global.inspect(|&position| marker(&mut svg, [x(position), top + 3.0], "l-4 -7h8z"));
        svg
    }

    /// The bar from bottom to top, with its labels on the right.
    fn upright(&self, height: f64) -> Svg {
        let length = height - 16.0;
        let y = |position: f64| 8.0 + (1.0 - position) * length;
        let widest = self.ticks.iter().map(|tick| NOTE.width(&tick.1)).fold(0.0, f64::max);
        let mut svg = Svg::new(widest + 24.0, height);
        self.paint(&mut svg, length, |position, across| [6.0 + across, y(position)]);
        let stride = (10.0 * self.ticks.len() as f64 / length).ceil().max(1.0);
        for (position, label) in self.ticks.iter().step_by(stride as usize) {
            svg.line([[16.0, y(*position)], [19.5, y(*position)]], GREY, 0.8);
            svg.text([22.0, y(*position) + 3.8], label, NOTE);
        }
        self.global.inspect(|&position| marker(&mut svg, [9.0, y(position)], "l-7 -4v8z"));
        svg
    }
}

/// Breaks with all their digits, and with equally many decimals where that takes few more.
pub(super) fn written(cuts: &[f64]) -> Vec<String> {
    let places = |cut: f64| cut.to_string().split_once('.').map_or(0, |parts| parts.1.len());
    let most = cuts.iter().copied().map(places).max().unwrap_or(0);
    let write = |&cut: &f64| match cut {
        0.0 => "0".into(),
        _ if !(1e-4..1e9).contains(&cut.abs()) => format!("{cut:e}").replace('-', "−"),
        _ if most > 6 => number(cut),
        _ => decimals(cut, if most <= places(cut) + 2 { most } else { places(cut) }),
    };
    cuts.iter().map(write).collect()
}
