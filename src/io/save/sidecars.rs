//! Small files that go beside an image's own.

use std::io::Write;
use std::path::Path;

use crate::Result;
use crate::io::archive::source::in_file;
use crate::io::formats::Format;
use crate::io::image::Image;
use crate::io::output::OutputFile;

/// Written, but not yet under their names.
pub struct Sidecars(Vec<OutputFile>);

impl Sidecars {
    pub fn prepare(image: &Image, format: Format, path: &Path, replace: bool) -> Result<Self> {
        let prepare = |(path, text): (std::path::PathBuf, String)| {
            let mut file =
                OutputFile::create(&path, replace).map_err(|error| in_file(error, &path))?;
            file.write_all(text.as_bytes())?;
            Ok(file.flush().map(|()| file)?)
        };
        (format.description().sidecars)(image, path)
            .into_iter()
            .map(prepare)
            .collect::<Result<_>>()
            .map(Self)
    }

    pub fn commit(self) -> Result<()> {
        self.0.into_iter().try_for_each(OutputFile::commit)
    }
}
