//! Whether a map of coefficients can be believed: the rates of `svc`, and of each kind of standard error.

use geoweight_core::{Family, Gwr, Likelihood, Mgwr, Monitor, Output, Result, StandardErrors, Svc, Table};

use crate::figures::{Figure, Study, column, cover, header, key, mean, row, truth};
use crate::world::{
    CORRELATED, COUNTS, CURVED, FLAT, FLAT_COUNTS, HALF, HEAVY, Noise, OTHERS, Rows, TERMS, Truth, UNEQUAL,
    World, formula, georgia, grid,
};

const TRUTHS: [(&str, Truth); 8] = [
    ("Nothing varies", FLAT),
    ("Slope constant", OTHERS),
    ("Half the map", HALF),
    ("Counts, nothing varies", FLAT_COUNTS),
    ("Counts", COUNTS),
    ("Unequal errors", UNEQUAL),
    ("Heavy tails", HEAVY),
    ("Curved effect", CURVED),
];

fn likelihood(truth: Truth) -> Likelihood {
    let mut likelihood = Likelihood::default();
    if truth.noise == Noise::Counts {
        likelihood.family = Family::Poisson;
        likelihood.exposure = Some("exposure".into());
    }
    likelihood
}

/// The cover of each term; whether any place is marked where a slope is 0; and the share that is marked of
/// the places where β₂ is not.
fn rates(output: &Output, table: &Table) -> Result<Vec<f64>> {
    let mut rates = TERMS.iter().map(|term| cover(output, table, term)).collect::<Result<Vec<_>>>()?;
    let [first, second] = ["x1", "x2"].map(|term| column(output, &format!("significant_{term}")));
    let (real, null): (Vec<_>, Vec<_>) =
        second?.into_iter().zip(truth(table, "x2")?).partition(|it| it.1 != 0.0);
    let marks_null = if null.is_empty() { first?.contains(&1.0) } else { null.iter().any(|it| it.0 == 1.0) };
    rates.extend([f64::from(marks_null), mean(real.iter().map(|it| f64::from(it.0 == 1.0)))]);
    Ok(rates)
}

/// The cover, the findings and the test of variation of `svc`.
pub fn fields(study: &mut Study) -> Result<()> {
    header("Places | Truth | Cover of β₀ | β₁ | β₂ | False findings | Found | β₁ varies | β₂ varies");
    for map in [grid(15), georgia()] {
        let places = map.0.clone();
        let world = World::new(map, CORRELATED);
        let modelled = [("Unequal errors, modelled", UNEQUAL, true), ("Heavy tails, modelled", HEAVY, true)];
        for (name, truth, heteroskedastic) in TRUTHS.map(|it| (it.0, it.1, false)).into_iter().chain(modelled)
        {
            let mut svc = Svc::new(formula());
            svc.likelihood = likelihood(truth);
            svc.heteroskedastic = heteroskedastic;
            let figures = study.repeat(|seed| {
                let [(table, places), _] = world.draw(truth, seed)?;
                let fit = svc.fit(&table, &places, &Monitor::new())?;
                let varies = |term| f64::from(key(fit.output(), &format!("variability/{term}/p")) <= 0.05);
                Ok([rates(fit.output(), &table)?, vec![varies("x1"), varies("x2")]].concat())
            })?;
            row([places.clone(), name.into()].into_iter().chain(figures.iter().map(Figure::percent)));
            if matches!(truth.noise, Noise::Normal | Noise::Counts) {
                let mut expect = |what, figure, target| {
                    study.expect(&format!("{what} of `{name}` on {places}"), figure, target)
                };
                figures[..3].iter().for_each(|figure| expect("a cover", figure, 0.9..=1.0));
                expect("the rate of false findings", &figures[3], 0.0..=0.07);
                expect("the size of the test of variation", &figures[5], 0.0..=0.07);
            }
        }
    }
    Ok(())
}

/// A fit with the default search, in the data's units.
fn fit(method: &str, errors: &StandardErrors, truth: Truth, (table, places): &Rows) -> Result<Output> {
    if method == "GWR" {
        let mut gwr = Gwr::new(formula());
        gwr.likelihood = likelihood(truth);
        gwr.uncertainty.errors = errors.clone();
        return Ok(gwr.fit(table, places, &Monitor::new())?.output().clone());
    }
    let mut mgwr = Mgwr::new(formula());
    mgwr.standardize = false;
    mgwr.likelihood = likelihood(truth);
    mgwr.uncertainty.errors = errors.clone();
    Ok(mgwr.fit(table, places, &Monitor::new())?.output().clone())
}

/// The least cover of any term, and the false findings, under each kind of error of `gwr` and `mgwr`.
pub fn errors(study: &mut Study) -> Result<()> {
    use StandardErrors::{Classical, Cluster, Robust, Total};
    header("Truth | Method | classical | robust | cluster | total");
    let world = World::new(grid(15), CORRELATED);
    for (name, truth) in
        TRUTHS.into_iter().filter(|it| !["Half the map", "Counts, nothing varies"].contains(&it.0))
    {
        for method in ["GWR", "MGWR"] {
            let mut cells = vec![name.to_owned(), method.to_owned()];
            for errors in [Classical, Robust, Cluster("block".into()), Total] {
                let figures = study.repeat(|seed| {
                    let [data, _] = world.draw(truth, seed)?;
                    rates(&fit(method, &errors, truth, &data)?, &data.0)
                })?;
                let least = figures[..3].iter().map(Figure::mean).fold(1.0, f64::min);
                cells.push(format!("{:.0} / {:.0}", 100.0 * least, 100.0 * figures[3].mean()));
                if errors == Total && matches!(truth.noise, Noise::Normal | Noise::Counts) {
                    for figure in &figures[..3] {
                        study.expect(&format!("a cover of `{name}` by {method}"), figure, 0.9..=1.0);
                    }
                }
            }
            row(cells);
        }
    }
    Ok(())
}
