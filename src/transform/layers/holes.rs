//! Fills the holes that special samples leave, so that they make no edges.

/// Replaces the numbers where `mask` is set, slice by slice, by interpolation from the others.
pub fn fill(numbers: &mut [i32], mask: &[i32], [height, width]: [usize; 2]) {
    for (numbers, mask) in numbers.chunks_mut(height * width).zip(mask.chunks(height * width)) {
        fill_slice(numbers, mask, [height, width]);
    }
}

/// Fills a half-size mean of the known numbers the same way, and enlarges it into the holes.
fn fill_slice(numbers: &mut [i32], mask: &[i32], [height, width]: [usize; 2]) {
    if mask.iter().all(|&label| label == 0) {
        return;
    }
    if mask.iter().all(|&label| label != 0) {
        return numbers.fill(0);
    }
    let (low_height, low_width) = (height.div_ceil(2), width.div_ceil(2));
    let mut sums = vec![(0i64, 0i64); low_height * low_width];
    for (y, (row, mask)) in numbers.chunks(width).zip(mask.chunks(width)).enumerate() {
        let sums = &mut sums[y / 2 * low_width..];
        for (x, (&number, _)) in row.iter().zip(mask).enumerate().filter(|own| *own.1.1 == 0) {
            sums[x / 2] = (sums[x / 2].0 + i64::from(number), sums[x / 2].1 + 1);
        }
    }
    let mean = |&(sum, count): &(i64, i64)| match count {
        3 => sum.div_euclid(3) as i32,
        _ => (sum >> (count / 2)) as i32,
    };
    let mut low = Vec::from_iter(sums.iter().map(mean));
    let low_mask = Vec::from_iter(sums.iter().map(|&(_, count)| i32::from(count == 0)));
    fill_slice(&mut low, &low_mask, [low_height, low_width]);

    let nearest_two = |at: usize, length: usize| {
        [at / 2, (at / 2 + at % 2 * 2).saturating_sub(1).min(length - 1)]
    };
    for (y, (row, mask)) in numbers.chunks_mut(width).zip(mask.chunks(width)).enumerate() {
        let [near_row, far_row] = nearest_two(y, low_height).map(|y| &low[y * low_width..]);
        for (x, (number, _)) in row.iter_mut().zip(mask).enumerate().filter(|own| *own.1.1 != 0) {
            let [near, far] = nearest_two(x, low_width);
            let mix = |row: &[i32]| 3 * i64::from(row[near]) + i64::from(row[far]);
            *number = ((3 * mix(near_row) + mix(far_row) + 8) >> 4) as i32;
        }
    }
}
