//! The events of a Windows console: Ctrl-C, Ctrl-Break, and the closing of its window.

use windows_sys::Win32::System::Console::SetConsoleCtrlHandler;
use windows_sys::core::BOOL;

/// The status that Windows itself gives a process that Ctrl-C has ended.
const INTERRUPTED: u32 = 0xC000_013A;

#[allow(unsafe_code, reason = "the standard library has no interface to a console's events")]
pub(super) fn watch() {
    // SAFETY: The handler is a function, and so lives as long as the process. Where the call fails, the
    // default handler still ends the process.
    unsafe { SetConsoleCtrlHandler(Some(end), 1) };
}

/// Windows calls this on a thread of its own. A closed window ends the process as soon as it returns, so the
/// files are removed here.
extern "system" fn end(_event: u32) -> BOOL {
    let _held = geoweight::front_end::abandon_files();
    std::process::exit(INTERRUPTED.cast_signed())
}
