//! The methods against their definitions, worked out plainly.

mod invariance;
mod plain;
mod special;

use crate::engine::Window;
use crate::testing::{normals, space, surfaces};
use crate::weights::BandwidthValue;
use crate::{
    Autocorrelation, Column, Density, Discriminant, Kernel, Metric, Monitor, Output, Pca, Places, Stats,
    Table, Values, Weighting,
};

/// `y`, `a` and `b` vary smoothly; `steps` has many ties; `east` and `coin` hold 0 and 1; and `kind` has
/// three classes, of which one is absent from the west.
fn sample(n: usize) -> (Table, Places) {
    let (table, places) = surfaces(n, 5);
    let y = values(&table, "y");
    let noise = normals(n, 77);
    let kind = |i: usize| {
        let class = if y[i] + noise[i] < 3.0 {
            "low"
        } else if places.coordinates().0[i] > 5.0 {
            "east"
        } else {
            "west"
        };
        Some(class.to_owned())
    };
    let mut columns = table.into_columns();
    columns.extend([
        Column::real("steps", y.iter().map(|y| y.round() + 1e6).collect()),
        Column::real("coin", noise.iter().map(|&noise| f64::from(noise > 0.0)).collect()),
        Column::new("kind", Values::Text((0..n).map(kind).collect())),
    ]);
    (Table::new(columns).unwrap(), places)
}

fn values(table: &Table, name: &str) -> Vec<f64> {
    table.column(name).unwrap().numbers().unwrap().into_owned()
}

fn weighting(kernel: Kernel, bandwidth: &str) -> Weighting {
    let bandwidth = bandwidth.parse().unwrap();
    let metric = Some(Metric::Euclidean);
    Weighting { kernel, bandwidth, metric, ..Weighting::default() }
}

/// Some rows of the table, each with the kernel's weight on every row.
fn plain_weights(places: &Places, weighting: &Weighting) -> Vec<(usize, Vec<f64>)> {
    let space = space(places, weighting.metric.unwrap());
    let n = places.rows();
    let bandwidth: BandwidthValue = weighting.bandwidth.single(n).unwrap().unwrap();
    let window = Window::new(&space, weighting.kernel, bandwidth, &Monitor::new()).unwrap();
    let around = |place: usize| {
        let mut weights = vec![0.0; n];
        window
            .plain_neighborhood(place)
            .iter()
            .for_each(|(other, weight)| weights[space.points.row(other)] = weight);
        (space.points.row(place), weights)
    };
    (0..n).step_by(n / 23).map(around).collect()
}

/// Every method on [`sample`], the robust one too, with a few shuffles.
fn run_all((table, places): (&Table, &Places), weighting: &Weighting) -> Vec<Output> {
    let monitor = &Monitor::new();
    let weighting = || weighting.clone();
    let stats =
        Stats { weighting: weighting(), permutations: 9, ..Stats::new(["y", "steps", "east", "coin"]) };
    let pca = Pca { weighting: weighting(), permutations: 9, ..Pca::new(["y", "a", "b"]) };
    let robust = Pca { robust: true, permutations: 0, ..pca.clone() };
    let classes = Discriminant {
        weighting: weighting(),
        quadratic: true,
        ..Discriminant::new("kind ~ y + a".parse().unwrap())
    };
    let moran = Autocorrelation { weighting: weighting(), ..Autocorrelation::new("y") };
    vec![
        stats.fit(table, places, monitor).unwrap().into_output(),
        pca.fit(table, places, monitor).unwrap().into_output(),
        robust.fit(table, places, monitor).unwrap().into_output(),
        classes.fit(table, places, monitor).unwrap().into_output(),
        moran.fit(table, places, monitor).unwrap().into_output(),
        Density { weighting: weighting(), ..Density::new("y") }
            .fit(table, places, monitor)
            .unwrap()
            .into_output(),
    ]
}

#[track_caller]
fn assert_warns(output: &Output, text: &str) {
    assert!(
        output.warnings().any(|warning| warning.contains(text)),
        "{text}: {}",
        output.summary["warnings"]
    );
}
