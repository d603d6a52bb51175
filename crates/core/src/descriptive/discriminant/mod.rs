//! Local discriminant analysis.

mod rule;

use super::choice::{choose, conclude};
use super::moments::Moments;
use super::sums::Pass;
use super::variables::{Rows, Variables, warn_of};
use crate::data::formula::{Encoding, Formula};
use crate::data::sample::complete_rows;
use crate::data::{Places, Table, Values};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{DescriptiveWarning, Gap, Notes};
use crate::output::{Exportable, Output, result_methods};
use crate::results::{Analysis, DiscriminantResults, Local, Quantity, Results};
use crate::screening::Extremes;
use crate::weights::{BandwidthValue, Weighting};
use crate::words::words;
use rule::{POOLED, PROBABILITIES, REACHED, Rule};

/// More classes than this are taken for a measurement or an identifier.
const MOST_CLASSES: usize = 100;

words! {
    /// How likely each class is before a row's predictors are seen.
    pub enum Priors("kind of priors") {
        /// Its share of the weight around the place.
        Local = "local",
        /// Its share of all the rows.
        Global = "global",
        /// The same for every class.
        Equal = "equal",
    }
}

/// Local discriminant analysis: each class is taken to be normal, with the weighted mean and
/// covariance that it has around a place (Brunsdon, Fotheringham and Charlton 2007).
///
/// A row is always left out of its own fit. Time grows about as n log n and memory as n.
///
/// ```
/// use geoweight_core::{Column, Discriminant, Monitor, Places, Table};
///
/// // Oaks are the taller trees everywhere, but all trees grow taller to the east.
/// let east: Vec<f64> = (0..200).map(f64::from).collect();
/// let oak: Vec<f64> = east.iter().map(|east| east % 2.0).collect();
/// let height = east.iter().zip(&oak).map(|(east, oak)| east / 10.0 + 4.0 * oak + east.sin()).collect();
/// let table = Table::new(vec![Column::real("oak", oak), Column::real("height", height)])?;
///
/// let places = Places::new(east, vec![0.0; 200])?;
/// let fit = Discriminant::new("oak ~ height".parse()?).fit(&table, &places, &Monitor::new())?;
/// assert!(fit.output().summary["accuracy"].as_f64() > Some(0.95));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Discriminant {
    /// The classes and the predictors.
    pub formula: Formula,
    /// The kernel, metric and bandwidth. A search minimises the Brier score.
    pub weighting: Weighting,
    /// Whether each class has a covariance of its own.
    pub quadratic: bool,
    /// How likely each class is beforehand.
    pub priors: Priors,
}

/// A fitted [`Discriminant`].
#[derive(Debug)]
pub struct DiscriminantFit {
    weighting: Weighting,
    bandwidth: BandwidthValue,
    classifier: Classifier,
    exportable: Exportable,
}

/// The rows, their classes, and the rule that classifies by them under any window.
#[derive(Debug)]
struct Classifier {
    encoding: Encoding,
    data: Variables,
    classes: Vec<String>,
    rule: Rule,
}

impl Discriminant {
    /// The default settings: the linear rule with local priors, and an adaptive bisquare kernel.
    pub fn new(formula: Formula) -> Self {
        Discriminant { formula, weighting: Weighting::default(), quadratic: false, priors: Priors::default() }
    }

    /// Searches for the bandwidth, unless it is set, and classifies every usable row by the others.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<DiscriminantFit> {
        monitor.begin("preparing", 0);
        monitor.advise(self.weighting.quicker_ways());
        let (classifier, mut notes) = self.prepare(table, places)?;
        let Classifier { encoding, data, classes, rule } = &classifier;
        let space = &data.space;
        let judge = |pass: Pass<'_>, monitor: &Monitor| rule.apply(pass, &rule.rows, monitor);
        let choice = choose(space, &self.weighting, rule.rows.width, &mut notes, monitor, &judge)?;

        monitor.begin("classifying", space.len());
        let window = Window::new(space, self.weighting.kernel, choice.bandwidth, monitor)?;
        let results = judge(Pass::exact(&window).left_out(), monitor)?;
        let locals = classifier.locals(&window, &results, &mut notes);
        let mut confusion = vec![vec![0usize; classes.len()]; classes.len()];
        for (place, &actual) in rule.classes.iter().enumerate() {
            classifier.likeliest(results.row(place)).inspect(|&predicted| confusion[actual][predicted] += 1);
        }
        let right: usize = (0..classes.len()).map(|c| confusion[c][c]).sum();
        let (setup, cv) = conclude(&choice, space, &self.weighting, &results, &mut notes);
        let found = DiscriminantResults {
            formula: self.formula.to_string(),
            response: encoding.response().to_owned(),
            terms: data.names.clone(),
            classes: classes.clone(),
            cv,
            quadratic: self.quadratic,
            priors: self.priors,
            accuracy: right as f64 / confusion.iter().flatten().sum::<usize>() as f64,
            confusion,
        };
        let exportable = Results::new(setup, Analysis::Discriminant(found), locals, notes).into();
        Ok(DiscriminantFit {
            weighting: self.weighting.clone(),
            bandwidth: choice.bandwidth,
            classifier,
            exportable,
        })
    }

    /// Checks the data, and encodes the classes and the predictors.
    fn prepare(&self, table: &Table, places: &Places) -> Result<(Classifier, Notes)> {
        check_rows(table, places)?;
        if self.formula.has_curves() {
            return Err(Error::Setting(
                "a curve is a global term of a regression, and discriminant analysis has none; bend a boundary \
                 with a term such as I(x^2)".into()));
        }
        let usable: Vec<bool> = (0..table.rows()).map(|row| places.has(row)).collect();
        let encoding = Encoding::learn(&self.formula, table, &places.columns(), &usable)?;
        if !encoding.has_intercept() || encoding.terms().len() < 2 {
            return Err(Error::Setting(
                "discriminant analysis needs at least one predictor, and has no intercept to leave out"
                    .into(),
            ));
        }
        let terms = encoding.terms()[1..].to_vec();
        let x = encoding.predictors(table)?.split_off(1);
        let complete: Vec<bool> =
            (0..table.rows()).map(|row| usable[row] && x.iter().all(|x| !x[row].is_nan())).collect();
        let response = encoding.response();
        let (classes, codes) = encoding.response_classes(table, &complete)?;
        let mut columns = vec![(response, &codes[..])];
        columns.extend(terms.iter().zip(&x).map(|(name, values)| (&name[..], &values[..])));
        let (space, mut notes) = complete_rows(places, &self.weighting, &columns, x.len() + 3)?;
        let extremes =
            Extremes::of(&self.formula, &[], table, places, &space.points.scatter(false, |_| true))?;
        notes.warnings.extend(extremes.warning().map(Into::into));
        let n = space.len();
        let p = x.len();
        if classes.len() < 2 {
            return Err(Error::Data(format!(
                "the response `{response}` is constant, so there is nothing to tell apart"
            )));
        }
        if classes.len() > MOST_CLASSES.min(n / 2) {
            return Err(Error::Data(format!(
                "the response `{response}` has {} different values in {n} rows, which are too many to be \
                 classes; merge them, or use a regression",
                classes.len()
            )));
        }
        let bytes =
            |rows: f64| 8.0 * rows * (classes.len() * (2 * Moments::channels(p) + 4) + 3 * p + 20) as f64;
        memory::require(&format!("telling {} classes apart", classes.len()), n, bytes, "use fewer terms")?;

        let members: Vec<usize> = space.points.gather(&codes).iter().map(|&code| code as usize).collect();
        let counts =
            (0..classes.len()).map(|c| members.iter().filter(|&&class| class == c).count()).collect();
        let rows = Rows::from_fn(n, p, |place, j| x[j][space.points.row(place)]);
        let data = Variables::of(space, terms, rows)?;
        let rule = Rule {
            rows: data.standardized(),
            classes: members,
            counts,
            quadratic: self.quadratic,
            priors: self.priors,
        };
        if let Some(name) = rule.redundant_predictor().map(|j| &data.names[j]) {
            let problem = DescriptiveWarning::RedundantPredictor { term: name.clone() };
            if self.weighting.bandwidth.is_searched() {
                return Err(Error::Data(problem.message().to_string()));
            }
            notes.warn(problem);
        }
        Ok((Classifier { encoding, data, classes, rule }, notes))
    }
}

fn check_rows(table: &Table, places: &Places) -> Result<()> {
    match (table.rows(), places.rows()) {
        (rows, places) if rows == places => Ok(()),
        (rows, places) => {
            Err(Error::Data(format!("the table has {rows} rows, but there are {places} places")))
        }
    }
}

result_methods!(DiscriminantFit, exportable);

impl DiscriminantFit {
    /// Classifies the rows of another table, which holds the predictors, at their places.
    pub fn predict(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.predict_results(table, places, monitor)?.into_output())
    }

    /// Classifies the rows of another table, as typed results.
    #[doc(hidden)]
    pub fn predict_results(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Results> {
        check_rows(table, places)?;
        let Classifier { encoding, data, rule, .. } = &self.classifier;
        let x = encoding.predictors(table)?.split_off(1);
        let targets = data.space.targets(places)?;
        let subjects =
            Rows::from_fn(targets.len(), x.len(), |target, j| data.standard(j, x[j][targets.row(target)]));
        let mut notes = Notes::default();
        notes.check_targets(places, &targets);
        warn_of(
            subjects.count(|row| row.iter().any(|value| value.is_nan())),
            Gap::MissingPredictor,
            &mut notes,
        );
        monitor.begin("classifying other places", targets.len());
        let window = Window::at(&data.space, &targets, self.weighting.kernel, self.bandwidth, monitor)?;
        let results = rule.apply(Pass::exact(&window), &subjects, monitor)?;
        let locals = self.classifier.locals(&window, &results, &mut notes);
        Ok(self.results().at_other_places(locals, notes))
    }
}

impl Classifier {
    fn probabilities<'r>(&self, results: &'r [f64]) -> &'r [f64] {
        &results[PROBABILITIES..][..self.classes.len()]
    }

    /// The first of the likeliest classes in a place's results.
    fn likeliest(&self, results: &[f64]) -> Option<usize> {
        let largest = self.probabilities(results).iter().copied().fold(0.0, f64::max);
        self.probabilities(results).iter().position(|&probability| probability >= largest - 1e-12)
    }

    fn locals(&self, window: &Window<'_>, results: &Rows, notes: &mut Notes) -> Vec<Local> {
        let targets = window.targets;
        let count = self.classes.len();
        warn_of(results.count(|row| row[REACHED] == 0.0), Gap::NoNeighbors, notes);
        warn_of(
            results.count(|row| row[REACHED] == 1.0 && row[POOLED].is_nan()),
            Gap::CovarianceSingular,
            notes,
        );
        warn_of(results.count(|row| row[POOLED] == 1.0), Gap::PooledCovariance, notes);
        for (c, class) in self.classes.iter().enumerate() {
            warn_of(
                results.count(|row| row[PROBABILITIES + count + c] == 0.0),
                Gap::AbsentClass { class: class.clone() },
                notes,
            );
        }
        let named = self.classes.iter().map(|class| Quantity::Probability.of(class)).zip(PROBABILITIES..);
        let predicted = |target| self.likeliest(results.row(target)).map(|c| self.classes[c].clone());
        let entropy = |target| {
            let possible =
                self.probabilities(results.row(target)).iter().filter(|&&probability| probability != 0.0);
            possible.fold(0.0, |sum, probability| sum - probability * probability.ln()) / (count as f64).ln()
        };
        let mut locals = results.locals(targets, named.collect());
        locals.extend([
            Local::new(Quantity::PredictedClass, Values::Text(targets.scatter(None, predicted))),
            targets.local(Quantity::Entropy, entropy),
            window.radii(Quantity::Radius),
        ]);
        locals
    }
}
