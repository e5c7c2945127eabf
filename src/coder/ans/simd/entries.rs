//! Frequency tables laid out so that one load gives a lane all that it needs.

use crate::coder::ans::frame::Frame;
use crate::coder::ans::model::{CLASSES, LANES, PRECISION, SLOTS, TOKENS, leading_bits, raw_bits};
use crate::coder::ans::tables::Tables;
use crate::volume::Word;

/// Tables have a power of two of classes, so that masking makes any index safe.
const CLASS_ROOM: usize = 64;
pub const SYMBOLS: usize = CLASS_ROOM * TOKENS;

/// An entry's low half holds the frequency in this many bits, and above it the leading bits. Its high
/// half holds a slot, and above it the number of raw bits.
pub const FIRST_BITS: u32 = PRECISION + 1;

/// Those of a step's even lanes, and those of its odd ones.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Entries(pub [[u32; LANES / 2]; 2]);

/// The last class that an index has room for. No context gives it. Its one token costs nothing, so a
/// lane past the end of a row keeps its state and yields zero.
pub const fn idle_class<W: Word>() -> usize {
    if W::WIDTH == 16 { (1 << (16 - PRECISION)) - 1 } else { CLASS_ROOM - 1 }
}

fn entry(token: usize, frequency: u32, slot: u32) -> u32 {
    (raw_bits(token) << PRECISION | slot) << 16 | leading_bits(token) << FIRST_BITS | frequency
}

/// Indexed by `class << PRECISION | slot`, with the slot's offset within its token.
pub type DecodeEntries = [u32; CLASS_ROOM << PRECISION];
/// Indexed by `class * TOKENS + token`, with the token's first slot.
pub type EncodeEntries = [u32; SYMBOLS];

/// Loads into single lanes beat the gather instruction on Zen, and on Intel with its gather fix.
#[inline(always)]
pub fn look_up<W: Word, const N: usize>(table: &[u32; N], indices: &[W; LANES]) -> Entries {
    let mut entries = Entries::default();
    for (parity, own) in entries.0.iter_mut().enumerate() {
        for (pair, entry) in own.iter_mut().enumerate() {
            *entry = table[indices[2 * pair + parity].unsigned() as usize % N];
        }
    }
    entries
}

pub struct DecodeTable {
    entries: Box<DecodeEntries>,
    /// Which of the plane's sets it holds.
    set: Option<usize>,
    /// Unused classes keep their entries from one plane to the next.
    is_idle: [bool; CLASS_ROOM],
}

impl Default for DecodeTable {
    fn default() -> Self {
        Self { entries: bytemuck::zeroed_box(), set: None, is_idle: [false; CLASS_ROOM] }
    }
}

impl DecodeTable {
    pub fn begin_plane(&mut self) {
        self.set = None;
    }

    /// The entries for a band.
    #[inline(always)]
    pub fn load<W: Word>(&mut self, frame: &Frame, band: usize) -> &DecodeEntries {
        if self.set.replace(frame.table_sets[band]) != self.set {
            self.fill(frame.tables_of(band), idle_class::<W>());
        }
        &self.entries
    }

    #[inline(always)]
    fn fill(&mut self, tables: &Tables, idle: usize) {
        for class in (0..CLASSES.min(idle)).chain([idle]) {
            let listed = if class == idle { CLASSES } else { class };
            if std::mem::replace(&mut self.is_idle[class], !tables.is_used(listed))
                && self.is_idle[class]
            {
                continue;
            }
            for (token, share) in tables.shares(listed).into_iter().enumerate() {
                let first = class * SLOTS + share.start as usize;
                let mut next = entry(token, share.frequency, 0);
                for slot in &mut self.entries[first..][..share.frequency as usize] {
                    *slot = next;
                    next += 1 << 16;
                }
            }
        }
    }
}

pub fn encode_entries<W: Word>(tables: &Tables) -> Box<EncodeEntries> {
    let mut entries: Box<EncodeEntries> = bytemuck::zeroed_box();
    for class in 0..tables.class_count() {
        for (token, share) in tables.shares(class).into_iter().enumerate() {
            entries[class * TOKENS + token] = entry(token, share.frequency, share.start);
        }
    }
    entries[idle_class::<W>() * TOKENS] = entry(0, SLOTS as u32, 0);
    entries
}
