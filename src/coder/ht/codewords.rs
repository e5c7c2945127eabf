//! The standard's codes for a quad, turned around for an encoder.

use std::sync::LazyLock;

/// The entries of the first row of quads come before those of the others.
pub const LATER_ROWS: usize = 1 << 11;

/// By `context << 8 | significant << 4 | at_bound`, where the last two have a bit for each sample, and
/// `at_bound` is 0 for a quad without an offset. An entry has the codeword in its low byte, then four bits
/// for its length, and four for the samples whose top bit it tells.
pub static QUAD_CODES: LazyLock<[u16; 2 * LATER_ROWS]> = LazyLock::new(|| {
    let mut table = [0; 2 * LATER_ROWS];
    for line in include_str!("codewords.txt").lines().filter(|line| !line.starts_with('#')) {
        let words = Vec::from_iter(line.split(' '));
        let [context, significant] = [words[1], words[2]]
            .map(|digit| usize::from_str_radix(digit, 16).expect("the table is in hex"));
        let first =
            usize::from(words[0] == "later") * LATER_ROWS + (context << 8 | significant << 4);
        for word in &words[3..] {
            enter(word, &mut table[first..first + 16]);
        }
    }
    table
});

/// Of the codewords that fit a quad, the one that costs least with its samples wins.
fn enter(word: &str, by_bound: &mut [u16]) {
    let bits = |text: &str, wanted: &[u8]| {
        text.bytes().rev().fold(0, |bits, letter| bits << 1 | u16::from(wanted.contains(&letter)))
    };
    let entry = |codeword: &str| bits(codeword, b"1") | (codeword.len() as u16) << 8;
    let Some((key, codeword)) = word.split_once('=') else { return by_bound[0] = entry(word) };
    let (told, ones) = (bits(key, b"01"), bits(key, b"1"));
    let cost = |entry: u16| i32::from(entry >> 8 & 15) - (entry >> 12).count_ones() as i32;
    let offer = entry(codeword) | told << 12;
    for (at_bound, best) in (0..).zip(by_bound).skip(1) {
        if at_bound & told == ones && (*best == 0 || cost(offer) < cost(*best)) {
            *best = offer;
        }
    }
}
