//! `--save`, `predict` and `--folds`.

use std::fs;
use std::path::Path;

use crate::support::{GWR, Scratch, column, has_line};

#[track_caller]
pub fn assert_close(a: &[f64], b: &[f64], tolerance: f64, what: &str) {
    assert!(!a.is_empty() && a.len() == b.len(), "{what}");
    let is_close =
        |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * b.abs().max(1.0) || a.is_nan() && b.is_nan();
    assert!(a.iter().zip(b).all(is_close), "{what}: {:?} against {:?}", a[0], b[0]);
}

#[test]
fn a_saved_model_predicts_its_own_fitted_values() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("m{GWR} -o fit.csv --save m"));
    let ran = scratch.succeed("predict m georgia.csv -o out.csv --level 0.8 --summary s.json");
    assert!(
        has_line(&ran.stdout, "Places 159 of 159") && has_line(&ran.stdout, "80% interval"),
        "{}",
        ran.stdout
    );
    let fit = scratch.read("fit.csv");
    let out = scratch.read("out.csv");
    assert_close(&column(&out, "prediction"), &column(&fit, "fitted_original"), 1e-7, "predictions");
    let [mean, error, upper] =
        ["prediction", "prediction_se", "prediction_upper"].map(|name| column(&out, name)[0]);
    assert!(((upper - mean) / error - 1.288).abs() < 0.001);
    assert_eq!(scratch.json("s.json")["model"], "mgwr");
    scratch.succeed("predict m georgia.csv -o out.geojson --report page.html");
    assert_close(
        &[scratch.json("out.geojson")["features"][0]["properties"]["prediction"].as_f64().unwrap()],
        &[mean],
        1e-12,
        "whole",
    );
}

/// These files stand for those that users keep. They are never written anew.
#[test]
fn the_stored_samples_still_give_their_predictions() {
    let scratch = Scratch::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/models");
    fs::copy(folder.join("places.csv"), scratch.path("places.csv")).unwrap();
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let models: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "model")).collect();
    assert!(models.len() >= 2);
    for path in models {
        fs::copy(&path, scratch.path("m")).unwrap();
        scratch.succeed("predict m places.csv -o out.csv");
        let expected = fs::read_to_string(path.with_extension("csv")).unwrap();
        let out = scratch.read("out.csv");
        for name in expected.lines().next().unwrap().split(',') {
            assert_close(&column(&out, name), &column(&expected, name), 1e-6, &format!("{path:?} {name}"));
        }
    }
}

#[test]
fn places_in_another_system_are_converted_to_the_models() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("{GWR} --crs EPSG:32616 -b adaptive:60 --save m"));
    // The zone's central meridian is 87 degrees west, and 32 degrees north lies at this northing.
    scratch.write("degrees.csv", "lon,lat\n-87,32\n");
    scratch.write("metres.csv", "X,Y\n500000,3540435.69\n");
    let ran = scratch.succeed("predict m degrees.csv -o a.csv");
    assert!(ran.stderr.contains("converted") && ran.stderr.contains("coefficients alone"), "{}", ran.stderr);
    scratch.succeed("predict m metres.csv -o b.csv");
    let [a, b] = ["a.csv", "b.csv"].map(|name| column(&scratch.read(name), "beta_PctPov")[0]);
    assert!((a - b).abs() < 1e-6, "{a} against {b}");
    scratch.succeed("predict m metres.csv -o b.shp");
    assert!(scratch.read("b.prj").contains("16N"));
}

#[test]
fn a_long_file_passes_through_in_pieces() {
    let scratch = Scratch::new();
    scratch.succeed("gwr georgia.csv -f PctBach~log(PctPov) --coords X,Y -b adaptive:30 --save m");
    let row =
        |i: usize| format!("{},3600000,{},{}\n", 700_000 + i % 1000 * 100, 10 + i % 1000, "x".repeat(500));
    let rows: String = (0..12_000).map(|i| if i % 3000 == 7 { ",,1,\n".into() } else { row(i) }).collect();
    scratch.write("long.csv", &format!("X,Y,PctPov,note\n{rows}"));
    let ran = scratch.succeed("predict m long.csv -o out.csv");
    let extrapolated =
        column(&scratch.read("out.csv"), "extrapolated").into_iter().filter(|&it| it == 1.0).count();
    let warnings: Vec<&str> = ran.stderr.lines().collect();
    assert_eq!(warnings[0], "warning: the results are empty for 4 places without coordinates");
    assert!(
        matches!(warnings[1..], [line] if line.contains(&format!("extrapolated at {extrapolated} places")))
    );
    let predictions = column(&scratch.read("out.csv"), "prediction");
    assert_close(&predictions[11_000..], &predictions[1000..2000], 1e-9, "the last piece");
    scratch.write("long.csv", &format!("X,Y,PctPov,note\n{rows}700000,3600000,0,\n"));
    scratch.fail("predict m long.csv -o other.csv", 1, "column `PctPov`, row 12001");
}

#[test]
fn folds_report_the_held_out_error() {
    let scratch = Scratch::new();
    let ran = scratch.succeed(&format!("{GWR} --folds 4 --fold-by blocks -o out.csv --summary s.json"));
    assert!(has_line(&ran.stdout, "Over 159 rows in 4 blocks"), "{}", ran.stdout);
    let [y, guesses] = ["PctBach", "held_out"].map(|name| column(&scratch.read("out.csv"), name));
    let mae = y.iter().zip(guesses).map(|(y, guess)| (y - guess).abs()).sum::<f64>() / 159.0;
    assert!((scratch.json("s.json")["held_out"]["mae"].as_f64().unwrap() - mae).abs() < 1e-9);
}

#[test]
fn what_cannot_predict_is_refused() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("{GWR} -b adaptive:60 --save m"));
    fs::write(scratch.path("cut"), &fs::read(scratch.path("m")).unwrap()[..4000]).unwrap();
    scratch.write("some.csv", "X,Y,PctPov\n800000,3600000,12\n");
    for (line, status, says) in [
        (format!("{GWR} --autoregressive 5 --save n"), 2, "autoregressive"),
        (format!("{GWR} --folds 1"), 2, "at least 2"),
        (format!("{GWR} --folds 200 --save n"), 1, "at most 159"),
        (format!("{GWR} --save georgia.csv"), 2, "is an input"),
        (format!("{GWR} --save -"), 2, "name of a file"),
        ("predict georgia.csv m".into(), 1, "not a saved model"),
        ("predict cut georgia.csv".into(), 1, "damaged"),
        ("predict none georgia.csv".into(), 1, "no such file"),
        ("predict m some.csv -o out.csv".into(), 1, "no column `PctRural`"),
        ("predict m georgia.csv --summary m".into(), 2, "is an input"),
        ("predict m georgia.csv --level 95".into(), 2, "between 0 and 1"),
    ] {
        scratch.fail(&line, status, says);
    }
}
