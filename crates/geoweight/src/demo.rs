//! The data that come with the program.

use geoweight_io::{Layer, Meaning, ReadOptions};

use crate::error::Result;

const GEORGIA: &[u8] = include_bytes!("../data/georgia.geojson");
const NAMES: &[u8] = include_bytes!("../data/georgia-names.csv");
pub(crate) const TITLE: &str = "The counties of Georgia, 1990";

/// The 159 counties of Georgia in the 1990 US census.
pub fn georgia() -> Result<Layer> {
    Ok(Layer::from_bytes(GEORGIA, &ReadOptions::default())?)
}

/// The same with the column `County`, which names them, and which `.` in a formula leaves out.
pub fn named_georgia() -> Result<Layer> {
    let names = Layer::from_bytes(NAMES, &ReadOptions::default())?.table(|_| true)?;
    let aside = Meaning { is_aside: true, ..Meaning::default() };
    let mut counties = georgia()?;
    counties.join(&Layer::from_columns(names, vec![aside; 2]), "AreaKey", "AreaKey")?;
    Ok(counties)
}
