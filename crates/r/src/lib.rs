//! The library, opened to R. The package in `r/` is the public face.
//!
//! R calls one function with the name of an operation and a list. `sexp` copies that list into an
//! [`Object`] and the answer back, so no other module touches R, and any of them may run on any thread.

mod analysis;
mod condition;
mod drawing;
mod estimates;
mod interface;
mod model;
mod object;
mod rows;
mod sexp;
mod task;

use geoweight::Result;
use geoweight::front_end::Monitor;

use crate::object::Object;

type Operation = fn(Object, &Monitor) -> Result<Object>;

fn operation(name: &str) -> Operation {
    match name {
        // R calls these on its own thread.
        "start" => task::start,
        "wait" => task::wait,
        "cancel" => task::cancel,
        "commands" => interface::commands,
        "refusal" => interface::refusal,
        "is_formula" => interface::is_formula,
        "needs" => analysis::needs,
        // It gives these to `start`.
        "request" => analysis::request,
        "run" => analysis::run,
        "simulate" => analysis::simulate,
        "georgia" => analysis::georgia,
        "coefficients" => estimates::coefficients,
        "report" => drawing::report,
        "figure" => drawing::figure,
        "open_model" => model::open,
        "save_model" => model::save,
        _ => panic!("there is no operation `{name}`"),
    }
}
