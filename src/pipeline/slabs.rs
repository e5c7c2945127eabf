//! Reads a volume slab by slab, while the slab before is being coded.

use std::sync::mpsc;

use ndarray::ArrayView5;

use crate::container::{Header, Source};
use crate::volume::{Brick, Extent};
use crate::{Error, Result, Sample};

pub const DEFAULT_MEMORY: u64 = 512 << 20;
/// Larger slabs gain no speed, and delay the first output.
const LARGEST_SLAB: u64 = 64 << 20;

/// One slab is coded while one waits and one is read or written. The rest is for the threads.
pub fn slab_bytes(memory: u64) -> usize {
    (memory / 8).min(LARGEST_SLAB) as usize
}

/// Runs `produce` on a thread of its own, one item ahead of `consume`.
pub fn overlapped<Job, Item: Send>(
    jobs: impl Iterator<Item = Job> + Send,
    mut produce: impl FnMut(Job) -> Result<Item> + Send,
    mut consume: impl FnMut(Item) -> Result<()>,
) -> Result<()> {
    if jobs.size_hint().1 == Some(1) {
        return jobs.map(produce).try_for_each(|item| consume(item?));
    }
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(0);
        std::thread::Builder::new().spawn_scoped(scope, move || {
            for item in jobs.map(&mut produce) {
                let has_failed = item.is_err();
                if sender.send(item).is_err() || has_failed {
                    break;
                }
            }
        })?;
        receiver.into_iter().try_for_each(|item| consume(item?))
    })
}

/// Whole rows of bricks that follow one another in the file.
pub struct Slab {
    pub origin: Extent,
    extent: Extent,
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

/// Hands each slab's samples to `consume`. `source` holds the volume in raster order.
pub fn each<T: Sample>(
    source: &dyn Source,
    [_, depth, height, width, channels]: Extent,
    slabs: &[Slab],
    consume: &mut dyn FnMut(&Slab, ArrayView5<'_, T>) -> Result<()>,
) -> Result<()> {
    let (spent, spare) = mpsc::channel::<Vec<T>>();
    let read = move |index: usize| {
        let (Slab { origin, extent, .. }, row) = (&slabs[index], width * channels);
        let mut samples = spare.try_recv().unwrap_or_default();
        samples.resize(extent.iter().product(), T::default());
        // Whole slices follow one another in the source, and so do whole frames.
        let slices = match (extent[1] == depth, extent[2] == height) {
            (true, true) => extent[0] * depth,
            (false, true) => extent[1],
            (_, false) => 1,
        };
        for (run, out) in samples.chunks_mut(slices * extent[2] * row).enumerate() {
            let [t, z] = [run * slices / extent[1], run * slices % extent[1]];
            let first = (((origin[0] + t) * depth + origin[1] + z) * height + origin[2]) * row;
            source.read_at((first * size_of::<T>()) as u64, bytemuck::cast_slice_mut(out))?;
        }
        Ok((&slabs[index], samples))
    };
    overlapped(0..slabs.len(), read, |(slab, samples)| {
        let view = ArrayView5::from_shape(slab.extent, &samples);
        consume(slab, view.map_err(|error| Error::InvalidShape(error.to_string()))?)?;
        // The reading thread has ended by the last slab.
        let _ = spent.send(samples);
        Ok(())
    })
}
