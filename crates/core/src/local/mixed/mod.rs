//! Mixed regression, in which some terms are global (Fotheringham, Brunsdon and Charlton 2002,
//! sections 3.3 and 8.3).

mod operator;
mod scoring;
mod smoother;
mod solve;

use faer::Mat;

use self::operator::MixedOperator;
use self::solve::Partition;
use crate::data::{Design, ModelFrame};
use crate::engine::Window;
use crate::error::Result;
use crate::inference::{LinearFit, LinearForm};
use crate::local::{Capabilities, Estimator, EstimatorKind, LocalFits, Tuning};
use crate::monitor::Monitor;
use crate::notes::Notes;
use crate::search::BandwidthSearch;

pub(super) struct Mixed {
    /// Whether each term is global.
    pub global: Vec<bool>,
}

impl Estimator for Mixed {
    fn kind(&self) -> EstimatorKind {
        EstimatorKind::Mixed { global: self.global.clone() }
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities::LEAST_SQUARES
    }

    fn local_terms(&self, _: &Design) -> usize {
        self.global.iter().filter(|&&global| !global).count()
    }

    fn tune(
        &mut self,
        frame: &mut ModelFrame,
        search: BandwidthSearch<'_>,
        notes: &mut Notes,
        monitor: &Monitor,
    ) -> Result<Tuning> {
        if let Some(outcome) = frame.design.outcome.clone() {
            return scoring::tune(self, frame, &outcome, search, notes, monitor);
        }
        let design = &frame.design;
        let partition = Partition::new(design, &self.global)?;
        let terms = self.local_terms(design);
        let choice = search.by_fits(
            &frame.space,
            terms,
            notes,
            monitor,
            &mut |criterion, window, far_field, monitor| {
                Ok(design.score(criterion, partition.totals(window, far_field, monitor)?))
            },
        )?;
        Ok(choice.into())
    }

    fn estimate(
        &self,
        design: &Design,
        window: &Window<'_>,
        predictors: Option<&[f64]>,
        monitor: &Monitor,
    ) -> Result<LocalFits> {
        let mut fits = Partition::new(design, &self.global)?.estimate(window, predictors, monitor)?;
        if let Some(outcome) = &design.outcome {
            scoring::mark_separated((design, outcome), &self.global, window, &mut fits, monitor)?;
        }
        Ok(fits)
    }

    fn linear_fit<'a>(
        &self,
        design: &'a Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<Box<dyn LinearFit + 'a>> {
        Ok(Box::new(MixedOperator::new(design, &self.global, window, monitor)?))
    }

    fn linear_form<'a>(
        &self,
        design: &Design,
        window: &'a Window<'a>,
        monitor: &Monitor,
    ) -> Result<LinearForm<'a>> {
        let weights = global_weights(design, &self.global, window, monitor)?;
        LinearForm::mixed(design, &self.global, weights.as_ref(), window, monitor)
    }
}

/// What the coefficient of each `global` term weighs the rows' responses by, in a column for each.
pub(crate) fn global_weights(
    design: &Design,
    global: &[bool],
    window: &Window<'_>,
    monitor: &Monitor,
) -> Result<Mat<f64>> {
    Partition::new(design, global)?.global_weights(window, monitor)
}
