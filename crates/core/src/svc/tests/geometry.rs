//! The meshes, and the fields on them, against what is known of the plane and the sphere.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::{World, assert_near};
use crate::svc::basis::Basis;
use crate::svc::matern::{FiniteElements, Matern};
use crate::svc::mesh::{Demand, Mesh, Projection, refine};
use crate::svc::rows::{Centring, Rows};
use crate::svc::sites::{Sites, sample_places};
use crate::svc::sparse::{Cholesky, Dissection};

/// A mesh of at least this many `nodes`, where the places allow it.
fn mesh_over(places: &[[f64; 2]], sphere: bool, nodes: usize) -> (Projection, Rows, Mesh) {
    let projection = Projection::new(places, sphere);
    let rows = Rows::new(&projection, &Centring::none(1), places, &vec![1.0; places.len()]);
    let information_before = (0..=places.len()).map(|count| count as f64).collect();
    let demand = Demand {
        field: Matern { variance: 1.0, range: 1.0, roughness: 0.0 },
        information_before,
        least_nodes: nodes,
    };
    let mesh = refine(&projection, &rows.keys, &rows.points, &[demand], 0.0).meshes.remove(0);
    (projection, rows, mesh)
}

/// The prior covariance between the first of two places and each of them, for a range in the unit of distances.
fn covariances(places: &[[f64; 2]], sphere: bool, field: Matern, pair: [[f64; 2]; 2]) -> [f64; 2] {
    let (projection, _, mesh) = mesh_over(places, sphere, 6000);
    let basis = Basis::new(1, vec![0], vec![mesh]);
    let mesh = &basis.meshes[0];
    let elements = FiniteElements::new(mesh, &basis.pattern, 0);
    let mut matrix = vec![0.0; basis.pattern.entries()];
    elements
        .precision(Matern { range: field.range / projection.extent, ..field })
        .unwrap()
        .add_to(&mut matrix);
    let dissection = Dissection::new(&basis.pattern, &basis.supports, basis.means());
    let weights = pair.map(|place| {
        let row = Rows::new(&projection, &Centring::none(1), &[place], &[1.0]);
        let triangle = mesh.triangle_at(row.keys[0]);
        let mut weights = vec![0.0; basis.size()];
        let shares = mesh.corners[triangle].into_iter().zip(mesh.shares(triangle, row.points[0]));
        shares.for_each(|(node, share)| weights[node as usize] = share);
        weights
    });
    let with_first = Cholesky::new(&dissection, &matrix).unwrap().solve(&weights[0]);
    weights.map(|weights| weights.iter().zip(&with_first).map(|(a, b)| a * b).sum())
}

fn smooth(range: f64) -> Matern {
    Matern { variance: 1.0, range, roughness: 0.0 }
}

/// The Matérn correlation of smoothness 1 at half the range: √2 K₁(√2).
const AT_HALF_RANGE: f64 = 0.444_342_5;

#[test]
fn a_field_on_the_plane_has_its_variance_and_its_range() {
    let places: Vec<_> =
        World::gaussian(4000).places.iter().map(|place| place.map(|it| 5e5 + 2e3 * it)).collect();
    let [variance, covariance] =
        covariances(&places, false, smooth(600.0), [[500_900.0, 501_000.0], [501_140.0, 501_180.0]]);
    assert_near(variance, 1.0, 0.04);
    assert_near(covariance, AT_HALF_RANGE, 0.02);

    let rough = Matern { roughness: 1.0, ..smooth(600.0) };
    let [variance, covariance] =
        covariances(&places, false, rough, [[500_700.0, 501_000.0], [501_300.0, 501_000.0]]);
    assert_near(variance, 1.0, 0.08);
    assert_near(covariance, 0.14, 0.01);
}

#[test]
fn a_field_on_the_whole_sphere_is_the_same_at_a_pole_and_across_the_date_line() {
    let on_sphere =
        |&[east, north]: &[f64; 2]| [360.0 * east - 180.0, (2.0 * north - 1.0).asin().to_degrees()];
    let places: Vec<_> = World::gaussian(8000).places.iter().map(on_sphere).collect();
    let range = 40.0 * PI / 180.0 * 6371.0;
    for pair in [[[170.0, 0.0], [-170.0, 0.0]], [[0.0, 90.0], [33.0, 70.0]], [[20.0, -40.0], [20.0, -20.0]]] {
        let [variance, covariance] = covariances(&places, true, smooth(range), pair);
        // Curvature adds about 2% to the variance, and the mesh is coarse for this range.
        assert_near(variance, 1.02, 0.08);
        assert_near(covariance, AT_HALF_RANGE, 0.04);
    }
}

#[test]
fn a_mesh_over_clusters_holds_each_place_and_has_no_hanging_node() {
    let crowded = |place: &[f64; 2]| place.map(|it| it.powi(6));
    let places: Vec<_> = World::gaussian(500).places.iter().map(crowded).chain([[1e4, -3e3]]).collect();
    let (projection, rows, mesh) = mesh_over(&places, false, 100_000);
    assert!(projection.extent < 2.0);
    for (&key, &point) in rows.keys.iter().zip(&rows.points) {
        assert!(mesh.shares(mesh.triangle_at(key), point).iter().all(|&share| share > -1e-6));
    }
    let mut sides = HashMap::new();
    for &[a, b, c] in &mesh.corners {
        for [from, to] in [[a, b], [b, c], [c, a]] {
            *sides.entry([from.min(to), from.max(to)]).or_insert(0) += 1;
        }
    }
    // Euler's formula fails if a node lies inside a neighbour's side.
    assert_eq!(mesh.nodes() + mesh.corners.len(), sides.len() + 1);
    assert_near(mesh.areas.iter().sum::<f64>() / projection.scale([0.5; 2]).powi(2), 1.0, 1e-12);

    let depths = mesh.depths();
    assert_eq!(Mesh::from_depths(&projection, &depths).unwrap().corners, mesh.corners);
    for spoilt in [&depths[1..], &[], &[200; 7], &[0, 0, 0]] {
        assert!(Mesh::from_depths(&projection, spoilt).is_none());
    }
}

#[test]
fn a_sample_of_places_is_the_same_from_any_parts_and_stands_for_all() {
    let world = World::gaussian(6000);
    let (sample, share) = sample_places(&world.places, 1500);
    let parts = [&world.places[..4000], &world.places[3000..]].map(|part| sample_places(part, 1500).0);
    assert_eq!(sample_places(&parts.concat(), 1500), (sample, share));
    assert_eq!(sample_places(&world.places.repeat(2), 6001).1, 1.0);
    assert_near(share, 0.25, 0.02);

    let (layout, rows) = world.problem().arrange(&(0..6000).collect::<Vec<_>>(), 1500).unwrap();
    assert!(layout.sampled == share && rows.outside.iter().all(|&gap| gap == 0.0));
    let sites = Sites::of(&rows, &[1.0; 6000], share);
    assert_near(sites.keys.len() as f64, 1500.0, 150.0);
    assert_near(sites.information.iter().sum::<f64>() / 18_000.0, 1.0, 0.1);
}
