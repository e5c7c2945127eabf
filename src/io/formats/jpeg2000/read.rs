//! Part 1 and HTJ2K pictures, as bare codestreams or in JP2 boxes.

use jpeg2k::{ColorSpace, ImageComponent};

use super::decode::{is_irreversible, open};
use super::{Part, Wrapping};
use crate::base::Limits;
use crate::geometry::Meaning;
use crate::io::archive::source::SourceFile;
use crate::io::compression::Frame;
use crate::io::image::{Image, picture_axes};
use crate::volume::{Layout, Number};
use crate::{AnyArray, Error, Result, SampleType};

pub fn read(
    SourceFile { path, bytes, size_on_disk, .. }: SourceFile,
    limits: &Limits,
) -> Result<Image> {
    let is_plausible = |Frame { width, height, channels }| {
        limits.check_expansion(
            (width as u64 * height as u64).saturating_mul(channels as u64),
            bytes.len(),
        )
    };
    let (picture, _) = open(&bytes, is_plausible)?;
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
    let layout = Layout::new(&shape, components.len() > 1, *sample_type)?;
    layout.check(limits)?;
    let mut samples = AnyArray::zeroed(&layout)?;
    with_sample_type!(*sample_type, T => {
        let array: &mut [T] = bytemuck::cast_slice_mut(samples.bytes_mut());
        for (channel, component) in components.iter().enumerate() {
            let slots = array.iter_mut().skip(channel).step_by(components.len());
            slots.zip(component.data()).for_each(|(slot, &sample)| *slot = T::from_real(sample.into()));
        }
    });
    let format =
        Wrapping::of_file(&bytes, &path).unwrap_or(Wrapping::Bare(Part::One)).extensions()[0];
    let mut image = Image::from_file(samples, layout.has_channels(), format);
    image.geometry.meaning = match picture.color_space() {
        ColorSpace::SYCC if first.precision() == 8 => Meaning::Ybr,
        ColorSpace::SYCC | ColorSpace::EYCC | ColorSpace::CMYK => Meaning::OtherColours,
        _ => Meaning::Plain,
    };
    image.geometry.was_lossy = is_irreversible(&bytes);
    if components.last().is_some_and(ImageComponent::is_alpha) {
        image.set_axes(picture_axes(components.len(), true));
    }
    image.notes.differences.insert(
        "JPEG 2000 comes back with the same samples, but coded anew and without its metadata"
            .into(),
    );
    Ok(image.read_from(&path, size_on_disk))
}
