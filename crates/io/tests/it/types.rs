//! A column keeps its type and its every digit.

use super::*;

fn labels(cells: &[&str]) -> Values {
    Values::Text(cells.iter().map(|cell| Some((*cell).to_owned())).collect())
}

/// A layer whose column `a` has these values, as JSON.
fn typed(cells: &[&str]) -> Layer {
    let feature = |cell: &&str| {
        format!(r#"{{"properties":{{"a":{cell}}},"geometry":{{"type":"Point","coordinates":[1,2]}}}}"#)
    };
    parse(cells.iter().map(feature).collect::<String>())
}

fn untyped(cells: &[&str]) -> Layer {
    parse(format!("a,b\n{}", cells.iter().map(|cell| format!("\"{cell}\",1\n")).collect::<String>()))
}

#[test]
fn codes_in_a_text_file_stay_text() {
    let cases: [&[&str]; 8] = [
        &["9501.10", "9501.1"],
        &["1.10", "1.2"],
        &["1E5", "12E1"],
        &["+441632960001", "+441632960002"],
        &["110 001", "400 001"],
        &["(1)", "5-"],
        &["12345678901234567.1", "1.5"],
        &["01001", "10001"],
    ];
    for cells in cases {
        let layer = untyped(cells);
        for format in GIS_FORMATS {
            assert_eq!(through(format, &layer).columns()[0].0.values, labels(cells), "{format}");
        }
    }
}

#[test]
fn measurements_in_a_text_file_become_numbers() {
    let cases: [&[&str]; 6] = [
        &["75.60", "8.25", "NA"],
        &["9.0", "11.25", "3"],
        &["1.230", "12.30"],
        &["1e-05", "1e+05"],
        &["8.3599999999999994", "1.5E3"],
        &["1,234.5", "2.5"],
    ];
    for cells in cases {
        assert_eq!(types(&untyped(cells)), "a:real b:integer", "{cells:?}");
    }
}

#[test]
fn a_model_can_tell_codes_that_are_one_number() {
    for cells in [["1.1", "1.10"], ["7", "07"], ["617700169958293503", "617700169958293504"]] {
        assert_eq!(values(&untyped(&cells), "a"), labels(&cells));
    }
    assert_eq!(values(&untyped(&["3", "3.0", "1.50"]), "a"), Values::Real(vec![3.0, 3.0, 1.5]));
}

#[test]
fn na_is_a_label_only_where_the_format_has_nulls() {
    let layer = typed(&["\"NA\"", "\"EU\""]);
    for format in GIS_FORMATS {
        assert_eq!(values(&through(format, &layer), "a"), labels(&["NA", "EU"]), "{format}");
    }
    assert_eq!(values(&untyped(&["NA", "EU"]), "a"), Values::Text(vec![None, Some("EU".into())]));
}

#[test]
fn every_type_comes_back_or_a_note_says_that_it_is_text() {
    let cases: [(&[&str], &str); 7] = [
        (&["true", "null", "false"], "bool"),
        (&["9007199254740993", "null"], "integer"),
        (&["1", "18446744073709551615"], "uint64"),
        (&["\"2020-02-29\"", "null"], "date"),
        (&["\"2020-01-02T03:04:05.678Z\""], "datetime"),
        (&["\"1.50\"", "\" x\""], "text"),
        (&["[1,2]", "{\"b\":null}"], "json"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (cells, kind) in cases {
        let layer = typed(cells);
        assert_eq!(types(&layer), format!("a:{kind}"));
        for format in GIS_FORMATS {
            let path = folder.path().join("a").with_extension(format);
            let is_noted =
                save(&path, &layer, &[]).iter().any(|note| note.contains("`a`, so they are stored as text"));
            let back = open(&path);
            assert_eq!(dump(&back), dump(&layer), "{format}");
            assert_eq!(types(&back), if is_noted { "a:text".into() } else { types(&layer) }, "{format}");
            assert!(!is_noted || !["geojson", "parquet"].contains(format), "{format} {kind}");
        }
    }
}

#[test]
fn json_of_several_types_comes_back_value_by_value() {
    let cells = ["0.5", "9007199254740993", "\"7\"", "true", "[1]", "null"];
    let folder = tempfile::tempdir().unwrap();
    save(&folder.path().join("a.geojson"), &typed(&cells), &[]);
    let written = std::fs::read_to_string(folder.path().join("a.geojson")).unwrap();
    for (line, cell) in written.lines().skip(1).zip(cells) {
        assert!(line.contains(&format!("{{\"a\":{cell}}}")), "{line}");
    }
}

#[test]
fn a_code_for_missing_values_matches_in_single_precision() {
    let text = format!("a\n{}\n1\n", f64::from(-9999.9_f32));
    let layer = Layer::from_bytes(text, &options(|o| o.missing = vec!["-9999.9".into()])).unwrap();
    assert_eq!(numbers(&layer, "a"), [None, Some(1.0)]);
}

#[test]
fn a_row_of_totals_is_no_data() {
    let rows = "name,a,b\np,1,10\nq,2,20\nr,3,30\ns,4,40\nt,5,50\n";
    for (last, kept, says) in
        [("Total,15,30", 5, "totals"), (",15,150", 5, "totals"), ("Total,3,30", 6, "was kept")]
    {
        let layer = parse(format!("{rows}{last}\n"));
        assert!(layer.rows() == kept && warns(&layer, says), "{last}");
    }
    assert!(parse(format!("{rows}u,15,60\n")).warnings().is_empty());
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_command() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("data");
    let cases: [(&[u8], &str, &str); 8] = [
        (b"ARROW1\0\0", "Feather", "read_feather"),
        (b"<stata_dta><header>", "Stata", "read_stata"),
        (b"$FL2@(#) IBM SPSS", "SPSS", "read_spss"),
        (&gzip(b"X\n\0\0\0\x03"), "RDS", "readRDS"),
        (b"<?xml version='1.0'?><kml>", "KML", "ogr2ogr"),
        (br#"{"type":"Topology","arcs":[]}"#, "TopoJSON", "ogr2ogr"),
        (&zip(&[("a.gdb/a01.gdbtable", "")]), "geodatabase", "ogr2ogr"),
        (&zip(&[("xl/workbook.bin", "")]), "xlsb", "soffice"),
    ];
    for (bytes, name, command) in cases {
        std::fs::write(&path, bytes).unwrap();
        let why = geoweight_io::read(&path, &ReadOptions::default()).unwrap_err().to_string();
        assert!(why.contains(name) && why.contains(command) && !why.contains("damaged"), "{why}");
    }
}
