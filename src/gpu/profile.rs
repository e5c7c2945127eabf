//! Counts and times what a device does.

use std::time::Duration;

use super::{Traffic, Work};

/// WebGPU's largest query set; each dispatch takes two.
pub const QUERIES: u32 = 4096;

/// What a GPU did during [`Gpu::profile`](super::Gpu::profile).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Profile {
    /// Each shader that ran, by name.
    pub passes: Vec<PassProfile>,
    /// The bytes that crossed between the host and the device.
    pub traffic: Traffic,
    /// How often the host waited for the device.
    pub waits: u64,
    /// How many batches of bricks it was given.
    pub batches: u64,
    /// The processor time of all host threads, apart from waiting and from copying samples to and from
    /// staging buffers.
    pub host_time: Duration,
    /// The most coding steps of one invocation, each of which needs the one before.
    pub longest_chain: u64,
    /// The most device memory in use at a submission; `None` if the back end does not tell.
    pub peak_device_bytes: Option<u64>,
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
    /// Those of their invocations that had work to do.
    pub invocations: u64,
    /// By timestamp queries; `None` if the device lacks them.
    pub time: Option<Duration>,
}

/// A profile in the making.
#[derive(Default)]
pub struct Log {
    pub dispatches: Vec<(&'static str, Work)>,
    pub query_sets: Vec<wgpu::QuerySet>,
    pub traffic: Traffic,
    pub waits: u64,
    pub batches: u64,
    pub host_time: Duration,
    pub peak_device_bytes: Option<u64>,
}

impl Log {
    /// Notes a dispatch, and returns the first of the two queries that time it.
    pub fn dispatch(
        &mut self,
        device: &wgpu::Device,
        name: &'static str,
        work: Work,
    ) -> Option<(wgpu::QuerySet, u32)> {
        let first = 2 * self.dispatches.len() as u32 % QUERIES;
        self.dispatches.push((name, work));
        if first == 0 && device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            self.query_sets.push(device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: QUERIES,
            }));
        }
        self.query_sets.last().map(|set| (set.clone(), first))
    }

    pub fn finish(&self, times: Vec<Duration>) -> Profile {
        let mut passes = Vec::<PassProfile>::new();
        let mut times = times.into_iter();
        for &(name, work) in &self.dispatches {
            let index =
                passes.binary_search_by_key(&name, |pass| pass.name).unwrap_or_else(|index| {
                    passes.insert(index, PassProfile { name, ..Default::default() });
                    index
                });
            let pass = &mut passes[index];
            pass.dispatches += 1;
            pass.workgroups += work.groups as u64;
            pass.invocations += work.invocations as u64;
            pass.time = times.next().map(|time| time + pass.time.unwrap_or_default());
        }
        let longest_chain =
            self.dispatches.iter().map(|(_, work)| work.chain as u64).max().unwrap_or(0);
        let Self { traffic, waits, batches, host_time, peak_device_bytes, .. } = *self;
        Profile { passes, traffic, waits, batches, host_time, longest_chain, peak_device_bytes }
    }
}
