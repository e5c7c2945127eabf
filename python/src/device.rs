//! The `device` and `threads` arguments.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use voxwave::gpu::Gpu;
use voxwave::{Device, Error, Result};

/// The process that loaded a driver, or 0. A driver's threads and locks do not survive `fork`.
static DRIVER_OWNER: AtomicU32 = AtomicU32::new(0);
static GPU: Mutex<Option<Gpu>> = Mutex::new(None);

#[derive(Clone, FromPyObject)]
pub struct Placement {
    device: String,
    pub threads: usize,
}

impl Placement {
    pub fn device(&self, raw_bytes: u64) -> Result<Device> {
        match &*self.device {
            "auto" if has_inherited_driver() => Ok(Device::Cpu),
            "auto" => {
                let device = Device::auto(raw_bytes);
                if !matches!(device, Device::Cpu) {
                    claim_driver();
                }
                Ok(device)
            }
            "cpu" => Ok(Device::Cpu),
            "gpu" => gpu().map(Device::Gpu),
            "hybrid" => gpu().map(Device::Hybrid),
            other => Err(Error::InvalidSetting(format!(
                "device {other:?} is not one of: auto, cpu, gpu, hybrid"
            ))),
        }
    }
}

fn claim_driver() {
    DRIVER_OWNER.store(std::process::id(), Ordering::SeqCst);
}

fn has_inherited_driver() -> bool {
    let owner = DRIVER_OWNER.load(Ordering::SeqCst);
    owner != 0 && owner != std::process::id()
}

/// Opened once, so that its shaders are compiled once.
fn gpu() -> Result<Gpu> {
    if has_inherited_driver() {
        let why =
            "this process was forked after its parent opened a GPU; start workers with \"spawn\"";
        return Err(Error::Gpu(why.into()));
    }
    claim_driver();
    let mut kept = GPU.lock().unwrap_or_else(PoisonError::into_inner);
    match &*kept {
        Some(gpu) => Ok(gpu.clone()),
        None => Ok(kept.insert(Gpu::open()?).clone()),
    }
}

/// Lets the next job open the GPU anew if this one found it lost.
pub fn noting_loss<T>(result: Result<T>) -> Result<T> {
    if matches!(result, Err(Error::Gpu(_))) && !has_inherited_driver() {
        GPU.lock().unwrap_or_else(PoisonError::into_inner).take();
    }
    result
}
