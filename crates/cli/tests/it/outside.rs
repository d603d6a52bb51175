//! Fits by other software. `tests/data/outside/README.md` says how they were made.

use serde_json::Value;

use crate::support::{Scratch, column};

/// PySAL widens every bandwidth by one part in 10⁷, which moves the results by about ten times that.
const TOLERANCE: f64 = 1e-5;

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

/// Compares on the scale of the largest expected value, since a coefficient may pass through 0.
#[track_caller]
fn assert_agree(ours: &[f64], theirs: &[f64], what: &str) {
    assert_eq!(ours.len(), theirs.len(), "{what}");
    let scale = theirs.iter().map(|value| value.abs()).fold(0.0, f64::max);
    let agree = ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() <= TOLERANCE * scale);
    assert!(agree, "{what}:\n  ours {ours:?}\ntheirs {theirs:?}");
}

#[test]
fn multiscale_fits_and_variants_agree_with_other_software() {
    let figures: Value = serde_json::from_str(include_str!("../data/outside/figures.json")).unwrap();
    let rows = numbers(&figures["rows"]);
    let cases = figures["cases"].as_array().unwrap();
    assert!(!rows.is_empty() && !cases.is_empty());
    let scratch = Scratch::new();
    for case in cases {
        let options = case["options"].as_str().unwrap();
        scratch.succeed(&format!(
            "{options} georgia.csv -f PctBach~PctFB+PctBlack+PctRural --coords X,Y -o out.csv --summary s.json"
        ));
        let table = scratch.read("out.csv");
        for (name, theirs) in case["columns"].as_object().unwrap() {
            let all = column(&table, name);
            let ours: Vec<f64> = rows.iter().map(|&row| all[row as usize]).collect();
            assert_agree(&ours, &numbers(theirs), &format!("{options}: {name}"));
        }
        let summary = scratch.json("s.json");
        for (key, theirs) in case["summary"].as_object().unwrap() {
            let ours = summary.pointer(&format!("/{key}")).and_then(Value::as_f64).expect(key);
            assert_agree(&[ours], &[theirs.as_f64().unwrap()], &format!("{options}: {key}"));
        }
    }
}
