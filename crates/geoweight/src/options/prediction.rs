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
use crate::interface::{Kind, Parsed, Setting, Spec, Value, options};
use crate::outcome::Outcome;

options! {
    pub(crate) struct PredictionOptions under "Prediction" {
        /// Store the model in this file, for `geoweight predict`
        save: Option<PathBuf> = value("MODEL").kind(Kind::OutputFile),

        /// Report the error on held-out rows, by fitting again without each of K folds
        folds: Option<usize> = value("K"),

        /// How to make the folds: `random`; `blocks` of the map; `time`, each predicted from earlier rows
/// alone; or `column:NAME`, which keeps rows with the same value together
        fold_by: Dealing = value("HOW").default(FoldBy::default()).needs("folds"),
        /// Also give the held-out errors and ratio statistics for each class of this column
        by: Option<String> = value("COLUMN").kind(Kind::Column).needs("folds"),
    }
}

/// How rows are dealt into folds.
#[derive(Debug)]
pub(crate) struct Dealing {
    pub by: FoldBy,
    /// The column whose values keep rows together.
    pub column: Option<String>,
}

impl Setting for Dealing {
    fn describe(spec: Spec) -> Spec {
        let words = FoldBy::ALL.iter().map(|by| by.name()).chain(["column:NAME"]).collect();
        spec.kind(Kind::Choice { name: "FoldBy", words })
    }

    fn parse(value: &Value, _: &Spec) -> Parsed<Self> {
        let text = value.text()?;
        match text.split_once(':') {
            Some(("column", name)) if !name.is_empty() => {
                Ok(Dealing { by: FoldBy::Random, column: Some(name.to_owned()) })
            }
            _ => text
                .parse()
                .map(|by| Dealing { by, column: None })
                .map_err(|why| format!("{why}, column:NAME")),
        }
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
        Ok(self.folds.map(|count| Folds::new(count, self.fold_by.by)).transpose()?)
    }

    /// The columns that keep rows in one fold, and that sort their errors.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.fold_by.column.iter().chain(&self.by).map(String::as_str)
    }

    /// Refuses folds by time for a model that has none.
    pub fn check_time(&self, has_time: bool) -> Result<()> {
        if self.fold_by.by == FoldBy::Time && !has_time {
            return Err(Error::Usage(message!(
                "folds by time need the rows' times; give ",
                Part::option("time"),
                " to `gwr` or `mgwr`, with ",
                Part::option_with("time-bandwidth", "global"),
                " for a model that does not vary in time"
            )));
        }
        Ok(())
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
        } else if self.fold_by.by == FoldBy::Blocks && input.has_distances() {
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
        cross_validate: impl FnOnce((Folds, Option<&str>)) -> geoweight_core::Result<CrossValidation>,
    ) -> Result<Outcome> {
        outcome.model = match &data.site {
            Some(site) => model.map(|model| site.mark(model)),
            None => model,
        };
        if let Some(path) = &self.save {
            outcome.files.push((path.clone(), outcome.model()?.to_bytes()));
        }
        if let Some(folds) = self.folds()? {
            let by = self.by.as_deref().map(|name| data.table.column(name)).transpose()?;
            let mut validation = cross_validate((folds, self.fold_by.column.as_deref()))?;
            if let Some(column) = by {
                validation = validation.by(column);
            }
            outcome.results.add_cross_validation(validation);
        }
        Ok(outcome)
    }
}
