//! NIfTI files for samples that came from elsewhere, or from NIfTI's other form.

use std::io::Write;

use super::axes::{Dimensions, FOURTH_UNITS};
use super::header::{
    BITPIX, DATA_TYPES, DATATYPE, DIM, Header, INTENT, INTENT_PARAMETERS, MOST_AXES, PIXDIM,
    TIME_OFFSET, UNITS,
};
use super::{names, space};
use crate::geometry::units::seconds;
use crate::io::Image;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::{Axis, Error, Result};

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
    image.layout()?;
    let (order, bytes) = arrangement(image);
    plain::write_permuted(image.samples(), &order, bytes, out)
}

/// Whether [`write_samples`] leaves the samples as they are.
pub fn is_raster(image: &Image) -> Result<bool> {
    let (order, bytes) = arrangement(image);
    Ok(bytes == ByteOrder::Little && plain::is_raster(image.shape(), &order))
}

/// The order of the axes in the file, and that of the bytes.
fn arrangement(image: &Image) -> (Vec<usize>, ByteOrder) {
    match kept_header(image) {
        Some((header, _)) => ((0..image.shape().len()).collect(), header.order),
        None => (Dimensions::of(image).order(), ByteOrder::Little),
    }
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

fn new_header(image: &Image) -> Result<Header> {
    let (layout, dimensions) = (image.layout()?, Dimensions::of(image));
    let channels = if dimensions.has_typed_channels { layout.extent()[4] } else { 1 };
    let sides = dimensions.axes.iter().map(|axis| axis.map_or(1, |axis| layout.shape()[axis]));
    let (sample_type, sides) = (layout.sample_type(), Vec::from_iter(sides));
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
    match image.geometry.intent.split_first() {
        Some((&intent, parameters)) => {
            header.set(INTENT, &[intent]);
            header.set(INTENT_PARAMETERS, parameters);
        }
        None => header.set(INTENT, &[if dimensions.has_vectors { VECTOR_INTENT } else { 0.0 }]),
    }
    space::describe(&mut header, &image.geometry);
    dimensions.fourth(image).iter().for_each(|axis| describe_fourth(&mut header, axis));
    if image.ever_lossy() {
        header.describe_as(space::LOSSY);
    }
    Ok(header)
}

/// Times go in seconds, which every reader assumes.
fn describe_fourth(header: &mut Header, axis: &Axis) {
    let unit = axis.unit().unwrap_or(if axis.name == Axis::TIME { "s" } else { "" });
    let (unit, factor) = seconds(unit).map_or((unit, 1.0), |seconds| ("s", seconds));
    let Some((code, _)) = FOURTH_UNITS.iter().find(|own| own.1 == unit) else { return };
    header.set(TIME_OFFSET, &[axis.start * factor]);
    if let Some(step) = axis.step {
        let ([units], mut pixdim) = (header.get(UNITS), header.get::<5>(PIXDIM));
        pixdim[4] = step * factor;
        header.set(PIXDIM, &pixdim);
        header.set(UNITS, &[units + f64::from(*code)]);
    }
}
