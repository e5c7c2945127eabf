//! Deals the words of a stream out to some lanes of a vector, and collects them from some.

use fearless_simd::prelude::*;

/// The lanes that one byte shuffle serves.
const BLOCK: usize = 8;
/// Vectors this long have instructions of their own for both jobs.
const NATIVE: usize = 32;

#[repr(align(16))]
struct Shuffles([[u8; 2 * BLOCK]; 1 << BLOCK]);

/// For each set of lanes, the shuffle that deals consecutive words out to them, or that moves their
/// words to the end.
const fn shuffles(collects: bool) -> Shuffles {
    let (mut shuffles, mut index) = ([[0; 2 * BLOCK]; 1 << BLOCK], 0);
    while index < BLOCK << BLOCK {
        let (set, lane) = (index / BLOCK, index % BLOCK);
        if set >> lane & 1 == 1 {
            let from_here = (set >> lane).count_ones() as usize;
            let (to, from) = match collects {
                true => (BLOCK - from_here, lane),
                false => (lane, set.count_ones() as usize - from_here),
            };
            (shuffles[set][2 * to], shuffles[set][2 * to + 1]) =
                (2 * from as u8, 2 * from as u8 + 1);
        }
        index += 1;
    }
    Shuffles(shuffles)
}

static DEAL: Shuffles = shuffles(false);
static COLLECT: Shuffles = shuffles(true);

/// Takes words from the front. The other lanes are arbitrary.
#[inline(always)]
pub fn deal<S: Simd>(lanes: S::mask16s, simd: S, words: &[u16], taken: &mut usize) -> S::u16s {
    if S::u16s::LEN < NATIVE {
        deal_by_table(lanes, simd, words, taken)
    } else {
        expand(lanes, simd, words, taken)
    }
}

/// Puts words before `start`, and may spoil a vector's length before them.
#[inline(always)]
pub fn collect<S: Simd>(lanes: S::mask16s, values: S::u16s, words: &mut [u16], start: &mut usize) {
    if S::u16s::LEN < NATIVE {
        collect_by_table::<S>(lanes, values, words, start)
    } else {
        compress::<S>(lanes, values, words, start)
    }
}

#[inline(always)]
fn deal_by_table<S: Simd>(lanes: S::mask16s, simd: S, words: &[u16], taken: &mut usize) -> S::u16s {
    let (sets, mut next, mut shuffle) =
        (lanes.to_bitmask(), S::u16s::splat(simd, 0), S::u8s::splat(simd, 0));
    for block in 0..S::u16s::LEN / BLOCK {
        let set = (sets >> (BLOCK * block)) as u8;
        next.as_mut_slice()[BLOCK * block..][..BLOCK].copy_from_slice(&words[*taken..][..BLOCK]);
        shuffle.as_mut_slice()[2 * BLOCK * block..][..2 * BLOCK]
            .copy_from_slice(&DEAL.0[usize::from(set)]);
        *taken += set.count_ones() as usize;
    }
    next.swizzle_dyn_within_blocks(shuffle)
}

#[inline(always)]
fn collect_by_table<S: Simd>(
    lanes: S::mask16s,
    values: S::u16s,
    words: &mut [u16],
    start: &mut usize,
) {
    let (sets, mut shuffle) = (lanes.to_bitmask().to_le_bytes(), S::u8s::splat(values.token(), 0));
    for (own, &set) in shuffle.as_mut_slice().chunks_exact_mut(2 * BLOCK).zip(&sets) {
        own.copy_from_slice(&COLLECT.0[usize::from(set)]);
    }
    let collected = values.swizzle_dyn_within_blocks(shuffle);
    for block in (0..S::u16s::LEN / BLOCK).rev() {
        words[*start - BLOCK..][..BLOCK]
            .copy_from_slice(&collected.as_slice()[BLOCK * block..][..BLOCK]);
        *start -= sets[block].count_ones() as usize;
    }
}

#[inline(always)]
fn expand<S: Simd>(lanes: S::mask16s, simd: S, words: &[u16], taken: &mut usize) -> S::u16s {
    let next = S::u16s::from_slice(simd, &words[*taken..][..S::u16s::LEN]);
    *taken += lanes.to_bitmask().count_ones() as usize;
    next.expand(lanes)
}

#[inline(always)]
fn compress<S: Simd>(lanes: S::mask16s, values: S::u16s, words: &mut [u16], start: &mut usize) {
    let at_the_end = values.reverse().compress(lanes.reverse()).reverse();
    at_the_end.store_slice(&mut words[*start - S::u16s::LEN..*start]);
    *start -= lanes.to_bitmask().count_ones() as usize;
}

#[cfg(test)]
#[test]
fn tables_and_instructions_move_the_same_words() {
    fn check<S: Simd>(simd: S) {
        let (length, words) = (S::u16s::LEN, Vec::from_iter(1000..1000 + NATIVE as u16));
        for set in (0..1000u64).map(|own| own.wrapping_mul(0x9e37_79b9) % (1 << length)) {
            let (lanes, count) = (S::mask16s::from_bitmask(simd, set), set.count_ones() as usize);
            for (deal, collect) in [
                (
                    deal_by_table::<S> as fn(_, _, &_, &mut _) -> _,
                    collect_by_table::<S> as fn(_, _, &mut _, &mut _),
                ),
                (expand::<S>, compress::<S>),
            ] {
                let (mut taken, mut start, mut back) = (0, NATIVE, [0; NATIVE]);
                let dealt: S::u16s = deal(lanes, simd, &words[..], &mut taken);
                let chosen =
                    (0..length).filter(|lane| set >> lane & 1 == 1).map(|lane| dealt[lane]);
                assert_eq!(Vec::from_iter(chosen), words[..count]);
                collect(lanes, dealt, &mut back[..], &mut start);
                assert_eq!((taken, &back[start..]), (count, &words[..count]));
            }
        }
    }
    for isa in crate::simd::Isa::all() {
        crate::simd::widest!(isa, simd => check(simd));
    }
}
