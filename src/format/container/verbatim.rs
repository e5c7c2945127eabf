//! A file that holds source files as they are, in place of a header and bricks.

use std::io::Write;

use super::preamble::{PREAMBLE_BYTES, SIGNATURE, check_preamble};
use super::section::{self, Section, TAIL_BYTES};
use crate::base::Version;
use crate::{Error, Result};

/// Each list of parts makes one section. Returns the size of the file.
pub fn write(out: &mut dyn Write, sections: &[Vec<&[u8]>]) -> Result<u64> {
    out.write_all(&SIGNATURE)?;
    out.write_all(&(Version::V2 as u16).to_le_bytes())?;
    let mut size = PREAMBLE_BYTES as u64;
    for parts in sections {
        size += section::write(out, section::VERBATIM, parts)?;
    }
    // An empty one is the footer, so that a reader of samples soon finds what this is.
    let footer = size;
    size += section::write(out, section::VERBATIM, &[])?;
    size += section::write(out, section::TAIL, &[&footer.to_le_bytes()])?;
    out.flush()?;
    Ok(size)
}

/// How much of a file [`is_verbatim`] looks at.
pub const TELLING_BYTES: usize = PREAMBLE_BYTES + 4;

pub fn is_verbatim(file: &[u8]) -> bool {
    check_preamble(file).is_ok()
        && file.get(PREAMBLE_BYTES..TELLING_BYTES) == Some(&section::VERBATIM)
}

/// The payloads that [`write`] was given.
pub fn read(file: &[u8]) -> Result<Vec<&[u8]>> {
    let (mut payloads, mut start) = (Vec::new(), PREAMBLE_BYTES);
    while let Some(found) = Section::at(file, start) {
        let payload = found.payload()?;
        start = found.end();
        match found.tag {
            section::VERBATIM => payloads.extend((!payload.is_empty()).then_some(payload)),
            section::TAIL if found.start + TAIL_BYTES == file.len() => return Ok(payloads),
            section::TAIL => return Err(Error::damaged("stray bytes follow its end")),
            _ => section::skip_unknown(&found)?,
        }
    }
    Err(Error::Truncated(format!("its {} bytes do not end in a closing section", file.len())))
}
