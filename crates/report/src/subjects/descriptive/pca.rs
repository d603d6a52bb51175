//! Local principal components.

use geoweight_core::results::{PcaResults, Quantity, Results};

use super::{class_shares, method_and_data, shuffles};
use crate::document::{Cell, Section, row};
use crate::format::{p_value, percent};
use crate::study::Study;
use crate::subjects::regression::fit::cv_listing;
use crate::subjects::{Methods, Outline, Subject, present, spread, works};
use crate::values::{count_where, finite, numbers, places, texts};

/// The listing has room for the loadings of this many components.
const LISTED_LOADINGS: usize = 3;

impl Subject for PcaResults {
    fn outline(&self) -> Outline<'_> {
        let titles =
            Outline::titled("Local principal components", "Geographically weighted principal components");
        Outline { variables: &self.variables, standardized: self.standardized, ..titles }
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        let shares = [Quantity::CumulativeShare, Quantity::Share];
        present([
            cv_listing(self.cv),
            Some(components(self, results)),
            spread::listing("Local shares of the variance (%)", &shares, results),
            Some(variables(self, results)),
        ])
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        present([variance(self, study), winners(study)])
    }

    fn tables(&self, _: &Study) -> Vec<Section> {
        let Some(global) = &self.global else { return Vec::new() };
        let rows = global.loadings.iter().enumerate().map(|(k, loadings)| {
            let sizes = [global.eigenvalues[k], global.shares[k]].map(|value| Cell::significant(value, 4));
            let loadings = loadings.iter().map(|&loading| Cell::decimals(loading, 3));
            row(&format!("PC{}", k + 1), sizes.into_iter().chain(loadings))
        });
        let mut head = vec!["Component", "Eigenvalue", "Share, %"];
        head.extend(self.variables.iter().map(String::as_str));
        vec![
            Section::new("Global components")
                .table(&head, rows.collect())
                .note("With the loading of each variable."),
        ]
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        methods.cite(&format!("We computed {}", method_and_data(study)), &[works::PCA]);
    }

    fn describe_model(&self, _: &Study, methods: &mut Methods) {
        let source = match self.robust {
            true => "a reweighted minimum covariance determinant",
            false => "the weighted covariance matrix",
        };
        methods.say(&match self.components {
            kept @ 2.. => format!("At each place we kept {kept} components of {source}"),
            _ => format!("At each place we kept the first component of {source}"),
        });
    }

    fn describe_inference(&self, _: &Study, methods: &mut Methods) {
        if let Some(shuffles) = shuffles(self.permutations) {
            methods.say(&format!("The variation of each eigenvalue was tested by {shuffles}"));
        }
    }
}

fn components(pca: &PcaResults, results: &Results) -> Section {
    let global = pca.global.as_ref();
    let rows = (0..pca.components).map(|k| {
        vec![
            Cell::Count(k + 1),
            Cell::significant(global.map(|global| global.eigenvalues[k]), 4),
            Cell::decimals(global.map(|global| global.shares[k]), 1),
            Cell::significant(pca.eigenvalue_sd[k], 3),
            Cell::p_value(pca.eigenvalue_p.as_ref().map(|p_values| p_values[k])),
        ]
    });
    let caution = if results.setup.search.is_some() { " After a search it is too small." } else { "" };
    let remark = format!("p tests whether the eigenvalue varies over the map.{caution}");
    Section::new(if pca.robust { "Robust components" } else { "Components" })
        .table(&["", "Global eigenvalue", "Global share (%)", "Sd of the local ones", "p"], rows.collect())
        .paragraphs(pca.eigenvalue_p.is_some().then_some(remark))
}

fn variables(pca: &PcaResults, results: &Results) -> Section {
    let places = places(results);
    let mut titles = vec![String::new()];
    let mut rows: Vec<Vec<Cell>> = pca.variables.iter().map(|name| row(name, [])).collect();
    for k in 0..pca.components.min(LISTED_LOADINGS) {
        titles.extend([format!("Loading {}", k + 1), format!("Wins {}", k + 1)]);
        let winners = texts(results, Quantity::WinningVariable.numbered(k + 1)).iter().flatten();
        for (variable, name) in pca.variables.iter().enumerate() {
            let loading = pca.global.as_ref().map(|global| global.loadings[k][variable]);
            let wins = winners.clone().filter(|&winner| winner == name).count();
            rows[variable].extend([Cell::decimals(loading, 3), Cell::share(wins, places)]);
        }
    }
    let outliers = numbers(results, Quantity::Outlier).map(|flags| count_where(&flags, |flag| flag == 1.0));
    Section::new("Variables")
        .table(&Vec::from_iter(titles.iter().map(String::as_str)), rows)
        .paragraph(
            "The loadings are the global ones. A variable wins at the places where its local loading is the \
             largest.",
        )
        .paragraphs(
            outliers.map(|count| format!("Outliers, which lie far from their local components: {count}.")),
        )
}

fn variance(pca: &PcaResults, study: &Study) -> Option<Section> {
    let layer = study.atlas.get(Quantity::CumulativeShare)?;
    let [low, _, median, _, high] = layer.spread.five.map(|share| percent(share / 100.0));
    let components = study.atlas.all(Quantity::Share).len();
    let subject =
        if components == 1 { "One component holds".into() } else { format!("{components} components hold") };
    let mut sentences = vec![format!("At the median place the share is {median}.")];
    if let Some(global) = &pca.global {
        let share = global.shares[..components].iter().sum::<f64>() / 100.0;
        sentences.push(format!("In one analysis of all the data it is {}.", percent(share)));
    }
    if let Some(p) = pca.eigenvalue_p.as_ref().and_then(|p_values| finite(p_values[0])) {
        let degree = if p <= 0.05 { "more" } else { "no more" };
        sentences.push(format!(
            "The first eigenvalue varies {degree} than chance would have it ({}).",
            p_value(p)
        ));
    }
    Some(Section::new(format!("{subject} {low} to {high} of the local variance")).paragraphs(sentences))
}

fn winners(study: &Study) -> Option<Section> {
    let shares = class_shares(study, study.atlas.get(Quantity::WinningVariable.numbered(1))?);
    let ((leader, share), others) = shares.split_first()?;
    let finding =
        Section::new(format!("{leader} leads the first component at {} of places", percent(*share)))
            .paragraphs(
                others.iter().take(4).map(|(name, share)| format!("{name} leads at {}.", percent(*share))),
            )
            .paragraph("The leader is the variable with the largest loading.");
    Some(finding)
}
