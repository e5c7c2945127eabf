//! One file of a series, uncompressed and taken apart into slices.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::expand;
use super::loading::parse;
use super::mosaic::{self, Mosaic};
use super::pixels::Pixels;
use super::slice::{self, Slice};
use super::values::Values;
use super::vendor::Csa;
use crate::Result;
use crate::base::Limits;
use crate::format::container::read_range;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::run::Run;
use crate::io::archive::source::SourceFile;
use crate::io::compression::Frame;
use crate::io::image::Notes;

pub struct Opened {
    pub pixels: Pixels,
    /// Where they lie in the file.
    pub range: std::ops::Range<usize>,
    mosaic: Option<Mosaic>,
    pub slices: Vec<Slice>,
    pub values: Values,
    pub uid: String,
    /// The numbers of the segments that it lists.
    pub segments: Vec<f64>,
}

impl Opened {
    /// Undoes the file's compression.
    pub fn new(source: &mut SourceFile, notes: &mut Notes, limits: &Limits) -> Result<Self> {
        let expanded = match expand::inflate(&source.bytes)? {
            Some(bytes) => Some((bytes, "deflate")),
            None => expand::decode_pixels(&parse(source)?, 1, limits)?,
        };
        if let Some((bytes, compression)) = expanded {
            source.bytes = bytes;
            notes.add_compression(compression);
        }
        let file = parse(source)?;
        let (pixels, body) = (Pixels::of(&file)?, &file.body);
        let range = pixels.range(&file)?;
        let csa = Csa::of(body);
        let (mosaic, mut slices) =
            (Mosaic::of(body, &csa, &pixels), slice::slices(body, &csa, pixels.frames)?);
        match &mosaic {
            Some(mosaic) => {
                slices = mosaic.slices(&slices[0], pixels.frame);
                let caution =
                    "its mosaic does not say how many slices it has, so blank tiles count too";
                notes.cautions.extend((!mosaic.is_counted).then(|| caution.into()));
            }
            None if mosaic::is_claimed(body) => {
                notes.cautions.insert("it is a mosaic that does not say how many slices it has, and so stays one, without a position".into());
                slices.iter_mut().for_each(|own| (own.position, own.is_picture) = (None, true));
            }
            None => {}
        }
        let segments = body.items(tags::SEGMENT_SEQUENCE)?;
        let segments =
            segments.iter().filter_map(|own| own.real(tags::SEGMENT_NUMBER, VR::US)).collect();
        let (values, uid) = (Values::of(body, &pixels)?, body.text(tags::SOP_INSTANCE_UID));
        Ok(Self { pixels, range, mosaic, slices, values, uid, segments })
    }

    /// The size of a slice.
    pub fn frame(&self) -> Frame {
        self.mosaic.as_ref().map_or(self.pixels.frame, |mosaic| mosaic.tile)
    }

    pub fn is_mosaic(&self) -> bool {
        self.mosaic.is_some()
    }

    /// With their offsets in the file, for slices that go to these `numbers` in the array. `None` if
    /// frames that share bytes would have to be taken apart.
    pub fn runs(&self, numbers: &[Option<usize>]) -> Option<Vec<(usize, Run)>> {
        let pixels = &self.pixels;
        let runs = match (&self.mosaic, pixels.frame_bytes()) {
            (Some(mosaic), _) => mosaic.runs(pixels, numbers),
            (None, Some(bytes)) => (0..)
                .zip(numbers)
                .filter_map(|(frame, &own)| Some((frame * bytes, pixels.run(own?, 1))))
                .collect(),
            (None, None) => {
                let follow = numbers.is_sorted_by(|one, next| one.map(|own| own + 1) == *next);
                vec![(0, pixels.run(numbers[0].filter(|_| follow)?, pixels.frames))]
            }
        };
        Some(runs.into_iter().map(|(offset, run)| (self.range.start + offset, run)).collect())
    }

    /// Each frame as plain samples, with its run.
    pub fn loose(
        &self,
        file: &SourceFile,
        numbers: &[Option<usize>],
    ) -> Result<Vec<(Vec<u8>, Run)>> {
        let Pixels { frame, frames, sample_type, .. } = self.pixels;
        let mut samples = vec![0; frames * frame.samples() * sample_type.size()];
        self.pixels.run(0, frames).read(&self.stored_pixels(file)?, sample_type, &mut samples);
        let run = |number: usize| Run {
            first: number * frame.samples(),
            ..Run::plain(vec![(frame.samples(), 1)], sample_type, ByteOrder::Little)
        };
        let each = samples.chunks(frame.samples() * sample_type.size()).zip(numbers);
        Ok(each.filter_map(|(own, &number)| Some((own.to_vec(), run(number?)))).collect())
    }

    pub fn stored_pixels(&self, file: &SourceFile) -> Result<Vec<u8>> {
        read_range(file.source(), self.range.start as u64..self.range.end as u64)
    }
}
