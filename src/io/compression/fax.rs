//! CCITT fax rows (ITU-T T.4 and T.6), as TIFF frames them.

use fax::maps::{Mode, black, mode, white};

use super::bits::{Bits, Stuffing};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fax {
    /// One-dimensional rows that begin on bytes.
    ModifiedHuffman,
    Group3 {
        is_two_dimensional: bool,
    },
    Group4,
}

impl fax::BitReader for Bits<'_> {
    type Error = Error;

    fn peek(&self, bits: u8) -> Option<u16> {
        Some(Bits::peek(self, bits.into()) as u16)
    }

    fn consume(&mut self, bits: u8) -> Result<()> {
        self.take(bits.into()).map(drop)
    }

    fn bits_to_byte_boundary(&self) -> u8 {
        self.to_byte_boundary() as u8
    }
}

/// Rows of packed bits, in which black is 1.
pub fn decode(kind: Fax, bytes: &[u8], width: usize, height: usize) -> Result<Vec<u8>> {
    let (mut bits, mut plain, mut changes) =
        (Bits::new(bytes, Stuffing::None), Vec::new(), Vec::new());
    for y in 0..height {
        let is_relative = match kind {
            Fax::ModifiedHuffman => bits.take(bits.to_byte_boundary()).map(|_| false)?,
            Fax::Group3 { is_two_dimensional } => {
                let has_end_of_line = bits.peek(11) == 0;
                if has_end_of_line {
                    bits.zeros()?;
                }
                is_two_dimensional && bits.take(1)? == 0
            }
            Fax::Group4 => true,
        };
        let row = if is_relative {
            relative_row(&mut bits, width, &changes)
        } else {
            plain_row(&mut bits, width)
        };
        changes = row.ok_or_else(|| Error::damaged(format!("CCITT: invalid code in row {y}")))?;
        let start = plain.len();
        plain.resize(start + width.div_ceil(8), 0);
        for black in changes.chunks(2) {
            for x in black[0]..*black.get(1).unwrap_or(&width) {
                plain[start + x / 8] |= 0x80 >> (x % 8);
            }
        }
    }
    Ok(plain)
}

/// Reads a run from `start`, and adds the position where the colour changes after it.
fn add_run(
    bits: &mut Bits<'_>,
    changes: &mut Vec<usize>,
    start: usize,
    width: usize,
) -> Option<usize> {
    let mut end = start;
    loop {
        let length =
            if changes.len() % 2 == 1 { black::decode(bits) } else { white::decode(bits) }?;
        end += usize::from(length);
        if length < 64 {
            changes.push(end);
            return (end <= width).then_some(end);
        }
    }
}

fn plain_row(bits: &mut Bits<'_>, width: usize) -> Option<Vec<usize>> {
    let (mut changes, mut x) = (Vec::new(), 0);
    while x < width {
        x = add_run(bits, &mut changes, x, width)?;
    }
    Some(changes)
}

fn relative_row(bits: &mut Bits<'_>, width: usize, above: &[usize]) -> Option<Vec<usize>> {
    // `None` is the imaginary white pixel before the row.
    let (mut changes, mut x) = (Vec::new(), None);
    while x < Some(width) {
        let after = above.partition_point(|&change| Some(change) <= x);
        let opposite = after + (after + changes.len()) % 2;
        let reference = |index: usize| above.get(index).copied().unwrap_or(width);
        let start = x.unwrap_or(0);
        x = Some(match mode::decode(bits)? {
            Mode::Pass => reference(opposite + 1),
            Mode::Horizontal => {
                let middle = add_run(bits, &mut changes, start, width)?;
                add_run(bits, &mut changes, middle, width)?
            }
            Mode::Vertical(shift) => {
                let change = reference(opposite).checked_add_signed(shift.into())?;
                changes.push(change);
                (start..=width).contains(&change).then_some(change)?
            }
            Mode::Extension | Mode::EOF => return None,
        });
    }
    Some(changes)
}
