use geoweight_core::Correction;
use geoweight_core::results::Measure;
use geoweight_report::listing;

use crate::world::{World, gwr};

/// The text with single spaces, so that a phrase is found wherever its lines break.
fn flowed(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_fit_is_listed_beside_the_global_one() {
    let results = World::new(10).fit(&gwr("y ~ slope + steady", "adaptive:40"));
    let regression = results.regression().unwrap();
    let [local, global] =
        [&regression.measures, &regression.global.measures].map(|it| it.get(Measure::Aicc).unwrap());
    let text = flowed(&listing(&results));
    assert!(text.contains("Bandwidth adaptive, 40 neighbours (40% of the rows)"), "{text}");
    assert!(text.contains(&format!("AICc {global:.2} {local:.2}")), "{text}");
    assert!(text.contains(&format!("AICc favours the local model, by {:.1}.", global - local)), "{text}");
}

#[test]
fn a_correction_is_claimed_only_where_there_is_one() {
    for &correction in Correction::ALL {
        let mut settings = gwr("y ~ slope", "adaptive:40");
        settings.diagnostics.correction = correction;
        let text = flowed(&listing(&World::new(10).fit(&settings)));
        let is_corrected = correction != Correction::None;
        assert_eq!(text.contains("after correcting for multiple tests"), is_corrected, "{text}");
        assert_eq!(text.contains("with no correction for multiple tests"), !is_corrected, "{text}");
    }
}
