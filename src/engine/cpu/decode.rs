//! Part of a brick, at any resolution level, from its record to its samples.

use super::sampling::pick;
use crate::base::Version;
use crate::coder::{Buffers, WordBuffers};
use crate::engine::{Coding, Workspace};
use crate::format::record::{Coded, Layer, Record};
use crate::simd::{Isa, scatter_bytes};
use crate::transform::layers::{restore, restore_direct};
use crate::transform::{Transform, corrections, prepare};
use crate::volume::{AnyViewMut5, BrickPart, Dims, Grid, Word, take_bands};
use crate::{Coder, Result, SampleType};

pub fn decode(
    isa: Isa,
    coding: Coding,
    record: &Record<'_>,
    part: &BrickPart,
    out: AnyViewMut5<'_>,
    Workspace { words, numbers, .. }: &mut Workspace,
) -> Result<()> {
    let Coded { conversion, layers, skipped } = match record {
        Record::Stored(bytes) => {
            scatter_bytes(&part.pick_stored(bytes), out);
            return Ok(());
        }
        Record::Coded(coded) => coded,
    };
    let job =
        LayerJob { isa, version: coding.version, coder: coding.coder, part, skipped: *skipped };
    if conversion.is_none() && part.is_whole() {
        return job.decode(&layers[0], out, words);
    }
    let all = part.with_all_channels();
    numbers.resize(numbers.len().max(layers.len() * all.samples()), 0);
    for (layer, numbers) in layers.iter().zip(numbers.chunks_mut(all.samples())) {
        let numbers = AnyViewMut5::brick(SampleType::I32, &all, bytemuck::cast_slice_mut(numbers));
        job.decode(layer, numbers, words)?;
    }
    let numbers = numbers.chunks(all.samples()).take(layers.len());
    let numbers = Vec::from_iter(numbers.map(|layer| &layer[part.channel_range()]));
    // A low band overshoots at edges.
    let span = (part.level > 0).then_some(coding.span);
    match conversion {
        Some(conversion) => restore(isa, conversion, &numbers, span, out),
        None => restore_direct(numbers[0], span, out),
    }
    Ok(())
}

/// What the layers of a part share.
#[derive(Clone, Copy)]
struct LayerJob<'a> {
    isa: Isa,
    version: Version,
    coder: Coder,
    part: &'a BrickPart,
    skipped: usize,
}

impl LayerJob<'_> {
    /// Writes the layer's numbers at the part's positions, for all the brick's channels.
    fn decode(
        &self,
        layer: &Layer<'_>,
        out: AnyViewMut5<'_>,
        words: &mut WordBuffers,
    ) -> Result<()> {
        if layer.plan.map.wide {
            self.decode_words(layer, out, &mut words.wide)
        } else {
            self.decode_words(layer, out, &mut words.narrow)
        }
    }

    fn decode_words<W: Word>(
        &self,
        layer: &Layer<'_>,
        out: AnyViewMut5<'_>,
        buffers: &mut Buffers<W>,
    ) -> Result<()> {
        let (plan, brick) = (&layer.plan, &self.part.brick);
        let (dims, count) = (plan.dims(brick), plan.plane_count(brick));
        if self.part.is_whole() && plan.transforms.iter().all(|own| own.frames().is_some()) {
            return self.decode_films(layer, out, buffers);
        }
        let (mut planes, pool) = (self.planes(layer, dims, buffers)?, &mut buffers.pool);
        pool.give(planes.drain(count..));
        if plan.is_stacked {
            planes = pool.unstack(planes, brick.channels());
        }
        if !self.part.is_whole() {
            let together = plan.channels_together(brick);
            for (planes, transform) in planes.chunks_mut(together).zip(&plan.transforms) {
                let shape = transform.shape(dims, self.skipped);
                for plane in planes {
                    let picked = pick(plane, &shape, self.part, pool);
                    pool.give([std::mem::replace(plane, picked)]);
                }
            }
        }
        prepare::inverse(self.isa, &mut planes, &plan.map, out);
        pool.give(planes);
        Ok(())
    }

    /// Frame by frame, which saves joining them.
    fn decode_films<W: Word>(
        &self,
        layer: &Layer<'_>,
        mut out: AnyViewMut5<'_>,
        buffers: &mut Buffers<W>,
    ) -> Result<()> {
        let (dims, mut films) = (self.part.brick.dims(), Vec::new());
        for (transform, chunks) in layer.coded_planes() {
            let bands = self.bands(transform, chunks, dims, buffers)?;
            films.push(transform.stages(dims, 0).inverse_but_first(
                self.isa,
                bands,
                &mut buffers.pool,
            ));
        }
        // The last are the likeliest to be in the cache.
        for frame in (0..self.part.brick.extent[0]).rev() {
            let (mut planes, own) = (
                Vec::from_iter(films.iter_mut().filter_map(Vec::pop)),
                out.reborrow().split_at(0, frame).1,
            );
            prepare::inverse(self.isa, &mut planes, &layer.plan.map, own.split_at(0, 1).0);
            buffers.pool.give(planes);
        }
        Ok(())
    }

    fn bands<W: Word>(
        &self,
        transform: &Transform,
        chunks: &[&[u8]],
        dims: Dims,
        buffers: &mut Buffers<W>,
    ) -> Result<Vec<Grid<W>>> {
        let places = transform.shape(dims, self.skipped).bands;
        let mut bands = take_bands(&places, &mut buffers.pool);
        self.coder.decode(
            self.isa,
            self.version,
            &places,
            chunks,
            &mut bands,
            &mut buffers.coder,
        )?;
        Ok(bands)
    }

    /// Those that have chunks, with any corrections applied.
    fn planes<W: Word>(
        &self,
        layer: &Layer<'_>,
        dims: Dims,
        buffers: &mut Buffers<W>,
    ) -> Result<Vec<Grid<W>>> {
        let (Self { isa, skipped, .. }, mut planes) = (*self, Vec::new());
        for (transform, chunks) in layer.coded_planes() {
            let bands = self.bands(transform, chunks, dims, buffers)?;
            planes.push(transform.stages(dims, skipped).inverse(isa, bands, &mut buffers.pool));
        }
        for plane in 0..planes.len() {
            if let Some((holder, tolerance)) = layer.corrections(plane) {
                let (earlier, later) = planes.split_at_mut(holder);
                corrections::apply(isa, &mut earlier[plane], &mut later[0], tolerance);
            }
        }
        Ok(planes)
    }
}
