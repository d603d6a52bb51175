//! Local principal components.

mod local;
mod robust;

use super::choice::{choose, conclude};
use super::moments::Moments;
use super::sums::Pass;
use super::variables::{Rows, Variables, check_names, mean_and_sd, quantile, warn_of};
use crate::data::sample::DEFAULT_SEED;
use crate::data::{Places, Table, Values};
use crate::engine::Window;
use crate::error::{Error, Result};
use crate::inference::permutation::Tally;
use crate::inference::permutation::check_runs;
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{Approximation, DescriptiveWarning, Gap, Notes};
use crate::output::{Exportable, Output, result_methods};
use crate::results::{self, GlobalComponents, Local, PcaResults, Quantity, Results};
use crate::weights::{BandwidthValue, Weighting};

use local::{
    CUMULATIVE, EIGENVALUE, HAS_CONSTANT, LOADINGS, LocalPca, RESIDUAL, SCORE, SHARE, SINGULAR, WINNER,
};

/// Local principal components: the eigenvectors of the weighted covariance around each place
/// (Harris, Brunsdon and Charlton 2011).
///
/// Time grows about as n log n and memory as n. The robust form costs a few hundred passes over
/// each place's neighbours.
///
/// ```
/// use geoweight_core::{Bandwidth, Column, Monitor, Pca, Places, Table};
///
/// let east: Vec<f64> = (0..60).map(f64::from).collect();
/// let clay: Vec<f64> = east.iter().map(|east| east.sin()).collect();
/// let lime: Vec<f64> = east.iter().map(|east| east.sin() * (east - 30.0)).collect();
/// let table = Table::new(vec![Column::real("clay", clay), Column::real("lime", lime)])?;
/// let mut pca = Pca::new(["clay", "lime"]);
/// pca.components = 1;
/// pca.weighting.bandwidth = Bandwidth::neighbors(15);
///
/// let fit = pca.fit(&table, &Places::new(east, vec![100.0; 60])?, &Monitor::new())?;
/// let shares = fit.output().column("share_1").unwrap().numbers()?;
/// assert!(shares.iter().all(|&local| Some(local) > fit.output().summary["global"]["share"][0].as_f64()));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pca {
    /// The columns to analyse.
    pub variables: Vec<String>,
    /// The kernel, metric and bandwidth. A search minimises the left-out rows' distance from the components.
    pub weighting: Weighting,
    /// How many components to keep.
    pub components: usize,
    /// Whether to bring the variables to mean 0 and standard deviation 1 over all the data first.
    pub standardize: bool,
    /// Whether means and covariances come from a weighted minimum covariance determinant.
    pub robust: bool,
    /// How often to shuffle the rows among the places, to test whether the eigenvalues vary; 0 for no test.
    pub permutations: usize,
    /// The seed of the shuffles and of the robust estimate's starts.
    pub seed: u64,
}

/// A fitted [`Pca`].
#[derive(Debug)]
pub struct PcaFit {
    settings: Pca,
    data: Variables,
    /// Centred, and standardised if that was asked for.
    rows: Rows,
    bandwidth: BandwidthValue,
    exportable: Exportable,
}

impl Pca {
    /// The default settings: two components of standardised variables, with an adaptive bisquare kernel.
    pub fn new(variables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Pca {
            variables: variables.into_iter().map(Into::into).collect(),
            weighting: Weighting::default(),
            components: 2,
            standardize: true,
            robust: false,
            permutations: 0,
            seed: DEFAULT_SEED,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        check_runs(self.permutations)?;
        let m = self.variables.len();
        let kept = self.components;
        let problem = if m < 2 {
            "principal components need at least two variables".to_owned()
        } else if kept == 0 || kept > m {
            format!("{m} variables have from 1 to {m} components, not {kept}")
        } else if kept == m && self.weighting.bandwidth.is_searched() {
            format!(
                "{m} components of {m} variables leave nothing over for cross-validation to judge; set the \
                 bandwidth, or keep fewer components"
            )
        } else {
            return check_names(&self.variables).and(self.weighting.check());
        };
        Err(Error::Setting(problem))
    }

    /// Searches for the bandwidth, unless it is set, and finds the components at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<PcaFit> {
        self.check()?;
        monitor.begin("preparing", 0);
        monitor.advise(self.weighting.quicker_ways());
        let needed = self.components + 2;
        let (data, mut notes) = Variables::new(&self.variables, (table, places), &self.weighting, needed)?;
        let space = &data.space;
        let n = data.space.len();
        let m = data.names.len();
        let rows = match self.standardize {
            true => data.standardized(),
            false => Rows::from_fn(n, m, |row, j| data.rows.row(row)[j] - data.means[j]),
        };
        let analysis = self.analysis(&rows);
        self.require_memory(&analysis, n)?;
        data.warn_of_constants(|variable| Gap::ConstantWithoutLoadings { variable }, &mut notes);
        if self.weighting.bandwidth.is_searched() {
            self.check_search(&analysis, &mut notes)?;
        }
        let losses = |pass: Pass<'_>, monitor: &Monitor| analysis.losses(pass, monitor);
        let choice = choose(space, &self.weighting, m, &mut notes, monitor, &losses)?;

        monitor.begin("finding components", 2 * n);
        let window = Window::new(space, self.weighting.kernel, choice.bandwidth, monitor)?;
        let losses = match self.components < m {
            true => losses(Pass::exact(&window).left_out(), monitor)?,
            false => Rows::from_fn(n, 1, |_, _| 0.0),
        };
        let results = analysis.local(&window, monitor)?;
        let mut locals = self.locals(&data, &analysis, &window, &results, &mut notes);
        warn_of(losses.count(|loss| loss[0].is_nan()), Gap::UnsettledComponents, &mut notes);
        let distances: Vec<f64> =
            if self.robust { results.column(RESIDUAL).collect() } else { losses.values.clone() };
        let limit = outlier_limit(&distances, &rows);
        locals.extend([
            space.points.local(Quantity::CvError, |place| losses.values[place]),
            space.points.flags(Quantity::Outlier, |place| {
                (!distances[place].is_nan()).then(|| distances[place] > limit)
            }),
            window.radii(Quantity::Radius),
        ]);

        let (setup, cv) = conclude(&choice, space, &self.weighting, &losses, &mut notes);
        let eigenvalue_sd = eigenvalue_spreads(&analysis, &results);
        let test = (self.permutations > 0).then(|| self.test(&rows, &window, &eigenvalue_sd, monitor));
        let found = PcaResults {
            variables: data.names.clone(),
            cv,
            components: self.components,
            standardized: self.standardize,
            robust: self.robust,
            global: global(&data, &analysis, &mut notes),
            eigenvalue_sd,
            permutations: self.permutations,
            eigenvalue_p: test.transpose()?,
        };
        notes.approximations.extend(self.robust.then_some(Approximation::RandomStarts));
        let exportable = Results::new(setup, results::Analysis::Pca(found), locals, notes).into();
        Ok(PcaFit { settings: self.clone(), data, rows, bandwidth: choice.bandwidth, exportable })
    }

    /// Cross-validation judges what the components leave over, so the data must leave something.
    fn check_search(&self, analysis: &LocalPca<'_>, notes: &mut Notes) -> Result<()> {
        let found = LocalPca { robust: None, ..*analysis }.global();
        let rank = found.map_or(0, |found| found.values.iter().filter(|&&value| value > 0.0).count());
        let problem = DescriptiveWarning::TooFewDirections { directions: rank, components: self.components };
        if rank < self.components {
            return Err(Error::Data(problem.message().to_string()));
        }
        if rank == self.components {
            notes.warn(problem);
        }
        Ok(())
    }

    fn analysis<'a>(&self, rows: &'a Rows) -> LocalPca<'a> {
        LocalPca { rows, components: self.components, robust: self.robust.then_some(self.seed) }
    }

    fn require_memory(&self, analysis: &LocalPca<'_>, places: usize) -> Result<()> {
        let m = self.variables.len();
        let bytes = |rows: f64| 8.0 * rows * (2 * Moments::channels(m) + 3 * analysis.width() + 20) as f64;
        memory::require(&format!("an analysis of {m} variables"), places, bytes, "use fewer variables")
    }

    fn locals(
        &self,
        data: &Variables,
        analysis: &LocalPca<'_>,
        window: &Window<'_>,
        results: &Rows,
        notes: &mut Notes,
    ) -> Vec<Local> {
        let targets = window.targets;
        let last = analysis.slot(self.components - 1);
        warn_of(results.count(|row| row[last].is_nan() && row[SINGULAR] != 1.0), Gap::NoNeighbors, notes);
        warn_of(results.count(|row| row[SINGULAR] == 1.0), Gap::RobustCovarianceSingular, notes);
        warn_of(
            results.count(|row| !row[last].is_nan() && row[last + WINNER].is_nan()),
            Gap::FewLocalDirections,
            notes,
        );
        if !data.deviations.contains(&0.0) {
            warn_of(results.count(|row| row[HAS_CONSTANT] == 1.0), Gap::VariableWithoutVariance, notes);
        }
        let mut locals = results.locals(targets, vec![(Quantity::CumulativeShare.into(), CUMULATIVE)]);
        for (slot, k) in (0..self.components).map(|k| (analysis.slot(k), k + 1)) {
            let mut wanted = vec![
                (Quantity::Eigenvalue.numbered(k), slot + EIGENVALUE),
                (Quantity::Share.numbered(k), slot + SHARE),
            ];
            wanted.extend(window.is_own().then(|| (Quantity::Score.numbered(k), slot + SCORE)));
            let first_loading = locals.len() + wanted.len();
            wanted.extend(
                data.names
                    .iter()
                    .zip(slot + LOADINGS..)
                    .map(|(name, at)| (Quantity::Loading.numbered(k).of(name), at)),
            );
            locals.extend(results.locals(targets, wanted));
            for (local, _) in
                locals[first_loading..].iter_mut().zip(&data.deviations).filter(|it| *it.1 == 0.0)
            {
                local.values = Values::Real(vec![f64::NAN; local.values.len()]);
            }
            let winner = |target| Some(results.row(target)[slot + WINNER]).filter(|winner| !winner.is_nan());
            let names =
                targets.scatter(None, |target| winner(target).map(|j| data.names[j as usize].clone()));
            locals.insert(
                first_loading,
                Local::new(Quantity::WinningVariable.numbered(k), Values::Text(names)),
            );
        }
        locals
    }

    /// The upper p-value of each eigenvalue's spread over the places.
    fn test(
        &self,
        rows: &Rows,
        window: &Window<'_>,
        observed: &[f64],
        monitor: &Monitor,
    ) -> Result<Vec<f64>> {
        let order = rows.shuffles(self.seed);
        let mut tallies = vec![Tally::default(); observed.len()];
        monitor.begin("shuffling", self.permutations);
        for run in 0..self.permutations {
            let shuffled = rows.picked(&order(run));
            let analysis = self.analysis(&shuffled);
            let spreads = eigenvalue_spreads(&analysis, &analysis.local(window, &monitor.quiet())?);
            (0..spreads.len()).for_each(|k| tallies[k].add(spreads[k], observed[k], 0.0));
            monitor.advance(1)?;
        }
        Ok(tallies.iter().map(|tally| tally.upper_tail().p()).collect())
    }
}

/// The standard deviation of each eigenvalue over the places.
fn eigenvalue_spreads(analysis: &LocalPca<'_>, results: &Rows) -> Vec<f64> {
    let spread = |(mean, sd): (f64, f64)| if sd < 1e-12 * mean { 0.0 } else { sd };
    (0..analysis.components)
        .map(|k| spread(mean_and_sd(results.column(analysis.slot(k) + EIGENVALUE))))
        .collect()
}

/// The squared distance beyond which a row is an outlier. Its cube root is nearly normal (Hubert,
/// Rousseeuw and Vanden Branden 2005), so the limit is 3 robust standard deviations above the median.
fn outlier_limit(squared_distances: &[f64], rows: &Rows) -> f64 {
    let median = |values: &mut Vec<f64>| {
        values.sort_unstable_by(f64::total_cmp);
        quantile(values, 0.5)
    };
    let mut roots: Vec<f64> = squared_distances.iter().filter(|d| !d.is_nan()).map(|d| d.cbrt()).collect();
    let middle = median(&mut roots);
    let spread = 1.4826 * median(&mut roots.iter().map(|root| (root - middle).abs()).collect());
    let rounding = 1e-24 * rows.values.iter().map(|value| value * value).sum::<f64>() / rows.len() as f64;
    (middle + 3.0 * spread).powi(3).max(rounding)
}

/// The components of all the rows.
fn global(data: &Variables, analysis: &LocalPca<'_>, notes: &mut Notes) -> Option<GlobalComponents> {
    let Some(found) = analysis.global() else {
        notes.warn(DescriptiveWarning::GlobalCovarianceSingular);
        return None;
    };
    let total: f64 = found.values.iter().sum();
    let shares: Vec<f64> = found.values.iter().map(|value| 100.0 * value / total).collect();
    let loading = |k: usize, j: usize| {
        if found.settles(k + 1) && data.deviations[j] > 0.0 { found.vector(k)[j] } else { f64::NAN }
    };
    let loadings =
        (0..analysis.components).map(|k| (0..data.names.len()).map(|j| loading(k, j)).collect()).collect();
    Some(GlobalComponents { eigenvalues: found.values.to_vec(), shares, loadings })
}

result_methods!(PcaFit, exportable);

impl PcaFit {
    /// The components at other places. These have no values, and so no scores or errors.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.results_at(places, monitor)?.into_output())
    }

    /// The typed results at other places.
    #[doc(hidden)]
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        let targets = self.data.space.targets(places)?;
        let analysis = self.settings.analysis(&self.rows);
        self.settings.require_memory(&analysis, targets.len())?;
        monitor.begin("finding components at other places", targets.len());
        let mut notes = Notes::default();
        notes.check_targets(places, &targets);
        let window =
            Window::at(&self.data.space, &targets, self.settings.weighting.kernel, self.bandwidth, monitor)?;
        let results = analysis.local(&window, monitor)?;
        let mut locals = self.settings.locals(&self.data, &analysis, &window, &results, &mut notes);
        locals.push(window.radii(Quantity::Radius));
        Ok(self.results().at_other_places(locals, notes))
    }
}
