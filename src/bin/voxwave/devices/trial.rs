//! The report of `devices --report`: each GPU beside the CPU, on one scan.

use std::time::{Duration, Instant};

use voxwave::gpu::{Adapter, Gpu};
use voxwave::{AnyArray, Decoder, Device, Encoder, Mode};

use super::phantom;
use crate::bench::profile::Profiles;
use crate::failure::Outcome;
use crate::report::print;

/// 128 MiB, which is two full batches.
const SLICES: usize = 256;
/// A software adapter would take minutes for more.
const SOFTWARE_SLICES: usize = 2;
const RUNS: usize = 3;
const MODES: [(&str, Mode); 2] =
    [("lossless", Mode::Lossless), ("--max-error 10", Mode::MaxError(10.0))];

/// Tries every hardware GPU, or with none every software adapter. One that fails does not stop the others.
pub fn print_report() -> Outcome {
    let mut adapters = voxwave::gpu::adapters();
    let has_hardware = adapters.iter().any(|adapter| !adapter.is_software());
    adapters.retain(|adapter| adapter.is_software() != has_hardware);
    if adapters.is_empty() {
        return Err("there is no GPU adapter to report on; is a driver installed?".into());
    }
    let scan = phantom::scan(if has_hardware { SLICES } else { SOFTWARE_SLICES });
    let (version, system) = (env!("CARGO_PKG_VERSION"), std::env::consts::OS);
    print(&format!("voxwave {version} on {system}, {}", std::env::consts::ARCH))?;
    print(&format!("a made-up CT scan of {:?}, {}", scan.shape(), scan.sample_type()))?;
    let mut failures = 0;
    for adapter in &adapters {
        let info = adapter.info();
        print("")?;
        print(&format!("# {} ({}, {:?})", info.name, info.backend, info.device_type))?;
        if let Err(failure) = try_adapter(adapter, &scan) {
            failures += 1;
            print(&format!("failed: {failure}"))?;
        }
    }
    match failures {
        0 => Ok(()),
        _ => Err(format!("{failures} of {} adapters failed", adapters.len()).into()),
    }
}

fn try_adapter(adapter: &Adapter, scan: &AnyArray) -> Outcome {
    let (gpu, opening) = timed(|| adapter.open())?;
    let binding = gpu.device().limits().max_storage_buffer_binding_size >> 20;
    print(&format!("opened in {} ms, with {binding} MiB a binding", opening.as_millis()))?;
    for (name, mode) in MODES {
        print("")?;
        print(&format!("## {name}"))?;
        try_mode(&gpu, scan, Encoder::new().mode(mode))?;
    }
    Ok(())
}

fn try_mode(gpu: &Gpu, scan: &AnyArray, encoder: Encoder) -> Outcome {
    let (stream, device) = (encoder.compress_any(scan)?, Device::from(gpu.clone()));
    let samples = Decoder::new().decompress_any(&stream)?;
    let on_gpu = (encoder.clone().device(device.clone()), Decoder::new().device(device.clone()));
    let sides = [
        ("cpu, one thread", &(encoder.clone().threads(1), Decoder::new().threads(1)), RUNS),
        ("cpu", &(encoder, Decoder::new()), RUNS),
        ("gpu, first run", &on_gpu, 1),
        ("gpu", &on_gpu, if gpu.is_software() { 1 } else { RUNS }),
    ];
    let note = if gpu.is_software() { "; a software adapter, not GPU speed" } else { "" };
    print(&format!("{:<18}{:>10}{:>10}  MB/s{note}", "", "encode", "decode"))?;
    for (name, (encoder, decoder), runs) in sides {
        let mut best = [Duration::MAX; 2];
        for _ in 0..runs {
            let (own_stream, encoding) = timed(|| encoder.compress_any(scan))?;
            let (own_samples, decoding) = timed(|| decoder.decompress_any(&stream))?;
            if own_stream != stream || own_samples != samples {
                let what = if own_stream == stream { "samples" } else { "bytes" };
                return Err(format!("the {what} of \"{name}\" differ from the CPU's").into());
            }
            best = [best[0].min(encoding), best[1].min(decoding)];
        }
        let [encode, decode] = best.map(|time| scan.raw_bytes() as f64 / 1e6 / time.as_secs_f64());
        print(&format!("{name:<18}{encode:>10.1}{decode:>10.1}"))?;
    }
    print("every run gave the same bytes and samples")?;
    let decode = || on_gpu.1.decompress_any(&stream);
    Profiles::take(&device, &on_gpu.0, scan, &stream, decode)?.iter().try_for_each(Profiles::print)
}

fn timed<T>(work: impl FnOnce() -> voxwave::Result<T>) -> Outcome<(T, Duration)> {
    let start = Instant::now();
    Ok((work()?, start.elapsed()))
}
