//! Loads no more of a file than is needed to find its pixels.

use super::file::File;
use crate::Result;
use crate::format::container::read_range;
use crate::io::archive::source::SourceFile;

/// Gives a file that is not loaded the bytes before its pixels. If it is compressed in any way, it gets
/// all its bytes, and has no body any more.
pub fn load_header(file: SourceFile) -> Result<SourceFile> {
    const FIRST_BYTES: u64 = 1 << 14;
    let size = file.source().size();
    let lengths = std::iter::successors(Some(FIRST_BYTES), |length| length.checked_mul(8));
    for length in lengths.take_while(|&length| length < size && !file.is_gzip()) {
        let bytes = read_range(file.source(), 0..length)?;
        let parsed = File::parse_beginning(&bytes, size as usize);
        if parsed.is_ok_and(|own| own.pixels().is_some_and(|pixels| !pixels.is_delimited())) {
            return Ok(SourceFile { bytes, ..file });
        }
    }
    SourceFile { bytes: read_range(file.source(), 0..size)?, body: None, ..file }.gunzipped()
}

pub fn parse(file: &SourceFile) -> Result<File<'_>> {
    File::parse_beginning(&file.bytes, file.source().size() as usize)
}
