//! The checks that follow a regression.

use clap::Args;
use geoweight_core::{Correction, Diagnostic, Diagnostics};

use super::one_of;

#[derive(Debug, Args)]
#[command(next_help_heading = "Diagnostics")]
pub(crate) struct DiagnosticOptions {
    /// Checks of the fit, as in collinearity,moran
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    #[arg(value_parser = one_of(Diagnostic::ALL, Diagnostic::name))]
    diagnostics: Vec<Diagnostic>,

    /// Runs of each simulated test [default: 99, and up to 199 for variability]
    #[arg(long, value_name = "N")]
    permutations: Option<usize>,

    /// Pass over this many runs first, to make a long test in parts
    #[arg(long, value_name = "N", default_value_t = 0, hide_short_help = true)]
    skip_permutations: usize,

    /// Nearest other rows that Moran's I takes as neighbours [default: 10]
    #[arg(long, value_name = "K")]
    neighbors: Option<usize>,

    /// How the local t tests allow for their number: by the effective parameters, Bonferroni,
    /// Benjamini-Hochberg, Benjamini-Yekutieli, or not at all
    #[arg(long, value_name = "RULE", default_value_t, ignore_case = true)]
    #[arg(value_parser = one_of(Correction::ALL, Correction::name))]
    correction: Correction,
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
