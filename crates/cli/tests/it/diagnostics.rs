//! The diagnostics, `--sweep` and `select`.

use crate::support::{GWR, Scratch, column, has_line};

const ALL: &str = "--diagnostics collinearity,leung,monte-carlo,moran,cv-share";

#[test]
fn each_diagnostic_has_its_section_and_results() {
    let scratch = Scratch::new();
    for command in [GWR.to_owned(), format!("m{GWR}")] {
        let ran = scratch.succeed(&format!("{command} {ALL} --correction bh -o out.csv --summary out.json"));
        for line in
            ["Condition number", "Leung's F1", "Leung's F3", "Moran's I", "Half of the score", "Critical t"]
        {
            assert!(has_line(&ran.stdout, line), "{line}: {}", ran.stdout);
        }
        assert!(ran.stderr.contains("too liberal"));
        let table = scratch.read("out.csv");
        let summary = scratch.json("out.json");
        assert!((column(&table, "cv_share").iter().sum::<f64>() - 1.0).abs() < 1e-9);
        assert!(column(&table, "vif_PctPov").iter().all(|&vif| vif >= 1.0));
        assert_eq!(summary["monte_carlo"]["PctPov"]["runs"], 99);
    }
}

#[test]
fn the_analysis_of_variance_is_the_books() {
    let scratch = Scratch::new();
    let formula = "PctBach~TotPop90+PctRural+PctEld+PctFB+PctPov+PctBlack";
    scratch.succeed(&format!(
        "gwr georgia.csv -f {formula} --coords Longitud,Latitude --metric euclidean -b adaptive:141 \
         --diagnostics leung --summary out.json"
    ));
    let anova = &scratch.json("out.json")["anova"];
    // The book's PctFB has one more decimal.
    for (key, published) in [("f", 4.3033), ("df1", 8.50), ("df2", 143.50)] {
        assert!((anova[key].as_f64().unwrap() - published).abs() < 0.005, "{anova}");
    }
}

#[test]
fn no_result_depends_on_the_threads() {
    let scratch = Scratch::new();
    let run =
        |threads: usize| scratch.succeed(&format!("{GWR} {ALL} --threads {threads} --summary -")).stdout;
    assert_eq!(run(1), run(3));
}

#[test]
fn select_lists_every_model_and_sweeps_the_best() {
    let scratch = Scratch::new();
    let select = GWR.replacen("gwr", "select", 1);
    let ran = scratch.succeed(&format!("{select} --sweep 40,50%,global -o out.csv --summary out.json"));
    assert_eq!(ran.stdout.lines().filter(|line| line.starts_with("  + ")).count(), 6);
    assert!(
        has_line(&ran.stdout, "sweep_2_ 80") && has_line(&ran.stdout, "sweep_3_ global"),
        "{}",
        ran.stdout
    );
    let summary = scratch.json("out.json");
    let constant = column(&scratch.read("out.csv"), "sweep_3_beta_PctRural");
    assert!((constant[7] - summary["global"]["beta"]["PctRural"].as_f64().unwrap()).abs() < 1e-9);
    scratch.fail(&format!("{select} --lasso"), 2, "its own terms");
}

#[test]
fn what_makes_no_sense_is_refused() {
    let scratch = Scratch::new();
    for (flags, status, says) in [
        ("--diagnostics morans", 2, "moran"),
        ("--permutations 999", 2, "monte-carlo"),
        ("--diagnostics leung --quantile 0.5", 2, "no hat matrix"),
        ("--diagnostics moran --neighbors 159", 1, "fewer neighbours"),
        ("--sweep 30,auto", 2, "`auto`"),
        ("--sweep 30.5", 2, "whole"),
        ("--sweep 30,500", 1, "only 159 rows"),
    ] {
        scratch.fail(&format!("{GWR} {flags} -o out.csv"), status, says);
    }
}
