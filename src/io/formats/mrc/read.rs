//! Finds the samples of a file.

use mrc::{FileEndian, Header};

use super::cell;
use crate::SampleType::{F16, F32, I8, I16, U8, U16};
use crate::geometry::Meaning;
use crate::io::archive::packing::{ByteOrder, Packing};
use crate::io::archive::plain;
use crate::io::archive::run::Run;
use crate::io::archive::source::SourceFile;
use crate::io::formats::description::Evidence;
use crate::io::image::Contents;
use crate::volume::Layout;
use crate::{Axis, Error, Result, SampleType};

pub const EXTENSION: &str = "mrc";
pub const HEADER_BYTES: usize = 1024;
pub const LOSSY: &str = "lossy compression";
/// The space groups from here on are stacks of volumes.
pub const VOLUME_STACK: i32 = 401;
const HALF_BYTES: i32 = 101;
/// Each with its type and its channels.
pub const MODES: [(i32, SampleType, usize); 9] = [
    (0, I8, 1),
    (1, I16, 1),
    (2, F32, 1),
    (3, I16, 2),
    (4, F32, 2),
    (6, U16, 1),
    (12, F16, 1),
    (16, U8, 3),
    (HALF_BYTES, U8, 1),
];

fn has_signature(bytes: &[u8]) -> bool {
    matches!(bytes.get(208..212), Some(b"MAP " | b"MAP\0"))
}

/// Old files have no machine stamp, or a wrong one. In the wrong order, small numbers are huge.
fn header(bytes: &[u8]) -> Option<Header> {
    let mut bytes = *bytes.first_chunk::<HEADER_BYTES>()?;
    let each = [FileEndian::LittleEndian, FileEndian::BigEndian].map(|order| {
        bytes[212..216].copy_from_slice(&order.to_machst());
        Header::decode_from_bytes(&bytes)
    });
    let size = |own: &Header| {
        let numbers = [own.nx, own.ny, own.nz, own.mode, own.mapc, own.mapr, own.maps];
        numbers.iter().map(|&number| u64::from(number as u32)).sum::<u64>()
    };
    each.into_iter().min_by_key(size)
}

pub fn recognise(bytes: &[u8]) -> Option<Evidence> {
    let is_sound = header(bytes).is_some_and(|own| {
        [own.nx, own.ny, own.nz].iter().all(|&side| side > 0)
            && MODES.iter().any(|mode| mode.0 == own.mode)
            && cell::mapping(&own).is_some()
    });
    match (has_signature(bytes), is_sound) {
        // A width of 348 or 540 is how NIfTI begins.
        (true, true) => Some(Evidence::Overriding),
        (false, false) => None,
        _ => Some(Evidence::Plausible),
    }
}

pub fn read(mut file: SourceFile) -> Result<Contents> {
    let header = header(&file.bytes)
        .ok_or_else(|| Error::Truncated("its MRC header is incomplete".into()))?;
    let mode = MODES.iter().find(|own| own.0 == header.mode);
    let &(_, kind, channels) =
        mode.ok_or_else(|| Error::Unsupported(format!("MRC mode {}", header.mode)))?;
    let order = if header.detect_endian() == FileEndian::BigEndian {
        ByteOrder::Big
    } else {
        ByteOrder::Little
    };
    let kind = if kind == I8 && has_unsigned_bytes(&file.bytes, order) { U8 } else { kind };
    let sizes = [header.nx, header.ny, header.nz, header.nsymbt].map(usize::try_from);
    let [Ok(width), Ok(height), Ok(sections), Ok(extended)] = sizes else {
        return Err(Error::damaged("its MRC header has a negative size"));
    };
    let mut axes = match (header.ispg, header.mz.max(0) as usize) {
        (VOLUME_STACK..=630, depth) if sections.is_multiple_of(depth) && depth > 0 => {
            vec![(Axis::LIST, sections / depth), (Axis::Z, depth)]
        }
        (0, _) if sections == 1 => Vec::new(),
        // Many volumes have the space group of a stack, but their cell is as deep as they are.
        (0, 1) => vec![(Axis::LIST, sections)],
        _ => vec![(Axis::Z, sections)],
    };
    axes.extend([(Axis::Y, height), (Axis::X, width)]);
    axes.extend(
        (channels > 1)
            .then_some((if channels == 3 { Axis::COLOUR } else { Axis::CHANNEL }, channels)),
    );
    let (axes, shape): (Vec<_>, Vec<_>) =
        axes.into_iter().map(|own| (Axis::named(own.0), own.1)).unzip();
    let layout = Layout::of_axes(&shape, &axes, kind)?;
    let mut run = plain::whole_run(&layout, order);
    if header.mode == HALF_BYTES {
        let packing = Packing { bits: 4, used_bits: 4, swaps_nibbles: true, ..run.packing };
        run = Run { rows: vec![(sections * height, width)], row: vec![(width, 1)], packing, ..run };
    }
    let mut geometry = cell::geometry(&header, has_signature(&file.bytes), layout.spatial_axes());
    geometry.meaning = if channels == 2 { Meaning::Complex } else { Meaning::Plain };
    geometry.was_lossy = header.label.chunks(80).any(|label| label.starts_with(LOSSY.as_bytes()));
    file.runs.push((HEADER_BYTES + extended, run));
    Ok(Contents { axes, geometry, ..Contents::new(EXTENSION, layout, vec![file]) })
}

/// IMOD stamps its files, and says in a flag that their bytes are signed.
fn has_unsigned_bytes(header: &[u8], order: ByteOrder) -> bool {
    const IMOD: u64 = 1_146_047_817;
    order.number(&header[152..156]) == IMOD && order.number(&header[156..160]) & 1 == 0
}
