//! NIfTI files for samples that came from elsewhere, or from NIfTI's other form.

use std::io::Write;

use super::header::{BITPIX, DATA_TYPES, DATATYPE, DIM, Header, INTENT, MOST_AXES};
use super::{names, space};
use crate::io::Image;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::archive::run::{Run, axes_of};
use crate::io::image::geometry::Meaning;
use crate::{Error, Result, SampleType};

const VECTOR_INTENT: f64 = 1007.0;

/// All that comes before the samples.
pub fn header_for(image: &Image, is_pair: bool) -> Result<Vec<u8>> {
    let (mut header, mut extensions) = match kept_header(image) {
        Some((header, extensions)) => (header, extensions.to_vec()),
        None => (new_header(image)?, Vec::new()),
    };
    let offset = (header.bytes.len() + extensions.len().max(4)).next_multiple_of(16);
    extensions.resize(offset - header.bytes.len(), 0);
    header.set_place((!is_pair).then_some(offset));
    Ok([header.bytes, extensions].concat())
}

pub fn write_samples(image: &Image, out: &mut dyn Write) -> Result<()> {
    let sample_type = image.samples().sample_type();
    let order = kept_header(image).map_or(ByteOrder::Little, |kept| kept.0.order);
    let mut axes = axes_of(image.samples().shape());
    if is_vector(image)? {
        axes.rotate_right(1);
    }
    Run::plain(axes, sample_type, order)
        .render(plain::bytes(image.samples()), sample_type, |row| Ok(out.write_all(row)?))
}

/// Whether [`write_samples`] leaves the samples as they are.
pub fn is_raster(image: &Image) -> Result<bool> {
    Ok(!is_vector(image)?
        && kept_header(image).is_none_or(|kept| kept.0.order == ByteOrder::Little))
}

/// The source's header and extensions, which serve both the single file and the pair.
fn kept_header(image: &Image) -> Option<(Header, &[u8])> {
    let is_nifti = matches!(image.format.as_deref()?, names::SINGLE | names::GZIPPED | names::PAIR);
    let head = image.original.as_ref().filter(|_| is_nifti)?.files.first()?.head();
    let header = Header::parse(head).ok().filter(|header| !header.is_analyze())?;
    let (fits, extensions) =
        (header.sample_layout().ok()? == image.layout().ok()?, &head[header.bytes.len()..]);
    fits.then_some((header, extensions))
}

/// Whether the channels go on the fifth axis, as they are neither colours nor complex.
fn is_vector(image: &Image) -> Result<bool> {
    Ok(match (image.samples().sample_type(), image.layout()?.extent()[4]) {
        (_, 1) | (SampleType::U8, 3 | 4) => false,
        (kind, 2) if kind.is_float() => image.geometry.meaning != Meaning::Complex,
        _ => true,
    })
}

fn new_header(image: &Image) -> Result<Header> {
    let (layout, is_vector) = (image.layout()?, is_vector(image)?);
    let (sample_type, mut channels) = (layout.sample_type(), layout.extent()[4]);
    let spatial = layout.shape().len() - usize::from(layout.has_channels());
    let mut sides: Vec<usize> = layout.shape()[..spatial].iter().rev().copied().collect();
    if is_vector {
        sides.resize(sides.len().max(4), 1);
        sides.push(std::mem::replace(&mut channels, 1));
    }
    let data_type = DATA_TYPES.iter().find(|entry| (entry.1, entry.2) == (sample_type, channels));
    let Some(&(data_type, ..)) = data_type.filter(|_| sides.len() <= MOST_AXES) else {
        let shape = layout.shape();
        return Err(Error::Unsupported(format!(
            "NIfTI cannot hold {shape:?} of {sample_type}; write .npy"
        )));
    };
    let mut header = Header::blank(sides.iter().any(|&side| side > i16::MAX as usize));
    let mut dim = [1.0; 8];
    dim[0] = sides.len() as f64;
    dim[1..].iter_mut().zip(&sides).for_each(|(slot, &side)| *slot = side as f64);
    header.set(DIM, &dim);
    header.set(DATATYPE, &[(data_type as i16).into()]);
    header.set(BITPIX, &[(8 * sample_type.size() * channels) as f64]);
    header.set(INTENT, &[if is_vector { VECTOR_INTENT } else { 0.0 }]);
    space::describe(&mut header, &image.geometry);
    Ok(header)
}
