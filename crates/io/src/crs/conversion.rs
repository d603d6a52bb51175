//! A conversion that is prepared once, for the many cells of a grid.

use proj4rs::Proj;
use rayon::prelude::*;

use super::Crs;
use super::definition::DEGREE;
use crate::error::{Result, excerpt, refuse};

/// The way from one system to another, without correction grids.
#[derive(Debug)]
pub struct Conversion {
    source: Proj,
    target: Proj,
}

impl Crs {
    /// The conversion between two systems; none if they agree, or if either is unknown.
    pub fn between(from: Option<&Crs>, to: Option<&Crs>) -> Result<Option<Conversion>> {
        let Some((from, to)) = from.zip(to).filter(|(from, to)| !from.agrees(to)) else { return Ok(None) };
        let Some((source, target)) = from.projection(to).zip(to.projection(from)) else {
            refuse!(
                "coordinates cannot be converted from {} to {}; give both files one CRS in a GIS",
                excerpt(from.name()),
                excerpt(to.name())
            )
        };
        Ok(Some(Conversion { source, target }))
    }
}

impl Conversion {
    /// One place in the other system, unless that cannot show it.
    pub(super) fn convert(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        let [from, to] = [&self.source, &self.target].map(|it| if it.is_latlong() { DEGREE } else { 1.0 });
        let (x, y) = proj4rs::adaptors::transform_xy(&self.source, &self.target, x * from, y * from).ok()?;
        (x.is_finite() && y.is_finite()).then(|| [x / to, y / to])
    }

    /// Converts places. One that the other system cannot show becomes NaN.
    pub fn apply(&self, places: &mut [[f64; 2]]) {
        let known = places.par_iter_mut().filter(|[x, y]| !x.is_nan() && !y.is_nan());
        known.for_each(|place| *place = self.convert(*place).unwrap_or([f64::NAN; 2]));
    }
}
