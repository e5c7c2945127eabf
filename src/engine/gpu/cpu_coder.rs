//! The entropy coder on the CPU, for planes whose transforms run on the GPU.

use crate::coder::gpu::{Plane, PlaneError};
use crate::coder::{Buffers, WordBuffers};
use crate::gpu::Block;
use crate::simd::Isa;
use crate::volume::{Word, positions, take_bands};
use crate::{Coder, Result};

/// The chunks of a plane. `words` is the start of the buffer that it lies in.
pub fn encode(
    isa: Isa,
    coder: Coder,
    plane: &Plane,
    words: &[u32],
    buffers: &mut WordBuffers,
) -> Vec<Vec<u8>> {
    match plane.word_bits() {
        16 => encode_plane(isa, coder, plane, words, &mut buffers.narrow),
        _ => encode_plane(isa, coder, plane, words, &mut buffers.wide),
    }
}

/// The start of the buffer of words, as the coder on the GPU would leave it.
pub fn decode(
    isa: Isa,
    coder: Coder,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    buffers: &mut WordBuffers,
) -> Result<Vec<i32>, PlaneError> {
    let mut words = vec![
        0;
        planes
            .iter()
            .flat_map(|plane| &plane.bands)
            .map(|band| band.offset() + band.words())
            .max()
            .unwrap_or(0)
    ];
    for (index, (plane, chunks)) in planes.iter().zip(chunks).enumerate() {
        match plane.word_bits() {
            16 => decode_plane(isa, coder, plane, chunks, &mut words, &mut buffers.narrow),
            _ => decode_plane(isa, coder, plane, chunks, &mut words, &mut buffers.wide),
        }
        .map_err(|error| (index, error))?;
    }
    Ok(words)
}

fn rows(band: Block) -> impl Iterator<Item = std::ops::Range<usize>> {
    let [depth, height, width] = band.dims();
    positions([depth, height, usize::from(width > 0)])
        .map(move |at| band.part(at, [1; 3]).offset())
        .map(move |start| start..start + width)
}

fn encode_plane<W: Word>(
    isa: Isa,
    coder: Coder,
    plane: &Plane,
    words: &[u32],
    buffers: &mut Buffers<W>,
) -> Vec<Vec<u8>> {
    let mut bands = take_bands(&plane.places, &mut buffers.pool);
    for (index, band) in bands.iter_mut().enumerate() {
        for (row, span) in band.rows_mut().zip(rows(plane.band(index))) {
            row.iter_mut().zip(&words[span]).for_each(|(word, &wide)| *word = W::wrap(wide as i32));
        }
    }
    let chunks = coder.encode(isa, &plane.places, &bands, plane.tuning, &mut buffers.coder);
    buffers.pool.give(bands);
    chunks
}

fn decode_plane<W: Word>(
    isa: Isa,
    coder: Coder,
    plane: &Plane,
    chunks: &[&[u8]],
    words: &mut [i32],
    buffers: &mut Buffers<W>,
) -> Result<()> {
    let mut bands = take_bands(&plane.places, &mut buffers.pool);
    coder.decode(
        isa,
        plane.tuning.version,
        &plane.places,
        chunks,
        &mut bands,
        &mut buffers.coder,
    )?;
    for (index, band) in bands.iter().enumerate() {
        for (row, span) in band.rows().zip(rows(plane.band(index))) {
            words[span].iter_mut().zip(row).for_each(|(wide, word)| *wide = word.signed());
        }
    }
    buffers.pool.give(bands);
    Ok(())
}
