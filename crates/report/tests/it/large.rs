use geoweight_core::Values;
use geoweight_core::results::{Local, Quantity};
use geoweight_report::Report;

use crate::made_up::regression;
use crate::world::uniform;

/// A page of scattered places with columns of noise, which packs worst.
fn page(rows: usize, columns: usize) -> String {
    let mut random = uniform(1);
    let coords: Vec<[f64; 2]> = (0..rows).map(|_| [random(), random()]).collect();
    let noise = |k: usize| {
        Local::new(
            Quantity::Coefficient.of(&k.to_string()),
            Values::Real((0..rows).map(|_| random()).collect()),
        )
    };
    let mut results = regression("slope");
    results.locals = (0..columns).map(noise).collect();
    Report::new(&results, &coords).html().unwrap()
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
