//! Finds a constant that pads the data, such as the corners of a CT slice.

use crate::volume::Integer;

/// Padding comes in runs at least this long.
const RUN: usize = 8;
/// A mask pays when the step down to the fill value is this many times the spread of the
/// samples along its edge.
const CONTRAST: i64 = 6;
const FEWEST_EDGES: usize = 4;
const STRETCH: usize = 32;

#[derive(Clone, Copy)]
pub struct Found {
    pub value: i64,
    /// The median of the samples that border on it.
    pub substitute: i64,
}

pub fn find<T: Integer>(samples: &[T], width: usize) -> Option<Found> {
    let rows = &Vec::from_iter(samples.chunks_exact(width));
    let value = commonest_run(rows)?;
    let (mut border, mut filled) = (Vec::new(), 0);
    for row in rows {
        // Each stretch begins with the last sample of the one before, and few have an edge.
        filled += usize::from(row[0] == value);
        for start in (0..width).step_by(STRETCH) {
            let stretch = &row[start..width.min(start + STRETCH + 1)];
            let count =
                stretch[1..].iter().map(|&own| u16::from(own == value)).fold(0, u16::wrapping_add);
            let count = usize::from(count);
            filled += count;
            if (1..stretch.len()).contains(&(count + usize::from(stretch[0] == value))) {
                let edges =
                    stretch.windows(2).filter(|pair| (pair[0] == value) != (pair[1] == value));
                border.extend(edges.map(|pair| if pair[0] == value { pair[1] } else { pair[0] }));
            }
        }
    }
    if border.len() < FEWEST_EDGES || filled < border.len() * RUN / 2 {
        return None;
    }
    let substitute = median(&mut border);
    let distance = |sample: &T| (sample.value() - substitute.value()).abs();
    let spread = median(&mut border.iter().map(distance).collect::<Vec<_>>());
    let found = Found { value: value.value(), substitute: substitute.value() };
    (distance(&value) >= CONTRAST * (spread + 1)).then_some(found)
}

/// The value of most runs, if one has a majority; otherwise that of some run.
fn commonest_run<T: Integer>(rows: &[&[T]]) -> Option<T> {
    let (mut leader, mut lead) = (None, 0);
    for run in rows.iter().flat_map(|row| row.as_chunks::<RUN>().0) {
        if *run != [run[0]; RUN] {
            continue;
        }
        if lead == 0 {
            leader = Some(run[0]);
        }
        lead += if leader == Some(run[0]) { 1 } else { -1 };
    }
    leader
}

fn median<V: Ord + Copy>(values: &mut [V]) -> V {
    *values.select_nth_unstable(values.len() / 2).1
}
