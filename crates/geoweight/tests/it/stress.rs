//! Awkward data by the main methods. Each run must land near the known truth, or warn of the true cause,
//! or refuse and name it.

use geoweight_core::{Gwr, Kernel, Mgwr, Monitor, Output, Result, Robust};

use crate::world::{World, gwr, numbers};

const ROWS: usize = 300;

/// What is known of a world.
struct Truth {
    formula: &'static str,
    /// The term that is judged, and its coefficient at each row in the data's units.
    term: &'static str,
    beta: Vec<f64>,
    /// How far 90% of its estimates may be from that.
    tolerance: f64,
    /// A warning or refusal that holds one of these names the true cause.
    causes: &'static [&'static str],
}

/// The slope of `a` must be found, with no excuse.
fn slope(world: &World) -> Truth {
    Truth { formula: "y ~ a + b", term: "a", beta: world.slope.clone(), tolerance: 0.5, causes: &[] }
}

fn constant(world: &World, formula: &'static str, term: &'static str, beta: f64, tolerance: f64) -> Truth {
    Truth { formula, term, beta: world.each(|_| beta), tolerance, causes: &[] }
}

fn scaled(world: &mut World, unit: f64) -> Truth {
    world.add("a", world.each(|i| unit * world.a[i]), 0.0);
    Truth { beta: world.each(|i| world.slope[i] / unit), tolerance: 0.5 / unit, ..slope(world) }
}

type Generator = fn(&mut World) -> Truth;

const GENERATORS: &[(&str, Generator)] = &[
    ("a regional dummy", |it| {
        it.add("zone", it.each(|i| f64::from(it.u[i] > 0.5)), 1.5);
        constant(it, "y ~ a + b + zone", "zone", 1.5, 1.2)
    }),
    ("the intercept beside a regional dummy", |it| {
        it.add("zone", it.each(|i| f64::from(it.v[i] > 0.5)), 4.0);
        constant(it, "y ~ a + b + zone", "Intercept", 2.0, 0.7)
    }),
    ("a rare dummy", |it| {
        it.add("rare", it.each(|i| f64::from(i % 40 == 0)), 3.0);
        constant(it, "y ~ a + b + rare", "rare", 3.0, 1.8)
    }),
    ("an absent base level", |it| {
        it.add_kinds();
        constant(it, "y ~ a + b + kind", "kind[flat]", 1.0, 0.9)
    }),
    ("districts as a factor", |it| {
        it.add_factor("district", |it, i| (format!("d{}", (4.0 * it.v[i]) as u8), (4.0 * it.v[i]).floor()));
        Truth { formula: "y ~ a + b + district", ..slope(it) }
    }),
    ("a date as text", |it| {
        it.add_factor("date", |_, i| (format!("2020-{:02}-{:02}", 1 + i % 12, 1 + i / 12), 0.0));
        Truth { formula: "y ~ a + b + date", causes: &["days(", "years("], ..slope(it) }
    }),
    ("an identifier as text", |it| {
        it.add_factor("id", |_, i| (format!("house {i}"), 0.0));
        Truth { formula: "y ~ a + b + id", causes: &["`id`"], ..slope(it) }
    }),
    ("a term that is measured by site", |it| {
        it.place(|it, i| (it.u[i / 10], it.v[i / 10]));
        let by_site = it.normals();
        it.add("soil", it.each(|i| by_site[i / 10]), 0.7);
        constant(it, "y ~ a + b + soil", "soil", 0.7, 0.4)
    }),
    ("a panel", |it| {
        it.place(|it, i| (it.u[i / 3], it.v[i / 3]));
        slope(it)
    }),
    ("a stack at one point", |it| {
        it.place(|it, i| (it.u[i.max(80)], it.v[i.max(80)]));
        Truth { tolerance: 0.6, ..slope(it) }
    }),
    ("rows that a join has repeated", |it| {
        it.place(|it, i| (it.u[i / 6], it.v[i / 6]));
        for values in [&mut it.a, &mut it.b, &mut it.rest] {
            *values = (0..ROWS).map(|i| values[i / 6]).collect();
        }
        Truth { causes: &["repeat", "duplicate"], ..slope(it) }
    }),
    ("coordinates rounded to a coarse grid", |it| {
        it.place(|it, i| ((6.0 * it.u[i]).round() / 6.0, (6.0 * it.v[i]).round() / 6.0));
        slope(it)
    }),
    ("places along a road", |it| {
        it.place(|it, i| (it.u[i], 0.3));
        slope(it)
    }),
    ("two distant towns", |it| {
        it.place(|it, i| ((i % 2) as f64 + 0.01 * it.u[i], 0.01 * it.v[i]));
        slope(it)
    }),
    ("one place far from all others", |it| {
        it.v[0] = 500.0;
        slope(it)
    }),
    ("a dense core and empty outskirts", |it| {
        it.place(|it, i| (0.5 + 4.0 * (it.u[i] - 0.5).powi(3), 0.5 + 4.0 * (it.v[i] - 0.5).powi(3)));
        slope(it)
    }),
    ("an uncentred year", |it| {
        it.add("b", it.each(|i| 2000.0 + it.b[i]), 0.0);
        constant(it, "y ~ a + b", "b", 0.5, 0.3)
    }),
    ("huge units", |it| scaled(it, 1e9)),
    ("tiny units", |it| scaled(it, 1e-9)),
    ("a response far from 0", |it| {
        it.rest = it.each(|i| it.rest[i] + 1e9);
        slope(it)
    }),
    ("a twin of a term", |it| {
        let noise = it.normals();
        it.add("twin", it.each(|i| it.a[i] + 0.01 * noise[i]), 0.0);
        Truth { formula: "y ~ a + b + twin", causes: &["collinear"], ..slope(it) }
    }),
    ("the same term twice", |it| {
        it.add("double", it.each(|i| 2.0 * it.a[i]), 0.0);
        Truth { formula: "y ~ a + b + double", causes: &["collinear"], ..slope(it) }
    }),
    ("shares that sum to 100 but for rounding", |it| {
        it.add("c", it.each(|i| (100.0 * (100.0 - it.a[i] - it.b[i])).round() / 100.0), 0.0);
        Truth { formula: "y ~ a + b + c", causes: &["collinear"], ..slope(it) }
    }),
    ("a code in a predictor", |it| {
        it.add("a", it.each(|i| if i == 5 { -9999.0 } else { it.a[i] }), 0.0);
        Truth { causes: &["9999"], ..slope(it) }
    }),
    ("a code in the response", |it| {
        let y = it.y();
        it.add("y", it.each(|i| if i == 5 { 999_999.0 } else { y[i] }), 0.0);
        Truth { causes: &["999999"], ..slope(it) }
    }),
    ("a predictor that holds the response", |it| {
        let y = it.y();
        it.add("leak", it.each(|i| 2.0 * y[i]), 0.0);
        Truth { formula: "y ~ a + b + leak", causes: &["residual"], ..slope(it) }
    }),
    ("many missing values", |it| {
        it.add("b", it.each(|i| if i % 3 == 0 { f64::NAN } else { it.b[i] }), 0.0);
        slope(it)
    }),
    ("errors with heavy tails", |it| {
        it.rest = it.each(|i| it.rest[i].powi(3));
        Truth { tolerance: 0.6, ..slope(it) }
    }),
    ("errors that grow to the north", |it| {
        it.rest = it.each(|i| it.rest[i] * (0.1 + 2.0 * it.v[i]));
        slope(it)
    }),
    ("a predictor with a long tail", |it| {
        it.a = it.each(|i| it.a[i].exp());
        slope(it)
    }),
    ("a predictor with a spatial trend", |it| {
        it.b = it.each(|i| 0.5 * it.b[i] + 5.0 * it.v[i]);
        constant(it, "y ~ a + b", "b", 0.5, 0.4)
    }),
    ("a predictor that is 0 in the west", |it| {
        it.b = it.each(|i| if it.u[i] < 0.5 { 0.0 } else { it.b[i] });
        Truth { causes: &["`b` is constant"], ..constant(it, "y ~ a + b", "b", 0.5, 0.6) }
    }),
];

/// Why a run is a plausible wrong answer, if it is one.
fn fault(run: Result<Output>, truth: &Truth) -> Option<String> {
    let names_cause = |text: &str| truth.causes.iter().any(|cause| text.contains(cause));
    let output = match run {
        Ok(output) if output.warnings().any(names_cause) => return None,
        Ok(output) => output,
        Err(error) => return (!names_cause(&error.to_string())).then(|| format!("refused: {error}")),
    };
    let prefix = if output.summary["standardized"] == true { "beta_original" } else { "beta" };
    let estimates = numbers(&output, &format!("{prefix}_{}", truth.term));
    let misses = estimates.iter().zip(&truth.beta).map(|(estimate, beta)| (estimate - beta).abs());
    let mut misses = Vec::from_iter(misses.filter(|miss| !miss.is_nan()));
    misses.sort_by(f64::total_cmp);
    let miss = misses.get(misses.len() * 9 / 10).filter(|_| misses.len() >= ROWS / 10);
    miss.is_none_or(|&miss| miss > truth.tolerance)
        .then(|| format!("{} estimates, off by {miss:?}", misses.len()))
}

fn stress(method: impl Fn(&World, &str) -> Result<Output>) {
    let mut faults = Vec::new();
    for (seed, (name, generate)) in (0..).zip(GENERATORS) {
        let mut world = World::new(ROWS, seed);
        let truth = generate(&mut world);
        faults.extend(fault(method(&world, truth.formula), &truth).map(|fault| format!("{name}: {fault}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn stress_gwr(change: fn(&mut Gwr)) {
    stress(|world, formula| {
        Ok(gwr(formula, "adaptive", change)
            .fit(&world.table(), &world.places(), &Monitor::new())?
            .into_output())
    });
}

#[test]
fn plain_gwr() {
    stress_gwr(|_| ());
}

#[test]
fn gwr_with_a_gaussian_kernel() {
    stress_gwr(|gwr| gwr.weighting.kernel = Kernel::Gaussian);
}

#[test]
fn robust_gwr() {
    stress_gwr(|gwr| gwr.robust = Some(Robust::Filter));
}

#[test]
fn mgwr() {
    stress(|world, formula| {
        Ok(Mgwr::new(formula.parse()?).fit(&world.table(), &world.places(), &Monitor::new())?.into_output())
    });
}
