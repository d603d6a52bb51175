//! The coordinate systems that EPSG and ESRI list, as `registry/write.py` packs them.

use std::collections::BTreeMap;
use std::io::{Cursor, read_to_string};
use std::sync::{Mutex, PoisonError};

static SYSTEMS: &[u8] = include_bytes!("../../registry/systems.zip");

/// One system in each of its spellings. A spelling that cannot hold it is empty.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub(super) authority: &'static str,
    pub(super) code: u32,
    pub(super) proj: &'static str,
    pub(super) wkt1: &'static str,
    pub(super) esri: &'static str,
    /// ESRI spells some variants of a projection as it does the usual method, which puts places elsewhere.
    pub(super) esri_is_exact: bool,
    pub(super) projjson: &'static str,
}

/// A part of the table, which is unpacked when it is first wanted.
fn part(name: &str) -> Option<&'static str> {
    static UNPACKED: Mutex<BTreeMap<String, &str>> = Mutex::new(BTreeMap::new());
    let mut unpacked = UNPACKED.lock().unwrap_or_else(PoisonError::into_inner);
    if !unpacked.contains_key(name) {
        let mut archive = zip::ZipArchive::new(Cursor::new(SYSTEMS)).ok()?;
        let text = read_to_string(archive.by_name(name).ok()?).ok()?;
        unpacked.insert(name.to_owned(), text.leak());
    }
    unpacked.get(name).copied()
}

pub(super) fn entry(authority: &str, code: u32) -> Option<Entry> {
    let authority = ["EPSG", "ESRI"].into_iter().find(|known| *known == authority)?;
    let start = format!("{code}\t");
    let line = part(&format!("{authority}/{}", code / 100))?.lines().find(|line| line.starts_with(&start))?;
    let [_, proj, wkt1, esri, inexact, projjson] = line.split('\t').collect::<Vec<_>>()[..] else {
        return None;
    };
    Some(Entry { authority, code, proj, wkt1, esri, esri_is_exact: inexact.is_empty(), projjson })
}

/// The systems whose name has this gist: those of two axes first, and of each kind the current ones.
pub(super) fn named(gist: &str) -> Vec<Entry> {
    let listed = |rest: &str| {
        let (authority, code) = rest.lines().next()?.split_once(':')?;
        entry(authority, code.parse().ok()?)
    };
    part("names").unwrap_or_default().split(&format!("\n{gist}\t")).skip(1).filter_map(listed).collect()
}
