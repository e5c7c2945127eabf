//! A header, and then streams of the cells, of which samples are kept as they are, and of those samples.

use super::grid::Grid;
use super::holes;
use super::values::Values;
use crate::SampleType::{I8, I16, I32, I64, U8, U16, U32, U64};
use crate::primitive::crc32;
use crate::volume::Number;
use crate::{AnyArray, Decoder, Encoder, Error, Result, SampleType};

const MAGIC: &[u8] = b"VXWGRID1";
/// The magic, NumPy's name of the type, the grid's step and start, and the lengths of three streams.
const HEADER_BYTES: usize = 7 * 8;
/// A step of fewer floats than this can cost more as cells than as the floats themselves.
const FLOATS_PER_STEP: f64 = 64.0;

pub fn is_rounded(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

fn unsigned_like(kind: SampleType) -> SampleType {
    [U8, U16, U32, U64][kind.size().ilog2() as usize]
}

/// It is a plain stream, coded with `exact`, where the grid saves nothing.
pub fn encode_rounded(
    samples: &AnyArray,
    fills: &[u8],
    bound: f64,
    type_name: &str,
    exact: &Encoder,
) -> Result<Vec<u8>> {
    let (kind, shape, bytes) = (samples.sample_type(), samples.shape(), samples.as_slice().bytes());
    let (values, fills) = (Values::of(bytes, kind), Values::of(fills, kind));
    let Some(grid) = Grid::within(bound, kind, &fills) else { return exact.compress_any(samples) };
    let (mut cells, mut rounded) = (grid.cells(&values), AnyArray::zeros(shape, kind)?);
    grid.write_middles(&cells, kind, rounded.bytes_mut());
    let are_kept =
        grid.misfits([&values, &Values::of(rounded.bytes_mut(), kind)], &cells, bound, &fills);

    let (parts, mut streams) = (exact.without_attachments(), [const { Vec::new() }; 3]);
    if are_kept.contains(&true) {
        let each = bytes.chunks_exact(kind.size()).zip(&are_kept).filter(|own| *own.1);
        let kept_bytes = Vec::from_iter(each.flat_map(|own| own.0).copied());
        let (mut mask, mut kept) = (
            AnyArray::zeros(shape, U8)?,
            AnyArray::zeros(&[kept_bytes.len() / kind.size()], unsigned_like(kind))?,
        );
        mask.bytes_mut().copy_from_slice(bytemuck::cast_slice(&are_kept));
        kept.bytes_mut().copy_from_slice(&kept_bytes);
        streams[1] = parts.clone().attach("voxwave.boolean", []).compress_any(&mask)?;
        streams[2] = parts.clone().channels_last(false).compress_any(&kept)?;
        put_back(&mut rounded, mask.bytes_mut(), &kept_bytes);
        fill_holes(&mut cells, &are_kept, shape);
    }
    streams[0] = parts.compress_any(&narrowed(&cells, shape)?)?;

    let mut chunk = [MAGIC, type_name.as_bytes()].concat();
    chunk.resize(16, 0);
    let numbers = grid.to_bits().into_iter().chain(streams.iter().map(|own| own.len() as u64));
    chunk.extend(numbers.flat_map(u64::to_le_bytes));
    chunk.extend(crc32(&chunk).to_le_bytes());
    chunk.extend(streams.concat());
    if !is_fine(grid, kind, &values, &fills) {
        return Ok(chunk);
    }
    let plain = exact.compress_any(&rounded)?;
    Ok(if plain.len() < chunk.len() { plain } else { chunk })
}

/// Whether the floats lie nearly as far apart as the cells.
fn is_fine(grid: Grid, kind: SampleType, values: &Values, fills: &Values) -> bool {
    let (Grid::Floats { step, .. }, Values::Floats(values), Values::Floats(fills)) =
        (grid, values, fills)
    else {
        return false;
    };
    let one = with_sample_type!(kind, T => T::from_real(1.0).key());
    let sizes =
        values.iter().filter(|own| own.is_finite() && !fills.contains(own)).map(|own| own.abs());
    step < FLOATS_PER_STEP * sizes.fold(0.0, f64::max) * (kind.real(one + 1) - 1.0)
}

fn fill_holes(cells: &mut [i64], are_holes: &[bool], shape: &[usize]) {
    let weights = Vec::from_iter(are_holes.iter().map(|&is_hole| f64::from(!is_hole)));
    let mut values =
        Vec::from_iter(cells.iter().zip(&weights).map(|(&cell, weight)| cell as f64 * weight));
    holes::fill(&mut values, &weights, shape);
    for ((cell, value), _) in cells.iter_mut().zip(values).zip(are_holes).filter(|own| *own.1) {
        *cell = value.round_ties_even() as i64;
    }
}

/// In the smallest signed type that holds them.
fn narrowed(cells: &[i64], shape: &[usize]) -> Result<AnyArray> {
    let bits =
        65 - cells.iter().fold(0, |all, cell| all | (cell ^ cell >> 63)).leading_zeros() as usize;
    let kind = [I8, I16, I32].into_iter().find(|own| 8 * own.size() >= bits).unwrap_or(I64);
    let mut array = AnyArray::zeros(shape, kind)?;
    with_sample_type!(kind, T => {
        bytemuck::cast_slice_mut(array.bytes_mut()).iter_mut().zip(cells).for_each(|(own, &cell)| *own = T::from_key(cell));
    });
    Ok(array)
}

fn put_back(samples: &mut AnyArray, mask: &[u8], kept: &[u8]) {
    let size = samples.sample_type().size();
    let places = samples.bytes_mut().chunks_exact_mut(size).zip(mask).filter(|own| *own.1 != 0);
    places
        .zip(kept.chunks_exact(size))
        .for_each(|((place, _), sample)| place.copy_from_slice(sample));
}

/// The samples, and NumPy's name of the type that they had. Complex ones have their parts on a last axis.
pub fn decode_rounded(chunk: &[u8], decoder: &Decoder) -> Result<(AnyArray, String)> {
    let checked = chunk.split_first_chunk::<HEADER_BYTES>().and_then(|(header, rest)| {
        Some((header, rest.strip_prefix(&crc32(header).to_le_bytes())?))
    });
    let (header, streams) =
        checked.ok_or_else(|| Error::damaged("the header of a rounded chunk is damaged"))?;
    let [_, _, step, start, lengths @ ..]: [u64; 7] = bytemuck::cast(*header);
    let name = String::from_utf8_lossy(&header[8..16]).trim_end_matches('\0').to_owned();
    let is_whole =
        lengths.iter().map(|&own| u128::from(own)).sum::<u128>() == streams.len() as u128;
    let kind = sample_type(&name).filter(|_| is_whole);
    let kind = kind
        .ok_or_else(|| Error::damaged("a rounded chunk has the wrong length or an unknown type"))?;
    let (cells, others) = streams.split_at(lengths[0] as usize);
    let cells = decoder.decompress_any(cells)?;
    let is_valid = [I8, I16, I32, I64].contains(&cells.sample_type())
        && (!name.contains('c') || cells.shape().last() == Some(&2));
    let grid = Grid::from_bits([step, start], kind).filter(|_| is_valid);
    let grid = grid.ok_or_else(|| Error::damaged("a rounded chunk has an invalid grid"))?;

    let mut samples = AnyArray::zeros(cells.shape(), kind)?;
    let wide: Vec<i64> =
        with_slice!(cells.as_slice(), cells => cells.iter().map(|cell| cell.key()).collect());
    grid.write_middles(&wide, kind, samples.bytes_mut());
    if let (mask @ [_, ..], kept) = others.split_at(lengths[1] as usize) {
        let (mask, kept) = (decoder.decompress_any(mask)?, decoder.decompress_any(kept)?);
        let count = mask.as_slice().bytes().iter().filter(|&&own| own != 0).count();
        if (mask.sample_type(), mask.shape(), kept.sample_type(), kept.shape())
            != (U8, cells.shape(), unsigned_like(kind), &[count])
        {
            return Err(Error::damaged("the streams of a rounded chunk do not belong together"));
        }
        put_back(&mut samples, mask.as_slice().bytes(), kept.as_slice().bytes());
    }
    Ok((samples, name))
}

/// That of the samples, or of their parts.
fn sample_type(name: &str) -> Option<SampleType> {
    let (letter, bits) = match name.as_bytes() {
        [b'|', letter @ (b'i' | b'u'), b'1'] => (*letter, 8),
        [b'<' | b'>', letter @ (b'i' | b'u' | b'f'), size @ (b'2' | b'4' | b'8')] => {
            (*letter, 8 * (size - b'0'))
        }
        [b'<' | b'>', b'c', b'8'] => (b'f', 32),
        [b'<' | b'>', b'c', b'1', b'6'] => (b'f', 64),
        _ => return None,
    };
    format!("{}{bits}", char::from(letter)).parse().ok()
}
