//! The tests of variation and of residual autocorrelation, for a response with a family.

use geoweight_core::{Diagnostic, Family, Mgwr, Monitor, Output, Svc};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Binomial, Distribution, Gamma, Poisson};

use crate::world::{World, gwr, key};

/// The slope of `a` varies and that of `b` does not. With `patches`, the rows also share an effect on a
/// scale that no window can follow.
fn drawn(family: Family, patches: bool, seed: u64) -> World {
    let mut world = World::new(300, seed);
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let patch = |i: usize| f64::from(patches) * (14.0 * world.u[i]).sin() * (14.0 * world.v[i]).sin();
    let draw = |i: usize| {
        let eta = 0.4 * (world.slope[i] - 2.0) * world.a[i] + 0.2 * world.b[i] + patch(i);
        match family {
            Family::Binomial => {
                Binomial::new(40, 1.0 / (1.0 + (-eta).exp())).unwrap().sample(&mut random) as f64
            }
            Family::Gamma => Gamma::new(10.0, eta.exp()).unwrap().sample(&mut random),
            _ => Poisson::new(10.0 * eta.exp()).unwrap().sample(&mut random),
        }
    };
    let response = (0..300).map(draw).collect();
    world.add("y", response, 0.0);
    world.add("trials", vec![40.0; 300], 0.0);
    world
}

fn checked(world: &World, family: Family, is_multiscale: bool, diagnostic: Diagnostic) -> Output {
    let single = gwr("y ~ a + b", "adaptive:120", |gwr| {
        gwr.likelihood.family = family;
        gwr.likelihood.trials = (family == Family::Binomial).then(|| "trials".into());
        gwr.diagnostics.list = vec![diagnostic];
    });
    if !is_multiscale {
        return world.fit(&single);
    }
    let mut mgwr = Mgwr::new(single.formula);
    (mgwr.weighting, mgwr.likelihood, mgwr.diagnostics) =
        (single.weighting, single.likelihood, single.diagnostics);
    mgwr.fit(&world.table(), &world.places(), &Monitor::new()).unwrap().into_output()
}

const FAMILIES: [Family; 4] = [Family::Poisson, Family::NegativeBinomial, Family::Binomial, Family::Gamma];

fn each_model() -> impl Iterator<Item = (u64, (Family, bool))> {
    (1..).zip(FAMILIES.into_iter().flat_map(|family| [(family, false), (family, true)]))
}

#[test]
fn a_varying_slope_is_found_and_a_constant_one_is_seldom_accused() {
    let mut accused = 0;
    for (seed, (family, is_multiscale)) in each_model() {
        let output = checked(&drawn(family, false, seed), family, is_multiscale, Diagnostic::Variability);
        assert!(key(&output, "/variability/a/p") <= 0.05, "{family}");
        accused += usize::from(key(&output, "/variability/b/p") <= 0.05);
    }
    // At a level of 5%, three of eight have a chance of 0.6%.
    assert!(accused < 3);
}

#[test]
fn patches_are_found_in_the_residuals_and_noise_seldom_is() {
    let mut accused = 0;
    for (seed, (family, is_multiscale)) in each_model() {
        let [noise, patchy] = [false, true]
            .map(|patches| checked(&drawn(family, patches, seed), family, is_multiscale, Diagnostic::Moran));
        assert!(key(&patchy, "/moran/p") <= 0.05 && key(&patchy, "/global/moran/p") <= 0.05, "{family}");
        accused += usize::from(key(&noise, "/moran/p") <= 0.05);
    }
    assert!(accused < 3);
}

#[test]
fn random_fields_leave_what_their_own_model_would_unless_places_share_an_effect() {
    let mut accused = 0;
    for (seed, family) in (1..).zip([Family::Gaussian].into_iter().chain(FAMILIES)) {
        let mut svc = Svc::new("y ~ a + b".parse().unwrap());
        svc.likelihood.family = family;
        svc.likelihood.trials = (family == Family::Binomial).then(|| "trials".into());
        svc.diagnostics.list = vec![Diagnostic::Moran];
        let fit = |svc: &Svc, world: World| {
            svc.fit(&world.table(), &world.places(), &Monitor::new()).unwrap().into_output()
        };
        let noise = fit(&svc, drawn(family, false, seed));
        // A fit takes up part of the noise, so less than 0 is expected of what it leaves.
        assert!(key(&noise, "/moran/expected") < 0.0, "{family}");
        accused += usize::from(key(&noise, "/moran/p") <= 0.05);
        svc.global = vec!["Intercept".into()];
        assert!(key(&fit(&svc, drawn(family, true, seed)), "/moran/p") <= 0.05, "{family}");
    }
    assert!(accused < 2);
}
