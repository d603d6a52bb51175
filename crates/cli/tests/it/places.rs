//! Joined tables, other places of estimation, and the user's own distances.

use crate::support::{Scratch, column, georgia};

const MODEL: &str = "-f PctBach~PctPov -b adaptive:60 -o -";

fn slopes(scratch: &Scratch, data: &str) -> Vec<f64> {
    column(&scratch.succeed(&format!("gwr {data} {MODEL}")).stdout, "beta_PctPov")
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8), "{found:?}");
}

/// Writes the counties with their longitudes changed.
fn moved(scratch: &Scratch, name: &str, change: impl Fn(f64) -> f64) {
    let text = georgia();
    let [lon, lat, y, a] = ["Longitud", "Latitude", "PctBach", "PctPov"].map(|name| column(&text, name));
    let rows = (0..y.len()).map(|i| format!("{},{},{},{}\n", change(lon[i]), lat[i], y[i], a[i]));
    scratch.write(name, &format!("lon,lat,PctBach,PctPov\n{}", rows.collect::<String>()));
}

#[test]
fn the_date_line_changes_nothing() {
    let scratch = Scratch::new();
    moved(&scratch, "home.csv", |lon| lon);
    moved(&scratch, "across.csv", |lon| (lon + 263.0 + 180.0) % 360.0 - 180.0);
    moved(&scratch, "past.csv", |lon| lon + 360.0);
    for (data, flags) in [
        ("across.csv", ""),
        ("across.csv", "--grid 1"),
        ("past.csv", "--grid 1 --metric euclidean"),
        ("past.csv", "--at home.csv --metric euclidean"),
    ] {
        let [found, expected] = [data, "home.csv"].map(|data| slopes(&scratch, &format!("{data} {flags}")));
        assert_close(&found, &expected);
    }
}

#[test]
fn metres_are_planar_whatever_their_columns_are_called() {
    let scratch = Scratch::new();
    let text = georgia();
    let (header, rows) = text.split_once('\n').unwrap();
    let rename = |name| match name {
        "X" => "lon",
        "Y" => "lat",
        _ => name,
    };
    scratch
        .write("named.csv", &format!("{}\n{rows}", Vec::from_iter(header.split(',').map(rename)).join(",")));
    let expected = slopes(&scratch, "georgia.csv --coords X,Y");
    assert_close(&slopes(&scratch, "named.csv --coords lon,lat"), &expected);
}

#[test]
fn straight_lines_as_a_matrix_give_the_usual_fit() {
    let scratch = Scratch::new();
    let [x, y] = ["X", "Y"].map(|name| column(&georgia(), name));
    let row = |i: usize| Vec::from_iter((0..x.len()).map(|j| (x[i] - x[j]).hypot(y[i] - y[j]).to_string()));
    scratch.write("d.csv", &(0..x.len()).map(|i| row(i).join(",") + "\n").collect::<String>());
    let expected = slopes(&scratch, "georgia.csv --coords X,Y");
    assert_close(&slopes(&scratch, "georgia.csv --distances d.csv"), &expected);
    scratch.fail(&format!("gwr georgia.csv --distances d.csv --grid 5 {MODEL}"), 2, "other places");
}

#[test]
fn held_out_rows_are_predicted_by_their_given_distances() {
    let scratch = Scratch::new();
    let few: String = georgia().lines().take(25).map(|line| line.to_owned() + "\n").collect();
    scratch.write("few.csv", &few);
    let [x, y] = ["X", "Y"].map(|name| column(&few, name));
    let row = |i: usize| Vec::from_iter((0..24).map(|j| (x[i] - x[j]).hypot(y[i] - y[j]).to_string()));
    scratch.write("d.csv", &(0..24).map(|i| row(i).join(",") + "\n").collect::<String>());
    // With a fold for each row, the folds do not depend on the order of the rows.
    for model in ["gwr -b adaptive:15", "gwr -b fixed:200000 --global PctPov", "mgwr -b adaptive:15,20"] {
        let [found, expected] = ["--distances d.csv", "--coords X,Y"].map(|places| {
            let line = format!("{model} few.csv -f log(PctBach)~PctPov {places} --folds 24 -o out.csv");
            let ran = scratch.succeed(&line);
            let words = Vec::from_iter(ran.stdout.split_whitespace()).join(" ");
            assert!(words.contains("Errors are in the units of log(PctBach)."), "{}", ran.stdout);
            column(&scratch.read("out.csv"), "held_out")
        });
        assert!(found.iter().filter(|value| value.is_finite()).count() > 20, "{model}");
        let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-5 || a.is_nan() && b.is_nan();
        assert!(found.iter().zip(&expected).all(is_close), "{model}: {found:?} against {expected:?}");
    }
    let line = "gwr few.csv -f PctBach~PctPov --distances d.csv";
    scratch.fail(&format!("{line} --folds 3 --fold-by blocks"), 2, "--fold-by random");
    scratch.fail(&format!("{line} --save m"), 2, "leave out --save");

    // The first row reaches no other, so nothing can predict it.
    let alone = |i: usize| if i == 0 { format!("0{}", ",".repeat(23)) } else { row(i).join(",") };
    scratch.write("d.csv", &(0..24).map(|i| alone(i) + "\n").collect::<String>());
    let ran = scratch.succeed(&format!("{line} -b adaptive:15 --folds 4"));
    assert!(ran.stderr.contains("leaves out 1 row"), "{}", ran.stderr);
}

#[test]
fn a_joined_table_gives_the_usual_fit() {
    let scratch = Scratch::new();
    let [key, x, y] = ["AreaKey", "X", "Y"].map(|name| column(&georgia(), name));
    let rows = (0..key.len()).rev().map(|i| format!("{},{},{}\n", key[i], x[i], y[i]));
    scratch.write("sites.csv", &format!("fips,east,north\n{}", rows.collect::<String>()));
    let joined = slopes(&scratch, "georgia.csv --join sites.csv --on AreaKey=fips --coords east,north");
    assert_close(&joined, &slopes(&scratch, "georgia.csv --coords X,Y"));
}

#[test]
fn a_failed_run_still_tells_what_was_guessed() {
    let scratch = Scratch::new();
    std::fs::write(scratch.path("old.csv"), b"x,y,R\xa8\xa6gion,b\n1,2,3,4\n").unwrap();
    scratch.fail("gwr old.csv -f b~Région", 1, "--encoding");
}
