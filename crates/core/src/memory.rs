//! Refusing a job that cannot fit, before it starts.

use std::sync::LazyLock;

use sysinfo::System;

use crate::error::{Error, Result};
use crate::words::rounded;

/// The machine's memory, or its container's share, in bytes.
static CAPACITY: LazyLock<f64> = LazyLock::new(|| {
    let Ok(mut system) = System::new() else {
        return f64::INFINITY;
    };
    system.refresh_memory();
    match system.cgroup_limits().map_or(system.total_memory(), |limits| limits.total_memory) {
        0 => f64::INFINITY,
        bytes => bytes as f64,
    }
});

/// Fails if `bytes`, a rising function of the number of rows, exceeds the machine's memory at
/// `rows`. The message says how many rows would fit, and then gives the `alternative`.
pub(crate) fn require(job: &str, rows: usize, bytes: impl Fn(f64) -> f64, alternative: &str) -> Result<()> {
    require_within(*CAPACITY, job, rows, &bytes, alternative)
}

fn require_within(
    capacity: f64,
    job: &str,
    rows: usize,
    bytes: &dyn Fn(f64) -> f64,
    alternative: &str,
) -> Result<()> {
    if bytes(rows as f64) <= capacity {
        return Ok(());
    }
    let mut fits = 0;
    let mut fails = rows;
    while fails - fits > 1 {
        let middle = fits.midpoint(fails);
        *(if bytes(middle as f64) <= capacity { &mut fits } else { &mut fails }) = middle;
    }
    Err(Error::Data(format!(
        "{job} on {rows} rows needs about {} GB of memory, and this machine has {} GB; \
         about {fits} rows would fit, or {alternative}",
        rounded(bytes(rows as f64) / 1e9, 2),
        rounded(capacity / 1e9, 2),
    )))
}

#[test]
fn a_refusal_says_what_would_fit() {
    let check = |rows| require_within(8e9, "the fit", rows, &|n| 8.0 * n * n, "use fewer terms");
    assert!(check(31_622).is_ok());
    assert!(
        check(100_000)
            .unwrap_err()
            .to_string()
            .contains("80 GB of memory, and this machine has 8 GB; about 31622")
    );
}
