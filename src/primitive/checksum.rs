//! CRC-32. WebAssembly has no carry-less product, so there most of a message is folded away first.

/// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the CRC's polynomial, and stays one with x^256 for x. So a
/// word of 256 bits can be cleared by adding it to the words that follow at these distances.
const DISTANCES: [usize; 4] = [145, 183, 211, 300];
const RING: usize = 512;

pub fn crc32(bytes: &[u8]) -> u32 {
    let folds = cfg!(target_family = "wasm") && bytes.len() >= 32 * RING;
    if folds { folded(bytes) } else { crc32fast::hash(bytes) }
}

/// For at least [`RING`] words.
fn folded(bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks::<32>();
    let (cleared, mut ring) = (words.len() - DISTANCES[3], [[0u64; 4]; RING]);
    // The state starts at zero, and the usual ones go into the first word.
    let (mut sum, mut ones) = (crc32fast::Hasher::new_with_initial(u32::MAX), u32::MAX);
    for (index, word) in words.iter().enumerate() {
        let mut own: [u64; 4] = bytemuck::cast(*word);
        for distance in DISTANCES {
            let earlier = &ring[index.wrapping_sub(distance) % RING];
            own = std::array::from_fn(|part| own[part] ^ earlier[part]);
        }
        if ones != 0 {
            own[0] ^= u64::from(std::mem::take(&mut ones));
        }
        if index >= cleared {
            sum.update(bytemuck::bytes_of(&std::mem::take(&mut own)));
        }
        ring[index % RING] = own;
    }
    sum.update(rest);
    sum.finalize()
}

#[cfg(test)]
mod tests {
    #[test]
    fn folding_keeps_the_checksum() {
        let bytes = Vec::from_iter((0..100_000u32).map(|at| (at.wrapping_mul(at) >> 5) as u8));
        for length in [32 * super::RING, 32 * super::RING + 31, 54_321, 100_000] {
            assert_eq!(super::folded(&bytes[..length]), crc32fast::hash(&bytes[..length]));
        }
    }
}
