//! `svc`.

use crate::support::{Scratch, column, has_line};

const SVC: &str = "svc data.csv -f y~x1+x2";

/// A folder whose `data.csv` has a constant intercept, a plane and a dome, with the truth.
fn simulated() -> Scratch {
    let scratch = Scratch::new();
    scratch.succeed("simulate three-scale -o data.csv");
    scratch
}

#[track_caller]
fn assert_same(a: &[f64], b: &[f64], tolerance: f64) {
    assert!(!a.is_empty() && a.len() == b.len());
    assert!(a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance * b.abs()), "{} against {}", a[0], b[0]);
}

#[test]
fn the_intervals_cover_the_truth_and_the_tests_find_what_varies() {
    let scratch = simulated();
    let ran = scratch.succeed(&format!("{SVC} -o out.csv --summary s.json --report page.html"));
    let out = scratch.read("out.csv");
    let summary = scratch.json("s.json");
    for (term, varies) in [("Intercept", false), ("x1", true), ("x2", true)] {
        let [beta, error, truth] = ["beta", "se", "true"].map(|kind| column(&out, &format!("{kind}_{term}")));
        let covered =
            (0..beta.len()).filter(|&row| (beta[row] - truth[row]).abs() < 1.96 * error[row]).count();
        assert!(covered as f64 > 0.9 * beta.len() as f64, "{term}: {covered}");
        assert_eq!(summary["variability"][term]["p"].as_f64().unwrap() < 0.01, varies, "{term}");
        for key in ["range", "sd"] {
            let interval = &summary[format!("{key}_interval")][term];
            assert!(
                [&interval[0], &summary[key][term], &interval[1]].map(|it| it.as_f64().unwrap()).is_sorted()
            );
        }
    }
    let parts: f64 = summary["enp"].as_object().unwrap().values().map(|it| it.as_f64().unwrap()).sum();
    assert_same(&[parts], &[summary["trace_s"].as_f64().unwrap()], 1e-6);
    assert!(["bandwidth", "kernel", "trace_sts"].iter().all(|key| summary.get(key).is_none()));
    assert!(
        has_line(&ran.stdout, "Variation of each term") && !ran.stdout.contains("andwidth"),
        "{}",
        ran.stdout
    );
    assert!(scratch.read("page.html").contains("x1 and x2 vary across the map"));
}

#[test]
fn a_fit_its_other_places_and_its_saved_model_agree() {
    let scratch = Scratch::new();
    for options in [
        "-f PctBach~PctFB+PctRural --coords X,Y --heteroskedastic --weights TotPop90",
        "-f PctBach~PctFB+PctRural --coords PctPov,PctEld --metric great-circle --global PctRural",
        "-f PctBach~PctFB+PctRural --coords X,Y --family gamma --standardize",
        "-f TotPop90~PctFB --coords X,Y --family negative-binomial --exposure PctEld",
    ] {
        scratch.succeed(&format!("svc georgia.csv {options} -o fit.csv --save m"));
        scratch.succeed(&format!("svc georgia.csv {options} --at georgia.csv -o at.csv"));
        scratch.succeed("predict m georgia.csv -o new.csv --summary s.json --report page.html");
        let [fit, at, new] = ["fit.csv", "at.csv", "new.csv"].map(|name| scratch.read(name));
        for name in ["beta_Intercept", "se_Intercept", "se_PctFB", "significant_PctFB"] {
            assert_same(&column(&at, name), &column(&fit, name), 1e-9);
        }
        assert_same(&column(&new, "beta_PctFB"), &column(&fit, "beta_PctFB"), 1e-9);
        assert_same(&column(&new, "prediction"), &column(&fit, "fitted"), 1e-9);
        assert_eq!(scratch.json("s.json")["model"], "svc");
    }
}

#[test]
fn standardising_changes_the_units_alone() {
    let scratch = simulated();
    scratch.succeed(&format!("{SVC} --no-standardize -o plain.csv"));
    scratch.succeed(&format!("{SVC} --standardize -o scaled.csv"));
    let [plain, scaled] = ["plain.csv", "scaled.csv"].map(|name| scratch.read(name));
    for (name, twin) in
        [("beta_Intercept", "beta_original_Intercept"), ("beta_x1", "beta_original_x1"), ("t_x2", "t_x2")]
    {
        assert_same(&column(&scaled, twin), &column(&plain, name), 1e-5);
    }
}

#[test]
fn held_out_intervals_cover_and_a_grid_has_errors() {
    let scratch = simulated();
    scratch.succeed(&format!("{SVC} --folds 3 --grid 3 -o grid.csv --summary s.json"));
    let held_out = &scratch.json("s.json")["held_out"];
    assert!((0.92..0.98).contains(&held_out["coverage"].as_f64().unwrap()), "{held_out}");
    assert!(held_out["rmse"].as_f64().unwrap() < 0.6 * held_out["global"]["rmse"].as_f64().unwrap());
    assert!(column(&scratch.read("grid.csv"), "se_x1").iter().all(|&error| error > 0.0));
}

#[test]
fn an_effect_that_is_plain_but_hardly_varies_is_marked() {
    let scratch = Scratch::new();
    scratch.succeed("svc georgia.csv -f PctBach~PctFB+PctBlack+PctRural --coords X,Y -o out.csv");
    let out = scratch.read("out.csv");
    let marked = |term: &str| column(&out, &format!("significant_{term}")).iter().sum::<f64>();
    // Their global t values are -5.7 and -1.5.
    assert!(marked("PctRural") > 15.0 && marked("PctBlack") == 0.0, "{}", marked("PctRural"));
}

#[test]
fn unequal_variance_is_warned_of_until_it_is_modelled() {
    let scratch = Scratch::new();
    let line = "svc georgia.csv -f TotPop90~PctRural --coords X,Y";
    assert!(scratch.succeed(line).stderr.contains("use --heteroskedastic"));
    assert!(!scratch.succeed(&format!("{line} --heteroskedastic")).stderr.contains("--heteroskedastic"));
}

#[test]
fn what_has_no_meaning_on_a_mesh_is_refused_with_the_reason() {
    let scratch = simulated();
    for (options, says) in [
        ("-b adaptive:50", "estimates a range for each term"),
        ("--kernel gaussian", "no kernel"),
        ("--criterion cv", "restricted maximum likelihood"),
        ("--metric manhattan", "plane or on the sphere"),
        ("--distances data.csv", "needs coordinates"),
        ("--diagnostics leung", "rests on a kernel"),
        ("--correction effective", "made for kernels"),
        ("--family poisson --firth", "Firth"),
        ("--family gamma --heteroskedastic", "ties the variance to the mean"),
        ("--global Intercept,x1,x2", "every term is global"),
        ("--global x9", "no term `x9`"),
    ] {
        scratch.fail(&format!("{SVC} {options} -o out.csv"), 2, says);
    }
    let rows =
        (0..40).map(|row| format!("{},{},{},{}\n", row % 7, row / 7, row % 2, row % 2 * (1 + row % 5)));
    scratch.write("zeros.csv", &format!("u,v,a,count\n{}", rows.collect::<String>()));
    scratch.fail("svc zeros.csv -f count~a --family poisson", 1, "separated");
    scratch.fail("svc zeros.csv -f count~v --coords a,count", 1, "at least 10 different places");
}
