//! Figures that compare with those of other fits and other terms.

use crate::support::{GWR, Scratch, column, has_line};

#[test]
fn the_aicc_in_the_datas_units_is_that_of_the_plain_fit() {
    let scratch = Scratch::new();
    for line in [
        format!("{GWR} -b adaptive:90"),
        format!("{GWR} -b adaptive:90 --weights TotPop90"),
        format!("m{GWR} -b adaptive:50,global,global,global"),
    ] {
        let plain = if line.starts_with('m') { "--no-standardize" } else { "" };
        let plain_listing = scratch.succeed(&format!("{line} {plain} --summary plain.json")).stdout;
        let listing = scratch.succeed(&format!("{line} --standardize --summary s.json")).stdout;
        let plain = scratch.json("plain.json");
        let standard = scratch.json("s.json");
        assert_eq!(plain["aicc_original"], plain["aicc"]);
        let global = plain["global"]["aicc"].as_f64().unwrap();
        assert!((standard["global"]["aicc_original"].as_f64().unwrap() - global).abs() < 1e-6, "{line}");
        assert!(has_line(&listing, &format!("AICc in the data's units {global:.2}")), "{listing}");
        assert!(!plain_listing.contains("AICc in the"), "{plain_listing}");
        // Centring a predictor changes a multiscale model, so only one bandwidth gives the same local fit.
        if !line.starts_with('m') {
            let local = standard["aicc_original"].as_f64().unwrap();
            assert!((local - plain["aicc"].as_f64().unwrap()).abs() < 1e-6, "{line}");
        }
    }
    scratch.succeed(&format!("m{GWR} -b adaptive:90 --summary s.json --report page.html"));
    let summary = scratch.json("s.json");
    let shift =
        |fit: &serde_json::Value| fit["aicc_original"].as_f64().unwrap() - fit["aicc"].as_f64().unwrap();
    assert!(shift(&summary) > 500.0 && (shift(&summary) - shift(&summary["global"])).abs() < 1e-6);
    assert!(scratch.read("page.html").contains("The response is standardised. To compare"));
}

#[test]
fn a_share_of_places_counts_those_without_an_estimate() {
    let scratch = Scratch::new();
    // Only the western fifth of a line has the dummy, and a last row is left out.
    let row = |i: usize| {
        let dummy = usize::from(i < 40 && i.is_multiple_of(2));
        format!("{i},0,{dummy},{}\n", 9.0 * dummy as f64 + (i as f64 * 1.7).sin())
    };
    scratch.write("data.csv", &format!("x,y,d,v\n{}200,0,0,\n", String::from_iter((0..200).map(row))));
    let ran = scratch.succeed("gwr data.csv -f v~d -b fixed:12.5 -o out.csv --report page.html");
    let out = scratch.read("out.csv");
    let estimated = column(&out, "beta_d").iter().filter(|beta| beta.is_finite()).count();
    let marked = column(&out, "significant_d").iter().filter(|&&flag| flag == 1.0).count();
    assert!(estimated < 60 && marked > 40);
    let [estimated, marked] = [estimated, marked].map(|count| format!("{:.0}%", count as f64 / 2.0));
    let line = ran.stdout.lines().rfind(|line| line.trim_start().starts_with("d  ")).unwrap();
    assert!(line.ends_with(&marked), "{line}");
    let listing = ran.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(listing.contains(&format!("the places: d at {estimated}.")), "{listing}");
    let finding =
        format!("d is significantly positive at {marked} of places. It has an estimate at {estimated}");
    assert!(scratch.read("page.html").contains(&finding));
}
