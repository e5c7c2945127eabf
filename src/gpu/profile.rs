//! Counts and times what a device does.

use std::collections::BTreeMap;
use std::time::Duration;

use super::{Buffer, Gpu, traffic::Traffic};
use crate::Result;

/// WebGPU's largest query set; each dispatch takes two.
const QUERIES: u32 = 4096;

/// What a GPU did during [`Gpu::profile`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// Each shader that ran, by name.
    pub passes: Vec<PassProfile>,
    /// The bytes that crossed between the host and the device.
    pub traffic: Traffic,
    /// How often the host waited for the device.
    pub waits: u64,
}

/// One shader's share of a [`Profile`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PassProfile {
    /// The entry point. Shaders, and so their names, may change in any release.
    pub name: &'static str,
    /// How often it was dispatched.
    pub dispatches: u64,
    /// The workgroups of all those dispatches.
    pub workgroups: u64,
    /// By timestamp queries; `None` if the device lacks them.
    pub time: Option<Duration>,
}

/// A profile in the making.
#[derive(Default)]
pub struct Log {
    /// Each with its number of workgroups.
    dispatches: Vec<(&'static str, u32)>,
    query_sets: Vec<wgpu::QuerySet>,
    pub traffic: Traffic,
    pub waits: u64,
}

impl Log {
    /// Notes a dispatch, and returns the first of the two queries that time it.
    pub fn dispatch(
        &mut self,
        device: &wgpu::Device,
        name: &'static str,
        workgroups: u32,
    ) -> Option<(wgpu::QuerySet, u32)> {
        let first = 2 * self.dispatches.len() as u32 % QUERIES;
        self.dispatches.push((name, workgroups));
        if first == 0 && device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            self.query_sets.push(device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: QUERIES,
            }));
        }
        self.query_sets.last().map(|set| (set.clone(), first))
    }

    pub fn finish(self, gpu: &Gpu) -> Result<Profile> {
        let mut passes = BTreeMap::new();
        let mut times = self.times(gpu)?.into_iter();
        for &(name, workgroups) in &self.dispatches {
            let pass = passes.entry(name).or_insert(PassProfile { name, ..Default::default() });
            pass.dispatches += 1;
            pass.workgroups += u64::from(workgroups);
            pass.time = times.next().map(|time| time + pass.time.unwrap_or_default());
        }
        let passes = passes.into_values().collect();
        Ok(Profile { passes, traffic: self.traffic, waits: self.waits })
    }

    fn times(&self, gpu: &Gpu) -> Result<Vec<Duration>> {
        let (mut times, period) = (Vec::new(), f64::from(gpu.queue().get_timestamp_period()));
        for set in &self.query_sets {
            let count = (2 * (self.dispatches.len() - times.len())).min(QUERIES as usize);
            let resolved = gpu.device().create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: 8 * count as u64,
                usage: wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC,
                mapped_at_creation: false,
            });
            let mut encoder = gpu.device().create_command_encoder(&Default::default());
            encoder.resolve_query_set(set, 0..count as u32, &resolved, 0);
            gpu.queue().submit([encoder.finish()]);
            let [halves] = gpu.run(gpu.recorder(), [&Buffer::new(resolved, 2 * count, None)])?;
            let ticks: Vec<[u64; 2]> = bytemuck::pod_collect_to_vec(&halves);
            times.extend(ticks.into_iter().map(|[start, end]| {
                Duration::from_nanos((end.saturating_sub(start) as f64 * period) as u64)
            }));
        }
        Ok(times)
    }
}
