//! Predictions from a saved model, or from a fit at other places.

use geoweight_core::results::{EstimatorKind, PredictionResults, Quantity, Results, ValueRange};

use super::methods::fitted_by;
use super::regression::{coefficients, family, fields, multiscale, variation};
use super::spread::range;
use super::{Methods, Outline, Subject, present, valuation, works};
use crate::document::{Cell, Digits, Fact, Section, row};
use crate::format::{count, significant};
use crate::study::Study;

impl Subject for PredictionResults {
    fn outline(&self) -> Outline<'_> {
        Outline {
            formula: Some(&self.model.formula),
            response: Some(&self.model.response),
            family: self.family,
            standardized: self.model.standardized,
            ..Outline::titled("Prediction", "Geographically weighted prediction")
        }
    }

    fn settings(&self, results: &Results) -> Vec<Fact> {
        let model = match self.estimator.as_ref().map(EstimatorKind::name) {
            Some(estimator) => format!("gwr, {estimator}"),
            None if results.setup.has_kernel => "mgwr, multiscale".into(),
            None => "svc, random fields".into(),
        };
        let mut facts = Vec::from_iter(family::name(self.family, false));
        facts.extend(family::outcome(&self.model));
        facts.extend(family::separated(results));
        facts.push(Fact::new("Model", model));
        facts.extend(self.calibrated.then(valuation::calibrated));
        facts.push(Fact::new("Places", format!("{} of {} have results", self.estimated, self.places)));
        facts
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        present([
            ranges(self),
            data_units(self),
            valuation::known(self),
            valuation::ratios(results),
            valuation::tenths(results),
            valuation::groups(results),
            multiscale::listing(results),
            coefficients::local_listing(results),
        ])
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        present([finding(study), valuation::finding(self), variation::finding(study)])
    }

    fn tables(&self, study: &Study) -> Vec<Section> {
        let results = study.results;
        present([
            data_units(self),
            valuation::known(self),
            valuation::ratios(results),
            valuation::tenths(results),
            valuation::groups(results),
            Some(coefficients::local_table(study)),
            Some(coefficients::original_table(study)),
            Some(coefficients::term_table(study)),
        ])
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        let (method, work) = match study.is_multiscale() {
            _ if !study.results.setup.has_kernel => (fields::METHOD, works::FIELDS),
            true => ("multiscale geographically weighted regression", works::MGWR),
            false => ("geographically weighted regression", works::BOOK),
        };
        let fitted = fitted_by(method, &self.model.formula, study);
        methods.cite(&format!("{fitted}, and applied it at {} places", count(self.places as f64)), &[work]);
    }

    fn describe_model(&self, _: &Study, methods: &mut Methods) {
        family::describe_law(self.family, None, methods);
    }

    fn describe_inference(&self, study: &Study, methods: &mut Methods) {
        if study.atlas.get(Quantity::PredictionLower).is_some() {
            methods.say(&format!("Prediction intervals are at {}%", (1e4 * self.level).round() / 1e2));
        }
        valuation::describe(study.results, methods);
    }
}

fn ranges(prediction: &PredictionResults) -> Option<Section> {
    let title = format!("Predictions of {}", prediction.model.response);
    let named = [(Quantity::Prediction, "Prediction"), (Quantity::PredictionError, "Standard error")];
    range_table(prediction, &title, named, [Quantity::PredictionLower, Quantity::PredictionUpper])
}

/// The same for a response in logs, in the data's units.
fn data_units(prediction: &PredictionResults) -> Option<Section> {
    let named = [(Quantity::PredictionMedian, "Median"), (Quantity::PredictionMean, "Mean")];
    let ends = [Quantity::OriginalPredictionLower, Quantity::OriginalPredictionUpper];
    let smearing = |factor: f64| {
        format!("The smearing factor, which takes the median to the mean, is {}.", significant(factor, 5))
    };
    let table = range_table(prediction, "Predictions in the data's units", named, ends)?;
    Some(table.paragraphs(prediction.smearing.map(smearing)))
}

/// Where two results lie, and the ends of an interval. There is no table without the first.
fn range_table(
    prediction: &PredictionResults,
    title: &str,
    [first, second]: [(Quantity, &str); 2],
    [lower, upper]: [Quantity; 2],
) -> Option<Section> {
    let range_of = |quantity: Quantity| {
        let ValueRange { min, mean, max } = prediction.ranges.iter().find(|entry| entry.0 == quantity)?.1;
        Some([min, mean, max]).filter(|values| values.iter().all(|value| value.is_finite()))
    };
    let [least, _, greatest] = range_of(first.0)?;
    let digits = Digits::Beside { largest: least.abs().max(greatest.abs()), digits: 5 };
    let level = (1e8 * prediction.level).round() / 1e6;
    let [from, to] = ["from", "to"].map(|end| format!("{level}% interval, {end}"));
    let rows = [first, second, (lower, &from), (upper, &to)].into_iter().filter_map(|(quantity, name)| {
        Some(row(name, range_of(quantity)?.map(|value| Cell::Number(value, digits))))
    });
    Some(Section::new(title).table(&["", "Least", "Mean", "Greatest"], rows.collect()))
}

pub(super) fn finding(study: &Study) -> Option<Section> {
    let predictions = study.atlas.get(Quantity::Prediction)?;
    if let Some(medians) = study.atlas.get(Quantity::PredictionMedian) {
        let finding = Section::new(format!("In the data's units, the predictions run {}", range(medians)));
        return Some(finding.paragraph(format!(
            "Their median is {}. In logs they run {}.",
            significant(medians.spread.median(), 3),
            range(predictions)
        )));
    }
    let errors = study.atlas.get(Quantity::PredictionError);
    let finding = Section::new(format!("The predictions run {}", range(predictions)))
        .paragraph(format!("Their median is {}.", significant(predictions.spread.median(), 3)))
        .paragraphs(errors.map(|errors| format!("Their standard errors run {}.", range(errors))));
    Some(finding)
}
