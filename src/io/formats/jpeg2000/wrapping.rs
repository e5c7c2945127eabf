//! The four kinds of file.

use std::path::Path;

use super::decode::SIGNATURE;
use super::picture::Part::{self, HighThroughput, One};

const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0cjP  \r\n\x87\n";

#[derive(Clone, Copy)]
pub enum Wrapping {
    /// The codestream alone.
    Bare(Part),
    /// JP2 or JPH.
    Boxes(Part),
}

impl Wrapping {
    /// The usual one first.
    pub const fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Bare(One) => &["j2k", "j2c"],
            Self::Boxes(One) => &["jp2"],
            Self::Bare(HighThroughput) => &["jhc"],
            Self::Boxes(HighThroughput) => &["jph"],
        }
    }

    pub fn part(self) -> Part {
        let (Self::Bare(part) | Self::Boxes(part)) = self;
        part
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let (_, extension) = name.rsplit_once('.')?;
        let all = [One, HighThroughput].map(|part| [Self::Bare(part), Self::Boxes(part)]);
        all.into_iter().flatten().find(|own| own.extensions().contains(&extension))
    }

    /// Only a file's name makes it HTJ2K, which is often kept under the names of Part 1.
    pub fn of_file(bytes: &[u8], path: &Path) -> Option<Self> {
        let part = Self::of_path(path).map_or(One, Self::part);
        let known = [(SIGNATURE, Self::Bare(part)), (JP2_SIGNATURE, Self::Boxes(part))];
        known.into_iter().find(|(signature, _)| bytes.starts_with(signature)).map(|own| own.1)
    }
}
