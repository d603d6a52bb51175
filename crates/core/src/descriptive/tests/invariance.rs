//! What must change nothing, and what equal weights must give.

use super::*;
use crate::inference::permutation::shuffled;
use crate::testing::assert_close_with_gaps;
use crate::testing::{assert_close, georgia, key, numbers};

fn reordered(column: &Column, order: &[usize]) -> Column {
    let values = match &column.values {
        Values::Real(cells) => Values::Real(order.iter().map(|&row| cells[row]).collect()),
        Values::Integer(cells) => Values::Integer(order.iter().map(|&row| cells[row]).collect()),
        Values::Text(cells) => Values::Text(order.iter().map(|&row| cells[row].clone()).collect()),
    };
    Column::new(column.name.clone(), values)
}

#[track_caller]
fn assert_same(a: &Column, b: &Column, tolerance: f64) {
    match (&a.values, &b.values) {
        (Values::Real(x), Values::Real(y)) => assert_close_with_gaps(x, y, tolerance, &a.name),
        _ => assert_eq!(a, b),
    }
}

#[test]
fn the_order_of_the_rows_changes_nothing() {
    let (table, places) = sample(200);
    let order = shuffled(&(0..200).collect::<Vec<_>>(), 1, 0);
    let other_table =
        Table::new(table.columns().iter().map(|column| reordered(column, &order)).collect()).unwrap();
    let (x, y) = order.iter().map(|&row| (places.coordinates().0[row], places.coordinates().1[row])).unzip();
    let other_places = Places::new(x, y).unwrap();
    for weighting in [weighting(Kernel::Bisquare, "adaptive"), weighting(Kernel::Boxcar, "adaptive:40")] {
        let others = run_all((&other_table, &other_places), &weighting);
        for (first, second) in run_all((&table, &places), &weighting).iter().zip(others) {
            assert_eq!(first.summary["bandwidth"], second.summary["bandwidth"]);
            assert_eq!(first.summary["warnings"], second.summary["warnings"]);
            for (a, b) in first.columns.iter().zip(&second.columns) {
                assert_same(&reordered(a, &order), b, 1e-8);
            }
        }
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (table, places) = sample(200);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            format!("{:?}", run_all((&table, &places), &weighting(Kernel::Bisquare, "adaptive:50")))
        })
    });
    assert!(one == three);
}

#[test]
fn the_rows_own_places_give_the_same_when_asked_for_as_others() {
    let (table, places) = sample(200);
    let monitor = &Monitor::new();
    let weighting = || weighting(Kernel::Tricube, "adaptive:50");
    let stats = Stats { weighting: weighting(), permutations: 9, ..Stats::new(["y", "a"]) };
    let stats = stats.fit(&table, &places, monitor).unwrap();
    let pca =
        Pca { weighting: weighting(), ..Pca::new(["y", "a", "b"]) }.fit(&table, &places, monitor).unwrap();
    let density =
        Density { weighting: weighting(), ..Density::new("y") }.fit(&table, &places, monitor).unwrap();
    let moran = Autocorrelation { weighting: weighting(), ..Autocorrelation::new("y") };
    let moran = moran.fit(&table, &places, monitor).unwrap();
    for (own, other, omitted) in [
        (stats.output(), stats.at(&places, monitor), 0),
        (pca.output(), pca.at(&places, monitor), 4),
        (density.output(), density.at(&places, monitor), 0),
        (moran.output(), moran.at(&places, monitor), 5),
    ] {
        let columns = other.unwrap().columns;
        assert_eq!(columns.len() + omitted, own.columns.len());
        columns.iter().for_each(|column| assert_same(column, own.column(&column.name).unwrap(), 1e-10));
    }
}

#[test]
fn a_row_is_classified_as_it_would_be_predicted_without_it() {
    let (table, places) = sample(200);
    let monitor = &Monitor::new();
    let weighting = weighting(Kernel::Gaussian, "fixed:3");
    let rule = Discriminant { weighting, ..Discriminant::new("kind ~ y + a".parse().unwrap()) };
    let mut x = places.coordinates().0.to_vec();
    let y = places.coordinates().1.to_vec();
    x[7] = f64::NAN;
    let without = rule.fit(&table, &Places::new(x, y).unwrap(), monitor).unwrap();
    let own = rule.fit(&table, &places, monitor).unwrap();
    let predicted = without.predict(&table, &places, monitor).unwrap();
    for name in ["probability_east", "probability_low", "probability_west", "entropy"] {
        assert_close(&numbers(&predicted, name)[7..8], &numbers(own.output(), name)[7..8], 1e-10, name);
    }
}

/// The figures are those of NumPy and SciPy for the whole of Georgia.
#[test]
fn equal_weights_give_the_ordinary_statistics() {
    let (table, places) = georgia("X", "Y");
    let monitor = &Monitor::new();
    for weighting in
        [weighting(Kernel::Bisquare, "adaptive:global"), weighting(Kernel::Boxcar, "adaptive:159")]
    {
        let stats =
            Stats { weighting: weighting.clone(), trim: 10.0 / 159.0, ..Stats::new(["PctBach", "PctRural"]) };
        let pca = Pca { weighting, ..Pca::new(["PctBach", "PctRural", "PctPov"]) };
        let stats = stats.fit(&table, &places, monitor).unwrap();
        let pca = pca.fit(&table, &places, monitor).unwrap();
        for (output, name, wanted) in [
            (stats.output(), "mean_PctBach", 10.9471698113),
            (stats.output(), "sd_PctBach", 5.6790889884),
            (stats.output(), "skewness_PctBach", 2.2579086617),
            (stats.output(), "median_PctBach", 9.4),
            (stats.output(), "iqr_PctBach", 4.4),
            (stats.output(), "trimmed_mean_PctBach", 10.1287769784),
            (stats.output(), "pearson_PctBach_PctRural", -0.6188556334),
            (stats.output(), "spearman_PctBach_PctRural", -0.5403492011),
            (pca.output(), "eigenvalue_1", 1.8244160566),
            (pca.output(), "eigenvalue_2", 0.8425061027),
        ] {
            assert_close(numbers(output, name), &[wanted; 159], 1e-9, name);
        }
        assert!(numbers(stats.output(), "z_mean_PctBach").iter().all(|z| z.abs() < 1e-9));
        assert_close(
            numbers(pca.output(), "share_2"),
            &[key(pca.output(), "global/share/1"); 159],
            1e-10,
            "share",
        );
    }
}
