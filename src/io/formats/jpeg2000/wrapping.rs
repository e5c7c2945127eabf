//! The four kinds of file.

use std::path::Path;

use super::boxes::brand;
use super::decode::SIGNATURE;
use super::picture::Part::{self, HighThroughput, One};

const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0cjP  \r\n\x87\n";
/// In the first byte of a codestream's capabilities.
pub const HAS_CAPABILITY_MARKER: u8 = 0x40;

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

    pub fn of_content(bytes: &[u8]) -> Option<Self> {
        let part = |is_high_throughput| if is_high_throughput { HighThroughput } else { One };
        if let Some(size) = bytes.strip_prefix(SIGNATURE) {
            return Some(Self::Bare(part(size.get(2) == Some(&HAS_CAPABILITY_MARKER))));
        }
        let file_type = bytes.strip_prefix(JP2_SIGNATURE)?;
        Some(Self::Boxes(part(file_type.get(8..12) == Some(brand(HighThroughput)))))
    }
}
