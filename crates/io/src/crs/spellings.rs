//! A CRS in the form that each format wants.

use serde_json::Value;

use super::definition::Definition;
use super::{Crs, identify, projjson, wkt2};

fn is_wkt1(text: &str) -> bool {
    text.split(['[', '(']).next().is_some_and(|key| key.trim().to_ascii_uppercase().ends_with("CS"))
}

fn filled(text: &str) -> Option<String> {
    (!text.is_empty()).then(|| text.to_owned())
}

impl Crs {
    /// Whether it says no more than a [`Definition`] holds: nothing of heights, or of a datum's shift.
    fn is_plain(&self) -> bool {
        let text = self.text.to_ascii_uppercase();
        !self.has_height && !text.contains("TOWGS84") && !text.contains("BOUNDCRS")
    }

    /// The whole definition as WKT 1 where that can hold it, else as WKT 2.
    pub(crate) fn wkt(&self) -> Option<String> {
        if is_wkt1(&self.text) {
            return Some(self.text.clone());
        }
        let (wkt1, text) = match self.listed() {
            Some(entry) => (filled(entry.wkt1), entry.projjson),
            None => (self.respelt().filter(|_| self.is_plain()), self.text.as_str()),
        };
        wkt1.or_else(|| {
            serde_json::from_str(text).map_or_else(|_| filled(text), |system| wkt2::write(&system))
        })
    }

    fn respelt(&self) -> Option<String> {
        Some(self.definition.as_ref()?.to_wkt(self.id().as_ref()))
    }

    /// Whether [`Crs::wkt`] gives WKT 1.
    #[cfg_attr(not(feature = "geopackage"), allow(dead_code))]
    pub(crate) fn has_wkt1(&self) -> bool {
        self.wkt().is_some_and(|text| is_wkt1(&text))
    }

    /// The WKT 1 that ArcGIS and GDAL both read in a `.prj` file or in a GeoTIFF's `ESRI PE String`.
    /// It is ESRI's own for a listed system, unless only GDAL's is exact. See [`Crs::esri_is_whole`].
    pub(crate) fn esri_wkt(&self) -> Option<String> {
        let listed = self.listed().filter(|_| !is_wkt1(&self.text) || self.id.is_some());
        let listed = listed.filter(|entry| entry.esri_is_exact || entry.wkt1.is_empty());
        let own = || self.wkt().filter(|text| is_wkt1(text));
        listed.and_then(|entry| filled(entry.esri)).or_else(own).or_else(|| self.respelt())
    }

    /// Whether [`Crs::esri_wkt`] is that of a slightly different projection.
    pub(crate) fn esri_is_approximate(&self) -> bool {
        !self.has_wkt1() && self.listed().is_some_and(|entry| !entry.esri_is_exact)
    }

    /// Whether [`Crs::esri_wkt`] keeps any heights and datum shift.
    pub(crate) fn esri_is_whole(&self) -> bool {
        self.is_plain() || self.has_wkt1() || self.listed().is_some_and(|entry| !entry.esri.is_empty())
    }

    /// The whole definition as PROJJSON, unless it is an unlisted and unusual one in well-known text.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    pub(crate) fn projjson(&self) -> Option<Value> {
        if let Ok(given) = serde_json::from_str(&self.text) {
            return Some(given);
        }
        if let Some(entry) = self.listed() {
            return serde_json::from_str(entry.projjson).ok();
        }
        let mut definition = *self.definition.clone().filter(|_| self.is_plain())?;
        // The registry's own names let other programs recognise the datum.
        if let Some(ground) = identify(&definition.ground()).and_then(|entry| Definition::listed(entry.wkt1))
        {
            definition = Definition { name: definition.name, projection: definition.projection, ..ground };
        }
        Some(projjson::write(&definition, self.id().as_ref()))
    }
}
