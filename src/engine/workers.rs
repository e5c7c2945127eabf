//! The threads of one job, and the memory that they keep.

use std::sync::{Arc, Mutex, PoisonError};

use super::CancelToken;
use crate::coder::WordBuffers;
use crate::simd::Isa;
use crate::volume::SampleBuffer;
use crate::{Error, Result};

/// Memory that one thread reuses from brick to brick.
#[derive(Default)]
pub struct Workspace {
    pub words: WordBuffers,
    /// A brick on its way in.
    pub samples: SampleBuffer,
    /// The layers of a brick.
    pub numbers: Vec<i32>,
}

/// Those that earlier jobs left. Clones share them.
#[derive(Clone, Default)]
pub struct Workspaces(Arc<Mutex<Vec<Workspace>>>);

#[derive(Clone, Copy)]
pub struct Workers<'a> {
    pub isa: Isa,
    pub threads: usize,
    /// What the batches in flight on one GPU may take.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub device_memory: u64,
    pub cancel: &'a CancelToken,
    pub workspaces: &'a Workspaces,
}

impl Workers<'_> {
    /// Lends `work` the buffers that an earlier job left, and keeps them for a later one.
    pub fn with_workspace(&self, work: impl FnOnce(&mut Workspace)) {
        let kept = || self.workspaces.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspace = kept().pop().unwrap_or_default();
        work(&mut workspace);
        kept().push(workspace);
    }

    pub fn check_cancelled(&self) -> Result<()> {
        if self.cancel.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
    }
}
