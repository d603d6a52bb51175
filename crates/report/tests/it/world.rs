//! Data on a square grid whose true coefficients are known, and real fits to them.

use geoweight_core::results::Results;
use geoweight_core::{Column, Gwr, Monitor, Places, Table};

pub struct World {
    pub coords: Vec<[f64; 2]>,
    pub places: Places,
    pub table: Table,
}

/// Seeded numbers between −0.5 and 0.5, from Knuth's linear congruential generator.
pub fn uniform(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64 - 0.5
    }
}

impl World {
    /// A grid of `side` rows of as many places, with these columns:
    ///
    /// - `slope`, `steady` and `idle` are independent predictors, and `twin` is nearly `steady`.
    /// - In `y`, the coefficient of `slope` runs from −2 in the south to 2 in the north, that of
    ///   `steady` is 2 everywhere, and `idle` has no effect.
    /// - In `even`, only `steady` has an effect.
    /// - `cases` is a count, with the exposure `births`.
    /// - `northing` rises evenly from 0 in the south to 1 in the north.
    pub fn new(side: usize) -> World {
        let rows = side * side;
        let coords: Vec<[f64; 2]> = (0..rows).map(|row| [(row % side) as f64, (row / side) as f64]).collect();
        let mut random = uniform(7);
        let [slope, steady, idle, noise, jitter] =
            [(); 5].map(|()| Vec::from_iter((0..rows).map(|_| random())));
        let north = |row: usize| coords[row][1] / (side - 1) as f64;
        let even = |row: usize| 1.0 + 2.0 * steady[row] + 0.5 * noise[row];
        let column =
            |name: &str, value: &dyn Fn(usize) -> f64| Column::real(name, (0..rows).map(value).collect());
        let columns = vec![
            column("slope", &|row| slope[row]),
            column("steady", &|row| steady[row]),
            column("idle", &|row| idle[row]),
            column("twin", &|row| steady[row] + 0.01 * jitter[row]),
            column("y", &|row| even(row) + (4.0 * north(row) - 2.0) * slope[row]),
            column("even", &even),
            column("northing", &north),
            column("cases", &|row| (5.0 * even(row).exp()).round()),
            column("births", &|row| 10.0 + jitter[row]),
        ];
        let [x, y] = [0, 1].map(|axis| coords.iter().map(|at| at[axis]).collect());
        World { places: Places::new(x, y).unwrap(), table: Table::new(columns).unwrap(), coords }
    }

    pub fn fit(&self, gwr: &Gwr) -> Results {
        gwr.fit(&self.table, &self.places, &Monitor::default()).unwrap().into_results()
    }
}

pub fn gwr(formula: &str, bandwidth: &str) -> Gwr {
    let mut gwr = Gwr::new(formula.parse().unwrap());
    gwr.weighting.bandwidth = bandwidth.parse().unwrap();
    gwr
}
