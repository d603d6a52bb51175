//! Collinearity against the singular values of each place's weighted columns.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;

use super::*;
use crate::Kernel;
use crate::testing::assert_close_with_gaps;
use crate::testing::scatter;

const NAMES: [&str; 8] =
    ["condition_number", "vdp_Intercept", "vdp_a", "vdp_b", "vif_a", "vif_b", "vif_d", "pearson_a_d"];

/// The measures at a place, under a Gaussian kernel.
fn literal(data: &Data, [east, north]: [f64; 2], bandwidth: f64) -> [f64; 8] {
    let (u, v) = data.1.coordinates();
    let c = values(data, "c");
    let n = data.0.rows();
    let x = [vec![1.0; n], values(data, "a"), values(data, "b"), values(data, "d")];
    let w = Mat::from_fn(n, 4, |i, _| {
        c[i] * (-0.5 * ((u[i] - east).hypot(v[i] - north) / bandwidth).powi(2)).exp()
    });
    let unit = |it: Mat<f64>| Mat::from_fn(n, it.ncols(), |i, j| it[(i, j)] / it.col(j).norm_l2());
    let svd = unit(Mat::from_fn(n, 4, |i, j| w[(i, j)].sqrt() * x[j][i])).thin_svd().unwrap();
    let part = |term: usize, m: usize| (svd.V()[(term, m)] / svd.S()[m]).powi(2);
    let vdp = |term: usize| part(term, 3) / (0..4).map(|m| part(term, m)).sum::<f64>();
    let means = [1, 2, 3].map(|j| (0..n).map(|i| w[(i, j)] * x[j][i]).sum::<f64>() / w.col(j).sum());
    let centred = unit(Mat::from_fn(n, 3, |i, j| w[(i, j + 1)].sqrt() * (x[j + 1][i] - means[j])));
    let correlations = centred.transpose() * &centred;
    let vif = correlations.partial_piv_lu().inverse();
    [
        svd.S()[0] / svd.S()[3],
        vdp(0),
        vdp(1),
        vdp(2),
        vif[(0, 0)],
        vif[(1, 1)],
        vif[(2, 2)],
        correlations[(0, 2)],
    ]
}

fn check(output: &Output, data: &Data, places: &Places, bandwidth: f64) {
    let (u, v) = places.coordinates();
    for row in (0..u.len()).step_by(7) {
        let found = NAMES.map(|name| numbers(output, name)[row]);
        assert_close(&found, &literal(data, [u[row], v[row]], bandwidth), 1e-7, &format!("row {row}"));
    }
    let global = ["condition_number", "vif/b"].map(|name| key(output, &format!("global/{name}")));
    let expected = literal(data, [0.0; 2], f64::INFINITY);
    assert_close(&global, &[expected[0], expected[5]], 1e-9, "global");
}

#[test]
fn the_measures_are_those_of_the_weighted_columns() {
    let data = data(100, 2);
    let others = scatter(20, 3);
    let monitor = Monitor::new();
    let data = with(
        &data,
        "d",
        values(&data, "a").iter().zip(normals(100, 4)).map(|(a, e)| 20.0 + a + 0.4 * e).collect(),
    );
    let mut one = Gwr::new("y ~ a + b + d".parse().unwrap());
    one.weighting.kernel = Kernel::Gaussian;
    one.weighting.bandwidth = "fixed:2".parse().unwrap();
    one.weights = Some("c".into());
    one.diagnostics = asking(&[Diagnostic::Collinearity], None);
    let fit = one.fit(&data.0, &data.1, &monitor).unwrap();
    check(fit.output(), &data, &data.1, 2.0);
    check(&fit.at(&others, &monitor).unwrap(), &data, &others, 2.0);
    assert!(fit.output().warnings().any(|text| text.contains("condition number is above 30")));

    // A multiscale fit would centre a term that lies so far from 0.
    let data = with(&data, "d", values(&data, "d").iter().map(|d| d - 15.0).collect());
    let mut many = Mgwr::new(one.formula);
    many.weighting = one.weighting;
    many.weights = one.weights;
    many.diagnostics = one.diagnostics;
    many.weighting.bandwidth = "fixed:4,2,3,5".parse().unwrap();
    many.standardize = false;
    let fit = many.fit(&data.0, &data.1, &monitor).unwrap();
    // The twins `a` and `d` first meet under the window of `d`, the broadest, which then holds every term.
    for (output, places) in [(fit.output(), &data.1), (&fit.at(&others, &monitor).unwrap(), &others)] {
        let (u, v) = places.coordinates();
        for row in (0..u.len()).step_by(7) {
            let expected = literal(&data, [u[row], v[row]], 5.0);
            for measure in [0, 1, 2, 3, 4, 6, 7] {
                let name = NAMES[measure];
                assert_close(&[numbers(output, name)[row]], &[expected[measure]], 1e-7, name);
            }
        }
    }
}

#[test]
fn equal_bandwidths_agree_even_where_a_dummy_is_constant() {
    let data = data(200, 2);
    let formula = "y ~ a + b + east";
    let [one, many] = [gwr(formula, "adaptive:20", |_| ()), mgwr(formula, "adaptive:20", |_| ())]
        .map(|fit| fit.run(&data, &[Diagnostic::Collinearity]));
    for name in ["condition_number", "vif_a", "vif_east", "pearson_a_b", "pearson_b_east"] {
        assert_close_with_gaps(numbers(&one, name), numbers(&many, name), 1e-5, name);
    }
    let is_empty = |name: &str| numbers(&one, name).iter().map(|value| value.is_nan()).collect::<Vec<_>>();
    assert_eq!(is_empty("vif_east"), is_empty("beta_east"));
    assert!(is_empty("vif_east").contains(&true) && !is_empty("vif_a").contains(&true));
}
