//! The mapping between one brick's samples and its words.

use crate::primitive::{BitReader, BitWriter};
use crate::transform::channels::Mix;
use crate::volume::Word;
use crate::{Error, Result};

pub const LARGEST_PALETTE: usize = 1 << 16;
const MOST_FILLS: usize = 255;

/// Sample values here are taken modulo 2^32.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueMap {
    /// Whether words have 32 bits rather than 16.
    pub wide: bool,
    /// One for all channels, or one for each.
    pub values: Vec<Values>,
    pub fill: Fill,
    /// Whether the first three channels go through the reversible colour transform.
    pub colour: bool,
    /// It rules a colour transform out, and so do values for each channel.
    pub mix: Mix,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    /// A word is the sample less this.
    Offset(i32),
    /// A word is the sample's rank among these ascending values, less half their number.
    Palette(Vec<i32>),
}

impl Values {
    fn write(&self, bits: &mut BitWriter) {
        match self {
            Self::Offset(offset) => {
                bits.golomb(0);
                bits.signed_golomb(*offset);
            }
            Self::Palette(palette) => {
                bits.golomb(palette.len() as u32);
                palette_codes(palette).for_each(|code| bits.signed_golomb(code));
            }
        }
    }

    fn read(bits: &mut BitReader<'_>) -> Result<Self> {
        let (size, first) =
            (bits.count(LARGEST_PALETTE, "the size of the palette")?, bits.signed_golomb()?);
        let (mut palette, mut gap) = (vec![first], 0i32);
        for index in 1..size {
            gap = gap.plus(bits.signed_golomb()?);
            palette.push(palette[index - 1].plus(gap));
        }
        Ok(if size == 0 { Self::Offset(first) } else { Self::Palette(palette) })
    }
}

/// Values that a mask carries, so that the planes stay smooth.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fill {
    /// Mask word 1 stands for the first, 2 for the second, and so on.
    pub values: Vec<i32>,
    /// The sample that the encoder puts in the holes. Decoders do not need it.
    pub substitute: i32,
}

impl ValueMap {
    pub fn identity(wide: bool) -> Self {
        Self {
            wide,
            values: vec![Values::Offset(0)],
            fill: Fill::default(),
            colour: false,
            mix: Mix::default(),
        }
    }

    pub fn values_of(&self, channel: usize) -> &Values {
        self.values.get(channel).unwrap_or(&self.values[0])
    }

    #[cfg(feature = "gpu")]
    pub fn word_bits(&self) -> u32 {
        if self.wide { 32 } else { 16 }
    }

    pub fn has_mask(&self) -> bool {
        !self.fill.values.is_empty()
    }

    pub fn plane_count(&self, channels: usize) -> usize {
        if self.has_mask() { 2 * channels } else { channels }
    }

    pub fn write(&self, bits: &mut BitWriter) {
        bits.flag(self.wide);
        bits.flag(self.colour);
        bits.golomb(self.fill.values.len() as u32);
        self.fill.values.iter().for_each(|&value| bits.signed_golomb(value));
        self.values[0].write(bits);
    }

    /// What only a brick of several channels has, from version 2 on.
    pub fn write_for_channels(&self, bits: &mut BitWriter) {
        bits.flag(self.values.len() > 1);
        self.values[1..].iter().for_each(|values| values.write(bits));
        self.mix.write(bits);
    }

    pub fn read_for_channels(&mut self, bits: &mut BitReader<'_>, channels: usize) -> Result<()> {
        if bits.flag()? {
            for _ in 1..channels {
                self.values.push(Values::read(bits)?);
            }
        }
        self.mix = Mix::read(bits, channels)?;
        if self.colour && (self.values.len() > 1 || self.mix.is_used()) {
            return Err(Error::damaged(
                "a colour transform on channels that are mapped apart or mixed",
            ));
        }
        Ok(())
    }

    pub fn read(bits: &mut BitReader<'_>, channels: usize) -> Result<Self> {
        let (wide, colour) = (bits.flag()?, bits.flag()?);
        if colour && channels < 3 {
            return Err(Error::damaged("a colour transform on fewer than three channels"));
        }
        let fills = bits.count(MOST_FILLS, "the number of fill values")?;
        let fills = (0..fills).map(|_| bits.signed_golomb()).collect::<Result<_>>()?;
        let (values, fill) = (vec![Values::read(bits)?], Fill { values: fills, substitute: 0 });
        Ok(Self { wide, values, fill, colour, mix: Mix::default() })
    }
}

/// The first value, then how each gap differs from the one before: rescaled data has even gaps.
pub fn palette_codes(palette: &[i32]) -> impl Iterator<Item = i32> {
    let gap = |index: usize| if index == 0 { 0 } else { palette[index].minus(palette[index - 1]) };
    let changes = (1..palette.len()).map(move |index| gap(index).minus(gap(index - 1)));
    std::iter::once(palette[0]).chain(changes)
}

/// The word of a value, or of the next above it if that is not in the palette.
pub fn palette_word(palette: &[i32], value: i32) -> i32 {
    let distance = |value: i32| value.minus(palette[0]).unsigned();
    let rank = palette.partition_point(|&entry| distance(entry) < distance(value));
    rank as i32 - (palette.len() / 2) as i32
}

/// The value of a word; one beyond the palette gives its nearer end.
#[inline(always)]
pub fn palette_value(palette: &[i32], word: i32) -> i32 {
    let half = (palette.len() / 2) as i32;
    palette[(word.clamp(-half, palette.len() as i32 - 1 - half) + half) as usize]
}

/// The reversible YCoCg transform.
#[inline(always)]
pub fn to_luma_chroma<W: Word>([red, green, blue]: [W; 3]) -> [W; 3] {
    let orange = red.minus(blue);
    let purple = blue.plus(orange.shift_down(1));
    let greenness = green.minus(purple);
    [purple.plus(greenness.shift_down(1)), orange, greenness]
}

#[inline(always)]
pub fn to_red_green_blue<W: Word>([luma, orange, greenness]: [W; 3]) -> [W; 3] {
    let purple = luma.minus(greenness.shift_down(1));
    let blue = purple.minus(orange.shift_down(1));
    [blue.plus(orange), greenness.plus(purple), blue]
}
