use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::data::{Column, Table, Values};

fn text(name: &str, cells: &str) -> Column {
    Column::new(name, Values::Text(cells.split(',').map(|c| (!c.is_empty()).then(|| c.to_owned())).collect()))
}

fn table() -> Table {
    Table::new(vec![
        Column::real("y", vec![1.0, 2.0, 3.0, 4.0]),
        Column::real("a", vec![1.0, 4.0, 9.0, 16.0]),
        Column::real("b", vec![2.0, 0.0, -1.0, 3.0]),
        Column::new("c", Values::Integer(vec![Some(10), Some(9), Some(10), Some(2)])),
        text("f", "v,u,w,u"),
        text("g", "p,p,q,q"),
        Column::real("floor `area`", vec![1.0, 2.0, f64::NAN, 4.0]),
    ])
    .unwrap()
}

fn learn(formula: &str) -> Result<Encoding> {
    Encoding::learn(&formula.parse()?, &table(), &["floor `area`"], &[true; 4])
}

fn design(formula: &str) -> Result<Vec<Vec<f64>>> {
    learn(formula)?.predictors(&table())
}

#[test]
fn terms_are_named_ordered_and_coded_as_in_r() {
    for (formula, terms) in [
        ("y ~ 1", "Intercept"),
        ("y ~ a:b + c + a + b:a", "Intercept c a a:b"),
        ("y ~ a*b*c - a:b:c - 1", "a b c a:b a:c b:c"),
        ("y ~ 0 + (a + b + c)^2", "a b c a:b a:c b:c"),
        ("y ~ -1 + (a + b):c + 1", "Intercept a:c b:c"),
        ("log(y) ~ . - F - g", "Intercept a b c"),
        ("y ~ I( a ^ 2 ) + log(a + 1)", "Intercept I(a^2) log(a+1)"),
        ("y ~ C(c)", "Intercept c[9] c[10]"),
        ("y ~ a + f + g - 1", "a f[u] f[v] f[w] g[q]"),
        ("y ~ a:g", "Intercept a:g[p] a:g[q]"),
        ("y ~ a*g", "Intercept a g[q] a:g[q]"),
        ("y ~ f*g", "Intercept f[v] f[w] g[q] f[v]:g[q] f[w]:g[q]"),
        ("y ~ g + g:f", "Intercept g[q] g[p]:f[v] g[q]:f[v] g[p]:f[w] g[q]:f[w]"),
        ("f ~ a", "Intercept a"),
    ] {
        assert_eq!(learn(formula).unwrap().terms().join(" "), terms, "{formula}");
    }
}

#[test]
fn values_follow_the_rules_of_arithmetic() {
    let columns = design("y ~ I(-b^2 + a/2/2 - 2^-1) + sqrt(a):g + I(2^b^2 * 1e-1)").unwrap();
    assert_eq!(columns[0], [1.0; 4]);
    assert_eq!(columns[1], [-4.25, 0.5, 0.75, -5.5]);
    assert_eq!(columns[2], [1.6, 0.1, 0.2, 51.2]);
    assert_eq!(columns[3..], [[1.0, 2.0, 0.0, 0.0], [0.0, 0.0, 3.0, 4.0]]);
}

#[test]
fn groups_and_variables_describe_the_design() {
    let encoding = learn("y ~ f + log(A):b").unwrap();
    assert_eq!(encoding.variables(), ["f", "a", "b"]);
    let groups = [("Intercept", 0..1), ("f", 1..3), ("log(A):b", 3..4)];
    assert_eq!(encoding.groups(), groups.map(|(name, range)| (name.to_owned(), range)));
    assert!(encoding.has_intercept() && !learn("y ~ a + 0").unwrap().has_intercept());
}

#[test]
fn levels_come_from_complete_rows_and_new_ones_are_missing() {
    let encoding = learn("y ~ f + I(`floor ``area```^0)").unwrap();
    assert_eq!(encoding.terms(), ["Intercept", "f[v]", "I(floor `area`^0)"]);
    let columns = encoding.predictors(&table()).unwrap();
    assert_eq!(format!("{:?}", &columns[1..]), "[[1.0, 0.0, NaN, 0.0], [1.0, 1.0, NaN, 1.0]]");
}

fn saved_and_read(encoding: &Encoding) -> Encoding {
    let (response, products) = encoding.codings();
    Encoding::from_codings(&response, encoding.variables(), products).unwrap()
}

#[test]
fn a_saved_encoding_codes_another_table_alike() {
    let encoding = saved_and_read(&learn("y ~ C(c)").unwrap());
    let other = Table::new(vec![text("C", "09,2")]).unwrap();
    assert_eq!(encoding.predictors(&other).unwrap(), [[1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]);
}

#[test]
fn bad_cells_are_named() {
    for (formula, says) in [
        ("y ~ log(b)", "column `b`, row 2, holds `0`: there `log(b)` takes the log"),
        ("y ~ sqrt(b)", "column `b`, row 3, holds `-1`: there `sqrt(b)` takes a root"),
        ("y ~ I(a/b)", "column `b`, row 2, holds `0`: there `I(a/b)` divides by 0"),
        ("y ~ exp(a^4)", "column `a`, row 3, holds `9`: there `exp(a^4)` is too large"),
        ("y ~ log(f)", "column `f`, row 1, holds `v`"),
    ] {
        let error = design(formula).unwrap_err();
        assert!(matches!(error, Error::Cell { .. }) && error.to_string().starts_with(says), "{error}");
    }
    let error = learn("f ~ a").unwrap().response_values(&table()).unwrap_err();
    assert!(error.to_string().contains("holds classes"));
}

#[test]
fn mistakes_are_pointed_at() {
    let error = "y ~ a + + b".parse::<Formula>().unwrap_err().to_string();
    assert_eq!(error, "in the formula, expected a column's name\n  y ~ a + + b\n          ^");
    let crossed = (0..40).map(|i| format!("x{i}")).collect::<Vec<_>>().join("*");
    for (formula, says) in [
        ("a + b", "a response and a ~"),
        ("y ~ a^2", "I(a^2)"),
        ("y ~ a/b", "I(a/b)"),
        ("y ~ floor area", "backticks"),
        ("y ~ 2020pop", "backticks"),
        ("y ~ `a", "never closed"),
        ("y ~ (a", "closing bracket"),
        ("y ~ poly(a)", "`poly` is not a function"),
        ("y ~ I(2)", "uses no column"),
        ("y ~ y + a", "both response and predictor"),
        ("y ~ a - a - 1", "no term"),
        (&format!("y ~ {}a", "(".repeat(5000)), "nesting"),
        (&format!("y ~ I({}a)", "-".repeat(5000)), "nesting"),
        (&format!("y ~ {crossed}"), "over 500 terms"),
    ] {
        let error = formula.parse::<Formula>().unwrap_err();
        assert!(matches!(&error, Error::Setting(text) if text.contains(says)), "{error}");
    }
}

#[test]
fn an_identifier_is_refused_as_a_factor() {
    let ids = Column::new("id", Values::Text((0..600).map(|i| Some(format!("n{i}"))).collect()));
    let table = Table::new(vec![Column::real("y", vec![0.0; 600]), ids]).unwrap();
    let error = Encoding::learn(&"y ~ C(id)".parse().unwrap(), &table, &[], &[true; 600]).unwrap_err();
    assert!(error.to_string().contains("`id` alone makes 599"), "{error}");
}

fn any_formula() -> impl Strategy<Value = String> {
    let words = vec![
        "a",
        "b",
        "C(c)",
        "f",
        "g",
        ".",
        "log(a)",
        "I(a-b)",
        "I(f=='u'|a>4)",
        "C(f,base=v,pool=1)",
        "C(c,pool=2)",
        "`floor ``area```",
    ];
    let sound = prop::sample::select(words).prop_map(String::from).prop_recursive(3, 8, 2, |inner| {
        let operator = prop::sample::select(vec!["+", "-", ":", "*"]);
        (inner.clone(), operator, inner).prop_map(|(a, operator, b)| format!("({a} {operator} {b})"))
    });
    let scraps = vec![
        "a", "é", "1", "1e", ".", "(", ")", "+", "-", "^", "*", "/", ":", "`", "~", " ", "I(", "C(", ",",
        "=", ">", "\"", "days(",
    ];
    let soup = prop::collection::vec(prop::sample::select(scraps), 0..8).prop_map(|words| words.concat());
    prop_oneof![sound, soup].prop_map(|right| format!("y ~ {right}"))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_refused_or_gives_a_design_that_survives_saving(text in any_formula()) {
        if let Ok(encoding) = learn(&text) {
            let formula: Formula = text.parse().unwrap();
            prop_assert_eq!(formula.to_string().parse::<Formula>().unwrap(), formula);
            prop_assert_eq!(&saved_and_read(&encoding), &encoding);
            prop_assert_eq!(encoding.predictors(&table()).unwrap().len(), encoding.terms().len());
            prop_assert_eq!(encoding.groups().last().unwrap().1.end, encoding.terms().len());
        }
    }
}
