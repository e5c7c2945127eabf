//! Codes the bytes that HDF5 hands over.

use std::borrow::Cow;
use std::sync::LazyLock;

use voxwave::bindings::filter::{self, Form, copy_box, swap, transpose, used_shape};
use voxwave::bindings::{self, Chunk};
use voxwave::half::f16;
use voxwave::{Decoder, Encoder, Error, Mode, Result, SampleType};

use crate::options::Options;

/// Their clones share their buffers, which so last from one chunk to the next.
static ENCODER: LazyLock<Encoder> = LazyLock::new(Encoder::new);
static DECODER: LazyLock<Decoder> = LazyLock::new(Decoder::new);

pub fn encode(bytes: &[u8], numbers: &[u32]) -> Result<Vec<u8>> {
    let options = Options::parse(numbers)?;
    let Some(form) = Form::parse(numbers)? else {
        return bindings::to_bare(ENCODER.clone().effort(options.effort).compress(bytes)?);
    };
    if form.size() != Some(bytes.len()) {
        return Err(Error::InvalidShape(format!(
            "{} bytes are no chunk of {:?}",
            bytes.len(),
            form.shape
        )));
    }
    let (size, mut plain) = (form.sample_type.size(), Cow::Borrowed(bytes));
    if form.is_shuffled {
        transpose(bytes, size, plain.to_mut());
    }
    let shape = used_shape(&plain, &form.shape, &form.padding());
    let mut samples = bindings::zeroed(&shape, form.sample_type)?;
    copy_box((&plain, &form.shape), (bindings::bytes_of(&mut samples), &shape));
    swap(bindings::bytes_of(&mut samples), &form);
    let mode = if form.are_numbers { options.mode } else { Mode::Lossless };
    let letter = if form.sample_type.is_float() {
        'f'
    } else if form.sample_type.is_signed() {
        'i'
    } else {
        'u'
    };
    let chunk = Chunk {
        samples: &samples,
        fills: &fills(&form, options.fill_value),
        is_rewritable: options.is_rewritable,
        type_name: &format!("{}{letter}{size}", if size == 1 { '|' } else { '<' }),
    };
    let coded = chunk.encode(&ENCODER.clone().mode(mode).effort(options.effort))?;
    if bindings::is_rounded(&coded) { Ok(coded) } else { bindings::to_bare(coded) }
}

/// Has `allocate` give zeros to hold the bytes that were coded.
pub fn decode<'a>(
    coded: &[u8],
    numbers: &[u32],
    allocate: impl FnOnce(usize) -> Result<&'a mut [u8]>,
) -> Result<()> {
    filter::decode(coded, numbers, &DECODER, allocate)
}

/// The finite ones among the dataset's fill value, the user's, and what pads chunks. Others are always exact.
fn fills(form: &Form, chosen: Option<f64>) -> Vec<u8> {
    let kind = form.sample_type;
    let all = [
        Some(form.fill),
        chosen.and_then(|value| bits_of(value, kind)),
        form.pads_with_zeros.then_some(0),
    ];
    let mut fills = Vec::new();
    for bits in all.into_iter().flatten() {
        let real = match kind {
            SampleType::F16 => Some(f16::from_bits(bits as u16).to_f64()),
            SampleType::F32 => Some(f32::from_bits(bits as u32).into()),
            SampleType::F64 => Some(f64::from_bits(bits)),
            _ => None,
        };
        let bits = if real == Some(0.0) { 0 } else { bits };
        let bytes = bits.to_le_bytes()[..kind.size()].to_vec();
        if real.is_none_or(f64::is_finite) && !fills.contains(&bytes) {
            fills.push(bytes);
        }
    }
    fills.concat()
}

/// Those of the nearest float, or of the same integer if the type has it.
fn bits_of(value: f64, kind: SampleType) -> Option<u64> {
    let count = 2f64.powi(8 * kind.size() as i32);
    let lowest = if kind.is_signed() { -count / 2.0 } else { 0.0 };
    match kind {
        SampleType::F16 => Some(f16::from_f64(value).to_bits().into()),
        SampleType::F32 => Some((value as f32).to_bits().into()),
        SampleType::F64 => Some(value.to_bits()),
        _ => (value.fract() == 0.0 && (lowest..lowest + count).contains(&value))
            .then_some(value as i128 as u64),
    }
}
