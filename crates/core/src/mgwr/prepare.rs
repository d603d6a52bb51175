//! The data of a multiscale fit, in a form that does not depend on how the user arranged them.

use std::cmp::Ordering;

use super::inference::System;
use super::{Inference, Mgwr};
use crate::data::{Design, ModelFrame, Places, Recipe, Scaling, Table};
use crate::error::{Error, Result};
use crate::memory;
use crate::message;
use crate::message::{Message, Part};
use crate::monitor::Monitor;
use crate::notes::{FitWarning, Notes};
use crate::results::PerTerm;
use crate::weights::Size;

/// A term whose mean lies this many standard deviations from 0 has a condition number of 20 against the
/// intercept. The papers' uncentred predictors lie within 5.
const FAR_FROM_ZERO: f64 = 10.0;
/// The seconds for each row and term that a search and estimated inference take on the houses of the benchmark, at
/// the least, and those of exact inference for each pair of rows.
const SEARCH_SECONDS: f64 = 3e-5;
const ESTIMATED_SECONDS: f64 = 1.5e-5;
const EXACT_SECONDS: f64 = 2.5e-8;

impl Mgwr {
    /// Checks the data, and builds the design.
    pub(super) fn model_frame(
        &self,
        table: &Table,
        places: &Places,
        monitor: &Monitor,
    ) -> Result<(ModelFrame, Notes)> {
        monitor.begin("preparing", 0);
        monitor.advise(self.quicker_ways());
        let recipe = Recipe {
            formula: &self.formula,
            weighting: &self.weighting,
            likelihood: &self.likelihood,
            weights: self.weights.as_deref(),
            errors: &self.uncertainty.errors,
            time: self.time.as_ref(),
            absorb: self.absorb.as_deref(),
        };
        let (mut frame, keys, mut notes) =
            recipe.frame((table, places), &|size| require_memory(size, self.inference))?;
        monitor.foresee(self.least_seconds(&frame.design));
        order_stacked_rows(&mut frame);
        if self.standardize {
            frame.design.standardize(self.likelihood.is_gaussian(), &mut notes)?;
        } else if self.absorb.is_none() {
            centre_far_terms(&mut frame.design, &mut notes);
        }
        keys.absorb(&mut frame, places)?;
        let kernels = self.with_global_terms(&frame)?.kernels_by_term(&frame.design.terms)?;
        keys.set_times(&mut frame.space, PerTerm::of_all(kernels))?;
        Ok((frame, notes))
    }

    /// About the least time that one core takes for these settings.
    fn least_seconds(&self, design: &Design) -> f64 {
        let rows = design.n() as f64;
        let searching = if self.weighting.bandwidth.is_searched() { SEARCH_SECONDS } else { 0.0 };
        let inferring = match self.inference {
            Inference::None => 0.0,
            Inference::Exact => EXACT_SECONDS * rows,
            _ => ESTIMATED_SECONDS,
        };
        rows * design.p() as f64 * (searching + inferring)
    }

    /// What would make these settings quicker, the most promising first.
    fn quicker_ways(&self) -> Vec<Message> {
        let mut ways = Vec::new();
        match self.inference {
            Inference::None => {}
            Inference::Exact => ways.push(message!("use ", Part::option_with("inference", "estimated"))),
            _ => ways.push(message!(
                "leave out the standard errors with ",
                Part::option_with("inference", "none")
            )),
        }
        if self.weighting.bandwidth.is_searched() {
            ways.push(message!("set ", Part::option("bandwidth")));
        }
        ways.push("use fewer terms".into());
        ways
    }

    /// These settings with every global term named, and with entries for the curves in the lists by term.
    pub(super) fn with_global_terms(&self, frame: &ModelFrame) -> Result<Mgwr> {
        let global = frame.names_of(&frame.global_terms(&self.global, &self.local)?);
        let mut settings = Mgwr { global, local: Vec::new(), ..self.clone() };
        if settings.weighting.bandwidth.names.is_empty() {
            frame.add_curve_entries(&mut settings.weighting.bandwidth.sizes, Size::Global)?;
        }
        frame.add_curve_entries(&mut settings.kernels, self.weighting.kernel)?;
        Ok(settings)
    }

    /// These settings with a bandwidth for each term in term order, in place of names and global terms.
    pub(super) fn by_position(&self, frame: &ModelFrame) -> Result<Mgwr> {
        let bandwidth = &self.weighting.bandwidth;
        let terms = &frame.design.terms;
        if bandwidth.names.is_empty() && self.global.is_empty() {
            return Ok(self.clone());
        }
        let is_listed = bandwidth.names.is_empty() && bandwidth.sizes.len() > 1;
        let mut sizes = match bandwidth.names.is_empty() {
            true => bandwidth.sizes_by_term(terms)?,
            false => vec![Size::Auto; terms.len()],
        };
        let mut is_set: Vec<bool> = sizes.iter().map(|&size| is_listed && size != Size::Auto).collect();
        let named = bandwidth.names.iter().zip(&bandwidth.sizes);
        let named = named.map(|(name, &size)| (name, size, "to give a bandwidth"));
        let global = self.global.iter().map(|name| (name, Size::Global, "to make global"));
        for (name, size, purpose) in named.chain(global) {
            for term in frame.terms_named(name, purpose)? {
                if is_set[term] && sizes[term] != size {
                    return Err(Error::Setting(format!(
                        "`{}` is given two bandwidths, `{}` and `{size}`; keep one",
                        terms[term], sizes[term]
                    )));
                }
                is_set[term] = true;
                sizes[term] = size;
            }
        }
        let mut settings = Mgwr { global: Vec::new(), ..self.clone() };
        settings.weighting.bandwidth.names.clear();
        settings.weighting.bandwidth.sizes = sizes;
        // Only now is it known whether anything is left to search for.
        settings.check()?;
        Ok(settings)
    }
}

/// The order in which the terms take their turns: the intercept, and then the others by how closely each
/// correlates with the response.
pub(super) fn sweep_order(design: &Design) -> Vec<usize> {
    let centred = |values: &[f64]| -> Vec<f64> {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        values.iter().map(|value| value - mean).collect()
    };
    let y = centred(&design.y);
    let closeness = |term: usize| {
        let x = centred(&design.column(term));
        let length = x.iter().map(|x| x * x).sum::<f64>().sqrt();
        let cross: f64 = x.iter().zip(&y).map(|(x, y)| x * y).sum();
        if length > 0.0 { cross.abs() / length } else { f64::INFINITY }
    };
    let closeness: Vec<f64> = (0..design.p()).map(closeness).collect();
    let mut order: Vec<usize> = (0..design.p()).collect();
    order.sort_by(|&a, &b| closeness[b].total_cmp(&closeness[a]));
    order
}

/// Orders the rows that share a place by their values. The index orders all other rows by their places.
fn order_stacked_rows(ModelFrame { space, design, .. }: &mut ModelFrame) {
    if space.metric().is_none() {
        return;
    }
    let terms = sweep_order(design);
    let cases: Vec<[f64; 4]> = design.outcome.iter().flat_map(|outcome| outcome.to_rows()).collect();
    let rows = &*design;
    let values = |row: usize| {
        let x = terms.iter().map(move |&term| rows.row(row)[term]);
        [rows.y[row], rows.weight(row)]
            .into_iter()
            .chain(x)
            .chain(cases.get(row).into_iter().flatten().copied())
    };
    let order = space.points.order_ties(|a, b| values(a).partial_cmp(values(b)).unwrap_or(Ordering::Equal));
    *design = design.reordered(&order);
}

/// Centres the terms that lie far from 0, such as a year. Their smoothers would fit the level of the
/// response, and not its slope.
fn centre_far_terms(design: &mut Design, notes: &mut Notes) {
    let n = design.n() as f64;
    let p = design.p();
    let mut scaling = Scaling { means: vec![0.0; p + 1], deviations: vec![1.0; p + 1] };
    let mut centres = Vec::new();
    for term in 1..if design.intercept { p } else { 0 } {
        let values = design.column(term);
        let mean = values.iter().sum::<f64>() / n;
        let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / n).sqrt();
        if mean.abs() > FAR_FROM_ZERO * deviation {
            design.x[term..].iter_mut().step_by(p).for_each(|value| *value -= mean);
            scaling.means[term] = mean;
            centres.push((design.terms[term].clone(), mean));
        }
    }
    if !centres.is_empty() {
        design.scaling = Some(scaling);
        notes.warn(FitWarning::Centred { centres });
    }
}

fn require_memory([n, p]: [usize; 2], inference: Inference) -> Result<()> {
    // A search holds each row's ranked neighbours and its kept radii.
    let searching = 5000 + 200 * p + 8 * p * p;
    // Inference holds each row's stored weights and one block of responses.
    let inferring = 800 * p + System::bytes_per_row(p);
    let (bytes, alternative) = match inference {
        Inference::None => (searching, "use fewer terms"),
        _ => (searching.max(inferring), "use fewer terms, or ask for no inference"),
    };
    let job = format!("a multiscale regression with {p} terms");
    memory::require(&job, n, |rows| rows * bytes as f64, alternative)
}
