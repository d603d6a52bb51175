//! What a CRS says, apart from the way it is spelt, so that formats can pass it to each other.

use super::methods::{self, Measure, PSEUDO_MERCATOR, ProjectionMethod};
use super::tree::Node;

/// Radians in a degree.
pub(super) const DEGREE: f64 = std::f64::consts::PI / 180.0;

/// A geographic or projected system, in degrees and metres.
#[derive(Debug, Clone)]
pub(super) struct Definition {
    pub(super) name: String,
    /// The name of the geographic system.
    pub(super) base: String,
    pub(super) datum: String,
    pub(super) ellipsoid: String,
    pub(super) radius: f64,
    /// Zero for a sphere.
    pub(super) inverse_flattening: f64,
    pub(super) meridian: (String, f64),
    pub(super) projection: Option<Projection>,
}

#[derive(Debug, Clone)]
pub(super) struct Projection {
    pub(super) method: &'static ProjectionMethod,
    /// One for each of the method's parameters.
    pub(super) values: Vec<f64>,
    /// The unit of the coordinates, and its length in metres.
    pub(super) unit: (String, f64),
    /// The directions of the first two axes, if they are stated.
    pub(super) axes: Option<[String; 2]>,
}

/// A parameter as a file gives it.
pub(super) struct Given<'a> {
    pub(super) name: &'a str,
    pub(super) code: Option<u32>,
    pub(super) value: f64,
    /// The size of its unit in radians or metres, where it has one of its own.
    pub(super) unit: Option<f64>,
}

pub(super) fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-9 * a.abs().max(1.0)
}

/// An angle in degrees. Files round the size of the degree itself, which must not move the value.
pub(super) fn degrees(value: f64, unit: f64) -> f64 {
    if close(unit / DEGREE, 1.0) { value } else { value * unit / DEGREE }
}

/// The values of a method's parameters; none if a parameter that matters would be dropped.
pub(super) fn arrange(
    method: &ProjectionMethod,
    given: &[Given],
    angle: f64,
    length: f64,
) -> Option<Vec<f64>> {
    let fits = |wanted: &methods::Parameter, given: &Given| {
        given.code == Some(wanted.code)
            || wanted.wkt1.iter().chain([&wanted.name]).any(|name| name.eq_ignore_ascii_case(given.name))
    };
    let origin = given.iter().find(|given| given.name.eq_ignore_ascii_case("latitude_of_origin"));
    let is_idle = |given: &Given| match given.name.to_ascii_lowercase().as_str() {
        "scale_factor" => given.value == 1.0,
        "standard_parallel_1" => given.value == origin.map_or(0.0, |origin| origin.value),
        _ => given.value == 0.0,
    };
    if !given.iter().all(|given| is_idle(given) || method.parameters.iter().any(|wanted| fits(wanted, given)))
    {
        return None;
    }
    let value = |wanted: &methods::Parameter| {
        let exact = given.iter().find(|given| given.name.eq_ignore_ascii_case(wanted.wkt1[0]));
        match (exact.or_else(|| given.iter().find(|given| fits(wanted, given))), wanted.measure) {
            (None, Measure::Scale) => 1.0,
            (None, _) => 0.0,
            (Some(given), Measure::Angle) => degrees(given.value, given.unit.unwrap_or(angle)),
            (Some(given), Measure::Length) => given.value * given.unit.unwrap_or(length),
            (Some(given), Measure::Scale) => given.value * given.unit.unwrap_or(1.0),
        }
    };
    Some(method.parameters.iter().map(value).collect())
}

const UNITS: &[&str] = &["UNIT", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT"];

/// The name and size of the unit of a system's axes.
pub(super) fn unit(system: &Node) -> Option<(String, f64)> {
    let unit = system.child(UNITS).or_else(|| system.child(&["AXIS"])?.child(UNITS))?;
    Some((unit.name().to_owned(), unit.number(1).filter(|size| *size > 0.0)?))
}

impl Definition {
    /// Reads WKT 1 (GDAL's or ESRI's) or WKT 2; none for a projection that is not in the table.
    pub(super) fn from_wkt(system: &Node) -> Option<Definition> {
        let projected_from = system.child(&["GEOGCS", "BASEGEOGCRS", "BASEGEODCRS"]);
        let base = projected_from.unwrap_or(system);
        let datum = base.child(&["DATUM", "GEODETICDATUM", "ENSEMBLE"])?;
        let ellipsoid = datum.child(&["SPHEROID", "ELLIPSOID"])?;
        let size = |node: &Node, default: f64| unit(node).map_or(default, |(_, size)| size);
        let meridian = match base.child(&["PRIMEM"]) {
            Some(node) => (node.name().to_owned(), degrees(node.number(1)?, size(node, DEGREE))),
            None => ("Greenwich".to_owned(), 0.0),
        };
        let projection = match projected_from {
            Some(base) => Some(Projection::from_wkt(system, size(base, DEGREE))?),
            None => None,
        };
        Some(Definition {
            name: system.name().to_owned(),
            base: base.name().to_owned(),
            datum: datum.name().to_owned(),
            ellipsoid: ellipsoid.name().to_owned(),
            radius: ellipsoid.number(1)? * size(ellipsoid, 1.0),
            inverse_flattening: ellipsoid.number(2)?,
            meridian,
            projection,
        })
    }

    /// Reads a text of the registry.
    pub(super) fn listed(wkt: &str) -> Option<Definition> {
        Definition::from_wkt(Node::parse(wkt).ok()?.horizontal())
    }

    /// WKT 1, which every GIS reads.
    pub(super) fn to_wkt(&self, id: Option<&(String, u32)>) -> String {
        let quote = |name: &str| format!("\"{}\"", name.replace('"', "'"));
        let id = id.map(|(by, code)| format!(",AUTHORITY[{},\"{code}\"]", quote(by))).unwrap_or_default();
        let base = format!(
            "GEOGCS[{},DATUM[{},SPHEROID[{},{},{}]],PRIMEM[{},{}],UNIT[\"degree\",0.0174532925199433]",
            quote(&self.base),
            quote(&self.datum),
            quote(&self.ellipsoid),
            self.radius,
            self.inverse_flattening,
            quote(&self.meridian.0),
            self.meridian.1
        );
        let Some(Projection { method, values, unit: (unit, metres), axes }) = &self.projection else {
            return format!("{base}{id}]");
        };
        let mut text = format!("PROJCS[{},{base}],PROJECTION[\"{}\"]", quote(&self.name), method.wkt1[0]);
        for (parameter, value) in method.parameters.iter().zip(values) {
            let value = if parameter.measure == Measure::Length { value / metres } else { *value };
            text += &format!(",PARAMETER[\"{}\",{value}]", parameter.wkt1[0]);
        }
        let turned = axes.iter().filter(|axes| axes.iter().any(|direction| direction == "west")).flatten();
        let axes: String = turned.map(|to| format!(",AXIS[\"{to}ing\",{}]", to.to_uppercase())).collect();
        format!("{text},UNIT[{},{metres}]{axes}{id}]", quote(unit))
    }

    /// The geographic system beneath any projection.
    pub(super) fn ground(&self) -> Definition {
        Definition { name: self.base.clone(), projection: None, ..self.clone() }
    }

    /// Whether the same coordinates mean the same place in both.
    pub(super) fn agrees(&self, other: &Definition) -> bool {
        self.maps_as(other)
            && (gist(&self.datum) == gist(&other.datum) || gist(&self.base) == gist(&other.base))
    }

    /// Whether both have the same projection and ellipsoid, whatever their datums are called.
    pub(super) fn maps_as(&self, other: &Definition) -> bool {
        let same_map = match (&self.projection, &other.projection) {
            (Some(a), Some(b)) => {
                a.method == b.method
                    && close(a.unit.1, b.unit.1)
                    && a.values.iter().zip(&b.values).all(|(a, b)| close(*a, *b))
            }
            (a, b) => a.is_none() && b.is_none(),
        };
        same_map
            && close(self.radius, other.radius)
            && (self.inverse_flattening - other.inverse_flattening).abs() < 1e-6
            && (self.meridian.1 - other.meridian.1).abs() < 1e-7
    }
}

/// A name without the differences between EPSG's spelling (`WGS 84`) and ESRI's (`GCS_WGS_1984`).
pub(super) fn gist(name: &str) -> String {
    let name = name.to_lowercase();
    let words = name.split(|c: char| !c.is_alphanumeric());
    let words = words.filter(|word| !["d", "gcs", "datum", "ensemble"].contains(word));
    words.map(|word| word.strip_prefix("19").filter(|year| year.len() == 2).unwrap_or(word)).collect()
}

impl Projection {
    fn from_wkt(system: &Node, angle: f64) -> Option<Projection> {
        let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
        let code = |node: &Node| node.id().map(|(_, code)| code);
        let mut given = Vec::new();
        for node in conversion.all(&["PARAMETER"]) {
            let unit = unit(node).map(|(_, size)| size);
            given.push(Given { name: node.name(), code: code(node), value: node.number(1)?, unit });
        }
        let named = conversion.child(&["PROJECTION", "METHOD"])?;
        let value =
            |name: &str| Some(given.iter().find(|given| given.name.eq_ignore_ascii_case(name))?.value);
        // WKT 1 has no name for the web's Mercator, and GDAL marks it by a PROJ string.
        let extension = system.child(&["EXTENSION"]).and_then(|node| node.values.get(1));
        let method = match extension {
            Some(text) if text.contains("+proj=merc +a=6378137 +b=6378137") => {
                methods::by_code(PSEUDO_MERCATOR)?
            }
            Some(_) => return None,
            None => {
                code(named).and_then(methods::by_code).or_else(|| methods::by_name(named.name(), value))?
            }
        };
        let unit = unit(system)?;
        let mut axes = system.all(&["AXIS"]).filter_map(|axis| Some(axis.values.get(1)?.to_lowercase()));
        let axes = axes.next().zip(axes.next()).map(Into::into);
        Some(Projection { method, values: arrange(method, &given, angle, unit.1)?, unit, axes })
    }
}
