//! From the data to the estimates of a multiscale fit, with their columns and summary.

use serde_json::json;

use super::inference::local_fits;
use super::probes::System;
use super::scoring::{
    Scored, {self},
};
use super::{Inference, Mgwr, Moments, Smoother, Surface, conditional};
use crate::data::sample::{Notes, by_name, extend};
use crate::data::{Column, ModelFrame, Places, Table};
use crate::error::{Error, Result};
use crate::inference::{FitStatistics, coefficient_columns, global_summary, local_r2, warn_of_aliasing};
use crate::local::least_squares::LocalFits;
use crate::memory;
use crate::monitor::Monitor;
use crate::output::Summary;

/// A fit at the rows' own places.
pub(crate) struct Fitted<'a> {
    pub smoothers: Vec<Smoother<'a>>,
    pub surfaces: Vec<Surface>,
    pub fits: LocalFits,
    pub sigma2: f64,
    /// By term; empty without inference.
    pub critical_t: Vec<f64>,
    pub columns: Vec<Column>,
    pub summary: Summary,
}

impl Mgwr {
    /// Checks the data and builds the design. With a family, that is the last one of local scoring.
    pub(crate) fn prepare(
        &self,
        table: &Table,
        places: &Places,
        monitor: &Monitor,
    ) -> Result<(ModelFrame, Option<Scored>, Notes)> {
        monitor.begin("preparing", 0);
        let (mut model, mut notes) = ModelFrame::of_family(
            &self.formula,
            (table, places),
            &self.weighting,
            &self.likelihood,
            self.weights.as_deref(),
        )?;
        if self.standardize {
            model.design.standardize(self.likelihood.is_gaussian(), &mut notes)?;
        }
        require_memory(model.design.n(), model.design.p(), self.inference.settle(model.design.n()))?;
        let scored = self.score(&mut model, &mut notes, monitor)?;
        Ok((model, scored, notes))
    }

    /// Back-fits what [`Mgwr::prepare`] gave, and finds the standard errors.
    pub(crate) fn estimate<'a>(
        &self,
        model: &'a ModelFrame,
        scored: Option<Scored>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Fitted<'a>> {
        let linear = scored.as_ref().map_or(self, |scored| &scored.settings);
        let space = &model.space;
        let design = &model.design;
        let terms = &model.design.terms;
        let n = design.n();
        let p = design.p();
        let regressors = design.regressors();
        let kernels = self.kernels_by_term(terms)?;
        let mut inference = self.inference.settle(n);

        let (run, strategy) = linear.calibrate(model, notes, monitor)?;
        let held = run.held();
        if !held.is_empty() {
            inference = conditional::two_stage_inference(self.inference, n, notes)?;
        }
        let smoothers = &run.fit.smoothers;
        let bandwidths = run.bandwidths();
        if let Some(term) = (0..p)
            .find(|&term| (0..n).map(|row| smoothers[term].influence(row)).sum::<f64>() >= n as f64 - 2.0)
        {
            return Err(too_narrow(
                &format!("the bandwidth {} of `{}` is", bandwidths[term], terms[term]),
                p,
            ));
        }
        let moments = (inference != Inference::None).then(|| match held.is_empty() {
            true => Moments::new(smoothers, inference, self.seed, notes, monitor),
            false => conditional::two_stage_moments(design, &run, monitor),
        });
        let moments = moments.transpose()?;
        let mut fits = design.unwhitened(local_fits(&run.fit, moments.as_ref()));
        scoring::mark_separated(design, smoothers, &mut fits, monitor)?;
        let statistics = FitStatistics::of(design, &fits, self.sigma);
        if statistics.is_saturated() {
            return Err(too_narrow("the bandwidths are", p));
        }
        warn_of_aliasing(terms, &fits, notes);
        notes.approximations.extend(self.strategy.approximation(smoothers, statistics.totals.trace));

        let mut summary =
            model.describe("mgwr", &self.weighting, by_name(terms, |term| bandwidths[term].to_json()));
        summary["kernel"] = match kernels.iter().all(|&kernel| kernel == kernels[0]) {
            true => json!(kernels[0]),
            false => by_name(terms, |term| kernels[term].name()),
        };
        extend(&mut summary, statistics.summary());
        extend(&mut summary, json!({"converged": run.converged, "inference": inference}));
        summary.extend(self.weights.as_ref().map(|name| ("weights".into(), json!(name))));
        let mut critical_t = Vec::new();
        if let Some(moments) = &moments {
            let enp = moments.parameters();
            critical_t.extend(enp.iter().map(|&tests| statistics.critical_t(tests)));
            extend(
                &mut summary,
                json!({"enp": by_name(terms, |term| enp[term]), "critical_t": by_name(terms, |term| critical_t[term])}),
            );
            if inference == Inference::Estimated {
                summary.insert("inference_error".into(), moments.estimation_error(notes));
            }
        }
        let global = global_summary(design, &regressors, space, monitor)?;
        extend(&mut summary, json!({"global": global, "backfitting": run.history_json(terms)}));
        summary.extend(run.search_json(terms).map(|search| ("search".into(), search)));
        summary.extend(strategy);
        scored.into_iter().for_each(|scored| scored.conclude(design, &mut summary, notes));

        let tests = moments.is_some().then_some((statistics.sigma2, &critical_t[..]));
        let mut columns = coefficient_columns(design, &space.points, &fits, tests);
        columns.extend(statistics.case_columns(design, &space.points, &fits));
        // The terms have no window in common; the narrowest is the scale at which the model varies.
        let narrowest = (0..p).min_by_key(|&term| bandwidths[term].value().to_bits()).unwrap_or(0);
        columns.push(local_r2(design, &fits, &smoothers[narrowest].window, monitor)?);
        columns.extend(radius_columns(terms, smoothers));
        let surfaces = Surface::all(&run.fit, &held);
        Ok(Fitted {
            smoothers: run.fit.smoothers,
            surfaces,
            fits,
            sigma2: statistics.sigma2,
            critical_t,
            columns,
            summary,
        })
    }
}

fn require_memory(n: usize, p: usize, inference: Inference) -> Result<()> {
    // The ranked neighbours and kept radii of the search; or the stored weights and one block of responses.
    let searching = 5000 + 200 * p + 8 * p * p;
    let inferring = 1400 * p + System::bytes_per_row(p);
    let (bytes, alternative) = match inference {
        Inference::None => (searching, "use fewer terms"),
        _ => (searching.max(inferring), "use fewer terms, or ask for no inference"),
    };
    memory::require(
        &format!("a multiscale regression with {p} terms"),
        n,
        |rows| rows * bytes as f64,
        alternative,
    )
}

fn too_narrow(subject: &str, terms: usize) -> Error {
    let enough = 2 * terms + 2;
    Error::Data(format!(
        "{subject} too small: the local fits leave no residual; reach at least {enough} neighbours, or search for the best"
    ))
}

/// The columns `radius_T`.
pub(crate) fn radius_columns(terms: &[String], smoothers: &[Smoother<'_>]) -> Vec<Column> {
    let column = |(name, Smoother { window, .. }): (&String, &Smoother<'_>)| {
        window.targets.column(format!("radius_{name}"), |target| window.radius(target))
    };
    terms.iter().zip(smoothers).map(column).collect()
}
