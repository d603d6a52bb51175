//! Geographically weighted regression and local statistics, from files to results.
//!
//! ```
//! use geoweight::{Dataset, Mgwr};
//!
//! let counties = Dataset::read("data/georgia.geojson")?;
//! let fit = counties.mgwr(&Mgwr::new("PctBach ~ PctFB + PctRural".parse()?))?;
//! println!("{fit}");
//!
//! let slopes = fit.coefficients("PctFB").expect("it is a term of the formula");
//! assert!(slopes.iter().all(|&slope| slope > 0.0));
//!
//! let predictions = fit.predict(&counties)?;
//! assert_eq!(predictions.predicted().len(), 159);
//! # Ok::<(), geoweight::Error>(())
//! ```
//!
//! A [`Dataset`] finds its rows' places and their coordinate system as the command line does. The
//! settings of a model are the fields of [`Gwr`], [`Mgwr`] or [`Svc`].
//!
//! The statistics are in [`geoweight_core`], which also has the other methods, and takes columns that
//! are already in memory.

mod area;
mod background;
mod data;
mod dataset;
mod demo;
mod doubts;
mod drawing;
mod error;
mod files;
mod interface;
mod job;
mod kept;
mod method;
mod options;
mod outcome;
mod redrawing;
mod requests;
mod sampling;
mod site;
mod source;
mod styling;
mod subset;
mod truths;

pub use dataset::{Dataset, Fitted};
pub use error::{Error, Result};
pub use geoweight_core;
#[doc(no_inline)]
pub use geoweight_core::{
    Bandwidth, Compare, CompareFit, Family, Gwr, GwrFit, Kernel, Mgwr, MgwrFit, ModelKind, Predictions,
    StandardErrors, Svc, SvcFit, Time,
};

/// What the command line, Python and any other front end call. It may change in any release.
///
/// A front end walks [`commands`](front_end::commands) to offer the options, and hands the user's
/// values to [`Command::request`](front_end::Command::request). It then reads, runs and writes the
/// [`Job`](front_end::Job). Nothing here prints: errors and warnings are
/// [`Message`](front_end::Message)s, which it words with its own [`Wording`](front_end::Wording).
#[doc(hidden)]
pub mod front_end {
    pub use geoweight_core::message::{CommandLine, Message, Part, Wording};
    pub use geoweight_core::{Monitor, results};
    pub use geoweight_io::Layer;
    pub use geoweight_report::{ClassValues, MarkBasis, Style, StyleClass, printable};

    pub use crate::demo::{georgia, named_georgia};
    pub use crate::drawing::listing;
    pub use crate::files::{abandon_files, write_file};
    pub use crate::interface::{Command, Count, Kind, Spec, Value};
    pub use crate::job::Job;
    pub use crate::method::Streamed;
    pub use crate::outcome::Outcome;
    pub use crate::redrawing::{Drawing, save_figure};
    pub use crate::requests::{Request, SimulateRequest, command, commands};
    pub use crate::styling::Styling;

    // These serve a front end that lives in an interpreter.
    pub use crate::background::{GRACE, TICK, in_background};
    pub use crate::kept::Kept;
}
