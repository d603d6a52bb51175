//! Random fields in parts: the cells sum, the client fits, and the cells evaluate.
//!
//! The plan is that of a `gwr` of the same model with a global bandwidth. It reads, encodes and deals
//! the rows, and knows their scales and their global regression.

mod parcel;
mod predict;
mod questions;

use serde::{Deserialize, Serialize};

use super::{Part, Plan, curves, refuse};
use crate::data::{Column, Design, ModelFrame};
use crate::diagnostics::Diagnostic;
use crate::error::Result;
use crate::family::{Case, Family};
use crate::inference::Correction;
use crate::inference::LocalTests;
use crate::local::LocalFits;
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::predict::Surfaces;
use crate::results::{Analysis, Locals, Results};
use crate::search::{Sigma, Totals};
use crate::svc::parts::{
    Baseline, Centring, FittedRows, Layout, Projection, Response, Review, Rows, Task, add_influence,
};
use crate::svc::{FieldModel, SavedFields, Svc};
use crate::weights::Metric;
use parcel::{Blocks, damaged, pack, unpack};
use questions::{Cells, Remote};

/// Has every cell give its [`Plan::answer`] to a question, and gathers the answers in the cells' order.
pub type Ask<'a> = &'a dyn Fn(Vec<u8>) -> Result<Vec<Vec<u8>>>;

/// What the client has of a finished fit.
#[derive(Debug)]
pub struct FieldFit {
    /// For the whole map.
    pub results: Results,
    /// For [`Plan::field_columns`].
    pub surfaces: Vec<u8>,
    /// For [`Plan::predict_fields`].
    pub model: Vec<u8>,
}

/// What a cell's columns need beside the surfaces.
#[derive(Debug, Serialize, Deserialize)]
struct Findings {
    rss: f64,
    trace: f64,
    critical_t: Vec<f64>,
}

/// The rows of one cell.
struct Cell {
    frame: ModelFrame,
    /// The rows of positive weight, and their places.
    counted: Vec<usize>,
    places: Vec<[f64; 2]>,
}

/// Fitted fields, with the covariance that they would have if their ranges and spreads were known.
struct Fitted {
    model: FieldModel,
    conditional: Vec<f64>,
}

impl Cell {
    fn new(plan: &Plan, rows: &[f64]) -> Result<Self> {
        let frame = plan.model(Part { rows, own: 0 })?.0;
        let counted = Vec::from_iter((0..frame.design.n()).filter(|&row| frame.design.weight(row) > 0.0));
        let all = frame.space.places(&frame.space.points);
        Ok(Cell { places: counted.iter().map(|&row| all[row]).collect(), counted, frame })
    }

    /// The rows that count, in the order of their keys, with their responses.
    fn arrange(&self, projection: &Projection, centring: &Centring) -> (Rows, Vec<Case>) {
        let design = &self.frame.design;
        let x = Vec::from_iter(self.counted.iter().flat_map(|&row| design.row(row)).copied());
        let rows = Rows::new(projection, centring, &self.places, &x);
        let cases = rows.given.iter().map(|&row| design.gaussian_case(self.counted[row])).collect();
        (rows, cases)
    }
}

impl Fitted {
    fn save(&self) -> (SavedFields, Blocks) {
        let mut blocks = Vec::new();
        let saved = SavedFields::of(&self.model, &mut blocks);
        blocks.push(self.conditional.clone());
        (saved, blocks)
    }

    fn open(saved: &SavedFields, terms: usize, blocks: &[Vec<f64>]) -> Result<Self> {
        let model = saved.open(terms, blocks).ok_or_else(damaged)?;
        let conditional = blocks.last().filter(|last| last.len() == model.surfaces.covariance.len());
        Ok(Fitted { conditional: conditional.ok_or_else(damaged)?.clone(), model })
    }

    /// The estimates at a cell's rows, with their influence, and the cell's part of the review.
    fn estimate(&self, cell: &Cell) -> Result<(LocalFits, Review)> {
        let ModelFrame { space, design, .. } = &cell.frame;
        let FieldModel { surfaces, dispersion, .. } = &self.model;
        let monitor = &Monitor::new();
        let (rows, cases) = cell.arrange(&surfaces.projection, &surfaces.centring);
        let weights = Vec::from_iter(cases.iter().map(|case| case.prior));
        let fit = FittedRows::new(
            surfaces.posterior_with(&self.conditional),
            *dispersion,
            &rows,
            &weights,
            monitor,
        )?;
        let mut fits = self.model.estimate(space, &space.points, Some(&design.x), monitor)?.0;
        add_influence(design, &mut fits, &rows.scatter(&fit.leverage, &cell.counted, design.n()));
        Ok((fits, Review::new(&rows, &weights, &fit, Some(&cases))))
    }
}

impl Plan {
    /// Refuses the settings of random fields that cannot be fitted in parts.
    pub fn check_fields(svc: &Svc) -> Result<()> {
        svc.check()?;
        refuse(&[
            curves(&svc.formula),
            (
                svc.diagnostics.has(Diagnostic::Curvature),
                "the diagnostic `curvature`",
                "its curves need all the rows at hand",
            ),
            (
                !svc.likelihood.is_gaussian(),
                "a family other than the Gaussian",
                "only least squares is fitted in parts",
            ),
            (
                svc.heteroskedastic,
                "a model of the errors' variance",
                "it is fitted with all the residuals at hand; given weights are allowed",
            ),
            (
                svc.diagnostics.has(Diagnostic::Moran),
                "Moran's I",
                "it is computed with all the residuals at hand",
            ),
            (
                svc.diagnostics.correction != Correction::default(),
                "another correction",
                "the others are computed with the tests of all places at hand",
            ),
        ])
    }

    /// Fits the fields to the cells' answers. The plan must be settled.
    pub fn fit_fields(&self, svc: &Svc, ask: Ask<'_>, monitor: &Monitor) -> Result<FieldFit> {
        let (frame, mut setup) = self.whole_frame(None)?;
        let few = &frame.design;
        let global = svc.global_terms(&frame)?;
        let weights = Vec::from_iter((0..few.n()).map(|row| few.weight(row)));
        let centring = Centring::new(&few.x, &weights, few.intercept && !global[0]);
        let cells = Cells { ask };
        let layout = cells.layout(self.frame.metric() == Some(Metric::GreatCircle), centring)?;
        let baseline = self.baseline(few, &layout)?;
        let task = Task {
            layout: &layout,
            baseline: &baseline,
            rows: self.state.whole.cases,
            intercept: few.intercept,
            global: &global,
            curves: &[],
            test_variation: true,
            seed: svc.seed,
        };
        let remote = &mut Remote { cells: &cells, layout: &layout, baseline: &baseline };
        let (mut solution, conditional) = task.solve(remote, monitor)?;

        let mut fitted = Fitted { model: solution.model.clone(), conditional: conditional.covariance };
        let (review, sums) = cells.review(fitted.save())?;
        solution.take_in(&review);
        fitted.model.absorbed = solution.model.absorbed;
        let &[rss, trace, press, global_rss, global_press, ref power_sums @ ..] = &sums[..] else {
            return Err(damaged());
        };
        let statistics = self.assess(Totals { rss, trace, press }, f64::NAN, Sigma::Trace);
        let tests = svc.tests(&solution, &statistics);

        let mut notes = self.state.notes.clone();
        svc.explain(&few.terms, &solution, &mut notes);
        let global_fit = self.global_fit(few, global_rss, global_press);
        let regression = svc.regression(&frame, &solution, (&statistics, &tests), global_fit);
        setup.has_kernel = false;
        setup.coordinates = self.state.survey.coordinates().cloned();
        let mut results = Results::new(setup, Analysis::Regression(regression.into()), Vec::new(), notes);
        self.screen(&mut results);

        let (saved, blocks) = fitted.save();
        let surfaces = pack(&(saved, Findings { rss, trace, critical_t: tests.critical_t.clone() }), &blocks);
        let model = self.save_fields(&Surfaces::Fields(fitted.model.into()), &tests, power_sums)?;
        Ok(FieldFit { results, surfaces, model })
    }

    /// The model in which nothing varies, from the `few` rows that stand for all.
    fn baseline(&self, few: &Design, layout: &Layout) -> Result<Baseline> {
        let rows = Rows::new(&layout.projection, &layout.centring, &vec![[0.0; 2]; few.n()], &few.x);
        let cases = rows.given.iter().map(|&row| few.gaussian_case(row)).collect();
        let baseline = Response::new(&rows, cases, Family::Gaussian)?.baseline;
        let for_each_row = few.n() as f64 / self.state.whole.cases as f64;
        Ok(Baseline {
            dispersion: baseline.dispersion.map(|dispersion| dispersion * for_each_row),
            ..baseline
        })
    }

    /// The results at a cell's rows, from the `surfaces` of a fit.
    pub fn field_columns(&self, svc: &Svc, cell: &[f64], surfaces: &[u8]) -> Result<Vec<Column>> {
        let ((saved, Findings { rss, trace, critical_t }), blocks) =
            unpack::<(SavedFields, Findings)>(surfaces)?;
        let cell = Cell::new(self, cell)?;
        let fitted = Fitted::open(&saved, cell.frame.design.p(), &blocks)?;
        let fits = fitted.estimate(&cell)?.0;
        let statistics = self.assess(Totals { rss, trace, press: f64::NAN }, f64::NAN, Sigma::Trace);
        let tests =
            LocalTests::with_critical_t(&statistics, fitted.model.dispersion, critical_t, &svc.uncertainty);
        let surfaces = Surfaces::Fields(fitted.model.into());
        let (locals, _) = svc.locals(
            (&cell.frame, &surfaces, &fits),
            (&statistics, tests),
            &mut Notes::default(),
            &Monitor::new(),
        )?;
        Ok(Locals::from_iter(locals).into_columns())
    }
}
