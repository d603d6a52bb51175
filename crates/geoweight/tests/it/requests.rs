use std::sync::Arc;

use geoweight::front_end::{Job, Request, Value, Wording, command, commands, georgia, listing};
use geoweight::{Error, Result};
use geoweight_core::Monitor;

/// A request for a GWR of Georgia, with more options or other values.
fn gwr<const N: usize>(more: [(&str, Value); N]) -> Result<Job> {
    let usual =
        [("data", Value::Path("data/georgia.geojson".into())), ("formula", "PctBach ~ PctPov".into())];
    match command("gwr").unwrap().request(usual.into_iter().chain(more))? {
        Request::Job(job) => Ok(job),
        other => panic!("{other:?}"),
    }
}

fn printed(job: &Job) -> String {
    listing(&job.run(&job.read().unwrap(), &Monitor::new()).unwrap().results)
}

#[test]
fn typed_values_in_memory_give_what_text_and_files_do() {
    let written = gwr([("coords", "X,Y".into()), ("ridge", "0.5".into()), ("min-bandwidth", "60".into())]);
    let typed = gwr([
        ("data", Value::Rows(Arc::new(georgia().unwrap()))),
        ("coords", Value::List(vec!["X".into(), "Y".into()])),
        ("ridge", Value::Number(0.5)),
        ("min-bandwidth", Value::Integer(60)),
        ("local-linear", Value::Flag(false)),
    ]);
    let typed = printed(&typed.unwrap());
    assert_eq!(typed, printed(&written.unwrap()));
    assert_ne!(typed, printed(&gwr([]).unwrap()));
}

#[test]
fn a_model_in_memory_predicts_without_a_file() {
    let layer = georgia().unwrap();
    let monitor = Monitor::new();
    let fit = gwr([]).unwrap().run(&layer, &monitor).unwrap();
    let values = [("model", Value::Model(fit.model().unwrap().clone())), ("data", Value::Deferred)];
    let Ok(Request::Job(job)) = command("predict").unwrap().request(values) else { panic!() };
    let predicted = job.run(&layer, &monitor).unwrap();
    let [new, old] = [(&predicted, "prediction"), (&fit, "fitted")].map(|(outcome, name)| {
        outcome.results.output().column(name).unwrap().numbers().unwrap().into_owned()
    });
    assert_eq!(new.len(), 159);
    assert!(new.iter().zip(old).all(|(new, old)| (new - old).abs() < 1e-9));
    assert!(predicted.model().is_err());
}

#[test]
fn a_cancelled_run_says_so() {
    let monitor = Monitor::new();
    monitor.cancel();
    let error = gwr([]).unwrap().run(&georgia().unwrap(), &monitor).unwrap_err();
    assert!(matches!(error, Error::Core(geoweight_core::Error::Cancelled)));
}

#[test]
fn a_refusal_holds_the_options_at_fault() {
    let conflict = gwr([("ridge", Value::Integer(1)), ("quantile", Value::Number(0.5))]).unwrap_err();
    assert!(
        matches!(conflict, Error::Conflict { option, other } if option == "ridge" && other == "quantile")
    );
    let missing = gwr([("fold-by", "random".into())]).unwrap_err();
    assert!(matches!(missing, Error::Missing { option } if option == "folds"));
    let invalid = gwr([("threads", Value::Integer(0))]).unwrap_err();
    assert!(invalid.is_usage());
    assert_eq!(invalid.to_string(), "invalid value '0' for --threads: 0 is not in 1..=1024");
    assert_eq!(gwr([("colour", "1".into())]).unwrap_err().to_string(), "`gwr` has no option --colour");
}

#[test]
fn every_option_of_another_command_is_refused_with_a_reason() {
    let commands = geoweight::front_end::commands();
    let named = commands.iter().flat_map(|command| &command.options).filter(|option| !option.is_positional);
    for (option, command) in named.flat_map(|option| commands.iter().map(move |command| (option, command))) {
        if command.option(&option.name).is_none() {
            let error = command.request([(&option.name, Value::Flag(true))]).unwrap_err().to_string();
            assert!(error.contains(&format!("has no option --{}: ", option.name)), "{error}");
            // The advice names only options that exist.
            for advised in error.split("--").skip(2).filter_map(|rest| rest.split([' ', ',', ';']).next()) {
                assert!(commands.iter().any(|command| command.option(advised).is_some()), "{error}");
            }
        }
    }
}

#[test]
fn a_front_end_words_options_and_rows_in_its_own_way() {
    struct Form;
    impl Wording for Form {
        fn option(&self, name: &str, _: Option<&str>) -> String {
            format!("[{name}]")
        }

        fn row(&self, index: usize) -> String {
            format!("feature {index}")
        }
    }
    let error = gwr([("data", Value::Deferred), ("skip", Value::Integer(1))]).unwrap_err();
    assert_eq!(error.message().render(&Form), "[skip] is for data in a file, and these are in memory");
    let job = gwr([("formula", "PctBach ~ log(PctBlack)".into())]).unwrap();
    let error = job.run(&georgia().unwrap(), &Monitor::new()).unwrap_err();
    let Error::Core(geoweight_core::Error::Cell { row, .. }) = error else { panic!("{error}") };
    assert!(error.message().render(&Form).starts_with(&format!("column `PctBlack`, feature {}, ", row - 1)));
}

#[test]
fn every_option_has_help_a_sound_default_and_rules_about_real_options() {
    for command in commands() {
        for option in &command.options {
            let name = format!("{} {}", command.name, option.name);
            assert!(!option.help.is_empty(), "{name}");
            assert_eq!(option.help_message().to_string(), option.help);
            assert_eq!(command.options.iter().filter(|other| other.name == option.name).count(), 1, "{name}");
            if let Some(default) = &option.default {
                assert_eq!(option.check(&default.as_str().into()), Ok(()), "{name}");
            }
            for other in option.excludes.iter().chain(&option.needs) {
                assert!(command.option(other).is_some(), "{name} names {other}");
            }
        }
    }
}
