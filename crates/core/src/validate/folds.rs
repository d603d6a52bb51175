//! Cross-validation: each fold is predicted by a model that was fitted, search and all, without it.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::{Case, Cases, dealing};
use crate::data::{Column, ModelFrame, Places, Table, Values};
use crate::diagnostics::Diagnostics;
use crate::engine::Space;
use crate::error::{Error, Result};
use crate::family::Family;
use crate::gwr::Gwr;
use crate::local::variants::Variant;
use crate::mgwr::Mgwr;
use crate::monitor::Monitor;
use crate::notes::{Notes, PredictionWarning};
use crate::output::Output;
use crate::predict::{Prediction, SavedModel};
use crate::results::{CrossValidation, HeldOut, HeldOutErrors, Local, Locals, PerTerm, Quantity};
use crate::svc::Svc;
use crate::time::Keys;
use crate::weights::{Bandwidth, BandwidthType, Size, Weighting};
use crate::words::words;

words! {
    /// How rows are dealt into folds.
    pub enum FoldBy("way to make folds") {
        /// At random, which tests predictions among the data.
        Random = "random",
        /// As compact regions, which tests predictions where there are no data.
        Blocks = "blocks",
        /// As stretches of time, each predicted from the earlier rows alone, which tests a forecast. The rows
        /// before the first fold are only fitted.
        Time = "time",
    }
}

/// The folds of a cross-validation. Those at random and in blocks differ in size by at most a row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Folds {
    count: usize,
    by: FoldBy,
}

impl Folds {
    /// At least 2 folds.
    pub fn new(count: usize, by: FoldBy) -> Result<Self> {
        match count {
            0 | 1 => Err(Error::Setting("cross-validation needs at least 2 folds; 5 or 10 is usual".into())),
            _ => Ok(Folds { count, by }),
        }
    }

    /// The fold of each row that is in one, in tree order.
    fn deal(self, space: &Space, seed: u64) -> Result<Vec<Option<usize>>> {
        let n = space.len();
        let mut order: Vec<usize> = (0..n).collect();
        let start = |fold: usize| fold * n / self.count;
        match self.by {
            FoldBy::Random => order.shuffle(&mut ChaCha8Rng::seed_from_u64(seed)),
            FoldBy::Time if space.time.is_none() => {
                return Err(Error::Setting("folds by time need a model with a time".into()));
            }
            FoldBy::Time => return dealing::by_time(&space.points.times, self.count),
            FoldBy::Blocks => {
                let at = |place: usize, axis: usize| space.coordinates(&space.points, place)[axis];
                let mut regions = vec![(0, self.count)];
                // Each region is cut across its longer side, until it is one fold.
                while let Some((first, end)) = regions.pop() {
                    let region = &mut order[start(first)..start(end)];
                    let side = |axis: usize| {
                        let values = || region.iter().map(|&place| at(place, axis));
                        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
                    };
                    let axis = usize::from(side(1) > side(0));
                    region.sort_by(|&a, &b| at(a, axis).total_cmp(&at(b, axis)));
                    let halves = [(first, first.midpoint(end)), (first.midpoint(end), end)];
                    regions.extend(halves.into_iter().filter(|half| half.1 - half.0 > 1));
                }
            }
        }
        let mut folds = vec![None; n];
        for fold in 0..self.count {
            order[start(fold)..start(fold + 1)].iter().for_each(|&place| folds[place] = Some(fold));
        }
        Ok(folds)
    }
}

impl Gwr {
    /// The error of predictions for rows that were held out, beside that of the global regression.
    ///
    /// The summary's key is `held_out`, and the columns are `fold`, `held_out` for the prediction, and its
    /// interval and its values in the data's units under the names that start so.
    pub fn cross_validate(
        &self,
        table: &Table,
        places: &Places,
        folds: Folds,
        monitor: &Monitor,
    ) -> Result<Output> {
        Ok(self.cross_validation(table, places, (folds, None), monitor)?.into_output())
    }

    /// The held-out errors and predictions, as typed results. Rows with the same value in the `column` stay in
    /// one fold.
    #[doc(hidden)]
    pub fn cross_validation(
        &self,
        table: &Table,
        places: &Places,
        (folds, column): (Folds, Option<&str>),
        monitor: &Monitor,
    ) -> Result<CrossValidation> {
        self.check_predicts()?;
        Trial { table, places, folds, column, monitor }.run(self, &|places, rows, monitor| {
            let weighting = within(&self.weighting, rows);
            let diagnostics = Diagnostics::default();
            Gwr {
                weighting,
                diagnostics,
                sweep: Vec::new(),
                uncertainty: self.uncertainty.classical(),
                ..self.clone()
            }
            .fit(table, places, monitor)?
            .save()
        })
    }
}

impl Mgwr {
    /// As [`Gwr::cross_validate`].
    pub fn cross_validate(
        &self,
        table: &Table,
        places: &Places,
        folds: Folds,
        monitor: &Monitor,
    ) -> Result<Output> {
        Ok(self.cross_validation(table, places, (folds, None), monitor)?.into_output())
    }

    /// The held-out errors and predictions, as typed results. Rows with the same value in the `column` stay in
    /// one fold.
    #[doc(hidden)]
    pub fn cross_validation(
        &self,
        table: &Table,
        places: &Places,
        (folds, column): (Folds, Option<&str>),
        monitor: &Monitor,
    ) -> Result<CrossValidation> {
        let mut single = Gwr { likelihood: self.likelihood.clone(), ..Gwr::new(self.formula.clone()) };
        single.weighting.metric = self.weighting.metric;
        single.weighting.rotation = self.weighting.rotation;
        single.time = self.time.clone();
        single.absorb = self.absorb.clone();
        single.standardize = self.standardize;
        single.seed = self.seed;
        single.uncertainty = self.uncertainty.clone();
        single.weights = self.weights.clone();
        Trial { table, places, folds, column, monitor }.run(&single, &|places, rows, monitor| {
            Mgwr {
                weighting: within(&self.weighting, rows),
                diagnostics: Diagnostics::default(),
                uncertainty: self.uncertainty.classical(),
                ..self.clone()
            }
            .fit(table, places, monitor)?
            .save()
        })
    }
}

impl Svc {
    /// As [`Gwr::cross_validate`].
    pub fn cross_validate(
        &self,
        table: &Table,
        places: &Places,
        folds: Folds,
        monitor: &Monitor,
    ) -> Result<Output> {
        Ok(self.cross_validation(table, places, (folds, None), monitor)?.into_output())
    }

    /// The held-out errors and predictions, as typed results. Rows with the same value in the `column` stay in
    /// one fold.
    #[doc(hidden)]
    pub fn cross_validation(
        &self,
        table: &Table,
        places: &Places,
        (folds, column): (Folds, Option<&str>),
        monitor: &Monitor,
    ) -> Result<CrossValidation> {
        self.check()?;
        let mut single = Gwr { likelihood: self.likelihood.clone(), ..Gwr::new(self.formula.clone()) };
        single.weighting.metric = self.metric;
        single.standardize = self.standardize;
        single.seed = self.seed;
        single.uncertainty = self.uncertainty.clone();
        single.weights = self.weights.clone();
        Trial { table, places, folds, column, monitor }.run(&single, &|places, _, monitor| {
            Svc { diagnostics: Diagnostics::default(), ..self.clone() }
                .fit_with(table, places, false, monitor)?
                .save()
        })
    }
}

/// The weighting with no count of neighbours above what `rows` rows allow.
fn within(weighting: &Weighting, rows: usize) -> Weighting {
    let mut weighting = weighting.clone();
    let most = match weighting.bandwidth.kind {
        BandwidthType::Adaptive => rows as f64,
        BandwidthType::WeightSum => rows as f64 - 1.0,
        BandwidthType::Fixed => f64::INFINITY,
    };
    let bounds = weighting.min_bandwidth.iter_mut().chain(&mut weighting.max_bandwidth);
    for size in weighting.bandwidth.sizes.iter_mut().chain(bounds) {
        if let Size::Value(value) = size {
            *value = value.min(most);
        }
    }
    weighting
}

/// The regression whose coefficients do not vary.
fn global(settings: &Gwr) -> Gwr {
    let mut gwr = Gwr { likelihood: settings.likelihood.clone(), ..Gwr::new(settings.formula.clone()) };
    gwr.weighting.bandwidth = Bandwidth::new(BandwidthType::Adaptive, vec![Size::Global]);
    gwr.weighting.metric = settings.weighting.metric;
    gwr.weighting.rotation = settings.weighting.rotation;
    gwr.standardize = settings.standardize;
    gwr.weights = settings.weights.clone();
    gwr.absorb = settings.absorb.clone();
    gwr.variant = settings.variant.filter(|variant| matches!(variant, Variant::Quantile(_)));
    gwr
}

/// Fits the rows that have a place, of which there are so many.
type Refit<'a> = &'a dyn Fn(&Places, usize, &Monitor) -> Result<SavedModel>;

/// The results of a prediction that are kept, and what each is called when its row was held out.
const KEPT: [(Quantity, Quantity); 7] = [
    (Quantity::Prediction, Quantity::HeldOut),
    (Quantity::PredictionLower, Quantity::HeldOutLower),
    (Quantity::PredictionUpper, Quantity::HeldOutUpper),
    (Quantity::PredictionMedian, Quantity::HeldOutMedian),
    (Quantity::PredictionMean, Quantity::HeldOutMean),
    (Quantity::OriginalPredictionLower, Quantity::OriginalHeldOutLower),
    (Quantity::OriginalPredictionUpper, Quantity::OriginalHeldOutUpper),
];

/// One model's results of the kinds that are [`KEPT`], for each row of the table; empty where no fold has any.
#[derive(Default)]
struct Guesses([Vec<f64>; KEPT.len()]);

impl Guesses {
    /// Takes in a fold's predictions, which are empty for all other rows.
    fn add(&mut self, locals: &Locals) {
        for (kept, (quantity, _)) in self.0.iter_mut().zip(KEPT) {
            if let Some(values) = locals.numbers(quantity) {
                kept.resize(values.len(), f64::NAN);
                kept.iter_mut()
                    .zip(values)
                    .filter(|it| !it.1.is_nan())
                    .for_each(|(kept, value)| *kept = *value);
            }
        }
    }

    /// A row's prediction, and the ends of its interval.
    fn of(&self, row: usize) -> [f64; 3] {
        std::array::from_fn(|kind| self.0[kind].get(row).copied().unwrap_or(f64::NAN))
    }

    /// The prediction has its column even if no fold could be fitted.
    fn into_locals(mut self, rows: usize) -> impl Iterator<Item = Local> {
        self.0[0].resize(rows, f64::NAN);
        let filled = self.0.into_iter().zip(KEPT).filter(|(values, _)| !values.is_empty());
        filled.map(|(values, (_, quantity))| Local::new(quantity, Values::Real(values)))
    }
}

struct Trial<'a> {
    table: &'a Table,
    places: &'a Places,
    folds: Folds,
    column: Option<&'a str>,
    monitor: &'a Monitor,
}

impl Trial<'_> {
    /// `settings` say which rows are usable, and what the global regression is.
    fn run(&self, settings: &Gwr, refit: Refit<'_>) -> Result<CrossValidation> {
        let &Trial { table, places, folds, column, monitor } = self;
        let global = global(settings);
        let weights = global.weights.as_deref();
        let keys = Keys::read(table, settings.time.as_ref(), settings.absorb.as_deref())?;
        let (frame, _) = ModelFrame::of_family(
            &global.formula,
            (table, &keys.require(places)),
            &global.weighting,
            &global.likelihood,
            weights,
            &settings.uncertainty.errors,
        )?;
        let no_cases = Cases::new(frame.response_scale(global.variant), global.variant);
        let ModelFrame { mut space, design, .. } = frame;
        if space.metric().is_none() && folds.by == FoldBy::Blocks {
            return Err(Error::Setting(
                "blocks are cut from the map, but given distances put the rows on none; use random folds"
                    .into(),
            ));
        }
        keys.set_times(&mut space, PerTerm::Shared(Default::default()))?;
        let n = design.n();
        let points = &space.points;
        let quiet = &monitor.quiet();
        if folds.count > n {
            return Err(Error::Data(format!("there are only {n} rows, so there can be at most {n} folds")));
        }
        let dealt = match column {
            Some(name) => dealing::by_column(table.column(name)?, points, folds.count, settings.seed)?,
            None => folds.deal(&space, settings.seed)?,
        };
        let mut notes = Notes::default();
        let mut guesses = [Guesses::default(), Guesses::default()];
        let mut failures = Vec::new();
        monitor.begin("cross-validating", folds.count);
        for fold in 0..folds.count {
            let is_fitted = |i: usize| {
                if folds.by == FoldBy::Time { dealt[i] < Some(fold) } else { dealt[i] != Some(fold) }
            };
            let fitted = points.scatter(false, is_fitted);
            let held = points.scatter(false, |i| dealt[i] == Some(fold));
            let [rest, held] = places.split(&fitted, &held);
            let rows = (0..n).filter(|&i| is_fitted(i)).count();
            let mut attempt = || {
                let models = [refit(&rest, rows, quiet)?, global.fit(table, &rest, quiet)?.save()?];
                for (model, guesses) in models.iter().zip(&mut guesses) {
                    let mut prediction = Prediction::new(model, settings.uncertainty.level)?.without_errors();
                    guesses.add(&prediction.add_locals(table, &held, quiet)?);
                }
                Ok(())
            };
            match attempt() {
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => failures.push((fold + 1, error)),
                Ok(()) => {}
            }
            monitor.advance(1)?;
        }
        if let Some((first, error)) = failures.first() {
            notes.warn(PredictionWarning::FailedFolds {
                count: failures.len(),
                first: *first,
                cause: error.to_string(),
            });
        }
        let is_scored =
            |&i: &usize| design.weight(i) > 0.0 && guesses.iter().all(|it| !it.of(points.row(i))[0].is_nan());
        // In the order of the table, as `predict` would score them.
        let scored = Vec::from_iter(points.scatter(None, Some).into_iter().flatten().filter(is_scored));
        let tested = (0..n).filter(|&i| design.weight(i) > 0.0 && dealt[i].is_some()).count();
        notes.warn_of(tested - scored.len(), |rows| PredictionWarning::UnpredictedRows { rows });

        // The deviance of the negative binomial changes its scale with θ, which differs from fit to fit.
        let outcome = design.outcome.as_ref().filter(|it| it.likelihood.family != Family::NegativeBinomial);
        let total: f64 = scored.iter().map(|&i| design.weight(i)).sum();
        let [(cases, local), (_, baseline)] = guesses.each_ref().map(|guesses| {
            let mut cases = no_cases.clone();
            let mut deviance = 0.0;
            for &i in &scored {
                let [prediction, lower, upper] = guesses.of(points.row(i));
                cases.push(Case {
                    observed: design.y[i],
                    prediction,
                    lower,
                    upper,
                    weight: design.weight(i),
                });
                deviance += outcome.map_or(0.0, |outcome| outcome.deviance_at(i, prediction));
            }
            let errors = HeldOutErrors { deviance: outcome.map(|_| deviance / total), ..cases.errors() };
            (cases, errors)
        });
        let held_out = HeldOut {
            folds: folds.count,
            fold_by: folds.by,
            column: column.map(str::to_owned),
            n: scored.len(),
            local,
            global: baseline,
            strata: cases.strata(),
        };
        let fold = Values::Integer(points.scatter(None, |i| Some(dealt[i]? as i64 + 1)));
        let [guesses, _] = guesses;
        let locals = [Local::new(Quantity::Fold, fold)].into_iter().chain(guesses.into_locals(table.rows()));
        let rows = scored.iter().map(|&i| points.row(i)).collect();
        Ok(CrossValidation { held_out, locals: locals.collect(), notes, cases: (cases, rows) })
    }
}

impl CrossValidation {
    /// Adds the errors for each class of a column of the table that was cross-validated.
    #[must_use]
    pub fn by(mut self, column: &Column) -> Self {
        let (mut cases, rows) = self.cases.clone();
        cases.sort_latest(column, &rows);
        self.held_out.strata = cases.strata();
        self
    }
}
