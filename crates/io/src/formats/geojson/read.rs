//! Reads a collection, a single feature, or a sequence of features.

use std::collections::HashMap;
use std::fmt;

use geoweight_core::message;
use geoweight_core::message::Part;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value, json};

use crate::crs::Crs;
use crate::error::{Error, Result, refuse};
use crate::field::{Cell, Field, Type};
use crate::layer::{Layer, Origin};
use crate::options::ReadOptions;
use crate::shape::{Dims, Kind, Shape, Vertex};
use crate::shapes::Shapes;
use crate::{foreign, limits, number, wkb};

/// What may stand between the values of a sequence.
fn is_gap(c: char) -> bool {
    c.is_whitespace() || c == '\u{1e}' || c == '\u{feff}'
}

pub(crate) fn is_json(text: &str) -> bool {
    let start: String = text.chars().filter(|&c| !is_gap(c)).take(2).collect();
    ["{\"", "{}", "{'", "{/", "[{", "[]"].contains(&start.as_str())
        // Under a comment or a code fence it is not valid, but the parser says why.
        || ["//", "/*", "``"].contains(&start.as_str()) && text[..text.floor_char_boundary(500)].contains("\"type\"")
}

pub(crate) fn read(text: &str, options: &ReadOptions) -> Result<Layer> {
    let features = match Features::parse(text) {
        Ok(features) => features,
        Err(error) => Features::parse(&without_nan(text).ok_or(error)?)?,
    };
    features.finish(options)
}

/// The text with the bare `NaN` and `Infinity` of Python and JavaScript made legal, if it has any.
fn without_nan(text: &str) -> Option<String> {
    let mut legal = String::with_capacity(text.len());
    let mut rest = text;
    let mut quoted = false;
    let mut escaped = false;
    while let Some(c) = rest.chars().next() {
        let words = [("NaN", "null"), ("Infinity", "\"inf\""), ("-Infinity", "\"-inf\""), ("\u{1e}", " ")];
        if !quoted && let Some((word, meaning)) = words.iter().find(|(word, _)| rest.starts_with(word)) {
            legal.push_str(meaning);
            rest = &rest[word.len()..];
            continue;
        }
        quoted ^= c == '"' && !escaped;
        escaped = quoted && c == '\\' && !escaped;
        legal.push(c);
        rest = &rest[c.len_utf8()..];
    }
    (legal != text).then_some(legal)
}

/// Takes the features one at a time, so that the whole file is never held as a tree.
struct Features {
    fields: Vec<Field<'static>>,
    positions: HashMap<String, usize>,
    ids: Field<'static>,
    shapes: Shapes,
    crs: Option<Value>,
    file_bytes: usize,
    /// Our own reason for stopping the parser.
    fault: Option<Error>,
}

impl Features {
    fn parse(text: &str) -> Result<Features> {
        let mut features = Features {
            fields: Vec::new(),
            positions: HashMap::new(),
            ids: Field::new("id", Type::Integer),
            shapes: Shapes::new(),
            crs: None,
            file_bytes: text.len(),
            fault: None,
        };
        let mut parser = serde_json::Deserializer::from_str(text);
        while parser.end().is_err() {
            if let Err(error) = (&mut features).deserialize(&mut parser) {
                return Err(features.fault.unwrap_or_else(|| match error.is_eof() {
                    true => Error::damaged(error),
                    false => Error::data(format!("it is not valid GeoJSON: {error}")),
                }));
            }
        }
        Ok(features)
    }

    fn take<E: de::Error>(&mut self, feature: &Value) -> Result<(), E> {
        let number = self.ids.len() + 1;
        self.add(feature).map_err(|error| {
            self.fault = Some(match feature.get("attributes") {
                Some(_) => foreign::for_gdal("Esri JSON"),
                None if number == 1 && feature.get("geometry").or(feature.get("properties")).is_none() => {
                    foreign::pandas("JSON without GeoJSON's features", "read_json")
                }
                None => Error::data(format!("feature {number}: {error}")),
            });
            E::custom("")
        })
    }

    fn add(&mut self, feature: &Value) -> Result<()> {
        let rows = self.ids.len();
        if feature.get("geometry").is_none() && feature.get("properties").is_none() {
            refuse!("it has neither `geometry` nor `properties`, so this is not GeoJSON");
        }
        let properties = &feature["properties"];
        if !properties.is_object() && !properties.is_null() && *properties != json!([]) {
            refuse!("its `properties` are not an object");
        }
        for (name, value) in properties.as_object().into_iter().flatten() {
            if !self.positions.contains_key(name) {
                limits::check_columns(self.fields.len() + 1)?;
                self.positions.insert(name.clone(), self.fields.len());
                let mut field = Field::new(name, Type::Integer);
                (0..rows).for_each(|_| field.push(Cell::Null));
                self.fields.push(field);
            }
            limits::check_cells(rows, self.fields.len(), self.file_bytes)?;
            push_value(&mut self.fields[self.positions[name]], value);
        }
        limits::check_cells(rows, self.fields.len(), self.file_bytes)?;
        self.fields.iter_mut().filter(|field| field.len() == rows).for_each(|field| field.push(Cell::Null));
        push_value(&mut self.ids, &feature["id"]);
        let geometry = feature.get("geometry").filter(|geometry| !geometry.is_null());
        self.shapes.push(geometry.map(|geometry| shape(geometry, 0)).transpose()?.as_ref());
        Ok(())
    }

    fn finish(mut self, options: &ReadOptions) -> Result<Layer> {
        let rows = self.ids.len();
        let has_ids = self.ids.iter().any(|id| id != Cell::Null);
        if has_ids {
            while self.positions.contains_key(&self.ids.name) {
                self.ids.name.insert_str(0, "feature_");
            }
            self.fields.insert(0, self.ids);
        }
        for field in &mut self.fields {
            field.find_dates();
        }
        let [west, south, east, north] = self.shapes.bounds.rectangle().unwrap_or_default();
        let mut layer = Layer::new(rows, self.fields).with_shapes(self.shapes);
        if has_ids {
            layer.aside.push(layer.fields[0].name.clone());
            layer.origin = Origin::GeoJsonIds;
        }
        match self.crs.as_ref().map(|crs| &crs["properties"]) {
            // An explicit null says that no CRS may be assumed.
            Some(Value::Null) => {}
            Some(named) => {
                let stated = ["name", "code", "href"].iter().find_map(|key| named.get(key)).unwrap_or(named);
                layer.declare_crs(&stated.as_str().map_or_else(|| stated.to_string(), str::to_owned));
            }
            None if options.crs.is_some() || layer.shapes.is_none() => {}
            None if west >= -360.0 && east <= 360.0 && south >= -90.0 && north <= 90.0 => {
                layer.crs = Some(Crs::wgs84());
            }
            None => layer.warnings.push(message!(
                "GeoJSON without a CRS should hold longitude and latitude, but these coordinates are out of that \
                 range and were taken as planar; name their CRS with ",
                Part::option("crs")
            )),
        }
        Ok(layer)
    }
}

fn push_value(field: &mut Field<'static>, value: &Value) {
    match value {
        Value::Null => field.push(Cell::Null),
        Value::Bool(flag) => field.push_as(Type::Bool, Cell::Integer(i64::from(*flag))),
        Value::Number(number) => match number.as_i64() {
            Some(whole) => field.push_as(Type::Integer, Cell::Integer(whole)),
            None if number.is_u64() => field.push_as(Type::Unsigned, Cell::Text(&number.to_string())),
            None => field.push_as(Type::Real, Cell::Real(number.as_f64().unwrap_or(f64::NAN))),
        },
        Value::String(text) => field.push_as(Type::Text, Cell::Text(text)),
        _ => field.push_as(Type::Json, Cell::Text(&value.to_string())),
    }
}

impl<'de> DeserializeSeed<'de> for &mut Features {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Features {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("features")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(feature) = list.next_element()? {
            self.take(&feature)?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<(), A::Error> {
        let mut others = Map::new();
        let mut is_collection = false;
        while let Some(key) = members.next_key::<String>()? {
            match key.as_str() {
                "features" => is_collection = members.next_value_seed(&mut *self).map(|()| true)?,
                "crs" => self.crs = Some(members.next_value()?),
                _ => _ = others.insert(key, members.next_value()?),
            }
        }
        if others.contains_key("spatialReference") || others.contains_key("arcs") {
            self.fault =
                Some(foreign::for_gdal(if others.contains_key("arcs") { "TopoJSON" } else { "Esri JSON" }));
            return Err(de::Error::custom(""));
        }
        if is_collection { Ok(()) } else { self.take(&Value::Object(others)) }
    }
}

fn shape(geometry: &Value, depth: usize) -> Result<Shape> {
    wkb::check_depth(depth)?;
    let Some(kind) = geometry["type"].as_str().and_then(|name| Kind::from_name(name.trim())) else {
        refuse!("its geometry has no known `type`")
    };
    if kind != Kind::Collection {
        return nested(kind, &geometry["coordinates"]);
    }
    let parts = list(&geometry["geometries"])?.iter().map(|part| shape(part, depth + 1));
    Ok(Shape::compound(kind, parts.collect::<Result<_>>()?))
}

fn list(value: &Value) -> Result<&[Value]> {
    match value {
        Value::Array(items) => Ok(items),
        Value::Null => Ok(&[]),
        _ => refuse!("its coordinates are not nested as its `type` requires"),
    }
}

fn nested(kind: Kind, coordinates: &Value) -> Result<Shape> {
    let items = list(coordinates)?;
    if let Some(part) = kind.part() {
        return Ok(Shape::compound(
            kind,
            items.iter().map(|item| nested(part, item)).collect::<Result<_>>()?,
        ));
    }
    let vertices: Vec<Vertex> = match kind {
        Kind::Point if items.iter().all(Value::is_null) => Vec::new(),
        Kind::Point => vec![vertex(coordinates)?],
        _ => items.iter().map(vertex).collect::<Result<_>>()?,
    };
    let z = vertices.iter().any(|vertex| !vertex[2].is_nan());
    Ok(Shape::simple(kind, Dims { z, m: false }, vertices))
}

fn vertex(position: &Value) -> Result<Vertex> {
    let axis = |axis: usize| {
        let value = position.get(axis)?;
        value.as_f64().or_else(|| number::trim(value.as_str()?).parse().ok())
    };
    match (axis(0), axis(1)) {
        (Some(x), Some(y)) => Ok([x, y, axis(2).unwrap_or(f64::NAN), f64::NAN]),
        _ => refuse!("a position is not a list of two or three numbers"),
    }
}
