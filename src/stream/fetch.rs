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
use crate::format::container::{Directory, Edits, Entry, InsetPart, Source, Span};
use crate::format::record::{self, Record, Segments};
use crate::volume::{Brick, BrickPart, Extent, Layout, Window};
use crate::{Info, Result};

/// An open stream.
pub struct Stream {
    pub source: Box<dyn Source>,
    pub info: Info,
    pub coding: Coding,
    pub index: HashMap<usize, Entry>,
    /// With its samples as a stored brick has them.
    pub preview: Option<(Preview, Vec<u8>)>,
    pub edits: Edits,
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub span: Option<Span>,
    /// The key of the fill value that its writer named.
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub fill: Option<i64>,
    pub frames: KeptFrames,
    /// Stands in for the bricks that a salvaged file lacks.
    zeros: Vec<u8>,
}

/// The compressed bytes of a region, checked and ready to be decoded on a GPU.
pub struct Fetched {
    pub(super) stream: Arc<Stream>,
    pub(super) parts: Vec<BrickPart>,
    pub(super) insets: Vec<InsetPart>,
    /// For each part, and then for each inset.
    segments: Vec<Segments>,
    is_preview: bool,
    #[cfg(feature = "gpu")]
    pub(super) extent: Extent,
    /// What a batch may take of the device's memory, beside the caller's own.
    #[cfg(feature = "gpu")]
    pub(super) batch_memory: u64,
}

/// How a region is made up: of the bricks, or of the preview as if that were one stored brick.
pub struct Tiling {
    pub window: Window,
    volume: Extent,
    pub brick: Extent,
    is_preview: bool,
}

/// Where the segments of a brick or an inset are.
struct Stored<'a> {
    part: BrickPart,
    /// What recent segments are kept under.
    key: usize,
    /// A salvaged file lacks some.
    entry: Option<&'a Entry>,
}

impl Tiling {
    pub fn parts(&self) -> Vec<BrickPart> {
        self.window.parts(self.volume, self.brick)
    }
}

impl Stream {
    pub fn new(source: Box<dyn Source>, directory: Directory) -> Result<Self> {
        let Directory { header, attachments, index, span, preview, fill, edits, size, .. } =
            directory;
        let preview = preview.map(|own| Preview::from_bytes(&own, &header.layout)).transpose()?;
        let coding = Coding::new(&header, span);
        let brick_bytes =
            header.grid.brick_extent().iter().product::<usize>() * coding.sample_type.size();
        Ok(Self {
            zeros: vec![0; if index.len() < header.grid.count() { brick_bytes } else { 0 }],
            preview: preview.map(|own| (own.as_stored(), own)).map(|(stored, own)| (own, stored)),
            info: Info::new(header, attachments, size, &edits),
            edits,
            span,
            fill,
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

    /// The size of a brick in the file, with its insets.
    pub fn brick_bytes(&self, brick: &Brick) -> u64 {
        let insets = self.edits.insets[self.edits.of_brick(brick.number)].iter();
        let entries = self.index.get(&brick.number).into_iter().chain(insets.map(|own| &own.entry));
        entries.map(Entry::bytes).fold(0, u64::saturating_add)
    }

    /// Reads the segments that the level usually needs, and then the rest of any brick whose plan
    /// asks for them. Insets are read whole at any level.
    pub fn fetch(
        self: &Arc<Self>,
        tiling: &Tiling,
        parts: Vec<BrickPart>,
        recent: &Recent,
    ) -> Result<Fetched> {
        let insets = if tiling.is_preview { Vec::new() } else { self.edits.over(&parts) };
        let mut segments = vec![Segments::new(); parts.len() + insets.len()];
        if !tiling.is_preview {
            let of_bricks = parts.iter().map(|own| Stored {
                part: *own,
                key: own.brick.number,
                entry: self.index.get(&own.brick.number),
            });
            let of_insets = insets.iter().map(|own| Stored {
                part: BrickPart { level: 0, ..own.part },
                key: usize::MAX - own.inset,
                entry: Some(&self.edits.insets[own.inset].entry),
            });
            let stored = Vec::from_iter(of_bricks.chain(of_insets));
            self.read(&stored, &mut segments, recent, |part, _, count| {
                Ok(record::segments_for(part.level, count))
            })?;
            self.read(&stored, &mut segments, recent, |part, own, count| {
                let needs_more = own.len() < count
                    && record::needs_all(&own[0], &part.brick, self.coding.version)?;
                Ok(if needs_more { count } else { own.len() })
            })?;
        }
        Ok(Fetched {
            stream: self.clone(),
            parts,
            insets,
            segments,
            is_preview: tiling.is_preview,
            #[cfg(feature = "gpu")]
            extent: tiling.window.extent(),
            #[cfg(feature = "gpu")]
            batch_memory: 1 << 30,
        })
    }

    /// Adds to each part's segments until it has `wanted` of them, out of its brick's count.
    fn read(
        &self,
        stored: &[Stored<'_>],
        segments: &mut [Segments],
        recent: &Recent,
        wanted: impl Fn(&BrickPart, &Segments, usize) -> Result<usize>,
    ) -> Result<()> {
        let mut needs: Vec<(&Stored<'_>, &Entry, Range<usize>, &mut Segments)> = Vec::new();
        for (stored @ Stored { part, key, entry }, own) in stored.iter().zip(segments) {
            let Some(entry) = entry else { continue };
            let count = wanted(part, own, entry.segments.len());
            let count = count.map_err(|error| in_brick(error, &part.brick))?;
            own.extend((own.len()..count).map_while(|number| recent.get([*key, number])));
            let lacking = own.len()..count;
            if !lacking.is_empty() {
                needs.push((stored, entry, lacking, own));
            }
        }
        let ranges = needs.iter().map(|(_, entry, lacking, _)| entry.range(lacking.clone()));
        let ranges = Ranges::read(&*self.source, ranges)?;
        for (Stored { part, key, .. }, entry, lacking, own) in needs {
            let checked = entry.split(lacking.clone(), ranges.get(entry.range(lacking)));
            let checked = checked.map_err(|error| in_brick(error, &part.brick))?;
            for segment in checked {
                recent.insert([*key, own.len()], segment);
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
        let (BrickPart { brick, level, .. }, stream) = match index.checked_sub(self.parts.len()) {
            None => (&self.parts[index], &self.stream),
            // Its coarse samples are not those of the volume's levels.
            Some(own) => (&BrickPart { level: 0, ..self.insets[own].part }, &self.stream),
        };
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
