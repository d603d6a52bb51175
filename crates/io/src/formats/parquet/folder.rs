//! A table that is kept as a folder of Parquet files, as Spark, Dask and Arrow write it.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use geoweight_core::message;

use crate::error::{Error, Result, refuse};
use crate::field::{Cell, Field, Type, from_hex};
use crate::layer::{Layer, Origin};
use crate::shapes::Shapes;
use crate::{limits, source};

/// The value of a key that is null, in Hive's layout.
const NO_VALUE: &str = "__HIVE_DEFAULT_PARTITION__";

/// A key that puts `part.2` before `part.10`.
fn numbered(name: &str) -> String {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let padded = |run: &[u8]| {
        format!("{:0>1$}", String::from_utf8_lossy(run), if run[0].is_ascii_digit() { 20 } else { 0 })
    };
    runs.map(padded).collect()
}

fn is_part(path: &Path) -> bool {
    let mut start = [0; 4];
    let mut has_mark = || {
        std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *b"PAR1"
    };
    ["parquet", "geoparquet", "parq", "pq"].contains(&source::extension(path).as_str())
        || path.is_file() && has_mark()
}

/// Reads the Parquet files among those of a folder as one table; none if there are none.
pub(crate) fn read_folder(folder: &Path, names: &[String]) -> Result<Option<Layer>> {
    let mut names: Vec<&String> = names.iter().filter(|name| is_part(&folder.join(name))).collect();
    names.sort_by_cached_key(|name| numbered(name));
    let mut whole: Option<Layer> = None;
    let mut file_bytes = 0;
    for name in names {
        let mut add = || {
            let bytes = source::load(&folder.join(name))?;
            file_bytes += bytes.len();
            limits::check_bytes(file_bytes as u64)?;
            let part = with_keys(super::read(bytes)?, name);
            let layer = match whole.take() {
                Some(layer) => append(layer, part)?,
                None => part,
            };
            whole = Some(layer);
            Ok(())
        };
        add().map_err(|error: Error| Error::data(message!(format!("{name}: "), error.message())))?;
    }
    if let Some(layer) = &mut whole {
        // The names of folders are text that may spell numbers.
        for field in layer.fields.iter_mut().filter(|field| matches!(field.kind, Type::Untyped(_))) {
            *field = field.typed().select((0..field.len()).map(Some));
        }
    }
    Ok(whole)
}

/// Adds the columns that a path such as `year=2020/part-0.parquet` stands for.
fn with_keys(mut part: Layer, path: &str) -> Layer {
    for (key, value) in
        path.rsplit('/').skip(1).filter_map(|step| step.split_once('=')).collect::<Vec<_>>().into_iter().rev()
    {
        let mut field = Field::new(unescaped(key), Type::Untyped(Default::default()));
        if !part.names().contains(&field.name.as_str()) {
            let value = unescaped(value);
            (0..part.rows)
                .for_each(|_| field.push(if value == NO_VALUE { Cell::Null } else { Cell::Text(&value) }));
            part.fields.push(field);
        }
    }
    part
}

/// Text in which `%2F` and the like stand for bytes.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(from_hex) {
            Some(byte) => bytes.extend(byte.iter().chain(&piece.as_bytes()[2..])),
            None => bytes.extend(format!("%{piece}").bytes()),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn append(mut whole: Layer, part: Layer) -> Result<Layer> {
    fn sorted(layer: &Layer) -> Vec<&str> {
        let mut names = layer.names();
        names.sort_unstable();
        names
    }
    if sorted(&whole) != sorted(&part) {
        refuse!(
            "its columns are not those of the files before it, so the folder is not one table; name a file in it"
        );
    }
    let same_order = whole.names() == part.names();
    for (position, field) in whole.fields.iter_mut().enumerate() {
        let by_name = || part.fields.iter().position(|more| more.name == field.name);
        let more = &part.fields[if same_order { position } else { by_name().unwrap_or(position) }];
        more.iter().for_each(|cell| field.push_as(more.kind, cell));
    }
    if whole.shapes.is_some() && part.shapes.is_some() {
        let agree = whole.crs.as_ref().zip(part.crs.as_ref()).map(|(a, b)| a.agrees(b));
        if !agree.unwrap_or(whole.crs.is_none() && part.crs.is_none()) {
            refuse!("its CRS is not that of the files before it");
        }
    } else if part.shapes.is_some() {
        whole.crs.clone_from(&part.crs);
        whole.shapes = Some(Shapes::points(std::iter::repeat_n([f64::NAN; 2], whole.rows)));
    }
    if let Some(shapes) = &mut whole.shapes {
        (0..part.rows)
            .for_each(|row| shapes.push(part.shapes.as_ref().and_then(|more| more.get(row)).as_ref()));
    }
    if let (Origin::Parquet(original), Origin::Parquet(more)) = (&mut whole.origin, &part.origin) {
        Arc::make_mut(original).extend(more);
    }
    whole.rows += part.rows;
    Ok(whole)
}
