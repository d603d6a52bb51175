//! Factors, comparisons and dates in formulas.

use serde_json::{Value, json};

use crate::support::{Scratch, column, draw, has_line};

const ROWS: usize = 120;
const SET: &str = "-b adaptive:80";

/// Writes rows with the places, `a`, a response `z` that follows it, and further columns.
fn write(scratch: &Scratch, name: &str, header: &str, cells: impl Fn(usize) -> String) {
    let row = |i: usize| {
        let [east, north, a, noise] = [0, 1, 2, 3].map(|stream| draw(i, stream));
        format!("{},{},{a},{},{}\n", 1e4 * east, 1e4 * north, a * (2.0 + east) + 0.2 * noise, cells(i))
    };
    scratch.write(name, &format!("east,north,a,z,{header}\n{}", (0..ROWS).map(row).collect::<String>()));
}

/// The summary of a fit to `data.csv`.
fn fit(scratch: &Scratch, formula: &str) -> Value {
    scratch.succeed(&format!("gwr data.csv {SET} --summary s.json -o out.csv --save m -f {formula}"));
    scratch.json("s.json")
}

#[track_caller]
fn assert_same_fit(scratch: &Scratch, formula: &str, plain: &str) {
    let [found, expected] = [formula, plain].map(|formula| {
        let summary = fit(scratch, formula);
        Vec::from_iter(summary["global"]["beta"].as_object().unwrap().values().map(|it| it.as_f64().unwrap()))
    });
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-7 * b.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(&expected).all(is_close),
        "{formula}: {found:?} against {expected:?}"
    );
}

fn kind(row: usize) -> &'static str {
    match row {
        0..3 => "mill",
        3..8 => "barn",
        _ => ["flat", "house"][row % 2],
    }
}

#[test]
fn the_base_is_chosen_and_rare_levels_are_pooled() {
    let scratch = Scratch::new();
    let cells =
        |i: usize| format!("{},{},{},{}", kind(i), i % 3 + 9, u8::from(kind(i) == "flat"), u8::from(i < 8));
    write(&scratch, "data.csv", "kind,grade,flat,rare", cells);
    for (formula, terms) in [
        ("z~C(kind,base=house)", json!(["Intercept", "kind[barn]", "kind[flat]", "kind[mill]"])),
        ("z~C(grade,base=10)", json!(["Intercept", "grade[9]", "grade[11]"])),
        ("z~C(kind,pool=5)", json!(["Intercept", "kind[flat]", "kind[house]", "kind[other]"])),
        ("z~C(kind,pool=6,base='other')", json!(["Intercept", "kind[flat]", "kind[house]"])),
    ] {
        assert_eq!(fit(&scratch, formula)["terms"], terms);
    }
    assert_same_fit(&scratch, "z~a+C(kind,base=\"house\",pool=10)", "z~a+flat+rare");

    fit(&scratch, "z~a+C(kind,base=house,pool=10)");
    scratch.write("new.csv", "east,north,a,kind\n0,0,1,mill\n0,0,1,barn\n0,0,1,castle\n0,0,1,house\n");
    let ran = scratch.succeed("predict m new.csv -o new_out.csv");
    let [mill, barn, castle, house] = column(&scratch.read("new_out.csv"), "prediction")[..] else {
        panic!()
    };
    assert!(mill == barn && castle == barn && (house - barn).abs() > 1e-3);
    assert!(ran.stderr.contains("`kind[castle]`, counts as `other` at 1 place"), "{}", ran.stderr);

    for (formula, status, says) in [
        ("z~C(kind,base=hut)", 1, "no level `hut` in the rows that are used; its levels are `barn`"),
        ("z~C(kind,base=mill,pool=5)", 1, "pooled into `other`"),
        ("z~C(kind,pool=500)", 1, "lower its `pool`"),
        ("z~C(kind,pool=0.1)", 2, "number of rows"),
        ("z~C(kind,Treatment)", 2, "base=\"house\""),
        ("z~C(kind,base=a,base=b)", 2, "twice"),
    ] {
        scratch.fail(&format!("gwr data.csv -f {formula}"), status, says);
    }
}

#[test]
fn comparisons_are_dummies() {
    let scratch = Scratch::new();
    let flags = |i: usize| [i % 5 > 2, i % 5 == 1 || i % 5 >= 3 && kind(i) != "flat", kind(i) == "flat"];
    let cells =
        |i: usize| format!("{},{},{}", kind(i), i % 5, flags(i).map(|it| u8::from(it).to_string()).join(","));
    write(&scratch, "data.csv", "kind,grade,high,mixed,flat", cells);
    assert_same_fit(&scratch, "z~I(grade>2)+I(kind=='flat')", "z~high+flat");
    assert_same_fit(&scratch, "z~I(grade==1|grade+1>=4&kind!=\"flat\")", "z~mixed");
    assert_same_fit(&scratch, "z~I(a*(2<grade))+I(1-(grade<=2))", "z~I(a*high)+high");
    assert_eq!(fit(&scratch, "z~I(grade>2)")["terms"][1], "I(grade>2)");
    for (formula, says) in [
        ("z~grade>2", "I(a > 8)"),
        ("z~I(1<grade<3)", "I(a > 3 & a < 8)"),
        ("z~I(grade=2)", "two signs"),
        ("z~I(kind>'flat')", "== or !="),
    ] {
        scratch.fail(&format!("gwr data.csv -f {formula}"), 2, says);
    }
}

/// Writes a date from its day and month.
type Spelling<'a> = &'a dyn Fn(usize, usize) -> String;

/// The days from 1970 to a day of the first half of 2015.
fn days(day: usize, month: usize) -> usize {
    16_435 + [0, 31, 59, 90, 120, 151][month - 1] + day
}

fn write_dates(scratch: &Scratch, spell: Spelling<'_>) {
    write(scratch, "data.csv", "date,count", |i| {
        let day = i % 28 + 1;
        let month = i % 6 + 1;
        format!("\"{}\",{}", spell(day, month), days(day, month))
    });
}

#[test]
fn dates_are_read_as_people_write_them() {
    let scratch = Scratch::new();
    let names = ["January", "February", "March", "April", "May", "June"];
    let spellings: [(Spelling<'_>, &str); 14] = [
        (&|d, m| format!("2015-{m:02}-{d:02}"), "count"),
        (&|d, m| format!("2015/{m}/{d}"), "count"),
        (&|d, m| format!("2015{m:02}{d:02}"), "count"),
        (&|d, m| format!("2015年{m}月{d}日"), "count"),
        (&|d, m| format!("{d:02}.{m:02}.2015"), "count"),
        (&|d, m| format!("{m}/{d}/15"), "count"),
        (&|d, m| format!("{d} {} 2015", names[m - 1]), "count"),
        (&|d, m| format!("Mon, {} {d}th, 2015", &names[m - 1][..3]), "count"),
        (&|d, m| format!("{d}-{}-15", &names[m - 1][..3].to_uppercase()), "count"),
        (&|d, m| format!("2015{m:02}{d:02}T060000"), "I(count+0.25)"),
        (&|d, m| format!("{m}/{d}/2015 6:00 PM"), "I(count+0.75)"),
        (&|d, m| format!("2015-{m:02}-{d:02}T12:00:00.000Z"), "I(count+0.5)"),
        (&|d, m| format!("2015-{m:02}-{d:02} 03:00:00+06:00"), "I(count-0.125)"),
        (&|d, m| format!("2015-{m:02}-{d:02} 03:00-03"), "I(count+0.25)"),
    ];
    for (spell, plain) in spellings {
        write_dates(&scratch, spell);
        assert_same_fit(&scratch, "z~days(date)", &format!("z~{plain}"));
    }
    write_dates(&scratch, spellings[0].0);
    assert_same_fit(&scratch, "z~years(date)", "z~I(2015+(count-16436)/365)");
    assert_same_fit(&scratch, "z~I(days(date)-days('2015-01-01'))", "z~I(count-16436)");
    assert_same_fit(&scratch, "z~I(date>='2015-03-01')", &format!("z~I(count>={})", days(1, 3)));
}

#[test]
fn a_doubtful_date_is_refused_and_a_saved_model_keeps_the_order() {
    let scratch = Scratch::new();
    write_dates(&scratch, &|d, m| format!("{d}/{m}/2015"));
    fit(&scratch, "z~a+days(date)");
    scratch.write("new.csv", "east,north,a,date\n0,0,1,3/4/2015\n0,0,1,2015-04-03\n0,0,1,2015-03-04\n");
    scratch.succeed("predict m new.csv -o new_out.csv");
    let predictions = column(&scratch.read("new_out.csv"), "prediction");
    assert!(predictions[0] == predictions[1] && predictions[0] != predictions[2]);
    scratch.write("new.csv", "east,north,a,date\n0,0,1,4/23/2015\n");
    scratch.fail("predict m new.csv", 1, "put the day first");

    let faults: [(Spelling<'_>, &str); 5] = [
        (&|d, m| format!("{}/{m}/2015", d.min(12)), "order=dmy"),
        (
            &|d, m| if m == 1 { format!("{m}/{d}/2015") } else { format!("{d}/{m}/2015") },
            "first, and that one",
        ),
        (&|d, m| format!("2015-{m:02}-{:02}", d + 3), "holds `2015-02-29`: that is not a date"),
        (&|d, m| format!("{d}/{m}/55"), "either century"),
        (&|d, m| format!("{}", 42_000 + d + m), "can be used as it is"),
    ];
    for (spell, says) in faults {
        write_dates(&scratch, spell);
        scratch.fail("gwr data.csv -f z~days(date)", 1, says);
    }
    write(&scratch, "data.csv", "date,count", |i| format!("1/{}/2015,{}", i % 6 + 1, days(1, i % 6 + 1)));
    assert_same_fit(&scratch, "z~days(date,order=dmy)", "z~count");
    assert_eq!(fit(&scratch, "z~days(date,order=mdy)")["terms"][1], "days(date)");
}

#[test]
fn dates_and_identifiers_are_no_factors_unless_asked() {
    let scratch = Scratch::new();
    write(&scratch, "data.csv", "date,id,side", |i| {
        format!("2015-01-{:02},n{i},{}", i % 13 + 1, ["l", "r"][i % 2])
    });
    for command in ["gwr data.csv -f z", "mgwr data.csv -f z", "discriminant data.csv -f side"] {
        scratch.fail(&format!("{command}~a+date"), 1, "days(date) or years(date)");
        scratch.fail(&format!("{command}~a+id"), 1, "leave it out if it is an identifier");
    }
    scratch.fail("gwr data.csv -f z~log(date)", 1, "write days(date)");
    assert_eq!(fit(&scratch, "z~C(date)")["terms"].as_array().unwrap().len(), 13);
}

#[test]
fn two_words_are_a_binomial_response() {
    let scratch = Scratch::new();
    write(&scratch, "data.csv", "flag,sold,state,three", |i| {
        let k = usize::from(draw(i, 2) > 1.5 * draw(i, 4));
        format!("{k},{},{},{}", ["no", "Yes"][k], ["unsold", "sold"][k], ["a", "b", "c"][i % 3])
    });
    let binomial = "--family binomial";
    for response in ["sold", "C(state,base=unsold)", "I(state=='sold')", "C(flag)"] {
        assert_same_fit(&scratch, &format!("{response}~a {binomial}"), &format!("flag~a {binomial}"));
    }
    let ran =
        scratch.succeed(&format!("mgwr data.csv -f sold~a -b adaptive:100 {binomial} --folds 2 --save m"));
    assert!(has_line(&ran.stdout, "Outcome 1 where sold is Yes, and 0 where it is no"), "{}", ran.stdout);
    assert!(has_line(&ran.stdout, "Over 120 rows") && !ran.stderr.contains("chance"), "{}", ran.stderr);
    scratch.succeed("predict m data.csv --summary p.json");
    assert_eq!(scratch.json("p.json")["outcomes"], json!(["no", "Yes"]));

    let summary = fit(&scratch, &format!("state~a {binomial}"));
    assert!(summary["global"]["beta"]["a"].as_f64().unwrap() < 0.0);
    assert!(summary["warnings"][0].as_str().unwrap().contains("the chance that `state` is `unsold`"));
    scratch.fail(&format!("gwr data.csv -f three~a {binomial}"), 1, "has 3: `a`, `b` and `c`");
    scratch.fail("gwr data.csv -f sold~a", 1, "binomial");
}

#[test]
fn a_model_reads_true_and_false_as_words_or_as_numbers() {
    let scratch = Scratch::new();
    let spellings = [["0", "1"], ["FALSE", "TRUE"], ["False", "True"]];
    for (fitted, formula) in [(0, "z~a+garden"), (0, "z~a+C(garden)"), (1, "z~a+garden")] {
        write(&scratch, "data.csv", "garden", |i| spellings[fitted][i % 2].into());
        fit(&scratch, formula);
        let expected = column(&scratch.read("out.csv"), "fitted");
        for words in spellings {
            write(&scratch, "new.csv", "garden", |i| words[i % 2].into());
            scratch.succeed("predict m new.csv -o predicted.csv");
            let predicted = column(&scratch.read("predicted.csv"), "prediction");
            assert!((0..ROWS).all(|i| (predicted[i] - expected[i]).abs() < 1e-9), "{formula}, {words:?}");
        }
    }
}
