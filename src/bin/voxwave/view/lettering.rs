//! Sets the labels in type, one below the other, for wgsl/view/lettering.wgsl to put in their places.

use noto_sans_mono_bitmap::{FontWeight, RasterHeight, get_raster, get_raster_width};
use voxwave::ndarray::{Array2, s};
use voxwave::viewer::Label;

/// Must match wgsl/view/lettering.wgsl.
pub const MOST_LABELS: usize = 32;

pub struct Lettering {
    /// How much of each pixel is ink.
    pub sheet: Array2<u8>,
    /// For each label its left, top, width and height in the picture, and then its first row on the sheet.
    pub places: [[i32; 8]; MOST_LABELS],
}

impl Lettering {
    /// For a picture of `pixels`, with so many panes along each side.
    pub fn new(labels: &[Label], pixels: [u32; 2], across: usize, is_dense: bool) -> Self {
        let size = if is_dense { RasterHeight::Size32 } else { RasterHeight::Size16 };
        let (inks, margin) =
            (Vec::from_iter(labels.iter().map(|own| ink(own, size))), size.val() as i32 / 4);
        let (height, width) =
            inks.iter().fold((1, 1), |all, own| (all.0 + own.nrows(), all.1.max(own.ncols())));
        let (mut own, mut row) =
            (Self { sheet: Array2::zeros((height, width)), places: [[0; 8]; MOST_LABELS] }, 0);
        for ((label, ink), place) in labels.iter().zip(inks).zip(&mut own.places) {
            let sides = [ink.ncols(), ink.nrows()].map(|side| side as i32);
            let [left, top] = [0, 1].map(|axis| {
                let pane = (pixels[axis] as usize / across) as i32;
                let start = [label.pane % 2, label.pane / 2][axis] as i32 * pane + margin;
                start + (pane - 2 * margin - sides[axis]).max(0) * i32::from(label.anchor[axis]) / 2
            });
            *place = [left, top, sides[0], sides[1], row as i32, 0, 0, 0];
            own.sheet.slice_mut(s![row..row + ink.nrows(), ..ink.ncols()]).assign(&ink);
            row += ink.nrows();
        }
        own
    }
}

/// With a blank border, for the outline.
fn ink(label: &Label, size: RasterHeight) -> Array2<u8> {
    let (advance, line, bar) =
        (get_raster_width(FontWeight::Regular, size), size.val(), label.bar.round() as usize);
    let longest = advance * label.text.lines().map(|own| own.chars().count()).max().unwrap_or(0);
    let (text_rows, bar_rows) =
        (line * label.text.lines().count(), if bar > 0 { line / 8 } else { 0 });
    let (mut ink, width) =
        (Array2::zeros((text_rows + bar_rows + 2, longest.max(bar) + 2)), longest.max(bar));
    let indent = (width - longest) * usize::from(label.anchor[0]) / 2;
    for (number, text) in label.text.lines().enumerate() {
        let glyphs = text.chars().enumerate().filter_map(|(column, own)| {
            Some((column, get_raster(own, FontWeight::Regular, size)?))
        });
        for (column, glyph) in glyphs {
            for (y, row) in glyph.rows().enumerate() {
                for (x, &share) in row.iter().enumerate() {
                    ink[[1 + number * line + y, 1 + indent + column * advance + x]] = share;
                }
            }
        }
    }
    ink.slice_mut(s![1 + text_rows..1 + text_rows + bar_rows, 1 + width - bar..1 + width])
        .fill(u8::MAX);
    ink
}
