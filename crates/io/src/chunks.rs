//! Reading and writing a long CSV file a piece at a time, in bounded memory.

use std::fs::File;
use std::io::{BufWriter, Cursor, Read, Write};
use std::path::{Path, PathBuf};

use geoweight_core::Column;

use crate::encoding::{self, CodePage};
use crate::error::{Error, Result, refuse};
use crate::export::Export;
use crate::formats::csv::{self, Layout};
use crate::layer::Layer;
use crate::options::ReadOptions;
use crate::read;
use crate::source;
use crate::staged::Staged;
use crate::write::{self, Format};

/// The rows of a file as a series of layers with the same columns.
///
/// Delimited text, plain or gzipped, comes in pieces of a few megabytes. Any other file comes
/// whole, as one layer. Each piece carries its own warnings, and numbers its rows from 1.
pub struct Chunks {
    path: PathBuf,
    options: ReadOptions,
    whole: Option<Layer>,
    source: Option<Box<dyn Read + Send>>,
    pending: Vec<u8>,
    size: usize,
    encoding: Option<CodePage>,
    layout: Option<Layout>,
}

impl Chunks {
    /// Starts to read a file. `-` is standard input.
    pub fn open(path: &Path, options: &ReadOptions) -> Result<Chunks> {
        Chunks::of_size(path, options, 2 << 20).map_err(|error| error.at(path))
    }

    pub(crate) fn of_size(path: &Path, options: &ReadOptions, size: usize) -> Result<Chunks> {
        let peek = |source: &mut dyn Read| source::load_rest(source.take(2000), Vec::new());
        let mut source = if path.is_dir() { Box::new(std::io::empty()) } else { source::open(path)? };
        let mut pending = peek(&mut source)?;
        if pending.starts_with(read::GZIP) {
            source = Box::new(flate2::read::MultiGzDecoder::new(Cursor::new(pending).chain(source)));
            pending = peek(&mut source)?;
        }
        let encoding = encoding::stated(options.encoding.as_deref())?;
        let path = path.to_owned();
        let options = options.clone();
        // In UTF-16 a byte does not tell where a line ends.
        let is_plain =
            !path.is_dir() && !pending.contains(&0) && encoding.is_none_or(CodePage::is_ascii_compatible);
        let (whole, source) = if is_plain && read::is_table(&pending) && options.layer.is_none() {
            (None, Some(source))
        } else if path.is_file() || path.is_dir() {
            (Some(read::read(&path, &options)?), None)
        } else {
            (
                Some(Layer::from_bytes(source::load_rest(source, std::mem::take(&mut pending))?, &options)?),
                None,
            )
        };
        Ok(Chunks { path, options, whole, source, pending, size, encoding, layout: None })
    }

    /// The bytes of some whole records.
    fn next_bytes(&mut self) -> Result<Vec<u8>> {
        while let Some(source) = &mut self.source {
            let wanted = self.size.max(self.pending.len());
            if source.take(wanted as u64).read_to_end(&mut self.pending)? < wanted {
                self.source = None;
            } else if let Some(end) = csv::last_record_end(&self.pending) {
                let rest = self.pending.split_off(end);
                return Ok(std::mem::replace(&mut self.pending, rest));
            }
            if self.pending.len() > 256 << 20 {
                refuse!("a row is longer than 256 MiB; a quote may never be closed");
            }
        }
        Ok(std::mem::take(&mut self.pending))
    }

    fn next_layer(&mut self) -> Result<Layer> {
        let bytes = self.next_bytes()?;
        let mut warnings = Vec::new();
        if self.encoding.is_none() && str::from_utf8(&bytes).is_err() && !encoding::is_mostly_utf8(&bytes) {
            self.encoding = Some(encoding::guess(&bytes, &mut warnings));
        }
        let text = encoding::decode(bytes, self.encoding, &mut warnings)?;
        let mut layer = match &mut self.layout {
            Some(layout) => layout.read_more(&text, &self.options, self.source.is_none())?,
            None => {
                let (layer, layout) = csv::read_start(&text, &self.options, self.source.is_none())?;
                self.layout = Some(layout);
                layer
            }
        };
        layer.warnings.extend(warnings);
        read::finish(layer, &self.options)
    }
}

impl Iterator for Chunks {
    type Item = Result<Layer>;

    fn next(&mut self) -> Option<Result<Layer>> {
        if self.source.is_none() {
            return self.whole.take().map(Ok);
        }
        let layer = self.next_layer().map_err(|error| error.at(&self.path));
        self.source.take_if(|_| layer.is_err());
        Some(layer)
    }
}

/// Writes the pieces of [`Chunks`], each with its results, to one CSV or TSV file.
pub struct ChunkWriter {
    path: PathBuf,
    delimiter: u8,
    out: BufWriter<File>,
    staged: Staged,
    header: Option<Vec<u8>>,
}

impl ChunkWriter {
    /// Starts a staged file; none if its format needs the whole layer at once, by [`write`](crate::write()).
    pub fn create(path: &Path) -> Result<Option<ChunkWriter>> {
        write::check_destination(path)?;
        let Format::Text(delimiter) = Format::of(path)? else { return Ok(None) };
        let mut staged = Staged::default();
        let out = BufWriter::new(staged.reserve(path).map_err(|error| error.at(path))?.0);
        Ok(Some(ChunkWriter { path: path.to_owned(), delimiter, out, staged, header: None }))
    }

    /// Adds rows, which must have the columns and results of the first.
    pub fn push(&mut self, layer: &Layer, results: &[Column]) -> Result<()> {
        let mut append = || {
            let mut export = Export::new(layer, results)?;
            let header = csv::header(&mut export, self.delimiter);
            match &self.header {
                Some(first) if *first != header => refuse!("its columns change part-way"),
                Some(_) => {}
                None => {
                    self.out.write_all(&header)?;
                    self.staged.notes = export.notes.clone();
                    self.header = Some(header);
                }
            }
            csv::write_body(&mut self.out, &export, self.delimiter)
        };
        append().map_err(|error| error.at(&self.path))
    }

    /// The finished file, ready to commit.
    pub fn finish(mut self) -> Result<Staged> {
        self.out.flush().map_err(|error| Error::from(error).at(&self.path))?;
        Ok(self.staged)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_of_any_size_give_the_whole_file() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("in.csv");
        let output = folder.path().join("out.csv");
        let row = |i: usize| format!("{i};{i},5;\"two\r\nlines; \"\"{i}\"\"\";5\" pipe\r\n");
        let rows: String = (0..300).map(row).collect();
        let mut bytes = format!("A title\r\nid;a;b;c\r\n{rows}").into_bytes();
        bytes.extend(b"300;0,5;caf\xe9 cr\xe8me;d\xe9j\xe0\r\nSource: none\r\n");
        std::fs::write(&input, bytes).unwrap();
        let options = ReadOptions::default();
        let whole = read::read(&input, &options).unwrap();
        assert_eq!(whole.rows(), 301);
        write::write(&output, &whole, &[]).unwrap().commit().unwrap();
        let expected = std::fs::read_to_string(&output).unwrap();
        for size in [1, 37, 1000, 100_000] {
            let mut writer = ChunkWriter::create(&output).unwrap().unwrap();
            let pieces: Vec<Layer> =
                Chunks::of_size(&input, &options, size).unwrap().map(Result::unwrap).collect();
            assert_eq!(pieces.len() > 5, size <= 1000);
            pieces.iter().for_each(|piece| writer.push(piece, &[]).unwrap());
            writer.finish().unwrap().commit().unwrap();
            assert_eq!(std::fs::read_to_string(&output).unwrap(), expected);
        }
    }
}
