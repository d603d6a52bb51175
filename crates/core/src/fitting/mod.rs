//! Regressions as users call them: checked, fitted, diagnosed and kept, once or many times over.

mod gwr;
mod mgwr;
mod select;
mod sweep;

pub use gwr::GwrFit;
pub use mgwr::MgwrFit;
