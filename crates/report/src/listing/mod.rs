//! Results in words and tables.
//!
//! Each section looks for its own keys in the summary and adds nothing where they are absent. A
//! method's sections go in a file of their own, and into [`SECTIONS`].

mod descriptive;
mod diagnostics;
mod family;
mod format;
mod model;
mod page;
mod prediction;
mod refits;
mod regression;
mod spread;
mod variants;

use geoweight_core::Output;
use serde_json::Value;

use page::Page;
pub use page::printable;

/// The sections, in the order in which they are printed.
const SECTIONS: &[fn(&Results, &mut Page)] = &[
    model::settings,
    family::settings,
    variants::settings,
    prediction::predictions,
    refits::selection,
    regression::fit,
    prediction::held_out,
    regression::global,
    regression::scales,
    regression::local,
    diagnostics::correction,
    variants::shrinkage,
    diagnostics::variation,
    diagnostics::variability,
    diagnostics::collinearity,
    diagnostics::residuals,
    diagnostics::cv_shares,
    refits::sweep,
    descriptive::sections,
    model::approximations,
];

/// The results of any method as text to read. Warnings are left to the caller.
pub fn listing(output: &Output) -> String {
    let results = Results { output, summary: output.summary.clone().into() };
    let mut page = Page::default();
    SECTIONS.iter().for_each(|section| section(&results, &mut page));
    page.into_text()
}

/// What a section reads.
struct Results<'a> {
    output: &'a Output,
    /// As a JSON value, so that a key that is absent gives null.
    summary: Value,
}

impl Results<'_> {
    /// The entries of a list of texts in the summary, such as `terms`.
    fn texts(&self, key: &str) -> Vec<&str> {
        self.summary[key].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
    }

    /// A result column as numbers, with NaN for its empty cells.
    fn numbers(&self, column: &str) -> Option<Vec<f64>> {
        Some(self.output.column(column)?.numbers().ok()?.into_owned())
    }
}
