//! Predictions against their definitions.

use serde_json::{Value, json};

use super::*;
use crate::testing::{METRICS, assert_close, key, normals, numbers, scatter, surfaces};
use crate::{
    Column, FoldBy, Folds, Gwr, Inference, Kernel, Layout, Mgwr, Robust, Simulation, SimulationDesign,
    Values, Variant,
};

type Data = (Table, Places);
type Fitter = Box<dyn Fn(&Data) -> (Output, SavedModel)>;

fn gwr(bandwidth: &str, change: impl Fn(&mut Gwr)) -> Gwr {
    let mut gwr = Gwr::new("y ~ a + b".parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    change(&mut gwr);
    gwr
}

fn mgwr(bandwidth: &str, change: impl Fn(&mut Mgwr)) -> Mgwr {
    let mut mgwr = Mgwr::new("y ~ a + b".parse().unwrap());
    mgwr.weighting.bandwidth = bandwidth.parse().unwrap();
    change(&mut mgwr);
    mgwr
}

/// `b` is refitted under a kernel of its own, and the other terms keep the coefficients of a GWR.
fn two_stage(mgwr: &mut Mgwr) {
    mgwr.strategy = crate::Strategy::TwoStage;
    mgwr.groups = vec![vec!["b".into()]];
    mgwr.kernels = vec![Kernel::Bisquare, Kernel::Bisquare, Kernel::Tricube];
    mgwr.weights = Some("c".into());
}

fn single(gwr: Gwr) -> Fitter {
    Box::new(move |(table, places)| {
        let fit = gwr.fit(table, places, &Monitor::new()).unwrap();
        (fit.output().clone(), SavedModel::from_bytes(&fit.save().unwrap().to_bytes()).unwrap())
    })
}

fn multiscale(mgwr: Mgwr) -> Fitter {
    Box::new(move |(table, places)| {
        let fit = mgwr.fit(table, places, &Monitor::new()).unwrap();
        (fit.output().clone(), SavedModel::from_bytes(&fit.save().unwrap().to_bytes()).unwrap())
    })
}

fn predict(model: &SavedModel, (table, places): &Data) -> Output {
    model.predict(table, places, &Monitor::new()).unwrap()
}

fn values(table: &Table, name: &str) -> Vec<f64> {
    table.column(name).unwrap().numbers().unwrap().into_owned()
}

/// The data with one more column, or with a column replaced.
fn with((table, places): &Data, column: Column) -> Data {
    let others = table.columns().iter().filter(|other| other.name != column.name).cloned();
    (Table::new(others.chain([column.clone()]).collect()).unwrap(), places.clone())
}

/// [`surfaces`] with case weights `c`.
fn weighted(n: usize, seed: u64) -> Data {
    with(
        &surfaces(n, seed),
        Column::real("c", normals(n, seed + 50).iter().map(|z| (0.5 * z).exp()).collect()),
    )
}

fn says(output: &Output, text: &str) -> bool {
    output.warnings().any(|warning| warning.contains(text))
}

/// A linear estimator's prediction is Σ l_k y_k, and refitting with each y_k raised by 1 gives l_k.
#[test]
fn errors_are_those_of_the_linear_map_from_the_response() {
    let data = weighted(50, 1);
    let new = weighted(9, 2);
    let weights = || Some("c".to_owned());
    let cases = [
        single(gwr("adaptive:25", |_| ())),
        single(gwr("adaptive:25", |it| (it.weights, it.standardize) = (weights(), true))),
        single(gwr("adaptive:25", |it| (it.weights, it.global) = (weights(), vec!["a".into()]))),
        single(gwr("adaptive:25", |it| it.variant = Some(Variant::Ridge(0.2)))),
        single(gwr("adaptive:25", |it| it.variant = Some(Variant::MaxCondition(1.3)))),
        single(gwr("adaptive:45", |it| it.variant = Some(Variant::LocalLinear))),
        multiscale(mgwr("adaptive:global,30,20", |_| ())),
        multiscale(mgwr("adaptive:30,30,20", two_stage)),
        multiscale(mgwr("fixed:6,3,2", |it| {
            (it.weights, it.weighting.kernel) = (weights(), Kernel::Gaussian)
        })),
    ];
    for (case, fitter) in cases.iter().enumerate() {
        let (output, model) = fitter(&data);
        let weight = |data: &Data, row: usize| {
            if output.summary.contains_key("weights") { values(&data.0, "c")[row] } else { 1.0 }
        };
        let predicted = predict(&model, &new);
        let y = values(&data.0, "y");
        let mean = numbers(&predicted, "prediction");
        let mut variances = [0.0; 9];
        for row in 0..50 {
            let raised = (0..50).map(|i| y[i] + f64::from(i == row)).collect();
            let moved = predict(&fitter(&with(&data, Column::real("y", raised))).1, &new);
            for (i, variance) in variances.iter_mut().enumerate() {
                *variance += (numbers(&moved, "prediction")[i] - mean[i]).powi(2) / weight(&data, row);
            }
        }
        let unit = model.header().scaling.as_ref().map_or(1.0, |scaling| scaling.deviations[3]);
        let error =
            |i: usize| unit * (key(&output, "sigma2") * (weight(&new, i).recip() + variances[i])).sqrt();
        let errors: Vec<f64> = (0..9).map(error).collect();
        assert!(errors.iter().all(|error| error.is_finite()));
        assert_close(numbers(&predicted, "prediction_se"), &errors, 1e-6, &format!("case {case}"));
    }
}

#[test]
fn at_the_rows_own_places_predictions_are_the_fitted_values() {
    let data = weighted(120, 3);
    let variants = [Variant::Lasso(None), Variant::Quantile(0.3), Variant::LocalLinear, Variant::Ridge(0.1)];
    let mut cases =
        Vec::from(variants.map(|variant| single(gwr("adaptive:70", |it| it.variant = Some(variant)))));
    cases.extend([
        single(gwr("adaptive:50", |it| (it.robust, it.standardize) = (Some(Robust::Iterate), true))),
        single(gwr("weight-sum:20", |it| it.heteroskedastic = true)),
        single(gwr("adaptive:30", |it| it.weighting.kernel = Kernel::Rank)),
        multiscale(mgwr("adaptive", |_| ())),
        multiscale(mgwr("adaptive:60,60,30", two_stage)),
        multiscale(mgwr("adaptive:60,global,30", |it| {
            (it.weights, it.inference) = (Some("c".into()), Inference::None)
        })),
    ]);
    for metric in METRICS {
        let rotation = if metric == crate::Metric::Manhattan { 30.0 } else { 0.0 };
        let set = |it: &mut crate::Weighting| (it.metric, it.rotation) = (Some(metric), rotation);
        cases.push(single(gwr("adaptive:40", |it| set(&mut it.weighting))));
        cases.push(multiscale(mgwr("adaptive:100,60,40", |it| set(&mut it.weighting))));
    }
    for (case, fitter) in cases.iter().enumerate() {
        let (output, model) = fitter(&data);
        let what = format!("case {case}");
        let predicted = predict(&model, &data);
        let fitted = if output.summary["standardized"] == true { "fitted_original" } else { "fitted" };
        assert_close(numbers(&predicted, "prediction"), numbers(&output, fitted), 1e-7, &what);
        assert_close(numbers(&predicted, "beta_b"), numbers(&output, "beta_b"), 1e-7, &what);
        assert_eq!(predicted.column("prediction_se").is_some(), output.column("se_b").is_some(), "{what}");
    }
}

#[test]
fn multiscale_errors_elsewhere_agree_with_those_of_the_fit() {
    for (n, inference, tolerance) in
        [(90, Inference::Exact, 1e-6), (800, Inference::Exact, 1e-3), (1300, Inference::Estimated, 0.03)]
    {
        let (table, places) = weighted(n, 4);
        let settings =
            mgwr("adaptive:global,40%,15%", |it| (it.inference, it.weights) = (inference, Some("c".into())));
        let fit = settings.fit(&table, &places, &Monitor::new()).unwrap();
        let again = fit.at(&places, &Monitor::new()).unwrap();
        for name in ["se_Intercept", "se_a", "se_b"] {
            let ratios: Vec<f64> =
                numbers(&again, name).iter().zip(numbers(fit.output(), name)).map(|(a, b)| a / b).collect();
            // Estimates at the rows and at other places group rows in different ways, so a few differ by more.
            let worst = if inference == Inference::Estimated { 0.1 } else { tolerance };
            assert_close(&ratios, &vec![1.0; n], worst, name);
            let within = ratios.iter().filter(|&&ratio| (ratio - 1.0).abs() <= tolerance).count();
            assert!(100 * within >= 95 * n, "{name}: {within} of {n}");
        }
    }
}

#[test]
fn two_stage_errors_elsewhere_agree_with_those_of_the_fit() {
    for n in [90, 720] {
        let (table, places) = weighted(n, 4);
        let fit = mgwr("adaptive:40%,40%,15%", two_stage).fit(&table, &places, &Monitor::new()).unwrap();
        let again = fit.at(&places, &Monitor::new()).unwrap();
        for name in ["beta_a", "se_Intercept", "se_a", "se_b"] {
            assert_close(numbers(&again, name), numbers(fit.output(), name), 1e-5, name);
        }
    }
}

/// At the rows' own places the variances of the fitted values sum to σ² tr S'S, which the fit finds exactly.
#[test]
fn many_rows_give_the_variance_of_predictions_within_the_stated_error() {
    for (n, tolerance) in [(800, 1e-3), (1400, 0.05)] {
        let data = surfaces(n, 5);
        let (output, model) = multiscale(mgwr("adaptive:global,300,80", |it| it.standardize = false))(&data);
        let predicted = predict(&model, &data);
        let shares =
            numbers(&predicted, "prediction_se").iter().map(|se| se * se / key(&output, "sigma2") - 1.0);
        assert_close(&[shares.sum()], &[key(&output, "trace_sts")], tolerance, "the sum");
        assert_eq!(predicted.summary["approximations"].as_array().unwrap().len(), usize::from(n > 1024));
    }
}

fn three_scale(rows: usize, seed: u64) -> Data {
    let mut simulation = Simulation::new(SimulationDesign::ThreeScale);
    simulation.rows = Some(rows);
    simulation.layout = Layout::Random;
    simulation.seed = seed;
    let table = simulation.table().unwrap();
    let places = Places::from_columns(&table, "u", "v").unwrap();
    (table, places)
}

fn covered(model: &SavedModel, new: &Data) -> Vec<bool> {
    let predicted = predict(model, new);
    let y = values(&new.0, "y");
    let [lower, upper] = ["prediction_lower", "prediction_upper"].map(|name| numbers(&predicted, name));
    (0..y.len()).map(|i| lower[i] <= y[i] && y[i] <= upper[i]).collect()
}

fn share(flags: &[bool]) -> f64 {
    flags.iter().filter(|&&flag| flag).count() as f64 / flags.len() as f64
}

#[test]
fn intervals_cover_new_observations() {
    let formula: crate::Formula = "y ~ x1 + x2".parse().unwrap();
    for fitter in [single(Gwr::new(formula.clone())), multiscale(Mgwr::new(formula))] {
        let replicate =
            |seed: u64| covered(&fitter(&three_scale(300, seed)).1, &three_scale(500, 100 + seed));
        let coverage = share(&(0..16).flat_map(replicate).collect::<Vec<_>>());
        assert!((0.93..0.97).contains(&coverage), "{coverage}");
    }
}

#[test]
fn heteroskedastic_intervals_follow_the_local_noise() {
    let noisy = |n: usize, seed: u64| {
        let data = surfaces(n, seed);
        let a = values(&data.0, "a");
        let noise = normals(n, 77 + seed);
        let east = data.1.x.clone();
        with(&data, Column::real("y", (0..n).map(|i| a[i] + (east[i] / 5.0).exp() * noise[i]).collect()))
    };
    let model = single(gwr("adaptive:200", |it| it.heteroskedastic = true))(&noisy(1500, 1)).1;
    let new = noisy(3000, 2);
    let flags = covered(&model, &new);
    for side in [0.0..2.5, 7.5..10.0] {
        let part: Vec<bool> = (0..3000).filter(|&i| side.contains(&new.1.x[i])).map(|i| flags[i]).collect();
        assert!((0.91..0.985).contains(&share(&part)), "{side:?}: {}", share(&part));
    }
}

#[test]
fn on_three_scales_the_multiscale_fit_predicts_best() {
    let simulation = Simulation::new(SimulationDesign::ThreeScale);
    let monitor = Monitor::new();
    let table = simulation.table().unwrap();
    let places = Places::from_columns(&table, "u", "v").unwrap();
    let folds = Folds::new(5, FoldBy::Random).unwrap();
    let one = Gwr::new(simulation.formula()).cross_validate(&table, &places, folds, &monitor).unwrap();
    let many = Mgwr::new(simulation.formula()).cross_validate(&table, &places, folds, &monitor).unwrap();
    assert!(key(&many, "held_out/rmse") < key(&one, "held_out/rmse"));
    assert!(key(&one, "held_out/rmse") < key(&one, "held_out/global/rmse"));
    assert_close(&[key(&many, "held_out/global/rmse")], &[key(&one, "held_out/global/rmse")], 1e-9, "global");
}

#[test]
fn a_fold_for_each_row_gives_the_leave_one_out_score() {
    let (table, places) = weighted(60, 6);
    let monitor = Monitor::new();
    let settings =
        gwr("fixed:3", |it| (it.weighting.kernel, it.weights) = (Kernel::Gaussian, Some("c".into())));
    let output = settings.fit(&table, &places, &monitor).unwrap().into_output();
    let mean_weight = values(&table, "c").iter().sum::<f64>() / 60.0;
    for by in [FoldBy::Random, FoldBy::Blocks] {
        let held = settings.cross_validate(&table, &places, Folds::new(60, by).unwrap(), &monitor).unwrap();
        let scores =
            ["held_out/rmse", "held_out/global/rmse"].map(|path| mean_weight * key(&held, path).powi(2));
        assert_close(&scores, &[key(&output, "cv"), key(&output, "global/cv")], 1e-8, "cv");
    }
}

#[test]
fn blocks_are_compact_and_even() {
    let (table, places) = three_scale(103, 1);
    let mut settings = Gwr::new("y ~ x1".parse().unwrap());
    settings.weighting.bandwidth = crate::Bandwidth::neighbors(103);
    let held =
        settings.cross_validate(&table, &places, Folds::new(5, FoldBy::Blocks).unwrap(), &Monitor::new());
    let held = held.unwrap();
    let mut area = 0.0;
    assert_eq!(key(&held, "held_out/n"), 103.0);
    let folds = held.column("fold").unwrap().numbers().unwrap();
    for fold in 1..=5 {
        let rows: Vec<usize> = (0..103).filter(|&row| folds[row] == f64::from(fold)).collect();
        assert!((20..=21).contains(&rows.len()));
        let side = |axis: &[f64]| {
            rows.iter().flat_map(|&a| rows.iter().map(move |&b| axis[a] - axis[b])).fold(0.0, f64::max)
        };
        area += side(&places.x) * side(&places.y);
    }
    assert!(area < 24.0 * 24.0, "the boxes of the folds overlap: {area}");
}

#[test]
fn awkward_rows_are_empty_and_counted() {
    let classes = |names: &[&str], n: usize| {
        Column::new(
            "f",
            Values::Text(names.iter().cycle().take(n).map(|name| Some(name.to_string())).collect()),
        )
    };
    let data = with(&surfaces(200, 7), classes(&["p", "q"], 200));
    let columns =
        vec![Column::real("a", vec![1.0, 1.0, f64::NAN, 1.0, 1.0]), classes(&["q", "r", "p", "p", "p"], 5)];
    let places = Places::new(vec![5.0, 5.0, 5.0, 500.0, f64::NAN], vec![45.0; 5]).unwrap();
    let new = (Table::new(columns).unwrap(), places);
    let formula = || "y ~ a + f".parse().unwrap();
    for fitter in [
        single(gwr("fixed:5", |it| it.formula = formula())),
        multiscale(mgwr("fixed:global,5,6", |it| it.formula = formula())),
    ] {
        let model = fitter(&data).1;
        let predicted = predict(&model, &new);
        for column in &predicted.columns {
            let filled: Vec<bool> = column.numbers().unwrap().iter().map(|value| !value.is_nan()).collect();
            assert_eq!(filled, [true, false, false, false, false], "{}", column.name);
        }
        for cause in
            ["not seen (`f[r]`)", "1 place with a missing", "1 place with too few", "1 place without coord"]
        {
            assert!(says(&predicted, cause), "{cause}: {:?}", predicted.summary);
        }
        let alone = predict(&model, &(Table::default(), new.1.clone()));
        assert!(alone.column("prediction").is_none() && says(&alone, "coefficients alone"));
        assert_close(&numbers(&alone, "beta_a")[..1], &numbers(&predicted, "beta_a")[..1], 1e-12, "beta");
        let partial = Table::new(new.0.columns()[..1].to_vec()).unwrap();
        assert!(matches!(
            model.predict(&partial, &new.1, &Monitor::new()),
            Err(crate::Error::NoColumn { .. })
        ));
        assert_eq!(predict(&model, &(Table::default(), scatter(0, 1))).summary["places"], 0);
    }
}

#[test]
fn no_change_to_a_file_goes_unnoticed() {
    let bytes = multiscale(mgwr("adaptive:12", |_| ()))(&surfaces(14, 8)).1.to_bytes();
    for position in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[position] ^= 4;
        assert!(
            SavedModel::from_bytes(&changed).is_err() && SavedModel::from_bytes(&bytes[..position]).is_err()
        );
    }
    let fault = |bytes: &[u8]| SavedModel::from_bytes(bytes).unwrap_err().to_string();
    assert!(fault(&bytes[..bytes.len() - 9]).contains("damaged"));
    assert!(fault(b"x,y\n1,2\n").contains("not a saved model"));
    assert!(fault(b"geoweight model 2\nanything").contains("newer geoweight"));
}

#[test]
fn a_whole_file_with_an_odd_header_is_refused_with_the_cause() {
    let model = multiscale(mgwr("adaptive:12", |_| ()))(&surfaces(14, 8)).1;
    let bytes = model.to_bytes();
    let header = json!(model.header());
    let arrays = &bytes[bytes.len() - 4 - 8 * 14 * model.header().arrays.len()..bytes.len() - 4];
    let cases: [(&str, Value, &str); 9] = [
        ("altitude", json!(3), "newer"),
        ("estimator", json!({"name": "forest"}), "newer"),
        ("metric", json!("geodesic"), "newer"),
        ("estimator", json!({"name": "quantile", "quantile": 2}), "damaged"),
        ("rows", json!(u64::MAX), "damaged"),
        ("windows", json!([]), "damaged"),
        ("windows", json!(vec![json!({"kernel": "boxcar", "bandwidth": 15}); 3]), "damaged"),
        ("products", json!([]), "damaged"),
        ("scaling", json!({"means": [0], "deviations": [1]}), "damaged"),
    ];
    for (name, value, cause) in cases {
        let mut header = header.clone();
        header[name] = value;
        let mut bytes = [format!("geoweight model 1\n{header}\n").as_bytes(), arrays].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let fault = SavedModel::from_bytes(&bytes).unwrap_err().to_string();
        assert!(fault.contains(cause), "{name}: {fault}");
    }
}

/// [`surfaces`] with a response of a family, and its exposure or trials in `size`.
fn of_family(family: crate::Family, n: usize, seed: u64) -> (Data, crate::Likelihood) {
    use rand::{RngExt, SeedableRng};

    use crate::Family;
    let data = surfaces(n, seed);
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let a = values(&data.0, "a");
    let east = data.1.x.clone();
    let sizes = Vec::from_iter((0..n).map(|i| (40 + i % 50) as f64));
    let draw = |i: usize| {
        let odds = (0.06 * east[i] * a[i] - 0.2).exp();
        let mixed = rng.sample(rand_distr::Gamma::new(8.0, sizes[i] * odds / 8.0).unwrap());
        match family {
            Family::Gamma => mixed,
            Family::Binomial => {
                rng.sample(rand_distr::Binomial::new(sizes[i] as u64, odds / (1.0 + odds)).unwrap()) as f64
            }
            Family::Poisson => rng.sample(rand_distr::Poisson::new(sizes[i] * odds).unwrap()),
            _ => rng.sample(rand_distr::Poisson::new(mixed).unwrap()),
        }
    };
    let data = with(&data, Column::real("y", (0..n).map(draw).collect()));
    let mut likelihood = crate::Likelihood { family, ..Default::default() };
    *(if family == Family::Binomial { &mut likelihood.trials } else { &mut likelihood.exposure }) =
        Some("size".into());
    (with(&data, Column::real("size", sizes)), likelihood)
}

#[test]
fn every_family_predicts_its_fitted_values_and_covers_new_ones() {
    for &family in &crate::Family::ALL[1..] {
        let (data, likelihood) = of_family(family, 400, 1);
        let new = of_family(family, 2000, 2).0;
        let one = gwr("adaptive:130", |it| it.likelihood = likelihood.clone());
        let many = mgwr("adaptive:global,100,400", |it| it.likelihood = likelihood.clone());
        let held = many
            .cross_validate(&data.0, &data.1, Folds::new(2, FoldBy::Random).unwrap(), &Monitor::new())
            .unwrap();
        assert!(key(&held, "held_out/rmse") < key(&held, "held_out/global/rmse"), "{family}");
        for (case, fitter) in
            [single(Gwr { global: vec!["b".into()], ..one.clone() }), single(one), multiscale(many)]
                .iter()
                .enumerate()
        {
            let (output, model) = fitter(&data);
            let what = format!("{family}, case {case}");
            assert_close(
                numbers(&predict(&model, &data), "prediction"),
                numbers(&output, "fitted"),
                1e-6,
                &what,
            );
            let coverage = share(&covered(&model, &new));
            assert!((0.92..0.98).contains(&coverage), "{what}: {coverage}");
        }
    }
}
