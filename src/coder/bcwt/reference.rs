//! The coder node by node and bit by bit.

use super::forest::{Forest, GROUP, Layer, Trees};
use crate::primitive::fields::{PlainReader, PlainWriter};
use crate::volume::{Dims, Grid, Word, positions};

/// The places of a node's coefficients that lie in its band.
fn element(layer: &Layer, [z, y, x]: Dims) -> impl Iterator<Item = Dims> + use<> {
    let (depth, band_dims) = (layer.element_depth, layer.band_dims);
    positions([depth, 2, 2])
        .map(move |step| [depth * z + step[0], 2 * y + step[1], 2 * x + step[2]])
        .filter(move |at| (0..3).all(|axis| at[axis] < band_dims[axis]))
}

fn coefficients<W: Word>(layer: &Layer, at: Dims, bands: &[Grid<W>]) -> Vec<i32> {
    let Some(band) = layer.band else { return Vec::new() };
    element(layer, at).map(|place| bands[band][place].signed()).collect()
}

fn parent_node(forest: &Forest, layer: &Layer, at: Dims) -> Option<usize> {
    layer.parent.map(|parent| forest.layers[parent].node(layer.parent_position(at)))
}

/// `widths` must be zero.
pub fn find_widths<W: Word>(forest: &Forest, bands: &[Grid<W>], widths: &mut [u8]) {
    for layer in forest.layers.iter().rev() {
        for at in positions(layer.dims) {
            let node = layer.node(at);
            for value in coefficients(layer, at, bands) {
                widths[node] = widths[node].max(32 - value.unsigned_abs().leading_zeros() as u8);
            }
            if let Some(parent) = parent_node(forest, layer, at) {
                widths[parent] = widths[parent].max(widths[node]);
            }
        }
    }
}

pub fn encode_element(writer: &mut PlainWriter, parent: u8, width: u8, coefficients: &[i32]) {
    writer.put(0, (parent - width).into());
    if width > 0 {
        writer.put(1, 1);
        for &value in coefficients {
            writer.put(value.unsigned_abs(), width.into());
            writer.put((value > 0).into(), 1);
        }
    }
}

/// Returns the length of each group.
pub fn encode<W: Word>(
    Trees { forest, resolution, peak }: Trees<'_>,
    widths: &[u8],
    bands: &[Grid<W>],
    bytes: &mut [u8],
) -> Vec<u32> {
    let (mut writer, mut lengths) = (PlainWriter::default(), Vec::new());
    for layer in forest.layers_of(resolution) {
        for group in positions(layer.dims).collect::<Vec<_>>().chunks(GROUP) {
            let start = writer.position;
            for &at in group {
                let parent = parent_node(forest, layer, at).map_or(peak, |node| widths[node]);
                let values = coefficients(layer, at, bands);
                encode_element(&mut writer, parent, widths[layer.node(at)], &values);
            }
            lengths.push(writer.position - start);
        }
    }
    bytes.fill(0);
    bytes[..writer.bytes.len()].copy_from_slice(&writer.bytes);
    lengths
}

/// `bands` must be zero. Returns where each group ended.
pub fn decode<W: Word>(
    Trees { forest, resolution, peak }: Trees<'_>,
    bytes: &[u8],
    widths: &mut [u8],
    bands: &mut [Grid<W>],
) -> Vec<u32> {
    let (mut reader, mut ends) = (PlainReader { bytes, position: 0 }, Vec::new());
    for layer in forest.layers_of(resolution) {
        for group in positions(layer.dims).collect::<Vec<_>>().chunks(GROUP) {
            for &at in group {
                let mut width = parent_node(forest, layer, at).map_or(peak, |node| widths[node]);
                while width > 0 && reader.take(1) == 0 {
                    width -= 1;
                }
                widths[layer.node(at)] = width;
                let Some(band) = layer.band.filter(|_| width > 0) else { continue };
                for place in element(layer, at) {
                    let magnitude = reader.take(width.into()) as i32;
                    let value =
                        if reader.take(1) == 1 { magnitude } else { magnitude.wrapping_neg() };
                    bands[band][place] = W::wrap(value);
                }
            }
            ends.push(reader.position as u32);
        }
    }
    ends
}
