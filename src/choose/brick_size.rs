//! Chooses the size of the bricks, without a look at the samples.

use super::Precision;
use crate::format::{BrickGrid, LONGEST_SIDE, MOST_CHANNELS, MOST_PADDED_SAMPLES};
use crate::volume::{Extent, Layout, MOST_FILM_FRAMES};
use crate::{Effort, Mode, SampleType};

/// Keeps a brick's working set in cache, and its tables under 0.3 % of its bytes.
const TARGET_SAMPLES: usize = 1 << 20;
/// Frames and channels smaller than this share a brick.
const SMALL_SAMPLES: usize = 1 << 16;
/// The most channels of a brick that are predicted from each other, in an image and in a volume.
const MIXED_CHANNELS: [usize; 2] = [64, 16];
/// A frame this large is mostly read in parts, and bricks nearer to cubes waste less on those.
const SMALLEST_BROWSED_FRAME: usize = 1 << 29;
/// With larger slices, a layer of such deep bricks would not fit the usual memory.
const LARGEST_BROWSED_SLICE: usize = 1 << 21;
/// Smaller frames are stacked like slices, as 16 of them would not repay a brick.
const SMALLEST_FILM_FRAME: usize = 1 << 10;
/// The frames of a film are decoded together, so they must fit the usual memory.
const LARGEST_FILM_BYTES: u64 = 128 << 20;
/// Films of deeper frames are shorter, which leaves their bricks room along z.
pub const SHALLOW: usize = 8;
/// Up to this bound, integers gain more from other channels than they lose by smaller planes.
const LARGEST_MIXED_BOUND: f64 = 8.0;

/// What the encoder's bricks should suit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Aim {
    /// Half the usual samples, which stay nearer to the core.
    Speed,
    Size,
    /// A channel can take several planes, as in lossy modes and for floats, and all of them must
    /// fit a GPU's buffer.
    Layers,
}

pub fn is_exact(mode: Mode, kind: SampleType) -> bool {
    match mode {
        Mode::MaxError(bound) => !Precision::Bound(bound).can_lose(kind),
        _ => mode.is_lossless(),
    }
}

/// At most `together` frames share a brick, if the caller says so.
pub fn brick_grid(
    layout: &Layout,
    mode: Mode,
    effort: Effort,
    together: Option<usize>,
) -> BrickGrid {
    let (volume, kind) = (layout.extent(), layout.sample_type());
    let aim = match effort {
        _ if !kind.is_direct() => Aim::Layers,
        Effort::Archive => Aim::Layers,
        Effort::Thorough => Aim::Size,
        Effort::Fast | Effort::Normal => Aim::Speed,
    };
    let (aim, mixes) = match mode {
        _ if is_exact(mode, kind) => (aim, true),
        Mode::MaxError(..=LARGEST_MIXED_BOUND) if kind.is_direct() && volume[4] > 4 => {
            (Aim::Layers, true)
        }
        _ => (Aim::Layers, false),
    };
    let grid = grid_for(volume, aim, mixes);
    if together.is_none() && volume[1..4].iter().product::<usize>() < SMALLEST_FILM_FRAME {
        return grid;
    }
    let fitting = LARGEST_FILM_BYTES / (layout.raw_bytes() / volume[0] as u64);
    let most = together.unwrap_or(fitting.clamp(1, MOST_FILM_FRAMES as u64) as usize);
    let brick = film(volume, grid.brick_extent(), aim, most, is_exact(mode, kind));
    BrickGrid::new(volume, brick).expect("a film keeps the limits of the format")
}

/// Bricks with up to 256 channels, for a KLT.
pub fn klt_grid(layout: &Layout, usual: BrickGrid) -> BrickGrid {
    let (volume @ [.., all], brick) = (layout.extent(), usual.brick_extent());
    if brick[4] == all && brick[0] == 1 {
        return usual;
    }
    let channels = all.div_ceil(all.div_ceil(MOST_CHANNELS));
    boxes(volume, 2 * TARGET_SAMPLES / channels, channels)
}

/// Bricks of one channel, which are large enough to repay a codebook.
pub fn fixed_rate_grid(layout: &Layout) -> BrickGrid {
    const SMALLEST_LONE_FRAME: usize = 1 << 20;
    let volume @ [frames, ..] = layout.extent();
    let mut brick = boxes(volume, 4 * TARGET_SAMPLES, 1).brick_extent();
    let padded = brick[1] * brick[2] * brick[3].next_multiple_of(32);
    if padded < SMALLEST_LONE_FRAME {
        brick[0] = frames
            .div_ceil(frames.div_ceil((4 * TARGET_SAMPLES / padded).min(LONGEST_SIDE / brick[1])));
    }
    BrickGrid::new(volume, brick).expect("stacked frames keep the limits of the format")
}

/// Boxes of one frame with at most about so many `positions`, cut evenly. Their rows and columns stay long.
fn boxes(volume: Extent, positions: usize, channels: usize) -> BrickGrid {
    const ALIGNMENTS: [usize; 3] = [4, 32, 32];
    const WEIGHTS: [usize; 3] = [8, 2, 1];
    let whole = [volume[1], volume[2], volume[3]];
    let (mut sides, mut parts) = (whole, [1usize; 3]);
    let is_large = |[depth, height, width]: [usize; 3]| {
        depth * height * width > positions + positions / 8
            || depth * height * width.next_multiple_of(32) * channels > MOST_PADDED_SAMPLES
            || depth.max(height).max(width) > LONGEST_SIDE
    };
    while is_large(sides) {
        let urgency = |&axis: &usize| {
            (
                sides[axis] > LONGEST_SIDE,
                sides[axis] > ALIGNMENTS[axis],
                sides[axis] * WEIGHTS[axis],
            )
        };
        let axis = (0..3).max_by_key(urgency).unwrap_or(0);
        parts[axis] += parts[axis].div_ceil(8);
        sides[axis] =
            whole[axis].div_ceil(parts[axis]).next_multiple_of(ALIGNMENTS[axis]).min(whole[axis]);
    }
    BrickGrid::new(volume, [1, sides[0], sides[1], sides[2], channels])
        .expect("the boxes keep the limits of the format")
}

/// A brick of at most `most` frames, in place of one that is `alone` in time, or has small frames stacked.
fn film(volume: Extent, mut alone: Extent, aim: Aim, most: usize, is_lossless: bool) -> Extent {
    let ([count, depth, height, width, _], channels) = (volume, alone[4]);
    let share = |most: usize| count.div_ceil(count.div_ceil(most.max(1)));
    let is_deep = depth > SHALLOW;
    // Lossless frames gain as much from their slices as from each other, and many channels from one another.
    if share(most) == 1 || channels > 4 || is_deep && is_lossless {
        let most = if channels > 4 { most.min(alone[0]) } else { most };
        let samples = alone[1] * alone[2] * alone[3].next_multiple_of(32) * channels;
        alone[0] = share(most.min(2 * TARGET_SAMPLES / samples).min(LONGEST_SIDE / alone[1]));
        return alone;
    }
    let frames = share(if is_deep { most.min(MOST_FILM_FRAMES / 2) } else { most });
    let room =
        if aim == Aim::Speed { TARGET_SAMPLES } else { 2 * TARGET_SAMPLES } / frames / channels;
    let part = |length: usize, most: usize, alignment: usize| {
        let parts = length.div_ceil((most.min(LONGEST_SIDE) / alignment).max(1) * alignment);
        if length <= most.min(LONGEST_SIDE) {
            length
        } else {
            length.div_ceil(parts).next_multiple_of(alignment).min(length)
        }
    };
    let depth = part(
        depth,
        (room / height / width.next_multiple_of(32)).clamp(2 * SHALLOW, 4 * SHALLOW),
        4,
    );
    let area = room / depth;
    // Motion seldom leaves a brick that is near to a square.
    let width = part(width, (area / height).max(2 * area.isqrt()).min(area / height.min(32)), 32);
    [frames, depth, part(height, area / width.next_multiple_of(32), 32), width, channels]
}

/// `mixes` says whether channels are predicted from each other.
fn grid_for(volume: Extent, aim: Aim, mixes: bool) -> BrickGrid {
    let [frames, depth, height, width, all] = volume;
    let channels = match all {
        ..=4 => all,
        // Reading one channel needs its brick, and so never more than half of the others.
        _ if mixes => all.div_ceil(all.div_ceil(MIXED_CHANNELS[usize::from(depth > 1)]).max(2)),
        _ => (SMALL_SAMPLES / (frames * depth * height * width)).clamp(1, all.min(MOST_CHANNELS)),
    };
    let slice = height.saturating_mul(width);
    let side = match depth * all.min(depth) {
        _ if mixes && channels > 4 && channels * depth.min(4) > 16 => 128,
        _ if mixes && channels > 4 => 256,
        _ if slice <= LARGEST_BROWSED_SLICE && depth * slice >= SMALLEST_BROWSED_FRAME => 128,
        16.. => 256,
        3.. => 512,
        _ => 1024,
    };
    let brick = with_side(volume, channels, side, aim);
    let is_large = brick.iter().product::<usize>() > 2 * TARGET_SAMPLES;
    let brick = if aim == Aim::Layers && is_large {
        with_side(volume, channels, side / 2, aim)
    } else {
        brick
    };
    balanced(
        volume,
        BrickGrid::new(volume, brick).expect("chosen bricks keep the limits of the format"),
    )
}

/// With a few bricks, an odd one out would leave a second thread idle for much of the time. So this
/// tries a cut more and a cut fewer along the slowest axis.
fn balanced(volume: Extent, grid: BrickGrid) -> BrickGrid {
    const FEW: usize = 11;
    let [axis, alignment, shortest] = if volume[1] > 1 { [1, 4, 8] } else { [2, 32, 256] };
    if grid.count() > FEW || volume[..4].iter().product::<usize>() < TARGET_SAMPLES {
        return grid;
    }
    let parts = volume[axis].div_ceil(grid.brick_extent()[axis]);
    let recut = |parts: usize| {
        let mut brick = grid.brick_extent();
        brick[axis] =
            volume[axis].div_ceil(parts.max(1)).next_multiple_of(alignment).min(volume[axis]);
        let suits =
            brick[axis] >= shortest && brick.iter().product::<usize>() <= 2 * TARGET_SAMPLES;
        BrickGrid::new(volume, brick).filter(|_| suits)
    };
    let time = |grid: &BrickGrid| {
        let take = |[idle, busy]: [usize; 2], samples: usize| {
            [busy.min(idle + samples), busy.max(idle + samples)]
        };
        grid.bricks().map(|brick| brick.samples()).fold([0; 2], take)[1]
    };
    let others = [parts + 1, parts - 1].into_iter().filter_map(recut);
    others.fold(grid, |best, other| if time(&other) < time(&best) / 32 * 31 { other } else { best })
}

fn with_side(volume: Extent, channels: usize, side: usize, aim: Aim) -> Extent {
    let [frames, depth, height, width, _] = volume;
    // Long rows are faster, for the coder and for memory.
    let stretch = if side == 256 && aim != Aim::Layers { 2 } else { 1 };
    let wanted = (side * side / height).clamp(side * stretch, LONGEST_SIDE);
    let width = even_share(width, wanted, 32);
    let padded_width = width.next_multiple_of(32);
    let wanted = (side * side / padded_width).clamp(side / stretch, LONGEST_SIDE);
    let height = even_share(height, wanted, 32);
    let slice = height * padded_width * channels;
    let most_slices = (MOST_PADDED_SAMPLES / 4 / slice).clamp(1, LONGEST_SIDE);
    // Stopping near 32 slices leaves small scans enough bricks for several threads.
    let target = if aim == Aim::Speed { TARGET_SAMPLES / 2 } else { TARGET_SAMPLES };
    let wanted = (target / slice).min(32).max(SMALL_SAMPLES / (height * width));
    let depth = even_share(depth, wanted.min(most_slices).max(4), 4);
    let stacked = (SMALL_SAMPLES / (depth * height * width * channels)).min(most_slices / depth);
    [stacked.clamp(1, frames), depth, height, width, channels]
}

/// Splits `length` into equal aligned parts of about `wanted`, rather than leave a sliver.
fn even_share(length: usize, wanted: usize, alignment: usize) -> usize {
    let parts = length.saturating_sub(wanted / 8).div_ceil(wanted).max(1);
    length.div_ceil(parts).next_multiple_of(alignment).min(length).min(LONGEST_SIDE)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_few_bricks_keep_two_threads_busy() {
        for (volume, count) in [
            ([1, 60, 224, 224, 1], 4),
            ([1, 1, 1024, 1024, 1], 2),
            ([1, 1, 3000, 1000, 1], 4),
            ([1, 1, 512, 768, 3], 1),
        ] {
            assert_eq!(grid_for(volume, Aim::Speed, true).count(), count, "{volume:?}");
        }
    }

    proptest! {
        #![proptest_config(crate::testing::cases(20_000))]

        #[test]
        fn chosen_bricks_keep_the_formats_limits(
            sides in prop::array::uniform5((0u32..17, 0usize..1 << 17)),
            aim in prop::sample::select(&[Aim::Speed, Aim::Size, Aim::Layers][..]),
            mixes: bool,
        ) {
            let volume = sides.map(|(bits, value)| 1 + value % (1 << bits));
            prop_assume!(volume.iter().map(|&n| n as f64).product::<f64>() < 1e18);
            let brick = grid_for(volume, aim, mixes).brick_extent();
            prop_assert!(aim != Aim::Layers || brick.iter().product::<usize>() <= 2 * TARGET_SAMPLES);
            prop_assert!(BrickGrid::new(volume, brick).is_some());
            for channels in [1, 256] {
                prop_assert!(boxes(volume, (4 << 20) / channels, channels.min(volume[4])).count() > 0);
            }
            for (most, is_lossless) in [(1, true), (5, false), (16, true), (16, false)] {
                let film = film(volume, brick, aim, most, is_lossless);
                prop_assert!(film[0] <= most && BrickGrid::new(volume, film).is_some());
                prop_assert!(film[0] == 1 || film.iter().product::<usize>() <= 2 * TARGET_SAMPLES);
            }
        }
    }
}
