//! A scalar quantizer for the blocks' means.

const ROUNDS: usize = 8;

/// How often each value from the lowest on occurs.
pub struct Means {
    lowest: i32,
    counts: Vec<u64>,
}

impl Means {
    pub fn new(means: &[i32]) -> Self {
        let [lowest, highest] = means
            .iter()
            .fold([i32::MAX, i32::MIN], |[low, high], &own| [low.min(own), high.max(own)]);
        let mut counts = vec![0; (highest - lowest) as usize + 1];
        means.iter().for_each(|own| counts[(own - lowest) as usize] += 1);
        Self { lowest, counts }
    }

    /// `2^bits` ascending levels, and the sum of the squared errors that they leave.
    pub fn levels(&self, bits: u32) -> (Vec<i32>, u64) {
        // The best levels are as dense as the cube root of the values, and this is near that.
        let density = |count: u64| {
            ((count as f64).sqrt().sqrt() * (count as f64).sqrt().sqrt().sqrt() * 16.0) as u64
        };
        let (total, mut sum, mut levels) =
            (self.counts.iter().map(|&own| density(own)).sum::<u64>(), 0, Vec::new());
        let has_room = self.counts.iter().filter(|&&own| own > 0).count() <= 1 << bits;
        for (value, &count) in (self.lowest..).zip(&self.counts).filter(|own| *own.1 > 0) {
            sum += density(count);
            if has_room
                || levels.len() < 1 << bits
                    && sum << (bits + 1) > total * (2 * levels.len() as u64 + 1)
            {
                levels.push(value);
            }
        }
        let mut error = 0;
        for round in 1..=ROUNDS {
            let mut sums = vec![[0i64; 2]; levels.len()];
            error = 0;
            for ((value, &count), level) in
                (self.lowest..).zip(&self.counts).zip(self.nearest(&levels))
            {
                let [sum, all] = &mut sums[level as usize];
                (*sum, *all) = (*sum + i64::from(value) * count as i64, *all + count as i64);
                error += u64::from(value.abs_diff(levels[level as usize])).pow(2) * count;
            }
            for (level, [sum, count]) in
                levels.iter_mut().zip(sums).filter(|own| own.1[1] > 0 && round < ROUNDS)
            {
                *level = (sum + count / 2).div_euclid(count) as i32;
            }
        }
        levels.resize(1 << bits, levels[levels.len() - 1]);
        (levels, error)
    }

    /// For each value from the lowest on.
    fn nearest(&self, levels: &[i32]) -> Vec<u32> {
        let mut level = 0;
        let next = |value: i32| {
            while levels.get(level + 1).is_some_and(|next| levels[level] + next < 2 * value) {
                level += 1;
            }
            level as u32
        };
        (self.lowest..).take(self.counts.len()).map(next).collect()
    }

    /// The number of the nearest level to each.
    pub fn quantize(&self, levels: &[i32], means: &[i32]) -> Vec<u32> {
        let nearest = self.nearest(levels);
        means.iter().map(|own| nearest[(own - self.lowest) as usize]).collect()
    }
}
