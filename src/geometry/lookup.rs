//! A table from stored values to real ones, or to colours.

use crate::primitive::{ByteReader, ByteWriter};
use crate::{Error, Result};

/// A table from stored values to real ones, or to colours. Values beyond an end have the row at that end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LookupTable {
    /// The stored value of the first row.
    pub(crate) first: i32,
    /// 1, or 3 for red, green and blue.
    pub(crate) columns: usize,
    /// At least one row.
    pub(crate) entries: Vec<u16>,
    /// Whether the entries go up to 65,535, and not 255.
    pub(crate) is_wide: bool,
}

impl LookupTable {
    const MOST_ROWS: usize = 1 << 16;

    /// The stored value of the first row.
    pub fn first(&self) -> i32 {
        self.first
    }

    /// Each has a real value, or red, green and blue.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[u16]> {
        self.entries.chunks(self.columns)
    }

    /// Colours that 8 bits hold become such, whichever way their file widened them.
    pub(crate) fn palette(first: i32, [red, green, blue]: [Vec<u16>; 3]) -> Option<Self> {
        let rows = red.iter().zip(&green).zip(&blue).take(Self::MOST_ROWS);
        let mut entries =
            Vec::from_iter(rows.flat_map(|((&red, &green), &blue)| [red, green, blue]));
        let is_widened =
            [256, 257].iter().any(|factor| entries.iter().all(|own| own % factor == 0));
        if is_widened {
            entries.iter_mut().for_each(|entry| *entry >>= 8);
        }
        let is_wide = entries.iter().any(|&entry| entry > 255);
        (!entries.is_empty()).then_some(Self { first, columns: 3, entries, is_wide })
    }

    pub(crate) fn row(&self, stored: f64) -> &[u16] {
        let last = self.entries.len() / self.columns - 1;
        let row = ((stored - f64::from(self.first)) as usize).min(last);
        &self.entries[row * self.columns..][..self.columns]
    }

    pub(crate) fn pack(&self) -> Vec<u8> {
        let mut bytes = vec![self.columns as u8, self.is_wide.into()];
        bytes.extend(self.first.to_le_bytes());
        bytes.put_sized(bytemuck::cast_slice(&self.entries));
        bytes
    }

    pub(crate) fn unpack(bytes: &[u8]) -> Result<Self> {
        let mut bytes = ByteReader::new(bytes);
        let ([columns, is_wide], first) = (bytes.array()?, i32::from_le_bytes(bytes.array()?));
        let entries = bytes.sized()?.as_chunks().0.iter().copied().map(u16::from_le_bytes);
        let (columns, entries) = (usize::from(columns), Vec::from_iter(entries));
        if !matches!(columns, 1 | 3) || entries.is_empty() || entries.len() % columns != 0 {
            return Err(Error::damaged("the lookup table has no whole rows"));
        }
        Ok(Self { first, columns, entries, is_wide: is_wide != 0 })
    }
}
