//! The classic, 64-bit offset and 64-bit data formats.

use std::sync::Arc;

use netcdf_reader::classic::header::{ClassicHeader, parse_header};
use netcdf_reader::{NcAttrValue, NcAttribute, NcFormat, NcType, NcVariable};

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
use crate::format::container::read_range;
use crate::io::annotations::{Attributes, Dimension, Kind, Value, Variable};
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::archive::run::Run;
use crate::io::formats::catalogue::{Catalogue, Entry, Opening, Store, Stored};
use crate::io::formats::foreign;
use crate::io::formats::hdf5::{NETCDF_EXTENSION, default_fill};
use crate::io::tiles::Budget;
use crate::stream::Source;
use crate::volume::saturating_product;
use crate::{Error, Limit, Result};

pub fn version(bytes: &[u8]) -> Option<NcFormat> {
    match bytes.strip_prefix(b"CDF")?.first()? {
        1 => Some(NcFormat::Classic),
        2 => Some(NcFormat::Offset64),
        5 => Some(NcFormat::Cdf5),
        _ => None,
    }
}

/// Also says whether the number of records was left open. Nothing says how long a header is.
fn header(file: &dyn Source, budget: &Budget) -> Result<(ClassicHeader, bool)> {
    let mut length = 1 << 16;
    loop {
        let bytes = read_range(file, 0..file.size().min(length))?;
        match parse_header(&bytes, version(&bytes).unwrap_or(NcFormat::Classic)) {
            Ok(header) => return Ok((header, header_is_open(&bytes))),
            Err(_) if length < file.size().min(budget.limits.get(Limit::MetadataBytes) / 16) => {
                length *= 16
            }
            Err(netcdf_reader::Error::UnexpectedEof { .. }) => {
                return Err(Error::Truncated("its netCDF header is incomplete".into()));
            }
            Err(error) => return Err(Error::damaged(format!("its netCDF header: {error}"))),
        }
    }
}

fn header_is_open(bytes: &[u8]) -> bool {
    bytes.get(4..8) == Some(&[0xff; 4]) && bytes[3] != 5
}

struct Classic {
    file: Arc<dyn Source>,
    /// The offset of each variable, and whether it has records.
    places: Vec<(u64, bool)>,
    record_bytes: u64,
}

pub fn open(Opening { file, budget, .. }: &Opening<'_>) -> Result<Catalogue> {
    let (header, is_open) = header(&**file, budget)?;
    let mut variables = Vec::from_iter(header.variables.iter().map(variable));
    if variables.iter().any(|own| own.name == "image" && own.attributes.get("signtype").is_some()) {
        return Err(foreign::refusal(
            "MINC 1",
            "mincconvert -2 IN OUT.mnc converts it, and so does nib-convert IN OUT.nii",
        ));
    }
    let has_records =
        |own: &Variable| own.dimensions.first().is_some_and(|first| first.is_unlimited);
    let places = Vec::from_iter(
        header.variables.iter().zip(&variables).map(|own| (own.0.data_offset, has_records(own.1))),
    );
    let slabs = Vec::from_iter(variables.iter().filter(|own| has_records(own)).map(slab_bytes));
    // A lone variable's records are not padded.
    let padded = |sum: u64, &bytes: &u64| sum.saturating_add(bytes.saturating_add(3) / 4 * 4);
    let record_bytes = if let [only] = *slabs { only } else { slabs.iter().fold(0, padded) };
    if let Some(first) =
        places.iter().filter(|own| own.1).map(|own| own.0).min().filter(|_| is_open)
    {
        let records = file.size().saturating_sub(first) / record_bytes.max(1);
        variables
            .iter_mut()
            .filter(|own| has_records(own))
            .for_each(|own| own.dimensions[0].length = records as usize);
    }
    let entry = |own: Variable| Entry { unwritten: default_fill(&own.kind), ..own.into() };
    let store = Classic { file: file.clone(), places, record_bytes };
    Ok(Catalogue {
        groups: vec![(String::new(), attributes(&header.global_attributes))],
        is_restorable: true,
        ..Catalogue::new(NETCDF_EXTENSION, variables.into_iter().map(entry).collect(), store)
    })
}

/// Those of one record.
fn slab_bytes(variable: &Variable) -> u64 {
    let size = variable.kind.stored_type().map_or(1, SampleType::size);
    (saturating_product(&variable.shape()[1..]) as u64).saturating_mul(size as u64)
}

fn variable(own: &NcVariable) -> Variable {
    let types = [
        (NcType::Byte, I8),
        (NcType::Short, I16),
        (NcType::Int, I32),
        (NcType::Int64, I64),
        (NcType::Float, F32),
        (NcType::Double, F64),
        (NcType::UByte, U8),
        (NcType::UShort, U16),
        (NcType::UInt, U32),
        (NcType::UInt64, U64),
    ];
    let dimensions = own.dimensions.iter().map(|own| Dimension {
        is_unlimited: own.is_unlimited,
        ..Dimension::new(&own.name, own.size as usize)
    });
    Variable {
        name: own.name.clone(),
        dimensions: dimensions.collect(),
        kind: types
            .iter()
            .find(|known| known.0 == own.dtype)
            .map_or(Kind::Characters, |known| Kind::Numbers(known.1)),
        attributes: attributes(&own.attributes),
    }
}

fn attributes(all: &[NcAttribute]) -> Attributes {
    fn numbers<T: crate::Sample>(numbers: &[T]) -> Value {
        Value::Numbers(T::TYPE, bytemuck::cast_slice(numbers).into())
    }
    let attribute = |own: &NcAttribute| {
        let value = match &own.value {
            NcAttrValue::Chars(text) => Value::Text(text.replace('\0', "")),
            NcAttrValue::Bytes(own) => numbers(own),
            NcAttrValue::Shorts(own) => numbers(own),
            NcAttrValue::Ints(own) => numbers(own),
            NcAttrValue::Int64s(own) => numbers(own),
            NcAttrValue::Floats(own) => numbers(own),
            NcAttrValue::Doubles(own) => numbers(own),
            NcAttrValue::UBytes(own) => numbers(own),
            NcAttrValue::UShorts(own) => numbers(own),
            NcAttrValue::UInts(own) => numbers(own),
            NcAttrValue::UInt64s(own) => numbers(own),
            _ => return None,
        };
        Some((own.name.clone(), value))
    };
    Attributes(all.iter().filter_map(attribute).collect())
}

impl Store for Classic {
    fn samples(&self, number: usize, variable: &Variable, _: &Budget) -> Result<Stored> {
        let ((offset, has_records), kind) =
            (self.places[number], variable.kind.stored_type().unwrap_or(U8));
        let is_interleaved = has_records && slab_bytes(variable) != self.record_bytes;
        let count = if is_interleaved { variable.dimensions[0].length } else { 1 };
        let each = variable.count() / count;
        let needed = self
            .record_bytes
            .saturating_mul(count as u64 - 1)
            .saturating_add(variable.raw_bytes() / count as u64);
        let found = self.file.size().saturating_sub(offset);
        if needed > found {
            return Err(plain::too_short(needed, found as usize));
        }
        let run = |record: usize| {
            let run =
                Run { first: record * each, ..Run::plain(vec![(each, 1)], kind, ByteOrder::Big) };
            (offset as usize + record * self.record_bytes as usize, run)
        };
        Ok(Stored::Runs(self.file.clone(), (0..count).map(run).collect()))
    }
}
