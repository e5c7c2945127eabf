//! The means and the vectors of a KLT, with their fields in the stream.

use super::Projection;
use crate::primitive::{BitReader, BitWriter};
use crate::volume::{MOST_WEIGHT, Word};
use crate::{Error, Result};

pub const MOST_CHANNELS: usize = 256;
const MOST_SHIFT: usize = 14;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Basis {
    /// One for each channel.
    pub means: Vec<i32>,
    /// One for each component.
    pub vectors: Vec<Vector>,
    /// For each component, the weights of the channels that give it. Decoders do not need them.
    pub analysis: Vec<i16>,
}

/// What a component adds to each channel, over [`ONE`](super::ONE).
pub type Vector = Vec<i16>;

/// Numbers without the zero bits that all end in, perhaps as differences, in the Exp-Golomb code that suits them.
fn write_list(bits: &mut BitWriter, numbers: &[i32]) {
    let shift = numbers.iter().fold(1 << MOST_SHIFT, |all, own| all | own).trailing_zeros();
    let codes = |is_chained: bool| {
        let before =
            move |index: usize| if is_chained && index > 0 { numbers[index - 1] } else { 0 };
        (0..numbers.len())
            .map(move |index| (numbers[index].minus(before(index)) >> shift).zigzag().unsigned())
    };
    let cost = |&(is_chained, raw): &(bool, u32)| {
        codes(is_chained).map(|code| raw + 2 * (u64::from(code >> raw) + 1).ilog2()).sum::<u32>()
    };
    let ways = (0..=MOST_SHIFT as u32).flat_map(|raw| [(false, raw), (true, raw)]);
    let (is_chained, raw) = ways.min_by_key(cost).unwrap_or_default();
    bits.bits(shift, 4);
    bits.bits(raw, 4);
    bits.flag(is_chained);
    for code in codes(is_chained) {
        bits.golomb(code >> raw);
        bits.bits(code, raw);
    }
}

fn read_list(bits: &mut BitReader<'_>, count: usize) -> Result<Vec<i32>> {
    let (shift, raw, is_chained, mut last) = (bits.bits(4)?, bits.bits(4)?, bits.flag()?, 0);
    let next = |_| {
        let own = ((bits.golomb()? << raw | bits.bits(raw)?) as i32).unzigzag() << shift;
        last = own.plus(if is_chained { last } else { 0 });
        Ok(last)
    };
    (0..count).map(next).collect()
}

impl Basis {
    pub fn channels(&self) -> usize {
        self.means.len()
    }

    pub fn forward(&self) -> Projection {
        Projection {
            before: self.means.clone(),
            weights: self.analysis.clone(),
            after: vec![0; self.vectors.len()],
        }
    }

    pub fn inverse(&self) -> Projection {
        let weights = (0..self.channels())
            .flat_map(|channel| self.vectors.iter().map(move |own| own[channel]));
        Projection {
            before: vec![0; self.vectors.len()],
            weights: weights.collect(),
            after: self.means.clone(),
        }
    }

    pub fn write(&self, bits: &mut BitWriter) {
        bits.golomb(self.channels() as u32 - 1);
        bits.golomb(self.vectors.len() as u32 - 1);
        write_list(bits, &self.means);
        self.vectors.iter().for_each(|own| {
            write_list(bits, &Vec::from_iter(own.iter().map(|&weight| i32::from(weight))))
        });
    }

    pub fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let channels = 1 + bits.count(MOST_CHANNELS - 1, "the number of a KLT's channels")?;
        let components = 1 + bits.count(channels - 1, "the number of components")?;
        let means = read_list(bits, channels)?;
        let vector = |_| Ok(read_list(bits, channels)?.into_iter().map(|own| own as i16).collect());
        let vectors: Vec<Vector> = (0..components).map(vector).collect::<Result<_>>()?;
        let size =
            |channel: usize| vectors.iter().map(|own| i32::from(own[channel]).abs()).sum::<i32>();
        if (0..channels).any(|channel| size(channel) >= MOST_WEIGHT) {
            return Err(Error::damaged("the weights of a KLT are too large"));
        }
        Ok(Self { means, vectors, analysis: Vec::new() })
    }
}
