//! The stored numbers of one image of a TIFF, read a strip or a tile at a time.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use tiff::tags::Tag;

use super::compression::{Compression, add_up, gather_bytes};
use super::tags::Tags;
use super::unreadable;
use crate::error::{Error, Result};
use crate::limits;
use crate::raster::Position;

/// The bounds on the bytes of the blocks that are kept between reads. Between them, two rows of blocks
/// are kept, so that a pass down the raster unpacks each block once.
const KEPT_BYTES: Range<usize> = 64 << 20..512 << 20;

/// The type of the stored numbers, with their bits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    Unsigned(usize),
    Signed(usize),
    Float(usize),
}

impl Number {
    fn of(tags: &mut Tags) -> Result<Number> {
        let bits = tags.integer(Tag::BitsPerSample)?.unwrap_or(1);
        match (tags.integer(Tag::SampleFormat)?.unwrap_or(1), bits) {
            (1 | 4, 1..=23 | 25..=32 | 64) => Ok(Number::Unsigned(bits)),
            (2, 8 | 16 | 32 | 64) => Ok(Number::Signed(bits)),
            (3, 16 | 32 | 64) => Ok(Number::Float(bits)),
            (5 | 6, _) => Err(unreadable("its values are complex numbers", "gdal_translate -ot Float64")),
            _ => Err(unreadable(
                format!("its {bits}-bit numbers cannot be read"),
                "gdal_translate -ot Float64",
            )),
        }
    }

    fn bits(self) -> usize {
        let (Number::Unsigned(bits) | Number::Signed(bits) | Number::Float(bits)) = self;
        bits
    }

    /// The bytes in a number, unless the numbers are packed without regard to bytes.
    fn word(self) -> Option<usize> {
        self.bits().is_multiple_of(8).then_some(self.bits() / 8)
    }

    /// The number at an index of a row. Words are little-endian, and packed numbers start with their
    /// highest bit.
    fn read(self, row: &[u8], index: usize) -> f64 {
        let raw = match self.word() {
            Some(word) => {
                row[index * word..][..word].iter().rev().fold(0, |raw, &byte| raw << 8 | u64::from(byte))
            }
            None => {
                let bits = index * self.bits()..(index + 1) * self.bits();
                bits.fold(0, |raw, bit| raw << 1 | u64::from(row[bit / 8] >> (7 - bit % 8) & 1))
            }
        };
        match self {
            Number::Unsigned(_) => raw as f64,
            Number::Signed(bits) => ((raw << (64 - bits)) as i64 >> (64 - bits)) as f64,
            Number::Float(16) => half::f16::from_bits(raw as u16).to_f64(),
            Number::Float(32) => f32::from_bits(raw as u32).into(),
            Number::Float(_) => f64::from_bits(raw),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Predictor {
    None,
    Horizontal,
    FloatingPoint,
}

/// The plane of a block, and its row and column among the blocks.
type Block = [usize; 3];

/// An image whose blocks all lie within its file.
#[derive(Debug)]
pub(super) struct Image {
    pub(super) size: [usize; 2],
    pub(super) bands: usize,
    pub(super) number: Number,
    /// The numbers that each cell has in a block: one, or one for each band.
    interleaved: usize,
    /// The columns and rows of a strip or tile as it is stored.
    stored: [usize; 2],
    /// The rows that are read at once. Strips without compression are read a row at a time, since one may
    /// hold the whole image.
    block_rows: usize,
    row_bytes: usize,
    compression: Compression,
    predictor: Predictor,
    is_big_endian: bool,
    /// The offset and the length of each strip or tile. A length of 0 is one that was never written.
    extents: Vec<(u64, u64)>,
    open: Mutex<Open>,
}

struct Open {
    file: File,
    kept: BTreeMap<Block, Vec<u8>>,
}

impl std::fmt::Debug for Open {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.file.fmt(out)
    }
}

impl Image {
    /// The image at which the tags of a file are open.
    pub(super) fn new(path: &Path, tags: &mut Tags) -> Result<Image> {
        let size = tags.size()?;
        let compression = Compression::from_code(tags.integer(Tag::Compression)?.unwrap_or(1))?;
        let number = Number::of(tags)?;
        if tags.integer(Tag::PhotometricInterpretation)? == Some(6)
            || tags.integer(Tag::FillOrder)? == Some(2)
        {
            return Err(unreadable(
                "it is stored as a picture, in YCbCr or with reversed bits",
                "gdal_translate",
            ));
        }
        let predictor = match tags.integer(Tag::Predictor)?.filter(|_| compression.takes_predictor()) {
            None | Some(1) => Predictor::None,
            Some(2) if number.word().is_some() => Predictor::Horizontal,
            Some(3) if matches!(number, Number::Float(_)) => Predictor::FloatingPoint,
            Some(_) => return Err(Error::damaged("its predictor does not suit its numbers")),
        };
        let bands = tags.integer(Tag::SamplesPerPixel)?.unwrap_or(1);
        let interleaved = if tags.integer(Tag::PlanarConfiguration)? == Some(2) { 1 } else { bands };

        let tile = tags.integer(Tag::TileWidth)?.zip(tags.integer(Tag::TileLength)?);
        let tile = tile.filter(|_| tags.integer(Tag::TileOffsets).is_ok_and(|first| first.is_some()));
        let strip_rows = tags.integer(Tag::RowsPerStrip)?.unwrap_or(size[1]).min(size[1]);
        let (stored, [offsets, lengths]) = match tile {
            Some(tile) => (tile.into(), [Tag::TileOffsets, Tag::TileByteCounts]),
            None => ([size[0], strip_rows], [Tag::StripOffsets, Tag::StripByteCounts]),
        };
        let block_rows = if tile.is_none() && compression == Compression::None { 1 } else { stored[1] };
        let row_bytes = stored[0].saturating_mul(interleaved * number.bits()).div_ceil(8);
        if row_bytes.saturating_mul(block_rows) > limits::BLOCK_BYTES {
            let what = format!(
                "it has {} by {} cells in blocks of more than {} MiB, which is the limit",
                size[0],
                size[1],
                limits::BLOCK_BYTES >> 20
            );
            return Err(unreadable(what, "gdal_translate -co TILED=YES"));
        }

        let file = File::open(path)?;
        let end = file.metadata()?.len();
        let extents: Vec<(u64, u64)> =
            tags.integers(offsets)?.into_iter().zip(tags.integers(lengths)?).collect();
        let blocks = size[0].div_ceil(stored[0]).saturating_mul(size[1].div_ceil(stored[1]));
        if blocks.saturating_mul(bands / interleaved) != extents.len() {
            return Err(Error::damaged("its blocks do not cover its cells"));
        }
        let needed = extents.iter().map(|(offset, length)| offset.saturating_add(*length)).max().unwrap_or(0);
        if needed > end {
            return Err(Error::damaged(format!("it has {end} bytes, and its values reach to {needed}")));
        }
        Ok(Image {
            size,
            bands,
            number,
            interleaved,
            stored,
            block_rows,
            row_bytes,
            compression,
            predictor,
            is_big_endian: tags.is_big_endian,
            extents,
            open: Mutex::new(Open { file, kept: BTreeMap::new() }),
        })
    }

    /// The stored number of a band at each cell; `unwritten` in a block that a sparse file leaves out.
    pub(super) fn read(&self, band: usize, cells: &[Option<Position>], unwritten: f64) -> Result<Vec<f64>> {
        let plane = band / self.interleaved;
        let mut wanted: BTreeMap<Block, Vec<(usize, Position)>> = BTreeMap::new();
        for (index, cell) in cells.iter().enumerate() {
            if let Some([column, row]) = *cell {
                let block = [plane, row / self.block_rows, column / self.stored[0]];
                wanted
                    .entry(block)
                    .or_default()
                    .push((index, [column % self.stored[0], row % self.block_rows]));
            }
        }

        let block_bytes = self.row_bytes * self.block_rows;
        let two_rows = block_bytes.saturating_mul(2 * self.size[0].div_ceil(self.stored[0]));
        let room = two_rows.clamp(KEPT_BYTES.start, KEPT_BYTES.end) / block_bytes;
        let Open { file, kept } = &mut *self.open.lock().unwrap_or_else(PoisonError::into_inner);
        if !wanted.is_empty() {
            kept.retain(|block, _| block[0] != plane || wanted.contains_key(block));
        }
        let mut values = vec![f64::NAN; cells.len()];
        for (block, cells) in wanted {
            let bytes = kept.remove(&block).map_or_else(|| self.unpack(file, block), Ok)?;
            for (index, [column, row]) in cells {
                let sample = column * self.interleaved + band % self.interleaved;
                values[index] = match bytes.is_empty() {
                    true => unwritten,
                    false => self.number.read(&bytes[row * self.row_bytes..], sample),
                };
            }
            if kept.len() < room {
                kept.insert(block, bytes);
            }
        }
        Ok(values)
    }

    /// The rows of a block, as [`Number::read`] takes them; nothing for one that was never written.
    fn unpack(&self, file: &mut File, [plane, down, across]: Block) -> Result<Vec<u8>> {
        let first_row = down * self.block_rows;
        let [columns, rows] = [0, 1].map(|axis| self.size[axis].div_ceil(self.stored[axis]));
        let (offset, length) = self.extents[(plane * rows + first_row / self.stored[1]) * columns + across];
        if length == 0 {
            return Ok(Vec::new());
        }
        let most = self.row_bytes * self.block_rows;
        let skipped = (first_row % self.stored[1] * self.row_bytes) as u64;
        // No compression makes a block twice as long, but for the header of a tiny one.
        let longest = if self.compression == Compression::None { most } else { 2 * most + 1024 };
        let mut stored = vec![0; length.saturating_sub(skipped).min(longest as u64) as usize];
        file.seek(SeekFrom::Start(offset + skipped))?;
        file.read_exact(&mut stored).map_err(Error::damaged)?;

        let mut bytes = self.compression.unpack(stored, most)?;
        let needed = self.row_bytes * self.block_rows.min(self.size[1] - first_row);
        if bytes.len() < needed {
            return Err(Error::damaged(format!("a block in row {} holds too few values", first_row + 1)));
        }
        bytes.truncate(needed);
        let Some(word) = self.number.word() else { return Ok(bytes) };
        for row in bytes.chunks_mut(self.row_bytes) {
            if self.predictor == Predictor::FloatingPoint {
                add_up(row, 1, self.interleaved);
                gather_bytes(row, word);
            } else if self.is_big_endian {
                row.chunks_mut(word).for_each(<[u8]>::reverse);
            }
            if self.predictor == Predictor::Horizontal {
                add_up(row, word, word * self.interleaved);
            }
        }
        Ok(bytes)
    }
}
