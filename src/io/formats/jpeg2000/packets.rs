//! Tier-2: a packet for each resolution, precinct and component, in that order.

use crate::coder::ebcot::{Codeword, Place};
use crate::volume::{Subband, positions};

/// A component's blocks, band after band in raster order.
pub type Blocks = Vec<(Place, Codeword)>;

/// The default precinct's side in its resolution. It covers half as much of a detail band.
const PRECINCT: usize = 1 << 15;

/// The packets of each resolution. `band_planes` has the most bit planes that each band can have.
pub fn write(bands: &[Subband], band_planes: &[u32], components: &[Blocks]) -> Vec<Vec<u8>> {
    let of_resolution = |resolution: usize| {
        let mut data = Vec::new();
        let members = || (0..bands.len()).filter(|&band| bands[band].resolution == resolution);
        let length = |axis: usize| {
            members()
                .map(|band| bands[band].origin[axis] + bands[band].dims[axis])
                .max()
                .unwrap_or(0)
        };
        let side = if resolution == 0 { PRECINCT } else { PRECINCT / 2 };
        for [row, column, component] in positions([
            length(1).div_ceil(PRECINCT),
            length(2).div_ceil(PRECINCT),
            components.len(),
        ]) {
            let inside = |band: usize| {
                let is_inside = move |(place, _): &&(Place, Codeword)| {
                    (place.band, place.origin[1] / side, place.origin[2] / side)
                        == (band, row, column)
                };
                (band_planes[band], components[component].iter().filter(is_inside).collect())
            };
            write_packet(&members().map(inside).collect::<Vec<_>>(), &mut data);
        }
        data
    };
    (0..=bands[bands.len() - 1].resolution).map(of_resolution).collect()
}

fn write_packet(bands: &[(u32, Vec<&(Place, Codeword)>)], data: &mut Vec<u8>) {
    let codewords = || bands.iter().flat_map(|(_, blocks)| blocks).map(|(_, codeword)| codeword);
    let (mut header, has_data) =
        (Header::default(), codewords().any(|codeword| codeword.passes > 0));
    header.bits(has_data.into(), 1);
    for (planes, blocks) in bands.iter().filter(|(_, blocks)| has_data && !blocks.is_empty()) {
        let width =
            blocks.iter().take_while(|(place, _)| place.origin[1] == blocks[0].0.origin[1]).count();
        let mut first_layers = TagTree::new(
            blocks.iter().map(|(_, codeword)| u32::from(codeword.passes == 0)).collect(),
            width,
        );
        let mut zero_planes = TagTree::new(
            blocks.iter().map(|(_, codeword)| planes - codeword.planes).collect(),
            width,
        );
        for (index, (_, codeword)) in blocks.iter().enumerate() {
            first_layers.code(index, 1, &mut header);
            if codeword.passes > 0 {
                zero_planes.code(index, u32::MAX, &mut header);
                header.passes_and_length(codeword.passes as u32, codeword.bytes.len() as u32);
            }
        }
    }
    data.extend(header.finish());
    data.reserve(codewords().map(|codeword| codeword.bytes.len()).sum());
    codewords().for_each(|codeword| data.extend_from_slice(&codeword.bytes));
}

/// Bits from the top of each byte, with only seven in a byte that follows 0xff.
#[derive(Default)]
struct Header {
    bytes: Vec<u8>,
    free_bits: u32,
}

impl Header {
    fn bits(&mut self, value: u32, count: u32) {
        for bit in (0..count).rev() {
            if self.free_bits == 0 {
                self.free_bits = if self.bytes.last() == Some(&0xff) { 7 } else { 8 };
                self.bytes.push(0);
            }
            self.free_bits -= 1;
            let last = self.bytes.len() - 1;
            self.bytes[last] |= ((value >> bit & 1) << self.free_bits) as u8;
        }
    }

    fn passes_and_length(&mut self, passes: u32, length: u32) {
        match passes {
            1 => self.bits(0, 1),
            2 => self.bits(0b10, 2),
            3..=5 => self.bits(0b1100 | (passes - 3), 4),
            6..=36 => self.bits(0b1111 << 5 | (passes - 6), 9),
            _ => self.bits(0x1ff << 7 | (passes - 37), 16),
        }
        let usual = 3 + passes.ilog2();
        let more = (u32::BITS - length.leading_zeros()).saturating_sub(usual);
        self.bits(u32::MAX << 1, more + 1);
        self.bits(length, usual + more);
    }

    fn finish(mut self) -> Vec<u8> {
        if self.bytes.last() == Some(&0xff) {
            self.bytes.push(0);
        }
        self.bytes
    }
}

/// A quadtree of minima, coded in unary from the root down.
struct TagTree {
    /// From the leaves up, each with its width.
    levels: Vec<(usize, Vec<Node>)>,
}

#[derive(Clone, Copy)]
struct Node {
    value: u32,
    /// What a decoder knows: the value is at least this, and maybe exactly.
    least: u32,
    is_known: bool,
}

impl TagTree {
    fn new(mut values: Vec<u32>, mut width: usize) -> Self {
        let mut levels = Vec::new();
        loop {
            levels.push((
                width,
                values.iter().map(|&value| Node { value, least: 0, is_known: false }).collect(),
            ));
            if values.len() == 1 {
                return Self { levels };
            }
            let mut parents =
                vec![u32::MAX; width.div_ceil(2) * (values.len() / width).div_ceil(2)];
            for (index, &value) in values.iter().enumerate() {
                let parent =
                    &mut parents[index / width / 2 * width.div_ceil(2) + index % width / 2];
                *parent = value.min(*parent);
            }
            (values, width) = (parents, width.div_ceil(2));
        }
    }

    /// Tells a decoder a leaf's value, or that it is `limit` or more.
    fn code(&mut self, leaf: usize, limit: u32, header: &mut Header) {
        let (y, x, mut least) = (leaf / self.levels[0].0, leaf % self.levels[0].0, 0);
        for (level, (width, nodes)) in self.levels.iter_mut().enumerate().rev() {
            let node = &mut nodes[(y >> level) * *width + (x >> level)];
            node.least = node.least.max(least);
            while node.least < limit && !node.is_known {
                node.is_known = node.least == node.value;
                header.bits(node.is_known.into(), 1);
                node.least += u32::from(!node.is_known);
            }
            least = node.least;
        }
    }
}
