//! The segments that a region needs.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::frames::KeptFrames;
use super::ranges::Ranges;
use super::recent::Recent;
use crate::engine::{Coding, in_brick};
use crate::format::Preview;
use crate::format::container::{Directory, Entry, Source};
use crate::format::record::{self, Record, Segments};
use crate::volume::{BrickPart, Extent, Layout, Window};
use crate::{Info, Result};

/// An open stream.
pub struct Stream {
    pub source: Box<dyn Source>,
    pub info: Info,
    pub coding: Coding,
    pub index: HashMap<usize, Entry>,
    /// With its samples as a stored brick has them.
    pub preview: Option<(Preview, Vec<u8>)>,
    pub frames: KeptFrames,
    /// Stands in for the bricks that a salvaged file lacks.
    zeros: Vec<u8>,
}

/// The compressed bytes of a region, checked and ready to be decoded on a GPU.
pub struct Fetched {
    pub(super) stream: Arc<Stream>,
    pub(super) parts: Vec<BrickPart>,
    /// For each part.
    segments: Vec<Segments>,
    is_preview: bool,
    #[cfg(feature = "gpu")]
    pub(super) extent: Extent,
}

/// How a region is made up: of the bricks, or of the preview as if that were one stored brick.
pub struct Tiling {
    pub window: Window,
    volume: Extent,
    pub brick: Extent,
    is_preview: bool,
}

impl Tiling {
    pub fn parts(&self) -> Vec<BrickPart> {
        self.window.parts(self.volume, self.brick)
    }
}

impl Stream {
    pub fn new(source: Box<dyn Source>, directory: Directory) -> Result<Self> {
        let Directory { header, attachments, index, span, preview } = directory;
        let preview = preview.map(|own| Preview::from_bytes(&own, &header.layout)).transpose()?;
        let coding = Coding::new(&header, span);
        let brick_bytes =
            header.grid.brick_extent().iter().product::<usize>() * coding.sample_type.size();
        Ok(Self {
            zeros: vec![0; if index.len() < header.grid.count() { brick_bytes } else { 0 }],
            preview: preview.map(|own| (own.as_stored(), own)).map(|(stored, own)| (own, stored)),
            info: Info::new(header, attachments, source.size()),
            frames: KeptFrames::default(),
            coding,
            index,
            source,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.info.header().layout
    }

    pub fn tiling(&self, mut window: Window) -> Tiling {
        if let Some((preview, _)) = self.preview.as_ref().filter(|own| own.0.level <= window.level)
        {
            window.level -= preview.level;
            return Tiling {
                window,
                volume: preview.extent,
                brick: preview.extent,
                is_preview: true,
            };
        }
        let (volume, brick) = (self.layout().extent(), self.info.brick_shape());
        Tiling { window, volume, brick, is_preview: false }
    }

    /// The size of a part's brick in the file.
    pub fn brick_bytes(&self, part: &BrickPart) -> u64 {
        let all = |entry: &Entry| entry.range(0..entry.segments.len());
        self.index.get(&part.brick.number).map(all).map_or(0, |range| range.end - range.start)
    }

    /// Reads the segments that the level usually needs, and then the rest of any brick whose plan
    /// asks for them.
    pub fn fetch(
        self: &Arc<Self>,
        tiling: &Tiling,
        parts: Vec<BrickPart>,
        recent: &Recent,
    ) -> Result<Fetched> {
        let mut segments = vec![Segments::new(); parts.len()];
        if !tiling.is_preview {
            self.read(&parts, &mut segments, recent, |part, _, count| {
                Ok(record::segments_for(part.level, count))
            })?;
            self.read(&parts, &mut segments, recent, |part, own, count| {
                let needs_more = own.len() < count
                    && record::needs_all(&own[0], &part.brick, self.coding.version)?;
                Ok(if needs_more { count } else { own.len() })
            })?;
        }
        Ok(Fetched {
            stream: self.clone(),
            parts,
            segments,
            is_preview: tiling.is_preview,
            #[cfg(feature = "gpu")]
            extent: tiling.window.extent(),
        })
    }

    /// Adds to each part's segments until it has `wanted` of them, out of its brick's count.
    fn read(
        &self,
        parts: &[BrickPart],
        segments: &mut [Segments],
        recent: &Recent,
        wanted: impl Fn(&BrickPart, &Segments, usize) -> Result<usize>,
    ) -> Result<()> {
        let mut needs: Vec<(&BrickPart, &Entry, Range<usize>, &mut Segments)> = Vec::new();
        for (part, own) in parts.iter().zip(segments) {
            let Some(entry) = self.index.get(&part.brick.number) else { continue };
            let count = wanted(part, own, entry.segments.len());
            let count = count.map_err(|error| in_brick(error, &part.brick))?;
            own.extend(
                (own.len()..count).map_while(|number| recent.get([part.brick.number, number])),
            );
            let lacking = own.len()..count;
            if !lacking.is_empty() {
                needs.push((part, entry, lacking, own));
            }
        }
        let ranges = needs.iter().map(|(_, entry, lacking, _)| entry.range(lacking.clone()));
        let ranges = Ranges::read(&*self.source, ranges)?;
        for (part, entry, lacking, own) in needs {
            let checked = entry.split(lacking.clone(), ranges.get(entry.range(lacking)));
            let checked = checked.map_err(|error| in_brick(error, &part.brick))?;
            for segment in checked {
                recent.insert([part.brick.number, own.len()], segment);
                own.push(segment.to_vec());
            }
        }
        Ok(())
    }
}

impl Fetched {
    /// How many bytes of the file it holds.
    pub fn compressed_bytes(&self) -> u64 {
        self.segments.iter().flatten().map(|segment| segment.len() as u64).sum()
    }

    pub(super) fn record(&self, index: usize) -> Result<Record<'_>> {
        let (BrickPart { brick, level, .. }, stream) = (&self.parts[index], &self.stream);
        let segments: Vec<_> = self.segments[index].iter().map(Vec::as_slice).collect();
        let sample_type = stream.coding.sample_type;
        match &stream.preview {
            Some((_, samples)) if self.is_preview => Ok(Record::Stored(samples.into())),
            _ if segments.is_empty() => {
                Ok(Record::Stored(stream.zeros[..brick.samples() * sample_type.size()].into()))
            }
            _ => record::read_level(&segments, brick, stream.coding.version, sample_type, *level),
        }
    }
}

impl fmt::Debug for Fetched {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Fetched({} bricks, {} bytes)", self.parts.len(), self.compressed_bytes())
    }
}
