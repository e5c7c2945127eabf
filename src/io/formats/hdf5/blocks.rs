//! Reads a dataset in boxes of whole chunks.

use std::sync::Arc;

use rust_hdf5::format::messages::filter::reverse_filters_masked_bounded;
use rust_hdf5::{Complex64, FillValue, Filter, FilterPipeline, H5Dataset, Hdf5Error};

use super::types::{explain, needs_conversion};
use crate::chunk::filter::{self, FILTER_ID};
use crate::io::annotations::{Kind, Variable};
use crate::io::archive::packing::swap_bytes;
use crate::io::archive::plain::PIECE_BYTES;
use crate::io::tiles::{Budget, Chunks, check_claim, copy_box, strides};
use crate::volume::SampleBuffer;
use crate::{Decoder, Error, Result, SampleType};

/// deflate, shuffle, Fletcher, SZIP, N-bit, scale-offset, bzip2, LZF, Blosc, LZ4, bitshuffle, Zstandard,
/// BitGroom, BitRound and Blosc2.
const FILTERS: [u16; 15] =
    [1, 2, 3, 4, 5, 6, 307, 32_000, 32_001, 32_004, 32_008, 32_015, 32_022, 32_023, 32_026];
/// Shuffle, Fletcher, Blosc, LZ4 and Blosc2.
const QUICK_FILTERS: [u16; 5] = [2, 3, 32_001, 32_004, 32_026];
const OURS: u16 = FILTER_ID as u16;

pub struct Blocks {
    dataset: Arc<H5Dataset>,
    /// That of the dataset, which may be shorter or longer than its variable.
    stored_shape: Vec<usize>,
    pub shape: Vec<usize>,
    pub block: Vec<usize>,
    pub item_bytes: usize,
    kind: SampleType,
    is_converted: bool,
    is_big_endian: bool,
    /// Little-endian.
    fill: Vec<u8>,
    /// The pipeline, if ours is in it.
    filters: Vec<Filter>,
    decoder: Decoder,
}

impl Blocks {
    /// `shape` has a side for each of the dataset's.
    pub fn new(
        dataset: &Arc<H5Dataset>,
        shape: &[usize],
        kind: &Kind,
        stored_bytes: u64,
        budget: &Budget,
    ) -> Result<Self> {
        let (stored, mut filters) =
            (dataset.datatype().map_err(explain)?, dataset.filters().map_err(explain)?);
        if let Some(Filter { id, name, .. }) =
            filters.iter().find(|own| own.id != OURS && !FILTERS.contains(&own.id))
        {
            let name = name.as_ref().map_or(String::new(), |name| {
                format!(" ({})", name.split([';', ',']).next().unwrap_or(name))
            });
            return Err(Error::Unsupported(format!(
                "the HDF5 filter {id}{name}; h5repack -f NONE IN OUT.h5 removes it"
            )));
        }
        if !filters.iter().any(|own| own.id == OURS) {
            filters.clear();
        }
        let sides = |sides: Vec<u64>| Vec::from_iter(sides.into_iter().map(|side| side as usize));
        let (stored_shape, item_bytes) =
            (sides(dataset.shape().map_err(explain)?), dataset.element_size());
        let mut block = dataset.chunk_dims().map_or(vec![1; shape.len()], sides);
        if block.len() != shape.len() || stored_shape.len() != shape.len() || block.contains(&0) {
            return Err(Error::damaged("its chunks do not suit its shape"));
        }
        check_claim([&block, &block], item_bytes, stored_bytes, &budget.limits)?;
        if filters.is_empty() {
            block = widened(block, shape, item_bytes);
        }
        check_claim([shape, &block], item_bytes, stored_bytes, &budget.limits)?;
        let (is_big_endian, kind) = (
            stored.contains_byte_order(rust_hdf5::ByteOrder::BigEndian),
            kind.stored_type().unwrap_or(SampleType::U8),
        );
        let fill = fill_value(dataset, kind).unwrap_or_else(|| vec![0; item_bytes]);
        let (is_converted, decoder) = (needs_conversion(&stored), Decoder::new().threads(1));
        Ok(Self {
            dataset: dataset.clone(),
            stored_shape,
            shape: shape.into(),
            block,
            item_bytes,
            kind,
            is_converted,
            is_big_endian,
            fill,
            filters,
            decoder,
        })
    }

    pub fn of(
        dataset: &Arc<H5Dataset>,
        variable: &Variable,
        stored_bytes: u64,
        budget: &Budget,
    ) -> Result<Self> {
        let shape = Vec::from_iter(variable.own_dimensions().iter().map(|own| own.length));
        Self::new(dataset, &shape, &variable.kind, stored_bytes, budget)
    }

    fn fill<'a>(&self, out: &'a mut SampleBuffer, sides: &[usize]) -> &'a mut [u8] {
        let bytes = out.resize(SampleType::U8, sides.iter().product::<usize>() * self.item_bytes);
        bytes.chunks_exact_mut(self.item_bytes).for_each(|item| item.copy_from_slice(&self.fill));
        bytes
    }

    fn read_box(
        &self,
        starts: &[usize],
        extent: &[usize],
        out: &mut SampleBuffer,
    ) -> rust_hdf5::Result<()> {
        let out = out.resize(SampleType::U8, extent.iter().product::<usize>() * self.item_bytes);
        let [starts, counts] =
            [starts, extent].map(|own| Vec::from_iter(own.iter().map(|&own| own as u64)));
        // A single value has no axes to take a slice along.
        let (dataset, is_scalar) = (&self.dataset, starts.is_empty());
        macro_rules! converted {
            ($($kind:ident $type:ty),*) => {
                match self.kind {
                    $(SampleType::$kind if self.is_converted => {
                        let samples = match is_scalar {
                            true => dataset.read_numeric_as::<$type>()?,
                            false => dataset.read_numeric_slice_as(&starts, &counts)?,
                        };
                        return copy_all(bytemuck::cast_slice(&samples), out);
                    })*
                    _ => {}
                }
            };
        }
        converted!(U8 u8, I8 i8, U16 u16, I16 i16, U32 u32, I32 i32, U64 u64, I64 i64, F32 f32, F64 f64);
        match self.item_bytes {
            _ if is_scalar => copy_all(&dataset.read_raw_bytes()?, out)
                .map(|()| swap_bytes(out, if self.is_big_endian { self.kind.size() } else { 1 })),
            1 => dataset.read_slice_into::<u8>(out, &starts, &counts),
            2 => dataset.read_slice_into::<u16>(bytemuck::cast_slice_mut(out), &starts, &counts),
            4 => dataset.read_slice_into::<u32>(bytemuck::cast_slice_mut(out), &starts, &counts),
            8 => dataset.read_slice_into::<u64>(bytemuck::cast_slice_mut(out), &starts, &counts),
            _ => {
                let numbers = dataset.read_slice::<Complex64>(&starts, &counts)?;
                let pairs = bytemuck::cast_slice_mut::<_, [f64; 2]>(out).iter_mut();
                pairs.zip(numbers).for_each(|(pair, number)| *pair = [number.re, number.im]);
                Ok(())
            }
        }
    }

    /// The library does not know our filter, and so the pipeline is undone here.
    fn read_ours(&self, position: &[usize], out: &mut SampleBuffer) -> Result<()> {
        let size = self.block.iter().product::<usize>() * self.item_bytes;
        let (mut bytes, mask) = match self
            .dataset
            .read_chunk_raw_at(&Vec::from_iter(position.iter().map(|&own| own as u64)))
        {
            Err(error) if error.to_string().contains("has not been written") => {
                self.fill(out, &self.block);
                return Ok(());
            }
            read => read.map_err(explain)?,
        };
        for (_, own) in self
            .filters
            .iter()
            .enumerate()
            .rev()
            .filter(|own| mask.checked_shr(own.0 as u32).unwrap_or(0) & 1 == 0)
        {
            let mut plain = Vec::new();
            if own.id == OURS {
                let decoder =
                    self.decoder.clone().limit(crate::Limit::DecodedBytes, 8 * size as u64 + 4096);
                let (plain, most) = (&mut plain, 2 * size + 4096);
                filter::decode(&bytes, &own.cd_values, &decoder, move |length| {
                    plain.resize(if length <= most { length } else { return Err(wrong_size()) }, 0);
                    Ok(plain)
                })?;
            } else {
                let pipeline = FilterPipeline { filters: vec![own.clone()] };
                plain = reverse_filters_masked_bounded(&pipeline, &bytes, 0, 2 * size + 4096)
                    .map_err(|error| explain(error.into()))?;
            }
            bytes = plain;
        }
        if bytes.len() != size || self.is_converted {
            return Err(wrong_size());
        }
        swap_bytes(&mut bytes, if self.is_big_endian { self.kind.size() } else { 1 });
        out.resize(SampleType::U8, size).copy_from_slice(&bytes);
        Ok(())
    }
}

fn copy_all(read: &[u8], out: &mut [u8]) -> rust_hdf5::Result<()> {
    let why = || Hdf5Error::TypeMismatch("the samples do not fill their dataset".into());
    (read.len() == out.len()).then(|| out.copy_from_slice(read)).ok_or_else(why)
}

fn wrong_size() -> Error {
    Error::damaged("a chunk does not have the type and shape of its dataset's")
}

/// Little-endian, if the dataset has one of its own.
pub fn fill_value(dataset: &H5Dataset, kind: SampleType) -> Option<Vec<u8>> {
    let FillValue::UserDefined(mut bytes) = dataset.fill_value().ok()? else { return None };
    if dataset.datatype().ok()?.contains_byte_order(rust_hdf5::ByteOrder::BigEndian) {
        swap_bytes(&mut bytes, kind.size());
    }
    (bytes.len() == dataset.element_size()).then_some(bytes)
}

/// Small chunks are read several at once, along the fastest axes first.
pub fn widened(mut block: Vec<usize>, shape: &[usize], item_bytes: usize) -> Vec<usize> {
    for axis in (0..shape.len()).rev() {
        let factor = (2 * PIECE_BYTES / (block.iter().product::<usize>() * item_bytes)).max(1);
        let count = shape[axis].div_ceil(block[axis]).max(1);
        block[axis] *= count.div_ceil(count.div_ceil(factor));
        if factor < count {
            break;
        }
    }
    block
}

impl Chunks for Blocks {
    fn are_costly(&self) -> bool {
        self.dataset
            .filters()
            .is_ok_and(|own| own.iter().any(|own| !QUICK_FILTERS.contains(&own.id)))
    }

    fn read(&self, position: &[usize], out: &mut SampleBuffer) -> Result<Vec<usize>> {
        let starts = Vec::from_iter(position.iter().zip(&self.block).map(|(at, side)| at * side));
        let within = |shape: &[usize]| {
            Vec::from_iter(
                (0..shape.len())
                    .map(|axis| shape[axis].saturating_sub(starts[axis]).min(self.block[axis])),
            )
        };
        let wanted = within(&self.shape);
        let found = Vec::from_iter(
            within(&self.stored_shape).iter().zip(&wanted).map(|(one, other)| *one.min(other)),
        );
        let mut found_strides = strides(&found, self.item_bytes);
        match self.filters.is_empty() {
            _ if found.contains(&0) => {}
            true => self.read_box(&starts, &found, out).map_err(explain)?,
            false => {
                self.read_ours(position, out)?;
                found_strides = strides(&self.block, self.item_bytes);
            }
        }
        if found == wanted {
            return Ok(found_strides);
        }
        let (part, wanted_strides) = (std::mem::take(out), strides(&wanted, self.item_bytes));
        let whole = self.fill(out, &wanted);
        if !found.contains(&0) {
            copy_box(
                (part.as_slice().bytes(), &found_strides),
                (whole, &wanted_strides),
                &found,
                self.item_bytes,
            );
        }
        Ok(wanted_strides)
    }
}
