//! Keeps output no more readable than its source, by narrowing the process's umask. That covers hidden
//! files, folders and sidecars from their first moment.

#[cfg(unix)]
pub use unix::{follow, reset};

/// Elsewhere a new file takes the access list of its folder.
#[cfg(not(unix))]
pub fn follow(_input: &std::path::Path, _output: &std::path::Path) {}

#[cfg(not(unix))]
pub fn reset() {}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::MetadataExt;
    use std::path::Path;
    use std::sync::OnceLock;

    use nix::sys::stat::{Mode, umask};

    const SET_GROUP: u32 = 0o2000;

    static USERS_OWN: OnceLock<Mode> = OnceLock::new();

    pub fn follow(input: &Path, output: &Path) {
        // The permissions of a pipe say nothing of what comes through it.
        let Some(source) = input.metadata().ok().filter(|own| own.is_file() || own.is_dir()) else {
            return;
        };
        let [group_reads, others_read] = [0o040, 0o004].map(|bit| source.mode() & bit != 0);
        let all_read = group_reads && others_read;
        let before = umask(Mode::S_IRWXG | Mode::S_IRWXO);
        USERS_OWN.get_or_init(|| before);
        umask(match all_read {
            true => before,
            false if group_reads && source.gid() == group_of(output) => before | Mode::S_IRWXO,
            false => before | Mode::S_IRWXG | Mode::S_IRWXO,
        });
    }

    /// Forgets the inputs so far, before the next job of a batch.
    pub fn reset() {
        if let Some(&mask) = USERS_OWN.get() {
            umask(mask);
        }
    }

    /// The group that a new file gets. Only on Linux can that be the user's and not the folder's.
    fn group_of(output: &Path) -> u32 {
        let output = std::path::absolute(output).unwrap_or_default();
        let folder =
            output.ancestors().find_map(|own| own.metadata().ok().filter(|own| own.is_dir()));
        let passes_on =
            |own: &std::fs::Metadata| !cfg!(target_os = "linux") || own.mode() & SET_GROUP != 0;
        folder.filter(passes_on).map_or_else(|| nix::unistd::getegid().as_raw(), |own| own.gid())
    }
}
