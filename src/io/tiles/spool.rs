//! Spares a second pass through compressed chunks most of its decoding.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

use super::Budget;
use crate::Result;
use crate::io::archive::body::Scratch;
use crate::stream::Source;

/// Keeps the first reads in a scratch file, for when the same ones come again.
pub struct Spool<'a> {
    source: &'a dyn Source,
    scratch: Arc<Scratch>,
    most_bytes: u64,
    kept: Mutex<HashSet<(u64, usize)>>,
}

impl<'a> Spool<'a> {
    pub fn new(source: &'a dyn Source, budget: &Budget) -> Self {
        // A volume of any size must not fill the disk.
        let (scratch, most_bytes) =
            (Scratch::new(&budget.scratch), budget.memory.saturating_mul(8));
        Self { source, scratch, most_bytes, kept: Mutex::default() }
    }
}

impl Source for Spool<'_> {
    fn size(&self) -> u64 {
        self.source.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.contains(&(offset, out.len())) {
            return self.scratch.read_at(offset, out);
        }
        self.source.read_at(offset, out)?;
        // Where there is no room, they are decoded again.
        if offset < self.most_bytes && self.scratch.write_at(offset, out).is_ok() {
            kept.insert((offset, out.len()));
        }
        Ok(())
    }
}
