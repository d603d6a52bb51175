//! The flags of counts and proportions.

use crate::support::{Scratch, column, has_line};

const MODEL: &str = "counts.csv -f cases~dose --coords x,y";

/// A grid of 15 by 15 places, with no cases in the five western columns.
fn scratch() -> Scratch {
    let row = |i: u32| {
        let x = i % 15;
        let y = i / 15;
        let dose = i * i % 11;
        format!("{x},{y},{dose},{},{}\n", if x < 5 { 0 } else { 1 + (dose + i * 7 % 5) / 2 }, 12 + i % 4)
    };
    let scratch = Scratch::new();
    scratch.write("counts.csv", &format!("x,y,dose,cases,people\n{}", (0..225).map(row).collect::<String>()));
    scratch
}

#[test]
fn separated_places_are_named_and_the_penalty_fills_them() {
    let scratch = scratch();
    for command in ["gwr", "gwr --global dose", "mgwr"] {
        for (flags, line) in [
            ("poisson --exposure people", "Exposure the column people"),
            ("binomial --trials people", "Trials the"),
        ] {
            let run = format!("{command} {MODEL} -b adaptive:20 -o out.csv --family {flags}");
            let ran = scratch.succeed(&run);
            assert!(ran.stderr.contains("separated"), "{run}: {}", ran.stderr);
            for line in [line, "Separated rows 1, 2", "Deviance explained"] {
                assert!(has_line(&ran.stdout, line), "{run}: {}", ran.stdout);
            }
            assert!(column(&scratch.read("out.csv"), "beta_Intercept")[0].is_nan(), "{run}");
            scratch.succeed(&format!("{run} --firth"));
            assert!(
                column(&scratch.read("out.csv"), "se_Intercept").iter().all(|se| se.is_finite()),
                "{run}"
            );
        }
    }
}

#[test]
fn what_does_not_suit_a_family_is_refused() {
    let scratch = scratch();
    for (command, flags, status, says) in [
        ("gwr", "--family binomial", 1, "name the column of trials"),
        ("gwr", "--family gamma", 1, "must be positive"),
        ("gwr", "--family poisson --exposure persons", 1, "no column `persons`"),
        ("gwr", "--family poisson --lasso", 2, "gaussian response only"),
        ("gwr", "--family poisson --diagnostics leung", 2, "normal errors"),
        ("mgwr", "--firth", 2, "counts and proportions"),
        ("mgwr", "--family poisson --stop soc-f", 2, "gaussian response"),
    ] {
        scratch.fail(&format!("{command} {MODEL} {flags} -o out.csv"), status, says);
    }
}
