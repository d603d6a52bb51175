//! The GeoKeys, which name a raster's CRS. The numbers are those of OGC GeoTIFF 1.1.

use std::collections::BTreeMap;

use tiff::tags::Tag;

use super::tags::Tags;
use crate::crs::Crs;
use crate::error::{Error, Result, refuse};

const MODEL: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC: u16 = 2048;
const GEOGRAPHIC_CITATION: u16 = 2049;
const DATUM: u16 = 2050;
const ANGULAR_UNIT: u16 = 2054;
const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const USER_DEFINED: u16 = 32767;
/// ArcGIS's way to store a whole definition in a citation, which GDAL also reads and writes.
const WHOLE_DEFINITION: &str = "ESRI PE String = ";

/// A parameter's name in WKT 1, and the keys that writers put it in.
type Parameter = (&'static str, &'static [u16]);

const LATITUDES: &[u16] = &[3081, 3085, 3089];
const LONGITUDES: &[u16] = &[3095, 3080, 3084, 3088];
const ORIGIN: Parameter = ("latitude_of_origin", LATITUDES);
const MERIDIAN: Parameter = ("central_meridian", LONGITUDES);
const CENTRE_LATITUDE: Parameter = ("latitude_of_center", LATITUDES);
const CENTRE_LONGITUDE: Parameter = ("longitude_of_center", LONGITUDES);
const SCALE: Parameter = ("scale_factor", &[3092, 3093]);
const FIRST: Parameter = ("standard_parallel_1", &[3078]);
const SECOND: Parameter = ("standard_parallel_2", &[3079]);
const FALSE_ORIGIN: [Parameter; 2] =
    [("false_easting", &[3082, 3086, 3090]), ("false_northing", &[3083, 3087, 3091])];
const OBLIQUE: &[Parameter] = &[
    CENTRE_LATITUDE,
    CENTRE_LONGITUDE,
    ("azimuth", &[3094]),
    ("rectified_grid_angle", &[3096, 3094]),
    SCALE,
];

/// The code of each method of projection, with its name in WKT 1 and its parameters.
const METHODS: &[(u16, &str, &[Parameter])] = &[
    (1, "Transverse_Mercator", &[ORIGIN, MERIDIAN, SCALE]),
    (3, "Hotine_Oblique_Mercator", OBLIQUE),
    (7, "Mercator_1SP", &[MERIDIAN, SCALE]),
    (8, "Lambert_Conformal_Conic_2SP", &[ORIGIN, MERIDIAN, FIRST, SECOND]),
    (9, "Lambert_Conformal_Conic_1SP", &[ORIGIN, MERIDIAN, SCALE]),
    (10, "Lambert_Azimuthal_Equal_Area", &[CENTRE_LATITUDE, CENTRE_LONGITUDE]),
    (11, "Albers_Conic_Equal_Area", &[CENTRE_LATITUDE, CENTRE_LONGITUDE, FIRST, SECOND]),
    (12, "Azimuthal_Equidistant", &[CENTRE_LATITUDE, CENTRE_LONGITUDE]),
    (13, "Equidistant_Conic", &[CENTRE_LATITUDE, CENTRE_LONGITUDE, FIRST, SECOND]),
    (14, "Stereographic", &[ORIGIN, MERIDIAN, SCALE]),
    (15, "Polar_Stereographic", &[ORIGIN, MERIDIAN, SCALE]),
    (16, "Oblique_Stereographic", &[ORIGIN, MERIDIAN, SCALE]),
    (17, "Equirectangular", &[ORIGIN, MERIDIAN, FIRST]),
    (18, "Cassini_Soldner", &[ORIGIN, MERIDIAN]),
    (22, "Polyconic", &[ORIGIN, MERIDIAN]),
    (23, "Robinson", &[CENTRE_LONGITUDE]),
    (24, "Sinusoidal", &[CENTRE_LONGITUDE]),
    (28, "Cylindrical_Equal_Area", &[FIRST, MERIDIAN]),
    (9815, "Hotine_Oblique_Mercator_Azimuth_Center", OBLIQUE),
];

/// The keys of a file, by the kind of their values.
#[derive(Default)]
pub(super) struct Keys {
    codes: BTreeMap<u16, u16>,
    numbers: BTreeMap<u16, Vec<f64>>,
    texts: BTreeMap<u16, String>,
}

fn registered(code: u16) -> Result<Crs> {
    Crs::parse(&format!("EPSG:{code}"))
}

impl Keys {
    pub(super) fn read(tags: &mut Tags) -> Result<Keys> {
        let directory = tags.integers(Tag::GeoKeyDirectoryTag)?;
        let numbers = tags.reals(Tag::GeoDoubleParamsTag)?;
        let texts = tags.bytes(Tag::GeoAsciiParamsTag)?;
        let mut keys = Keys::default();
        let damaged = || Error::damaged("a key of its CRS has no value");
        for entry in directory.as_chunks::<4>().0.iter().skip(1) {
            let [key, home, count, value] = entry.map(|part| part as u16);
            let start = usize::from(value);
            let end = start + usize::from(count);
            match Tag::from_u16_exhaustive(home) {
                _ if home == 0 => _ = keys.codes.insert(key, value),
                Tag::GeoDoubleParamsTag => {
                    keys.numbers.insert(key, numbers.get(start..end).ok_or_else(damaged)?.to_vec());
                }
                Tag::GeoAsciiParamsTag => {
                    let text =
                        String::from_utf8_lossy(texts.get(start..end.min(texts.len())).ok_or_else(damaged)?);
                    keys.texts.insert(key, text.trim_end_matches(['|', '\0']).to_owned());
                }
                _ => {}
            }
        }
        Ok(keys)
    }

    /// Whether the tie point is the centre of a cell, and not its corner.
    pub(super) fn is_tied_at_centres(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    /// The value of a key that is neither undefined nor left to other keys.
    fn code(&self, key: u16) -> Option<u16> {
        self.codes.get(&key).copied().filter(|&code| code != 0 && code != USER_DEFINED)
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.numbers.get(&key)?.first().copied()
    }

    /// The CRS; none if the keys name none.
    pub(super) fn crs(&self) -> Result<Option<Crs>> {
        let is_geographic = self.code(MODEL) == Some(2);
        if let Some(code) = self.code(PROJECTED).filter(|_| !is_geographic) {
            let crs = registered(code)?;
            let units = crs.metres().zip(self.linear_unit()?);
            if units.is_some_and(|(own, (_, stated))| (own / stated - 1.0).abs() > 1e-5) {
                refuse!("it is EPSG:{code}, but in another unit");
            }
            return Ok(Some(crs));
        }
        if let Some(definition) = self.texts.values().find_map(|text| text.split_once(WHOLE_DEFINITION)) {
            return Crs::parse(definition.1).map(Some);
        }
        let is_projected =
            self.code(MODEL) == Some(1) || self.code(METHOD).or(self.code(PROJECTION)).is_some();
        match self.geographic()? {
            Some(ground) if is_projected && !is_geographic => self.projected(&ground).map(Some),
            None if self.code(METHOD).is_some() => refuse!("its projection has no ellipsoid"),
            ground => Ok(ground),
        }
    }

    /// The name of the linear unit, and its length in metres.
    fn linear_unit(&self) -> Result<Option<(&'static str, f64)>> {
        Ok(match self.code(LINEAR_UNIT) {
            Some(9001) => Some(("metre", 1.0)),
            Some(9002) => Some(("foot", 0.3048)),
            Some(9003) => Some(("US survey foot", 1200.0 / 3937.0)),
            Some(9036) => Some(("kilometre", 1000.0)),
            Some(other) if self.code(PROJECTED).is_none() => refuse!("its unit, EPSG:{other}, is not known"),
            _ => self.number(LINEAR_UNIT_SIZE).map(|size| ("unknown", size)),
        })
    }

    /// The system of longitude and latitude, by itself or beneath a projection.
    fn geographic(&self) -> Result<Option<Crs>> {
        if let Some(code) = self.code(GEOGRAPHIC) {
            return registered(code).map(Some);
        }
        if self.code(ANGULAR_UNIT).is_some_and(|unit| unit != 9102 && unit != 9122) {
            refuse!("its angles are not in degrees");
        }
        // The registry numbers the classic datums 2000 above their systems.
        let datum = self.code(DATUM).filter(|code| (6120..6800).contains(code));
        if let Some(crs) = datum.and_then(|code| registered(code - 2000).ok()) {
            return Ok(Some(crs));
        }
        let Some(radius) = self.number(SEMI_MAJOR_AXIS) else { return Ok(None) };
        let polar = self.number(SEMI_MINOR_AXIS).filter(|&polar| polar != radius);
        let flattening = self.number(INVERSE_FLATTENING).or(polar.map(|polar| radius / (radius - polar)));
        // GDAL keeps the names in the citation, as in `GCS Name = ...|Datum = ...|`.
        let parts = self.texts.get(&GEOGRAPHIC_CITATION).map_or("", String::as_str).split('|');
        let name = |label: &str| quoted(parts.clone().find_map(|part| part.strip_prefix(label)));
        let shift = self.numbers.get(&TO_WGS84).map_or(String::new(), |shift| {
            format!(",TOWGS84[{}]", shift.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
        });
        let text = format!(
            "GEOGCS[{},DATUM[{},SPHEROID[{},{radius},{}]{shift}],PRIMEM[{},{}],UNIT[\"degree\",0.0174532925199433]]",
            name("GCS Name = "),
            name("Datum = "),
            name("Ellipsoid = "),
            flattening.unwrap_or(0.0),
            name("Primem = "),
            self.number(PRIME_MERIDIAN).unwrap_or(0.0),
        );
        Crs::parse(&text).map(Some)
    }

    /// A projection that the keys spell out.
    fn projected(&self, ground: &Crs) -> Result<Crs> {
        let (unit, metres) = self.linear_unit()?.unwrap_or(("metre", 1.0));
        let (method, values): (&str, Vec<(&str, f64)>) = match (self.code(METHOD), self.code(PROJECTION)) {
            (Some(code), _) => {
                let (method, parameters) = match METHODS.iter().find(|method| method.0 == code) {
                    Some((7, ..)) if self.number(FIRST.1[0]).is_some() => {
                        ("Mercator_2SP", &[FIRST, MERIDIAN][..])
                    }
                    Some(&(_, method, parameters)) => (method, parameters),
                    None => refuse!("its method of projection, number {code}, is not known"),
                };
                let value = |&(name, keys): &Parameter| {
                    (
                        name,
                        keys.iter().find_map(|&key| self.number(key)).unwrap_or(f64::from(name == SCALE.0)),
                    )
                };
                (method, parameters.iter().chain(&FALSE_ORIGIN).map(value).collect())
            }
            // The zones of UTM, in the north and in the south.
            (None, Some(code @ (16001..=16060 | 16101..=16160))) => {
                let values = vec![
                    (ORIGIN.0, 0.0),
                    (MERIDIAN.0, 6.0 * f64::from(code % 100) - 183.0),
                    (SCALE.0, 0.9996),
                    (FALSE_ORIGIN[0].0, 5e5 / metres),
                    (FALSE_ORIGIN[1].0, if code > 16100 { 1e7 / metres } else { 0.0 }),
                ];
                (METHODS[0].1, values)
            }
            _ => refuse!("its projection is not spelt out"),
        };
        let citation = self.texts.get(&CITATION).or(self.texts.get(&PROJECTED_CITATION));
        let name = quoted(citation.and_then(|text| text.trim_start_matches("PCS Name = ").split('|').next()));
        let ground = ground.wkt().unwrap_or_default();
        let values: String =
            values.iter().map(|(name, value)| format!("PARAMETER[\"{name}\",{value}],")).collect();
        Crs::parse(&format!(
            "PROJCS[{name},{ground},PROJECTION[\"{method}\"],{values}UNIT[\"{unit}\",{metres}]]"
        ))
    }
}

fn quoted(name: Option<&str>) -> String {
    format!("\"{}\"", name.unwrap_or("unknown").replace('"', "'"))
}

/// The key directory of a CRS, and the text that it points to for one without an EPSG code. There is none
/// for a CRS that has no well-known text either.
pub(super) fn directory(crs: &Crs) -> Option<(Vec<u16>, Option<String>)> {
    const PIXEL_IS_AREA: [u16; 4] = [RASTER_TYPE, 0, 1, 1];
    let code =
        crs.horizontal_epsg().and_then(|code| u16::try_from(code).ok()).filter(|code| *code < USER_DEFINED);
    let (model, key, citation) = match code {
        Some(code) if crs.is_geographic() => (2, [GEOGRAPHIC, 0, 1, code], None),
        Some(code) => (1, [PROJECTED, 0, 1, code], None),
        None => {
            let wkt = crs.esri_wkt()?.replace(|c: char| !c.is_ascii() || c.is_control() || c == '|', " ");
            let text = format!("{WHOLE_DEFINITION}{wkt}|");
            let key = [PROJECTED_CITATION, Tag::GeoAsciiParamsTag.to_u16(), text.len() as u16, 0];
            (USER_DEFINED, key, Some(text))
        }
    };
    Some(([[1, 1, 0, 3], [MODEL, 0, 1, model], PIXEL_IS_AREA, key].concat(), citation))
}
