//! Encodes bricks on any device and writes them to the file.

use std::io::Write;
use std::sync::OnceLock;

use super::settings::Settings;
use crate::Result;
use crate::choose::Goal;
use crate::engine::{Encoded, encode_bricks};
use crate::format::Preview;
use crate::format::container::{Attachment, Header, Writer};
use crate::volume::{AnyView5, Brick};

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
        /// For each sample of a lossy film, whose ways of lifting are tried side by side.
        const FILM_BYTES: u64 = 48;
        let film = bricks.first().filter(|own| own.is_film() && goal.precision.is_some());
        let each = film.map_or(0, |own| FILM_BYTES * own.samples() as u64);
        let (device, workers) =
            (&self.settings.device, self.settings.workers_taking(each, bricks.len())?);
        encode_bricks(device, workers, volume, bricks, goal, &mut |own| self.add(&own))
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
    attachments: &'a [Attachment],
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

    fn preview(&self, header: &Header) -> Option<&[u8]> {
        let mut blank = Preview::blank(&header.layout, header.grid.count())?;
        Some(self.preview.get_or_init(|| {
            blank.add(self.volume, [0; 5]);
            blank.to_bytes()
        }))
    }
}
