//! The files that a detached header points to.

use std::path::{Path, PathBuf};

use super::lines::{Line, invalid};
use crate::io::name;
use crate::{Error, Result};

/// The names in a field that holds one name, a printf pattern with its range, or `LIST`.
pub fn names<'a>(value: &[u8], following: impl Iterator<Item = Line<'a>>) -> Result<Vec<Vec<u8>>> {
    const MOST_FILES: usize = 1 << 20;
    let text = String::from_utf8_lossy(value);
    let words: Vec<&str> = text.split_whitespace().collect();
    let numbers: Vec<i32> = words.iter().skip(1).map_while(|word| word.parse().ok()).collect();
    let names: Vec<Vec<u8>> =
        match (words.first().map(|first| (*first, first.split_once('%'))), &*numbers) {
            (None, _) => Vec::new(),
            (Some(("LIST", _)), _) => following
                .filter(|line| !line.text.is_empty())
                .map(|line| line.text.to_vec())
                .collect(),
            (Some((_, Some((prefix, rest)))), &[first, last, ref more @ ..]) => {
                let step = more.first().copied().unwrap_or(1);
                let (width, suffix) =
                    rest.split_once(['d', 'i']).ok_or_else(|| invalid("the data file", &text))?;
                let digits = usize::from(width.trim_start_matches('.').parse::<u8>().unwrap_or(0));
                let numbers = std::iter::successors(Some(first), |number| number.checked_add(step));
                let numbers = numbers.take_while(|&number| {
                    step != 0 && if step > 0 { number <= last } else { number >= last }
                });
                numbers
                    .take(MOST_FILES)
                    .map(|number| format!("{prefix}{number:0digits$}{suffix}").into())
                    .collect()
            }
            _ => vec![value.to_vec()],
        };
    if names.is_empty() { Err(invalid("the data file", &text)) } else { Ok(names) }
}

/// The path of a data file. A header from Windows may have backslashes, or Latin-1 letters.
pub fn locate(header: &Path, written: &[u8]) -> PathBuf {
    let folder = header.parent().unwrap_or(Path::new(""));
    let slashed: Vec<u8> =
        written.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
    let latin: String = slashed.iter().copied().map(char::from).collect();
    let [exact, others @ ..] = [written, &slashed, latin.as_bytes()]
        .map(|own| folder.join(name::to_os(own.strip_prefix(b"./").unwrap_or(own))));
    others.into_iter().find(|other| !exact.exists() && other.exists()).unwrap_or(exact)
}

/// A name that a header can hold without its reader taking it for anything else.
pub fn spelled(path: &Path) -> Result<Vec<u8>> {
    let own = name::of_path(path);
    if own.iter().any(|byte| byte.is_ascii_control() || *byte == b'%') {
        return Err(Error::InvalidSetting(format!("a header cannot name the data file {path:?}")));
    }
    Ok(if own.starts_with(b"LIST") || own.starts_with(b" ") {
        [b"./", &*own].concat()
    } else {
        own
    })
}
