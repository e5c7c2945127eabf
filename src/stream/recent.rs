//! Segments that were read a moment ago, as neighbouring pages and finer levels need them again.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

/// The number of a brick, and of one of its segments.
type Key = [usize; 2];

/// The default keeps nothing.
#[derive(Default)]
pub struct Recent {
    most_bytes: usize,
    generations: Mutex<Generations>,
}

/// When the newer has half of the bytes, the older is dropped.
#[derive(Default)]
struct Generations {
    newer: HashMap<Key, Vec<u8>>,
    newer_bytes: usize,
    older: HashMap<Key, Vec<u8>>,
}

impl Recent {
    #[cfg(feature = "gpu")]
    pub fn new(most_bytes: usize) -> Self {
        Self { most_bytes, ..Self::default() }
    }

    pub fn get(&self, key: Key) -> Option<Vec<u8>> {
        let kept = self.generations.lock().unwrap_or_else(PoisonError::into_inner);
        kept.newer.get(&key).or(kept.older.get(&key)).cloned()
    }

    pub fn insert(&self, key: Key, segment: &[u8]) {
        let (bytes, room) = (segment.len() + size_of::<(Key, Vec<u8>)>(), self.most_bytes / 2);
        if bytes > room {
            return;
        }
        let mut kept = self.generations.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.newer_bytes + bytes > room {
            (kept.older, kept.newer_bytes) = (std::mem::take(&mut kept.newer), 0);
        }
        kept.newer_bytes += bytes;
        kept.newer.insert(key, segment.to_vec());
    }
}
