//! Joins and the user's own distances.

use geoweight_core::Places;

use super::*;

fn joined(layer: &str, table: &str) -> Result<Layer, String> {
    let mut layer = parse(layer);
    layer.join(&parse(table), "key", "code").map(|()| layer).map_err(|error| error.to_string())
}

#[test]
fn a_join_keeps_leading_zeros_and_reports_the_unmatched() {
    let layer = joined("key,a\n01,1\n1,2\n02,3\n01,4\n", "code,a,b\n1,5,10\n01,6,20\n03,7,30\n").unwrap();
    assert_eq!(dump(&layer), "key,a,joined_a,b\n01,1,6,20\n1,2,5,10\n02,3,,\n01,4,6,20\n");
    let warnings = layer.warnings().iter().map(|warning| format!("{warning}\n")).collect::<String>();
    assert!(warnings.contains("1 row of the data found no match in the joined table: `02`"), "{warnings}");
    assert!(warnings.contains("1 row of the joined table found no match in the data: `03`"), "{warnings}");
}

#[test]
fn keys_that_lost_their_zeros_match_with_a_warning() {
    let layer = joined("key,a\n01001,1\n13001,2\n", "code,b\n13001.0,5\n1001,6\n").unwrap();
    assert_eq!(numbers(&layer, "b"), [Some(6.0), Some(5.0)]);
    assert!(layer.warnings()[0].to_string().contains("leading zeros"));
}

#[test]
fn a_join_refuses_repeated_or_foreign_keys() {
    assert!(joined("key,a\n1,1\n", "code,b\n1,5\n1,6\n").unwrap_err().contains("rows 1 and 2"));
    assert!(joined("key,a\n1,1\n", "code,b\nGA1,5\n").unwrap_err().contains("no key matches"));
}

fn distances(text: &str, id: Option<&str>) -> Result<Places, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("distances.csv");
    std::fs::write(&path, text).unwrap();
    let layer = parse("id,v\na,1\nb,2\nc,3\nd,4\n");
    let read = geoweight_io::read_distances(&path, &layer, id, &ReadOptions::default());
    read.map(geoweight_io::Distances::into_places).map_err(|error| error.to_string())
}

#[test]
fn every_layout_gives_the_same_distances() {
    let pairs = [(0, 1, 1.5), (1, 0, 2.0), (2, 3, 3.0), (3, 2, 3.0)];
    let expected = format!("{:?}", Places::from_distances(4, pairs).unwrap());
    for (text, id) in [
        ("0,1.5,,\n2,0,,\nNA,NA,0,3\ninf,,3,0\n", None),
        ("0 1.5 NA NA \n2  0 NA NA \nNA NA 0 3 \nNA NA 3 0 \n", None),
        (",0,1,2,3\n0,0,1.5,,\n1,2,0,,\n2,,,0,3\n3,,,3,0\n", None),
        ("V1;V2;V3;V4\n0;1,5;;\n2;0;;\n;;0;3\n;;3;0\n", None),
        ("id,b,a,c,d\nd,,,3,0\na,1.5,0,,\nb,0,2,,\nc,,,0,3\n", Some("id")),
        ("from,to,minutes\na,b,1.5\nb,a,2\nc,d,3\nd,c,3\n", Some("id")),
        ("1,2,1.5\n2,1,2\n3,4,3\n4,3,3\n", None),
    ] {
        assert_eq!(format!("{:?}", distances(text, id).unwrap()), expected, "{text}");
    }
    let both_ways = Places::from_distances(4, [(0, 1, 5.0), (1, 0, 5.0)]).unwrap();
    assert_eq!(format!("{:?}", distances("from,to,d\n1,2,5\n", None).unwrap()), format!("{both_ways:?}"));
}

#[test]
fn distances_that_do_not_fit_are_refused() {
    for (text, expected) in [
        ("from,to,d\na,b,1\n", "--id"),
        ("from,to,d\n0,1,1\n", "from 1 to 4"),
        ("from,to,d\n1,2,-1\n", "not a distance"),
        ("0,1\n1,0\n", "4 by 4"),
        ("0,1,1,1\n0,0,1,1\n0,0,0,1\n0,0,0,0\n", "unused half"),
    ] {
        assert!(distances(text, None).unwrap_err().contains(expected), "{text}");
    }
}
