//! The option `--tables`.

use crate::support::{GWR, Scratch, column, georgia};

#[test]
fn one_run_writes_every_format_with_the_numbers_of_the_summary() {
    let scratch = Scratch::new();
    let formats = "--tables all.csv --tables t-{}.csv --tables all.md --tables all.tex --tables t-{}.tex --tables all.xlsx";
    scratch.succeed(&format!("{GWR} {formats} --summary fit.json"));
    let aicc = scratch.json("fit.json")["aicc"].as_f64().unwrap();
    assert_eq!(column(&scratch.read("t-local-against-global.csv"), "AICc")[0], aicc);
    let long = scratch.read("all.csv");
    assert!(long.starts_with("table,row,name,column,number,text\n"));
    assert!(long.contains(&format!("\nlocal-against-global,1,Local,AICc,{aicc},\n")), "{long}");
    assert!(scratch.read("all.md").contains(&format!("| Local  | {aicc:.1} |")));
    assert!(scratch.read("all.tex").contains(&scratch.read("t-local-against-global.tex")));
    let workbook = scratch.run("stats all.xlsx --vars AICc --layer none");
    assert!(workbook.stderr.contains("Local against global"), "{}", workbook.stderr);
}

#[test]
fn a_name_is_never_a_formula_or_markup() {
    let scratch = Scratch::new();
    scratch.write("odd.csv", &georgia().replacen("PctPov", "=A1&50%_|", 1));
    scratch.succeed("stats odd.csv --vars =A1&50%_|,PctBach --coords X,Y -b adaptive:50 --tables t.csv --tables t.md --tables t.tex");
    assert!(scratch.read("t.csv").contains("\"'=A1&50%_|, PctBach\""), "{}", scratch.read("t.csv"));
    assert!(scratch.read("t.md").contains(r"=A1\&50%\_\|"));
    assert!(scratch.read("t.tex").contains(r"=A1\&50\%\_\textbar{}"));
}

#[test]
fn no_table_replaces_an_input_or_has_an_unknown_format() {
    let scratch = Scratch::new();
    scratch.write("summary-values.csv", &georgia());
    scratch.fail(&format!("{GWR} --tables tables.docx"), 2, "writes .csv, .md, .tex or .xlsx");
    scratch.fail(&format!("{GWR} --tables georgia.csv"), 2, "is an input");
    scratch.fail(
        &format!("{} --tables {{}}.csv", GWR.replace("georgia", "summary-values")),
        2,
        "is an input",
    );
    assert_eq!(scratch.read("summary-values.csv"), georgia());
}
