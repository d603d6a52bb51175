//! The rounds that settle the meshes, the weights and the parameters together.

use rayon::prelude::*;

use super::basis::Basis;
use super::cross_products::CrossProducts;
use super::matern::FiniteElements;
use super::mesh::{Demand, Mesh, Projection, Refined, refine};
use super::newton::{Optimum, minimise};
use super::penalty::{Penalty, USUAL_RANGE};
use super::posterior::{Local, Posterior};
use super::reml::{Reml, dispersion_of, field_of};
use super::response::Response;
use super::rows::Rows;
use super::sparse::Dissection;
use super::variance::LocalVariance;
use crate::error::Result;
use crate::linalg::ldl::dot;
use crate::monitor::Monitor;

/// The share of the budget that the meshes of the first rounds may use. Most of Newton's steps are
/// thus taken on coarse meshes; later rounds keep the last.
const BUDGET_SHARES: [f64; 3] = [0.45, 0.7, 1.0];
const MOST_ROUNDS: usize = 50;
/// The promised fall in the score at which Newton's steps end: while the meshes change, and after.
const LOOSE: f64 = 0.5;
const CLOSE: f64 = 0.02;
/// A range is at least this many times the spacing of the nodes. With less, a slope's field can pass
/// for noise whose variance grows with the term.
const LEAST_RANGE: f64 = 2.0;
/// It is also at least this many times the spacing of the places. With less, neighbours are all but
/// unrelated, and a field cannot be told from the errors.
const LEAST_RANGE_IN_PLACES: f64 = 3.0;
/// The bounds of the roughness of the intercept's field; the others are smooth. Were a rough intercept
/// taken as smooth, slopes would seem to vary: in simulations, 15% of constant ones at the 5% level.
const ROUGHNESS: [f64; 2] = [1e-3, 3.0];

/// What is to be fitted.
#[derive(Debug, Clone, Copy)]
pub(super) struct Specification<'a> {
    pub projection: &'a Projection,
    pub rows: &'a Rows,
    /// The terms that have a field, in rising order.
    pub varying: &'a [usize],
    /// Whether the first term is the intercept of the response.
    pub intercept: bool,
    pub penalty: &'a Penalty,
    pub heteroskedastic: bool,
    /// The most that the roots of the meshes' numbers of nodes may sum to.
    pub budget: f64,
    /// A family has settled once no row's linear predictor moves further than this in a round.
    pub settled_move: f64,
}

/// Meshes, with all that follows from them alone.
#[derive(Debug)]
pub(super) struct Discretisation {
    pub basis: Basis,
    pub elements: Vec<FiniteElements>,
    pub dissection: Dissection,
    pub bounds: Vec<[f64; 2]>,
    /// Whether the budget kept the meshes coarser than the data asked for.
    pub capped: bool,
}

/// The last round's model.
#[derive(Debug)]
pub(super) struct Calibrated<'a> {
    pub model: Reml<'a>,
    pub optimum: Optimum<'a>,
    pub response: &'a Response,
    pub local_variance: Option<LocalVariance>,
    /// Each row's x'β, less the baseline.
    pub fitted: Vec<f64>,
    /// Each row's diagonal entry of the hat matrix.
    pub leverage: Vec<f64>,
    pub capped: bool,
    pub converged: bool,
}

impl Specification<'_> {
    /// Fits the model, and hands it to `conclude`, since it borrows from the last round.
    pub fn calibrate<T>(
        &self,
        mut response: Response,
        monitor: &Monitor,
        conclude: impl FnOnce(Calibrated<'_>) -> Result<T>,
    ) -> Result<T> {
        let quiet = monitor.quiet();
        let mut parameters = self.starting_parameters(&response);
        let mut local_variance = None;
        let mut meshes = self.discretise(&response, &parameters, BUDGET_SHARES[0]);
        for round in 1.. {
            monitor.begin(format!("estimating ranges and spreads, round {round}"), 0);
            let products =
                CrossProducts::new(&meshes.basis, self.rows, &response.weights, &response.working, &quiet)?;
            let model = meshes.model(&products, self.penalty);
            let next_share = BUDGET_SHARES.get(round);
            let tolerance = if next_share.is_some() { LOOSE } else { CLOSE };
            let optimum = minimise(&model, &parameters, &|_, promise| promise < tolerance, &quiet)?;
            parameters.clone_from(&optimum.at.parameters);

            let is_reweighted = response.distribution.is_some() || self.heteroskedastic;
            if is_reweighted || next_share.is_none() {
                let (fitted, leverage) =
                    self.fitted_and_leverage(&meshes.basis, &optimum, &response, &quiet)?;
                let mut next = response.clone();
                let mut settled = next.update(&fitted, &leverage) < self.settled_move && next_share.is_none();
                if self.heteroskedastic && round <= BUDGET_SHARES.len() {
                    local_variance =
                        Some(LocalVariance::reweight(self, &mut next, &fitted, &leverage, &quiet)?);
                    settled = false;
                }
                if settled || round == MOST_ROUNDS {
                    // A promise below 1 is a move of less than a standard error of the parameters.
                    let converged = settled && optimum.promise < 1.0;
                    let Discretisation { capped, .. } = meshes;
                    let response = &response;
                    return conclude(Calibrated {
                        model,
                        optimum,
                        response,
                        local_variance,
                        fitted,
                        leverage,
                        capped,
                        converged,
                    });
                }
                response = next;
            }
            drop(optimum);
            if let Some(&share) = next_share {
                meshes = self.discretise(&response, &parameters, share);
            }
        }
        unreachable!("the last round concludes")
    }

    /// The intercept's field starts with a quarter of the unit variance, and each slope's with a
    /// twenty-fifth.
    fn starting_parameters(&self, response: &Response) -> Vec<f64> {
        let share = |term: usize| if self.intercept && term == 0 { 0.25 } else { 0.04 };
        let fields = self.varying.iter().flat_map(|&term| [share(term) * response.unit, USUAL_RANGE]);
        let dispersion = if response.has_known_dispersion() { 1.0 } else { 0.5 * response.global_dispersion };
        fields.map(f64::ln).chain([0.0, dispersion.ln()]).collect()
    }

    fn meshes(&self, response: &Response, parameters: &[f64], share: f64) -> Refined {
        let rows = self.rows;
        let fields = self.varying.len() as f64;
        let third = share * self.budget / 3.0;
        // The least meshes get two thirds of the budget, or more if there are many, and a third is always
        // left for refining. With 300 nodes, a mesh shows a hill a tenth of the map wide.
        let least_nodes = (2.0 * third / fields).powi(2).clamp(120.0, 300.0) as usize;
        let budget = (3.0 * third).max(third + fields * (least_nodes as f64).sqrt());
        let dispersion = dispersion_of(parameters);
        let demand = |(field, &term): (usize, &usize)| {
            let mut information_before = vec![0.0; rows.len() + 1];
            for row in 0..rows.len() {
                let information = response.weights[row] * rows.row(row)[term].powi(2) / dispersion;
                information_before[row + 1] = information_before[row] + information;
            }
            Demand { field: field_of(parameters, field), information_before, least_nodes }
        };
        let demands: Vec<Demand> = self.varying.iter().enumerate().map(demand).collect();
        refine(self.projection, &rows.keys, &rows.points, &demands, budget)
    }

    /// The meshes that these parameters ask for, within a `share` of the budget.
    pub fn discretise(&self, response: &Response, parameters: &[f64], share: f64) -> Discretisation {
        let Refined { meshes, capped } = self.meshes(response, parameters, share);
        // The bounds but for the least range only keep the numbers within what the arithmetic can bear.
        let variances = [1e-14 * response.unit, 1e6 * response.unit];
        let by_places = LEAST_RANGE_IN_PLACES * self.spacing_of_places();
        let of_field = |mesh: &Mesh| {
            [variances, [(LEAST_RANGE * self.spacing_of_nodes(mesh)).max(by_places).min(1.0), 30.0]]
        };
        let dispersions = match response.has_known_dispersion() {
            true => [1.0; 2],
            false => [1e-7, 1e3].map(|share| share * response.global_dispersion),
        };
        let roughnesses =
            if self.intercept && self.varying.first() == Some(&0) { ROUGHNESS } else { [0.0; 2] };
        let of_fields = meshes.iter().flat_map(of_field).map(|ends| ends.map(f64::ln));
        let bounds = of_fields.chain([roughnesses, dispersions.map(f64::ln)]).collect();
        let basis = Basis::new(self.rows.terms, self.varying.to_vec(), meshes);
        let elements = |field: usize| {
            FiniteElements::new(&basis.meshes[field], &basis.pattern, basis.nodes_of(field).start)
        };
        let (elements, dissection) = rayon::join(
            || (0..self.varying.len()).into_par_iter().map(elements).collect(),
            || Dissection::new(&basis.pattern, &basis.supports, 0..0),
        );
        Discretisation { basis, elements, dissection, bounds, capped }
    }

    /// The median, over about a thousand rows, of the distance between a mesh's nodes.
    fn spacing_of_nodes(&self, mesh: &Mesh) -> f64 {
        let keys = self.rows.keys.iter().step_by(self.rows.len().div_ceil(1000));
        median(keys.map(|&key| mesh.spacing(mesh.triangle_at(key), [1.0 / 3.0; 3])).collect())
    }

    /// The median distance from a place to the next along the curve, which is one of its near neighbours.
    fn spacing_of_places(&self) -> f64 {
        let Rows { keys, points, .. } = self.rows;
        let step = |row: usize| {
            let [from, to] = [points[row - 1], points[row]];
            (to[0] - from[0]).hypot(to[1] - from[1]) * self.projection.scale(from)
        };
        median((1..keys.len()).filter(|&row| keys[row] != keys[row - 1]).map(step).collect())
    }

    /// Each row's x'β, less the baseline, and its leverage.
    fn fitted_and_leverage(
        &self,
        basis: &Basis,
        optimum: &Optimum<'_>,
        response: &Response,
        monitor: &Monitor,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let dispersion = dispersion_of(&optimum.at.parameters);
        let fields = optimum.fields();
        let covariance = &optimum.derivatives.covariance;
        let posterior = Posterior { basis, fields: &fields, estimate: &optimum.at.estimate, covariance };
        let write = |row: usize, local: &Local, out: &mut [f64]| {
            out[0] = dot(self.rows.row(row), &local.beta);
            out[1] = response.weights[row] * local.variance_of(self.rows.row(row)) / dispersion;
        };
        Ok(posterior.at(self.rows, 2, &write, monitor)?.chunks(2).map(|pair| (pair[0], pair[1])).unzip())
    }
}

impl Discretisation {
    pub fn model<'a>(&'a self, products: &'a CrossProducts, penalty: &'a Penalty) -> Reml<'a> {
        let Discretisation { basis, elements, dissection, bounds, .. } = self;
        Reml { basis, elements, dissection, products, penalty, bounds, without: None }
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
