//! Workbooks, whose cells each have a type.

use super::tables::workbook;
use super::*;

const TABLE: &str =
    "code,a,day,flag,region\n01001,1.5,2020-02-29,TRUE,North\n01003,2.0,2021-01-01,FALSE,North\n";
const TYPES: &str = "code:text a:real day:date flag:bool region:text";

fn xlsx() -> Vec<u8> {
    let header = [("A1", "'code"), ("B1", "'a"), ("C1", "'day"), ("D1", "'flag"), ("E1", "'region")];
    let rows = [
        ("A2", "<c s='2'><v>1001</v></c>"),
        ("B2", "1.5"),
        ("C2", "<c s='1'><v>43890</v></c>"),
        ("D2", "<c t='b'><v>1</v></c>"),
        ("E2", "'North"),
        ("A3", "'01003"),
        ("B3", "2"),
        ("C3", "<c s='1'><v>44197</v></c>"),
        ("D3", "<c t='b'><v>0</v></c>"),
        ("E2:E3", ""),
    ];
    workbook(&[("Data", &[&header[..], &rows].concat())])
}

pub(crate) fn ods() -> Vec<u8> {
    let cell = |kind: &str, value: &str, shown: &str| {
        format!(
            "<table:table-cell office:value-type='{kind}' {value}><text:p>{shown}</text:p></table:table-cell>"
        )
    };
    let text = |shown: &str| cell("string", "", shown);
    let row = |code: String, a: &str, day: &str, flag: bool, region: String| {
        let a = cell("float", &format!("office:value='{a}'"), "");
        let day = cell("date", &format!("office:date-value='{day}'"), "");
        let flag = cell("boolean", &format!("office:boolean-value='{flag}'"), "");
        format!("{code}{a}{day}{flag}{region}<table:table-cell table:number-columns-repeated='16000'/>")
    };
    let merged = cell("string", "table:number-rows-spanned='2'", "N&#111;<text:span>rth</text:span>");
    let rows = [
        ["code", "a", "day", "flag", "region"].map(text).concat(),
        row(cell("float", "office:value='1001'", "01001"), "1.5", "2020-02-29", true, merged),
        row(text("01003"), "2", "2021-01-01", false, "<table:covered-table-cell/>".into()),
    ];
    let rows = rows.map(|cells| format!("<table:table-row>{cells}</table:table-row>")).concat();
    let blank = "<table:table-row table:number-rows-repeated='1000000'><table:table-cell/></table:table-row>";
    let content =
        format!("<office:body><table:table table:name='Data'>{rows}{blank}</table:table></office:body>");
    zip(&[("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), ("content.xml", &content)])
}

#[test]
fn every_kind_of_workbook_gives_its_types() {
    for bytes in [xlsx(), ods(), include_bytes!("../data/typed.xls").to_vec()] {
        let layer = parse(bytes);
        assert_eq!(dump(&layer), TABLE);
        assert_eq!(types(&layer), TYPES);
    }
}

#[test]
fn those_types_reach_every_format() {
    for format in GIS_FORMATS.iter().chain(&["xlsx"]) {
        assert_eq!(types(&through(format, &parse(xlsx()))), TYPES, "{format}");
    }
}

#[test]
fn text_and_numbers_in_one_column_stay_what_they_are() {
    let cells =
        [("A1", "'wards"), ("B1", "'a"), ("A2", "'3,4"), ("B2", "'NA"), ("A3", "'1,2"), ("B3", "1.5")];
    let layer = parse(workbook(&[("S", &cells)]));
    for layer in [&layer, &through("xlsx", &layer)] {
        assert_eq!(dump(layer), "wards,a\n\"3,4\",NA\n\"1,2\",1.5\n");
        assert_eq!(types(layer), "wards:text a:real");
        assert_eq!(numbers(layer, "a"), [None, Some(1.5)]);
    }
}

#[test]
fn a_formula_without_its_value_stops_only_the_model_that_uses_it() {
    let cells = [("A1", "'a"), ("B1", "'b"), ("A2", "2"), ("B2", "<c><f>A2*A2</f><v/></c>")];
    let layer = parse(workbook(&[("S", &cells)]));
    assert!(warns(&layer, "formulas in `b`"));
    assert_eq!(numbers(&layer, "a"), [Some(2.0)]);
    assert!(layer.table(|_| true).unwrap_err().to_string().contains("formula"));
}

#[test]
fn a_written_workbook_runs_no_text_and_loses_no_digit() {
    let layer =
        parse("WKT,=name,id,a\nPOINT (1 2),=1+1,617700169958293503,0.1\nPOINT (3 4),_x0041_,7,1e-300\n");
    let back = through("xlsx", &layer);
    assert_eq!(dump(&back), dump(&layer));
    assert_eq!(back.columns()[0].0.values, Values::Text(vec![Some("=1+1".into()), Some("_x0041_".into())]));
}
