//! Decides which pages should be in the atlas, and fetches and decodes them.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;

use super::atlas::Atlas;
use super::pages::{Page, Pyramid};
use super::slots::Slots;
use crate::Result;
use crate::base::sort::sort_by_key;
use crate::gpu::Gpu;
use crate::stream::recent::Recent;
use crate::stream::upload::require;
use crate::stream::{Fetched, Reader};
use crate::volume::Window;

/// Groups of pages that are fetched at a time.
const MOST_LOADS: usize = 2;
/// Host memory for compressed bytes that may be needed again.
const RECENT_BYTES: usize = 128 << 20;

/// One channel of a volume in GPU memory, in pages of 32 x 32 x 32 samples at every level.
///
/// Each frame, a renderer calls [`request`](Self::request) for what it shows and then
/// [`update`](Self::update), and samples through [`shader`](Self::shader). Where a page has not
/// arrived, a coarser one stands in. Pages are fetched on other threads and decoded on the GPU.
pub struct BrickCache {
    gpu: Gpu,
    reader: Reader,
    recent: Arc<Recent>,
    pyramid: Pyramid,
    atlas: Atlas,
    slots: Slots,
    frame: usize,
    updates: u64,
    requests: Vec<(i32, Page)>,
    loads: Vec<Load>,
    failed: HashSet<Page>,
}

struct Load {
    pages: Vec<Page>,
    /// The box around them.
    window: Window,
    fetching: JoinHandle<Result<Fetched>>,
}

/// What [`BrickCache::update`] found.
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

impl BrickCache {
    /// A cache whose textures and page table take at most `budget` bytes. The buffers that `gpu`
    /// keeps for decoding are not counted, nor are up to 128 MiB of compressed bytes on the host.
    pub fn new(gpu: &Gpu, reader: &Reader, channel: usize, budget: u64) -> Result<Self> {
        let channels = reader.info().channels();
        require(
            channel < channels,
            &format!("channel {channel} is not one of the {channels}, which count from 0"),
        )?;
        let pyramid = Pyramid::new(reader, channel);
        let atlas = Atlas::new(gpu, &pyramid, reader.info().sample_type(), budget)?;
        let cache = Self {
            gpu: gpu.clone(),
            reader: reader.clone(),
            recent: Arc::new(Recent::new(RECENT_BYTES)),
            slots: Slots::new(atlas.capacity()),
            pyramid,
            atlas,
            frame: 0,
            updates: 0,
            requests: Vec::new(),
            loads: Vec::new(),
            failed: HashSet::new(),
        };
        cache.write_table();
        Ok(cache)
    }

    /// The GPU memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.atlas.bytes
    }

    /// How many pages the atlas holds.
    pub fn capacity(&self) -> usize {
        self.atlas.capacity()
    }

    /// The level that is one page, which is always kept.
    pub fn coarsest_level(&self) -> u32 {
        self.pyramid.coarsest()
    }

    /// How many pages a request for the whole volume at `level` takes.
    pub fn pages_at(&self, level: u32) -> usize {
        let all = self.coarsest_level() + 1;
        self.pyramid.pages_before(all) - self.pyramid.pages_before(level.min(all - 1))
    }

    /// The 3D texture for binding 0 of [`shader`](Self::shader).
    pub fn atlas(&self) -> &wgpu::Texture {
        &self.atlas.texture
    }

    /// The storage buffer for binding 1 of [`shader`](Self::shader).
    pub fn page_table(&self) -> &wgpu::Buffer {
        &self.atlas.table
    }

    /// WGSL to put before the caller's own. It declares two bindings in `group`, and
    /// `fn voxwave_sample(position: vec3<f32>, finest: u32) -> VoxwaveSample`.
    ///
    /// `position` is x, y and z in samples of level 0. The result has the interpolated `value` and
    /// the `level` that gave it: the finest present from `finest` on, or -1 if there is none yet.
    pub fn shader(&self, group: u32) -> String {
        let kind = self.reader.info().sample_type();
        let (bits, is_signed, is_float) = (8 * kind.size(), kind.is_signed(), kind.is_float());
        format!(
            "const VOXWAVE_GROUP = {group};\nconst VOXWAVE_BITS = {bits}u;\n\
             const VOXWAVE_IS_SIGNED = {is_signed};\nconst VOXWAVE_IS_FLOAT = {is_float};\n{}",
            include_str!("../../../wgsl/stream/cache.wgsl")
        )
    }

    /// Shows another time step, and forgets the requests since the last update.
    pub fn set_time(&mut self, step: usize) -> Result<()> {
        let steps = self.pyramid.frames;
        require(
            step < steps,
            &format!("time step {step} is not one of the {steps}, which count from 0"),
        )?;
        if std::mem::replace(&mut self.frame, step) != step {
            self.requests.clear();
            self.failed.clear();
            self.write_table();
        }
        Ok(())
    }

    /// Asks, for the next update, for `ranges` along z, y and x of level 0 to be there at `level`
    /// and all coarser ones. Coarse pages come first, and within a level those of higher
    /// `priority`. If the atlas is too small, the finest pages of the lowest priority are refused.
    pub fn request(&mut self, level: u32, ranges: [Range<usize>; 3], priority: i32) {
        for level in level..self.coarsest_level() {
            let pages = self.pyramid.pages(self.frame, level, &ranges);
            self.requests.extend(pages.map(|page| (priority, page)));
        }
    }

    /// Submits the decoding of what has been fetched, and starts to fetch what is missing. It
    /// waits for neither. Room that is left goes to the same pages of the next time step, and of
    /// those that are decoded along with it.
    ///
    /// An error concerns some pages only. Coarser ones stand in for them, and they are not tried
    /// again until the time step changes.
    pub fn update(&mut self) -> Result<CacheStatus> {
        self.updates += 1;
        let (mut missing, refused) = self.wanted();
        missing.retain(|page| !self.slots.touch(page, self.updates) && !self.failed.contains(page));
        let mut arrived = 0;
        // One group at a time keeps the work of a frame bounded.
        if let Some(done) = self.loads.iter().position(|load| load.fetching.is_finished()) {
            let load = self.loads.remove(done);
            let pages: HashSet<Page> = load.pages.iter().copied().collect();
            let kept = Vec::from_iter(missing.extract_if(.., |page| pages.contains(page)));
            self.land(load, &kept).inspect_err(|_| self.failed.extend(&kept))?;
            arrived = kept.iter().filter(|page| page.frame == self.frame).count();
        }
        let pending = missing.iter().filter(|page| page.frame == self.frame).count();
        let (resident, prefetching) = (self.slots.pages().len(), missing.len() - pending);
        self.start_loads(missing)?;
        Ok(CacheStatus { resident, arrived, pending, prefetching, refused })
    }

    /// The pages that should be there, the most urgent first, and the number that do not fit.
    fn wanted(&mut self) -> (Vec<Page>, usize) {
        let mut requests = std::mem::take(&mut self.requests);
        requests
            .push((i32::MAX, Page { frame: self.frame, level: self.coarsest_level(), at: [0; 3] }));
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

    fn start_loads(&mut self, mut missing: Vec<Page>) -> Result<()> {
        let loading: HashSet<_> = self.loads.iter().flat_map(|load| &load.pages).collect();
        missing.retain(|page| !loading.contains(page));
        while let Some(&first) = missing.first().filter(|_| self.loads.len() < MOST_LOADS) {
            let is_near =
                |page: &mut Page| self.atlas.group_of(page) == self.atlas.group_of(&first);
            let pages = Vec::from_iter(missing.extract_if(.., is_near));
            let (mut frames, mut around) = (first.frame..first.frame, self.pyramid.samples(&first));
            for page in &pages {
                frames = frames.start.min(page.frame)..frames.end.max(page.frame + 1);
                for (all, own) in around.iter_mut().zip(self.pyramid.samples(page)) {
                    *all = all.start.min(own.start)..all.end.max(own.end);
                }
            }
            let (reader, window) =
                (self.reader.clone(), self.pyramid.window(first.level, frames, around));
            let (recent, fetched) = (self.recent.clone(), window.clone());
            let fetching =
                std::thread::Builder::new().spawn(move || reader.fetch_window(fetched, &recent))?;
            self.loads.push(Load { pages, window, fetching });
        }
        Ok(())
    }

    /// Decodes a load, and gives slots to those of its pages that are still wanted.
    fn land(&mut self, load: Load, pages: &[Page]) -> Result<()> {
        let fetched = load.fetching.join().unwrap_or_else(|why| std::panic::resume_unwind(why));
        if pages.is_empty() {
            return Ok(());
        }
        fetched?.decode_to_texture(&self.gpu, &self.atlas.landing, wgpu::Origin3d::ZERO)?;
        let gpu = self.gpu.clone();
        gpu.guarded(|| {
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            for page in pages {
                let (slot, evicted) = self.slots.insert(*page, self.updates);
                evicted.inspect(|evicted| self.write_entry(evicted, 0));
                self.write_entry(page, slot as u32 + 1);
                self.atlas.place(
                    &mut encoder,
                    &load.window,
                    page.frame,
                    self.pyramid.samples(page),
                    slot,
                );
            }
            gpu.queue().submit([encoder.finish()]);
            Ok(())
        })
    }

    fn write_entry(&self, page: &Page, entry: u32) {
        if page.frame == self.frame {
            let offset = 4 * self.pyramid.entry(page) as u64;
            self.gpu.queue().write_buffer(&self.atlas.table, offset, &entry.to_le_bytes());
        }
    }

    fn write_table(&self) {
        let mut table = self.pyramid.empty_table(self.atlas.slots);
        for (page, entry) in self.slots.pages().zip(1..).filter(|own| own.0.frame == self.frame) {
            table[self.pyramid.entry(page)] = entry;
        }
        self.gpu.queue().write_buffer(&self.atlas.table, 0, bytemuck::cast_slice(&table));
    }
}

impl fmt::Debug for BrickCache {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "BrickCache({} of {} pages)", self.slots.pages().len(), self.capacity())
    }
}
