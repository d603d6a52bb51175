//! A mutation fuzzer for the parsers. An input that is refused in new words, or read to a new kind
//! of result, joins the pool that later inputs are bred from.
//!
//! A long run: `FUZZ_RUNS=200000 FUZZ_SEED=2 cargo test -p geoweight-io fuzz -- --nocapture`.

use std::collections::HashSet;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use geoweight_core::Formula;
use geoweight_io::{Crs, Decimal};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |text| text.parse().unwrap())
}

struct Mutator(TestRng);

impl Mutator {
    fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    fn mutate(&mut self, input: &mut Vec<u8>, pool: &[Vec<u8>], words: &[&[u8]]) {
        let start = self.below(input.len() + 1);
        let length = 1 << self.below(6);
        let end = input.len().min(start + 1 + self.below(length));
        let word = words[self.below(words.len())];
        let (replaced, bytes) = match self.below(8) {
            0 => (1, vec![self.below(256) as u8]),
            1 => (1, vec![input.get(start).unwrap_or(&0) ^ 1 << self.below(8)]),
            2 | 3 => (word.len(), word.to_vec()),
            4 => (0, word.to_vec()),
            5 => (end - start, Vec::new()),
            6 => (0, input[start..end].repeat(1 << self.below(7))),
            _ => {
                let other = &pool[self.below(pool.len())];
                (input.len(), other[self.below(other.len() + 1)..].to_vec())
            }
        };
        input.splice(start..input.len().min(start + replaced), bytes);
    }
}

/// The words of a message, without any that may be quoted from the input.
fn gist(message: &str, input: &[u8]) -> String {
    let input = String::from_utf8_lossy(input).to_lowercase();
    let words = message.split([' ', '\n']).filter(|word| word.bytes().all(|byte| byte.is_ascii_lowercase()));
    words.filter(|word| !input.contains(word)).collect()
}

fn text(why: impl Display) -> String {
    why.to_string()
}

/// `read` asserts what must hold of any input, and describes the outcome.
fn fuzz(name: &str, mut pool: Vec<Vec<u8>>, words: &[&[u8]], read: impl Fn(&[u8]) -> Result<String, String>) {
    let seed = setting("FUZZ_SEED", 1).to_le_bytes().repeat(2);
    let mut mutator = Mutator(TestRng::from_seed(RngAlgorithm::XorShift, &seed));
    let mut seen: HashSet<_> = pool.iter().map(|input| Ok(read(input).unwrap())).collect();
    let runs = setting("FUZZ_RUNS", 200);
    let mut accepted = 0;
    let sound = pool.len();
    for _ in 0..runs {
        // Damage piles up in the pool, so half of the inputs start from a sound one.
        let among = [sound, pool.len()][mutator.below(2)];
        let mut input = pool[mutator.below(among)].clone();
        for _ in 0..1 << mutator.below(3) {
            mutator.mutate(&mut input, &pool, words);
        }
        let outcome = catch_unwind(AssertUnwindSafe(|| read(&input)))
            .unwrap_or_else(|_| panic!("{name} fails on b\"{}\"", input.escape_ascii()));
        accepted += usize::from(outcome.is_ok());
        if seen.insert(outcome.map_err(|why| gist(&why, &input))) && input.len() < 1 << 16 {
            pool.push(input);
        }
    }
    println!("{name}: {runs} inputs, {accepted} accepted, {} kinds of outcome", seen.len());
}

fn bytes<T: AsRef<[u8]>>(texts: &[T]) -> Vec<Vec<u8>> {
    texts.iter().map(|text| text.as_ref().to_vec()).collect()
}

fn words(list: &str) -> Vec<&[u8]> {
    list.split('|').map(str::as_bytes).collect()
}

/// Counts, sizes and numbers at the edges of their types.
const EDGES: &[&[u8]] = &[
    b"\0",
    b"\x01",
    b"\x07",
    b"\xff",
    b"\0\0\0\0",
    b"\xff\xff\xff\x7f",
    b"\xff\xff\xff\xff",
    b"\xfe\xff\xff\xff\x0f",
    b"\x01\x07\0\0\0\x01\0\0\0",
    b"\0\0\0\0\0\0\xf0\x7f",
    b"\0\0\0\0\0\0\xf8\x7f",
];

/// A layer that was read must be whole.
fn describe(layer: geoweight_io::Result<Layer>) -> Result<String, String> {
    let layer = layer.map_err(text)?;
    assert!(layer.centroids().is_none_or(|centroids| centroids.len() == layer.rows()));
    let kind = layer.geometries().map(|all| all.iter().flatten().next().map(std::mem::discriminant));
    let table = layer.table(|_| true).map_err(text)?;
    assert!(table.columns().iter().all(|column| column.values.len() == layer.rows()));
    Ok(format!("{kind:?} {} {:?} {}", layer.rows().min(4), layer.is_geographic(), layer.warnings().len()))
}

#[test]
fn formulas() {
    let pool =
        ["log(y) ~ a * C(b) - 1 + I(a^2 / -1.5e3)", "`a ``b` ~ (a + b + é)^2 - a:b + sqrt(c)", "y ~ . - a"];
    let words = words("(|)|+|-|*|:|^|/|~|`|.|0|1|^99|1e999|I(|C(|exp(| |é|a|*(d+e+f)");
    fuzz("formula", bytes(&pool), &words, |input| {
        let formula: Formula = String::from_utf8_lossy(input).parse().map_err(text)?;
        assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula);
        Ok(format!("{:?}", formula.columns().map(|names| names.len())))
    });
}

#[test]
fn numbers_in_text() {
    let pool = ["-1,234,567.5e-3", "1.234,50 €", "(12\u{a0}345)", "１２．５%", "12,34,567-", "0.25"];
    let words = words(".|,|-|+|\u{2212}|e|E|0|999|$|%|°|(|)|'| |\u{202f}|\u{200b}|．|inf|NA");
    fuzz("number", bytes(&pool), &words, |input| {
        let cell = String::from_utf8_lossy(input);
        let layer = serde_json::json!({"properties": {"a": cell}}).to_string();
        let read = [Decimal::Point, Decimal::Comma].map(|mark| {
            let layer = Layer::from_bytes(layer.as_str(), &options(|o| o.decimal = Some(mark))).ok()?;
            let Values::Real(cells) = layer.table(|_| true).ok()?.into_columns().remove(0).values else {
                return None;
            };
            Some(cells[0]).filter(|value| !value.is_nan())
        });
        if let Some(plain) = cell.parse::<f64>().ok().filter(|value| !value.is_nan()) {
            assert_eq!(read[0], Some(plain));
        }
        if !cell.contains(['.', ',', '．', '，']) {
            assert_eq!(read[0], read[1]);
        }
        let kinds =
            read.map(|value| value.map(|value| (value.classify(), value < 0.0, value.fract() == 0.0)));
        if read == [None, None] { Err(String::new()) } else { Ok(format!("{kinds:?}")) }
    });
}

#[test]
fn crs_text() {
    let unit = r#"ANGLEUNIT["degree",0.0174532925199433]"#;
    let wkt2 = format!(
        r#"GEOGCRS["a",DATUM["b",ELLIPSOID["c",6378137,298.25]],CS[ellipsoidal,2],AXIS["lat",north],
        AXIS["lon",east],{unit},ID["EPSG",4326]]"#
    );
    let json = r#"{"type":"GeographicCRS","name":"a","datum":{"name":"b","ellipsoid":{"name":"c",
        "semi_major_axis":6378137,"inverse_flattening":298.25}},"coordinate_system":{"subtype":"ellipsoidal",
        "axis":[{"direction":"north","unit":"degree"}]},"id":{"authority":"EPSG","code":4326}}"#;
    let compound = Crs::parse("7405").unwrap();
    let pool = [crs::ESRI_UTM, &wkt2, json, compound.text(), "urn:ogc:def:crs:EPSG::3857"];
    let words = words("[|]|(|)|,|\"|\"\"|{|}|:|0|-1|1e999|é|A[|UNIT[\"a\",0],|BOUNDCRS[SOURCECRS[|null");
    fuzz("CRS", bytes(&pool), &words, |input| {
        let crs = Crs::parse(&String::from_utf8_lossy(input)).map_err(text)?;
        let again = Crs::parse(crs.text()).unwrap();
        assert!(again.agrees(&crs) && again.is_geographic() == crs.is_geographic());
        Ok(format!("{} {}", crs.is_geographic(), crs.metres().is_some()))
    });
}

#[test]
fn geometry_as_text() {
    let pool = [
        "SRID=4326;MULTIPOLYGON Z (((0 0 1,0 4 1,-179 4 1,179 0 1)),EMPTY)",
        "GEOMETRYCOLLECTION (POINT M (1 2 3),MULTIPOINT (1 2,3 4),LINESTRING (0 0,1e3 1))",
    ];
    let words = words("(|)|,| |EMPTY|ZM|1e999|nan|-|é|GEOMETRYCOLLECTION (|POINT|;");
    fuzz("WKT", bytes(&pool), &words, |input| {
        describe(Layer::from_bytes(
            [b"WKT,a\nPOINT (1 2),1\n\"", input, b"\",1\n"].concat(),
            &ReadOptions::default(),
        ))
    });
}

#[test]
fn geometry_as_bytes() {
    let counts = |counts: &[u32]| counts.iter().flat_map(|count| count.to_le_bytes()).collect::<Vec<u8>>();
    let head = |codes: &[u32]| [vec![1], counts(codes)].concat();
    let ring = [0.0, 0.0, 4.0, 0.0, 0.0, 4.0_f64].map(f64::to_le_bytes).concat();
    let pool = vec![
        [head(&[7, 2]), head(&[6, 1]), head(&[3, 1, 3]), ring.clone(), head(&[1002, 2]), ring.clone()]
            .concat(),
        [&head(&[0xe000_0001, 4326]), &ring[..32]].concat(),
        [&[0, 0, 0, 0, 1], &ring[..16]].concat(),
    ];
    fuzz("WKB", pool, EDGES, |input| describe(parse("a\n1\n").with_geometry([Some(input)])));
}

#[test]
fn whole_files() {
    for (format, parts) in properties::FILES.iter().enumerate() {
        for (part, (name, file)) in parts.iter().enumerate() {
            let name = format!("{} {name}", [GIS_FORMATS, &["csv", "xlsx", "ods", "xls"]].concat()[format]);
            let marks = words("\"|,|\n|[|]|{|}|-");
            fuzz(name.trim(), vec![file.clone()], &[EDGES, &marks].concat(), |input| {
                let mut parts = parts.clone();
                parts[part].1 = input.to_vec();
                let file = if parts.len() > 1 { zip(&parts) } else { parts.remove(0).1 };
                describe(Layer::from_bytes(file, &ReadOptions::default()))
            });
        }
    }
}
