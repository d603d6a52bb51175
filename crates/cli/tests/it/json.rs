//! The program as another program drives it.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::{GWR, Scratch, column, georgia};

fn start(scratch: &Scratch, request: &Value) -> Child {
    let mut child = scratch.command("json run").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(child.stdin.as_mut().unwrap(), "{request}").unwrap();
    child
}

fn events(child: &mut Child) -> impl Iterator<Item = Value> + use<> {
    let lines = BufReader::new(child.stdout.take().unwrap()).lines();
    lines.map(|line| serde_json::from_str(&line.unwrap()).unwrap())
}

/// The exit status and the last event.
fn run(scratch: &Scratch, command: &str, options: Value) -> (Option<i32>, Value) {
    let mut child = start(scratch, &json!({ "command": command, "options": options, "styles": true }));
    let _kept_open = child.stdin.take();
    let last = events(&mut child).last().unwrap();
    (child.wait().unwrap().code(), last)
}

fn georgia_options() -> Value {
    let formula = "PctBach~PctRural+PctPov+PctBlack";
    json!({ "data": "georgia.csv", "formula": formula, "coords": ["X", "Y"], "output": "out.csv" })
}

#[test]
fn the_description_has_the_typed_options() {
    let description: Value = serde_json::from_str(&Scratch::new().succeed("json describe").stdout).unwrap();
    let named =
        |list: &Value, name: &str| list.as_array().unwrap().iter().find(|it| it["name"] == name).cloned();
    let options = |command| named(&description["commands"], command).unwrap()["options"].clone();
    assert_eq!(description["protocol"], 1);
    let kernel = named(&options("gwr"), "kernel").unwrap();
    assert_eq!(
        [&kernel["kind"], &kernel["default"], &kernel["choices"][0]],
        ["Choice", "bisquare", "bisquare"]
    );
    assert_eq!(named(&options("gwr"), "threads").unwrap()["range"], json!([1, 1024]));
    assert_eq!(named(&options("svc"), "kernel"), None);
}

#[test]
fn a_run_writes_the_command_lines_columns_and_the_marks_of_random_fields() {
    let scratch = Scratch::new();
    scratch.succeed(&format!("{GWR} -o plain.csv"));
    let (status, done) = run(&scratch, "gwr", georgia_options());
    assert_eq!((status, &done["event"]), (Some(0), &json!("done")));
    let written = scratch.read("out.csv");
    assert!(
        written.lines().zip(scratch.read("plain.csv").lines()).all(|(ours, plain)| ours.starts_with(plain))
    );
    let names: Vec<&str> =
        done["columns"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
    assert!(written.lines().next().unwrap().ends_with(&names.join(",")));

    let first = &done["styles"][0];
    assert_eq!([&first["column"], &first["test"]["column"]], ["beta_PctRural", "confirmed_PctRural"]);
    for term in ["PctRural", "PctPov", "PctBlack"] {
        let confirmed = column(&written, &format!("confirmed_{term}"));
        assert_eq!(confirmed.len(), 159);
        assert!(confirmed.iter().all(|&mark| mark == 0.0 || mark == 1.0));
    }
    assert_ne!(column(&written, "confirmed_PctPov"), column(&written, "significant_PctPov"));
}

#[test]
fn a_signed_map_is_blue_below_zero_and_red_above() {
    let (_, done) = run(&Scratch::new(), "gwr", georgia_options());
    let residuals = done["styles"].as_array().unwrap().iter().find(|it| it["column"] == "residual").unwrap();
    let classes = residuals["classes"].as_array().unwrap();
    assert!(classes.iter().any(|class| class["up_to"] == 0.0) && classes.last().unwrap()["up_to"].is_null());
    for class in classes {
        let colour = class["colour"].as_str().unwrap();
        let is_blue = colour[5..7] > colour[1..3];
        assert_eq!(is_blue, class["up_to"].as_f64().is_some_and(|end| end <= 0.0), "{class}");
    }
}

#[test]
fn marks_that_no_fields_checked_say_so() {
    let mut options = georgia_options();
    options["autoregressive"] = json!(5);
    let (_, done) = run(&Scratch::new(), "gwr", options);
    let test = &done["styles"][0]["test"];
    assert_eq!((&test["column"], &test["is_unchecked"]), (&json!("significant_PctRural"), &json!(true)));
}

#[test]
fn an_error_has_its_options_and_rows_as_parts() {
    let scratch = Scratch::new();
    let fails = |name: &str, value: Value| {
        let mut options = georgia_options();
        options[name] = value;
        let (status, last) = run(&scratch, "gwr", options);
        assert_eq!(last["event"], "error");
        (status, last["message"]["parts"].as_array().unwrap().clone())
    };
    let (status, parts) = fails("kernel", json!("round"));
    assert!(status == Some(2) && parts.contains(&json!({ "Option": { "name": "kernel", "value": null } })));
    let (status, parts) = fails("formula", json!("PctBach ~ log(PctRural - 1000)"));
    assert!(status == Some(1) && parts.contains(&json!({ "Row": 0 })), "{parts:?}");
    assert_eq!(fails("data", json!("-")).0, Some(2));
    assert_eq!(fails("seed", json!({})).0, Some(2));
    assert_eq!(run(&scratch, "regress", json!({})).0, Some(2));
    assert_eq!(scratch.files(), ["georgia.csv"]);
}

#[test]
fn closing_the_input_cancels_and_leaves_no_file() {
    let scratch = Scratch::new();
    scratch.succeed("simulate five-term -n 40000 -o data.csv");
    let options = json!({
        "data": "data.csv", "formula": "y ~ x1 + x2 + x3 + x4", "quantile": 0.5, "bandwidth": "adaptive:100%",
        "threads": 1, "output": "out.csv",
    });
    let mut child = start(&scratch, &json!({ "command": "gwr", "options": options }));
    let mut events = events(&mut child);
    assert!(events.any(|event| event["event"] == "progress"));
    drop(child.stdin.take());
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(scratch.files(), ["data.csv", "georgia.csv"]);
}

#[test]
fn backticks_keep_a_name_with_commas_whole_in_a_list() {
    let scratch = Scratch::new();
    let renamed = georgia().replacen("PctPov", "\"poor,`all`\"", 1).replacen(",X,", ",\"x,m\",", 1);
    scratch.write("odd.csv", &renamed);
    let run = |file: &str, vars: &str, coords: &str| {
        let table =
            scratch.succeed(&format!("stats {file} --vars {vars} --coords {coords} -b adaptive:30 -o -"));
        table.stdout.split_once('\n').unwrap().1.to_owned()
    };
    assert_eq!(run("odd.csv", "`poor,``all```,PctFB", "`x,m`,Y"), run("georgia.csv", "PctPov,PctFB", "X,Y"));
}
