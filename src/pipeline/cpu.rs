//! Bricks through the CPU stages.

use ndarray::{ArrayView5, ArrayViewMut5};

use super::layers::{Goal, Layers};
use super::plan::Plan;
use super::record::{Coded, Layer, Record, Segments};
use super::settings::Workers;
use super::{planes, schedule};
use crate::cpu::Isa;
use crate::volume::{
    Brick, BrickGrid, Dims, Grid, GridPool, Integer, Word, as_brick, cast_view, gather, scatter,
};
use crate::{Coder, Result, Sample, coder, convert, prepare, wavelet};

/// Memory that one thread reuses from brick to brick.
#[derive(Default)]
pub struct Workspace {
    pub narrow: Buffers<i16>,
    pub wide: Buffers<i32>,
    /// Of any type: a brick on its way in.
    samples: Vec<u64>,
    /// The layers of a brick on its way out.
    numbers: Vec<i32>,
}

#[derive(Default)]
pub struct Buffers<W> {
    pub pool: GridPool<W>,
    pub coder: coder::Scratch<W>,
}

#[derive(Clone, Copy)]
pub struct Stages {
    pub isa: Isa,
    pub coder: Coder,
}

impl Stages {
    /// Encodes every brick. `finish` sees its samples and segments on the thread that coded it.
    pub fn encode_all<T: Sample, Output: Send>(
        self,
        workers: Workers<'_>,
        volume: &ArrayView5<'_, T>,
        grid: &BrickGrid,
        goal: &Goal,
        finish: impl Fn(Brick, &[T], Segments, &mut Workspace) -> Result<Output> + Sync,
        deliver: impl FnMut(Output) -> Result<()> + Send,
    ) -> Result<()> {
        let encode = |workspace: &mut Workspace, brick: Brick| {
            self.encode_one(volume, brick, goal, workspace, &finish)
        };
        schedule::run(workers, grid.bricks(), encode, deliver)
    }

    pub fn encode_one<T: Sample, Output>(
        self,
        volume: &ArrayView5<'_, T>,
        brick: Brick,
        goal: &Goal,
        workspace: &mut Workspace,
        finish: impl Fn(Brick, &[T], Segments, &mut Workspace) -> Result<Output>,
    ) -> Result<Output> {
        let mut room = std::mem::take(&mut workspace.samples);
        room.resize(room.len().max((brick.samples() * size_of::<T>()).div_ceil(8)), 0);
        let samples = &mut bytemuck::cast_slice_mut(&mut room)[..brick.samples()];
        gather(volume, &brick, samples);
        let output =
            finish(brick, samples, self.encode(samples, &brick, goal, workspace), workspace);
        workspace.samples = room;
        output
    }

    fn encode<T: Sample>(
        self,
        samples: &[T],
        brick: &Brick,
        goal: &Goal,
        workspace: &mut Workspace,
    ) -> Segments {
        let (layers, dims, mut planes) =
            (Layers::new(self.isa, samples, brick, goal, workspace), brick.dims(), Vec::new());
        for (plan, sample_type, bytes) in layers.each(samples) {
            planes.extend(with_integer_type!(sample_type, I => if plan.map.wide {
                self.encode_layer::<I, _>(bytemuck::cast_slice(bytes), dims, plan, &mut workspace.wide)
            } else {
                self.encode_layer::<I, _>(bytemuck::cast_slice(bytes), dims, plan, &mut workspace.narrow)
            }, _ => unreachable!("layers hold integers")));
        }
        layers.record(&planes, samples)
    }

    fn encode_layer<I: Integer, W: Word>(
        self,
        samples: &[I],
        dims: Dims,
        plan: &Plan,
        Buffers { pool, coder: scratch }: &mut Buffers<W>,
    ) -> Vec<Vec<Vec<u8>>> {
        let Self { isa, coder } = self;
        let mut waiting =
            std::collections::VecDeque::from(prepare::forward(isa, samples, dims, &plan.map, pool));
        let mut coded = Vec::new();
        while let Some(plane) = waiting.pop_front() {
            let transform = &plan.transforms[coded.len()];
            let (bands, corrections) = planes::forward(isa, plane, transform, pool);
            waiting.extend(corrections);
            coded.push(coder.encode(
                isa,
                &transform.bands(dims),
                &bands,
                plan.tuning(coded.len()),
                scratch,
            ));
            pool.give(bands);
        }
        coded
    }

    pub fn decode<T: Sample>(
        self,
        record: &Record<'_>,
        brick: &Brick,
        out: ArrayViewMut5<'_, T>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        match record {
            Record::Stored(bytes) => copy_samples(bytes, out),
            Record::Coded(Coded { conversion: None, layers, .. }) => {
                with_integer_type!(T::TYPE, I => self.decode_layer::<I>(&layers[0], brick.dims(), cast_view(out), workspace)?, _ => unreachable!("checked on reading"));
            }
            Record::Coded(Coded { conversion: Some(conversion), layers, .. }) => {
                let mut numbers = std::mem::take(&mut workspace.numbers);
                numbers.resize(numbers.len().max(layers.len() * brick.samples()), 0);
                for (layer, numbers) in layers.iter().zip(numbers.chunks_mut(brick.samples())) {
                    self.decode_layer(layer, brick.dims(), as_brick(numbers, brick), workspace)?;
                }
                let layers: Vec<_> = numbers.chunks(brick.samples()).take(layers.len()).collect();
                convert::restore(self.isa, conversion, &layers, None, out);
                workspace.numbers = numbers;
            }
        }
        Ok(())
    }

    fn decode_layer<I: Integer>(
        self,
        layer: &Layer<'_>,
        dims: Dims,
        out: ArrayViewMut5<'_, I>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        if layer.plan.map.wide {
            self.decode_words(layer, dims, out, &mut workspace.wide)
        } else {
            self.decode_words(layer, dims, out, &mut workspace.narrow)
        }
    }

    fn decode_words<I: Integer, W: Word>(
        self,
        layer: &Layer<'_>,
        dims: Dims,
        out: ArrayViewMut5<'_, I>,
        buffers: &mut Buffers<W>,
    ) -> Result<()> {
        let (mut planes, map) = (self.decode_planes(layer, dims, buffers)?, &layer.plan.map);
        prepare::inverse(self.isa, &mut planes[..map.plane_count(out.dim().4)], map, out);
        buffers.pool.give(planes);
        Ok(())
    }

    /// The planes of a layer at full resolution, with their corrections added.
    pub fn decode_planes<W: Word>(
        self,
        Layer { plan, planes: chunks }: &Layer<'_>,
        dims: Dims,
        Buffers { pool, coder: scratch }: &mut Buffers<W>,
    ) -> Result<Vec<Grid<W>>> {
        let Self { isa, coder } = self;
        let mut planes = Vec::new();
        for (chunks, transform) in chunks.iter().zip(&plan.transforms) {
            let places = transform.bands(dims);
            let mut bands = wavelet::take_bands(&places, pool);
            coder.decode(isa, &places, chunks, &mut bands, scratch)?;
            planes.push(planes::inverse(isa, bands, dims, transform, pool));
        }
        for (plane, holder, quantizer) in plan.corrections() {
            let (earlier, later) = planes.split_at_mut(holder);
            planes::correct(isa, &mut later[0], &mut earlier[plane], quantizer);
            planes.swap(plane, holder);
        }
        Ok(planes)
    }
}

/// Copies a brick's little-endian samples, channel after channel, into its place.
pub fn copy_samples<T: Sample>(mut bytes: &[u8], out: ArrayViewMut5<'_, T>) {
    scatter(out, |row| {
        let row: &mut [u8] = bytemuck::cast_slice_mut(row);
        let (first, rest) = bytes.split_at(row.len());
        row.copy_from_slice(first);
        bytes = rest;
    });
}
