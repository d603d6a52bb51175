use crate::support::{GWR, Scratch, column, georgia, has_line};

#[test]
fn the_listing_shows_the_published_fit() {
    // Fotheringham, Brunsdon and Charlton (2002), figures 9.14 to 9.21. Their search stopped in a
    // local dip; without the bound ours finds a lower one, at 156.
    let listing = Scratch::new()
        .succeed(
            "gwr georgia.csv -f PctBach~TotPop90+PctRural+PctEld+PctFB+PctPov+PctBlack \
             --coords Longitud,Latitude --metric euclidean --max-bandwidth 145",
        )
        .stdout;
    for line in [
        "Distance euclidean, from the columns Longitud and Latitude",
        "Bandwidth adaptive, 141 neighbours (89% of the rows)",
        "Search lowest AICc from 20 to 145 neighbours",
        "AICc 855.44 839.46",
        "Effective parameters 7.00 15.50",
        "AICc favours the local model, by 16.0",
        "Intercept 14.78 1.71 8.66 <0.001",
        "Intercept 11.71",
    ] {
        assert!(has_line(&listing, line), "{line}\n{listing}");
    }
}

#[test]
fn every_flag_reaches_the_model() {
    let scratch = Scratch::new();
    scratch.succeed(&format!(
        "{GWR} -k Gaussian --metric manhattan --rotation -30 -b fixed --min-bandwidth 5e4 \
         --max-bandwidth 4e5 --criterion cv --standardize --sigma trace --summary s.json"
    ));
    let summary = scratch.json("s.json");
    let texts = ["kernel", "metric", "bandwidth_type"].map(|key| summary[key].as_str().unwrap());
    assert_eq!(texts, ["gaussian", "manhattan", "fixed"]);
    assert_eq!(
        [&summary["rotation"], &summary["search"]["min"], &summary["search"]["max"]],
        [-30.0, 5e4, 4e5]
    );
    assert_eq!(summary["search"]["criterion"], "cv");
    assert_eq!(summary["standardized"], true);
    let [rss, trace, sigma2] = ["rss", "trace_s", "sigma2"].map(|key| summary[key].as_f64().unwrap());
    assert!((sigma2 - rss / (159.0 - trace)).abs() < 1e-12);
}

#[test]
fn longitude_and_latitude_are_found_by_name() {
    let listing = Scratch::new().succeed("gwr georgia.csv -f pctbach~pctpov -b fixed:300").stdout;
    assert!(has_line(&listing, "Distance great-circle, from the columns Longitud and Latitude"), "{listing}");
    assert!(has_line(&listing, "Bandwidth fixed, 300 km"), "{listing}");
}

#[test]
fn an_incomplete_row_keeps_its_place() {
    let scratch = Scratch::new();
    scratch.write("georgia.csv", &georgia().replacen(",6213,100.0,", ",6213,NA,", 1));
    let ran = scratch.succeed(&format!("{GWR} -b adaptive:90 -o out.csv"));
    let fitted = column(&scratch.read("out.csv"), "fitted");
    assert_eq!((0..159).filter(|&row| fitted[row].is_nan()).collect::<Vec<_>>(), [1]);
    assert!(has_line(&ran.stdout, "Rows 158 of 159"), "{}", ran.stdout);
    assert!(ran.stderr.starts_with("warning: left out 1 row"), "{}", ran.stderr);
}

#[test]
fn threads_change_no_digit() {
    let scratch = Scratch::new();
    let [one, three] =
        [1, 3].map(|threads| scratch.succeed(&format!("{GWR} -o - --threads {threads}")).stdout);
    assert_eq!(one, three);
}
