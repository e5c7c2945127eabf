//! Part 1 and HTJ2K pictures, as bare codestreams or in JP2 boxes.

use jpeg2k::{ColorSpace, ImageComponent};

use crate::io::codec::jpeg2000::{SIGNATURE, open};
use crate::io::codec::{Frame, check_expansion};
use crate::io::geometry::Meaning;
use crate::io::{Format, Image};
use crate::volume::{Number, zeroed};
use crate::{Error, Result, SampleType};

const JP2_SIGNATURE: &[u8] = b"\0\0\0\x0cjP  \r\n\x87\n";

pub fn format_of(bytes: &[u8]) -> Option<Format> {
    let known = [(SIGNATURE, Format::Jpeg2000), (JP2_SIGNATURE, Format::Jp2)];
    known.into_iter().find(|(signature, _)| bytes.starts_with(signature)).map(|(_, format)| format)
}

pub fn read(bytes: &[u8], format: Format) -> Result<Image> {
    let picture = decode(bytes)?;
    let components = picture.components();
    let first = components.first().ok_or_else(|| Error::damaged("JPEG 2000 with no component"))?;
    let mut shape = vec![first.height() as usize, first.width() as usize];
    if components
        .iter()
        .any(|own| own.width() != first.width() || own.data().len() != shape[0] * shape[1])
    {
        return Err(Error::Unsupported("JPEG 2000 with subsampled components".into()));
    }
    shape.extend((components.len() > 1).then_some(components.len()));
    let is_signed = components.iter().any(ImageComponent::is_signed);
    let bits = components
        .iter()
        .map(|own| own.precision() + u32::from(is_signed && !own.is_signed()))
        .max()
        .unwrap_or(0);
    let holds =
        |kind: &&SampleType| kind.is_signed() == is_signed && 8 * kind.size() >= bits as usize;
    let sample_type = SampleType::ALL
        .iter()
        .find(holds)
        .ok_or_else(|| Error::Unsupported(format!("JPEG 2000 of {bits} bits")))?;
    let samples = with_sample_type!(*sample_type, T => {
        let mut array = zeroed::<T>(&shape)?;
        for (channel, component) in components.iter().enumerate() {
            let slots = array.iter_mut().skip(channel).step_by(components.len());
            slots.zip(component.data()).for_each(|(slot, &sample)| *slot = T::from_real(sample.into()));
        }
        array.into()
    });
    let mut image = Image::from_file(samples, components.len() > 1, format);
    if matches!(picture.color_space(), ColorSpace::SYCC | ColorSpace::EYCC | ColorSpace::CMYK) {
        image.geometry.meaning = Meaning::OtherColours;
    }
    image.notes.differences.insert(
        "JPEG 2000 comes back with the same samples, but coded anew and without its metadata"
            .into(),
    );
    Ok(image)
}

pub(super) fn decode(bytes: &[u8]) -> Result<jpeg2k::Image> {
    let is_plausible = |Frame { width, height, channels }| {
        check_expansion((width as u64 * height as u64).saturating_mul(channels as u64), bytes.len())
    };
    Ok(open(bytes, is_plausible)?.0)
}
