//! An open device: submits work, waits for it and reports its failures.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use bytemuck::Pod;

use super::buffer::STORAGE;
use super::pool::Pool;
use super::profile::{Log, QUERIES};
use super::{Adapter, Buffer, Host, Profile, Recorder, Shaders, adapters};
use crate::{Error, Result};

/// An open GPU with its compiled shaders. Clones share them, so open it once and keep it.
#[derive(Clone)]
pub struct Gpu {
    shared: Arc<Shared>,
    /// Whether work that needs a new shader fails rather than wait for it.
    defers: bool,
}

struct Shared {
    queue: wgpu::Queue,
    info: wgpu::AdapterInfo,
    shaders: Shaders,
    storage: Pool,
    staging: Pool,
}

impl fmt::Debug for Gpu {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Gpu").field(&self.shared.info.name).finish()
    }
}

impl Adapter {
    /// Opens a device with WebGPU's default limits, which are all that voxwave needs, but for buffers
    /// as large as the adapter has, up to 1 GiB.
    pub fn open(&self) -> Result<Gpu> {
        let wanted = wgpu::Limits {
            max_storage_buffer_binding_size: 1 << 30,
            max_buffer_size: 1 << 30,
            ..Default::default()
        };
        let descriptor = wgpu::DeviceDescriptor {
            label: Some("voxwave"),
            required_features: self.adapter.features() & wgpu::Features::TIMESTAMP_QUERY,
            required_limits: wanted.or_worse_values_from(&self.adapter.limits()),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(self.adapter.request_device(&descriptor))
            .map_err(|error| Error::Gpu(format!("cannot open {}: {error}", self.info().name)))?;
        Ok(Gpu::from_wgpu(device, queue))
    }
}

impl Gpu {
    /// Opens the best adapter, which is a software one if there is no other.
    pub fn open() -> Result<Self> {
        Self::open_first(
            |_| true,
            "wgpu found no Vulkan, Metal or DirectX 12 device; is a driver installed?",
        )
    }

    /// Opens the best adapter that is not a software one.
    pub fn open_hardware() -> Result<Self> {
        Self::open_first(|adapter| !adapter.is_software(), "there is no hardware device")
    }

    fn open_first(suits: impl Fn(&Adapter) -> bool, otherwise: &str) -> Result<Self> {
        adapters().into_iter().find(suits).ok_or_else(|| Error::NoAdapter(otherwise.into()))?.open()
    }

    /// Uses a device that the caller has opened, with at least WebGPU's default limits.
    pub fn from_wgpu(device: wgpu::Device, queue: wgpu::Queue) -> Self {
        use wgpu::BufferUsages as Usages;
        let shared = Arc::new(Shared {
            queue,
            info: device.adapter_info(),
            storage: Pool::new(&device, STORAGE),
            staging: Pool::new(&device, Usages::MAP_READ | Usages::COPY_DST),
            shaders: Shaders::new(device),
        });
        Self { shared, defers: false }
    }

    /// The adapter's name, driver and back end.
    pub fn info(&self) -> &wgpu::AdapterInfo {
        &self.shared.info
    }

    /// Whether it runs on the CPU, so that its times say nothing about GPUs.
    pub fn is_software(&self) -> bool {
        self.shared.info.device_type == wgpu::DeviceType::Cpu
    }

    /// The wgpu device.
    pub fn device(&self) -> &wgpu::Device {
        self.shared.shaders.device()
    }

    /// The wgpu queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.shared.queue
    }

    /// Runs `work`, and reports what this GPU and its clones did meanwhile, for any thread. All
    /// that `work` records must be submitted when it ends. One profile runs at a time.
    pub fn profile<R>(&self, work: impl FnOnce() -> Result<R>) -> Result<(R, Profile)> {
        match &mut *self.shared.shaders.log() {
            Some(_) => return Err(Error::InvalidSetting("the GPU is being profiled".into())),
            idle => *idle = Some(Log::default()),
        }
        let outcome = catch_unwind(AssertUnwindSafe(work));
        let log = self.shared.shaders.log().take().unwrap_or_default();
        let result = outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        Ok((result, log.finish(self.guarded(|| self.times(&log))?)))
    }

    /// How long each dispatch took.
    fn times(&self, log: &Log) -> Result<Vec<Duration>> {
        let (mut times, period) = (Vec::new(), f64::from(self.queue().get_timestamp_period()));
        for set in &log.query_sets {
            let count = (2 * (log.dispatches.len() - times.len())).min(QUERIES as usize);
            let resolved = self.device().create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: 8 * count as u64,
                usage: wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
                mapped_at_creation: false,
            });
            let mut encoder = self.device().create_command_encoder(&Default::default());
            encoder.resolve_query_set(set, 0..count as u32, &resolved, 0);
            self.queue().submit([encoder.finish()]);
            let [halves] = self.run(self.recorder(), [&Buffer::new(resolved, 2 * count, None)])?;
            let ticks: Vec<[u64; 2]> = bytemuck::pod_collect_to_vec(&halves);
            times.extend(ticks.into_iter().map(|[start, end]| {
                Duration::from_nanos((end.saturating_sub(start) as f64 * period) as u64)
            }));
        }
        Ok(times)
    }

    /// The items of the largest buffer that a shader can be given: a power of two, which a pool's
    /// rounding never passes.
    pub(crate) fn binding_items(&self) -> usize {
        let limits = self.device().limits();
        1 << (limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).clamp(4, 1 << 30)
            / 4)
        .ilog2()
    }

    pub(crate) fn host(&self, threads: usize) -> Host<'_> {
        Host { shaders: &self.shared.shaders, threads }
    }

    pub(crate) fn count_batch(&self) {
        self.shared.shaders.log().iter_mut().for_each(|log| log.batches += 1);
    }

    pub(super) fn count_wait(&self, downloaded_bytes: u64) {
        self.shared.shaders.count_traffic(0, downloaded_bytes);
        self.shared.shaders.log().iter_mut().for_each(|log| log.waits += 1);
    }

    /// A buffer that the host can map.
    pub(super) fn staging(&self, items: usize) -> Buffer<u32> {
        Buffer::pooled(&self.shared.staging, items)
    }

    /// A buffer with arbitrary contents.
    pub(crate) fn buffer<T: Pod>(&self, count: usize) -> Buffer<T> {
        Buffer::pooled(&self.shared.storage, count)
    }

    /// A buffer that holds `parts` in a row, each padded to four bytes, for the next submission.
    pub(crate) fn upload<T: Pod>(&self, parts: &[&[u8]]) -> Buffer<T> {
        let padded = |part: &&[u8]| part.len().next_multiple_of(4);
        let buffer = self.buffer(parts.iter().map(padded).sum::<usize>().div_ceil(size_of::<T>()));
        self.shared.shaders.count_traffic(buffer.bytes(), 0);
        let size = wgpu::BufferSize::new(buffer.bytes());
        self.host(1).uncounted(|| {
            let Some(mut view) =
                size.and_then(|size| self.shared.queue.write_buffer_with(buffer.raw(), 0, size))
            else {
                return;
            };
            let mut offset = 0;
            for part in parts {
                view.slice(offset..offset + part.len()).copy_from_slice(part);
                view.slice(offset + part.len()..offset + padded(part)).fill(0);
                offset += padded(part);
            }
        });
        buffer
    }

    /// Puts `bytes`, a multiple of four, in `buffer` for the next submission.
    pub(crate) fn write<T>(
        &self,
        buffer: &Buffer<T>,
        first_byte: usize,
        bytes: &[u8],
    ) -> Result<()> {
        self.shared.shaders.count_traffic(bytes.len() as u64, 0);
        self.guard(&mut || self.shared.queue.write_buffer(buffer.raw(), first_byte as u64, bytes))
    }

    /// Whether shaders can reach `bytes` of samples of `size` bytes each in the caller's buffer.
    pub(crate) fn check_storage(
        &self,
        buffer: &wgpu::Buffer,
        offset: u64,
        bytes: u64,
        size: u64,
    ) -> Result<()> {
        let most = self.device().limits().max_storage_buffer_binding_size.min(u32::MAX.into());
        Err(Error::InvalidSetting(if !buffer.usage().contains(wgpu::BufferUsages::STORAGE) {
            "the buffer lacks the usage STORAGE".into()
        } else if !offset.is_multiple_of(size) {
            "the offset is no multiple of a sample's size".into()
        } else if buffer.size() > most {
            "the buffer is larger than one binding of this device".into()
        } else if offset.saturating_add(bytes) > buffer.size() & !3 {
            format!("{bytes} bytes at {offset} do not fit a buffer of {}", buffer.size())
        } else {
            return Ok(());
        }))
    }

    /// Turns what wgpu would report by a panic during `work` into an error.
    pub(crate) fn guarded<R>(&self, work: impl FnOnce() -> Result<R>) -> Result<R> {
        let (mut work, mut result) = (Some(work), None);
        self.guard(&mut || result = work.take().map(|work| work()))?;
        result.expect("the work has run")
    }

    fn guard(&self, work: &mut dyn FnMut()) -> Result<()> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        // A page cannot wait, so its script has scopes of its own.
        if cfg!(target_family = "wasm") {
            work();
            return Ok(());
        }
        let scopes = [Validation, Internal, OutOfMemory]
            .map(|filter| self.device().push_error_scope(filter));
        // On a lost device, some calls panic in spite of the scopes.
        let result = catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
            let why = panic.downcast_ref::<String>().map_or("the device was lost", String::as_str);
            Error::Gpu(why.into())
        });
        let errors: Vec<_> =
            scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        let Some(error) = errors.first() else { return result };
        self.drop_spare_buffers();
        Err(Error::Gpu(error.to_string()))
    }

    pub(crate) fn drop_spare_buffers(&self) {
        self.shared.storage.clear();
        self.shared.staging.clear();
    }

    pub(crate) fn recorder(&self) -> Recorder<'_> {
        Recorder::new(&self.shared.shaders).deferring(self.defers)
    }

    /// The same device, for a thread that would rather give its work back than keep it while shaders compile.
    pub(crate) fn deferring(&self) -> Self {
        Self { defers: true, ..self.clone() }
    }

    /// Compiles one of the shaders that such work has missed, and returns whether there was any.
    pub(crate) fn compile_deferred(&self) -> Result<bool> {
        self.guarded(|| Ok(self.shared.shaders.compile_deferred()))
    }

    pub(crate) fn submit(&self, encoder: wgpu::CommandEncoder) -> Option<wgpu::SubmissionIndex> {
        self.host(1).uncounted(|| {
            if let Some(log) = self.shared.shaders.log().as_mut() {
                let report = self.device().generate_allocator_report();
                log.peak_device_bytes =
                    log.peak_device_bytes.max(report.map(|own| own.total_allocated_bytes));
            }
        });
        self.shared.queue.submit([encoder.finish()])
    }
}
