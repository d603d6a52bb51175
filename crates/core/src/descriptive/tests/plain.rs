//! The fast paths against slow ones, under every kernel, metric and type of bandwidth.

use super::*;
use crate::testing::assert_cell;
use crate::testing::{METRICS, assert_close, key, numbers};

/// Small data under everything; then enough rows for cut tails, and for proxies.
fn settings() -> Vec<(usize, Weighting)> {
    let kernels = Kernel::ALL.iter().zip(METRICS.iter().cycle());
    let mut all: Vec<_> = kernels
        .map(|(&kernel, &metric)| {
            (203, Weighting { metric: Some(metric), ..weighting(kernel, "adaptive:60") })
        })
        .collect();
    all.extend(
        [(203, "fixed:4"), (203, "weight-sum:30"), (203, "adaptive:global"), (3000, "adaptive:2600")]
            .map(|(n, bandwidth)| (n, weighting(Kernel::Bisquare, bandwidth))),
    );
    all.push((3000, weighting(Kernel::Gaussian, "fixed:2")));
    all
}

fn mean(w: &[f64], value: impl Fn(usize) -> f64) -> f64 {
    (0..w.len()).map(|i| w[i] * value(i)).sum::<f64>() / w.iter().sum::<f64>()
}

fn covariance(w: &[f64], a: &[f64], b: &[f64]) -> f64 {
    let mean_a = mean(w, |i| a[i]);
    let mean_b = mean(w, |i| b[i]);
    mean(w, |i| (a[i] - mean_a) * (b[i] - mean_b))
}

fn correlation(w: &[f64], a: &[f64], b: &[f64]) -> f64 {
    covariance(w, a, b) / (covariance(w, a, a) * covariance(w, b, b)).sqrt()
}

/// Each distinct value that has weight, with the shares of the weight below it and up to it.
fn steps(w: &[f64], x: &[f64]) -> Vec<(f64, f64, f64)> {
    let mut pairs: Vec<(f64, f64)> =
        x.iter().copied().zip(w.iter().copied()).filter(|pair| pair.1 > 0.0).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total = w.iter().sum::<f64>();
    let mut through = 0.0;
    let step = |equal: &[(f64, f64)]| {
        let below = through;
        through += equal.iter().map(|pair| pair.1).sum::<f64>() / total;
        (equal[0].0, below, through)
    };
    pairs.chunk_by(|a, b| a.0 == b.0).map(step).collect()
}

fn ranks(w: &[f64], x: &[f64]) -> Vec<f64> {
    let steps = steps(w, x);
    x.iter()
        .map(|&x| steps.get(steps.partition_point(|step| step.0 < x)).map_or(0.0, |step| step.1 + step.2))
        .collect()
}

#[test]
fn statistics_follow_their_definitions() {
    for (n, weighting) in settings() {
        let (table, places) = sample(n);
        let stats =
            Stats { weighting: weighting.clone(), trim: 0.1, ..Stats::new(["y", "steps", "east", "coin"]) };
        let output = stats.fit(&table, &places, &Monitor::new()).unwrap().into_output();
        let [y, x, east, coin] = ["y", "steps", "east", "coin"].map(|name| values(&table, name));
        for (row, w) in plain_weights(&places, &weighting) {
            let check = |name: &str, wanted: f64| {
                assert_cell(numbers(&output, name), row, wanted, 1e-6, &format!("{name} {weighting:?}"));
            };
            for (name, x) in [("y", &y), ("steps", &x)] {
                let centre = mean(&w, |i| x[i]);
                let sd = covariance(&w, x, x).sqrt();
                let steps = steps(&w, x);
                let [q1, q2, q3] = [0.25, 0.5, 0.75].map(|share| {
                    let i = steps.iter().position(|step| step.2 > share - 1e-12).unwrap();
                    if steps[i].2 < share + 1e-12 { (steps[i].0 + steps[i + 1].0) / 2.0 } else { steps[i].0 }
                });
                let kept = steps.iter().map(|step| step.0 * (step.2.min(0.9) - step.1.max(0.1)).max(0.0));
                check(&format!("mean_{name}"), centre);
                check(&format!("sd_{name}"), sd);
                check(&format!("skewness_{name}"), mean(&w, |i| (x[i] - centre).powi(3)) / sd.powi(3));
                check(&format!("median_{name}"), q2);
                check(&format!("imbalance_{name}"), (2.0 * q2 - q1 - q3) / (q3 - q1));
                check(&format!("trimmed_mean_{name}"), kept.sum::<f64>() / 0.8);
            }
            check("pearson_y_steps", correlation(&w, &y, &x));
            check("spearman_y_steps", correlation(&w, &ranks(&w, &y), &ranks(&w, &x)));
            let cell = |a: f64, b: f64| mean(&w, |i| f64::from(east[i] == a && coin[i] == b));
            let [a, b, c, d] = [cell(0.0, 0.0), cell(1.0, 0.0), cell(0.0, 1.0), cell(1.0, 1.0)];
            check(
                "odds_ratio_east_coin",
                if a.min(b).min(c).min(d) > 0.0 { a * d / (b * c) } else { f64::NAN },
            );
        }
    }
}

#[test]
fn components_follow_their_definitions() {
    for (n, weighting) in settings() {
        let (table, places) = sample(n);
        let pca =
            Pca { weighting: weighting.clone(), components: 1, standardize: false, ..Pca::new(["y", "a"]) };
        let output = pca.fit(&table, &places, &Monitor::new()).unwrap().into_output();
        let y = values(&table, "y");
        let a = values(&table, "a");
        for (row, mut w) in plain_weights(&places, &weighting) {
            // The larger eigenvalue, and the row's distances along and across its axis.
            let axis = |w: &[f64]| {
                let yy = covariance(w, &y, &y);
                let aa = covariance(w, &a, &a);
                let ya = covariance(w, &y, &a);
                let (sin, cos) = (0.5 * (2.0 * ya).atan2(yy - aa)).sin_cos();
                let dy = y[row] - mean(w, |i| y[i]);
                let da = a[row] - mean(w, |i| a[i]);
                let sign = if cos.abs() >= sin.abs() { cos.signum() } else { sin.signum() };
                [
                    (yy + aa) / 2.0 + ya.hypot((yy - aa) / 2.0),
                    sign * (cos * dy + sin * da),
                    cos * da - sin * dy,
                ]
            };
            let [eigenvalue, score, _] = axis(&w);
            w[row] = 0.0;
            let found = ["eigenvalue_1", "score_1", "cv_error"].map(|name| numbers(&output, name)[row]);
            assert_close(&found, &[eigenvalue, score, axis(&w)[2].powi(2)], 1e-6, &format!("{weighting:?}"));
        }
    }
}

#[test]
fn probabilities_and_densities_follow_their_definitions() {
    for (case, (n, weighting)) in settings().into_iter().enumerate() {
        let (table, places) = sample(n);
        let quadratic = case % 2 == 0;
        let monitor = Monitor::new();
        let rule = Discriminant {
            weighting: weighting.clone(),
            quadratic,
            ..Discriminant::new("coin ~ y + a".parse().unwrap())
        };
        let classes = rule.fit(&table, &places, &monitor).unwrap().into_output();
        let density = Density { weighting: weighting.clone(), ..Density::new("y") };
        let density = density.fit(&table, &places, &monitor).unwrap().into_output();
        let g = key(&density, "value_bandwidth");
        let at = key(&density, "values/14");
        let [y, a, coin] = ["y", "a", "coin"].map(|name| values(&table, name));
        for (row, mut w) in plain_weights(&places, &weighting) {
            let wanted =
                mean(&w, |i| (-0.5 * ((at - y[i]) / g).powi(2)).exp()) / (g * std::f64::consts::TAU.sqrt());
            assert_close(&[numbers(&density, "density_15")[row]], &[wanted], 1e-7, "density");
            w[row] = 0.0;
            let members =
                [0.0, 1.0].map(|c| (0..n).map(|i| w[i] * f64::from(coin[i] == c)).collect::<Vec<_>>());
            let shares = members.each_ref().map(|own| own.iter().sum::<f64>() / w.iter().sum::<f64>());
            let own = members
                .each_ref()
                .map(|w| [covariance(w, &y, &y), covariance(w, &y, &a), covariance(w, &a, &a)]);
            let pooled = [0, 1, 2].map(|entry| shares[0] * own[0][entry] + shares[1] * own[1][entry]);
            let likelihood = |c: usize| {
                let [yy, ya, aa] = if quadratic { own[c] } else { pooled };
                let dy = y[row] - mean(&members[c], |i| y[i]);
                let da = a[row] - mean(&members[c], |i| a[i]);
                let size = yy * aa - ya * ya;
                shares[c] / size.sqrt()
                    * (-0.5 * (aa * dy * dy - 2.0 * ya * dy * da + yy * da * da) / size).exp()
            };
            let wanted = likelihood(1) / (likelihood(0) + likelihood(1));
            assert_close(
                &[numbers(&classes, "probability_1")[row]],
                &[wanted],
                1e-6,
                &format!("{weighting:?}"),
            );
        }
    }
}

#[test]
fn a_search_finds_the_lowest_score_of_all() {
    let (table, places) = sample(120);
    let monitor = Monitor::new();
    let score = |bandwidth: &str| {
        let mut weighting = weighting(Kernel::Bisquare, bandwidth);
        weighting.min_bandwidth = (bandwidth == "adaptive").then_some(crate::weights::Size::Value(20.0));
        let stats = Stats { weighting: weighting.clone(), ..Stats::new(["y", "east"]) };
        let pca = Pca { weighting, ..Pca::new(["y", "a", "b"]) };
        let stats = stats.fit(&table, &places, &monitor).unwrap();
        let pca = pca.fit(&table, &places, &monitor).unwrap();
        [key(stats.output(), "cv"), key(pca.output(), "cv")]
    };
    let lowest =
        (20..=120).map(|k| score(&format!("adaptive:{k}"))).reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1])]);
    assert_close(&score("adaptive"), &lowest.unwrap(), 1e-12, "cv");
}

#[test]
fn a_rough_search_is_named_and_lands_near_the_exact_score() {
    let (table, places) = sample(2600);
    let pca = Pca { weighting: weighting(Kernel::Bisquare, "adaptive"), ..Pca::new(["y", "a", "b"]) };
    let output = pca.fit(&table, &places, &Monitor::new()).unwrap().into_output();
    assert!(output.summary["approximations"][0].as_str().unwrap().contains("distant rows grouped"));
    let scores = output.summary["search"]["curve"]["score"].as_array().unwrap();
    let lowest = scores.iter().filter_map(|score| score.as_f64()).fold(f64::INFINITY, f64::min);
    assert!((lowest / key(&output, "cv") - 1.0).abs() < 0.01);
}
