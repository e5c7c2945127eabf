//! What every coder on the GPU is given, and what it gives back.

use std::sync::{Mutex, PoisonError};

use super::Tuning;
use crate::gpu::{Block, Buffer};
use crate::volume::Subband;
use crate::{Error, Result};

pub struct Plane {
    pub places: Vec<Subband>,
    /// A block for each.
    pub bands: Vec<Block>,
    pub tuning: Tuning,
}

impl Plane {
    pub fn band(&self, index: usize) -> Block {
        self.bands[index]
    }

    pub fn word_bits(&self) -> u32 {
        self.bands[0].word_bits()
    }
}

/// Frames the chunks of a plane, by its number, once and on any thread.
pub type Chunks = Box<dyn Fn(usize) -> Result<Vec<Vec<u8>>> + Sync>;

/// An error, and the number of the plane that has it.
pub type PlaneError = (usize, Error);

/// Recorded decoding. It must outlive its submission.
pub trait Decoding {
    /// To be read back with the results.
    fn status(&self) -> &Buffer<u32>;

    /// Whether the streams were whole, by what [`Decoding::status`] held.
    fn check(&self, status: &[u32]) -> Result<(), PlaneError>;
}

/// Decoding whose status is a flag for each plane, set if the plane is damaged.
pub struct Flagged {
    pub faults: Buffer<u32>,
    /// The coded bytes, which the submission needs.
    pub uploads: Vec<Buffer<u32>>,
}

impl Decoding for Flagged {
    fn status(&self) -> &Buffer<u32> {
        &self.faults
    }

    fn check(&self, faults: &[u32]) -> Result<(), PlaneError> {
        match faults.iter().position(|&fault| fault != 0) {
            Some(plane) => Err((plane, Error::damaged("coded bits do not end where they should"))),
            None => Ok(()),
        }
    }
}

impl Decoding for Box<dyn Decoding> {
    fn status(&self) -> &Buffer<u32> {
        (**self).status()
    }

    fn check(&self, status: &[u32]) -> Result<(), PlaneError> {
        (**self).check(status)
    }
}

/// For a coder that makes the chunks of all planes at once.
pub fn hand_over(planes: Vec<Vec<Vec<u8>>>) -> Chunks {
    let shelves = Vec::from_iter(planes.into_iter().map(Mutex::new));
    Box::new(move |plane| {
        Ok(std::mem::take(&mut shelves[plane].lock().unwrap_or_else(PoisonError::into_inner)))
    })
}
