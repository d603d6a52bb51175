//! Local summary statistics.

mod block;
mod layout;
mod order;

use rayon::prelude::*;

use super::choice::{conclude, final_mean_losses};
use super::time::choose_in_time;
use super::variables::{Rows, Variables, check_names, warn_of};
use crate::data::sample::DEFAULT_SEED;
use crate::data::{Places, Table};
use crate::engine::{LANES, Window};
use crate::error::{Error, Result};
use crate::inference::permutation::Tally;
use crate::inference::permutation::check_runs;
use crate::memory;
use crate::monitor::Monitor;
use crate::notes::{Gap, Notes};
use crate::output::{Exportable, Output, result_methods};
use crate::results::{Analysis, Label, Local, PerTerm, Quantity, Results, StatsResults};
use crate::time::{Keys, Time};
use crate::weights::{BandwidthValue, Weighting};
use block::{Ranked, Workspace};
use layout::Layout;

/// The time that one variable takes for each pair of a place and a neighbour, measured on one core.
const SECONDS_FOR_PAIR: f64 = 2e-9;

/// Local means, spreads, quantiles and correlations (Brunsdon, Fotheringham and Charlton 2002).
///
/// Variances divide by the sum of the weights. Time grows as the number of rows times the number of
/// neighbours, since quantiles and ranks need every one of them; memory grows as the number of rows.
///
/// ```
/// use geoweight_core::{Bandwidth, Column, Kernel, Monitor, Places, Stats, Table};
///
/// let table = Table::new(vec![Column::real("rain", vec![1.0, 2.0, 9.0, 4.0, 5.0])])?;
/// let places = Places::new(vec![0.0, 1e3, 2e3, 3e3, 4e3], vec![0.0; 5])?;
/// let mut stats = Stats::new(["rain"]);
/// stats.weighting.kernel = Kernel::Boxcar;
/// stats.weighting.bandwidth = Bandwidth::neighbors(3);
///
/// let fit = stats.fit(&table, &places, &Monitor::new())?;
/// let medians = fit.output().column("median_rain").unwrap().numbers()?;
/// assert_eq!(medians[..], [2.0, 2.0, 4.0, 5.0, 5.0]);
/// # Ok::<(), geoweight_core::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The columns to describe, singly and in pairs.
    pub variables: Vec<String>,
    /// The kernel, metric and bandwidth. A search minimises the error of the left-out local mean.
    pub weighting: Weighting,
    /// The share of the weight that the trimmed mean cuts from each end.
    pub trim: f64,
    /// How often to shuffle the rows among the places for p-values; 0 for no test.
    pub permutations: usize,
    /// The seed of the shuffles.
    pub seed: u64,
    /// The weight in time, if the statistics vary in time too.
    pub time: Option<Time>,
}

/// Computed [`Stats`].
#[derive(Debug)]
pub struct StatsFit {
    settings: Stats,
    data: Variables,
    layout: Layout,
    bandwidth: BandwidthValue,
    exportable: Exportable,
}

impl Stats {
    /// The default settings: an adaptive bisquare kernel, a trim of 0.025 and no test.
    pub fn new(variables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let variables = variables.into_iter().map(Into::into).collect();
        Stats {
            variables,
            weighting: Weighting::default(),
            trim: 0.025,
            permutations: 0,
            seed: DEFAULT_SEED,
            time: None,
        }
    }

    /// Refuses the settings that make no sense for any data.
    pub fn check(&self) -> Result<()> {
        check_runs(self.permutations)?;
        self.time.as_ref().map_or(Ok(()), Time::check_single)?;
        if !(0.0..0.5).contains(&self.trim) {
            return Err(Error::Setting(format!(
                "the trim is the share cut from each end, so it must be at least 0 and below 0.5, not {}",
                self.trim
            )));
        }
        check_names(&self.variables).and(self.weighting.check())
    }

    /// Searches for the bandwidth, unless it is set, and describes the place of every usable row.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<StatsFit> {
        self.check()?;
        monitor.begin("preparing", 0);
        monitor.advise(self.weighting.quicker_ways());
        let keys = Keys::read(table, self.time.as_ref(), None)?;
        let (mut data, mut notes) =
            Variables::new(&self.variables, (table, &keys.require(places)), &self.weighting, 3)?;
        keys.set_times(&mut data.space, PerTerm::Shared(self.weighting.kernel))?;
        let layout = Layout::new(&data)?;
        self.require_memory(&layout, data.space.len())?;
        let choice = choose_in_time(&mut data, (&self.weighting, self.time.as_ref()), &mut notes, monitor)?;

        monitor.begin("describing", 2 * data.space.len());
        let window = Window::new(&data.space, self.weighting.kernel, choice.bandwidth, monitor)?;
        let losses = final_mean_losses(&data, &window, &mut notes, monitor)?;
        let (setup, cv) = conclude(&choice, &data.space, &self.weighting, &losses, &mut notes);
        let found = StatsResults {
            variables: data.names.clone(),
            cv,
            trim: self.trim,
            permutations: self.permutations,
            means: data.means.clone(),
            deviations: data.deviations.clone(),
        };
        let locals = self.locals(&data, &layout, &window, &mut notes, monitor)?;
        let exportable = Results::new(setup, Analysis::Stats(found), locals, notes).into();
        Ok(StatsFit { settings: self.clone(), data, layout, bandwidth: choice.bandwidth, exportable })
    }

    fn require_memory(&self, layout: &Layout, places: usize) -> Result<()> {
        let copies = if self.permutations > 0 { 6.0 } else { 2.0 };
        let bytes = |rows: f64| 8.0 * rows * copies * (layout.width() + 10) as f64;
        let job = format!("describing {} variables", self.variables.len());
        memory::require(&job, places, bytes, "use fewer variables")
    }

    fn locals(
        &self,
        data: &Variables,
        layout: &Layout,
        window: &Window<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Vec<Local>> {
        let targets = window.targets;
        let runs = (data.names.len() * (1 + self.permutations)) as f64;
        if window.bandwidth != BandwidthValue::Global {
            monitor.foresee(SECONDS_FOR_PAIR * runs * window.pairs());
        }
        let ranked = Ranked::new(data);
        let observed = self.describe(&ranked, layout, window, monitor)?;
        warn_of(observed.count(|row| row[0].is_nan()), Gap::NoNeighbors, notes);
        layout.warn(&data.names, &observed, notes);
        let mut locals = observed.locals(targets, layout.labels.iter().cloned().zip(0..).collect());
        if self.permutations > 0 {
            let p_values = self.test(&ranked, layout, window, &observed, monitor)?;
            let named = layout
                .tested
                .iter()
                .map(|&slot| (Label { p_value: true, ..layout.labels[slot].clone() }, slot));
            locals.extend(p_values.locals(targets, named.collect()));
            let untested = observed.values.chunks(layout.width()).zip(p_values.values.chunks(layout.width()));
            let lacks = |(value, p): &(&[f64], &[f64])| {
                layout.tested.iter().any(|&slot| value[slot].is_finite() && p[slot].is_nan())
            };
            warn_of(untested.filter(lacks).count(), Gap::UndefinedInEveryShuffle, notes);
        }
        locals.push(window.radii(Quantity::Radius));
        Ok(locals)
    }

    /// Every statistic at every target.
    fn describe(
        &self,
        data: &Ranked,
        layout: &Layout,
        window: &Window<'_>,
        monitor: &Monitor,
    ) -> Result<Rows> {
        let width = layout.width();
        let places = window.targets.len();
        let same = window.bandwidth == BandwidthValue::Global;
        let mut values = vec![f64::NAN; width * if same { places.min(1) } else { places }];
        let scratch = || Workspace::new(data, layout, self.trim);
        window.blocks(None, monitor, (&mut values, width * LANES), scratch, |work, block, tile, out| {
            work.describe(window, block, tile, out);
        })?;
        Ok(Rows { width, values: if same { values.repeat(places) } else { values } })
    }

    /// The two-sided p-value of every statistic.
    fn test(
        &self,
        data: &Ranked,
        layout: &Layout,
        window: &Window<'_>,
        observed: &Rows,
        monitor: &Monitor,
    ) -> Result<Rows> {
        let width = observed.width;
        let order = data.values.shuffles(self.seed);
        let size = |slot| observed.column(slot).filter(|value| value.is_finite()).map(f64::abs).sum::<f64>();
        let scales: Vec<f64> = (0..width).map(|slot| size(slot) / observed.len() as f64).collect();
        let mut tallies = vec![Tally::default(); observed.values.len()];
        monitor.begin("shuffling", self.permutations);
        for run in 0..self.permutations {
            let shuffled = self.describe(&data.picked(&order(run)), layout, window, &monitor.quiet())?;
            tallies.par_chunks_mut(width).with_min_len(1024).enumerate().for_each(|(place, tallies)| {
                for &slot in &layout.tested {
                    tallies[slot].add(shuffled.row(place)[slot], observed.row(place)[slot], scales[slot]);
                }
            });
            monitor.advance(1)?;
        }
        Ok(Rows { width, values: tallies.iter().map(|tally| tally.two_sided_p()).collect() })
    }
}

result_methods!(StatsFit, exportable);

impl StatsFit {
    /// The same statistics, and tests, at other places.
    pub fn at(&self, places: &Places, monitor: &Monitor) -> Result<Output> {
        Ok(self.results_at(places, monitor)?.into_output())
    }

    /// The typed results at other places.
    #[doc(hidden)]
    pub fn results_at(&self, places: &Places, monitor: &Monitor) -> Result<Results> {
        let targets = self.data.space.targets(places)?;
        let mut notes = Notes::default();
        self.settings.require_memory(&self.layout, targets.len())?;
        monitor.begin("describing other places", targets.len());
        notes.check_targets(places, &targets);
        let window =
            Window::at(&self.data.space, &targets, self.settings.weighting.kernel, self.bandwidth, monitor)?;
        let locals = self.settings.locals(&self.data, &self.layout, &window, &mut notes, monitor)?;
        Ok(self.results().at_other_places(locals, notes))
    }
}
