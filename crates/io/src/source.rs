//! Where bytes come from: a file or standard input.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Result, refuse};
use crate::limits;

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub(crate) fn is_shapefile(path: &Path) -> bool {
    ["shp", "shx", "dbf"].contains(&extension(path).as_str())
}

pub(crate) fn open(path: &Path) -> Result<Box<dyn Read + Send>> {
    if path == Path::new("-") {
        return Ok(Box::new(std::io::stdin()));
    }
    if path.is_dir() {
        refuse!("this is a folder; name a file in it");
    }
    Ok(Box::new(File::open(path)?))
}

pub(crate) fn load(path: &Path) -> Result<Vec<u8>> {
    let size = path.metadata().map_or(0, |found| found.len());
    limits::check_bytes(size)?;
    let source = open(path)?;
    load_rest(source, Vec::with_capacity(size as usize + 1))
}

pub(crate) fn load_rest(source: impl Read, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    source.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
    limits::check_bytes(bytes.len() as u64)?;
    Ok(bytes)
}

/// The files at any depth of a folder, by their paths within it. Those whose names start with `.` or `_`
/// are the bookkeeping of the program that wrote the folder, and are left out.
pub(crate) fn files_within(folder: &Path) -> Result<Vec<String>> {
    let mut files = Vec::new();
    let mut waiting = vec![String::new()];
    while let Some(inner) = waiting.pop() {
        for entry in folder.join(&inner).read_dir()? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            // A link to a folder is not followed, since it could lead round in a circle.
            match entry.file_type()?.is_dir() {
                _ if name.starts_with(['.', '_']) && !name.contains('=') => {}
                true => waiting.push(format!("{inner}{name}/")),
                false => files.push(format!("{inner}{name}")),
            }
        }
    }
    Ok(files)
}
