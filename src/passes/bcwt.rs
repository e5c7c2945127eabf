//! Tree coding of a transformed plane, with Qmin as its rate control.

use wgpu::CommandEncoder;

use super::checks::{MOST_CODED_ITEMS, at_most};
use super::status::Fault;
use super::{Decomposition, Passes, Status};
use crate::coder::bcwt;
use crate::coder::gpu::Plane;
use crate::gpu::{Banks, Block, Buffer, Space};
use crate::primitive::gpu::maximum;
use crate::{Error, Result};

impl Passes {
    /// Codes one transformed plane as [`Coder::Bcwt`](crate::Coder::Bcwt) does, into a chunk for
    /// each resolution: the low band's, and then one for each level from the coarsest.
    ///
    /// `qmin` says how many low bit planes each resolution drops, up to 31; those that it leaves
    /// out drop none. The chunks go to the host, so this submits what `encoder` holds and waits.
    pub fn bcwt_encode(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        words: &Buffer<i32>,
        qmin: &[u8],
    ) -> Result<Vec<Vec<u8>>> {
        let planes = [self.tree_plane(decomposition)?];
        if words.len() != decomposition.plane_words() {
            let shape = decomposition.shape;
            return Err(Error::InvalidShape(format!("{words:?} is not one plane of {shape:?}")));
        }
        if qmin.len() > decomposition.levels.len() + 1 || qmin.iter().any(|&planes| planes > 31) {
            return Err(Error::InvalidSetting(format!(
                "qmin {qmin:?} is not at most one number from 0 to 31 for each resolution"
            )));
        }
        let encode =
            || bcwt::gpu::encode_dropping(&self.gpu, self.take_over(encoder), &planes, words, qmin);
        Ok(self.gpu.guarded(encode)?.concat())
    }

    /// Records the decoding of `chunks`. The bands of resolutions beyond the last are zero, and a
    /// coefficient that lost bit planes comes back in the middle of its interval.
    pub fn bcwt_decode(
        &self,
        encoder: &mut CommandEncoder,
        decomposition: &Decomposition,
        chunks: &[impl AsRef<[u8]>],
        status: &Status,
    ) -> Result<Buffer<i32>> {
        let mut planes = [self.tree_plane(decomposition)?];
        at_most(chunks.len(), decomposition.levels.len() + 1, "this plane's list of chunks")?;
        planes[0].places.retain(|place| place.resolution < chunks.len());
        let chunks: Vec<_> = chunks.iter().map(AsRef::as_ref).collect();
        self.record(encoder, |recorder| {
            let words = recorder.zeros(decomposition.plane_words());
            let banks = Banks::beside(recorder, &words, &Space::beside(0));
            let decoding = bcwt::gpu::decode(&self.gpu, recorder, &planes, &[&chunks], &banks)
                .map_err(|(_, error)| error)?;
            maximum(recorder, &decoding.faults, [(0..1, Fault::Trees as usize)], &status.flags);
            // The caller decides when to submit, so the pool cannot have these back.
            decoding.uploads.into_iter().for_each(Buffer::discard);
            Ok(words)
        })?
    }

    fn tree_plane(&self, decomposition: &Decomposition) -> Result<Plane> {
        // A thin plane has two nodes to a word, and up to 97 bits.
        let most = (self.max_len() / 4).min(MOST_CODED_ITEMS / 2);
        at_most(decomposition.plane_words(), most, "a tree-coded plane on this device")?;
        let (block, places) = (Block::dense(0, decomposition.shape, 32), decomposition.places());
        Ok(Plane {
            bands: places.iter().map(|place| block.band(place)).collect(),
            places,
            tuning: Default::default(),
        })
    }
}
