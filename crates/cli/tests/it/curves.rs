//! Curved effects, `s(x)`, and the diagnostic that tries one in place of each local slope.

use std::f64::consts::PI;

use serde_json::Value;

use crate::support::{Scratch, column, draw, has_line};

/// Georgia's model with one coefficient for the whole map, which other software can fit.
const GLOBAL: &str = "georgia.csv -f PctBach~PctRural+s(PctPov) --coords X,Y -b adaptive:global";

/// R 4's `lm(PctBach ~ PctRural + ns(PctPov, 6))`: the knots, and there the centred spline with its classical
/// and its HC3 errors.
const KNOTS: [f64; 7] = [2.6, 12.633333333, 15.233333333, 18.6, 22.6, 27.066666667, 35.9];
const ESTIMATES: [f64; 7] =
    [12.941092231, 0.479171179, -0.196532218, -0.299675015, -1.662847208, -1.051597572, -2.669176182];
const ERRORS: [f64; 7] =
    [2.386314219, 0.570094618, 0.687726758, 0.815889282, 0.643097743, 0.672486273, 2.225497469];
const ROBUST_ERRORS: [f64; 7] =
    [2.483428971, 0.595435433, 0.619654478, 0.791610242, 0.491319628, 1.024197410, 3.574242820];

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

/// One of a curve's lists, at its knots.
fn at_knots(curve: &Value, key: &str) -> Vec<f64> {
    let knots = numbers(&curve["knots"]);
    let points = numbers(&curve["x"]).into_iter().zip(numbers(&curve[key]));
    points.filter(|(x, _)| knots.contains(x)).map(|point| point.1).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn bend(x: f64) -> f64 {
    (PI * x).sin()
}

/// Writes `d.csv`. `bent` is a sine of `x`, whose values follow the map, and `sloped` has a slope of `x` that
/// rises northwards. Both have a slope of `a` that does so too.
fn write_world(scratch: &Scratch, rows: usize) {
    let line = |row: usize| {
        let [u, v, a, wobble, noise] = [0, 1, 2, 3, 4].map(|stream| draw(row, stream));
        let x = 0.6 * u + 0.4 * wobble;
        let rest = (1.0 + v) * a + 0.3 * noise;
        let count = (30.0 * (0.5 * bend(x) + 0.2 * a).exp() + 8.0 * noise).round();
        let weight = 1 + row % 3;
        format!(
            "{u},{v},{a},{x},{},{},{count},{weight},{}\n",
            bend(x) + rest,
            (1.0 + 2.0 * v) * x + rest,
            row % 4
        )
    };
    scratch.write(
        "d.csv",
        &format!("u,v,a,x,bent,sloped,count,w,t\n{}", String::from_iter((0..rows).map(line))),
    );
}

/// Runs a method on `d.csv`, and gives its summary and its columns.
#[track_caller]
fn fit(scratch: &Scratch, method: &str, options: &str) -> (Value, String) {
    scratch.succeed(&format!(
        "{method} d.csv --coords u,v --metric euclidean --summary s.json -o o.csv {options}"
    ));
    (scratch.json("s.json"), scratch.read("o.csv"))
}

#[test]
fn a_global_fit_is_the_natural_spline_of_r() {
    let scratch = Scratch::new();
    for (method, suffix) in [("gwr", ""), ("gwr --standardize", "_original"), ("mgwr", "_original")] {
        for (kind, errors) in [("classical", ERRORS), ("robust", ROBUST_ERRORS)] {
            scratch.succeed(&format!("{method} {GLOBAL} --errors {kind} --summary s.json --save m"));
            let curve = &scratch.json("s.json")["curves"]["s(PctPov)"];
            assert_near(&numbers(&curve["knots"]), &KNOTS, 1e-8);
            assert_near(&at_knots(curve, &format!("estimate{suffix}")), &ESTIMATES, 1e-6);
            assert_near(&at_knots(curve, &format!("se{suffix}")), &errors, 1e-4);
        }

        // Beyond the data, which run from 2.6 to 35.9, the curve is straight.
        let rows = [-10.0, 8.0, 21.5, 60.0].map(|poverty| format!("941396,3521764,50,{poverty}\n"));
        scratch.write("new.csv", &format!("X,Y,PctRural,PctPov\n{}", rows.concat()));
        scratch.succeed("predict m new.csv -o p.csv");
        let out = scratch.read("p.csv");
        assert_near(
            &column(&out, "prediction"),
            &[46.365026621, 17.9677759, 11.776216085, 1.995555083],
            1e-5,
        );
        assert_eq!(column(&out, "extrapolated"), [1.0, 0.0, 0.0, 1.0]);
    }
}

/// The figures are those of R's `glm` with `ns(PctPov, 6)`.
#[test]
fn a_global_count_model_is_the_natural_spline_of_r() {
    let scratch = Scratch::new();
    scratch
        .succeed(&format!("gwr {} --family poisson --summary s.json", GLOBAL.replace("PctBach", "TotPop90")));
    let curve = &scratch.json("s.json")["curves"]["s(PctPov)"];
    let estimates = [0.96124785, 0.28863053, 0.10914035, 0.50380357, -0.32452547, -0.44649422, -1.35175232];
    let errors = [1.73217e-3, 7.05636e-4, 1.03142e-3, 1.00702e-3, 1.17218e-3, 1.41505e-3, 6.73679e-3];
    assert_near(&at_knots(curve, "estimate"), &estimates, 1e-6);
    assert_near(&at_knots(curve, "se"), &errors, 1e-7);
}

#[test]
fn every_method_finds_the_curve_and_shows_it_as_one_term() {
    let scratch = Scratch::new();
    write_world(&scratch, 300);
    for method in
        ["gwr", "mgwr --no-standardize", "svc", "select", "gwr --weights w", "svc --heteroskedastic"]
    {
        let (summary, out) = fit(&scratch, method, "-f bent~s(x)+a --save m");
        assert_eq!(summary["terms"], serde_json::json!(["Intercept", "a"]), "{method}");
        assert!(!out.contains("s(x)[") && !summary.to_string().contains("s(x)["), "{method}");

        // The effect sums to 0, lies near the truth, and is all that the coefficients leave of the fit.
        let [x, a, effect, level, slope, fitted] =
            ["x", "a", "effect_s(x)", "beta_Intercept", "beta_a", "fitted"].map(|name| column(&out, name));
        let centre = mean(&Vec::from_iter(x.iter().map(|&x| bend(x))));
        assert!(mean(&effect).abs() < 1e-9, "{method}");
        assert_near(&effect, &Vec::from_iter(x.iter().map(|&x| bend(x) - centre)), 0.3);
        assert_near(&fitted, &Vec::from_iter((0..300).map(|i| level[i] + slope[i] * a[i] + effect[i])), 1e-7);

        let [along, estimate, se] =
            ["x", "estimate", "se"].map(|key| numbers(&summary["curves"]["s(x)"][key]));
        let squares = Vec::from_iter(
            (0..along.len()).map(|i| ((estimate[i] - bend(along[i]) + centre) / se[i]).powi(2)),
        );
        assert!((0.1..4.0).contains(&mean(&squares)), "{method}: {}", mean(&squares));

        scratch.succeed("predict m d.csv -o p.csv");
        let predicted = scratch.read("p.csv");
        assert_near(&column(&predicted, "prediction"), &fitted, 1e-6);
        assert_near(&column(&predicted, "effect_s(x)"), &effect, 1e-6);
    }
}

#[test]
fn a_curve_drops_the_line_that_another_term_has() {
    let scratch = Scratch::new();
    write_world(&scratch, 200);
    let (whole, alone) = fit(&scratch, "gwr", "-f bent~a+s(x,4) -b adaptive:60");
    assert_eq!(whole["curves"]["s(x)"]["enp"], 4.0);
    for line in ["x", "I(3*x+2000)"] {
        let (summary, out) =
            fit(&scratch, "gwr", &format!("-f bent~a+{line}+s(x,4) -b adaptive:60 --local a"));
        let curve = &summary["curves"]["s(x)"];
        assert!(curve["enp"] == 3.0 && curve["linear_part"] == false, "{curve}");
        assert_eq!(summary["global_terms"], serde_json::json!([line]));
        assert_near(&column(&out, "fitted"), &column(&alone, "fitted"), 1e-7);
        let products =
            column(&out, "x").into_iter().zip(column(&out, "effect_s(x)")).map(|(x, effect)| x * effect);
        assert!(products.sum::<f64>().abs() < 1e-8);
    }
}

#[test]
fn the_penalty_straightens_a_line_and_spares_a_curve() {
    let scratch = Scratch::new();
    write_world(&scratch, 400);
    let (summary, out) = fit(&scratch, "svc", "-f I(bent+t)~a+s(x,20)+s(t,3)+s(u,20)");
    let parameters = |curve: &str| summary["curves"][curve]["enp"].as_f64().unwrap();
    assert!((5.0..12.0).contains(&parameters("s(x)")), "{}", parameters("s(x)"));
    assert!(
        parameters("s(t)") < 2.2 && parameters("s(u)") < 4.0,
        "{} {}",
        parameters("s(t)"),
        parameters("s(u)")
    );
    assert_eq!(summary["converged"], true);

    // Neither the units of the fit nor those of a curve's variable change it.
    let (_, scaled) = fit(&scratch, "svc", "-f I(bent+t)~a+s(1e6*x,20)+s(t,3)+s(u,20) --standardize");
    assert_near(&column(&scaled, "effect_original_s(1e6*x)"), &column(&out, "effect_s(x)"), 1e-5);
}

#[test]
fn curves_go_with_the_other_settings() {
    let scratch = Scratch::new();
    write_world(&scratch, 160);
    let runs = [
        ("gwr", "-f count~a+s(x) --family poisson"),
        ("mgwr", "-f count~a+s(x) --family poisson -b adaptive:100,global"),
        ("svc", "-f count~a+s(x) --family poisson --diagnostics moran"),
        ("gwr", "-f bent~a+s(x) --time t"),
        ("mgwr", "-f bent~a+s(x) --time t --time-bandwidth global,5 -k gaussian,bisquare"),
        ("gwr", "-f bent~a+s(x) --autoregressive 5 --sweep 50,90 --diagnostics collinearity,leung"),
        ("gwr", "-f bent~a+s(x) --robust iterate --errors total"),
        ("mgwr", "-f bent~a+s(x) --strategy grouped --diagnostics collinearity"),
        ("mgwr", "-f bent~a+s(x) --inference none"),
        ("gwr", "-f bent~a+s(x)-1"),
    ];
    for (method, options) in runs {
        let (summary, out) = fit(&scratch, method, &format!("{options} --report r.html"));
        assert!(!out.contains("s(x)[") && !summary.to_string().contains("s(x)["), "{method} {options}");
        let [x, effect] = ["x", "effect_s(x)"].map(|name| column(&out, name));
        let size = mean(&Vec::from_iter(effect.iter().map(|it| it * it))).sqrt();
        let agreement =
            mean(&Vec::from_iter(x.iter().zip(&effect).map(|(&x, effect)| bend(x) * effect))) / size;
        // The root mean square of the true curve is 0.73.
        assert!(agreement > 0.68, "{method} {options}: {agreement}");
    }
    for method in ["gwr", "mgwr", "svc"] {
        let (_, out) = fit(&scratch, method, "-f bent~a+s(x) --at d.csv");
        assert!(out.contains("beta_a") && !out.contains("s(x)"), "{method}");
    }
}

#[test]
fn knots_come_from_the_rows_that_are_fitted() {
    let scratch = Scratch::new();
    write_world(&scratch, 150);
    let model = "-f bent~a+s(x) -b fixed:0.9 -k gaussian";
    let (_, out) = fit(&scratch, "gwr", &format!("{model} --folds 3"));
    let folds = column(&out, "fold");

    // The first fold gets the weight 0, which is to leave it out.
    let data = scratch.read("d.csv");
    let weights =
        std::iter::once("kept").chain(folds.iter().map(|&fold| if fold == 1.0 { "0" } else { "1" }));
    scratch.write(
        "d.csv",
        &String::from_iter(data.lines().zip(weights).map(|(line, weight)| format!("{line},{weight}\n"))),
    );
    let (_, weighted) = fit(&scratch, "gwr", &format!("{model} --weights kept"));
    let of_fold = |values: Vec<f64>| {
        Vec::from_iter(values.into_iter().zip(&folds).filter(|row| *row.1 == 1.0).map(|row| row.0))
    };
    assert_near(&of_fold(column(&out, "held_out")), &of_fold(column(&weighted, "fitted")), 1e-7);
}

#[test]
fn a_panel_has_its_curve_within_the_units() {
    let scratch = Scratch::new();
    let line = |row: usize| {
        let unit = row / 4;
        let [a, x] = [2, 3].map(|stream| draw(row, stream));
        format!(
            "{unit},{},{},{a},{x},{}\n",
            draw(unit, 0),
            draw(unit, 1),
            5.0 * draw(unit, 5) + a + bend(x) + 0.05 * draw(row, 4)
        )
    };
    scratch.write("d.csv", &format!("unit,u,v,a,x,y\n{}", String::from_iter((0..240).map(line))));
    for method in ["gwr", "mgwr --no-standardize"] {
        let (_, out) = fit(&scratch, method, "-f y~a+s(x,8) --absorb unit");
        let truth = Vec::from_iter(column(&out, "x").into_iter().map(bend));
        assert_near(
            &column(&out, "effect_s(x)"),
            &Vec::from_iter(truth.iter().map(|it| it - mean(&truth))),
            0.06,
        );
    }
}

/// Beyond 700 rows, a multiscale fit finds its errors by sweeps and not from whole matrices.
#[test]
fn a_large_multiscale_fit_has_the_errors_of_the_mixed_model() {
    let scratch = Scratch::new();
    write_world(&scratch, 720);
    let [mixed, multiscale] = ["gwr", "mgwr --no-standardize"].map(|method| {
        numbers(&fit(&scratch, method, "-f bent~a+s(x,3) -b adaptive:global").0["curves"]["s(x)"]["se"])
    });
    assert_near(&multiscale, &mixed, 1e-4);
}

#[test]
fn the_diagnostic_tells_a_curve_from_a_slope_that_varies() {
    let scratch = Scratch::new();
    write_world(&scratch, 300);
    for method in ["gwr", "mgwr", "svc"] {
        for (response, is_curved) in [("bent", true), ("sloped", false)] {
            let (summary, _) =
                fit(&scratch, method, &format!("-f {response}~a+x+I(t>1) --diagnostics curvature"));
            let terms = &summary["curvature"];
            assert_eq!(terms["x"]["fits_as_well"], is_curved, "{method} {response}: {terms}");
            assert!(terms["a"]["fits_as_well"] == false && terms["I(t>1)"].is_null(), "{method}: {terms}");
            assert_eq!(terms["x"]["aicc_local"], summary["aicc"]);

            let (rival, _) = fit(&scratch, method, &format!("-f {response}~a+x+I(t>1)+s(x) --global x"));
            assert_near(
                &[terms["x"]["aicc_curve"].as_f64().unwrap()],
                &[rival["aicc"].as_f64().unwrap()],
                1e-6,
            );
        }
    }
}

#[test]
fn the_listing_and_the_report_speak_of_curves() {
    let scratch = Scratch::new();
    write_world(&scratch, 200);
    let ran =
        scratch.succeed("gwr d.csv --coords u,v -f bent~x+s(a) --diagnostics curvature  --report r.html");
    assert!(has_line(&ran.stdout, "Curves") && has_line(&ran.stdout, "s(a) 6.0 -"), "{}", ran.stdout);
    assert!(has_line(&ran.stdout, "A curve in place of each slope") && !ran.stdout.contains("s(a)["));
    let page = scratch.read("r.html");
    assert!(
        page.contains("The curve of a")
            && page.contains("A curve in place of each slope")
            && !page.contains("s(a)[")
    );

    scratch.succeed("gwr d.csv --coords u,v -f bent~x+a --diagnostics curvature --report r.html");
    let page = scratch.read("r.html");
    assert!(
        page.contains("The map of x may show a curve") && page.contains("For a, a local slope fits better")
    );
}

#[test]
fn what_cannot_have_a_curve_is_refused_with_a_way_out() {
    let scratch = Scratch::new();
    write_world(&scratch, 80);
    let refusals = [
        ("gwr -f bent~a*s(x)", 2, "cannot be part of a product"),
        ("gwr -f s(bent)~a", 2, "goes after the ~"),
        ("gwr -f bent~log(s(x))", 2, "round a whole term"),
        ("gwr -f bent~s(x,1)", 2, "from 2 to 50"),
        ("gwr -f bent~s(x,a)", 2, "a curve is of one variable"),
        ("gwr -f bent~s(x) --ridge 0.1", 2, "I(x^2)"),
        ("gwr -f bent~x --quantile 0.5 --diagnostics curvature", 2, "a curve is a global term"),
        ("svc -f bent~x --heteroskedastic --diagnostics curvature", 2, "would not compare"),
        ("mgwr -f bent~a+s(x) --strategy two-stage", 2, "use the grouped strategy"),
        ("mgwr -f bent~a+s(x) -b adaptive:40,50,global", 2, "which take none"),
        ("svc -f bent~a+s(x) --local s(x)", 2, "`x + s(x)`"),
        ("svc -f bent~a+x --local a --global a", 2, "both global and local"),
        ("gwr -f bent~a+s(x) --global x", 2, "`s(x)`"),
        ("discriminant -f C(t)~s(x)", 2, "I(x^2)"),
        ("gwr -f bent~s(t)", 1, "write s(t, 3), or C(t)"),
        ("svc -f bent~s(t>1)", 1, "cannot bend"),
    ];
    for (line, status, says) in refusals {
        scratch.fail(&format!("{line} d.csv --coords u,v -o o.csv"), status, says);
    }
}

#[test]
fn a_column_may_be_called_s() {
    let scratch = Scratch::new();
    write_world(&scratch, 80);
    let (_, expected) = fit(&scratch, "gwr", "-f bent~x+a:x+s(x) -b adaptive:50");
    scratch.write("d.csv", &scratch.read("d.csv").replacen(",x,", ",s,", 1));
    let (_, out) = fit(&scratch, "gwr", "-f bent~s+a:s+s(s) -b adaptive:50");
    assert_eq!(column(&out, "effect_s(s)"), column(&expected, "effect_s(x)"));
}
