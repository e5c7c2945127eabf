//! The axes in the names of single pages, such as `z003_ch1.tif`.

use std::path::Path;

use super::stack::{Stack, UNNAMED};
use crate::io::name;

/// What may come before the number of each axis.
const WORDS: [(char, &[&str]); 4] = [
    ('Z', &["z", "zs", "zpos", "slice", "plane", "sec", "section", "depth"]),
    ('T', &["t", "tp", "tm", "time", "timepoint", "frame", "sk"]),
    ('C', &["c", "ch", "chn", "chan", "channel", "w", "wavelength"]),
    (
        'R',
        &[
            "s", "p", "m", "f", "xy", "pos", "position", "site", "stage", "tile", "field", "fov",
            "well", "series", "scene",
        ],
    ),
];
/// These say too little to name the only number that changes.
const VAGUE: [&str; 7] = ["s", "p", "m", "f", "w", "c", "pos"];

/// Each number, with the letters before it.
fn numbers(path: &Path) -> Vec<(String, usize)> {
    let (mut word, mut numbers) = (String::new(), Vec::new());
    for part in name::parts(path).map(String::from_utf8_lossy) {
        if part.starts_with(|letter: char| letter.is_ascii_digit()) {
            numbers.push((std::mem::take(&mut word), part.parse().unwrap_or(usize::MAX)));
        } else {
            let words = part.split(|letter: char| !letter.is_ascii_alphabetic());
            word = words.rev().find(|own| !own.is_empty()).unwrap_or_default().to_lowercase();
        }
    }
    numbers
}

/// The stack of files whose names differ only in numbers. The error is for names that have axes but
/// make no grid; either way `None` leaves them slices in their order.
pub fn stack(paths: &[&Path]) -> Result<Option<Stack>, &'static str> {
    let all = Vec::from_iter(paths.iter().map(|path| numbers(path)));
    if all.iter().any(|own| own.len() != all[0].len()) {
        return Ok(None);
    }
    let varying = Vec::from_iter(
        (0..all[0].len()).filter(|&field| all.iter().any(|own| own[field].1 != all[0][field].1)),
    );
    let letter = |&field: &usize| {
        let word = &*all[0][field].0;
        let is_clear = all[0].len() > 1 || !VAGUE.contains(&word);
        WORDS.iter().find(|own| is_clear && own.1.contains(&word)).map_or(UNNAMED, |own| own.0)
    };
    let (mut fields, mut letters) = (varying.clone(), Vec::from_iter(varying.iter().map(letter)));
    // Opera's planes are `p`, beside fields that are `f`.
    if !letters.contains(&'Z') && all[0].iter().any(|own| own.0 == "f") {
        let plane = varying.iter().position(|&field| all[0][field].0 == "p");
        plane.into_iter().for_each(|plane| letters[plane] = 'Z');
    }
    if letters.iter().all(|&letter| letter == UNNAMED)
        || letters.iter().filter(|&&own| own == 'Z').count() > 1
    {
        return Ok(None);
    }
    let on_grid = |fields: &[usize], letters: &[char]| {
        let place =
            |own: &Vec<(String, usize)>| Some(fields.iter().map(|&field| own[field].1).collect());
        Stack::on_grid(letters, &Vec::from_iter(all.iter().map(place)))
            .filter(|_| letters.len() <= 5)
    };
    let with_all = on_grid(&fields, &letters);
    // A number without a name may only count the files.
    (fields, letters) = fields.into_iter().zip(letters).filter(|own| own.1 != UNNAMED).unzip();
    let stack = with_all.or_else(|| on_grid(&fields, &letters));
    stack.map(Some).ok_or("the numbers in the file names make no grid, so the files are slices in the order of their names")
}
