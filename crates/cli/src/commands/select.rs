//! `geoweight select`

use clap::{Arg, Args};

use super::gwr::GwrCommand;

const EXAMPLES: &str = "\
Examples:
  Choose among three terms, searching for the bandwidth of every model:
    geoweight select houses.csv -f 'price ~ area + age + rooms' -o results.csv
  Choose among all the columns, at one bandwidth:
    geoweight select houses.csv -f 'price ~ .' -b adaptive:100";

/// The flags of `gwr` that selection refuses, with a reason.
const REFUSED: [&str; 6] = ["global", "robust", "heteroskedastic", "lasso", "penalty", "quantile"];

/// Add terms to a regression one by one, and fit the best model on that path
#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, mut_args(hide_refused))]
pub(super) struct SelectCommand {
    #[command(flatten)]
    gwr: GwrCommand,
}

fn hide_refused(flag: Arg) -> Arg {
    if REFUSED.contains(&flag.get_id().as_str()) { flag.hide(true) } else { flag }
}

impl SelectCommand {
    pub fn into_method(mut self) -> GwrCommand {
        self.gwr.selects = true;
        self.gwr
    }
}
