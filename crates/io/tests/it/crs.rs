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
