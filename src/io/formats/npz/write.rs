//! New archives, uncompressed as `numpy.savez` writes them.

use std::io::Write;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::read::{NO_ARRAY, explain};
use crate::Result;
use crate::io::annotations::{Companion, Kind, Values};
use crate::io::formats::npy::header;
use crate::io::image::Image;
use crate::io::tiles::Samples;

pub fn write(image: &Image, samples: Samples<'_>, out: &mut dyn Write) -> Result<()> {
    let (annotations, mut archive) =
        (image.annotated(), ZipWriter::new_stream(Silenced(Some(out))));
    let options =
        SimpleFileOptions::DEFAULT.compression_method(CompressionMethod::Stored).large_file(true);
    // No name may lead out of the folder that the archive is unpacked in.
    let inner = |name: &str| name.trim_start_matches('/').replace("..", "__").replace('\\', "_");
    let mut write = || {
        archive.start_file(inner(&annotations.variable.name) + ".npy", options).map_err(explain)?;
        archive.write_all(&header::of(&annotations.variable))?;
        samples(&mut archive)?;
        for Companion { variable, values } in &annotations.companions {
            let Values::Bytes(bytes) = values else { continue };
            let extension = if variable.kind == Kind::Other(NO_ARRAY.into()) { "" } else { ".npy" };
            archive.start_file(inner(&variable.name) + extension, options).map_err(explain)?;
            if !matches!(variable.kind, Kind::Other(_)) {
                archive.write_all(&header::of(variable))?;
            }
            archive.write_all(bytes)?;
        }
        Ok(())
    };
    let written: Result<()> = write();
    written.and(archive.finish().map(drop).map_err(explain))
}

/// Takes anything once a write has failed, as an archive that cannot be finished prints a complaint.
struct Silenced<'a>(Option<&'a mut dyn Write>);

impl Write for Silenced<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let written = self.0.as_mut().map_or(Ok(()), |out| out.write_all(bytes));
        written.map(|()| bytes.len()).inspect_err(|_| self.0 = None)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
