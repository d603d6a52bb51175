//! The colours, classes, titles and borders of saved maps.

use std::collections::BTreeSet;

use geoweight_core::results::{Quantity, Results};
use geoweight_core::{Column, Monitor, Places, Stats, Table};
use geoweight_report::{Labels, Look, Report};
use roxmltree::{Document, Node};

use crate::made_up::{ROWS, grid, local, regression};
use crate::world::{World, gwr, uniform};

fn svg(results: &Results, look: &Look, what: &str) -> String {
    Report::new(results, &grid()).look(look).figure(Some(what)).unwrap().svg().to_owned()
}

fn number(node: Node, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

fn texts(svg: &str) -> Vec<String> {
    let document = Document::parse(svg).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text()).map(str::to_owned).collect()
}

/// The red, green and blue of each row's dot, on one map of the grid.
fn fills(svg: &str) -> Vec<[i32; 3]> {
    let document = Document::parse(svg).unwrap();
    let mut dots = Vec::from_iter(document.descendants().filter(|node| node.has_tag_name("circle")));
    dots.sort_by_key(|dot| [-number(*dot, "cy") as i32, number(*dot, "cx") as i32]);
    assert_eq!(dots.len(), ROWS);
    let parts = |fill: &str| [1, 3, 5].map(|at| i32::from_str_radix(&fill[at..at + 2], 16).unwrap());
    dots.iter().map(|dot| parts(dot.attribute("fill").unwrap())).collect()
}

/// The number of rows in each run of one colour.
fn runs(svg: &str) -> Vec<usize> {
    fills(svg).chunk_by(|a, b| a == b).map(<[_]>::len).collect()
}

/// A regression with untested estimates, as functions of the row.
fn estimates(intercept: fn(f64) -> f64, slope: fn(f64) -> f64) -> Results {
    let mut results = regression("slope");
    let of = |term, value| local(Quantity::Coefficient.of(term), value);
    results.locals =
        [of("Intercept", intercept), of("slope", slope), local(Quantity::LocalR2, |row| row / 99.0)]
            .into_iter()
            .collect();
    results
}

fn with_breaks(rules: &[(Option<&str>, &str)]) -> Look {
    let rule = |(name, rule): &(Option<&str>, &str)| (name.map(str::to_owned), rule.parse().unwrap());
    Look { breaks: rules.iter().map(rule).collect(), ..Look::default() }
}

fn with_labels(list: &str) -> Look {
    Look { labels: Labels::new(Labels::pairs_in(list)).unwrap(), ..Look::default() }
}

#[test]
fn a_coefficient_of_one_sign_shows_its_variation_in_that_sign_s_colour() {
    let results = estimates(|row| 50.0 + row / 100.0, |row| -50.0 - row / 100.0);
    for (term, sign) in [("Intercept", 1), ("slope", -1)] {
        let fills = fills(&svg(&results, &Look::default(), term));
        assert!(fills.iter().all(|[red, _, blue]| sign * (red - blue) > 30), "{term}");
        assert!(BTreeSet::from_iter(&fills).len() > 50, "{term}");
        // The smallest in size is pale, and the largest dark.
        assert!(fills[0][1] - fills[ROWS - 1][1] > 120, "{term}");
    }
}

#[test]
fn one_place_of_the_other_sign_keeps_its_own_colour() {
    let results = estimates(|_| 1.0, |row| if row == 0.0 { -4.0 } else { 5.0 + row / 100.0 });
    for look in [Look::default(), with_breaks(&[(None, "quantiles")]), with_breaks(&[(None, "equal")])] {
        let is_red = Vec::from_iter(fills(&svg(&results, &look, "slope")).iter().map(|it| it[0] > it[2]));
        assert!(!is_red[0] && !is_red[1..].contains(&false), "{look:?}");
    }
    assert!(texts(&svg(&results, &Look::default(), "Intercept")).contains(&"1.000 at every place".into()));
}

#[test]
fn breaks_are_quantiles_equal_steps_or_given() {
    let results = estimates(|row| row - 29.5, |row| 1.0 + row * row);
    let cut = |rule: &str, term: &str| svg(&results, &with_breaks(&[(None, rule)]), term);
    assert_eq!(runs(&cut("quantiles:4", "slope")), [25; 4]);
    // Steps of 2,500 from 0 end at the rows 50, 71 and 87.
    let equal = cut("equal:4", "slope");
    assert_eq!(runs(&equal), [50, 21, 16, 13]);
    assert!(texts(&equal).ends_with(&["2,500", "5,000", "7,500", "Global estimate"].map(String::from)));
    // A value at a break belongs to the class above it.
    assert_eq!(runs(&cut("101,2501", "slope")), [10, 40, 50]);
    // Zero parts the class that would span it.
    assert_eq!(runs(&cut("quantiles:2", "Intercept")), [30, 20, 50]);
    let signs = Vec::from_iter(fills(&cut("equal:5", "Intercept")).iter().map(|it| (it[0] - it[2]).signum()));
    assert_eq!(signs, [vec![-1; 30], vec![1; 70]].concat());
}

#[test]
fn breaks_go_to_the_maps_that_they_are_for() {
    let results = estimates(|row| row, |row| row);
    let classes = |look: &Look| {
        let figures = Report::new(&results, &grid()).look(look).figures().unwrap();
        Vec::from_iter(figures[..3].iter().map(|figure| runs(figure.svg()).len()))
    };
    assert_eq!(classes(&with_breaks(&[(None, "50")])), [2, 2, 65]);
    assert_eq!(classes(&with_breaks(&[(None, "50"), (None, "equal:4")])), [2, 2, 4]);
    assert_eq!(classes(&with_breaks(&[(Some("slope"), "10,20"), (Some("estimate"), "50")])), [2, 3, 65]);
    // Values without a name go to the figure that is asked for.
    assert_eq!(runs(&svg(&results, &with_breaks(&[(None, "0.5")]), "local_r2")), [50, 50]);
}

#[test]
fn a_common_scale_gives_equal_values_one_colour_and_the_maps_one_legend() {
    let results = estimates(|row| row - 49.0, |row| (row - 49.0) / 7.0);
    for common_scale in [false, true] {
        let look = Look { common_scale, ..Look::default() };
        // Both values are 7.
        let agree =
            fills(&svg(&results, &look, "Intercept"))[56] == fills(&svg(&results, &look, "slope"))[98];
        let legends = texts(&svg(&results, &look, "estimate")).iter().filter(|text| *text == "0").count();
        assert_eq!((agree, legends), (common_scale, if common_scale { 1 } else { 2 }));
    }
}

#[test]
fn palettes_run_as_matplotlib_s_do() {
    let results = estimates(|row| row, |row| row - 49.5);
    let ends = |name: &str| {
        let fills = fills(&svg(&results, &Look { palette: name.parse().ok(), ..Look::default() }, "slope"));
        [fills[0], fills[ROWS - 1]]
    };
    assert_eq!(ends("Viridis"), [[0x44, 0x01, 0x54], [0xfd, 0xe7, 0x25]]);
    assert_eq!(ends("viridis_r"), [[0xfd, 0xe7, 0x25], [0x44, 0x01, 0x54]]);
    for name in ["RdBu", "PuOr"] {
        let [low, high] = ends(name);
        assert!(low[0] > low[2] + 50 && high[2] > high[0] + 30, "{name}");
    }
}

#[test]
fn maps_side_by_side_name_their_measure_and_give_long_names_whole() {
    let stem = "median_household_income_of_the_families_who_rent_their_homes_in_the_census_of";
    let look = with_labels(&format!("slope={stem}_1990,steady={stem}_2000,y=rent"));
    let results = World::new(10).fit(&gwr("y ~ slope + steady", "adaptive:60"));
    for what in ["estimate", "coefficients"] {
        let svg = svg(&results, &look, what);
        let all = texts(&svg).concat();
        assert!(all.contains(&format!("{stem}_1990")) && all.contains(&format!("{stem}_2000")), "{what}");
        // No line is so long that it could reach the next panel or the bars.
        let longest = texts(&svg).iter().filter(|text| text.contains('_')).map(String::len).max().unwrap();
        assert!(longest < 36, "{what}: {longest}");
    }
    assert_eq!(texts(&svg(&results, &look, "estimate"))[0], "Estimate for each term, in the model of rent");
    assert!(texts(&svg(&results, &look, "standard-error"))[0].starts_with("Standard error for each term"));
    let key = ["Significantly negative", "Significantly positive", "Not significant"].map(String::from);
    assert!(texts(&svg(&results, &look, "coefficients")).windows(3).any(|three| three == key));
}

#[test]
fn a_term_s_label_is_put_together_from_those_of_its_columns() {
    let look = with_labels("A=Area, in m² (1990=100), f=Type,I(a == 1)=One");
    for (term, label) in [
        ("log(a):C(f)[barn]", "log(Area, in m² (1990=100)) × Type: barn"),
        ("I(a==1):f[x:y]:a", "One × Type: x:y × Area, in m² (1990=100)"),
    ] {
        let mut results = regression(term);
        results.locals.extend([local(Quantity::Mean.of("I(a == 1)"), f64::sin)]);
        assert_eq!(texts(&svg(&results, &look, term))[0], format!("Estimate: {label}"));
    }
}

/// The rings of a path whose lines are given in steps.
fn rings(path: &str) -> Vec<Vec<[f64; 2]>> {
    let ring = |text: &str| {
        let numbers = Vec::from_iter(text.split([' ', 'l', 'z']).filter_map(|it| it.parse::<f64>().ok()));
        let walk = |at: &mut [f64; 2], step: &[f64]| {
            *at = [at[0] + step[0], at[1] + step[1]];
            Some(*at)
        };
        numbers.chunks(2).scan([0.0; 2], walk).collect()
    };
    path.split('M').skip(1).map(ring).collect()
}

fn paths_of(svg: &str, class: &str) -> Vec<Vec<[f64; 2]>> {
    let document = Document::parse(svg).unwrap();
    let group = document.descendants().find(|node| node.attribute("class") == Some(class)).expect(class);
    group
        .descendants()
        .filter(|node| node.attribute("class") != Some("edge"))
        .filter_map(|node| node.attribute("d"))
        .flat_map(rings)
        .collect()
}

/// A map of 3,000 random places in a unit square, but for a lake of radius 0.2 in its middle.
fn crowd(look: &Look) -> String {
    let mut random = uniform(3);
    let ashore = std::iter::repeat_with(|| [random(), random()]).filter(|[x, y]| x.hypot(*y) > 0.2);
    let coords = Vec::from_iter(ashore.take(3000));
    let [x, y] = [0, 1].map(|axis| Vec::from_iter(coords.iter().map(|at| at[axis])));
    let table = Table::new(vec![Column::real("east", x.clone())]).unwrap();
    let mut stats = Stats::new(["east"]);
    stats.weighting.bandwidth = "adaptive:10".parse().unwrap();
    let fit = stats.fit(&table, &Places::new(x, y).unwrap(), &Monitor::default()).unwrap();
    Report::new(fit.results(), &coords).look(look).figure(None).unwrap().svg().to_owned()
}

#[test]
fn crowded_dots_fill_the_ground_once_and_leave_a_lake_blank() {
    let svg = crowd(&Look::default());
    let tiles = paths_of(&svg, "tiles");
    assert!(tiles.len() > 2950 && !svg.contains("<circle"));
    let cover = |[x, y]: [f64; 2]| {
        let is_within = |tile: &&Vec<[f64; 2]>| {
            let edges = tile.iter().zip(tile.iter().cycle().skip(1));
            let crossed = edges.filter(|(a, b)| {
                (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
            });
            crossed.count() % 2 == 1
        };
        tiles.iter().filter(is_within).count()
    };
    // The map is 524 pixels wide, and its paths are in eighths of a pixel.
    let mut random = uniform(5);
    let probes = Vec::from_iter((0..600).map(|_| [0.96 * random(), 0.96 * random()]));
    let counts = |test: fn(f64) -> bool| {
        let chosen = probes.iter().filter(|[x, y]| test(x.hypot(*y)));
        Vec::from_iter(chosen.map(|at| cover(at.map(|length| (length + 0.5) * 524.0 * 8.0))))
    };
    assert!(counts(|radius| radius < 0.16).iter().all(|&count| count == 0));
    let land = counts(|radius| radius > 0.22);
    let share =
        |count: usize| land.iter().filter(|&&found| found == count).count() as f64 / land.len() as f64;
    assert!(share(1) > 0.93 && share(2) < 0.01, "{} and {}", share(1), share(2));
}

#[test]
fn borders_are_cut_to_the_map_and_cut_the_dots_that_they_enclose() {
    let along = |from: [f64; 2], to: [f64; 2]| {
        Vec::from_iter(
            (0..=100).map(|k| [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * f64::from(k) / 100.0)),
        )
    };
    let road = along([-9.0, 0.0], [9.0, 0.0]);
    let svg = crowd(&Look { borders: vec![road], ..Look::default() });
    let [road] = &paths_of(&svg, "borders")[..] else { panic!("one line") };
    assert_eq!([road[0][0], road[road.len() - 1][0]], [0.0, 524.0 * 8.0]);
    assert!(!svg.contains("clip-path"));

    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5], [-0.5, -0.5]];
    let square = Vec::from_iter(corners.windows(2).flat_map(|side| along(side[0], side[1])));
    for (size, encloses) in [(1.0, true), (0.8, false)] {
        let ring = square.iter().map(|at| at.map(|length| size * length)).collect();
        assert_eq!(crowd(&Look { borders: vec![ring], ..Look::default() }).contains("clip-path"), encloses);
    }
}
