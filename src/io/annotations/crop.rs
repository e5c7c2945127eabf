//! The annotations of a region of a level.

use super::model::{Annotations, Companion, Values};

/// Some samples along a dimension: the first, the distance between them, and their number.
type Picks = [usize; 3];

impl Annotations {
    pub fn crop(&mut self, picks: &[Picks]) {
        self.window.resize(picks.len(), [0, 1]);
        let dimensions = self.variable.dimensions.iter_mut().zip(&mut self.window);
        for ((dimension, window), &[first, step, count]) in dimensions.zip(picks) {
            if !dimension.name.is_empty() {
                for companion in &mut self.companions {
                    companion.crop(&dimension.name, dimension.length, [first, step, count]);
                }
            }
            (dimension.length, *window) =
                (count, [window[0] + first * window[1], step * window[1]]);
        }
    }
}

impl Companion {
    fn crop(&mut self, name: &str, length: usize, picks: Picks) {
        for axis in 0..self.variable.dimensions.len() {
            let (own, outer) = (&self.variable.dimensions[axis], &self.variable.shape()[..axis]);
            if own.name != name || own.length != length {
                continue;
            }
            let entries = outer.iter().product::<usize>() * length;
            match &mut self.values {
                Values::Bytes(bytes) => *bytes = picked(bytes, entries, length, picks),
                Values::Strings(strings) => *strings = picked(strings, entries, length, picks),
            }
            self.variable.dimensions[axis].length = picks[2];
        }
    }
}

/// `items` are so many `entries`, in lists of `length`.
fn picked<T: Clone>(items: &[T], entries: usize, length: usize, picks: Picks) -> Vec<T> {
    let ([first, step, count], size) = (picks, (items.len() / entries.max(1)).max(1));
    let lists = items.chunks(length * size);
    let entries = lists.flat_map(|list| list.chunks(size).skip(first).step_by(step).take(count));
    entries.flatten().cloned().collect()
}
