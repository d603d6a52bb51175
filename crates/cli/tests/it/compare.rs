//! The command `compare`, against the commands that fit each model by itself.

use serde_json::Value;

use crate::support::{Scratch, column, draw, has_line};

const MODEL: &str = "georgia.csv -f PctBach~PctRural+PctFB --coords X,Y";

#[track_caller]
fn assert_near(ours: &Value, theirs: &Value) {
    let [ours, theirs] = [ours, theirs].map(|value| value.as_f64().expect("a number"));
    assert!((ours - theirs).abs() <= 1e-9 * theirs.abs().max(1.0), "{ours} against {theirs}");
}

/// Rows on a grid, with a slope of `x` that rises by `tilt` from west to east, counts, and regions of which one
/// row has none.
fn made_up(scratch: &Scratch, tilt: f64) {
    let line = |row: usize| {
        let [u, v] = [row % 14, row / 14];
        let x = draw(row, 1);
        let signal = (0.5 + tilt * (u as f64 / 13.0 - 0.5)) * x;
        let count = (12.0 * (0.3 * signal).exp() + 4.0 * draw(row, 3)).round();
        let region = if row == 5 { String::new() } else { format!("r{}", row % 40) };
        format!("{u},{v},{x},{},{count},{},{region}\n", 3.0 + signal + 0.5 * draw(row, 2), 1 + row % 3)
    };
    scratch
        .write("rows.csv", &format!("u,v,x,y,count,size,region\n{}", String::from_iter((0..196).map(line))));
}

/// Runs `compare` and each model's own command, and returns the summary of the first.
fn agrees_with_each_command(scratch: &Scratch, model: &str, folds: &str, term: &str) -> Value {
    scratch.succeed(&format!("compare {model} {folds} -o all.csv --summary all.json"));
    let all = scratch.json("all.json");
    let rows = scratch.read("all.csv");
    for name in ["gwr", "mgwr", "svc"] {
        scratch.succeed(&format!("{name} {model} {folds} --diagnostics moran -o own.csv --summary own.json"));
        let own = scratch.json("own.json");
        let ours = &all["models"][name];
        let explained = if own["r2"].is_null() { "deviance_explained" } else { "r2" };
        for (ours, own) in [(ours, &own), (&all["models"]["ols"], &own["global"])] {
            assert_near(&ours["aicc"], &own["aicc_original"]);
            assert_near(&ours["trace_s"], &own["trace_s"]);
            assert_near(&ours[explained], &own[explained]);
            for key in ["i", "expected", "p"] {
                assert_near(&ours["moran"][key], &own["moran"][key]);
            }
        }
        for key in ["rmse", "mae", "r2", "deviance"].into_iter().filter(|key| !own["held_out"][key].is_null())
        {
            assert_near(&ours["held_out"][key], &own["held_out"][key]);
            assert_near(&all["models"]["ols"]["held_out"][key], &own["held_out"]["global"][key]);
        }
        let own_rows = scratch.read("own.csv");
        let unit = if name == "mgwr" { "_original" } else { "" };
        for (ours, theirs) in [
            (format!("{name}_beta_{term}"), format!("beta{unit}_{term}")),
            (format!("{name}_se_Intercept"), format!("se{unit}_Intercept")),
            (format!("{name}_significant_Intercept"), format!("significant{unit}_Intercept")),
            (format!("{name}_significant_{term}"), format!("significant_{term}")),
            (format!("{name}_held_out"), "held_out".into()),
            ("fold".into(), "fold".into()),
        ] {
            assert_eq!(column(&rows, &ours), column(&own_rows, &theirs), "{ours}");
        }
        if name == "gwr" {
            assert_eq!(ours["terms"][term]["bandwidth"], own["bandwidth"]);
            assert_near(&all["models"]["ols"]["terms"][term]["beta"], &own["global"]["beta"][term]);
            assert_near(&all["models"]["ols"]["terms"][term]["se"], &own["global"]["se"][term]);
        }
    }
    all
}

#[test]
fn every_figure_is_that_of_the_models_own_command() {
    let scratch = Scratch::new();
    let all = agrees_with_each_command(&scratch, MODEL, "--folds 3", "PctFB");
    let rows = scratch.read("all.csv");
    let y = column(&rows, "PctBach");
    let variation = y.iter().map(|it| it * it).sum::<f64>() - y.iter().sum::<f64>().powi(2) / 159.0;
    for (name, model) in all["models"].as_object().unwrap() {
        let fitted = column(&rows, &format!("{name}_fitted"));
        let rss: f64 = y.iter().zip(&fitted).map(|(y, fitted)| (y - fitted).powi(2)).sum();
        assert_near(&model["rss"], &rss.into());
        assert_near(
            &model["rss"],
            &column(&rows, &format!("{name}_residual")).iter().map(|e| e * e).sum::<f64>().into(),
        );
        let freedom = 159.0 - model["trace_s"].as_f64().unwrap();
        assert_near(&model["adjusted_r2"], &(1.0 - (rss / freedom) / (variation / 158.0)).into());
    }
    let mut slopes = column(&rows, "mgwr_beta_PctFB");
    slopes.sort_by(f64::total_cmp);
    let term = &all["models"]["mgwr"]["terms"]["PctFB"];
    assert_near(&term["beta"], &slopes[79].into());
    assert_near(&term["q1"], &slopes[39].midpoint(slopes[40]).into());
    for marks in ["significant", "confirmed"] {
        let marked: f64 = column(&rows, &format!("mgwr_{marks}_PctFB")).iter().sum();
        assert_near(&term[marks]["positive"], &(marked / 159.0).into());
    }
}

#[test]
fn so_is_every_figure_of_weighted_counts_in_blocks() {
    let scratch = Scratch::new();
    made_up(&scratch, 3.0);
    let model = "rows.csv -f count~x --family poisson --weights size";
    let all = agrees_with_each_command(&scratch, model, "--folds 2 --fold-by blocks", "x");
    assert!(all["models"]["gwr"]["deviance"].is_number() && all["models"]["gwr"]["rss"].is_null());
}

#[test]
fn a_local_model_is_preferred_only_where_a_coefficient_varies() {
    let scratch = Scratch::new();
    for (tilt, best) in [(0.0, "ols"), (3.0, "gwr")] {
        made_up(&scratch, tilt);
        for (folds, ground) in [(5, "held_out"), (0, "aicc")] {
            scratch.succeed(&format!(
                "compare rows.csv -f y~x --models gwr,ols --folds {folds} --summary all.json"
            ));
            let all = scratch.json("all.json");
            assert_eq!([&all["best"], &all["best_by"]], [best, ground]);
        }
    }
}

#[test]
fn the_error_of_a_difference_is_that_of_paired_rows() {
    let scratch = Scratch::new();
    made_up(&scratch, 3.0);
    scratch.succeed("compare rows.csv -f y~x --models ols,gwr -o all.csv --summary all.json");
    let rows = scratch.read("all.csv");
    let [y, ols, gwr] = ["y", "ols_held_out", "gwr_held_out"].map(|name| column(&rows, name));
    let gaps = Vec::from_iter((0..196).map(|i| (y[i] - ols[i]).powi(2) - (y[i] - gwr[i]).powi(2)));
    let mean = gaps.iter().sum::<f64>() / 196.0;
    let variance = gaps.iter().map(|gap| (gap - mean).powi(2)).sum::<f64>() / 195.0;
    let errors = &scratch.json("all.json")["models"]["ols"]["held_out"];
    assert_near(&errors["excess"], &mean.into());
    assert_near(&errors["excess_se"], &(variance / 196.0).sqrt().into());
}

#[test]
fn all_models_keep_the_same_rows_and_weights() {
    let scratch = Scratch::new();
    made_up(&scratch, 3.0);
    let models = "--models ols,gwr,svc --folds 0";
    let ran =
        scratch.succeed(&format!("compare rows.csv -f y~x {models} --errors cluster:region -o all.csv"));
    assert_eq!(
        ran.stderr.matches("left out 1 row with a missing value in `region`").count(),
        1,
        "{}",
        ran.stderr
    );
    assert!(column(&scratch.read("all.csv"), "svc_beta_x")[5].is_nan());

    scratch.succeed(&format!(
        "compare rows.csv -f y~x {models} --weights size --heteroskedastic --summary all.json"
    ));
    scratch.succeed("svc rows.csv -f y~x --weights size --heteroskedastic -o learned.csv");
    for name in ["gwr", "svc"] {
        scratch.succeed(&format!("{name} learned.csv -f y~x --weights weight --summary own.json"));
        assert_near(&scratch.json("all.json")["models"][name]["aicc"], &scratch.json("own.json")["aicc"]);
    }
}

#[test]
fn a_model_that_cannot_be_fitted_is_named_and_the_others_stand() {
    let scratch = Scratch::new();
    let line = format!("compare {MODEL} --metric manhattan --folds 0 -b adaptive:80");
    let ran = scratch.succeed(&format!("{line} --summary all.json"));
    assert!(
        ran.stderr.contains("`svc` could not be fitted, so the comparison leaves it out: a random field")
    );
    assert!(has_line(&ran.stdout, "OLS GWR MGWR") && !has_line(&ran.stdout, "OLS GWR MGWR SVC"));
    assert!(scratch.json("all.json")["not_fitted"]["svc"].is_string());
    scratch.fail(&format!("{line} --models ols,svc,gwr"), 2, "not manhattan");
    scratch.fail(&format!("compare {MODEL} --global nothing"), 2, "there is no term `nothing`");
}

#[test]
fn settings_that_no_model_would_use_are_refused() {
    let scratch = Scratch::new();
    for (options, says) in [
        ("--models gwr", "at least two models"),
        ("--models gwr,ols,gwr", "named twice"),
        ("--models ols,svc -k gaussian", "belong to gwr and mgwr"),
        ("--models ols,gwr -b adaptive:PctFB=50", "belongs to mgwr"),
        ("--folds 0 --fold-by blocks", "no folds"),
        ("--folds 1", "at least 2 folds"),
        ("--fold-by time", "have no time"),
        ("--calibrate", "no intervals of predictions"),
        ("--save all.model", "keeps none"),
        ("--standardize", "in the data's units"),
    ] {
        scratch.fail(&format!("compare {MODEL} {options}"), 2, says);
    }
}

#[test]
fn a_papers_figures_set_the_models_side_by_side_under_the_labels() {
    let scratch = Scratch::new();
    let line = format!("compare {MODEL} --models ols,gwr,svc --folds 0 --labels PctFB=Foreign -o all.csv");
    let figures = "--figures maps --figure-format svg --only main,PctFB,residual,gwr_beta_PctFB";
    scratch.succeed(&format!("{line} {figures} --report all.html --tables all.md"));
    let mut files =
        Vec::from_iter(std::fs::read_dir(scratch.path("maps")).unwrap().map(|it| it.unwrap().file_name()));
    files.sort();
    assert_eq!(files, ["map-gwr_beta_PctFB.svg", "maps-estimate.svg", "maps-pctfb.svg", "maps-residual.svg"]);
    for (file, titles) in
        [("estimate", &["GWR", "SVC", "Foreign", "PctRural"][..]), ("pctfb", &["GWR", "SVC"])]
    {
        let svg = scratch.read(&format!("maps/maps-{file}.svg"));
        assert!(titles.iter().all(|title| svg.contains(&format!(">{title}<"))), "{file}");
    }
    // The grey is that of the marks which random fields confirm, and not of the kernel's own.
    let rows = scratch.read("all.csv");
    let unmarked = |name: &str| column(&rows, name).iter().filter(|&&mark| mark == 0.0).count();
    let svg = scratch.read("maps/map-gwr_beta_PctFB.svg");
    let grey =
        svg.split("<circle").skip(1).filter(|dot| dot[..dot.find('>').unwrap()].contains("#dcdcdb")).count();
    assert!(
        unmarked("gwr_significant_PctFB") + 50 < grey && grey <= unmarked("gwr_confirmed_PctFB"),
        "{grey}"
    );
    assert!(has_line(&scratch.read("all.md"), "| Foreign | OLS |"));
    assert!(scratch.read("all.html").contains("has the lowest AICc"));
    scratch.fail(&format!("compare {MODEL} --tables t.md --palette PuOr"), 2, "needs --report or --figures");
}
