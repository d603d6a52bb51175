//! What a file's columns and its projection mean for the model that uses them.

use crate::support::{Scratch, column, draw};

/// Points in Web Mercator at about 60° north, with ids, codes, labels and dates.
fn scratch() -> Scratch {
    let feature = |row: usize| {
        let [x, y, a, v] = [1, 2, 3, 4].map(|stream| draw(row, stream));
        serde_json::json!({
            "id": row * row,
            "properties": {
                "a": a, "v": a + v, "zone": (["01", "02"][row % 2]), "kind": (["House", "house", "flat"][row % 3]),
                "day": format!("2020-02-{:02}", row % 29 + 1), "count": 18_293 + row % 29,
            },
            "geometry": {"type": "Point", "coordinates": [1e4 * x, 8.4e6 + 1e4 * y]},
        })
    };
    let scratch = Scratch::new();
    scratch.write("in.geojson", &(0..60).map(|row| feature(row).to_string()).collect::<String>());
    scratch
}

#[test]
fn a_doubt_is_raised_only_by_the_use_that_it_bears_on() {
    let scratch = scratch();
    let doubts = ["write C(zone)", "both `House` and `house`", "2.0 times too long"];
    for (rest, expected) in [
        ("v~a+C(zone) --crs 32631", None),
        ("v~a+zone --crs 32631", Some(0)),
        ("v~a+kind --crs 32631", Some(1)),
        ("v~a --crs 3857", Some(2)),
    ] {
        let said = scratch.succeed(&format!("gwr in.geojson -b adaptive:55 -f {rest}")).stderr;
        for (position, doubt) in doubts.iter().enumerate() {
            assert_eq!(said.contains(doubt), expected == Some(position), "{rest}: {said}");
        }
    }
}

#[test]
fn a_files_own_ids_are_used_only_by_name() {
    let scratch = scratch();
    for (more, terms) in [("", &["Intercept", "a"][..]), ("+id", &["Intercept", "a", "id"])] {
        scratch.succeed(&format!(
            "gwr in.geojson -b adaptive:55 -f v~.-zone-kind-day-count{more} --summary s.json"
        ));
        assert_eq!(scratch.json("s.json")["terms"], serde_json::json!(terms));
    }
}

#[test]
fn typed_dates_count_days_in_every_format() {
    let scratch = scratch();
    let intercept = |file: &str, term: &str| {
        scratch.succeed(&format!("gwr {file} -b adaptive:55 -f v~a+{term} --summary s.json"));
        scratch.json("s.json")["global"]["beta"]["Intercept"].as_f64().unwrap()
    };
    let expected = intercept("in.geojson", "count");
    for file in ["gpkg", "shp", "fgb", "parquet", "xlsx"].map(|extension| format!("dated.{extension}")) {
        scratch.succeed(&format!("gwr in.geojson -b adaptive:55 -f v~a -o {file}"));
        assert!((intercept(&file, "days(day)") / expected - 1.0).abs() < 1e-9, "{file}");
    }
}

#[test]
fn a_code_keeps_its_level_where_its_twin_is_absent() {
    let scratch = Scratch::new();
    let row = |row: usize| {
        let (zone, level) = [("1.1", 0.0), ("1.10", 100.0)][row % 2];
        format!("{},{},{zone},{}\n", draw(row, 1), draw(row, 2), level + draw(row, 3))
    };
    scratch.write("in.csv", &format!("x,y,zone,v\n{}", (0..40).map(row).collect::<String>()));
    scratch.write("new.csv", "x,y,zone\n0.5,0.5,1.10\n");
    scratch.succeed("gwr in.csv -f v~C(zone) -b adaptive:30 --save fit.model");
    scratch.succeed("predict fit.model new.csv -o out.csv");
    assert!((column(&scratch.read("out.csv"), "prediction")[0] - 100.0).abs() < 2.0);
}
