//! Signals.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

const TICK: Duration = Duration::from_millis(25);

/// Starts a thread that ends the process on a signal, whatever the others are doing.
pub(super) fn watch() {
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
        for signal in [SIGINT, SIGTERM].into_iter().chain(other_fatal_signals()) {
            _ = signal_hook::flag::register_usize(signal, received.clone(), signal as usize);
        }
    }
}

/// The other signals that come from outside and would end the process. One that is ignored, as a
/// hang-up is under `nohup`, stays so.
fn other_fatal_signals() -> impl Iterator<Item = i32> {
    use signal_hook::consts::{SIGALRM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGVTALRM, SIGXCPU, SIGXFSZ};
    let signals = [SIGHUP, SIGQUIT, SIGALRM, SIGVTALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
    signals.into_iter().filter(|&signal| has_default_action(signal))
}

#[allow(unsafe_code, reason = "no safe interface reads a signal's action")]
fn has_default_action(signal: i32) -> bool {
    // SAFETY: Zeros are a valid `sigaction`, and without a new action the call only writes the present one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_DFL
    }
}

fn end(signal: i32) {
    let _held = geoweight::front_end::abandon_files();
    // Dying of the signal, rather than exiting, also stops a shell loop round the command.
    _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal);
}
