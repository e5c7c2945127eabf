//! Any input as a stream. Other formats are compressed first, in memory or into an unnamed file.

use std::path::Path;
use std::sync::Arc;

use voxwave::io::{self, Image, LargeImage};
use voxwave::stream::{Reader, Source};
use voxwave::{Decoder, Effort, Encoder};

use super::View;
use crate::failure::{Context, Outcome};
use crate::input::{self, Contents};
use crate::output::create_output;
use crate::report;
use crate::source::is_coded;

/// Larger sources are compressed slab by slab.
const MEMORY: u64 = 4 << 30;

pub struct Stream {
    pub bytes: Arc<dyn Source>,
    pub reader: Reader,
}

impl View {
    /// The volume, and any overlay.
    pub fn streams(&self) -> Outcome<(Stream, Option<Stream>)> {
        let (source, path) = (&self.source, &self.source.path);
        let volume = match source.is_described() {
            false => Stream::open(path)?,
            true if is_coded(path) && !source.is_raw() => {
                Stream::from_image(source.read_any(&Decoder::new())?, path)?
            }
            true => {
                match source.open_large(&io::Input::new(path), 0, MEMORY, &std::env::temp_dir())? {
                    Some(image) => Stream::from_large(image, path)?,
                    None => Stream::from_image(source.read()?, path)?,
                }
            }
        };
        Ok((volume, self.overlay.as_deref().map(Stream::open).transpose()?))
    }
}

fn encoder() -> Encoder {
    Encoder::new().effort(Effort::Fast).on_progress(report::progress_bar("preparing"))
}

impl Stream {
    fn new(bytes: Arc<dyn Source>, path: &Path) -> Outcome<Self> {
        Ok(Self { reader: Reader::new(bytes.clone()).reading(path)?, bytes })
    }

    fn open(path: &Path) -> Outcome<Self> {
        if is_coded(path) {
            return Self::coded(path);
        }
        match LargeImage::open(path, MEMORY, &std::env::temp_dir()).reading(path)? {
            Some(image) => Self::from_large(image, path),
            None => Self::from_image(io::read(path).reading(path)?.with_half_floats(), path),
        }
    }

    fn coded(path: &Path) -> Outcome<Self> {
        let bytes = input::open(path)?;
        match input::contents(&bytes, path)?.reading(path)? {
            Contents::Stream(reader) => Ok(Self { bytes, reader }),
            Contents::Files(files) => Self::new(Arc::new(files.to_stream().reading(path)?), path),
        }
    }

    /// It has none of the source's headers, which may name a patient.
    fn from_image(mut image: Image, path: &Path) -> Outcome<Self> {
        image.strip_metadata();
        let encoder = image.configure(encoder())?;
        Self::new(Arc::new(encoder.compress_any(image.samples()).reading(path)?), path)
    }

    fn from_large(mut image: LargeImage, path: &Path) -> Outcome<Self> {
        image.strip_metadata();
        let scratch = std::env::temp_dir().join(format!("voxwave-{:016x}.vxw", getrandom::u64()?));
        // It is never committed, and so has no name once it is dropped.
        let mut file = create_output(path, &scratch, false)?;
        image.compress_to(encoder(), &mut file).writing(&scratch)?;
        Self::new(Arc::new(file.source().reading(&scratch)?), path)
    }
}
