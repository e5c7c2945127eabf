//! The weights that channels are predicted with.

use crate::Result;
use crate::primitive::{BitReader, BitWriter};
use crate::transform::weights;

pub const MOST_SOURCES: usize = 32;

/// For each channel, the weights of the channels before it, the nearest first. It may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mix(pub Vec<Vec<i16>>);

impl Mix {
    /// Those that are predicted.
    pub fn channels(&self) -> impl DoubleEndedIterator<Item = (usize, &[i16])> {
        self.0.iter().map(Vec::as_slice).enumerate().filter(|(_, weights)| !weights.is_empty())
    }

    pub fn is_used(&self) -> bool {
        self.channels().next().is_some()
    }

    pub fn write(&self, bits: &mut BitWriter) {
        bits.flag(!self.0.is_empty());
        for own in self.0.iter().skip(1) {
            bits.golomb(own.len() as u32);
            weights::write(bits, own);
        }
    }

    pub fn read(bits: &mut BitReader<'_>, channels: usize) -> Result<Self> {
        let listed = if bits.flag()? { channels } else { 0 };
        let channel = |channel: usize| {
            let most = channel.min(MOST_SOURCES);
            let count =
                if most == 0 { 0 } else { bits.count(most, "the number of earlier channels")? };
            weights::read(bits, count)
        };
        (0..listed).map(channel).collect::<Result<_>>().map(Self)
    }
}
