//! Records the passes from the samples of some bricks to their bands.

use crate::base::Version;
use crate::choose::Layers;
use crate::coder::gpu::Plane;
use crate::format::Plan;
use crate::gpu::{Banks, Block, Buffer, Gpu, PassList, Recorder, Space};
use crate::transform::layers::gpu::Packed;
use crate::transform::{Transform, Way, corrections, layers, prepare};
use crate::volume::{Brick, Dims, Subband};
use crate::{Coder, Result, SampleType};

/// A brick whose samples are on the device.
pub struct Planned {
    pub brick: Brick,
    pub packed: Packed,
    pub layers: Layers,
}

impl Planned {
    pub fn raw_bytes(&self) -> usize {
        self.packed.count * self.packed.sample_type.size()
    }

    /// What its conversion takes, if it has one.
    pub fn layer_items(&self) -> usize {
        let converter = self.layers.converter.as_ref();
        converter.map_or(0, |own| layers::gpu::items(&self.brick, &own.conversion))
    }
}

/// Which bands get 16 bits a word.
#[derive(Clone, Copy)]
pub enum Pairs {
    None,
    /// Those of 16-bit words that this coder can take so.
    Certain(Coder),
    /// And those of 32-bit words that are likely to fit. If one does not, the coder says so.
    Likely(Coder),
}

/// Recorded passes. They must outlive their submission.
pub struct Bands {
    /// What the coder sees of each plane, layer after layer.
    pub planes: Vec<Plane>,
    pub banks: Banks,
    /// The items at the start of the banks that hold the bands.
    pub coded_items: usize,
    _layers: Buffer<u32>,
}

/// The passes of some layers, before they are recorded.
pub struct Chains {
    pub planes: Vec<Plane>,
    pub passes: PassList,
    coded_items: usize,
    /// The planes and masks of each layer.
    inputs: Vec<Vec<Block>>,
}

impl Pairs {
    fn bands(self, transform: &Transform, places: &[Subband], word_bits: u32) -> Result<Vec<bool>> {
        let (Self::Certain(coder) | Self::Likely(coder)) = self else {
            return Ok(vec![false; places.len()]);
        };
        let is_lossy = matches!(
            transform,
            Transform::Quantized(_)
                | Transform::QuantizedFilm(_)
                | Transform::Klt(_)
                | Transform::Corrections(_)
        );
        // The two finest resolutions hold nearly all words, and the smallest.
        let is_likely = |place: &Subband| {
            matches!(self, Self::Likely(_))
                && is_lossy
                && place.resolution + 2 >= transform.resolutions()
        };
        let pairable = coder.pairable_bands(Version::V2, places, word_bits, None)?;
        Ok(places
            .iter()
            .zip(pairable)
            .map(|(place, may)| may && (word_bits == 16 || is_likely(place)))
            .collect())
    }
}

impl Chains {
    /// The bands come first in `space`, as some coders need them in its first bank.
    pub fn new(batch: &[Planned], pairs: Pairs, mut space: Space) -> Result<Self> {
        let layers =
            || batch.iter().flat_map(|own| own.layers.plans.iter().map(|plan| (&own.brick, plan)));
        let mut planes = Vec::new();
        for (brick, plan) in layers() {
            for (index, transform) in plan.transforms.iter().enumerate() {
                let (places, word_bits) =
                    (transform.shape(plan.dims(brick), 0).bands, plan.map.word_bits());
                let paired = pairs.bands(transform, &places, word_bits)?;
                let bands = places
                    .iter()
                    .zip(paired)
                    .map(|(place, has_pairs)| space.take(place.dims, word_bits, has_pairs))
                    .collect();
                planes.push(Plane { places, bands, tuning: plan.tuning(index) });
            }
        }
        let (coded_items, mut passes, mut rest) =
            (space.items(), PassList::new(space), &planes[..]);
        let chain_layer = |(brick, plan): (&Brick, &Plan)| {
            let own = rest.split_off(..plan.transforms.len()).unwrap_or_default();
            let planes = (0..plan.plane_count(brick))
                .map(|index| chain_plane(&mut passes, plan, plan.dims(brick), own, index));
            planes.flat_map(|plane| plane.parts(plan.channels_together(brick))).collect()
        };
        let inputs = layers().map(chain_layer).collect();
        Ok(Self { planes, passes, coded_items, inputs })
    }

    /// Either all bricks of a volume have a conversion, or none has.
    pub fn record(
        self,
        gpu: &Gpu,
        recorder: &mut Recorder<'_>,
        samples: &Buffer<u32>,
        batch: &[Planned],
    ) -> Bands {
        let converted =
            batch.iter().map(|own| Some((&own.brick, own.packed, own.layers.converter.as_ref()?)));
        let converted = Vec::from_iter(converted.flatten());
        let layers = layers::gpu::convert(gpu, recorder, samples, &converted);
        let (mut prepared, mut inputs, mut end) = (Vec::new(), self.inputs.into_iter(), 0);
        for own in batch {
            for (index, (plan, planes)) in own.layers.plans.iter().zip(&mut inputs).enumerate() {
                let (sample_type, first_byte) = match own.layers.converter {
                    Some(_) => (SampleType::I32, 4 * (end + index * own.packed.count)),
                    None => (own.packed.sample_type, own.packed.first_byte),
                };
                prepared.push(prepare::gpu::Layer {
                    map: &plan.map,
                    sample_type,
                    first_byte,
                    planes,
                });
            }
            end += own.layer_items();
        }
        let banks = Banks::new(gpu, &self.passes.space);
        recorder.clear_first(banks.first().raw(), 1);
        prepare::gpu::forward(
            recorder,
            if converted.is_empty() { samples } else { &layers },
            &prepared,
            &banks,
        );
        self.passes.record(recorder, &banks);
        gpu.count_batch();
        Bands { planes: self.planes, banks, coded_items: self.coded_items, _layers: layers }
    }
}

/// Returns where the plane goes.
fn chain_plane(
    passes: &mut PassList,
    plan: &Plan,
    dims: Dims,
    coded: &[Plane],
    index: usize,
) -> Block {
    let (stages, chain) = (plan.transforms[index].stages(dims, 0), &mut passes.chain());
    let blocks = stages.lay_out(coded[index].bands.clone(), dims, chain.space(), Way::Forward);
    match plan.corrections(index) {
        None => stages.chain_forward(chain, &blocks),
        Some((holder, tolerance)) => corrections::gpu::chain_forward(
            chain,
            stages,
            &blocks,
            coded[holder].bands[0],
            tolerance,
        ),
    }
    blocks[0][0]
}
