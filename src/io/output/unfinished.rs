//! The hidden files and folders of this process, which a signal must not leave behind.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// `None` once they have been discarded.
static PATHS: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn paths() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every output of this process that does not have its name yet, for a program that a signal is
/// about to end. Call it from an ordinary thread, not in a signal handler.
///
/// Files that are being renamed into place finish that first. Afterwards no output can be created or
/// committed: both give [`Error::Cancelled`].
pub fn discard_unfinished() {
    let mut paths = paths();
    paths.take().iter().flatten().for_each(|path| remove(path));
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// A file or folder under a hidden name, which is removed when this is dropped.
#[derive(Debug)]
pub struct Unfinished(PathBuf);

impl Unfinished {
    /// `make` must fail if its path exists. Its errors do not name the hidden path.
    pub fn create<T>(
        folder: &Path,
        make: impl FnMut(&Path) -> std::io::Result<T>,
    ) -> Result<(T, Self)> {
        let mut paths = paths();
        let paths = paths.as_mut().ok_or(Error::Cancelled)?;
        let made = tempfile::Builder::new()
            .prefix(".voxwave-")
            .disable_cleanup(true)
            .make_in(folder, make)?;
        let path = made.path().to_owned();
        paths.push(path.clone());
        Ok((made.into_file(), Self(path)))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Runs `change`, which creates or renames files, wholly before any discarding or not at all.
    pub fn undisturbed<T>(&self, change: impl FnOnce() -> std::io::Result<T>) -> Result<T> {
        let paths = paths();
        paths.as_ref().ok_or(Error::Cancelled)?;
        Ok(change()?)
    }

    /// Leaves it where it is.
    pub fn keep(&self) {
        paths().iter_mut().for_each(|paths| paths.retain(|path| *path != self.0));
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(paths) = paths().as_mut()
            && let Some(place) = paths.iter().position(|path| *path == self.0)
        {
            remove(&paths.swap_remove(place));
        }
    }
}

/// A new file that only its owner can read.
pub fn create_private(path: &Path) -> std::io::Result<fs::File> {
    let mut options = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path)
}
