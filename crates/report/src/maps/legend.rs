//! The key to a map's colours, for the page and for figures alike.

use crate::format::ticks;
use crate::maps::atlas::Layer;
use crate::maps::scale::{EMPTY, Scale, histogram};
use crate::svg::{GREY, INK, MUTED, NOTE, Svg};

pub(crate) const WIDTH: f64 = 264.0;
const BAR: [f64; 2] = [14.0, WIDTH - 14.0];
const BINS: usize = 40;

/// `located` is the number of rows on the map, with or without a value.
pub(crate) fn draw(layer: &Layer, located: usize) -> Svg {
    let mut keys = Keys { svg: Svg::new(WIDTH, 0.0), at: [BAR[0], 14.0] };
    match &layer.scale {
        Scale::Classes(classes) => classes.iter().for_each(|(name, colour)| keys.swatch(name, colour)),
        Scale::Diverging(range) | Scale::Sequential(range) => {
            let has_marker = ramp(&mut keys.svg, layer, *range);
            keys.at[1] = 63.0;
            if has_marker {
                keys.key("Global estimate", "", |svg, [x, y]| marker(svg, [x + 5.0, y + 8.0]));
            }
        }
    }
    if layer.spread.count < located {
        keys.swatch("No value", EMPTY);
    }
    if (0..layer.values.len()).any(|row| layer.is_muted(row) && !layer.values[row].is_nan()) {
        keys.key("Not significant", "muted-key", |svg, corner| svg.rect(corner, [10.0; 2], MUTED));
    }
    let is_line_empty = keys.at[0] == BAR[0];
    keys.svg.height = keys.at[1] + if is_line_empty { -10.0 } else { 6.0 };
    keys.svg
}

/// Small keys, set like words in lines.
struct Keys {
    svg: Svg,
    at: [f64; 2],
}

impl Keys {
    fn key(&mut self, name: &str, class: &str, symbol: impl FnOnce(&mut Svg, [f64; 2])) {
        let name = NOTE.fit(name, BAR[1] - BAR[0] - 14.0);
        let width = 14.0 + NOTE.width(&name);
        if self.at[0] + width > WIDTH && self.at[0] > BAR[0] {
            self.at = [BAR[0], self.at[1] + 16.0];
        }
        let [x, y] = self.at;
        self.svg.group(&format!(r#"class="{class}""#), |svg| {
            symbol(svg, [x, y - 9.0]);
            svg.text([x + 14.0, y], &name, NOTE);
        });
        self.at[0] += width + 12.0;
    }

    fn swatch(&mut self, name: &str, colour: &str) {
        let outline = if colour == EMPTY { GREY } else { "none" };
        self.key(name, "", |svg, corner| {
            svg.group(&format!(r#"stroke="{outline}" stroke-width=".6""#), |svg| {
                svg.rect(corner, [10.0; 2], colour)
            });
        });
    }
}

fn marker(svg: &mut Svg, [x, y]: [f64; 2]) {
    svg.raw(format_args!(
        r##"<path d="M{x:.1} {y:.1}l-4 -7h8z" fill="{INK}" stroke="#fff" stroke-width=".8"/>"##
    ));
}

/// The colour bar under a histogram of the values. Tells whether it marked the global estimate.
fn ramp(svg: &mut Svg, layer: &Layer, [low, high]: [f64; 2]) -> bool {
    let x = |value: f64| BAR[0] + (value - low) / (high - low) * (BAR[1] - BAR[0]);
    let step = (BAR[1] - BAR[0]) / BINS as f64;
    let counts = histogram(layer.values.iter().copied(), [low, high], BINS);
    let tallest = counts.iter().copied().fold(1.0, f64::max);
    for (bin, count) in counts.iter().enumerate() {
        let left = BAR[0] + bin as f64 * step;
        let middle = low + (bin as f64 + 0.5) / BINS as f64 * (high - low);
        // Each piece runs under the next, so that no seam shows.
        let overlap = if bin + 1 < BINS { 1.0 } else { 0.0 };
        svg.rect([left, 22.0], [step + overlap, 10.0], layer.scale.colour(middle, false));
        if *count > 0.0 {
            let height = (18.0 * count / tallest).max(0.7);
            svg.rect([left + 0.4, 21.0 - height], [step - 0.8, height], "#aab1bb");
        }
    }
    let [least, greatest] = layer.spread.range();
    for (is_beyond, end, edge, point) in [(least < low, low, BAR[0], -8), (greatest > high, high, BAR[1], 8)]
    {
        if is_beyond {
            let colour = layer.scale.colour(end, false);
            svg.raw(format_args!(r#"<path d="M{edge} 22v10l{point} -5z" fill="{colour}"/>"#));
        }
    }
    for (value, label) in ticks([low, high], 4.0) {
        svg.line([[x(value), 32.0], [x(value), 35.5]], GREY, 0.8);
        let half = NOTE.width(&label) / 2.0;
        svg.text([x(value).max(half).min(WIDTH - half), 46.0], &label, NOTE.centred());
    }
    let global = layer.global.filter(|global| (low..=high).contains(global));
    global.inspect(|&global| marker(svg, [x(global), 25.0])).is_some()
}
