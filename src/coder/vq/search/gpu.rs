//! The search and the rounds of k-means on the GPU. All rounds of a call share one submission.

use bytemuck::{Pod, Zeroable};

use super::{Found, Searcher, Vectors};
use crate::Result;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Gpu, Jobs, Kernel, Recorder, Work, bare_shader};

const SEARCH: Kernel = Kernel {
    entry_point: "find_codewords",
    source: bare_shader!("coder/vq/search"),
    buffers: &[Read, Write, Write, Write, Write],
};
const MOVE: Kernel = Kernel { entry_point: "move_codewords", ..SEARCH };

// As in wgsl/coder/vq/search.wgsl.
const THREADS: usize = 256;
const TEAM: usize = 16;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    length: u32,
    stride: u32,
    vectors: u32,
    codewords: u32,
    is_training: u32,
}

/// As [`Searcher::refine`], in place. Returns the indices and the distances.
pub fn record(
    recorder: &mut Recorder<'_>,
    [vectors, codebook]: [&Buffer<i32>; 2],
    [length, stride]: [usize; 2],
    rounds: usize,
) -> [Buffer<u32>; 2] {
    let (count, codewords) = ((vectors.len() / length).div_ceil(stride), codebook.len() / length);
    let [indices, distances, sums] =
        [count, count, codebook.len() + codewords].map(|len| recorder.zeros::<u32>(len));
    let buffers = [vectors.raw(), codebook.raw(), indices.raw(), distances.raw(), sums.raw()];
    let jobs = |work: Work, is_training: bool| {
        let (mut jobs, [length, stride, vectors, codewords]) =
            (Jobs::default(), [length, stride, count, codewords].map(|own| own as u32));
        jobs.push(
            work,
            Job { length, stride, vectors, codewords, is_training: is_training.into() },
        );
        jobs
    };
    let searching = Work::threads(count * TEAM, THREADS).chained(codebook.len() / TEAM);
    for _ in 0..rounds {
        recorder.clear_first(sums.raw(), sums.len());
        recorder.dispatch(&SEARCH, &jobs(searching, true), &buffers);
        recorder.dispatch(&MOVE, &jobs(Work::threads(codebook.len(), THREADS), true), &buffers);
    }
    recorder.dispatch(&SEARCH, &jobs(searching, false), &buffers);
    [indices, distances]
}

pub struct OnGpu {
    gpu: Gpu,
    vectors: Buffer<i32>,
    length: usize,
}

fn upload(gpu: &Gpu, values: &[i16]) -> Result<Buffer<i32>> {
    let (words, buffer) = (
        Vec::from_iter(values.iter().map(|&own| i32::from(own))),
        gpu.recorder().zeros(values.len()),
    );
    gpu.write(&buffer.as_unsigned(), 0, bytemuck::cast_slice(&words)).map(|()| buffer)
}

impl OnGpu {
    pub fn new(gpu: &Gpu, vectors: &Vectors) -> Result<Self> {
        Ok(Self {
            gpu: gpu.clone(),
            vectors: upload(gpu, &vectors.values)?,
            length: vectors.length,
        })
    }
}

impl Searcher for OnGpu {
    fn refine(&mut self, codebook: &mut Vec<i16>, stride: usize, rounds: usize) -> Result<Found> {
        let (words, mut recorder) = (upload(&self.gpu, codebook)?, self.gpu.recorder());
        let [indices, distances] =
            record(&mut recorder, [&self.vectors, &words], [self.length, stride], rounds);
        let [words, indices, distances] =
            self.gpu.run(recorder, [&words.as_unsigned(), &indices, &distances])?;
        *codebook = words.into_iter().map(|own| own as i16).collect();
        Ok(Found { indices, distances })
    }
}
