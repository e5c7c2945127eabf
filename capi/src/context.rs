//! A device with its working memory.

use std::ffi::{CString, c_char};

use codec::{Decoder, Device, Encoder};

use crate::codes::choose;
use crate::growing::{self, Growing};
use crate::status::{Outcome, Status, guarded, required};

#[repr(C)]
struct Options {
    struct_size: usize,
    device: i32,
    threads: u32,
}

// SAFETY: it is as the trait asks.
unsafe impl Growing for Options {}

pub struct Context {
    /// Each job then chooses its device by its size.
    is_automatic: bool,
    name: Option<CString>,
    encoder: Encoder,
    decoder: Decoder,
}

impl Context {
    fn open(options: &Options) -> Outcome<Self> {
        let kind = choose(&["cpu", "gpu", "auto", "hybrid", "all"], 0, options.device, "device")?;
        let (device, name) = match kind {
            "cpu" | "auto" => (Device::Cpu, None),
            _ => open_gpus(kind)?,
        };
        let threads = options.threads as usize;
        Ok(Self {
            is_automatic: kind == "auto",
            name: name.and_then(|own| CString::new(own).ok()),
            encoder: Encoder::new().device(device.clone()).threads(threads),
            decoder: Decoder::new().device(device).threads(threads),
        })
    }

    pub fn encoder(context: Option<&Self>, raw_bytes: usize) -> Encoder {
        match context {
            Some(own) if own.is_automatic => {
                own.encoder.clone().device(Device::auto(raw_bytes as u64))
            }
            _ => context.map(|own| own.encoder.clone()).unwrap_or_default(),
        }
    }

    pub fn decoder(context: Option<&Self>, raw_bytes: usize) -> Decoder {
        match context {
            Some(own) if own.is_automatic => {
                own.decoder.clone().device(Device::auto(raw_bytes as u64))
            }
            _ => context.map(|own| own.decoder.clone()).unwrap_or_default(),
        }
    }
}

/// With the name of the first adapter.
#[cfg(feature = "gpu")]
fn open_gpus(kind: &str) -> codec::Result<(Device, Option<String>)> {
    if kind == "all" {
        let team = codec::Team::open()?;
        let name = team.members().first().map(|member| member.gpu().info().name.clone());
        return Ok((Device::All(team), name));
    }
    let gpu = codec::gpu::Gpu::open()?;
    let name = Some(gpu.info().name.clone());
    Ok((if kind == "gpu" { Device::Gpu(gpu) } else { Device::Hybrid(gpu) }, name))
}

#[cfg(not(feature = "gpu"))]
fn open_gpus(_: &str) -> codec::Result<(Device, Option<String>)> {
    Err(codec::Error::NoAdapter("this library was built without the gpu feature".into()))
}

/// Gives the caller what `open` makes, or else a null pointer.
pub fn hand_over<T>(out: Option<&mut *mut T>, open: impl FnOnce() -> Outcome<T>) -> Status {
    guarded(|| {
        let out = required(out, "the place for the handle")?;
        *out = std::ptr::null_mut();
        *out = Box::into_raw(Box::new(open()?));
        Ok(())
    })
}

/// Closing cannot report anything, but must not panic either.
pub fn close<T>(handle: Option<Box<T>>) {
    guarded(|| {
        drop(handle);
        Ok(())
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn voxwave_context_open(
    options: *const Options,
    context: Option<&mut *mut Context>,
) -> Status {
    // SAFETY: the header asks that of the options.
    hand_over(context, || Context::open(&unsafe { growing::read(options) }?))
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_context_device(context: Option<&Context>) -> *const c_char {
    context.and_then(|own| own.name.as_deref()).unwrap_or(c"cpu").as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn voxwave_context_close(context: Option<Box<Context>>) {
    close(context);
}
