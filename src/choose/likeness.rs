//! Looks at a few boxes of a deep series, to say which bricks suit it.

use crate::Result;
use crate::volume::{Brick, Extent, Number, SampleBuffer, positions};

const BOXES: usize = 12;
/// Two frames, with a border of one sample along z, y and x.
const BOX: Extent = [2, 3, 22, 66, 1];
/// The share of curvatures that keep their sign. It stands for a correlation of 0.3.
const ALIKE: f64 = 0.6;
/// The same for a box that has moved by up to `REACH`, which has many chances.
const ALIKE_MOVED: f64 = 0.8;
const REACH: usize = 4;
/// The share of neighbours that are equal among labels, apart from their background.
const PLATEAUS: f64 = 0.6;

/// Gives the samples of each of some boxes of the volume.
pub type ReadBoxes<'a> = &'a dyn Fn(&[Brick]) -> Result<Vec<SampleBuffer>>;

/// Their extent, and the values of each.
fn boxes(volume: Extent, read: ReadBoxes<'_>) -> Result<(Extent, Vec<Vec<f64>>)> {
    let extent: Extent = std::array::from_fn(|axis| BOX[axis].min(volume[axis]));
    let place = |number: usize| {
        let within = |axis: usize| (number * [1, 5, 7, 11, 0][axis] + axis) % BOXES;
        let origin = std::array::from_fn(|axis| {
            (volume[axis] - extent[axis] + 1) * (2 * within(axis) + 1) / (2 * BOXES)
        });
        Brick { number, origin, extent }
    };
    let values = |samples: &SampleBuffer| with_slice!(samples.as_slice(), samples => samples.iter().map(|own| own.to_real()).collect());
    Ok((extent, read(&Vec::from_iter((0..BOXES).map(place)))?.iter().map(values).collect()))
}

/// Whether most samples above the lowest repeat the one before them.
pub fn has_plateaus(volume: Extent, read: ReadBoxes<'_>) -> Result<bool> {
    let values = boxes(volume, read)?.1.concat();
    let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
    let raised = || values.windows(2).filter(|pair| pair[1] > lowest);
    let repeats = raised().filter(|pair| pair[0] == pair[1]).count();
    Ok(repeats as f64 > PLATEAUS * raised().count() as f64)
}

/// If not, as in most diffusion scans, sharing lossless bricks would only cost time.
pub fn are_frames_alike(volume: Extent, read: ReadBoxes<'_>) -> Result<bool> {
    let ((extent, boxes), mut kept, mut all) = (boxes(volume, read)?, 0, 0);
    for values in boxes {
        let (earlier, later) = values.split_at(values.len() / 2);
        let [earlier, later] = [earlier, later].map(|frame| signs(frame, extent));
        let is_followed = |&(kept, all): &(u32, u32)| {
            all >= 256 && f64::from(kept) >= ALIKE_MOVED * f64::from(all)
        };
        let mut moved = positions([1, 2 * REACH + 1, 2 * REACH + 1])
            .map(|[_, y, x]| agreement(&earlier, &later, [y, x]));
        let own =
            moved.find(is_followed).unwrap_or_else(|| agreement(&earlier, &later, [REACH; 2]));
        (kept, all) = (kept + own.0, all + own.1);
    }
    Ok(f64::from(kept) >= ALIKE * f64::from(all))
}

/// For each inner row of the middle slice, a bit for each sample that lies above its neighbours, and for each below.
fn signs(frame: &[f64], [_, depth, height, width, _]: Extent) -> Vec<[u64; 2]> {
    let row = |y: usize| {
        (1..width.saturating_sub(1)).fold([0; 2], |[above, below]: [u64; 2], x| {
            let at = (depth / 2 * height + y) * width + x;
            let curvature: f64 = [1, width, height * width]
                .map(|step| 2.0 * frame[at] - frame[at - step] - frame[at + step])
                .iter()
                .sum();
            [above << 1 | u64::from(curvature > 0.0), below << 1 | u64::from(curvature < 0.0)]
        })
    };
    (1..height.saturating_sub(1)).map(row).collect()
}

/// How many signs are kept, and how many are compared. The step counts from `-REACH`.
fn agreement(earlier: &[[u64; 2]], later: &[[u64; 2]], [y, x]: [usize; 2]) -> (u32, u32) {
    let rows = earlier
        .iter()
        .skip(REACH.saturating_sub(y))
        .zip(later.iter().skip(y.saturating_sub(REACH)));
    rows.fold((0, 0), |(kept, all), (one, other)| {
        let other = other.map(|bits| bits << x.saturating_sub(REACH) >> REACH.saturating_sub(x));
        (
            kept + (one[0] & other[0] | one[1] & other[1]).count_ones(),
            all + ((one[0] | one[1]) & (other[0] | other[1])).count_ones(),
        )
    })
}
