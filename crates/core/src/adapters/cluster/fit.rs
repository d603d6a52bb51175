//! The fit of each part, the summary of all, and then each part's columns.

use serde_json::json;

use super::{Part, Plan, add_up};
use crate::data::sample::{Notes, extend};
use crate::data::{Column, Design, ModelFrame};
use crate::engine::{Neighborhood, Window};
use crate::error::{Error, Result};
use crate::inference::{
    FitStatistics, coefficient_columns, count_gaps, describe_global, local_r2, warn_of_gaps,
};
use crate::local::least_squares::{Factors, LocalFits, Regressors};
use crate::monitor::Monitor;
use crate::output::Summary;
use crate::search::{Sigma, Totals};

impl Plan {
    /// Fits at a part's own rows. Gives a few numbers for each, in their order, and the part's sums.
    pub fn fit(&self, part: Part<'_>) -> Result<(Vec<f64>, Vec<f64>)> {
        let (ModelFrame { space, mut design, .. }, own) = self.model(part)?;
        let monitor = &Monitor::new();
        let window = Window::at(&space, &own, self.gwr.weighting.kernel, self.bandwidth(), monitor)?;
        let fits = design.least_squares(&window, None, monitor)?;
        design.y.truncate(own.len());
        let FitStatistics { totals, trace_sts, .. } = FitStatistics::of(&design, &fits, self.gwr.sigma);
        let mut sums = vec![totals.rss, totals.trace, totals.press, trace_sts];
        sums.extend(self.global_sums(&design));
        sums.extend(count_gaps(&fits).into_iter().map(|count| count as f64));
        let width = LocalFits::width(fits.p);
        let rows = own
            .scatter(0, |place| place)
            .into_iter()
            .flat_map(|place| &fits.values[place * width..][..width]);
        Ok((rows.copied().collect(), sums))
    }

    fn global_fit(&self) -> (Regressors, Factors) {
        let regressors = self.stand_ins().regressors();
        let count = regressors.len();
        let factors = Factors::of_rows(
            &regressors,
            &Neighborhood { rows: (0..count as u32).collect(), weights: vec![1.0; count] },
        );
        (regressors, factors)
    }

    /// Some rows' sums of squared residuals, and of leave-one-out ones, under the global fit.
    fn global_sums(&self, design: &Design) -> [f64; 2] {
        let (regressors, mut factors) = self.global_fit();
        let mut z = vec![0.0; design.p()];
        (0..design.n()).fold([0.0; 2], |[rss, press], row| {
            regressors.condition(design.row(row), &mut z);
            let [fitted, leverage, _] = factors.combine(|j| z[j]);
            let weight = design.weight(row);
            let square = weight * (design.y[row] - fitted - regressors.level(&z)).powi(2);
            // A row that alone carries a term has no such residual.
            let room = Some(1.0 - weight * leverage).filter(|&room| room > 1e-9).unwrap_or(f64::NAN);
            [rss + square, press + square / (room * room)]
        })
    }

    fn assess(&self, totals: Totals, trace_sts: f64, sigma: Sigma) -> FitStatistics {
        let few = self.stand_ins();
        let census = &self.state.census;
        let mean = few.y.iter().sum::<f64>() / few.n() as f64;
        let variation = few.weight(0) * few.y.iter().map(|y| (y - mean).powi(2)).sum::<f64>();
        FitStatistics {
            log_weights: census.log_weights,
            ..FitStatistics::of_sums(census.cases, totals, trace_sts, variation, sigma)
        }
    }

    /// Of the finished fit, but for its leave-one-out residuals; and its critical t.
    pub(super) fn statistics(&self) -> (FitStatistics, f64) {
        let [rss, trace, trace_sts] = self.state.totals;
        let statistics = self.assess(Totals { rss, trace, press: f64::NAN }, trace_sts, self.gwr.sigma);
        (statistics, statistics.critical_t(trace / self.encoding.terms().len() as f64))
    }

    /// The summary, from the sums of all parts.
    pub fn conclude(&mut self, sums: &[Vec<f64>]) -> Result<Summary> {
        let sums = add_up(sums);
        let bandwidth = self.bandwidth();
        let p = self.encoding.terms().len();
        let &[rss, trace, press, trace_sts, global_rss, global_press, ref gaps @ ..] = &sums[..] else {
            return Err(Error::Data("no partition has been fitted".into()));
        };
        self.state.totals = [rss, trace, trace_sts];
        let statistics = self.assess(Totals { rss, trace, press }, trace_sts, self.gwr.sigma);
        if statistics.is_saturated() {
            return Err(Error::Data(format!(
                "the bandwidth {bandwidth} is too small: with {p} terms, the local fits leave no residual; \
                 use a broader one, or search for the best"
            )));
        }
        let design = self.stand_ins();
        let space = self.state.survey.frame(&self.gwr)?.0;
        let model =
            ModelFrame { formula: self.gwr.formula.clone(), encoding: self.encoding.clone(), space, design };
        let mut summary = model.describe("gwr", &self.gwr.weighting, bandwidth.to_json());
        extend(&mut summary, json!({"n": statistics.n}));
        extend(&mut summary, statistics.summary());

        let (regressors, mut factors) = self.global_fit();
        let mut fits = LocalFits::new(p, 1);
        (0..p).for_each(|term| {
            [fits.values[term], fits.values[p + term]] = factors.coefficient(&regressors, term)
        });
        let global = self.assess(
            Totals { rss: global_rss, trace: p as f64, press: global_press },
            p as f64,
            Sigma::Trace,
        );
        let global = describe_global(&model.design, &global, (&fits, 0));
        extend(&mut summary, json!({"critical_t": self.statistics().1, "global": global}));
        summary.extend(self.gwr.weights.as_ref().map(|name| ("weights".into(), json!(name))));

        let mut notes = Notes { warnings: self.state.warnings.clone(), ..Notes::default() };
        if self.gwr.weighting.bandwidth.is_searched() {
            let (curve, end) = self.replay(&mut None)?;
            notes.warnings.extend(curve.bound_warning(bandwidth, "the best bandwidth"));
            notes.approximations.extend(end.map(|end| {
                let rise = curve.get(end).map_or(f64::NAN, |score| curve.gap(score));
                format!(
                    "the search ended at {end}, where the score lies {rise:.0} above the best on the scale of an \
                     AIC; to score broader bandwidths, set a maximum. Every score is exact"
                )
            }));
            summary.insert("search".into(), curve.to_json());
        }
        warn_of_gaps(
            &model.design.terms,
            &Vec::from_iter(gaps.iter().map(|&count| count as usize)),
            &mut notes,
        );
        let mut summary = notes.finish(summary);
        summary.extend(self.state.survey.coordinates().map(|names| ("coordinates".into(), json!(names))));
        Ok(summary)
    }

    /// The results at a part's own rows. `fits` holds what [`Plan::fit`] gave for each of its rows,
    /// those of the margin too.
    pub fn columns(&self, part: Part<'_>, fits: &[f64]) -> Result<Vec<Column>> {
        let (ModelFrame { space, design, .. }, own) = self.model(part)?;
        let monitor = &Monitor::new();
        let p = design.p();
        let width = LocalFits::width(design.p());
        let ordered = (0..space.len()).flat_map(|place| &fits[space.points.row(place) * width..][..width]);
        let fits = LocalFits { p, values: ordered.copied().collect() };
        let (statistics, critical_t) = self.statistics();
        let window = Window::at(&space, &own, self.gwr.weighting.kernel, self.bandwidth(), monitor)?;
        let mut columns =
            coefficient_columns(&design, &own, &fits, Some((statistics.sigma2, &vec![critical_t; p])));
        columns.extend(statistics.case_columns(&design, &own, &fits));
        columns.push(local_r2(&design, &fits, &window, monitor)?);
        columns.push(own.column("radius", |place| window.radius(place)));
        Ok(columns)
    }
}
