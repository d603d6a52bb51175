//! The diagnostics against literal versions of their definitions.

mod collinearity;
mod linear;
mod selection;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::inference::permutation::shuffled;
use crate::testing::{assert_close, georgia, key, normals, numbers, space, surfaces};
use crate::{
    Column, Correction, Diagnostic, Diagnostics, Error, Gwr, Metric, Mgwr, Monitor, Output, Places, Robust,
    Table, Variant,
};

type Data = (Table, Places);

/// Either kind of regression.
#[derive(Debug, Clone)]
enum Fit {
    One(Box<Gwr>),
    Many(Box<Mgwr>),
}

fn gwr(formula: &str, bandwidth: &str, change: impl Fn(&mut Gwr)) -> Fit {
    let mut gwr = Gwr::new(formula.parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    change(&mut gwr);
    Fit::One(gwr.into())
}

fn mgwr(formula: &str, bandwidth: &str, change: impl Fn(&mut Mgwr)) -> Fit {
    let mut mgwr = Mgwr::new(formula.parse().unwrap());
    mgwr.weighting.bandwidth = bandwidth.parse().unwrap();
    mgwr.standardize = false;
    change(&mut mgwr);
    Fit::Many(mgwr.into())
}

impl Fit {
    fn attempt(&self, (table, places): &Data, diagnostics: Diagnostics) -> crate::Result<Output> {
        Ok(match self.clone() {
            Fit::One(gwr) => Gwr { diagnostics, ..*gwr }.fit(table, places, &Monitor::new())?.into_output(),
            Fit::Many(mgwr) => {
                Mgwr { diagnostics, ..*mgwr }.fit(table, places, &Monitor::new())?.into_output()
            }
        })
    }

    fn run(&self, data: &Data, list: &[Diagnostic]) -> Output {
        self.attempt(data, asking(list, None)).unwrap()
    }
}

fn asking(list: &[Diagnostic], permutations: Option<usize>) -> Diagnostics {
    Diagnostics { list: list.to_vec(), permutations, ..Diagnostics::default() }
}

/// [`surfaces`] with the case weights `c`.
fn data(n: usize, seed: u64) -> Data {
    with(&surfaces(n, seed), "c", normals(n, seed + 77).iter().map(|z| (0.5 * z).exp()).collect())
}

fn with((table, places): &Data, name: &str, values: Vec<f64>) -> Data {
    let others = table.columns().iter().filter(|column| column.name != name).cloned();
    (Table::new(others.chain([Column::real(name, values)]).collect()).unwrap(), places.clone())
}

fn values(data: &Data, name: &str) -> Vec<f64> {
    data.0.column(name).unwrap().numbers().unwrap().into_owned()
}

fn variance(output: &Output, term: &str) -> f64 {
    let betas: Vec<f64> =
        numbers(output, &format!("beta_{term}")).iter().copied().filter(|it| !it.is_nan()).collect();
    let mean = |power: i32| betas.iter().map(|beta| beta.powi(power)).sum::<f64>() / betas.len() as f64;
    mean(2) - mean(1).powi(2)
}

#[test]
fn monte_carlo_counts_the_refits_of_shuffled_tables() {
    let data = data(90, 3);
    let data = with(&data, "y", values(&data, "a").iter().zip(normals(90, 5)).map(|(a, e)| a + e).collect());
    let points = space(&data.1, Metric::Euclidean).points;
    for fit in [
        gwr("y ~ a + b + east", "adaptive:40", |gwr| gwr.weights = Some("c".into())),
        gwr("y ~ a + b", "adaptive:40", |gwr| gwr.global = vec!["b".into()]),
        gwr("y ~ a + b", "adaptive:40", |gwr| gwr.variant = Some(Variant::Quantile(0.4))),
        mgwr("y ~ a + b", "adaptive:30,60,global", |mgwr| mgwr.weights = Some("c".into())),
    ] {
        let tested = fit.attempt(&data, asking(&[Diagnostic::MonteCarlo], Some(19))).unwrap();
        let refit = |run: usize| {
            let order = shuffled(&Vec::from_iter(0..90), 1, run);
            let moved = |column: &Column| {
                let values = points.gather(&column.numbers().unwrap());
                Column::real(&column.name, points.scatter(0.0, |place| values[order[place]]))
            };
            fit.run(&(Table::new(data.0.columns().iter().map(moved).collect()).unwrap(), data.1.clone()), &[])
        };
        let refits: Vec<Output> = (0..19).map(refit).collect();
        for term in tested.summary["monte_carlo"].as_object().unwrap().keys() {
            let count =
                refits.iter().filter(|refit| variance(refit, term) >= variance(&tested, term)).count();
            assert_eq!(
                key(&tested, &format!("monte_carlo/{term}/p")),
                (count + 1) as f64 / 20.0,
                "{term} {fit:?}"
            );
        }
        let is_tested = |term: &str| tested.summary["monte_carlo"].get(term).is_some();
        assert!(is_tested("a") && is_tested("b") == (variance(&tested, "b") > 1e-12));
    }
}

#[test]
fn a_varying_slope_is_found_and_a_constant_one_is_not() {
    let data = data(300, 4);
    let data = with(&data, "d", normals(300, 9));
    let output =
        gwr("y ~ a + b + d", "adaptive:70", |_| ()).run(&data, &[Diagnostic::MonteCarlo, Diagnostic::Leung]);
    for test in ["monte_carlo", "leung/f3"] {
        assert!(key(&output, &format!("{test}/b/p")) <= 0.01 && key(&output, &format!("{test}/d/p")) > 0.05);
    }
    assert!(output.warnings().any(|text| text.contains("too liberal")));
    let alone = gwr("y ~ 1", "adaptive:70", |_| ()).run(&data, &[Diagnostic::MonteCarlo]);
    assert!(!alone.warnings().any(|text| text.contains("too liberal")));
}

#[test]
fn runs_made_apart_add_up() {
    let data = georgia("X", "Y");
    let list = [Diagnostic::MonteCarlo, Diagnostic::Moran];
    let fit = gwr("PctBach ~ PctRural + PctPov", "adaptive:90", |_| ());
    let part = |skip_permutations, count| {
        fit.attempt(&data, Diagnostics { skip_permutations, ..asking(&list, Some(count)) }).unwrap()
    };
    let whole = part(0, 300);
    let first = part(0, 41);
    let rest = part(41, 259);
    for path in
        ["monte_carlo/PctPov/as_large", "monte_carlo/PctRural/as_large", "moran/as_large", "moran/runs"]
    {
        assert!(key(&whole, path) > 0.0);
        assert_eq!(key(&whole, path), key(&first, path) + key(&rest, path), "{path}");
    }
}

#[test]
fn cv_shares_are_those_of_leaving_each_row_out() {
    let data = data(60, 6);
    let fit = gwr("y ~ a + b", "fixed:6", |gwr| gwr.weights = Some("c".into()));
    let y = values(&data, "y");
    let c = values(&data, "c");
    let loss = |row: usize| {
        let weights = (0..60).map(|other| if other == row { 0.0 } else { c[other] }).collect();
        c[row] * (y[row] - numbers(&fit.run(&with(&data, "c", weights), &[]), "fitted")[row]).powi(2)
    };
    let losses: Vec<f64> = (0..60).map(loss).collect();
    let shares: Vec<f64> = losses.iter().map(|loss| loss / losses.iter().sum::<f64>()).collect();
    assert_close(numbers(&fit.run(&data, &[Diagnostic::CvShare]), "cv_share"), &shares, 1e-9, "shares");
}

#[test]
fn corrections_mark_the_places_whose_adjusted_p_is_below_five_percent() {
    let data = data(200, 8);
    let n = 200;
    let student = StudentsT::new(0.0, 1.0, 199.0).unwrap();
    let harmonic = (1..=n).map(|k| 1.0 / k as f64).sum::<f64>();
    for fit in [gwr("y ~ a + b", "adaptive:30", |_| ()), mgwr("y ~ a + b", "adaptive:100,60,20", |_| ())] {
        let mut counts = Vec::new();
        for correction in [
            Correction::Bonferroni,
            Correction::BenjaminiYekutieli,
            Correction::BenjaminiHochberg,
            Correction::None,
        ] {
            let output = fit.attempt(&data, Diagnostics { correction, ..Diagnostics::default() }).unwrap();
            let p: Vec<f64> = numbers(&output, "t_b").iter().map(|t| 2.0 * student.sf(t.abs())).collect();
            let rate = |p_k: f64| p_k * n as f64 / p.iter().filter(|&&other| other <= p_k).count() as f64;
            let least_rate =
                |own: f64| p.iter().filter(|&&p_k| p_k >= own).map(|&p_k| rate(p_k)).fold(1.0, f64::min);
            let adjusted = |&own: &f64| match correction {
                Correction::Bonferroni => own * n as f64,
                Correction::BenjaminiHochberg => least_rate(own),
                Correction::BenjaminiYekutieli => least_rate(own) * harmonic,
                _ => own,
            };
            let flags: Vec<f64> = p.iter().map(|p| f64::from(adjusted(p) <= 0.05)).collect();
            assert_eq!(*output.column("significant_b").unwrap().numbers().unwrap(), flags, "{correction}");
            counts.push(flags.iter().sum::<f64>());
        }
        assert!(counts.is_sorted() && counts[0] > 0.0 && counts[0] < counts[2], "{counts:?}");
    }
}

#[test]
fn the_interval_spans_the_bandwidths_with_most_of_the_akaike_weight() {
    let data = georgia("X", "Y");
    let fit =
        |bandwidth: &str| gwr("PctBach ~ PctRural + PctPov + PctBlack", bandwidth, |_| ()).run(&data, &[]);
    let searched = fit("adaptive");
    let weight =
        |k: usize| (0.5 * (key(&searched, "aicc") - key(&fit(&format!("adaptive:{k}")), "aicc"))).exp();
    let mut weights: Vec<(f64, usize)> = (20..=159).map(|k| (weight(k), k)).collect();
    weights.sort_by(|a, b| b.0.total_cmp(&a.0));
    let sum = |count: usize| weights[..count].iter().map(|it| it.0).sum::<f64>();
    let count = (1..).find(|&count| sum(count) >= 0.95 * sum(weights.len())).unwrap();
    let kept = || weights[..count].iter().map(|it| it.1);
    assert_eq!(searched.summary["search"]["interval"], serde_json::json!([kept().min(), kept().max()]));
}

#[test]
fn what_is_not_defined_is_refused() {
    let data = data(60, 1);
    let plain = gwr("y ~ a", "adaptive:30", |_| ());
    let variant = |variant| gwr("y ~ a", "adaptive:30", |gwr| gwr.variant = Some(variant));
    let only = |diagnostic| asking(&[diagnostic], None);
    for (fit, diagnostics, says) in [
        (variant(Variant::Lasso(None)), only(Diagnostic::Moran), "no hat matrix"),
        (variant(Variant::Ridge(0.1)), only(Diagnostic::Leung), "biased"),
        (
            variant(Variant::Quantile(0.5)),
            Diagnostics { correction: Correction::Bonferroni, ..Diagnostics::default() },
            "no local tests",
        ),
        (
            gwr("y ~ a", "adaptive:30", |gwr| gwr.autoregressive = Some(4)),
            only(Diagnostic::MonteCarlo),
            "lag",
        ),
        (
            gwr("y ~ a", "adaptive:30", |gwr| gwr.heteroskedastic = true),
            only(Diagnostic::MonteCarlo),
            "variance",
        ),
        (
            mgwr("y ~ a", "adaptive:30", |mgwr| mgwr.inference = crate::Inference::None),
            only(Diagnostic::Leung),
            "`none`",
        ),
        (plain.clone(), asking(&[Diagnostic::Leung], Some(99)), "permutations"),
        (plain.clone(), asking(&[Diagnostic::Moran], Some(0)), "permutations"),
        (plain, Diagnostics { neighbors: Some(4), ..only(Diagnostic::MonteCarlo) }, "moran"),
    ] {
        let error = fit.attempt(&data, diagnostics).unwrap_err();
        assert!(matches!(&error, Error::Setting(text) if text.contains(says)), "{error}");
    }
    let robust = gwr("y ~ a + b", "adaptive:40", |gwr| gwr.robust = Some(Robust::Iterate));
    let list = [Diagnostic::Leung, Diagnostic::MonteCarlo, Diagnostic::Moran];
    assert!(robust.run(&data, &list).warnings().any(|text| text.contains("weights were learned")));
}
