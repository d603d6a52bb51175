//! The fit, from plain numbers to surfaces with their tests.

use statrs::distribution::{ContinuousCDF, Normal};

use super::bands::{Band, draw_bands};
use super::calibrate::{Calibrated, Specification};
use super::mesh::Projection;
use super::model::FieldModel;
use super::penalty::Penalty;
use super::posterior::Local;
use super::reml::{dispersion_of, indices_of};
use super::response::Response;
use super::rows::{Centring, Rows};
use super::surfaces::Surfaces;
use super::variance::test_equal_variance;
use super::variation::test_variation;
use crate::error::{Error, Result};
use crate::family::{Case, Family};
use crate::inference::upper_t;
use crate::monitor::Monitor;

/// With fewer places than this, a range cannot be told from a spread.
const LEAST_PLACES: usize = 10;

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
    /// Each row's response. Those of weight 0 play no part.
    pub cases: &'a [Case],
    pub family: Family,
    pub heteroskedastic: bool,
    /// Whether to test that each term varies, which takes about as long as the fit.
    pub test_variation: bool,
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
    /// By term; `None` for a coefficient that is the same everywhere.
    bands: Vec<Option<Band>>,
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

impl Problem<'_> {
    /// Fits the model.
    pub fn solve(&self, monitor: &Monitor) -> Result<Solution> {
        // The rows that count go onto the unit square, with their terms centred and scaled.
        let terms = self.global.len();
        let counted: Vec<usize> = (0..self.cases.len()).filter(|&row| self.cases[row].prior > 0.0).collect();
        let (projection, centring, rows) = self.arrange(&counted)?;
        let cases = rows.given.iter().map(|&row| self.cases[counted[row]]).collect();
        let response = Response::new(&rows, cases, self.family)?;

        // Meshes, weights, ranges and spreads are settled together, by restricted maximum likelihood.
        let specification = Specification {
            projection: &projection,
            rows: &rows,
            varying: &(0..terms).filter(|&term| !self.global[term]).collect::<Vec<_>>(),
            intercept: self.intercept,
            // This ridge is too small to move an estimate, but keeps one finite where the data do not.
            penalty: &Penalty { unit: response.unit, ridge: vec![1e-6 / response.unit; terms] },
            heteroskedastic: self.heteroskedastic,
            budget: budget(rows.len(), self.global.iter().filter(|&&is_global| !is_global).count()),
            settled_move: 0.01,
        };
        specification.calibrate(response, monitor, |fit| {
            // The posterior gives the surfaces, their errors and their bands; refits give the tests.
            let surfaces = Surfaces::new(&projection, centring, &fit);
            let varies =
                |term: usize| surfaces.centring.contrast(term).iter().any(|part| !self.global[part.0]);
            let bands = draw_bands(&fit, &surfaces, &rows, self.seed, monitor)?.into_iter().enumerate();
            let bands = bands.map(|(term, band)| varies(term).then_some(band)).collect();
            let p_values = self.test_variation.then(|| test_variation(&fit, monitor)).transpose()?;
            let (unresolved_shares, absorbed) = unresolved(&surfaces, &rows, &fit.response.weights, monitor)?;
            let fields = describe_fields(&fit, &surfaces, p_values.as_deref(), &unresolved_shares);
            let is_plain = self.family == Family::Gaussian && !self.heteroskedastic;
            let equal_variance_p = is_plain.then(|| test_equal_variance(&rows, &fit));

            let mut leverage = vec![0.0; self.cases.len()];
            rows.given.iter().zip(&fit.leverage).for_each(|(&row, &value)| leverage[counted[row]] = value);
            let effective_parameters = fit.optimum.derivatives.effective_parameters;
            let freedom = rows.len() as f64 - effective_parameters.iter().sum::<f64>();
            let dispersion = dispersion_of(&fit.optimum.at.parameters);
            Ok(Solution {
                model: FieldModel { surfaces, dispersion, local_variance: fit.local_variance, absorbed },
                fields,
                effective_parameters,
                leverage,
                alpha: fit.response.distribution.map_or(0.0, |distribution| distribution.alpha),
                freedom: (!fit.response.has_known_dispersion()).then_some(freedom),
                equal_variance_p,
                capped: fit.capped,
                converged: fit.converged,
                bands,
            })
        })
    }

    pub(super) fn arrange(&self, counted: &[usize]) -> Result<(Projection, Centring, Rows)> {
        let terms = self.global.len();
        let places: Vec<[f64; 2]> = counted.iter().map(|&row| self.places[row]).collect();
        let x: Vec<f64> = counted.iter().flat_map(|&row| &self.x[row * terms..][..terms]).copied().collect();
        let projection = Projection::new(&places, self.sphere);
        // Centring would let a global intercept vary with the slopes.
        let centring = Centring::new(&x, terms, self.intercept && !self.global[0]);
        let rows = Rows::new(&projection, &centring, &places, &x);
        let different = if projection.extent > 0.0 { rows.places() } else { 1 };
        if different < LEAST_PLACES {
            return Err(Error::Data(format!(
                "surfaces need at least {LEAST_PLACES} different places, but the rows have {different}"
            )));
        }
        Ok((projection, centring, rows))
    }
}

/// The most that the roots of the meshes' numbers of nodes may sum to. The time of a fit follows its
/// cube, and so grows a little slower than the rows, until a factor takes about half a gigabyte.
/// Beyond eight fields, it grows so that their meshes do not become much coarser.
fn budget(rows: usize, fields: usize) -> f64 {
    let by_rows = (20.0 * (rows as f64).powf(0.25)).max(180.0);
    (by_rows * (fields as f64 / 8.0).max(1.0).sqrt()).min(500.0)
}

/// What the meshes do not show, as means over the rows: its share of each centred coefficient's
/// variance, and its variance in x'β.
fn unresolved(
    surfaces: &Surfaces,
    rows: &Rows,
    weights: &[f64],
    monitor: &Monitor,
) -> Result<(Vec<f64>, f64)> {
    let terms = rows.terms;
    let total_weight: f64 = weights.iter().sum();
    let write = |row: usize, local: &Local, out: &mut [f64]| {
        for term in 0..terms {
            let [_, variance, unresolved] = local.contrast(&[(term, 1.0)]);
            out[term] = unresolved / (variance + unresolved) / rows.len() as f64;
        }
        out[terms] = local.unresolved_of(rows.row(row)) * weights[row] / total_weight;
    };
    let parts = surfaces.posterior().at(rows, terms + 1, &write, &monitor.quiet())?;
    let sum = |index: usize| parts[index..].iter().step_by(terms + 1).sum();
    Ok(((0..terms).map(sum).collect(), sum(terms)))
}

fn describe_fields(
    fit: &Calibrated<'_>,
    surfaces: &Surfaces,
    p_values: Option<&[f64]>,
    unresolved_shares: &[f64],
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
            unresolved_share: unresolved_shares[term],
        });
    }
    estimates
}

impl Solution {
    /// The size of t beyond which a term is significant, so that the chance of a wrong sign at any of
    /// the data's places is at most 1 - `level`.
    pub fn critical_t(&self, term: usize, level: f64) -> f64 {
        let normal = Normal::standard();
        let at_one_place = normal.inverse_cdf(0.5 + 0.5 * level);
        // An estimated dispersion widens the tails, as it does those of Student's t.
        let widen = |z: f64| {
            let z = z.max(at_one_place);
            self.freedom.map_or(z, |freedom| upper_t(freedom.max(1.0), normal.sf(z)))
        };
        self.bands[term].as_ref().map_or(widen(at_one_place), |band| band.critical_t(level, widen))
    }
}
