//! Gzip and zip, unpacked in memory and within a limit.

use std::io::{Cursor, Read};
use std::path::Path;

use geoweight_core::message;
use zip::ZipArchive;

use crate::error::{Error, Result, refuse};
use crate::layer::Layer;
use crate::options::{self, ReadOptions};
use crate::source;
use crate::{foreign, formats, limits};

/// Reads a file that was found in an archive.
type Inner<'a> = &'a dyn Fn(Vec<u8>, &ReadOptions) -> Result<Layer>;

fn unpack(source: impl Read, packed: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source.take(limits::unpacked(packed) + 1).read_to_end(&mut bytes).map_err(Error::damaged)?;
    limits::check_unpacked(bytes.len() as u64, packed)?;
    Ok(bytes)
}

pub(crate) fn gunzip(bytes: &[u8]) -> Result<Vec<u8>> {
    unpack(flate2::bufread::MultiGzDecoder::new(bytes), bytes.len())
}

/// Reads a workbook, or the one data set among an archive's files.
pub(crate) fn read(bytes: &[u8], options: &ReadOptions, inner: Inner<'_>) -> Result<Layer> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(Error::damaged)?;
    let mut names = Vec::new();
    let mut total: u64 = 0;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).map_err(Error::damaged)?;
        if entry.encrypted() {
            refuse!("it needs a password; unpack it first");
        }
        total = total.saturating_add(entry.size());
        names.push(String::from_utf8_lossy(entry.name_raw()).replace('\\', "/"));
    }
    limits::check_unpacked(total, bytes.len())?;
    let has = |name: &str| names.iter().any(|entry| entry.eq_ignore_ascii_case(name));
    let is_open_document = has("content.xml") && has("mimetype");
    if is_open_document || has("xl/workbook.xml") || has("[Content_Types].xml") && !has("xl/workbook.bin") {
        #[cfg(feature = "excel")]
        return match is_open_document {
            true => {
                let content = archive.by_name("content.xml").map_err(Error::damaged)?;
                formats::workbook::read_ods(&unpack(content, bytes.len())?, bytes.len(), options)
            }
            false => formats::workbook::read_xlsx(bytes, options),
        };
        #[cfg(not(feature = "excel"))]
        return Err(Error::left_out());
    }

    let mut extract = |index: usize| unpack(archive.by_index(index).map_err(Error::damaged)?, bytes.len());
    let chosen = data_set(&names, options.layer.as_deref())?;
    let path = Path::new(&names[chosen]);
    let layer = if source::is_shapefile(path) {
        let part = |extension: &str| {
            let wanted = path.with_extension(extension).to_string_lossy().into_owned();
            names.iter().position(|name| name.eq_ignore_ascii_case(&wanted)).map(&mut extract).transpose()
        };
        formats::shapefile::read(part, options)
    } else {
        // A name that did not choose the file is for the layers within it.
        let layer = options.layer.clone().filter(|wanted| !is_called(&names[chosen], wanted));
        inner(extract(chosen)?, &ReadOptions { layer, ..options.clone() })
    };
    layer.map_err(|error| {
        if error.is_usage() {
            error
        } else {
            Error::data(message!(format!("{}: ", path.display()), error.message()))
        }
    })
}

fn is_called(name: &str, wanted: &str) -> bool {
    let path = Path::new(name);
    [Some(path.as_os_str()), path.file_name(), path.file_stem()]
        .iter()
        .flatten()
        .any(|n| n.eq_ignore_ascii_case(wanted))
}

/// The entry to read. GIS layers go before tables, which are often only their documentation.
fn data_set(names: &[String], wanted: Option<&str>) -> Result<usize> {
    const RANKS: [&[&str]; 3] = [
        &["shp", "gpkg", "geojson", "fgb", "parquet", "geoparquet"],
        &["csv", "tsv", "xlsx", "xls", "ods", "gz"],
        &["txt", "json", "dbf"],
    ];
    let of_rank = |extensions: &[&str], wanted: Option<&str>| -> Vec<usize> {
        let fits = |name: &str| {
            let is_junk =
                name.starts_with("__MACOSX/") || name.rsplit('/').next().is_some_and(|n| n.starts_with('.'));
            !is_junk
                && extensions.contains(&source::extension(Path::new(name)).as_str())
                && wanted.is_none_or(|wanted| is_called(name, wanted))
        };
        (0..names.len()).filter(|&i| fits(&names[i])).collect()
    };
    let best = |wanted| RANKS.iter().map(|rank| of_rank(rank, wanted)).find(|found| !found.is_empty());
    let found = best(wanted).or_else(|| best(None)).unwrap_or_default();
    if let Some(error) = foreign::by_contents(names).filter(|_| found.is_empty()) {
        return Err(error);
    }
    if let [only] = found[..] {
        return Ok(only);
    }
    let listed: Vec<&str> = found.iter().map(|&i| names[i].as_str()).collect();
    Ok(found[options::choose(&listed, wanted)?])
}
