//! Where the marks of a map go. Map units run right and down, from 0 to [`SIDE`].

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use crate::format::significant;
use crate::maps::atlas::Layer;
use crate::maps::borders;
use crate::maps::projection::{Gridline, Projection};
use crate::maps::scale::extent;
use crate::maps::shapes::{self, Ring, is_located};
use crate::maps::tiles::{self, Tiling};
use crate::study::Study;

/// The longer side of the map: fine enough for any zoom, and exact in single precision.
pub(crate) const SIDE: f64 = (1 << 22) as f64;

/// More rows than this are gathered into cells.
pub(crate) const MOST_PLACES: usize = 200_000;
/// A screen could not show more cells apart.
const MOST_CELLS: usize = 60_000;

/// The marks of a map: one for each row, or for each square cell that holds rows.
pub(crate) struct Places {
    pub(crate) projection: Projection,
    /// The projected coordinates of the top left corner.
    pub(crate) origin: [f64; 2],
    /// The projected length of a map unit.
    pub(crate) unit: f64,
    /// The length of a projected unit on the ground, if that is known.
    pub(crate) kilometres: Option<f64>,
    pub(crate) size: [f64; 2],
    pub(crate) centres: Vec<[i32; 2]>,
    /// The rings of each place; empty if the places are not polygons.
    pub(crate) shapes: Vec<Vec<Ring>>,
    /// The width and height of a place, if the places are cells.
    pub(crate) cell: Option<[f64; 2]>,
    /// Whether each cell stands for all the rows in it.
    pub(crate) is_gathered: bool,
    pub(crate) graticule: Vec<Gridline>,
    /// The user's lines.
    pub(crate) borders: Vec<Vec<[i32; 2]>>,
    /// Those of them that are closed.
    pub(super) border_rings: Vec<Ring>,
    /// The located rows, place by place.
    pub(crate) rows: Vec<u32>,
    members: Vec<Range<usize>>,
    tiles: OnceLock<Tiling>,
}

/// The position on a Z-shaped curve, along which neighbours mostly stay together.
fn z_order([x, y]: [i32; 2]) -> u64 {
    let spread = |value: i32| {
        let masks = [
            0x0000ffff0000ffff,
            0x00ff00ff00ff00ff,
            0x0f0f0f0f0f0f0f0f,
            0x3333333333333333,
            0x5555555555555555,
        ];
        masks
            .iter()
            .zip([16, 8, 4, 2, 1])
            .fold(value as u64, |bits, (mask, shift)| (bits | bits << shift) & mask)
    };
    spread(x) | spread(y) << 1
}

impl Places {
    /// Gathers the rows into cells if there are more than `most`.
    pub(crate) fn new(study: &Study, most: usize) -> Places {
        let all = study.report.coords;
        let rows: Vec<usize> = (0..all.len()).filter(|&row| is_located(&all[row])).collect();
        let coords: Vec<[f64; 2]> = rows.iter().map(|&row| all[row]).collect();
        let projection = if study.is_geographic() { Projection::choose(&coords) } else { Projection::None };
        let project = |line: &[[f64; 2]]| line.iter().map(|&at| projection.apply(at)).collect::<Vec<_>>();
        let points = project(&coords);
        let outlines: Vec<Vec<Vec<[f64; 2]>>> = match study.report.geometry {
            Some(geometry) if rows.len() <= most && shapes::surround(geometry, all) => {
                let rings = |&row: &usize| {
                    geometry[row].iter().flat_map(shapes::rings).map(|r| project(&r)).collect()
                };
                rows.par_iter().map(rings).collect()
            }
            _ => Vec::new(),
        };

        let drawn = outlines.iter().flatten().flatten().chain(&points);
        let frame = [0, 1].map(|axis| extent(drawn.clone().map(|at| at[axis])).unwrap_or_default());
        let border_rings = borders::rings(&study.report.look.borders, projection, frame);
        let borders = borders::near(&study.report.look.borders, projection, frame);
        let frame = [0, 1].map(|axis| {
            extent(borders.iter().flatten().map(|at| at[axis]).chain(frame[axis])).unwrap_or_default()
        });
        let mut graticule = projection.graticule(&coords, frame);
        let lines = graticule.iter().flat_map(|line| &line.points);
        let [[west, east], [south, north]] = [0, 1]
            .map(|axis| extent(lines.clone().map(|at| at[axis]).chain(frame[axis])).unwrap_or_default());
        let longer = Some((east - west).max(north - south)).filter(|side| *side > 0.0).unwrap_or(1.0);
        // Places along one line still need a map with two sides.
        let sides = [east - west, north - south].map(|side| side.max(longer / 5.0));
        let origin = [(west + east - sides[0]) / 2.0, (south + north + sides[1]) / 2.0];
        let unit = longer / SIDE;
        let to_map =
            |at: &[f64; 2]| [at[0] - origin[0], origin[1] - at[1]].map(|length| (length / unit).round());
        let to_grid = |at: &[f64; 2]| to_map(at).map(|length| length as i32);
        graticule.iter_mut().for_each(|line| line.points = line.points.iter().map(to_map).collect());

        let mut centres: Vec<[i32; 2]> = points.iter().map(to_grid).collect();
        let is_gathered = rows.len() > most;
        let cell = match is_gathered {
            true => Some([gather(&mut centres, most.min(MOST_CELLS)); 2]),
            false => {
                study.report.cell_steps.map(|steps| cell_size(&coords, steps, projection).map(|it| it / unit))
            }
        };
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.par_sort_by_cached_key(|&k| z_order(centres[k]));
        let mut members = Vec::new();
        for group in order.chunk_by(|&a, &b| is_gathered && centres[a] == centres[b]) {
            let start = members.last().map_or(0, |last: &Range<usize>| last.end);
            members.push(start..start + group.len());
        }
        let rings = |&k: &usize| outlines[k].iter().map(|ring| ring.iter().map(to_grid).collect()).collect();
        let on_grid =
            |lines: &[Vec<[f64; 2]>]| lines.iter().map(|it| it.iter().map(to_grid).collect()).collect();
        let has_polygons = outlines.iter().any(|rings| !rings.is_empty());
        Places {
            projection,
            origin,
            unit,
            kilometres: if study.is_geographic() {
                Some(1.0)
            } else {
                study.report.metres.map(|metres| metres / 1000.0)
            },
            size: sides.map(|side| side / unit),
            centres: members.iter().map(|group| centres[order[group.start]]).collect(),
            shapes: if has_polygons { order.iter().map(rings).collect() } else { Vec::new() },
            cell,
            is_gathered,
            graticule,
            borders: on_grid(&borders),
            border_rings: on_grid(&border_rings),
            rows: order.iter().map(|&k| rows[k] as u32).collect(),
            members,
            tiles: OnceLock::new(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.members.len()
    }

    /// How far dots or tiles may reach beyond the map's size.
    pub(super) fn overhang(&self) -> f64 {
        if self.shapes.is_empty() && self.cell.is_none() && self.borders.is_empty() {
            SIDE / 60.0
        } else {
            0.0
        }
    }

    pub(super) fn tiles(&self) -> &Tiling {
        self.tiles.get_or_init(|| tiles::lay(&self.centres, &self.border_rings))
    }

    /// The rows of each place.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.members.iter().map(|group| &self.rows[group.clone()])
    }

    /// For each place, the mean of its rows that have a value.
    pub(crate) fn means(&self, values: &[f64]) -> Vec<f64> {
        let mean = |rows: &[u32]| {
            let present = rows.iter().map(|&row| values[row as usize]).filter(|value| !value.is_nan());
            let (sum, count) = present.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
            sum / count
        };
        self.groups().map(mean).collect()
    }

    /// A layer's value at each place: in a cell, the mean or the commonest class.
    pub(crate) fn values(&self, layer: &Layer) -> Vec<f64> {
        if !layer.has_classes() || !self.is_gathered {
            return self.means(&layer.values);
        }
        let commonest = |rows: &[u32]| {
            let mut codes: Vec<f64> = rows.iter().map(|&row| layer.values[row as usize]).collect();
            codes.retain(|code| !code.is_nan());
            codes.sort_by(f64::total_cmp);
            codes.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or(f64::NAN, |run| run[0])
        };
        self.groups().map(commonest).collect()
    }

    /// Whether each place is muted: a cell is if most of its rows are.
    pub(crate) fn muted(&self, marks: &[f64]) -> Vec<bool> {
        self.means(marks).iter().map(|share| *share < 0.5).collect()
    }

    /// The usual distance between neighbours, which sets the size of the dots.
    pub(crate) fn spacing(&self) -> f64 {
        let gap =
            |pair: &[[i32; 2]]| f64::from(pair[0][0] - pair[1][0]).hypot(f64::from(pair[0][1] - pair[1][1]));
        let mut gaps: Vec<f64> = self.centres.windows(2).map(gap).filter(|gap| *gap > 0.0).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        gaps.get(gaps.len() * 3 / 10).copied().unwrap_or(SIDE)
    }

    /// The smallest radius of a dot, in pixels, on a map 600 pixels long.
    pub(crate) fn least_radius(&self) -> f64 {
        (4.2 * (300.0 / self.len() as f64).powf(0.22)).clamp(1.2, 5.0)
    }

    /// The length of a map unit as a scale bar counts it: in kilometres, if that is known.
    pub(crate) fn ground_unit(&self) -> f64 {
        self.unit * self.kilometres.unwrap_or(1.0)
    }

    /// A length in the scale bar's units, to three digits. `page/overlay.js` repeats it.
    pub(crate) fn length_text(&self, length: f64) -> String {
        let (length, unit) = match self.kilometres {
            None => (length, "map units"),
            Some(_) if length < 1.0 => (1000.0 * length, "m"),
            Some(_) => (length, "km"),
        };
        let digits = significant(length, 3);
        let is_padded = digits.contains('.') && !digits.contains('e');
        format!(
            "{} {unit}",
            if is_padded { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits }
        )
    }
}

/// The projected width and height of boxes that leave no gap between the cells of a grid.
fn cell_size(centres: &[[f64; 2]], steps: [[f64; 2]; 2], projection: Projection) -> [f64; 2] {
    let length = |centre: &[f64; 2], axis: usize| -> f64 {
        let along = |step: &[f64; 2], sign: f64| {
            let edge = [0, 1].map(|k| centre[k] + sign * step[k] / 2.0);
            2.0 * (projection.apply(edge)[axis] - projection.apply(*centre)[axis]).abs()
        };
        // One edge of a cell may lie across the date line.
        steps.iter().map(|step| along(step, 1.0).min(along(step, -1.0))).sum()
    };
    let sample = centres.iter().step_by(centres.len() / 1000 + 1);
    [0, 1].map(|axis| sample.clone().map(|centre| length(centre, axis)).fold(0.0, f64::max))
}

/// Moves each centre to that of its cell, in the finest grid with at most `most` cells in use.
fn gather(centres: &mut [[i32; 2]], most: usize) -> f64 {
    let mut across = 1024;
    loop {
        let side = SIDE as i32 / across + 1;
        let mut used = vec![false; (across * across) as usize];
        centres.iter().for_each(|at| used[(at[1] / side * across + at[0] / side) as usize] = true);
        if across == 1 || used.iter().filter(|used| **used).count() <= most {
            centres.iter_mut().for_each(|at| *at = at.map(|length| length / side * side + side / 2));
            return f64::from(side);
        }
        across = across * 7 / 8;
    }
}

#[cfg(test)]
mod tests {
    use geoweight_core::{Column, Monitor, Stats, Table};

    use super::*;
    use crate::Report;
    use crate::maps::catalog::Topic;

    #[test]
    fn cells_hold_every_row_once_and_show_their_mean() {
        let mut coords: Vec<[f64; 2]> = (0..900).map(|k| [f64::from(k % 30), f64::from(k / 30)]).collect();
        let [x, y] = [0, 1].map(|axis| Vec::from_iter(coords.iter().map(|at| at[axis])));
        let table = Table::new(vec![Column::real("x", x.clone())]).unwrap();
        let located = geoweight_core::Places::new(x, y).unwrap();
        let fit = Stats::new(["x"]).fit(&table, &located, &Monitor::default()).unwrap();
        coords[7][1] = f64::NAN;
        let report = Report::new(fit.results(), &coords).table(&table);
        let study = Study::new(&report);
        let places = Places::new(&study, 100);
        assert!((50..=100).contains(&places.len()));
        let mut rows = places.groups().flatten().copied().collect::<Vec<_>>();
        rows.sort_unstable();
        assert_eq!(rows, (0..900).filter(|&row| row != 7).collect::<Vec<_>>());
        for (centre, mean) in places.centres.iter().zip(places.values(study.atlas.all(Topic::Observed)[0])) {
            assert!((f64::from(centre[0]) - mean / places.unit).abs() <= places.cell.unwrap()[0] / 2.0);
        }
    }
}
