//! Tells a file's format and hands it to the reader.

use std::io::Read;
use std::path::Path;

use crate::error::{Result, refuse};
use crate::layer::Layer;
use crate::number::Decimal;
use crate::{encoding, formats, limits};

/// What a file may not say about itself. Everything left unset is detected.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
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

/// Reads a table or a GIS layer. `-` is standard input.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Layer> {
    load(path).and_then(|bytes| from_bytes(bytes, options)).map_err(|error| error.at(path))
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    } else {
        bytes = std::fs::read(path)?;
    }
    if bytes.len() as u64 > limits::FILE_BYTES {
        refuse!("it is larger than {} GiB, which is the limit", limits::FILE_BYTES >> 30);
    }
    Ok(bytes)
}

pub(crate) fn from_bytes(bytes: Vec<u8>, options: &ReadOptions) -> Result<Layer> {
    let mut warnings = Vec::new();
    let text = encoding::decode(bytes, encoding::stated(options.encoding.as_deref())?, &mut warnings)?;
    let mut layer = formats::csv::read(&text, options)?;
    layer.warnings.extend(warnings);
    layer.missing.clone_from(&options.missing);
    Ok(layer)
}
