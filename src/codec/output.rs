//! Encodes bricks on any device and writes them to the file.

use std::io::Write;
use std::sync::OnceLock;

use super::errors::Errors;
use super::settings::Settings;
use crate::base::Version;
use crate::choose::{Goal, Precision};
use crate::engine::{Coding, Encoded, Workers, Workspace, encode_bricks, queue};
use crate::format::Preview;
use crate::format::container::{Attachment, Header, Writer};
use crate::simd::gather;
use crate::transform::layers::Survey;
use crate::volume::{AnyView5, Brick};
use crate::{Result, SampleType};

/// As many as the memory lets encode these bricks.
pub fn workers_for<'a>(
    settings: &'a Settings,
    bricks: &[Brick],
    goal: &Goal,
) -> Result<Workers<'a>> {
    /// For each sample of a lossy film, whose ways of lifting are tried side by side, and about as much for a KLT.
    const FILM_BYTES: u64 = 48;
    let film =
        bricks.first().filter(|own| (own.is_film() || goal.has_klt) && goal.precision.is_some());
    settings.workers_taking(film.map_or(0, |own| FILM_BYTES * own.samples() as u64), bricks.len())
}

/// A file that is being written.
pub struct Output<'a> {
    settings: &'a Settings,
    writer: Writer<'a>,
    report: Box<dyn FnMut(&Brick) + Send + 'a>,
}

impl<'a> Output<'a> {
    pub fn begin(
        settings: &'a Settings,
        header: &Header,
        attachments: &[Attachment],
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let writer = Writer::begin(out, header, attachments, &settings.limits)?;
        Ok(Self { settings, writer, report: Box::new(settings.reporter(&header.layout)) })
    }

    /// `bricks` are the next of the file, with their origins in `volume`.
    pub fn encode(&mut self, volume: &AnyView5<'_>, bricks: &[Brick], goal: &Goal) -> Result<()> {
        self.note_fill(goal, volume.sample_type());
        let (device, workers) = (&self.settings.device, workers_for(self.settings, bricks, goal)?);
        encode_bricks(device, workers, volume, bricks, goal, &mut |own| self.add(&own))
    }

    /// Edits must keep to the same bound, and so need the fill value.
    pub fn note_fill(&mut self, goal: &Goal, kind: SampleType) {
        let is_bounded = goal
            .precision
            .is_some_and(|own| matches!(own, Precision::Bound(_)) && own.can_lose(kind));
        self.writer.fill = goal.data.skipped.filter(|_| is_bounded && goal.version != Version::V1);
    }

    pub fn add(&mut self, Encoded { brick, segments, span }: &Encoded) -> Result<()> {
        self.settings.device.hosting(|| self.writer.brick(segments))?;
        self.writer.widen_span(*span);
        (self.report)(brick);
        Ok(())
    }

    /// Returns the size of the file.
    pub fn finish(self, preview: Option<&[u8]>) -> Result<u64> {
        self.writer.finish(preview)
    }
}

/// A volume in memory, of which several files may be written. Each method returns the size of one.
pub struct Whole<'a, 'samples> {
    pub volume: &'a AnyView5<'samples>,
    pub attachments: &'a [Attachment],
    preview: OnceLock<Vec<u8>>,
}

impl<'a, 'samples> Whole<'a, 'samples> {
    pub fn new(volume: &'a AnyView5<'samples>, attachments: &'a [Attachment]) -> Self {
        Self { volume, attachments, preview: OnceLock::new() }
    }

    pub fn encode(
        &self,
        settings: &Settings,
        header: &Header,
        goal: &Goal,
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let mut output = Output::begin(settings, header, self.attachments, out)?;
        output.encode(self.volume, &Vec::from_iter(header.grid.bricks()), goal)?;
        output.finish(self.preview(header))
    }

    pub fn copy(
        &self,
        settings: &Settings,
        header: &Header,
        bricks: &[Encoded],
        out: &mut (dyn Write + Send),
    ) -> Result<u64> {
        let mut output = Output::begin(settings, header, self.attachments, out)?;
        let workers = settings.workers(1)?;
        bricks
            .iter()
            .try_for_each(|own| workers.check_cancelled().and_then(|()| output.add(own)))?;
        output.finish(self.preview(header))
    }

    /// How far some coded bricks are from the volume's samples.
    pub fn errors(
        &self,
        settings: &Settings,
        header: &Header,
        data: &Survey,
        bricks: &[Encoded],
    ) -> Result<Errors> {
        let (workers, none) =
            (settings.workers(bricks.len())?, Errors::new(self.volume.sample_type(), data));
        let measure = |workspace: &mut Workspace, encoded: &mut &Encoded| {
            let mut own = none;
            gather(self.volume, &encoded.brick, &mut workspace.samples);
            own.add_brick(workers.isa, Coding::new(header, None), encoded, workspace).map(|()| own)
        };
        let mut all = none;
        queue::run(workers, bricks.iter().collect(), &measure, &mut |own| {
            (all.squares, all.largest) = (all.squares + own.squares, all.largest.max(own.largest));
            Ok(())
        })?;
        Ok(all)
    }

    fn preview(&self, header: &Header) -> Option<&[u8]> {
        let mut blank = Preview::blank(&header.layout, header.grid.count())?;
        Some(self.preview.get_or_init(|| {
            blank.add(self.volume, [0; 5]);
            blank.to_bytes()
        }))
    }
}
