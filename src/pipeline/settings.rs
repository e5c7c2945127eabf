//! The settings that encoding and decoding share. None of them changes the bytes.

use std::fmt;
use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError};

use super::cpu::Workspace;
use super::{CancelToken, Device, Progress};
use crate::cpu::Isa;
use crate::volume::{Brick, Layout};
use crate::{Error, InstructionSet, Result};

#[derive(Clone, Default)]
pub struct Settings {
    pub device: Device,
    pub threads: usize,
    pub instruction_set: InstructionSet,
    pub on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub cancel: CancelToken,
    pub memory: Option<u64>,
    workspaces: Arc<Mutex<Vec<Workspace>>>,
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

/// What the workers of one job need from the settings.
#[derive(Clone, Copy)]
pub struct Workers<'a> {
    pub isa: Isa,
    pub threads: usize,
    cancel: &'a CancelToken,
    workspaces: &'a Mutex<Vec<Workspace>>,
}

impl Workers<'_> {
    /// Lends `work` the buffers that an earlier job left, and keeps them for a later one.
    pub fn with_workspace(&self, work: impl FnOnce(&mut Workspace)) {
        let kept = || self.workspaces.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspace = kept().pop().unwrap_or_default();
        work(&mut workspace);
        kept().push(workspace);
    }

    #[cfg(feature = "gpu")]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}

impl Settings {
    pub fn workers(&self, bricks: usize) -> Result<Workers<'_>> {
        let threads = match self.threads {
            0 if bricks > 1 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        };
        // Each thread keeps a brick in several forms.
        const THREAD_BYTES: u64 = 32 << 20;
        let threads = threads
            .min(self.memory.map_or(usize::MAX, |bytes| (bytes / 2 / THREAD_BYTES) as usize));
        let isa = self.instruction_set.resolve()?;
        Ok(Workers {
            isa,
            threads: threads.clamp(1, bricks),
            cancel: &self.cancel,
            workspaces: &self.workspaces,
        })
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
        /// number of its threads. By default slabs suit 512 MiB. The caller's arrays do not count.
        #[must_use]
        pub fn memory(mut self, bytes: u64) -> Self {
            self.settings.memory = Some(bytes);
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

pub(super) use setting_methods;
