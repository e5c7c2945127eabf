//! Part of a brick, at any resolution level, through the CPU stages.

use std::any::Any;

use ndarray::ArrayViewMut5;

use super::cpu::{Buffers, Stages, Workspace, copy_samples};
use super::cut::Cut;
use super::plan::Transform;
use super::record::{Coded, Layer, Record};
use super::reduced::Reduced;
use crate::container::Span;
use crate::volume::{Grid, GridPool, Word, as_brick};
use crate::{Result, Sample, convert, predict, prepare, quantize, wavelet, whiten};

impl Stages {
    /// A low band overshoots at edges, so the samples of coarse levels are clamped to `span`.
    pub fn decode_cut<T: Sample>(
        self,
        record: &Record<'_>,
        cut: &Cut,
        span: Span,
        out: ArrayViewMut5<'_, T>,
        workspace: &mut Workspace,
    ) -> Result<()> {
        let Coded { conversion, layers, skipped } = match record {
            _ if cut.is_whole() => return self.decode(record, &cut.brick, out, workspace),
            Record::Stored(bytes) => {
                copy_samples(&cut.pick_stored(bytes), out);
                return Ok(());
            }
            Record::Coded(coded) => coded,
        };
        let mut numbers = Vec::new();
        for layer in layers {
            numbers.push(if layer.plan.map.wide {
                self.pick_layer(layer, cut, *skipped, &mut workspace.wide)?
            } else {
                self.pick_layer(layer, cut, *skipped, &mut workspace.narrow)?
            });
        }
        let numbers: Vec<_> = numbers.iter().map(|layer| &layer[cut.channel_range()]).collect();
        let span = (cut.level > 0).then_some(span);
        match conversion {
            Some(conversion) => convert::restore(self.isa, conversion, &numbers, span, out),
            None => convert::restore_direct(numbers[0], span, out),
        }
        Ok(())
    }

    /// The numbers of one layer at the cut's positions, for all the brick's channels.
    fn pick_layer<W: Word>(
        self,
        layer: &Layer<'_>,
        cut: &Cut,
        skipped: usize,
        buffers: &mut Buffers<W>,
    ) -> Result<Vec<i32>> {
        let (plan, dims) = (&layer.plan, cut.brick.dims());
        let transforms = &plan.transforms[..plan.map.plane_count(cut.brick.channels())];
        let reduced = transforms.iter().map(|transform| Reduced::new(transform, dims, skipped));
        let reduced: Vec<_> = reduced.collect();
        let planes = if skipped == 0 {
            self.decode_planes(layer, dims, buffers)?
        } else {
            let each = reduced.iter().zip(transforms).zip(&layer.planes);
            each.map(|((own, transform), chunks)| self.low_band(own, transform, chunks, buffers))
                .collect::<Result<_>>()?
        };
        let pool = &mut buffers.pool;
        let mut picked: Vec<_> =
            planes.iter().zip(&reduced).map(|(plane, own)| pick(plane, own, cut, pool)).collect();
        let all = cut.with_all_channels();
        let mut numbers = vec![0; all.samples()];
        prepare::inverse(self.isa, &mut picked, &plan.map, as_brick(&mut numbers, &all));
        pool.give(planes.into_iter().chain(picked));
        Ok(numbers)
    }

    fn low_band<W: Word>(
        self,
        reduced: &Reduced<'_>,
        transform: &Transform,
        chunks: &[&[u8]],
        Buffers { pool, coder: scratch }: &mut Buffers<W>,
    ) -> Result<Grid<W>> {
        let Self { isa, coder } = self;
        let mut bands = wavelet::take_bands(&reduced.bands, pool);
        coder.decode(isa, &reduced.bands, chunks, &mut bands, scratch)?;
        if let Transform::Predict(predictor) = transform {
            predict::inverse(isa, &mut bands[0], *predictor);
            return Ok(bands.remove(0));
        }
        for (band, &weights) in bands.iter_mut().zip(reduced.whitening) {
            whiten::inverse(isa, band, weights);
        }
        // Only planes of 32-bit words have steps.
        let wide = bands.iter_mut().filter_map(|band| (band as &mut dyn Any).downcast_mut());
        wide.zip(&reduced.steps).for_each(|(band, &step)| quantize::inverse(isa, band, None, step));
        Ok(wavelet::inverse(isa, bands, reduced.levels, pool))
    }
}

fn pick<W: Word>(
    plane: &Grid<W>,
    reduced: &Reduced<'_>,
    cut: &Cut,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    let ([along_z, along_y, along_x], mut picked) = (reduced.shifts, pool.take(cut.part.dims()));
    for (row, [slice, y]) in picked.rows_mut().zip(cut.rows()) {
        let words = &plane.row(slice >> along_z, y >> along_y)[cut.first[3] >> along_x..];
        for (own, word) in row.iter_mut().zip(words.iter().step_by(1 << (cut.level - along_x))) {
            *own = W::wrap(reduced.rescale(word.signed()));
        }
    }
    picked
}
