//! What the image pixel module says about the samples.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::file::File;
use crate::geometry::Meaning;
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::archive::plain;
use crate::io::archive::run::{Run, axes_of};
use crate::io::compression::Frame;
use crate::{Error, Result, SampleType};

/// Each frame costs bookkeeping, however few bits it takes in the file.
const MOST_FRAMES: f64 = 1e6;

pub struct Pixels {
    pub frame: Frame,
    pub frames: usize,
    pub sample_type: SampleType,
    pub packing: Packing,
    pub is_planar: bool,
    pub meaning: Meaning,
}

impl Pixels {
    pub fn of(file: &File<'_>) -> Result<Self> {
        let body = &file.body;
        let element = file.pixels().ok_or_else(|| match body.get(tags::BITS_ALLOCATED) {
            Some(_) => Error::Truncated("it describes DICOM pixels, but has none".into()),
            None => Error::Unsupported("a DICOM file without pixels".into()),
        })?;
        let word = |tag| body.unsigned(tag, 2);
        let required = |tag, name: &str| {
            word(tag)
                .filter(|&value| value > 0)
                .ok_or_else(|| Error::damaged(format!("DICOM {name} is missing or 0")))
        };
        let (height, width) = (required(tags::ROWS, "Rows")?, required(tags::COLUMNS, "Columns")?);
        let frame =
            Frame { width, height, channels: word(tags::SAMPLES_PER_PIXEL).unwrap_or(1).max(1) };
        let frames = match body.number(tags::NUMBER_OF_FRAMES) {
            Some(frames) if frames <= MOST_FRAMES => (frames as usize).max(1),
            Some(frames) => return Err(Error::Unsupported(format!("DICOM with {frames} frames"))),
            None if body.text(tags::NUMBER_OF_FRAMES).is_empty() => 1,
            None => return Err(Error::damaged("DICOM Number of Frames is not a number")),
        };
        let bits = required(tags::BITS_ALLOCATED, "Bits Allocated")?;
        let kind = match word(tags::PIXEL_REPRESENTATION) {
            _ if element.tag != tags::PIXEL_DATA => 'f',
            Some(1) if bits > 1 => 'i',
            _ => 'u',
        };
        let sample_type =
            plain::sample_type(kind, bits.div_ceil(8)).filter(|_| bits == 1 || bits % 8 == 0);
        let sample_type = sample_type
            .ok_or_else(|| Error::Unsupported(format!("DICOM with {bits} bits allocated")))?;

        let (order, photometric) =
            (body.syntax.order(), body.text(tags::PHOTOMETRIC_INTERPRETATION));
        let mut packing = Packing {
            bits,
            used_bits: bits,
            is_reversed: bits == 1,
            ..Packing::plain(sample_type, order)
        };
        if let Some(stored @ 1..) = word(tags::BITS_STORED).filter(|_| kind != 'f') {
            // Old files may hold their values above unused low bits, and are read unshifted.
            packing.used_bits =
                stored.max(word(tags::HIGH_BIT).map_or(0, |high| high + 1)).min(bits);
        }
        if order == ByteOrder::Big && bits == 8 && element.vr == VR::OW {
            packing.swap = 2;
        }
        // Decompressors often leave this name on pixels that are no longer subsampled.
        let is_short = element.value.len() / frames < frame.samples() * sample_type.size();
        packing.shares_chroma =
            photometric.ends_with("_422") && is_short && !element.is_delimited();
        let meaning = match &*photometric {
            "" | "MONOCHROME2" | "RGB" => Meaning::Plain,
            "MONOCHROME1" => Meaning::Inverted,
            "PALETTE COLOR" => Meaning::Palette,
            "YBR_FULL" | "YBR_FULL_422" => Meaning::Ybr,
            "YBR_PARTIAL_422" | "YBR_PARTIAL_420" => Meaning::VideoYbr,
            _ => Meaning::OtherColours,
        };
        let is_planar = word(tags::PLANAR_CONFIGURATION) == Some(1) && !packing.shares_chroma;
        Ok(Self { frame, frames, sample_type, packing, is_planar, meaning })
    }

    /// Where they lie in a file that is not compressed.
    pub fn range(&self, file: &File<'_>) -> Result<std::ops::Range<usize>> {
        let value =
            file.pixels().filter(|own| !own.is_delimited()).map_or(0..0, |own| own.value.clone());
        match self
            .packing
            .row_bytes(self.sample_type, self.frame.samples().saturating_mul(self.frames))
        {
            Some(needed) if needed <= value.len() => Ok(value.start..value.start + needed),
            Some(needed) => Err(plain::too_short(needed as u64, value.len())),
            None => Err(Error::damaged("its DICOM pixel description contradicts itself")),
        }
    }

    /// The size of a frame in the file; `None` if frames do not begin on whole bytes or words.
    pub fn frame_bytes(&self) -> Option<usize> {
        let is_aligned =
            (self.frame.samples() * self.packing.bits).is_multiple_of(8 * self.packing.swap);
        self.packing.row_bytes(self.sample_type, self.frame.samples()).filter(|_| is_aligned)
    }

    /// `frames` frames that follow one another in the file and, from slice `slice`, in the array.
    pub fn run(&self, slice: usize, frames: usize) -> Run {
        let Frame { width, height, channels } = self.frame;
        let mut row = axes_of(&[frames, height * width, channels]);
        if self.is_planar {
            row.swap(1, 2);
        }
        Run {
            first: slice * self.frame.samples(),
            rows: Vec::new(),
            row,
            gap: 0,
            packing: self.packing,
        }
    }
}
