//! CRC-32. WebAssembly has no carry-less product, so there most of a message is folded away first.

#[cfg(not(target_family = "wasm"))]
pub use crc32fast::hash as crc32;
#[cfg(target_family = "wasm")]
pub use folding::crc32;

#[cfg(any(target_family = "wasm", test))]
mod folding {
    use std::sync::LazyLock;

    use crc::{CRC_32_ISO_HDLC, Crc, Table};

    /// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of the CRC's polynomial, and stays one with x^256 for x. So a
    /// word of 256 bits can be cleared by adding it to the words that follow at these distances.
    const DISTANCES: [usize; 4] = [145, 183, 211, 300];
    const RING: usize = 512;

    /// As a constant, they would be 16 KB to download.
    static TABLES: LazyLock<Crc<u32, Table<16>>> =
        LazyLock::new(|| Crc::<u32, Table<16>>::new(std::hint::black_box(&CRC_32_ISO_HDLC)));

    pub fn crc32(bytes: &[u8]) -> u32 {
        let (words, rest) = bytes.as_chunks::<32>();
        if words.len() < RING {
            return TABLES.checksum(bytes);
        }
        let (cleared, mut ring) = (words.len() - DISTANCES[3], [[0u64; 4]; RING]);
        // The state starts at zero, and the usual ones go into the first word.
        let (mut sum, mut ones) = (TABLES.digest_with_initial(0), u32::MAX);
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

    #[test]
    fn folding_keeps_the_checksum() {
        let bytes = Vec::from_iter((0..100_000u32).map(|at| (at.wrapping_mul(at) >> 5) as u8));
        for length in [0, 77, 32 * RING - 1, 32 * RING, 32 * RING + 31, 54_321, 100_000] {
            assert_eq!(crc32(&bytes[..length]), crc32fast::hash(&bytes[..length]));
        }
    }
}
