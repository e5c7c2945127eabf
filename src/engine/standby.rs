//! The hardware GPU that automatic jobs share, which is opened at most once in a process.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Team;
use crate::base::threads;
use crate::gpu::{Gpu, adapters};

/// About a tenth of a second of work for one core. A shorter job ends before a driver has loaded.
const WORTH_OPENING: u64 = 64 << 20;
/// Fewer bricks leave an open GPU no batch.
const WORTH_SHARING: u64 = 16 << 20;

static GPU: OnceLock<Option<Gpu>> = OnceLock::new();

/// One that a GPU may join, if a job on `raw_bytes` could gain by that.
pub fn team(raw_bytes: u64) -> Option<Team> {
    let may_pay = raw_bytes >= WORTH_SHARING
        && match GPU.get() {
            Some(gpu) => gpu.is_some(),
            None => raw_bytes / WORTH_OPENING >= threads::cores() as u64 && may_have_hardware(),
        };
    may_pay.then(|| Team::opening(open))
}

fn open(is_abandoned: &AtomicBool) -> Option<Gpu> {
    if let Some(gpu) = GPU.get() {
        return gpu.clone();
    }
    let adapter = adapters().into_iter().find(|adapter| !adapter.is_software());
    if adapter.is_some() && is_abandoned.load(Ordering::Relaxed) {
        return None;
    }
    GPU.get_or_init(|| adapter?.open().ok()).clone()
}

/// Without a device node, loading the drivers would find only software, at a cost in time and memory.
fn may_have_hardware() -> bool {
    let nodes = ["/dev/dri", "/dev/nvidiactl", "/dev/dxg", "/dev/mali0", "/dev/kgsl-3d0"];
    !cfg!(target_os = "linux") || nodes.iter().any(|node| Path::new(node).exists())
}
