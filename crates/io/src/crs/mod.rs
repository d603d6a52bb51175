//! Coordinate reference systems. A file's own text is kept, and respelt only for a format that needs it.

mod codes;
mod conversion;
mod definition;
mod methods;
mod projjson;
mod registry;
mod spellings;
mod transform;
mod tree;
mod wkt2;

use std::str::FromStr;
use std::sync::OnceLock;

use serde_json::Value;

pub use self::conversion::Conversion;
use self::definition::{DEGREE, Definition, close, gist};
use self::registry::Entry;
use self::tree::Node;
use crate::error::{Error, Result, excerpt, refuse};
use crate::limits;

/// A coordinate reference system (CRS). Whatever its axes say, x or longitude comes first.
///
/// It is parsed from a code (`EPSG:27700`, `ESRI:102003`), from well-known text (WKT 1, ESRI's `.prj`,
/// WKT 2) or from PROJJSON.
#[derive(Debug, Clone)]
pub struct Crs {
    text: String,
    name: String,
    /// The authority and code that the text states for the whole system.
    id: Option<(String, u32)>,
    geographic: bool,
    /// Whether it has a system of heights beside that of x and y.
    has_height: bool,
    definition: Option<Box<Definition>>,
    /// What [`Crs::listed`] has found.
    listed: OnceLock<Option<Box<Entry>>>,
}

impl FromStr for Crs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Crs::parse(text)
    }
}

/// Whether a listed system is the one that is defined, in GDAL's spelling or in ESRI's.
fn defines(entry: &Entry, ours: &Definition) -> bool {
    [entry.wkt1, entry.esri].into_iter().filter_map(Definition::listed).any(|theirs| ours.agrees(&theirs))
}

/// The listed system that has the name and the meaning of a definition. A geographic one is often named only by
/// its datum.
fn identify(ours: &Definition) -> Option<Entry> {
    let names = [Some(&ours.name), ours.projection.is_none().then_some(&ours.datum)];
    names
        .into_iter()
        .flatten()
        .flat_map(|name| registry::named(&gist(name)))
        .find(|entry| defines(entry, ours))
}

impl Crs {
    /// Reads a code of EPSG's or ESRI's, well-known text or PROJJSON.
    pub fn parse(text: &str) -> Result<Crs> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\0');
        let parsed = || match text {
            _ if text.len() > limits::CRS_BYTES => refuse!("it is longer than {} bytes", limits::CRS_BYTES),
            _ if text.starts_with('{') => Crs::from_projjson(text),
            _ if text.starts_with("+proj") => {
                refuse!("PROJ strings are not read; give its code, or what `projinfo -q -o WKT2` makes of it")
            }
            _ => codes::parse(text).unwrap_or_else(|| Crs::from_wkt(text)),
        };
        parsed().map_err(|why| Error::data(format!("`{}` cannot be used as a CRS: {why}", excerpt(text))))
    }

    fn from_entry(entry: Entry) -> Result<Crs> {
        let crs = if entry.wkt1.is_empty() {
            Crs::from_projjson(entry.projjson)
        } else {
            Crs::from_wkt(entry.wkt1)
        };
        Ok(Crs { listed: Some(Box::new(entry)).into(), ..crs? })
    }

    fn from_wkt(text: &str) -> Result<Crs> {
        let whole = Node::parse(text)?;
        let system = whole.horizontal();
        let is_round =
            || system.child(&["CS"]).is_some_and(|cs| cs.name().eq_ignore_ascii_case("ellipsoidal"));
        let geographic = match system.key.as_str() {
            "GEOGCS" | "GEOGCRS" | "GEOGRAPHICCRS" => true,
            "GEODCRS" | "GEODETICCRS" if is_round() => true,
            "PROJCS" | "PROJCRS" | "PROJECTEDCRS" | "DERIVEDPROJCRS" => false,
            "LOCAL_CS" | "ENGCRS" | "ENGINEERINGCRS" => false,
            _ => refuse!("it is neither geographic nor projected"),
        };
        let definition = Definition::from_wkt(system).map(Box::new);
        let name = system.name().to_owned();
        let has_height = whole.is_compound();
        let id = whole.id().filter(|_| !whole.is_followed).or_else(|| system.id().filter(|_| !has_height));
        Crs { text: text.to_owned(), name, id, geographic, has_height, definition, listed: OnceLock::new() }
            .in_degrees(definition::unit(system))
    }

    fn from_projjson(text: &str) -> Result<Crs> {
        let whole: Value = serde_json::from_str(text).map_err(|error| Error::data(error.to_string()))?;
        let system = projjson::horizontal(&whole);
        let has_height = whole.get("source_crs").unwrap_or(&whole).get("components").is_some();
        let id = projjson::id(&whole).or_else(|| projjson::id(system).filter(|_| !has_height));
        let geographic = match (system["coordinate_system"]["subtype"].as_str(), &id) {
            (Some("ellipsoidal"), _) => true,
            (Some("Cartesian"), _) if system["type"] != "GeodeticCRS" => false,
            (None, Some((authority, code))) => return Crs::parse(&format!("{authority}:{code}")),
            _ => refuse!("it is neither geographic nor projected"),
        };
        let definition = projjson::read(system).map(Box::new);
        let name = system["name"].as_str().unwrap_or("unknown").to_owned();
        Crs { text: text.to_owned(), name, id, geographic, has_height, definition, listed: OnceLock::new() }
            .in_degrees(projjson::unit(system))
    }

    fn in_degrees(self, unit: Option<(String, f64)>) -> Result<Crs> {
        match unit {
            Some((name, size)) if self.geographic && !close(size / DEGREE, 1.0) => {
                refuse!("its unit is the {}, not the degree; reproject the data", excerpt(&name))
            }
            _ => Ok(self),
        }
    }

    /// Longitude and latitude on WGS 84.
    pub fn wgs84() -> Crs {
        Crs::parse("EPSG:4326").expect("the table holds WGS 84")
    }

    /// The definition, as well-known text or PROJJSON. [`Crs::parse`] reads it back.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name that the definition gives.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the coordinates are longitude and latitude.
    pub fn is_geographic(&self) -> bool {
        self.geographic
    }

    /// The length of a unit of the coordinates on the ground, in metres. None for degrees, and for
    /// the world projections of Mercator's kind, in which it changes with the latitude.
    pub fn metres(&self) -> Option<f64> {
        let projection = self.definition.as_ref()?.projection.as_ref()?;
        let name = self.name.to_lowercase();
        let is_stretched =
            name.contains("mercator") && !name.contains("transverse") && !name.contains("oblique");
        (!is_stretched).then_some(projection.unit.1)
    }

    /// How many times longer distances are on the map than on the ground, at a northing of one of
    /// Mercator's world projections. None for any other system.
    pub fn mercator_stretch(&self, y: f64) -> Option<f64> {
        let definition = self.definition.as_ref()?;
        let projection = definition.projection.as_ref()?;
        let at_equator = match (projection.method.code, &projection.values[..]) {
            (methods::PSEUDO_MERCATOR, _) => 1.0,
            (9804, [_, _, scale, ..]) => *scale,
            (9805, [parallel, ..]) => parallel.to_radians().cos(),
            _ => return None,
        };
        let northing = y * projection.unit.1 - projection.values.last()?;
        Some(at_equator * (northing / (at_equator * definition.radius)).cosh())
    }

    /// Whether it is a placeholder, which GDAL writes for a layer that has no CRS.
    pub(crate) fn is_undefined(&self) -> bool {
        self.name.starts_with("Undefined ")
    }

    /// Whether it has a system of heights beside that of x and y.
    pub(crate) fn has_height(&self) -> bool {
        self.has_height
    }

    /// The listed system that this is: the one whose code it states, or else one with its name and meaning.
    fn listed(&self) -> Option<Entry> {
        self.listed.get_or_init(|| self.look_up().map(Box::new)).as_deref().copied()
    }

    fn look_up(&self) -> Option<Entry> {
        let ours = self.definition.as_deref();
        if let Some((authority, code)) = &self.id {
            // People edit a definition and leave its code in it.
            let is_edited = |entry: &Entry| {
                ours.zip(Definition::listed(entry.wkt1)).is_some_and(|(ours, theirs)| !ours.maps_as(&theirs))
            };
            return registry::entry(authority, *code).filter(|entry| !is_edited(entry));
        }
        // ESRI marks a geographic system with ellipsoidal heights by their unit alone.
        if self.text.contains("LINUNIT[") {
            return registry::named(&gist(&self.name)).into_iter().find(|entry| entry.esri == self.text);
        }
        if let Some(entry) = ours.filter(|_| !self.has_height).and_then(identify) {
            return Some(entry);
        }
        let mut name = self.name.clone();
        if self.has_height {
            name += &format!(" {}", self.text.split_once("VERTCS[\"")?.1.split('"').next()?);
        }
        let is_ours =
            |entry: &Entry| entry.esri == self.text || ours.is_some_and(|ours| defines(entry, ours));
        registry::named(&gist(&name)).into_iter().find(is_ours)
    }

    /// The authority and code to put in a file.
    pub(crate) fn id(&self) -> Option<(String, u32)> {
        let unknown =
            || self.id.clone().filter(|(authority, code)| registry::entry(authority, *code).is_none());
        self.listed().map(|entry| (entry.authority.to_owned(), entry.code)).or_else(unknown)
    }

    /// The EPSG code of the whole system.
    pub(crate) fn epsg(&self) -> Option<u32> {
        self.id().filter(|(authority, _)| authority == "EPSG").map(|(_, code)| code)
    }

    /// The EPSG code of the system of x and y alone.
    #[cfg_attr(not(feature = "geotiff"), allow(dead_code))]
    pub(crate) fn horizontal_epsg(&self) -> Option<u32> {
        if !self.has_height {
            return self.epsg();
        }
        self.flat().filter(|entry| entry.authority == "EPSG").map(|entry| entry.code)
    }

    /// The listed system of x and y alone.
    fn flat(&self) -> Option<Entry> {
        if self.has_height { identify(self.definition.as_ref()?) } else { self.listed() }
    }

    /// Whether the same coordinates mean the same place in both.
    pub fn agrees(&self, other: &Crs) -> bool {
        self.text == other.text
            || self.definition.as_ref().zip(other.definition.as_ref()).is_some_and(|(a, b)| a.agrees(b))
            || self.id().is_some_and(|id| Some(id) == other.id())
    }
}
