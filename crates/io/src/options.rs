//! What the user says about a file.

use geoweight_core::message;
use geoweight_core::message::Part;

use crate::crs::Crs;
use crate::error::{Error, Result, excerpt, refuse};
use crate::number::Decimal;

/// What a file may not say about itself. Everything left unset is detected.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The layer of a GeoPackage, the sheet of a workbook or the file of a zip archive.
    pub layer: Option<String>,
    /// The CRS of a file that has none. One that contradicts the file's own is refused.
    pub crs: Option<Crs>,
    /// The encoding of text, such as `windows-1252`.
    pub encoding: Option<String>,
    /// The separator between the cells of a text file.
    pub delimiter: Option<u8>,
    /// The decimal mark of numbers written as text.
    pub decimal: Option<Decimal>,
    /// The number of lines above the header.
    pub skip: Option<usize>,
    /// More spellings of a missing value, such as `-9999`.
    pub missing: Vec<String>,
}

/// The position of the layer that was asked for, or of the only one.
pub(crate) fn choose(names: &[&str], wanted: Option<&str>) -> Result<usize> {
    let list =
        || names.iter().take(30).map(|name| format!("`{}`", excerpt(name))).collect::<Vec<_>>().join(", ");
    match (names, wanted) {
        ([], _) => refuse!("it holds no table or layer"),
        ([_], None) => Ok(0),
        (_, None) => Err(Error::data(message!(
            format!("it holds several layers ({}); choose one with ", list()),
            Part::option("layer"),
            ", ",
            Part::option("join-layer"),
            " or ",
            Part::option("at-layer")
        ))),
        (_, Some(wanted)) => geoweight_core::find_name(names, wanted)
            .map_err(|_| Error::data(format!("it has no single layer `{wanted}`; it holds {}", list()))),
    }
}
