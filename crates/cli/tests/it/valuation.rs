//! A valuation: the data's units, ratio statistics, calibrated intervals and the terms' parts.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::prediction::assert_close;
use crate::support::{Scratch, column, draw, has_line};

const MODEL: &str = "-f log(price)~area+kind --coords u,v";
const FITS: [&str; 3] = ["gwr -b adaptive:80", "mgwr -b adaptive:60,150,global,global", "svc --global kind"];

/// Made-up sales. The errors of small houses are several times those of large ones, and are not normal.
fn sales(rows: impl Iterator<Item = usize>) -> String {
    let sale = |row: usize| {
        let [u, v, area, noise] = [0, 1, 2, 3].map(|stream| draw(row, stream));
        let error = 0.3 * (-0.9 * area).exp() * noise * noise.abs();
        let log = 12.0 + 0.3 * u + (0.8 + 0.1 * v) * area + 0.1 * (row % 3) as f64 + error;
        let kind = ["flat", "house", "villa"][row % 3];
        format!("{u},{v},{area},{kind},{},{:.0}\n", 8 + row % 4, log.exp())
    };
    rows.map(sale).fold("u,v,area,kind,zone,price\n".to_owned(), |all, row| all + &row)
}

fn with_sales(sold: usize, held: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("sold.csv", &sales(0..sold));
    scratch.write("held.csv", &sales(sold..sold + held));
    scratch
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f64>() / values.len() as f64
}

fn map(values: &[f64], change: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter().copied().map(change).collect()
}

/// Checks a summary of errors against the definitions, over some rows of a table. The predictions' columns start
/// with the `stem`.
#[track_caller]
fn assert_statistics(summary: &Value, table: &str, stem: &str, rows: &[usize]) {
    let pick = |name: &str| {
        let values = column(table, name);
        Vec::from_iter(rows.iter().map(|&row| values[row]))
    };
    let p = pick("price");
    let [v, lower, upper] =
        ["median", "lower_original", "upper_original"].map(|it| pick(&format!("{stem}_{it}")));
    let n = rows.len();
    let r = Vec::from_iter((0..n).map(|i| v[i] / p[i]));
    let mut sorted = r.clone();
    sorted.sort_by(f64::total_cmp);
    let m = if n % 2 == 1 { sorted[n / 2] } else { (sorted[n / 2 - 1] + sorted[n / 2]) / 2.0 };
    let x = Vec::from_iter((0..n).map(|i| ((p[i] + v[i] / m) / 2.0).ln() / 2f64.ln()));
    let y = map(&r, |r| (r - m) / m);
    let [mean_x, mean_y] = [&x, &y].map(|values| mean(values.clone()));
    let slope =
        (mean((0..n).map(|i| x[i] * y[i])) - mean_x * mean_y) / (mean(map(&x, |x| x * x)) - mean_x * mean_x);
    for (key, expected) in [
        ("n", n as f64),
        ("rmse", mean(map(&r, |r| r.ln().powi(2))).sqrt()),
        ("coverage", mean((0..n).map(|i| f64::from(lower[i] <= p[i] && p[i] <= upper[i])))),
        ("median_ratio", m),
        ("cod", 100.0 * mean(map(&y, f64::abs))),
        ("prd", mean(r.clone()) * p.iter().sum::<f64>() / v.iter().sum::<f64>()),
        ("prb", slope),
    ] {
        assert_close(&[summary[key].as_f64().expect(key)], &[expected], 1e-8, key);
    }
}

/// The same overall, in each zone and in each tenth.
#[track_caller]
fn assert_all_statistics(summary: &Value, table: &str, stem: &str) {
    let zones = column(table, "zone");
    let mut rows = Vec::from_iter(0..zones.len());
    assert_statistics(summary, table, stem, &rows);
    assert_eq!(Vec::from_iter(summary["by"].as_object().unwrap().keys()), ["8", "9", "10", "11"]);
    for zone in 8..12 {
        let own = Vec::from_iter(rows.iter().copied().filter(|&row| zones[row] == f64::from(zone)));
        assert_statistics(&summary["by"][zone.to_string()], table, stem, &own);
    }
    let predictions = column(table, stem);
    rows.sort_by(|&a, &b| predictions[a].total_cmp(&predictions[b]));
    for (tenth, rows) in rows.chunks(zones.len() / 10).enumerate() {
        assert_statistics(&summary["tenths"][tenth], table, stem, rows);
    }
}

#[test]
fn logs_are_undone_with_the_smearing_of_the_leave_one_out_residuals() {
    let scratch = with_sales(200, 20);
    for fit in FITS {
        scratch.succeed(&format!("{fit} sold.csv {MODEL} -o fit.csv --save m"));
        let fitted = scratch.read("fit.csv");
        let name = if fit.starts_with("mgwr") { "fitted_original" } else { "fitted" };
        let [price, logs, influence] = ["price", name, "influence"].map(|name| column(&fitted, name));
        let smearing = mean((0..200).map(|i| ((price[i].ln() - logs[i]) / (1.0 - influence[i])).exp()));

        let ran = scratch.succeed("predict m held.csv -o out.csv --summary s.json");
        assert!(has_line(&ran.stdout, "Predictions in the data's units"), "{}", ran.stdout);
        assert_close(&[scratch.json("s.json")["smearing"].as_f64().unwrap()], &[smearing], 1e-10, fit);
        let out = scratch.read("out.csv");
        for (undone, logs, factor) in [
            ("prediction_median", "prediction", 1.0),
            ("prediction_mean", "prediction", smearing),
            ("prediction_lower_original", "prediction_lower", 1.0),
            ("prediction_upper_original", "prediction_upper", 1.0),
        ] {
            assert_close(
                &column(&out, undone),
                &map(&column(&out, logs), |it| factor * it.exp()),
                1e-10,
                undone,
            );
        }
    }
}

#[test]
fn the_residuals_of_the_smearing_are_those_of_refits_without_each_row() {
    let scratch = with_sales(40, 1);
    let fit = format!("gwr sold.csv {MODEL} -k gaussian -b fixed:0.9");
    scratch.succeed(&format!("{fit} --folds 40 -o fit.csv --save m"));
    scratch.succeed("predict m held.csv --summary s.json");
    let [price, median] = ["price", "held_out_median"].map(|name| column(&scratch.read("fit.csv"), name));
    let smearing = mean((0..40).map(|i| price[i] / median[i]));
    assert_close(&[scratch.json("s.json")["smearing"].as_f64().unwrap()], &[smearing], 1e-9, "smearing");
}

#[test]
fn every_logarithm_leads_back_to_the_same_values() {
    let scratch = with_sales(100, 20);
    let undone = |response: &str, options: &str| {
        scratch.succeed(&format!(
            "gwr sold.csv -f {response}~area --coords u,v -b adaptive:60 --save m {options}"
        ));
        scratch.succeed("predict m held.csv -o out.csv --summary s.json");
        let out = scratch.read("out.csv");
        let names = ["prediction_median", "prediction_mean", "prediction_upper_original"];
        out.contains(names[0]).then(|| names.map(|name| column(&out, name)).concat())
    };
    let natural = undone("log(price)", "").unwrap();
    for response in ["log2(price)", "log10(price)", "I(log(price))"] {
        assert_close(&undone(response, "").unwrap(), &natural, 1e-9, response);
    }
    assert_close(&undone("log(price)", "--standardize").unwrap(), &natural, 1e-9, "standardised");
    assert_close(&undone("log(price/1000)", "").unwrap(), &map(&natural, |it| it / 1e3), 1e-9, "thousands");
    assert_close(&undone("log1p(price)", "").unwrap(), &undone("log(1+price)", "").unwrap(), 1e-9, "log1p");
    let shifted = undone("log(price+50000)", "").unwrap();
    let logs = column(&scratch.read("out.csv"), "prediction");
    assert_close(&shifted[..20], &map(&logs, |it| it.exp() - 5e4), 1e-9, "shifted");

    // A root is no price, and the upper quartile is no median.
    for (response, options) in [("sqrt(price)", ""), ("log(price)", "--quantile 0.75")] {
        assert!(undone(response, options).is_none());
        assert!(scratch.json("s.json")["held_out"]["cod"].is_null());
    }
    assert!(undone("price", "").is_none() && scratch.json("s.json")["held_out"]["cod"].is_f64());
}

#[test]
fn a_model_without_leave_one_out_residuals_says_that_it_has_no_mean() {
    let scratch = with_sales(100, 20);
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/models");
    fs::copy(samples.join("places.csv"), scratch.path("places.csv")).unwrap();
    fs::copy(samples.join("v1-log.model"), scratch.path("released")).unwrap();
    scratch.succeed(&format!("gwr sold.csv {MODEL} -b adaptive:60 --quantile 0.5 --save median"));
    for line in ["predict released places.csv -o out.csv", "predict median held.csv -o out.csv"] {
        let ran = scratch.succeed(line);
        assert!(ran.stderr.contains("there is no `prediction_mean`"), "{}", ran.stderr);
        let out = scratch.read("out.csv");
        assert!(!out.contains("prediction_mean"));
        assert_close(
            &column(&out, "prediction_median"),
            &map(&column(&out, "prediction"), f64::exp),
            1e-12,
            line,
        );
    }
}

#[test]
fn a_mean_that_rests_on_one_wild_price_is_doubted() {
    let scratch = with_sales(100, 20);
    scratch.write("sold.csv", &(sales(0..100) + "0,0,0,flat,8,90000000\n"));
    scratch.succeed(&format!("gwr sold.csv {MODEL} -b adaptive:90 --save m"));
    assert!(scratch.succeed("predict m held.csv").stderr.contains("`prediction_mean` rests on one row"));
}

#[test]
fn folds_give_intervals_and_ratio_statistics() {
    let scratch = with_sales(200, 0);
    for fit in FITS {
        let ran = scratch
            .succeed(&format!("{fit} sold.csv {MODEL} --folds 2 --by zone -o out.csv --summary s.json"));
        assert_all_statistics(&scratch.json("s.json")["held_out"], &scratch.read("out.csv"), "held_out");
        for start in ["Ratio statistics", "Error by tenth", "Error by zone", "11 50"] {
            assert!(has_line(&ran.stdout, start) && ran.stdout.contains("0.98 to 1.03"), "{}", ran.stdout);
        }
    }
}

#[test]
fn a_fold_gets_what_a_saved_model_of_the_other_rows_predicts() {
    let scratch = with_sales(300, 0);
    let fit = format!("{MODEL} -b adaptive:80 --calibrate --level 0.9");
    scratch.succeed(&format!(
        "gwr sold.csv {fit} --folds 4 --fold-by column:zone --by zone -o all.csv --summary all.json"
    ));
    scratch.write("rest.csv", &sales((0..300).filter(|row| row % 4 != 0)));
    scratch.write("held.csv", &sales((0..300).step_by(4)));
    scratch.succeed(&format!("gwr rest.csv {fit} --save m"));
    scratch.succeed("predict m held.csv --level 0.9 -o out.csv --summary s.json");
    for end in ["", "_lower", "_upper", "_median", "_mean", "_lower_original", "_upper_original"] {
        let in_fold = column(&scratch.read("all.csv"), &format!("held_out{end}")).into_iter().step_by(4);
        let predicted = column(&scratch.read("out.csv"), &format!("prediction{end}"));
        assert_close(&Vec::from_iter(in_fold), &predicted, 1e-8, end);
    }
    let [of_fold, of_file] =
        [&scratch.json("all.json")["held_out"]["by"]["8"], &scratch.json("s.json")["held_out"]].map(|it| {
            ["rmse", "mae", "r2", "coverage", "median_ratio", "cod", "prd", "prb"]
                .map(|key| it[key].as_f64().unwrap())
        });
    assert_close(&of_fold, &of_file, 1e-8, "statistics");
}

#[test]
fn a_file_with_prices_gets_its_statistics_whole_or_in_pieces() {
    let scratch = with_sales(200, 0);
    // The long notes make the file pass through in several pieces.
    let notes = format!(",{}\n", "x".repeat(3000));
    scratch.write("held.csv", &sales(200..2200).replace('\n', &notes));
    scratch.succeed(&format!("gwr sold.csv {MODEL} -b adaptive:80 --save m"));
    scratch.succeed("predict m held.csv --by zone -o out.csv --summary s.json");
    let streamed = scratch.json("s.json")["held_out"].clone();
    assert_all_statistics(&streamed, &scratch.read("out.csv"), "prediction");
    assert_eq!(streamed["fitted"], 0);

    scratch.succeed("predict m held.csv --by zone --report page.html --summary s.json");
    assert_close(
        &[scratch.json("s.json")["held_out"]["cod"].as_f64().unwrap()],
        &[streamed["cod"].as_f64().unwrap()],
        1e-9,
        "whole",
    );
    let page = scratch.read("page.html");
    for words in
        ["Ratio statistics", "0.98 to 1.03", "Error by zone", "Do the intervals hold?", "valued alike?"]
    {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn rows_without_a_usable_price_are_predicted_and_not_scored() {
    let scratch = with_sales(100, 0);
    scratch.succeed(&format!("mgwr sold.csv {MODEL} -b adaptive:60,90,global,global --save m"));
    scratch.write("mixed.csv", &(sales(95..110) + "0,0,0,flat,8,0\n0,0,0,flat,8,unsold\n0,0,0,flat,8,\n"));
    let ran = scratch.succeed("predict m mixed.csv -o out.csv --summary s.json");
    assert!(column(&scratch.read("out.csv"), "prediction_mean").iter().all(|value| *value > 0.0));
    assert!(ran.stderr.contains("leave out 2 rows where `log(price)`"), "{}", ran.stderr);
    assert!(has_line(&ran.stdout, "The model was fitted to 5 of these rows"), "{}", ran.stdout);
    assert_statistics(
        &scratch.json("s.json")["held_out"],
        &scratch.read("out.csv"),
        "prediction",
        &Vec::from_iter(0..15),
    );

    // A coordinate that has the response's name is no response.
    scratch.write("named.csv", "u,price,area,kind\n0,0.5,0,flat\n");
    scratch.succeed("predict m named.csv --coords u,price --summary s.json");
    assert!(scratch.json("s.json")["held_out"].is_null());
}

#[test]
fn calibrated_intervals_hold_for_cheap_and_dear_rows() {
    let scratch = with_sales(1000, 4000);
    let coverages = |fit: &str| {
        scratch.succeed(&format!("{fit} sold.csv {MODEL} --save m"));
        scratch.succeed("predict m held.csv --level 0.9 --summary s.json -o out.csv");
        let summary = scratch.json("s.json");
        Vec::from_iter(
            (0..10).map(|tenth| summary["held_out"]["tenths"][tenth]["coverage"].as_f64().unwrap()),
        )
    };
    let plain = coverages(FITS[0]);
    assert!(plain[0] < 0.75 && plain[9] > 0.99, "{plain:?}");
    for fit in FITS
        .into_iter()
        .chain(["gwr -b adaptive:200 --heteroskedastic", "gwr -b adaptive:200 --robust filter"])
    {
        // Among the 400 rows of a tenth, the share has a standard error of 0.015; the calibration adds as much.
        let calibrated = coverages(&format!("{fit} --calibrate"));
        assert!(calibrated.iter().all(|share| (share - 0.9).abs() < 0.07), "{fit}: {calibrated:?}");
        assert!((mean(calibrated) - 0.9).abs() < 0.025, "{fit}");
        let [price, log, error] =
            ["price", "prediction", "prediction_se"].map(|it| column(&scratch.read("out.csv"), it));
        let variance = mean((0..4000).map(|i| ((price[i].ln() - log[i]) / error[i]).powi(2)));
        assert!((variance - 1.0).abs() < 0.2, "{fit}: {variance}");
    }
}

#[test]
fn the_parts_sum_to_the_prediction_and_are_measured_from_the_average_row() {
    let scratch = with_sales(150, 20);
    let area = mean(column(&scratch.read("sold.csv"), "area"));
    for fit in FITS {
        scratch.succeed(&format!("{fit} sold.csv {MODEL} --save m"));
        scratch.succeed("predict m held.csv --parts -o out.csv");
        let out = scratch.read("out.csv");
        assert!(out.lines().next().unwrap().ends_with("part_Intercept,part_area,part_kind"));
        let stem = if fit.starts_with("mgwr") { "beta_original" } else { "beta" };
        let [level, slope, house, villa] = ["Intercept", "area", "kind[house]", "kind[villa]"]
            .map(|term| column(&out, &format!("{stem}_{term}")));
        let own = column(&out, "area");
        // A third of the sales are of each kind.
        let average_kind = |i: usize| (house[i] + villa[i]) / 3.0;
        let by_row = |value: &dyn Fn(usize) -> f64| Vec::from_iter((0..20).map(value));
        let parts = [
            ("part_Intercept", by_row(&|i| level[i] + slope[i] * area + average_kind(i))),
            ("part_area", by_row(&|i| slope[i] * (own[i] - area))),
            ("part_kind", by_row(&|i| [0.0, house[i], villa[i]][i % 3] - average_kind(i))),
        ];
        parts.iter().for_each(|(name, expected)| assert_close(&column(&out, name), expected, 1e-9, name));
        let sums = by_row(&|i| parts.iter().map(|part| part.1[i]).sum());
        assert_close(&sums, &column(&out, "prediction"), 1e-9, fit);
    }
}

#[test]
fn a_curve_is_one_part() {
    let scratch = with_sales(150, 20);
    for fit in ["gwr -b adaptive:80", "svc"] {
        scratch.succeed(&format!("{fit} sold.csv -f log(price)~s(area) --coords u,v --calibrate --save m"));
        scratch.succeed("predict m held.csv --parts -o out.csv");
        let out = scratch.read("out.csv");
        assert!(out.lines().next().unwrap().ends_with("_original,part_Intercept,part_s(area)"));
        // A curve sums to 0 over the data, so it is measured from the average row already.
        assert_close(&column(&out, "part_s(area)"), &column(&out, "effect_s(area)"), 1e-9, fit);
        assert_close(&column(&out, "part_Intercept"), &column(&out, "beta_Intercept"), 1e-9, fit);
    }
}

#[test]
fn the_parts_of_a_family_sum_to_its_linear_predictor() {
    let scratch = with_sales(100, 20);
    scratch.succeed(
        "gwr sold.csv -f price~area --coords u,v -b adaptive:60 --family gamma --exposure zone --save m",
    );
    scratch.succeed("predict m held.csv --parts -o out.csv");
    let out = scratch.read("out.csv");
    let [level, area, offset] =
        ["part_Intercept", "part_area", "part_(offset)"].map(|name| column(&out, name));
    assert_close(&offset, &map(&column(&out, "zone"), f64::ln), 1e-12, "offset");
    let means = Vec::from_iter((0..20).map(|i| (level[i] + area[i] + offset[i]).exp()));
    assert_close(&means, &column(&out, "prediction"), 1e-9, "sum");
}

#[test]
fn a_surface_has_the_same_results_as_its_cells_in_a_table() {
    let scratch = with_sales(100, 0);
    scratch.succeed("gwr sold.csv -f log(price)~u --coords u,v -b adaptive:60 --calibrate --save m");
    scratch.succeed("predict m --grid 0.5 --parts -o cells.csv");
    let cells = scratch.read("cells.csv");
    let places = column(&cells, "x").into_iter().zip(column(&cells, "y")).map(|(u, v)| format!("{u},{v}\n"));
    scratch.write("places.csv", &format!("u,v\n{}", String::from_iter(places)));
    scratch.succeed("predict m places.csv --parts -o out.csv");
    for name in ["prediction_mean", "prediction_lower_original", "part_u"] {
        assert_close(&column(&cells, name), &column(&scratch.read("out.csv"), name), 1e-9, name);
    }
}

#[test]
fn what_makes_no_sense_is_refused() {
    let scratch = with_sales(50, 10);
    let fit = format!("gwr sold.csv {MODEL} -b adaptive:40");
    scratch.succeed(&format!("{fit} --calibrate --save m"));
    scratch.write("unsold.csv", "u,v,area,kind,zone\n0,0,0,flat,8\n");
    for (line, status, says) in [
        (format!("{fit} --by zone"), 2, "--folds"),
        (format!("{fit} --folds 2 --by zones"), 1, "did you mean `zone`"),
        (format!("{fit} --parts"), 2, "give the option to `predict`"),
        (format!("{fit} --calibrate --family gamma"), 2, "cannot be calibrated"),
        (format!("svc sold.csv {MODEL} --calibrate --family gamma"), 2, "cannot be calibrated"),
        (format!("mgwr sold.csv {MODEL} --calibrate --inference none"), 2, "no errors, level or intervals"),
        (format!("{fit} --calibrate --quantile 0.5"), 2, "no errors, level or intervals"),
        (
            format!("{fit} --calibrate --level 0.99 --save n"),
            1,
            "needs the errors of 199 rows, and there are 50",
        ),
        ("predict m held.csv --level 0.99".into(), 1, "needs the errors of 199 rows"),
        ("predict m held.csv --calibrate".into(), 2, "fit again with --save"),
        ("predict m held.csv --by zones".into(), 1, "did you mean `zone`"),
        ("predict m unsold.csv --by zone -o out.csv".into(), 1, "must have `price`"),
        ("predict m --grid 0.5 --by zone".into(), 2, "a surface has none"),
    ] {
        scratch.fail(&line, status, says);
    }
}
