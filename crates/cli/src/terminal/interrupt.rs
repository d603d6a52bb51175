//! Ending at once on Ctrl-C, with no partial file left behind.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Once};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

const TICK: Duration = Duration::from_millis(25);

/// Starts a thread that ends the process on a signal, whatever the others are doing.
pub(super) fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let received = Arc::new(AtomicUsize::new(0));
        let seen = received.clone();
        let watcher = thread::Builder::new().spawn(move || {
            while seen.load(SeqCst) == 0 {
                thread::sleep(TICK);
            }
            end(seen.load(SeqCst) as i32)
        });
        // Where any of this fails, the signal's default action still ends the process.
        if watcher.is_ok() {
            for signal in [SIGINT, SIGTERM] {
                _ = signal_hook::flag::register_usize(signal, received.clone(), signal as usize);
            }
        }
    });
}

fn end(signal: i32) {
    let _held = geoweight::front_end::abandon_files();
    // Dying of the signal, rather than exiting, also stops a shell loop round the command.
    _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal);
}
