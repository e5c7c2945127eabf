//! Encodes bricks on any device and writes them to the file.

use std::io::Write;

use ndarray::ArrayView5;

use super::cpu::{Stages, Workspace};
use super::layers::Goal;
use super::record::Segments;
use super::settings::Settings;
use super::{Device, schedule};
use crate::container::{Attachment, Header, Span, Writer};
use crate::cpu::{Isa, vectorized};
use crate::volume::{Brick, Integer, Number};
use crate::{Limit, Result, Sample};

pub struct Encoded {
    brick: Brick,
    segments: Segments,
    span: Span,
}

impl Encoded {
    pub fn new<T: Sample>(
        isa: Isa,
        brick: Brick,
        samples: &[T],
        goal: &Goal,
        segments: Segments,
    ) -> Self {
        // The fill values of integers may lie in their planes, so the span must hold them.
        let span = with_integer_type!(T::TYPE, I => {
            vectorized!(isa, _ => extremes::<I>(bytemuck::cast_slice(samples))).map(Number::key)
        }, _ => [goal.data.low, goal.data.high]);
        Self { brick, segments, span }
    }
}

#[inline(always)]
fn extremes<I: Integer>(samples: &[I]) -> [I; 2] {
    let (mut lowest, mut highest) = (I::HIGHEST, I::LOWEST);
    for &sample in samples {
        (lowest, highest) = (lowest.min(sample), highest.max(sample));
    }
    [lowest, highest]
}

/// A file that is being written.
pub struct Output<'a> {
    settings: &'a Settings,
    header: &'a Header,
    goal: Goal,
    writer: Writer<'a>,
    report: Box<dyn FnMut(&Brick) + Send + 'a>,
}

impl<'a> Output<'a> {
    pub fn begin(
        settings: &'a Settings,
        header: &'a Header,
        attachments: &[Attachment],
        goal: Goal,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        // What is written must open again. A reader counts names, frames and the header as well.
        let sizes = attachments.iter().map(|(name, bytes)| name.len() + bytes.len() + 32);
        Limit::MetadataBytes.check(sizes.sum::<usize>() as u64 + 512)?;
        let report = Box::new(settings.reporter(&header.layout));
        let writer = Writer::begin(out, header, attachments)?;
        Ok(Self { settings, header, goal, writer, report })
    }

    /// `bricks` are the next of the file, with their origins in `volume`.
    pub fn write<T: Sample>(&mut self, volume: &ArrayView5<'_, T>, bricks: &[Brick]) -> Result<()> {
        let Self { settings, header, goal, writer, report } = self;
        let workers = settings.workers(bricks.len())?;
        let stages = Stages { isa: workers.isa, coder: header.coder };
        let deliver = |Encoded { brick, segments, span }| {
            writer.brick(&segments)?;
            writer.widen_span(span);
            report(&brick);
            Ok(())
        };
        let on_cpu = |workspace: &mut Workspace, brick: Brick| {
            stages.encode_one(volume, brick, goal, workspace, |brick, samples, segments, _| {
                Ok(Encoded::new(stages.isa, brick, samples, goal, segments))
            })
        };
        match &settings.device {
            Device::Cpu => schedule::run(workers, bricks.iter().copied(), on_cpu, deliver),
            #[cfg(feature = "gpu")]
            Device::Hybrid(gpu) => {
                use super::gpu::hybrid;
                let work = |workspace: &mut Workspace, brick| {
                    hybrid::encode(gpu, stages, volume, brick, goal, workspace)
                };
                schedule::run(hybrid::overlapping(workers), bricks.iter().copied(), work, deliver)
            }
            #[cfg(feature = "gpu")]
            device => super::gpu::share(
                device,
                workers,
                bricks.to_vec(),
                bricks[0].samples(),
                |workspace, brick| on_cpu(workspace, *brick),
                |gpu, workers, bricks| {
                    super::gpu::encode(gpu, workers, volume, bricks, header, goal)
                },
                deliver,
            ),
        }
    }

    /// Returns the size of the file.
    pub fn finish(self, preview: Option<&[u8]>) -> Result<u64> {
        self.writer.finish(preview)
    }
}
