//! Threads that speed work up. Where the target has none, or the system refuses one, the calling
//! thread does their share.

use std::num::NonZero;
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread::{self, Builder};

use super::Result;

const HAS_THREADS: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, NonZero::get)
}

/// Calls `work` with each number below `count`, all at once as far as there are threads.
pub fn run_each(count: usize, work: &(dyn Fn(usize) + Sync)) {
    if !HAS_THREADS || count <= 1 {
        return (0..count).for_each(work);
    }
    thread::scope(|scope| {
        let is_refused =
            |&number: &usize| Builder::new().spawn_scoped(scope, move || work(number)).is_err();
        let refused = Vec::from_iter((1..count).filter(is_refused));
        [0].into_iter().chain(refused).for_each(work);
    });
}

/// What `work` makes of each item, with a thread for each.
pub fn map<Item: Sync, Output: Send>(
    items: &[Item],
    work: impl Fn(&Item) -> Output + Sync,
) -> Vec<Output> {
    let outputs = Mutex::new(Vec::from_iter(items.iter().map(|_| None)));
    run_each(items.len(), &|index| {
        let output = work(&items[index]);
        outputs.lock().unwrap_or_else(PoisonError::into_inner)[index] = Some(output);
    });
    outputs.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter().flatten().collect()
}

/// Runs `produce` on a thread of its own, one item ahead of `consume`.
pub fn overlapped<Job, Item: Send>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    produce: impl FnMut(Job) -> Result<Item> + Send,
    mut consume: impl FnMut(Item) -> Result<()>,
) -> Result<()> {
    let is_worth_a_thread = HAS_THREADS && jobs.len() > 1;
    let mut items = jobs.map(produce);
    if is_worth_a_thread {
        thread::scope(|scope| {
            let ((sender, receiver), items) = (mpsc::sync_channel(0), &mut items);
            // A refused thread drops the sender, and leaves all the items.
            let _ = Builder::new().spawn_scoped(scope, move || {
                for item in items {
                    let has_failed = item.is_err();
                    if sender.send(item).is_err() || has_failed {
                        break;
                    }
                }
            });
            receiver.into_iter().try_for_each(|item| consume(item?))
        })?;
    }
    items.try_for_each(|item| consume(item?))
}
