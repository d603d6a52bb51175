//! Whether one curve for the whole map fits as well as a term's local slope.
//!
//! Where a predictor has a spatial pattern, each window sees another stretch of it. The slope of a curved
//! effect then differs from place to place, though the effect is the same everywhere.

use super::{Diagnostic, Diagnostics};
use crate::data::{Formula, Places, Table};
use crate::error::{Error, Result};
use crate::gwr::Gwr;
use crate::mgwr::Mgwr;
use crate::monitor::Monitor;
use crate::notes::DiagnosticWarning;
use crate::predict::FittedRegression;
use crate::results::{Curvature, Measure};
use crate::svc::Svc;
use crate::weights::Size;

/// A model in which a curve takes the place of one local slope.
struct Rival<'a> {
    formula: Formula,
    /// The position of that slope.
    term: usize,
    /// The names of the global terms, with that slope and without the curves.
    global: Vec<String>,
    /// Those of the rows that the fit used.
    places: &'a Places,
}

/// Fits a rival as the model was fitted, searches and all, and gives its AICc.
type Refit<'a> = &'a dyn Fn(Rival<'_>, &Monitor) -> Result<Option<f64>>;

impl Gwr {
    /// Adds the diagnostic to a fit under these settings, if they ask for it.
    pub(crate) fn try_curves(
        &self,
        fitted: &mut FittedRegression,
        (table, places): (&Table, &Places),
        monitor: &Monitor,
    ) -> Result<()> {
        let named = fitted.frame.global_terms(&self.global, &self.local)?;
        run(&self.diagnostics, (fitted, named), (table, places), monitor, &|rival, monitor| {
            let settings = Gwr {
                formula: rival.formula,
                global: rival.global,
                local: Vec::new(),
                sweep: Vec::new(),
                diagnostics: Diagnostics::default(),
                uncertainty: self.uncertainty.classical(),
                ..self.clone()
            };
            Ok(settings.fit(table, rival.places, monitor)?.aicc())
        })
    }
}

impl Mgwr {
    /// As [`Gwr::try_curves`].
    pub(crate) fn try_curves(
        &self,
        fitted: &mut FittedRegression,
        (table, places): (&Table, &Places),
        monitor: &Monitor,
    ) -> Result<()> {
        let frame = &fitted.frame;
        let named = frame.global_terms(&self.global, &self.local)?;
        let bandwidth = &self.weighting.bandwidth;
        let terms_of = |name: &String| frame.terms_named(name, "to give a bandwidth");
        let entries = match bandwidth.names.is_empty() {
            true if bandwidth.sizes.len() > 1 => {
                Vec::from_iter((0..bandwidth.sizes.len()).map(|term| term..term + 1))
            }
            _ => bandwidth.names.iter().map(terms_of).collect::<Result<_>>()?,
        };
        run(&self.diagnostics, (fitted, named), (table, places), monitor, &|rival, monitor| {
            let mut settings = Mgwr {
                formula: rival.formula,
                global: rival.global,
                local: Vec::new(),
                diagnostics: Diagnostics::default(),
                uncertainty: self.uncertainty.classical(),
                ..self.clone()
            };
            // A bandwidth that was set for the slope alone would contradict its being global.
            let sizes = settings.weighting.bandwidth.sizes.iter_mut().zip(&entries);
            sizes.filter(|(_, terms)| terms.contains(&rival.term)).for_each(|(size, _)| *size = Size::Global);
            Ok(settings.fit(table, rival.places, monitor)?.aicc())
        })
    }
}

impl Svc {
    /// As [`Gwr::try_curves`].
    pub(crate) fn try_curves(
        &self,
        fitted: &mut FittedRegression,
        (table, places): (&Table, &Places),
        monitor: &Monitor,
    ) -> Result<()> {
        let named = self.global_terms(&fitted.frame)?;
        run(&self.diagnostics, (fitted, named), (table, places), monitor, &|rival, monitor| {
            let settings = Svc {
                formula: rival.formula,
                global: rival.global,
                local: Vec::new(),
                diagnostics: Diagnostics::default(),
                ..self.clone()
            };
            Ok(settings.fit_with(table, rival.places, false, monitor)?.aicc())
        })
    }
}

/// `named` says which terms the settings make global by name. A bandwidth can make others so.
fn run(
    settings: &Diagnostics,
    (fitted, named): (&mut FittedRegression, Vec<bool>),
    (table, places): (&Table, &Places),
    monitor: &Monitor,
    refit: Refit<'_>,
) -> Result<()> {
    let FittedRegression { frame, surfaces, exportable, .. } = fitted;
    let results = &mut exportable.results;
    let aicc = results.regression().and_then(|regression| regression.measures.get(Measure::Aicc));
    if !settings.has(Diagnostic::Curvature) {
        return Ok(());
    }
    let points = &frame.space.points;
    let [places, _] = &places.split(&points.scatter(false, |_| true), &vec![false; places.rows()]);
    let counted = points.scatter(false, |row| frame.design.weight(row) > 0.0);

    let is_level = surfaces.global_terms(frame.design.p());
    let varies_in_time =
        |term: usize| results.setup.time.as_ref().is_some_and(|it| it.bandwidth.of(term).is_some());
    let mut rivals = frame.encoding.bent_formulas(&frame.formula, table, &counted)?;
    rivals.retain(|&(term, _)| !named[term] && (!is_level[term] || varies_in_time(term)));
    if rivals.is_empty() {
        results.notes.warn(DiagnosticWarning::NoSlopeToBend);
    }

    monitor.begin("trying a curve in place of each slope", rivals.len());
    let mut comparisons = Vec::new();
    for (term, formula) in rivals {
        let name = frame.design.terms[term].clone();
        let mut is_global = named.clone();
        is_global[frame.encoding.curve_terms()].fill(false);
        is_global[term] = true;
        let curve_aicc = match refit(
            Rival { formula, term, global: frame.names_of(&is_global), places },
            &monitor.quiet(),
        ) {
            Ok(aicc) => aicc,
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(error) => {
                results
                    .notes
                    .warn(DiagnosticWarning::NoCurve { term: name.clone(), cause: error.to_string() });
                None
            }
        };
        comparisons.extend(aicc.map(|local_aicc| (name, Curvature { local_aicc, curve_aicc })));
        monitor.advance(1)?;
    }
    results.regression_mut().into_iter().for_each(|it| it.checks.curvature = Some(comparisons.clone()));
    Ok(())
}
