//! Several output files that appear together or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Result;
use crate::io::name::{folder_of, is_same_file};

/// Files on their way into a folder. Whatever else the folder holds is left alone.
pub struct Staging {
    hidden: TempDir,
    folder: PathBuf,
    names: Vec<PathBuf>,
    replaces: bool,
    spared: Vec<PathBuf>,
}

impl Staging {
    pub fn new(folder: &Path, replaces: bool) -> Result<Self> {
        if folder.symlink_metadata().is_ok() && !folder.is_dir() {
            return Err(io::Error::other("it is a file, and the output is a folder").into());
        }
        let home = if folder.is_dir() { folder } else { folder_of(folder) };
        // Looked at first, so that the error does not name the hidden folder.
        home.metadata()?;
        let hidden = tempfile::Builder::new().prefix(".voxwave-").tempdir_in(home)?;
        fs::create_dir(hidden.path().join("new"))?;
        Ok(Self {
            hidden,
            folder: folder.to_owned(),
            names: Vec::new(),
            replaces,
            spared: Vec::new(),
        })
    }

    /// It refuses to replace these inputs.
    pub fn sparing(self, inputs: &[PathBuf]) -> Self {
        Self { spared: inputs.into(), ..self }
    }

    /// `name` must be relative, and free of `..`.
    pub fn add(
        &mut self,
        name: &Path,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        let staged = self.hidden.path().join("new").join(name);
        fs::create_dir_all(folder_of(&staged))?;
        let created = File::create_new(staged).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => {
                io::Error::other(format!("two files would be named {name:?}"))
            }
            _ => error,
        });
        let mut file = BufWriter::with_capacity(1 << 16, created?);
        write(&mut file)?;
        file.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()?;
        self.names.push(name.to_owned());
        Ok(())
    }

    pub fn commit(self) -> Result<()> {
        let staged = self.hidden.path().join("new");
        if !self.folder.is_dir() {
            return Ok(fs::rename(staged, &self.folder)?);
        }
        self.names.iter().try_for_each(|name| self.check_place(name))?;
        let mut moves = Vec::new();
        let mut rename =
            |from: PathBuf, to: PathBuf| fs::rename(&from, &to).map(|()| moves.push((from, to)));
        let moved = self.names.iter().enumerate().try_for_each(|(number, name)| {
            let target = self.folder.join(name);
            fs::create_dir_all(folder_of(&target))?;
            if target.symlink_metadata().is_ok() {
                rename(target.clone(), self.hidden.path().join(number.to_string()))?;
            }
            rename(staged.join(name), target)
        });
        if moved.is_err() && moves.iter().rev().any(|(from, to)| fs::rename(to, from).is_err()) {
            // It may hold the only copy of a replaced file.
            let _ = self.hidden.keep();
        }
        Ok(moved?)
    }

    fn check_place(&self, name: &Path) -> io::Result<()> {
        for inner in name.ancestors().skip(1).filter(|inner| !inner.as_os_str().is_empty()) {
            // A link could lead out of the folder.
            if self.folder.join(inner).symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                return Err(io::Error::other(format!(
                    "{inner:?} is a link or a file, not a folder"
                )));
            }
        }
        spare(&self.spared, &self.folder.join(name))?;
        match self.folder.join(name).symlink_metadata() {
            Ok(found) if found.is_dir() => Err(io::Error::other(format!("{name:?} is a folder"))),
            Ok(_) if !self.replaces => {
                Err(io::Error::new(ErrorKind::AlreadyExists, format!("{name:?} already exists")))
            }
            _ => Ok(()),
        }
    }
}

/// Fails if `output` is one of `inputs`.
pub fn spare(inputs: &[PathBuf], output: &Path) -> io::Result<()> {
    match inputs.iter().find(|input| output.exists() && is_same_file(input, output)) {
        Some(input) => Err(io::Error::other(format!("{} is a part of the input", input.display()))),
        None => Ok(()),
    }
}
