//! HTJ2K's block coder.

use wgpu::CommandEncoder;

use super::checks::at_most;
use super::{Decomposition, Passes};
use crate::Result;
use crate::coder::ht;
use crate::gpu::{Block, Buffer};

impl Passes {
    /// Codes the transformed planes in `words` with the HT cleanup pass of JPEG 2000 Part 15, in blocks
    /// of 64 x 64 that tile each band from its origin. Magnitudes must be below 2^23.
    ///
    /// Returns a segment for each block: plane by plane, band by band, and in raster order. That of a block
    /// of zeros is empty. The segments go to the host, so this submits what `encoder` holds and waits.
    pub fn ht_encode(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
    ) -> Result<Vec<Vec<u8>>> {
        let (planes, places) = (decomposition.planes(words.len())?, decomposition.places());
        let bands_of = |plane: Block| places.iter().map(move |place| plane.band(place));
        let bands = Vec::from_iter(planes.into_iter().flat_map(bands_of));
        let room = ht::gpu::room(bands.iter().map(Block::dims));
        at_most(room, self.gpu.binding_items(), "the HT coder's working space on this device")?;
        self.gpu.guarded(|| ht::gpu::encode(&self.gpu, self.take_over(encoder), &bands, words))
    }
}
