//! The fit, from plain numbers to surfaces with their tests.

use serde::{Deserialize, Serialize};

use super::bands::{Band, draw_bands};
use super::calibrate::{Calibrated, Specification, check_places};
use super::mesh::Projection;
use super::model::FieldModel;
use super::observations::{AtHand, Observations};
use super::penalty::{Penalty, Roughness};
use super::reml::{dispersion_of, indices_of};
use super::response::{Baseline, Response};
use super::review::{FittedRows, Review, UNEQUAL_VARIANCE_P};
use super::rows::{Centring, Rows};
use super::sites::{MOST_PLACES, sample_places};
use super::surfaces::Surfaces;
use super::variation::test_variation;
use crate::error::Result;
use crate::family::{Case, Family};
use crate::monitor::Monitor;

/// A regression whose coefficients are random fields.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Problem<'a> {
    /// Each row's x and y, or with `sphere` its longitude and latitude.
    pub places: &'a [[f64; 2]],
    pub sphere: bool,
    /// A number for each term, row by row.
    pub x: &'a [f64],
    /// Whether the first term is the intercept.
    pub intercept: bool,
    /// Whether each term is held constant.
    pub global: &'a [bool],
    /// The penalty of each curve.
    pub curves: &'a [Roughness],
    /// Each row's response. Those of weight 0 play no part.
    pub cases: &'a [Case],
    pub family: Family,
    pub heteroskedastic: bool,
    /// Whether to test that each term varies, which takes about as long as the fit.
    pub test_variation: bool,
    /// Whether another fit will replace this one if the errors' variance proves unequal. The tests are then spared.
    pub refits_if_unequal: bool,
    pub seed: u64,
}

/// What the fit of a [`Problem`] found.
#[derive(Debug, Clone)]
pub(crate) struct Solution {
    pub model: FieldModel,
    /// By term; `None` for a global one.
    pub fields: Vec<Option<FieldEstimate>>,
    /// Each term's part of the trace of the hat matrix.
    pub effective_parameters: Vec<f64>,
    /// The prior precision of each centred term of a curve, with its position.
    pub curve_ridges: Vec<(usize, f64)>,
    /// Each row's diagonal entry of the hat matrix.
    pub leverage: Vec<f64>,
    /// 1/θ of the negative binomial, and otherwise 0.
    pub alpha: f64,
    /// The residual degrees of freedom, if the dispersion was estimated.
    pub freedom: Option<f64>,
    /// The p-value of the test that the errors have one variance, where the model takes them to.
    pub equal_variance_p: Option<f64>,
    /// Whether the meshes are coarser than the data asked for.
    pub capped: bool,
    pub converged: bool,
    /// By term.
    bands: Vec<Band>,
}

/// One term's field. For the intercept, that is the level of the response at the terms' means.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FieldEstimate {
    /// In the unit of distances, with the standard error of its logarithm.
    pub range: f64,
    pub log_range_error: f64,
    /// Whether the range is the least that the mesh allows.
    pub range_at_floor: bool,
    /// In the unit of the coefficient, with the standard error of its logarithm.
    pub sd: f64,
    pub log_sd_error: f64,
    /// The p-value of the test that the term varies.
    pub p_value: Option<f64>,
    pub nodes: usize,
    /// The mean share of the coefficient's variance that is for variation finer than the mesh.
    pub unresolved_share: f64,
}

/// How the rows that count go onto the unit square, with their terms centred and scaled.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub projection: Projection,
    /// The share of the places from which the meshes are drawn.
    pub sampled: f64,
    pub centring: Centring,
}

/// All that a fit needs to know beside its [`Observations`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Task<'a> {
    pub layout: &'a Layout,
    pub baseline: &'a Baseline,
    /// The number of rows that count.
    pub rows: usize,
    pub intercept: bool,
    pub global: &'a [bool],
    /// The penalty of each curve.
    pub curves: &'a [Roughness],
    pub test_variation: bool,
    pub seed: u64,
}

impl Problem<'_> {
    /// Fits the model.
    pub fn solve(&self, monitor: &Monitor) -> Result<Solution> {
        let counted: Vec<usize> = (0..self.cases.len()).filter(|&row| self.cases[row].prior > 0.0).collect();
        let (layout, rows) = self.arrange(&counted, MOST_PLACES)?;
        let cases = rows.given.iter().map(|&row| self.cases[counted[row]]).collect();
        let mut response = Response::new(&rows, cases, self.family)?;
        response.restore(&rows, self.curves.iter().flat_map(Roughness::terms));
        let task = Task {
            layout: &layout,
            baseline: &response.baseline.clone(),
            rows: rows.len(),
            intercept: self.intercept,
            global: self.global,
            curves: self.curves,
            test_variation: self.test_variation,
            seed: self.seed,
        };
        let mut at_hand = AtHand {
            heteroskedastic: self.heteroskedastic,
            refits_if_unequal: self.refits_if_unequal,
            ..AtHand::new(&rows, response)
        };
        let (mut solution, conditional) = task.solve(&mut at_hand, monitor)?;

        // A last look at the rows gives their leverages, and judges the meshes and the errors' variance.
        let AtHand { response, local_variance, .. } = at_hand;
        let dispersion = solution.model.dispersion;
        monitor.begin("measuring the influence of each row", rows.len());
        let fit = FittedRows::new(conditional.posterior(), dispersion, &rows, &response.weights, monitor)?;
        let is_plain = self.family == Family::Gaussian && !self.heteroskedastic;
        solution.take_in(&Review::new(&rows, &response.weights, &fit, is_plain.then_some(&response.cases)));
        solution.model.local_variance = local_variance;
        solution.alpha = response.distribution.map_or(0.0, |distribution| distribution.alpha);
        solution.leverage = rows.scatter(&fit.leverage, &counted, self.cases.len());
        Ok(solution)
    }

    /// Lays out the `counted` rows, with meshes to be drawn from so many places at `most`.
    pub(super) fn arrange(&self, counted: &[usize], most: usize) -> Result<(Layout, Rows)> {
        let terms = self.global.len();
        let places: Vec<[f64; 2]> = counted.iter().map(|&row| self.places[row]).collect();
        let x: Vec<f64> = counted.iter().flat_map(|&row| &self.x[row * terms..][..terms]).copied().collect();
        let weights: Vec<f64> = counted.iter().map(|&row| self.cases[row].prior).collect();
        let centring = Centring::new(&x, &weights, self.intercept && !self.global[0]);
        let mut layout = Layout::new(&places, most, self.sphere, centring)?;
        if layout.sampled < 1.0 {
            layout.projection.cover(&layout.projection.bounds(&places));
        }
        let rows = Rows::new(&layout.projection, &layout.centring, &places, &x);
        Ok((layout, rows))
    }
}

impl Layout {
    /// The layout for a sample of so many of the `places` at `most`. Its square may yet have to cover the others.
    pub fn new(places: &[[f64; 2]], most: usize, sphere: bool, centring: Centring) -> Result<Self> {
        let (sample, sampled) = sample_places(places, most);
        let projection = Projection::new(&sample, sphere);
        check_places(if projection.extent > 0.0 { sample.len() } else { 1 })?;
        Ok(Layout { projection, sampled, centring })
    }
}

impl Task<'_> {
    /// Fits the model, but for what only a [`Review`] of its rows can tell. For that, it also gives the
    /// surfaces as they would be if the ranges and spreads were known.
    pub fn solve(&self, rows: &mut dyn Observations, monitor: &Monitor) -> Result<(Solution, Surfaces)> {
        let Layout { projection, sampled, centring } = self.layout;
        let terms = self.global.len();
        let varying: Vec<usize> = (0..terms).filter(|&term| !self.global[term]).collect();
        let unit = self.baseline.unit;
        // Meshes, weights, ranges and spreads are settled together, by restricted maximum likelihood.
        let specification = Specification {
            projection,
            sampled: *sampled,
            baseline: self.baseline,
            varying: &varying,
            intercept: self.intercept,
            // This ridge is too small to move an estimate, but keeps one finite where the data do not.
            penalty: &Penalty {
                unit,
                ridge: vec![1e-6 / unit; terms],
                curves: self.curves.iter().map(|curve| curve.rescaled(&centring.scales)).collect(),
            },
            budget: budget(self.rows, varying.len()),
        };
        specification.calibrate(rows, monitor, &mut |fit, rows| {
            // The posterior gives the surfaces, their errors and their bands; refits give the tests.
            let conditional = Surfaces::new(projection, centring.clone(), &fit);
            let moves = fit.parameter_moves();
            let surfaces = conditional.clone().widened(&moves);
            let places = rows.outermost(&surfaces.basis)?;
            let bands = draw_bands(&surfaces, (&fit.optimum.at.factor, &moves), &places, self.seed, monitor)?;
            let dispersion = dispersion_of(&fit.optimum.at.parameters);
            let is_tested = self.test_variation
                && !rows.will_be_refitted(conditional.posterior(), dispersion, monitor)?;
            let p_values = is_tested.then(|| test_variation(&fit, monitor)).transpose()?;
            let fields = describe_fields(&fit, &surfaces, p_values.as_deref());

            let effective_parameters = fit.optimum.derivatives.effective_parameters;
            let freedom = self.rows as f64 - effective_parameters.iter().sum::<f64>();
            let solution = Solution {
                model: FieldModel { surfaces, dispersion, local_variance: None, absorbed: 0.0 },
                fields,
                effective_parameters,
                curve_ridges: self
                    .curves
                    .iter()
                    .flat_map(Roughness::terms)
                    .map(|term| (term, fit.optimum.at.ridges[term]))
                    .collect(),
                leverage: Vec::new(),
                alpha: 0.0,
                freedom: self.baseline.dispersion.map(|_| freedom),
                equal_variance_p: None,
                capped: fit.capped,
                converged: fit.converged,
                bands,
            };
            Ok((solution, conditional))
        })
    }
}

/// The most that the roots of the meshes' numbers of nodes may sum to. The time of a fit follows its
/// cube, and so grows a little slower than the rows, until a factor takes about half a gigabyte.
/// Beyond eight fields, it grows so that their meshes do not become much coarser.
fn budget(rows: usize, fields: usize) -> f64 {
    let by_rows = (20.0 * (rows as f64).powf(0.25)).max(180.0);
    (by_rows * (fields as f64 / 8.0).max(1.0).sqrt()).min(500.0)
}

fn describe_fields(
    fit: &Calibrated<'_>,
    surfaces: &Surfaces,
    p_values: Option<&[f64]>,
) -> Vec<Option<FieldEstimate>> {
    let covariance = fit.optimum.parameter_covariance(fit.model.bounds);
    let mut estimates = vec![None; surfaces.basis.terms];
    for (field, &term) in surfaces.basis.varying.iter().enumerate() {
        let [variance, range, _] = indices_of(&fit.optimum.at.parameters, field);
        estimates[term] = Some(FieldEstimate {
            range: surfaces.fields[field].range * surfaces.projection.extent,
            log_range_error: covariance[(range, range)].sqrt(),
            range_at_floor: fit.optimum.at.parameters[range] <= fit.model.bounds[range][0],
            sd: surfaces.fields[field].variance.sqrt() / surfaces.centring.scales[term],
            log_sd_error: 0.5 * covariance[(variance, variance)].sqrt(),
            p_value: p_values.map(|p_values| p_values[field]),
            nodes: surfaces.basis.meshes[field].nodes(),
            unresolved_share: 0.0,
        });
    }
    estimates
}

impl Solution {
    /// Completes a solution with the sums over all its rows.
    pub fn take_in(&mut self, review: &Review) {
        self.model.absorbed = review.absorbed();
        self.equal_variance_p = review.equal_variance_p();
        for (term, field) in self.fields.iter_mut().enumerate() {
            field.iter_mut().for_each(|field| field.unresolved_share = review.unresolved_share(term));
        }
    }

    /// The size of t beyond which a term is significant, so that the chance of a wrong sign at any of
    /// the data's places is at most 1 - `level`.
    pub fn critical_t(&self, term: usize, level: f64) -> f64 {
        self.bands[term].critical_t(level, self.freedom, self.has_unequal_variance())
    }

    /// Whether the residuals show that errors which are taken to have one variance do not.
    pub fn has_unequal_variance(&self) -> bool {
        self.equal_variance_p.is_some_and(|p| p < UNEQUAL_VARIANCE_P)
    }
}
