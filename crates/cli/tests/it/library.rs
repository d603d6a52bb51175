use geoweight::{Job, listing};
use geoweight_core::Monitor;
use geoweight_io::{Layer, ReadOptions};

use crate::support::{GWR, Scratch, georgia};

#[test]
fn a_layer_in_memory_gives_what_the_binary_prints() {
    let job = Job::parse(GWR.split(' ')).unwrap();
    let layer = Layer::from_bytes(georgia(), &ReadOptions::default()).unwrap();
    let outcome = job.run(&layer, &Monitor::new()).unwrap();
    assert_eq!(listing(&outcome.output), Scratch::new().succeed(GWR).stdout);

    let monitor = Monitor::new();
    monitor.cancel();
    assert_eq!(job.run(&layer, &monitor).unwrap_err().to_string(), "interrupted");
}

#[test]
fn wrong_arguments_are_an_error_without_the_usage_text() {
    let error = Job::parse(["gwr", "-", "-f", "y ~ a", "--bandwidth", "90"]).unwrap_err();
    assert_eq!(error.status(), 2);
    assert!(error.to_string().ends_with("`fixed:90` for a distance"), "{error}");
}
