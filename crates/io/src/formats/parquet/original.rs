//! Columns that go from a Parquet file to another as they are stored, so that lists, decimals, units of
//! time and the like come back exactly.

use std::ops::Range;

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, Type as Physical};
use parquet::data_type::{self as stored, DataType};
use parquet::file::metadata::KeyValue;
use parquet::file::writer::SerializedColumnWriter;
use parquet::schema::types::{ColumnDescriptor, TypePtr};

use super::arrow;
use super::source::Source;
use crate::error::Result;
use crate::export::Export;
use crate::guard::guarded;

/// Whether a column is stored as the writer would store its cells.
pub(super) fn is_plain(column: &ColumnDescriptor) -> bool {
    let is_usual = match (column.physical_type(), column.logical_type_ref()) {
        (Physical::BYTE_ARRAY, Some(LogicalType::String)) => true,
        (Physical::DOUBLE | Physical::INT64 | Physical::INT32 | Physical::BOOLEAN, None) => {
            column.converted_type() == ConvertedType::NONE
        }
        _ => false,
    };
    is_usual && column.path().parts().len() == 1 && column.max_rep_level() == 0
}

/// A column that is copied.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Carried {
    /// Its stored columns in the file.
    pub(super) leaves: Range<usize>,
    /// The columns of the layer that were made of it.
    pub(super) fields: Range<usize>,
}

/// What a layer keeps of the Parquet files that it was read from.
#[derive(Debug, Clone, Default)]
pub(crate) struct Original {
    /// The files in the order of their rows, unless there is nothing to copy.
    files: Vec<Bytes>,
    schema: Option<TypePtr>,
    carried: Vec<Carried>,
    /// The number of the layer's columns that came from the files.
    width: usize,
    /// The name of the column of geometry.
    pub(super) geometry: Option<String>,
    /// The metadata from which pandas restores its index, its time zones and its types with nulls.
    pandas: Option<String>,
    arrow: Option<String>,
}

impl Original {
    pub(super) fn new(
        file: Bytes,
        source: &Source,
        carried: Vec<Carried>,
        width: usize,
        geometry: Option<&str>,
    ) -> Self {
        Original {
            files: if carried.is_empty() { Vec::new() } else { vec![file] },
            schema: Some(source.about().schema_descr().root_schema_ptr()),
            carried,
            width,
            geometry: geometry.map(str::to_owned),
            arrow: source.entry(arrow::KEY).map(str::to_owned),
            pandas: source.entry("pandas").map(str::to_owned),
        }
    }

    /// Takes in a further part of the same table. Nothing is copied from parts that are stored differently.
    pub(super) fn extend(&mut self, part: &Original) {
        if self.schema == part.schema && self.carried == part.carried {
            self.files.extend_from_slice(&part.files);
        } else {
            *self = Original { geometry: self.geometry.take(), ..Original::default() };
        }
    }

    /// Whether the output has every column of the file as it was, so that the file's metadata still hold.
    pub(super) fn is_whole(&self, export: &Export, carried: &[Carried]) -> bool {
        let (own, added) = export.fields.split_at(self.width.min(export.fields.len()));
        self.carried == carried
            && own.iter().zip(&export.layer.fields).all(|(written, read)| written.name == read.name)
            && added.iter().all(|field| self.position(&field.name).is_none())
    }

    /// The position of a column among those of the file.
    pub(super) fn position(&self, name: &str) -> Option<usize> {
        self.schema.as_ref()?.get_fields().iter().position(|column| column.name() == name)
    }

    /// The metadata of pandas and of Arrow, for an output of these columns.
    pub(super) fn metadata(&self, columns: &[arrow::Column]) -> Vec<KeyValue> {
        let both = self.arrow.as_ref().zip(self.schema.as_ref());
        let arrow =
            both.and_then(|(text, schema)| arrow::rewritten(text, schema.get_fields().len(), columns));
        let entries = [("pandas", self.pandas.clone()), (arrow::KEY, arrow)];
        entries.into_iter().filter_map(|(key, text)| Some(KeyValue::new(key.into(), text?))).collect()
    }

    /// The files, and those of their columns that have not had to change their names.
    pub(super) fn open(&self, export: &Export) -> Result<(Vec<Source>, Vec<Carried>)> {
        let sources = self.files.iter().cloned().map(Source::open).collect::<Result<Vec<_>>>()?;
        let is_whole = |source: &Source| source.groups().try_fold(0, usize::checked_add) == Some(source.rows);
        if sources.iter().map(|source| source.rows).sum::<usize>() != export.layer.rows
            || !sources.iter().all(is_whole)
        {
            return Ok(Default::default());
        }
        let is_same =
            |k: usize| export.layer.fields.get(k).is_some_and(|own| own.name == export.fields[k].name);
        let kept = self.carried.iter().filter(|column| column.fields.clone().all(is_same));
        Ok((sources, kept.cloned().collect()))
    }
}

/// Copies one stored column of one group of rows.
pub(super) fn copy(source: &Source, group: usize, index: usize, out: SerializedColumnWriter) -> Result<()> {
    guarded(|| match source.columns()[index].physical_type() {
        Physical::BOOLEAN => copy_as::<stored::BoolType>(source, group, index, out),
        Physical::INT32 => copy_as::<stored::Int32Type>(source, group, index, out),
        Physical::INT64 => copy_as::<stored::Int64Type>(source, group, index, out),
        Physical::INT96 => copy_as::<stored::Int96Type>(source, group, index, out),
        Physical::FLOAT => copy_as::<stored::FloatType>(source, group, index, out),
        Physical::DOUBLE => copy_as::<stored::DoubleType>(source, group, index, out),
        Physical::BYTE_ARRAY => copy_as::<stored::ByteArrayType>(source, group, index, out),
        Physical::FIXED_LEN_BYTE_ARRAY => copy_as::<stored::FixedLenByteArrayType>(source, group, index, out),
    })
}

fn copy_as<T: DataType>(
    source: &Source,
    group: usize,
    index: usize,
    mut out: SerializedColumnWriter,
) -> Result<()> {
    source.batches::<T>(group, index, |batch| {
        let repetitions = Some(&batch.repetitions[..]).filter(|levels| !levels.is_empty());
        out.typed::<T>().write_batch(&batch.values, Some(&batch.definitions), repetitions)?;
        Ok(())
    })?;
    Ok(out.close()?)
}
