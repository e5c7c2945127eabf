//! The picture that scans are decoded into.

use super::colour::{self, Plane};
use crate::base::memory::zeros;
use crate::io::compression::markers::{self, invalid};
use crate::io::compression::{Frame, Picture};
use crate::{Error, Result};

pub struct Canvas {
    pub frame: Frame,
    pub precision: usize,
    pub is_lossless: bool,
    /// Coding units across and down.
    pub units: [usize; 2],
    pub planes: Vec<Plane>,
    /// The id of each component that no scan has held yet.
    pub pending: Vec<Option<u8>>,
}

impl Canvas {
    pub fn new(body: &[u8], is_lossless: bool, wanted: Frame, coded_bytes: usize) -> Result<Self> {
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
                samples: zeros(stride * rows)?,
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

    pub fn into_picture(self, is_ycbcr: bool) -> Result<Picture> {
        let mut samples = zeros(self.frame.samples())?;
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
