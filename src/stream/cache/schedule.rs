//! Decides which pages should be in which slots, and which are loaded together.

use std::array::from_fn;
use std::cmp::Reverse;
use std::collections::HashSet;
use std::ops::Range;

use super::pages::{Page, Pyramid};
use super::slots::Slots;
use crate::Result;
use crate::base::sort::sort_by_key;
use crate::stream::upload::require;
use crate::volume::{Dims, MOST_FILM_FRAMES, Window};

/// Groups of pages that are loaded at a time.
const MOST_LOADS: usize = 2;
/// Pages are decoded in boxes of at most this many, as each brick of the file serves many of them.
const LARGEST_GROUP: Dims = [2, 16, 16];

/// What [`BrickCache::update`](super::BrickCache::update) found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStatus {
    /// Pages in the atlas.
    pub resident: usize,
    /// Pages of this time step that arrived in this update, so that a picture would change.
    pub arrived: usize,
    /// Requested pages that are still to come.
    pub pending: usize,
    /// Pages of the next time steps that are still to come.
    pub prefetching: usize,
    /// Requested pages for which the atlas has no room.
    pub refused: usize,
}

/// The most pages along each axis, and the most frames, of one load.
#[derive(Clone, Copy)]
pub struct Group {
    pages: Dims,
    frames: usize,
}

impl Group {
    /// The largest that has at most so many samples, or else one page.
    pub fn within(pyramid: &Pyramid, samples: u64) -> Self {
        let mut own = Self { pages: LARGEST_GROUP, frames: pyramid.together.min(MOST_FILM_FRAMES) };
        while own.pages != [1; 3] && own.samples(pyramid).iter().product::<usize>() as u64 > samples
        {
            let [depth, rows, columns] = own.pages;
            if own.frames > 1 && own.pages != LARGEST_GROUP {
                own.frames = own.frames.div_ceil(2);
            } else {
                own.pages = if rows > 1 { [depth, rows / 2, columns / 2] } else { [1; 3] };
            }
        }
        own
    }

    /// With its frames behind each other.
    pub fn samples(&self, pyramid: &Pyramid) -> Dims {
        let [depth, height, width] = pyramid.samples_of(self.pages);
        [self.frames * depth, height, width]
    }
}

pub struct Load {
    pages: HashSet<Page>,
    /// The box around them.
    pub window: Window,
}

pub struct Schedule {
    pub pyramid: Pyramid,
    pub frame: usize,
    slots: Slots,
    group: Group,
    updates: u64,
    requests: Vec<(i32, Page)>,
    /// What the last review found, less what has arrived since.
    missing: Vec<Page>,
    refused: usize,
    arrived: usize,
    loading: HashSet<Page>,
    loads: usize,
    failed: HashSet<Page>,
}

impl Schedule {
    pub fn new(pyramid: Pyramid, capacity: usize, group: Group) -> Self {
        Self {
            pyramid,
            frame: 0,
            slots: Slots::new(capacity),
            group,
            updates: 0,
            requests: Vec::new(),
            missing: Vec::new(),
            refused: 0,
            arrived: 0,
            loading: HashSet::new(),
            loads: 0,
            failed: HashSet::new(),
        }
    }

    pub fn capacity(&self) -> usize {
        self.slots.capacity
    }

    /// Returns whether it is another one.
    pub fn set_time(&mut self, step: usize) -> Result<bool> {
        let steps = self.pyramid.frames;
        require(
            step < steps,
            &format!("time step {step} is not one of the {steps}, which count from 0"),
        )?;
        let is_new = std::mem::replace(&mut self.frame, step) != step;
        if is_new {
            self.requests.clear();
            self.failed.clear();
        }
        Ok(is_new)
    }

    pub fn request(&mut self, level: u32, ranges: &[Range<usize>; 3], priority: i32) {
        for level in level..self.pyramid.coarsest() {
            let pages = self.pyramid.pages(self.frame, level, ranges);
            self.requests.extend(pages.map(|page| (priority, page)));
        }
    }

    /// Finds what is missing of the requests since the last review.
    pub fn review(&mut self) {
        self.updates += 1;
        (self.missing, self.refused) = self.wanted();
        let Self { missing, slots, failed, updates, .. } = self;
        missing.retain(|page| !slots.touch(page, *updates) && !failed.contains(page));
    }

    /// Pages count as arrived only once.
    pub fn take_status(&mut self) -> CacheStatus {
        let pending = self.missing.iter().filter(|page| page.frame == self.frame).count();
        CacheStatus {
            resident: self.resident(),
            arrived: std::mem::take(&mut self.arrived),
            pending,
            prefetching: self.missing.len() - pending,
            refused: self.refused,
        }
    }

    pub fn resident(&self) -> usize {
        self.slots.pages().len()
    }

    /// The pages that should be there, the most urgent first, and the number that do not fit.
    fn wanted(&mut self) -> (Vec<Page>, usize) {
        let mut requests = std::mem::take(&mut self.requests);
        requests.push((
            i32::MAX,
            Page { frame: self.frame, level: self.pyramid.coarsest(), at: [0; 3] },
        ));
        sort_by_key(&mut requests, |&(priority, page)| Reverse((priority, page.level)));
        let mut seen = HashSet::new();
        let mut pages =
            Vec::from_iter(requests.into_iter().map(|own| own.1).filter(|&page| seen.insert(page)));
        let refused = pages.len().saturating_sub(self.capacity());
        pages.truncate(self.capacity());
        sort_by_key(&mut pages, |page| Reverse(page.level));
        let shown = pages.len();
        for frame in self.pyramid.upcoming(self.frame) {
            let room = shown.min(self.capacity() - pages.len());
            pages.extend(Vec::from_iter(pages[..room].iter().map(|&page| Page { frame, ..page })));
        }
        (pages, refused)
    }

    /// The most urgent one, unless enough are under way. It must [`end`](Self::end).
    pub fn next_load(&mut self) -> Option<Load> {
        let mut waiting =
            self.missing.iter().filter(|page| !self.loading.contains(page)).peekable();
        let first = **waiting.peek().filter(|_| self.loads < MOST_LOADS)?;
        let pages: HashSet<Page> =
            waiting.filter(|page| self.group_of(page) == self.group_of(&first)).copied().collect();
        let (mut frames, mut around) = (first.frame..first.frame, self.pyramid.samples(&first));
        for page in &pages {
            frames = frames.start.min(page.frame)..frames.end.max(page.frame + 1);
            for (all, own) in around.iter_mut().zip(self.pyramid.samples(page)) {
                *all = all.start.min(own.start)..all.end.max(own.end);
            }
        }
        self.loading.extend(&pages);
        self.loads += 1;
        Some(Load { pages, window: self.pyramid.window(first.level, frames, around) })
    }

    /// What the pages that can be decoded together have in common.
    fn group_of(&self, page: &Page) -> Page {
        let frame = page.frame - page.frame % self.pyramid.together % self.group.frames;
        Page { frame, at: from_fn(|axis| page.at[axis] / self.group.pages[axis]), ..*page }
    }

    /// Has `land` put those pages of a load that are still wanted in their slots. If it fails, they are not
    /// tried again until the time step changes.
    pub fn end(
        &mut self,
        load: &Load,
        land: impl FnOnce(&mut Self, &[Page]) -> Result<()>,
    ) -> Result<()> {
        self.loading.retain(|page| !load.pages.contains(page));
        self.loads -= 1;
        let kept = Vec::from_iter(self.missing.extract_if(.., |page| load.pages.contains(page)));
        if kept.is_empty() {
            return Ok(());
        }
        land(self, &kept).inspect_err(|_| self.failed.extend(&kept))
    }

    /// Gives a page a slot, and returns any page that had it.
    pub fn admit(&mut self, page: Page) -> (usize, Option<Page>) {
        self.arrived += usize::from(page.frame == self.frame);
        self.slots.insert(page, self.updates)
    }

    /// That of this time step, for a box of `slots`.
    pub fn table(&self, slots: Dims) -> Vec<u32> {
        let mut table = self.pyramid.empty_table(slots);
        for (page, entry) in self.slots.pages().zip(1..).filter(|own| own.0.frame == self.frame) {
            table[self.pyramid.entry(page)] = entry;
        }
        table
    }
}
