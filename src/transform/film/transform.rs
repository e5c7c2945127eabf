//! The transform of a film, with its fields in the stream.

use super::each::Each;
use super::frames::Frames;
use super::stacking::Stack;
use super::{Stacking, TimeLifting};
use crate::primitive::{BitReader, BitWriter};
use crate::transform::{PlaneShape, PlaneTransform, Stages};
use crate::volume::{Dims, MOST_FILM_FRAMES, Word};
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Film<T> {
    pub lifting: TimeLifting,
    /// They have the same bands, and the first one's tolerance holds for all.
    pub frames: Vec<T>,
    pub stacking: Stacking,
}

impl<T: PlaneTransform> Film<T> {
    fn frame(&self, [depth, height, width]: Dims) -> Dims {
        [depth.div_ceil(self.frames.len()), height, width]
    }

    fn is_lifted(&self) -> bool {
        !self.lifting.levels.is_empty()
    }
}

fn band_count(transform: &impl PlaneTransform) -> usize {
    transform.shape([1; 3], 0).bands.len()
}

/// Whether their bands are the same, and so is the gain of their coarse levels.
fn are_alike<T: PlaneTransform>(one: &T, other: &T) -> bool {
    let looks = |own: &T| (band_count(own), own.shape([2; 3], 1).scale);
    looks(one) == looks(other)
}

impl<T: PlaneTransform + Clone + PartialEq> PlaneTransform for Film<T> {
    fn read(_: usize, bits: &mut BitReader<'_>, [depth, height, width]: Dims) -> Result<Self> {
        let count = 1 + bits.count(MOST_FILM_FRAMES - 1, "the number of frames")?;
        let frame = [depth.div_ceil(count), height, width];
        let (lifting, mut frames) = (TimeLifting::read(bits, frame, count)?, Vec::<T>::new());
        for _ in 0..count {
            let own = match bits.count(4, "a frame's transform")?.checked_sub(1) {
                Some(variant) => {
                    Some(T::read(variant, bits, frame)?).filter(|own| own.variant() == variant)
                }
                None => frames.last().cloned(),
            };
            let own = own.filter(|own| frames.first().is_none_or(|first| are_alike(first, own)));
            frames.push(own.ok_or_else(|| Error::damaged("its frames have unlike transforms"))?);
        }
        let stacking = Stacking::read(bits, band_count(&frames[0]))?;
        if stacking.is_tall && count * height > Stacking::MOST_TALL_ROWS {
            return Err(Error::damaged("its frames are too high to lie below each other"));
        }
        Ok(Self { lifting, frames, stacking })
    }

    fn write(&self, bits: &mut BitWriter) {
        bits.golomb(self.frames.len() as u32 - 1);
        self.lifting.write(bits, self.frames.len());
        for (index, own) in self.frames.iter().enumerate() {
            if self.frames[..index].last() == Some(own) {
                bits.golomb(0);
            } else {
                bits.golomb(1 + own.variant() as u32);
                own.write(bits);
            }
        }
        self.stacking.write(bits, band_count(&self.frames[0]));
    }

    fn stages<W: Word>(&self, whole: Dims, skipped: usize) -> Stages<'_, W> {
        let (count, frame) = (self.frames.len(), self.frame(whole));
        let PlaneShape { dims, bands: places, shifts, .. } = self.frames[0].shape(frame, skipped);
        let mut stages = Stages(vec![Box::new(Frames(count))]);
        if self.is_lifted() {
            stages.0.push(Box::new(self.lifting.stage(count, shifts)));
        }
        stages.0.extend(Each::list(self.frames.iter().map(|own| own.stages(frame, skipped)), dims));
        stages.0.push(Box::new(Stack {
            stacking: &self.stacking,
            order: self.lifting.order(count),
            places,
        }));
        stages
    }

    fn shape(&self, whole: Dims, skipped: usize) -> PlaneShape {
        let (count, frame) = (self.frames.len(), self.frame(whole));
        let mut shape = self.frames[0].shape(frame, skipped);
        shape.frame_depths = (shape.shifts[0] > 0).then_some([frame[0], shape.dims[0]]);
        shape.dims[0] *= count;
        shape.bands.iter_mut().for_each(|band| *band = self.stacking.stacked(band, count));
        shape
    }

    fn resolutions(&self) -> usize {
        self.frames[0].resolutions()
    }

    fn frames(&self) -> Option<usize> {
        Some(self.frames.len())
    }

    fn averages(&self) -> bool {
        self.frames[0].averages()
    }

    /// Motion leads from a coarse level's own words to those between them.
    fn needs_all(&self) -> bool {
        self.is_lifted() && !self.averages()
    }

    fn needs_wide_words(&self) -> bool {
        self.is_lifted() || self.frames[0].needs_wide_words()
    }

    fn tolerance(&self) -> Option<u32> {
        self.frames[0].tolerance()
    }

    fn slope(&self) -> Option<u32> {
        self.frames[0].slope()
    }
}
