//! Which data to read, and where their rows are.

use std::path::{Path, PathBuf};

use clap::Args;
use geoweight_core::{Error as CoreError, Places, Table, find_name};
use geoweight_io::{Layer, ReadOptions};

use crate::error::Result;

#[derive(Debug, Args)]
#[command(next_help_heading = "Data")]
pub(crate) struct InputOptions {
    /// A table or GIS layer; `-` is standard input
    #[arg(value_name = "DATA", help_heading = None)]
    data: PathBuf,

    /// Coordinate columns, x or longitude first [default: the geometry, else columns with the usual
    /// names]
    #[arg(long, value_name = "X,Y", value_parser = two_names)]
    coords: Option<[String; 2]>,
}

fn two_names(text: &str) -> Result<[String; 2], &'static str> {
    match text.split(',').map(str::trim).collect::<Vec<_>>()[..] {
        [x, y] if !x.is_empty() && !y.is_empty() => Ok([x.to_owned(), y.to_owned()]),
        _ => Err("name two columns with a comma between them, as in `lon,lat`"),
    }
}

/// A layer as a method takes it.
#[derive(Debug)]
pub(crate) struct Data {
    /// The columns that the method asked for.
    pub table: Table,
    pub places: Places,
    /// The columns that hold the coordinates, unless the geometry does.
    pub coordinates: Option<[String; 2]>,
}

impl InputOptions {
    /// The files that are read.
    pub fn paths(&self) -> Vec<&Path> {
        vec![&self.data]
    }

    pub fn read(&self) -> Result<Layer> {
        Ok(geoweight_io::read(&self.data, &ReadOptions::default())?)
    }

    /// Takes the `wanted` columns, or all, and the places out of a layer.
    pub fn data(&self, layer: &Layer, wanted: Option<Vec<&str>>) -> Result<Data> {
        let names = layer.names();
        let spell = |name: &str| find_name(&names, name).map(|position| names[position]);
        let wanted =
            wanted.map(|list| list.into_iter().map(spell).collect::<Result<Vec<_>, _>>()).transpose()?;
        let centroids = layer.centroids();
        let columns = match &self.coords {
            Some([x, y]) => Some([spell(x)?, spell(y)?]),
            None if centroids.is_some() => None,
            None => Some(usual_columns(&names, wanted.as_ref().and_then(|list| list.first().copied()))?),
        };
        let table = layer.table(|name| {
            wanted.as_ref().is_none_or(|list| list.contains(&name))
                || columns.is_some_and(|xy| xy.contains(&name))
        })?;
        let mut places = match columns {
            Some([x, y]) => Places::from_columns(&table, x, y)?,
            None => {
                let (x, y) = centroids.iter().flatten().map(|&[x, y]| (x, y)).unzip();
                Places::new(x, y)?
            }
        };
        // A CRS describes the geometry, and says nothing of coordinate columns beside it.
        if let Some(geographic) = layer.is_geographic().filter(|_| columns.is_none() || centroids.is_none()) {
            places = places.geographic(geographic);
        }
        Ok(Data { table, places, coordinates: columns.map(|xy| xy.map(str::to_owned)) })
    }
}

/// A response that happens to be called `y` is not taken for a coordinate.
fn usual_columns<'a>(names: &[&'a str], response: Option<&str>) -> Result<[&'a str; 2]> {
    let candidates: Vec<&str> = names.iter().copied().filter(|name| Some(*name) != response).collect();
    let (x, y) = Places::usual_columns(&candidates).ok_or_else(|| {
        CoreError::Data(format!(
            "the data have no geometry, and no two columns are plainly coordinates; name them with \
             --coords X,Y (the columns are {}{})",
            names[..names.len().min(30)].join(", "),
            if names.len() > 30 { ", ..." } else { "" }
        ))
    })?;
    Ok([candidates[x], candidates[y]])
}
