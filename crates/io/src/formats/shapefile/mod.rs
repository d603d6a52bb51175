//! ESRI Shapefiles: geometry in `.shp`, columns in `.dbf`, the CRS in `.prj`, the code page in `.cpg`.
//!
//! The parts are read here, since a record's counts must be checked against its bytes before
//! memory is set aside for them, and null shapes must be written among the others.

mod dbf;
mod rings;
mod shp;

use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) use self::shp::family;
use crate::crs::Crs;
use crate::error::{Error, Result, count, refuse};
use crate::export::Export;
use crate::layer::Layer;
use crate::options::ReadOptions;
use crate::source;
use crate::staged::Staged;

/// A part's path, in the letter case of the one that was named.
fn sibling(path: &Path, extension: &str) -> PathBuf {
    let is_upper = path.extension().is_some_and(|own| own == own.to_ascii_uppercase());
    path.with_extension(if is_upper { extension.to_uppercase() } else { extension.to_owned() })
}

/// Reads the parts that lie beside one of them.
pub(crate) fn read_beside(path: &Path, options: &ReadOptions) -> Result<Layer> {
    path.metadata()?;
    let part = |extension: &str| {
        let spellings = [
            sibling(path, extension),
            path.with_extension(extension),
            path.with_extension(extension.to_uppercase()),
        ];
        spellings
            .iter()
            .find(|path| path.exists())
            .map(|path| source::load(path).map_err(|e| e.at(path)))
            .transpose()
    };
    read(part, options)
}

/// Reads a Shapefile, or a `.dbf` alone. `part` gives the file with an extension, if there is one.
pub(crate) fn read(
    mut part: impl FnMut(&str) -> Result<Option<Vec<u8>>>,
    options: &ReadOptions,
) -> Result<Layer> {
    let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
    let Some(table) = part("dbf")? else { refuse!("its .dbf file, which holds the columns, is missing") };
    let (mut layer, live) = dbf::read(&table, part("cpg")?.map(text).as_deref(), options)?;
    if let Some(geometry) = part("shp")? {
        let records = shp::records(&geometry, part("shx")?.as_deref())?;
        if records.len() != live.len() {
            let shapes = count(records.len(), "shape");
            let rows = count(live.len(), "row");
            return Err(Error::damaged(format!("the .shp has {shapes}, but the .dbf has {rows}")));
        }
        layer = layer
            .with_shapes(shp::read(records.into_iter().zip(live).filter_map(|(r, live)| live.then_some(r)))?);
    }
    if let Some(definition) = part("prj")?.map(text).filter(|text| !text.trim().is_empty()) {
        layer.declare_crs(&definition);
    }
    Ok(layer)
}

pub(crate) fn write(path: &Path, export: &mut Export, staged: &mut Staged) -> Result<()> {
    let layer = export.layer;
    staged.add(&sibling(path, "dbf"), |out| dbf::write(out, export))?;
    let mut index = Vec::new();
    staged.add(path, |out| shp::write(out, layer).map(|made| index = made))?;
    staged.add(&sibling(path, "shx"), |out| Ok(out.write_all(&index)?))?;
    staged.add(&sibling(path, "cpg"), |out| Ok(out.write_all(b"UTF-8")?))?;
    match layer.crs.as_ref().and_then(Crs::esri_wkt) {
        Some(text) => staged.add(&sibling(path, "prj"), |out| Ok(out.write_all(text.as_bytes())?))?,
        None => staged.stale.push(sibling(path, "prj")),
    }
    staged.stale.extend(["qix", "sbn", "sbx", "qpj"].map(|extension| sibling(path, extension)));
    Ok(())
}
