//! From the stored bytes of a block to its samples: the compression, and then the predictor.

use std::io::Read;

use weezl::{BitOrder, LzwStatus};

use super::unreadable;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
}

impl Compression {
    pub(super) fn from_code(code: usize) -> Result<Compression> {
        let name = match code {
            1 => return Ok(Compression::None),
            5 => return Ok(Compression::Lzw),
            8 | 32946 => return Ok(Compression::Deflate),
            32773 => return Ok(Compression::PackBits),
            50000 => return Ok(Compression::Zstd),
            2..=4 => "CCITT".to_owned(),
            6 | 7 => "JPEG".to_owned(),
            34887 => "LERC".to_owned(),
            34925 => "LZMA".to_owned(),
            50001 => "WebP".to_owned(),
            50002 | 52546 => "JPEG XL".to_owned(),
            other => format!("number {other}"),
        };
        let what = format!("its compression is {name}, which cannot be read");
        Err(unreadable(what, "gdal_translate -co COMPRESS=DEFLATE"))
    }

    /// Whether a predictor goes with it. With any other, libtiff ignores that tag.
    pub(super) fn takes_predictor(self) -> bool {
        matches!(self, Compression::Lzw | Compression::Deflate | Compression::Zstd)
    }

    /// Unpacks a block that holds at most `most` bytes.
    pub(super) fn unpack(self, stored: Vec<u8>, most: usize) -> Result<Vec<u8>> {
        // Reading on to the end of a stream tests its checksum.
        let drain = |source: &mut dyn Read| {
            let mut bytes = Vec::with_capacity(most + 1);
            source.take(most as u64 + 1).read_to_end(&mut bytes).map_err(Error::damaged)?;
            if bytes.len() > most { Err(Error::damaged("a block holds too many values")) } else { Ok(bytes) }
        };
        match self {
            Compression::None => Ok(stored),
            Compression::Deflate => drain(&mut flate2::bufread::ZlibDecoder::new(&stored[..])),
            Compression::Zstd => drain(&mut zstd::Decoder::with_buffer(&stored[..])?.single_frame()),
            Compression::Lzw => lzw(&stored, most),
            Compression::PackBits => Ok(pack_bits(&stored, most)),
        }
    }
}

fn lzw(mut stored: &[u8], most: usize) -> Result<Vec<u8>> {
    let mut decoder = weezl::decode::Decoder::with_tiff_size_switch(BitOrder::Msb, 8);
    let mut bytes = vec![0; most];
    let mut filled = 0;
    while filled < most {
        let step = decoder.decode_bytes(stored, &mut bytes[filled..]);
        stored = &stored[step.consumed_in..];
        filled += step.consumed_out;
        match step.status {
            Ok(LzwStatus::Ok) => {}
            // Some writers leave no valid code after the last value.
            Err(why) if filled < most => return Err(Error::damaged(why)),
            _ => break,
        }
    }
    bytes.truncate(filled);
    Ok(bytes)
}

/// Section 9 of the TIFF 6.0 specification.
fn pack_bits(mut stored: &[u8], most: usize) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(most);
    while let [header, rest @ ..] = stored
        && bytes.len() < most
    {
        let (taken, repeats) = match usize::from(*header) {
            literal @ ..128 => (literal + 1, 1),
            128 => (0, 0),
            run => (1, 257 - run),
        };
        let (piece, after) = rest.split_at(taken.min(rest.len()));
        (0..repeats).for_each(|_| bytes.extend_from_slice(piece));
        stored = after;
    }
    bytes
}

/// Undoes the differences between the little-endian words of a row that lie `stride` bytes apart.
pub(super) fn add_up(row: &mut [u8], word: usize, stride: usize) {
    for start in (stride..row.len()).step_by(word) {
        let mut carry = 0;
        for at in start..start + word {
            let sum = u16::from(row[at]) + u16::from(row[at - stride]) + carry;
            row[at] = sum as u8;
            carry = sum >> 8;
        }
    }
}

/// Gathers little-endian words from a row that holds the highest byte of each, then the next of each, and
/// so on, as the floating-point predictor of TIFF Technical Note 3 leaves it.
pub(super) fn gather_bytes(row: &mut [u8], word: usize) {
    let planes = row.to_vec();
    for (rank, plane) in planes.chunks(row.len() / word).enumerate() {
        row[word - 1 - rank..].iter_mut().step_by(word).zip(plane).for_each(|(byte, stored)| *byte = *stored);
    }
}
