//! Codeword lengths, and the canonical codewords that follow from them.

use super::Alphabet;
use crate::{Error, Result};

/// A complete prefix code: every string of bits begins with a codeword.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Code {
    alphabet: Alphabet,
    /// Up to the last token that has a codeword; 0 for the others.
    lengths: Vec<u8>,
}

#[derive(Clone, Copy, Debug)]
pub struct Codeword {
    pub token: usize,
    pub bits: u32,
    pub length: u32,
}

impl Code {
    /// The shortest code with no codeword above `longest` bits, which must allow for every token.
    pub fn fit(alphabet: Alphabet, counts: &[u32], longest: u32) -> Self {
        let used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
        let mut leaves: Vec<_> = used.map(|(token, &count)| (u64::from(count), token)).collect();
        // A complete code has two codewords at least.
        while leaves.len() < 2 {
            leaves.push((0, usize::from(leaves.first().is_some_and(|&(_, token)| token == 0))));
        }
        leaves.sort_unstable();
        let weights: Vec<_> = leaves.iter().map(|&(weight, _)| weight).collect();
        let mut lengths = vec![0; leaves.iter().fold(0, |end, &(_, token)| end.max(token + 1))];
        for (&(_, token), length) in leaves.iter().zip(package_merge(&weights, longest)) {
            lengths[token] = length;
        }
        Self { alphabet, lengths }
    }

    pub fn from_lengths(alphabet: Alphabet, lengths: Vec<u8>, longest: u32) -> Result<Self> {
        let invalid = |why: &str| Err(Error::damaged(format!("a Huffman table {why}")));
        if lengths.len() > alphabet.token_count() {
            return invalid("has more tokens than its alphabet");
        }
        if lengths.iter().any(|&length| u32::from(length) > longest) {
            return invalid(&format!("has a codeword of more than {longest} bits"));
        }
        let used = lengths.iter().filter(|&&length| length > 0);
        if used.map(|&length| 1u64 << (32 - length)).sum::<u64>() != 1 << 32 {
            return invalid("is not a complete prefix code");
        }
        Ok(Self { alphabet, lengths })
    }

    pub fn alphabet(&self) -> Alphabet {
        self.alphabet
    }

    pub fn lengths(&self) -> &[u8] {
        &self.lengths
    }

    /// In ascending order, which is by length and then by token.
    pub fn codewords(&self) -> Vec<Codeword> {
        let used = self.lengths.iter().enumerate().filter(|(_, length)| **length > 0);
        let mut codewords: Vec<_> = used
            .map(|(token, &length)| Codeword { token, bits: 0, length: length.into() })
            .collect();
        codewords.sort_by_key(|codeword| codeword.length);
        let mut next = 0u64;
        for codeword in &mut codewords {
            codeword.bits = (next >> (32 - codeword.length)) as u32;
            next += 1 << (32 - codeword.length);
        }
        codewords
    }

    /// The codewords and raw bits of symbols whose tokens have these counts.
    pub fn total_bits(&self, counts: &[u32]) -> u64 {
        let bits = |(token, (&length, &count)): (usize, (&u8, &u32))| {
            u64::from(count) * u64::from(u32::from(length) + self.alphabet.parts(token).1)
        };
        self.lengths.iter().zip(counts).enumerate().map(bits).sum()
    }
}

/// Optimal lengths for ascending weights. Each list merges the leaves with pairs from the list
/// before, and a leaf is as long as the number of lists in which it is among the cheapest items.
fn package_merge(leaves: &[u64], longest: u32) -> Vec<u8> {
    let mut lists: Vec<Vec<(u64, bool)>> = Vec::new();
    for _ in 0..longest {
        let pairs = lists.last().map_or(&[][..], |list| list.as_chunks::<2>().0);
        let mut packages = pairs.iter().map(|[first, second]| first.0 + second.0).peekable();
        let mut list = Vec::with_capacity(2 * leaves.len());
        for &leaf in leaves {
            while let Some(package) = packages.next_if(|&package| package < leaf) {
                list.push((package, false));
            }
            list.push((leaf, true));
        }
        list.extend(packages.map(|package| (package, false)));
        lists.push(list);
    }
    let (mut lengths, mut taken) = (vec![0; leaves.len()], 2 * leaves.len() - 2);
    for list in lists.iter().rev() {
        let taken_leaves = list[..taken].iter().filter(|(_, is_leaf)| *is_leaf).count();
        lengths[..taken_leaves].iter_mut().for_each(|length| *length += 1);
        taken = 2 * (taken - taken_leaves);
    }
    lengths
}
