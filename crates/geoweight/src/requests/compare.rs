//! The command `compare`.

use geoweight_core::message;
use geoweight_core::message::Part;
use geoweight_core::{Compare, Criterion, FoldBy, Folds, Formula, MOST_PERMUTATIONS, ModelKind, Monitor};

use crate::data::Data;
use crate::error::{Error, Result};
use crate::interface::{Command, Count, Kind, options};
use crate::method::Method;
use crate::options::{Common, Dealing, FamilyOptions, UncertaintyOptions, WeightingOptions};
use crate::outcome::Outcome;

const ABOUT: &str = "Compare OLS, GWR, MGWR and random fields on the same rows and folds";

const EXAMPLES: &str = "\
Examples:
  The tables and maps of a paper, from one year of a panel:
    geoweight compare areas.gpkg -f 'rate ~ poverty + age' --where 'year == 2020' --tables tables.tex --figures maps

  Two models of counts, judged on whole regions that were held out:
    geoweight compare areas.gpkg -f 'deaths ~ poverty' --family poisson --exposure people --models ols,svc --fold-by blocks";

pub(super) fn command() -> Command {
    let mut command = Command::new::<CompareRequest>("compare", ABOUT, EXAMPLES);
    for option in &mut command.options {
        match (option.name.as_str(), &mut option.kind) {
            ("kernel", _) => {
                option.count = Count::One;
                option.help = "How weight falls with distance, in gwr and mgwr".into();
            }
            ("fold-by", Kind::Choice { name, words }) => {
                *name = "FoldInSpace";
                words.retain(|&word| word != FoldBy::Time.name());
            }
            _ => {}
        }
    }
    command
}

options! {
    pub(super) struct CompareRequest {
        model: ComparedOptions,
        family: FamilyOptions,
        uncertainty: UncertaintyOptions,
        weighting: WeightingOptions,
        judging: JudgingOptions,
        common: Common,
    }
}

options! {
    pub(super) struct ComparedOptions under "Model" {
        /// The model, as in 'log(price) ~ area + I(age^2) + C(storeys)'
        formula: Formula = short('f'),
        /// The models to compare, as in ols,mgwr [default: all]
        models: Vec<ModelKind> = value("LIST"),
        /// Column of case weights: a row's variance is the error variance over its weight
        weights: Option<String> = value("COLUMN").kind(Kind::Column),
        /// Learn how the errors' variance changes, by random fields, and give every model those case weights
        heteroskedastic: bool,
        /// Terms whose coefficients vary in no model, as in Intercept,age
        global: Vec<String> = value("TERMS"),
        /// What the bandwidth searches minimise
        criterion: Criterion = value("C"),
    }
}

options! {
    pub(super) struct JudgingOptions under "Judging the models" {
        /// Fit each model again without each of K folds, for its held-out error; 0 spares that
        folds: usize = value("K").default(Compare::FOLDS),
        /// How to make the folds: `random`; `blocks` of the map; or `column:NAME`, which keeps rows with the
        /// same value together
        fold_by: Dealing = value("HOW").default(FoldBy::default()),
        /// Runs of the test of Moran's I [default: 99]
        permutations: Option<usize> = value("N").range(1, MOST_PERMUTATIONS),
        /// Nearest other rows that Moran's I takes as neighbours [default: 10]
        neighbors: Option<usize> = value("K"),
    }
}

impl CompareRequest {
    fn model(&self) -> Result<Compare> {
        let JudgingOptions { folds, fold_by, permutations, neighbors } = &self.judging;
        let mut model = Compare::new(self.model.formula.clone());
        model.models = self.model.models.clone();
        model.weighting = self.weighting.weighting()?;
        model.criterion = self.model.criterion;
        model.weights = self.model.weights.clone();
        model.heteroskedastic = self.model.heteroskedastic;
        model.likelihood = self.family.likelihood();
        model.global = self.model.global.clone();
        model.uncertainty = self.uncertainty.uncertainty();
        model.folds = (*folds > 0).then(|| Folds::new(*folds, fold_by.by)).transpose()?;
        model.fold_column = fold_by.column.clone();
        model.permutations = *permutations;
        model.neighbors = *neighbors;
        model.seed = self.common.run.seed;
        model.check()?;
        Ok(model)
    }
}

impl Method for CompareRequest {
    fn common(&self) -> &Common {
        &self.common
    }

    fn check(&self) -> Result<()> {
        let JudgingOptions { folds, fold_by, .. } = &self.judging;
        let needs_a_map = self.model.heteroskedastic || self.model.models.contains(&ModelKind::Svc);
        let reason = if fold_by.by == FoldBy::Time {
            message!(
                "the models of a comparison have no time; for folds by time, give ",
                Part::option("time"),
                " to `gwr` or `mgwr`"
            )
        } else if self.uncertainty.calibrate {
            message!("a comparison gives no intervals of predictions; leave out ", Part::option("calibrate"))
        } else if *folds == 0 && (fold_by.by != FoldBy::Random || fold_by.column.is_some()) {
            message!("there are no folds for ", Part::option("fold-by"), " to make")
        } else if self.common.input.has_distances() && (needs_a_map || fold_by.by == FoldBy::Blocks) {
            message!(
                Part::option("distances"),
                " puts the rows on no map, which `svc`, ",
                Part::option("heteroskedastic"),
                " and ",
                Part::option_with("fold-by", FoldBy::Blocks),
                " need"
            )
        } else {
            return self.model().map(drop);
        };
        Err(Error::Usage(reason))
    }

    fn columns(&self) -> Option<Vec<&str>> {
        let named = [
            self.model.weights.as_deref(),
            self.uncertainty.column(),
            self.judging.fold_by.column.as_deref(),
        ];
        let others = named.into_iter().flatten().chain(self.family.columns());
        Some(self.model.formula.columns()?.into_iter().chain(others).collect())
    }

    fn formula(&self) -> Option<&Formula> {
        Some(&self.model.formula)
    }

    fn classes(&self) -> Vec<&str> {
        self.model.formula.class_columns()
    }

    fn run(&self, data: &Data, monitor: &Monitor) -> Result<Outcome> {
        let fit = self.model()?.fit(&data.table, &data.places, monitor)?;
        let mut outcome = Outcome::new(fit.into_results(), data);
        outcome.model = Err(geoweight_core::Error::Setting(
            "a comparison keeps no model; fit the one that you choose by its own command".into(),
        ));
        Ok(outcome)
    }
}
