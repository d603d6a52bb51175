//! Giving rows the values that rasters have at their places.

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_io::{Crs, Layer, Raster, Resampling, Sampler};

use crate::error::{Error, Result};
use crate::site::{Site, pairs};

/// A raster that has been opened to give a column.
#[derive(Debug, Clone)]
pub(crate) struct RasterColumn {
    pub name: String,
    pub raster: Raster,
    pub resampling: Resampling,
    /// The classes that a saved model knows for the column, if it is a factor.
    pub levels: Vec<String>,
}

impl RasterColumn {
    pub fn new(name: &str, raster: Raster) -> Self {
        RasterColumn { name: name.to_owned(), raster, resampling: Resampling::Nearest, levels: Vec::new() }
    }

    /// Prepares for places in a `system`. `missing` are the user's codes for no value.
    pub fn sampler(&self, system: Option<&Crs>, missing: &[String]) -> Result<Sampler> {
        let sampler = Sampler::new(&self.name, &self.raster, system, self.resampling)?;
        Ok(sampler.with_missing(missing).with_levels(&self.levels))
    }
}

/// Adds the columns of some rasters to rows that may come in pieces.
pub(crate) struct Sampling<'a> {
    rasters: &'a [RasterColumn],
    missing: &'a [String],
    /// They are made for the system of the first piece.
    samplers: Vec<Sampler>,
}

impl<'a> Sampling<'a> {
    pub fn new(rasters: &'a [RasterColumn], missing: &'a [String]) -> Self {
        Sampling { rasters, missing, samplers: Vec::new() }
    }

    /// Adds a column for each raster to a layer whose rows are at a `site`.
    pub fn add(&mut self, layer: &mut Layer, site: &Site) -> Result<()> {
        if self.samplers.is_empty() {
            let samplers = self.rasters.iter().map(|it| it.sampler(site.crs.as_ref(), self.missing));
            self.samplers = samplers.collect::<Result<_>>()?;
        }
        let places = pairs(&site.places);
        for (RasterColumn { name, .. }, sampler) in self.rasters.iter().zip(&mut self.samplers) {
            if site.columns.iter().flatten().any(|axis| axis.eq_ignore_ascii_case(name)) {
                return Err(Error::Usage(message!(
                    format!("`{name}` is a coordinate of the rows; give "),
                    Part::option("raster"),
                    " another name"
                )));
            }
            let renamed = layer.add_column(sampler.sample(&places)?);
            layer.warn(renamed.map(|new| {
                format!("`{name}` is taken from the raster, and the rows' own column is kept as `{new}`")
                    .into()
            }));
        }
        Ok(())
    }

    /// What the user should know of all the pieces.
    ///
    /// # Errors
    /// A raster gave no row a value.
    pub fn finish(self) -> Result<Vec<Message>> {
        let warnings = self.samplers.iter().map(|sampler| Ok(sampler.finish("place")?));
        Ok(warnings.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Both steps, for rows that come whole. The warnings go to the layer.
    pub fn complete(mut self, layer: &mut Layer, site: &Site) -> Result<()> {
        self.add(layer, site)?;
        layer.warn(self.finish()?);
        Ok(())
    }
}
