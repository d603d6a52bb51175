//! Reruns the papers' experiments and the calibration, and prints the tables of `docs/evidence.md`.
//!
//! ```sh
//! cargo run --release -p geoweight-evidence --example evidence -- [PART...] [REPLICATES]
//! ```
//!
//! It fails if a rate that has a target misses it by more than chance explains.

mod calibration;
mod figures;
mod maps;
mod papers;
mod world;

use std::process::ExitCode;

use geoweight_core::Result;

use figures::Study;

/// A part's name, its usual number of replicates, and the function that runs it.
type Part = (&'static str, usize, fn(&mut Study) -> Result<()>);

const PARTS: &[Part] = &[
    ("yang", 50, papers::yang),
    ("fotheringham", 100, papers::fotheringham),
    ("leong", 100, papers::leong),
    ("fields", 100, maps::fields),
    ("errors", 50, maps::errors),
    ("variability", 1000, calibration::variability),
    ("stress", 500, calibration::stress),
    ("textbook", 500, calibration::textbook),
    ("findings", 500, calibration::findings),
    ("intervals", 500, calibration::intervals),
];

fn main() -> ExitCode {
    let mut chosen = Vec::new();
    let mut replicates = None;
    for argument in std::env::args().skip(1) {
        match (PARTS.iter().find(|part| part.0 == argument), argument.parse::<usize>()) {
            (Some(part), _) => chosen.push(part),
            (None, Ok(count @ 2..)) => replicates = Some(count),
            _ => {
                let names: Vec<&str> = PARTS.iter().map(|part| part.0).collect();
                eprintln!("`{argument}` is neither 2 or more replicates nor one of {}", names.join(", "));
                return ExitCode::from(2);
            }
        }
    }
    if chosen.is_empty() {
        chosen.extend(PARTS);
    }
    let mut misses = Vec::new();
    for (name, usual, run) in chosen {
        let mut study = Study { replicates: replicates.unwrap_or(*usual), misses: Vec::new() };
        println!("\n## {name}, {} replicates", study.replicates);
        if let Err(error) = run(&mut study) {
            study.misses.push(error.to_string());
        }
        misses.extend(study.misses.iter().map(|miss| format!("{name}: {miss}")));
    }
    misses.iter().for_each(|miss| eprintln!("FAILED {miss}"));
    if misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
