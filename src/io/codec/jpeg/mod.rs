//! JPEG (ITU-T T.81) with Huffman coding: sequential at 8 and 12 bits, and lossless.

mod block;
mod colour;
mod huffman;
mod scan;

use colour::Plane;
use huffman::Huffman;

use super::markers::{self, Markers, RESTART_INTERVAL, START_OF_SCAN, invalid, word};
use super::{Frame, Picture};
use crate::{Error, Result};

struct Tables {
    /// For DC or lossless differences, then for AC coefficients.
    codes: [[Huffman; 4]; 2],
    steps: [Option<[i64; 64]>; 4],
    restart_interval: usize,
}

struct Canvas {
    frame: Frame,
    precision: usize,
    is_lossless: bool,
    /// Coding units across and down.
    units: [usize; 2],
    planes: Vec<Plane>,
    /// The id of each component that no scan has held yet.
    pending: Vec<Option<u8>>,
}

/// `shared_tables` is a stream of tables only, or empty. `is_ycbcr` is what the container says of
/// the colours; the stream's own markers overrule it.
pub fn decode(
    bytes: &[u8],
    shared_tables: &[u8],
    wanted: Frame,
    mut is_ycbcr: bool,
) -> Result<Picture> {
    let mut tables = Tables { codes: Default::default(), steps: [None; 4], restart_interval: 0 };
    let (mut canvas, mut has_rgb_ids) = (None, false);
    for stream in [shared_tables, bytes].into_iter().filter(|stream| !stream.is_empty()) {
        let mut markers = Markers::new(stream)?;
        while let Some((marker, body)) = markers.segment()? {
            match (marker, body) {
                (0xc0 | 0xc1 | 0xc3, _) if canvas.is_none() => {
                    let new =
                        canvas.insert(Canvas::new(body, marker == 0xc3, wanted, bytes.len())?);
                    has_rgb_ids = new.pending == b"RGB".map(Some);
                }
                (0xc4, _) => tables.add_codes(body).ok_or_else(|| invalid("Huffman table"))?,
                (0xdb, _) => tables.add_steps(body).ok_or_else(|| invalid("quantisation table"))?,
                (0xc2, _) => return Err(Error::Unsupported("progressive JPEG".into())),
                (0xc5..=0xcf, _) => {
                    return Err(Error::Unsupported("hierarchical or arithmetic-coded JPEG".into()));
                }
                (RESTART_INTERVAL, &[high, low]) => tables.restart_interval = word(high, low),
                (0xe0, [b'J', b'F', b'I', b'F', ..]) => is_ycbcr = true,
                (0xee, [b'A', b'd', b'o', b'b', b'e', _, _, _, _, _, _, transform, ..]) => {
                    is_ycbcr = *transform == 1
                }
                (START_OF_SCAN, _) => {
                    let canvas = canvas.as_mut().ok_or_else(|| invalid("scan before the frame"))?;
                    let header = markers::scan_header(body, &mut canvas.pending)?;
                    scan::decode(canvas, &tables, &header, &mut markers)?;
                }
                _ => {}
            }
        }
    }
    let canvas = canvas.filter(|canvas| canvas.pending.iter().all(Option::is_none));
    let canvas = canvas.ok_or_else(|| Error::Truncated("its JPEG picture is incomplete".into()))?;
    canvas.into_picture(is_ycbcr && !has_rgb_ids)
}

impl Tables {
    fn add_codes(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&id) = body.split_off_first() {
            *self.codes.get_mut(usize::from(id >> 4))?.get_mut(usize::from(id & 15))? =
                Huffman::parse(&mut body)?;
        }
        Some(())
    }

    fn add_steps(&mut self, mut body: &[u8]) -> Option<()> {
        while let Some(&id) = body.split_off_first() {
            let is_wide = id >> 4 != 0;
            let table = body.split_off(..64 << usize::from(is_wide))?;
            let step = |at: usize| {
                if is_wide {
                    word(table[2 * at], table[2 * at + 1]) as i64
                } else {
                    table[at].into()
                }
            };
            *self.steps.get_mut(usize::from(id & 15))? = Some(std::array::from_fn(step));
        }
        Some(())
    }
}

impl Canvas {
    fn new(body: &[u8], is_lossless: bool, wanted: Frame, coded_bytes: usize) -> Result<Self> {
        let (precision, frame, components) = markers::frame_header(body)?;
        wanted.admit(frame, "JPEG")?;
        if !is_lossless && !matches!(precision, 8 | 12) {
            return Err(invalid("precision"));
        }
        // A block takes at least a bit, and covers at most 32 x 32 pixels.
        if frame.samples() / (8 * 32 * 32) > coded_bytes {
            return Err(Error::Truncated("its JPEG picture is incomplete".into()));
        }
        let factors = |component: &[u8; 3]| match frame.channels {
            1 => [1, 1],
            _ => [component[1] >> 4, component[1] & 15].map(usize::from),
        };
        let most =
            [0, 1].map(|axis| components.iter().map(|own| factors(own)[axis]).fold(1, usize::max));
        let (side, pixels) = (if is_lossless { 1 } else { 8 }, [frame.width, frame.height]);
        let units = [0, 1].map(|axis| pixels[axis].div_ceil(side * most[axis]));
        let plane = |component: &[u8; 3]| {
            let blocks = factors(component);
            let divides = |axis: usize| most[axis] <= 4 && most[axis].is_multiple_of(blocks[axis]);
            if !divides(0) || !divides(1) || (is_lossless && most != [1, 1]) {
                return Err(Error::Unsupported(format!(
                    "JPEG with sampling factors {blocks:?} of {most:?}"
                )));
            }
            let covers = [0, 1].map(|axis| most[axis] / blocks[axis]);
            let [stride, rows] = [0, 1].map(|axis| units[axis] * blocks[axis] * side);
            let size = [0, 1].map(|axis| pixels[axis].div_ceil(covers[axis]));
            Ok(Plane {
                samples: super::zeros(stride * rows)?,
                stride,
                size,
                blocks,
                covers,
                steps_table: component[2].into(),
            })
        };
        let planes = components.iter().map(plane).collect::<Result<_>>()?;
        let pending = components.iter().map(|component| Some(component[0])).collect();
        Ok(Self { frame, precision, is_lossless, units, planes, pending })
    }

    fn into_picture(self, is_ycbcr: bool) -> Result<Picture> {
        let mut samples = super::zeros(self.frame.samples())?;
        samples.clear();
        for y in 0..self.frame.height {
            for x in 0..self.frame.width {
                samples.extend(self.planes.iter().map(|plane| plane.at(x, y)));
            }
        }
        // Converting lossless samples would lose some of them.
        let is_rgb = self.frame.channels == 3 && !self.is_lossless;
        if is_rgb && is_ycbcr {
            samples
                .as_chunks_mut()
                .0
                .iter_mut()
                .for_each(|pixel| colour::to_rgb(pixel, self.precision));
        }
        Ok(Picture { samples, precision: self.precision, is_rgb })
    }
}
