//! Whole fits to data whose truth is known, and what must not change a fit.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Gamma, Poisson};

use super::{World, assert_near, case, normal, solved};
use crate::error::Error;
use crate::family::{Case, Family};
use crate::monitor::Monitor;
use crate::svc::algorithm::{Problem, Solution};
use crate::svc::model::Estimates;

/// Checks the cover of each term, that only the real effect is marked, and the tests of variation.
#[track_caller]
fn assert_recovered(world: &World, problem: Problem<'_>) -> Solution {
    let (solution, Estimates { beta, std_errors, .. }) = solved(Problem { test_variation: true, ..problem });
    let share = |term: usize, holds: &dyn Fn(usize) -> bool| {
        (term..beta.len()).step_by(3).filter(|&at| holds(at)).count() as f64 / world.places.len() as f64
    };
    for term in 0..3 {
        let cover = share(term, &|at| (beta[at] - world.beta[at]).abs() < 1.96 * std_errors[at]);
        assert!(cover > 0.85, "term {term} is covered at {cover} of the places");
    }
    let [null, real] = [1, 2].map(|term| {
        let critical = solution.critical_t(term, 0.95);
        share(term, &|at| beta[at].abs() > critical * std_errors[at])
    });
    assert!(null == 0.0 && real > 0.8, "{null} and {real} of the places are marked");
    let [hill, flat, ramp] = [0, 1, 2].map(|term| solution.fields[term].unwrap().p_value.unwrap());
    assert!(hill < 0.01 && flat > 0.05 && ramp < 0.01, "the p-values are {hill}, {flat} and {ramp}");
    solution
}

fn poisson(random: &mut ChaCha8Rng, mean: f64) -> f64 {
    Poisson::new(mean).unwrap().sample(random)
}

/// A factor of mean 1 and variance 0.1.
fn frailty(random: &mut ChaCha8Rng) -> f64 {
    Gamma::new(10.0, 0.1).unwrap().sample(random)
}

#[test]
fn gaussian_surfaces_and_their_dispersion_are_recovered() {
    let world = World::gaussian(600);
    let solution = assert_recovered(&world, world.problem());
    assert_near(solution.model.dispersion, 0.09, 0.015);
    assert_near(solution.leverage.iter().sum(), solution.effective_parameters.iter().sum(), 1e-5);
}

#[test]
fn each_family_is_recovered_with_its_offset_or_trials() {
    for family in [Family::Poisson, Family::NegativeBinomial, Family::Gamma, Family::Binomial] {
        let world = World::new(900, |random, _, eta| {
            let offset = 1.0 + 2.0 * random.random::<f64>();
            let mean = (eta + offset).exp();
            let y = match family {
                Family::Poisson => poisson(random, mean),
                Family::Gamma => mean * frailty(random),
                Family::NegativeBinomial => {
                    let factor = frailty(random);
                    poisson(random, mean * factor)
                }
                _ => {
                    let successes =
                        (0..40).filter(|_| random.random_bool(1.0 / (1.0 + (-eta).exp()))).count();
                    return Case { y: successes as f64 / 40.0, prior: 40.0, offset: 0.0, trials: 40.0 };
                }
            };
            Case { offset, ..case(y) }
        });
        let solution = assert_recovered(&world, Problem { family, ..world.problem() });
        assert_near(solution.alpha, if family == Family::NegativeBinomial { 0.1 } else { 0.0 }, 0.025);
        assert_near(solution.model.dispersion, if family == Family::Gamma { 0.1 } else { 1.0 }, 0.02);
    }
}

#[test]
fn unequal_variance_is_recovered() {
    let deviation = |[_, north]: [f64; 2]| 0.1 * (2.0 * north).exp();
    let world = World::new(900, |random, place, mean| case(mean + deviation(place) * normal(random)));
    let solution = assert_recovered(&world, Problem { heteroskedastic: true, ..world.problem() });
    let dispersions = solution
        .model
        .at(solution.model.absorbed, &world.places, &world.x, &Monitor::new())
        .unwrap()
        .dispersion;
    let error = |(&place, found): (&[f64; 2], f64)| (found.sqrt() / deviation(place)).ln().abs();
    assert_near(world.places.iter().zip(dispersions).map(error).sum::<f64>() / 900.0, 0.0, 0.12);
}

#[test]
fn units_the_order_of_rows_and_rows_of_no_weight_change_nothing() {
    let world = World::gaussian(200);
    let (solution, estimates) = solved(world.problem());
    let mut places: Vec<_> = world.places.iter().rev().map(|place| place.map(|it| 4e6 + 1e3 * it)).collect();
    let mut x: Vec<_> = world.x.chunks(3).rev().flat_map(|x| [1.0, x[1] + 1e4, x[2] / 50.0]).collect();
    let mut cases: Vec<_> =
        world.cases.iter().rev().map(|it| Case { y: 1e6 * it.y, prior: 7.0, ..*it }).collect();
    places.push([0.0, 0.0]);
    x.extend([1.0, 3.0, 9.0]);
    cases.push(Case { prior: 0.0, ..case(1e9) });
    let (other, changed) = solved(Problem { places: &places, x: &x, cases: &cases, ..world.problem() });
    for row in 0..200 {
        let [here, there] = [row, 199 - row];
        assert_near(changed.linear[there] / 1e6, estimates.linear[here], 1e-6);
        assert_near(changed.beta[3 * there + 2] / 5e7, estimates.beta[3 * here + 2], 1e-6);
        assert_near(changed.std_errors[3 * there + 2] / 5e7, estimates.std_errors[3 * here + 2], 1e-6);
    }
    assert_near(other.fields[0].unwrap().range / solution.fields[0].unwrap().range, 1e3, 1e-2);
}

#[test]
fn the_number_of_threads_changes_no_digit() {
    let world = World::gaussian(3200);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (solution, estimates) =
            pool.install(|| solved(Problem { test_variation: true, ..world.problem() }));
        (
            estimates.beta,
            estimates.std_errors,
            solution.critical_t(1, 0.95),
            solution.fields[1].unwrap().p_value,
        )
    });
    assert_eq!(one, three);
}

#[test]
fn global_terms_are_constant_and_all_of_them_are_least_squares() {
    let world = World::gaussian(200);
    let (solution, estimates) = solved(Problem { global: &[true, false, true], ..world.problem() });
    for row in estimates.beta.chunks(3) {
        assert_eq!([row[0], row[2]], [estimates.beta[0], estimates.beta[2]]);
    }
    assert!(solution.critical_t(0, 0.95) < 2.0 && solution.critical_t(1, 0.95) > 2.3);

    let (solution, estimates) = solved(Problem { global: &[true; 3], ..world.problem() });
    let residuals: Vec<f64> =
        world.cases.iter().zip(&estimates.linear).map(|(case, fit)| case.y - fit).collect();
    for term in 0..3 {
        assert_near(residuals.iter().zip(world.x.chunks(3)).map(|(e, x)| e * x[term]).sum(), 0.0, 1e-8);
    }
    assert_near(residuals.iter().map(|e| e * e).sum::<f64>() / 195.0 / solution.model.dispersion, 1.0, 0.015);
}

#[test]
fn far_from_the_data_a_coefficient_is_its_mean_and_as_uncertain_as_its_field() {
    let world = World::gaussian(200);
    let (solution, _) = solved(world.problem());
    let places = [[0.5, 0.5], [1.4, 0.5], [1e3, 0.5], [-70.0, 1e9]];
    let far = solution
        .model
        .at(solution.model.absorbed, &places, &[1.0, 1.5, 1.0].repeat(4), &Monitor::new())
        .unwrap();
    assert!(far.linear_variance.is_sorted());
    assert_near(far.beta[8], far.beta[11], 1e-12);
    assert!(far.std_errors[8] > solution.fields[2].unwrap().sd);
}

#[test]
fn few_places_an_exact_fit_and_cancelling_end_in_errors() {
    let world = World::gaussian(60);
    let message = |problem: Problem<'_>| problem.solve(&Monitor::new()).unwrap_err().to_string();
    for count in [1, 4] {
        let places: Vec<_> = (0..60).map(|row| world.places[row % count]).collect();
        for sphere in [false, true] {
            assert!(
                message(Problem { places: &places, sphere, ..world.problem() })
                    .ends_with(&format!("have {count}"))
            );
        }
    }
    let exact: Vec<_> = world.x.chunks(3).map(|x| case(2.0 + x[1] - x[2])).collect();
    assert!(message(Problem { cases: &exact, ..world.problem() }).contains("exactly"));
    let monitor = Monitor::new();
    monitor.cancel();
    assert_eq!(world.problem().solve(&monitor).unwrap_err(), Error::Cancelled);
}
