//! What all edits together have changed since a file was first written.

use std::array::from_fn;
use std::io::Write;
use std::ops::Range;

use super::index::Entry;
use super::metadata::read_span;
use super::{Attachment, Span, section};
use crate::format::BrickGrid;
use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::{Brick, BrickPart, Extent};
use crate::{Error, Result};

/// Of one brick. It bounds the work of decoding.
pub const MOST_INSETS: usize = 16;

/// A box within one brick that is coded as a brick of its own, and hides what lies beneath it.
#[derive(Clone, Debug)]
pub struct Inset {
    /// With its brick's number, and its origin in the volume.
    pub place: Brick,
    pub entry: Entry,
}

/// The samples that an inset gives to a region.
#[derive(Clone, Copy)]
pub struct InsetPart {
    /// Among [`Edits::insets`].
    pub inset: usize,
    /// Among the parts of the bricks.
    pub beneath: usize,
    /// Those of one rank lie in different bricks, and so can be decoded together.
    pub rank: usize,
    pub part: BrickPart,
}

#[derive(Clone, Debug, Default)]
pub struct Edits {
    /// From the index up to the first tail.
    pub first_footer: Range<u64>,
    /// What nothing refers to any longer.
    pub unused_bytes: u64,
    pub span: Option<Span>,
    /// The names of attachments that no longer hold.
    pub dropped: Vec<String>,
    /// Whole bricks, by ascending number.
    pub replaced: Vec<(usize, Entry)>,
    /// By ascending number of their bricks, and in each from the bottom up.
    pub insets: Vec<Inset>,
    /// Runs of bits that differ from those of the first preview.
    pub preview_flips: Vec<u8>,
}

impl Edits {
    /// Its first field, which leads to the header that the others need.
    pub fn first_footer(payload: &[u8]) -> Result<Range<u64>> {
        let mut bytes = ByteReader::new(payload);
        Ok(u64::from_le_bytes(bytes.array()?)..u64::from_le_bytes(bytes.array()?))
    }

    pub fn read(payload: &[u8], grid: &BrickGrid) -> Result<Self> {
        Self::read_fields(payload, grid).map_err(|error| error.within("edits"))
    }

    fn read_fields(payload: &[u8], grid: &BrickGrid) -> Result<Self> {
        let mut own = Self { first_footer: Self::first_footer(payload)?, ..Self::default() };
        let mut bytes = ByteReader::new(&payload[16..]);
        own.unused_bytes = u64::from_le_bytes(bytes.array()?);
        own.span = Some(bytes.sized()?).filter(|own| !own.is_empty()).map(read_span).transpose()?;
        for _ in 0..bytes.varint()? {
            own.dropped.push(String::from_utf8_lossy(bytes.sized()?).into_owned());
        }
        let disorder = || Error::damaged("a brick's number is out of order");
        for _ in 0..bytes.varint()? {
            let (number, least) = (bytes.varint()?, own.replaced.last().map_or(0, |own| own.0 + 1));
            if !(least..grid.count()).contains(&number) {
                return Err(disorder());
            }
            own.replaced.push((number, Entry::read(&mut bytes)?));
        }
        for _ in 0..bytes.varint()? {
            let (number, least) =
                (bytes.varint()?, own.insets.last().map_or(0, |own| own.place.number));
            if !(least..grid.count()).contains(&number) || own.of_brick(number).len() == MOST_INSETS
            {
                return Err(disorder());
            }
            let place = read_box(&mut bytes, grid.brick(number))?;
            own.insets.push(Inset { place, entry: Entry::read(&mut bytes)? });
        }
        Ok(Self { preview_flips: bytes.rest().to_vec(), ..own })
    }

    /// Writes them and a tail at `offset`, and returns their size.
    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub fn write(&self, grid: &BrickGrid, offset: u64, out: &mut dyn Write) -> Result<u64> {
        let fields = [self.first_footer.start, self.first_footer.end, self.unused_bytes];
        let mut bytes = fields.map(u64::to_le_bytes).concat();
        bytes.put_sized(
            &self.span.map(|own| own.map(i64::to_le_bytes).concat()).unwrap_or_default(),
        );
        bytes.put_varint(self.dropped.len());
        self.dropped.iter().for_each(|name| bytes.put_sized(name.as_bytes()));
        bytes.put_varint(self.replaced.len());
        for (number, entry) in &self.replaced {
            bytes.put_varint(*number);
            entry.write(&mut bytes);
        }
        bytes.put_varint(self.insets.len());
        for Inset { place, entry } in &self.insets {
            bytes.put_varint(place.number);
            for (axis, corner) in grid.brick(place.number).origin.into_iter().enumerate() {
                bytes.put_varint(place.origin[axis] - corner);
                bytes.put_varint(place.extent[axis]);
            }
            entry.write(&mut bytes);
        }
        let size = section::write(out, section::EDITS, &[&bytes, &self.preview_flips])?;
        Ok(size + section::write(out, section::TAIL, &[&offset.to_le_bytes()])?)
    }

    /// Where a brick's insets are among all.
    pub fn of_brick(&self, number: usize) -> Range<usize> {
        let before = |number: usize| self.insets.partition_point(|own| own.place.number < number);
        before(number)..before(number + 1)
    }

    /// What lies over `parts`, by ascending rank.
    pub fn over(&self, parts: &[BrickPart]) -> Vec<InsetPart> {
        let mut ranks: Vec<Vec<InsetPart>> = Vec::new();
        for (beneath, whole) in parts.iter().enumerate() {
            let within = |inset: usize| Some((inset, whole.within(&self.insets[inset].place)?));
            for (rank, (inset, part)) in
                self.of_brick(whole.brick.number).filter_map(within).enumerate()
            {
                ranks.resize_with(ranks.len().max(rank + 1), Vec::new);
                ranks[rank].push(InsetPart { inset, beneath, rank, part });
            }
        }
        ranks.concat()
    }

    pub fn drop_from(&self, attachments: &mut Vec<Attachment>) {
        attachments.retain(|own| !self.dropped.contains(&own.0));
    }

    /// Turns the first preview into the present one, or back.
    pub fn flip(&self, mut preview: &mut [u8]) -> Result<()> {
        let mut bytes = ByteReader::new(&self.preview_flips);
        while !bytes.rest().is_empty() {
            let (skipped, flips) = (bytes.varint()?, bytes.sized()?);
            let run =
                preview.split_off_mut(..skipped).and_then(|_| preview.split_off_mut(..flips.len()));
            let run = run.ok_or_else(|| Error::damaged("an edit reaches beyond the preview"))?;
            run.iter_mut().zip(flips).for_each(|(byte, flip)| *byte ^= flip);
        }
        Ok(())
    }

    #[cfg_attr(not(feature = "io"), expect(dead_code))]
    pub fn set_preview(&mut self, first: &[u8], present: &[u8]) {
        /// Fewer equal bytes do not repay a new run.
        const LEAST_GAP: usize = 3;
        let differing = Vec::from_iter((0..first.len()).filter(|&at| first[at] != present[at]));
        let (mut flips, mut end) = (Vec::new(), 0);
        for run in differing.chunk_by(|one, next| next - one <= LEAST_GAP) {
            flips.put_varint(run[0] - end);
            end = run[run.len() - 1] + 1;
            flips.put_sized(&Vec::from_iter((run[0]..end).map(|at| first[at] ^ present[at])));
        }
        self.preview_flips = flips;
    }
}

fn read_box(bytes: &mut ByteReader<'_>, brick: Brick) -> Result<Brick> {
    let (mut first, mut extent): (Extent, Extent) = Default::default();
    for axis in 0..5 {
        (first[axis], extent[axis]) = (bytes.varint()?, bytes.varint()?);
        if !(1..=brick.extent[axis].saturating_sub(first[axis])).contains(&extent[axis]) {
            return Err(Error::damaged("an inset does not lie in its brick"));
        }
    }
    Ok(Brick { origin: from_fn(|axis| brick.origin[axis] + first[axis]), extent, ..brick })
}

/// Writes the segments of a brick or an inset at `offset`. Returns their entry, and the size of their section.
#[cfg(feature = "io")]
pub fn write_part(segments: &[Vec<u8>], offset: u64, out: &mut dyn Write) -> Result<(Entry, u64)> {
    let size =
        section::write(out, section::PART, &Vec::from_iter(segments.iter().map(Vec::as_slice)))?;
    Ok((Entry::new(offset + section::LEAD_BYTES as u64, segments), size))
}
