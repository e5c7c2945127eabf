//! Several output files that appear together or not at all.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Unfinished, durable};
use crate::Result;
use crate::base::threads::try_map;
use crate::io::name::{folder_of, is_same_file};

/// Syncing mostly waits, and a file system commits the files that wait together at once.
const SYNCED_TOGETHER: usize = 64;
const SYNCING_THREADS: usize = 16;

/// Files on their way into a folder. Whatever else the folder holds is left alone.
pub struct Staging {
    hidden: Unfinished,
    folder: PathBuf,
    /// In the order of their creation.
    names: Mutex<Vec<PathBuf>>,
    /// They stay open until they are synced, so that no error of theirs is missed.
    unsynced: Mutex<Vec<File>>,
    replaces: bool,
    /// Whether a folder that is there goes with all that it holds.
    replaces_whole: bool,
    /// By their canonical paths.
    spared: HashMap<PathBuf, PathBuf>,
}

impl Staging {
    pub fn new(folder: &Path, replaces: bool) -> Result<Self> {
        if folder.symlink_metadata().is_ok() && !folder.is_dir() {
            return Err(io::Error::other("it is a file, and the output is a folder").into());
        }
        Self::within(if folder.is_dir() { folder } else { folder_of(folder) }, folder, replaces)
    }

    /// The new files take the place of all that `folder` holds.
    pub fn in_place_of(folder: &Path) -> Result<Self> {
        // A link stays a link, and its target is replaced.
        let folder = if folder.is_dir() { &folder.canonicalize()? } else { folder };
        Ok(Self { replaces_whole: true, ..Self::within(folder_of(folder), folder, true)? })
    }

    fn within(home: &Path, folder: &Path, replaces: bool) -> Result<Self> {
        let ((), hidden) = Unfinished::create(home, |path| fs::create_dir(path))?;
        hidden.undisturbed(|| fs::create_dir(hidden.path().join("new")))?;
        Ok(Self {
            hidden,
            folder: folder.to_owned(),
            names: Mutex::default(),
            unsynced: Mutex::default(),
            replaces,
            replaces_whole: false,
            spared: HashMap::new(),
        })
    }

    /// It refuses to replace these inputs.
    pub fn sparing(self, inputs: &[PathBuf]) -> Self {
        let spared =
            inputs.iter().filter_map(|input| Some((input.canonicalize().ok()?, input.clone())));
        Self { spared: spared.collect(), ..self }
    }

    /// `name` must be relative, and free of `..`.
    pub fn add(&self, name: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let staged = self.hidden.path().join("new").join(name);
        let created = self.hidden.undisturbed(|| {
            make_folders_for(name, &staged)?;
            File::create_new(&staged).map_err(|error| match error.kind() {
                ErrorKind::AlreadyExists => {
                    io::Error::other(format!("two files would be named {name:?}"))
                }
                _ => error,
            })
        });
        let mut file = BufWriter::with_capacity(1 << 16, created?);
        write(&mut file)?;
        let file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
        self.names().push(name.to_owned());
        self.sync(Some(file), SYNCED_TOGETHER)
    }

    /// Syncs the files that wait, if they come to `least` with the new one.
    fn sync(&self, new: Option<File>, least: usize) -> Result<()> {
        let mut unsynced = self.unsynced.lock().unwrap_or_else(PoisonError::into_inner);
        unsynced.extend(new);
        // The lock is held meanwhile, or many threads could use up the file descriptors.
        let count = if unsynced.len() >= least { unsynced.len() } else { 0 };
        try_map(SYNCING_THREADS, unsynced.drain(..count), |file| Ok(durable::sync(&file)?))
            .map(drop)
    }

    fn names(&self) -> MutexGuard<'_, Vec<PathBuf>> {
        self.names.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn commit(self) -> Result<()> {
        self.sync(None, 0)?;
        let mut is_stranded = false;
        let moved = self.hidden.undisturbed(|| self.move_in(&mut is_stranded));
        if is_stranded {
            // It may hold the only copy of a replaced file.
            self.hidden.keep();
        }
        moved?;
        let names = self.names();
        let inner = BTreeSet::from_iter(names.iter().flat_map(|name| name.ancestors().skip(1)));
        inner.iter().for_each(|inner| durable::sync_folder(&self.folder.join(inner)));
        durable::sync_folder(folder_of(&self.folder));
        Ok(())
    }

    /// A failure is undone, or else sets `is_stranded`.
    fn move_in(&self, is_stranded: &mut bool) -> io::Result<()> {
        let staged = self.hidden.path().join("new");
        if !self.folder.is_dir() {
            return fs::rename(staged, &self.folder);
        }
        if self.replaces_whole {
            let old = self.hidden.path().join("old");
            fs::rename(&self.folder, &old)?;
            let moved = fs::rename(staged, &self.folder);
            *is_stranded = moved.is_err() && fs::rename(old, &self.folder).is_err();
            return moved;
        }
        let names = self.names();
        names.iter().try_for_each(|name| self.check_place(name))?;
        let mut moves = Vec::new();
        let mut rename =
            |from: PathBuf, to: PathBuf| fs::rename(&from, &to).map(|()| moves.push((from, to)));
        let moved = names.iter().enumerate().try_for_each(|(number, name)| {
            let target = self.folder.join(name);
            make_folders_for(name, &target)?;
            if target.symlink_metadata().is_ok() {
                rename(target.clone(), self.hidden.path().join(number.to_string()))?;
            }
            rename(staged.join(name), target)
        });
        *is_stranded =
            moved.is_err() && moves.iter().rev().any(|(from, to)| fs::rename(to, from).is_err());
        moved
    }

    pub fn check_place(&self, name: &Path) -> io::Result<()> {
        for inner in name.ancestors().skip(1).filter(|inner| !inner.as_os_str().is_empty()) {
            // A link could lead out of the folder.
            if self.folder.join(inner).symlink_metadata().is_ok_and(|found| !found.is_dir()) {
                return Err(io::Error::other(format!(
                    "{inner:?} is a link or a file, not a folder"
                )));
            }
        }
        let target = self.folder.join(name);
        let found = target.symlink_metadata();
        let real = found.as_ref().ok().and_then(|_| target.canonicalize().ok());
        if let Some(input) = real.and_then(|path| self.spared.get(&path)) {
            return Err(part_of_the_input(input));
        }
        match found {
            Ok(found) if found.is_dir() => Err(io::Error::other(format!("{name:?} is a folder"))),
            Ok(_) if !self.replaces => {
                Err(io::Error::new(ErrorKind::AlreadyExists, format!("{name:?} already exists")))
            }
            _ => Ok(()),
        }
    }
}

/// Those that `name` has, at the end of `path`.
fn make_folders_for(name: &Path, path: &Path) -> io::Result<()> {
    if name.components().count() > 1 { fs::create_dir_all(folder_of(path)) } else { Ok(()) }
}

/// Fails if `output` is one of `inputs`.
pub fn spare(inputs: &[PathBuf], output: &Path) -> io::Result<()> {
    match inputs.iter().find(|input| output.exists() && is_same_file(input, output)) {
        Some(input) => Err(part_of_the_input(input)),
        None => Ok(()),
    }
}

fn part_of_the_input(input: &Path) -> io::Error {
    io::Error::other(format!("{} is a part of the input", input.display()))
}
