//! The library as a front end, or a Rust program, uses it.

mod combinations;
mod count_checks;
mod dataset;
mod floors;
mod holding;
mod requests;
mod standard_errors;
mod stress;
mod world;
