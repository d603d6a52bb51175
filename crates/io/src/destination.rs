//! What the operating system makes of the path of an output: a device, a link, or a file that is held open.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io, thread};

use crate::error::{Result, refuse};

/// A virus scanner or an indexer holds a new file for a moment. These pauses come to about a second.
const PAUSES: [u64; 7] = [8, 16, 32, 64, 128, 256, 512];

/// Whether a destination is a device or a pipe, to be written to rather than replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    let is_named = match cfg!(windows) {
        true => path.to_str().is_some_and(is_windows_device),
        false => ["/dev/stderr", "/dev/fd", "/proc"].iter().any(|stream| path.starts_with(stream)),
    };
    is_named
        || matches!(path.to_str(), Some("-" | "/dev/stdout"))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

fn is_windows_device(path: &str) -> bool {
    path.starts_with(r"\\.\") || ["NUL", "CON"].iter().any(|device| path.eq_ignore_ascii_case(device))
}

/// The file behind a symbolic link, so that writing keeps the link. Any other path stays as the user wrote
/// it, since Windows gives a canonical one a prefix that few programs understand.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let target = path.is_symlink().then(|| fs::canonicalize(path).ok()).flatten();
    target.unwrap_or_else(|| path.to_owned())
}

/// Refuses a file that cannot be replaced because a spreadsheet or a GIS has it open.
pub(crate) fn check_free(path: &Path) -> Result<()> {
    if !is_stream(path) && patiently(is_held, || open_to_delete(path)).is_err_and(|error| is_held(&error)) {
        refuse!("another program has this file open; close it there, or choose another name");
    }
    Ok(())
}

/// Moves a file over another.
pub(crate) fn replace(temporary: &Path, destination: &Path) -> io::Result<()> {
    // Windows reports a destination that is held as access denied.
    let may_pass = |error: &io::Error| {
        is_held(error) || cfg!(windows) && error.kind() == io::ErrorKind::PermissionDenied
    };
    patiently(may_pass, || fs::rename(temporary, destination))
}

/// Tries again for as long as the error is one that may pass.
fn patiently(
    may_pass: impl Fn(&io::Error) -> bool,
    mut act: impl FnMut() -> io::Result<()>,
) -> io::Result<()> {
    for pause in PAUSES {
        match act() {
            Err(error) if may_pass(&error) => thread::sleep(Duration::from_millis(pause)),
            done => return done,
        }
    }
    act()
}

fn is_held(error: &io::Error) -> bool {
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(SHARING_VIOLATION)
}

/// Asks for the right that a rename needs, and makes no use of it.
#[cfg(windows)]
fn open_to_delete(path: &Path) -> io::Result<()> {
    use std::os::windows::fs::OpenOptionsExt;
    const DELETE: u32 = 0x0001_0000;
    fs::File::options().access_mode(DELETE).open(path).map(drop)
}

/// Elsewhere a file can be replaced while it is open.
#[cfg(not(windows))]
fn open_to_delete(_: &Path) -> io::Result<()> {
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_error_that_may_pass_is_waited_out() {
        let is_busy = |error: &io::Error| error.kind() == io::ErrorKind::ResourceBusy;
        let outcome = |errors: &[io::ErrorKind]| {
            let mut errors = errors.iter();
            patiently(is_busy, || errors.next().map_or(Ok(()), |kind| Err((*kind).into())))
                .map_err(|it| it.kind())
        };
        assert_eq!(outcome(&[io::ErrorKind::ResourceBusy; 2]), Ok(()));
        assert_eq!(outcome(&[io::ErrorKind::NotFound]), Err(io::ErrorKind::NotFound));
        assert_eq!(outcome(&[io::ErrorKind::ResourceBusy; 8]), Err(io::ErrorKind::ResourceBusy));
    }

    #[test]
    fn the_devices_of_windows_are_known_by_name() {
        assert!(["nul", "CON", r"\\.\pipe\results"].into_iter().all(is_windows_device));
        assert!(!["null.csv", r"C:\con\a.csv", r"\\server\share\a.csv"].into_iter().any(is_windows_device));
    }

    #[cfg(windows)]
    #[test]
    fn a_file_that_another_program_holds_is_refused_and_kept() {
        use std::os::windows::fs::OpenOptionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("held.csv");
        fs::write(&path, "old").unwrap();
        // A spreadsheet lets others read its file, and no more.
        let held = fs::File::options().read(true).share_mode(1).open(&path).unwrap();
        let error = crate::stage(&path, "new").unwrap().commit().unwrap_err();
        assert!(error.to_string().contains("another program"), "{error}");
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        drop(held);
        crate::stage(&path, "new").unwrap().commit().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), "new");
    }
}
