//! Files on their way into a syntax.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::explicit::plain_form;
use super::fragments::encapsulated;
use super::frames::Frames;
use super::syntax::TransferSyntax;
use crate::base::threads::Shelf;
use crate::codec::Settings;
use crate::geometry::Meaning;
use crate::io::formats::dicom::expand::inflate;
use crate::io::formats::dicom::file::{File, text};
use crate::io::formats::dicom::lossy::{self, UidMaker};
use crate::io::formats::dicom::pixels::Pixels;
use crate::io::formats::jpeg2000::{self, encode_all};
use crate::{Error, Mode, Result};

/// What all files of a job become.
pub struct Target<'a> {
    syntax: TransferSyntax,
    mode: Mode,
    settings: &'a Settings,
    uids: UidMaker,
}

pub enum Kind {
    Image(Box<Instance>),
    /// A DICOMDIR.
    Directory,
    /// A report, a plan or the like.
    NoImage,
}

pub struct Instance {
    /// In the [`plain_form`].
    bytes: Vec<u8>,
    /// `None` if they stay plain.
    frames: Option<Frames>,
    codestreams: Vec<Vec<u8>>,
    pub notes: Vec<String>,
}

impl<'a> Target<'a> {
    pub fn new(syntax: TransferSyntax, mode: Mode, settings: &'a Settings) -> Result<Self> {
        let mode = match mode.validate()? {
            // The samples are integers.
            Mode::MaxError(..1.0) | Mode::MaxRelativeError(0.0) => Mode::Lossless,
            mode => mode,
        };
        if !mode.is_lossless() && syntax.lossy().is_none() {
            return Err(Error::InvalidSetting(format!(
                "the syntax {syntax} is lossless only; lossy modes need htj2k or jpeg2000"
            )));
        }
        Ok(Self { syntax, mode, settings, uids: UidMaker::default() })
    }

    /// `threads` decode its frames.
    pub fn open(&self, bytes: &[u8], threads: usize) -> Result<Kind> {
        let inflated = inflate(bytes)?;
        let source = File::parse(inflated.as_deref().unwrap_or(bytes))?;
        if source.body.get(tags::DIRECTORY_RECORD_SEQUENCE).is_some() {
            return Ok(Kind::Directory);
        }
        if !source.describes_pixels() {
            return Ok(Kind::NoImage);
        }
        let (bytes, mut notes) = (plain_form(&source, threads, &self.settings.limits)?, Vec::new());
        let file = File::parse(&bytes)?;
        let pixels = Pixels::of(&file)?;
        let stored = &bytes[pixels.range(&file)?];
        let frames = self
            .syntax
            .part()
            .map(|_| Frames::of(&file.body, pixels, stored, self.mode, &mut notes))
            .transpose()?;
        Ok(Kind::Image(Instance { bytes, frames, codestreams: Vec::new(), notes }.into()))
    }

    /// Codes all their frames together. `on_frame` is given the number of each one's instance.
    pub fn code(
        &self,
        instances: &mut [&mut Instance],
        on_frame: &(dyn Fn(usize) -> Result<()> + Sync),
    ) -> Result<()> {
        let Some(part) = self.syntax.part() else { return Ok(()) };
        let numbered = instances
            .iter()
            .enumerate()
            .filter_map(|(number, own)| Some((number, own.frames.as_ref()?)));
        let (owners, tasks): (Vec<_>, Vec<_>) = numbered
            .flat_map(|(number, frames)| frames.tasks().map(move |task| (number, task)))
            .unzip();
        let streams = Vec::from_iter(tasks.iter().map(|_| Shelf::default()));
        encode_all(&tasks, part, self.settings, &|task, stream| {
            streams[task].put(stream);
            on_frame(owners[task])
        })?;
        for (owner, stream) in owners.into_iter().zip(streams) {
            instances[owner].codestreams.extend(stream.take());
        }
        // One photometric interpretation must hold for all frames, lossless or not.
        let mut mixed = Vec::new();
        for instance in instances {
            let kinds = Vec::from_iter(
                instance.codestreams.iter().map(|own| jpeg2000::is_irreversible(own)),
            );
            if let Some(frames) = instance.frames.as_mut().filter(|own| own.mixes_colours)
                && kinds.contains(&!kinds[0])
            {
                (frames.mixes_colours, instance.codestreams) = (false, Vec::new());
                mixed.push(&mut **instance);
            }
        }
        if mixed.is_empty() { Ok(()) } else { self.code(&mut mixed, &|_| Ok(())) }
    }

    /// The file of an instance that has been through [`code`](Self::code).
    pub fn finish(&self, Instance { bytes, frames, codestreams, .. }: Instance) -> Result<Vec<u8>> {
        let Some(frames) = frames else { return Ok(bytes) };
        let (file, mut changes) = (File::parse(&bytes)?, encapsulated(&codestreams)?);
        let mut syntax = self.syntax.lossless_uid();
        if let Some([uid, method]) = self.syntax.lossy().filter(|_| frames.is_lossy()) {
            let ratio =
                frames.raw_bytes() as f64 / codestreams.iter().map(Vec::len).sum::<usize>() as f64;
            changes.extend(lossy::marks(&file.body, &self.uids, ratio, method));
            syntax = uid;
        }
        changes.insert(tags::TRANSFER_SYNTAX_UID, text(VR::UI, syntax));
        if frames.pixels.frame.channels > 1 {
            let photometric = match frames.mixes_colours {
                true if jpeg2000::is_irreversible(&codestreams[0]) => "YBR_ICT",
                true => "YBR_RCT",
                false if frames.pixels.meaning == Meaning::Ybr => "YBR_FULL",
                false => "RGB",
            };
            changes.insert(tags::PHOTOMETRIC_INTERPRETATION, text(VR::CS, photometric));
            changes.insert(tags::PLANAR_CONFIGURATION, Some((VR::US, vec![0, 0])));
        }
        drop((frames, codestreams));
        file.edited(changes)
    }
}

impl Instance {
    /// Those that are to be coded.
    pub fn frame_count(&self) -> usize {
        self.frames.as_ref().map_or(0, |frames| frames.pixels.frames)
    }
}
