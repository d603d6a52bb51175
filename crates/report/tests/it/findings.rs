//! What the page concludes from real fits to data whose truth is known.

use std::sync::LazyLock;

use geoweight_core::results::{DiagnosticWarning, Measure, Quantity, Results};
use geoweight_core::{
    Autocorrelation, Correction, Diagnostic, Family, FoldBy, Folds, Gwr, Kernel, Mgwr, Monitor, Places,
    Variant,
};
use geoweight_report::Report;

use crate::world::{World, gwr};

static WORLD: LazyLock<World> = LazyLock::new(|| World::new(15));

const FULL: &str = "y ~ slope + steady + idle";

/// The page without its scripts.
fn page(results: &Results, coords: &[[f64; 2]]) -> String {
    Report::new(results, coords).html().unwrap().split("<script").next().unwrap().to_owned()
}

#[track_caller]
fn says(results: &Results, phrases: &[&str]) {
    let text = page(results, &WORLD.coords);
    let findings = text.split("<main>").nth(1).and_then(|rest| rest.split("</section>").next()).unwrap();
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is not on a page that finds: {findings}");
    }
}

fn fit_with(mut settings: Gwr, change: impl FnOnce(&mut Gwr)) -> Results {
    change(&mut settings);
    WORLD.fit(&settings)
}

fn aicc_gain(results: &Results) -> f64 {
    let regression = results.regression().unwrap();
    regression.global.measures.get(Measure::Aicc).unwrap() - regression.measures.get(Measure::Aicc).unwrap()
}

/// The percentage of the places where a term is significant with this sign.
fn marked(results: &Results, term: &str, sign: f64) -> f64 {
    let estimates = results.locals.numbers(Quantity::Coefficient.of(term)).unwrap();
    let flags = results.locals.get(Quantity::Significant.of(term)).unwrap().numbers().unwrap();
    let count = (0..flags.len()).filter(|&row| flags[row] == 1.0 && estimates[row] * sign > 0.0).count();
    100.0 * count as f64 / flags.len() as f64
}

#[test]
fn the_findings_recover_the_truth() {
    let results = WORLD.fit(&gwr(FULL, "adaptive:45"));
    let [positive, negative] = [1.0, -1.0].map(|sign| marked(&results, "slope", sign));
    let phrases = [
        "The local model beats the global one",
        &format!("Its AICc is {:.1} lower", aicc_gain(&results)),
        "<h2>slope varies across the map",
        "45 neighbours, or 20% of the data",
        "<h2>steady is significant everywhere",
        &format!(
            "slope is significantly positive at {positive:.0}% of places and negative at {negative:.0}%"
        ),
    ];
    says(&results, &phrases);
}

#[test]
fn a_local_model_that_does_not_pay_is_called_so() {
    let narrow = WORLD.fit(&gwr("even ~ steady + idle", "adaptive:25"));
    says(&narrow, &["The global model is the better one", &format!("is {:.1} higher", -aicc_gain(&narrow))]);
    let broad = WORLD.fit(&gwr("even ~ steady", "fixed:40"));
    says(&broad, &["no clear gain on the global one", "No single term clearly varies"]);
    says(&WORLD.fit(&gwr("even ~ steady + idle", "adaptive:100")), &["idle is significant nowhere"]);
}

#[test]
fn the_best_test_of_variation_overrules_the_rule_of_thumb() {
    let tested = |list: &[Diagnostic], permutations: usize| {
        fit_with(gwr("y ~ slope + steady", "adaptive:45"), |settings| {
            settings.diagnostics.list = list.to_vec();
            settings.diagnostics.permutations = Some(permutations);
        })
    };
    // With 9 shuffles no p-value is below 0.1, so the test finds nothing.
    let phrases =
        ["No single term clearly varies", "cannot be pinned on one term", "Judged by the Monte Carlo test"];
    says(&tested(&[Diagnostic::MonteCarlo], 9), &phrases);
    let phrases = ["<h2>slope varies across the map", "Judged by the test of variability", "Variability p"];
    says(&tested(&[Diagnostic::MonteCarlo, Diagnostic::Variability], 39), &phrases);
}

#[test]
fn a_multiscale_fit_sorts_the_terms_by_scale() {
    let mut mgwr = Mgwr::new("y ~ slope + steady".parse().unwrap());
    mgwr.weighting.bandwidth = "adaptive:100,20,global".parse().unwrap();
    mgwr.kernels = vec![Kernel::Gaussian, Kernel::Bisquare, Kernel::Boxcar];
    let fit = mgwr.fit(&WORLD.table, &WORLD.places, &Monitor::default()).unwrap();
    let phrases = [
        "Local in scale: slope (20 neighbours).",
        "Regional in scale: the intercept (100 neighbours).",
        "Global, or nearly: steady.",
        "(Gaussian for Intercept, bisquare for slope, boxcar for steady)",
    ];
    says(fit.results(), &phrases);
}

#[test]
fn selection_leaves_out_the_idle_term() {
    let fit = gwr(FULL, "adaptive:45").select(&WORLD.table, &WORLD.places, &Monitor::default()).unwrap();
    says(fit.results(), &["Selection keeps 2 of 3 terms", "Adding idle did not improve the AICc."]);
}

#[test]
fn held_out_rows_favour_the_model_that_is_true() {
    for (response, better) in [("y", "local"), ("even", "global")] {
        let settings = gwr(&format!("{response} ~ slope + steady"), "adaptive:30");
        let folds = Folds::new(5, FoldBy::Random).unwrap();
        let validation =
            settings.cross_validation(&WORLD.table, &WORLD.places, (folds, None), &Monitor::default());
        let mut results = WORLD.fit(&settings);
        results.add_cross_validation(validation.unwrap());
        says(&results, &[&format!("the {better} model errs less"), "Over 5 random folds"]);
    }
}

#[test]
fn collinearity_is_a_caution_that_is_given_once() {
    let mut results = fit_with(gwr("y ~ steady + twin", "adaptive:45"), |settings| {
        settings.diagnostics.list = vec![Diagnostic::Collinearity];
    });
    says(&results, &["are nearly collinear over all the data"]);
    assert!(!page(&results, &WORLD.coords).contains("The condition number is above"));
    results.notes.warnings = vec![DiagnosticWarning::HighConditionNumber { limit: 30.0, places: 225 }.into()];
    says(&results, &["above 30 at 225 places", "see which have a <code>vdp_</code>"]);
    assert_eq!(page(&results, &WORLD.coords).matches("The condition number is above").count(), 1);
    results.notes.warnings.clear();
    says(&results, &["above 30 at 100% of places"]);
}

#[test]
fn the_words_follow_the_settings() {
    let corrected =
        |correction| fit_with(gwr(FULL, "adaptive:45"), |it| it.diagnostics.correction = correction);
    says(&corrected(Correction::None), &["At 5%, with no correction"]);
    says(
        &corrected(Correction::BenjaminiHochberg),
        &["false discovery rate", "Benjamini, Y., &amp; Hochberg"],
    );
    let counts = fit_with(gwr("cases ~ steady", "adaptive:45"), |settings| {
        settings.likelihood.family = Family::Poisson;
        settings.likelihood.exposure = Some("births".into());
    });
    says(&counts, &["The exposure was births.", "of the deviance in cases"]);
    let median = fit_with(gwr(FULL, "adaptive:45"), |it| it.variant = Some(Variant::Quantile(0.5)));
    says(
        &median,
        &["of the 0.5 quantile", "<h2>The coefficient of slope runs from −", "With no standard errors"],
    );
}

#[test]
fn a_pattern_is_found_only_where_there_is_one() {
    let moran = |variable: &str| {
        Autocorrelation::new(variable)
            .fit(&WORLD.table, &WORLD.places, &Monitor::default())
            .unwrap()
            .into_results()
    };
    says(&moran("northing"), &["Neighbours are alike in northing"]);
    says(&moran("idle"), &["There is no clear spatial pattern in idle"]);
}

#[test]
fn rows_without_coordinates_still_get_findings_and_charts() {
    let results = WORLD.fit(&gwr(FULL, "adaptive:45"));
    let nowhere = vec![[f64::NAN; 2]; WORLD.coords.len()];
    let text = page(&results, &nowhere);
    assert!(text.contains("so there are no maps") && text.contains("slope varies across the map"));
    let figures = Report::new(&results, &nowhere).figures().unwrap();
    assert!(!figures.is_empty() && figures.iter().all(|figure| !figure.name().starts_with("map")));
}

#[test]
fn other_places_are_not_counted_as_observations() {
    let monitor = Monitor::default();
    let (x, y) = WORLD.places.coordinates();
    let mut gapped = x.to_vec();
    gapped[..25].fill(f64::NAN);
    let fit = gwr(FULL, "adaptive:45")
        .fit(&WORLD.table, &Places::new(gapped, y.to_vec()).unwrap(), &monitor)
        .unwrap();
    says(fit.results(), &["<b>200</b> <small>of 225</small>"]);
    let text = page(&fit.results_at(&WORLD.places, &monitor).unwrap(), &WORLD.coords);
    assert!(text.contains("at 225 other places") && !text.contains("<small>of 225</small>"));
}
