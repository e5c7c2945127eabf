//! How many bricks a GPU may take without keeping the CPU waiting, from how long each has taken.

use std::time::Duration;

/// A GPU that has not been timed starts with so many, and only with many times as many left.
const FIRST_BATCH: usize = 2;
const FEWEST_LEFT_AT_FIRST: usize = 16;
/// No batch is more than this many times the one before.
const GROWTH: usize = 4;

#[derive(Clone, Copy, Debug, Default)]
pub struct Pace {
    /// The jobs that CPU threads have done, and the sum of their times.
    cpu: (u32, Duration),
    /// The GPU's last batch.
    batch: Option<(usize, Duration)>,
}

impl Pace {
    pub fn note_cpu_job(&mut self, time: Duration) {
        self.cpu = (self.cpu.0.saturating_add(1), self.cpu.1 + time);
    }

    pub fn note_batch(&mut self, jobs: usize, time: Duration) {
        self.batch = Some((jobs, time));
    }

    pub fn knows_cpu(&self) -> bool {
        self.cpu.0 > 0
    }

    /// The largest batch, up to `most`, that is done before `threads` have done the rest of the jobs that
    /// they may `reach`. A larger batch than the last is taken to be slower in proportion, and a smaller
    /// one to be no faster.
    pub fn batch(&self, most: usize, reach: usize, threads: usize) -> usize {
        let Some((last, time)) = self.batch else {
            return if reach >= FEWEST_LEFT_AT_FIRST.max(4 * threads) { FIRST_BATCH } else { 0 };
        };
        let each = self.cpu.1.as_secs_f64() / f64::from(self.cpu.0.max(1)) / threads as f64;
        let is_in_time = |&jobs: &usize| {
            time.as_secs_f64() * (jobs as f64 / last as f64).max(1.0)
                <= each * (reach - jobs) as f64
        };
        (1..=most.min(GROWTH * last).min(reach)).rev().find(is_in_time).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The time at which the last of `jobs` is done, in microseconds, and the GPU's share of them.
    fn simulate(jobs: usize, threads: usize, [latency, each]: [u64; 2]) -> (u64, usize) {
        const CPU_JOB: u64 = 2000;
        let (mut pace, mut left, mut shared) = (Pace::default(), jobs, 0);
        pace.note_cpu_job(Duration::from_micros(CPU_JOB));
        let (mut free_at, mut has_left) = (vec![0; threads + 1], false);
        while left > 0 {
            let next = (usize::from(has_left)..=threads).min_by_key(|&own| free_at[own]).unwrap();
            let count = if next == 0 { pace.batch(64, left, threads) } else { 1 };
            has_left |= count == 0;
            if next > 0 {
                free_at[next] += CPU_JOB;
            } else if count > 0 {
                let time = latency + each * count as u64;
                pace.note_batch(count, Duration::from_micros(time));
                (free_at[0], shared) = (free_at[0] + time, shared + count);
            }
            left -= count;
        }
        (free_at.into_iter().max().unwrap(), shared)
    }

    #[test]
    fn no_gpu_ends_after_the_cpu_would_and_a_fast_one_takes_most() {
        for (jobs, threads) in [(5, 2), (40, 2), (300, 4), (300, 16), (5000, 8)] {
            let alone = 2000 * (jobs as u64).div_ceil(threads as u64);
            for gpu in [[3000, 20], [3000, 500], [500, 3000], [6000, 1000]] {
                assert!(simulate(jobs, threads, gpu).0 <= alone, "{jobs} on {threads} and {gpu:?}");
            }
        }
        assert!(simulate(5000, 8, [3000, 20]).1 > 3500);
    }
}
