//! Reads a volume slab by slab, while the slab before is being coded.

use crate::base::threads::{Shelf, overlapped};
use crate::format::container::{Header, Source};
use crate::volume::{AnySlice, Brick, Extent, Layout, SampleBuffer, positions};
use crate::{Error, Result};

/// Larger slabs gain no speed, and delay the first output.
const LARGEST_SLAB: u64 = 64 << 20;
/// One slab is coded while one waits and one is read or written. The rest is for the threads.
const SLAB_SHARE: u64 = 8;

pub fn slab_bytes(memory: u64) -> usize {
    (memory / SLAB_SHARE).min(LARGEST_SLAB) as usize
}

/// Whole rows of bricks that follow one another in the file.
pub struct Slab {
    pub origin: Extent,
    pub extent: Extent,
    /// With origins relative to the slab's.
    pub bricks: Vec<Brick>,
}

/// The largest slabs that fit `memory`.
pub fn plan(header: &Header, memory: u64) -> Result<Vec<Slab>> {
    let (volume, mut extent) = (header.layout.extent(), header.grid.brick_extent());
    (extent[3], extent[4]) = (volume[3], volume[4]);
    let bytes =
        |extent: Extent| extent.iter().product::<usize>() * header.layout.sample_type().size();
    if 2 * bytes(extent) as u64 > memory {
        return Err(Error::InvalidSetting(format!(
            "{memory} bytes of memory are too few; two rows of bricks take {}",
            2 * bytes(extent)
        )));
    }
    for axis in [2, 1, 0] {
        extent[axis] = volume[axis].min(extent[axis] * (slab_bytes(memory) / bytes(extent)).max(1));
        if extent[axis] < volume[axis] {
            break;
        }
    }
    let mut slabs: Vec<Slab> = Vec::new();
    for mut brick in header.grid.bricks() {
        let origin: Extent =
            std::array::from_fn(|axis| brick.origin[axis] / extent[axis] * extent[axis]);
        brick.origin = std::array::from_fn(|axis| brick.origin[axis] - origin[axis]);
        match slabs.last_mut() {
            Some(slab) if slab.origin == origin => slab.bricks.push(brick),
            _ => {
                let extent =
                    std::array::from_fn(|axis| extent[axis].min(volume[axis] - origin[axis]));
                slabs.push(Slab { origin, extent, bricks: vec![brick] });
            }
        }
    }
    Ok(slabs)
}

/// A box, channel after channel.
pub fn read_box(source: &dyn Source, layout: &Layout, own: &Brick) -> Result<SampleBuffer> {
    let ([_, depth, height, width, channels], size) =
        (layout.extent(), layout.sample_type().size());
    let ([first_t, first_z, first_y, x, first_channel], [frames, slices, rows, columns, _]) =
        (own.origin, own.extent);
    let (mut samples, mut row) = (SampleBuffer::default(), vec![0; columns * channels * size]);
    let all = samples.resize(layout.sample_type(), own.samples());
    for (index, [t, z, y]) in positions([frames, slices, rows]).enumerate() {
        let first = (((first_t + t) * depth + first_z + z) * height + first_y + y) * width + x;
        source.read_at((first * channels * size) as u64, &mut row)?;
        for (channel, out) in (first_channel..).zip(all.chunks_mut(own.channel_samples() * size)) {
            let out = out[index * columns * size..].chunks_mut(size);
            out.zip(row.chunks(size).skip(channel).step_by(channels))
                .for_each(|(to, from)| to.copy_from_slice(from));
        }
    }
    Ok(samples)
}

/// Hands each slab's samples to `consume`. `source` holds the volume in raster order.
pub fn each(
    source: &dyn Source,
    layout: &Layout,
    (slabs, memory): (&[Slab], u64),
    consume: &mut dyn FnMut(&Slab, AnySlice<'_>) -> Result<()>,
) -> Result<()> {
    let ([_, depth, height, width, channels], kind) = (layout.extent(), layout.sample_type());
    let spare = Shelf::<SampleBuffer>::default();
    let read = |index: usize| {
        let (Slab { origin, extent, .. }, row) = (&slabs[index], width * channels);
        let mut samples = spare.take().unwrap_or_default();
        let bytes = samples.resize(kind, extent.iter().product());
        // Whole slices follow one another in the source, and so do whole frames.
        let slices = match (extent[1] == depth, extent[2] == height) {
            (true, true) => extent[0] * depth,
            (false, true) => extent[1],
            (_, false) => 1,
        };
        for (run, out) in bytes.chunks_mut(slices * extent[2] * row * kind.size()).enumerate() {
            let [t, z] = [run * slices / extent[1], run * slices % extent[1]];
            let first = (((origin[0] + t) * depth + origin[1] + z) * height + origin[2]) * row;
            source.read_at((first * kind.size()) as u64, out)?;
        }
        Ok((&slabs[index], samples))
    };
    let mut hand_over = |(slab, samples): (&Slab, SampleBuffer)| {
        consume(slab, samples.as_slice()).map(|()| spare.put(samples))
    };
    let bytes = |own: &Slab| (own.extent.iter().product::<usize>() * kind.size()) as u64;
    // Where a single row of bricks is beyond a slab's share, there is no room to read ahead.
    if slabs.iter().any(|own| bytes(own) > memory / SLAB_SHARE) {
        return (0..slabs.len()).try_for_each(|index| hand_over(read(index)?));
    }
    overlapped(0..slabs.len(), read, hand_over)
}
