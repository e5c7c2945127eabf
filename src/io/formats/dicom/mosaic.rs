//! Frames that hold a volume as a grid of tiles, as Siemens and United Imaging write them.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::data_set::DataSet;
use super::pixels::Pixels;
use super::slice::Slice;
use super::vendor::{Csa, SIEMENS_MR, UIH};
use crate::geometry::vector::{Vector, cross, dot, scaled, stepped};
use crate::io::archive::run::Run;
use crate::io::compression::Frame;

pub struct Mosaic {
    pub tile: Frame,
    count: usize,
    /// If not, blank tiles at the end are slices too.
    pub is_counted: bool,
    columns: usize,
    /// That of each tile, if the file lists them.
    positions: Option<Vec<Vector>>,
    /// The direction from tile to tile, if the file gives it.
    normal: Option<Vector>,
}

pub fn is_claimed(body: &DataSet<'_>) -> bool {
    body.text(tags::IMAGE_TYPE).split('\\').any(|own| matches!(own.trim(), "MOSAIC" | "VFRAME"))
}

/// For a mosaic that has lost its private elements: how many acquired images its frame has room for.
fn tiles_in(body: &DataSet<'_>, Frame { width, height, .. }: Frame) -> Option<f64> {
    let matrix = body.reals(tags::ACQUISITION_MATRIX, VR::US);
    let [one, other] = *Vec::from_iter(matrix.into_iter().filter(|&side| side > 0.0)) else {
        return None;
    };
    let along = |[across, down]: [f64; 2]| {
        Some(width as f64 / across)
            .filter(|count| count.fract() == 0.0 && count * down == height as f64)
    };
    along([one, other]).or(along([other, one])).filter(|_| is_claimed(body)).map(|side| side * side)
}

impl Mosaic {
    /// `None` for a plain frame, and for a mosaic that does not say how to take it apart.
    pub fn of(body: &DataSet<'_>, csa: &Csa, pixels: &Pixels) -> Option<Self> {
        let of_uih = UIH
            .real(body, 0x50, VR::DS)
            .filter(|_| is_claimed(body) || UIH.tag(body, 0x51).is_some());
        let of_siemens = || {
            let stated =
                csa.get("NumberOfImagesInMosaic").first().copied().filter(|&count| count > 0.0);
            stated.or_else(|| SIEMENS_MR.real(body, 0x0a, VR::US)).filter(|_| is_claimed(body))
        };
        let stated = of_uih.or_else(of_siemens);
        let count = stated
            .or_else(|| tiles_in(body, pixels.frame))
            .filter(|count| (2.0..1e5).contains(count))? as usize;
        let columns = (count - 1).isqrt() + 1;
        let (Frame { width, height, channels }, packing) = (pixels.frame, pixels.packing);
        let rows = if of_uih.is_some() { count.div_ceil(columns) } else { columns };
        let is_divisible = pixels.frames == 1
            && !pixels.is_planar
            && !packing.shares_chroma
            && packing.bits >= 8 * packing.swap;
        let tile = Frame { width: width / columns, height: height / rows, channels };
        let listed = UIH
            .tag(body, 0x51)
            .and_then(|tag| body.items(tag).ok())
            .filter(|items| items.len() == count);
        let position =
            |item: &DataSet<'_>| item.numbers(tags::IMAGE_POSITION_PATIENT).try_into().ok();
        let positions = listed.and_then(|items| items.iter().map(position).collect());
        let positions = of_uih.map(|_| positions.unwrap_or_default());
        let normal = csa.get("SliceNormalVector").try_into().ok();
        (is_divisible && width % columns == 0 && height % rows == 0).then_some(Self {
            tile,
            is_counted: stated.is_some(),
            count,
            columns,
            positions,
            normal,
        })
    }

    /// Those of the tiles, from that of the whole frame.
    pub fn slices(&self, whole: &Slice, frame: Frame) -> Vec<Slice> {
        let even = |tile: usize| {
            let ([row, column], mut first) = (whole.orientation?, whole.position?);
            if self.positions.is_none() {
                // Siemens places the whole frame around the centre of the first tile.
                let [across, down] = whole.spacing?;
                first = stepped(first, row, across * (frame.width - self.tile.width) as f64 / 2.0);
                first =
                    stepped(first, column, down * (frame.height - self.tile.height) as f64 / 2.0);
            }
            let normal = cross(row, column);
            let normal = scaled(normal, self.normal.map_or(1.0, |own| dot(own, normal).signum()));
            Some(stepped(first, normal, whole.thickness.unwrap_or(1.0) * tile as f64))
        };
        let slice = |tile: usize| Slice {
            frame: tile,
            position: self
                .positions
                .as_ref()
                .and_then(|all| all.get(tile).copied())
                .or_else(|| even(tile)),
            number_in_stack: Some(tile as f64),
            ..whole.clone()
        };
        (0..self.count).map(slice).collect()
    }

    /// With their offsets in the frame. `places` has that of each tile among the slices of the array.
    pub fn runs(&self, pixels: &Pixels, places: &[Option<usize>]) -> Vec<(usize, Run)> {
        let (line, size) = (self.tile.width * self.tile.channels, pixels.sample_type.size());
        let (pitch, mut runs) = (self.columns * line * size, Vec::new());
        for (top, row) in (0..).step_by(self.tile.height).zip(places.chunks(self.columns)) {
            let mut left = 0;
            for tiles in row.chunk_by(|one, next| one.map(|place| place + 1) == *next) {
                // Runs may not interleave in a file, so only a whole row of tiles can have several lines.
                let lines = if tiles.len() == self.columns { self.tile.height } else { 1 };
                for (y, place) in
                    (0..self.tile.height).step_by(lines).filter_map(|y| Some((y, tiles[0]?)))
                {
                    let run = Run {
                        first: place * self.tile.samples() + y * line,
                        rows: vec![(lines, line)],
                        row: vec![(tiles.len(), self.tile.samples()), (line, 1)],
                        gap: 0,
                        packing: pixels.packing,
                    };
                    runs.push(((top + y) * pitch + left * line * size, run));
                }
                left += tiles.len();
            }
        }
        runs
    }
}
