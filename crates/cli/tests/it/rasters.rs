//! Predictors from rasters, and surfaces. `.ci/gdal/rasters.py` checks the format itself against GDAL.

use std::fs;

use crate::support::{Scratch, column, draw};

const COLUMNS: usize = 12;
const ROWS: usize = 8;
const FIT: &str = "points.csv --crs EPSG:32610 -q --save m";
const NO_DATA: f64 = -9999.0;
const RESULTS: [&str; 5] =
    ["prediction", "prediction_se", "prediction_lower", "prediction_upper", "extrapolated"];

/// A GeoTIFF in EPSG:32610 with one band of 64-bit numbers. Its cells have a `side`, and its north-west
/// corner is `shift` east of (500000, 4000800).
fn geotiff(columns: usize, side: f64, shift: f64, values: &[f64]) -> Vec<u8> {
    let reals = |values: &[f64]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let shorts = |values: &[u16]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    let long = |value: usize| (value as u32).to_le_bytes().to_vec();
    // Each tag has its number, its type, the bytes in one value, and its values. The cells come last.
    const START: usize = 512;
    let tags: [(u16, u16, usize, Vec<u8>); 11] = [
        (256, 4, 4, long(columns)),
        (257, 4, 4, long(values.len() / columns)),
        (258, 3, 2, shorts(&[64])),
        (262, 3, 2, shorts(&[1])),
        (273, 4, 4, long(START)),
        (279, 4, 4, long(8 * values.len())),
        (339, 3, 2, shorts(&[3])),
        (33550, 12, 8, reals(&[side, side, 0.0])),
        (33922, 12, 8, reals(&[0.0, 0.0, 0.0, 5e5 + shift, 4_000_800.0, 0.0])),
        (34735, 3, 2, shorts(&[1, 1, 0, 2, 1024, 0, 1, 1, 3072, 0, 1, 32610])),
        (42113, 2, 1, format!("{NO_DATA}\0").into_bytes()),
    ];
    let mut file = [&b"II*\0"[..], &long(8), &shorts(&[tags.len() as u16])].concat();
    let end = file.len() + 12 * tags.len() + 4;
    let mut longer = Vec::new();
    for (number, kind, size, mut bytes) in tags {
        file.extend([shorts(&[number, kind]), long(bytes.len() / size)].concat());
        if bytes.len() > 4 {
            file.extend(long(end + longer.len()));
            longer.extend(bytes);
        } else {
            bytes.resize(4, 0);
            file.extend(bytes);
        }
    }
    file.extend([long(0), longer].concat());
    file.resize(START, 0);
    [file, reals(values)].concat()
}

fn elevation(cell: usize) -> f64 {
    if cell == 5 { NO_DATA } else { 300.0 + 100.0 * draw(cell, 1) }
}

fn land(cell: usize) -> f64 {
    [10.0, 20.0, 30.0][cell % 7 % 3]
}

fn centre(cell: usize) -> [f64; 2] {
    [500_050.0 + 100.0 * (cell % COLUMNS) as f64, 4_000_750.0 - 100.0 * (cell / COLUMNS) as f64]
}

fn save(scratch: &Scratch, name: &str, shift: f64, value: fn(usize) -> f64) {
    let values: Vec<f64> = (0..COLUMNS * ROWS).map(value).collect();
    fs::write(scratch.path(name), geotiff(COLUMNS, 100.0, shift, &values)).unwrap();
}

/// Two rasters; `points.csv`, with a gauge somewhere in each cell; and `centres.csv`, with the predictors
/// at the centre of each cell.
fn world() -> Scratch {
    let scratch = Scratch::new();
    save(&scratch, "elev.tif", 0.0, elevation);
    save(&scratch, "land.tif", 0.0, land);
    let mut points = "x,y,rain,count,cover\n".to_owned();
    let mut centres = "x,y,elev,land\n".to_owned();
    for cell in 0..COLUMNS * ROWS {
        let [x, y] = centre(cell);
        let rain =
            50.0 + (1.0 + (x - 5e5) / 2e3) * elevation(cell).max(0.0) + land(cell) + 20.0 * draw(cell, 2);
        let [east, north] = [x + 49.0 * draw(cell, 3), y + 49.0 * draw(cell, 4)];
        let cover = ["grass", "wood", "town"][cell % 7 % 3];
        points += &format!("{east},{north},{rain},{},{cover}\n", (rain / 30.0).round());
        centres += &format!("{x},{y},{},{}\n", elevation(cell), land(cell));
    }
    scratch.write("points.csv", &points);
    scratch.write("centres.csv", &centres);
    scratch
}

/// A world with the model `m` of rain on elevation.
fn fitted(more: &str) -> Scratch {
    let scratch = world();
    scratch.succeed(&format!("gwr {FIT} --raster elev=elev.tif -b adaptive:60 -f rain~elev{more}"));
    scratch
}

/// A band of a GeoTIFF at the centres of the cells, read as a predictor is.
fn band(scratch: &Scratch, file: &str, name: &str) -> Vec<f64> {
    let line =
        format!("stats centres.csv --crs EPSG:32610 --vars land -b adaptive:20 --raster band={file}:{name}");
    column(&scratch.succeed(&format!("{line} -o -")).stdout, "band")
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64]) {
    let is_same = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * (1.0 + b.abs()) || a.is_nan() && b.is_nan();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_same),
        "{found:?}\n{expected:?}"
    );
}

#[test]
fn rows_take_the_value_of_their_cell() {
    let scratch = world();
    let ran = scratch.succeed(&format!("gwr {FIT} --raster elev=elev.tif -b adaptive:60 -f rain~elev -o -"));
    let expected = (0..COLUMNS * ROWS).map(|cell| if cell == 5 { f64::NAN } else { elevation(cell) });
    assert_same(&column(&ran.stdout, "elev"), &expected.collect::<Vec<_>>());
    assert!(ran.stderr.contains("`elev` gives no value to 1 place where it has no data"), "{}", ran.stderr);

    let ran = scratch.succeed("predict m centres.csv --raster elev=land.tif -o -");
    assert_same(&column(&ran.stdout, "elev"), &column(&ran.stdout, "land"));
    assert_eq!(column(&ran.stdout, "input_elev")[0], elevation(0));
    assert!(ran.stderr.contains("kept as `input_elev`"), "{}", ran.stderr);
}

#[test]
fn the_cells_of_a_surface_equal_predictions_at_their_centres() {
    let scratch = world();
    let rasters = "--raster elev=elev.tif --raster land=land.tif";
    for model in [
        "gwr -b adaptive:60 -f rain~elev+C(land)+x",
        "gwr -b adaptive:60 -f count~elev --family poisson --exposure land",
        "gwr -b adaptive:60 -f log(rain)~elev+land --global land --heteroskedastic",
        "mgwr -b adaptive:60,70,80,90 -f rain~elev+C(land)",
        "svc -f rain~elev+land",
    ] {
        scratch.succeed(&format!("{model} {FIT} {rasters}"));
        let expected = scratch.succeed("predict m centres.csv --na -9999 -o -").stdout;
        scratch.succeed(&format!("predict m {rasters} -o out.tif"));
        for name in RESULTS {
            assert_same(&band(&scratch, "out.tif", name), &column(&expected, name));
        }
        assert_same(&band(&scratch, "out.tif", "1"), &column(&expected, "prediction"));

        // A table has a row for each cell that has every predictor, whether or not it is streamed.
        let mut present = column(&expected, "prediction");
        assert!(present.remove(5).is_nan() && present.iter().all(|value| value.is_finite()), "{model}");
        assert_same(
            &column(&scratch.succeed(&format!("predict m {rasters} -o -")).stdout, "prediction"),
            &present,
        );
        scratch.succeed(&format!("predict m {rasters} -o out.geojson"));
        let features = scratch.json("out.geojson")["features"].take();
        let held =
            features.as_array().unwrap().iter().map(|it| it["properties"]["prediction"].as_f64().unwrap());
        assert_same(&held.collect::<Vec<_>>(), &present);
    }
}

#[test]
fn rasters_that_do_not_align_are_resampled_only_on_request() {
    let scratch = world();
    save(&scratch, "ramp.tif", -25.0, |cell| (cell % COLUMNS) as f64);
    save(&scratch, "moved.tif", -25.0, land);
    save(&scratch, "whole.tif", -100.0, |cell| (cell % COLUMNS) as f64);
    let rasters = "--raster elev=elev.tif --raster land=moved.tif --raster ramp=ramp.tif";
    scratch.succeed(&format!(
        "gwr {FIT} {rasters} --resample bilinear -b adaptive:70 -f rain~elev+ramp+C(land)"
    ));
    let line = format!("predict m {rasters} -o out.csv");
    scratch.fail(&line, 1, "`elev` has 12 by 8 cells of 100 by 100, x from 500000 to 501200");
    scratch.fail(&line, 1, "`land` has 12 by 8 cells of 100 by 100, x from 499975 to 501175");
    for (how, start) in [("nearest", [0.0, 1.0]), ("bilinear", [0.25, 1.25])] {
        scratch.succeed(&format!("{line} --resample {how}"));
        assert_same(&column(&scratch.read("out.csv"), "ramp")[..2], &start);
        assert_same(&column(&scratch.read("out.csv"), "land")[..3], &[10.0, 20.0, 30.0]);
    }
    // A shift by a whole cell needs no resampling.
    let ran = scratch
        .succeed("predict m --raster elev=elev.tif --raster land=land.tif --raster ramp=whole.tif -o -");
    assert_same(&column(&ran.stdout, "ramp")[..2], &[1.0, 2.0]);
    assert!(ran.stderr.contains("`ramp` gives no value to 8 cells outside it"), "{}", ran.stderr);
}

#[test]
fn the_names_of_classes_match_a_factor_of_texts() {
    let scratch = fitted("+cover");
    let name = |code| format!("<Category>{}</Category>", ["", "grass", "wood", "town"][code]);
    let names: String = (0..=30).map(|code| name(if code % 10 == 0 { code / 10 } else { 0 })).collect();
    let band = format!("<PAMRasterBand band='1'><CategoryNames>{names}</CategoryNames></PAMRasterBand>");
    scratch.write("land.tif.aux.xml", &format!("<PAMDataset>{band}</PAMDataset>"));
    scratch.write("two.csv", &format!("x,y,elev,cover\n500150,4000750,{},wood\n", elevation(1)));
    let expected = column(&scratch.succeed("predict m two.csv -o -").stdout, "prediction");
    let found = scratch.succeed("predict m --raster elev=elev.tif --raster cover=land.tif -o -").stdout;
    assert!(expected[0].is_finite());
    assert_same(&column(&found, "prediction")[1..2], &expected);
}

#[test]
fn a_grid_takes_an_extent_a_raster_and_a_mask() {
    let scratch = fitted("");
    let square = "(500000 4000800, 500300 4000800, 500300 4000500, 500000 4000500, 500000 4000800)";
    let hole = "(500110 4000690, 500190 4000690, 500190 4000610, 500110 4000610, 500110 4000690)";
    scratch.write("mask.csv", &format!("id,WKT\n1,\"POLYGON ({square}, {hole})\"\n"));
    let masked = [0, 1, 2, 12, 14, 24, 25, 26];
    for command in ["predict m", "gwr points.csv --crs EPSG:32610 -b adaptive:60 -f rain~count"] {
        for (flags, cells) in [
            ("--grid elev.tif", Vec::from_iter(0..COLUMNS * ROWS)),
            ("--grid 100 --extent 500100,4000600,500300,4000800", vec![1, 2, 13, 14]),
            ("--grid elev.tif --extent 500130,4000650,500250,4000790", vec![1, 2, 13, 14]),
            ("--grid 100 --mask mask.csv", masked.into()),
            ("--grid elev.tif --mask mask.csv", masked.into()),
        ] {
            let found = scratch.succeed(&format!("{command} {flags} -o -")).stdout;
            for (axis, name) in ["x", "y"].into_iter().enumerate() {
                assert_same(
                    &column(&found, name),
                    &Vec::from_iter(cells.iter().map(|&cell| centre(cell)[axis])),
                );
            }
        }
        scratch.succeed(&format!("{command} --grid elev.tif --mask mask.csv -o out.tif"));
        let intercepts = band(&scratch, "out.tif", "beta_Intercept");
        assert_eq!(Vec::from_iter((0..COLUMNS * ROWS).filter(|&cell| intercepts[cell].is_finite())), masked);
        scratch.fail(
            &format!("{command} --grid 100 --extent 0,0,500,500 --mask mask.csv -o no.tif"),
            1,
            "no cell",
        );
        scratch.fail(&format!("{command} --grid 100 --mask points.csv"), 1, "needs polygons");
        scratch.fail(&format!("{command} --grid 100 --extent 5,5,1,9"), 2, "from the west to the east");
        scratch.fail(&format!("{command} --mask mask.csv"), 2, "--grid");
        scratch.fail(&format!("{command} --grid 0.001"), 1, "the limit is");
    }
}

#[test]
fn a_surface_of_several_strips_and_its_report() {
    let scratch = fitted("");
    let values: Vec<f64> = (0..480 * 320).map(|cell| if cell % 997 == 0 { 300.0 } else { NO_DATA }).collect();
    fs::write(scratch.path("fine.tif"), geotiff(480, 2.5, 0.0, &values)).unwrap();
    scratch.succeed("predict m --raster elev=fine.tif -o out.tif --report page.html --summary s.json");
    assert_eq!(scratch.json("s.json")["estimated"], 155);
    assert!(scratch.read("page.html").contains("one cell in 2 along each side"));
    let table = scratch.succeed("predict m --raster elev=fine.tif -o cells.csv");
    assert_eq!(table.stderr, "");
    let line =
        "stats cells.csv --crs EPSG:32610 --vars prediction -b adaptive:20 --raster band=out.tif:1 -o -";
    let found = scratch.succeed(line).stdout;
    assert_same(&column(&found, "band"), &column(&found, "prediction"));
}

#[test]
fn a_discriminant_classifies_the_cells_of_a_grid() {
    let scratch = world();
    let line =
        "discriminant points.csv --crs EPSG:32610 -f cover~elev -b adaptive:80 --raster elev=elev.tif -o -";
    let [cells, rows] =
        ["--grid elev.tif", "--at centres.csv"].map(|at| scratch.succeed(&format!("{line} {at}")));
    assert!(column(&rows.stdout, "probability_wood")[0] > 0.0);
    assert_same(&column(&cells.stdout, "probability_wood"), &column(&rows.stdout, "probability_wood"));
}

#[test]
fn a_second_geotiff_leaves_no_companion_of_the_first() {
    let scratch = fitted("");
    for command in
        ["predict m --raster elev=elev.tif", "stats points.csv --vars rain -b adaptive:20 --grid 200"]
    {
        scratch.succeed(&format!("{command} -o out.tif"));
        let before = scratch.files();
        ["aux.xml", "ovr", "msk"]
            .iter()
            .for_each(|ending| scratch.write(&format!("out.tif.{ending}"), "old"));
        scratch.fail("predict m --raster elev=points.csv -o out.tif", 1, "not a GeoTIFF");
        scratch.succeed(&format!("{command} -o out.tif"));
        assert_eq!(scratch.files(), before);
    }
}

#[test]
fn what_cannot_make_a_surface_is_refused() {
    let scratch = fitted("+log(count)");
    save(&scratch, "zero.tif", 0.0, |cell| cell.abs_diff(13) as f64);
    save(&scratch, "far.tif", 1e5, elevation);
    scratch.write("climate.nc", "CDF\u{1}");
    let whole = fs::read(scratch.path("elev.tif")).unwrap();
    fs::write(scratch.path("short.tif"), &whole[..whole.len() - 1]).unwrap();
    fs::write(scratch.path("stub.tif"), &whole[..40]).unwrap();
    for (flags, status, says) in [
        ("", 2, "needs places"),
        ("elev.tif", 1, "--raster NAME=FILE"),
        ("centres.csv --grid 100", 2, "is for a surface"),
        ("--raster elev.tif", 2, "elev=elevation.tif"),
        ("--raster elev=elev.tif --coords x,y", 2, "a surface has none"),
        ("--raster elev=elev.tif --crs EPSG:4326", 2, "converts nothing"),
        ("--raster height=elev.tif", 2, "it has `elev`, `count`"),
        ("--raster elev=elev.tif --raster elev=land.tif", 2, "twice"),
        ("--raster elev=elev.tif", 1, "add --raster count=FILE"),
        ("--raster elev=elev.tif:2", 1, "1 band, and no band `2`"),
        ("--raster elev=elev.tif --raster count=zero.tif", 1, "in the cell at x 500150, y 4000650"),
        ("--raster elev=elev.tif --raster count=far.tif", 1, "no cell lies in the raster `count`"),
        ("--raster elev=climate.nc", 1, "netCDF, not a GeoTIFF; convert it with `gdal_translate"),
        ("--raster elev=short.tif", 1, "short.tif: the file is damaged or cut off"),
        ("--raster elev=stub.tif", 1, "stub.tif: the file is damaged or cut off"),
    ] {
        scratch.fail(&format!("predict m {flags} -o out.tif"), status, says);
    }
    scratch.fail("predict m --raster elev=elev.tif -o elev.tif", 2, "is an input");
    scratch.fail("gwr georgia.csv -f PctBach~elev --raster elev=elev.tif", 1, "no place lies in the raster");
}
