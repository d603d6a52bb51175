//! Numbers at the ends of their range give a result or a refusal with the true reason.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::{GWR, Scratch, column};

/// Copies a stored model to `m`, with one number of its header changed and its checksum mended.
fn change_model(scratch: &Scratch, name: &str, pointer: &str, value: f64) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/models");
    fs::copy(folder.join("places.csv"), scratch.path("places.csv")).unwrap();
    let bytes = fs::read(folder.join(format!("v1-{name}.model"))).unwrap();
    let parts: Vec<&[u8]> = bytes[..bytes.len() - 4].splitn(3, |&byte| byte == b'\n').collect();
    let mut header: Value = serde_json::from_slice(parts[1]).unwrap();
    *header.pointer_mut(pointer).unwrap() = json!(value);
    let mut bytes = [parts[0], header.to_string().as_bytes(), parts[2]].join(&b'\n');
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    fs::write(scratch.path("m"), bytes).unwrap();
}

/// The expected values are SciPy's `t.isf`.
#[test]
fn any_degrees_of_freedom_and_level_give_the_quantile_of_t() {
    let scratch = Scratch::new();
    for (freedom, level, expected) in [
        (0.5, 0.95, 1.6455767348e2),
        (3.0, 0.1, 1.3659819935e-1),
        (140.0, 0.95, 1.9770537197),
        (140.0, 0.9999999999999999, 9.4433426099),
        (9999.0, 0.999999, 4.8946889215),
        (10000.0, 0.999999, 4.8946886163),
        (30000000.0, 0.95, 1.9599640636),
        (1e15, 0.95, 1.9599639845),
        (1e308, 0.95, 1.9599639845),
        (1e-9, 0.95, f64::NAN),
        (5e-324, 0.95, f64::NAN),
    ] {
        change_model(&scratch, "gwr", "/errors/freedom", freedom);
        scratch.succeed(&format!("predict m places.csv --level {level} -o out.csv"));
        let out = scratch.read("out.csv");
        let [mean, error, upper] =
            ["prediction", "prediction_se", "prediction_upper"].map(|name| column(&out, name)[0]);
        let t = (upper - mean) / error;
        assert!(
            (t / expected - 1.0).abs() < 1e-8 || t.is_nan() && expected.is_nan(),
            "{freedom}, {level}: {t}"
        );
    }
}

#[test]
fn no_number_of_a_saved_model_stops_a_prediction() {
    let scratch = Scratch::new();
    for (name, pointer) in [
        ("mgwr", "/errors/freedom"),
        ("mgwr", "/scaling/deviations/1"),
        ("negative-binomial", "/errors/variance"),
        ("negative-binomial", "/family/alpha"),
        ("binomial-mgwr", "/errors/variance"),
        ("lasso", "/estimator/penalty"),
        ("gwr", "/windows/0/bandwidth"),
    ] {
        for value in [5e-324, 1e15, 1e308] {
            change_model(&scratch, name, pointer, value);
            let ran = scratch.run("predict m places.csv --level 0.9999999999999999 -o out.csv");
            let is_refused = ran.status == Some(1) && ran.stderr.contains("damaged");
            assert!(ran.status == Some(0) || is_refused, "{name} {pointer} {value}: {}", ran.stderr);
        }
    }
}

#[test]
fn every_command_has_the_same_most_permutations() {
    let scratch = Scratch::new();
    for command in [
        &format!("{GWR} --diagnostics moran"),
        &format!("m{GWR} --diagnostics monte-carlo"),
        "stats georgia.csv --vars PctBach",
        "pca georgia.csv --vars PctBach,PctPov,PctFB",
        "autocorrelation georgia.csv --vars PctBach",
        "density georgia.csv --vars PctBach",
    ] {
        for runs in ["0", "100000001", "4000000000", "5000000000"] {
            scratch.fail(&format!("{command} --permutations {runs}"), 2, "100000000");
        }
    }
}

#[test]
fn a_penalty_is_refused_for_the_true_reason() {
    let scratch = Scratch::new();
    for flag in ["--ridge", "--lasso --penalty"] {
        scratch.fail(&format!("{GWR} {flag} 1e308"), 2, "1e308 is too large");
        scratch.fail(&format!("{GWR} {flag} -1"), 2, "0 or more");
    }
}
