//! Records the passes from the coded bytes of some parts to their planes.

use super::budget::Needs;
use super::cpu_coder;
use crate::Result;
use crate::coder::gpu::{Decoding, Flagged, Plane};
use crate::coder::{Tuning, WordBuffers};
use crate::engine::{Coding, in_brick};
use crate::format::record::{Coded, Record};
use crate::gpu::{Banks, Block, Gpu, PassList, Recorder, Space};
use crate::simd::Isa;
use crate::transform::channels::{self, Mix};
use crate::transform::prepare::gpu::Source;
use crate::transform::{PlaneShape, Way, corrections};
use crate::volume::{Brick, BrickPart};

/// Where the entropy coder runs.
pub enum Entropy<'a> {
    OnGpu,
    OnCpu(Isa, &'a mut WordBuffers),
}

/// A part whose record has been read.
pub struct Piece<'a> {
    pub part: BrickPart,
    pub record: Record<'a>,
    /// For each coded plane, its shape and which of its bands have pairs.
    planes: Vec<(PlaneShape, Vec<bool>)>,
    pub needs: Needs,
}

impl<'a> Piece<'a> {
    pub fn new(
        coding: Coding,
        part: BrickPart,
        record: Record<'a>,
        may_pair: bool,
    ) -> Result<Self> {
        let mut piece = Self { part, record, planes: Vec::new(), needs: Needs::default() };
        let mut stream_bytes =
            if let Record::Stored(bytes) = &piece.record { bytes.len() } else { 0 };
        if let Record::Coded(Coded { layers, skipped, .. }) = &piece.record {
            for (layer, (transform, chunks)) in
                layers.iter().flat_map(|layer| layer.coded_planes().map(move |own| (layer, own)))
            {
                let (dims, word_bits) = (layer.plan.dims(&part.brick), layer.plan.map.word_bits());
                let (shape, stages) =
                    (transform.shape(dims, *skipped), transform.stages::<i32>(dims, *skipped));
                let mut paired = vec![false; shape.bands.len()];
                if may_pair {
                    paired = coding.coder.pairable_bands(
                        coding.version,
                        &shape.bands,
                        word_bits,
                        Some(chunks),
                    )?;
                    (0..)
                        .zip(&mut paired)
                        .for_each(|(band, own)| *own &= word_bits == 16 || !stages.rewrites(band));
                }
                piece.planes.push((shape, paired));
                stream_bytes += chunks.iter().map(|chunk| chunk.len()).sum::<usize>();
            }
        }
        let Chains { planes, passes, .. } =
            Chains::new(coding, std::slice::from_ref(&piece), Space::new(usize::MAX));
        let coded_words =
            piece.planes.iter().map(|(shape, _)| shape.dims.iter().product::<usize>()).sum();
        piece.needs = Needs {
            stream_bytes,
            ..Needs::new(&part.brick, &passes.space, planes.len(), coded_words)
        };
        Ok(piece)
    }

    fn coded(&self) -> Option<&Coded<'a>> {
        if let Record::Coded(coded) = &self.record { Some(coded) } else { None }
    }
}

/// Recorded passes. They must outlive their submission.
pub struct Decoded {
    pub banks: Banks,
    /// The planes and masks of every layer of every coded part.
    pub layers: Vec<Vec<Source>>,
    pub decoding: Box<dyn Decoding>,
    /// The brick of each coded plane.
    pub owners: Vec<Brick>,
}

/// The passes of some parts, before they are recorded.
pub struct Chains<'a> {
    planes: Vec<Plane>,
    chunks: Vec<&'a [&'a [u8]]>,
    owners: Vec<Brick>,
    /// As it was when it held only the bands.
    coded: Space,
    passes: PassList,
    layers: Vec<Vec<Source>>,
    mixes: Vec<(&'a Mix, Vec<Block>)>,
}

impl<'a> Chains<'a> {
    /// The bands come first in `space`, as some coders need them in its first bank.
    pub fn new(coding: Coding, pieces: &'a [Piece<'a>], mut space: Space) -> Self {
        let (mut planes, mut chunks, mut owners) = (Vec::new(), Vec::new(), Vec::new());
        let coded = || pieces.iter().filter_map(|piece| Some((piece, piece.coded()?)));
        let tuning = Tuning { version: coding.version, ..Tuning::default() };
        for (piece, Coded { layers, .. }) in coded() {
            let own = layers.iter().flat_map(|layer| {
                layer.coded_planes().map(|(_, chunks)| (layer.plan.map.word_bits(), chunks))
            });
            for ((word_bits, own), (shape, paired)) in own.zip(&piece.planes) {
                let bands = shape
                    .bands
                    .iter()
                    .zip(paired)
                    .map(|(place, &has_pairs)| space.take(place.dims, word_bits, has_pairs));
                planes.push(Plane { bands: bands.collect(), places: shape.bands.clone(), tuning });
                chunks.push(own);
                owners.push(piece.part.brick);
            }
        }
        let (coded_space, mut passes, mut sources, mut rest) =
            (space.clone(), PassList::new(space), Vec::new(), &planes[..]);
        let mut mixes = Vec::new();
        for (piece, Coded { layers, skipped, .. }) in coded() {
            let (brick, mut shapes) = (&piece.part.brick, &piece.planes[..]);
            for layer in layers {
                let count = layer.coded_planes().count();
                let (own, shapes) = (
                    rest.split_off(..count).unwrap_or_default(),
                    shapes.split_off(..count).unwrap_or_default(),
                );
                let source = |index: usize| {
                    let (stages, shape) = (
                        layer.plan.transforms[index].stages(layer.plan.dims(brick), *skipped),
                        &shapes[index].0,
                    );
                    let plane = stages.chain_inverse(
                        &mut passes.chain(),
                        own[index].bands.clone(),
                        shape.dims,
                        None,
                    );
                    let amounts = |(holder, tolerance): (usize, u32)| {
                        corrections::gpu::amounts(own[holder].bands[0], tolerance)
                    };
                    let count = layer.plan.channels_together(brick);
                    let mut corrections = layer
                        .corrections(index)
                        .map(amounts)
                        .into_iter()
                        .flat_map(move |own| own.parts(count));
                    plane
                        .parts(count)
                        .map(move |plane| Source::new(plane, shape, corrections.next()))
                };
                let own = Vec::from_iter((0..layer.plan.plane_count(brick)).flat_map(source));
                mixes.push((&layer.plan.map.mix, own.iter().map(Source::plane).collect()));
                sources.push(own);
            }
        }
        Self { planes, chunks, owners, coded: coded_space, passes, layers: sources, mixes }
    }

    pub fn record(
        self,
        gpu: &Gpu,
        recorder: &mut Recorder<'_>,
        coding: Coding,
        entropy: &mut Entropy<'_>,
    ) -> Result<Decoded> {
        let Self { planes, chunks, owners, coded, passes, layers, mixes } = self;
        let banks = Banks::new(gpu, &passes.space);
        let blame = |(plane, error): (usize, _)| in_brick(error, &owners[plane]);
        let decoding = match entropy {
            Entropy::OnGpu => {
                banks.clear(recorder, &coded);
                coding
                    .coder
                    .decode_on_gpu(gpu, recorder, &planes, &chunks, &banks)
                    .map_err(blame)?
            }
            Entropy::OnCpu(isa, buffers) => {
                let words = cpu_coder::decode(*isa, coding.coder, &planes, &chunks, buffers)
                    .map_err(blame)?;
                gpu.queue().write_buffer(banks.first().raw(), 0, bytemuck::cast_slice(&words));
                Box::new(Flagged { faults: recorder.zeros(1), uploads: Vec::new() })
            }
        };
        passes.record(recorder, &banks);
        let mixes = mixes.iter().map(|(mix, planes)| (*mix, planes.as_slice()));
        channels::gpu::record(recorder, &banks, mixes, Way::Inverse);
        gpu.count_batch();
        Ok(Decoded { banks, layers, decoding, owners })
    }
}
