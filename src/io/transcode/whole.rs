//! From an input to an output that appears whole or not at all.

use std::path::Path;

use super::job::{Job, Transcoded};
use super::sources::Origin;
use crate::base::threads::Shelf;
use crate::io::formats::transcode::{Target, TransferSyntax};
use crate::io::name::has_extension;
use crate::io::output::{OutputFile, Staging, gzip_if, spare};
use crate::io::save::is_folder;
use crate::{Encoder, Result};

/// Writes the DICOM images of `input` in `syntax`, with every other element kept. It takes the mode,
/// device, threads, limits, progress and cancellation of `encoder`. A lossy image is a new instance.
///
/// `input` is a file, a folder with all that is below it, or a `.vxw` file that was made from either. A
/// folder becomes the folder `output`, with the same names. Its other files are copied, and so are the
/// images that `syntax` cannot hold. Any other image, or a whole series, becomes one new DICOM file if
/// `output` ends in `.dcm`.
///
/// Existing files are an error unless `replace` is true. After an error nothing has changed.
pub fn transcode_dicom(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    syntax: TransferSyntax,
    encoder: &Encoder,
    replace: bool,
) -> Result<Transcoded> {
    transcode(input.as_ref(), output.as_ref(), syntax, encoder, replace)
}

fn transcode(
    input: &Path,
    output: &Path,
    syntax: TransferSyntax,
    encoder: &Encoder,
    replace: bool,
) -> Result<Transcoded> {
    let settings = &encoder.settings;
    let target = Target::new(syntax, encoder.chosen_mode(), settings)?;
    let origin = Origin::open(input, output, settings)?;
    let (sources, notes) = origin.sources(input)?;
    let (job, inputs) =
        (Job::new(&target, settings, &sources, origin.is_folder()), origin.paths(input));
    let mut done = if origin.is_folder() || is_folder(output) {
        let staging = Staging::new(output, replace)?.sparing(&inputs);
        // Committing would find these too, but only after all the work.
        sources.iter().try_for_each(|source| staging.check_place(&source.name))?;
        let done = job.run(&|name, write| staging.add(name, write))?;
        staging.commit().map(|()| done)?
    } else {
        spare(&inputs, output)?;
        let file = Shelf::default();
        file.put(OutputFile::create(output, replace)?);
        let done = job.run(&|_, write| {
            let mut out = file.take().expect("there is one source");
            gzip_if(has_extension(output, "gz"), &mut out, write)?;
            file.put(out);
            Ok(())
        })?;
        file.take().map_or(Ok(()), OutputFile::commit).map(|()| done)?
    };
    done.notes.splice(..0, notes);
    Ok(done)
}
