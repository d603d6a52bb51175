//! Local discriminant analysis.

use geoweight_core::Priors;
use geoweight_core::results::{DiscriminantResults, Quantity, Results};

use crate::document::{Cell, Fact, Section, row};
use crate::format::percent;
use crate::study::Study;
use crate::subjects::methods::fitted_by;
use crate::subjects::regression::fit::cv_listing;
use crate::subjects::{Methods, Outline, Subject, present, spread, works};
use crate::values::finite;

impl Subject for DiscriminantResults {
    fn outline(&self) -> Outline<'_> {
        Outline {
            formula: Some(&self.formula),
            response: Some(&self.response),
            classes: &self.classes,
            ..Outline::titled("Local discriminant analysis", "Geographically weighted discriminant analysis")
        }
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        present([
            cv_listing(self.cv),
            Some(confusion(self)),
            spread::listing("Local probabilities", &[Quantity::Probability, Quantity::Entropy], results),
        ])
    }

    fn key_figures(&self) -> Vec<Fact> {
        Vec::from_iter(finite(self.accuracy).map(|accuracy| Fact::new("Accuracy", percent(accuracy))))
    }

    fn findings(&self, _: &Study) -> Vec<Section> {
        present([accuracy(self)])
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        let fitted = fitted_by(&study.outline.page_title.to_lowercase(), &self.formula, study);
        methods.cite(&format!("{fitted}, leaving each out of its own fit"), &[works::DISCRIMINANT]);
    }

    fn describe_model(&self, _: &Study, methods: &mut Methods) {
        let priors = match self.priors {
            Priors::Equal => "equal priors",
            Priors::Global => "the classes' overall shares as priors",
            _ => "the classes' local shares as priors",
        };
        methods.say(&format!("The rule was {}, with {priors}", rule(self)));
    }
}

fn rule(results: &DiscriminantResults) -> &'static str {
    if results.quadratic { "quadratic" } else { "linear" }
}

fn confusion(results: &DiscriminantResults) -> Section {
    let rows = results.confusion.iter().enumerate().map(|(class, counts)| {
        let right = Cell::share(counts[class], counts.iter().sum());
        row(&results.classes[class], counts.iter().copied().map(Cell::Count).chain([right]))
    });
    let mut head = vec!["Actual \\ predicted"];
    head.extend(results.classes.iter().map(String::as_str).chain(["Right"]));
    let remark = finite(results.accuracy).map(|accuracy| {
        format!(
            "The {} rule with {} priors is right for {:.1}% of the rows. The mean square above is its Brier score.",
            rule(results),
            results.priors,
            100.0 * accuracy
        )
    });
    Section::new("Each row classified by the others").table(&head, rows.collect()).paragraphs(remark)
}

fn accuracy(results: &DiscriminantResults) -> Option<Section> {
    let accuracy = percent(finite(results.accuracy)?);
    let size = |class: usize| results.confusion[class].iter().sum::<usize>() as f64;
    let recall = |class: usize| results.confusion[class][class] as f64 / size(class);
    let seen = || (0..results.classes.len()).filter(|&class| size(class) > 0.0);
    let commonest = seen().max_by(|&a, &b| size(a).total_cmp(&size(b))).map(|class| {
        let share = size(class) / seen().map(size).sum::<f64>();
        format!("Always answering {} would be right for {}.", results.classes[class], percent(share))
    });
    let hardest = seen().min_by(|&a, &b| recall(a).total_cmp(&recall(b))).map(|class| {
        let name = &results.classes[class];
        format!("The hardest class is {name}, of which {} are recognised.", percent(recall(class)))
    });
    let finding = Section::new(format!("{accuracy} of the observations are classified correctly"));
    Some(
        finding
            .paragraph("Each is classified without its own row.")
            .paragraphs(commonest)
            .paragraphs(hardest),
    )
}
