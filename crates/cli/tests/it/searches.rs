//! The shortcuts of bandwidth searches, against fits at set bandwidths.

use serde_json::Value;

use crate::support::{Scratch, column, draw};

/// A folder with `data.csv`, whose `columns` follow the coordinates `u` and `v`.
fn data<const N: usize>(columns: &str, rows: usize, row: impl Fn(usize) -> [f64; N]) -> Scratch {
    let lines = (0..rows).map(|index| row(index).map(|value| value.to_string()).join(",") + "\n");
    let scratch = Scratch::new();
    scratch.write("data.csv", &format!("u,v,{columns}\n{}", lines.collect::<String>()));
    scratch
}

#[track_caller]
fn summary(scratch: &Scratch, line: &str) -> Value {
    scratch.succeed(&format!("{line} data.csv --coords u,v -q -o out.csv --summary out.json"));
    scratch.json("out.json")
}

fn aicc(summary: &Value) -> f64 {
    summary["aicc"].as_f64().unwrap()
}

#[test]
fn a_family_takes_the_better_of_two_equilibria_in_any_order_of_its_terms() {
    let scratch = data("a,b,z", 300, |row| {
        let [u, v] = [40, 41].map(|stream| draw(row, stream));
        let a = (3.0 * u).sin() + 0.3 * draw(row, 42);
        let b = v + u + 0.3 * draw(row, 43);
        let mean = (3.0 + 0.3 * a * (3.0 * v).sin() + 0.2 * b).exp();
        [u, v, a, b, (mean + (3.0 * mean).sqrt() * draw(row, 44)).round()]
    });
    let fit = |options: &str| summary(&scratch, &format!("mgwr --family poisson {options}"));
    let searched = fit("-f z~a+b");
    // From the best GWR alone the search ends here, with the variation of `a` given to `b`.
    let first = fit("-f z~a+b --bandwidth adaptive:300,97,48");
    assert!(aicc(&searched) < aicc(&first) - 2.0);
    assert_eq!(searched["bandwidth"]["b"], 300);
    assert_eq!(fit("-f z~b+a")["bandwidth"], searched["bandwidth"]);
}

#[test]
fn scores_that_fall_until_a_place_is_separated_end_at_that_edge() {
    let scratch = data("a,z", 6000, |row| {
        let [u, v, a] = [0, 1, 2].map(|stream| draw(row, stream));
        let odds = 1.5 * (7.0 * u).sin() * (7.0 * v).cos() + 0.2 * a;
        [u, v, a, f64::from(u.hypot(v) > 0.33 && draw(row, 3) < odds)]
    });
    let fit = |options: &str| summary(&scratch, &format!("gwr -f z~a --family binomial {options}"));
    let has_gaps = || column(&scratch.read("out.csv"), "beta_a").iter().any(|beta| beta.is_nan());
    let searched = fit("--threads 1");
    assert!(!has_gaps());
    assert_eq!(fit("--threads 3"), searched);

    let edge = searched["bandwidth"].as_u64().unwrap();
    assert!(aicc(&fit(&format!("--bandwidth adaptive:{}", edge + edge / 50))) > aicc(&searched));
    fit(&format!("--bandwidth adaptive:{}", edge - edge / 100));
    assert!(has_gaps());
}
