//! Coordinate reference systems in their several spellings.

use geoweight_io::Crs;

use super::*;

pub(crate) const ESRI_UTM: &str = r#"PROJCS["NAD_1983_UTM_Zone_16N",GEOGCS["GCS_North_American_1983",
    DATUM["D_North_American_1983",SPHEROID["GRS_1980",6378137.0,298.257222101]],PRIMEM["Greenwich",0.0],
    UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],
    PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",-87.0],PARAMETER["Scale_Factor",0.9996],
    PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;

fn crs(text: &str) -> Crs {
    Crs::parse(text).unwrap()
}

#[test]
fn spellings_of_one_system_agree() {
    for text in
        ["26916", "epsg:26916", "urn:ogc:def:crs:EPSG::26916", "http://www.opengis.net/def/crs/EPSG/0/26916"]
    {
        assert!(crs(text).agrees(&crs(ESRI_UTM)), "{text}");
    }
    for other in ["26917", "32616", "4269"] {
        assert!(!crs(other).agrees(&crs(ESRI_UTM)), "{other}");
    }
    assert!(crs("OGC:CRS84").agrees(&Crs::wgs84()));
}

#[test]
fn only_degrees_are_geographic() {
    assert!(crs("4269").is_geographic() && crs("4979").is_geographic());
    assert!(!crs("3857").is_geographic() && !crs("7405").is_geographic());
    for (text, why) in
        [("4807", "grad"), ("4978", "neither"), ("1", "table"), ("PROJCS[\"a\"", "never closed")]
    {
        assert!(Crs::parse(text).unwrap_err().to_string().contains(why), "{text}");
    }
}

#[test]
fn a_system_without_a_code_survives_every_format() {
    let custom = crs(&ESRI_UTM.replace("-87.0", "-86.5").replace("NAD_1983_UTM_Zone_16N", "Custom"));
    let mut layer = layers::shapes(&["POINT (1 2)"]);
    layer.set_crs(&custom);
    for format in GIS_FORMATS {
        let back = through("shp", &through(format, &layer));
        assert!(
            back.crs().unwrap().agrees(&custom) && !back.crs().unwrap().agrees(&crs(ESRI_UTM)),
            "{format}"
        );
    }
}

#[test]
fn a_given_crs_may_not_contradict_the_file() {
    let text = "WKT,a\nSRID=4326;POINT (1 2),1\n";
    let given = |code: &str| Layer::from_bytes(text, &options(|o| o.crs = Some(crs(code))));
    assert!(given("4326").is_ok());
    assert!(given("3857").unwrap_err().is_usage());
}

#[test]
fn coordinates_convert() {
    // On the central meridian, the northing is 0.9996 of the GRS 80 arc from the equator: 4,984,944.378 m.
    for (text, meridian) in [(ESRI_UTM.to_owned(), -87.0), (ESRI_UTM.replace("-87.0", "-86.5"), -86.5)] {
        let mut coords = [[meridian, 45.0], [f64::NAN; 2]];
        crs("4269").transform(&crs(&text), &mut coords).unwrap();
        assert!(
            (coords[0][0] - 500_000.0).abs() < 1e-3 && (coords[0][1] - 0.9996 * 4_984_944.378).abs() < 1e-2
        );
        assert!(coords[1][0].is_nan());
    }
}

#[test]
fn an_old_datum_without_a_known_shift_is_not_converted() {
    let old = ESRI_UTM
        .replace("6378137.0,298.257222101", "6377397.155,299.1528128")
        .replace("North_American", "Old");
    assert!(Crs::wgs84().transform(&crs(&old), &mut [[-87.0, 45.0]]).is_err());
}

#[test]
fn the_codes_of_esri_and_the_newer_ones_of_epsg_are_known() {
    for (text, name) in [
        ("ESRI:102003", "USA_Contiguous_Albers_Equal_Area_Conic"),
        ("EPSG:54009", "World_Mollweide"),
        ("EPSG:8857", "WGS 84 / Equal Earth Greenwich"),
        ("urn:ogc:def:crs:OGC:1.3:CRS83", "NAD83"),
        ("urn:ogc:def:crs,crs:EPSG::27700,crs:EPSG::5701", "OSGB36 / British National Grid"),
    ] {
        assert_eq!(crs(text).name(), name);
    }
}

/// The layer's CRS after each of some formats in turn.
fn after(formats: &[&str], crs: &Crs) -> Crs {
    let mut layer = layers::shapes(&["POINT (1 2)"]);
    layer.set_crs(crs);
    formats.iter().fold(layer, |layer, format| through(format, &layer)).crs().unwrap().clone()
}

#[test]
#[cfg(feature = "parquet")]
fn a_listed_system_is_the_same_after_every_format() {
    // These have a projection of the whole world, a sphere in place of the ellipsoid, heights, and no WKT 1.
    for (code, mark) in
        [("54009", "Mollweide"), ("9311", "(Spherical)"), ("7405", "ODN height"), ("8857", "Equal Earth")]
    {
        for format in GIS_FORMATS {
            let back = after(&["parquet", format, "parquet"], &crs(code));
            assert!(back.text().contains(mark) && back.text().contains(code), "{format}: {}", back.text());
        }
    }
}

#[test]
#[cfg(all(feature = "geopackage", feature = "parquet"))]
fn an_unlisted_system_in_projjson_passes_as_wkt2_or_is_said_to_be_lost() {
    let winkel = after(&["parquet"], &crs("ESRI:54042")).text().replace("\"ESRI\"", "\"OURS\"");
    assert!(after(&["gpkg"], &crs(&winkel)).text().contains("METHOD[\"Winkel Tripel\""));
    let folder = tempfile::tempdir().unwrap();
    let mut layer = layers::shapes(&["POINT (1 2)"]);
    for (text, name, says) in [
        (winkel.as_str(), "a.shp", "cannot spell the CRS"),
        ("EPSG:27700+5703", "a.shp", "cannot spell the heights"),
        ("EPSG:27700", "a.csv", "--crs EPSG:27700"),
    ] {
        layer.set_crs(&crs(text));
        let notes = save(&folder.path().join(name), &layer, &[]);
        assert!(notes[0].contains(says), "{notes:?}");
    }
}

#[test]
fn a_definition_outranks_a_code_that_was_left_in_it() {
    let edited = crs(&crs("26916").text().replace("-87", "-86"));
    assert!(!edited.agrees(&crs("26916")));
    assert!(after(GIS_FORMATS, &edited).agrees(&edited));
}

#[test]
fn an_old_datum_is_shifted() {
    // PROJ 9.5 gives these without grids. The registry has the second shift in microradians, and the third with
    // its rotations the other way round. Other shifts of the same datums differ by up to a metre.
    for (code, place, [x, y]) in [
        ("27700", [-1.0, 52.5], [467_981.2, 289_591.7]),
        ("28992", [5.0, 52.0], [128_410.1, 445_806.5]),
        ("31370", [4.5, 50.5], [159_311.8, 132_142.3]),
    ] {
        let mut coords = [place];
        Crs::wgs84().transform(&crs(code), &mut coords).unwrap();
        assert!((coords[0][0] - x).hypot(coords[0][1] - y) < 1.0, "{code}: {coords:?}");
    }
}

#[test]
fn mercator_doubles_distances_at_sixty_degrees() {
    assert!((crs("3857").mercator_stretch(8_399_737.89).unwrap() - 2.0).abs() < 1e-6);
    assert_eq!(crs("32616").mercator_stretch(8e6), None);
}
