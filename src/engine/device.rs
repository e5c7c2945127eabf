//! Where a job runs.

use crate::base::threads;
#[cfg(feature = "gpu")]
use crate::gpu::Gpu;

/// Where a job runs. Every device writes and reads the same bytes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Device {
    /// CPU threads. No GPU is opened.
    #[default]
    Cpu,
    /// This GPU. If it fails, so does the job: nothing falls back to the CPU.
    #[cfg(feature = "gpu")]
    Gpu(Gpu),
    /// The transforms on this GPU and the entropy coder on CPU threads, overlapped.
    #[cfg(feature = "gpu")]
    Hybrid(Gpu),
    /// These GPUs and the CPU threads, which take bricks from one queue. If a GPU fails, the CPU
    /// redoes its bricks.
    #[cfg(feature = "gpu")]
    All(super::Team),
}

impl Device {
    /// The likely fastest device for a job on `raw_bytes` of samples: the CPU, together with a
    /// hardware GPU if there is one and the job is large enough to repay opening it. It never picks
    /// a software adapter.
    pub fn auto(raw_bytes: u64) -> Self {
        /// About a second of work for one core; opening a GPU can take a good part of that.
        const WORTH_A_GPU: u64 = 512 << 20;
        if raw_bytes < WORTH_A_GPU || raw_bytes < WORTH_A_GPU * threads::cores() as u64 {
            return Self::Cpu;
        }
        #[cfg(feature = "gpu")]
        if let Ok(gpu) = Gpu::open_hardware() {
            return Self::All(super::Team::new([gpu]));
        }
        Self::Cpu
    }
}

#[cfg(feature = "gpu")]
impl From<Gpu> for Device {
    fn from(gpu: Gpu) -> Self {
        Self::Gpu(gpu)
    }
}
