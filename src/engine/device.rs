//! Where a job runs.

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
    /// The likely fastest device for a job on `raw_bytes` of samples. The CPU starts at once. If the job
    /// is large enough, a hardware GPU opens in the background, and then takes as many bricks as it can
    /// finish before the CPU would. It stays open for later jobs. A software adapter is never used.
    #[cfg_attr(not(feature = "gpu"), expect(unused_variables))]
    pub fn auto(raw_bytes: u64) -> Self {
        #[cfg(feature = "gpu")]
        if let Some(team) = super::standby::team(raw_bytes) {
            return Self::All(team);
        }
        Self::Cpu
    }

    /// Whether bricks that the CPU has coded may stand for its own.
    pub(crate) fn includes_cpu(&self) -> bool {
        match self {
            #[cfg(feature = "gpu")]
            Self::Gpu(_) | Self::Hybrid(_) => false,
            _ => true,
        }
    }

    /// The one GPU that all work must run on.
    #[cfg(all(feature = "gpu", feature = "io"))]
    pub(crate) fn own_gpu(&self) -> Option<&Gpu> {
        if let Self::Gpu(gpu) | Self::Hybrid(gpu) = self { Some(gpu) } else { None }
    }

    /// Runs `work`, which a profile of the GPU counts as the host's.
    pub(crate) fn hosting<R>(&self, work: impl FnOnce() -> R) -> R {
        match self {
            #[cfg(feature = "gpu")]
            Self::Gpu(gpu) | Self::Hybrid(gpu) => gpu.host(1).working(work),
            _ => work(),
        }
    }
}

#[cfg(feature = "gpu")]
impl From<Gpu> for Device {
    fn from(gpu: Gpu) -> Self {
        Self::Gpu(gpu)
    }
}
