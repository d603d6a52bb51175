//! A fitted regression, which R keeps as the bytes of a model file.

use geoweight::Result;
use geoweight::front_end::{Monitor, write_file};
use geoweight_core::SavedModel;

use crate::object::{Object, list};

pub fn held(handle: Object) -> SavedModel {
    SavedModel::clone(&handle.held())
}

/// Makes a model ready to predict, unless its `handle` shows that it is.
pub fn open(mut given: Object, _: &Monitor) -> Result<Object> {
    let model = match given.take("handle").unless_null() {
        Some(handle) => held(handle),
        None => SavedModel::from_bytes(&given.take("bytes").raw())?,
    };
    Ok(list! {
        response: model.response(),
        columns: Object::strings(model.columns()),
        handle: Object::handle(model),
    })
}

pub fn save(mut given: Object, _: &Monitor) -> Result<Object> {
    write_file(&given.take("file").path(), &given.take("bytes").raw())?;
    Ok(Object::Null)
}
