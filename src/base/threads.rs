//! Threads that speed work up. Where the target has none, or the system refuses one, the calling
//! thread does their share.

use std::collections::VecDeque;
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

/// What `work` makes of each item, on up to `threads` threads. It stops at an error, and returns the earliest.
pub fn try_map<Item: Send, Output: Send>(
    threads: usize,
    items: impl IntoIterator<Item = Item>,
    work: impl Fn(Item) -> Result<Output> + Sync,
) -> Result<Vec<Output>> {
    let pending = VecDeque::from_iter(items.into_iter().enumerate());
    let outputs = Vec::from_iter(pending.iter().map(|_| Shelf::default()));
    let pending = Shelf(pending.into());
    run_each(threads.clamp(1, outputs.len().max(1)), &|_| {
        while let Some((index, item)) = pending.take() {
            outputs[index].put(work(item).inspect_err(|_| while pending.take().is_some() {}));
        }
    });
    outputs.iter().filter_map(Shelf::take).collect()
}

/// Runs `produce` on a thread of its own, one item ahead of `consume`.
pub fn overlapped<Job, Item: Send>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    produce: impl FnMut(Job) -> Result<Item> + Send,
    mut consume: impl FnMut(Item) -> Result<()>,
) -> Result<()> {
    let (count, mut items, ready) = (jobs.len(), jobs.map(produce), Shelf::default());
    let produce = &mut || {
        let item = items.next();
        let has_more = matches!(item, Some(Ok(_)));
        item.into_iter().for_each(|item| ready.put(item));
        has_more
    };
    overlap(count, produce, &mut || ready.take().map_or(Ok(()), |item| consume(item?)))
}

/// `consume` follows each call of `produce`, which says whether to go on.
fn overlap(
    count: usize,
    produce: &mut (dyn FnMut() -> bool + Send),
    consume: &mut dyn FnMut() -> Result<()>,
) -> Result<()> {
    if HAS_THREADS && count > 1 {
        let outcome = thread::scope(|scope| {
            let ((sender, receiver), produce) = (mpsc::sync_channel(0), &mut *produce);
            let producer = move || while produce() & sender.send(()).is_ok() {};
            Builder::new().spawn_scoped(scope, producer).ok()?;
            Some(receiver.into_iter().try_for_each(|()| consume()))
        });
        if let Some(outcome) = outcome {
            return outcome;
        }
    }
    (0..count).try_for_each(|_| {
        produce();
        consume()
    })
}

/// Hands things from one thread to another, in order and without waiting.
pub struct Shelf<T>(Mutex<VecDeque<T>>);

impl<T> Default for Shelf<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Shelf<T> {
    pub fn put(&self, item: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push_back(item);
    }

    pub fn take(&self) -> Option<T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn overlapped_work_keeps_its_order_and_stops_at_an_error_on_either_side() {
        for count in [0, 1, 2, 9] {
            let mut seen = Vec::new();
            overlapped(0..count, Ok, |item| {
                seen.push(item);
                Ok(())
            })
            .unwrap();
            assert_eq!(seen, Vec::from_iter(0..count));
        }
        let fails_at_3 = |item| if item == 3 { Err(Error::Cancelled) } else { Ok(item) };
        let mut seen = Vec::new();
        assert!(
            overlapped(0..9, fails_at_3, |item| {
                seen.push(item);
                Ok(())
            })
            .is_err()
        );
        assert_eq!(seen, [0, 1, 2]);
        let mut last = 0;
        let produce = |item| {
            last = item;
            Ok(item)
        };
        assert!(overlapped(0..9, produce, |item| fails_at_3(item).map(drop)).is_err());
        assert_eq!(last, 4);
    }
}
