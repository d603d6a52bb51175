//! A CRS that is given by its code.

use serde_json::{Value, json};

use super::Crs;
use super::registry::{self, Entry};
use crate::error::{Error, Result, refuse};

/// The authority and the code in `27700`, `EPSG:27700`, `ESRI:102003`, or a URN or address of the OGC's.
fn spelt(text: &str) -> Option<(&'static str, u32)> {
    let text = text.to_ascii_uppercase();
    let last = text.rsplit([':', '/', '#', ' ']).next()?;
    let code = match last {
        _ if text == "WGS 84" => 4326,
        "CRS84" | "CRS84H" | "WGS84" => 4326,
        "CRS83" => 4269,
        "CRS27" => 4267,
        _ if text.contains("ESRI") => return Some(("ESRI", last.parse().ok()?)),
        _ => last.parse().ok().filter(|_| last == text || text.contains("EPSG"))?,
    };
    Some(("EPSG", code))
}

/// The system that a code stands for, or a pair of codes of which the second is for heights; none if the
/// text is no code.
pub(super) fn parse(text: &str) -> Option<Result<Crs>> {
    let pair = text.strip_prefix("urn:ogc:def:crs,").unwrap_or(text).split_once(['+', ',']);
    match pair.and_then(|(flat, height)| spelt(flat).zip(spelt(height))) {
        Some((flat, height)) => Some(compound([flat, height])),
        None => spelt(text).map(|(authority, code)| find(authority, code).and_then(Crs::from_entry)),
    }
}

/// ESRI's codes are often written as EPSG's, and the other way round.
fn find(authority: &str, code: u32) -> Result<Entry> {
    match [authority, "EPSG", "ESRI"].into_iter().find_map(|authority| registry::entry(authority, code)) {
        Some(entry) => Ok(entry),
        None => refuse!("that code is not in the built-in table; give the definition, as in a .prj file"),
    }
}

fn compound(codes: [(&str, u32); 2]) -> Result<Crs> {
    let part = |(authority, code)| -> Result<Value> {
        serde_json::from_str(find(authority, code)?.projjson).map_err(Error::damaged)
    };
    let flat = part(codes[0])?;
    let height = part(codes[1])?;
    if height["type"] != "VerticalCRS" {
        refuse!("its second code is not that of a system of heights");
    }
    let name = [&flat, &height].map(|system| system["name"].as_str().unwrap_or_default()).join(" + ");
    Crs::from_projjson(
        &json!({"type": "CompoundCRS", "name": name, "components": [flat, height]}).to_string(),
    )
}
