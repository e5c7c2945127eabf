//! Which page is in which slot of the atlas.

use std::collections::HashMap;

use super::pages::Page;

pub struct Slots {
    pub capacity: usize,
    /// Each slot's page, and the update that last wanted it.
    held: Vec<(Page, u64)>,
    places: HashMap<Page, usize>,
}

impl Slots {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, held: Vec::new(), places: HashMap::new() }
    }

    /// Marks a page as wanted by update `now`, and says whether it is here.
    pub fn touch(&mut self, page: &Page, now: u64) -> bool {
        self.places.get(page).map(|&slot| self.held[slot].1 = now).is_some()
    }

    /// Gives `page` a free slot, or else that of the least recently used page, which it returns.
    pub fn insert(&mut self, page: Page, now: u64) -> (usize, Option<Page>) {
        let oldest = || (0..self.held.len()).min_by_key(|&slot| self.held[slot].1);
        let (slot, evicted) = match (self.held.len() == self.capacity).then(oldest).flatten() {
            Some(slot) => (slot, Some(std::mem::replace(&mut self.held[slot], (page, now)).0)),
            None => {
                self.held.push((page, now));
                (self.held.len() - 1, None)
            }
        };
        evicted.and_then(|evicted| self.places.remove(&evicted));
        self.places.insert(page, slot);
        (slot, evicted)
    }

    /// The page in each slot that is in use.
    pub fn pages(&self) -> impl ExactSizeIterator<Item = &Page> {
        self.held.iter().map(|(page, _)| page)
    }
}
