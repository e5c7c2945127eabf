//! Reads the samples of the files.

use std::io::Write;
use std::path::Path;

use super::model::Verbatim;
use crate::base::Limits;
use crate::format::container::verbatim::is_verbatim;
use crate::io::discover::Input;
use crate::io::formats::raw;
use crate::io::image::Image;
use crate::io::output::Unfinished;
use crate::io::tiles::Budget;
use crate::{Decoder, Effort, Encoder, Error, Result};

impl Verbatim {
    /// Reads its files as [`read`](crate::io::read) does, from a private temporary folder.
    pub fn image(&self) -> Result<Image> {
        self.image_within(&Limits::default())
    }

    /// An ordinary, lossless stream of its [`image`](Self::image), in memory.
    pub fn to_stream(&self) -> Result<Vec<u8>> {
        let image = self.image()?;
        image.configure(Encoder::new().effort(Effort::Fast))?.compress_any(image.samples())
    }

    fn image_within(&self, limits: &Limits) -> Result<Image> {
        let ((), folder) = Unfinished::create(&std::env::temp_dir(), create_private_folder)?;
        let paths = Vec::from_iter(self.file_names().iter().map(|name| folder.path().join(name)));
        for (path, file) in paths.iter().zip(&self.files) {
            let created = folder.undisturbed(|| {
                std::fs::create_dir_all(path.parent().unwrap_or(folder.path()))?;
                std::fs::File::create(path)
            });
            created?.write_all(&file.bytes)?;
        }
        if !self.is_folder && self.raw.is_none() {
            // A header must not lead to any file but those that came with it.
            let is_own = |named: &Self| {
                named.file_names().iter().all(|name| paths.contains(&folder.path().join(name)))
            };
            if !Self::from_path(&paths[0]).is_ok_and(|named| is_own(&named)) {
                return Err(Error::damaged("its header names a data file that it does not hold"));
            }
        }
        let image = match &self.raw {
            Some((shape, sample_type)) => raw::read(&paths[0], shape, *sample_type, limits),
            None => Input::new(if self.is_folder { folder.path() } else { &paths[0] })
                .read_within(None, &Budget::within(limits)),
        }?
        .without_sources();
        if self.axes.is_empty() { Ok(image) } else { image.with_axes(self.axes.clone()) }
    }
}

impl Image {
    /// Decodes a stream, with all that it keeps of the files that it was made from.
    pub fn decompress(decoder: &Decoder, bytes: &[u8]) -> Result<Self> {
        let limits = &decoder.settings.limits;
        match is_verbatim(bytes) {
            true => Verbatim::parse(bytes, limits)?.image_within(limits),
            false => Self::decode(decoder, bytes),
        }
    }
}

fn create_private_folder(path: &Path) -> std::io::Result<()> {
    let builder = &mut std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(builder, 0o700);
    builder.create(path)
}
