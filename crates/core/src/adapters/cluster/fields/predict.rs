//! Predictions from random fields, which need none of the fitted rows.

use super::Cell;
use crate::adapters::cluster::{Plan, write};
use crate::data::{Column, Design, ModelFrame, Places, Table};
use crate::error::Result;
use crate::inference::LocalTests;
use crate::monitor::Monitor;
use crate::predict::{Errors, Prediction, SavedModel, Saving, Source, Surfaces};
use crate::results::Results;
use crate::weights::BandwidthType;

impl Plan {
    /// For each term, the sums of the first four powers of a cell's departures from some central value.
    pub(super) fn power_sums(&self, cell: &Cell) -> Vec<f64> {
        let design = &cell.frame.design;
        let of_term = |(term, centre): (usize, f64)| {
            let departures = cell.counted.iter().map(move |&row| design.row(row)[term] - centre);
            [1, 2, 3, 4].map(|power| departures.clone().map(|it| it.powi(power)).sum::<f64>())
        };
        self.central_values().into_iter().enumerate().flat_map(of_term).collect()
    }

    /// Each term's weighted mean.
    fn central_values(&self) -> Vec<f64> {
        let few = self.stand_ins();
        (0..few.p()).map(|term| few.column(term).iter().sum::<f64>() / few.n() as f64).collect()
    }

    /// The bytes of a saved model. A prediction reads a model's rows only to flag predictors that are far
    /// out, by each term's mean and its √(m₄/m₂). Two rows that far to each side of the mean have the same.
    pub(super) fn save_fields(
        &self,
        surfaces: &Surfaces,
        tests: &LocalTests,
        power_sums: &[f64],
    ) -> Result<Vec<u8>> {
        let ends = |(centre, sums): (f64, &[f64; 4])| {
            let [mean, second, third, fourth] = sums.map(|sum| sum / self.state.whole.cases as f64);
            let m2 = second - mean * mean;
            let m4 = fourth - 4.0 * mean * third + 6.0 * mean * mean * second - 3.0 * mean.powi(4);
            let reach = if m2 > 0.0 { (m4 / m2).max(m2).sqrt() } else { 0.0 };
            (centre + mean - reach, centre + mean + reach)
        };
        let (low, high): (Vec<f64>, Vec<f64>) =
            self.central_values().into_iter().zip(power_sums.as_chunks().0).map(ends).unzip();
        let two_places = || self.frame.places(&self.frame.points).into_iter().take(2);
        let frame = ModelFrame {
            formula: self.gwr.formula.clone(),
            encoding: self.encoding.clone(),
            space: self.frame.part(two_places(), 0).0,
            design: Design { x: [low, high].concat(), y: vec![0.0; 2], weights: None, ..self.stand_ins() },
        };
        let saved = Source::new(&self.state.survey.places(two_places())?, &frame).save(Saving {
            frame: &frame,
            surfaces,
            rotation: 0.0,
            bandwidth_type: BandwidthType::default(),
            weights: self.gwr.weights.clone(),
            errors: Errors::of(tests),
            residuals: None,
            smearing: None,
            calibration: None,
        })?;
        Ok(saved.to_bytes())
    }

    /// Predicts from the `model` of a fit of random fields. The message is for [`Plan::sum_up_fields`].
    pub fn predict_fields(
        model: &[u8],
        (table, places): (&Table, &Places),
        level: f64,
    ) -> Result<(Vec<Column>, String)> {
        let saved = SavedModel::from_bytes(model)?;
        let mut prediction = Prediction::new(&saved, level)?.without_errors();
        let columns = prediction.add(table, places, &Monitor::new())?;
        Ok((columns, write(&(prediction.into_tally(), level))))
    }

    /// The results for the whole map, from such predictions for all pieces.
    pub fn sum_up_fields(&self, messages: &[String]) -> Result<Results> {
        let mut results = self.sum_up_for(None, messages)?;
        results.setup.has_kernel = false;
        Ok(results)
    }
}
