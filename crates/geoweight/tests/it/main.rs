//! The library as a front end, or a Rust program, uses it.

mod combinations;
mod dataset;
mod floors;
mod holding;
mod requests;
mod stress;
mod world;
