//! Output that may be gzipped.

use std::io::Write;

use crate::Result;

pub fn gzip_if(
    is_gzipped: bool,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    if !is_gzipped {
        return write(out);
    }
    let gzip = flate2::write::GzEncoder::new(out, flate2::Compression::new(4));
    // Deflate is slow on writes as short as a row.
    let mut buffered = std::io::BufWriter::with_capacity(1 << 16, gzip);
    write(&mut buffered)?;
    buffered.into_inner().map_err(std::io::IntoInnerError::into_error)?.finish()?;
    Ok(())
}
