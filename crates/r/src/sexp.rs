//! The one place that touches R's memory.
//!
//! The macro `#[savvy]` is not used, because it catches no panic in a release build, and in other builds
//! prints one through R from whichever thread had it.

#![allow(unsafe_code)]

use std::panic::{AssertUnwindSafe, catch_unwind};

use geoweight::front_end::Monitor;
use savvy::ffi::SEXP;
use savvy::{
    IntoExtPtrSexp, NotAvailableValue, NullSexp, OwnedIntegerSexp, OwnedListSexp, OwnedLogicalSexp,
    OwnedRawSexp, OwnedRealSexp, OwnedStringSexp, Sexp, TypedSexp, savvy_err,
};

use crate::condition::reply;
use crate::object::{Handle, Object};
use crate::operation;

/// R's `NA` among integers and logicals.
const NO_INTEGER: i32 = i32::MIN;

struct Pointer(Handle);

impl IntoExtPtrSexp for Pointer {}

/// Does the operation `name`, and returns a list with its `value` or its `failure`. If R itself fails,
/// as it does without memory, the result is tagged for `r/src/init.c` to go on with R's error.
///
/// # Safety
/// R's own thread must call it, with values that are protected and that hold no other package's pointers.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn geoweight_operate(name: SEXP, arguments: SEXP) -> SEXP {
    let operate = || {
        let name = from_r(Sexp(name))?;
        let arguments = from_r(Sexp(arguments))?;
        to_r(reply(|| operation(&name.text())(arguments, &Monitor::new())))
    };
    catch_unwind(AssertUnwindSafe(operate))
        .unwrap_or_else(|_| Err(savvy_err!("geoweight could not pass a value to or from R")))
        .map_or_else(savvy::handle_error, |answer| answer.0)
}

fn from_r(sexp: Sexp) -> savvy::Result<Object> {
    let present = |&cell: &i32| Some(cell).filter(|&cell| cell != NO_INTEGER);
    Ok(match sexp.into_typed() {
        TypedSexp::Null(_) => Object::Null,
        TypedSexp::Logical(cells) => {
            Object::Logical(cells.as_slice_raw().iter().map(|cell| Some(present(cell)? != 0)).collect())
        }
        TypedSexp::Integer(cells) => Object::Integer(cells.iter().map(present).collect()),
        TypedSexp::Real(cells) => Object::Real(cells.to_vec()),
        TypedSexp::String(cells) => {
            Object::Text(cells.iter().map(|text| (!text.is_na()).then(|| text.to_owned())).collect())
        }
        TypedSexp::Raw(bytes) => Object::Raw(bytes.to_vec()),
        TypedSexp::List(list) => {
            let entry = |(name, value): (&str, Sexp)| Ok((name.to_owned(), from_r(value)?));
            Object::List(list.iter().map(entry).collect::<savvy::Result<_>>()?)
        }
        TypedSexp::ExternalPointer(pointer) => {
            // SAFETY: The package passes only pointers that `to_r` made. R clears those that it reads from a file.
            let held = unsafe { pointer.cast_unchecked::<Pointer>().as_ref() };
            held.map_or(Object::Null, |Pointer(handle)| Object::Handle(handle.clone()))
        }
        _ => return Err(savvy_err!("geoweight takes only vectors and lists")),
    })
}

/// The result is not protected, so it must be stored before R allocates again.
fn to_r(object: Object) -> savvy::Result<Sexp> {
    match object {
        Object::Null => Ok(NullSexp.into()),
        Object::Logical(cells) => {
            let mut vector = OwnedLogicalSexp::new(cells.len())?;
            for (row, cell) in cells.into_iter().enumerate() {
                match cell {
                    Some(flag) => vector.set_elt(row, flag)?,
                    None => vector.set_na(row)?,
                }
            }
            vector.into()
        }
        Object::Integer(cells) => {
            OwnedIntegerSexp::try_from_iter(cells.into_iter().map(|cell| cell.unwrap_or(NO_INTEGER)))?.into()
        }
        Object::Real(mut cells) => {
            cells.iter_mut().filter(|cell| cell.is_nan()).for_each(|cell| *cell = f64::na());
            OwnedRealSexp::try_from_slice(cells)?.into()
        }
        Object::Text(cells) => {
            let mut vector = OwnedStringSexp::new(cells.len())?;
            for (row, cell) in cells.iter().enumerate() {
                match cell {
                    Some(text) => vector.set_elt(row, &without_nul(text))?,
                    None => vector.set_na(row)?,
                }
            }
            vector.into()
        }
        Object::Raw(bytes) => OwnedRawSexp::try_from_slice(bytes)?.into(),
        Object::List(entries) => {
            let is_named = entries.iter().any(|entry| !entry.0.is_empty());
            let mut list = OwnedListSexp::new(entries.len(), is_named)?;
            for (position, (name, value)) in entries.into_iter().enumerate() {
                list.set_value(position, to_r(value)?)?;
                if is_named {
                    list.set_name(position, &without_nul(&name))?;
                }
            }
            list.into()
        }
        Object::Handle(handle) => Ok(Pointer(handle).into_external_pointer()),
    }
}

/// R's strings cannot hold the character 0, which a file's can.
fn without_nul(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}
