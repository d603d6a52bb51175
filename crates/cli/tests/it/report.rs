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

/// The words of a map on a page, by the name of its column.
fn layer(page: &str, name: &str) -> serde_json::Value {
    let data =
        page.split(r#"type="application/json">"#).nth(1).and_then(|rest| rest.split("</script>").next());
    let data: serde_json::Value = serde_json::from_str(data.unwrap()).unwrap();
    data["layers"].as_array().unwrap().iter().find(|layer| layer["name"] == name).expect(name).clone()
}

#[test]
fn a_caption_is_true_of_the_scale_the_family_and_the_term() {
    let scratch = Scratch::new();
    let cases = [
        ("PctBach~PctPov", "", "the response for one unit", "the response where every term is 0"),
        (
            "PctBach~PctPov",
            "--standardize",
            "in standard deviations, for one standard deviation",
            "at its mean",
        ),
        (
            "TotPop90~PctPov",
            "--standardize --family poisson",
            "log of the mean for one standard",
            "at its mean",
        ),
        (
            "I(PctBach>9)~PctPov",
            "--standardize --family binomial",
            "log odds for one standard",
            "at its mean",
        ),
    ];
    for (formula, flags, slope, intercept) in cases {
        let fit = format!("gwr georgia.csv -f {formula} --coords X,Y -b adaptive:120 {flags}");
        scratch.succeed(&format!("{fit} --report page.html"));
        let page = scratch.read("page.html");
        let mut notes = vec![("beta_PctPov", slope), ("beta_Intercept", intercept)];
        if !flags.is_empty() {
            notes
                .extend([("beta_original_PctPov", "for one unit"), ("beta_original_Intercept", "term is 0")]);
        }
        for (name, words) in notes {
            assert!(layer(&page, name)["note"].as_str().unwrap().contains(words), "{fit}: {name}");
        }
        assert_eq!(page.contains("Local coefficients, in the data"), !flags.is_empty(), "{fit}");
    }
}

#[test]
fn the_intercept_in_the_datas_units_has_its_own_marks() {
    let scratch = Scratch::new();
    let model = "georgia.csv -f PctBach~PctFB+PctRural --coords X,Y -b adaptive:100";
    let cases = [
        (format!("mgwr {model}"), ""),
        (format!("mgwr {model} --grid 40000"), ""),
        (format!("mgwr {model} --errors robust"), ""),
        (format!("gwr {model} --standardize --sweep 60,100"), "sweep_1_"),
    ];
    for (line, prefix) in cases {
        scratch.succeed(&format!("{line} --report page.html"));
        let page = scratch.read("page.html");
        let marks = |name: &str| {
            let layer = layer(&page, &format!("{prefix}{name}"));
            [layer["muted"].clone(), layer["ownMuted"].clone()]
        };
        let [original, standardised] = ["beta_original_Intercept", "beta_Intercept"].map(marks);
        assert!(original[0].is_string() && original[0] != standardised[0], "{line}");
        assert_eq!(original, marks("t_original_Intercept"), "{line}");
        assert_eq!(marks("beta_original_PctFB"), marks("beta_PctFB"), "{line}");
    }
}
