//! The option `--where`.

use crate::support::{Ran, Scratch, column, draw};

/// The rows of three years in turn. `x` is missing in row 2, and `size` is 0 in rows 1 and 30.
fn panel(keep: impl Fn(usize) -> bool) -> String {
    let line = |row: usize| {
        let x = if row == 1 { String::new() } else { draw(row, 1).to_string() };
        let kind = ["barn", "flat", "old house", ""][row % 4];
        let date = format!("2020-{:02}-15T10:30", 1 + row % 12);
        let size = usize::from(row != 0 && row != 29) * (1 + row % 5);
        format!(
            "{},{},{},{x},{},{kind},{date},{size}\n",
            draw(row, 3),
            draw(row, 4),
            2000 + row % 3,
            draw(row, 2)
        )
    };
    format!("u,v,year,x,y,kind,date,size\n{}", String::from_iter((0..120).filter(|&row| keep(row)).map(line)))
}

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("all.csv", &panel(|_| true));
    scratch
}

fn run(scratch: &Scratch, line: &str, condition: &str) -> Ran {
    let output = scratch.command(line).args(["--where", condition]).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code(), stdout, stderr }
}

#[test]
fn every_command_gives_what_it_would_for_a_file_of_those_rows() {
    let scratch = scratch();
    scratch.write("some.csv", &panel(|row| row % 3 == 2));
    scratch.succeed("gwr all.csv -f y~x --save all.model");
    for (line, name) in [
        ("gwr DATA -f y~x --folds 2", "held_out"),
        ("gwr DATA -f y~x --time date -b adaptive:30 --time-bandwidth 400 --at-time 2020-06-01", "beta_x"),
        ("mgwr DATA -f y~x -b adaptive:30", "beta_x"),
        ("svc DATA -f y~x", "se_x"),
        ("compare DATA -f y~x --models ols,gwr", "gwr_confirmed_x"),
        ("stats DATA --vars x,y -b adaptive:20", "mean_y"),
        ("autocorrelation DATA --vars y", "local_moran"),
        ("predict all.model DATA", "prediction"),
    ] {
        let [whole, part] = ["all.csv", "some.csv"].map(|data| line.replace("DATA", data));
        let ran =
            scratch.succeed(&format!("{whole} --where year==2002 -o a.csv --summary a.json --report a.html"));
        scratch.succeed(&format!("{part} -o b.csv --summary b.json"));
        assert!(ran.stdout.contains("year==2002"), "{line}");
        let mut summary = scratch.json("a.json");
        assert_eq!(summary.as_object_mut().unwrap().shift_remove("where").unwrap(), "year==2002");
        assert_eq!(summary, scratch.json("b.json"), "{line}");
        let [all, some] = ["a.csv", "b.csv"].map(|file| column(&scratch.read(file), name));
        assert_eq!(Vec::from_iter(all.iter().copied().skip(2).step_by(3)), some, "{line}");
        assert_eq!(all.iter().filter(|value| value.is_nan()).count(), 80, "{line}");
    }
}

#[test]
fn other_places_and_given_distances_follow_the_rows() {
    let scratch = scratch();
    scratch.write("some.csv", &panel(|row| row % 3 == 2));
    scratch.succeed("gwr all.csv -f y~x --where year==2002 --at all.csv -o a.csv --report a.html");
    scratch.succeed("gwr some.csv -f y~x --at all.csv -o b.csv");
    assert_eq!(scratch.read("a.csv"), scratch.read("b.csv"));

    let distance = |a: usize, b: usize| (draw(a, 3) - draw(b, 3)).hypot(draw(a, 4) - draw(b, 4)).to_string();
    let line = |a: usize| Vec::from_iter((0..120).map(|b| distance(a, b))).join(",") + "\n";
    scratch.write("matrix.csv", &String::from_iter((0..120).map(line)));
    scratch.succeed(
        "gwr all.csv -f y~x -b adaptive:25 --where year==2002 --distances matrix.csv --summary a.json",
    );
    scratch.succeed("gwr some.csv -f y~x -b adaptive:25 --summary b.json");
    let [given, measured] = ["a.json", "b.json"].map(|file| scratch.json(file)["aicc"].as_f64().unwrap());
    assert!((given - measured).abs() < 1e-6, "{given} against {measured}");
}

#[test]
fn conditions_choose_the_rows_that_they_say() {
    let scratch = scratch();
    type Meets = fn(usize) -> bool;
    let cases: [(&str, Meets); 9] = [
        ("YEAR = 2000 or year > 2001 and size >= 3", |row| {
            row % 3 == 0 || row % 3 == 2 && row % 5 >= 2 && row != 29
        }),
        ("not (year == 2000 | year == 2001)", |row| row % 3 == 2),
        ("year in (2000, '2002')", |row| row % 3 != 1),
        ("kind == 'old house'", |row| row % 4 == 2),
        ("kind not in (\"barn\", \"flat\")", |row| row % 4 == 2),
        ("not x < -2", |row| row != 1),
        ("u < v", |row| draw(row, 3) < draw(row, 4)),
        ("date <= '2020-03-15'", |row| row % 12 < 3),
        ("date > '15 October 2020 10:00'", |row| row % 12 >= 9),
    ];
    for (condition, holds) in cases {
        let ran = run(&scratch, "stats all.csv --vars y -b adaptive:10 -o out.csv", condition);
        assert_eq!(ran.status, Some(0), "{condition}: {}", ran.stderr);
        let used =
            Vec::from_iter(column(&scratch.read("out.csv"), "mean_y").iter().map(|mean| !mean.is_nan()));
        assert_eq!(used, Vec::from_iter((0..120).map(holds)), "{condition}");
    }
}

#[test]
fn errors_are_plain_and_count_the_rows_of_the_file() {
    let scratch = scratch();
    for (condition, status, says) in [
        ("year == 1990", 1, "none of the 120 rows meets the condition `year == 1990`"),
        ("yaer == 2000", 1, "did you mean `year`?"),
        ("kind == shed", 1, "Text needs quotes"),
        ("kind > 'barn'", 1, "compared by == or !="),
        ("year == 'last'", 1, "holds numbers"),
        ("date > '03/04/2020'", 1, "day or the month first"),
        ("date > 2020-03-04", 2, "a date needs quotes"),
        ("year", 2, "expected ==, !="),
        ("(year == 2000", 2, "closing bracket"),
        ("", 2, "expected a column"),
        ("year == 2002", 1, "column `size`, row 30,"),
    ] {
        let ran = run(&scratch, "gwr all.csv -f y~log(size)", condition);
        assert!(ran.status == Some(status) && ran.stderr.contains(says), "{condition}: {}", ran.stderr);
    }
    scratch.succeed("gwr all.csv -f y~log(size) --where size>0");
    scratch.fail("density all.csv --vars y --compare 3,6 --where size>0", 2, "row numbers change");
}
