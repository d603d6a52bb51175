use geo_types::{Geometry, Rect};
use geoweight_core::results::Quantity;
use geoweight_report::{Figure, Report};
use roxmltree::Document;

use crate::made_up::{ROWS, grid, local, regression};

/// The figures, each checked to be well-formed and to hold no undefined position.
fn drawn(report: &Report) -> Vec<Figure> {
    let figures = report.figures().unwrap();
    for figure in &figures {
        let document = Document::parse(figure.svg()).unwrap();
        let attributes = document.descendants().flat_map(|node| node.attributes());
        for attribute in attributes.filter(|attribute| attribute.name() != "aria-label") {
            let value = attribute.value();
            assert!(!value.contains("NaN") && !value.contains("inf"), "{}: {value}", figure.name());
        }
    }
    figures
}

fn named<'a>(figures: &'a [Figure], name: &str) -> &'a str {
    figures.iter().find(|figure| figure.name() == name).expect(name).svg()
}

fn squares(shift: f64) -> Vec<Option<Geometry>> {
    let square =
        |&[x, y]: &[f64; 2]| Rect::new((x + shift - 0.5, y - 0.5), (x + shift + 0.5, y + 0.5)).into();
    grid().iter().map(square).map(Some).collect()
}

#[test]
fn north_is_up_and_red_and_the_middle_is_muted() {
    let figures = drawn(&Report::new(&regression("slope"), &grid()));
    let map = Document::parse(named(&figures, "map-beta_slope")).unwrap();
    let dots = map.descendants().filter(|node| node.has_tag_name("circle"));
    let mut dots: Vec<(f64, &str)> = dots
        .map(|dot| (dot.attribute("cy").unwrap().parse().unwrap(), dot.attribute("fill").unwrap()))
        .collect();
    dots.sort_by(|a, b| a.0.total_cmp(&b.0));
    assert_eq!(dots.len(), ROWS);
    for (rank, (_, fill)) in dots.iter().enumerate() {
        let [red, blue] = [1, 5].map(|at| i32::from_str_radix(&fill[at..at + 2], 16).unwrap());
        let expected = i32::from(rank < 20) - i32::from(rank >= 80);
        assert_eq!(((red - blue) / 20).signum(), expected, "{rank}: {fill}");
    }
}

#[test]
fn polygons_are_drawn_only_in_the_system_of_the_coordinates() {
    let results = regression("slope");
    let coords = grid();
    for (shift, dots) in [(0.0, 0), (5e5, ROWS)] {
        let figures = drawn(&Report::new(&results, &coords).geometry(&squares(shift)));
        assert_eq!(named(&figures, "map-fitted").matches("<circle").count(), dots);
    }
}

#[test]
fn the_scale_bar_knows_its_unit() {
    let results = regression("slope");
    let coords = grid();
    let report = Report::new(&results, &coords);
    let cases = [
        (report.clone(), ">1 map units<"),
        (report.clone().metres(100.0), ">100 m<"),
        (report.geographic(true), ">200 km<"),
    ];
    for (report, label) in cases {
        assert!(named(&drawn(&report), "map-fitted").contains(label), "{label}");
    }
}

#[test]
fn awkward_names_stay_text_and_make_safe_distinct_files() {
    let mut results = regression("../</svg>&\"\u{1}");
    results
        .locals
        .extend([local(Quantity::Mean.of("a/b"), f64::sin), local(Quantity::Mean.of("A b"), f64::cos)]);
    let figures = drawn(&Report::new(&results, &grid()));
    assert!(named(&figures, "map-beta_-svg").contains("../&lt;/svg&gt;&amp;&quot;"));
    assert!(named(&figures, "map-mean_a-b").contains(">Mean: a/b<"));
    assert!(named(&figures, "map-mean_A-b-2").contains(">Mean: A b<"));
}

#[test]
fn degenerate_places_and_values_are_drawn() {
    let mut results = regression("slope");
    results.locals.extend([
        local(Quantity::Mean.of("zero"), |_| 0.0),
        local(Quantity::Mean.of("constant"), |_| 7.0),
        local(Quantity::Mean.of("huge"), |row| if row < 9.0 { f64::INFINITY } else { 1e200 * row }),
        local(Quantity::Mean.of("empty"), |_| f64::NAN),
    ]);
    let on_a_line: Vec<_> = (0..ROWS).map(|row| [row as f64, 0.0]).collect();
    let round_the_world: Vec<_> = grid().iter().map(|[x, y]| [40.0 * x - 180.0, 20.0 * y - 90.0]).collect();
    let round_a_pole: Vec<_> = grid().iter().map(|[x, y]| [36.0 * x, 81.0 + y]).collect();
    for coords in [vec![[5.0, 5.0]; ROWS], on_a_line, round_the_world, round_a_pole] {
        for geographic in [false, true] {
            let figures = drawn(&Report::new(&results, &coords).geographic(geographic));
            assert!(named(&figures, "map-mean_huge").contains("No value"));
            assert!(figures.iter().all(|figure| figure.name() != "map-mean_empty"));
        }
    }
}

#[test]
fn rows_that_do_not_match_are_refused() {
    let error = Report::new(&regression("slope"), &grid()[1..]).html().unwrap_err();
    assert_eq!(error.to_string(), "the results have 100 rows, but there are coordinates for 99");
}

#[cfg(feature = "png")]
#[test]
fn a_png_is_three_times_the_size() {
    let figures = drawn(&Report::new(&regression("slope"), &grid()));
    let png = figures.iter().find(|figure| figure.name() == "criterion").unwrap().png().unwrap();
    assert_eq!(&png[1..4], b"PNG");
    assert_eq!(png[16..20], 1320u32.to_be_bytes());
}
