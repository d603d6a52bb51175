//! Seeded property tests of our parsers. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` make a longer run.

use std::sync::LazyLock;

use geoweight_io::{Crs, Decimal};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

fn seeded() -> ProptestConfig {
    let usual = ProptestConfig::default();
    let rng_seed = if usual.rng_seed == RngSeed::Random { RngSeed::Fixed(1) } else { usual.rng_seed };
    ProptestConfig { rng_seed, failure_persistence: None, ..usual }
}

/// Places in a file, each with bytes to write over it or to put in, or none to cut the file there.
type Damage = Vec<(Index, Vec<u8>, bool)>;

fn damage() -> impl Strategy<Value = Damage> {
    let marks = [
        &b""[..],
        b"\xff\xff\xff\x7f",
        b"\xff\xff\xff\xff",
        b"\0\0\0\0",
        b"\"",
        b"[",
        b"]",
        b",",
        b"\n",
        b"-",
    ];
    let bytes = prop_oneof![3 => any::<u8>().prop_map(|byte| vec![byte]), 2 => select(marks.map(<[u8]>::to_vec).to_vec())];
    prop::collection::vec((any::<Index>(), bytes, prop::bool::weighted(0.2)), 1..4)
}

fn damaged(file: &[u8], damage: &Damage) -> Vec<u8> {
    let mut file = file.to_vec();
    for (place, bytes, insert) in damage {
        let start = place.index(file.len() + 1);
        let end = if bytes.is_empty() { file.len() } else { start + if *insert { 0 } else { bytes.len() } };
        file.splice(start..end.min(file.len()), bytes.iter().copied());
    }
    file
}

/// A Shapefile's parts by name, or the one file of any other format.
pub(crate) type Parts = Vec<(&'static str, Vec<u8>)>;

/// A small layer in every format.
pub(crate) static FILES: LazyLock<Vec<Parts>> = LazyLock::new(|| {
    let ring = "(0 0 1,0 4 1,4 4 1,4 0 1,0 0 1)";
    let layer = layers::shapes(&[&format!("SRID=3857;MULTIPOLYGON Z (({ring},{ring}),({ring}))"), ""]);
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str| std::fs::read(folder.path().join(name)).unwrap();
    let mut files = Vec::new();
    for format in GIS_FORMATS.iter().chain(&["csv"]) {
        let name = format!("a.{format}");
        save(&folder.path().join(&name), &layer, &[Column::real("fitted", vec![0.5, f64::NAN])]);
        files.push(match *format {
            "shp" => ["a.shp", "a.shx", "a.dbf", "a.prj"].map(|part| (part, read(part))).to_vec(),
            _ => vec![("", read(&name))],
        });
    }
    #[cfg(feature = "excel")]
    files.push(vec![(
        "",
        tables::workbook(&[("S", &[("A1", "'a"), ("B1", "'b"), ("A2", "1"), ("B2", "2")])]),
    )]);
    #[cfg(feature = "excel")]
    files.extend(
        [workbooks::ods(), include_bytes!("../data/typed.xls").to_vec()].map(|file| vec![("", file)]),
    );
    files
});

fn wkt() -> impl Strategy<Value = String> {
    let list = |item: BoxedStrategy<String>| {
        prop::collection::vec(item, 1..4).prop_map(|items| format!("({})", items.join(","))).boxed()
    };
    select(vec![("", 2), (" Z", 3), (" M", 3), (" ZM", 4)]).prop_flat_map(move |(tag, axes)| {
        let number = (-1e6..1e6_f64).prop_map(|value| format!("{:?}", (value * 8.0).round() / 8.0));
        let vertex = prop::collection::vec(number, axes).prop_map(|numbers| numbers.join(" ")).boxed();
        let point = vertex.clone().prop_map(|vertex| format!("({vertex})")).boxed();
        let line = list(vertex);
        let named = |name: &'static str, body: BoxedStrategy<String>| {
            body.prop_map(move |body| format!("{name}{tag} {body}"))
        };
        let simple = prop_oneof![
            named("POINT", point.clone()),
            named("MULTIPOINT", list(point)),
            named("LINESTRING", line.clone()),
            named("POLYGON", list(line.clone())),
            named("MULTIPOLYGON", list(list(line))),
        ];
        simple.prop_recursive(2, 6, 3, move |inner| {
            list(inner).prop_map(move |body| format!("GEOMETRYCOLLECTION{tag} {body}"))
        })
    })
}

#[test]
fn a_layer_that_lacks_its_last_bytes_is_refused() {
    for (format, parts) in GIS_FORMATS.iter().zip(FILES.iter()) {
        let mut parts = parts.clone();
        let length = parts[0].1.len();
        parts[0].1.truncate(length - 3);
        let why = refusal(if parts.len() > 1 { zip(&parts) } else { parts.remove(0).1 });
        assert!(why.contains("cut off"), "{format}: {why}");
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_number_reads_back_exactly(value in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL) {
        let layer = Layer::from_table(geoweight_core::Table::new(vec![Column::real("a", vec![value])]).unwrap());
        prop_assert_eq!(numbers(&parse(dump(&layer)), "a"), [Some(value)]);
    }

    #[test]
    fn a_local_number_is_read_rightly_or_refused(
        cells in prop::collection::vec((-9_999_999..9_999_999_i32, 0..5_usize, 0..4_u32), 1..5),
        (point, group) in select(vec![(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u{a0}")]),
    ) {
        let mut text = "a;b\n".to_owned();
        let mut expected = Vec::new();
        for (digits, places, shift) in cells {
            let plain = format!("{:.places$}", f64::from(digits / 100_i32.pow(shift)) / 10_f64.powi(places as i32));
            expected.push(plain.parse().ok());
            let (whole, fraction) = plain.trim_start_matches('-').split_at(plain.trim_start_matches('-').len() - places - places.min(1));
            let groups: Vec<&str> = whole.as_bytes().rchunks(3).rev().map(|g| str::from_utf8(g).unwrap()).collect();
            let sign = if plain.starts_with('-') { "-" } else { "" };
            text += &format!("{sign}{}{};x\n", groups.join(group), fraction.replace('.', point));
        }
        let stated = options(|o| o.decimal = Some(if point == "." { Decimal::Point } else { Decimal::Comma }));
        prop_assert_eq!(&numbers(&Layer::from_bytes(text.as_str(), &stated).unwrap(), "a"), &expected);
        match parse(&text).table(|_| true) {
            Ok(_) => prop_assert_eq!(numbers(&parse(&text), "a"), expected),
            Err(error) => prop_assert!(error.to_string().contains("--decimal")),
        }
    }

    #[test]
    fn any_text_gives_a_whole_table_or_a_reason(text in "[ab0-9,;.\\t\\r\\n\" eE%$()é\u{2212}-]{0,60}") {
        match Layer::from_bytes(text, &ReadOptions::default()).and_then(|layer| Ok((layer.table(|_| true)?, layer))) {
            Ok((table, layer)) => prop_assert_eq!(table.rows(), layer.rows()),
            Err(error) => prop_assert!(!error.is_usage()),
        }
    }

    #[test]
    fn geometry_reads_back_exactly(text in wkt()) {
        let written = dump(&layers::shapes(&[&text])).replace('"', "");
        prop_assert_eq!(written, format!("WKT,n,text\n{text},0,x\n"));
    }

    #[test]
    fn damaged_crs_text_is_refused_or_reads_back(
        source in select(vec![crs::ESRI_UTM, "4326", "4979", "7405", "3857", "27572"]),
        damage in damage(),
    ) {
        let text = damaged(Crs::parse(source).unwrap().text().as_bytes(), &damage);
        if let Ok(crs) = Crs::parse(&String::from_utf8_lossy(&text)) {
            let again = Crs::parse(crs.text()).unwrap();
            prop_assert!(again.agrees(&crs) && again.is_geographic() == crs.is_geographic());
        }
    }

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_whole_layer(format: Index, part: Index, damage in damage()) {
        let mut parts = format.get(&FILES).clone();
        let (_, bytes) = part.get_mut(&mut parts);
        *bytes = damaged(bytes, &damage);
        let file = if parts.len() > 1 { zip(&parts) } else { parts.remove(0).1 };
        if let Ok(layer) = Layer::from_bytes(file, &ReadOptions::default()) {
            prop_assert!(layer.centroids().is_none_or(|centroids| centroids.len() == layer.rows()));
            let table = layer.table(|_| true);
            prop_assert!(table.iter().flat_map(|t| t.columns()).all(|column| column.values.len() == layer.rows()));
        }
    }
}
