//! Back-fitting and its inference against one dense linear system.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::*;
use crate::data::ModelFrame;
use crate::engine::Window;
use crate::testing::{assert_close, georgia, key, numbers, surfaces};
use crate::weights::BandwidthValue;
use crate::{Column, Kernel, Metric, Monitor, Output, Places, Table};

fn run(
    formula: &str,
    bandwidth: &str,
    (table, places): &(Table, Places),
    change: impl Fn(&mut Mgwr),
) -> Result<Output> {
    let mut mgwr = Mgwr::new(formula.parse()?);
    mgwr.weighting.bandwidth = bandwidth.parse()?;
    change(&mut mgwr);
    Ok(mgwr.fit(table, places, &Monitor::new())?.into_output())
}

fn model(n: usize) -> ModelFrame {
    let (table, places) = surfaces(n, 1);
    ModelFrame::new(&"y ~ a + b + I(a + b^2)".parse().unwrap(), (&table, &places), &Weighting::default(), &[])
        .unwrap()
        .0
}

fn smoothers<'a>(
    model: &'a ModelFrame,
    kernel: Kernel,
    bandwidths: [BandwidthValue; 4],
) -> Vec<Smoother<'a>> {
    let smoother = |(term, bandwidth)| {
        let window = Window::new(&model.space, kernel, bandwidth, &Monitor::new()).unwrap();
        Smoother::exact(model.design.column(term).into(), window, &Monitor::new()).unwrap()
    };
    bandwidths.into_iter().enumerate().map(smoother).collect()
}

#[test]
fn elimination_and_sweeps_solve_the_equations_of_the_definition() {
    let model = model(70);
    let n = 70;
    for kernel in [Kernel::Bisquare, Kernel::Exponential] {
        let smoothers = smoothers(
            &model,
            kernel,
            [
                BandwidthValue::Neighbors(25),
                BandwidthValue::Global,
                BandwidthValue::Distance(6.0),
                BandwidthValue::Neighbors(70),
            ],
        );
        // β_j + C_j Σ x_l β_l = C_j y, over the other terms l.
        let mut system = Mat::<f64>::identity(4 * n, 4 * n);
        let mut right = Mat::<f64>::zeros(4 * n, n);
        for (term, place) in (0..4).flat_map(|term| (0..n).map(move |place| (term, place))) {
            let near = smoothers[term].window.plain_neighborhood(place);
            let x = &smoothers[term].x;
            let denominator: f64 = near.iter().map(|(row, weight)| weight * x[row] * x[row]).sum();
            for (row, weight) in near.iter() {
                right[(term * n + place, row)] = weight * x[row] / denominator;
                for other in (0..4).filter(|&other| other != term) {
                    system[(term * n + place, other * n + row)] =
                        weight * x[row] / denominator * smoothers[other].x[row];
                }
            }
        }
        let plain = system.partial_piv_lu().solve(right);
        let operators = operators(&smoothers, &Monitor::new()).unwrap();
        let mut fit = backfit::Backfit::new(model.design.y.clone(), smoothers, vec![vec![0.0; n]; 4]);
        fit.solve(1e-11, 500, &Monitor::new()).unwrap();
        for term in 0..4 {
            assert!((&operators[term] - plain.subrows(term * n, n)).norm_max() < 1e-10);
            let beta: Vec<f64> =
                (0..n).map(|i| (0..n).map(|j| plain[(term * n + i, j)] * fit.y[j]).sum()).collect();
            assert_close(&fit.betas[term], &beta, 1e-8, "beta");
        }
    }
}

#[test]
fn probed_moments_are_the_dense_ones() {
    let model = model(1500);
    let monitor = Monitor::new();
    let smoothers = smoothers(
        &model,
        Kernel::Bisquare,
        [
            BandwidthValue::Neighbors(1400),
            BandwidthValue::Neighbors(300),
            BandwidthValue::Neighbors(60),
            BandwidthValue::Global,
        ],
    );
    let dense = Moments::dense(&smoothers, &monitor).unwrap();
    // Exact inference bounds every error. Estimated inference promises its bound for 95% of them, and the
    // worst of 7,500 lies about four standard deviations out.
    for (estimated, error, worst, total_error) in [(false, 1e-4, 5e-4, 1e-5), (true, 0.044, 0.1, 0.01)] {
        let (probed, converged) = Moments::probed(&smoothers, estimated, 1, &monitor).unwrap();
        let pairs = probed.squares.iter().flatten().zip(dense.squares.iter().flatten());
        let mut errors: Vec<f64> =
            pairs.map(|(probed, dense)| ((probed / dense).sqrt() - 1.0).abs()).collect();
        errors.sort_by(f64::total_cmp);
        assert!(converged && errors[errors.len() * 95 / 100] < error);
        assert!(errors[errors.len() - 1] < worst, "the worst error is {}", errors[errors.len() - 1]);
        assert_close(
            &[probed.parameters().iter().sum()],
            &[dense.parameters().iter().sum()],
            total_error,
            "trace",
        );
    }
}

#[test]
fn global_terms_give_ordinary_least_squares() {
    let output =
        run("y ~ a + b", "adaptive:global", &surfaces(80, 2), |mgwr| mgwr.standardize = false).unwrap();
    assert_close(numbers(&output, "beta_a"), &[key(&output, "global/beta/a"); 80], 1e-8, "beta");
    assert_close(numbers(&output, "se_b"), &[key(&output, "global/se/b"); 80], 1e-8, "se");
    assert_close(&[key(&output, "trace_s")], &[3.0], 1e-9, "trace");
}

/// How far a term's bandwidth scores above the best, by a search of its own on the partial residual.
fn regret(output: &Output, term: &str, (table, places): &(Table, Places)) -> f64 {
    let residuals = numbers(output, "residual");
    let beta = numbers(output, &format!("beta_{term}"));
    let x = table.column(term).map_or(vec![1.0; beta.len()], |column| {
        let x = column.numbers().unwrap();
        let n = beta.len() as f64;
        let mean = x.iter().sum::<f64>() / n;
        let deviation = (x.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / n).sqrt();
        x.iter().map(|x| (x - mean) / deviation).collect()
    });
    let partial = (0..x.len()).map(|row| residuals[row] + x[row] * beta[row]).collect();
    let table = Table::new(vec![Column::real("partial", partial), Column::real("x", x)]).unwrap();
    let score = |bandwidth: &str, least: Option<&str>| {
        let mut gwr = crate::Gwr::new(
            if term == "Intercept" { "partial ~ 1" } else { "partial ~ x - 1" }.parse().unwrap(),
        );
        gwr.weighting.bandwidth = bandwidth.parse().unwrap();
        gwr.weighting.min_bandwidth = least.map(|least| least.parse().unwrap());
        key(gwr.fit(&table, places, &Monitor::new()).unwrap().output(), "aicc")
    };
    let floor = output.summary["search"]["min"].to_string();
    score(&format!("adaptive:{}", output.summary["bandwidth"][term]), None) - score("adaptive", Some(&floor))
}

#[test]
fn a_search_tells_three_scales_apart_from_every_start_and_score() {
    let data = surfaces(500, 3);
    let terms = ["Intercept", "a", "b"];
    for (start, stop) in Start::ALL.iter().flat_map(|&start| Stop::ALL.iter().map(move |&stop| (start, stop)))
    {
        let output =
            run("y ~ a + b", "adaptive", &data, |mgwr| (mgwr.start, mgwr.stop) = (start, stop)).unwrap();
        assert_eq!(output.summary["converged"], true);
        let [flat, plane, wave] = terms.map(|term| key(&output, &format!("bandwidth/{term}")));
        assert!(flat > plane && plane > wave, "{start} {stop}: {flat} {plane} {wave}");
        // Paths may end at different bandwidths, but at each end no term can do better by itself.
        for term in terms {
            let regret = regret(&output, term, &data);
            assert!(regret < 0.05, "{start} {stop} {term}: {regret}");
        }
    }
}

#[test]
fn cycling_bandwidths_are_frozen_and_the_fit_converges() {
    // Few samples cycle.
    let formula = "y ~ a + b + I(a + b^2)";
    let fits = (690..3000)
        .map(|seed| surfaces(60, seed))
        .map(|data| (run(formula, "adaptive", &data, |_| ()).unwrap(), data));
    let mut cycled = fits.filter(|(output, _)| output.warnings().any(|text| text.contains("kept cycling")));
    let (output, data) = cycled.next().expect("some of these small samples cycle");
    assert_eq!(output.summary["converged"], true);
    let frozen: Vec<String> =
        output.summary["bandwidth"].as_object().unwrap().values().map(|it| it.to_string()).collect();
    let set = run(formula, &format!("adaptive:{}", frozen.join(",")), &data, |_| ()).unwrap();
    assert_close(numbers(&output, "beta_b"), numbers(&set, "beta_b"), 1e-6, "beta");

    let sweeps = key(&output, "backfitting/sweeps") as usize;
    for most in [3, sweeps - 1] {
        let cut = run(formula, "adaptive", &data, |mgwr| mgwr.max_sweeps = Some(most)).unwrap();
        assert_eq!(cut.summary["converged"], false);
        assert!(cut.warnings().any(|text| text.contains(&format!("did not converge in {most} sweeps"))));
    }
}

#[test]
fn too_few_sweeps_are_reported() {
    let data = georgia("X", "Y");
    let output =
        run("PctBach ~ PctFB + PctRural", "adaptive:90", &data, |mgwr| mgwr.max_sweeps = Some(2)).unwrap();
    assert_eq!(output.summary["converged"], false);
    assert!(output.warnings().any(|text| text.contains("did not converge in 2 sweeps")));
}

#[test]
fn original_units_and_other_places_repeat_the_fit() {
    let (table, places) = surfaces(150, 4);
    let mut mgwr = Mgwr::new("y ~ a + b".parse().unwrap());
    mgwr.weighting.metric = Some(Metric::GreatCircle);
    mgwr.weighting.kernel = Kernel::Gaussian;
    mgwr.weighting.bandwidth = "fixed".parse().unwrap();
    let fit = mgwr.fit(&table, &places, &Monitor::new()).unwrap();
    let again = fit.at(&places, &Monitor::new()).unwrap();
    let x = |name: &str, row: usize| table.column(name).unwrap().numbers().unwrap()[row];
    let beta = |name: &str, row: usize| numbers(&again, &format!("beta_original_{name}"))[row];
    let fitted: Vec<f64> = (0..150)
        .map(|i| beta("Intercept", i) + beta("a", i) * x("a", i) + beta("b", i) * x("b", i))
        .collect();
    assert_close(&fitted, numbers(fit.output(), "fitted_original"), 1e-7, "fitted");
}

#[test]
fn threads_and_row_order_change_nothing() {
    let (table, places) = surfaces(1300, 5);
    let reversed = |values: &[f64]| values.iter().rev().copied().collect::<Vec<_>>();
    let columns =
        table.columns().iter().map(|column| Column::real(&column.name, reversed(&column.numbers().unwrap())));
    let (x, y) = places.coordinates();
    let backwards = (Table::new(columns.collect()).unwrap(), Places::new(reversed(x), reversed(y)).unwrap());
    let forwards = (table, places);
    let [one, three, other] = [(1, &forwards), (3, &forwards), (2, &backwards)].map(|(threads, data)| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run("y ~ a + b", "adaptive", data, |_| ()).unwrap())
    });
    assert_eq!(one, three);
    assert_close(&reversed(numbers(&other, "beta_b")), numbers(&one, "beta_b"), 1e-7, "beta");
    assert_close(&reversed(numbers(&other, "se_b")), numbers(&one, "se_b"), 1e-5, "se");
}
