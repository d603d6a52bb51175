use geoweight_core::Column;
use geoweight_report::Report;
use serde_json::json;

use crate::made_up::output;

/// A page of scattered places with columns of noise, which packs worst.
fn page(rows: usize, columns: usize) -> String {
    let mut state = 1u64;
    let mut random = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64 - 0.5
    };
    let coords: Vec<[f64; 2]> = (0..rows).map(|_| [random(), random()]).collect();
    let columns =
        (0..columns).map(|k| Column::real(format!("beta_{k}"), (0..rows).map(|_| random()).collect()));
    Report::new(&output(columns.collect(), json!({})), &coords).html().unwrap()
}

#[test]
fn a_hundred_thousand_places_fit_one_by_one() {
    let page = page(100_000, 30);
    assert!(page.len() < 15_000_000, "{}", page.len());
    assert!(!page.contains("maps are aggregated"));
}

#[test]
fn more_places_are_aggregated_and_the_page_says_so() {
    assert!(page(250_000, 1).contains("maps are aggregated: 250,000 rows"));
}
