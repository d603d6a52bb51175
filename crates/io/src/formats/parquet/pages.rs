//! Checks the sizes that pages claim, which the decoder would set memory aside for unseen.

use bytes::Bytes;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::limits;

/// A file in which no page may unpack to more than the whole file may.
pub(super) struct CheckedFile(pub(super) Bytes);

/// The unpacked size in a page's header: its second field, a zigzag varint in Thrift's compact form.
fn claimed_size(header: &[u8]) -> Option<u64> {
    let [0x15, ..=6, 0x15, size @ ..] = header else { return None };
    let last = size.iter().take(9).position(|byte| *byte < 0x80)?;
    Some(size[..=last].iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)) / 2)
}

impl Length for CheckedFile {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }
}

impl ChunkReader for CheckedFile {
    type T = <Bytes as ChunkReader>::T;

    /// The decoder calls this at each page's header, and at the last eight bytes.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let header = self.0.get(start as usize..).filter(|rest| rest.len() > 8);
        match header.and_then(claimed_size) {
            Some(size) if size > limits::unpacked(self.0.len()) => {
                Err(ParquetError::General(format!("a page claims to unpack to {} MiB", size >> 20)))
            }
            _ => self.0.get_read(start),
        }
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        self.0.get_bytes(start, length)
    }
}

/// A column's pages, in which no dictionary has more values than bytes.
pub(super) struct CheckedPages(pub(super) Box<dyn PageReader>);

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.0.get_next_page()? {
            // Two booleans fit in one byte.
            Some(Page::DictionaryPage { buf, num_values, .. }) if num_values as usize > buf.len() + 1 => {
                Err(ParquetError::General(format!("a dictionary claims {num_values} values")))
            }
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.0.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.0.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Result<Page>> {
        self.get_next_page().transpose()
    }
}
