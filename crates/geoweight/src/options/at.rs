//! Places of estimation other than the data's own.

use std::path::Path;
use std::sync::Arc;

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::{Error as CoreError, find_name};
use geoweight_io::Layer;

use super::{GridOptions, InputOptions};
use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::options;
use crate::site::Site;
use crate::source::Source;

options! {
    /// A command that offers these returns them from `Method::at`, and gives its results at
    /// [`Data::at`] where that is set.
    pub(crate) struct AtOptions under "Other places" {
        /// Give the results at the rows of this file instead
        at: Option<Source<Arc<Layer>>> = value("FILE").excludes(&["grid"]),

        /// The sheet or layer of that file
        at_layer: Option<String> = value("NAME").needs("at").advanced(),

        cells: GridOptions,
    }
}

impl AtOptions {
    /// The files that are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.path().into_iter().chain(self.cells.paths())
    }

    fn path(&self) -> Option<&Path> {
        self.at.as_ref()?.path()
    }

    pub fn is_grid(&self) -> bool {
        self.cells.grid.is_some()
    }

    pub fn check(&self, input: &InputOptions) -> Result<()> {
        if self.cells.first_given().is_some() && !self.is_grid() {
            return Err(Error::Missing { option: "grid".into() });
        }
        if input.has_distances() && (self.at.is_some() || self.is_grid()) {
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
    pub fn apply(&self, input: &InputOptions, data: &mut Data) -> Result<Option<(Layer, Site)>> {
        let Some(home) = &data.site else { return Ok(None) };
        let (mut layer, mut site) = if let Some(source) = &self.at {
            let layer = source.read(&input.reading.any_file(self.at_layer.as_deref()))?;
            let site = site_like(&layer, home).map_err(|error| match error {
                Error::Core(why) => Error::Data(message!(source.name("at"), format!(": {why}"))),
                other => other,
            })?;
            data.warnings.extend(source.warnings("at", &layer));
            data.at = Some(site.in_system_of(home, &mut data.warnings)?);
            (layer, site)
        } else if let Some(area) = self.cells.lay(input, home, None)? {
            let cells = area.whole()?;
            area.check_found(cells.numbers.len())?;
            data.warnings.extend_from_slice(&area.warnings);
            data.at = Some(area.places(&cells.centres, home, &mut data.warnings)?);
            let site = Site::at(&cells.centres, area.grid.crs().cloned())?;
            (cells.into_layer(&area.grid), site)
        } else {
            return Ok(None);
        };
        site.crs = site.crs.or_else(|| home.crs.clone());
        if let Some(crs) = site.crs.as_ref().filter(|_| layer.crs().is_none()) {
            layer.set_crs(crs);
        }
        Ok(Some((layer, site)))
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
