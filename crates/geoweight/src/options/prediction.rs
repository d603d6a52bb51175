//! Saving a regression, and testing how well it predicts.

use std::path::{Path, PathBuf};

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::results::CrossValidation;
use geoweight_core::{FoldBy, Folds, SavedModel};

use super::InputOptions;
use crate::data::Data;
use crate::error::{Error, Result};
use crate::files::is_stdout;
use crate::interface::{Kind, options};
use crate::outcome::Outcome;

options! {
    pub(crate) struct PredictionOptions under "Prediction" {
        /// Store the model in this file, for `geoweight predict`
        save: Option<PathBuf> = value("MODEL").kind(Kind::OutputFile),

        /// Report the error on held-out rows, by fitting again without each of K folds
        folds: Option<usize> = value("K"),

        /// Deal the rows into folds at random, or as compact blocks of the map
        fold_by: FoldBy = value("HOW").needs("folds"),
    }
}

impl PredictionOptions {
    /// Whether the model is to predict at all.
    pub fn is_used(&self) -> bool {
        self.save.is_some() || self.folds.is_some()
    }

    pub fn outputs(&self) -> Vec<&Path> {
        Vec::from_iter(self.save.as_deref())
    }

    pub fn folds(&self) -> Result<Option<Folds>> {
        Ok(self.folds.map(|count| Folds::new(count, self.fold_by)).transpose()?)
    }

    pub fn check(&self, input: &InputOptions) -> Result<()> {
        self.folds()?;
        let reason = if self.save.is_some() && input.has_distances() {
            message!(
                Part::option("distances"),
                " holds no distance to other places, so a saved model could predict nowhere; leave out ",
                Part::option("save"),
                ". ",
                Part::option("folds"),
                " tests predictions among the data's own rows"
            )
        } else if self.fold_by == FoldBy::Blocks && input.has_distances() {
            message!(
                "blocks are cut from the map, but ",
                Part::option("distances"),
                " puts the rows on none; use ",
                Part::option_with("fold-by", FoldBy::Random)
            )
        } else if self.save.as_deref().is_some_and(is_stdout) {
            message!("a saved model is not text, so ", Part::option("save"), " needs the name of a file")
        } else {
            return Ok(());
        };
        Err(Error::Usage(reason))
    }

    /// Gives a regression's outcome its `model`, and whatever these options ask for.
    pub fn complete(
        &self,
        mut outcome: Outcome,
        model: geoweight_core::Result<SavedModel>,
        data: &Data,
        cross_validate: impl FnOnce(Folds) -> geoweight_core::Result<CrossValidation>,
    ) -> Result<Outcome> {
        outcome.model = match &data.site {
            Some(site) => model.map(|model| site.mark(model)),
            None => model,
        };
        if let Some(path) = &self.save {
            outcome.files.push((path.clone(), outcome.model()?.to_bytes()));
        }
        if let Some(folds) = self.folds()? {
            outcome.results.add_cross_validation(cross_validate(folds)?);
        }
        Ok(outcome)
    }
}
