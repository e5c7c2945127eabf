//! Decodes cuts of bricks into the caller's array, on any device.

use ndarray::{Array5, ArrayViewMut5};

use super::cpu::{Stages, Workspace};
use super::cut::Cut;
#[cfg(feature = "gpu")]
use super::gpu::{self, Entropy};
use super::record::Record;
use super::settings::Settings;
use super::{Device, schedule};
use crate::container::{Header, Span};
use crate::volume::{Brick, Number};
use crate::{Coder, Error, Result, Sample, SampleType};

/// What decoding needs to know of a stream.
#[derive(Clone, Copy)]
pub struct Coding {
    pub coder: Coder,
    pub sample_type: SampleType,
    /// The file's, or else that of the sample type.
    pub span: Span,
}

impl Coding {
    pub fn new(header: &Header, span: Option<Span>) -> Self {
        let sample_type = header.layout.sample_type();
        let [least, most] = with_sample_type!(sample_type, T => T::FINITE_KEYS);
        let span = span.unwrap_or([least, most]).map(|key| key.clamp(least, most));
        Self { coder: header.coder, sample_type, span }
    }
}

/// A cut and where its samples go. With no place, they are decoded and dropped.
pub struct Part<'a, T> {
    /// What the caller knows it by.
    pub index: usize,
    pub cut: Cut,
    pub out: Option<ArrayViewMut5<'a, T>>,
}

/// Gives the record of a part, by its index and its cut.
pub type Records<'a, 'bytes> = &'a (dyn Fn(usize, &Cut) -> Result<Record<'bytes>> + Sync);

pub fn decode_parts<T: Sample>(
    settings: &Settings,
    coding: Coding,
    parts: Vec<Part<'_, T>>,
    records: Records<'_, '_>,
    report: &mut (dyn FnMut(&Brick) + Send),
) -> Result<()> {
    let workers = settings.workers(parts.len().max(1))?;
    let stages = Stages { isa: workers.isa, coder: coding.coder };
    let deliver = |part: Brick| {
        report(&part);
        Ok(())
    };
    let on_cpu = |workspace: &mut Workspace, Part { index, cut, out }: &mut Part<'_, T>| {
        let mut spare;
        let out = match out {
            Some(out) => out.view_mut(),
            None => {
                spare = Array5::default(cut.part.extent);
                spare.view_mut()
            }
        };
        let decoded = records(*index, cut)
            .and_then(|record| stages.decode_cut(&record, cut, coding.span, out, workspace));
        decoded.map(|()| cut.part).map_err(|error| in_brick(error, &cut.brick))
    };
    match &settings.device {
        Device::Cpu => {
            let work = |workspace: &mut Workspace, mut part| on_cpu(workspace, &mut part);
            schedule::run(workers, parts.into_iter(), work, deliver)
        }
        #[cfg(feature = "gpu")]
        Device::Hybrid(gpu) => {
            let work = |workspace: &mut Workspace, part| {
                let entropy = Entropy::OnCpu(stages.isa, workspace);
                Ok(gpu::decode(gpu, coding, &mut [part], records, entropy)?[0])
            };
            schedule::run(gpu::hybrid::overlapping(workers), parts.into_iter(), work, deliver)
        }
        #[cfg(feature = "gpu")]
        device => {
            let samples = parts.first().map_or(1, |part| part.cut.brick.samples());
            let on_gpu = |gpu: &_, _: super::settings::Workers<'_>, parts: &mut [_]| {
                gpu::decode(gpu, coding, parts, records, Entropy::OnGpu)
            };
            gpu::share(device, workers, parts, samples, on_cpu, on_gpu, deliver)
        }
    }
}

pub fn in_brick(error: Error, brick: &Brick) -> Error {
    error.within(format_args!("brick {}", brick.number))
}
