//! The page and the figures of results that R holds.

use std::io::Cursor;

use geoweight::front_end::{Drawing, Layer, Monitor, Outcome, save_figure};
use geoweight::{Error, Result};
use geoweight_core::Places;
use geoweight_report::FigureFormat;

use crate::interface::values;
use crate::object::{Object, list};
use crate::{estimates, model, rows};

/// The outcome that `drawable` in R describes, and its rows.
fn restored(given: &mut Object, monitor: &Monitor) -> Result<(Outcome, Layer)> {
    let places = Places::new(given.take("x").reals(), given.take("y").reals())?;
    let places = places.geographic(given.take("is_geographic").is_true());
    let mut outcome = Outcome::from_parts(estimates::restored(given)?, places);
    if let Some(handle) = given.take("model").unless_null() {
        outcome = outcome.with_model(model::held(handle));
    }
    let steps = given.take("cell_steps").unless_null().map(Object::reals);
    outcome.cell_steps = steps.map(|steps| [[steps[0], steps[1]], [steps[2], steps[3]]]);
    outcome.field_check(monitor)?;
    Ok((outcome, rows::layer(given.take("rows"))?))
}

pub fn report(mut given: Object, monitor: &Monitor) -> Result<Object> {
    let drawing = Drawing::new(values(&mut given)?)?;
    let (outcome, layer) = restored(&mut given, monitor)?;
    drawing.write(&outcome, &layer, &given.take("call").text())?;
    Ok(Object::Null)
}

/// Writes a figure to its `file`, or without one returns its pixels.
pub fn figure(mut given: Object, monitor: &Monitor) -> Result<Object> {
    let drawing = Drawing::new(values(&mut given)?)?;
    let (outcome, layer) = restored(&mut given, monitor)?;
    let what = given.take("what").texts().pop();
    let figure = drawing.report(&outcome, &layer, |report| report.figure(what.as_deref()))?;
    match given.take("file").unless_null() {
        Some(file) => save_figure(&figure, &file.path()).map(|()| Object::Null),
        None => pixels(figure.file(FigureFormat::Png)?).map_err(|why| Error::System(why.to_string())),
    }
}

/// An image with four bytes for each pixel, row by row, as R's `nativeRaster` has them.
fn pixels(image: Vec<u8>) -> Result<Object, png::DecodingError> {
    let mut reader = png::Decoder::new(Cursor::new(image)).read_info()?;
    let mut bytes = vec![0; reader.output_buffer_size().unwrap_or_default()];
    let frame = reader.next_frame(&mut bytes)?;
    Ok(list! { width: f64::from(frame.width), height: f64::from(frame.height), bytes: Object::Raw(bytes) })
}
