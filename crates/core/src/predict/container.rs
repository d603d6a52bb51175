//! The envelope of a saved model: a first line with the version, a line of JSON, the arrays and
//! blocks, and a checksum. `docs/prediction.md` defines it.

use super::record::{Header, Record};
use crate::error::{Error, Result};

const SIGNATURE: &[u8] = b"geoweight model ";
const VERSION: u32 = 1;

pub(super) fn damaged(detail: impl std::fmt::Display) -> Error {
    Error::Data(format!("the saved model is damaged ({detail}); copy it again, or fit and save it anew"))
}

/// The error for a whole file that holds something which this release does not know.
pub(super) fn newer(detail: impl std::fmt::Display) -> Error {
    Error::Data(format!(
        "the saved model needs a newer geoweight than this one, which is {} ({detail})",
        env!("CARGO_PKG_VERSION")
    ))
}

pub(super) fn write(header: &Header, Record { arrays, blocks, .. }: &Record) -> Vec<u8> {
    let mut bytes = [SIGNATURE, format!("{VERSION}\n{}\n", serde_json::json!(header)).as_bytes()].concat();
    bytes.reserve_exact(8 * (arrays.len() * header.rows + header.blocks.iter().sum::<usize>()) + 4);
    arrays.iter().chain(blocks).flatten().for_each(|value| bytes.extend(value.to_le_bytes()));
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub(super) fn read(bytes: &[u8]) -> Result<Record> {
    let Some(rest) = bytes.strip_prefix(SIGNATURE) else {
        return Err(Error::Data("this is not a saved model, such as `gwr --save` writes".into()));
    };
    let (version, _) = line(rest)?;
    let number = str::from_utf8(version).ok().and_then(|text| text.parse::<u32>().ok());
    match number.ok_or_else(|| damaged("its first line has changed, as it does when copied as text"))? {
        later if later > VERSION => return Err(newer(format!("its format is version {later}"))),
        _ => {}
    }
    let body = match bytes.split_last_chunk() {
        Some((body, sum)) if crc32fast::hash(body) == u32::from_le_bytes(*sum) => body,
        _ => return Err(damaged("it is cut short or has changed, so its checksum is wrong")),
    };
    let (text, mut numbers) = line(line(body)?.1)?;
    let header: Header = serde_json::from_slice(text).map_err(|error| match error.to_string() {
        text if text.starts_with("unknown") => newer(text.split(',').next().unwrap_or_default()),
        text => damaged(text),
    })?;
    let array = |bytes: &[u8]| bytes.as_chunks().0.iter().map(|value| f64::from_le_bytes(*value)).collect();
    let mut blocks = Vec::new();
    for length in header.blocks.iter().rev() {
        let start = numbers.len().checked_sub(length.saturating_mul(8));
        let block = start.and_then(|start| numbers.split_off(start..));
        blocks.push(array(block.ok_or_else(|| damaged("its size does not fit its blocks"))?));
    }
    blocks.reverse();
    if header.rows < 2 || header.rows.checked_mul(8 * header.arrays.len()) != Some(numbers.len()) {
        return Err(damaged("its size does not fit its number of rows"));
    }
    let arrays = numbers.chunks(header.rows.saturating_mul(8)).map(array).collect();
    Ok(Record { header, arrays, distances: None, blocks })
}

/// The first line, and what follows it.
fn line(bytes: &[u8]) -> Result<(&[u8], &[u8])> {
    let end = bytes.iter().position(|&byte| byte == b'\n').ok_or_else(|| damaged("it is cut short"))?;
    Ok((&bytes[..end], &bytes[end + 1..]))
}
