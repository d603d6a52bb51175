//! Columns as they cross to and from Python: a name, a kind, the cells, and a mask.
//!
//! Numbers come in through the buffer protocol and go out as `bytes`, which NumPy wraps read-only.

use geoweight_core::{Column, Values};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The name; `real`, `integer` or `text`; the cells; and for integers, a byte for each cell that
/// is 1 where it is missing.
pub type Packed<'py> = (String, String, Bound<'py, PyAny>, Option<Bound<'py, PyBytes>>);

/// Copies an array.
pub fn numbers<T: Element>(array: &Bound<PyAny>) -> PyResult<Vec<T>> {
    PyBuffer::<T>::get(array)?.to_vec(array.py())
}

/// Items of `N` bytes each, end to end.
pub fn bytes<'py, T, const N: usize>(
    py: Python<'py>,
    items: &[T],
    encode: impl Fn(&T) -> [u8; N],
) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, N * items.len(), |out| {
        out.as_chunks_mut::<N>().0.iter_mut().zip(items).for_each(|(slot, item)| *slot = encode(item));
        Ok(())
    })
}

pub fn reals<'py>(py: Python<'py>, cells: &[f64]) -> PyResult<Bound<'py, PyBytes>> {
    bytes(py, cells, |cell| cell.to_ne_bytes())
}

pub fn pack(py: Python<'_>, column: Column) -> PyResult<Packed<'_>> {
    let (kind, cells, mask) = match column.values {
        Values::Real(cells) => ("real", reals(py, &cells)?.into_any(), None),
        Values::Integer(cells) => {
            let mask = cells.contains(&None).then(|| bytes(py, &cells, |cell| [cell.is_none().into()]));
            (
                "integer",
                bytes(py, &cells, |cell| cell.unwrap_or(0).to_ne_bytes())?.into_any(),
                mask.transpose()?,
            )
        }
        Values::Text(cells) => ("text", cells.into_pyobject(py)?.into_any(), None),
    };
    Ok((column.name, kind.into(), cells, mask))
}

pub fn unpack((name, kind, cells, mask): Packed) -> PyResult<Column> {
    let values = match kind.as_str() {
        "real" => Values::Real(numbers(&cells)?),
        "integer" => {
            let mask = mask.as_ref().map_or(&[][..], |mask| mask.as_bytes());
            let cell = |(row, value)| (mask.get(row) != Some(&1)).then_some(value);
            Values::Integer(numbers::<i64>(&cells)?.into_iter().enumerate().map(cell).collect())
        }
        _ => Values::Text(cells.extract()?),
    };
    Ok(Column::new(name, values))
}
