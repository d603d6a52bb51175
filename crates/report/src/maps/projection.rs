//! Longitude and latitude on a flat map. `page/geo.js` repeats [`Projection::apply`].

use serde::Serialize;

use crate::format::ticks;
use crate::maps::scale::extent;

/// As the engine's great-circle distances have it.
const EARTH_KM: f64 = 6371.0;

/// Data over more degrees of longitude than this get a map of the world or of a pole.
const WIDEST_REGION: f64 = 160.0;

/// Both projections keep areas, so no region gains weight on the map. They give kilometres.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub(crate) enum Projection {
    /// Coordinates that are already flat.
    None,
    /// Lambert's azimuthal, about the middle of a region.
    Azimuthal { lon: f64, lat: f64 },
    /// Equal Earth (Šavrič, Patterson and Jenny 2019), for data that span the globe.
    EqualEarth,
}

/// A meridian or a parallel.
#[derive(Serialize)]
pub(crate) struct Gridline {
    pub(crate) label: String,
    pub(crate) meridian: bool,
    pub(crate) points: Vec<[f64; 2]>,
}

fn wrap(degrees: f64) -> f64 {
    if degrees.abs() <= 180.0 { degrees } else { (degrees + 180.0).rem_euclid(360.0) - 180.0 }
}

/// The ranges of longitude and latitude, running past 180° where that is the shorter way round.
fn bounds(coords: &[[f64; 2]]) -> [[f64; 2]; 2] {
    let range = |value: fn(&[f64; 2]) -> f64| extent(coords.iter().map(value)).unwrap_or_default();
    let atlantic = range(|at| wrap(at[0]));
    let pacific = range(|at| at[0].rem_euclid(360.0));
    let is_shorter = pacific[1] - pacific[0] < atlantic[1] - atlantic[0] - 1e-6;
    [if is_shorter { pacific } else { atlantic }, range(|at| at[1])]
}

impl Projection {
    pub(crate) fn choose(coords: &[[f64; 2]]) -> Projection {
        let [[west, east], [south, north]] = bounds(coords);
        match () {
            _ if east - west <= WIDEST_REGION => {
                Projection::Azimuthal { lon: (west + east) / 2.0, lat: (south + north) / 2.0 }
            }
            _ if south > 45.0 || north < -45.0 => {
                Projection::Azimuthal { lon: 0.0, lat: 90f64.copysign(south) }
            }
            _ => Projection::EqualEarth,
        }
    }

    pub(crate) fn name(self) -> Option<&'static str> {
        match self {
            Projection::None => None,
            Projection::Azimuthal { .. } => Some("Lambert azimuthal equal-area"),
            Projection::EqualEarth => Some("Equal Earth"),
        }
    }

    pub(crate) fn apply(self, [x, y]: [f64; 2]) -> [f64; 2] {
        match self {
            Projection::None => [x, y],
            Projection::Azimuthal { lon, lat } => {
                let [(sin_x, cos_x), (sin_y, cos_y), (sin_0, cos_0)] =
                    [x - lon, y, lat].map(|angle| angle.to_radians().sin_cos());
                let k = EARTH_KM * (2.0 / (1.0 + sin_0 * sin_y + cos_0 * cos_y * cos_x).max(1e-9)).sqrt();
                [k * cos_y * sin_x, k * (cos_0 * sin_y - sin_0 * cos_y * cos_x)]
            }
            Projection::EqualEarth => {
                let [a1, a2, a3, a4, m] = [1.340264, -0.081106, 0.000893, 0.003796, 0.75f64.sqrt()];
                let t = (m * y.to_radians().sin()).asin();
                let slope = a1 + 3.0 * a2 * t.powi(2) + 7.0 * a3 * t.powi(6) + 9.0 * a4 * t.powi(8);
                let north = a1 * t + a2 * t.powi(3) + a3 * t.powi(7) + a4 * t.powi(9);
                [EARTH_KM * wrap(x).to_radians() * t.cos() / (m * slope), EARTH_KM * north]
            }
        }
    }

    /// Round meridians and parallels behind the data, whose projected ranges are `frame`. With no
    /// base map, they say where the data are.
    pub(crate) fn graticule(self, coords: &[[f64; 2]], frame: [[f64; 2]; 2]) -> Vec<Gridline> {
        let pad = |[low, high]: [f64; 2], by: f64| [low - by * (high - low), high + by * (high - low)];
        let [lon, lat] = bounds(coords);
        if matches!(self, Projection::None) || coords.is_empty() {
            return Vec::new();
        }
        let is_world = lon[1] - lon[0] > WIDEST_REGION;
        let lon = if is_world { [-180.0, 180.0] } else { pad(lon, 0.3) };
        let lat = pad(lat, if is_world { 0.04 } else { 0.3 }).map(|lat| lat.clamp(-90.0, 90.0));
        let frame = frame.map(|range| pad(range, 0.03));
        let is_inside =
            |at: &[f64; 2]| is_world || (0..2).all(|k| (frame[k][0]..=frame[k][1]).contains(&at[k]));
        let mut lines = Vec::new();
        for (meridian, across, [from, to], sides) in
            [(true, lon, lat, ["W", "E"]), (false, lat, lon, ["S", "N"])]
        {
            let round: Vec<f64> = match is_world && meridian {
                true => (-3..=3).map(|k| f64::from(60 * k)).collect(),
                false => {
                    ticks(across, if is_world { 4.0 } else { 7.0 }).into_iter().map(|tick| tick.0).collect()
                }
            };
            for at in round {
                let along = (0..=200).map(|step| from + (to - from) * f64::from(step) / 200.0);
                let all: Vec<_> =
                    along.map(|v| self.apply(if meridian { [at, v] } else { [v, at] })).collect();
                let longest = all.split(|point| !is_inside(point)).max_by_key(|run| run.len());
                let Some(points) = longest.filter(|run| run.len() > 1) else { continue };
                // A label belongs where its line meets the foot or the left of the map.
                let axis = usize::from(meridian);
                let meets_edge = is_world || points[0][axis] < pad(frame[axis], -0.03)[0];
                let degrees = (wrap(at) * 1e6).round() / 1e6;
                let side = if degrees % 180.0 == 0.0 { "" } else { sides[usize::from(degrees > 0.0)] };
                let label = if meets_edge { format!("{}°{side}", degrees.abs()) } else { String::new() };
                lines.push(Gridline { label, meridian, points: points.to_vec() });
            }
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_region_across_the_date_line_stays_whole() {
        let coords = [[179.5, 0.0], [-179.5, 0.0]];
        let [west, east] = coords.map(|at| Projection::choose(&coords).apply(at));
        assert!((east[0] - west[0] - 111.19).abs() < 0.01, "one degree of the equator");
    }

    #[test]
    fn both_projections_keep_areas() {
        for projection in [Projection::EqualEarth, Projection::Azimuthal { lon: 10.0, lat: 20.0 }] {
            let [a, b, c] = [[50.0, 60.0], [50.001, 60.0], [50.0, 60.001]].map(|at| projection.apply(at));
            let area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
            let on_sphere = (EARTH_KM * 0.001f64.to_radians()).powi(2) * 0.5;
            assert!((area / on_sphere - 1.0).abs() < 1e-3, "{projection:?}");
        }
    }
}
