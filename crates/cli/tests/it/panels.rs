//! Absorbing the units of a panel, against regressions with a dummy for each unit.

use crate::support::{Scratch, column, draw};
use crate::time::{assert_close, regress};

const UNITS: usize = 30;
const MODEL: &str = "panel.csv -f y~a+b --coords u,v --absorb unit";

/// Units with from one to six rows, whose levels go with their `a`.
fn scratch() -> Scratch {
    let mut text = String::from("unit,u,v,year,a,b,size,w,y\n");
    for (unit, year) in (0..UNITS).flat_map(|unit| (0..=unit % 6).map(move |year| (unit, year))) {
        let [u, v, level] = [1, 2, 3].map(|stream| draw(unit, stream));
        let [a, b, noise] = [4, 5, 6].map(|stream| draw(10 * unit + year, stream));
        let a = a + level;
        let y = 5.0 * level + (2.0 + u) * a - b + 0.1 * noise;
        text += &format!("{unit},{u},{v},{},{a},{b},{},{},{y}\n", 2000 + year, unit % 4, 1 + year % 3);
    }
    let scratch = Scratch::new();
    scratch.write("panel.csv", &text);
    scratch
}

#[test]
fn each_place_has_the_fit_with_a_dummy_for_every_unit() {
    let scratch = scratch();
    scratch.succeed(&format!("gwr {MODEL} -k gaussian -b fixed:0.7 --weights w -o out.csv --save m"));
    let out = scratch.read("out.csv");
    let [unit, u, v, a, b, w, y] = ["unit", "u", "v", "a", "b", "w", "y"].map(|name| column(&out, name));
    let dummy = |own: usize| Vec::from_iter(unit.iter().map(|&unit| f64::from(unit == own as f64)));
    let x = Vec::from_iter((0..UNITS).map(dummy).chain([a.clone(), b.clone()]));
    let found = ["beta_a", "effect", "fitted", "influence"].map(|name| column(&out, name));
    for i in (0..y.len()).step_by(4) {
        let weight = |j: usize| w[j] * (-0.5 * ((u[i] - u[j]).hypot(v[i] - v[j]) / 0.7).powi(2)).exp();
        let fitted = |beta: &[f64]| beta[unit[i] as usize] + beta[UNITS] * a[i] + beta[UNITS + 1] * b[i];
        let beta = regress(&x, &y, weight);
        let influence =
            fitted(&regress(&x, &Vec::from_iter((0..y.len()).map(|j| f64::from(i == j))), weight));
        let expected = [beta[UNITS], beta[unit[i] as usize], fitted(&beta), influence];
        assert_close(&found.each_ref().map(|values| values[i]), &expected, 1e-8, &format!("row {i}"));
    }

    scratch.succeed("predict m panel.csv -o predicted.csv");
    assert_close(&column(&scratch.read("predicted.csv"), "prediction"), &found[2], 1e-8, "predictions");
    scratch.write("new.csv", "unit,u,v,a,b\n3,0,0,1,1\n99,0,0,1,1\n");
    let ran = scratch.succeed("predict m new.csv -o predicted.csv");
    assert!(ran.stderr.contains("unit[99]"), "{}", ran.stderr);
    assert!(
        matches!(column(&scratch.read("predicted.csv"), "prediction")[..], [a, b] if a.is_finite() && b.is_nan())
    );
}

#[test]
fn equal_weights_give_the_regression_with_dummies_and_all_its_measures() {
    let scratch = scratch();
    scratch.succeed(
        "gwr panel.csv -f y~a+b+C(year)+C(unit) --coords u,v -b adaptive:global --summary d.json -o d.csv",
    );
    let dummies = scratch.json("d.json");
    for command in ["gwr", "mgwr --no-standardize"] {
        let model = MODEL.replace("a+b", "a+b+C(year)");
        scratch.succeed(&format!("{command} {model} -b adaptive:global --summary s.json -o out.csv"));
        let absorbed = scratch.json("s.json");
        for key in
            ["/rss", "/r2", "/trace_s", "/trace_sts", "/aicc", "/sigma2", "/global/aicc", "/global/se/a"]
        {
            let [own, other] = [&absorbed, &dummies].map(|it| it.pointer(key).unwrap().as_f64().unwrap());
            assert_close(&[own], &[other], 1e-6, &format!("{command} {key}"));
        }
        let [own, other] = ["out.csv", "d.csv"].map(|file| column(&scratch.read(file), "se_a"));
        assert_close(&own, &other, 1e-6, command);
    }
}

#[test]
fn a_search_counts_the_levels_and_finds_the_slope_that_varies() {
    let scratch = scratch();
    for options in ["", "--global b"] {
        let ran = scratch.succeed(&format!("gwr {MODEL} {options} --summary s.json --folds 5"));
        assert!(ran.stdout.contains("cluster:unit"), "{}", ran.stdout);
        let summary = scratch.json("s.json");
        let scores = summary["search"]["curve"]["score"].as_array().unwrap();
        let lowest = scores.iter().map(|it| it.as_f64().unwrap()).fold(f64::INFINITY, f64::min);
        assert_close(&[lowest], &[summary["aicc"].as_f64().unwrap()], 1e-7, options);
        assert!(summary["held_out"]["rmse"].as_f64() < summary["held_out"]["global"]["rmse"].as_f64());
    }
    scratch.succeed(&format!("mgwr {MODEL} --summary s.json -o out.csv --save m"));
    let sizes = &scratch.json("s.json")["bandwidth"];
    assert!(sizes["a"].as_f64() < sizes["b"].as_f64(), "{sizes}");
    scratch.succeed("predict m panel.csv -o predicted.csv");
    let predicted = column(&scratch.read("predicted.csv"), "prediction");
    assert_close(&predicted, &column(&scratch.read("out.csv"), "fitted_original"), 1e-6, "predictions");
}

#[test]
fn what_the_levels_cannot_be_told_from_is_refused() {
    let scratch = scratch();
    scratch.fail(&format!("gwr {}", MODEL.replace("a+b", "a+size")), 1, "leave out `size`");
    scratch.fail(&format!("gwr {}", MODEL.replace("absorb unit", "absorb size")), 1, "at another place");
    scratch.fail(&format!("gwr {}", MODEL.replace("a+b", "1")), 2, "needs a term");
    for options in
        ["--time year", "--family poisson", "--robust iterate", "--criterion cv", "--diagnostics moran"]
    {
        for command in ["gwr", "mgwr"] {
            scratch.fail(&format!("{command} {MODEL} {options}"), 2, "units cannot be absorbed here");
        }
    }
}

#[test]
fn errors_clustered_by_unit_do_not_count_the_levels_against_the_residuals() {
    let scratch = scratch();
    let model = MODEL.replace("a+b", "a");
    scratch.succeed(&format!(
        "gwr {model} -b adaptive:global --errors cluster:unit -o out.csv --summary s.json"
    ));
    let out = scratch.read("out.csv");
    let [unit, a, residual] = ["unit", "a", "residual"].map(|name| column(&out, name));
    let rows_of = |own: f64| Vec::from_iter((0..a.len()).filter(|&j| unit[j] == own));
    let mean = |rows: Vec<usize>| rows.iter().map(|&j| a[j]).sum::<f64>() / rows.len() as f64;
    let x = Vec::from_iter((0..a.len()).map(|i| a[i] - mean(rows_of(unit[i]))));
    let squares: f64 = x.iter().map(|x| x * x).sum();
    let score = |own: usize| {
        rows_of(own as f64).into_iter().map(|j| x[j] * residual[j] / (squares - x[j] * x[j])).sum::<f64>()
    };
    let expected = (0..UNITS).map(|own| score(own).powi(2)).sum::<f64>().sqrt();
    let global = scratch.json("s.json")["global"]["se"]["a"].as_f64().unwrap();
    assert_close(&[column(&out, "se_a")[0], global], &[expected; 2], 1e-9, "the error of the slope");
}
