//! The list of jobs that a dispatch runs.

use bytemuck::Pod;

/// What a job, or a whole dispatch, asks of the device.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub groups: usize,
    /// Those that have something to do.
    pub invocations: usize,
    /// The most coding steps that one of them takes, each of which needs the one before.
    pub chain: usize,
}

impl Work {
    pub fn new(groups: usize, invocations: usize) -> Self {
        Self { groups, invocations, chain: 1 }
    }

    /// In workgroups of `size`.
    pub fn threads(count: usize, size: usize) -> Self {
        Self::new(count.div_ceil(size), count)
    }

    pub fn chained(self, chain: usize) -> Self {
        Self { chain, ..self }
    }

    pub fn add(&mut self, other: Self) {
        self.groups += other.groups;
        self.invocations += other.invocations;
        self.chain = self.chain.max(other.chain);
    }
}

/// Pieces of work of any size that one dispatch runs together.
pub struct Jobs<J> {
    /// Each job after the number of its first workgroup, as `Entry` in wgsl/shared/jobs.wgsl.
    pub(super) entries: Vec<u8>,
    pub(super) work: Work,
    job: std::marker::PhantomData<J>,
}

impl<J> Default for Jobs<J> {
    fn default() -> Self {
        Self { entries: Vec::new(), work: Work::default(), job: std::marker::PhantomData }
    }
}

impl<J: Pod> Jobs<J> {
    pub fn push(&mut self, work: Work, job: J) {
        if work.groups > 0 {
            self.entries.extend(bytemuck::bytes_of(&[self.work.groups as u32, work.groups as u32]));
            self.entries.extend(bytemuck::bytes_of(&job));
            self.work.add(work);
        }
    }

    /// The list of jobs for dispatch number `round`, of dispatches that must run in turn.
    pub fn round(rounds: &mut Vec<Self>, round: usize) -> &mut Self {
        if rounds.len() <= round {
            rounds.resize_with(round + 1, Self::default);
        }
        &mut rounds[round]
    }
}
