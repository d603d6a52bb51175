//! Map projections and their parameters, as the EPSG registry and as WKT 1 name them.

/// What a parameter measures. Values are held in degrees, metres or plain numbers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Measure {
    Angle,
    Length,
    Scale,
}

#[derive(Debug, PartialEq)]
pub(super) struct Parameter {
    pub(super) code: u32,
    pub(super) name: &'static str,
    /// GDAL's name, then ESRI's where it differs.
    pub(super) wkt1: &'static [&'static str],
    pub(super) measure: Measure,
}

#[derive(Debug, PartialEq)]
pub(super) struct ProjectionMethod {
    pub(super) code: u32,
    pub(super) name: &'static str,
    /// GDAL's name, then ESRI's where it differs.
    pub(super) wkt1: &'static [&'static str],
    pub(super) parameters: &'static [Parameter],
}

const fn angle(code: u32, name: &'static str, wkt1: &'static [&'static str]) -> Parameter {
    Parameter { code, name, wkt1, measure: Measure::Angle }
}

const fn length(code: u32, name: &'static str, wkt1: &'static [&'static str]) -> Parameter {
    Parameter { code, name, wkt1, measure: Measure::Length }
}

const fn scale(code: u32, name: &'static str) -> Parameter {
    Parameter { code, name, wkt1: &["scale_factor"], measure: Measure::Scale }
}

const ORIGIN: &[&str] = &["latitude_of_origin", "latitude_of_center"];
const MERIDIAN: &[&str] = &["central_meridian", "longitude_of_center", "longitude_of_origin"];
const CENTRE_LATITUDE: &[&str] = &["latitude_of_center", "latitude_of_origin"];
const CENTRE_LONGITUDE: &[&str] = &["longitude_of_center", "central_meridian"];

const LATITUDE: Parameter = angle(8801, "Latitude of natural origin", ORIGIN);
const LONGITUDE: Parameter = angle(8802, "Longitude of natural origin", MERIDIAN);
const SCALE: Parameter = scale(8805, "Scale factor at natural origin");
const EAST: Parameter = length(8806, "False easting", &["false_easting"]);
const NORTH: Parameter = length(8807, "False northing", &["false_northing"]);
const FIRST: Parameter = angle(8823, "Latitude of 1st standard parallel", &["standard_parallel_1"]);
const SECOND: Parameter = angle(8824, "Latitude of 2nd standard parallel", &["standard_parallel_2"]);
const CONE_EAST: Parameter = length(8826, "Easting at false origin", &["false_easting"]);
const CONE_NORTH: Parameter = length(8827, "Northing at false origin", &["false_northing"]);

const SCALED: &[Parameter] = &[LATITUDE, LONGITUDE, SCALE, EAST, NORTH];
const UNSCALED: &[Parameter] = &[LATITUDE, LONGITUDE, EAST, NORTH];
const CYLINDER: &[Parameter] = &[FIRST, LONGITUDE, EAST, NORTH];
const WORLD: &[Parameter] = &[LONGITUDE, EAST, NORTH];
const CENTRED_WORLD: &[Parameter] = &[Parameter { wkt1: CENTRE_LONGITUDE, ..LONGITUDE }, EAST, NORTH];
const AZIMUTHAL: &[Parameter] = &[
    Parameter { wkt1: CENTRE_LATITUDE, ..LATITUDE },
    Parameter { wkt1: CENTRE_LONGITUDE, ..LONGITUDE },
    EAST,
    NORTH,
];
const POLAR: &[Parameter] = &[
    angle(8832, "Latitude of standard parallel", &["latitude_of_origin", "standard_parallel_1"]),
    angle(8833, "Longitude of origin", MERIDIAN),
    EAST,
    NORTH,
];

const fn conic(latitude: &'static [&'static str], longitude: &'static [&'static str]) -> [Parameter; 6] {
    let latitude = angle(8821, "Latitude of false origin", latitude);
    [latitude, angle(8822, "Longitude of false origin", longitude), FIRST, SECOND, CONE_EAST, CONE_NORTH]
}

const fn oblique(east: Parameter, north: Parameter) -> [Parameter; 7] {
    [
        angle(8811, "Latitude of projection centre", CENTRE_LATITUDE),
        angle(8812, "Longitude of projection centre", CENTRE_LONGITUDE),
        angle(8813, "Azimuth at projection centre", &["azimuth"]),
        angle(8814, "Angle from Rectified to Skew Grid", &["rectified_grid_angle", "azimuth"]),
        scale(8815, "Scale factor at projection centre"),
        east,
        north,
    ]
}

const fn method(
    code: u32,
    name: &'static str,
    wkt1: &'static [&'static str],
    parameters: &'static [Parameter],
) -> ProjectionMethod {
    ProjectionMethod { code, name, wkt1, parameters }
}

pub(super) const PSEUDO_MERCATOR: u32 = 1024;
pub(super) const SOUTH_ORIENTATED: u32 = 9808;
/// The code of a method that EPSG does not list.
pub(super) const NO_CODE: u32 = 0;

static METHODS: &[ProjectionMethod] = &[
    method(9807, "Transverse Mercator", &["Transverse_Mercator", "Gauss_Kruger"], SCALED),
    method(
        SOUTH_ORIENTATED,
        "Transverse Mercator (South Orientated)",
        &["Transverse_Mercator_South_Orientated"],
        SCALED,
    ),
    method(9801, "Lambert Conic Conformal (1SP)", &["Lambert_Conformal_Conic_1SP"], SCALED),
    method(9802, "Lambert Conic Conformal (2SP)", &["Lambert_Conformal_Conic_2SP"], &conic(ORIGIN, MERIDIAN)),
    method(
        9822,
        "Albers Equal Area",
        &["Albers_Conic_Equal_Area", "Albers"],
        &conic(CENTRE_LATITUDE, CENTRE_LONGITUDE),
    ),
    method(9820, "Lambert Azimuthal Equal Area", &["Lambert_Azimuthal_Equal_Area"], AZIMUTHAL),
    method(1125, "Azimuthal Equidistant", &["Azimuthal_Equidistant"], AZIMUTHAL),
    method(9804, "Mercator (variant A)", &["Mercator_1SP"], SCALED),
    method(9805, "Mercator (variant B)", &["Mercator_2SP", "Mercator"], CYLINDER),
    method(
        PSEUDO_MERCATOR,
        "Popular Visualisation Pseudo Mercator",
        &["Popular_Visualisation_Pseudo_Mercator", "Mercator_Auxiliary_Sphere"],
        UNSCALED,
    ),
    method(9809, "Oblique Stereographic", &["Oblique_Stereographic", "Double_Stereographic"], SCALED),
    method(9810, "Polar Stereographic (variant A)", &["Polar_Stereographic"], SCALED),
    method(
        9829,
        "Polar Stereographic (variant B)",
        &["Polar_Stereographic", "Stereographic_North_Pole", "Stereographic_South_Pole"],
        POLAR,
    ),
    method(9806, "Cassini-Soldner", &["Cassini_Soldner", "Cassini"], UNSCALED),
    method(9818, "American Polyconic", &["Polyconic"], UNSCALED),
    method(9811, "New Zealand Map Grid", &["New_Zealand_Map_Grid"], UNSCALED),
    method(9835, "Lambert Cylindrical Equal Area", &["Cylindrical_Equal_Area"], CYLINDER),
    method(9840, "Orthographic", &["Orthographic"], UNSCALED),
    method(1078, "Equal Earth", &["Equal_Earth"], WORLD),
    method(NO_CODE, "Mollweide", &["Mollweide"], WORLD),
    method(NO_CODE, "Eckert IV", &["Eckert_IV"], WORLD),
    method(NO_CODE, "Eckert VI", &["Eckert_VI"], WORLD),
    method(NO_CODE, "Robinson", &["Robinson"], CENTRED_WORLD),
    method(NO_CODE, "Sinusoidal", &["Sinusoidal"], CENTRED_WORLD),
    method(NO_CODE, "Gnomonic", &["Gnomonic"], UNSCALED),
    method(NO_CODE, "Stereographic", &["Stereographic"], SCALED),
    method(
        9812,
        "Hotine Oblique Mercator (variant A)",
        &["Hotine_Oblique_Mercator", "Hotine_Oblique_Mercator_Azimuth_Natural_Origin"],
        &oblique(EAST, NORTH),
    ),
    method(
        9815,
        "Hotine Oblique Mercator (variant B)",
        &["Hotine_Oblique_Mercator_Azimuth_Center"],
        &oblique(
            length(8816, "Easting at projection centre", &["false_easting"]),
            length(8817, "Northing at projection centre", &["false_northing"]),
        ),
    ),
];

pub(super) fn by_code(code: u32) -> Option<&'static ProjectionMethod> {
    METHODS.iter().find(|method| method.code == code && code != NO_CODE)
}

/// The method of this name. WKT 1 gives some pairs one name, and its parameters tell them apart.
pub(super) fn by_name(
    name: &str,
    parameter: impl Fn(&str) -> Option<f64>,
) -> Option<&'static ProjectionMethod> {
    match name.to_ascii_lowercase().as_str() {
        "lambert_conformal_conic" if parameter("standard_parallel_2").is_some() => by_code(9802),
        "lambert_conformal_conic" => by_code(9801),
        "polar_stereographic" if parameter("latitude_of_origin")?.abs() != 90.0 => by_code(9829),
        _ => METHODS.iter().find(|method| {
            method.wkt1.iter().chain([&method.name]).any(|known| known.eq_ignore_ascii_case(name))
        }),
    }
}
