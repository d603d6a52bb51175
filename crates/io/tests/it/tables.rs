//! Tables as people save them.

use geoweight_io::Decimal;

use super::*;

const CLEAN: &str = "name,a,b\nSão Tomé,1234.5,-2\nÉvora,0.25,\nCôte,3,7\n";

#[test]
fn every_way_of_saving_gives_the_clean_table() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let forms: Vec<Vec<u8>> = vec![
        format!("\u{feff}{CLEAN}").into(),
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t"))),
        utf16(CLEAN),
        CLEAN.chars().map(|c| c as u8).collect(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', "\r\n\r\n,,\r\n").into(),
        CLEAN.replace(',', " , ").into(),
        CLEAN.replace(',', ";").replace("1234.5", "1.234,5").replace("0.25", "0,25").into(),
        CLEAN.replace("1234.5", "\"1,234.5\"").replace("-2", "\u{2212}2").into(),
        CLEAN.replace(",\n", ",#N/A\n").into(),
        format!("sep=|\n{}", CLEAN.replace(',', "|")).into(),
        format!("Towns, 2020\n\n{CLEAN}\nSource: the census\n").into(),
        CLEAN.replace('É', "E\u{301}").replace("0.25", "０．２５").into(),
        [CLEAN.strip_suffix("ôte,3,7\n").unwrap().as_bytes(), b"\xf4te,3,7\n"].concat(),
        gzip(CLEAN.as_bytes()),
        zip(&[("__MACOSX/._a.csv", ""), ("README.txt", "Read me"), ("data/a.csv", CLEAN)]),
    ];
    let table = |bytes: &[u8]| format!("{:?}", parse(bytes).table(|_| true).unwrap());
    for form in forms {
        assert_eq!(table(&form), table(CLEAN.as_bytes()), "{}", String::from_utf8_lossy(&form));
    }
}

#[test]
fn an_ambiguous_number_names_the_flag_that_settles_it() {
    let text = "a;b\n1,234;1\n2,500;2\n";
    assert!(refusal(text).contains("--decimal"));
    for (mark, expected) in [(Decimal::Point, 1234.0), (Decimal::Comma, 1.234)] {
        let layer = Layer::from_bytes(text, &options(|o| o.decimal = Some(mark))).unwrap();
        assert_eq!(numbers(&layer, "a")[0], Some(expected));
    }
}

#[test]
fn a_code_for_missing_values_can_be_named() {
    let layer =
        Layer::from_bytes("a,b\n-999.0,1\n2,3\n", &options(|o| o.missing = vec!["-999".into()])).unwrap();
    assert_eq!(numbers(&layer, "a"), [None, Some(2.0)]);
}

#[test]
fn broken_files_say_what_is_wrong() {
    let packed = gzip(CLEAN.as_bytes());
    let wide = vec!["a"; 20_001].join(",");
    let deep = format!("{{\"features\":{}", "[".repeat(1000));
    for (bytes, expected) in [
        (&b""[..], "empty"),
        (b"1,2\n3,4\n", "header"),
        (b"a,b,c\n1,2,3\n4,5", "cut off"),
        (b"a,b\n1,2\n3,4\n1,2,3\n", "line 4"),
        (b"a,b\n1,\"x\n2,y\n3,z\n", "never closed"),
        (b"<!DOCTYPE html><html>", "web page"),
        (&packed[..packed.len() - 9], "cut off"),
        (&gzip(&gzip(&packed)), "packed more than"),
        (wide.as_bytes(), "limit is 20000"),
        (deep.as_bytes(), "recursion limit"),
        (&zip(&[("a.csv", CLEAN), ("b.csv", CLEAN)]), "--layer"),
    ] {
        assert!(refusal(bytes).contains(expected), "{expected}: {}", refusal(bytes));
    }
}

#[test]
fn a_spreadsheet_runs_none_of_the_output() {
    let layer = parse("=name,b\n=1+1,-2\n@SUM(A1),+3\n\"-2+cmd|' /C calc'!A0\",-1e-5\n\"a;=1\",4\n");
    let expected = "'=name,b\n'=1+1,-2\n'@SUM(A1),+3\n'-2+cmd|' /C calc'!A0,-1e-5\n\"a;=1\",4\n";
    assert_eq!(dump(&layer), expected);
}

#[test]
fn an_input_column_with_one_of_our_names_is_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.csv");
    let notes = save(&path, &parse("fitted,b\n1,2\n"), &[Column::real("fitted", vec![0.5])]);
    assert_eq!(std::fs::read_to_string(path).unwrap(), "input_fitted,b,fitted\n1,2,0.5\n");
    assert!(notes[0].contains("`fitted` is `input_fitted`"));
}

#[test]
fn an_output_that_is_not_committed_leaves_no_trace() {
    let folder = tempfile::tempdir().unwrap();
    for extension in GIS_FORMATS.iter().chain(&["csv"]) {
        let path = folder.path().join("out").with_extension(extension);
        std::fs::write(&path, "earlier").unwrap();
        drop(geoweight_io::write(&path, &parse(CLEAN), &[]).unwrap());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), "earlier");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        std::fs::remove_file(path).unwrap();
    }
}

/// A workbook of sheets whose cells are numbers, text where they start with a quote, or else XML. A range
/// in place of a cell is merged. Style 1 is a date, 2 a code of five digits, and 3 a date with its time.
#[cfg(feature = "excel")]
pub(crate) fn workbook(sheets: &[(&str, &[(&str, &str)])]) -> Vec<u8> {
    const KIND: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |(at, value): &(&str, &str)| match value.strip_prefix('\'') {
        Some(text) => format!("<row><c r=\"{at}\" t=\"inlineStr\"><is><t>{text}</t></is></c></row>"),
        None if value.starts_with('<') => {
            format!("<row>{}</row>", value.replacen("<c", &format!("<c r=\"{at}\""), 1))
        }
        None => format!("<row><c r=\"{at}\"><v>{value}</v></c></row>"),
    };
    let mut listed = String::new();
    let mut links = String::new();
    let mut files = Vec::new();
    for (name, cells) in sheets {
        listed += &format!("<sheet name=\"{name}\" r:id=\"{name}\"/>");
        links += &format!(
            "<Relationship Id=\"{name}\" Type=\"{KIND}/worksheet\" Target=\"worksheets/{name}.xml\"/>"
        );
        let (ranges, cells): (Vec<_>, Vec<_>) = cells.iter().partition(|(at, _)| at.contains(':'));
        let cells: String = cells.into_iter().map(cell).collect();
        let ranges: String =
            ranges.iter().map(|(range, _)| format!("<mergeCell ref=\"{range}\"/>")).collect();
        files.push((
            format!("xl/worksheets/{name}.xml"),
            format!("<worksheet><sheetData>{cells}</sheetData><mergeCells>{ranges}</mergeCells></worksheet>"),
        ));
    }
    let styles = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs>
        <xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    files.push(("xl/styles.xml".into(), styles.into()));
    let root =
        format!("<Relationship Id=\"book\" Type=\"{KIND}/officeDocument\" Target=\"xl/workbook.xml\"/>");
    files.push(("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")));
    files.push((
        "xl/workbook.xml".into(),
        format!("<workbook xmlns:r=\"{KIND}\"><sheets>{listed}</sheets></workbook>"),
    ));
    files.push(("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")));
    zip(&files.iter().map(|(name, text)| (name.as_str(), text)).collect::<Vec<_>>())
}

#[test]
#[cfg(feature = "excel")]
fn a_workbook_gives_its_table_and_not_its_cover() {
    let data = [
        ("B1", "'Counties"),
        ("B3", "'code"),
        ("C3", "'a"),
        ("D3", "'b"),
        ("B4", "'01001"),
        ("C4", "1.234"),
        ("D4", "1"),
        ("B5", "'01003"),
        ("C5", "'2,5"),
        ("D5", "2"),
        ("XFD1048576", "'stray"),
    ];
    let bytes = workbook(&[("About", &[("A1", "'Notes")]), ("Data", &data)]);
    let layer = parse(&bytes);
    assert_eq!(dump(&layer), "code,a,b\n01001,1.234,1\n01003,\"2,5\",2\n");
    assert_eq!(numbers(&layer, "a"), [Some(1.234), Some(2.5)]);
    assert!(layer.warnings().iter().any(|warning| warning.to_string().contains("read sheet `Data`")));
    let chosen = Layer::from_bytes(bytes, &options(|o| o.layer = Some("about".into()))).unwrap();
    assert_eq!(chosen.names(), ["Notes"]);
}
