//! What every coder on the GPU is given, and what it gives back.

use super::Tuning;
use crate::gpu::{Block, Buffer};
use crate::volume::Subband;
use crate::{Error, Result};

/// The words that a plane's bands lie in.
pub struct Plane {
    pub block: Block,
    pub places: Vec<Subband>,
    pub tuning: Tuning,
}

impl Plane {
    pub fn band(&self, index: usize) -> Block {
        self.block.band(&self.places[index])
    }
}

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
