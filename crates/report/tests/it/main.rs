//! Tests of what a report says and draws. `browser/` tests the page's behaviour.

mod figures;
mod findings;
mod large;
mod made_up;
