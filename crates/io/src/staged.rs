//! Output that is written beside its destination and moved into place only when it is whole.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use geoweight_core::message::Message;

use crate::destination::{check_free, is_stream, replace, resolved};
use crate::error::{Error, Result, refuse};

/// Every temporary file that exists, for [`discard_staged`].
static OUTSTANDING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn outstanding() -> MutexGuard<'static, Vec<PathBuf>> {
    OUTSTANDING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every temporary file, for a program that is about to exit on an interrupt.
pub fn discard_staged() {
    outstanding().drain(..).for_each(|path| _ = fs::remove_file(path));
}

/// Finished temporary files. Dropping this removes them and leaves the destinations untouched.
#[derive(Debug, Default)]
#[must_use = "nothing is written until it is committed"]
pub struct Staged {
    /// Each temporary file and its destination.
    files: Vec<(PathBuf, PathBuf)>,
    /// Companions of an earlier output that would misdescribe the new one.
    pub(crate) stale: Vec<PathBuf>,
    pub(crate) notes: Vec<Message>,
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses a destination that could not be written, so that this is known before any work.
pub fn check_folder(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    let check = || {
        if path.is_dir() {
            refuse!("this is a folder; name a file in it");
        }
        if !folder(path).is_dir() {
            refuse!("the folder {} does not exist", folder(path).display());
        }
        if fs::metadata(path).is_ok_and(|earlier| earlier.permissions().readonly()) {
            refuse!("the file is read-only");
        }
        check_free(path)?;
        Staged::default().reserve(path).map(drop)
    };
    check().map_err(|error| error.at(path))
}

/// Stages a file whose contents are in memory.
pub fn stage(path: &Path, bytes: impl AsRef<[u8]>) -> Result<Staged> {
    let mut staged = Staged::default();
    staged.add(path, |out| Ok(out.write_all(bytes.as_ref())?)).map_err(|error| error.at(path))?;
    Ok(staged)
}

impl Staged {
    /// What the user should know about the output, such as columns that were renamed.
    pub fn notes(&self) -> &[Message] {
        &self.notes
    }

    /// Refuses to replace any file while another program holds one of them, as Windows lets it.
    pub fn check_free(&self) -> Result<()> {
        let mut earlier = self.files.iter().map(|(_, destination)| destination).chain(&self.stale);
        earlier.try_for_each(|path| check_free(path).map_err(|error| error.at(path)))
    }

    /// Moves the files into place.
    pub fn commit(self) -> Result<()> {
        self.check_free()?;
        for (temporary, destination) in &self.files {
            deliver(temporary, destination).map_err(|error| Error::from(error).at(destination))?;
        }
        self.stale.iter().for_each(|path| _ = fs::remove_file(path));
        Ok(())
    }

    /// Creates an empty temporary file for a destination.
    pub(crate) fn reserve(&mut self, destination: &Path) -> Result<(File, PathBuf)> {
        let stream = is_stream(destination);
        let destination = if stream { destination.to_owned() } else { resolved(destination) };
        let folder = if stream { std::env::temp_dir() } else { folder(&destination).to_owned() };
        let mut outstanding = outstanding();
        let mut builder = tempfile::Builder::new();
        let made =
            builder.prefix(".geoweight-").suffix(".tmp").make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = made.keep().map_err(io::Error::from)?;
        outstanding.push(temporary.clone());
        if !stream && let Ok(earlier) = fs::metadata(&destination) {
            // Some file systems have no permissions to set.
            _ = file.set_permissions(earlier.permissions());
        }
        self.files.push((temporary.clone(), destination));
        Ok((file, temporary))
    }

    /// Stages one more file.
    pub(crate) fn add(
        &mut self,
        destination: &Path,
        fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, self.reserve(destination)?.0);
        fill(&mut out)?;
        Ok(out.flush()?)
    }
}

fn deliver(temporary: &Path, destination: &Path) -> io::Result<()> {
    if !is_stream(destination) {
        return replace(temporary, destination);
    }
    let mut source = File::open(temporary)?;
    let copied = match destination.to_str() {
        Some("-" | "/dev/stdout") => io::copy(&mut source, &mut io::stdout().lock()),
        _ => io::copy(&mut source, &mut File::options().append(true).open(destination)?),
    };
    match copied {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        _ => Ok(()),
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut outstanding = outstanding();
        for (temporary, _) in &self.files {
            _ = fs::remove_file(temporary);
            outstanding.retain(|path| path != temporary);
        }
    }
}
