//! Part of a brick, at any resolution level, from its record to its samples.

use super::sampling::pick;
use crate::base::Version;
use crate::coder::Buffers;
use crate::engine::{Coding, Workspace};
use crate::format::record::{Coded, Layer, Record};
use crate::simd::{Isa, scatter_bytes};
use crate::transform::layers::{restore, restore_direct};
use crate::transform::{Transform, corrections, prepare};
use crate::volume::{AnyViewMut5, BrickPart, Dims, Grid, Word, take_bands};
use crate::{Coder, Result};

pub fn decode(
    isa: Isa,
    coding: Coding,
    record: &Record<'_>,
    part: &BrickPart,
    out: AnyViewMut5<'_>,
    Workspace { words, .. }: &mut Workspace,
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
        return match layers[0].plan.map.wide {
            true => job.decode_whole(&layers[0], out, &mut words.wide),
            false => job.decode_whole(&layers[0], out, &mut words.narrow),
        };
    }
    let decode = |layer: &Layer<'_>| match layer.plan.map.wide {
        true => job.picked_planes(layer, &mut words.wide).map(Planes::Wide),
        false => job.picked_planes(layer, &mut words.narrow).map(Planes::Narrow),
    };
    let mut planes = layers.iter().map(decode).collect::<Result<Vec<_>>>()?;
    let (first, count) = (part.first[4], part.brick.channels());
    let mut rows = Vec::from_iter(planes.iter_mut().zip(layers).map(|(own, layer)| match own {
        Planes::Wide(own) => prepare::rows(isa, own, &layer.plan.map, first, count),
        Planes::Narrow(own) => prepare::rows(isa, own, &layer.plan.map, first, count),
    }));
    // A low band overshoots at edges.
    let span = (part.level > 0).then_some(coding.span);
    match conversion {
        Some(conversion) => restore(isa, conversion, &mut rows, span, out),
        None => restore_direct(&mut rows[0], span, out),
    }
    drop(rows);
    planes.into_iter().for_each(|own| match own {
        Planes::Wide(own) => words.wide.pool.give(own),
        Planes::Narrow(own) => words.narrow.pool.give(own),
    });
    Ok(())
}

/// Those of one layer.
enum Planes {
    Narrow(Vec<Grid<i16>>),
    Wide(Vec<Grid<i32>>),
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
    /// For a layer that is the samples of a whole brick.
    fn decode_whole<W: Word>(
        &self,
        layer: &Layer<'_>,
        out: AnyViewMut5<'_>,
        buffers: &mut Buffers<W>,
    ) -> Result<()> {
        if layer.plan.transforms.iter().all(|own| own.frames().is_some()) {
            return self.decode_films(layer, out, buffers);
        }
        let mut planes = self.picked_planes(layer, buffers)?;
        prepare::inverse(self.isa, &mut planes, &layer.plan.map, out);
        buffers.pool.give(planes);
        Ok(())
    }

    /// The layer's words at the part's positions, for all the brick's channels.
    fn picked_planes<W: Word>(
        &self,
        layer: &Layer<'_>,
        buffers: &mut Buffers<W>,
    ) -> Result<Vec<Grid<W>>> {
        let (plan, brick) = (&layer.plan, &self.part.brick);
        let (dims, count) = (plan.dims(brick), plan.plane_count(brick));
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
        Ok(planes)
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
