//! What the GPU did in one more run of each direction.

use serde_json::{Value, json};
use voxwave::gpu::{Gpu, PassProfile, Profile};
use voxwave::{AnyArray, Device, Encoder, Result};

use crate::failure::Outcome;
use crate::report;

pub struct Profiles<'a> {
    gpu: &'a Gpu,
    directions: [(&'static str, Profile); 2],
}

impl<'a> Profiles<'a> {
    /// `None` unless the device is one GPU.
    pub fn take<Decoded>(
        device: &'a Device,
        encoder: &Encoder,
        samples: &AnyArray,
        stream: &[u8],
        decode: impl FnOnce() -> Result<Decoded>,
    ) -> Result<Option<Self>> {
        let (Device::Gpu(gpu) | Device::Hybrid(gpu)) = device else { return Ok(None) };
        // Into memory that has been written before, as in the best of the timed runs.
        let mut room = stream.to_vec();
        let encode = || encoder.compress_any_to(samples, room.as_mut_slice());
        let directions = [("encode", gpu.profile(encode)?.1), ("decode", gpu.profile(decode)?.1)];
        Ok(Some(Self { gpu, directions }))
    }

    pub fn with_keys(&self, mut report: Value) -> Value {
        let pass = |pass: &PassProfile| {
            json!({
                "name": pass.name,
                "dispatches": pass.dispatches,
                "workgroups": pass.workgroups,
                "invocations": pass.invocations,
                "seconds": pass.time.map(|time| time.as_secs_f64()),
            })
        };
        for (direction, profile) in &self.directions {
            report[format!("{direction}_profile")] = json!({
                "dispatches": dispatches(profile),
                "uploaded_bytes": profile.traffic.uploaded_bytes,
                "downloaded_bytes": profile.traffic.downloaded_bytes,
                "host_waits": profile.waits,
                "host_seconds": profile.host_time.as_secs_f64(),
                "batches": profile.batches,
                "longest_chain": profile.longest_chain,
                "peak_device_bytes": profile.peak_device_bytes,
                "passes": Vec::from_iter(profile.passes.iter().map(pass)),
            });
        }
        report
    }

    pub fn print(&self) -> Outcome {
        let clock = if self.gpu.is_software() { "software ms, not GPU speed" } else { "ms" };
        for (direction, profile) in &self.directions {
            report::print("")?;
            report::print(&format!(
                "{direction}: {} dispatches, {} bytes up, {} bytes down, host waits: {}",
                dispatches(profile),
                profile.traffic.uploaded_bytes,
                profile.traffic.downloaded_bytes,
                profile.waits
            ))?;
            report::print(&format!(
                "  batches: {}, longest chain: {} steps, host work: {:.3} ms",
                profile.batches,
                profile.longest_chain,
                1e3 * profile.host_time.as_secs_f64()
            ))?;
            report::print(&format!(
                "  {:<24}dispatches  workgroups  invocations  {clock}",
                "pass"
            ))?;
            for PassProfile { name, dispatches, workgroups, invocations, time, .. } in
                &profile.passes
            {
                let time = time.map(|time| format!("{:.3}", 1e3 * time.as_secs_f64()));
                let time = time.as_deref().unwrap_or("no timestamp queries");
                report::print(&format!(
                    "  {name:<24}{dispatches:>10}{workgroups:>12}{invocations:>13}  {time}"
                ))?;
            }
        }
        Ok(())
    }
}

fn dispatches(profile: &Profile) -> u64 {
    profile.passes.iter().map(|pass| pass.dispatches).sum()
}
