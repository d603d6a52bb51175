//! An open file, whose columns are read straight into their storage.

use bytes::Bytes;
use parquet::basic::Type as Physical;
use parquet::column::reader::ColumnReaderImpl;
use parquet::data_type::{self as stored, DataType};
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescPtr;

use super::cells::Meaning;
use super::pages::{CheckedFile, CheckedPages};
use crate::error::{Error, Result};
use crate::field::{Cell, Field};
use crate::guard::guarded;
use crate::limits;

fn fault(error: ParquetError) -> Error {
    match error.to_string() {
        text if text.contains("Disabled feature") || matches!(error, ParquetError::NYI(_)) => Error::data(
            format!("it cannot be read ({text}); save it with Snappy, Zstandard, gzip, Brotli or LZ4"),
        ),
        text => Error::damaged(text),
    }
}

pub(super) struct Source {
    reader: SerializedFileReader<CheckedFile>,
    pub(super) rows: usize,
    file_bytes: usize,
}

/// Some rows of a column as they are stored. Each entry has a level of definition, which says how much of
/// its path is not null, and a level of repetition, which says in which list it continues. Only those that
/// are wholly defined have a value.
pub(super) struct Batch<T: DataType> {
    pub(super) definitions: Vec<i16>,
    pub(super) repetitions: Vec<i16>,
    pub(super) values: Vec<T::T>,
}

/// A column with a cell for each entry.
pub(super) struct Leaf {
    pub(super) field: Field<'static>,
    /// The levels of definition and of repetition of each entry, in a column of lists.
    pub(super) levels: Vec<(i16, i16)>,
    /// Whether any entry is NaN, which the cells do not tell from a null.
    pub(super) has_nan: bool,
}

impl Source {
    pub(super) fn open(bytes: Bytes) -> Result<Source> {
        let file_bytes = bytes.len();
        let reader = guarded(|| SerializedFileReader::new(CheckedFile(bytes)).map_err(fault))?;
        let rows = usize::try_from(reader.metadata().file_metadata().num_rows()).map_err(Error::damaged)?;
        let source = Source { reader, rows, file_bytes };
        limits::check_columns(source.columns().len())?;
        limits::check_cells(rows, source.columns().len(), file_bytes)?;
        Ok(source)
    }

    pub(super) fn about(&self) -> &FileMetaData {
        self.reader.metadata().file_metadata()
    }

    pub(super) fn columns(&self) -> &[ColumnDescPtr] {
        self.about().schema_descr().columns()
    }

    /// The value of a key of the file's metadata.
    pub(super) fn entry(&self, key: &str) -> Option<&str> {
        self.about().key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
    }

    /// The number of rows that each group claims.
    pub(super) fn groups(&self) -> impl Iterator<Item = usize> {
        self.reader.metadata().row_groups().iter().map(|group| group.num_rows() as usize)
    }

    /// Visits a column within one group of rows, a batch at a time. Gives the number of rows.
    pub(super) fn batches<T: DataType>(
        &self,
        group: usize,
        index: usize,
        mut visit: impl FnMut(&Batch<T>) -> Result<()>,
    ) -> Result<usize> {
        let column = &self.columns()[index];
        let group = self.reader.get_row_group(group).map_err(fault)?;
        let pages = CheckedPages(group.get_column_page_reader(index).map_err(fault)?);
        let mut reader = ColumnReaderImpl::<T>::new(column.clone(), Box::new(pages));
        let mut batch = Batch { definitions: Vec::new(), repetitions: Vec::new(), values: Vec::new() };
        let mut seen = 0;
        while seen <= self.rows {
            let Batch { definitions, repetitions, values } = &mut batch;
            definitions.clear();
            repetitions.clear();
            values.clear();
            let (rows, _, entries) =
                reader.read_records(8192, Some(definitions), Some(repetitions), values).map_err(fault)?;
            if entries == 0 {
                break;
            }
            definitions.resize(entries, column.max_def_level());
            seen += rows;
            visit(&batch)?;
        }
        Ok(seen)
    }

    /// Visits every entry of a column. Gives their levels, if it holds lists.
    fn each<T: DataType>(
        &self,
        index: usize,
        mut visit: impl FnMut(Option<&T::T>) -> Result<()>,
    ) -> Result<Vec<(i16, i16)>> {
        let present = self.columns()[index].max_def_level();
        let mut levels = Vec::new();
        let mut seen = 0;
        for group in 0..self.reader.num_row_groups() {
            seen += self.batches::<T>(group, index, |batch| {
                levels.extend(batch.definitions.iter().copied().zip(batch.repetitions.iter().copied()));
                limits::check_cells(levels.len(), 1, self.file_bytes)?;
                let mut values = batch.values.iter();
                (batch.definitions.iter())
                    .try_for_each(|&level| visit(if level == present { values.next() } else { None }))
            })?;
            if seen > self.rows {
                break;
            }
        }
        if seen == self.rows { Ok(levels) } else { Err(Error::damaged("its columns differ in length")) }
    }

    /// Visits every entry of a column of bytes. A dictionary can repeat a long value at no cost in the file.
    pub(super) fn each_bytes(
        &self,
        index: usize,
        mut visit: impl FnMut(Option<&[u8]>) -> Result<()>,
    ) -> Result<Vec<(i16, i16)>> {
        let mut total = 0;
        self.each::<stored::ByteArrayType>(index, |value| {
            total += value.map_or(0, |bytes| bytes.len() as u64);
            limits::check_unpacked(total, self.file_bytes)?;
            visit(value.map(stored::ByteArray::data))
        })
    }

    fn fill<T: DataType>(
        &self,
        index: usize,
        field: &mut Field,
        mut push: impl FnMut(&mut Field, &T::T),
    ) -> Result<Vec<(i16, i16)>> {
        self.each::<T>(index, |value| {
            match value {
                Some(value) => push(field, value),
                None => field.push(Cell::Null),
            }
            Ok(())
        })
    }

    pub(super) fn leaf(&self, index: usize) -> Result<Leaf> {
        let column = &self.columns()[index];
        let meaning = Meaning::of(column);
        let mut field = Field::new(column.path().string(), meaning.kind(column.physical_type()));
        let out = &mut field;
        let mut has_nan = false;
        let levels = guarded(|| match column.physical_type() {
            Physical::BOOLEAN => {
                self.fill::<stored::BoolType>(index, out, |f, v| f.push(Cell::Integer((*v).into())))
            }
            Physical::FLOAT => {
                self.fill::<stored::FloatType>(index, out, |f, v| f.push(Cell::Real((*v).into())))
            }
            Physical::DOUBLE => self.fill::<stored::DoubleType>(index, out, |field, &value| {
                has_nan |= value.is_nan();
                field.push(Cell::Real(value));
            }),
            Physical::INT32 => self.fill::<stored::Int32Type>(index, out, |field, &value| match meaning {
                Meaning::Unsigned => field.push(Cell::Integer(value.cast_unsigned().into())),
                _ => meaning.push_integer(field, value.into()),
            }),
            Physical::INT64 => self.fill::<stored::Int64Type>(index, out, |f, v| meaning.push_integer(f, *v)),
            Physical::INT96 => {
                self.fill::<stored::Int96Type>(index, out, |f, v| meaning.push_integer(f, v.to_micros()))
            }
            Physical::FIXED_LEN_BYTE_ARRAY => {
                self.fill::<stored::FixedLenByteArrayType>(index, out, |f, v| meaning.push_bytes(f, v.data()))
            }
            Physical::BYTE_ARRAY => self.each_bytes(index, |bytes| {
                match bytes {
                    Some(bytes) => meaning.push_bytes(out, bytes),
                    None => out.push(Cell::Null),
                }
                Ok(())
            }),
        })?;
        Ok(Leaf { field, levels, has_nan })
    }
}
