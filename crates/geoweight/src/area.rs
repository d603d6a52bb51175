//! The cells of a grid that get results, and their places in the system of a model.

use std::ops::Range;

use geoweight_core::Places;
use geoweight_core::message;
use geoweight_core::message::{Message, Part};
use geoweight_io::{Conversion, Crs, Grid, GridCells, Mask};

use crate::error::{Error, Result};
use crate::site::Site;

/// A grid, or the part of it that lies in a mask.
#[derive(Debug)]
pub(crate) struct Area {
    pub grid: Grid,
    mask: Option<Mask>,
    /// From the grid's system to the model's, where they differ.
    conversion: Option<Conversion>,
    /// What laying the grid found.
    pub warnings: Vec<Message>,
}

impl Area {
    /// For a model whose rows are at `home`.
    pub fn new(grid: Grid, mask: Option<Mask>, home: &Site, mut warnings: Vec<Message>) -> Result<Area> {
        grid.check_size()?;
        let conversion = Crs::between(grid.crs(), home.crs.as_ref())?;
        match (grid.crs(), &home.crs) {
            (Some(own), Some(theirs)) if conversion.is_some() => {
                warnings.push(
                    format!("the places were converted from {} to {}", own.name(), theirs.name()).into(),
                );
            }
            (None, Some(theirs)) => {
                warnings.push(
                    format!("the grid names no CRS, so it was taken to be in {}", theirs.name()).into(),
                );
            }
            _ => {}
        }
        Ok(Area { grid, mask, conversion, warnings })
    }

    /// The cells in some rows of the grid.
    pub fn cells(&self, rows: Range<usize>) -> GridCells {
        self.grid.cells(rows, self.mask.as_ref())
    }

    /// Every cell, unless they are too many to hold.
    pub fn whole(&self) -> Result<GridCells> {
        self.grid.check_held()?;
        Ok(self.cells(0..self.grid.size()[1]))
    }

    /// Refuses a grid that turned out to have so many `cells`, if that is none.
    pub fn check_found(&self, cells: usize) -> Result<()> {
        let place = match self.mask {
            _ if cells > 0 => return Ok(()),
            Some(_) => message!("in the polygons of ", Part::option("mask")),
            None => "on the globe".into(),
        };
        Err(Error::Data(message!("no cell has its centre ", place, format!("; the grid has {}", self.grid))))
    }

    /// The centres of some cells in the system of `home`. One that it cannot show has no place.
    pub fn places(&self, centres: &[[f64; 2]], home: &Site, warnings: &mut Vec<Message>) -> Result<Places> {
        let mut centres = centres.to_vec();
        self.conversion.iter().for_each(|conversion| conversion.apply(&mut centres));
        let crs = self.grid.crs().map(|own| home.crs.as_ref().unwrap_or(own).clone());
        Site::at(&centres, crs)?.in_system_of(home, warnings)
    }
}
