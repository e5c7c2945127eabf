//! HTJ2K's wavelet and blocks on a GPU, for many pictures at once.

use super::high_throughput::{Bands, BlockCoder};
use super::picture::Picture;
use crate::base::threads::try_map;
use crate::coder::ht;
use crate::gpu::{Banks, Block, Gpu, PassList, Space};
use crate::transform::GpuStage;
use crate::transform::wavelet::{Lifting, regions};
use crate::volume::{Grid, GridPool};
use crate::{Error, Result};

/// What a plane adds to the lists of jobs.
const JOB_ITEMS: usize = 1 << 10;
/// A larger batch would keep the host waiting.
const USUAL_ITEMS: usize = 1 << 25;
/// Four buffers are about as large as the largest.
const BYTES_PER_ITEM: u64 = 4 * 4;

pub struct GpuCoder<'a> {
    pub gpu: &'a Gpu,
    pub threads: usize,
}

impl GpuCoder<'_> {
    /// How many of the first `pictures` to code together, within about `memory` bytes. It is at least one.
    pub fn batch_size<'a>(
        &self,
        pictures: impl Iterator<Item = Picture<'a>>,
        memory: u64,
    ) -> usize {
        let affordable = usize::try_from(memory / BYTES_PER_ITEM).unwrap_or(usize::MAX);
        let (most, mut items) = (self.gpu.binding_items().min(USUAL_ITEMS).min(affordable), 0);
        let fits = |picture: &Picture<'_>| {
            items += room(picture);
            items <= most
        };
        pictures.take_while(fits).count().max(1)
    }
}

/// The items of the largest buffer.
fn room(picture: &Picture<'_>) -> usize {
    let lifting =
        regions(picture.dims(), &picture.levels()).iter().map(|own| own[1] * own[2]).sum();
    let coding = ht::gpu::room(picture.bands().iter().map(|band| band.dims));
    picture.size[2] * (coding.max(lifting) + JOB_ITEMS)
}

fn rows(grid: &Grid<i32>) -> impl Iterator<Item = &[u8]> {
    grid.rows().map(bytemuck::cast_slice)
}

impl BlockCoder for GpuCoder<'_> {
    fn code_pictures(&mut self, pictures: &[Picture<'_>]) -> Result<Vec<Vec<u8>>> {
        let gpu = self.gpu;
        if pictures.iter().map(room).sum::<usize>() > gpu.binding_items() {
            let name = &gpu.info().name;
            return Err(Error::Gpu(format!("the picture is too large for the buffers of {name}")));
        }
        let planes = try_map(self.threads, pictures, |own| {
            Ok(own.reversible_planes(&mut GridPool::default()))
        })?;
        // The bands lie in the first bank, and the planes in the second.
        let mut passes = PassList::new(Space::beside(gpu.binding_items()));
        let each =
            pictures.iter().flat_map(|picture| std::iter::repeat_n(picture, picture.size[2]));
        let inputs = Vec::from_iter(
            each.clone().map(|picture| passes.space.take(picture.dims(), 32, false)),
        );
        let mut bands = Vec::new();
        for (picture, input) in each.zip(inputs) {
            let (output, first) = (Block::dense(input.offset(), picture.dims(), 32), bands.len());
            bands.extend(picture.bands().iter().map(|place| output.band(place)));
            Lifting(&picture.levels()).chain_forward(
                &mut passes.chain(),
                &[input],
                &bands[first..],
            );
        }
        gpu.guarded(|| {
            let mut recorder = gpu.recorder();
            // Without a level, the samples are the coefficients already.
            let coefficients = gpu.upload(&Vec::from_iter(planes.iter().flatten().flat_map(rows)));
            let banks = Banks::beside(&recorder, &coefficients, &passes.space);
            recorder.copy(&coefficients, banks.second(), 0);
            passes.record(&mut recorder, &banks);
            ht::gpu::encode(gpu, recorder, &bands, &coefficients)
        })
    }

    fn code_bands(&mut self, pictures: &[Bands]) -> Result<Vec<Vec<u8>>> {
        let (gpu, grids, mut space) =
            (self.gpu, pictures.iter().flatten().flatten(), Space::new(usize::MAX));
        let bands = Vec::from_iter(grids.clone().map(|grid| space.take(grid.dims(), 32, false)));
        gpu.guarded(|| {
            let words = gpu.upload(&Vec::from_iter(grids.flat_map(rows)));
            ht::gpu::encode(gpu, gpu.recorder(), &bands, &words)
        })
    }
}
