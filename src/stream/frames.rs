//! Keeps the frames that were decoded along with one that was asked for, so that playing decodes each once.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

use crate::Result;
use crate::volume::{SampleBuffer, Window};

#[derive(Default)]
pub struct KeptFrames(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    samples: HashMap<Window, Arc<SampleBuffer>>,
    /// The oldest first.
    windows: VecDeque<Window>,
    bytes: usize,
}

/// A window costs about this much beside its samples.
const UPKEEP: usize = 512;

/// The window through all frames of its bricks, which have `side` of the volume's `frames`. `None` unless it has
/// only some of them.
pub fn through_bricks(window: &Window, side: usize, frames: usize) -> Option<Window> {
    let [own] = &window.ranges[0][..] else { return None };
    let first = own.start / side * side;
    let (all, mut wider) = (first..frames.min(first + side), window.clone());
    wider.ranges[0] = vec![all.clone()];
    (own.end <= all.end && *own != all).then_some(wider)
}

impl KeptFrames {
    /// The samples of `window`, from an earlier call or else from `decode`. It keeps at most `most_bytes`.
    pub fn get(
        &self,
        window: &Window,
        most_bytes: usize,
        decode: impl FnOnce() -> Result<SampleBuffer>,
    ) -> Result<Arc<SampleBuffer>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(samples) = lock().samples.get(window) {
            return Ok(samples.clone());
        }
        let (samples, cost) =
            (Arc::new(decode()?), |own: &SampleBuffer| own.as_slice().bytes().len() + UPKEEP);
        let mut kept = lock();
        if kept.samples.insert(window.clone(), samples.clone()).is_none() {
            kept.windows.push_back(window.clone());
            kept.bytes += cost(&samples);
        }
        while kept.bytes > most_bytes + UPKEEP
            && let Some(oldest) = kept.windows.pop_front()
        {
            kept.bytes -= kept.samples.remove(&oldest).map_or(0, |own| cost(&own));
        }
        Ok(samples)
    }
}
