//! Converts coordinates from one system to another.

use proj4rs::Proj;

use super::definition::Definition;
use super::{Crs, identify};
use crate::error::{Result, excerpt, refuse};

impl Crs {
    fn proj_string(&self) -> Option<String> {
        if let Some(entry) = self.listed().or_else(|| self.flat()) {
            return Some(entry.proj.to_owned());
        }
        let Some(plain) = self.definition.as_ref().filter(|_| !self.text.contains("TOWGS84")) else {
            return proj4wkt::wkt_to_projstring(&self.text).ok();
        };
        let text = proj4wkt::wkt_to_projstring(&plain.to_wkt(None)).ok()?;
        // A projection of the user's own may rest on a listed datum, whose shift is known.
        let ground = identify(&plain.ground()).map_or("", |entry| entry.proj);
        let shift =
            ground.split(' ').find(|part| part.starts_with("+towgs84=") && !text.contains("+towgs84="));
        Some(format!("{text} {}", shift.unwrap_or_default()))
    }

    /// The projection, unless it rests on an old datum whose shift to the `other` is not known.
    pub(super) fn projection(&self, other: &Crs) -> Option<Proj> {
        let text = self.proj_string()?;
        let projection = Proj::from_proj_string(&text).ok()?;
        let ground = |crs: &Crs| crs.definition.as_deref().map(Definition::ground);
        // The Earth as a sphere, as in MODIS's products, takes the latitudes of WGS 84 as they are.
        let (equatorial, polar) = projection.ellipse_parameters();
        let is_sphere = equatorial == polar && (6.36e6..6.39e6).contains(&polar);
        let is_placed = ["+towgs84=", "+datum="].iter().any(|mark| text.contains(mark))
            || equatorial == 6_378_137.0
            || is_sphere
            || ground(self).zip(ground(other)).is_some_and(|(a, b)| a.agrees(&b));
        is_placed.then_some(projection)
    }

    /// Converts coordinates to another system, without correction grids. NaN stays NaN.
    pub fn transform(&self, to: &Crs, coords: &mut [[f64; 2]]) -> Result<()> {
        let Some(conversion) = Crs::between(Some(self), Some(to))? else { return Ok(()) };
        for (row, place) in coords.iter_mut().enumerate().filter(|(_, [x, y])| !x.is_nan() && !y.is_nan()) {
            let [x, y] = *place;
            let Some(converted) = conversion.convert(*place) else {
                refuse!(
                    "row {} ({x}, {y}) cannot be converted from {} to {}; give both files one CRS in a GIS",
                    row + 1,
                    excerpt(&self.name),
                    excerpt(&to.name)
                )
            };
            *place = converted;
        }
        Ok(())
    }
}
