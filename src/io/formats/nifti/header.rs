//! The fields of NIfTI-1, NIfTI-2 and Analyze headers.

use nifti::NiftiType;

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::volume::Layout;
use crate::{Error, Result};

/// A field's offset and type in NIfTI-1, and in NIfTI-2.
pub struct Field([(usize, SampleType); 2]);

pub const DIM: Field = Field([(40, I16), (16, I64)]);
pub const INTENT: Field = Field([(68, I16), (504, I32)]);
pub const INTENT_PARAMETERS: Field = Field([(56, F32), (80, F64)]);
pub const DATATYPE: Field = Field([(70, I16), (12, I16)]);
pub const BITPIX: Field = Field([(72, I16), (14, I16)]);
pub const PIXDIM: Field = Field([(76, F32), (104, F64)]);
pub const VOX_OFFSET: Field = Field([(108, F32), (168, I64)]);
/// The slope, then the intercept.
pub const SCALE: Field = Field([(112, F32), (176, F64)]);
pub const UNITS: Field = Field([(123, U8), (500, I32)]);
pub const TIME_OFFSET: Field = Field([(136, F32), (216, F64)]);
/// The codes of the qform and the sform.
pub const FORM_CODES: Field = Field([(252, I16), (344, I32)]);
/// b, c and d, then the offset.
pub const QUATERNION: Field = Field([(256, F32), (352, F64)]);
pub const SROWS: Field = Field([(280, F32), (400, F64)]);

const SIZES: [usize; 2] = [348, 540];
const MAGIC_OFFSETS: [usize; 2] = [344, 4];
const DESCRIPTION_OFFSETS: [usize; 2] = [148, 240];
pub const MOST_AXES: usize = 7;

/// Each data type, with its sample type and channels.
pub const DATA_TYPES: [(NiftiType, SampleType, usize); 14] = [
    (NiftiType::Uint8, U8, 1),
    (NiftiType::Int8, I8, 1),
    (NiftiType::Uint16, U16, 1),
    (NiftiType::Int16, I16, 1),
    (NiftiType::Uint32, U32, 1),
    (NiftiType::Int32, I32, 1),
    (NiftiType::Uint64, U64, 1),
    (NiftiType::Int64, I64, 1),
    (NiftiType::Float32, F32, 1),
    (NiftiType::Float64, F64, 1),
    (NiftiType::Complex64, F32, 2),
    (NiftiType::Complex128, F64, 2),
    (NiftiType::Rgb24, U8, 3),
    (NiftiType::Rgba32, U8, 4),
];

pub struct Header {
    pub bytes: Vec<u8>,
    pub order: ByteOrder,
    /// 0 for NIfTI-1 and Analyze, 1 for NIfTI-2.
    layout: usize,
}

fn identify(bytes: &[u8]) -> Option<(ByteOrder, usize)> {
    [ByteOrder::Little, ByteOrder::Big].into_iter().find_map(|order| {
        let size = order.number(bytes.get(..4)?) as usize;
        Some((order, SIZES.iter().position(|&known| known == size)?))
    })
}

pub fn is_header(bytes: &[u8]) -> bool {
    identify(bytes).is_some()
}

impl Header {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let (order, layout) = identify(bytes).ok_or_else(|| Error::damaged("no NIfTI header"))?;
        let own = bytes.get(..SIZES[layout]);
        let own = own.ok_or_else(|| Error::Truncated("its NIfTI header is incomplete".into()))?;
        Ok(Self { bytes: own.to_vec(), order, layout })
    }

    pub fn blank(is_version_2: bool) -> Self {
        let layout = usize::from(is_version_2);
        let mut bytes = ByteOrder::Little.bytes(SIZES[layout] as u64, 4);
        bytes.resize(SIZES[layout], 0);
        Self { bytes, order: ByteOrder::Little, layout }
    }

    pub fn get<const N: usize>(&self, field: Field) -> [f64; N] {
        let (offset, kind) = field.0[self.layout];
        std::array::from_fn(|index| {
            let bits =
                self.order.number(&self.bytes[offset + index * kind.size()..][..kind.size()]);
            plain::value(&bits.to_le_bytes()[..kind.size()], kind)
        })
    }

    pub fn set(&mut self, field: Field, values: &[f64]) {
        let (offset, kind) = field.0[self.layout];
        for (&value, slot) in values.iter().zip(self.bytes[offset..].chunks_mut(kind.size())) {
            let bits = match kind {
                F32 => (value as f32).to_bits().into(),
                F64 => value.to_bits(),
                _ => value as i64 as u64,
            };
            slot.copy_from_slice(&self.order.bytes(bits, kind.size()));
        }
    }

    pub fn is_described_as(&self, text: &str) -> bool {
        self.bytes[DESCRIPTION_OFFSETS[self.layout]..].starts_with(text.as_bytes())
    }

    /// There is room for 79 bytes.
    pub fn describe_as(&mut self, text: &str) {
        self.bytes[DESCRIPTION_OFFSETS[self.layout]..][..text.len()]
            .copy_from_slice(text.as_bytes());
    }

    fn magic(&self) -> &[u8] {
        &self.bytes[MAGIC_OFFSETS[self.layout]..][..4]
    }

    pub fn is_analyze(&self) -> bool {
        !matches!(self.magic(), [b'n', b'+' | b'i', b'1' | b'2', 0])
    }

    pub fn is_pair(&self) -> bool {
        self.is_analyze() || self.magic()[1] == b'i'
    }

    /// Says where the samples are: in another file, or at `offset` in this one.
    pub fn set_place(&mut self, offset: Option<usize>) {
        let kind = if offset.is_some() { b'+' } else { b'i' };
        let magic = [b'n', kind, b'1' + self.layout as u8, 0, b'\r', b'\n', 0x1a, b'\n'];
        let magic = &magic[..4 << self.layout];
        self.bytes[MAGIC_OFFSETS[self.layout]..][..magic.len()].copy_from_slice(magic);
        self.set(VOX_OFFSET, &[offset.unwrap_or(0) as f64]);
    }

    pub fn sample_offset(&self) -> usize {
        // Four bytes after the header say whether extensions follow.
        let least = if self.is_pair() { 0 } else { self.bytes.len() + 4 };
        (self.get::<1>(VOX_OFFSET)[0] as usize).max(least)
    }

    pub fn sample_layout(&self) -> Result<Layout> {
        let code = self.get::<1>(DATATYPE)[0] as i16;
        let Some(&(_, sample_type, channels)) =
            DATA_TYPES.iter().find(|entry| entry.0 as i16 == code)
        else {
            let name = match code {
                1 => "binary",
                1536 => "float128",
                2048 => "complex256",
                _ => "unknown",
            };
            return Err(Error::Unsupported(format!("NIfTI data type {code} ({name})")));
        };
        let [count, sides @ ..] = self.get::<8>(DIM);
        let sides = sides
            .get(..count as usize)
            .filter(|sides| !sides.is_empty() && sides.iter().all(|&side| side >= 1.0));
        let sides = sides.ok_or_else(|| {
            Error::damaged(format!("NIfTI header: dim is {:?}", self.get::<8>(DIM)))
        })?;
        let mut shape: Vec<usize> = sides.iter().rev().map(|&side| side as usize).collect();
        shape.extend((channels > 1).then_some(channels));
        Layout::new(&shape, channels > 1, sample_type)
    }
}
