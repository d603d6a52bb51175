//! What a regression with one bandwidth will cost: its memory, and the ways to spend less time.

use super::Gwr;
use crate::diagnostics::Diagnostic;
use crate::error::Result;
use crate::local::variants::Variant;
use crate::message::{Message, Part};
use crate::{memory, message};

impl Gwr {
    /// Refuses a model that cannot fit in memory, before its design is built.
    pub(super) fn require_memory(&self, [rows, terms]: [usize; 2]) -> Result<()> {
        let terms = terms + usize::from(self.autoregressive.is_some());
        let (job, p) = match self.variant {
            Some(Variant::LocalLinear) => ("a local-linear fit", 3 * terms),
            _ => ("a regression", terms),
        };
        // A row holds its cross-products, a share of those of the proxies, and its results in two forms.
        let bytes = |rows: f64| 8.0 * rows * (p * (p + 3) + 10 * p + 30) as f64;
        memory::require(&format!("{job} with {terms} terms"), rows, bytes, "use fewer terms")
    }

    /// What would make these settings quicker, the most promising first.
    pub(super) fn quicker_ways(&self) -> Vec<Message> {
        let simulates = |it: &Diagnostic| matches!(it, Diagnostic::MonteCarlo | Diagnostic::Variability);
        let mut ways = Vec::new();
        if self.diagnostics.list.iter().any(simulates) {
            ways.push(message!("ask for fewer ", Part::option("permutations")));
        }
        ways.extend(self.weighting.quicker_ways());
        ways.push("use fewer terms".into());
        ways
    }
}
