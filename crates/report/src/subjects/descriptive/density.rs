//! Local densities of a variable's values.

use geoweight_core::Comparison;
use geoweight_core::results::{DensityComparison, DensityResults, Quantity, Results};
use rayon::prelude::*;

use super::{method_and_data, shuffles};
use crate::document::{Cell, Digits, Section, row};
use crate::format::{number, plain};
use crate::maps::catalog::Topic;
use crate::study::Study;
use crate::subjects::regression::fit::cv_listing;
use crate::subjects::spread::{self, range};
use crate::subjects::{Methods, Outline, Subject, present, works};
use crate::values::{drawable, finite, numbers};

impl Subject for DensityResults {
    fn outline(&self) -> Outline<'_> {
        let titles = Outline::titled("Local density", "Geographically weighted density");
        Outline { variables: std::slice::from_ref(&self.variable), ..titles }
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        present([cv_listing(self.cv), Some(local_listing(self, results)), comparison_listing(self)])
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        let mode = study.atlas.all(Topic::Mode).first().map(|layer| {
            Section::new(format!("The likeliest value of {} runs {}", self.variable, range(layer)))
                .paragraph("That is the peak of each place's own distribution, among the values tried.")
        });
        present([mode, self.comparison.as_ref().and_then(comparison_finding)])
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        methods.cite(&format!("We estimated the {}", method_and_data(study)), &[works::BOOK]);
    }

    fn describe_model(&self, _: &Study, methods: &mut Methods) {
        let width = number(self.value_bandwidth);
        methods.say(&format!("Values were smoothed by a Gaussian kernel with standard deviation {width}"));
    }

    fn describe_inference(&self, _: &Study, methods: &mut Methods) {
        if let Some(shuffles) = self.comparison.as_ref().and_then(|it| shuffles(it.permutations)) {
            methods.say(&format!(
                "The ratio of the densities at two places was compared with a 90% envelope from {shuffles}"
            ));
        }
    }
}

/// The values at which densities are given, all to one precision.
fn value_cells(density: &DensityResults) -> Vec<Cell> {
    let largest = density.values.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
    density.values.iter().map(|&value| Cell::Number(value, Digits::Beside { largest, digits: 4 })).collect()
}

fn local_listing(density: &DensityResults, results: &Results) -> Section {
    let rows = value_cells(density).into_par_iter().enumerate().map(|(k, value)| {
        let label = Quantity::Density.numbered(k + 1);
        let densities = numbers(results, label.clone()).unwrap_or_default();
        row(&label.column_name(), [value].into_iter().chain(spread::cells_of(&densities)))
    });
    let width = plain::significant(density.value_bandwidth, 4);
    Section::new(format!("Local densities of {}", density.variable))
        .table(&[&["", "Value"], &spread::LISTING_HEAD[..]].concat(), rows.collect())
        .paragraph(format!("The kernel over the values has a standard deviation of {width}."))
}

/// The log ratio at one value, and the two ends of its envelope.
fn ratio_and_envelope(comparison: &DensityComparison, value: usize) -> [f64; 3] {
    [comparison.log_ratio[value], comparison.lower[value], comparison.upper[value]]
}

fn comparison_listing(density: &DensityResults) -> Option<Section> {
    let comparison = density.comparison.as_ref()?;
    let rows = value_cells(density).into_iter().enumerate().map(|(k, value)| {
        // An undefined number counts as less than any other.
        let [ratio, lower, upper] = ratio_and_envelope(comparison, k).map(finite);
        vec![
            value,
            Cell::significant(comparison.first[k], 3),
            Cell::significant(comparison.second[k], 3),
            Cell::decimals(ratio, 2),
            Cell::decimals(lower, 2),
            Cell::decimals(upper, 2),
            Cell::text(if ratio < lower || ratio > upper { "*" } else { "" }),
        ]
    });
    let head = ["Value", "First", "Second", "Log ratio", "5%", "95%", ""];
    Some(Section::new("The two places compared").table(&head, rows.collect()).paragraph(format!(
        "* marks a ratio outside the 5% and 95% points of {} shuffles. Chance alone would mark one value in ten.",
        comparison.permutations
    )))
}

/// The names of the two places whose densities are compared.
pub(crate) fn compared_places(comparison: &DensityComparison) -> Option<[String; 2]> {
    match comparison.places {
        Comparison::Rows(rows) => Some(rows.map(|row| format!("row {row}"))),
        Comparison::Points(points) => Some(points.map(|[x, y]| format!("({x}, {y})"))),
        _ => None,
    }
}

fn comparison_finding(comparison: &DensityComparison) -> Option<Section> {
    let [first, second] = compared_places(comparison)?;
    let is_outside = |&value: &usize| {
        let [ratio, lower, upper] = ratio_and_envelope(comparison, value).map(drawable);
        ratio < lower || ratio > upper
    };
    let values = comparison.log_ratio.len();
    let outside = (0..values).filter(is_outside).count();
    let finding =
        Section::new(format!("The two densities differ beyond chance at {outside} of {values} values"))
            .paragraph(format!("They are those near {first} and near {second}."))
            .paragraph("Each value is judged alone, so chance would mark about one in ten.");
    Some(finding)
}
