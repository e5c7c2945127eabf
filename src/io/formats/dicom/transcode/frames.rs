//! The frames of a file as pictures, if JPEG 2000 can hold them as DICOM asks.

use dicom_core::Tag;
use dicom_dictionary_std::tags;

use crate::geometry::Meaning;
use crate::io::archive::packing::Packing;
use crate::io::archive::run::Run;
use crate::io::compression::Frame;
use crate::io::formats::dicom::data_set::DataSet;
use crate::io::formats::dicom::pixels::Pixels;
use crate::io::formats::dicom::values::Values;
use crate::io::formats::jpeg2000::{Goal, MOST_BITS, Picture, Task, value_range};
use crate::volume::{Integer, SampleBuffer};
use crate::{Error, Mode, Result};

pub struct Frames {
    samples: SampleBuffer,
    pub pixels: Pixels,
    /// `None` for a lossless file.
    lossy_goal: Option<Goal>,
    pub mixes_colours: bool,
}

impl Frames {
    /// `stored` has the bytes of the pixels.
    pub fn of(
        body: &DataSet<'_>,
        pixels: Pixels,
        stored: &[u8],
        mut mode: Mode,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        if let Some(what) = obstacle(body, &pixels, stored.len()) {
            return Err(Error::Unsupported(format!("JPEG 2000 is not written for {what}")));
        }
        let (samples, has_stray_bits) = read(&pixels, stored);
        notes.extend(
            has_stray_bits
                .then(|| "the bits above Bits Stored, which readers ignore, are not kept".into()),
        );
        if pixels.packing.used_bits < 8 {
            notes.push("it has fewer than 8 bits, which ITK does not read from JPEG 2000".into());
        }
        let are_labels = pixels.meaning == Meaning::Palette
            || pixels.packing.bits == 1
            || body.get(tags::SEGMENT_SEQUENCE).is_some();
        if are_labels && !mode.is_lossless() {
            notes.push("its samples are labels or palette indices, and so stay lossless".into());
            mode = Mode::Lossless;
        }
        let padding = Values::of(body, &pixels)?.padding;
        if !(padding.is_empty() || mode.is_lossless()) {
            notes.push(
                "lossy coding moves the pixels that have the padding value, like any others".into(),
            );
        }
        let range = value_range(mode, samples.as_slice(), &padding);
        Ok(Self {
            samples,
            lossy_goal: (!mode.is_lossless())
                .then(|| Goal::new(mode, range, pixels.frame.samples(), 0)),
            mixes_colours: pixels.frame.channels == 3 && pixels.meaning == Meaning::Plain,
            pixels,
        })
    }

    pub fn is_lossy(&self) -> bool {
        self.lossy_goal.is_some()
    }

    pub fn raw_bytes(&self) -> usize {
        self.samples.as_slice().bytes().len()
    }

    pub fn tasks(&self) -> impl Iterator<Item = Task<'_>> {
        let (Frame { width, height, channels }, bits) =
            (self.pixels.frame, self.pixels.packing.used_bits as u32);
        self.samples.as_slice().parts(self.pixels.frames).map(move |samples| Task {
            picture: Picture {
                samples,
                size: [height, width, channels],
                bits,
                mixes_colours: self.mixes_colours,
            },
            goal: self.lossy_goal.unwrap_or(Goal::Exact),
        })
    }
}

/// What would be lost or misread.
fn obstacle(body: &DataSet<'_>, pixels: &Pixels, used_bytes: usize) -> Option<String> {
    let (bits, channels) = (pixels.packing.used_bits, pixels.frame.channels);
    let photometric = body.text(tags::PHOTOMETRIC_INTERPRETATION);
    let is_embedded = |group: u16| {
        body.unsigned(Tag(group, 0x0100), 2).is_some_and(|bits| bits > 1)
            && body.get(Tag(group, 0x3000)).is_none()
    };
    let has_usual_colours = matches!(
        (channels, pixels.meaning),
        (1, Meaning::Plain | Meaning::Inverted | Meaning::Palette)
            | (3, Meaning::Plain | Meaning::Ybr)
    );
    Some(if pixels.sample_type.is_float() {
        "float pixels".into()
    } else if bits > MOST_BITS as usize || pixels.sample_type.size() > 4 {
        format!("pixels with {bits} bits stored and {} allocated", pixels.packing.bits)
    } else if body.unsigned(tags::BITS_STORED, 2).is_some_and(|stored| (1..bits).contains(&stored))
    {
        "pixels that lie above unused bits".into()
    } else if !has_usual_colours {
        format!("{channels} samples a pixel in {photometric:?}")
    } else if (0x6000..0x6020).step_by(2).any(is_embedded) {
        "pixels that carry an overlay in their unused bits".into()
    } else if body.value(tags::PIXEL_DATA).len() - used_bytes >= (used_bytes / pixels.frames).max(4)
    {
        "more frames than Number of Frames says".into()
    } else {
        return None;
    })
}

/// The samples, and whether the file has more in their unused bits than zeros or the sign.
fn read(pixels: &Pixels, stored: &[u8]) -> (SampleBuffer, bool) {
    let (mut samples, run) = (SampleBuffer::default(), pixels.run(0, pixels.frames));
    let (count, bits) = (pixels.frames * pixels.frame.samples(), pixels.packing.used_bits);
    let whole =
        Run { packing: Packing { used_bits: run.packing.bits, ..run.packing }, ..run.clone() };
    whole.read(stored, pixels.sample_type, samples.resize(pixels.sample_type, count));
    let (low, high) = with_integers!(samples.as_slice(), samples => {
        let values = samples.iter().map(|sample| sample.to_bits());
        values.fold((0, 0), |(low, high), value: i32| (value.min(low), value.max(high)))
    });
    let lowest = if pixels.sample_type.is_signed() { -1 << (bits - 1) } else { 0 };
    if low < lowest || high >= lowest + (1 << bits) {
        run.read(stored, pixels.sample_type, samples.bytes_mut());
    }
    (samples, low < lowest || high >= 1 << bits)
}
