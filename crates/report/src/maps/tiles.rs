//! Crowded dots, cut where they meet so that none hides another.
//!
//! A tile is the ground that is nearer to its own place than to any other: a Voronoi cell. Among other
//! places it is whole, so that no gap shows. Where the places end it is round like a dot, so that ground
//! without data stays blank.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use delaunator::{Point, triangulate};

use super::borders;
use super::places::SIDE;
use super::shapes::Ring;
use crate::values::quantile;

// The sizes below were set by eye, on the centres of the United States' counties and on King County's houses.

/// Places nearer together than this, which is a quarter of a millimetre on a printed map, share a tile.
const GRAIN: f64 = SIDE / 600.0;
/// A dot with this radius is still seen.
const LEAST_RADIUS: f64 = SIDE / 300.0;
/// The radius of a dot as a share of the gap round its place: in the open, and where borders will cut it.
const REACH: [f64; 2] = [0.6, 1.1];
/// A hole between three places is filled if its radius is within this many of the gaps round them.
const HOLE: f64 = 1.3;
/// No gap counts for more than this many median ones, so that a remote place does not claim a region.
const WIDEST_GAP: f64 = 3.5;
/// Borders that hold this share of the places are taken for the edge of the ground that these describe.
const ENCLOSED: f64 = 0.97;
const CORNERS: usize = 12;

#[derive(Default)]
pub(crate) struct Tiling {
    pub(super) tiles: Vec<Tile>,
    /// Whether the tiles that lie within the borders are to be cut at them.
    pub(super) is_enclosed: bool,
}

pub(crate) struct Tile {
    /// The places that lie at its centre.
    pub(super) places: Vec<usize>,
    /// The distance to the nearest other tile's centre.
    pub(super) gap: f64,
    pub(super) outline: Vec<[f64; 2]>,
    /// Whether a part of it is round, and so borders on blank ground.
    pub(super) is_outer: bool,
    /// Whether its centre lies within the borders.
    pub(super) is_within: bool,
}

/// The tiles of some places, among the rings of the borders; none if the places lie on one line.
pub(super) fn lay(centres: &[[i32; 2]], rings: &[Ring]) -> Tiling {
    let mut spots: BTreeMap<[i32; 2], Vec<usize>> = BTreeMap::new();
    for (place, centre) in centres.iter().enumerate() {
        spots.entry(centre.map(|length| length / GRAIN as i32)).or_default().push(place);
    }
    let sites = Vec::from_iter(spots.values().map(|places| centres[places[0]].map(f64::from)));
    let triangles = triangulate(&points(&sites)).triangles;
    if triangles.is_empty() {
        return Tiling::default();
    }
    let triangles = triangles.as_chunks::<3>().0;
    let mut neighbours = vec![Vec::new(); sites.len()];
    for &[a, b, c] in triangles {
        for (site, other) in [(a, b), (b, a), (b, c), (c, b), (c, a), (a, c)] {
            if !neighbours[site].contains(&other) {
                neighbours[site].push(other);
            }
        }
    }
    let gap = |site: usize, share: f64| {
        let distances = neighbours[site].iter().map(|&other| distance(sites[site], sites[other]));
        quantile(&mut Vec::from_iter(distances), share)
    };
    // At the edge of the data the longer half of a place's links run along it, so the gap is a shorter one.
    let mut gaps = Vec::from_iter((0..sites.len()).map(|site| gap(site, 0.35)));
    let widest = (WIDEST_GAP * quantile(&mut gaps.clone(), 0.5)).min(SIDE / 30.0);
    gaps.iter_mut().for_each(|gap| *gap = gap.min(widest));

    let within = borders::enclose(rings, &sites);
    let is_enclosed =
        within.iter().filter(|is_within| **is_within).count() as f64 >= ENCLOSED * sites.len() as f64;
    let radius = |site: usize| REACH[usize::from(is_enclosed && within[site])] * gaps[site];
    let mut reaches =
        Vec::from_iter((0..sites.len()).map(|site| disc(sites[site], radius(site).max(LEAST_RADIUS))));
    for triangle in triangles {
        let hole = circumcentre(triangle.map(|site| sites[site]));
        if distance(hole, sites[triangle[0]])
            <= HOLE * triangle.iter().map(|&site| gaps[site]).sum::<f64>() / 3.0
        {
            triangle.iter().for_each(|&site| reaches[site].push(hole));
        }
    }
    let tile = |(site, places): (usize, Vec<usize>)| {
        let cut = |outline: Vec<[f64; 2]>, &other: &usize| nearer(&outline, sites[site], sites[other]);
        let outline = neighbours[site].iter().fold(hull(&reaches[site]), cut);
        let is_outer = outline.iter().any(|corner| reaches[site][..CORNERS].contains(corner));
        Tile { places, gap: gap(site, 0.0), outline, is_outer, is_within: within[site] }
    };
    Tiling { tiles: spots.into_values().enumerate().map(tile).collect(), is_enclosed }
}

fn points(places: &[[f64; 2]]) -> Vec<Point> {
    places.iter().map(|&[x, y]| Point { x, y }).collect()
}

fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The point that is equally far from the corners of a triangle.
fn circumcentre([a, b, c]: [[f64; 2]; 3]) -> [f64; 2] {
    let [[bx, by], [cx, cy]] = [b, c].map(|corner| [corner[0] - a[0], corner[1] - a[1]]);
    let [b_squared, c_squared] = [bx * bx + by * by, cx * cx + cy * cy];
    let divisor = 2.0 * (bx * cy - by * cx);
    [a[0] + (cy * b_squared - by * c_squared) / divisor, a[1] + (bx * c_squared - cx * b_squared) / divisor]
}

/// The smallest convex outline round some points.
fn hull(corners: &[[f64; 2]]) -> Vec<[f64; 2]> {
    triangulate(&points(corners)).hull.into_iter().map(|corner| corners[corner]).collect()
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
