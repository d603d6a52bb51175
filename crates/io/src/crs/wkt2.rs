//! PROJJSON as WKT 2 (ISO 19162), which has the same parts under other names.

use serde_json::Value;

fn quote(text: &Value) -> String {
    format!("\"{}\"", text.as_str().unwrap_or("unknown").replace('"', "\"\""))
}

/// `KEY["name",part,...,ID[...]]`
fn named(key: &str, object: &Value, parts: impl IntoIterator<Item = String>) -> String {
    let id = super::projjson::id(object).map(|(by, code)| format!("ID[{},{code}]", quote(&by.into())));
    let parts: Vec<String> = [quote(&object["name"])].into_iter().chain(parts).chain(id).collect();
    format!("{key}[{}]", parts.join(","))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn unit(unit: &Value) -> Option<String> {
    let key = match unit.as_str().or(unit["type"].as_str())? {
        "metre" => return Some("LENGTHUNIT[\"metre\",1]".into()),
        "degree" => return Some("ANGLEUNIT[\"degree\",0.0174532925199433]".into()),
        "unity" => return Some("SCALEUNIT[\"unity\",1]".into()),
        "LinearUnit" => "LENGTHUNIT",
        "AngularUnit" => "ANGLEUNIT",
        "ScaleUnit" => "SCALEUNIT",
        _ => return None,
    };
    Some(named(key, unit, [unit["conversion_factor"].as_f64()?.to_string()]))
}

/// A number and its unit, which is the `usual` one unless it is stated.
fn measure(value: &Value, usual: &str) -> Option<[String; 2]> {
    let number = value.as_f64().or(value["value"].as_f64())?;
    Some([number.to_string(), unit(value.get("unit").unwrap_or(&usual.into()))?])
}

fn ellipsoid(ellipsoid: &Value) -> Option<String> {
    let major = ellipsoid.get("semi_major_axis").or(ellipsoid.get("radius"))?;
    let length = |length: &Value| length.as_f64().or(length["value"].as_f64());
    let radius = length(major)?;
    let from_minor =
        length(&ellipsoid["semi_minor_axis"]).filter(|b| *b != radius).map(|b| radius / (radius - b));
    let inverse_flattening = ellipsoid["inverse_flattening"].as_f64().or(from_minor).unwrap_or(0.0);
    let [radius, unit] = measure(major, "metre")?;
    Some(named("ELLIPSOID", ellipsoid, [radius, inverse_flattening.to_string(), unit]))
}

/// The datum or the ensemble of a system, and any prime meridian.
fn datum(key: &str, system: &Value) -> Option<Vec<String>> {
    let datum = system.get("datum").or(system.get("datum_ensemble"))?;
    let mut parts: Vec<String> = list(&datum["members"]).iter().map(|it| named("MEMBER", it, [])).collect();
    let key = if parts.is_empty() { key } else { "ENSEMBLE" };
    if let Some(figure) = datum.get("ellipsoid") {
        parts.push(ellipsoid(figure)?);
    }
    let accuracy = datum["accuracy"].as_str().and_then(|metres| metres.parse::<f64>().ok());
    parts.extend(accuracy.map(|metres| format!("ENSEMBLEACCURACY[{metres}]")));
    let epoch = datum["frame_reference_epoch"].as_f64().map(|year| format!("DYNAMIC[FRAMEEPOCH[{year}]]"));
    let mut nodes: Vec<String> = epoch.into_iter().chain([named(key, datum, parts)]).collect();
    if let Some(meridian) = datum.get("prime_meridian") {
        nodes.push(named("PRIMEM", meridian, measure(&meridian["longitude"], "degree")?));
    }
    Some(nodes)
}

fn axes(system: &Value) -> Option<Vec<String>> {
    let system = &system["coordinate_system"];
    let mut nodes = vec![format!("CS[{},{}]", system["subtype"].as_str()?, list(&system["axis"]).len())];
    for axis in list(&system["axis"]) {
        let name =
            format!("{} ({})", axis["name"].as_str()?, axis["abbreviation"].as_str().unwrap_or_default());
        let mut parts = vec![quote(&name.into()), axis["direction"].as_str()?.to_owned()];
        if let Some(meridian) = axis.get("meridian") {
            parts.push(format!("MERIDIAN[{}]", measure(&meridian["longitude"], "degree")?.join(",")));
        }
        parts.push(unit(&axis["unit"])?);
        nodes.push(format!("AXIS[{}]", parts.join(",")));
    }
    Some(nodes)
}

/// A projection or a datum's shift, with its method and parameters.
fn operation(key: &str, operation: &Value) -> Option<String> {
    let mut parts = vec![named("METHOD", &operation["method"], [])];
    for parameter in list(&operation["parameters"]) {
        parts.push(match &parameter["value"] {
            file @ Value::String(_) => named("PARAMETERFILE", parameter, [quote(file)]),
            // An abridged shift has fixed units, and gives the scale as a ratio, not in parts per million.
            value if key == "ABRIDGEDTRANSFORMATION" => {
                let size = super::projjson::size(&parameter["unit"])?;
                let number = match parameter["unit"]["type"].as_str() {
                    Some("ScaleUnit") => 1.0 + value.as_f64()? * size,
                    Some("AngularUnit") => (value.as_f64()? * size).to_degrees() * 3600.0,
                    _ => value.as_f64()? * size,
                };
                named("PARAMETER", parameter, [number.to_string()])
            }
            _ => named("PARAMETER", parameter, measure(parameter, "unity")?),
        });
    }
    Some(named(key, operation, parts))
}

/// None for the few kinds of system that are not covered, such as a rotated pole.
pub(super) fn write(system: &Value) -> Option<String> {
    let (key, parts) = match system["type"].as_str()? {
        "GeographicCRS" => ("GEOGCRS", datum("DATUM", system)?),
        "VerticalCRS" => ("VERTCRS", datum("VDATUM", system)?),
        "EngineeringCRS" => ("ENGCRS", datum("EDATUM", system)?),
        "ProjectedCRS" => {
            let base = named("BASEGEOGCRS", &system["base_crs"], datum("DATUM", &system["base_crs"])?);
            ("PROJCRS", vec![base, operation("CONVERSION", &system["conversion"])?])
        }
        "CompoundCRS" => {
            let parts = list(&system["components"]).iter().map(write).collect::<Option<Vec<_>>>()?;
            return Some(named("COMPOUNDCRS", system, parts));
        }
        "BoundCRS" => {
            let source = write(&system["source_crs"])?;
            let target = write(&system["target_crs"])?;
            let shift = operation("ABRIDGEDTRANSFORMATION", &system["transformation"])?;
            return Some(format!("BOUNDCRS[SOURCECRS[{source}],TARGETCRS[{target}],{shift}]"));
        }
        _ => return None,
    };
    Some(named(key, system, parts.into_iter().chain(axes(system)?)))
}
