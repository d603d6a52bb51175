//! Moran's I and its local parts.

use geoweight_core::Adjacency;
use geoweight_core::results::{AutocorrelationResults, Moran, Quantity, Results};

use super::{class_shares, shuffles};
use crate::document::{Cell, Section, row};
use crate::format::{count, decimals, p_value, percent};
use crate::maps::catalog::QUADRANTS;
use crate::study::Study;
use crate::subjects::methods::observations;
use crate::subjects::{Methods, Outline, Subject, present, spread, works};
use crate::values::{numbers, texts};

impl Subject for AutocorrelationResults {
    fn outline(&self) -> Outline<'_> {
        let titles = Outline::titled("Spatial autocorrelation", "Local spatial autocorrelation");
        Outline { variables: std::slice::from_ref(&self.variable), ..titles }
    }

    fn listing(&self, results: &Results) -> Vec<Section> {
        present([
            Some(global_listing(self)),
            quadrants(results),
            spread::listing("Local slope on the lag", &[Quantity::LagSlope], results),
        ])
    }

    fn findings(&self, study: &Study) -> Vec<Section> {
        present([pattern(self), clusters(study)])
    }

    fn tables(&self, _: &Study) -> Vec<Section> {
        let Moran { i, p, .. } = self.moran;
        let test = i.is_finite().then(|| row("Moran's I", [Cell::significant(i, 4), Cell::PValue(p)]));
        vec![Section::new("Tests").table(&["Test", "Statistic", "p"], Vec::from_iter(test))]
    }

    fn introduce(&self, study: &Study, methods: &mut Methods) {
        let clause = format!(
            "We measured the spatial autocorrelation of {} among {} by global and local Moran's I",
            self.variable,
            observations(study)
        );
        methods.cite(&clause, &[works::LISA]);
    }

    fn describe_model(&self, study: &Study, methods: &mut Methods) {
        let others = match self.adjacency {
            Adjacency::Radius(radius) => {
                format!("all others within {} {}", count(radius), study.distance_unit())
            }
            Adjacency::Neighbors(neighbors) => format!("the {} nearest others", count(neighbors as f64)),
            _ => "those adjacent to it".into(),
        };
        methods.say(&format!("The neighbours of a place were {others}, weighted equally"));
    }

    fn describe_inference(&self, _: &Study, methods: &mut Methods) {
        let source = shuffles(self.permutations).unwrap_or("the normal approximation".into());
        methods.say(&format!(
            "The p-values are two-sided, from {source}, with no correction for multiple tests"
        ));
    }
}

fn global_listing(results: &AutocorrelationResults) -> Section {
    let Moran { i, expected, z, p, .. } = results.moran;
    let cells = [Cell::decimals(i, 4), Cell::decimals(expected, 4), Cell::decimals(z, 2), Cell::PValue(p)];
    let others = match results.adjacency {
        Adjacency::Radius(radius) => format!("the other rows within {radius}"),
        Adjacency::Neighbors(neighbors) => format!("the {neighbors} nearest other rows"),
        _ => "the adjacent rows".into(),
    };
    let source = match results.permutations {
        0 => "the normal law".into(),
        permutations => format!("{permutations} shuffles"),
    };
    Section::new("Moran's I")
        .table(&["", "I", "Expected", "z", "p"], vec![row(&results.variable, cells)])
        .paragraph(format!("The lag is the mean of {others}. The p-values are two-sided, from {source}."))
}

fn quadrants(results: &Results) -> Option<Section> {
    let p_values = numbers(results, Quantity::MoranP)?;
    let rows = QUADRANTS.iter().map(|quadrant| {
        let places = texts(results, Quantity::Quadrant).iter().zip(p_values.iter());
        let members = places.filter(|(code, _)| code.as_deref() == Some(quadrant.code));
        let marked = members.clone().filter(|(_, p)| **p < 0.05).count();
        let name = format!("{}: {}", quadrant.code, quadrant.name.to_lowercase());
        row(&name, [Cell::Count(members.count()), Cell::Count(marked)])
    });
    let section = Section::new("Local Moran's I").table(&["", "Places", "p < 0.05"], rows.collect());
    Some(section.paragraph("These p-values are not corrected for multiple tests."))
}

fn pattern(results: &AutocorrelationResults) -> Option<Section> {
    let Moran { i, expected, p, .. } = results.moran;
    let variable = &results.variable;
    let headline = match () {
        _ if !(i + expected + p).is_finite() => return None,
        _ if p > 0.05 => format!("There is no clear spatial pattern in {variable}"),
        _ if i > expected => format!("Neighbours are alike in {variable}"),
        _ => format!("Neighbours are unlike in {variable}"),
    };
    Some(Section::new(headline).paragraph(format!(
        "Moran's I is {}, where chance would give {} ({}).",
        decimals(i, 3),
        decimals(expected, 3),
        p_value(p)
    )))
}

fn clusters(study: &Study) -> Option<Section> {
    let layer = study.atlas.get(Quantity::Quadrant).filter(|layer| layer.significant.is_some())?;
    let share = percent(study.share(layer, |_| true));
    let finding = Section::new(format!("{share} of places are in a cluster or stand out"))
        .paragraphs(
            class_shares(study, layer)
                .into_iter()
                .map(|(kind, share)| format!("{kind}: {}.", percent(share))),
        )
        .paragraph("Each place is tested at 5% with no correction, so chance alone would mark about 5%.");
    Some(finding)
}
