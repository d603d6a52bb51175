//! The command `select`.

use std::path::Path;

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::{Gwr, Monitor};

use super::gwr::GwrRequest;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, options};
use crate::method::Method;
use crate::options::{AtOptions, Common};
use crate::outcome::Outcome;

const ABOUT: &str = "Add terms to a regression one by one, and fit the best model on that path";

const EXAMPLES: &str = "\
Examples:
  Choose among three terms, searching for the bandwidth of every model:
    geoweight select houses.csv -f 'price ~ area + age + rooms' -o results.csv
  Choose among all the columns, at one bandwidth:
    geoweight select houses.csv -f 'price ~ .' -b adaptive:100";

pub(super) fn command() -> Command {
    Command::new::<SelectRequest>("select", ABOUT, EXAMPLES)
}

options! {
    pub(super) struct SelectRequest {
        gwr: GwrRequest,
    }
}

impl Method for SelectRequest {
    fn common(&self) -> &Common {
        &self.gwr.common
    }

    fn check(&self) -> Result<()> {
        self.gwr.prediction.check(&self.gwr.common.input)?;
        self.gwr.time.check(&self.gwr.at)?;
        self.gwr.model(Gwr::check_selection)?;
        if self.gwr.prediction.folds.is_some() {
            return Err(Error::Usage(message!(
                "the selection sees every row, so none is held out from it; run `gwr ",
                Part::option("folds"),
                "` on the chosen terms"
            )));
        }
        Ok(())
    }

    fn columns(&self) -> Option<Vec<&str>> {
        self.gwr.columns()
    }

    fn formula(&self) -> Option<&geoweight_core::Formula> {
        self.gwr.formula()
    }

    fn classes(&self) -> Vec<&str> {
        self.gwr.classes()
    }

    fn at(&self) -> Option<&AtOptions> {
        self.gwr.at()
    }

    fn reads_at(&self) -> bool {
        self.gwr.reads_at()
    }

    fn outputs(&self) -> Vec<&Path> {
        self.gwr.outputs()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let model = self.gwr.model(Gwr::check_selection)?;
        let fit = model.select(&data.table, &data.places, monitor)?;
        self.gwr.outcome(&model, fit, data, monitor)
    }
}
