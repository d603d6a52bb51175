//! The options of maps and figures.

use std::fs;

use crate::support::{GWR, Scratch};

/// A model that needs no search, and whose report is quick to check.
const QUICK: &str = "gwr georgia.csv -f PctBach~log(TotPop90) --coords X,Y -b adaptive:60";

/// The meridian of 83.5° west, as a line in degrees. The counties are in UTM zone 16.
const MERIDIAN: &str = r#"{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {},
    "geometry": {"type": "LineString", "coordinates": [[-83.5, 20], [-83.5, 50]]}}]}"#;

fn listed(scratch: &Scratch, folder: &str) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    let mut names = Vec::from_iter(fs::read_dir(scratch.path(folder)).unwrap().map(name));
    names.sort();
    names
}

#[test]
fn figures_are_chosen_by_set_measure_term_column_and_chart() {
    let scratch = Scratch::new();
    let chosen = |only: &str| {
        scratch.succeed(&format!("{QUICK} --figures {only} --only {only} --figure-format svg"));
        listed(&scratch, only).join(" ").replace(".svg", "")
    };
    assert_eq!(chosen("main"), "coefficients map-local_r2 map-residual maps-estimate");
    assert_eq!(
        chosen("t,log(TotPop90),cooks_d,residuals,maps-t"),
        "map-beta_log-TotPop90 map-cooks_d maps-t residuals"
    );
    scratch.succeed(&format!("{QUICK} --standardize --figures units --only se_original_Intercept"));
    assert_eq!(listed(&scratch, "units").pop().unwrap(), "map-se_original_Intercept.svg");
    assert_eq!(chosen("charts"), "coefficients residual-quantiles residuals");
}

#[test]
fn every_figure_that_is_written_can_be_asked_for_before_the_fit() {
    let scratch = Scratch::new();
    for (folder, line) in [
        ("gwr", "gwr georgia.csv -f PctBach~1 --sweep 40,80"),
        ("mgwr", "mgwr georgia.csv -f PctBach~PctFB"),
        ("pca", "pca georgia.csv --vars PctBach,PctFB -b adaptive:60"),
        ("stats", "stats georgia.csv --vars PctBach,PctFB -b adaptive:60"),
    ] {
        let line = format!("{line} --coords X,Y --figure-format svg");
        scratch.succeed(&format!("{line} --figures {folder}"));
        let all = listed(&scratch, folder);
        scratch.succeed(&format!("{line} --figures {folder}2 --only {}", all.join(",").replace(".svg", "")));
        assert_eq!(listed(&scratch, &format!("{folder}2")), all);
    }
}

#[test]
fn what_is_unknown_is_refused_before_the_fit_with_the_choices() {
    let scratch = Scratch::new();
    // The fit itself would fail, for want of so many neighbours.
    let refuse = |options: &str, says: &str| {
        scratch.fail(&format!("{GWR} -b adaptive:999 --figures out {options}"), 2, says);
    };
    refuse("--labels PctFB=Foreign", "no term `PctFB` to label; there are PctRural, PctBach, PctPov");
    refuse("--labels log(PctPov)=Poverty", "no term `log(PctPov)`");
    refuse("--labels PctPov", "give a term and its label");
    refuse("--labels PctPov=A,PctRural=A", "the same label");
    refuse("--palette jet", "the palettes are RdBu, ");
    refuse("--only beta_PctFB", "no figure `beta_PctFB`; name main, ");
    refuse("--only mian", "a chart: coefficients");
    refuse("--figure-format eps", "svg, png, pdf");
    refuse("--breaks 2,1", "must rise");
    refuse("--breaks quantiles:40", "2 to 12 classes");
    refuse("--breaks jenks", "`quantiles:N`");
    refuse("--breaks PctFB=0,1", "no map `PctFB`");
    refuse("--breaks 0 --breaks 1", "the same maps");
    scratch.fail(&format!("{GWR} --palette viridis"), 2, "--palette needs --report or --figures");
    scratch.fail(&format!("{GWR} --report page.html --map-width 90"), 2, "--figures");
    scratch.fail(&format!("{QUICK} --figures out --only bandwidths"), 2, "there are estimate, ");
}

#[test]
fn labels_name_the_maps_charts_and_tables_and_stay_text() {
    let scratch = Scratch::new();
    let labels = "--labels totpop90=<i>People&,Intercept=Level";
    scratch.succeed(&format!(
        "{QUICK} {labels} --report page.html --figures out --figure-format svg --only main"
    ));
    for figure in ["maps-estimate", "coefficients"] {
        let svg = scratch.read(&format!("out/{figure}.svg"));
        assert!(svg.contains(">log(&lt;i&gt;People&amp;)<") && svg.contains(">Level<"), "{figure}");
    }
    let page = scratch.read("page.html");
    assert!(
        page.contains(r#"<th scope="row">log(&lt;i&gt;People&amp;)</th>"#) && !page.contains("<i>People")
    );
    assert!(page.contains(r#""item":"Level""#) && page.contains(">beta_log(TotPop90)</th>"));

    let curved = QUICK.replace("log(TotPop90)", "s(PctPov)");
    scratch.succeed(&format!(
        "{curved} --labels PctPov=poverty,PctBach=degrees --figures out --only curve-PctPov"
    ));
    let svg = scratch.read("out/curve-PctPov.svg");
    assert!(
        [">The curve of poverty<", ">poverty<", ">Effect on degrees<"].iter().all(|text| svg.contains(text))
    );
}

#[test]
fn borders_are_converted_to_the_system_of_the_data() {
    let scratch = Scratch::new();
    scratch.write("line.geojson", MERIDIAN);
    let options = "--borders line.geojson --figures out --only residual --figure-format svg";
    let lean = |line: &str| {
        scratch.succeed(&format!("{line} {options}"));
        let svg = scratch.read("out/map-residual.svg");
        let path = svg
            .split(r#"class="borders""#)
            .nth(1)
            .unwrap()
            .split(['l', '"'])
            .find(|it| it.starts_with(" ") && it.len() > 200);
        let steps = Vec::from_iter(path.unwrap().split_whitespace().map(|step| step.parse::<f64>().unwrap()));
        let [east, south] = [0, 1].map(|axis| steps.iter().skip(axis).step_by(2).sum::<f64>());
        east.atan2(-south).to_degrees()
    };
    // At 3.5° east of the zone's middle and 32.8° north, true north lies 3.5° × sin 32.8° west of the grid's.
    assert!((lean(&format!("{QUICK} --crs EPSG:26916")) + 1.9).abs() < 0.1);
    assert!(lean(&QUICK.replace("X,Y", "Longitud,Latitude")).abs() < 0.2);

    let doomed = format!("{GWR} -b adaptive:999 --report page.html");
    scratch.fail(&format!("{doomed} --borders line.geojson"), 1, "name the data's with --crs");
    scratch.fail(&format!("{doomed} --borders georgia.csv"), 1, "no polygons or lines");
    scratch.fail(&format!("{doomed} --borders line.geojson -o line.geojson"), 2, "is an input");
}

#[cfg(feature = "pdf")]
#[test]
fn a_pdf_has_the_width_that_is_asked_for_and_embeds_its_fonts() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("{QUICK} --figures out --only estimate --figure-format PDF --map-width 127"));
    assert_eq!(listed(&scratch, "out"), ["maps-estimate.pdf"]);
    let pdf = String::from_utf8_lossy(&fs::read(scratch.path("out/maps-estimate.pdf")).unwrap()).into_owned();
    // Five inches are 360 points.
    assert!(pdf.starts_with("%PDF-") && pdf.contains("/MediaBox [0 0 360 ") && !pdf.contains("/Image"));
    // A regular font and a bold one, in which a code stands for the capital of "Estimate".
    assert_eq!([pdf.matches("/FontFile").count(), pdf.matches("/ToUnicode").count()], [2, 2]);
    assert!(pdf.contains("<0001> <0045>"));
    // Unicode has no letter at this number.
    let unprintable = "--labels Intercept=\u{40000} --figures gaps --only Intercept --figure-format pdf";
    scratch.fail(&format!("{QUICK} {unprintable}"), 1, "no font on this machine has");
}
