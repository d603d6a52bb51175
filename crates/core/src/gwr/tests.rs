//! Published figures, and what must not matter.

use proptest::prelude::*;
use proptest::strategy::Strategy;
use proptest::test_runner::RngSeed;

use crate::testing::assert_close_with_gaps;
use crate::testing::{assert_close, georgia, key, numbers, surfaces};
use crate::*;

fn run(
    formula: &str,
    bandwidth: &str,
    (table, places): &(Table, Places),
    change: impl Fn(&mut Gwr),
) -> Result<Output> {
    let mut gwr = Gwr::new(formula.parse()?);
    gwr.weighting.bandwidth = bandwidth.parse()?;
    change(&mut gwr);
    Ok(gwr.fit(table, places, &Monitor::new())?.into_output())
}

/// Fotheringham, Brunsdon and Charlton 2002, figures 9.14 to 9.21. Our copy of the data rounds PctFB
/// to two decimals where theirs has three, which sets the tolerances.
#[test]
fn georgia_gives_the_figures_of_the_book() {
    let formula = "PctBach ~ TotPop90 + PctRural + PctEld + PctFB + PctPov + PctBlack";
    let output = run(formula, "adaptive:141", &georgia("Longitud", "Latitude"), |gwr| {
        gwr.weighting.metric = Some(Metric::Euclidean);
        gwr.sigma = Sigma::Trace;
    });
    let output = output.unwrap();
    let keys = ["rss", "trace_s", "aicc", "global/rss", "global/aicc"].map(|path| key(&output, path));
    assert_close(&keys, &[1447.30202, 15.4997717, 839.462956, 1816.21072, 855.443391], 5e-5, "summary");
    assert_close(&[key(&output, "sigma2").sqrt()], &[3.17580105], 1e-5, "s");
    let global = ["beta/Intercept", "se/Intercept", "beta/PctFB", "se/PctFB"]
        .map(|path| key(&output, &format!("global/{path}")));
    assert_close(&global, &[14.779298, 1.705508, 1.255536, 0.309690], 1e-3, "ordinary least squares");
    assert_close(
        &numbers(&output, "fitted")[..5],
        &[9.00600, 6.95755, 8.52393, 8.30820, 13.83488],
        2e-3,
        "fitted",
    );
    assert_close(
        &numbers(&output, "influence")[..5],
        &[0.028689, 0.079335, 0.088652, 0.078113, 0.091655],
        5e-3,
        "influence",
    );
    let mut foreign = numbers(&output, "beta_PctFB").to_vec();
    foreign.sort_by(f64::total_cmp);
    let five = [0, 38, 78, 118, 158].map(|rank| foreign[rank]);
    assert_close(&five, &[0.442051, 0.687714, 1.493501, 2.230001, 2.589042], 1e-2, "PctFB");
}

#[test]
fn a_search_finds_the_lowest_of_all_bandwidths() {
    let data = georgia("X", "Y");
    let formula = "PctBach ~ PctRural + PctPov + PctBlack";
    for (kernel, criterion) in [
        (Kernel::Bisquare, Criterion::Aicc),
        (Kernel::Boxcar, Criterion::Cv),
        (Kernel::Gaussian, Criterion::Gcv),
    ] {
        let score = |bandwidth: &str| {
            let output = run(formula, bandwidth, &data, |gwr| {
                (gwr.weighting.kernel, gwr.criterion) = (kernel, criterion)
            });
            key(&output.unwrap(), criterion.name())
        };
        let lowest = (20..=159).map(|k| score(&format!("adaptive:{k}"))).fold(f64::INFINITY, f64::min);
        assert_eq!(score("adaptive"), lowest);
    }
}

#[test]
fn a_huge_bandwidth_gives_ordinary_least_squares() {
    for bandwidth in ["fixed:1e9", "fixed:global"] {
        let output = run("y ~ a + b", bandwidth, &surfaces(90, 1), |_| ()).unwrap();
        assert_close(numbers(&output, "beta_a"), &[key(&output, "global/beta/a"); 90], 1e-9, "beta");
        assert_close(numbers(&output, "se_b"), &[key(&output, "global/se/b"); 90], 1e-9, "se");
        assert_close(&[key(&output, "aicc")], &[key(&output, "global/aicc")], 1e-9, "aicc");
    }
}

#[test]
fn estimates_at_the_rows_own_places_repeat_the_fit() {
    let (table, places) = surfaces(120, 2);
    let fit = Gwr::new("y ~ a + b + east".parse().unwrap()).fit(&table, &places, &Monitor::new()).unwrap();
    let again = fit.at(&places, &Monitor::new()).unwrap();
    for name in ["beta_Intercept", "se_a", "t_east", "radius"] {
        assert_close_with_gaps(numbers(&again, name), numbers(fit.output(), name), 1e-9, name);
    }
    assert!(fit.output().warnings().any(|text| text.starts_with("`east` is constant")));
}

#[test]
fn bad_models_are_refused_in_the_users_terms() {
    let data = surfaces(40, 3);
    for (formula, bandwidth, says) in [
        ("y ~ a + b + I(a - 2 * b)", "adaptive", "`I(a-2*b)` is a linear combination of `a` and `b`"),
        ("y ~ a + I(0 * b + 0.1)", "adaptive", "is constant"),
        ("I(0 * y) ~ a", "adaptive", "is constant"),
        ("y ~ a", "adaptive:41", "only 40 rows"),
        ("y ~ a + b", "adaptive:3", "use at least adaptive:5"),
        ("y ~ a + b", "fixed:1e-6", "too small"),
    ] {
        let error = run(formula, bandwidth, &data, |_| ()).unwrap_err().to_string();
        assert!(error.contains(says), "{error}");
    }
}

#[test]
fn cancelled_work_stops() {
    let (table, places) = surfaces(100, 4);
    let monitor = Monitor::new();
    monitor.cancel();
    assert_eq!(
        Gwr::new("y ~ a".parse().unwrap()).fit(&table, &places, &monitor).unwrap_err(),
        Error::Cancelled
    );
}

#[test]
fn the_number_of_threads_changes_no_bit() {
    let data = surfaces(3500, 5);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run("y ~ a + b", "adaptive", &data, |_| ()).unwrap())
    });
    assert_eq!(one, three);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn row_order_origin_and_units_change_nothing(
        seed in 0..1000_u64,
        kernel in proptest::sample::select(Kernel::ALL),
        fixed: bool,
        shift in -1e4..1e4_f64,
        stretch in 0.1..1e3_f64,
        unit in 1e-3..1e3_f64,
        order in Just((0..110).collect::<Vec<usize>>()).prop_shuffle(),
    ) {
        let (table, places) = surfaces(110, seed);
        let shuffled = |values: &[f64], shift: f64, stretch: f64| order.iter().map(|&row| stretch * (values[row] + shift)).collect::<Vec<_>>();
        let column = |column: &Column| {
            Column::real(&column.name, shuffled(&column.numbers().unwrap(), 0.0, if column.name == "y" { unit } else { 1.0 }))
        };
        let (x, y) = places.coordinates();
        let changed = (
            Table::new(table.columns().iter().map(column).collect()).unwrap(),
            Places::new(shuffled(x, shift, stretch), shuffled(y, -shift, stretch)).unwrap(),
        );
        let bandwidth = if fixed && kernel != Kernel::Rank { "fixed" } else { "adaptive" };
        let [before, after] = [(table, places), changed].map(|data| run("y ~ a + b", bandwidth, &data, |gwr| gwr.weighting.kernel = kernel).unwrap());
        for (name, factor) in [("beta_a", unit), ("t_b", 1.0), ("influence", 1.0), ("local_r2", 1.0)] {
            assert_close(numbers(&after, name), &shuffled(numbers(&before, name), 0.0, factor), 1e-6, name);
        }
    }
}
