//! Formats that are not read, each with a way to convert it.

use crate::error::Error;

/// What a command calls the file, until its path is known.
pub(crate) const FILE: &str = "FILE";

const OGR: &str = "ogr2ogr data.gpkg FILE";
const SPREADSHEET: &str = "soffice --headless --convert-to xlsx FILE";
const ARRAYS: &str =
    "python -c \"import xarray; xarray.open_dataset('FILE').to_dataframe().to_csv('data.csv')\"";

fn foreign(format: &'static str, command: impl Into<String>) -> Error {
    Error::Foreign { format, command: command.into() }
}

/// A format that a function of pandas reads.
pub(crate) fn pandas(format: &'static str, reader: &str) -> Error {
    foreign(
        format,
        format!("python -c \"import pandas; pandas.{reader}('FILE').to_parquet('data.parquet')\""),
    )
}

/// A format that GDAL reads.
pub(crate) fn for_gdal(format: &'static str) -> Error {
    foreign(format, OGR)
}

/// The format of a file that starts so, if it is one of those that people have tables in.
pub(crate) fn by_start(bytes: &[u8]) -> Option<Error> {
    let has = |at: usize, mark: &[u8]| bytes.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let starts = |marks: &[&[u8]]| marks.iter().any(|mark| has(0, mark));
    let is_binary = bytes.iter().take(600).any(|byte| *byte == 0);
    Some(match bytes {
        _ if starts(&[b"<stata_dta>"]) => pandas("a Stata file", "read_stata"),
        [102..=115, 1 | 2, 1, 0, ..] => pandas("a Stata file", "read_stata"),
        _ if starts(&[b"$FL2", b"$FL3"]) => pandas("an SPSS file", "read_spss"),
        _ if has(12, b"\xc2\xea\x81\x60") || starts(&[b"HEADER RECORD*******"]) => {
            pandas("a SAS file", "read_sas")
        }
        _ if !is_binary && !starts(&[b"%PDF-"]) => return None,
        _ if starts(&[b"ARROW1", b"FEA1"]) => pandas("a Feather or Arrow file", "read_feather"),
        _ if starts(&[b"\xff\xff\xff\xff"]) => foreign(
            "an Arrow stream",
            "python -c \"import polars; polars.read_ipc_stream('FILE').write_parquet('data.parquet')\"",
        ),
        _ if starts(&[b"Obj\x01"]) => foreign(
            "an Avro file",
            "python -c \"import polars; polars.read_avro('FILE').write_parquet('data.parquet')\"",
        ),
        _ if starts(&[b"ORC"]) => pandas("an ORC file", "read_orc"),
        [0x80, 2..=5, ..] => pandas("a Python pickle", "read_pickle"),
        _ if starts(&[b"X\n\0\0"]) => {
            foreign("an R object (RDS)", "Rscript -e \"write.csv(readRDS('FILE'), 'data.csv')\"")
        }
        _ if starts(&[b"RDX2\n", b"RDX3\n"]) => {
            foreign("an R workspace (RData)", "Rscript -e \"write.csv(get(load('FILE')[1]), 'data.csv')\"")
        }
        _ if starts(&[b"CDF\x01", b"CDF\x02", b"CDF\x05"]) => foreign("a NetCDF file", ARRAYS),
        _ if starts(&[b"\x89HDF"]) => foreign("an HDF5 or NetCDF file", ARRAYS),
        _ if has(8, b"DUCK") => {
            foreign("a DuckDB database", "duckdb FILE \"COPY table_name TO 'data.parquet'\"")
        }
        _ if has(4, b"Standard Jet DB") || has(4, b"Standard ACE DB") => {
            foreign("an Access database", "mdb-export FILE table_name > data.csv")
        }
        _ if has(6, b"OSMHeader") => for_gdal("an OpenStreetMap extract"),
        _ if starts(&[b"BZh"]) => foreign("a bzip2 archive", "bunzip2 -k FILE"),
        _ if starts(&[b"\xfd7zXZ\0"]) => foreign("an xz archive", "unxz -k FILE"),
        _ if starts(&[b"\x28\xb5\x2f\xfd"]) => foreign("a Zstandard archive", "unzstd FILE"),
        _ if starts(&[b"7z\xbc\xaf"]) => foreign("a 7-Zip archive", "7z x FILE"),
        _ if starts(&[b"Rar!"]) => foreign("a RAR archive", "unrar x FILE"),
        _ if has(257, b"ustar") => foreign("a tar archive", "tar -xf FILE"),
        _ if starts(&[b"%PDF-"]) => foreign("a PDF document", "pdftotext -layout FILE data.txt"),
        _ => return None,
    })
}

/// The format of a text that is no table.
pub(crate) fn by_text(text: &str) -> Option<Error> {
    let text = text.trim_start();
    let start = text[..text.floor_char_boundary(2000)].to_lowercase();
    let has = |mark: &str| start.contains(mark);
    Some(match () {
        _ if start.starts_with("!table") || start.starts_with("version ") && has("\ncolumns ") => {
            for_gdal("a MapInfo table")
        }
        _ if !["<?xml", "<!doctype", "<html", "<kml", "<gpx", "<table"]
            .iter()
            .any(|tag| start.starts_with(tag)) =>
        {
            return None;
        }
        _ if has("<kml") => for_gdal("KML"),
        _ if has("<gpx") => for_gdal("GPX"),
        _ if has("opengis.net/") => for_gdal("GML"),
        _ if has("office:") => foreign("a workbook in plain XML", SPREADSHEET),
        _ if has("html") || has("<table") => foreign(
            "a web page",
            "python -c \"import pandas; pandas.read_html('FILE')[0].to_csv('data.csv', index=False)\"",
        ),
        _ => pandas("XML", "read_xml"),
    })
}

/// The format of an archive or a folder that holds files of these names.
pub(crate) fn by_contents(names: &[String]) -> Option<Error> {
    let has = |end: &str| names.iter().any(|name| name.to_lowercase().ends_with(end));
    Some(match () {
        _ if has("xl/workbook.bin") => foreign("a binary Excel workbook (.xlsb)", SPREADSHEET),
        _ if has("index/document.iwa") => foreign("a Numbers workbook", SPREADSHEET),
        _ if has(".gdbtable") => for_gdal("an Esri file geodatabase"),
        _ if has(".kml") => for_gdal("KMZ"),
        _ => return None,
    })
}
