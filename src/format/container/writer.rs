//! Writes a file front to back, with no seeking.

use std::io::Write;

use super::index::Entry;
use super::metadata::check_metadata;
use super::preamble::{PREAMBLE_BYTES, SIGNATURE};
use super::section::{self, Tag};
use super::{Attachment, Header, Span};
use crate::Result;
use crate::base::{Limits, Version};
use crate::primitive::ByteWriter;

/// A smaller volume has no room to state its size, and so is copied for its first edit.
const LEAST_EDITABLE_BYTES: u64 = 4 << 20;

pub struct Writer<'a> {
    out: &'a mut (dyn Write + Send),
    position: u64,
    index: Vec<u8>,
    bricks: usize,
    span: Option<Span>,
    /// Only coarse levels need the span.
    has_levels: bool,
    /// The key of the fill value that edits must keep apart.
    pub fill: Option<i64>,
}

impl<'a> Writer<'a> {
    pub fn begin(
        out: &'a mut (dyn Write + Send),
        header: &Header,
        attachments: &[Attachment],
        limits: &Limits,
    ) -> Result<Self> {
        let is_editable =
            header.version != Version::V1 && header.layout.raw_bytes() >= LEAST_EDITABLE_BYTES;
        Self::begin_as(is_editable, out, header, attachments, limits)
    }

    pub fn begin_as(
        is_editable: bool,
        out: &'a mut (dyn Write + Send),
        header: &Header,
        attachments: &[Attachment],
        limits: &Limits,
    ) -> Result<Self> {
        let mut head = vec![(section::HEADER, header.to_bytes(), &[][..])];
        head.resize(if is_editable { 3 } else { 1 }, (section::SIZE, vec![0; 8], &[]));
        for (name, bytes) in attachments {
            let mut label = Vec::new();
            label.put_sized(name.as_bytes());
            head.push((section::ATTACHMENT, label, bytes));
        }
        let sizes = head
            .iter()
            .map(|(_, lead, rest)| (section::FRAME_BYTES + lead.len() + rest.len()) as u64);
        check_metadata(PREAMBLE_BYTES as u64 + sizes.sum::<u64>(), limits)?;
        out.write_all(&SIGNATURE)?;
        out.write_all(&(header.version as u16).to_le_bytes())?;
        let mut writer = Self {
            out,
            position: PREAMBLE_BYTES as u64,
            index: Vec::new(),
            bricks: 0,
            span: None,
            has_levels: false,
            fill: None,
        };
        for (tag, lead, rest) in head {
            writer.section(tag, &[&lead, rest])?;
        }
        Ok(writer)
    }

    /// Bricks must come in the order of their numbers.
    pub fn brick(&mut self, segments: &[Vec<u8>]) -> Result<()> {
        let mut entry = Entry::new(0, segments);
        let label = entry.label(self.bricks);
        entry.offset = self.position + (section::LEAD_BYTES + label.len()) as u64;
        entry.write(&mut self.index);
        self.bricks += 1;
        self.has_levels |= segments.len() > 1;
        let parts: Vec<&[u8]> = [&label].into_iter().chain(segments).map(Vec::as_slice).collect();
        self.section(section::BRICK, &parts)
    }

    /// Takes in the span of some samples, which is backwards if none of them is data.
    pub fn widen_span(&mut self, [low, high]: Span) {
        if low <= high {
            let [lowest, highest] = self.span.unwrap_or([low, high]);
            self.span = Some([lowest.min(low), highest.max(high)]);
        }
    }

    /// Returns the size of the file.
    pub fn finish(mut self, preview: Option<&[u8]>) -> Result<u64> {
        let (footer, index) = (self.position, std::mem::take(&mut self.index));
        self.section(section::INDEX, &[&index])?;
        if let Some(span) = self.span.filter(|_| self.has_levels) {
            self.section(section::SPAN, &[span.map(i64::to_le_bytes).as_flattened()])?;
        }
        if let Some(fill) = self.fill {
            self.section(section::FILL, &[&fill.to_le_bytes()])?;
        }
        if let Some(preview) = preview {
            self.section(section::PREVIEW, &[preview])?;
        }
        self.section(section::TAIL, &[&footer.to_le_bytes()])?;
        self.out.flush()?;
        Ok(self.position)
    }

    fn section(&mut self, tag: Tag, parts: &[&[u8]]) -> Result<()> {
        self.position += section::write(self.out, tag, parts)?;
        Ok(())
    }
}
