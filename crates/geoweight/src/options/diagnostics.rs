//! The checks that follow a regression.

use geoweight_core::{Correction, Diagnostic, Diagnostics, MOST_PERMUTATIONS};

use crate::interface::options;

options! {
    pub(crate) struct DiagnosticOptions under "Diagnostics" {
        /// Checks of the fit, as in collinearity,moran
        diagnostics: Vec<Diagnostic> = value("LIST"),

        /// Runs of each simulated test [default: 99, and up to 199 for variability]
        permutations: Option<usize> = value("N").range(1, MOST_PERMUTATIONS),

        /// Pass over this many runs first, to make a long test in parts
        skip_permutations: usize = value("N").default(0).advanced(),

        /// Nearest other rows that Moran's I takes as neighbours [default: 10]
        neighbors: Option<usize> = value("K"),

        /// How the local t tests allow for their number: by the effective parameters, Bonferroni,

        /// Benjamini-Hochberg, Benjamini-Yekutieli, or not at all
        correction: Correction = value("RULE"),
    }
}

impl DiagnosticOptions {
    pub fn diagnostics(&self) -> Diagnostics {
        let mut diagnostics = Diagnostics::default();
        diagnostics.list = self.diagnostics.clone();
        diagnostics.permutations = self.permutations;
        diagnostics.skip_permutations = self.skip_permutations;
        diagnostics.neighbors = self.neighbors;
        diagnostics.correction = self.correction;
        diagnostics
    }
}
