//! Long work, off the thread of an interpreter that must go on answering its user.

use std::time::Duration;

use geoweight_core::Monitor;

use crate::error::{Error, Result};

/// How often the interpreter looks at the work, and at its own signals.
pub const TICK: Duration = Duration::from_millis(100);

/// How long an interrupt waits for the work to notice. After that it is left to end by itself.
pub const GRACE: Duration = Duration::from_millis(400);

/// Starts work, and returns the monitor that watches it. The work must catch its own panics.
pub fn in_background(work: impl FnOnce(&Monitor) + Send + 'static) -> Result<Monitor> {
    // Rayon's global pool would have no threads in a process that has been forked.
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(|why| Error::System(why.to_string()))?;
    let monitor = Monitor::new();
    let watched = monitor.clone();
    pool.spawn(move || work(&watched));
    Ok(monitor)
}
