//! The user's lines over the maps, cut to the ground that the maps show.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::frame::trace;
use super::places::SIDE;
use super::projection::Projection;
use super::scale::extent;
use super::shapes::{Ring, is_located};

/// Points that are joined in turn.
type Line = Vec<[f64; 2]>;

/// The range of x and the range of y.
type Window = [[f64; 2]; 2];

/// Borders are drawn this share of the map's longer side beyond the data. It takes in the coast of the
/// United States round the centres of its counties.
const MARGIN: f64 = 0.05;

/// The ground near data whose ranges are `frame`.
fn window(frame: Window) -> Window {
    let longer = (frame[0][1] - frame[0][0]).max(frame[1][1] - frame[1][0]);
    frame.map(|[low, high]| [low - MARGIN * longer, high + MARGIN * longer])
}

/// Lines come in short edges, so one that is long beside the map has leapt across a seam of the projection.
fn is_whole(edge: &[[f64; 2]], [across, up]: Window) -> bool {
    let longer = (across[1] - across[0]).max(up[1] - up[0]);
    (edge[1][0] - edge[0][0]).hypot(edge[1][1] - edge[0][1]) < longer / 2.0
}

fn projected(line: &Line, projection: Projection) -> Line {
    line.iter().map(|&at| projection.apply(at)).collect()
}

/// The parts of the projected lines that lie near the data, whose ranges are `frame`.
pub(super) fn near(lines: &[Line], projection: Projection, frame: Window) -> Vec<Line> {
    let window = window(frame);
    let mut parts: Vec<Line> = Vec::new();
    for line in lines {
        for edge in projected(line, projection).windows(2).filter(|edge| is_whole(edge, frame)) {
            let Some([from, to]) = inside(edge[0], edge[1], window) else { continue };
            match parts.last_mut() {
                Some(part) if part.last() == Some(&from) => part.push(to),
                _ => parts.push(vec![from, to]),
            }
        }
    }
    parts
}

/// The projected lines that are closed, with what lies far from the data pressed to the edge of the map.
pub(super) fn rings(lines: &[Line], projection: Projection, frame: Window) -> Vec<Line> {
    let window = window(frame);
    let ring = |line: &Line| {
        let mut ring = projected(line, projection);
        let is_sound = ring.first() == ring.last() && ring.windows(2).all(|edge| is_whole(edge, frame));
        ring.iter_mut()
            .for_each(|at| *at = [0, 1].map(|axis| at[axis].max(window[axis][0]).min(window[axis][1])));
        ring.dedup();
        (is_sound && ring.len() > 3).then_some(ring)
    };
    lines.iter().filter_map(ring).collect()
}

/// Whether each place lies within an odd number of the closed rings.
pub(super) fn enclose(rings: &[Ring], places: &[[f64; 2]]) -> Vec<bool> {
    // A place is tested only against the edges that reach into its own band of the map.
    let band = |y: f64| (512.0 * y / SIDE).floor() as i32;
    let mut bands: HashMap<i32, Vec<[[f64; 2]; 2]>> = HashMap::new();
    for edge in rings.iter().flat_map(|ring| ring.windows(2)) {
        let [from, to] = [edge[0], edge[1]].map(|at| at.map(f64::from));
        for band in band(from[1].min(to[1]))..=band(from[1].max(to[1])) {
            bands.entry(band).or_default().push([from, to]);
        }
    }
    let is_within = |&[x, y]: &[f64; 2]| {
        let is_crossed = |[from, to]: &&[[f64; 2]; 2]| {
            (from[1] > y) != (to[1] > y)
                && x < from[0] + (y - from[1]) / (to[1] - from[1]) * (to[0] - from[0])
        };
        bands.get(&band(y)).is_some_and(|edges| edges.iter().filter(is_crossed).count() % 2 == 1)
    };
    places.iter().map(is_within).collect()
}

/// Whether any of some lines would show on a map of these places, or there is no such map.
pub fn are_in_sight(lines: &[Vec<[f64; 2]>], places: &[[f64; 2]], is_geographic: bool) -> bool {
    let located = Vec::from_iter(places.iter().copied().filter(is_located));
    let projection = if is_geographic { Projection::choose(&located) } else { Projection::None };
    let flat = Vec::from_iter(located.iter().map(|&at| projection.apply(at)));
    let frame = [0, 1].map(|axis| extent(flat.iter().map(|at| at[axis])).unwrap_or_default());
    located.is_empty() || !near(lines, projection, frame).is_empty()
}

/// The part of an edge within a window, by the method of Liang and Barsky (1984).
fn inside(from: [f64; 2], to: [f64; 2], window: Window) -> Option<[[f64; 2]; 2]> {
    let mut enters = 0.0f64;
    let mut leaves = 1.0f64;
    for axis in 0..2 {
        let [low, high] = window[axis];
        let run = to[axis] - from[axis];
        if run != 0.0 {
            let [a, b] = [low, high].map(|side| (side - from[axis]) / run);
            enters = enters.max(a.min(b));
            leaves = leaves.min(a.max(b));
        } else if !(low..=high).contains(&from[axis]) {
            return None;
        }
    }
    let at = |share: f64| [0, 1].map(|axis| (1.0 - share) * from[axis] + share * to[axis]);
    (enters < leaves).then(|| [at(enters), at(leaves)])
}

/// The lines as the data of an SVG path, in whole steps of this many map units.
pub(super) fn path(lines: &[Vec<[i32; 2]>], step: f64) -> String {
    let mut path = String::new();
    for line in lines {
        let snap = |at: &[i32; 2]| at.map(|length| (f64::from(length) / step).round() as i32);
        let mut snapped = Vec::from_iter(line.iter().map(snap));
        snapped.dedup();
        if snapped.len() > 1 {
            trace(&mut path, &snapped);
        }
    }
    path
}

/// The lines for the page's script, on the finest grid at which they are not too long to pan smoothly.
pub(crate) fn for_page(lines: &[Vec<[i32; 2]>]) -> Option<Value> {
    const MOST_BYTES: usize = 600_000;
    const COARSEST: f64 = 8192.0;
    lines.first()?;
    let mut step = 128.0;
    loop {
        let path = path(lines, step);
        if path.len() <= MOST_BYTES || step >= COARSEST {
            return Some(json!({ "step": step, "path": path }));
        }
        step *= 2.0;
    }
}
