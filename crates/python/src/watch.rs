//! Long work, off the interpreter's thread.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;
use std::time::Duration;

use geoweight_core::Monitor;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::error::raise;
use crate::wording::Keywords;

const TICK: Duration = Duration::from_millis(100);
/// How long an interrupt waits for the work to notice. After that it is left to end by itself.
const GRACE: Duration = Duration::from_millis(400);

/// Does the work without the GIL. At each tick it answers signals, and calls `progress` with the
/// stage and its finished share; an exception from either cancels the work.
pub fn watch<T: Send + 'static>(
    py: Python,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(&Monitor) -> geoweight::Result<T> + Send + 'static,
) -> PyResult<T> {
    watch_with_notice(py, progress, false, work)
}

/// As [`watch`]. If it `tells`, it writes to `sys.stderr` that the work will take minutes. That is no warning,
/// since a filter could then make the outcome of a run depend on its speed.
pub fn watch_with_notice<T: Send + 'static>(
    py: Python,
    progress: Option<&Bound<PyAny>>,
    tells: bool,
    work: impl FnOnce(&Monitor) -> geoweight::Result<T> + Send + 'static,
) -> PyResult<T> {
    // Rayon's global pool would have no threads in a process that `multiprocessing` has forked.
    let pool = rayon::ThreadPoolBuilder::new().build().map_err(|why| PyOSError::new_err(why.to_string()))?;
    let monitor = Monitor::new();
    let (sender, mut receiver) = mpsc::channel();
    let watched = monitor.clone();
    pool.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&watched)))));
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time).ok())
    };
    loop {
        if let Some(ended) = wait(TICK) {
            return ended.unwrap_or_else(|panic| resume_unwind(panic)).map_err(raise);
        }
        let now = monitor.progress();
        let show = |()| progress.map(|call| call.call1((now.stage, now.share))).transpose();
        let notice = monitor.notice().filter(|_| tells);
        let tell = |()| notice.map_or(Ok(()), |notice| write_note(py, &notice.render(&Keywords)));
        if let Err(interrupt) = py.check_signals().and_then(tell).and_then(show) {
            monitor.cancel();
            wait(GRACE);
            return Err(interrupt);
        }
    }
}

fn write_note(py: Python, text: &str) -> PyResult<()> {
    py.import("geoweight._messages")?.call_method1("note", (text,)).map(drop)
}
