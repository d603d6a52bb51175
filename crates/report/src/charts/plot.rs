//! Axes, and marks placed by their values.

use std::collections::HashSet;

use crate::format::ticks;
use crate::maps::scale::{extent, widen};
use crate::svg::{GREY, INK, LABEL, NOTE, RULE, Svg};

/// The size of a chart, in pixels: a journal's column at 9 points.
pub(super) const WIDTH: f64 = 440.0;
pub(super) const HEIGHT: f64 = 310.0;
/// The pale fill of an interval.
pub(super) const BAND: &str = "#dbe8f5";

#[derive(Clone)]
pub(super) struct Axis {
    pub(super) range: [f64; 2],
    log: bool,
    whole: bool,
    ungrouped: bool,
    label: String,
}

impl Axis {
    /// An axis over these values, with a small margin.
    pub(super) fn linear(label: &str, values: impl IntoIterator<Item = f64>) -> Option<Axis> {
        let [low, high] = widen(extent(values)?);
        let margin = 0.04 * (high - low);
        Some(Axis::exact(label, [if low == 0.0 { 0.0 } else { low - margin }, high + margin]))
    }

    pub(super) fn exact(label: &str, range: [f64; 2]) -> Axis {
        Axis { range, log: false, whole: false, ungrouped: false, label: label.to_owned() }
    }

    /// Logarithmic if the positive values span more than a factor of 20.
    pub(super) fn wide(label: &str, values: impl IntoIterator<Item = f64>) -> Option<Axis> {
        let [low, high] = extent(values.into_iter().filter(|value| *value > 0.0))?;
        match high / low > 20.0 {
            true => Some(Axis { log: true, ..Axis::exact(label, [low / 1.15, high * 1.15]) }),
            false => Axis::linear(label, [low, high]),
        }
    }

    /// The same axis, marked only at whole numbers.
    pub(super) fn whole(self) -> Axis {
        Axis { whole: true, ..self }
    }

    /// The same axis, without a comma in marks of four digits, which may be years.
    pub(super) fn ungrouped(self) -> Axis {
        Axis { ungrouped: self.range.iter().all(|end| end.abs() < 1e4), ..self }
    }

    /// From 0 at one end to 1 at the other.
    pub(super) fn share(&self, value: f64) -> f64 {
        let [value, low, high] =
            [value, self.range[0], self.range[1]].map(|v| if self.log { v.ln() } else { v });
        (value - low) / (high - low)
    }

    pub(super) fn ticks(&self, parts: f64) -> Vec<(f64, String)> {
        let [low, high] = self.range;
        if !self.log {
            let whole =
                |(value, _): (f64, String)| (value.fract() == 0.0).then(|| (value, value.to_string()));
            let mut round = ticks(self.range, parts);
            round.iter_mut().filter(|_| self.ungrouped).for_each(|(_, label)| label.retain(|it| it != ','));
            return if self.whole { round.into_iter().filter_map(whole).collect() } else { round };
        }
        let decades = (high / low).log10();
        let steps: &[f64] = if 3.0 * decades <= 1.5 * parts { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let powers =
            (low.log10().floor() as i32..=high.log10() as i32).step_by((decades / parts).ceil() as usize);
        let values = powers.flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
        let label = |value: f64| ticks([0.0, value], 1.0).pop().map(|tick| (value, tick.1));
        values.filter(|value| (low..=high).contains(value)).filter_map(label).collect()
    }
}

pub(super) struct Plot<'a> {
    pub(super) svg: &'a mut Svg,
    /// Left, top, right and bottom.
    pub(super) area: [f64; 4],
    pub(super) x: Axis,
    pub(super) y: Axis,
}

impl<'a> Plot<'a> {
    /// A plot that fills a titled drawing, with `spare` pixels left free beneath.
    pub(super) fn filling(svg: &'a mut Svg, spare: f64, x: Axis, y: Axis) -> Self {
        let labels = y.ticks(5.0).iter().map(|tick| NOTE.width(&tick.1)).fold(0.0, f64::max);
        let area = [38.0 + labels, 56.0, svg.width - 20.0, svg.height - 44.0 - spare];
        Plot::new(svg, area, x, y)
    }

    pub(super) fn new(svg: &'a mut Svg, area: [f64; 4], x: Axis, y: Axis) -> Self {
        let plot = Plot { svg, area, x, y };
        let [left, top, right, bottom] = area;
        for (value, label) in plot.y.ticks(((bottom - top) / 45.0).max(2.0)) {
            let y = plot.at([plot.x.range[0], value])[1];
            plot.svg.line([[left, y], [right, y]], RULE, 0.8);
            plot.svg.text([left - 6.0, y + 4.0], &label, NOTE.flush_right());
        }
        bottom_axis(plot.svg, &plot.x, [left, right], bottom);
        let turn = format!(r#"transform="translate(21 {:.1}) rotate(-90)""#, (top + bottom) / 2.0);
        let label = LABEL.fit(&plot.y.label, bottom - top + 30.0);
        plot.svg.group(&turn, |svg| svg.text([0.0, 0.0], &label, LABEL.centred()));
        plot
    }

    pub(super) fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let [left, top, right, bottom] = self.area;
        [left + self.x.share(x) * (right - left), bottom - self.y.share(y) * (bottom - top)]
    }

    /// A line through points, cut where it leaves the top or the bottom.
    pub(super) fn curve(&mut self, points: impl IntoIterator<Item = [f64; 2]>, colour: &str, width: f64) {
        let mut line = Vec::new();
        let mut previous: Option<[f64; 2]> = None;
        for to in points.into_iter().map(|point| self.at(point)) {
            let inside = |y: f64| y.clamp(self.area[1], self.area[3]);
            if let Some(from) = previous {
                for end in [from, to].into_iter().filter(|end| inside(end[1]) != end[1]) {
                    let share = (inside(end[1]) - from[1]) / (to[1] - from[1]);
                    let crosses = (0.0..=1.0).contains(&share);
                    line.push(if crosses {
                        [from[0] + share * (to[0] - from[0]), inside(end[1])]
                    } else {
                        [f64::NAN; 2]
                    });
                }
            }
            line.push(if inside(to[1]) == to[1] { to } else { [f64::NAN; 2] });
            previous = Some(to);
        }
        self.svg.line(line, colour, width);
    }

    pub(super) fn level(&mut self, y: f64) {
        self.curve(self.x.range.map(|x| [x, y]), INK, 0.8);
    }

    /// Shades an interval of x.
    pub(super) fn band(&mut self, ends: [f64; 2]) {
        let [left, top, right, bottom] = self.area;
        let [from, to] = ends.map(|x| self.at([x, self.y.range[0]])[0].clamp(left, right));
        self.svg.group(r#"opacity=".75""#, |svg| {
            svg.rect([from, top], [(to - from).max(1.0), bottom - top], BAND)
        });
    }

    /// Shades what lies between two curves.
    pub(super) fn between(&mut self, lower: &[[f64; 2]], upper: &[[f64; 2]], colour: &str) {
        let outline = lower.iter().chain(upper.iter().rev()).map(|point| self.at(*point));
        let corner = |[x, y]: [f64; 2]| format!("{x:.1},{:.1} ", y.clamp(self.area[1], self.area[3]));
        let corners: String = outline.filter(|[x, y]| (x + y).is_finite()).map(corner).collect();
        self.svg.raw(format_args!(r#"<polygon points="{corners}" fill="{colour}" opacity=".75"/>"#));
    }

    pub(super) fn dot(&mut self, point: [f64; 2], radius: f64, colour: &str) {
        let at = self.at(point);
        if at[0].is_finite() && at[1].is_finite() {
            self.svg.dot(at, radius, colour);
        }
    }

    /// Dots, without those that would hide under others: every outlier shows, in a small file.
    pub(super) fn scatter(&mut self, points: &[([f64; 2], &str)]) {
        let (radius, opacity) = if points.len() > 2000 { (1.5, 0.45) } else { (2.6, 0.65) };
        let mut taken = HashSet::new();
        let marks: Vec<_> = points.iter().map(|(point, colour)| (self.at(*point), *colour)).collect();
        let shown = marks.iter().filter(|(at, _)| (at[0] + at[1]).is_finite());
        let shown = shown.filter(|(at, _)| taken.insert(at.map(|length| (length / radius * 1.2) as i32)));
        self.svg.group(&format!(r#"fill-opacity="{opacity}""#), |svg| {
            shown.for_each(|(at, colour)| svg.dot(*at, radius, colour));
        });
    }
}

pub(super) fn bottom_axis(svg: &mut Svg, axis: &Axis, [left, right]: [f64; 2], y: f64) {
    svg.line([[left, y], [right, y]], GREY, 0.8);
    for (value, label) in axis.ticks(((right - left) / 70.0).max(3.0)) {
        let x = left + axis.share(value) * (right - left);
        svg.line([[x, y], [x, y + 3.5]], GREY, 0.8);
        svg.text([x, y + 15.0], &label, NOTE.centred());
    }
    if !axis.label.is_empty() {
        svg.text(
            [(left + right) / 2.0, y + 33.0],
            &LABEL.fit(&axis.label, right - left + 20.0),
            LABEL.centred(),
        );
    }
}

/// The room that the widest of some row names needs, within reason.
pub(super) fn name_width<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> f64 {
    names.into_iter().map(|name| LABEL.width(name.as_ref())).fold(30.0, f64::max).min(140.0)
}

/// Sets the lines of a row's name so that they end at `x`, and lie evenly about `y`.
pub(super) fn row_name(svg: &mut Svg, [x, y]: [f64; 2], lines: &[String]) {
    svg.lines([x, y - LABEL.leading() * lines.len() as f64 / 2.0 - 0.5], lines, LABEL.flush_right());
}

/// Each name in lines that fit its room, and the height of the tallest.
pub(super) fn wrapped<T: AsRef<str>>(names: &[T], room: f64) -> (Vec<Vec<String>>, f64) {
    let lines = Vec::from_iter(names.iter().map(|name| LABEL.wrap(name.as_ref(), room)));
    let height = LABEL.leading() * lines.iter().map(Vec::len).max().unwrap_or(0) as f64;
    (lines, height)
}

/// A chart with a named row for each thing and one axis for all. `draw` gets each row's number,
/// its height on the drawing, and the way from a value to its x.
pub(super) fn rows(
    [title, subtitle]: [&str; 2],
    names: &[String],
    axis: &Axis,
    mut draw: impl FnMut(&mut Svg, usize, f64, &dyn Fn(f64) -> f64),
) -> Svg {
    let room = name_width(names);
    let (names, tallest) = wrapped(names, room);
    let pitch = ((HEIGHT - 100.0) / names.len() as f64).max(tallest + 7.0);
    let bottom = 56.0 + pitch * names.len() as f64;
    let mut svg = Svg::titled(WIDTH, bottom + 44.0, title, subtitle);
    let [left, right] = [room + 24.0, WIDTH - 28.0];
    for (row, name) in names.iter().enumerate() {
        let y = 56.0 + pitch * (row as f64 + 0.5);
        svg.line([[left, y], [right, y]], RULE, 0.8);
        row_name(&mut svg, [left - 10.0, y], name);
        draw(&mut svg, row, y, &|value| left + axis.share(value).clamp(0.0, 1.0) * (right - left));
    }
    bottom_axis(&mut svg, axis, [left, right], bottom);
    svg
}

/// The height of [`key`] for this many names.
pub(super) fn key_height(names: usize) -> f64 {
    16.0 * names.div_ceil(3) as f64 + 4.0
}

/// Names and their colours, in three columns at the foot of a drawing.
pub(super) fn key(svg: &mut Svg, entries: &[(&str, &str)]) {
    let top = svg.height - key_height(entries.len());
    for (k, (name, colour)) in entries.iter().enumerate() {
        let [x, y] = [24.0 + 136.0 * (k % 3) as f64, top + 16.0 * (k / 3) as f64 + 8.0];
        svg.rect([x, y - 6.0], [12.0, 4.0], colour);
        svg.text([x + 17.0, y], &NOTE.fit(name, 114.0), NOTE);
    }
}
