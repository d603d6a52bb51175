//! The geometry of all the rows of a layer.

use crate::shape::{Bounds, Dims, Kind, Shape};
use crate::wkb;

/// The geometry of a layer, packed as WKB, with what a file's header says of it.
#[derive(Debug, Clone)]
pub(crate) struct Shapes {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The types that occur, in order of their codes.
    pub(crate) kinds: Vec<Kind>,
    pub(crate) dims: Dims,
    pub(crate) bounds: Bounds,
}

impl Shapes {
    pub(crate) fn new() -> Self {
        Shapes {
            bytes: Vec::new(),
            ends: Vec::new(),
            kinds: Vec::new(),
            dims: Dims::default(),
            bounds: Bounds::EMPTY,
        }
    }

    /// A point for each row. NaN gives a null one.
    pub(crate) fn points(coords: impl Iterator<Item = [f64; 2]>) -> Self {
        let mut shapes = Shapes::new();
        let mut point = Shape::simple(Kind::Point, Dims::default(), vec![[0.0; 4]]);
        for [x, y] in coords {
            point.vertices[0] = [x, y, f64::NAN, f64::NAN];
            shapes.push((x.is_finite() && y.is_finite()).then_some(&point));
        }
        shapes
    }

    /// The one type that can hold every shape, if there is one.
    pub(crate) fn common_kind(&self) -> Option<Kind> {
        match self.kinds[..] {
            [only] => Some(only),
            [single, multiple] if multiple as u8 == single as u8 + 3 && multiple != Kind::Collection => {
                Some(multiple)
            }
            _ => None,
        }
    }

    pub(crate) fn push(&mut self, shape: Option<&Shape>) {
        if let Some(shape) = shape {
            wkb::write(shape, shape.dims, &mut self.bytes);
            if let Err(place) = self.kinds.binary_search(&shape.kind) {
                self.kinds.insert(place, shape.kind);
            }
            self.dims = Dims { z: self.dims.z || shape.dims.z, m: self.dims.m || shape.dims.m };
            shape.each_vertex(&mut |vertex| self.bounds.add(vertex));
        }
        self.ends.push(self.bytes.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn wkb(&self, row: usize) -> Option<&[u8]> {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        Some(&self.bytes[start..self.ends[row]]).filter(|bytes| !bytes.is_empty())
    }

    pub(crate) fn get(&self, row: usize) -> Option<Shape> {
        wkb::parse(self.wkb(row)?).ok()
    }
}
