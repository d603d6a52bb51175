//! Seeded simulations in which each variant should find what plain least squares misses.

use super::*;

const N: usize = 400;

/// A grid with y = 1 + slope(u, v) a + 2 b + noise(row, u, z), where z is standard normal; `idle` has
/// no effect. Gives the true slopes too.
fn simulate(noise: impl Fn(usize, f64, f64) -> f64) -> (Data, Vec<f64>) {
    let (u, v): (Vec<f64>, Vec<f64>) =
        (0..N).map(|i| ((i % 20) as f64 / 19.0, (i / 20) as f64 / 19.0)).unzip();
    let [a, b, idle, z] = [1, 2, 3, 4].map(|seed| normals(N, seed));
    let slopes: Vec<f64> = (0..N).map(|i| 1.0 + 2.0 * u[i] + v[i]).collect();
    let y = (0..N).map(|i| 1.0 + slopes[i] * a[i] + 2.0 * b[i] + noise(i, u[i], z[i])).collect();
    let columns =
        [("y", y), ("a", a), ("b", b), ("idle", idle)].map(|(name, values)| Column::real(name, values));
    ((Table::new(columns.into()).unwrap(), Places::new(u, v).unwrap()), slopes)
}

fn error(output: &Output, name: &str, truth: &[f64]) -> f64 {
    (numbers(output, name).iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / N as f64).sqrt()
}

/// The plain fit and the variant's, at 100 neighbours.
fn both(formula: &str, data: &Data, change: impl Fn(&mut Gwr)) -> [Output; 2] {
    [settings(formula, "adaptive:100", |_| ()), settings(formula, "adaptive:100", change)]
        .map(|gwr| run(&gwr, data))
}

/// Asserts that the variant's error in a column is below `share` of the plain fit's.
#[track_caller]
fn assert_gain(fits: &[Output; 2], name: &str, truth: &[f64], share: f64) {
    let [plain, variant] = fits.each_ref().map(|output| error(output, name, truth));
    assert!(variant < share * plain, "{name}: {variant} against {plain}");
}

#[test]
fn global_terms_and_planes_find_their_surfaces() {
    let (data, slopes) = simulate(|_, _, z| 0.1 * z);
    assert_gain(&both("y ~ a + b", &data, |gwr| gwr.global = vec!["b".into()]), "beta_b", &[2.0; N], 0.6);
    let (exact, _) = simulate(|_, _, _| 0.0);
    let [plain, planes] = both("y ~ a + b", &exact, |gwr| gwr.variant = Some(Variant::LocalLinear));
    assert!(error(&planes, "beta_a", &slopes) < 1e-9 && error(&plain, "beta_a", &slopes) > 0.05);
}

#[test]
fn outliers_are_resisted() {
    let (data, slopes) = simulate(|row, _, z| 0.3 * z + if row % 37 == 5 { 30.0 } else { 0.0 });
    for robust in [Robust::Filter, Robust::Iterate] {
        let fits = both("y ~ a + b", &data, |gwr| gwr.robust = Some(robust));
        assert_gain(&fits, "beta_a", &slopes, 0.4);
        assert!((0..N).all(|row| (numbers(&fits[1], "weight")[row] == 0.0) == (row % 37 == 5)));
        assert_eq!((key(&fits[1], "outliers"), key(&fits[1], "n")), (11.0, 389.0));
    }
    assert_gain(
        &both("y ~ a + b", &data, |gwr| gwr.variant = Some(Variant::Quantile(0.5))),
        "beta_a",
        &slopes,
        0.4,
    );
}

#[test]
fn uneven_noise_is_found() {
    let (data, _) = simulate(|_, u, z| if u < 0.5 { 0.2 * z } else { 3.0 * z });
    let fits = both("y ~ a + b", &data, |gwr| gwr.heteroskedastic = true);
    let weights = numbers(&fits[1], "weight");
    let errors = numbers(&fits[1], "se_b");
    assert!(weights[200] > 20.0 * weights[219] && errors[219] > 4.0 * errors[200]);
    assert_close(&[weights.iter().sum()], &[N as f64], 1e-9, "the sum of the weights");

    let (data, _) = simulate(|row, _, z| if row % 3 == 0 { 0.5 * z } else { 5.0 * z });
    let data = with(data, "c", (0..N).map(|row| if row % 3 == 0 { 100.0 } else { 1.0 }).collect());
    assert_gain(&both("y ~ a + b", &data, |gwr| gwr.weights = Some("c".into())), "beta_b", &[2.0; N], 0.4);
}

#[test]
fn a_quantile_has_its_share_of_the_rows_below_it() {
    let [_, fit] =
        both("y ~ a + b", &simulate(|_, _, z| 2.0 * z).0, |gwr| gwr.variant = Some(Variant::Quantile(0.8)));
    let level = numbers(&fit, "beta_Intercept").iter().sum::<f64>() / N as f64;
    assert!((level - (1.0 + 2.0 * 0.8416)).abs() < 0.3, "{level}");
}

#[test]
fn penalties_tame_idle_and_collinear_terms() {
    let (data, _) = simulate(|_, _, z| 0.5 * z);
    let fits = both("y ~ a + b + idle", &data, |gwr| gwr.variant = Some(Variant::Lasso(Some(0.06))));
    assert!(
        key(&fits[1], "zeros/idle") > 360.0 && key(&fits[1], "zeros/a") + key(&fits[1], "zeros/b") == 0.0
    );

    let twin =
        column(&data, "b").iter().zip(column(&data, "idle")).map(|(b, idle)| b + 0.01 * idle).collect();
    let data = with(data, "twin", twin);
    for variant in [Variant::Ridge(0.02), Variant::MaxCondition(10.0)] {
        assert_gain(
            &both("y ~ a + b + twin", &data, |gwr| gwr.variant = Some(variant)),
            "beta_b",
            &[1.0; N],
            0.1,
        );
    }
}

#[test]
fn the_lag_is_the_mean_of_the_nearest_others() {
    let (data, _) = simulate(|_, _, z| z);
    let [_, fit] = both("y ~ a + b", &data, |gwr| gwr.autoregressive = Some(3));
    let y = column(&data, "y");
    // Inside a grid, the fourth neighbour ties with the third.
    assert_close(&[numbers(&fit, "lag")[45]], &[(y[25] + y[44] + y[46] + y[65]) / 4.0], 1e-12, "lag");
    let data = with(data, "lag", numbers(&fit, "lag").to_vec());
    let plain = run(&settings("y ~ a + b + lag", "adaptive:100", |_| ()), &data);
    assert_close(numbers(&fit, "se_lag"), numbers(&plain, "se_lag"), 1e-10, "se");
}
