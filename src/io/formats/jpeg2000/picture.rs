//! A picture on its way into a codestream, and its reversible transforms.

use crate::simd::Isa;
use crate::transform::wavelet::{self, Filter, Level, levels};
use crate::volume::{AnySlice, Dims, Grid, GridPool, Integer, Subband};

/// Of a sample.
pub const MOST_BITS: u32 = 16;
const USUAL_LEVELS: u32 = 5;
/// DICOM's longest side of the lowest resolution.
const THUMBNAIL: usize = 64;
/// A smaller resolution does not repay its headers.
const SMALLEST_SIDE: usize = 8;

/// Which block coder a codestream has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    One,
    /// Part 15.
    HighThroughput,
}

#[derive(Clone, Copy)]
pub struct Picture<'a> {
    /// Integers, pixel by pixel.
    pub samples: AnySlice<'a>,
    /// Height, width and components.
    pub size: [usize; 3],
    /// They hold every sample.
    pub bits: u32,
    /// Whether the first three components are coded as luma and chroma.
    pub mixes_colours: bool,
}

impl Picture<'_> {
    pub fn dims(&self) -> Dims {
        [1, self.size[0], self.size[1]]
    }

    /// The sign and the bits, as headers have them.
    pub fn depth_byte(&self) -> u8 {
        u8::from(self.samples.sample_type().is_signed()) << 7 | (self.bits - 1) as u8
    }

    /// What is taken from every sample to centre them on zero.
    pub fn middle(&self) -> i32 {
        if self.samples.sample_type().is_signed() { 0 } else { 1 << (self.bits - 1) }
    }

    /// Those of the 5/3. The 9/7 has as many.
    pub fn levels(&self) -> Vec<Level> {
        let side = self.size[0].max(self.size[1]);
        let down_to = |small: usize| side.div_ceil(small).next_power_of_two().ilog2();
        let count = down_to(SMALLEST_SIDE).min(USUAL_LEVELS).max(down_to(THUMBNAIL));
        levels::uniform(Filter::CDF_5_3, count as usize, 0)
    }

    pub fn bands(&self) -> Vec<Subband> {
        wavelet::subbands(self.dims(), &self.levels())
    }

    /// One component, centred on zero.
    pub fn plane(&self, component: usize, pool: &mut GridPool<i32>) -> Grid<i32> {
        let ([_, width, count], middle) = (self.size, self.middle());
        let mut plane = pool.take(self.dims());
        with_integers!(self.samples, samples => {
            for (row, pixels) in plane.rows_mut().zip(samples.chunks_exact(width * count)) {
                if count == 1 {
                    let pairs = row.iter_mut().zip(pixels);
                    pairs.for_each(|(word, own)| *word = own.to_bits().wrapping_sub(middle));
                } else {
                    let pairs = row.iter_mut().zip(pixels.chunks_exact(count));
                    pairs.for_each(|(word, pixel)| *word = pixel[component].to_bits() - middle);
                }
            }
        });
        plane
    }

    /// All components, after the reversible colour transform.
    pub fn reversible_planes(&self, pool: &mut GridPool<i32>) -> Vec<Grid<i32>> {
        let mut planes = Vec::from_iter((0..self.size[2]).map(|own| self.plane(own, pool)));
        if let (true, [first, second, third, ..]) = (self.mixes_colours, &mut planes[..]) {
            for ((reds, greens), blues) in
                first.rows_mut().zip(second.rows_mut()).zip(third.rows_mut())
            {
                for ((red, green), blue) in reds.iter_mut().zip(greens).zip(blues) {
                    (*red, *green, *blue) =
                        ((*red + 2 * *green + *blue) >> 2, *blue - *green, *red - *green);
                }
            }
        }
        planes
    }

    /// The bands of each component.
    pub fn reversible_bands(&self, isa: Isa, pool: &mut GridPool<i32>) -> Vec<Vec<Grid<i32>>> {
        let (planes, levels) = (self.reversible_planes(pool), self.levels());
        planes.into_iter().map(|plane| wavelet::forward(isa, plane, &levels, pool)).collect()
    }

    /// The bits of a band's nominal range.
    pub fn range_bits(&self, band: &Subband) -> u32 {
        self.bits + (1..3).filter(|&axis| band.origin[axis] > 0).count() as u32
    }
}
