//! The sequences of a plane's bands, in a chunk for each resolution.

use super::sequence::{self, Sequence};
use crate::Result;
use crate::primitive::ByteReader;
use crate::volume::{Subband, resolution_count};

/// Joins the bands' sequences. A chunk is cut short after the last that is not all zeros.
pub fn write_chunks(places: &[Subband], sequences: impl Iterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    let mut chunks = vec![(Vec::new(), 0); resolution_count(places)];
    for (place, sequence) in places.iter().zip(sequences) {
        let (chunk, needed) = &mut chunks[place.resolution];
        chunk.extend_from_slice(&sequence);
        if sequence != sequence::ZEROS {
            *needed = chunk.len();
        }
    }
    chunks.iter_mut().for_each(|(chunk, needed)| chunk.truncate(*needed));
    chunks.into_iter().map(|(chunk, _)| chunk).collect()
}

pub fn read_chunks<'a>(places: &[Subband], chunks: &[&'a [u8]]) -> Result<Vec<Sequence<'a>>> {
    let mut readers: Vec<_> = chunks.iter().map(|chunk| ByteReader::new(chunk)).collect();
    let read = |place: &Subband| {
        let length = place.dims.iter().product();
        match readers.get_mut(place.resolution).filter(|reader| !reader.rest().is_empty()) {
            Some(reader) => Sequence::read::<u32>(reader, length),
            None => Ok(Sequence::zeros(length)),
        }
    };
    let sequences = places.iter().map(read).collect::<Result<_>>()?;
    readers.into_iter().try_for_each(ByteReader::finish)?;
    Ok(sequences)
}
