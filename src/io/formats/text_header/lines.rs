//! The lines of a text header, however its editor saved it.

use std::borrow::Cow;
use std::ops::Range;
use std::str::FromStr;

use crate::io::archive::packing::ByteOrder;
use crate::{Error, Result};

/// Converts UTF-16 that has a byte-order mark, and leaves all else as it is.
pub fn without_utf16(bytes: &[u8]) -> Cow<'_, [u8]> {
    let order = match bytes {
        [0xff, 0xfe, ..] => ByteOrder::Little,
        [0xfe, 0xff, ..] => ByteOrder::Big,
        _ => return bytes.into(),
    };
    let units: Vec<u16> =
        bytes[2..].chunks_exact(2).map(|unit| order.number(unit) as u16).collect();
    String::from_utf16_lossy(&units).into_bytes().into()
}

#[derive(Clone)]
pub struct Line<'a> {
    /// Without the spaces around it.
    pub text: &'a [u8],
    /// With its line end.
    pub span: Range<usize>,
}

pub fn lines(bytes: &[u8]) -> impl Iterator<Item = Line<'_>> {
    // The first line decides, as the samples after a lone CR may begin with the byte for LF.
    let first_end = bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(0);
    let is_lone_cr = bytes[first_end..].iter().find(|&&byte| byte != b'\r') != Some(&b'\n');
    let line_end = if is_lone_cr { b'\r' } else { b'\n' };
    bytes.split_inclusive(move |&byte| byte == line_end).scan(0, |start, line| {
        let span = *start..*start + line.len();
        *start = span.end;
        Some(Line {
            text: line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii(),
            span,
        })
    })
}

/// The named lines of a header.
#[derive(Default)]
pub struct Fields<'a>(Vec<(String, &'a [u8], Range<usize>)>);

impl<'a> Fields<'a> {
    /// Keeps the line if it has `separator`, under its name in lower case without spaces.
    pub fn add(&mut self, line: &Line<'a>, separator: u8) {
        if let Some(at) = line.text.iter().position(|&byte| byte == separator) {
            let name = String::from_utf8_lossy(&line.text[..at])
                .to_lowercase()
                .split_whitespace()
                .collect();
            let value = &line.text[at + 1..];
            self.0.push((
                name,
                value.strip_prefix(b"=").unwrap_or(value).trim_ascii(),
                line.span.clone(),
            ));
        }
    }

    pub fn last_is(&self, name: &str) -> bool {
        self.0.last().is_some_and(|field| field.0 == name)
    }

    /// The value of the first of `names` that is there.
    pub fn bytes(&self, names: &[&str]) -> Option<&'a [u8]> {
        names
            .iter()
            .find_map(|name| self.0.iter().find(|field| field.0 == *name))
            .map(|field| field.1)
    }

    /// In lower case, and empty if the field is missing.
    pub fn text(&self, names: &[&str]) -> String {
        String::from_utf8_lossy(self.bytes(names).unwrap_or_default()).to_lowercase()
    }

    pub fn list<T: FromStr>(&self, names: &[&str]) -> Result<Vec<T>> {
        let text = self.text(names);
        text.split_whitespace()
            .map(|part| part.parse().map_err(|_| invalid(names[0], &text)))
            .collect()
    }

    pub fn first<T: FromStr>(&self, names: &[&str]) -> Result<Option<T>> {
        Ok(self.list(names)?.into_iter().next())
    }

    /// The lines of all other fields than `names`, and the comments between them, up to the last
    /// field. Every line ends in LF.
    pub fn without(&self, header: &[u8], names: &[&str]) -> Vec<u8> {
        let end = self.0.last().map_or(0, |field| field.2.end);
        let dropped: Vec<_> = self
            .0
            .iter()
            .filter(|field| names.contains(&&*field.0))
            .map(|field| field.2.start)
            .collect();
        let kept = lines(&header[..end]).filter(|line| {
            !line.text.is_empty() && dropped.binary_search(&line.span.start).is_err()
        });
        kept.flat_map(|line| [line.text, b"\n"].concat()).collect()
    }
}

pub fn invalid(name: &str, value: &str) -> Error {
    let shown: String = value.chars().take(80).collect();
    Error::damaged(format!("its header has {shown:?} for {name}"))
}

pub fn joined<T: ToString>(values: impl IntoIterator<Item = T>, separator: &str) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(separator)
}
