//! Places of estimation other than the data's own.

use std::path::Path;
use std::sync::Arc;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_core::{Error as CoreError, Places, find_name};
use geoweight_io::Layer;

use super::InputOptions;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Kind, Parsed, Setting, Spec, Value, options};
use crate::site::{Site, pairs};
use crate::source::Source;

options! {
    /// A command that offers these returns them from `Method::at`, and gives its results at
    /// [`Data::at`] where that is set.
    pub(crate) struct AtOptions under "Other places" {
        /// Give the results at the rows of this file instead
        at: Option<Source<Arc<Layer>>> = value("FILE"),

        /// The sheet or layer of that file
        at_layer: Option<String> = value("NAME").needs("at").advanced(),

        /// Give the results on square cells of this side, in the unit of the coordinates; `-o FILE.tif`
        /// writes them as a raster
        grid: Option<Side> = value("CELL").excludes(&["at"]).dashed(),
    }
}

/// The side of a grid's cells.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Side(f64);

impl Setting for Side {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Number)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let side = value.text()?.parse().ok().filter(|side: &f64| side.is_finite() && *side > 0.0);
        side.map(Side).ok_or_else(|| "give a positive number, in the unit of the coordinates".into())
    }
}

impl AtOptions {
    pub fn path(&self) -> Option<&Path> {
        self.at.as_ref()?.path()
    }

    pub fn is_grid(&self) -> bool {
        self.grid.is_some()
    }

    pub fn check(&self, input: &InputOptions) -> Result<()> {
        if input.has_distances() && (self.at.is_some() || self.grid.is_some()) {
            return Err(Error::Usage(message!(
                Part::option("distances"),
                " holds no distance to other places; leave out ",
                Part::option("at"),
                " or ",
                Part::option("grid")
            )));
        }
        if self.at_layer.is_some() && self.path().is_none() {
            return Err(Error::Usage(message!(
                Part::option("at-layer"),
                " is for places in a file, and these are in memory"
            )));
        }
        Ok(())
    }

    /// Sets [`Data::at`], and returns the rows that it stands for, with their own coordinates.
    pub fn apply(&self, input: &InputOptions, data: &mut Data) -> Result<Option<(Layer, Places)>> {
        let Some(home) = &data.site else { return Ok(None) };
        let (mut layer, site) = match (&self.at, self.grid) {
            (Some(source), _) => {
                let options = input.reading.any_file(self.at_layer.as_deref());
                let layer = match source {
                    Source::File(path) => geoweight_io::read(path, &options)?,
                    Source::Memory(layer) => Layer::clone(layer).with_options(&options)?,
                };
                let site = site_like(&layer, home).map_err(|error| match error {
                    Error::Core(why) => Error::Data(message!(source.name("at"), format!(": {why}"))),
                    other => other,
                })?;
                let in_source = |warning: &Message| message!("in ", source.name("at"), ", ", warning.clone());
                data.warnings.extend(layer.warnings().iter().map(in_source));
                (layer, site)
            }
            (None, Some(Side(cell))) => {
                let layer =
                    Layer::grid(&pairs(&home.places), cell, home.places.is_geographic(), home.crs.clone())?;
                let site = Site::require(&layer, None, None)?;
                (layer, site)
            }
            (None, None) => return Ok(None),
        };
        data.at = Some(site.in_system_of(home, &mut data.warnings)?);
        if let Some(crs) = site.crs.as_ref().or(home.crs.as_ref()).filter(|_| layer.crs().is_none()) {
            layer.set_crs(crs);
        }
        Ok(Some((layer, site.places)))
    }
}

/// The places of a second file: the columns that placed the data, if it has them, else its own.
fn site_like(layer: &Layer, home: &Site) -> Result<Site> {
    let names = layer.names();
    let has = |columns: &&[String; 2]| columns.iter().all(|name| find_name(&names, name).is_ok());
    let site = Site::find(layer, home.columns.as_ref().filter(has), None)?;
    site.ok_or_else(|| {
        let wanted = home.columns.as_ref().map_or("`x` and `y`".into(), |[x, y]| format!("`{x}` and `{y}`"));
        CoreError::Data(format!("it has neither geometry nor coordinate columns such as {wanted}")).into()
    })
}
