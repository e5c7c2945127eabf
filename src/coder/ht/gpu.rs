//! The HT coder on the GPU: three dispatches for all the blocks of any number of bands.

use bytemuck::{Pod, Zeroable};

use super::codewords::QUAD_CODES;
use super::limits::{MAGNITUDE_BITS, SIDE};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Block, Buffer, Gpu, Jobs, Kernel, Recorder, Work, shader};
use crate::volume::Dims;
use crate::{Error, Result};

const QUADS: Kernel = Kernel {
    entry_point: "ht_quads",
    source: shader!("coder/ht/slots", "coder/ht/quads"),
    buffers: &[Write, Read, Write, Write],
};
const STUFF: Kernel = Kernel {
    entry_point: "ht_stuff",
    source: shader!("coder/ht/slots", "coder/ht/bytes"),
    buffers: &[Write; 4],
};
const GATHER: Kernel = Kernel { entry_point: "ht_gather", ..STUFF };

// As in wgsl/coder/ht/.
const COUNTS: usize = 3;
const STUFF_THREADS: usize = 64;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    band: Block,
    first_block: u32,
    first_slot: u32,
    slot_size: u32,
    vlc: u32,
    magsgn: u32,
}

/// The blocks of one band, and the most items that each stream of a block takes once it is stuffed.
struct Slots {
    blocks: usize,
    pairs: usize,
    streams: [usize; 3],
}

impl Slots {
    fn of([depth, height, width]: Dims) -> Self {
        let pairs = height.min(SIDE).div_ceil(2) * width.min(SIDE).div_ceil(4);
        // A pair has up to 3 events of 6 bits, 30 bits of VLC, and 8 samples.
        let bits = [18, 30, 8 * (MAGNITUDE_BITS as usize + 1)];
        Self {
            blocks: depth * height.div_ceil(SIDE) * width.div_ceil(SIDE),
            pairs,
            streams: bits.map(|bits| (pairs * bits).div_ceil(4 * 7) + 2),
        }
    }

    fn size(&self) -> usize {
        COUNTS + self.streams.iter().sum::<usize>()
    }
}

/// The items of the largest buffer that coding these bands takes.
pub fn room(bands: impl IntoIterator<Item = Dims>) -> usize {
    bands.into_iter().map(Slots::of).map(|slots| slots.blocks * slots.size()).sum()
}

/// Submits what `recorder` holds, and returns the segments of each band in turn, slice by slice in raster order.
pub fn encode(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    bands: &[Block],
    words: &Buffer<i32>,
) -> Result<Vec<Vec<u8>>> {
    let (mut whole, mut streams) = (Jobs::default(), Jobs::default());
    let (mut blocks, mut items) = (0, 0);
    for &band in bands {
        let slots = Slots::of(band.dims());
        let [mel, vlc, magsgn] = slots.streams;
        let [first_block, first_slot, slot_size, vlc_start, magsgn_start] =
            [blocks, items, slots.size(), COUNTS + mel, COUNTS + mel + vlc].map(|own| own as u32);
        let job =
            Job { band, first_block, first_slot, slot_size, vlc: vlc_start, magsgn: magsgn_start };
        whole.push(Work::new(slots.blocks, slots.blocks * slots.pairs), job);
        let groups = 2 * slots.blocks.div_ceil(STUFF_THREADS);
        streams.push(Work::new(groups, 2 * slots.blocks).chained(magsgn.max(4 * vlc)), job);
        (blocks, items) = (blocks + slots.blocks, items + slots.blocks * slots.size());
    }
    let ([raw, stuffed], lengths) =
        ([items; 2].map(|len| gpu.buffer::<u32>(len)), recorder.zeros::<u32>(1 + blocks));
    let (codes, unused) = (recorder.constants(&*QUAD_CODES), recorder.zeros::<u32>(1));
    recorder.clear_first(raw.raw(), items);
    recorder.dispatch(&QUADS, &whole, &[words.raw(), &codes, raw.raw(), lengths.raw()]);
    recorder.dispatch(&STUFF, &streams, &[&raw, &stuffed, &lengths, &unused].map(Buffer::raw));
    let mut gathering = recorder.successor();
    let [lengths] = gpu.run(recorder, [&lengths])?;
    let [0, lengths @ ..] = &lengths[..] else {
        return Err(Error::InvalidSetting(format!(
            "the HT coder takes magnitudes below 2^{MAGNITUDE_BITS}"
        )));
    };

    let mut starts = vec![0];
    for (block, length) in lengths.iter().enumerate() {
        starts.push(starts[block] + length.div_ceil(4));
    }
    let (places, segments) =
        (gpu.upload(&[bytemuck::cast_slice(&starts)]), gpu.buffer(starts[blocks] as usize));
    gathering.dispatch(&GATHER, &whole, &[&raw, &stuffed, &places, &segments].map(Buffer::raw));
    let download = gpu.download(gathering, &[&segments])?;
    let view = download.view()?;
    let segment = |(&start, &length): (&u32, &u32)| {
        bytemuck::cast_slice(&view[0][start as usize..])[..length as usize].to_vec()
    };
    Ok(starts.iter().zip(lengths).map(segment).collect())
}
