//! Data and checks that the tests share.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::engine::Space;
use crate::{Column, Metric, Output, Places, Table, Values};

pub(crate) const METRICS: [Metric; 5] =
    [Metric::Euclidean, Metric::GreatCircle, Metric::Manhattan, Metric::Chebyshev, Metric::Minkowski(1.5)];

/// Awkward places that can pass for degrees: a third in a cluster, a third on a grid with ties and
/// repeats, and the rest at random.
pub(crate) fn scatter(n: usize, seed: u64) -> Places {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut coordinate = |i: usize| match (i % 3, 10.0 * rng.random::<f64>()) {
        (0, value) => 3.0 + value / 10.0,
        (1, value) => (value * 2.0).round() / 2.0,
        (_, value) => value,
    };
    let (x, y) = (0..n).map(|i| (coordinate(i), 40.0 + coordinate(i))).unzip();
    Places::new(x, y).unwrap()
}

/// The space of all the places.
pub(crate) fn space(places: &Places, metric: Metric) -> Space {
    Space::new(places, metric, 0.0, &vec![true; places.rows()]).unwrap()
}

pub(crate) fn normals(n: usize, seed: u64) -> Vec<f64> {
    ChaCha8Rng::seed_from_u64(seed).sample_iter(StandardNormal).take(n).collect()
}

/// [`scatter`] with `y`, which has a constant intercept, a planar slope on `a` and a wavy one on `b`;
/// and `east`, a dummy that is constant in most windows.
pub(crate) fn surfaces(n: usize, seed: u64) -> (Table, Places) {
    let places = scatter(n, seed);
    let (u, v) = places.coordinates();
    let [a, b, noise] = [1, 2, 3].map(|stream| normals(n, 1000 * seed + stream));
    let y = (0..n)
        .map(|i| 3.0 + (u[i] + v[i] - 40.0) / 8.0 * a[i] + (u[i].sin() + v[i].cos()) * b[i] + 0.5 * noise[i]);
    let east = u.iter().map(|&u| f64::from(u > 7.2)).collect();
    let columns = [("y", y.collect()), ("a", a), ("b", b), ("east", east)];
    (Table::new(columns.map(|(name, values)| Column::real(name, values)).to_vec()).unwrap(), places)
}

/// The Georgia counties, placed by two of their columns.
pub(crate) fn georgia(x: &str, y: &str) -> (Table, Places) {
    let mut lines =
        include_str!("../tests/data/georgia.csv").lines().map(|line| line.split(',').collect::<Vec<_>>());
    let names = lines.next().unwrap();
    let rows = lines.collect::<Vec<_>>();
    let column = |(j, name): (usize, &&str)| {
        Column::real(*name, rows.iter().map(|row| row[j].parse().unwrap()).collect())
    };
    let table = Table::new(names.iter().enumerate().map(column).collect()).unwrap();
    let places = Places::from_columns(&table, x, y).unwrap();
    (table, places)
}

/// A result column of numbers.
pub(crate) fn numbers<'a>(output: &'a Output, name: &str) -> &'a [f64] {
    match output.column(name).map(|column| &column.values) {
        Some(Values::Real(values)) => values,
        _ => panic!("no column of numbers `{name}`"),
    }
}

/// A number of the summary, by a path such as `global/beta/a`.
pub(crate) fn key(output: &Output, path: &str) -> f64 {
    let (first, rest) = path.split_at(path.find('/').unwrap_or(path.len()));
    output.summary[first]
        .pointer(rest)
        .and_then(|value| value.as_f64())
        .unwrap_or_else(|| panic!("no `{path}`"))
}

/// Asserts that each number of `a` is within a relative `tolerance` of that of `b`. An entry that is
/// small among the others of `b` is judged by their mean size. No entry may be NaN.
#[track_caller]
pub(crate) fn assert_close(a: &[f64], b: &[f64], tolerance: f64, what: &str) {
    assert!(!b.iter().any(|value| value.is_nan()), "{what}: the expected values hold NaN");
    assert_close_with_gaps(a, b, tolerance, what);
}

/// As [`assert_close`], for lists that are NaN in the same entries, though not in all.
#[track_caller]
pub(crate) fn assert_close_with_gaps(a: &[f64], b: &[f64], tolerance: f64, what: &str) {
    assert_eq!(a.len(), b.len(), "{what}");
    assert!(b.iter().any(|value| !value.is_nan()), "{what}: there is nothing to compare");
    let typical = mean_size(b);
    for (i, (a, b)) in a.iter().zip(b).enumerate() {
        let is_near = b.is_finite() && (a - b).abs() <= tolerance * b.abs().max(typical);
        assert!(a == b || is_near || (a.is_nan() && b.is_nan()), "{what}, entry {i}: {a} against {b}");
    }
}

/// Asserts that one cell of a `column` is close to a value, as [`assert_close_with_gaps`] would judge it.
#[track_caller]
pub(crate) fn assert_cell(column: &[f64], row: usize, wanted: f64, tolerance: f64, what: &str) {
    match wanted.is_nan() {
        true => assert!(column[row].is_nan(), "{what}, row {row}: {} against an empty cell", column[row]),
        false => assert_within(column[row], wanted, tolerance * wanted.abs().max(mean_size(column)), what),
    }
}

/// Asserts that two numbers are at most a `distance` apart, for a value that may be 0.
#[track_caller]
pub(crate) fn assert_within(a: f64, b: f64, distance: f64, what: &str) {
    assert!((a - b).abs() <= distance, "{what}: {a} against {b}");
}

fn mean_size(values: &[f64]) -> f64 {
    let finite = || values.iter().filter(|value| value.is_finite());
    finite().map(|value| value.abs()).sum::<f64>() / finite().count().max(1) as f64
}

#[test]
fn closeness_is_relative_and_fails_on_gaps() {
    let holds = |a: &[f64], b: &[f64]| std::panic::catch_unwind(|| assert_close(a, b, 1e-6, "test")).is_ok();
    assert!(holds(&[1e-9, 1e-20], &[1e-9, 0.0]));
    assert!(!holds(&[2e-9], &[1e-9]) && !holds(&[f64::NAN], &[f64::NAN]) && !holds(&[1.0], &[f64::INFINITY]));
}
