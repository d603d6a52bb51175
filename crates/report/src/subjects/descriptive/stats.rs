//! Local summary statistics.

use geoweight_core::results::Quantity::{Mean, Median, OddsRatio, Pearson, Skewness, StandardDeviation};
use geoweight_core::results::{Results, StatsResults};

use super::{method_and_data, shuffles};
use crate::document::Section;
use crate::format::percent;
use crate::maps::atlas::Layer;
use crate::study::Study;
use crate::subjects::regression::fit::cv_listing;
use crate::subjects::spread::{self, range};
use crate::subjects::{Methods, Outline, Subject, present, works};

impl Subject for StatsResults {
    fn outline(&self) -> Outline<'_> {
        let titles =
            Outline::titled("Local summary statistics", "Geographically weighted summary statistics");
        Outline { variables: &self.variables, ..titles }
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        let mut sections = present([
            cv_listing(self.cv),
            spread::listing("Local statistics", &[Mean, StandardDeviation, Skewness, Median], results),
            spread::listing("Local association", &[Pearson, OddsRatio], results),
        ]);
        if self.permutations > 0
            && let Some(last) = sections.pop()
        {
            sections.push(last.paragraph(format!(
                "The last column is the share of places where {} shuffles give p below 0.05. Chance alone \
                 would give about 5%.",
                self.permutations
            )));
        }
        sections
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        present([means(study), correlations(study)])
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        methods.cite(&format!("We computed {}", method_and_data(study)), &[works::STATS]);
    }

    fn describe_inference(&self, _: &Study, methods: &mut Methods) {
        if let Some(shuffles) = shuffles(self.permutations) {
            methods.say(&format!(
                "Each local statistic was compared with {shuffles}, with no correction for multiple tests"
            ));
        }
    }
}

/// A map's item and its range, as "rent runs from 1.2 to 3.4".
fn runs(layer: &Layer) -> String {
    format!("{} runs {}", layer.shown, range(layer))
}

fn means(study: &Study) -> Option<Section> {
    let means = study.atlas.all(Mean);
    let deviations = study.atlas.all(StandardDeviation);
    let finding = Section::new(format!("The local mean of {}", runs(means.first()?)))
        .paragraphs(means.iter().skip(1).take(4).map(|layer| format!("That of {}.", runs(layer))))
        .paragraphs(
            deviations.first().map(|layer| format!("The local standard deviation of {}.", runs(layer))),
        );
    Some(finding)
}

fn correlations(study: &Study) -> Option<Section> {
    let mut layers = study.atlas.all(Pearson);
    let width = |layer: &Layer| layer.spread.five[4] - layer.spread.five[0];
    layers.sort_by(|a, b| width(b).total_cmp(&width(a)));
    let (widest, others) = layers.split_first()?;
    let doubt = match widest.significant {
        Some(_) => format!(
            "It differs from that of shuffled data at {} of places; chance would mark about 5%. That tests whether it \
             varies over the map, not whether it is 0.",
            percent(study.share(widest, |_| true))
        ),
        None => "Local statistics vary by chance too; a permutation test tells how much.".into(),
    };
    let finding = Section::new(format!("The correlation {}", runs(widest))).paragraph(doubt);
    Some(finding.paragraphs(others.iter().take(3).map(|layer| format!("{}.", runs(layer)))))
}
