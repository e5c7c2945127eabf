//! Decodes a region that need not fit in memory.

use std::io::Write;
use std::ops::Range;

use super::{Reader, Region};
use crate::base::threads::{Shelf, overlapped};
use crate::codec::slabs::slab_bytes;
use crate::format::container::check_sections;
use crate::volume::{SampleBuffer, Window, level_extent};
use crate::{Device, Result};

impl Reader {
    /// Writes a region's samples little-endian and in raster order, slab by slab, within the
    /// decoder's [`memory`](crate::Decoder::memory). Reading, decoding and writing overlap. After
    /// an error, what has been written is incomplete.
    pub fn read_to(&self, region: &Region, mut out: impl Write) -> Result<()> {
        self.write_slabs(region, &mut out)
    }

    /// Checks every checksum and decodes every brick, within the decoder's memory. It reads the
    /// source twice.
    pub fn verify(&self) -> Result<()> {
        // Decoding goes first, as it can name the brick.
        self.read_to(&Region::whole(0), std::io::sink())?;
        check_sections(&*self.stream.source, self.info().compressed_bytes())
    }

    fn write_slabs(&self, region: &Region, out: &mut dyn Write) -> Result<()> {
        let layout = self.region_layout(region)?;
        let usual = self.usual_slab_bytes(layout.raw_bytes())?;
        let slabs = self.slabs(region.window(self.stream.layout())?, 0, usual);
        let mut report = self.decoder.settings.reporter(&layout);
        let (spare, kind) = (Shelf::<SampleBuffer>::default(), layout.sample_type());
        let decode = |slab: Window| {
            let mut samples = spare.take().unwrap_or_default();
            let bytes = samples.resize(kind, slab.extent().iter().product());
            self.read_window(slab, bytes, &mut report).map(|()| samples)
        };
        overlapped(slabs.into_iter(), decode, |samples| {
            out.write_all(samples.as_slice().bytes())?;
            spare.put(samples);
            Ok(())
        })?;
        Ok(out.flush()?)
    }

    /// Small enough for writing to overlap most of the decoding, and large enough to keep every
    /// thread or a GPU busy.
    fn usual_slab_bytes(&self, raw_bytes: u64) -> Result<usize> {
        const THREAD_BYTES: usize = 2 << 20;
        let (settings, largest) = (&self.decoder.settings, slab_bytes(self.memory()));
        if !matches!(settings.device, Device::Cpu) {
            return Ok(largest);
        }
        let busy = settings.workers(usize::MAX)?.threads.saturating_mul(THREAD_BYTES);
        Ok(largest.min(busy.max((raw_bytes / 16) as usize)))
    }

    /// Splits a window along `axis` and, where one step of that is too large, along the next.
    fn slabs(&self, window: Window, axis: usize, usual: usize) -> Vec<Window> {
        let step_samples: usize = window.extent()[axis + 1..].iter().product();
        let step_bytes = step_samples * self.info().sample_type().size();
        let side = level_extent(self.info().brick_shape(), window.level)[axis];
        // A slab thinner than its bricks has them decoded again for the next, so it may be larger.
        let most = (self.memory() / 4) as usize;
        let fitting = (usual / step_bytes / side * side).max(side).min(most / step_bytes);
        let mut slabs = Vec::new();
        for range in window.ranges[axis].iter().flat_map(|range| chop(range, fitting.max(1), side))
        {
            let mut slab = window.clone();
            slab.ranges[axis] = vec![range];
            if fitting == 0 && axis < 3 {
                slabs.extend(self.slabs(slab, axis + 1, usual));
            } else {
                slabs.push(slab);
            }
        }
        slabs
    }
}

/// Pieces of at most `most`, which end on multiples of `side` where they can.
fn chop(range: &Range<usize>, most: usize, side: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = range.start;
    std::iter::from_fn(move || {
        let (end, aligned) = (start + most, (start + most) / side * side);
        let end = if end < range.end && aligned > start { aligned } else { end.min(range.end) };
        (start < end).then(|| std::mem::replace(&mut start, end)..end)
    })
}
