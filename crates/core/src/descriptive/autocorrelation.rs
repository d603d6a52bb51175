//! Global and local spatial autocorrelation.

use rayon::prelude::*;

use super::variables::{Variables, warn_of};
use crate::data::sample::DEFAULT_SEED;
use crate::data::{Places, Table, Values};
use crate::descriptive::lag::{Adjacency, Lag, normal_p};
use crate::engine::Window;
use crate::error::Result;
use crate::inference::permutation::{Tally, check_runs, shuffled};
use crate::local::least_squares::{Regressors, choose_bandwidth, fit};
use crate::monitor::Monitor;
use crate::notes::{Gap, Notes};
use crate::output::{Exportable, Output, result_methods};
use crate::results::{Analysis, AutocorrelationResults, Local, PerTerm, Quantity, Results, Setup};
use crate::search::{BandwidthSearch, Choice, Criterion};
use crate::weights::{BandwidthValue, Weighting};

/// How much a variable resembles its neighbours: Moran's I, its local parts (Anselin 1995), and
/// the local slope of the variable on its spatial lag (Fotheringham, Brunsdon and Charlton 2002,
/// chapter 5).
///
/// ```
/// use geoweight_core::{Autocorrelation, Column, Monitor, Places, Table};
///
/// let east: Vec<f64> = (0..200).map(f64::from).collect();
/// let height = east.iter().map(|east| (east / 20.0).sin()).collect();
/// let table = Table::new(vec![Column::real("height", height)])?;
///
/// let fit = Autocorrelation::new("height").fit(&table, &Places::new(east, vec![0.0; 200])?, &Monitor::new())?;
/// assert!(fit.output().summary["moran"]["i"].as_f64() > Some(0.9));
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Autocorrelation {
    /// The column to describe.
    pub variable: String,
    /// Which other rows the lag averages.
    pub adjacency: Adjacency,
    /// The metric; and the kernel and bandwidth, which serve the local slope alone.
    pub weighting: Weighting,
    /// What the search for that bandwidth minimises.
    pub criterion: Criterion,
    /// How often to shuffle the values for p-values; 0 for the normal approximation.
    pub permutations: usize,
    /// The seed of the shuffles.
    pub seed: u64,
}

/// Computed [`Autocorrelation`].
#[derive(Debug)]
pub struct AutocorrelationFit {
    weighting: Weighting,
    data: Variables,
    regressors: Regressors,
    bandwidth: BandwidthValue,
    exportable: Exportable,
}

impl Autocorrelation {
    /// The default settings: a lag of ten neighbours, and an adaptive bisquare kernel chosen by AICc.
    pub fn new(variable: impl Into<String>) -> Self {
        Autocorrelation {
            variable: variable.into(),
            adjacency: Adjacency::default(),
            weighting: Weighting::default(),
            criterion: Criterion::default(),
            permutations: 0,
            seed: DEFAULT_SEED,
        }
    }

    /// Measures the autocorrelation over the map, and at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<AutocorrelationFit> {
        monitor.begin("preparing", 0);
        check_runs(self.permutations)?;
        self.adjacency.check()?;
        let (data, mut notes) =
            Variables::new(std::slice::from_ref(&self.variable), (table, places), &self.weighting, 5)?;
        let space = &data.space;
        let n = data.space.len();
        let varies = data.deviations[0] > 0.0;
        data.warn_of_constants(|variable| Gap::ConstantWithoutAutocorrelation { variable }, &mut notes);
        let lag = Lag::new(space, self.adjacency, monitor)?;
        let lagged = lag.of(&data.rows.values);
        let standard = |values: &[f64]| -> Vec<f64> {
            // A value that differs from the mean by rounding alone must not count as high.
            let clean = |z: f64| if z.abs() < 1e-12 { 0.0 } else { z };
            values
                .iter()
                .map(|&value| if varies { clean(data.standard(0, value)) } else { f64::NAN })
                .collect()
        };
        let z = standard(&data.rows.values);
        let lagged_z = standard(&lagged);
        let local: Vec<f64> = z.iter().zip(&lagged_z).map(|(z, lagged)| z * lagged + 0.0).collect();
        let scores: Vec<f64> =
            (0..n).map(|i| local_score(local[i], z[i], lag.neighbors(i).len(), n)).collect();
        warn_of(
            scores.iter().filter(|score| varies && !score.is_finite()).count(),
            Gap::FixedLocalMoran,
            &mut notes,
        );
        let mut moran = lag.moran(&z);
        let mut p_values: Vec<f64> = scores.iter().map(|&score| normal_p(score)).collect();
        if self.permutations > 0 && varies {
            (moran.p, p_values) = self.test(&lag, &z, (moran.i, &local), monitor)?;
        }

        let x: Vec<f64> = lagged.iter().flat_map(|&lagged| [1.0, lagged]).collect();
        let regressors = Regressors::new(&x, &data.rows.values, 2, true);
        let search = BandwidthSearch { weighting: &self.weighting, criterion: self.criterion };
        let choice = match varies {
            true => choose_bandwidth(space, &regressors, search, &mut notes, monitor)?,
            false => Choice {
                bandwidth: self.weighting.bandwidth.single(n)?.unwrap_or(BandwidthValue::Global),
                curve: None,
            },
        };
        let bandwidth = choice.bandwidth;
        monitor.begin("fitting", n);
        let window = Window::new(space, self.weighting.kernel, bandwidth, monitor)?;
        let letter = |z: f64| if z > 0.0 { 'H' } else { 'L' };
        let quadrant = |i: usize| varies.then(|| String::from_iter([letter(z[i]), letter(lagged_z[i])]));
        let mut locals = vec![
            space.points.local(Quantity::Lag, |i| lagged[i]),
            space.points.local(Quantity::LocalMoran, |i| local[i]),
            space.points.local(Quantity::MoranZ, |i| scores[i]),
            space.points.local(Quantity::MoranP, |i| p_values[i]),
            Local::new(Quantity::Quadrant, Values::Text(space.points.scatter(None, quadrant))),
        ];
        locals.extend(slopes(&regressors, &window, &mut notes, monitor)?);

        let setup = Setup::new(space, &self.weighting, PerTerm::Shared(bandwidth), choice.search());
        let found = AutocorrelationResults {
            variable: data.names[0].clone(),
            adjacency: self.adjacency,
            moran,
            permutations: self.permutations,
        };
        let exportable = Results::new(setup, Analysis::Autocorrelation(found), locals, notes).into();
        Ok(AutocorrelationFit { weighting: self.weighting.clone(), data, regressors, bandwidth, exportable })
    }

    /// The two-sided p-values of Moran's I and of its local parts.
    fn test(
        &self,
        lag: &Lag,
        z: &[f64],
        observed: (f64, &[f64]),
        monitor: &Monitor,
    ) -> Result<(f64, Vec<f64>)> {
        // The shuffles start from the sorted values, so that the order of the rows changes nothing.
        let mut sorted = z.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let ranks: Vec<usize> = z.iter().map(|z| sorted.partition_point(|other| other < z)).collect();
        let items: Vec<(f64, usize)> = sorted.into_iter().zip(0..).collect();
        let mut global = Tally::default();
        let mut local = vec![Tally::default(); z.len()];
        let mut positions = vec![0; z.len()];
        let mut totals = vec![0.0; z.len() + 1];
        monitor.begin("shuffling", self.permutations);
        for run in 0..self.permutations {
            let (values, order): (Vec<f64>, Vec<usize>) =
                shuffled(&items, self.seed, run).into_iter().unzip();
            global.add(lag.moran_i(&values), observed.0, 1.0);
            for (position, &rank) in order.iter().enumerate() {
                positions[rank] = position;
                totals[position + 1] = totals[position] + values[position];
            }
            // Each row keeps its value, and takes the first others of the shuffle for its neighbours.
            local.par_iter_mut().with_min_len(8192).enumerate().for_each(|(i, tally)| {
                let count = lag.neighbors(i).len();
                let sum = if positions[ranks[i]] < count { totals[count + 1] - z[i] } else { totals[count] };
                tally.add(z[i] * sum / count as f64, observed.1[i], 1.0);
            });
            monitor.advance(1)?;
        }
        Ok((global.two_sided_p(), local.iter().map(|tally| tally.two_sided_p()).collect()))
    }
}

/// The z score of a local Moran's I when the row's standardised value `z` stays and the others are
/// shuffled (Sokal, Oden and Thomson 1998).
fn local_score(local: f64, z: f64, neighbors: usize, rows: usize) -> f64 {
    let n = rows as f64;
    let others = rows as f64 - 1.0;
    let spread = 1.0 - z * z / others;
    let variance = z * z * (1.0 / neighbors as f64 - 1.0 / others) * spread * n / (n - 2.0);
    if variance > 0.0 && spread > 1e-12 { (local + z * z / others) / variance.sqrt() } else { f64::NAN }
}

/// The results of the local regression on the lag.
fn slopes(
    regressors: &Regressors,
    window: &Window<'_>,
    notes: &mut Notes,
    monitor: &Monitor,
) -> Result<[Local; 2]> {
    let fits = fit(regressors, window, None, monitor)?;
    let targets = window.targets;
    warn_of((0..fits.len()).filter(|&target| fits.beta(target)[1].is_nan()).count(), Gap::ConstantLag, notes);
    Ok([targets.local(Quantity::LagSlope, |target| fits.beta(target)[1]), window.radii(Quantity::Radius)])
}

result_methods!(AutocorrelationFit, exportable);

impl AutocorrelationFit {
    /// The local slope at other places. These have no values, and so no Moran's I.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.results_at(places, monitor)?.into_output())
    }

    /// The typed results at other places.
    #[doc(hidden)]
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        let targets = self.data.space.targets(places)?;
        let mut notes = Notes::default();
        monitor.begin("estimating at other places", targets.len());
        notes.check_targets(places, &targets);
        let window = Window::at(&self.data.space, &targets, self.weighting.kernel, self.bandwidth, monitor)?;
        let locals = slopes(&self.regressors, &window, &mut notes, monitor)?;
        Ok(self.results().at_other_places(locals.into(), notes))
    }
}
