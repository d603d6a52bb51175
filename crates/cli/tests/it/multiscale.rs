use crate::support::{Scratch, has_line};

const MGWR: &str = "mgwr georgia.csv -f PctBach~PctFB+PctBlack+PctRural --coords X,Y";

#[test]
fn the_listing_gives_each_term_its_scale() {
    let scratch = Scratch::new();
    let listing = scratch.succeed(&format!("{MGWR} -b adaptive:92,auto,global,158 --summary s.json")).stdout;
    let summary = scratch.json("s.json");
    let intercept = format!("Intercept 92 58% {:.2}", summary["enp"]["Intercept"].as_f64().unwrap());
    let searched = format!("PctFB {}", summary["bandwidth"]["PctFB"]);
    for line in ["Scale standardised", "Inference exact", &intercept, &searched, "PctBlack global"] {
        assert!(has_line(&listing, line), "{line}\n{listing}");
    }
}

#[test]
fn a_fit_that_is_cut_short_says_so_and_claims_no_significance() {
    let line = format!("{MGWR} --no-standardize --start zero --stop soc-f --max-sweeps 2 --inference none");
    let ran = Scratch::new().succeed(&line);
    assert!(has_line(&ran.stdout, "Sweeps 2, NOT converged"), "{}", ran.stdout);
    assert!(!ran.stdout.contains("standardised") && !ran.stdout.contains("Sig."), "{}", ran.stdout);
    assert!(ran.stderr.contains("converge"), "{}", ran.stderr);
}

#[test]
fn the_demo_is_this_model() {
    let scratch = Scratch::new();
    let [demo, file] = ["demo", MGWR].map(|line| scratch.succeed(line).stdout.replace(' ', ""));
    assert_eq!(demo, file);
}

#[test]
fn the_demo_says_how_to_predict() {
    let scratch = Scratch::new();
    scratch.fail("demo predict", 2, "needs a saved model");
    scratch.succeed("demo --save georgia.model -o georgia.csv");
    scratch.succeed("predict georgia.model georgia.csv --coords X,Y");
}

#[test]
fn strategies_kernels_and_the_test_of_variability_are_listed() {
    let scratch = Scratch::new();
    let options = "--strategy grouped --group PctFB,PctRural -k gaussian,bisquare,tricube,bisquare";
    let listing =
        scratch.succeed(&format!("{MGWR} {options} --diagnostics variability --summary s.json")).stdout;
    let summary = scratch.json("s.json");
    let kernel = format!("PctBlack tricube {}", summary["bandwidth"]["PctBlack"]);
    for line in ["Strategy grouped: PctFB, PctRural | Intercept, PctBlack", &kernel, "Test of variability"] {
        assert!(has_line(&listing, line), "{line}\n{listing}");
    }
    assert!(summary["variability"]["PctFB"]["p"].is_f64());
    assert!(has_line(
        &scratch.succeed(&format!("{MGWR} --strategy marginal")).stdout,
        "Strategy marginal, the best of 24"
    ));
}
