//! The coders on the GPU, behind one interface.

use super::{Coder, Tuning, ans, bcwt, ebcot, rlh};
use crate::gpu::{Buffer, Gpu, Recorder};
use crate::volume::Block;
use crate::wavelet::Subband;
use crate::{Error, Result};

/// The words that a plane's bands lie in.
pub struct Plane {
    pub block: Block,
    pub places: Vec<Subband>,
    pub tuning: Tuning,
}

impl Plane {
    pub fn band(&self, index: usize) -> Block {
        self.block.part(self.places[index].origin, self.places[index].dims)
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

/// Runs what `recorder` holds, then the coder, and returns the chunks of each plane. The words
/// `free_distance` beyond each plane are scratch.
pub fn encode(
    coder: Coder,
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    planes: &[Plane],
    words: &Buffer<i32>,
    free_distance: usize,
) -> Result<Vec<Vec<Vec<u8>>>> {
    match coder {
        Coder::Ans => {
            let surveying = ans::gpu::survey(gpu, &mut recorder, planes, words, free_distance);
            let [survey] = gpu.run(recorder, [&surveying.survey])?;
            let mut recorder = gpu.recorder();
            let encoding = surveying.encode(gpu, &mut recorder, &survey, words);
            let [cursors, packed] = gpu.run(recorder, [&encoding.cursors, &encoding.packed])?;
            encoding.finish(&cursors, &packed)
        }
        Coder::Bcwt => bcwt::gpu::encode(gpu, recorder, planes, words, &[]),
        Coder::Ebcot => ebcot::gpu::encode(gpu, recorder, planes, words),
        Coder::Rlh => rlh::gpu::encode(gpu, recorder, planes, words),
    }
}

/// Records the decoding of each plane's `chunks` into `words`, which must be zero there.
pub fn decode(
    coder: Coder,
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    words: &Buffer<i32>,
) -> Result<Box<dyn Decoding>, PlaneError> {
    Ok(match coder {
        Coder::Ans => Box::new(ans::gpu::decode(gpu, recorder, planes, chunks, words)?),
        Coder::Bcwt => Box::new(bcwt::gpu::decode(gpu, recorder, planes, chunks, words)?),
        Coder::Ebcot => Box::new(ebcot::gpu::decode(gpu, recorder, planes, chunks, words)?),
        Coder::Rlh => Box::new(rlh::gpu::decode(gpu, recorder, planes, chunks, words)?),
    })
}
