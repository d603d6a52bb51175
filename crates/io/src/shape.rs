//! Geometry as the formats share it: the seven simple-feature types, with Z and M.

use geo_types as geo;

use crate::centroid::signed_area;

/// x, y, z and m. An absent z or m is NaN.
pub(crate) type Vertex = [f64; 4];

/// The simple-feature types, numbered as in WKB.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Point = 1,
    Line,
    Polygon,
    MultiPoint,
    MultiLine,
    MultiPolygon,
    Collection,
}

impl Kind {
    const ALL: [Kind; 7] = {
        use Kind::*;
        [Point, Line, Polygon, MultiPoint, MultiLine, MultiPolygon, Collection]
    };

    pub(crate) fn from_code(code: u32) -> Option<Kind> {
        Kind::ALL.into_iter().find(|&kind| kind as u32 == code)
    }

    pub(crate) fn from_name(name: &str) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn name(self) -> &'static str {
        [
            "Point",
            "LineString",
            "Polygon",
            "MultiPoint",
            "MultiLineString",
            "MultiPolygon",
            "GeometryCollection",
        ][self as usize - 1]
    }

    /// The type of the parts, where they all have one.
    pub(crate) fn part(self) -> Option<Kind> {
        match self {
            Kind::MultiPoint => Some(Kind::Point),
            Kind::Polygon | Kind::MultiLine => Some(Kind::Line),
            Kind::MultiPolygon => Some(Kind::Polygon),
            Kind::Point | Kind::Line | Kind::Collection => None,
        }
    }
}

/// Which of the optional coordinates are present.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Dims {
    pub(crate) z: bool,
    pub(crate) m: bool,
}

impl Dims {
    /// The positions in a [`Vertex`] that are in use.
    pub(crate) fn axes(self) -> impl Iterator<Item = usize> {
        (0..4).filter(move |&axis| [true, true, self.z, self.m][axis])
    }
}

/// One geometry. A point or a line has vertices; the rest have parts, a polygon's being its rings.
#[derive(Debug, Clone)]
pub(crate) struct Shape {
    pub(crate) kind: Kind,
    pub(crate) dims: Dims,
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) parts: Vec<Shape>,
}

impl Shape {
    pub(crate) fn simple(kind: Kind, dims: Dims, mut vertices: Vec<Vertex>) -> Self {
        // The binary formats spell an empty point with NaN.
        vertices.retain(|vertex| kind != Kind::Point || !vertex[0].is_nan());
        Shape { kind, dims, vertices, parts: Vec::new() }
    }

    pub(crate) fn compound(kind: Kind, parts: Vec<Shape>) -> Self {
        let dims = Dims { z: parts.iter().any(|part| part.dims.z), m: parts.iter().any(|part| part.dims.m) };
        Shape { kind, dims, vertices: Vec::new(), parts }
    }

    /// The only part, or all of them as one shape of a multiple kind.
    pub(crate) fn gathered(kind: Kind, mut parts: Vec<Shape>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Shape::compound(kind, parts) }
    }

    /// The shape as the one part of a multiple kind, where its layer is of that kind.
    #[cfg_attr(not(any(feature = "geopackage", feature = "flatgeobuf")), allow(dead_code))]
    pub(crate) fn promoted(self, common: Option<Kind>) -> Self {
        match common {
            Some(kind) if kind != self.kind => Shape::compound(kind, vec![self]),
            _ => self,
        }
    }

    /// The shape with its outer rings anticlockwise and its holes clockwise, or else the other way round.
    pub(crate) fn wound(mut self, anticlockwise: bool) -> Self {
        if self.kind != Kind::Polygon {
            self.parts = self.parts.into_iter().map(|part| part.wound(anticlockwise)).collect();
            return self;
        }
        for (index, ring) in self.parts.iter_mut().enumerate() {
            let area = signed_area(&ring.vertices);
            if area != 0.0 && (area > 0.0) != (anticlockwise == (index == 0)) {
                ring.vertices.reverse();
            }
        }
        self
    }

    pub(crate) fn each_vertex(&self, visit: &mut impl FnMut(&Vertex)) {
        self.vertices.iter().for_each(&mut *visit);
        self.parts.iter().for_each(|part| part.each_vertex(visit));
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        self.each_vertex(&mut |vertex| bounds.add(vertex));
        bounds
    }

    /// The flat geometry, or none for an empty point.
    pub(crate) fn to_geo(&self) -> Option<geo::Geometry> {
        let point = |shape: &Shape| shape.vertices.first().map(|v| geo::Point::new(v[0], v[1]));
        let line = |shape: &Shape| shape.vertices.iter().map(|v| (v[0], v[1])).collect::<geo::LineString>();
        let polygon = |shape: &Shape| {
            let mut rings = shape.parts.iter().map(line);
            geo::Polygon::new(
                rings.next().unwrap_or_else(|| geo::LineString::new(Vec::new())),
                rings.collect(),
            )
        };
        let parts = self.parts.iter();
        Some(match self.kind {
            Kind::Point => point(self)?.into(),
            Kind::Line => line(self).into(),
            Kind::Polygon => polygon(self).into(),
            Kind::MultiPoint => geo::MultiPoint(parts.filter_map(point).collect()).into(),
            Kind::MultiLine => geo::MultiLineString(parts.map(line).collect()).into(),
            Kind::MultiPolygon => geo::MultiPolygon(parts.map(polygon).collect()).into(),
            Kind::Collection => geo::Geometry::GeometryCollection(parts.filter_map(Shape::to_geo).collect()),
        })
    }
}

/// The range of each coordinate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) min: Vertex,
    pub(crate) max: Vertex,
}

impl Bounds {
    pub(crate) const EMPTY: Bounds = Bounds { min: [f64::INFINITY; 4], max: [f64::NEG_INFINITY; 4] };

    pub(crate) fn add(&mut self, vertex: &Vertex) {
        for axis in 0..4 {
            self.min[axis] = self.min[axis].min(vertex[axis]);
            self.max[axis] = self.max[axis].max(vertex[axis]);
        }
    }

    /// West, south, east and north, if there is any vertex.
    pub(crate) fn rectangle(&self) -> Option<[f64; 4]> {
        Some([self.min[0], self.min[1], self.max[0], self.max[1]])
            .filter(|edges| edges.iter().all(|e| e.is_finite()))
    }
}
