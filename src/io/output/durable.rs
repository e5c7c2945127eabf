//! Syncing and renaming, as far as the file system can. SMB, FUSE and FAT mounts lack parts of both.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::Path;

use tempfile::TempPath;

fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        let codes = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY];
        if Errno::from_io_error(error).is_some_and(|code| codes.contains(&code)) {
            return true;
        }
    }
    // Windows answers "incorrect function" or "not supported".
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || cfg!(windows) && matches!(error.raw_os_error(), Some(1 | 50))
}

pub fn finish(file: BufWriter<File>) -> io::Result<()> {
    sync(&file.into_inner().map_err(io::IntoInnerError::into_error)?)
}

/// Lets the disk begin with what has just been written, so that [`sync`] has little to wait for.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn begin_flush(file: &File, written: std::ops::Range<u64>) {
    // Linux starts to write these pages, and keeps them, as they are not clean yet.
    #[cfg(target_os = "linux")]
    {
        let length = std::num::NonZero::new(written.end - written.start);
        let _ = rustix::fs::fadvise(file, written.start, length, rustix::fs::Advice::DontNeed);
    }
}

/// Flushes a file to the disk. A disk that is full or failing is an error, and a lack of the call is none.
pub fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // There the standard library asks for a full flush, which network mounts refuse.
    #[cfg(target_vendor = "apple")]
    let synced = synced.or_else(|error| match is_unsupported(&error) {
        true => Ok(rustix::fs::fsync(file)?),
        false => Err(error),
    });
    synced.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

/// Makes the names in `folder` outlast a power cut. The output is whole either way, and many systems
/// cannot open a folder, so this never fails.
pub fn sync_folder(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

/// Fails if `to` exists. Where that cannot be one step with renaming, it is checked just before.
pub fn rename_to_new(from: &Path, to: &Path) -> io::Result<()> {
    let mut source = TempPath::try_from_path(from)?;
    source.disable_cleanup(true);
    match source.persist_noclobber(to) {
        Ok(()) => Ok(()),
        Err(_) if to.symlink_metadata().is_ok() => {
            Err(io::Error::new(ErrorKind::AlreadyExists, "it already exists"))
        }
        Err(_) => fs::rename(from, to),
    }
}

/// Gives `file` the permissions of the one that it replaces, but no readers that it would not have as a
/// new file.
pub fn inherit_permissions(file: &File, replaced: &fs::Metadata) -> io::Result<()> {
    let permissions = replaced.permissions();
    #[cfg(unix)]
    let permissions = {
        use std::os::unix::fs::PermissionsExt;
        let fresh = file.metadata()?.permissions().mode();
        let shut_out = [0o070, 0o007].into_iter().filter(|class| fresh & class & 0o444 == 0);
        fs::Permissions::from_mode(permissions.mode() & !shut_out.sum::<u32>())
    };
    match file.set_permissions(permissions) {
        // Such a mount gives every file the same permissions.
        Err(error) if is_unsupported(&error) || error.kind() == ErrorKind::PermissionDenied => {
            Ok(())
        }
        outcome => outcome,
    }
}
