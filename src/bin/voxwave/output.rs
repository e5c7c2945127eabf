//! Where outputs go, and that they do their inputs no harm.

use std::io::{Error, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use voxwave::io::OutputFile;

use crate::failure::{Context, Outcome};

/// Parents before their children.
static MADE_FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn made_folders() -> MutexGuard<'static, Vec<PathBuf>> {
    MADE_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts the output, never in place of the input.
pub fn create_output(input: &Path, output: &Path, force: bool) -> Outcome<OutputFile> {
    protect(input, output)?;
    OutputFile::create(output, force).writing(output)
}

/// Fails if `output` is `input` under another name. Files that are created from now on are shut to
/// those who cannot read `input`.
pub fn protect(input: &Path, output: &Path) -> Outcome {
    if let (Ok(source), Ok(target)) = (input.canonicalize(), output.canonicalize()) {
        if source == target {
            return Err(format!("cannot write {}: it is the input", output.display()).into());
        }
        // A store is replaced with all that lies in it.
        if source.starts_with(&target) && voxwave::io::Format::from_folder(output).is_some() {
            return Err(format!("cannot write {}: it holds the input", output.display()).into());
        }
    }
    crate::privacy::follow(input, output);
    Ok(())
}

/// Saving would find this too, but only after all the work.
pub fn refuse_existing(output: &Path, force: bool) -> Outcome {
    match output.is_file() && !force {
        true => Err(Error::new(ErrorKind::AlreadyExists, "it already exists")).writing(output),
        false => Ok(()),
    }
}

pub fn make_folder(folder: &Path) -> Outcome {
    let mut made = made_folders();
    let missing = Vec::from_iter(folder.ancestors().take_while(|own| !own.exists()));
    made.extend(missing.into_iter().rev().map(Path::to_owned));
    Ok(std::fs::create_dir_all(folder)
        .map_err(|error| format!("cannot make the folder {}: {error}", folder.display()))?)
}

/// Those of `make_folder` whose outputs never came.
pub fn remove_empty_folders() {
    for folder in made_folders().drain(..).rev() {
        let _ = std::fs::remove_dir(folder);
    }
}

/// The folder for unnamed files: the nearest one that `output` will lie in.
pub fn scratch_for(output: &Path) -> &Path {
    output.ancestors().skip(1).find(|folder| folder.is_dir()).unwrap_or(Path::new("."))
}
