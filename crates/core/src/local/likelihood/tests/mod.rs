//! The families against literal versions of their definitions, and on data whose truth is known.

mod dense;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, Gamma, Poisson};

use crate::family::{Family, Likelihood};
use crate::testing::{assert_close, key, normals, numbers, scatter};
use crate::{Column, Criterion, Error, Gwr, Mgwr, Monitor, Output, Places, Robust, Table, Variant};

type Data = (Table, Places);

const FAMILIES: [Family; 4] = [Family::Poisson, Family::Binomial, Family::Gamma, Family::NegativeBinomial];
const TERMS: [&str; 3] = ["Intercept", "a", "b"];
/// Of the negative binomial, and the shape of the gamma.
const THETA: f64 = 4.0;

/// A wavy intercept, a planar slope on `a` and a constant one on `b`.
fn truth(places: &Places, row: usize) -> [f64; 3] {
    let u = places.coordinates().0[row];
    let v = places.coordinates().1[row] - 40.0;
    [0.5 + 0.6 * (0.6 * u).sin(), 0.1 * (v - 5.0), 0.3]
}

/// The response `y`, with its `size` as exposure or trials, and case weights `c`, some of them 0.
fn data(family: Family, n: usize, seed: u64) -> Data {
    let places = scatter(n, seed);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let [a, b, c] = [1, 2, 3].map(|stream| normals(n, 100 * seed + stream));
    let size: Vec<f64> = (0..n).map(|row| (2 + row % 7) as f64).collect();
    let mut draw = |row: usize| -> f64 {
        let beta = truth(&places, row);
        let odds = (beta[0] + beta[1] * a[row] + beta[2] * b[row]).exp();
        let spread: f64 = Gamma::new(THETA, size[row] * odds / THETA).unwrap().sample(&mut rng);
        match family {
            Family::Binomial => {
                Binomial::new(size[row] as u64, odds / (1.0 + odds)).unwrap().sample(&mut rng) as f64
            }
            Family::Gamma => spread,
            Family::NegativeBinomial => Poisson::new(spread).unwrap().sample(&mut rng),
            _ => Poisson::new(size[row] * odds).unwrap().sample(&mut rng),
        }
    };
    let y = (0..n).map(&mut draw).collect();
    let c = c.iter().map(|z| if *z < -1.5 { 0.0 } else { (0.3 * z).exp() }).collect();
    let columns = [("y", y), ("a", a), ("b", b), ("size", size), ("c", c)];
    (Table::new(columns.map(|(name, values)| Column::real(name, values)).to_vec()).unwrap(), places)
}

fn column(data: &Data, name: &str) -> Vec<f64> {
    data.0.column(name).unwrap().numbers().unwrap().into_owned()
}

/// The data with some values of one column changed.
fn changed(data: &Data, name: &str, value: impl Fn(usize) -> Option<f64>) -> Data {
    let values = column(data, name).iter().enumerate().map(|(row, &old)| value(row).unwrap_or(old)).collect();
    let mut columns = data.0.clone().into_columns();
    columns.retain(|column| column.name != name);
    columns.push(Column::real(name, values));
    (Table::new(columns).unwrap(), data.1.clone())
}

fn likelihood(family: Family) -> Likelihood {
    let size = Some("size".to_owned());
    let (trials, exposure) = if family == Family::Binomial { (size, None) } else { (None, size) };
    Likelihood { family, trials, exposure, ..Likelihood::default() }
}

fn gwr(family: Family, bandwidth: &str) -> Gwr {
    let mut gwr = Gwr::new("y ~ a + b".parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    gwr.likelihood = likelihood(family);
    gwr
}

fn mixed(family: Family, bandwidth: &str) -> Gwr {
    Gwr { global: vec!["b".into()], ..gwr(family, bandwidth) }
}

fn mgwr(family: Family, bandwidth: &str) -> Mgwr {
    let Gwr { formula, weighting, likelihood, .. } = gwr(family, bandwidth);
    Mgwr { weighting, likelihood, standardize: false, ..Mgwr::new(formula) }
}

fn run(gwr: &Gwr, (table, places): &Data) -> Output {
    gwr.fit(table, places, &Monitor::new()).unwrap().into_output()
}

fn run_multiscale(mgwr: &Mgwr, (table, places): &Data) -> Output {
    mgwr.fit(table, places, &Monitor::new()).unwrap().into_output()
}

/// The local, the mixed and the multiscale fit.
fn all_three(likelihood: &Likelihood, bandwidth: &str, data: &Data) -> [Output; 3] {
    let family = likelihood.family;
    let likelihood = || likelihood.clone();
    [
        run(&Gwr { likelihood: likelihood(), ..gwr(family, bandwidth) }, data),
        run(&Gwr { likelihood: likelihood(), ..mixed(family, bandwidth) }, data),
        run_multiscale(&Mgwr { likelihood: likelihood(), ..mgwr(family, bandwidth) }, data),
    ]
}

fn warns(output: &Output, text: &str) -> bool {
    output.warnings().any(|warning| warning.contains(text))
}

#[test]
fn searches_recover_known_surfaces() {
    for family in FAMILIES {
        let data = data(family, 700, 3);
        let outputs = all_three(&likelihood(family), "adaptive", &data);
        for (kind, output) in outputs.iter().enumerate() {
            for (term, name) in TERMS.iter().enumerate() {
                let beta = numbers(output, &format!("beta_{name}"));
                let squares = (0..700).map(|row| (beta[row] - truth(&data.1, row)[term]).powi(2));
                let error = (squares.sum::<f64>() / 700.0).sqrt();
                // The intercept's surface has a standard deviation of 0.4, and that of `a` 0.25.
                assert!(error < 0.2, "{family}, fit {kind}, {name}: {error}");
            }
            assert!(key(output, "aicc") < key(output, "global/aicc") - 30.0, "{family}, fit {kind}");
            assert!(!warns(output, "overdispersed") && !warns(output, "converge"), "{family}, fit {kind}");
            match family {
                Family::NegativeBinomial => assert!((key(output, "theta") / THETA - 1.0).abs() < 0.4),
                Family::Gamma => assert!((key(output, "dispersion") * THETA - 1.0).abs() < 0.2),
                _ => {}
            }
        }
        assert!(key(&outputs[2], "bandwidth/b") > 2.0 * key(&outputs[2], "bandwidth/Intercept"), "{family}");
    }
}

#[test]
fn a_search_scores_what_a_fit_reports() {
    for (family, n, criterion) in [
        (Family::Poisson, 2100, Criterion::Aicc),
        (Family::Binomial, 150, Criterion::Cv),
        (Family::Gamma, 150, Criterion::Bic),
        (Family::NegativeBinomial, 150, Criterion::Aic),
    ] {
        let data = data(family, n, 4);
        for settings in [gwr, mixed] {
            let output = run(&Gwr { criterion, ..settings(family, "adaptive") }, &data);
            let curve = &output.summary["search"]["curve"];
            let best = key(&output, criterion.name());
            let scores: Vec<f64> =
                curve["score"].as_array().unwrap().iter().filter_map(|it| it.as_f64()).collect();
            let lowest = scores.iter().copied().fold(f64::INFINITY, f64::min);
            assert!(criterion.gap(lowest, best, n).abs() < 0.05, "{family}: {lowest} against {best}");
            // These include bandwidths that a sample ruled out.
            for other in curve["bandwidth"].as_array().unwrap().iter().step_by(scores.len() / 5) {
                let output = run(&Gwr { criterion, ..settings(family, &format!("adaptive:{other}")) }, &data);
                assert!(
                    criterion.gap(key(&output, criterion.name()), best, n) > -0.05,
                    "{family} at {other}"
                );
            }
        }
    }
}

#[test]
fn windows_of_zeros_are_reported_and_firth_fills_them() {
    for family in [Family::Poisson, Family::Binomial, Family::NegativeBinomial] {
        let whole = data(family, 400, 5);
        let east = |row: usize| whole.1.coordinates().0[row];
        let data = changed(&whole, "y", |row| (east(row) > 6.0).then_some(0.0));
        for (kind, output) in all_three(&likelihood(family), "adaptive:30", &data).iter().enumerate() {
            let flags = output.column("separated").unwrap().numbers().unwrap();
            let beta = numbers(output, "beta_Intercept");
            for row in (0..400).filter(|&row| !(3.5..9.0).contains(&east(row))) {
                assert_eq!(
                    [flags[row] == 1.0, beta[row].is_nan()],
                    [east(row) > 6.0; 2],
                    "{family}, {kind}, {row}"
                );
            }
            assert!(warns(output, "are separated") && !warns(output, "is constant"), "{family}, fit {kind}");
            assert!(
                numbers(output, "fitted").iter().all(|fitted| fitted.is_finite()),
                "{family}, fit {kind}"
            );
        }
        for output in all_three(&Likelihood { firth: true, ..likelihood(family) }, "adaptive:30", &data) {
            assert_eq!(
                output.warnings().find(|it| it.contains("separated") || it.contains("converge")),
                None
            );
            assert!(
                numbers(&output, "se_a").iter().chain(numbers(&output, "beta_a")).all(|it| it.abs() < 20.0)
            );
        }
        for settings in [gwr, mixed] {
            assert!(!warns(&run(&settings(family, "adaptive"), &data), "are separated"), "{family}");
        }
    }
}

#[test]
fn overdispersed_counts_are_warned_of() {
    let data = data(Family::NegativeBinomial, 300, 6);
    for output in all_three(&likelihood(Family::Poisson), "adaptive:100", &data) {
        assert!(warns(&output, "overdispersed") && key(&output, "overdispersion") > 2.0);
    }
}

#[test]
fn estimates_elsewhere_match_those_at_the_rows() {
    let monitor = Monitor::new();
    let family = Family::NegativeBinomial;
    let (table, places) = data(family, 120, 7);
    let mut pairs = Vec::new();
    for settings in [gwr, mixed] {
        let fit = settings(family, "adaptive:50").fit(&table, &places, &monitor).unwrap();
        pairs.push((fit.at(&places, &monitor).unwrap(), fit.into_output()));
    }
    let fit = mgwr(family, "adaptive:50").fit(&table, &places, &monitor).unwrap();
    pairs.push((fit.at(&places, &monitor).unwrap(), fit.into_output()));
    for (elsewhere, own) in &pairs {
        for name in
            ["beta_Intercept", "beta_b", "se_a"].into_iter().filter(|name| elsewhere.column(name).is_some())
        {
            assert_close(numbers(elsewhere, name), numbers(own, name), 1e-6, name);
        }
    }
}

#[test]
fn a_term_that_is_constant_nearby_is_aliased_and_not_separated() {
    let whole = data(Family::Poisson, 300, 8);
    let data = changed(&whole, "b", |row| Some(f64::from(whole.1.coordinates().0[row] > 7.2)));
    let output = run(&gwr(Family::Poisson, "adaptive:40"), &data);
    assert!(warns(&output, "`b` is constant") && !warns(&output, "separated"));
    assert!(numbers(&output, "beta_a").iter().all(|beta| beta.is_finite()));
}

#[test]
fn what_makes_no_sense_is_refused() {
    type Change = fn(&mut Gwr);
    let changes: [(Change, &str); 7] = [
        (|gwr| gwr.variant = Some(Variant::Ridge(0.1)), "gaussian response only"),
        (|gwr| gwr.robust = Some(Robust::Filter), "normal errors"),
        (|gwr| gwr.autoregressive = Some(4), "scale of the response"),
        (|gwr| gwr.likelihood.trials = Some("size".into()), "trials belong"),
        (|gwr| gwr.likelihood.family = Family::Gaussian, "needs a family"),
        (|gwr| (gwr.likelihood.family, gwr.likelihood.firth) = (Family::Gamma, true), "finite without"),
        (|gwr| (gwr.likelihood.family, gwr.criterion) = (Family::NegativeBinomial, Criterion::Gcv), "theta"),
    ];
    for (change, says) in changes {
        let mut gwr = gwr(Family::Poisson, "adaptive");
        change(&mut gwr);
        assert!(matches!(gwr.check(), Err(Error::Setting(reason)) if reason.contains(says)), "{says}");
    }
    for (family, name, value) in [
        (Family::Poisson, "y", -1.0),
        (Family::Poisson, "size", 0.0),
        (Family::Binomial, "y", 99.0),
        (Family::Binomial, "size", -2.0),
        (Family::Gamma, "y", 0.0),
    ] {
        let (table, places) = changed(&data(family, 60, 9), name, |row| (row == 11).then_some(value));
        let error = gwr(family, "adaptive").fit(&table, &places, &Monitor::new()).unwrap_err();
        assert!(matches!(&error, Error::Cell { column, row: 12, .. } if column == name), "{error}");
    }
}

#[test]
fn fits_that_start_from_anchors_are_those_that_start_afresh() {
    for family in FAMILIES {
        let (table, places) = data(family, 5203, 10);
        let fit = gwr(family, "adaptive:1800").fit(&table, &places, &Monitor::new()).unwrap();
        assert_fits_afresh(&fit, &places);
    }
}

/// Other places than the rows' own start from nothing, and sum their variances row by row.
fn assert_fits_afresh(fit: &crate::GwrFit, places: &Places) {
    let (u, v) = places.coordinates();
    let some = Places::new(u[..200].to_vec(), v[..200].to_vec()).unwrap();
    let afresh = fit.at(&some, &Monitor::new()).unwrap();
    for (name, tolerance) in [("beta_Intercept", 1e-9), ("beta_a", 1e-9), ("se_b", 5e-7)] {
        assert_close(&numbers(fit.output(), name)[..200], numbers(&afresh, name), tolerance, name);
    }
}

#[test]
fn interpolated_scores_are_near_those_of_fits() {
    let whole = data(Family::Poisson, 5203, 11);
    let a = column(&whole, "a");
    // Counts that vary little over the map, so that the best bandwidth is broad.
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mean = |row: usize| (1.0 + 0.01 * whole.1.coordinates().0[row] + 0.3 * a[row]).exp();
    let counts = Vec::from_iter((0..5203).map(|row| Poisson::new(mean(row)).unwrap().sample(&mut rng)));
    let data = changed(&changed(&whole, "y", |row| Some(counts[row])), "size", |_| Some(1.0));
    for criterion in [Criterion::Aicc, Criterion::Cv] {
        let output = run(&Gwr { criterion, ..gwr(Family::Poisson, "adaptive") }, &data);
        assert!(output.summary["approximations"].to_string().contains("interpolating"));
        let curve = &output.summary["search"]["curve"];
        let points = curve["bandwidth"].as_array().unwrap().iter().zip(curve["score"].as_array().unwrap());
        for (size, score) in points.filter(|point| point.0.as_f64() > Some(1500.0)).step_by(3) {
            let fit = run(&Gwr { criterion, ..gwr(Family::Poisson, &format!("adaptive:{size}")) }, &data);
            let exact = key(&fit, criterion.name());
            assert!(criterion.gap(score.as_f64().unwrap(), exact, 5203).abs() < 2.0, "{criterion} at {size}");
            assert!(
                criterion.gap(exact, key(&output, criterion.name()), 5203) > -2.0,
                "{criterion} at {size}"
            );
        }
    }
}

#[test]
fn an_interpolating_search_passes_over_bandwidths_that_leave_a_place_separated() {
    let whole = data(Family::Poisson, 5203, 12);
    let data = changed(&whole, "y", |row| (whole.1.coordinates().0[row] > 6.0).then_some(0.0));
    let output = run(&gwr(Family::Poisson, "adaptive"), &data);
    assert!(output.summary["approximations"].to_string().contains("interpolating"));
    assert!(warns(&output, "skipped") && !warns(&output, "are separated"));
}

#[test]
fn fits_that_start_from_an_expansion_are_those_that_start_afresh() {
    for family in [Family::Poisson, Family::Binomial] {
        let whole = data(family, 6403, 13);
        let a = column(&whole, "a");
        let noise = normals(6403, 3);
        // Large counts with the same coefficients everywhere.
        let mean = |row: usize| (4.0 + 0.3 * a[row]).exp();
        let counts = changed(&whole, "y", |row| Some((mean(row) + 3.0 * noise[row]).round().max(0.0)));
        let (table, places) = changed(&counts, "size", |_| Some(400.0));
        let fit = gwr(family, "adaptive:6300").fit(&table, &places, &Monitor::new()).unwrap();
        assert_fits_afresh(&fit, &places);
    }
}
