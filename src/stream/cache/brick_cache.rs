//! Fetches the pages of an atlas on threads, and decodes them on its GPU.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;

use super::atlas::Atlas;
use super::pages::Pyramid;
use super::schedule::{CacheStatus, Load, Schedule};
use crate::Result;
use crate::gpu::Gpu;
use crate::stream::recent::Recent;
use crate::stream::upload::require;
use crate::stream::{Fetched, Reader};

/// Host memory for compressed bytes that may be needed again.
pub const RECENT_BYTES: usize = 128 << 20;

/// One channel of a volume in GPU memory, in pages of 32 x 32 x 32 samples at every level.
///
/// Each frame, a renderer calls [`request`](Self::request) for what it shows and then
/// [`update`](Self::update), and samples through [`shader`](Self::shader). Where a page has not
/// arrived, a coarser one stands in. Pages are fetched on other threads and decoded on the GPU.
pub struct BrickCache {
    reader: Reader,
    recent: Arc<Recent>,
    atlas: Atlas,
    schedule: Schedule,
    loads: Vec<(Load, JoinHandle<Result<Fetched>>)>,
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
        let (pyramid, kind) = (Pyramid::new(reader, channel), reader.info().sample_type());
        let ((atlas, schedule), recent) = (
            Atlas::new(gpu, pyramid, kind, budget, u64::MAX)?,
            Arc::new(Recent::new(RECENT_BYTES)),
        );
        Ok(Self { reader: reader.clone(), recent, atlas, schedule, loads: Vec::new() })
    }

    /// The GPU memory that it takes.
    pub fn bytes(&self) -> u64 {
        self.atlas.bytes
    }

    /// How many pages the atlas holds.
    pub fn capacity(&self) -> usize {
        self.schedule.capacity()
    }

    /// The level that is one page, which is always kept.
    pub fn coarsest_level(&self) -> u32 {
        self.schedule.pyramid.coarsest()
    }

    /// How many pages a request for the whole volume at `level` takes.
    pub fn pages_at(&self, level: u32) -> usize {
        self.schedule.pyramid.pages_at(level)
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
        self.atlas.shader(group, 0)
    }

    /// Shows another time step, and forgets the requests since the last update.
    pub fn set_time(&mut self, step: usize) -> Result<()> {
        if self.schedule.set_time(step)? {
            self.atlas.write_table(&self.schedule);
        }
        Ok(())
    }

    /// Asks, for the next update, for `ranges` along z, y and x of level 0 to be there at `level`
    /// and all coarser ones. Coarse pages come first, and within a level those of higher
    /// `priority`. If the atlas is too small, the finest pages of the lowest priority are refused.
    pub fn request(&mut self, level: u32, ranges: [Range<usize>; 3], priority: i32) {
        self.schedule.request(level, &ranges, priority);
    }

    /// Submits the decoding of what has been fetched, and starts to fetch what is missing. It
    /// waits for neither. Room that is left goes to the same pages of the next time step, and of
    /// those that are decoded along with it.
    ///
    /// An error concerns some pages only. Coarser ones stand in for them, and they are not tried
    /// again until the time step changes.
    pub fn update(&mut self) -> Result<CacheStatus> {
        self.schedule.review();
        // One group at a time keeps the work of a frame bounded.
        if let Some(done) = self.loads.iter().position(|load| load.1.is_finished()) {
            let (load, fetching) = self.loads.remove(done);
            let fetched = fetching.join().unwrap_or_else(|why| std::panic::resume_unwind(why));
            self.atlas.land(&mut self.schedule, &load, |gpu, landing| {
                fetched?.decode_to_texture(gpu, landing, wgpu::Origin3d::ZERO).map(drop)
            })?;
        }
        while let Some(load) = self.schedule.next_load() {
            let (reader, window, recent) =
                (self.reader.clone(), load.window.clone(), self.recent.clone());
            match std::thread::Builder::new().spawn(move || reader.fetch_window(window, &recent)) {
                Ok(fetching) => self.loads.push((load, fetching)),
                Err(error) => self.schedule.end(&load, |_, _| Err(error.into()))?,
            }
        }
        Ok(self.schedule.take_status())
    }
}

impl fmt::Debug for BrickCache {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "BrickCache({} of {} pages)", self.schedule.resident(), self.capacity())
    }
}
