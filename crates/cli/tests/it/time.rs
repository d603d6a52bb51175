//! Models in space and time, against the definitions and against themselves.

use serde_json::Value;

use crate::support::{Scratch, column, draw, has_line};

const MODEL: &str = "sales.csv -f y~a+b --coords u,v";
const SET: &str = "--time day -b adaptive:120 --time-bandwidth 120";

/// The date of a day in 2021.
fn date(day: usize) -> String {
    let lengths = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let starts = (0..12).map(|month| (month, lengths[..month].iter().sum::<usize>()));
    let (month, start) = starts.take_while(|month| month.1 <= day).last().unwrap();
    format!("2021-{:02}-{:02}", month + 1, day - start + 1)
}

/// Sales over 360 days. The slope of `a` rises to the east, and that of `b` goes through a wave in time.
/// `later` is added to the response after day 200.
fn sales(rows: usize, later: f64) -> String {
    let row = |i: usize| {
        let [u, v, a, b, noise] = [1, 2, 3, 4, 5].map(|stream| draw(i, stream));
        let day = (179.9 * (draw(i, 6) + 1.0)) as usize;
        let y = 1.0 + (1.0 + u) * a + 2.0 * (day as f64 / 57.3).sin() * b + 0.4 * noise;
        let y = y + if day > 200 { later } else { 0.0 };
        let count = (y / 2.0 + 2.0).exp().round();
        let hours = 24 * day + 1_000_000;
        format!("{u},{v},{day},{},{hours},{a},{b},{y},{count},{},g{}\n", date(day), 1 + i % 3, i % 7)
    };
    format!("u,v,day,date,hours,a,b,y,count,w,group\n{}", String::from_iter((0..rows).map(row)))
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("sales.csv", &sales(300, 0.0));
    scratch
}

/// The results of a command line, and its summary.
fn fit(scratch: &Scratch, line: &str) -> (String, Value) {
    scratch.succeed(&format!("{line} -o out.csv --summary s.json --threads 1"));
    (scratch.read("out.csv"), scratch.json("s.json"))
}

#[track_caller]
pub fn assert_close(these: &[f64], those: &[f64], tolerance: f64, what: &str) {
    assert_eq!(these.len(), those.len(), "{what}");
    for (row, (a, b)) in these.iter().zip(those).enumerate() {
        assert!((a - b).abs() <= tolerance * (1.0 + b.abs()), "{what}, row {row}: {a} against {b}");
    }
}

fn number(summary: &Value, pointer: &str) -> f64 {
    summary.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no number at {pointer}"))
}

/// Weighted least squares, by elimination.
pub fn regress(x: &[Vec<f64>], y: &[f64], weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let p = x.len();
    let cross = |a: &[f64], b: &[f64]| (0..y.len()).map(|i| weight(i) * a[i] * b[i]).sum::<f64>();
    let equation = |a: &Vec<f64>| Vec::from_iter(x.iter().map(|b| cross(a, b)).chain([cross(a, y)]));
    let mut rows = Vec::from_iter(x.iter().map(equation));
    for pivot in 0..p {
        let lead = Vec::from_iter(rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]));
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&lead).for_each(|(entry, lead)| *entry -= factor * lead);
        }
        rows[pivot] = lead;
    }
    rows.iter().map(|row| row[p]).collect()
}

#[test]
fn the_weight_is_the_product_of_those_in_space_and_in_time() {
    fn bisquare(z: f64) -> f64 {
        (1.0 - z * z).max(0.0).powi(2)
    }
    /// The weight at a distance, of a row that lies so many days earlier.
    type Weight = fn(f64, f64) -> f64;
    let cases: [(&str, Weight); 5] = [
        ("-b fixed:1.5 --time-bandwidth 100", |d, lead| bisquare(d / 1.5) * bisquare(lead / 100.0)),
        ("-b fixed:global --time-bandwidth 40", |_, lead| bisquare(lead / 40.0)),
        ("-b fixed:0.5 -k gaussian --time-bandwidth 30 --time-kernel exponential", |d, lead| {
            (-2.0 * d * d - lead.abs() / 30.0).exp()
        }),
        ("-b fixed:1.5 --time-bandwidth 30 --period 100", |d, lead| {
            bisquare(d / 1.5) * bisquare(lead.rem_euclid(100.0).min((-lead).rem_euclid(100.0)) / 30.0)
        }),
        ("-b fixed:global --time-bandwidth global --past-only", |_, lead| f64::from(lead >= 0.0)),
    ];
    let scratch = scratch();
    for (options, weight) in cases {
        let (out, _) = fit(&scratch, &format!("gwr {MODEL} --time day --weights w {options}"));
        let [u, v, day, a, b, y, w, slope] =
            ["u", "v", "day", "a", "b", "y", "w", "beta_b"].map(|it| column(&out, it));
        let x = [vec![1.0; y.len()], a, b];
        for i in (0..y.len()).filter(|&i| day[i] > 30.0) {
            let beta = regress(&x, &y, |j| w[j] * weight((u[i] - u[j]).hypot(v[i] - v[j]), day[i] - day[j]));
            assert_close(&[slope[i]], &[beta[2]], 1e-7, options);
        }
    }
}

#[test]
fn the_unit_and_the_origin_of_time_change_nothing() {
    let scratch = scratch();
    for (command, key) in [("gwr", "/time_bandwidth"), ("mgwr", "/time_bandwidth/b")] {
        let (days, in_days) = fit(&scratch, &format!("{command} {MODEL} --time day"));
        for (time, unit) in [("hours", 24.0), ("date", 1.0)] {
            let (other, summary) = fit(&scratch, &format!("{command} {MODEL} --time {time}"));
            assert_eq!(summary["bandwidth"], in_days["bandwidth"]);
            assert_close(&[number(&summary, key) / unit], &[number(&in_days, key)], 1e-9, time);
            assert_close(&column(&other, "beta_b"), &column(&days, "beta_b"), 1e-7, time);
        }
    }
}

#[test]
fn later_responses_do_not_move_a_fit_of_the_past() {
    let scratch = scratch();
    let slopes = |options: &str| {
        [0.0, 5.0].map(|later| {
            scratch.write("sales.csv", &sales(300, later));
            let (out, _) = fit(&scratch, &format!("gwr {MODEL} {SET} {options}"));
            let rows = column(&out, "day").into_iter().zip(column(&out, "beta_b"));
            Vec::from_iter(rows.filter(|row| (120.0..=200.0).contains(&row.0)).map(|row| row.1))
        })
    };
    let [before, after] = slopes("--past-only");
    assert!(before.len() > 50);
    assert_close(&before, &after, 1e-9, "looking back");
    let [before, after] = slopes("");
    assert!(before.iter().zip(after).any(|(a, b)| (a - b).abs() > 0.1));
}

#[test]
fn a_global_bandwidth_in_time_gives_the_plain_model() {
    let scratch = scratch();
    for line in [format!("gwr {MODEL}"), format!("mgwr {MODEL}"), "stats sales.csv --vars y".into()] {
        let (plain, _) = fit(&scratch, &line);
        assert_eq!(fit(&scratch, &format!("{line} --time date --time-bandwidth global")).0, plain);
    }
}

#[test]
fn no_pair_of_a_grid_beats_the_search() {
    let scratch = scratch();
    let (_, found) = fit(&scratch, &format!("gwr {MODEL} --time day"));
    for (neighbors, days) in
        [80, 120, 170, 230, 300].into_iter().flat_map(|k| [45, 60, 80, 110].map(|t| (k, t)))
    {
        let (_, set) =
            fit(&scratch, &format!("gwr {MODEL} --time day -b adaptive:{neighbors} --time-bandwidth {days}"));
        assert!(number(&found, "/aicc") < number(&set, "/aicc") + 0.5, "{neighbors} and {days}");
    }
    for (key, ends) in [("/time_bandwidth", "/time_search/interval"), ("/bandwidth", "/search/interval")] {
        let [low, high] = [0, 1].map(|end| number(&found, &format!("{ends}/{end}")));
        assert!(low < number(&found, key) && number(&found, key) <= high && high < 3.0 * low, "{key}");
    }
    let (_, plain) = fit(&scratch, &format!("gwr {MODEL}"));
    assert!(
        (number(&plain, "/aicc") - number(&found, "/aicc") - number(&found, "/time_search/gain")).abs() < 2.0
    );
}

#[test]
fn a_search_scores_what_the_fit_then_has() {
    let scratch = scratch();
    scratch.write("many.csv", &sales(1500, 0.0));
    let lines = [
        format!("{MODEL} --past-only"),
        format!("{MODEL} --period 360 --weights w -k gaussian -b fixed"),
        format!("{MODEL} -k rank"),
        format!("{MODEL} -b weight-sum"),
        format!("{MODEL} --global a"),
        format!("{MODEL} --ridge 0.01"),
        format!("{MODEL} --local-linear"),
        "sales.csv -f count~a+b --coords u,v --family poisson".into(),
        "many.csv -f y~a+b --coords u,v".into(),
    ];
    for line in lines {
        let (_, summary) = fit(&scratch, &format!("gwr {line} --time day"));
        let scores = summary["search"]["curve"]["score"].as_array().unwrap();
        let lowest = scores.iter().filter_map(Value::as_f64).fold(f64::INFINITY, f64::min);
        assert_close(&[lowest], &[number(&summary, "/aicc")], 1e-4, &line);
        assert!(number(&summary, "/time_bandwidth") < 200.0, "{line}");
    }
}

#[test]
fn each_term_ends_with_what_it_varies_over() {
    let scratch = scratch();
    // Centring `b` would move a part of its wave into the intercept.
    let ran = scratch.succeed(&format!("mgwr {MODEL} --time date --no-standardize --summary s.json"));
    assert!(has_line(&ran.stdout, "b temporal global"), "{}", ran.stdout);
    let varies = |summary: &Value| ["Intercept", "a", "b"].map(|term| summary["varies"][term].clone());
    assert_eq!(varies(&scratch.json("s.json")), ["global", "spatial", "temporal"]);
    let (_, held) = fit(&scratch, &format!("mgwr {MODEL} --time date --global a --time-bandwidth b=2m"));
    assert_eq!(held["varies"]["a"], "global");
    assert_eq!(held["time_bandwidth"]["b"], 60.875);
    for options in
        ["-f y~a+b --robust filter", "-f count~a+b --family poisson", "-f y~a+b --past-only --weights w"]
    {
        let (_, summary) = fit(&scratch, &format!("mgwr sales.csv --coords u,v --time day {options}"));
        assert!(number(&summary, "/time_bandwidth/b") < 150.0, "{options}");
        assert_eq!(summary["converged"], true, "{options}");
    }
}

#[test]
fn a_saved_model_gives_its_fit_back_and_values_at_one_date() {
    let scratch = scratch();
    let models = [
        ("gwr", "-b adaptive:120 --time-bandwidth 4m --global a"),
        ("gwr", "-b adaptive:global --time-bandwidth 8w --period 1y"),
        ("mgwr", "--no-standardize -b adaptive:global,100,global --time-bandwidth global,global,50d"),
    ];
    for (command, options) in models {
        let line = format!("{command} {MODEL} --time date {options}");
        let (fitted, _) = fit(&scratch, &format!("{line} --save m"));
        let (predicted, _) = fit(&scratch, "predict m sales.csv");
        assert_close(&column(&predicted, "prediction"), &column(&fitted, "fitted"), 1e-6, &line);

        let row = 17;
        let day = date(column(&fitted, "day")[row] as usize);
        let (valued, summary) = fit(&scratch, &format!("predict m sales.csv --at-time {day}"));
        assert_eq!(summary["at_time"], day);
        assert_close(&[column(&valued, "beta_b")[row]], &[column(&fitted, "beta_b")[row]], 1e-6, &line);
        let (at_once, _) = fit(&scratch, &format!("{line} --at-time {day}"));
        assert_close(&column(&at_once, "beta_b"), &column(&valued, "beta_b"), 1e-6, &line);
        let (elsewhere, _) = fit(&scratch, &format!("{line} --at sales.csv"));
        assert_close(&column(&elsewhere, "se_b"), &column(&fitted, "se_b"), 1e-4, &line);
    }
    scratch.write("timeless.csv", "u,v,a,b\n0,0,1,1\n");
    scratch.fail("predict m timeless.csv", 1, "--at-time");
    scratch.fail("predict m timeless.csv --at-time soon", 2, "`soon`");
    scratch.succeed(&format!("gwr {MODEL} -b adaptive:50 --save plain"));
    scratch.fail("predict plain sales.csv --at-time 3", 2, "does not vary in time");
}

#[test]
fn a_fold_by_time_is_predicted_from_earlier_rows_alone() {
    let scratch = scratch();
    let line =
        format!("gwr {MODEL} --time day -b adaptive:200 --time-bandwidth 300 --folds 4 --fold-by time");
    let (before, summary) = fit(&scratch, &line);
    scratch.write("sales.csv", &sales(300, 5.0));
    let (after, _) = fit(&scratch, &line);
    let [day, fold] = ["day", "fold"].map(|name| column(&before, name));
    let last = |wanted: f64| (0..300).filter(|&i| fold[i] == wanted).map(|i| day[i]).fold(0.0, f64::max);
    assert!((0..300).all(|i| if fold[i].is_nan() { day[i] < 90.0 } else { day[i] > last(fold[i] - 1.0) }));
    assert_eq!(summary["held_out"]["n"], fold.iter().filter(|it| !it.is_nan()).count());

    // The second fold runs past day 200, but the rows before it do not.
    let [before, after] = [before, after].map(|out| column(&out, "held_out"));
    for i in (0..300).filter(|&i| !fold[i].is_nan()) {
        assert_eq!((before[i] - after[i]).abs() < 1e-9, fold[i] <= 2.0, "row {i}");
    }
}

#[test]
fn rows_with_one_value_stay_in_one_fold() {
    let scratch = scratch();
    let (out, summary) =
        fit(&scratch, &format!("gwr {MODEL} -b adaptive:80 --folds 3 --fold-by column:group"));
    let folds = column(&out, "fold");
    assert!((7..300).all(|i| folds[i] == folds[i - 7]));
    assert!([1.0, 2.0, 3.0].iter().all(|fold| folds.contains(fold)));
    assert_eq!(summary["held_out"]["fold_column"], "group");
    scratch.fail(&format!("gwr {MODEL} --folds 8 --fold-by column:group"), 1, "7 distinct values");
}

#[test]
fn local_statistics_take_the_weight_in_time() {
    let scratch = scratch();
    let (out, _) =
        fit(&scratch, "stats sales.csv --vars y -k boxcar -b fixed:0.8 --time date --time-bandwidth 30.5");
    let [u, v, day, y] = ["u", "v", "day", "y"].map(|name| column(&out, name));
    let mean = |i: usize| {
        let near =
            (0..300).filter(|&j| (u[i] - u[j]).hypot(v[i] - v[j]) <= 0.8 && (day[i] - day[j]).abs() <= 30.5);
        near.clone().map(|j| y[j]).sum::<f64>() / near.count() as f64
    };
    assert_close(&column(&out, "mean_y"), &Vec::from_iter((0..300).map(mean)), 1e-9, "the mean");

    scratch.write("sales.csv", &sales(300, 5.0));
    for options in ["", "--past-only"] {
        let (_, searched) = fit(&scratch, &format!("stats sales.csv --vars y,a --time date {options}"));
        assert!(number(&searched, "/time_bandwidth") < 100.0, "{options}");
    }
}

#[test]
fn times_are_read_as_people_write_them() {
    let scratch = scratch();
    let (expected, _) = fit(&scratch, &format!("gwr {MODEL} {SET}"));
    let rewrite = |write: &dyn Fn(usize, &[&str]) -> String| {
        let line = |(row, line): (usize, &str)| {
            let mut cells = Vec::from_iter(line.split(',').map(str::to_owned));
            if row > 0 {
                cells[2] = write(row, &Vec::from_iter(cells[3].split('-')));
            }
            cells.join(",") + "\n"
        };
        scratch.write("sales.csv", &String::from_iter(sales(300, 0.0).lines().enumerate().map(line)));
    };
    let styles: [fn(&[&str]) -> String; 3] = [
        |it| it.concat(),
        |it| format!("{}/{}/{}", it[2], it[1], it[0]),
        |it| it.join("-") + "T06:30:00+01:00",
    ];
    for style in styles {
        rewrite(&|_, parts| style(parts));
        let (out, _) = fit(&scratch, &format!("gwr {MODEL} {SET}"));
        assert_close(
            &column(&out, "beta_b"),
            &column(&expected, "beta_b"),
            1e-8,
            &style(&["2021", "01", "02"]),
        );
    }

    rewrite(&|row, parts| if row == 9 { String::new() } else { parts.join("-") });
    let ran = scratch.succeed(&format!("gwr {MODEL} {SET} -o out.csv"));
    assert!(ran.stderr.contains("`day`") && column(&scratch.read("out.csv"), "beta_b")[8].is_nan());
    rewrite(&|row, parts| if row == 9 { "2021-02-30".into() } else { parts.join("-") });
    scratch.fail(&format!("gwr {MODEL} {SET}"), 1, "2021-02-30");
    rewrite(&|_, _| "2021-05-01".into());
    scratch.fail(&format!("gwr {MODEL} {SET}"), 1, "the same time, 2021-05-01");
    rewrite(&|_, parts| format!("01/{}/2021", parts[1]));
    scratch.fail(&format!("gwr {MODEL} {SET}"), 1, "`dmy` or `mdy`");
    let (_, summary) = fit(&scratch, &format!("gwr {MODEL} {SET} --date-order dmy"));
    assert_eq!(summary["time_span"][1], "2021-12-01");
}

#[test]
fn what_makes_no_sense_with_time_is_refused() {
    let scratch = scratch();
    let refusals = [
        ("gwr", "--time day --time-bandwidth 6m", 1, "holds numbers"),
        ("gwr", "--time day --time-bandwidth 5,6", 2, "`mgwr` takes one for each term"),
        ("gwr", "--time day --time-bandwidth 0", 2, "above 0"),
        ("gwr", "--time day --time-kernel rank", 2, "a length"),
        ("gwr", "--time day --period 1", 1, "one point of a cycle"),
        ("gwr", "--time day --grid 0.5", 2, "--at-time"),
        ("gwr", "--time day --sweep 50,60", 2, "set the bandwidth in time"),
        ("gwr", "--time day --autoregressive 4", 2, "whatever their time"),
        ("gwr", "--time day --diagnostics variability", 2, "over space alone"),
        ("gwr", "--time day -b adaptive:3 --time-bandwidth 0.5", 1, "too small"),
        ("gwr", "--past-only", 2, "--time"),
        ("gwr", "--folds 3 --fold-by time", 2, "--time"),
        ("mgwr", "--time day --time-bandwidth 5,6", 2, "3 terms"),
        ("mgwr", "--time day --strategy preset", 2, "keep the defaults"),
        ("gwr", "--time day --errors total", 2, "use `robust` or `cluster:COLUMN`"),
        ("mgwr", "--absorb group --errors total", 2, "use `robust` or `cluster:COLUMN`"),
        ("svc", "--time day", 2, "`gwr` and `mgwr` take --time"),
        ("svc", "--absorb group", 2, "`gwr` and `mgwr` take --absorb"),
    ];
    for (command, options, status, says) in refusals {
        scratch.fail(&format!("{command} {MODEL} {options}"), status, says);
    }
}

#[test]
fn robust_and_clustered_errors_take_the_weight_in_time() {
    let scratch = scratch();
    for (errors, groups) in [("robust", 300), ("cluster:group", 7)] {
        let options = format!("--time day -k gaussian --time-bandwidth 40 --errors {errors}");
        let (out, _) = fit(&scratch, &format!("gwr {MODEL} -b fixed:global {options}"));
        let [day, a, b, residual, influence] =
            ["day", "a", "b", "residual", "influence"].map(|it| column(&out, it));
        let x = [vec![1.0; 300], a, b];
        let weight = |j: usize| (-0.5 * ((day[0] - day[j]) / 40.0).powi(2)).exp();
        let of_group = |group: usize| {
            let left_out =
                (0..300).map(|j| f64::from(j % groups == group) * residual[j] / (1.0 - influence[j]));
            regress(&x, &Vec::from_iter(left_out), weight)[2].powi(2)
        };
        let expected = (0..groups).map(of_group).sum::<f64>().sqrt();
        assert_close(&[column(&out, "se_b")[0] / expected], &[1.0], 1e-7, errors);

        // With one term, a multiscale fit is the same regression.
        let [single, multiscale] = ["gwr", "mgwr --no-standardize"].map(|command| {
            let (out, _) =
                fit(&scratch, &format!("{command} sales.csv -f y~b-1 --coords u,v -b fixed:0.6 {options}"));
            column(&out, "se_b")
        });
        assert_close(&multiscale, &single, 1e-5, errors);
    }
}
