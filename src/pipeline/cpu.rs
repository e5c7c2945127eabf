//! One brick through the CPU stages.

use ndarray::ArrayViewMut5;

use super::plan::{Plan, Transform};
use super::record::{self, Coded, Segments};
use crate::cpu::Isa;
use crate::volume::{Dims, GridPool, Word, scatter};
use crate::{Coder, Result, Sample, coder, predict, prepare, wavelet, whiten};

/// Memory that one thread reuses from brick to brick.
#[derive(Default)]
pub struct Workspace {
    pub narrow: Buffers<i16>,
    pub wide: Buffers<i32>,
}

#[derive(Default)]
pub struct Buffers<W> {
    pub pool: GridPool<W>,
    coder: coder::Scratch<W>,
}

#[derive(Clone, Copy)]
pub struct Stages {
    pub isa: Isa,
    pub coder: Coder,
}

impl Stages {
    pub fn encode<T: Sample>(
        self,
        samples: &[T],
        dims: Dims,
        plan: &Plan,
        workspace: &mut Workspace,
    ) -> Segments {
        let planes = if plan.map.wide {
            self.encode_planes(samples, dims, plan, &mut workspace.wide)
        } else {
            self.encode_planes(samples, dims, plan, &mut workspace.narrow)
        };
        record::write(plan, &planes, bytemuck::cast_slice(samples))
    }

    fn encode_planes<T: Sample, W: Word>(
        self,
        samples: &[T],
        dims: Dims,
        plan: &Plan,
        Buffers { pool, coder: scratch }: &mut Buffers<W>,
    ) -> Vec<Vec<Vec<u8>>> {
        let Self { isa, coder } = self;
        let mut planes = Vec::new();
        for (mut plane, transform) in
            prepare::forward(isa, samples, dims, &plan.map, pool).into_iter().zip(&plan.transforms)
        {
            let bands = match transform {
                Transform::Wavelet { levels, whitening } => {
                    let mut bands = wavelet::forward(isa, plane, levels, pool);
                    bands
                        .iter_mut()
                        .zip(whitening)
                        .for_each(|(band, &weights)| whiten::forward(isa, band, weights));
                    bands
                }
                Transform::Predict(predictor) => {
                    let residuals = predict::forward(isa, &mut plane, *predictor, pool);
                    pool.give([plane]);
                    vec![residuals]
                }
            };
            planes.push(coder.encode(isa, &transform.bands(dims), &bands, scratch));
            pool.give(bands);
        }
        planes
    }

    pub fn decode<T: Sample>(
        self,
        coded: &Coded<'_>,
        dims: Dims,
        out: ArrayViewMut5<'_, T>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        if coded.plan.map.wide {
            self.decode_planes(coded, dims, out, &mut workspace.wide)
        } else {
            self.decode_planes(coded, dims, out, &mut workspace.narrow)
        }
    }

    fn decode_planes<T: Sample, W: Word>(
        self,
        coded: &Coded<'_>,
        dims: Dims,
        out: ArrayViewMut5<'_, T>,
        Buffers { pool, coder: scratch }: &mut Buffers<W>,
    ) -> Result<()> {
        let Self { isa, coder } = self;
        let mut planes = Vec::new();
        for (chunks, transform) in coded.planes.iter().zip(&coded.plan.transforms) {
            let places = transform.bands(dims);
            let mut bands = wavelet::take_bands(&places, pool);
            coder.decode(isa, &places, chunks, &mut bands, scratch)?;
            planes.push(match transform {
                Transform::Wavelet { levels, whitening } => {
                    bands
                        .iter_mut()
                        .zip(whitening)
                        .for_each(|(band, &weights)| whiten::inverse(isa, band, weights));
                    wavelet::inverse(isa, bands, levels, pool)
                }
                Transform::Predict(predictor) => {
                    predict::inverse(isa, &mut bands[0], *predictor);
                    bands.remove(0)
                }
            });
        }
        prepare::inverse(isa, &mut planes, &coded.plan.map, out);
        pool.give(planes);
        Ok(())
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
