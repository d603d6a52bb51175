//! A progress bar for long work, and the notice of work that will take minutes.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use geoweight::front_end::printable;
use geoweight_core::Monitor;
use indicatif::{ProgressBar, ProgressStyle};

/// Work that is quicker than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(400);
const REDRAW: Duration = Duration::from_millis(100);
const STEPS: f64 = 1000.0;

/// Does the work, showing the monitor's progress if standard error is a terminal, and its notice in any case.
pub(super) fn show<T>(monitor: &Monitor, work: impl FnOnce() -> T) -> T {
    let is_watched = std::io::stderr().is_terminal();
    let bar = ProgressBar::new(STEPS as u64);
    let tick = || {
        if let Some(notice) = monitor.notice() {
            bar.suspend(|| super::tell("note", notice));
        }
        if is_watched {
            draw(&bar, monitor);
        }
    };
    let result = ticking(tick, work);
    bar.finish_and_clear();
    result
}

/// Does the work, while another thread calls `tick` ten times a second once it proves to be long.
pub(crate) fn ticking<T>(tick: impl Fn() + Send, work: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        // Dropping the sender, also in a panic, wakes the other thread.
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let mut wait = PATIENCE;
            while finished.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                tick();
                wait = REDRAW;
            }
        });
        work()
    })
}

fn draw(bar: &ProgressBar, monitor: &Monitor) {
    let progress = monitor.progress();
    let template = match progress.share {
        Some(_) => "{elapsed:>4} {bar:30} {percent:>3}% {wide_msg}",
        None => "{elapsed:>4} {spinner} {wide_msg}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
    bar.set_position((progress.share.unwrap_or(0.0) * STEPS) as u64);
    bar.set_message(printable(&progress.stage));
    bar.tick();
}
