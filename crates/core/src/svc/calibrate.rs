//! The rounds that settle the meshes, the weights and the parameters together.

use rayon::prelude::*;

use super::basis::Basis;
use super::cross_products::CrossProducts;
use super::matern::FiniteElements;
use super::mesh::{Demand, Mesh, Projection, Refined, refine};
use super::newton::{Optimum, minimise};
use super::observations::{Observations, Round};
use super::penalty::{Penalty, USUAL_RANGE};
use super::reml::{Reml, dispersion_of, field_of};
use super::response::Baseline;
use super::sites::Sites;
use super::sparse::Dissection;
use crate::error::{Error, Result};
use crate::monitor::Monitor;

/// The rounds that have meshes of their own.
pub(super) const MESH_ROUNDS: usize = 3;
/// The share of the budget that the meshes of the first rounds may use. Most of Newton's steps are
/// thus taken on coarse meshes; later rounds keep the last.
const BUDGET_SHARES: [f64; MESH_ROUNDS] = [0.45, 0.7, 1.0];
/// With fewer places than this, a range cannot be told from a spread.
const LEAST_PLACES: usize = 10;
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
    /// The share of the places from which the meshes are drawn.
    pub sampled: f64,
    pub baseline: &'a Baseline,
    /// The terms that have a field, in rising order.
    pub varying: &'a [usize],
    /// Whether the first term is the intercept of the response.
    pub intercept: bool,
    pub penalty: &'a Penalty,
    /// The most that the roots of the meshes' numbers of nodes may sum to.
    pub budget: f64,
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
    pub baseline: &'a Baseline,
    pub capped: bool,
    pub converged: bool,
}

impl Specification<'_> {
    /// Fits the model, and hands it to `conclude`, since it borrows from the last round.
    pub fn calibrate<T>(
        &self,
        rows: &mut dyn Observations,
        monitor: &Monitor,
        conclude: &mut dyn FnMut(Calibrated<'_>, &dyn Observations) -> Result<T>,
    ) -> Result<T> {
        let quiet = monitor.quiet();
        let mut parameters = self.starting_parameters();
        let mut sites = rows.sites(self.sampled)?;
        check_places(sites.keys.len())?;
        let mut meshes = self.discretise(&sites, &parameters, BUDGET_SHARES[0]);
        for number in 1.. {
            monitor.begin(format!("estimating ranges and spreads, round {number}"), 0);
            let products = rows.cross_products(&meshes.basis)?;
            let model = meshes.model(&products, self.penalty);
            let next_share = BUDGET_SHARES.get(number);
            let tolerance = if next_share.is_some() { LOOSE } else { CLOSE };
            let optimum = minimise(&model, &parameters, &|_, promise| promise < tolerance, &quiet)?;
            parameters.clone_from(&optimum.at.parameters);

            let round = Round { number, specification: self, basis: &meshes.basis, optimum: &optimum };
            let settled = number < MOST_ROUNDS && rows.settle(&round, &quiet)?;
            if settled && next_share.is_none() || number == MOST_ROUNDS {
                // A promise below 1 is a move of less than a standard error of the parameters.
                let converged = settled && optimum.promise < 1.0;
                let capped = meshes.capped;
                return conclude(
                    Calibrated { model, optimum, baseline: self.baseline, capped, converged },
                    rows,
                );
            }
            drop(optimum);
            if let Some(&share) = next_share {
                if !settled {
                    sites = rows.sites(self.sampled)?;
                }
                meshes = self.discretise(&sites, &parameters, share);
            }
        }
        unreachable!("the last round concludes")
    }

    /// The intercept's field starts with a quarter of the unit variance, and each slope's, like each curve,
    /// with a twenty-fifth.
    fn starting_parameters(&self) -> Vec<f64> {
        let share = |term: usize| if self.intercept && term == 0 { 0.25 } else { 0.04 };
        let fields = self.varying.iter().flat_map(|&term| [share(term) * self.baseline.unit, USUAL_RANGE]);
        let dispersion = self.baseline.dispersion.map_or(1.0, |global| 0.5 * global);
        let curves = self.penalty.curves.iter().map(|_| 0.04 * self.baseline.unit);
        fields.chain(curves).map(f64::ln).chain([0.0, dispersion.ln()]).collect()
    }

    fn terms(&self) -> usize {
        self.baseline.coefficients.len()
    }

    fn meshes(&self, sites: &Sites, parameters: &[f64], share: f64) -> Refined {
        let fields = self.varying.len() as f64;
        let third = share * self.budget / 3.0;
        // The least meshes get two thirds of the budget, or more if there are many, and a third is always
        // left for refining. With 300 nodes, a mesh shows a hill a tenth of the map wide.
        let least_nodes = (2.0 * third / fields).powi(2).clamp(120.0, 300.0) as usize;
        let budget = (3.0 * third).max(third + fields * (least_nodes as f64).sqrt());
        let dispersion = dispersion_of(parameters);
        let demand = |(field, &term): (usize, &usize)| {
            let mut information_before = vec![0.0; sites.keys.len() + 1];
            for (site, information) in sites.information.chunks(self.terms()).enumerate() {
                information_before[site + 1] = information_before[site] + information[term] / dispersion;
            }
            Demand { field: field_of(parameters, field), information_before, least_nodes }
        };
        let demands: Vec<Demand> = self.varying.iter().enumerate().map(demand).collect();
        refine(self.projection, &sites.keys, &sites.points, &demands, budget)
    }

    /// The meshes that these parameters ask for, within a `share` of the budget.
    pub fn discretise(&self, sites: &Sites, parameters: &[f64], share: f64) -> Discretisation {
        let Refined { meshes, capped } = self.meshes(sites, parameters, share);
        // The bounds but for the least range only keep the numbers within what the arithmetic can bear.
        let variances = [1e-14, 1e6].map(|share| share * self.baseline.unit);
        let by_places = LEAST_RANGE_IN_PLACES * self.spacing_of_places(sites);
        let of_field = |mesh: &Mesh| {
            [variances, [(LEAST_RANGE * spacing_of_nodes(mesh, sites)).max(by_places).min(1.0), 30.0]]
        };
        let dispersions = self.baseline.dispersion.map_or([1.0; 2], |global| [1e-7 * global, 1e3 * global]);
        let roughnesses =
            if self.intercept && self.varying.first() == Some(&0) { ROUGHNESS } else { [0.0; 2] };
        let of_fields = meshes.iter().flat_map(of_field).map(|ends| ends.map(f64::ln));
        let of_curves =
            self.penalty.curves.iter().map(|_| [1e-20, 1e20].map(|share| (share * self.baseline.unit).ln()));
        let bounds = of_fields.chain(of_curves).chain([roughnesses, dispersions.map(f64::ln)]).collect();
        let basis = Basis::new(self.terms(), self.varying.to_vec(), meshes);
        let elements = |field: usize| {
            FiniteElements::new(&basis.meshes[field], &basis.pattern, basis.nodes_of(field).start)
        };
        let (elements, dissection) = rayon::join(
            || (0..self.varying.len()).into_par_iter().map(elements).collect(),
            || Dissection::new(&basis.pattern, &basis.supports, 0..0),
        );
        Discretisation { basis, elements, dissection, bounds, capped }
    }

    /// The median distance from a place to the next along the curve, which is one of its near neighbours.
    fn spacing_of_places(&self, sites: &Sites) -> f64 {
        let step = |pair: &[[f64; 2]]| {
            (pair[1][0] - pair[0][0]).hypot(pair[1][1] - pair[0][1]) * self.projection.scale(pair[0])
        };
        median(sites.points.windows(2).map(step).collect()) * self.sampled.sqrt()
    }
}

/// The median, over about a thousand places, of the distance between a mesh's nodes.
fn spacing_of_nodes(mesh: &Mesh, sites: &Sites) -> f64 {
    let keys = sites.keys.iter().step_by(sites.keys.len().div_ceil(1000));
    median(keys.map(|&key| mesh.spacing(mesh.triangle_at(key), [1.0 / 3.0; 3])).collect())
}

impl Discretisation {
    pub fn model<'a>(&'a self, products: &'a CrossProducts, penalty: &'a Penalty) -> Reml<'a> {
        let Discretisation { basis, elements, dissection, bounds, .. } = self;
        Reml { basis, elements, dissection, products, penalty, bounds, without: None }
    }
}

/// Refuses too few `different` places.
pub(super) fn check_places(different: usize) -> Result<()> {
    match different {
        LEAST_PLACES.. => Ok(()),
        _ => Err(Error::Data(format!(
            "surfaces need at least {LEAST_PLACES} different places, but the rows have {different}"
        ))),
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    let middle = values.len() / 2;
    *values.select_nth_unstable_by(middle, f64::total_cmp).1
}
