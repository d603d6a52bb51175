//! The cells that results are given on.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_io::{Crs, Grid, Layer, Mask};

use super::InputOptions;
use crate::area::Area;
use crate::error::{Error, Result};
use crate::interface::{Kind, Parsed, Setting, Spec, Value, options};
use crate::site::{Site, pairs};
use crate::source::Source;

options! {
    pub(crate) struct GridOptions under "Other places" {
        /// Give the results on square cells of this side, in the unit of the coordinates, or on the cells
        /// of this GeoTIFF; `-o FILE.tif` writes them as a raster
        grid: Option<Cells> = value("CELL").dashed(),
        /// The west, south, east and north of the grid, in its own coordinates [default: those of its
        /// raster, else of the mask, else of the data]
        extent: Option<Extent> = value("W,S,E,N").dashed(),
        /// Give results only for the cells whose centres lie in these polygons
        mask: Option<Source<Arc<Layer>>> = value("FILE"),
        /// The layer of that file
        mask_layer: Option<String> = value("NAME").needs("mask").advanced(),
    }
}

/// What the cells of a grid are like.
#[derive(Debug)]
pub(crate) enum Cells {
    /// Squares of this side.
    Side(f64),
    /// Those of a raster.
    Like(Source<Box<Grid>>),
}

impl Setting for Cells {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Grid)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let path = match value {
            Value::Raster(raster) => return Ok(Cells::Like(Source::Memory(raster.grid().clone().into()))),
            Value::Path(path) => path.clone(),
            other => PathBuf::from(other.text()?),
        };
        let ending = path.extension().and_then(|ending| ending.to_str());
        let is_file = path.is_file() || ending.is_some_and(|it| it.starts_with(char::is_alphabetic));
        match path.to_str().and_then(|text| text.parse::<f64>().ok()) {
            Some(side) if side.is_finite() && side > 0.0 => Ok(Cells::Side(side)),
            None if is_file => Ok(Cells::Like(Source::File(path))),
            _ => Err("give a positive number, in the unit of the coordinates, or a GeoTIFF".into()),
        }
    }
}

/// West, south, east and north.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Extent([f64; 4]);

impl Setting for Extent {
    fn describe(spec: Spec) -> Spec {
        spec.kind(Kind::Numbers)
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let edge = |text: &str| text.trim().parse().ok().filter(|edge: &f64| edge.is_finite());
        let edges: Option<Vec<f64>> = value.text()?.split(',').map(edge).collect();
        let edges = edges.and_then(|edges| edges.try_into().ok());
        edges.map(Extent).ok_or_else(|| "give four numbers: the west, south, east and north".into())
    }
}

impl GridOptions {
    /// The files that are read.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        let raster = match &self.grid {
            Some(Cells::Like(source)) => source.path(),
            _ => None,
        };
        raster.into_iter().chain(self.mask.as_ref().and_then(Source::path))
    }

    /// The first of these options that is given.
    pub fn first_given(&self) -> Option<&'static str> {
        let given =
            [("grid", self.grid.is_some()), ("extent", self.extent.is_some()), ("mask", self.mask.is_some())];
        given.into_iter().find(|option| option.1).map(|option| option.0)
    }

    /// The cells for a model whose rows are at `home`. Without `--grid` they are those of `own`, if any.
    pub fn lay(&self, input: &InputOptions, home: &Site, own: Option<&Grid>) -> Result<Option<Area>> {
        let mut warnings = Vec::new();
        let extent = self.extent.map(|Extent(edges)| edges);
        let system = home.crs.clone().or_else(|| home.places.is_geographic().then(Crs::wgs84));
        let like = match (&self.grid, own) {
            (None, None) => return Ok(None),
            (None, Some(grid)) => grid.clone(),
            (Some(Cells::Like(Source::Memory(grid))), _) => Grid::clone(grid),
            (Some(Cells::Like(Source::File(path))), _) => Grid::of_file(path)?,
            (Some(Cells::Side(side)), _) => {
                let system = system.or_else(|| input.grid_crs().cloned());
                let mask = self.read_mask(input, system.as_ref(), &mut warnings)?;
                let grid = match (extent, &mask) {
                    (Some(extent), _) => Grid::over(extent, *side, system)?,
                    (None, Some(mask)) => Grid::covering(&mask.vertices(), *side, system)?,
                    (None, None) => Grid::covering(&pairs(&home.places), *side, system)?,
                };
                return Area::new(grid, mask, home, warnings).map(Some);
            }
        };
        let like = like.or_crs(input.grid_crs());
        let mask = self.read_mask(input, like.crs().or(system.as_ref()), &mut warnings)?;
        let grid = extent.map_or_else(|| Ok(like.clone()), |extent| like.window(extent))?;
        Area::new(grid, mask, home, warnings).map(Some)
    }

    fn read_mask(
        &self,
        input: &InputOptions,
        system: Option<&Crs>,
        warnings: &mut Vec<Message>,
    ) -> Result<Option<Mask>> {
        let Some(source) = &self.mask else { return Ok(None) };
        if self.mask_layer.is_some() && source.path().is_none() {
            let problem = " is for polygons in a file, and these are in memory";
            return Err(Error::Usage(message!(Part::option("mask-layer"), problem)));
        }
        let layer = source.read(&input.reading.any_file(self.mask_layer.as_deref()))?;
        warnings.extend(source.warnings("mask", &layer));
        let mask = Mask::new(&layer, system);
        mask.map(Some).map_err(|why| Error::Data(message!(source.name("mask"), ": ", why.message())))
    }
}
