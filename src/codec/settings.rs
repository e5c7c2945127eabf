//! The settings that encoding and decoding share. None of them changes the bytes.

use std::fmt;
use std::sync::Arc;

use crate::base::{Limits, threads};
use crate::engine::{Workers, Workspaces};
use crate::volume::{Brick, Layout};
use crate::{CancelToken, Device, InstructionSet, Result};

const DEFAULT_MEMORY: u64 = 512 << 20;

/// How far a job has come, in bytes of raw samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Finished so far.
    pub done_bytes: u64,
    /// The whole job.
    pub total_bytes: u64,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub device: Device,
    pub threads: usize,
    pub instruction_set: InstructionSet,
    pub on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub cancel: CancelToken,
    pub memory: Option<u64>,
    pub limits: Limits,
    workspaces: Workspaces,
}

impl fmt::Debug for Settings {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        (formatter.debug_struct("Settings"))
            .field("device", &self.device)
            .field("threads", &self.threads)
            .field("instruction_set", &self.instruction_set)
            .finish_non_exhaustive()
    }
}

impl Settings {
    pub fn workers(&self, bricks: usize) -> Result<Workers<'_>> {
        self.workers_taking(0, bricks)
    }

    /// For threads that need at least `bytes` each.
    pub fn workers_taking(&self, bytes: u64, bricks: usize) -> Result<Workers<'_>> {
        let threads = match self.threads {
            0 if bricks > 1 => threads::cores(),
            threads => threads,
        };
        // Each thread keeps a brick in several forms.
        const THREAD_BYTES: u64 = 32 << 20;
        let threads = threads.min(self.memory.map_or(usize::MAX, |memory| {
            usize::try_from(memory / 2 / bytes.max(THREAD_BYTES)).unwrap_or(usize::MAX)
        }));
        let isa = self.instruction_set.resolve()?;
        Ok(Workers {
            isa,
            threads: threads.clamp(1, bricks.max(1)),
            device_memory: self.memory.unwrap_or(u64::MAX),
            cancel: &self.cancel,
            workspaces: &self.workspaces,
        })
    }

    /// The same on the CPU, with no reports.
    pub fn for_trials(&self) -> Self {
        Self { device: Device::Cpu, on_progress: None, ..self.clone() }
    }

    /// What the slabs of a job that streams must suit.
    pub fn slab_memory(&self) -> u64 {
        self.memory.unwrap_or(DEFAULT_MEMORY)
    }

    /// A function to call with each finished brick.
    pub fn reporter(&self, layout: &Layout) -> impl FnMut(&Brick) + Send + use<'_> {
        let mut progress = Progress { done_bytes: 0, total_bytes: layout.raw_bytes() };
        let sample_size = layout.sample_type().size();
        move |brick| {
            progress.done_bytes += (brick.samples() * sample_size) as u64;
            if let Some(report) = &self.on_progress {
                report(progress);
            }
        }
    }
}

/// The builder methods for a `settings` field.
macro_rules! setting_methods {
    () => {
        /// Where the work runs. The default is the CPU.
        #[must_use]
        pub fn device(mut self, device: $crate::Device) -> Self {
            self.settings.device = device;
            self
        }

        /// The most CPU threads to use. The default, 0, means one for each core.
        #[must_use]
        pub fn threads(mut self, threads: usize) -> Self {
            self.settings.threads = threads;
            self
        }

        /// Keeps a job that streams within about this many bytes, by the size of its slabs and the
        /// number of its threads, and any job within as many of each GPU's memory. By default slabs suit 512 MiB. The caller's arrays do not count.
        #[must_use]
        pub fn memory(mut self, bytes: u64) -> Self {
            self.settings.memory = Some(bytes);
            self
        }

        /// Gives one limit a value for this and its clones, in place of the process's.
        #[must_use]
        pub fn limit(mut self, limit: $crate::Limit, value: u64) -> Self {
            self.settings.limits.set(limit, value);
            self
        }

        /// Which CPU code runs. The default is the fastest that the processor has.
        #[must_use]
        pub fn instruction_set(mut self, instruction_set: $crate::InstructionSet) -> Self {
            self.settings.instruction_set = instruction_set;
            self
        }

        /// Calls `report` after each brick: in order and one call at a time, from any thread.
        #[must_use]
        pub fn on_progress(
            mut self,
            report: impl Fn($crate::Progress) + Send + Sync + 'static,
        ) -> Self {
            self.settings.on_progress = Some(std::sync::Arc::new(report));
            self
        }

        /// Lets `token` stop the work.
        #[must_use]
        pub fn cancel_token(mut self, token: $crate::CancelToken) -> Self {
            self.settings.cancel = token;
            self
        }
    };
}

pub(crate) use setting_methods;
