//! Columns and geometry as they cross to and from R.

use geoweight::Result;
use geoweight_core::{Column, Table, Values};
use geoweight_io::{Crs, Layer, Meaning};

use crate::object::{Object, list};

pub fn columns(given: Object) -> Vec<Column> {
    let values = |cells| match cells {
        Object::Real(cells) => Values::Real(cells),
        Object::Integer(cells) => Values::Integer(cells.into_iter().map(|it| it.map(i64::from)).collect()),
        Object::Logical(cells) => Values::Integer(cells.into_iter().map(|it| it.map(i64::from)).collect()),
        Object::Text(cells) => Values::Text(cells),
        other => other.unexpected("a column"),
    };
    given.entries().into_iter().map(|(name, cells)| Column::new(name, values(cells))).collect()
}

/// The layer that `as_layer` in R describes.
pub fn layer(mut given: Object) -> Result<Layer> {
    let columns = columns(given.take("columns"));
    let aside = given.take("aside").texts();
    let meaning = |(column, kind): (&Column, String)| Meaning {
        kind,
        is_aside: aside.contains(&column.name),
        crs: None,
    };
    let meanings = columns.iter().zip(given.take("kinds").texts()).map(meaning).collect();
    let orders = given.take("levels").entries().into_iter().map(|(name, levels)| (name, levels.texts()));
    let layer = Layer::from_columns(Table::new(columns)?, meanings).with_orders(orders.collect());
    let mut layer = match given.take("geometry") {
        Object::Null => layer,
        Object::Real(points) => layer.with_points(points.as_chunks().0)?,
        shapes => layer.with_geometry(shapes.entries().into_iter().map(|shape| Some(shape.1.raw())))?,
    };
    if let Some(crs) = given.take("crs").unless_null() {
        layer.set_crs(&Crs::parse(&crs.text())?);
    }
    Ok(layer)
}

/// A column's name and its vector. Whole numbers that R's integers cannot hold become doubles.
pub fn vector(Column { name, values }: Column, is_logical: bool) -> (String, Object) {
    let fits = |cell: &i64| cell.unsigned_abs() <= i32::MAX as u64;
    let cells = match values {
        Values::Real(cells) => Object::Real(cells),
        Values::Text(cells) => Object::Text(cells),
        Values::Integer(cells) if is_logical => {
            Object::Logical(cells.into_iter().map(|cell| Some(cell? != 0)).collect())
        }
        Values::Integer(cells) if cells.iter().flatten().all(fits) => {
            Object::Integer(cells.into_iter().map(|cell| Some(cell? as i32)).collect())
        }
        Values::Integer(cells) => {
            Object::Real(cells.into_iter().map(|cell| cell.map_or(f64::NAN, |whole| whole as f64)).collect())
        }
    };
    (name, cells)
}

/// A layer for `as_table` in R.
pub fn table(layer: &Layer) -> Object {
    let (columns, meanings): (Vec<Column>, Vec<Meaning>) = layer.columns().into_iter().unzip();
    let vectors = columns.into_iter().zip(&meanings).map(|(column, it)| vector(column, it.kind == "bool"));
    let shape = |wkb: Option<&[u8]>| wkb.map_or(Object::Null, |bytes| Object::Raw(bytes.to_vec()));
    list! {
        n: layer.rows() as f64,
        columns: vectors.collect::<Object>(),
        kinds: Object::strings(meanings.into_iter().map(|meaning| meaning.kind)),
        geometry: layer.wkb().map(|shapes| Object::unnamed(shapes.into_iter().map(shape))),
        crs: layer.crs().map(Crs::text),
    }
}
