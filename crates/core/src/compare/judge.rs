//! Scores the models' held-out predictions on the same rows, and chooses a model.

use super::fit::Entrant;
use crate::data::ModelFrame;
use crate::family::Family;
use crate::notes::{ComparisonWarning, Notes};
use crate::results::{Choice, ComparedErrors, ComparedFolds, ComparedModel, Ground, Quantity};
use crate::validate::FoldBy;

/// A smaller difference in AICc is within its sampling error (Fotheringham, Brunsdon and Charlton 2002).
const CLEAR_DIFFERENCE: f64 = 3.0;

/// The cross-validation of all the models.
pub(super) struct Trial {
    pub folds: ComparedFolds,
    /// By entrant; `None` for one that predicted too few rows.
    pub errors: Vec<Option<ComparedErrors>>,
}

/// Scores the rows that every model predicted. A model that predicted under half as many rows as another has
/// no score, since it would take most of the rows from all the others.
pub(super) fn held_out(frame: &ModelFrame, entrants: &[&Entrant], notes: &mut Notes) -> Option<Trial> {
    let ModelFrame { space, design, .. } = frame;
    let dealing = entrants[0].regression().held_out.as_ref()?;
    let folds = space.points.gather(&entrants[0].results.locals.get(Quantity::Fold)?.numbers().ok()?);
    let predicted =
        |entrant: &&Entrant| Some(space.points.gather(entrant.results.locals.numbers(Quantity::HeldOut)?));
    let predictions: Vec<Vec<f64>> = entrants.iter().map(predicted).collect::<Option<_>>()?;
    let cases = || (0..design.n()).filter(|&i| design.weight(i) > 0.0);
    let count = |predictions: &Vec<f64>| cases().filter(|&i| !predictions[i].is_nan()).count();
    let most = predictions.iter().map(count).max()?;
    let scored: Vec<Option<&Vec<f64>>> =
        predictions.iter().map(|it| (2 * count(it) > most).then_some(it)).collect();
    let rows: Vec<usize> = cases().filter(|&i| scored.iter().flatten().all(|it| !it[i].is_nan())).collect();
    notes.warn_of(most.saturating_sub(rows.len()), |rows| ComparisonWarning::UnsharedRows { rows });

    // The deviance of the negative binomial changes its scale with θ, which differs from fit to fit.
    let outcome = design.outcome.as_ref().filter(|it| it.likelihood.family != Family::NegativeBinomial);
    let total: f64 = rows.iter().map(|&i| design.weight(i)).sum();
    let mean =
        |value: &dyn Fn(usize) -> f64| rows.iter().map(|&i| design.weight(i) * value(i)).sum::<f64>() / total;
    let loss = |predictions: &[f64], i: usize| match outcome {
        Some(outcome) => outcome.deviance_at(i, predictions[i]) / design.weight(i),
        None => (design.y[i] - predictions[i]).powi(2),
    };
    let mean_loss = |predictions: &[f64]| mean(&|i| loss(predictions, i));
    let leader = scored.iter().flatten().min_by(|a, b| mean_loss(a).total_cmp(&mean_loss(b)));
    // The rows of a block or of a group err together, so there each fold is one observation.
    let is_by_row = dealing.fold_by == FoldBy::Random && dealing.column.is_none();
    let units = if is_by_row { rows.len() } else { dealing.folds };
    let centre = mean(&|i| design.y[i]);
    let errors = |predictions: &Option<&Vec<f64>>| {
        let (predictions, leader) = predictions.zip(leader).filter(|_| !rows.is_empty())?;
        let square = mean(&|i| (design.y[i] - predictions[i]).powi(2));
        let difference = |i: usize| loss(predictions, i) - loss(leader, i);
        let excess = mean(&difference);
        let mut parts = vec![0.0; units];
        for (position, &i) in rows.iter().enumerate() {
            let unit = if is_by_row { position } else { folds[i] as usize - 1 };
            parts[unit] += design.weight(i) * (difference(i) - excess) / total;
        }
        let variance =
            parts.iter().map(|part| part * part).sum::<f64>() * units as f64 / (units as f64 - 1.0);
        Some(ComparedErrors {
            rmse: square.sqrt(),
            mae: mean(&|i| (design.y[i] - predictions[i]).abs()),
            r2: 1.0 - square / mean(&|i| (design.y[i] - centre).powi(2)),
            deviance: outcome.map(|_| mean_loss(predictions)),
            excess,
            excess_error: variance.sqrt(),
        })
    };
    Some(Trial {
        errors: scored.iter().map(errors).collect(),
        folds: ComparedFolds {
            folds: dealing.folds,
            fold_by: dealing.fold_by,
            column: dealing.column.clone(),
            n: if most == 0 { 0 } else { rows.len() },
        },
    })
}

/// The simplest model whose AICc is within its sampling error of the least.
pub(super) fn by_aicc(models: &[ComparedModel]) -> Option<Choice> {
    let least = models.iter().map(|model| model.aicc).fold(f64::NAN, f64::min);
    choose(models, Ground::Aicc, |model| Some((model.aicc - least, CLEAR_DIFFERENCE)))
}

/// The simplest model whose held-out loss is within one standard error of the least.
pub(super) fn by_held_out(models: &[ComparedModel]) -> Option<Choice> {
    choose(models, Ground::HeldOut, |model| model.held_out.map(|errors| (errors.excess, errors.excess_error)))
}

/// `gap` gives how far a model trails the leader, and how much of that could be chance.
fn choose(
    models: &[ComparedModel],
    ground: Ground,
    gap: impl Fn(&ComparedModel) -> Option<(f64, f64)>,
) -> Option<Choice> {
    let gaps: Vec<_> = models.iter().filter_map(|model| Some((model, gap(model)?))).collect();
    let leader = gaps.iter().find(|(_, (gap, _))| *gap == 0.0)?.0;
    let close = gaps.iter().filter(|(_, (gap, chance))| gap <= chance).map(|entry| entry.0);
    // A model without a count of its parameters is not known to be simpler.
    let simplest =
        close.filter(|model| !model.parameters.is_nan()).min_by(|a, b| a.parameters.total_cmp(&b.parameters));
    Some(Choice { model: simplest.unwrap_or(leader).kind, leader: leader.kind, ground })
}
