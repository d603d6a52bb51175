//! PROJJSON, the form in which GeoParquet holds a CRS.

use serde_json::{Value, json};

use super::definition::{DEGREE, Definition, Given, Projection, arrange, degrees};
use super::methods::{self, Measure};

/// The system of x and y, without any height or datum shift that is wrapped round it.
pub(super) fn horizontal(system: &Value) -> &Value {
    system.get("source_crs").or_else(|| system["components"].get(0)).map_or(system, horizontal)
}

pub(super) fn id(object: &Value) -> Option<(String, u32)> {
    let id = object.get("id").or_else(|| object["ids"].get(0))?;
    let code = id["code"].as_u64().or_else(|| id["code"].as_str()?.parse().ok())?;
    Some((id["authority"].as_str()?.to_ascii_uppercase(), code.try_into().ok()?))
}

fn name(object: &Value) -> String {
    object["name"].as_str().unwrap_or("unknown").to_owned()
}

/// A unit's size in metres or radians.
pub(super) fn size(unit: &Value) -> Option<f64> {
    match unit.as_str() {
        Some("degree") => Some(DEGREE),
        Some(_) => Some(1.0),
        None => unit["conversion_factor"].as_f64().filter(|size| *size > 0.0),
    }
}

/// The name and size of the unit of a system's axes.
pub(super) fn unit(system: &Value) -> Option<(String, f64)> {
    let unit = &system["coordinate_system"]["axis"][0]["unit"];
    Some((unit.as_str().map_or_else(|| name(unit), str::to_owned), size(unit)?))
}

pub(super) fn read(system: &Value) -> Option<Definition> {
    let base = system.get("base_crs").unwrap_or(system);
    let datum = base.get("datum").or_else(|| base.get("datum_ensemble"))?;
    let ellipsoid = &datum["ellipsoid"];
    let metres = |key: &str| {
        let length = &ellipsoid[key];
        length.as_f64().or_else(|| Some(length["value"].as_f64()? * size(&length["unit"])?))
    };
    let radius = metres("semi_major_axis").or_else(|| metres("radius"))?;
    let from_minor = || metres("semi_minor_axis").filter(|b| *b != radius).map(|b| radius / (radius - b));
    let meridian = match datum.get("prime_meridian") {
        Some(meridian) => {
            let at = &meridian["longitude"];
            (
                name(meridian),
                at.as_f64().or_else(|| Some(degrees(at["value"].as_f64()?, size(&at["unit"])?)))?,
            )
        }
        None => ("Greenwich".to_owned(), 0.0),
    };
    Some(Definition {
        name: name(system),
        base: name(base),
        datum: name(datum).trim_end_matches(" ensemble").to_owned(),
        ellipsoid: name(ellipsoid),
        radius,
        inverse_flattening: ellipsoid["inverse_flattening"].as_f64().or_else(from_minor).unwrap_or(0.0),
        meridian,
        projection: if system.get("base_crs").is_some() { Some(projection(system)?) } else { None },
    })
}

fn projection(system: &Value) -> Option<Projection> {
    let conversion = &system["conversion"];
    let code = |object: &Value| id(object).map(|(_, code)| code);
    let by_name = || methods::by_name(conversion["method"]["name"].as_str()?, |_| None);
    let method = code(&conversion["method"]).and_then(methods::by_code).or_else(by_name)?;
    let mut given = Vec::new();
    for parameter in conversion["parameters"].as_array()? {
        let name = parameter["name"].as_str()?;
        let value = parameter["value"].as_f64()?;
        given.push(Given { name, code: code(parameter), value, unit: size(&parameter["unit"]) });
    }
    let values = arrange(method, &given, DEGREE, 1.0)?;
    let direction =
        |axis: usize| Some(system["coordinate_system"]["axis"][axis]["direction"].as_str()?.to_owned());
    Some(Projection {
        method,
        values,
        unit: unit(system)?,
        axes: direction(0).zip(direction(1)).map(Into::into),
    })
}

#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(super) fn write(definition: &Definition, id: Option<&(String, u32)>) -> Value {
    let Definition { radius, inverse_flattening, meridian, .. } = definition;
    let ellipsoid = match *inverse_flattening == 0.0 {
        true => json!({"name": definition.ellipsoid, "radius": radius}),
        false => {
            json!({"name": definition.ellipsoid, "semi_major_axis": radius, "inverse_flattening": inverse_flattening})
        }
    };
    let axis = |name: &str, short: &str, direction: &str, unit: &Value| json!({"name": name, "abbreviation": short, "direction": direction, "unit": unit});
    let degree = json!("degree");
    let mut system = json!({
        "type": "GeographicCRS",
        "name": definition.base,
        "datum": {
            "type": "GeodeticReferenceFrame",
            "name": datum_name(&definition.datum),
            "ellipsoid": ellipsoid,
            "prime_meridian": {"name": meridian.0, "longitude": meridian.1},
        },
        "coordinate_system": {
            "subtype": "ellipsoidal",
            "axis": [axis("Geodetic latitude", "Lat", "north", &degree), axis("Geodetic longitude", "Lon", "east", &degree)],
        },
    });
    if let Some(Projection { method, values, unit: (unit, metres), axes }) = &definition.projection {
        let epsg = |code: u32| json!({"authority": "EPSG", "code": code});
        let parameters = method.parameters.iter().zip(values).map(|(parameter, value)| {
            let unit = match parameter.measure {
                Measure::Angle => "degree",
                Measure::Length => "metre",
                Measure::Scale => "unity",
            };
            json!({"name": parameter.name, "value": value, "unit": unit, "id": epsg(parameter.code)})
        });
        let unit = match *metres == 1.0 {
            true => json!("metre"),
            false => json!({"type": "LinearUnit", "name": unit, "conversion_factor": metres}),
        };
        let directions = match axes {
            // Round a pole both axes point the same way, along meridians that are not kept.
            Some([first, second]) if first != second => [first.as_str(), second],
            _ if method.code == methods::SOUTH_ORIENTATED => ["west", "south"],
            _ => ["east", "north"],
        };
        let axes = directions.map(|direction| match direction {
            "east" => axis("Easting", "E", direction, &unit),
            "west" => axis("Westing", "W", direction, &unit),
            "south" => axis("Southing", "S", direction, &unit),
            _ => axis("Northing", "N", "north", &unit),
        });
        let mut named = json!({"name": method.name});
        if method.code != methods::NO_CODE {
            named["id"] = epsg(method.code);
        }
        system = json!({
            "type": "ProjectedCRS",
            "name": definition.name,
            "base_crs": system,
            "conversion": {
                "name": "unnamed",
                "method": named,
                "parameters": parameters.collect::<Vec<_>>(),
            },
            "coordinate_system": {"subtype": "Cartesian", "axis": axes},
        });
    }
    if let Some((authority, code)) = id {
        system["id"] = json!({"authority": authority, "code": code});
    }
    system
}

/// A datum's name as the registry spells it, where WKT 1 has underscores and short forms.
fn datum_name(name: &str) -> String {
    match name.trim_start_matches("D_") {
        "WGS_1984" => "World Geodetic System 1984".to_owned(),
        name => name.replace('_', " "),
    }
}
