//! Converts coordinates from one system to another.

use proj4rs::Proj;

use super::definition::{DEGREE, Definition};
use super::{Crs, registered};
use crate::error::{Error, Result, excerpt};

impl Crs {
    fn proj_string(&self) -> Option<String> {
        if let Some(entry) = self.epsg().and_then(registered) {
            return Some(entry.proj4.to_owned());
        }
        let plain = self.definition.as_ref().filter(|_| !self.text.contains("TOWGS84"));
        proj4wkt::wkt_to_projstring(&plain.map_or_else(|| self.text.clone(), |plain| plain.to_wkt(None))).ok()
    }

    /// The projection, unless it rests on an old datum whose shift to the `other` is not known.
    fn projection(&self, other: &Crs) -> Option<Proj> {
        let text = self.proj_string()?;
        let projection = Proj::from_proj_string(&text).ok()?;
        let ground = |crs: &Crs| crs.definition.as_deref().map(Definition::ground);
        let is_placed = ["+towgs84=", "+datum="].iter().any(|mark| text.contains(mark))
            || projection.ellipse_parameters().0 == 6_378_137.0
            || ground(self).zip(ground(other)).is_some_and(|(a, b)| a.agrees(&b));
        is_placed.then_some(projection)
    }

    /// Converts coordinates to another system, without correction grids. NaN stays NaN.
    pub fn transform(&self, to: &Crs, coords: &mut [[f64; 2]]) -> Result<()> {
        if self.agrees(to) {
            return Ok(());
        }
        let failure = |what: &str| {
            let from = excerpt(&self.name);
            let to = excerpt(&to.name);
            Error::data(format!(
                "{what} cannot be converted from {from} to {to}; give both files one CRS in a GIS"
            ))
        };
        let (source, target) =
            self.projection(to).zip(to.projection(self)).ok_or_else(|| failure("coordinates"))?;
        let unit = |crs: &Crs| if crs.geographic { DEGREE } else { 1.0 };
        for (row, place) in coords.iter_mut().enumerate().filter(|(_, [x, y])| !x.is_nan() && !y.is_nan()) {
            let [x, y] = *place;
            match proj4rs::adaptors::transform_xy(&source, &target, x * unit(self), y * unit(self)) {
                Ok((x, y)) if x.is_finite() && y.is_finite() => *place = [x / unit(to), y / unit(to)],
                _ => return Err(failure(&format!("row {} ({x}, {y})", row + 1))),
            }
        }
        Ok(())
    }
}
