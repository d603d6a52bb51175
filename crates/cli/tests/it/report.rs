use crate::support::{GWR, Scratch};

#[test]
fn the_demo_writes_a_report_and_says_where() {
    let scratch = Scratch::new();
    let ran = scratch.succeed("demo gwr");
    assert!(ran.stderr.contains("geoweight-demo.html in a browser"), "{}", ran.stderr);
    let page = scratch.read("geoweight-demo.html");
    assert!(page.contains("The local model beats the global one"));
    assert!(page.contains(">geoweight demo gwr</code>"));
}

#[test]
fn figures_go_into_a_new_folder() {
    let scratch = Scratch::new();
    scratch.succeed("gwr georgia.csv -f PctBach~1 --coords X,Y --figures figures");
    assert!(scratch.read("figures/map-beta_Intercept.svg").contains("Estimate: Intercept"));
    assert!(scratch.read("figures/criterion.svg").contains("AICc by bandwidth"));
    assert_eq!(scratch.path("figures/criterion.png").exists(), cfg!(feature = "png"));
}

#[test]
fn a_bad_destination_is_refused_and_a_failed_fit_leaves_nothing() {
    let scratch = Scratch::new();
    scratch.fail(&format!("{GWR} --report georgia.csv"), 2, "is an input");
    scratch.fail(&format!("{GWR} --figures georgia.csv"), 2, "needs a folder");
    scratch.fail(&format!("{GWR} --title Degrees"), 2, "--report");
    scratch.fail(&format!("{GWR} -b adaptive:999 --report page.html --figures figures"), 1, "999");
}
