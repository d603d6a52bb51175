//! The local density of a variable's values.

mod comparison;

use std::f64::consts::TAU;

use super::choice::{choose_for_means, conclude, final_mean_losses};
use super::sums::Pass;
use super::variables::{Rows, Variables, mean_and_sd, quantile, warn_of};
use crate::data::sample::DEFAULT_SEED;
use crate::data::{Places, Table};
use crate::engine::{Channels, LANES, Lanes, Window};
use crate::error::{Error, Result};
use crate::inference::permutation::check_runs;
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{Gap, Notes};
use crate::output::{Exportable, Output, result_methods};
use crate::results::{Analysis, DensityResults, Local, Quantity, Results};
use crate::weights::{BandwidthValue, Weighting};
pub use comparison::Comparison;

/// The number of values at which densities are given, unless the user lists them.
const DEFAULT_VALUES: usize = 32;

/// The distribution of a variable around each place, smoothed by a Gaussian kernel over its values
/// (Fotheringham, Brunsdon and Charlton 2002, equation 8.14).
///
/// ```
/// use geoweight_core::{Column, Density, Monitor, Places, Table};
///
/// let east: Vec<f64> = (0..200).map(f64::from).collect();
/// let price = east.iter().map(|east| east / 20.0 + east.sin()).collect();
/// let table = Table::new(vec![Column::real("price", price)])?;
/// let mut density = Density::new("price");
/// density.values = Some(vec![1.0]);
///
/// let fit = density.fit(&table, &Places::new(east, vec![0.0; 200])?, &Monitor::new())?;
/// let cheap = fit.output().column("density_1").unwrap().numbers()?;
/// assert!(cheap[0] > 100.0 * cheap[199]);
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Density {
    /// The column to describe.
    pub variable: String,
    /// The kernel, metric and bandwidth over the map. A search minimises the error of the left-out local mean.
    pub weighting: Weighting,
    /// Where to give the density; by default at 32 values that cover the data.
    pub values: Option<Vec<f64>>,
    /// The standard deviation of the kernel over the values; by default Silverman's rule for the
    /// number of rows that a window holds in effect.
    pub value_bandwidth: Option<f64>,
    /// Two places whose densities are to be compared.
    pub compare: Option<Comparison>,
    /// How often to shuffle the values for the envelope of that comparison.
    pub permutations: usize,
    /// The seed of the shuffles.
    pub seed: u64,
}

/// A fitted [`Density`].
#[derive(Debug)]
pub struct DensityFit {
    weighting: Weighting,
    data: Variables,
    smoother: Smoother,
    bandwidth: BandwidthValue,
    exportable: Exportable,
}

/// The Gaussian kernel over the values, and where it is read.
#[derive(Debug)]
struct Smoother {
    values: Vec<f64>,
    bandwidth: f64,
}

impl Density {
    /// The default settings: an adaptive bisquare kernel, and no comparison.
    pub fn new(variable: impl Into<String>) -> Self {
        Density {
            variable: variable.into(),
            weighting: Weighting::default(),
            values: None,
            value_bandwidth: None,
            compare: None,
            permutations: 999,
            seed: DEFAULT_SEED,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        check_runs(self.permutations)?;
        if self
            .values
            .as_ref()
            .is_some_and(|values| values.is_empty() || values.iter().any(|v| !v.is_finite()))
        {
            return Err(Error::Setting("the values of a density must be one or more finite numbers".into()));
        }
        if self.value_bandwidth.is_some_and(|width| !(width > 0.0 && width.is_normal())) {
            return Err(Error::Setting("the value bandwidth must be a number above 0".into()));
        }
        self.compare.map_or(Ok(()), Comparison::check).and(self.weighting.check())
    }

    /// Searches for the bandwidth, unless it is set, and gives the density at the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<DensityFit> {
        self.check()?;
        monitor.begin("preparing", 0);
        monitor.advise(self.weighting.quicker_ways());
        let (data, mut notes) =
            Variables::new(std::slice::from_ref(&self.variable), (table, places), &self.weighting, 3)?;
        let choice = choose_for_means(&data, &self.weighting, &mut notes, monitor)?;

        monitor.begin("estimating densities", 3 * data.space.len());
        let window = Window::new(&data.space, self.weighting.kernel, choice.bandwidth, monitor)?;
        let losses = final_mean_losses(&data, &window, &mut notes, monitor)?;
        let smoother = self.smoother(&data, &window, monitor)?;
        if smoother.bandwidth == 0.0 {
            data.warn_of_constants(|variable| Gap::ConstantWithoutDensity { variable }, &mut notes);
        }
        let locals = smoother.locals(&data, &window, &mut notes, monitor)?;
        let (setup, cv) = conclude(&choice, &data.space, &self.weighting, &losses, &mut notes);
        let compare = |pair: Comparison| {
            let windows = pair.neighborhoods(&window, monitor)?;
            comparison::compare(
                pair,
                &windows,
                &data.rows,
                &smoother,
                (self.permutations, self.seed),
                monitor,
            )
        };
        let found = DensityResults {
            variable: data.names[0].clone(),
            cv,
            values: smoother.values.clone(),
            value_bandwidth: smoother.bandwidth,
            comparison: self.compare.map(compare).transpose()?,
        };
        let exportable = Results::new(setup, Analysis::Density(found), locals, notes).into();
        Ok(DensityFit {
            weighting: self.weighting.clone(),
            data,
            smoother,
            bandwidth: choice.bandwidth,
            exportable,
        })
    }

    fn smoother(&self, data: &Variables, window: &Window<'_>, monitor: &Monitor) -> Result<Smoother> {
        let mut sorted = data.rows.values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let sd = data.deviations[0];
        let iqr = quantile(&sorted, 0.75) - quantile(&sorted, 0.25);
        let spread = if iqr > 0.0 { sd.min(iqr / 1.34) } else { sd };
        let bandwidth = match self.value_bandwidth {
            Some(given) => given,
            None => 0.9 * spread * effective_rows(window, monitor)?.powf(-0.2),
        };
        let low = sorted[0] - 3.0 * bandwidth;
        let high = sorted[sorted.len() - 1] + 3.0 * bandwidth;
        let even = |step: usize| low + (high - low) * step as f64 / (DEFAULT_VALUES - 1) as f64;
        let values = self.values.clone().unwrap_or_else(|| (0..DEFAULT_VALUES).map(even).collect());
        Ok(Smoother { values, bandwidth })
    }
}

/// The mean over the places of (Σu)²/Σu²: the number of equal weights that would be as precise.
fn effective_rows(window: &Window<'_>, monitor: &Monitor) -> Result<f64> {
    let far_field = window.exact(true);
    let mut sizes = vec![0.0; window.targets.len()];
    let ones = Channels::new(window.space, far_field.as_ref(), 1, |_, out| out[0] = 1.0);
    let scratch = || [Lanes::default(); 2];
    window.blocks(far_field.as_ref(), monitor, (&mut sizes, LANES), scratch, |sums, _, tile, out| {
        tile.sums(&ones, &mut sums[..1]);
        tile.square();
        tile.sums(&ones, &mut sums[1..]);
        out.iter_mut().enumerate().for_each(|(lane, size)| *size = sums[0][lane].powi(2) / sums[1][lane]);
    })?;
    Ok(mean_and_sd(sizes.into_iter()).0)
}

impl Smoother {
    /// What the kernel must be divided by to integrate to 1.
    fn area(&self) -> f64 {
        if self.bandwidth > 0.0 { self.bandwidth * TAU.sqrt() } else { f64::NAN }
    }

    /// The logarithm of the kernel between two values, before that division.
    fn exponent(&self, a: f64, b: f64) -> f64 {
        -0.5 * ((a - b) / self.bandwidth).powi(2)
    }

    fn locals(
        &self,
        data: &Variables,
        window: &Window<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Vec<Local>> {
        let count = self.values.len();
        let targets = window.targets;
        let job = format!("a density at {count} values");
        let rows = targets.len().max(data.space.len());
        memory::require(&job, rows, |rows| 8.0 * rows * (4 * count + 20) as f64, "use fewer values")?;
        let fill = |row: usize, out: &mut [f64]| {
            out[0] = 1.0;
            for (out, &value) in out[1..].iter_mut().zip(&self.values) {
                // Smaller numbers would be subnormal, and slow every sum that holds them.
                let exponent = self.exponent(value, data.rows.values[row]);
                *out = if exponent > -600.0 { exponent.exp() } else { 0.0 };
            }
        };
        let mut results: Rows = Pass::exact(window).run(
            (1 + count, &fill),
            count,
            monitor,
            || (),
            |(), block, out| {
                out.chunks_mut(count).enumerate().for_each(|(lane, out)| block.means(lane, &fill, out));
            },
        )?;
        warn_of(results.count(|row| row[0].is_nan()), Gap::NoNeighbors, notes);
        let area = self.area();
        results.values.iter_mut().for_each(|mean| *mean = mean.clamp(0.0, 1.0) / area);
        let mut locals =
            results.locals(targets, (0..count).map(|k| (Quantity::Density.numbered(k + 1), k)).collect());
        locals.push(window.radii(Quantity::Radius));
        Ok(locals)
    }
}

result_methods!(DensityFit, exportable);

impl DensityFit {
    /// The densities, at the same values, around other places.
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
        let locals = self.smoother.locals(&self.data, &window, &mut notes, monitor)?;
        Ok(self.results().at_other_places(locals, notes))
    }
}
