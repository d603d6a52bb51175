//! Longitude and latitude on a flat map. `page/geo.js` repeats [`Projection::apply`].

use serde::Serialize;

use crate::format::ticks;
use crate::scale::extent;

/// As the engine's great-circle distances have it.
const EARTH_KM: f64 = 6371.0;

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
    let (atlantic, pacific) = (range(|at| wrap(at[0])), range(|at| at[0].rem_euclid(360.0)));
    let is_shorter = pacific[1] - pacific[0] < atlantic[1] - atlantic[0] - 1e-6;
    [if is_shorter { pacific } else { atlantic }, range(|at| at[1])]
}

impl Projection {
    pub(crate) fn choose(coords: &[[f64; 2]]) -> Projection {
        let [[west, east], [south, north]] = bounds(coords);
        match () {
            _ if east - west <= 160.0 => {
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

    /// Round meridians and parallels over the data, in degrees. With no base map, they say where it is.
    pub(crate) fn graticule(self, coords: &[[f64; 2]]) -> Vec<Gridline> {
        let pad = |[low, high]: [f64; 2]| [low - 0.04 * (high - low), high + 0.04 * (high - low)];
        let [lon, lat] = bounds(coords).map(pad);
        let lat = lat.map(|lat| lat.clamp(-90.0, 90.0));
        let lon = match self {
            Projection::None => return Vec::new(),
            Projection::Azimuthal { .. } if lon[1] - lon[0] < 180.0 => lon,
            _ => [-180.0, 180.0],
        };
        let mut lines = Vec::new();
        for (meridian, across, [from, to], sides) in
            [(true, lon, lat, ["W", "E"]), (false, lat, lon, ["S", "N"])]
        {
            let round = match across[1] - across[0] {
                360.0 => (-3..=3).map(|k| f64::from(60 * k)).collect(),
                _ => ticks(across, 4.0).into_iter().map(|tick| tick.0).collect::<Vec<_>>(),
            };
            for at in round {
                let along = (0..=48).map(|step| from + (to - from) * f64::from(step) / 48.0);
                let degrees = (wrap(at) * 1e6).round() / 1e6;
                let side = if degrees % 180.0 == 0.0 { "" } else { sides[usize::from(degrees > 0.0)] };
                let points = along.map(|along| if meridian { [at, along] } else { [along, at] }).collect();
                lines.push(Gridline { label: format!("{}°{side}", degrees.abs()), meridian, points });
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
