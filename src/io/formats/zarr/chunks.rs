//! Reads chunks, from files of their own or from shards.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::codecs::Codec;
use super::folder::Folder;
use super::metadata::{Array, Coding, Items, Shard, Spelling};
use crate::base::Limits;
use crate::base::memory::zeros;
use crate::format::container::read_range;
use crate::io::annotations::joined;
use crate::io::archive::packing::swap_bytes;
use crate::io::archive::source::naming;
use crate::io::tiles::{Chunks, check_claim, copy_box, places, strides};
use crate::stream::Source;
use crate::volume::{SampleBuffer, saturating_product};
use crate::{Error, Result, SampleType};

/// How many entries of shards' indices are remembered.
const MOST_ENTRIES: usize = 1 << 21;

/// For each chunk of a shard, its offset and its length.
type Index = Vec<[u64; 2]>;

pub struct Reader {
    folder: Folder,
    path: String,
    array: Array,
    indices: Mutex<HashMap<Vec<usize>, Arc<Index>>>,
}

impl Reader {
    /// Checks every size that the array claims against the `stored_bytes` of its store.
    pub fn new(
        folder: &Folder,
        path: &str,
        array: &Array,
        stored_bytes: u64,
        limits: &Limits,
    ) -> Result<Self> {
        let reader = Self {
            folder: folder.clone(),
            path: path.into(),
            array: array.clone(),
            indices: Mutex::default(),
        };
        check_claim([&array.shape, reader.chunk()], array.items.bytes, stored_bytes, limits)?;
        let mut coding = &array.coding;
        while let Some(shard) = &coding.shard {
            limits.check_expansion(
                (saturating_product(&shard.index.shape) as u64).saturating_mul(8),
                stored_bytes as usize,
            )?;
            coding = &shard.inner;
        }
        Ok(reader)
    }

    /// A shard whose chunks can be read one by one.
    fn open_shard(&self) -> Option<&Shard> {
        let coding = &self.array.coding;
        coding.shard.as_deref().filter(|_| coding.codecs.is_empty() && coding.order.is_sorted())
    }

    /// The shape of what is read at once.
    pub fn chunk(&self) -> &[usize] {
        &self.open_shard().map_or(&self.array.coding, |shard| &shard.inner).shape
    }

    /// The stored bytes of a chunk and their coding; `None` if it was never written.
    fn stored(&self, position: &[usize], key: &mut String) -> Result<Option<(Vec<u8>, &Coding)>> {
        let counts = self
            .open_shard()
            .map_or(vec![1; position.len()], |own| own.index.shape[..position.len()].into());
        let outer = Vec::from_iter(position.iter().zip(&counts).map(|(at, count)| at / count));
        *key = self.array.key(&outer);
        let Some(file) = self.folder.file(&joined(&self.path, key))? else { return Ok(None) };
        let Some(shard) = self.open_shard() else {
            return Ok(Some((read_range(&file, 0..file.size())?, &self.array.coding)));
        };
        let indices = || self.indices.lock().unwrap_or_else(PoisonError::into_inner);
        let known = indices().get(&outer).cloned();
        let index = known.map_or_else(|| read_index(&file, shard).map(Arc::new), Ok)?;
        let mut indices = indices();
        if indices.len() * (index.len() + 8) > MOST_ENTRIES {
            indices.clear();
        }
        indices.insert(outer, index.clone());
        drop(indices);
        let number =
            position.iter().zip(&counts).fold(0, |number, (at, count)| number * count + at % count);
        range_of(index[number])
            .map(|range| Ok((read_range(&file, range)?, &shard.inner)))
            .transpose()
    }

    /// The chunk as its codecs leave it, and its strides.
    pub fn decoded(&self, position: &[usize]) -> Result<Option<(Vec<u8>, Vec<usize>)>> {
        let mut key = String::new();
        let decoded = self
            .stored(position, &mut key)
            .and_then(|own| own.map(|own| decode(own.0, own.1, &self.array.items)).transpose());
        decoded.map_err(|error| naming(error, format_args!("the chunk {key}")))
    }
}

fn range_of([offset, length]: [u64; 2]) -> Option<Range<u64>> {
    ([offset, length] != [u64::MAX; 2]).then_some(offset..offset.saturating_add(length))
}

fn read_index(shard_bytes: &dyn Source, shard: &Shard) -> Result<Index> {
    let length =
        (8 * shard.index.shape.iter().product::<usize>() + 4 * shard.index.codecs.len()) as u64;
    let last = shard_bytes
        .size()
        .checked_sub(length)
        .ok_or_else(|| Error::Truncated("it is shorter than its index".into()))?;
    let start = if shard.has_index_first { 0 } else { last };
    let (bytes, _) =
        decode(read_range(shard_bytes, start..start + length)?, &shard.index, &Items::of_index())?;
    Ok(bytemuck::pod_collect_to_vec(&bytes))
}

fn decode(mut bytes: Vec<u8>, coding: &Coding, items: &Items) -> Result<(Vec<u8>, Vec<usize>)> {
    /// No list of labels is longer.
    const MOST_TEXT_BYTES: usize = 16 << 20;
    let (shape, is_sized) = (coding.stored_shape(), items.spelling == Spelling::Sized);
    let (size, stored_strides) =
        (shape.iter().product::<usize>() * items.bytes, strides(&shape, items.bytes));
    let index_bytes =
        coding.shard.as_ref().map_or(0, |own| 64 * own.index.shape.iter().product::<usize>());
    // What one codec hands to another can be larger than the samples.
    let slack = if coding.codecs.len() > 1 || index_bytes > 0 { size + index_bytes } else { 0 };
    let most = if is_sized { MOST_TEXT_BYTES } else { size + slack + 1024 };
    for codec in coding.codecs.iter().rev() {
        bytes = codec.decode(bytes, most)?;
    }
    if let Some(shard) = &coding.shard {
        let (index, mut whole) = (read_index(&bytes, shard)?, zeros(size)?);
        let grid = shard.index.shape[..shape.len()].iter().map(|&count| 0..count).collect();
        for (place, entry) in places(grid).zip(index) {
            let (own, own_strides) = match range_of(entry) {
                Some(range) => decode(read_range(&bytes, range)?, &shard.inner, items)?,
                None => (items.fill.clone(), vec![0; shape.len()]),
            };
            let first: usize = (0..shape.len())
                .map(|axis| place[axis] * shard.inner.shape[axis] * stored_strides[axis])
                .sum();
            copy_box(
                (&own, &own_strides),
                (&mut whole[first..], &stored_strides),
                &shard.inner.shape,
                items.bytes,
            );
        }
        bytes = whole;
    } else if bytes.len() != size && !is_sized {
        return Err(Error::damaged(format!(
            "it has {} bytes, where a chunk has {size}",
            bytes.len()
        )));
    } else if coding.is_big_endian {
        let text = if items.spelling == Spelling::Utf32 { 4 } else { 1 };
        swap_bytes(&mut bytes, items.kind.sample_type().map_or(text, SampleType::size));
    }
    let mut strides = vec![0; shape.len()];
    coding.order.iter().zip(stored_strides).for_each(|(&axis, stride)| strides[axis] = stride);
    Ok((bytes, strides))
}

impl Chunks for Reader {
    fn are_costly(&self) -> bool {
        let codings =
            std::iter::successors(Some(&self.array.coding), |own| Some(&own.shard.as_ref()?.inner));
        codings
            .flat_map(|own| &own.codecs)
            .any(|own| matches!(own, Codec::Stream(_) | Codec::Ours(_)))
    }

    fn read(&self, position: &[usize], out: &mut SampleBuffer) -> Result<Vec<usize>> {
        // One row of the fill value stands for all.
        let blank = || {
            let mut strides = vec![0; position.len()];
            strides.last_mut().into_iter().for_each(|last| *last = self.array.items.bytes);
            (self.array.items.fill.repeat(*self.chunk().last().unwrap_or(&1)), strides)
        };
        let (bytes, strides) = self.decoded(position)?.unwrap_or_else(blank);
        out.resize(SampleType::U8, bytes.len()).copy_from_slice(&bytes);
        Ok(strides)
    }
}
