//! NumPy's .npy files.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::description::{Description, Evidence, Feature, Headed, Holds, Reading, Writing};
use crate::geometry::{Geometry, Meaning};
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::archive::plain;
use crate::io::archive::run::{Run, axes_of};
use crate::io::archive::source::SourceFile;
use crate::io::image::{Contents, Image};
use crate::volume::Layout;
use crate::{Error, Result, SampleType};

pub const NPY: Description = Description {
    reading: Some(Reading {
        locate: |_, beginning| Ok(read(beginning).ok()),
        ..Reading::new(
            |bytes| bytes.starts_with(b"\x93NUMPY").then_some(Evidence::Signature),
            |file, limits| read(file)?.into_image(limits),
        )
    }),
    features: &[Feature::Complex],
    ..Description::new(
        ".npy",
        &["npy"],
        Writing::Attached(Headed::raster(|image, _| Ok(header_for(image)))),
        Holds::BareSamples,
    )
};

fn read(mut file: SourceFile) -> Result<Contents> {
    check_header(&file.bytes)?;
    let mut rest = file.bytes.as_slice();
    let header = NpyHeader::from_reader(&mut rest)
        .map_err(|error| Error::damaged(format!(".npy header: {error}")))?;
    let unsupported = || Error::Unsupported(format!("NumPy data type {}", header.dtype().descr()));
    let DType::Plain(kind) = header.dtype() else { return Err(unsupported()) };
    let (is_complex, size) = (kind.type_char() == TypeChar::Complex, kind.size_field() as usize);
    let sample_type = match kind.type_char() {
        TypeChar::Bool | TypeChar::Uint => plain::sample_type('u', size),
        TypeChar::Int => plain::sample_type('i', size),
        TypeChar::Float => plain::sample_type('f', size.max(4)),
        TypeChar::Complex => plain::sample_type('f', size / 2),
        _ => None,
    };
    let sample_type = sample_type.ok_or_else(unsupported)?;
    let order =
        if kind.endianness() == Endianness::Big { ByteOrder::Big } else { ByteOrder::Little };

    let mut shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
    shape.extend(shape.is_empty().then_some(1));
    let dimensions = shape.len();
    shape.extend(is_complex.then_some(2));
    let layout = Layout::new(&shape, is_complex || Layout::suggests_channels(&shape), sample_type)?;
    let mut axes = axes_of(&shape);
    if header.order() == Order::Fortran {
        axes[..dimensions].reverse();
    }
    let mut run = Run::plain(axes, sample_type, order);
    if (sample_type, size) == (SampleType::F32, 2) {
        run.packing = Packing::plain(SampleType::U16, order);
    }
    file.runs.push((file.bytes.len() - rest.len(), run));
    let meaning = if is_complex { Meaning::Complex } else { Meaning::Plain };
    let geometry = Geometry { meaning, ..Geometry::default() };
    Ok(Contents { geometry, ..Contents::new(NPY.extensions[0], layout, vec![file]) })
}

/// npyz allocates whatever length the header claims, takes exponential time on nested brackets,
/// and multiplies the sides unchecked.
fn check_header(bytes: &[u8]) -> Result<()> {
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes.get(8..start).map(|field| ByteOrder::Little.number(field) as usize);
    let text = length.and_then(|length| bytes[start..].get(..length));
    let text = text.ok_or_else(|| Error::Truncated("its .npy header is incomplete".into()))?;
    if text.iter().filter(|byte| b"([{".contains(byte)).count() > 6 {
        return Err(Error::Unsupported("NumPy arrays of records".into()));
    }
    let text = String::from_utf8_lossy(text);
    let numbers =
        text.split(|letter: char| !letter.is_ascii_digit()).filter(|digits| !digits.is_empty());
    if numbers
        .filter_map(|digits| digits.parse::<f64>().ok())
        .map(|side| side.max(1.0))
        .product::<f64>()
        > 1e18
    {
        return Err(Error::InvalidShape("the .npy header's shape is too large to address".into()));
    }
    Ok(())
}

fn header_for(image: &Image) -> Vec<u8> {
    const PREFIX: &[u8] = b"\x93NUMPY\x01\x00";
    let sample_type = image.samples().sample_type();
    let (kind, size, shape) = match image.shape() {
        [shape @ .., 2]
            if image.geometry.meaning == Meaning::Complex
                && sample_type.is_float()
                && sample_type.size() > 2 =>
        {
            ('c', 2 * sample_type.size(), shape)
        }
        shape => (plain::kind_of(sample_type), sample_type.size(), shape),
    };
    let order = if size == 1 { '|' } else { '<' };
    let shape: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let text =
        format!("{{'descr': '{order}{kind}{size}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The samples start on a multiple of 64 bytes, after a line end.
    let length = (PREFIX.len() + 2 + text.len() + 1).next_multiple_of(64) - PREFIX.len() - 2;
    [PREFIX, &(length as u16).to_le_bytes(), format!("{text:<0$}\n", length - 1).as_bytes()]
        .concat()
}
