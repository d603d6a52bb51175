//! The data that come with the program.

use geoweight_io::{Layer, ReadOptions};

use crate::error::Result;

const GEORGIA: &[u8] = include_bytes!("../data/georgia.geojson");
pub(crate) const TITLE: &str = "The counties of Georgia, 1990";

/// The 159 counties of Georgia in the 1990 US census.
pub fn georgia() -> Result<Layer> {
    Ok(Layer::from_bytes(GEORGIA, &ReadOptions::default())?)
}
