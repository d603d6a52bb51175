//! Geometry, columns and CRS through every GIS format.

use geoweight_io::Crs;

use super::*;

/// Wound as a Shapefile winds them, so that they come back the same.
const HOLED: &str = "((0 0,0 4,4 4,4 0,0 0),(2 2,3 2,3 3,2 3,2 2))";
const ISLAND: &str = "((2.25 2.25,2.25 2.75,2.75 2.75,2.25 2.25))";

pub(crate) fn shapes(texts: &[&str]) -> Layer {
    let rows: String = texts.iter().enumerate().map(|(row, text)| format!("\"{text}\",{row},x\n")).collect();
    parse(format!("WKT,n,text\n{rows}"))
}

#[test]
fn every_type_of_geometry_comes_back() {
    let polygon = format!("POLYGON {HOLED}");
    let several = format!("MULTIPOLYGON ({HOLED},{ISLAND})");
    for text in [
        "POINT (1.5 2)",
        "POINT Z (1 2 3)",
        "POINT M (1 2 4)",
        "MULTIPOINT ZM (1 2 3 4,5 6 7 8)",
        "LINESTRING Z (0 0 1,1 1 2)",
        "MULTILINESTRING M ((0 0 1,1 1 2),(2 2 3,3 3 4,5 5 5))",
        &polygon,
        &several,
        "GEOMETRYCOLLECTION (POINT (1 2),LINESTRING (0 0,1 1))",
    ] {
        let layer = shapes(&["", text]);
        for &format in GIS_FORMATS {
            let lacks_m = ["geojson", "parquet"].contains(&format) && text.contains("M (");
            if format == "shp" && text.starts_with("GEOM") {
                assert!(layer.check_fits(Path::new("a.shp")).unwrap_err().to_string().contains(".gpkg"));
            } else if format == "geojson" && text.contains("POLYGON") {
                // A Shapefile turns the rings back.
                assert_eq!(dump(&through("shp", &through(format, &layer))), dump(&layer));
            } else if lacks_m {
                assert_eq!(through(format, &layer).geometries(), layer.geometries(), "{format}");
            } else {
                assert_eq!(dump(&through(format, &layer)), dump(&layer), "{format}");
            }
        }
    }
}

#[test]
fn columns_and_the_crs_come_back() {
    let text = r#"{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"EPSG:27700"}},"features":[
        {"properties":{"code":"007","big":9007199254740993,"real":-1.2345678901234567e-300,"flag":true,
            "day":"2020-02-29","名前":"Łódź \"x\"","fid":5,"geom":1},"geometry":{"type":"Point","coordinates":[1,2]}},
        {"properties":{"fid":5},"geometry":null}]}"#;
    let layer = parse(text);
    for format in GIS_FORMATS {
        let back = through(format, &layer);
        assert_eq!(dump(&back), dump(&layer), "{format}");
        assert!(back.crs().unwrap().agrees(&Crs::parse("27700").unwrap()), "{format}");
        assert!(through(format, &shapes(&["POINT (1 2)"])).crs().is_none(), "{format}");
    }
}

#[test]
fn shortened_shapefile_names_stay_distinct_and_are_listed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.shp");
    let names = ["beta_population_a", "beta_population_b", "N", "ééééééé"];
    let notes = save(&path, &shapes(&["POINT (1 2)"]), &names.map(|name| Column::real(name, vec![1.0])));
    assert_eq!(open(&path).names(), ["input_n", "text", "b_populati", "b_popula_2", "N", "ééééé"]);
    assert!(notes[0].contains("`beta_population_b` is `b_popula_2`"));
}

#[test]
fn a_new_shapefile_does_not_inherit_an_earlier_crs() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.shp");
    save(&path, &shapes(&["SRID=4326;POINT (1 2)"]), &[]);
    assert_eq!(open(&path).is_geographic(), Some(true));
    save(&path, &shapes(&["POINT (1 2)"]), &[]);
    assert_eq!(open(&path).is_geographic(), None);
}

#[test]
fn geojson_is_in_degrees_unless_it_cannot_be() {
    let feature = |x: u32| {
        format!(r#"{{"id":7,"properties":{{"a":NaN}},"geometry":{{"type":"Point","coordinates":[{x},2]}}}}"#)
    };
    let sequence = parse(format!("\u{1e}{}\n\u{1e}{}\n", feature(1), feature(2)));
    assert_eq!((sequence.is_geographic(), sequence.names()), (Some(true), vec!["id", "a"]));
    assert_eq!(numbers(&sequence, "a"), [None, None]);
    let projected = parse(feature(500_000));
    assert_eq!(projected.is_geographic(), None);
    assert!(projected.warnings()[0].to_string().contains("--crs"));
}

fn assert_centroid(text: &str, expected: [f64; 2], tolerance: f64) {
    let [x, y] = shapes(&[text]).centroids().unwrap()[0];
    let across = ((x - expected[0] + 180.0).rem_euclid(360.0) - 180.0).abs();
    let up = (y - expected[1]).abs();
    assert!(up < tolerance && (across < tolerance || expected[1].abs() == 90.0), "{text}: {x} {y}");
}

#[test]
fn shapes_are_placed_at_their_centroids() {
    assert_centroid(&format!("POLYGON {HOLED}"), [29.5 / 15.0; 2], 1e-12);
    assert_centroid("MULTILINESTRING ((0 0,3 0),(0 4,1 4))", [1.25, 1.0], 1e-12);
    assert_centroid("POLYGON ((0 0,2 2,0 0))", [1.0, 1.0], 1e-12);
    assert_centroid("POLYGON ((1e9 1e9,1000000003 1e9,1e9 1000000003,1e9 1e9))", [1e9 + 1.0; 2], 1e-6);
}

#[test]
fn centroids_hold_across_the_date_line_and_round_a_pole() {
    let halves = "((178 -1,180 -1,180 1,178 1,178 -1)),((-180 -1,-179 -1,-179 1,-180 1,-180 -1))";
    assert_centroid(&format!("SRID=4326;MULTIPOLYGON ({halves})"), [179.5, 0.0], 1e-3);
    assert_centroid("SRID=4326;POLYGON ((-135 85,-45 85,45 85,135 85,-135 85))", [0.0, 90.0], 1e-6);
}

#[test]
#[cfg(feature = "parquet")]
fn a_parquet_page_that_claims_a_huge_size_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.parquet");
    save(&path, &parse(format!("a\n{}\n", "x".repeat(40))), &[]);
    let file = std::fs::read(path).unwrap();
    // The file starts with a dictionary page. Each of these fields of its header takes one byte.
    for (field, says) in [(7, "claims to unpack to 2047 MiB"), (12, "claims 2147483647 values")] {
        let mut damaged = file.clone();
        damaged.splice(field..=field, [0xfe, 0xff, 0xff, 0xff, 0x0f]);
        let why = refusal(damaged);
        assert!(why.contains(says), "{why}");
    }
}

#[test]
fn a_bad_first_geometry_is_named_like_any_other() {
    let why = refusal("WKT,a\nPOINT (1),1\nPOINT (1 2),2\n");
    assert!(why.contains("column `WKT`, row 1"), "{why}");
}

#[test]
fn geojson_keeps_its_ids_and_winds_as_its_standard_says() {
    let feature = |id: &str, ring: &str| {
        format!(
            r#"{{"type":"Feature","id":{id},"properties":{{"id":1}},"geometry":{{"type":"Polygon","coordinates":[{ring}]}}}}"#
        )
    };
    let clockwise = "[[0.0,0.0],[0.0,1.0],[1.0,0.0],[0.0,0.0]]";
    let anticlockwise = "[[0.0,0.0],[1.0,0.0],[0.0,1.0],[0.0,0.0]]";
    let layer = parse([feature("\"way/0\"", clockwise), feature("7", anticlockwise)].join("\n"));
    assert_eq!(layer.names(), ["feature_id", "id"]);
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("a.geojson"), &layer, &[]);
    let written = std::fs::read_to_string(folder.path().join("a.geojson")).unwrap();
    for id in ["\"way/0\"", "7"] {
        assert!(written.contains(&feature(id, anticlockwise)), "{written}");
    }
}

#[test]
#[cfg(feature = "geopackage")]
fn a_geopackage_keeps_its_other_layers() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("project.gpkg");
    let roads = shapes(&["SRID=27700;LINESTRING (0 0,1 1)"]);
    save(&folder.path().join("roads.gpkg"), &roads, &[]);
    std::fs::rename(folder.path().join("roads.gpkg"), &path).unwrap();
    let named = |name: &str| geoweight_io::read(&path, &options(|o| o.layer = Some(name.into()))).unwrap();
    for text in ["SRID=3857;POINT (1 2)", "SRID=8857;POINT (3 4)"] {
        let layer = shapes(&[text]);
        assert!(save(&path, &layer, &[])[0].contains("1 other layer"));
        for (name, expected) in [("project", &layer), ("roads", &roads)] {
            assert_eq!(dump(&named(name)), dump(expected));
            assert!(named(name).crs().unwrap().agrees(expected.crs().unwrap()));
        }
    }
}

#[test]
fn a_shapefile_is_read_in_the_code_page_that_it_names() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.shp");
    save(&path, &parse("WKT,name\nPOINT (1 2),K#ln\n"), &[]);
    let table = std::fs::read(path.with_extension("dbf")).unwrap();
    for (page, mark, letter) in [("850", 0, 0x94), ("OEM 437", 0, 0x94), ("", 0x02, 0x94), ("", 0x57, 0xf6)] {
        let mut bytes: Vec<u8> = table.iter().map(|&byte| if byte == b'#' { letter } else { byte }).collect();
        bytes[29] = mark;
        let layer = parse(zip(&[("a.dbf", &bytes[..]), ("a.cpg", page.as_bytes())]));
        assert_eq!((dump(&layer).as_str(), layer.warnings().len()), ("name\nKöln\n", 0), "{page} {mark}");
    }
}
