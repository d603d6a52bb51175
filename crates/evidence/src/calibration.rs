//! How often the tests reject, and the intervals cover, where the truth is known.

use geoweight_core::{Correction, Diagnostic, Diagnostics, Gwr, Mgwr, Monitor, Output, Result, SavedModel};

use crate::figures::{Figure, Study, column, cover, header, key, mean, row};
use crate::world::{
    CORRELATED, FLAT, INDEPENDENT, OTHERS, Rows, SCALES, SMOOTH, TERMS, Truth, UNEQUAL, World, formula,
    georgia, grid,
};

const METHODS: [&str; 2] = ["GWR", "MGWR"];
const RATES: &str = "Nothing varies | Slope constant | Intercept constant | Power";

/// A fit with the default search. The predictors come standardised, so no fit changes their units.
fn fit(method: &str, (table, places): &Rows, diagnostics: Diagnostics) -> Result<(Output, SavedModel)> {
    if method == "GWR" {
        let mut gwr = Gwr::new(formula());
        gwr.diagnostics = diagnostics;
        let fit = gwr.fit(table, places, &Monitor::new())?;
        return Ok((fit.output().clone(), fit.save()?));
    }
    let mut mgwr = Mgwr::new(formula());
    mgwr.diagnostics = diagnostics;
    mgwr.standardize = false;
    let fit = mgwr.fit(table, places, &Monitor::new())?;
    Ok((fit.output().clone(), fit.save()?))
}

/// Whether each of some tests, named by the start of its keys, rejects for the intercept and for x1.
fn rejections(output: &Output, tests: &[&str]) -> Vec<f64> {
    let rejects = |test: &str, term: &str| f64::from(key(output, &format!("{test}/{term}/p")) <= 0.05);
    tests.iter().flat_map(|test| [rejects(test, "Intercept"), rejects(test, "x1")]).collect()
}

/// The test of variability does not look at the fit that it comes with, so GWR serves for MGWR too.
fn variability_rejections(study: &Study, world: &World, truth: Truth) -> Result<Vec<Figure>> {
    let mut diagnostics = Diagnostics::default();
    diagnostics.list = vec![Diagnostic::Variability];
    study.repeat(|seed| {
        let (output, _) = fit("GWR", &world.draw(truth, seed)?[0], diagnostics.clone())?;
        Ok(rejections(&output, &["variability"]))
    })
}

/// The size and power of `--diagnostics variability`.
pub fn variability(study: &mut Study) -> Result<()> {
    header(&format!("Places, predictors | {RATES}"));
    let mut sizes = Vec::new();
    for world in World::usual() {
        let [flat, others, scales] =
            [FLAT, OTHERS, SCALES].map(|truth| variability_rejections(study, &world, truth));
        let flat = flat?;
        let others = others?;
        let scales = scales?;
        let rates = [&flat[1], &others[1], &scales[0], &scales[1]];
        row([world.name.clone()].into_iter().chain(rates.map(Figure::percent)));
        rates[..3]
            .iter()
            .for_each(|size| study.expect(&format!("a size on {}", world.name), size, 0.03..=0.07));
        study.expect(&format!("the power on {}", world.name), rates[3], 0.25..=1.0);
        sizes.push(Figure::pooled(rates[..3].iter().copied()));
    }
    study.expect("the size over all", &Figure::pooled(&sizes), 0.03..=0.07);
    Ok(())
}

/// Its size for a slope, under harder conditions.
pub fn stress(study: &mut Study) -> Result<()> {
    header("Places, predictors | Errors | Slope constant");
    let cases = [
        (grid(15), INDEPENDENT, UNEQUAL, "unequal"),
        (georgia(), CORRELATED, UNEQUAL, "unequal"),
        (grid(15), SMOOTH, OTHERS, "equal"),
        (grid(25), CORRELATED, OTHERS, "equal"),
    ];
    for (map, predictors, truth, errors) in cases {
        let world = World::new(map, predictors);
        row([world.name.clone(), errors.into(), variability_rejections(study, &world, truth)?[1].percent()]);
    }
    Ok(())
}

/// The size and power of Leung's F3 and of the Monte Carlo test.
pub fn textbook(study: &mut Study) -> Result<()> {
    let mut diagnostics = Diagnostics::default();
    // The fewest runs with which a test can have the level of 5%.
    diagnostics.list = vec![Diagnostic::Leung, Diagnostic::MonteCarlo];
    diagnostics.permutations = Some(19);
    header(&format!("Places, predictors | Method | Test | {RATES}"));
    for world in World::usual() {
        for method in METHODS {
            let [flat, others, scales] = [FLAT, OTHERS, SCALES].map(|truth| {
                study.repeat(|seed| {
                    let (output, _) = fit(method, &world.draw(truth, seed)?[0], diagnostics.clone())?;
                    Ok(rejections(&output, &["leung/f3", "monte_carlo"]))
                })
            });
            let flat = flat?;
            let others = others?;
            let scales = scales?;
            for (k, test) in [(0, "F3"), (2, "Monte Carlo")] {
                let rates = [&flat[k + 1], &others[k + 1], &scales[k], &scales[k + 1]].map(Figure::percent);
                row([world.name.clone(), method.into(), test.into()].into_iter().chain(rates));
            }
        }
    }
    Ok(())
}

/// The critical t of Bonferroni's correction, which depends only on the number of places.
fn bonferroni(world: &World) -> Result<f64> {
    let mut diagnostics = Diagnostics::default();
    diagnostics.correction = Correction::Bonferroni;
    Ok(key(&fit("GWR", &world.draw(FLAT, 0)?[0], diagnostics)?.0, "critical_t/x1"))
}

/// The family-wise error of the t tests of a slope that is 0, by the default correction and by
/// Bonferroni's, and the share of places that the default marks.
pub fn findings(study: &mut Study) -> Result<()> {
    header(
        "Places, predictors | Method | Nothing varies | Bonferroni | Slope constant | Bonferroni | Places",
    );
    for world in World::usual() {
        let critical = bonferroni(&world)?;
        for method in METHODS {
            let [flat, others] = [FLAT, OTHERS].map(|truth| {
                study.repeat(|seed| {
                    let (output, _) = fit(method, &world.draw(truth, seed)?[0], Diagnostics::default())?;
                    let share = mean(column(&output, "significant_x1")?.into_iter());
                    let strict = column(&output, "t_x1")?.iter().any(|t| t.abs() > critical);
                    Ok(vec![f64::from(share > 0.0), f64::from(strict), share])
                })
            });
            let flat = flat?;
            let others = others?;
            let rates = flat[..2].iter().chain(&others).map(Figure::percent);
            row([world.name.clone(), method.into()].into_iter().chain(rates));
        }
    }
    Ok(())
}

/// The share of places at which the 95% interval of each coefficient covers it, and that of new rows
/// whose response lies in the prediction interval.
fn coverage(method: &str, [data, (new, places)]: &[Rows; 2]) -> Result<Vec<f64>> {
    let (output, model) = fit(method, data, Diagnostics::default())?;
    let mut figures = TERMS.iter().map(|term| cover(&output, &data.0, term)).collect::<Result<Vec<_>>>()?;
    let predicted = model.predict(new, places, &Monitor::new())?;
    let y = new.column("y")?.numbers()?;
    let lower = column(&predicted, "prediction_lower")?;
    let upper = column(&predicted, "prediction_upper")?;
    figures.push(mean((0..y.len()).map(|i| f64::from(lower[i] <= y[i] && y[i] <= upper[i]))));
    Ok(figures)
}

/// The coverage of the intervals of coefficients and of predictions.
pub fn intervals(study: &mut Study) -> Result<()> {
    header(
        "Places, predictors | Method | β, nothing varies | β₀, constant | β₁, plane | β₂, dome | \
         y, nothing varies | y, slope constant | y, intercept constant",
    );
    for world in World::usual() {
        for method in METHODS {
            let [flat, others, scales] = [FLAT, OTHERS, SCALES]
                .map(|truth| study.repeat(|seed| coverage(method, &world.draw(truth, seed)?)));
            let flat = flat?;
            let others = others?;
            let scales = scales?;
            let predictions = [&flat[3], &others[3], &scales[3]];
            let rates = [&Figure::pooled(&flat[..3]), &scales[0], &scales[1], &scales[2]];
            let rates = rates.into_iter().chain(predictions).map(Figure::percent);
            row([world.name.clone(), method.into()].into_iter().chain(rates));
            for figure in predictions {
                study.expect(&format!("{method}'s coverage of y on {}", world.name), figure, 0.93..=0.97);
            }
        }
    }
    Ok(())
}
