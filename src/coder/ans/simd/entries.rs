//! Frequency tables laid out so that one load gives a lane all that it needs.

use crate::coder::ans::frame::Frame;
use crate::coder::ans::model::{CLASSES, PRECISION, SLOTS, TOKENS, leading_bits, raw_bits};
use crate::coder::ans::tables::Tables;

/// A class that no table has. Its one token costs nothing, so a lane past the end of a row
/// keeps its state and yields zero.
pub const IDLE_CLASS: u32 = CLASSES as u32;
/// Tables have a power of two of classes, so that masking makes any index safe.
const CLASS_ROOM: usize = 64;
pub const SYMBOLS: usize = CLASS_ROOM * TOKENS;

/// An entry holds the frequency in its low 12 bits. Above that is the slot's offset within the
/// token (decoding) or the token's first slot (encoding), then the leading bits, then the
/// number of raw bits.
pub const FIELD_MASK: u32 = 0xfff;
pub const OFFSET_SHIFT: u32 = 12;
pub const LEADING_SHIFT: u32 = 24;
pub const RAW_BITS_SHIFT: u32 = 27;

fn entry(token: usize, frequency: u32) -> u32 {
    raw_bits(token) << RAW_BITS_SHIFT | leading_bits(token) << LEADING_SHIFT | frequency
}

/// Indexed by `class << PRECISION | slot`.
pub type DecodeEntries = [u32; CLASS_ROOM << PRECISION];
/// Indexed by `class * TOKENS + token`.
pub type EncodeEntries = [u32; SYMBOLS];

pub struct DecodeTable {
    entries: Box<DecodeEntries>,
    /// Which of the plane's sets it holds.
    set: Option<usize>,
    /// Unused classes keep their entries from one plane to the next.
    is_idle: [bool; CLASSES + 1],
}

impl Default for DecodeTable {
    fn default() -> Self {
        Self { entries: bytemuck::zeroed_box(), set: None, is_idle: [false; CLASSES + 1] }
    }
}

impl DecodeTable {
    pub fn begin_plane(&mut self) {
        self.set = None;
    }

    /// The entries for a band.
    #[inline(always)]
    pub fn load(&mut self, frame: &Frame, band: usize) -> &DecodeEntries {
        if self.set.replace(frame.table_sets[band]) != self.set {
            self.fill(frame.tables_of(band));
        }
        &self.entries
    }

    #[inline(always)]
    fn fill(&mut self, tables: &Tables) {
        let classes = self.entries.chunks_exact_mut(SLOTS).zip(&mut self.is_idle);
        for (class, (entries, is_idle)) in classes.enumerate() {
            if *is_idle && !tables.is_used(class) {
                continue;
            }
            *is_idle = !tables.is_used(class);
            for (token, share) in tables.shares(class).into_iter().enumerate() {
                let slots = &mut entries[share.start as usize..][..share.frequency as usize];
                let mut next = entry(token, share.frequency);
                for slot in slots {
                    *slot = next;
                    next += 1 << OFFSET_SHIFT;
                }
            }
        }
    }
}

pub fn encode_entries(tables: &Tables) -> Box<EncodeEntries> {
    let mut entries: Box<EncodeEntries> = bytemuck::zeroed_box();
    for class in (0..tables.class_count()).chain([IDLE_CLASS as usize]) {
        for (token, share) in tables.shares(class).into_iter().enumerate() {
            entries[class * TOKENS + token] =
                entry(token, share.frequency) | share.start << OFFSET_SHIFT;
        }
    }
    entries
}
