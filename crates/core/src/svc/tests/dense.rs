//! The sparse algebra, against the same model written with whole matrices: y is normal with the
//! covariance V = Z Q⁻¹ Z' + σ² W⁻¹.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, Mat, Scale, Side};

use super::{World, assert_near};
use crate::family::Family;
use crate::monitor::Monitor;
use crate::svc::basis::Basis;
use crate::svc::calibrate::{Discretisation, Specification};
use crate::svc::cross_products::CrossProducts;
use crate::svc::penalty::{DISPERSION_OFF_ZERO, Penalty, Roughness};
use crate::svc::posterior::{Local, Posterior};
use crate::svc::reml::{Reml, dispersion_of, field_of};
use crate::svc::response::Response;
use crate::svc::rows::Rows;
use crate::svc::sites::{MOST_PLACES, Sites};
use crate::svc::sparse::Dissection;

const PARAMETERS: [f64; 6] = [-1.0, -0.9, -2.5, -0.4, 0.8, -2.2];

/// A weighted model whose second term is global, on two meshes that differ.
struct Example {
    rows: Rows,
    response: Response,
    penalty: Penalty,
    meshes: Discretisation,
    products: CrossProducts,
}

impl Example {
    fn new() -> Self {
        let mut world = World::gaussian(90);
        world.cases.iter_mut().enumerate().for_each(|(row, case)| case.prior = 0.5 + (row % 4) as f64);
        let (layout, rows) = world.problem().arrange(&(0..90).collect::<Vec<_>>(), MOST_PLACES).unwrap();
        let cases = rows.given.iter().map(|&row| world.cases[row]).collect();
        let response = Response::new(&rows, cases, Family::Gaussian).unwrap();
        let penalty = Penalty { unit: 1.0, ridge: vec![0.01, 0.5, 0.02], curves: Vec::new() };
        let specification = Specification {
            projection: &layout.projection,
            sampled: 1.0,
            baseline: &response.baseline,
            varying: &[0, 2],
            intercept: true,
            penalty: &penalty,
            budget: 28.0,
        };
        let meshes = specification.discretise(&Sites::of(&rows, &response.weights, 1.0), &PARAMETERS, 1.0);
        assert!(meshes.basis.meshes[0].nodes() > meshes.basis.meshes[1].nodes());
        let products = CrossProducts::new(&meshes.basis, &rows, &response.weights, &response.working);
        Example { rows, response, penalty, meshes, products }
    }

    fn model(&self) -> Reml<'_> {
        self.meshes.model(&self.products, &self.penalty)
    }

    /// What gives a term's coefficient at each row from the unknowns.
    fn interpolation(&self, term: usize) -> Mat<f64> {
        let basis = &self.meshes.basis;
        let mut matrix = Mat::zeros(self.rows.len(), basis.size());
        for row in 0..self.rows.len() {
            matrix[(row, basis.means().start + term)] = 1.0;
            let Some(field) = basis.varying.iter().position(|&it| it == term) else { continue };
            let mesh = &basis.meshes[field];
            let triangle = mesh.triangle_at(self.rows.keys[row]);
            for (node, share) in
                mesh.corners[triangle].into_iter().zip(mesh.shares(triangle, self.rows.points[row]))
            {
                matrix[(row, basis.nodes_of(field).start + node as usize)] = share;
            }
        }
        matrix
    }

    fn design(&self) -> Mat<f64> {
        let parts = [0, 1, 2].map(|term| self.interpolation(term));
        let entry = |row: usize, column| {
            (0..3).map(|term| self.rows.row(row)[term] * parts[term][(row, column)]).sum()
        };
        Mat::from_fn(self.rows.len(), self.meshes.basis.size(), entry)
    }

    /// Q⁻¹, which is 0 for a field that is left out.
    fn prior_covariance(&self, parameters: &[f64], without: Option<usize>) -> Mat<f64> {
        let basis = &self.meshes.basis;
        let mut covariance = Mat::zeros(basis.size(), basis.size());
        basis
            .means()
            .zip(&self.penalty.ridge)
            .for_each(|(mean, ridge)| covariance[(mean, mean)] = ridge.recip());
        for field in (0..2).filter(|&field| Some(field) != without) {
            let nodes = basis.nodes_of(field);
            let block = field_covariance(basis, field, parameters);
            covariance.submatrix_mut(nodes.start, nodes.start, nodes.len(), nodes.len()).copy_from(block);
        }
        covariance
    }

    /// The score, the estimate and its covariance, by kriging.
    fn krige(&self, parameters: &[f64], without: Option<usize>) -> (f64, Col<f64>, Mat<f64>) {
        let Response { weights, working, .. } = &self.response;
        let design = self.design();
        let prior = self.prior_covariance(parameters, without);
        let across = &prior * design.transpose();
        let mut marginal = &design * &across;
        (0..weights.len()).for_each(|row| marginal[(row, row)] += dispersion_of(parameters) / weights[row]);
        let factor = marginal.llt(Side::Lower).unwrap();
        let y = Col::from_fn(working.len(), |row| working[row]);
        let whitened = factor.inverse() * &y;
        let log_determinant: f64 = factor.L().diagonal().column_vector().iter().map(|it| 2.0 * it.ln()).sum();
        let constants: f64 = weights.iter().chain(&self.penalty.ridge).map(|it| it.ln()).sum();
        let fields = (0..2).filter(|&field| Some(field) != without).map(|field| field_of(parameters, field));
        let penalties: f64 = fields.flat_map(|it| self.penalty.on(it)).map(|cost| cost.value).sum();
        let score = log_determinant + y.transpose() * &whitened + constants + penalties
            - DISPERSION_OFF_ZERO * dispersion_of(parameters).ln();
        (score, &across * whitened, prior - &across * factor.inverse() * across.transpose())
    }
}

fn field_covariance(basis: &Basis, field: usize, parameters: &[f64]) -> Mat<f64> {
    let mesh = &basis.meshes[field];
    let matern = field_of(parameters, field);
    let [first, second] = matern.kappas_squared();
    let mass = Mat::from_fn(mesh.nodes(), mesh.nodes(), |a, b| if a == b { mesh.areas[a] } else { 0.0 });
    let mut stiffness = Mat::<f64>::zeros(mesh.nodes(), mesh.nodes());
    for [a, b] in mesh.legs().map(|leg| leg.map(|node| node as usize)) {
        for (row, column, value) in [(a, a, 0.5), (b, b, 0.5), (a, b, -0.5), (b, a, -0.5)] {
            stiffness[(row, column)] += value;
        }
    }
    let inverse =
        |kappa_squared| (Scale(kappa_squared) * &mass + &stiffness).llt(Side::Lower).unwrap().inverse();
    let mean = if first == second { first } else { (second - first) / (second / first).ln() };
    Scale(4.0 * std::f64::consts::PI * mean * matern.variance) * inverse(first) * &mass * inverse(second)
}

#[test]
fn the_score_the_estimate_and_its_covariance_are_those_of_kriging() {
    let example = Example::new();
    let basis = &example.meshes.basis;
    for without in [None, Some(0), Some(1)] {
        let left_out = without.map_or(0..0, |field| basis.nodes_of(field));
        let dissection = Dissection::new(&basis.pattern, &basis.supports, left_out);
        let model = Reml { dissection: &dissection, without, ..example.model() };
        let found = model.evaluate(PARAMETERS.to_vec()).unwrap();
        let inverse = model.derivatives(&found).covariance;
        let (score, estimate, covariance) = example.krige(&PARAMETERS, without);
        assert_near(found.score, score, 1e-7);
        for row in 0..basis.size() {
            assert_near(found.estimate[row], estimate[row], 1e-8);
            for (position, column) in basis.pattern.row(row) {
                assert_near(inverse[position], covariance[(row, column)], 1e-7);
            }
        }
    }
}

#[test]
fn the_derivatives_are_those_of_small_differences() {
    let example = Example::new();
    assert_derivatives(example.model(), &PARAMETERS);

    // The global term stands for a curve, whose ln τ² follows the parameters of the fields.
    let penalty = Penalty { curves: vec![Roughness(vec![(1, 2.0)])], ..example.penalty.clone() };
    let parameters = [&PARAMETERS[..4], &[-3.0], &PARAMETERS[4..]].concat();
    assert_derivatives(Reml { penalty: &penalty, ..example.model() }, &parameters);
}

fn assert_derivatives(model: Reml<'_>, at: &[f64]) {
    const STEP: f64 = 1e-4;
    let derivatives = model.derivatives(&model.evaluate(at.to_vec()).unwrap());
    for index in 0..at.len() {
        let [below, above] = [-STEP, STEP].map(|step| {
            let mut parameters = at.to_vec();
            parameters[index] += step;
            model.evaluate(parameters).unwrap()
        });
        assert_near(derivatives.gradient[index], (above.score - below.score) / (2.0 * STEP), 1e-5);
        for (unknown, (above, below)) in above.estimate.iter().zip(&below.estimate).enumerate() {
            assert_near(derivatives.estimate_slopes[(index, unknown)], (above - below) / (2.0 * STEP), 1e-6);
        }
    }
}

#[test]
fn coefficients_their_errors_and_the_trace_follow_from_the_whole_covariance() {
    let example = Example::new();
    let model = example.model();
    let found = model.evaluate(PARAMETERS.to_vec()).unwrap();
    let derivatives = model.derivatives(&found);
    let fields = [0, 1].map(|field| field_of(&PARAMETERS, field));
    let posterior = Posterior {
        basis: model.basis,
        fields: &fields,
        estimate: &found.estimate,
        covariance: &derivatives.covariance,
    };
    let parts = [(0, 1.0), (1, -0.7), (2, 2.0)];
    let write = |row: usize, local: &Local, out: &mut [f64]| {
        out[..3].copy_from_slice(&local.contrast(&parts));
        out[2] = local.variance_of(example.rows.row(row));
    };
    let locals = posterior.at(&example.rows, 3, &write, &Monitor::new()).unwrap();

    let (_, estimate, covariance) = example.krige(&PARAMETERS, None);
    let [first, second, third] = parts.map(|(term, factor)| Scale(factor) * example.interpolation(term));
    let contrast = first + second + third;
    let values = &contrast * estimate;
    let variances = &contrast * &covariance * contrast.transpose();
    let fitted_variances = example.design() * &covariance * example.design().transpose();
    let mut trace = 0.0;
    for (row, local) in locals.chunks(3).enumerate() {
        assert_near(local[0], values[row], 1e-8);
        assert_near(local[1], variances[(row, row)], 1e-8);
        assert_near(local[2], fitted_variances[(row, row)], 1e-8);
        trace += example.response.weights[row] * fitted_variances[(row, row)] / dispersion_of(&PARAMETERS);
    }
    assert_near(derivatives.effective_parameters.iter().sum(), trace, 1e-6);
}

#[test]
fn draws_have_the_covariance_of_the_estimate() {
    let example = Example::new();
    let size = example.meshes.basis.size();
    let root =
        example.model().evaluate(PARAMETERS.to_vec()).unwrap().factor.correlate(Mat::identity(size, size));
    let (_, _, covariance) = example.krige(&PARAMETERS, None);
    assert_near((root.transpose() * &root - covariance).norm_max(), 0.0, 1e-7);
}

#[test]
fn the_sums_over_blocks_of_rows_add_up() {
    let Example { rows, response, meshes, products, .. } = Example::new();
    let of_block =
        |block| CrossProducts::of_block(&meshes.basis, &rows, block, &response.weights, &response.working);
    let mut sums = of_block(0..31);
    sums.add(&of_block(31..rows.len()));
    assert_eq!(sums.rows, products.rows);
    assert_near(sums.yy, products.yy, 1e-10);
    let pairs = sums.zz.iter().zip(&products.zz).chain(sums.zy.iter().zip(&products.zy));
    pairs.for_each(|(&sum, &whole)| assert_near(sum, whole, 1e-10));
}
