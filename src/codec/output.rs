//! Encodes bricks on any device and writes them to the file.

use std::io::Write;

use super::settings::Settings;
use crate::Result;
use crate::choose::Goal;
use crate::engine::queue::Deliver;
use crate::engine::{Encoded, encode_bricks};
use crate::format::Preview;
use crate::format::container::{Attachment, Header, Writer};
use crate::volume::{AnyView5, Brick};

/// A file that is being written.
pub struct Output<'a> {
    settings: &'a Settings,
    goal: Goal,
    writer: Writer<'a>,
    report: Box<dyn FnMut(&Brick) + Send + 'a>,
}

impl<'a> Output<'a> {
    pub fn begin(
        settings: &'a Settings,
        header: &Header,
        attachments: &[Attachment],
        goal: Goal,
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let writer = Writer::begin(out, header, attachments, &settings.limits)?;
        Ok(Self { settings, goal, writer, report: Box::new(settings.reporter(&header.layout)) })
    }

    /// `bricks` are the next of the file, with their origins in `volume`.
    /// Writes a volume that is in memory, and returns the size of the stream.
    pub fn whole(
        settings: &'a Settings,
        header: &'a Header,
        attachments: &[Attachment],
        goal: Goal,
        volume: &AnyView5<'_>,
        out: &'a mut (dyn Write + Send),
    ) -> Result<u64> {
        let preview = Preview::blank(&header.layout, header.grid.count()).map(|mut preview| {
            preview.add(volume, [0; 5]);
            preview.to_bytes()
        });
        let mut output = Self::begin(settings, header, attachments, goal, out)?;
        output.write(volume, &Vec::from_iter(header.grid.bricks()))?;
        output.finish(preview.as_deref())
    }

    pub fn write(&mut self, volume: &AnyView5<'_>, bricks: &[Brick]) -> Result<()> {
        let (device, workers) = (&self.settings.device, self.settings.workers(bricks.len())?);
        self.write_from(&|goal, deliver| {
            encode_bricks(device, workers, volume, bricks, goal, deliver)
        })
    }

    /// `encode` delivers the next bricks of the file.
    pub fn write_from(
        &mut self,
        encode: &dyn Fn(&Goal, Deliver<'_, Encoded>) -> Result<()>,
    ) -> Result<()> {
        let Self { settings, goal, writer, report } = self;
        encode(goal, &mut |Encoded { brick, segments, span }| {
            settings.device.hosting(|| writer.brick(&segments))?;
            writer.widen_span(span);
            report(&brick);
            Ok(())
        })
    }

    /// Returns the size of the file.
    pub fn finish(self, preview: Option<&[u8]>) -> Result<u64> {
        self.writer.finish(preview)
    }
}
