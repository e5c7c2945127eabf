//! What a new dataset's type, chunks and other filters mean for this one.

use voxwave::bindings::filter::{FILTER_ID, Form};
use voxwave::{Error, Result, SampleType};

use crate::library::{Class, Hdf5, Id};
use crate::options::{self, MOST_AXES, Options};

const SHUFFLE: i32 = 2;

/// Adds the form of its chunks to the filter's numbers, or refuses the dataset.
pub fn prepare(hdf5: &Hdf5, properties: Id, datatype: Id) -> Result<()> {
    let filters = hdf5.filters(properties)?;
    let place = filters.iter().position(|own| own.id == FILTER_ID);
    let (earlier, own) = filters
        .split_at(place.ok_or_else(|| Error::InvalidSetting("the filter is not set".into()))?);
    let (options, mut form) = (Options::parse(&own[0].numbers)?, form(hdf5, properties, datatype)?);
    let is_known = match earlier {
        [] => true,
        [only] if only.id == SHUFFLE && form.are_numbers => {
            form.is_shuffled = true;
            true
        }
        _ => false,
    };
    if own[1..].iter().any(|later| later.id == FILTER_ID) {
        return Err(Error::InvalidSetting("the filter is set twice".into()));
    }
    if !is_known && form.are_numbers && !options.mode.is_lossless() {
        let other = earlier.iter().map(|own| own.id).find(|&id| id != SHUFFLE).unwrap_or(SHUFFLE);
        return Err(Error::InvalidSetting(format!(
            "a lossy mode would not hold for the samples behind the filter {other}; only shuffle may come first"
        )));
    }
    let learned = form.to_numbers().filter(|_| is_known);
    let numbers = Vec::from_iter(options::chosen(&own[0].numbers).into_iter().chain(learned));
    hdf5.set_numbers(properties, &own[0], &numbers)
}

fn form(hdf5: &Hdf5, properties: Id, datatype: Id) -> Result<Form> {
    let (size, mut shape) = (hdf5.size_of(datatype)?, hdf5.chunk_shape(properties)?);
    let letter = match hdf5.class_of(datatype)? {
        Class::Signed => "i",
        Class::Unsigned => "u",
        Class::Float => "f",
        Class::Other => "",
    };
    let Ok(sample_type) = format!("{letter}{}", 8 * size).parse::<SampleType>() else {
        let pieces =
            [SampleType::U32, SampleType::U16].into_iter().find(|own| size % own.size() == 0);
        let pieces = pieces.unwrap_or(SampleType::U8);
        shape.push(size / pieces.size());
        return Ok(Form::pieces(pieces, folded(shape)));
    };
    let is_big_endian = hdf5.is_big_endian(datatype)?;
    let mut fill = hdf5.fill_value(properties, datatype, size)?;
    if is_big_endian {
        fill.reverse();
    }
    Ok(Form {
        sample_type,
        are_numbers: true,
        is_big_endian,
        is_shuffled: false,
        pads_with_zeros: hdf5.never_fills(properties)?,
        fill: fill.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        shape: folded(shape),
    })
}

/// Without axes of length 1, and with the slowest ones joined if there are too many.
fn folded(mut shape: Vec<usize>) -> Vec<usize> {
    shape.retain(|&side| side > 1);
    let joined =
        shape.drain(..shape.len().saturating_sub(MOST_AXES - 1).max(shape.len().min(1))).product();
    [vec![joined], shape].concat()
}
