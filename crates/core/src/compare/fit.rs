//! Fits each model of a comparison, and gathers the results.

use std::borrow::Cow;

use super::{Compare, ModelKind, judge, terms, units};
use crate::data::{Column, ModelFrame, Places, Table};
use crate::diagnostics::Diagnostics;
use crate::error::{Error, Result};
use crate::message;
use crate::message::Part;
use crate::monitor::Monitor;
use crate::notes::{Approximation, ComparisonWarning, ErrorWarning, FieldWarning, Notes, Warning};
use crate::output::{Exportable, result_methods};
use crate::predict::SavedModel;
use crate::results::{
    Analysis, ComparedModel, FieldCheck, Label, Local, Locals, Measure, ModelComparison, Quantity,
    Regression, Results, Setup,
};
use crate::svc::Svc;

/// The results of a [`Compare`].
#[derive(Debug)]
pub struct CompareFit {
    exportable: Exportable,
}

result_methods!(CompareFit, exportable);

impl CompareFit {
    /// The model to prefer: the simplest that held-out error, or without folds the AICc, cannot tell from
    /// the one that does best. `None` if no model has such a score.
    pub fn best(&self) -> Option<ModelKind> {
        Some(self.results().comparison()?.best?.model)
    }
}

/// One model's own results, with those of its cross-validation.
pub(super) struct Entrant {
    pub kind: ModelKind,
    pub results: Results,
    /// What random fields make of the marks of a model with a kernel.
    pub check: Option<FieldCheck>,
}

impl Entrant {
    pub fn regression(&self) -> &Regression {
        self.results.regression().expect("only regressions are compared")
    }
}

impl Compare {
    /// Fits and cross-validates each model. One that fails is left out with a warning.
    ///
    /// # Errors
    /// The data cannot carry the global model, or none of the local ones.
    pub fn fit(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<CompareFit> {
        self.check()?;
        let mut ways = vec![message!("name fewer ", Part::option("models"))];
        ways.extend(self.folds.map(|_| message!("spare the refits with ", Part::option_with("folds", 0))));
        monitor.advise(ways);
        if !self.heteroskedastic {
            return Ok(CompareFit { exportable: self.results(table, places, monitor)?.into() });
        }
        let learned = self.learn_weights(table, places, &monitor.within("the variance"))?;
        let weights = learned.numbers()?;
        let mut name = String::from("learned weight");
        while table.column(&name).is_ok() {
            name.push('_');
        }
        // A row without a learned weight lacks some other value too, and the warning should name that one.
        let filled = weights.iter().map(|&weight| if weight.is_nan() { 1.0 } else { weight }).collect();
        let weighted = table.with_column(Column::real(&name, filled));
        let mut places = places.clone();
        if let Some(own) = self.weights.as_ref().map(|name| table.column(name)).transpose()? {
            places.keys.push((own.name.clone(), own.numbers()?.as_ref().into()));
        }
        let settings = Compare { weights: Some(name), ..self.clone() };
        let mut results = settings.results(&weighted, &places, monitor)?;
        if let Analysis::Comparison(comparison) = &mut results.analysis {
            comparison.weights.clone_from(&self.weights);
        }
        results.notes.warnings.iter_mut().for_each(allow_for_learned_weights);
        results.locals.extend([Local::new(Quantity::CaseWeight, learned.values)]);
        Ok(CompareFit { exportable: results.into() })
    }

    /// The case weights of a heteroskedastic fit of random fields.
    fn learn_weights(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Column> {
        let svc = Svc { heteroskedastic: true, diagnostics: Diagnostics::default(), ..self.svc() };
        let fit = svc.fit_with(table, &*self.grouped(table, places)?, false, monitor)?;
        Ok(fit.results().locals.get(Quantity::CaseWeight).expect("a heteroskedastic fit has weights").clone())
    }

    /// Clustered errors need a group for each row. Random fields have no such errors, but must keep the same rows.
    fn grouped<'a>(&self, table: &Table, places: &'a Places) -> Result<Cow<'a, Places>> {
        let mut places = Cow::Borrowed(places);
        if let Some((name, groups)) = self.uncertainty.errors.groups(table)? {
            places.to_mut().keys.push((name.to_owned(), groups.into()));
        }
        Ok(places)
    }

    fn results(&self, table: &Table, places: &Places, monitor: &Monitor) -> Result<Results> {
        // What stops the global model is a fault of the data, and no finding about a method.
        let baseline = self.enter(ModelKind::Ols, table, places, monitor)?;
        let ols = self.ols();
        let (frame, _) = ModelFrame::of_family(
            &self.formula,
            (table, places),
            &ols.weighting,
            &self.likelihood,
            self.weights.as_deref(),
            &ols.uncertainty.errors,
        )?;
        let mut locals = Vec::new();
        let mut failures = Vec::new();
        for &kind in self.kinds().iter().filter(|&&kind| kind != ModelKind::Ols) {
            match self.enter(kind, table, places, monitor) {
                Ok(entrant) => locals.push(entrant),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => failures.push((kind, error)),
            }
        }
        if locals.is_empty() {
            return Err(failures.swap_remove(0).1);
        }
        let find = |&kind: &ModelKind| locals.iter().chain([&baseline]).find(|entrant| entrant.kind == kind);
        let entrants: Vec<&Entrant> = self.kinds().iter().filter_map(find).collect();
        let failures: Vec<_> = failures.into_iter().map(|(kind, error)| (kind, error.to_string())).collect();

        let mut notes = gather_notes(&entrants, &failures);
        let trial = judge::held_out(&frame, &entrants, &mut notes);
        let mut models = Vec::new();
        let mut columns = Vec::new();
        for (position, entrant) in entrants.iter().enumerate() {
            let own = units::locals(entrant, frame.design.intercept)?;
            let held_out = trial.as_ref().and_then(|trial| trial.errors[position]);
            models.push(ComparedModel { held_out, ..describe(entrant, &own) });
            let of_model =
                |Local { label, values }| Local::new(Label { model: Some(entrant.kind), ..label }, values);
            columns.extend(own.into_locals().map(of_model));
        }
        let folds = baseline.results.locals.get(Quantity::Fold);
        columns.extend(folds.map(|folds| Local::new(Quantity::Fold, folds.values.clone())));

        let by_aicc = judge::by_aicc(&models);
        let by_held_out = judge::by_held_out(&models);
        let comparison = ModelComparison {
            model: baseline.regression().model.clone(),
            likelihood: self.likelihood.clone(),
            weights: self.weights.clone(),
            has_learned_weights: self.heteroskedastic,
            uncertainty: self.uncertainty.clone(),
            groups: baseline.regression().groups,
            folds: trial.map(|trial| trial.folds),
            best: by_held_out.or(by_aicc),
            by_aicc,
            models,
            failures,
        };
        // The kernel and the search are those of a model that has them, and each term keeps its own bandwidths.
        let with_kernel = entrants.iter().find(|entrant| entrant.kind.has_kernel());
        let setup =
            Setup { has_kernel: false, ..with_kernel.map_or(&baseline, |it| it).results.setup.clone() };
        let setup = Setup { search: None, bandwidth: baseline.results.setup.bandwidth.clone(), ..setup };
        Ok(Results::new(setup, Analysis::Comparison(comparison.into()), columns, notes))
    }

    /// Fits one model, checks its marks and cross-validates it.
    fn enter(&self, kind: ModelKind, table: &Table, places: &Places, monitor: &Monitor) -> Result<Entrant> {
        let monitor = &monitor.within(kind.name());
        let folds = self.folds.map(|folds| (folds, self.fold_column.as_deref()));
        let check = |results: &Results, model: Result<SavedModel>| match kind.has_kernel() {
            true => FieldCheck::of(results, model.as_ref().ok(), places, monitor),
            false => Ok(None),
        };
        let (check, mut results, validation) = match kind {
            ModelKind::Ols | ModelKind::Gwr => {
                let gwr = if kind == ModelKind::Ols { self.ols() } else { self.gwr() };
                let fit = gwr.fit(table, places, monitor)?;
                let validation = folds.map(|folds| gwr.cross_validation(table, places, folds, monitor));
                (check(fit.results(), fit.save())?, fit.into_results(), validation)
            }
            ModelKind::Mgwr => {
                let mgwr = self.mgwr();
                let fit = mgwr.fit(table, places, monitor)?;
                let validation = folds.map(|folds| mgwr.cross_validation(table, places, folds, monitor));
                (check(fit.results(), fit.save())?, fit.into_results(), validation)
            }
            ModelKind::Svc => {
                let svc = self.svc();
                let places = &*self.grouped(table, places)?;
                let fit = svc.fit(table, places, monitor)?;
                let validation = folds.map(|folds| svc.cross_validation(table, places, folds, monitor));
                (None, fit.into_results(), validation)
            }
        };
        if let Some(validation) = validation {
            results.add_cross_validation(validation?);
        }
        Ok(Entrant { kind, results, check })
    }
}

/// Random fields that are given the learned weights do not know that, and would advise learning some.
fn allow_for_learned_weights(warning: &mut Warning) {
    match warning {
        Warning::Comparison(ComparisonWarning::InModels { warning, .. })
        | Warning::Errors(ErrorWarning::OfFields(warning)) => allow_for_learned_weights(warning),
        Warning::Field(FieldWarning::RangeOnBound { variance_modelled, .. }) => *variance_modelled = true,
        Warning::Field(FieldWarning::UnequalVariance) => *warning = ComparisonWarning::VarianceRemains.into(),
        _ => {}
    }
}

/// What holds for the whole map of one model, whose local results in the data's units are `own`.
fn describe(entrant: &Entrant, own: &Locals) -> ComparedModel {
    let regression = entrant.regression();
    let measure = |measure: Measure| regression.measures.get(measure).unwrap_or(f64::NAN);
    let (misfit, explained) = match regression.likelihood.is_gaussian() {
        true => (measure(Measure::Rss) * regression.model.response_unit.powi(2), measure(Measure::R2)),
        false => (measure(Measure::Deviance), measure(Measure::DevianceExplained)),
    };
    let n = entrant.results.setup.n as f64;
    let parameters = measure(Measure::TraceS);
    let check = entrant.check.as_ref().map(|check| &check.0);
    ComparedModel {
        kind: entrant.kind,
        misfit,
        parameters,
        aicc: measure(Measure::OriginalAicc),
        explained,
        adjusted: 1.0 - (1.0 - explained) * (n - 1.0) / (n - parameters),
        theta: regression.measures.get(Measure::Theta),
        converged: regression.converged.unwrap_or(true),
        criterion: entrant.results.setup.search.as_ref().map(|search| search.criterion),
        moran: if entrant.kind == ModelKind::Ols {
            regression.checks.global_moran
        } else {
            regression.checks.moran
        },
        held_out: None,
        is_checked: check.is_some_and(Result::is_ok),
        terms: terms::summaries(entrant, own),
    }
}

/// Each warning once: by itself if it is about the data, and otherwise with the models that raised it.
fn gather_notes(entrants: &[&Entrant], failures: &[(ModelKind, String)]) -> Notes {
    let mut notes = Notes::default();
    for (model, reason) in failures {
        notes.warn(ComparisonWarning::NotFitted { model: *model, reason: reason.clone() });
    }
    let mut raised: Vec<(Warning, Vec<ModelKind>)> = Vec::new();
    for entrant in entrants {
        let own = &entrant.results.notes;
        for warning in &own.warnings {
            match raised.iter_mut().find(|known| known.0 == *warning) {
                Some((_, models)) if models.contains(&entrant.kind) => {}
                Some((_, models)) => models.push(entrant.kind),
                None => raised.push((warning.clone(), vec![entrant.kind])),
            }
        }
        let of_model = |it: &Approximation| Approximation::InModel(entrant.kind, it.clone().into());
        notes.approximations.extend(own.approximations.iter().map(of_model));
    }
    for (warning, models) in raised {
        match warning {
            Warning::Data(_) => notes.warn(warning),
            _ => notes.warn(ComparisonWarning::InModels { models, warning: warning.into() }),
        }
    }
    for entrant in entrants {
        match &entrant.check {
            Some(FieldCheck(Err(why))) => {
                notes.warn(ComparisonWarning::Unchecked { model: entrant.kind, reason: why.reason() });
            }
            Some(FieldCheck(Ok(fields))) => {
                for warning in &fields.warnings {
                    // The fields of the check are often those of `svc`, whose warnings are there already.
                    let is_of_svc = matches!(warning, Warning::Errors(ErrorWarning::OfFields(own))
                        if entrants.iter().any(|it| it.results.notes.warnings.contains(own)));
                    if !is_of_svc && !notes.warnings.contains(warning) {
                        notes.warn(warning.clone());
                    }
                }
            }
            None => {}
        }
    }
    notes
}
