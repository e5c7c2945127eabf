//! File names as a stream stores them: bytes, with `/` between folders.

use std::cmp::Ordering;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use crate::{Error, Result};

pub fn of_path(path: &Path) -> Vec<u8> {
    path.iter().map(|part| part.as_encoded_bytes()).collect::<Vec<_>>().join(&b'/')
}

pub fn to_os(name: &[u8]) -> OsString {
    #[cfg(unix)]
    return std::os::unix::ffi::OsStringExt::from_vec(name.to_vec());
    #[cfg(not(unix))]
    return String::from_utf8_lossy(name).into_owned().into();
}

/// What this system can call a stored name.
pub fn to_local_path(name: &[u8]) -> PathBuf {
    if !cfg!(windows) {
        return to_os(name).into();
    }
    let parts = Vec::from_iter(name.split(|&byte| byte == b'/').map(for_windows));
    to_os(&parts.join(&b'/')).into()
}

/// Writes as `%XX` what Windows forbids, drops, or takes for a drive, a hidden stream or a device.
fn for_windows(part: &[u8]) -> Vec<u8> {
    let stem = part.split(|&byte| byte == b'.').next().unwrap_or_default();
    let stem = String::from_utf8_lossy(stem).trim_end_matches(' ').to_ascii_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_device = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&&*stem)
        || port.is_some_and(|own| own.chars().count() == 1 && "0123456789¹²³".contains(own));
    let escape = |(at, &byte): (usize, &u8)| {
        let is_special = byte < b' '
            || br#"<>:"\|?*"#.contains(&byte)
            || at == 0 && is_device
            || at + 1 == part.len() && b". ".contains(&byte);
        if is_special { format!("%{byte:02X}").into_bytes() } else { vec![byte] }
    };
    part.iter().enumerate().flat_map(escape).collect()
}

/// A path that stays inside the folder it is joined to.
pub fn to_inner_path(name: &[u8]) -> Result<PathBuf> {
    let path = to_local_path(name);
    let is_plain = |part: &[u8]| !part.contains(&0) && !matches!(part, b"" | b"." | b"..");
    if name.split(|&byte| byte == b'/').all(is_plain)
        && path.components().all(|part| matches!(part, Component::Normal(_)))
    {
        return Ok(path);
    }
    Err(Error::damaged(format!("the stored file name {path:?} leads outside the output folder")))
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The canonical form of `path`; `None` if there is nothing at it. It fails if that is not in `folder`,
/// which is canonical.
pub fn within(folder: &Path, path: &Path) -> Result<Option<PathBuf>> {
    use std::io::ErrorKind::{NotADirectory, NotFound};
    let outside = || {
        Error::Unsupported(format!("{}, which leads outside {}", path.display(), folder.display()))
    };
    match path.canonicalize() {
        Ok(real) => real.starts_with(folder).then_some(Some(real)).ok_or_else(outside),
        // A link without its target stands for something that is not there, not for nothing.
        Err(error) if path.is_symlink() => {
            Err(std::io::Error::new(error.kind(), format!("the link {}: {error}", path.display()))
                .into())
        }
        Err(error) if matches!(error.kind(), NotFound | NotADirectory) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    other.canonicalize().is_ok_and(|other| one.canonicalize().is_ok_and(|one| one == other))
}

pub fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

pub fn without_gz(path: &Path) -> PathBuf {
    if has_extension(path, "gz") { path.with_extension("") } else { path.to_owned() }
}

/// Orders `slice2` before `slice10`, in any letter case.
pub fn natural_order(left: &Path, right: &Path) -> Ordering {
    let key = |path: &Path| -> Vec<(usize, Vec<u8>)> {
        let part_key = |part: &[u8]| {
            if !part[0].is_ascii_digit() {
                return (usize::MAX, part.to_ascii_lowercase());
            }
            let digits: Vec<u8> = part.iter().copied().skip_while(|&digit| digit == b'0').collect();
            (digits.len(), digits)
        };
        parts(path).map(part_key).collect()
    };
    key(left).cmp(&key(right)).then_with(|| left.cmp(right))
}

/// What is left of a name without its numbers and extension, which the slices of a stack share.
pub fn pattern(path: &Path) -> Vec<u8> {
    let stem = without_gz(path);
    let stem = if has_extension(&stem, "tiff") { stem.with_extension("tif") } else { stem };
    let masked =
        |part: &[u8]| if part[0].is_ascii_digit() { vec![b'/'] } else { part.to_ascii_lowercase() };
    parts(&stem).flat_map(masked).collect()
}

/// Those of its name: numbers, and what lies between them.
pub fn parts(path: &Path) -> impl Iterator<Item = &[u8]> {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    #[test]
    fn windows_gets_names_that_it_can_hold() {
        for (stored, written) in [
            ("CON", "%43ON"),
            ("nul .tar.gz", "%6Eul .tar.gz"),
            ("com².dcm", "%63om².dcm"),
            ("12:30?.dcm", "12%3A30%3F.dcm"),
            ("..\\up", "..%5Cup"),
            ("1.2.3.", "1.2.3%2E"),
            ("CONTRAST 50%.dcm", "CONTRAST 50%.dcm"),
            ("COM10", "COM10"),
        ] {
            assert_eq!(super::for_windows(stored.as_bytes()), written.as_bytes(), "{stored}");
        }
    }
}
