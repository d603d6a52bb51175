//! Ending at once on Ctrl-C or another signal, with no partial file left behind.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::sync::Once;

/// From now on an interrupt ends the process, whatever its threads are doing.
pub(super) fn watch() {
    static STARTED: Once = Once::new();
    STARTED.call_once(system::watch);
}
