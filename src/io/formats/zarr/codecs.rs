//! The codecs that take bytes to bytes, and the filters of numcodecs that can be taken for such.

use rust_hdf5::format::messages::filter::reverse_filters_masked_bounded;
use rust_hdf5::{Filter, FilterPipeline};
use serde_json::Value as Json;

use crate::base::memory::zeros;
use crate::chunk;
use crate::io::annotations::Kind;
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::compression::Stream;
use crate::volume::Number;
use crate::{Decoder, Error, Limit, Result, SampleType};

#[derive(Clone)]
pub enum Codec {
    Stream(Stream),
    Blosc,
    Lz4,
    Crc32c {
        is_first: bool,
    },
    Crc32 {
        is_first: bool,
    },
    Fletcher32,
    /// With the size of an item.
    Shuffle(u32),
    Delta(SampleType),
    /// From the first type to the second, by a divisor and an offset.
    Scale([SampleType; 2], [f64; 2]),
    Ours(Box<Decoder>),
}

/// A little-endian type, as NumPy names it.
fn numpy_type(name: &str) -> Option<SampleType> {
    let mut letters = name.trim_start_matches(['<', '|', '=']).chars();
    let mut spelled =
        || Kind::of_numpy(letters.next()?, letters.as_str().parse().ok()?)?.sample_type();
    spelled().or_else(|| name.parse().ok())
}

impl Codec {
    /// `None` for one whose decoding changes nothing. `kind` is that of the array.
    pub fn parse(name: &str, settings: &Json, kind: Option<SampleType>) -> Result<Option<Self>> {
        let unsupported = || {
            Error::Unsupported(format!(
                "an array with the Zarr codec {name}; zarr-python can copy it with another"
            ))
        };
        let type_of =
            |key: &str| settings[key].as_str().map_or(kind, numpy_type).ok_or_else(unsupported);
        let stored =
            || if settings["astype"].is_string() { type_of("astype") } else { type_of("dtype") };
        let is_first =
            |usual: bool| settings["location"].as_str().map_or(usual, |own| own == "start");
        Ok(Some(match name.trim_start_matches("numcodecs.") {
            "gzip" => Self::Stream(Stream::Gzip),
            "zlib" => Self::Stream(Stream::Zlib),
            "zstd" => Self::Stream(Stream::Zstd),
            "bz2" => Self::Stream(Stream::Bzip2),
            "lzma" if settings["format"].as_i64().unwrap_or(1) == 1 => Self::Stream(Stream::Xz),
            "blosc" => Self::Blosc,
            "lz4" => Self::Lz4,
            "crc32c" => Self::Crc32c { is_first: is_first(false) },
            "crc32" => Self::Crc32 { is_first: is_first(true) },
            "fletcher32" => Self::Fletcher32,
            "shuffle" => {
                Self::Shuffle(settings["elementsize"].as_u64().unwrap_or(4).clamp(1, 1 << 16) as u32)
            }
            "bitround" => return Ok(None),
            "quantize" if stored()? == type_of("dtype")? => return Ok(None),
            "delta" if stored()? == type_of("dtype")? => Self::Delta(stored()?),
            "fixedscaleoffset" => {
                let numbers = settings["scale"]
                    .as_f64()
                    .zip(settings["offset"].as_f64())
                    .ok_or_else(unsupported)?;
                Self::Scale([stored()?, type_of("dtype")?], numbers.into())
            }
            "voxwave" => Self::Ours(Decoder::new().threads(1).into()),
            _ => return Err(unsupported()),
        }))
    }

    /// It makes no more than about `most` bytes.
    pub fn decode(&self, mut bytes: Vec<u8>, most: usize) -> Result<Vec<u8>> {
        let damaged =
            |name: &str, why: &dyn std::fmt::Display| Error::damaged(format!("{name}: {why}"));
        let room = |name: &str, field: Option<&[u8]>| match field
            .map(|own| ByteOrder::Little.number(own) as usize)
        {
            Some(length) if length <= most => zeros::<u8>(length),
            _ => Err(damaged(name, &"it does not have the size of a chunk")),
        };
        let by_hdf5 = |id: u16, cd_values: Vec<u32>, bytes: &[u8]| {
            let pipeline =
                FilterPipeline { filters: vec![Filter { id, flags: 0, cd_values, name: None }] };
            reverse_filters_masked_bounded(&pipeline, bytes, 0, most)
                .map_err(|error| damaged("a filter", &error))
        };
        match *self {
            Self::Stream(stream) => stream.decode_sized(&bytes, most),
            Self::Blosc => {
                let mut plain = room("Blosc", bytes.get(4..8))?;
                rust_hdf5::blosc_decompress_ctx(&bytes, &mut plain, 1)
                    .map_err(|error| damaged("Blosc", &error))?;
                Ok(plain)
            }
            Self::Lz4 => {
                let mut plain = room("LZ4", bytes.get(..4))?;
                let length = lz4_flex::block::decompress_into(&bytes[4..], &mut plain)
                    .map_err(|error| damaged("LZ4", &error))?;
                plain.truncate(length);
                Ok(plain)
            }
            Self::Crc32c { is_first } => checked(bytes, is_first, crc32c::crc32c),
            Self::Crc32 { is_first } => checked(bytes, is_first, crc32fast::hash),
            Self::Fletcher32 => by_hdf5(3, Vec::new(), &bytes),
            Self::Shuffle(size) => by_hdf5(2, vec![size], &bytes),
            Self::Delta(kind) => {
                with_sample_type!(kind, T => {
                    let mut sum = None::<T>;
                    for sample in bytes.chunks_exact_mut(kind.size()) {
                        let step: T = bytemuck::pod_read_unaligned(sample);
                        let next = match (sum, kind.is_float()) {
                            (None, _) => step,
                            (Some(sum), true) => T::from_real(sum.to_real() + step.to_real()),
                            (Some(sum), false) => {
                                let [sum, step] = [bytemuck::bytes_of(&sum), sample].map(|own| ByteOrder::Little.number(own));
                                bytemuck::pod_read_unaligned(&sum.wrapping_add(step).to_le_bytes()[..kind.size()])
                            }
                        };
                        sample.copy_from_slice(bytemuck::bytes_of(sum.insert(next)));
                    }
                });
                Ok(bytes)
            }
            Self::Scale([stored, kind], [divisor, offset]) => {
                let (mut reals, mut plain) = (Vec::new(), Vec::new());
                plain::to_reals(&bytes, stored, &mut reals);
                // NumPy's cast to integers cuts the fraction off.
                let whole = |own: f64| if kind.is_float() { own } else { own.trunc() };
                reals.iter_mut().for_each(|own| *own = whole(*own / divisor + offset));
                plain::from_reals(&reals, kind, &mut plain);
                Ok(plain)
            }
            Self::Ours(ref decoder) => {
                let decoder = (**decoder).clone().limit(Limit::DecodedBytes, 8 * most as u64);
                Ok(plain::bytes(&chunk::decode(&bytes, &decoder)?).into())
            }
        }
    }
}

fn checked(mut bytes: Vec<u8>, is_first: bool, checksum: fn(&[u8]) -> u32) -> Result<Vec<u8>> {
    let start = if is_first { 0 } else { bytes.len().saturating_sub(4) };
    let stored = Vec::from_iter(bytes.drain(start..bytes.len().min(start + 4)));
    (stored == checksum(&bytes).to_le_bytes())
        .then_some(bytes)
        .ok_or_else(|| Error::damaged("wrong checksum"))
}
