//! Takes the files a group at a time, so that all their frames are coded together.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::sources::Source;
use crate::base::threads::try_map;
use crate::codec::Settings;
use crate::io::archive::source::naming;
use crate::io::formats::transcode::{Identity, Instance, Kind, Target, updated_directory};
use crate::io::meter::Meter;
use crate::io::name::without_gz;
use crate::{Error, Result};

/// A file is held in several forms, and may have been compressed.
const MEMORY_PER_SOURCE_BYTE: u64 = 16;

/// What [`transcode_dicom`](crate::io::transcode_dicom) has done.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Transcoded {
    /// The images that were written in the new syntax.
    pub images: usize,
    /// The other files, which were copied.
    pub others: usize,
    /// The size of the images as they were read.
    pub source_bytes: u64,
    /// Their size now.
    pub written_bytes: u64,
    /// What the user should know. The text may quote file names.
    pub notes: Vec<String>,
}

/// Has a function write the file of this name, from any thread.
pub type Sink<'a> = &'a (dyn Fn(&Path, &dyn Fn(&mut dyn Write) -> Result<()>) -> Result<()> + Sync);

pub struct Job<'a> {
    target: &'a Target<'a>,
    settings: &'a Settings,
    sources: &'a [Source<'a>],
    is_folder: bool,
    meter: Meter<'a>,
}

enum Opened {
    Image(Box<Instance>),
    Directory(Vec<u8>),
    /// With the reason, if it is an image.
    Copied(Option<String>),
}

#[derive(Default)]
struct Record<'a> {
    done: Transcoded,
    written: Vec<(PathBuf, Identity)>,
    directories: Vec<(&'a Source<'a>, Vec<u8>)>,
    /// Each with the files that it is about.
    notes: BTreeMap<String, Vec<&'a Path>>,
}

impl<'a> Job<'a> {
    pub fn new(
        target: &'a Target<'a>,
        settings: &'a Settings,
        sources: &'a [Source<'a>],
        is_folder: bool,
    ) -> Self {
        let meter = Meter::new(settings, sources.iter().map(|source| source.size).sum());
        Self { target, settings, sources, is_folder, meter }
    }

    pub fn run(&self, sink: Sink<'_>) -> Result<Transcoded> {
        let (mut record, mut rest) = (Record::default(), self.sources);
        let threads = self.settings.workers(usize::MAX)?.threads;
        // Every thread should get a file, unless those are very large.
        let usual = self.settings.slab_memory() / MEMORY_PER_SOURCE_BYTE;
        while !rest.is_empty() {
            let mut bytes = 0;
            let fits = |&(count, source): &(usize, &Source<'_>)| {
                bytes += source.size;
                bytes <= usual || count < threads && source.size <= usual
            };
            let group;
            (group, rest) = rest.split_at(rest.iter().enumerate().take_while(fits).count().max(1));
            self.run_group(group, threads, sink, &mut record)?;
        }
        for (source, bytes) in record.directories {
            match updated_directory(&bytes, &source.name, &record.written) {
                Ok(bytes) => sink(&source.name, &|out| Ok(out.write_all(&bytes)?))?,
                Err(error) => {
                    let note = format!("left out, as it cannot be brought up to date: {error}");
                    record.notes.entry(note).or_default().push(&source.name);
                }
            }
        }
        let notes = Vec::from_iter(record.notes.into_iter().map(|(note, names)| match names[..] {
            _ if !self.is_folder => note,
            [name] => format!("{}: {note}", name.display()),
            _ => format!("{} and {} more: {note}", names[0].display(), names.len() - 1),
        }));
        if record.done.images == 0 {
            let why = notes
                .first()
                .map_or(String::new(), |note| format!(" that can be transcoded ({note})"));
            return Err(Error::Unsupported(format!("it holds no DICOM image{why}")));
        }
        Ok(Transcoded { notes, ..record.done })
    }

    fn run_group(
        &self,
        group: &'a [Source<'a>],
        threads: usize,
        sink: Sink<'_>,
        record: &mut Record<'a>,
    ) -> Result<()> {
        let each = threads.div_ceil(group.len());
        let opened =
            try_map(threads, group, |source| self.naming(source, self.open(source, each, sink)))?;
        let mut images = Vec::new();
        for (source, opened) in group.iter().zip(opened) {
            let mut note = |note: String| record.notes.entry(note).or_default().push(&source.name);
            match opened {
                Opened::Image(mut instance) => {
                    instance.notes.drain(..).for_each(note);
                    images.push((source, instance));
                    continue;
                }
                Opened::Directory(bytes) => record.directories.push((source, bytes)),
                Opened::Copied(why) => {
                    why.into_iter().for_each(|why| note(format!("copied as it is: {why}")))
                }
            }
            record.done.others += 1;
            self.meter.add(source.size)?;
        }
        // A file's size is shared out among its frames, and the rest is for writing it.
        let shares = Vec::from_iter(
            images.iter().map(|(source, own)| source.size / (own.frame_count() as u64 + 1)),
        );
        let mut instances = Vec::from_iter(images.iter_mut().map(|own| &mut *own.1));
        self.target.code(&mut instances, &|number| self.meter.add(shares[number]))?;
        record.done.images += images.len();
        record.done.source_bytes += images.iter().map(|own| own.0.size).sum::<u64>();
        let written =
            try_map(threads, images.into_iter().zip(shares), |((source, instance), share)| {
                let rest = source.size - share * instance.frame_count() as u64;
                let (name, bytes) =
                    (without_gz(&source.name), self.naming(source, self.target.finish(*instance))?);
                sink(&name, &|out| Ok(out.write_all(&bytes)?))?;
                self.meter.add(rest)?;
                Ok(((name, Identity::of(&bytes)?), bytes.len() as u64))
            })?;
        for (file, size) in written {
            record.written.push(file);
            record.done.written_bytes += size;
        }
        Ok(())
    }

    fn open(&self, source: &Source<'_>, threads: usize, sink: Sink<'_>) -> Result<Opened> {
        let bytes = source.dicom()?;
        let why = match bytes.as_ref().map(|bytes| self.target.open(bytes, threads)) {
            Some(Ok(Kind::Image(instance))) => return Ok(Opened::Image(instance)),
            Some(Ok(Kind::Directory)) if self.is_folder => {
                return Ok(Opened::Directory(bytes.unwrap_or_default()));
            }
            Some(Err(Error::Unsupported(why))) if self.is_folder => Some(why),
            Some(Err(error)) => return Err(error),
            _ => None,
        };
        sink(&source.name, &|out| source.copy_to(out)).map(|()| Opened::Copied(why))
    }

    fn naming<T>(&self, source: &Source<'_>, outcome: Result<T>) -> Result<T> {
        outcome.map_err(
            |error| if self.is_folder { naming(error, source.name.display()) } else { error },
        )
    }
}
