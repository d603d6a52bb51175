//! Which paths are one file, and moving finished files into place together.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use geoweight_core::message::Message;
use geoweight_io::Staged;

use crate::error::Result;

pub(crate) fn is_stdout(path: &Path) -> bool {
    matches!(path.to_str(), Some("-" | "/dev/stdout"))
}

/// Whether writing one path would overwrite another, as any part of a Shapefile does the rest.
pub(crate) fn replaces(output: &Path, input: &Path) -> bool {
    let is_shapefile = output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("shp"));
    let parts = ["dbf", "DBF", "shx", "SHX"].map(|extension| output.with_extension(extension));
    is_same(output, input) || is_shapefile && parts.iter().any(|part| is_same(part, input))
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same(a: &Path, b: &Path) -> bool {
    let full = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        let name = path.file_name()?.to_string_lossy();
        // The usual file systems of Windows and macOS take no notice of case.
        let ignores_case = cfg!(any(windows, target_os = "macos"));
        let name = if ignores_case { name.to_lowercase() } else { name.into_owned() };
        Some(path.parent()?.canonicalize().ok()?.join(name))
    };
    match (a.is_file(), b.is_file()) {
        (true, true) => same_file::is_same_file(a, b).unwrap_or(false),
        _ if is_stdout(a) || is_stdout(b) => is_stdout(a) && is_stdout(b),
        // A device such as /dev/null may be named twice.
        _ => !a.exists() && full(a).is_some() && full(a) == full(b),
    }
}

static COMMITTING: Mutex<()> = Mutex::new(());

/// Moves finished files into place, and returns their notes.
pub(crate) fn commit(staged: Vec<Staged>) -> Result<Vec<Message>> {
    let notes = staged.iter().flat_map(Staged::notes).cloned().collect();
    let _alone = COMMITTING.lock().unwrap_or_else(PoisonError::into_inner);
    staged.iter().try_for_each(Staged::check_free)?;
    staged.into_iter().try_for_each(Staged::commit)?;
    Ok(notes)
}

/// Writes a whole file or none of it.
pub fn write_file(path: &Path, bytes: &[u8]) -> Result<()> {
    commit(vec![geoweight_io::stage(path, bytes)?]).map(drop)
}

/// Removes every unfinished file, for a process that is about to end on an interrupt. No commit can
/// start while the result is held, so that new files are never left beside old ones.
#[must_use]
pub fn abandon_files() -> impl Sized {
    // Renaming files takes no time, but a commit to a full pipe may never end, so the wait is bounded.
    let held = (0..16).find_map(|_| {
        COMMITTING.try_lock().ok().or_else(|| {
            std::thread::sleep(Duration::from_millis(25));
            None
        })
    });
    geoweight_io::discard_staged();
    held
}
