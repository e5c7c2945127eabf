//! Counts and times what a device does.

use std::time::Duration;

use super::Traffic;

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
    pub dispatches: Vec<(&'static str, u32)>,
    pub query_sets: Vec<wgpu::QuerySet>,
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

    pub fn finish(&self, times: Vec<Duration>) -> Profile {
        let mut passes = Vec::<PassProfile>::new();
        let mut times = times.into_iter();
        for &(name, workgroups) in &self.dispatches {
            let index =
                passes.binary_search_by_key(&name, |pass| pass.name).unwrap_or_else(|index| {
                    passes.insert(index, PassProfile { name, ..Default::default() });
                    index
                });
            let pass = &mut passes[index];
            pass.dispatches += 1;
            pass.workgroups += u64::from(workgroups);
            pass.time = times.next().map(|time| time + pass.time.unwrap_or_default());
        }
        Profile { passes, traffic: self.traffic, waits: self.waits }
    }
}
