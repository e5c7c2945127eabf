//! The two kinds of file.

use std::path::Path;

use super::decode::SIGNATURE;

const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0cjP  \r\n\x87\n";

#[derive(Clone, Copy)]
pub enum Wrapping {
    /// The codestream alone.
    Bare,
    /// JP2.
    Boxes,
}

impl Wrapping {
    /// The usual one first.
    pub const fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Bare => &["j2k", "j2c"],
            Self::Boxes => &["jp2"],
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let (_, extension) = name.rsplit_once('.')?;
        [Self::Bare, Self::Boxes].into_iter().find(|own| own.extensions().contains(&extension))
    }

    pub fn of_content(bytes: &[u8]) -> Option<Self> {
        let known = [(SIGNATURE, Self::Bare), (JP2_SIGNATURE, Self::Boxes)];
        known.into_iter().find(|(signature, _)| bytes.starts_with(signature)).map(|own| own.1)
    }
}
