use crate::support::{GWR, Scratch, column, georgia};

#[test]
fn results_follow_the_input_columns() {
    let scratch = Scratch::new();
    let ran = scratch.succeed(&format!("{GWR} -b adaptive:90 -o out.csv --summary s.json --quiet"));
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("", ""));
    assert_eq!(scratch.files(), ["georgia.csv", "out.csv", "s.json"]);
    let out = scratch.read("out.csv");
    assert!(out.lines().zip(georgia().lines()).all(|(ours, given)| ours.starts_with(given)));
    let rss: f64 = column(&out, "residual").iter().map(|e| e * e).sum();
    assert!((rss / scratch.json("s.json")["rss"].as_f64().unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn a_result_on_stdout_moves_the_listing_to_stderr() {
    let ran = Scratch::new().succeed(&format!("{GWR} -b adaptive:90 --summary -"));
    assert_eq!(serde_json::from_str::<serde_json::Value>(&ran.stdout).unwrap()["bandwidth"], 90);
    assert!(ran.stderr.contains("Local coefficients"));
}

#[test]
fn no_output_replaces_the_input_or_another_output() {
    let scratch = Scratch::new();
    std::fs::hard_link(scratch.path("georgia.csv"), scratch.path("link.csv")).unwrap();
    for flags in ["-o georgia.csv", "--summary ./georgia.csv", "-o link.csv"] {
        scratch.fail(&format!("{GWR} {flags}"), 2, "is an input");
    }
    for flags in ["-o a.csv --summary ./a.csv", "-o - --summary -"] {
        scratch.fail(&format!("{GWR} {flags}"), 2, "two outputs");
    }
    assert_eq!(scratch.read("georgia.csv"), georgia());
}

#[test]
fn a_failure_leaves_earlier_results_untouched() {
    let scratch = Scratch::new();
    scratch.write("out.csv", "earlier");
    scratch.fail(&format!("{GWR} -b adaptive:3 -o out.csv"), 1, "bandwidth");
    // The missing folder is found first, though the bandwidth is also at fault.
    scratch.fail(&format!("{GWR} -b adaptive:3 -o out.csv --summary absent/s.json"), 1, "does not exist");
    assert_eq!(scratch.read("out.csv"), "earlier");
}
