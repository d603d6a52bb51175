//! Each variant against a literal version of its definition, and on data whose truth is known.

mod dense;
mod nonlinear;
mod recovery;

use super::EstimatorKind;
use crate::testing::{assert_close, assert_close_with_gaps, key, normals, numbers, surfaces};
use crate::{Column, Criterion, Error, Gwr, Kernel, Monitor, Output, Places, Table};
use crate::{Robust, Variant};

type Data = (Table, Places);
type Change = fn(&mut Gwr);

/// Every variant, and some that combine.
const VARIANTS: [Change; 12] = [
    |gwr| gwr.weights = Some("c".into()),
    |gwr| gwr.global = vec!["a".into()],
    |gwr| (gwr.global, gwr.weights) = (vec!["Intercept".into(), "a".into()], Some("c".into())),
    |gwr| gwr.variant = Some(Variant::Ridge(0.2)),
    |gwr| gwr.variant = Some(Variant::MaxCondition(1.3)),
    |gwr| (gwr.variant, gwr.weights) = (Some(Variant::LocalLinear), Some("c".into())),
    |gwr| gwr.autoregressive = Some(5),
    |gwr| gwr.variant = Some(Variant::Lasso(None)),
    |gwr| gwr.variant = Some(Variant::Quantile(0.3)),
    |gwr| (gwr.robust, gwr.global) = (Some(Robust::Filter), vec!["a".into()]),
    |gwr| (gwr.robust, gwr.variant) = (Some(Robust::Iterate), Some(Variant::Ridge(0.1))),
    |gwr| gwr.heteroskedastic = true,
];

/// [`surfaces`] with case weights `c`, of which some are 0.
fn data(n: usize, seed: u64) -> Data {
    let weights =
        normals(n, seed + 50).iter().map(|z| if *z < -1.5 { 0.0 } else { (0.5 * z).exp() }).collect();
    with(surfaces(n, seed), "c", weights)
}

/// The data with one column added or replaced.
fn with((table, places): Data, name: &str, values: Vec<f64>) -> Data {
    let mut columns = table.into_columns();
    columns.retain(|column| column.name != name);
    columns.push(Column::real(name, values));
    (Table::new(columns).unwrap(), places)
}

fn column(data: &Data, name: &str) -> Vec<f64> {
    data.0.column(name).unwrap().numbers().unwrap().into_owned()
}

fn settings(formula: &str, bandwidth: &str, change: impl Fn(&mut Gwr)) -> Gwr {
    let mut gwr = Gwr::new(formula.parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    change(&mut gwr);
    gwr
}

fn run(gwr: &Gwr, (table, places): &Data) -> Output {
    gwr.fit(table, places, &Monitor::new()).unwrap().into_output()
}

#[test]
fn a_search_finds_the_lowest_score_of_the_variant_itself() {
    let data = data(70, 1);
    for (change, criterion) in
        VARIANTS[..7].iter().flat_map(|it| [(it, Criterion::Aicc), (it, Criterion::Cv)])
    {
        let mut gwr = settings("y ~ a + b", "adaptive", change);
        gwr.criterion = criterion;
        let found = run(&gwr, &data);
        let scores = (key(&found, "search/min") as usize..=70).map(|k| {
            key(&run(&settings("y ~ a + b", &format!("adaptive:{k}"), change), &data), criterion.name())
        });
        let curve = found.summary["search"]["curve"]["score"].as_array().unwrap();
        let lowest = curve.iter().map(|score| score.as_f64().unwrap()).fold(f64::INFINITY, f64::min);
        let best = scores.fold(f64::INFINITY, f64::min);
        assert_close(&[key(&found, criterion.name()), lowest], &[best; 2], 1e-6, &format!("{gwr:?}"));
    }
}

#[test]
fn estimates_at_the_rows_own_places_repeat_the_fit() {
    let (table, places) = data(120, 2);
    for (change, kernel) in VARIANTS.iter().flat_map(|it| [(it, Kernel::Bisquare), (it, Kernel::Gaussian)]) {
        let mut gwr = settings("y ~ a + b + east", "adaptive:50", change);
        gwr.weighting.kernel = kernel;
        let fit = gwr.fit(&table, &places, &Monitor::new()).unwrap();
        let again = fit.at(&places, &Monitor::new()).unwrap();
        for name in ["beta_Intercept", "beta_a", "beta_east", "se_a", "se_b"] {
            assert_eq!(again.column(name).is_some(), fit.output().column(name).is_some());
            if again.column(name).is_some() {
                assert_close_with_gaps(
                    numbers(&again, name),
                    numbers(fit.output(), name),
                    1e-7,
                    &format!("{name}, {gwr:?}"),
                );
            }
        }
    }
}

#[test]
fn a_place_out_of_reach_is_empty() {
    let (table, places) = data(90, 3);
    let far = Places::new(vec![5.0, 80.0], vec![45.0, 45.0]).unwrap();
    for change in VARIANTS {
        let fit = settings("y ~ a + b", "fixed:6", change).fit(&table, &places, &Monitor::new()).unwrap();
        let output = fit.at(&far, &Monitor::new()).unwrap();
        assert_eq!(
            numbers(&output, "beta_a").iter().map(|beta| beta.is_nan()).collect::<Vec<_>>(),
            [false, true]
        );
        assert!(output.warnings().any(|text| text.contains("too few neighbours")));
    }
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let data = data(200, 4);
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for change in VARIANTS {
        let mut gwr = settings("y ~ a + b", "adaptive", change);
        gwr.weighting.min_bandwidth = "50".parse().ok();
        gwr.weighting.max_bandwidth = "60".parse().ok();
        let [one, three] = pools.each_ref().map(|pool| format!("{:?}", pool.install(|| run(&gwr, &data))));
        assert_eq!(one, three);
    }
}

#[test]
fn cancelled_work_stops() {
    let (table, places) = data(80, 5);
    let monitor = Monitor::new();
    monitor.cancel();
    for change in VARIANTS {
        let fit = settings("y ~ a + b", "fixed:5", change).fit(&table, &places, &monitor);
        assert_eq!(fit.unwrap_err(), Error::Cancelled);
    }
}

#[test]
fn what_makes_no_sense_is_refused() {
    let (table, places) = data(60, 6);
    let cases: [(Change, bool, &str); 11] = [
        (|gwr| gwr.global = vec!["z".into()], true, "no term `z`"),
        (|gwr| gwr.global = ["a", "b", "intercept"].map(String::from).into(), true, "every term is global"),
        (
            |gwr| (gwr.global, gwr.variant) = (vec!["a".into()], Some(Variant::LocalLinear)),
            true,
            "cannot have them",
        ),
        (|gwr| (gwr.robust, gwr.heteroskedastic) = (Some(Robust::Filter), true), true, "choose one"),
        (|gwr| (gwr.heteroskedastic, gwr.variant) = (true, Some(Variant::Lasso(None))), true, "hat matrix"),
        (|gwr| gwr.variant = Some(Variant::Ridge(f64::NAN)), true, "0 or more"),
        (|gwr| gwr.variant = Some(Variant::MaxCondition(1.0)), true, "above 1"),
        (|gwr| gwr.variant = Some(Variant::Quantile(1.0)), true, "between 0 and 1"),
        (|gwr| gwr.weights = Some("a".into()), false, "cannot be negative"),
        (|gwr| gwr.autoregressive = Some(59), false, "use fewer"),
        (
            |gwr| (gwr.weights, gwr.formula) = (Some("east".into()), "y ~ a + east".parse().unwrap()),
            false,
            "positive weight",
        ),
    ];
    for (change, is_setting, says) in cases {
        let error =
            settings("y ~ a + b", "adaptive", change).fit(&table, &places, &Monitor::new()).unwrap_err();
        assert!(error.to_string().contains(says), "{error}");
        assert_eq!(matches!(error, Error::Setting(_)), is_setting, "{error}");
    }
}
