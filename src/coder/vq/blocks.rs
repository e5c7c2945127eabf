//! Cuts a plane into blocks, and each into its mean and its details.

use super::chunk::{LONGEST_SIDE, MOST_BLOCK_WORDS, block_counts};
use super::search::Vectors;
use crate::volume::{Dims, positions};

/// With fewer bits, the mean takes too large a share. More call for codebooks that are slow to search.
const BLOCK_BITS: f64 = 14.5;

/// The one with the least details, among those that get enough of `bits`.
pub fn shape(words: &[i32], dims @ [_, height, width]: Dims, bits: usize) -> Dims {
    let roughness = [height * width, width, 1].map(|stride| {
        let pairs = words
            .iter()
            .zip(words.get(stride..).unwrap_or_default())
            .step_by((words.len() >> 14) | 1);
        let (sum, count) = pairs.fold((0, 0), |(sum, count), (one, other)| {
            (sum + u64::from(one.abs_diff(*other)).pow(2), count + 1)
        });
        1 + sum / u64::max(count, 1)
    });
    let merit = |block: &Dims| {
        let blocks: usize = block_counts(dims, *block).iter().product();
        let has_enough = bits as f64 >= BLOCK_BITS * blocks as f64;
        let details = (0..3)
            .map(|axis| roughness[axis] * (block[axis] * block[axis] - 1) as u64)
            .sum::<u64>();
        (if has_enough { 0 } else { blocks }, details)
    };
    let all =
        positions(dims.map(|side| side.min(LONGEST_SIDE))).map(|own| own.map(|side| side + 1));
    all.filter(|own| own.iter().product::<usize>() <= MOST_BLOCK_WORDS)
        .min_by_key(merit)
        .unwrap_or([1; 3])
}

/// Blocks that reach beyond the plane repeat its last words.
pub fn cut(words: &[i32], dims @ [depth, height, width]: Dims, block: Dims) -> (Vec<i32>, Vectors) {
    let (counts, length) = (block_counts(dims, block), block.iter().product::<usize>());
    let mut values = vec![0; counts.iter().product::<usize>() * length];
    for ([layer, row, _], line) in
        positions([counts[0], counts[1], 1]).zip(values.chunks_mut(counts[2] * length))
    {
        for (index, [z, y, _]) in positions([block[0], block[1], 1]).enumerate() {
            let first = ((layer * block[0] + z).min(depth - 1) * height
                + (row * block[1] + y).min(height - 1))
                * width;
            for (own, out) in words[first..][..width].chunks(block[2]).zip(line.chunks_mut(length))
            {
                let out = out[index * block[2]..][..block[2]].iter_mut();
                out.enumerate().for_each(|(x, out)| *out = own[x.min(own.len() - 1)] as i16);
            }
        }
    }
    let centre = |own: &mut [i16]| {
        let mean = (own.iter().map(|&word| i32::from(word)).sum::<i32>() + length as i32 / 2)
            .div_euclid(length as i32);
        own.iter_mut().for_each(|word| *word -= mean as i16);
        mean
    };
    (values.chunks_mut(length).map(centre).collect(), Vectors { values, length })
}
