//! The user's data: tables, places, formulas, and the model frame that a regression makes of them.

pub(crate) mod dates;
pub(crate) mod formula;
mod frame;
mod places;
pub(crate) mod sample;
mod subset;
mod table;

pub use formula::{Condition, Formula};
pub(crate) use frame::{Design, ModelFrame, Recipe, Scaling};
pub use places::Places;
pub(crate) use places::Site;
pub use subset::Subset;
pub use table::{Column, Table, Values, find_name};
