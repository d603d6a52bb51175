//! Crowded dots, cut where they meet so that none hides another.
//!
//! A tile is the part of a disc that is nearer to its own place than to any other: a Voronoi cell with a
//! limit. The disc is as wide as the gaps round its place, so tiles fill the ground that has data, and
//! leave blank what has none.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use delaunator::{Point, triangulate};

use super::places::SIDE;
use crate::values::quantile;

/// Places nearer together than this, which is a quarter of a millimetre on a printed map, share a tile.
const GRAIN: f64 = SIDE / 600.0;
/// The least and the greatest radius of a disc. The first is still seen, and the second is still a dot.
const RADII: [f64; 2] = [SIDE / 350.0, SIDE / 45.0];
/// A disc's radius as a share of the usual gap round its place. In a square grid, 0.71 closes the corners.
const REACH: f64 = 0.75;
/// No disc is wider than this share of them would be, so that a remote place does not claim a region.
const UNLIMITED: f64 = 0.99;
const CORNERS: usize = 12;

pub(crate) struct Tile {
    /// The places that lie at its centre.
    pub(super) places: Vec<usize>,
    /// The distance to the nearest other tile's centre.
    pub(super) gap: f64,
    pub(super) outline: Vec<[f64; 2]>,
}

/// The tiles of some places; none if these lie on one line.
pub(super) fn lay(centres: &[[i32; 2]]) -> Vec<Tile> {
    let mut spots: BTreeMap<[i32; 2], Vec<usize>> = BTreeMap::new();
    for (place, centre) in centres.iter().enumerate() {
        spots.entry(centre.map(|length| length / GRAIN as i32)).or_default().push(place);
    }
    let sites = Vec::from_iter(spots.values().map(|places| centres[places[0]].map(f64::from)));
    let triangles = triangulate(&Vec::from_iter(sites.iter().map(|&[x, y]| Point { x, y }))).triangles;
    if triangles.is_empty() {
        return Vec::new();
    }
    let mut neighbours = vec![Vec::new(); sites.len()];
    for triangle in triangles.chunks(3) {
        for (a, b) in [(0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2)] {
            if !neighbours[triangle[a]].contains(&triangle[b]) {
                neighbours[triangle[a]].push(triangle[b]);
            }
        }
    }
    let gap = |site: usize, share: f64| {
        let distance =
            |&other: &usize| (sites[other][0] - sites[site][0]).hypot(sites[other][1] - sites[site][1]);
        quantile(&mut Vec::from_iter(neighbours[site].iter().map(distance)), share)
    };
    let radii = Vec::from_iter((0..sites.len()).map(|site| REACH * gap(site, 0.5)));
    let widest = quantile(&mut radii.clone(), UNLIMITED).min(RADII[1]);
    let tile = |(site, places): (usize, Vec<usize>)| {
        let whole = disc(sites[site], radii[site].min(widest).max(RADII[0]));
        let outline = neighbours[site]
            .iter()
            .fold(whole, |outline, &other| nearer(&outline, sites[site], sites[other]));
        Tile { places, gap: gap(site, 0.0), outline }
    };
    spots.into_values().enumerate().map(tile).collect()
}

fn disc([x, y]: [f64; 2], radius: f64) -> Vec<[f64; 2]> {
    let bearings = (0..CORNERS).map(|corner| (TAU * corner as f64 / CORNERS as f64).sin_cos());
    bearings.map(|(sin, cos)| [x + radius * cos, y + radius * sin]).collect()
}

/// The part of a convex outline that is nearer to `own` than to `other`.
fn nearer(outline: &[[f64; 2]], own: [f64; 2], other: [f64; 2]) -> Vec<[f64; 2]> {
    let beyond = |at: [f64; 2]| -> f64 {
        (0..2).map(|axis| (at[axis] - own[axis].midpoint(other[axis])) * (other[axis] - own[axis])).sum()
    };
    let mut kept = Vec::new();
    for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        let [start, end] = [from, to].map(beyond);
        if start <= 0.0 {
            kept.push(from);
        }
        if (start <= 0.0) != (end <= 0.0) {
            kept.push([0, 1].map(|axis| from[axis] + start / (start - end) * (to[axis] - from[axis])));
        }
    }
    kept
}
