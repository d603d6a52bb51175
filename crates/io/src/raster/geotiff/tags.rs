//! The tags of the images in a TIFF.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use tiff::TiffError;
use tiff::decoder::Decoder;
use tiff::tags::{Tag, ValueBuffer};

use super::unreadable;
use crate::error::{Error, Result, refuse};

/// GDAL's tag for the names, scales and offsets of bands.
pub(super) const METADATA: Tag = Tag::Unknown(42112);
/// The other formats that rasters come in, by their first bytes.
const FOREIGN: [(&[u8], &str); 13] = [
    (b"CDF", "netCDF"),
    (b"\x89HDF", "netCDF or HDF5"),
    (b"\x0e\x03\x13\x01", "HDF4"),
    (b"GRIB", "GRIB"),
    (b"\0\0\0\x0cjP", "JPEG 2000"),
    (b"\x89PNG", "PNG"),
    (b"\xff\xd8\xff", "JPEG"),
    (b"EHFA_HEADER", "an Erdas Imagine file"),
    (b"ncols", "an ESRI ASCII grid"),
    (b"NCOLS", "an ESRI ASCII grid"),
    (b"<VRTDataset", "a GDAL virtual raster"),
    (b"SQLite format", "a GeoPackage"),
    (b"DSAA", "a Surfer grid"),
];

/// A TIFF, open at one of its images.
pub(super) struct Tags {
    decoder: Decoder<BufReader<File>>,
    pub(super) is_big_endian: bool,
}

fn fault(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(what) => {
            unreadable(format!("it is a kind of TIFF that cannot be read ({what})"), "gdal_translate")
        }
        TiffError::LimitsExceeded => {
            Error::data("it is damaged, or too large: a tag lists millions of values")
        }
        TiffError::IoError(_) => Error::damaged("its tags lie beyond its end"),
        other => Error::damaged(other),
    }
}

impl Tags {
    /// Opens the first image.
    pub(super) fn open(path: &Path) -> Result<Tags> {
        if path.is_dir() {
            return Err(unreadable("this is a folder, not a GeoTIFF", "gdal_translate"));
        }
        if path.exists() && !path.is_file() || path.as_os_str() == "-" {
            refuse!("a raster is read in parts, so it must be a file and not a stream");
        }
        let mut start = Vec::new();
        File::open(path)?.take(16).read_to_end(&mut start)?;
        match start[..] {
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {}
            [] => refuse!("the file is empty"),
            [0x1f, 0x8b, ..] | [b'P', b'K', ..] => refuse!("a raster is read in parts; unpack it first"),
            _ => {
                let format = FOREIGN.iter().find(|format| start.starts_with(format.0));
                let format = format.map_or(String::new(), |format| format!("{}, ", format.1));
                return Err(unreadable(format!("it is {format}not a GeoTIFF"), "gdal_translate"));
            }
        }
        let decoder = Decoder::new(BufReader::new(File::open(path)?)).map_err(fault)?;
        Ok(Tags { decoder, is_big_endian: start[0] == b'M' })
    }

    /// Moves on to the next image, and tells whether there was one.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let has_more = self.decoder.more_images();
        if has_more {
            self.decoder.next_image().map_err(fault)?;
        }
        Ok(has_more)
    }

    /// The numbers of columns and of rows.
    pub(super) fn size(&mut self) -> Result<[usize; 2]> {
        let (columns, rows) = self.decoder.dimensions().map_err(fault)?;
        Ok([columns as usize, rows as usize])
    }

    /// The values of a tag; none if it is absent.
    pub(super) fn integers(&mut self, tag: Tag) -> Result<Vec<u64>> {
        Ok(self.decoder.find_tag_unsigned_vec(tag).map_err(fault)?.unwrap_or_default())
    }

    /// The first value of a tag.
    pub(super) fn integer(&mut self, tag: Tag) -> Result<Option<usize>> {
        Ok(self.integers(tag)?.first().map(|&value| value as usize))
    }

    /// The values of a tag; none if it is absent.
    pub(super) fn reals(&mut self, tag: Tag) -> Result<Vec<f64>> {
        let value = self.decoder.find_tag(tag).map_err(fault)?;
        Ok(value.map(|value| value.into_f64_vec()).transpose().map_err(fault)?.unwrap_or_default())
    }

    /// The bytes of a tag's text, which need be neither ASCII nor UTF-8; none if it is absent.
    pub(super) fn bytes(&mut self, tag: Tag) -> Result<Vec<u8>> {
        let mut buffer = ValueBuffer::empty(tiff::tags::Type::BYTE);
        self.decoder.image_ifd().find_tag_buf(tag, &mut buffer).map_err(fault)?;
        Ok(buffer.as_bytes().to_vec())
    }

    /// The text of a tag; empty if it is absent.
    pub(super) fn text(&mut self, tag: Tag) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes(tag)?).trim_end_matches('\0').trim().to_owned())
    }
}
