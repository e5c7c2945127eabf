//! The code for the offsets u of a pair of quads: how far their bounds lie above the predicted ones.

/// A value and its length. Its lowest bit is written first.
pub type Field = (u32, u32);

pub const fn joined(first: Field, second: Field) -> Field {
    (first.0 | second.0 << first.1, first.1 + second.1)
}

const fn prefix(offset: u32) -> Field {
    match offset {
        0 => (0, 0),
        1 => (0b1, 1),
        2 => (0b10, 2),
        3 | 4 => (0b100, 3),
        _ => (0b000, 3),
    }
}

const fn suffix(offset: u32) -> Field {
    match offset {
        0..=2 => (0, 0),
        3 | 4 => (offset - 3, 1),
        _ => (offset - 5, 5),
    }
}

pub const fn in_later_row([left, right]: [u32; 2]) -> Field {
    joined(joined(prefix(left), prefix(right)), joined(suffix(left), suffix(right)))
}

/// Nothing predicts the bounds there. So if both quads have an offset, an event for MEL says whether both are large.
pub fn in_first_row(offsets: [u32; 2]) -> (Field, Option<bool>) {
    match offsets.into() {
        (left @ 3.., right @ 3..) => (in_later_row([left - 2, right - 2]), Some(true)),
        (left @ 3.., right @ 1..) => {
            (joined(joined(prefix(left), (right - 1, 1)), suffix(left)), Some(false))
        }
        _ => (in_later_row(offsets), (!offsets.contains(&0)).then_some(false)),
    }
}
