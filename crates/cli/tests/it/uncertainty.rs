//! `--errors`, `--level` and `--intervals`, and the marks that a report rests on.

use crate::support::{GWR, Scratch, column, draw, has_line};

#[test]
fn the_listing_and_the_summary_say_what_the_errors_allow_for() {
    let scratch = Scratch::new();
    let plain = scratch.succeed(&format!("{GWR} --summary plain.json"));
    assert!(has_line(&plain.stdout, "These errors leave out smoothing bias; --errors total includes it."));
    assert_eq!(scratch.json("plain.json")["errors"], "classical");

    let line = format!(
        "{GWR} --errors cluster:PctEld --level 0.99 --intervals --folds 2 -o out.csv --summary out.json"
    );
    let clustered = scratch.succeed(&line).stdout;
    assert!(
        has_line(&clustered, "Errors clustered by PctEld, in")
            && has_line(&clustered, "Inside the 99% interval")
    );
    assert!(clustered.contains("significant at 1%"));
    let summary = scratch.json("out.json");
    assert!(summary["errors"] == "cluster:PctEld" && summary["level"] == 0.99);
    let csv = scratch.read("out.csv");
    assert!(column(&csv, "lower_PctPov")[0] < column(&csv, "upper_PctPov")[0] && !csv.contains("ratio_"));
}

#[test]
fn what_has_no_meaning_is_refused() {
    let scratch = Scratch::new();
    let data = "georgia.csv -f PctBach~PctPov --coords X,Y";
    for (line, status, says) in [
        ("gwr --errors sandwich", 2, "choose from classical, robust"),
        ("gwr --errors cluster", 2, "name the column"),
        ("gwr --errors cluster:Nowhere", 1, "Nowhere"),
        ("gwr --level 95", 2, "such as 0.95"),
        ("gwr --level 0.05", 2, "give 0.95"),
        ("gwr --errors total --level 0.9999", 2, "at most 0.999"),
        ("gwr --quantile 0.5 --intervals", 2, "has no standard errors"),
        ("mgwr --inference none --errors robust", 2, "the inference is `none`"),
        ("svc --errors robust", 2, "leave out --errors"),
    ] {
        scratch.fail(&format!("{line} {data}"), status, says);
    }
}

/// `idle` has no effect, but follows the pattern of the intercept, which a broad window cannot.
fn write_confounded(scratch: &Scratch) {
    let row = |row: usize| {
        let [u, v] = [row % 16, row / 16].map(|step| step as f64 / 15.0);
        let dome = 16.0 * u * (1.0 - u) * v * (1.0 - v);
        let idle = dome + 0.2 * draw(row, 1);
        let real = draw(row, 2);
        format!("{u},{v},{idle},{real},{}\n", 3.0 * dome + 2.0 * real + 0.4 * draw(row, 3))
    };
    scratch.write("made.csv", &format!("u,v,idle,real,y\n{}", String::from_iter((0..256).map(row))));
}

#[test]
fn a_report_rests_on_random_fields_and_leaves_the_results_alone() {
    let scratch = Scratch::new();
    write_confounded(&scratch);
    let line = "gwr made.csv -f y~idle+real --coords u,v -b adaptive:200 -q";
    scratch.succeed(&format!("{line} -o alone.csv"));
    scratch.succeed(&format!("{line} -o out.csv --report page.html"));
    assert_eq!(scratch.read("out.csv"), scratch.read("alone.csv"));
    assert!(column(&scratch.read("out.csv"), "significant_idle").iter().all(|&mark| mark == 1.0));
    scratch.succeed(&format!("{line} --grid 0.2 --report grid.html"));
    for page in ["page.html", "grid.html"].map(|name| scratch.read(name)) {
        assert!(
            page.contains("real is significant everywhere") && page.contains("idle is significant nowhere")
        );
        assert!(page.contains("Show the classical marks") && page.contains("in a fit of random fields"));
    }
}

#[test]
fn the_check_of_a_report_allows_for_errors_of_unequal_variance() {
    let scratch = Scratch::new();
    let row = |row: usize| {
        let [u, v] = [row % 16, row / 16].map(|step| step as f64 / 15.0);
        let idle = draw(row, 1);
        format!("{u},{v},{idle},{}\n", 3.0 * u * v + 0.2 * (1.5 * idle + 2.0 * u).exp() * draw(row, 3))
    };
    scratch.write("made.csv", &format!("u,v,idle,y\n{}", String::from_iter((0..256).map(row))));
    scratch.succeed("gwr made.csv -f y~idle --coords u,v -q --report page.html");
    let page = scratch.read("page.html");
    assert!(page.contains("unequal variance.") && !page.contains("variance changes with the terms"));
    assert!(
        page.contains("idle is significant nowhere") && page.contains("The intercept varies across the map")
    );
}

#[test]
fn a_report_says_when_random_fields_did_not_check_it() {
    let scratch = Scratch::new();
    write_confounded(&scratch);
    let powers =
        String::from_iter((1..17).map(|power| format!("+I(real>{})", f64::from(power) / 10.0 - 0.85)));
    for (options, reason) in [
        ("-f y~real --autoregressive 4".to_owned(), "have no lag of the response"),
        (format!("-f y~idle{powers}"), "would take more than seconds here"),
    ] {
        scratch
            .succeed(&format!("gwr made.csv --coords u,v -b adaptive:250 -q --report page.html {options}"));
        let page = scratch.read("page.html");
        assert!(page.contains("These are the classical marks") && page.contains(reason), "{options}");
    }
}
