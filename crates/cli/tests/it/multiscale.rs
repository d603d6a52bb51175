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

#[test]
fn bandwidths_by_name_and_global_terms_are_those_of_a_list() {
    let scratch = Scratch::new();
    let listing = |options: &str| scratch.succeed(&format!("{MGWR} {options}")).stdout;
    let listed = listing("-b adaptive:92,auto,global,auto");
    assert_eq!(listing("-b adaptive:PctBlack=global,Intercept=92"), listed);
    assert_eq!(listing("-b adaptive:Intercept=92 --global PctBlack"), listed);
    assert_eq!(listing("-b adaptive:92 --global PctFB"), listing("-b adaptive:92,global,92,92"));
    let product = "mgwr georgia.csv -f PctBach~PctFB*PctPov --coords X,Y -b PctFB:PctPov=global";
    assert!(has_line(&scratch.succeed(product).stdout, "PctFB:PctPov global"));
    for (options, says) in [
        ("-b PctFB=50", "needs a unit"),
        ("-b adaptive:92,PctFB=50", "every entry"),
        ("-b adaptive:PctPov=50", "no term `PctPov`"),
        ("-b adaptive:PctFB=50 --global PctFB", "two bandwidths"),
        ("--robust filter --heteroskedastic", "choose one"),
        ("--robust filter --strategy grid", "default strategy"),
    ] {
        scratch.fail(&format!("{MGWR} {options}"), 2, says);
    }
    scratch.fail("gwr georgia.csv -f PctBach~PctFB --coords X,Y -b PctFB=global", 2, "one bandwidth");
}

#[test]
fn an_option_of_another_command_gets_a_reason_and_not_a_guess() {
    let scratch = Scratch::new();
    for (line, says) in [
        (format!("{MGWR} --ridge 1"), "no option --ridge: a ridge steadies"),
        (format!("{MGWR} --quantile=0.5"), "use --robust"),
        ("demo --lasso".into(), "`select`"),
        ("predict model georgia.csv -b fixed:3".into(), "fit again"),
        ("stats georgia.csv --vars PctFB --no-standardize".into(), "data's units"),
    ] {
        scratch.fail(&line, 2, says);
    }
    scratch.fail(&format!("{MGWR} --kernal gaussian"), 2, "--kernel");
}
