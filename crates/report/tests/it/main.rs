//! Tests of what the listing and the report say and draw. `browser/` tests the page's behaviour.

mod figures;
mod findings;
mod large;
mod listing;
mod made_up;
mod maps;
mod world;
