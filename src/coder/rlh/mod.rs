//! Zero run-length coding, then Huffman coding of the values and of the runs, band by band.

mod chunks;
#[cfg(feature = "gpu")]
pub mod gpu;
pub mod sequence;
#[cfg(test)]
mod tests;

use chunks::{read_chunks, write_chunks};

use super::Tuning;
use crate::Result;
use crate::base::Version;
use crate::simd::run::{self, RUN};
use crate::simd::{Isa, vectorized};
use crate::volume::{Grid, Subband, Word};

#[derive(Default)]
pub struct Scratch {
    items: Vec<u32>,
    sequence: sequence::Scratch,
}

pub fn encode<W: Word>(
    isa: Isa,
    places: &[Subband],
    bands: &[Grid<W>],
    _: Tuning,
    scratch: &mut Scratch,
) -> Vec<Vec<u8>> {
    let encode_band = |band: &Grid<W>| {
        let items = room(&mut scratch.items, band);
        zigzag(isa, band, items);
        sequence::encode::<u32>(isa, &items[..items.len() - RUN], &mut scratch.sequence)
    };
    write_chunks(places, bands.iter().map(encode_band))
}

pub fn decode<W: Word>(
    isa: Isa,
    _: Version,
    places: &[Subband],
    chunks: &[&[u8]],
    bands: &mut [Grid<W>],
    scratch: &mut Scratch,
) -> Result<()> {
    for (sequence, band) in read_chunks(places, chunks)?.iter().zip(bands) {
        if sequence.values.is_none() {
            band.padded_mut().fill(W::ZERO);
            continue;
        }
        let items = room(&mut scratch.items, band);
        sequence.decode::<u32>(isa, &mut items[..sequence.length], &mut scratch.sequence)?;
        unzigzag(isa, items, band);
    }
    Ok(())
}

/// An item for each word, and a vector's worth more.
fn room<'a, W: Word>(items: &'a mut Vec<u32>, band: &Grid<W>) -> &'a mut [u32] {
    sequence::room(items, band.dims().iter().product::<usize>() + RUN)
}

fn zigzag<W: Word>(isa: Isa, band: &Grid<W>, items: &mut [u32]) {
    if let Isa::Reference = isa {
        let words = items.iter_mut().zip(band.rows().flatten());
        return words.for_each(|(item, word)| *item = word.zigzag().unsigned());
    }
    let ([depth, height, width], items) = (band.dims(), bytemuck::cast_slice_mut(items));
    vectorized!(isa, simd => for row in 0..depth * height {
        // A row's last vector spills into the next row's items, which are written later.
        for x in (0..width).step_by(RUN) {
            let words = run::load(simd, band.words(), band.row_start(0, row) + x);
            run::store::<_, i32>(W::widen(run::zigzag::<_, W>(words)), items, row * width + x);
        }
    });
}

fn unzigzag<W: Word>(isa: Isa, items: &[u32], band: &mut Grid<W>) {
    if let Isa::Reference = isa {
        let words = band.rows_mut().flatten().zip(items);
        return words.for_each(|(word, &item)| *word = W::wrap(item as i32).unzigzag());
    }
    let ([depth, height, width], items) = (band.dims(), bytemuck::cast_slice(items));
    vectorized!(isa, simd => for row in 0..depth * height {
        let start = band.row_start(0, row);
        for x in (0..width).step_by(RUN) {
            let codes = run::load::<_, i32>(simd, items, row * width + x);
            let codes = W::narrow(codes);
            run::store(run::unzigzag::<_, W>(codes), band.words_mut(), start + x);
        }
    });
}
