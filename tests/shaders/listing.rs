//! Counts the vector instructions in a listing of AMD's machine code.

use std::collections::BTreeMap;

/// All of them, and those of each loop in the order of the loops' starts, inner loops included.
pub fn vector_instructions(listing: &str) -> (usize, Vec<usize>) {
    let (mut count, mut labels, mut loops) = (0, BTreeMap::new(), BTreeMap::new());
    for (number, line) in listing.lines().enumerate() {
        match Vec::from_iter(line.split_whitespace())[..] {
            [label] if label.ends_with(':') => {
                labels.insert(label.trim_end_matches(':'), (number, count));
            }
            [name, ..] if name.starts_with("v_") => count += 1,
            // A label that is known by now lies behind.
            [name, target, ..] if name.contains("branch") => {
                if let Some(&(start, before)) = labels.get(target) {
                    loops.insert(start, count - before);
                }
            }
            _ => {}
        }
    }
    (count, loops.into_values().collect())
}

#[test]
fn only_a_branch_backwards_makes_a_loop() {
    let listing = "BB0:\n v_a\n s_cbranch_execz BB3\nBB1:\n v_b\n s_c\nBB2:\n v_d v0, v1 ; 7e\n \
                   s_cbranch_scc1 BB2\n v_e\n s_branch BB1\nBB3:\n v_f";
    assert_eq!(vector_instructions(listing), (5, vec![3, 1]));
}
