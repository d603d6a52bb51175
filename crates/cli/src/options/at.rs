//! Places of estimation other than the data's own.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::Args;
use geoweight_core::{Error as CoreError, Places, find_name};
use geoweight_io::Layer;

use super::site::{Site, pairs};
use super::{Data, InputOptions};
use crate::error::{Error, Result};

/// A command that offers these returns them from `Method::at`, and gives its results at
/// [`Data::at`] where that is set.
#[derive(Debug, Args)]
#[command(next_help_heading = "Other places")]
pub(crate) struct AtOptions {
    /// Give the results at the rows of this file instead
    #[arg(long, value_name = "FILE")]
    at: Option<PathBuf>,

    /// The sheet or layer of that file
    #[arg(long, value_name = "NAME", requires = "at", hide_short_help = true)]
    at_layer: Option<String>,

    /// Give the results on square cells of this side, in the unit of the coordinates; `-o FILE.tif`
    /// writes them as a raster
    #[arg(long, value_name = "CELL", conflicts_with = "at", value_parser = side, allow_negative_numbers = true)]
    grid: Option<f64>,

    /// Rows in memory that stand for the file of `--at`.
    #[arg(skip)]
    supplied: OnceLock<Layer>,
}

fn side(text: &str) -> Result<f64, &'static str> {
    let side = text.parse().ok().filter(|side: &f64| side.is_finite() && *side > 0.0);
    side.ok_or("give a positive number, in the unit of the coordinates")
}

impl AtOptions {
    pub fn path(&self) -> Option<&Path> {
        self.at.as_deref()
    }

    pub fn is_grid(&self) -> bool {
        self.grid.is_some()
    }

    pub fn supply(&self, layer: Layer) {
        _ = self.supplied.set(layer);
    }

    pub fn check(&self, input: &InputOptions) -> Result<()> {
        if input.has_distances() && (self.at.is_some() || self.grid.is_some()) {
            return Err(Error::Usage(
                "--distances holds no distance to other places; leave out --at or --grid".into(),
            ));
        }
        Ok(())
    }

    /// Sets [`Data::at`], and returns the rows that it stands for, with their own coordinates.
    pub fn apply(&self, input: &InputOptions, data: &mut Data) -> Result<Option<(Layer, Places)>> {
        let Some(home) = &data.site else { return Ok(None) };
        let (mut layer, site) = match (&self.at, self.grid) {
            (Some(path), _) => {
                let options = input.reading.any_file(self.at_layer.as_deref());
                let layer = match self.supplied.get() {
                    Some(layer) => layer.clone().with_options(&options)?,
                    None => geoweight_io::read(path, &options)?,
                };
                let site = site_like(&layer, home).map_err(|error| match error {
                    Error::Core(why) => CoreError::Data(format!("{}: {why}", path.display())).into(),
                    other => other,
                })?;
                data.warnings
                    .extend(layer.warnings().iter().map(|text| format!("in {}, {text}", path.display())));
                (layer, site)
            }
            (None, Some(cell)) => {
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
