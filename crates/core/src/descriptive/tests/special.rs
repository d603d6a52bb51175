//! Outliers, tests of significance, and data that leave results undefined.

use super::*;
use crate::testing::{assert_close, georgia, key, numbers, scatter};
use crate::{Adjacency, Comparison, Error};

fn table(columns: Vec<(&str, Vec<f64>)>) -> Table {
    Table::new(columns.into_iter().map(|(name, values)| Column::real(name, values)).collect()).unwrap()
}

#[test]
fn the_robust_forms_resist_a_fifth_of_outliers() {
    let n = 400;
    let monitor = &Monitor::new();
    // On this lattice every fifth row is spread evenly, so no window holds a quarter of outliers.
    let (x, y) = (0..n).map(|i| ((i % 20) as f64, (i / 20) as f64)).unzip();
    let is_wild = |i: usize| (i % 20 + 2 * (i / 20)).is_multiple_of(5);
    let [common, first, second] = [1, 2, 3].map(|seed| normals(n, seed));
    let data = table(vec![
        ("a", common.iter().map(|common| 3.0 * common).collect()),
        ("b", (0..n).map(|i| 1.5 * common[i] + 0.3 * first[i]).collect()),
        ("c", (0..n).map(|i| 0.3 * second[i] + 50.0 * f64::from(is_wild(i))).collect()),
    ]);
    let places = Places::new(x, y).unwrap();
    let weighting = weighting(Kernel::Bisquare, "adaptive:150");
    let basic =
        Pca { weighting: weighting.clone(), components: 1, standardize: false, ..Pca::new(["a", "b", "c"]) };
    let robust = Pca { robust: true, ..basic.clone() }.fit(&data, &places, monitor).unwrap().into_output();
    let basic = basic.fit(&data, &places, monitor).unwrap().into_output();
    assert_close(numbers(&basic, "loading_1_c"), &vec![1.0; n], 0.01, "the outliers take the component");
    assert_close(numbers(&robust, "loading_1_a"), &vec![2.0 / 5f64.sqrt(); n], 0.03, "the true loading");
    assert!(key(&robust, "global/loadings/0/c").abs() < 0.02);
    let flags = robust.column("outlier").unwrap().numbers().unwrap();
    assert!((0..n).all(|i| flags[i] == 1.0 || !is_wild(i)) && flags.iter().sum::<f64>() < 85.0);

    let stats = Stats { weighting, trim: 0.25, ..Stats::new(["c"]) }
        .fit(&data, &places, monitor)
        .unwrap()
        .into_output();
    let all =
        |name: &str, test: fn(f64) -> bool| assert!(numbers(&stats, name).iter().all(|&v| test(v)), "{name}");
    all("mean_c", |mean| mean > 8.0);
    all("sd_c", |sd| sd > 15.0);
    all("median_c", |median| median.abs() < 0.3);
    all("trimmed_mean_c", |mean| mean.abs() < 0.3);
    all("iqr_c", |iqr| iqr < 1.2);
}

#[test]
fn a_constant_variable_gives_empty_cells_and_a_warning() {
    let places = scatter(60, 1);
    let monitor = &Monitor::new();
    let data = table(vec![("a", normals(60, 1)), ("b", normals(60, 2)), ("c", vec![0.1; 60])]);
    let stats = Stats::new(["a", "c"]).fit(&data, &places, monitor).unwrap().into_output();
    assert_eq!([numbers(&stats, "mean_c"), numbers(&stats, "trimmed_mean_c")], [[0.1; 60]; 2]);
    assert_eq!([numbers(&stats, "sd_c"), numbers(&stats, "covariance_a_c")], [[0.0; 60]; 2]);
    let pca = Pca { components: 1, ..Pca::new(["a", "b", "c"]) };
    let robust = Pca { robust: true, ..pca.clone() }.fit(&data, &places, monitor).unwrap().into_output();
    let pca = pca.fit(&data, &places, monitor).unwrap().into_output();
    let moran = Autocorrelation::new("c").fit(&data, &places, monitor).unwrap().into_output();
    let density = Density::new("c").fit(&data, &places, monitor).unwrap().into_output();
    for (output, empty) in [
        (&stats, &["skewness_c", "z_mean_c", "imbalance_c", "pearson_a_c", "spearman_a_c"][..]),
        (&pca, &["loading_1_c"]),
        (&robust, &["eigenvalue_1", "loading_1_a"]),
        (&moran, &["local_moran", "p_moran", "rho"]),
        (&density, &["density_1"]),
    ] {
        assert_warns(output, "60 places");
        empty.iter().for_each(|name| assert!(numbers(output, name).iter().all(|it| it.is_nan()), "{name}"));
    }
}

#[test]
fn what_cannot_be_computed_is_named() {
    let places = scatter(60, 1);
    let monitor = &Monitor::new();
    let a = normals(60, 1);
    let times = |factor: f64| a.iter().map(|a| factor * a).collect();
    let data = table(vec![("a", times(1.0)), ("b", times(2.0)), ("c", times(3.0)), ("dust", times(1e-200))]);
    let pca = |components| Pca { components, ..Pca::new(["a", "b", "c"]) }.fit(&data, &places, monitor);
    assert_warns(pca(1).unwrap().output(), "span only 1 direction");
    assert!(matches!(pca(2), Err(Error::Data(text)) if text.contains("span only 1 direction")));
    let stats = Stats::new(["dust"]).fit(&data, &places, monitor);
    assert!(matches!(stats, Err(Error::Data(text)) if text.contains("`dust` are too small")));
}

#[test]
fn an_empty_window_gives_empty_cells_and_a_warning() {
    let (data, places) = sample(200);
    let monitor = &Monitor::new();
    let far = Places::new(vec![5.0, 30.0], vec![45.0, 45.0]).unwrap();
    let weighting = || weighting(Kernel::Bisquare, "fixed:4");
    let pca = |robust| Pca { weighting: weighting(), robust, ..Pca::new(["y", "a"]) };
    let rule = Discriminant { weighting: weighting(), ..Discriminant::new("kind ~ y".parse().unwrap()) };
    let rule = rule.fit(&data, &places, monitor).unwrap();
    assert_warns(rule.output(), "the class `east` is absent among the neighbours of");
    for output in [
        Stats { weighting: weighting(), ..Stats::new(["y", "a"]) }
            .fit(&data, &places, monitor)
            .unwrap()
            .at(&far, monitor),
        pca(false).fit(&data, &places, monitor).unwrap().at(&far, monitor),
        pca(true).fit(&data, &places, monitor).unwrap().at(&far, monitor),
        Density { weighting: weighting(), ..Density::new("y") }
            .fit(&data, &places, monitor)
            .unwrap()
            .at(&far, monitor),
        rule.predict(&table(vec![("y", vec![3.0, 3.0])]), &far, monitor),
    ] {
        let output = output.unwrap();
        assert_warns(&output, "no neighbours within reach of 1 place,");
        for column in output.columns.iter().filter(|column| column.name != "radius") {
            let present = match &column.values {
                Values::Text(cells) => [0, 1].map(|row| cells[row].is_some()),
                _ => [0, 1].map(|row| !column.numbers().unwrap()[row].is_nan()),
            };
            assert_eq!(present, [true, false], "{}", column.name);
        }
    }
}

#[test]
fn a_place_far_out_in_the_tails_takes_its_nearest_rows() {
    let (data, places) = sample(2000);
    let monitor = &Monitor::new();
    let far = Places::new(vec![20.0], vec![45.0]).unwrap();
    let (x, y) = places.coordinates();
    let stats = Stats { weighting: weighting(Kernel::Gaussian, "fixed:1"), ..Stats::new(["a"]) };
    let found = stats.fit(&data, &places, monitor).unwrap().at(&far, monitor).unwrap();
    let weights = (0..2000).map(|i| (-0.5 * (x[i] - 20.0).hypot(y[i] - 45.0).powi(2)).exp());
    let sum: f64 = weights.clone().zip(values(&data, "a")).map(|(weight, a)| weight * a).sum();
    assert_close(numbers(&found, "mean_a"), &[sum / weights.sum::<f64>()], 1e-10, "mean");
}

#[test]
fn morans_i_agrees_with_spdep_and_with_its_own_shuffles() {
    let (data, places) = georgia("X", "Y");
    let monitor = &Monitor::new();
    let moran = Autocorrelation::new("PctBach");
    let normal = moran.fit(&data, &places, monitor).unwrap().into_output();
    let found = ["i", "variance", "z"].map(|name| key(&normal, &format!("moran/{name}")));
    assert_close(&found, &[0.1711482853, 0.001046896853, 5.485182839], 1e-9, "moran.test");

    // The normal law suits normal values.
    let noise = table(vec![("a", normals(159, 4))]);
    let moran = Autocorrelation::new("a");
    let [normal, shuffled] = [0, 4999].map(|permutations| {
        Autocorrelation { permutations, ..moran.clone() }.fit(&noise, &places, monitor).unwrap().into_output()
    });
    assert_close(numbers(&shuffled, "p_moran"), numbers(&normal, "p_moran"), 0.06, "local p");
    assert_close(&[key(&shuffled, "moran/p")], &[key(&normal, "moran/p")], 0.1, "global p");
    let alone = Autocorrelation { adjacency: Adjacency::Radius(1.0), ..moran }.fit(&noise, &places, monitor);
    assert!(matches!(alone, Err(Error::Data(text)) if text.contains("radius of at least")));
}

#[test]
fn shuffles_find_what_varies_and_no_more() {
    let (data, places) = sample(300);
    let monitor = &Monitor::new();
    let weighting = weighting(Kernel::Bisquare, "adaptive:30");
    let stats = Stats { weighting, permutations: 199, ..Stats::new(["a", "y"]) };
    let output = stats.fit(&data, &places, monitor).unwrap().into_output();
    let share = |name: &str| numbers(&output, name).iter().filter(|&&p| p <= 0.05).count() as f64 / 300.0;
    assert!(share("p_mean_a") < 0.15 && share("p_median_a") < 0.15, "a is noise");
    assert!(share("p_pearson_a_y") > 0.15, "the slope of y on a varies");
    assert!(output.column("p_variance_a").is_none() && output.column("p_z_mean_a").is_none());
}

#[test]
fn unlike_places_leave_the_envelope() {
    let places = Places::new((0..300).map(f64::from).collect(), vec![100.0; 300]).unwrap();
    let monitor = &Monitor::new();
    let data = table(vec![(
        "a",
        normals(300, 1).iter().zip(0..).map(|(z, i)| z + 4.0 * f64::from(i >= 150)).collect(),
    )]);
    let compare = |pair: Comparison| {
        let weighting = weighting(Kernel::Bisquare, "adaptive:60");
        let values = Some(vec![0.0, 4.0]);
        let density =
            Density { weighting, values, compare: Some(pair), permutations: 199, ..Density::new("a") };
        density.fit(&data, &places, monitor).map(|fit| fit.into_output())
    };
    let output = compare(Comparison::Rows([51, 251])).unwrap();
    let get = |path: &str| key(&output, &format!("comparison/{path}"));
    assert!(get("lower/0") < 0.0 && 0.0 < get("upper/0") && get("upper/0") < get("log_ratio/0"));
    assert!(get("log_ratio/1") < get("lower/1"));
    let local = numbers(&output, "density_1");
    assert_close(
        &[get("first/0"), get("log_ratio/0")],
        &[local[50], (local[50] / local[250]).ln()],
        1e-10,
        "ratio",
    );
    let by_points = compare(Comparison::Points([[50.0, 100.0], [250.0, 100.0]])).unwrap();
    assert_eq!(by_points.summary["comparison"], output.summary["comparison"]);
    assert!(matches!(compare(Comparison::Rows([1, 301])), Err(Error::Data(_))));
}
