//! Long work, off the interpreter's thread.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc;

use geoweight::front_end::{GRACE, TICK, in_background};
use geoweight_core::adapters::cluster::Ask;
use geoweight_core::{Error, Monitor};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use crate::error::raise;
use crate::wording::Keywords;

/// What the work tells the interpreter's thread.
enum News<T> {
    /// With the way back for its answers.
    Question(Vec<u8>, mpsc::Sender<Vec<Vec<u8>>>),
    Ended(std::thread::Result<geoweight::Result<T>>),
}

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
    watch_asking(py, progress, tells, None, |_, monitor| work(monitor))
}

/// The same for work that has questions. `answer` takes each as bytes, and gives a list of bytes.
pub fn watch_asking<T: Send + 'static>(
    py: Python,
    progress: Option<&Bound<PyAny>>,
    tells: bool,
    answer: Option<&Bound<PyAny>>,
    work: impl FnOnce(Ask<'_>, &Monitor) -> geoweight::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut receiver) = mpsc::channel();
    let started = in_background(move |monitor| {
        let ask = |question| {
            let (reply, answers) = mpsc::channel();
            _ = sender.send(News::Question(question, reply));
            answers.recv().map_err(|_| Error::Cancelled)
        };
        _ = sender.send(News::Ended(catch_unwind(AssertUnwindSafe(|| work(&ask, monitor)))));
    });
    let monitor = started.map_err(raise)?;
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time).ok())
    };
    loop {
        match (wait(TICK), answer) {
            (Some(News::Ended(ended)), _) => {
                return ended.unwrap_or_else(|panic| resume_unwind(panic)).map_err(raise);
            }
            // An exception drops the way back, which ends the work.
            (Some(News::Question(question, reply)), Some(answer)) => {
                let answers: Vec<PyBackedBytes> = answer.call1((PyBytes::new(py, &question),))?.extract()?;
                _ = reply.send(answers.iter().map(|bytes| bytes.to_vec()).collect());
            }
            _ => {}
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
