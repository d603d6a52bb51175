//! The short way for a Rust program: a file, a fit of it, and predictions.

use std::fmt;
use std::ops::Deref;
use std::path::Path;

use geoweight_core::results::Results;
use geoweight_core::{
    Compare, CompareFit, Gwr, GwrFit, Mgwr, MgwrFit, Monitor, Predictions, SavedModel, Subset, Svc, SvcFit,
    Time,
};
use geoweight_io::{BandChoice, Layer, Raster, ReadOptions};

use crate::data::{Data, regression_columns};
use crate::doubts;
use crate::drawing::listing;
use crate::error::Result;
use crate::requests::predict_surface;
use crate::sampling::{RasterColumn, Sampling};
use crate::site::Site;
use crate::subset::rows_where;

/// The rows of a table or GIS layer, with their places.
///
/// The rows are at their geometry, or else at columns with the usual names, such as `lon` and `lat`.
#[derive(Debug, Clone)]
pub struct Dataset {
    layer: Layer,
    coordinates: Option<[String; 2]>,
    subset: Option<Subset>,
}

impl Dataset {
    /// Reads a file in any format that the command line reads.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let layer = geoweight_io::read(path.as_ref(), &ReadOptions::default())?;
        Ok(Dataset { layer, coordinates: None, subset: None })
    }

    /// Places the rows by these two columns, x or longitude first.
    #[must_use]
    pub fn with_coordinates(self, x: &str, y: &str) -> Self {
        Dataset { coordinates: Some([x.to_owned(), y.to_owned()]), ..self }
    }

    /// Keeps the rows that meet a condition, such as `year == 1990`, in place of any earlier one. Fits and
    /// predictions then have an entry for each of those rows, and their messages count only those.
    pub fn rows_where(self, condition: &str) -> Result<Self> {
        Ok(Dataset { subset: Some(rows_where(&condition.parse()?, &self.layer)?), ..self })
    }

    /// Adds the column `name`, with the value that a GeoTIFF has at each row's place. Of several bands, it
    /// takes the one that `name` describes. Call this after [`Dataset::with_coordinates`].
    pub fn with_raster(mut self, name: &str, path: impl AsRef<Path>) -> Result<Self> {
        let raster = RasterColumn::new(name, Raster::open(path.as_ref(), BandChoice::For(name))?);
        let site = Site::require(&self.layer, self.coordinates.as_ref(), None)?;
        Sampling::new(&[raster], &[]).complete(&mut self.layer, &site)?;
        Ok(self)
    }

    /// Fits a regression with one bandwidth.
    pub fn gwr(&self, model: &Gwr) -> Result<Fitted<GwrFit>> {
        let columns =
            regression_columns(&model.formula, &model.weights, &model.likelihood, &model.uncertainty);
        let (data, site) = self.data(with_keys(columns, &model.time, &model.absorb))?;
        let fit = model.fit(&data.table, &data.places, &Monitor::new())?;
        Ok(Fitted { warnings: self.warnings(&data, fit.results()), inner: fit, site })
    }

    /// Fits a multiscale regression, which has a bandwidth for each term.
    pub fn mgwr(&self, model: &Mgwr) -> Result<Fitted<MgwrFit>> {
        let columns =
            regression_columns(&model.formula, &model.weights, &model.likelihood, &model.uncertainty);
        let (data, site) = self.data(with_keys(columns, &model.time, &model.absorb))?;
        let fit = model.fit(&data.table, &data.places, &Monitor::new())?;
        Ok(Fitted { warnings: self.warnings(&data, fit.results()), inner: fit, site })
    }

    /// Fits a regression whose coefficients are random fields.
    pub fn svc(&self, model: &Svc) -> Result<Fitted<SvcFit>> {
        let (data, site) = self.data(regression_columns(
            &model.formula,
            &model.weights,
            &model.likelihood,
            &model.uncertainty,
        ))?;
        let fit = model.fit(&data.table, &data.places, &Monitor::new())?;
        Ok(Fitted { warnings: self.warnings(&data, fit.results()), inner: fit, site })
    }

    /// Compares several regressions of one formula.
    pub fn compare(&self, models: &Compare) -> Result<Fitted<CompareFit>> {
        let columns =
            regression_columns(&models.formula, &models.weights, &models.likelihood, &models.uncertainty);
        let (data, site) = self.data(with_keys(columns, &None, &models.fold_column))?;
        let fit = models.fit(&data.table, &data.places, &Monitor::new())?;
        Ok(Fitted { warnings: self.warnings(&data, fit.results()), inner: fit, site })
    }

    fn data(&self, columns: Option<Vec<&str>>) -> Result<(Data, Site)> {
        let mut data = Data::on_the_map(&self.layer, self.coordinates.as_ref(), columns)?;
        self.subset.iter().for_each(|subset| data.keep(subset));
        let site = data.site.take().expect("rows on the map have a site");
        Ok((data, site))
    }

    fn warnings(&self, data: &Data, results: &Results) -> Vec<String> {
        let doubts = doubts::of_columns(&self.layer, &data.table, results);
        let of_fitting = results.notes.warnings.iter().map(ToString::to_string);
        data.warnings.iter().chain(&doubts).map(ToString::to_string).chain(of_fitting).collect()
    }
}

/// Some columns, and those of a model's time and units.
fn with_keys<'a>(
    columns: Option<Vec<&'a str>>,
    time: &'a Option<Time>,
    absorb: &'a Option<String>,
) -> Option<Vec<&'a str>> {
    let keys = time.iter().map(|time| &time.column).chain(absorb);
    Some(columns?.into_iter().chain(keys.map(String::as_str)).collect())
}

/// A fit of a [`Dataset`], or its predictions for one.
///
/// It has every method of the [`GwrFit`], [`MgwrFit`], [`SvcFit`], [`CompareFit`] or [`Predictions`] within. A fit displays as
/// the command line's listing, followed by its warnings.
#[derive(Debug)]
pub struct Fitted<T> {
    inner: T,
    site: Site,
    warnings: Vec<String>,
}

impl<T> Fitted<T> {
    /// Everything to know before trusting the results, including how the file was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl<T> Deref for Fitted<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner
    }
}

macro_rules! regressions {
    ($($fit:ty),+) => {$(
        impl Fitted<$fit> {
            /// The model with the data's coordinate system, as `geoweight predict` reads it.
            pub fn save(&self) -> Result<SavedModel> {
                Ok(self.site.mark(self.inner.save()?))
            }

            /// Predicts on the cells of the first of some GeoTIFFs, one for each named predictor, and writes
            /// the file `output`, as `geoweight predict --raster` does. Returns the warnings.
            pub fn predict_surface(
                &self,
                rasters: &[(&str, impl AsRef<Path>)],
                output: impl AsRef<Path>,
            ) -> Result<Vec<String>> {
                let rasters: Vec<_> = rasters.iter().map(|(name, path)| (*name, path.as_ref())).collect();
                predict_surface(self.save()?, &rasters, output.as_ref())
            }

            /// Predicts for the rows of a dataset, whose places are converted to the fit's coordinate
            /// system where both are known.
            pub fn predict(&self, new: &Dataset) -> Result<Fitted<Predictions>> {
                let model = self.inner.save()?;
                let mut data = Data::to_predict(&new.layer, new.coordinates.as_ref(), (&model, &self.site), None)?;
                new.subset.iter().for_each(|subset| data.keep(subset));
                let inner = self.inner.predict(&data.table, data.targets(), &Monitor::new())?;
                let of_reading = data.warnings.iter().map(ToString::to_string);
                let warnings = of_reading.chain(inner.output().warnings().map(str::to_owned)).collect();
                Ok(Fitted { inner, site: self.site.clone(), warnings })
            }
        }
    )+};
}

macro_rules! listings {
    ($($fit:ty),+) => {$(
        impl fmt::Display for Fitted<$fit> {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut results = self.inner.results().clone();
                results.setup.coordinates.clone_from(&self.site.columns);
                out.write_str(&listing(&results))?;
                self.warnings.iter().try_for_each(|warning| writeln!(out, "warning: {warning}"))
            }
        }
    )+};
}
regressions!(GwrFit, MgwrFit, SvcFit);
listings!(GwrFit, MgwrFit, SvcFit, CompareFit);
