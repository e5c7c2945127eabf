use proptest::prelude::*;

use super::model::{CLASSES, SLOTS, TOKENS};
use super::tables::Tables;
use super::*;
use crate::testing::{self, Texture};
use crate::volume::{Dims, GridPool};
use crate::wavelet::{Filter, Level, subbands, take_bands};

/// A plane taken as if it had been transformed in place.
struct Case<W> {
    plane: Grid<W>,
    places: Vec<Subband>,
    bands: Vec<Grid<W>>,
}

impl<W: Word> Case<W> {
    fn new(dims: Dims, texture: (Texture, u64), levels: usize) -> Self {
        let plane = testing::plane::<W>(dims, texture);
        let level = Level {
            along_z: (levels % 2 == 1).then_some(Filter::CDF_5_3),
            in_plane: Filter::CDF_5_3,
        };
        let places = subbands(dims, &vec![level; levels]);
        let cut = |place: &Subband| {
            let mut band = testing::plane(place.dims, (Texture::Noise(0), 1));
            for at in band.positions() {
                band[at] = plane[std::array::from_fn(|axis| at[axis] + place.origin[axis])];
            }
            band
        };
        Self { bands: places.iter().map(cut).collect(), places, plane }
    }

    /// Encodes everywhere, and returns the one result.
    fn encode(&self) -> Vec<Vec<u8>> {
        let expected = reference::encode(&self.places, &self.bands);
        for isa in Isa::all().into_iter().skip(1) {
            assert_eq!(
                encode(isa, &self.places, &self.bands, &mut Scratch::default()),
                expected,
                "{isa:?}"
            );
        }
        #[cfg(feature = "gpu")]
        {
            use testing::gpu::{GPU, upload};
            let (words, block) = upload(&self.plane);
            let planes = [gpu::Plane { block, places: self.places.clone() }];
            let chunks = crate::coder::gpu::encode(
                crate::Coder::Ans,
                &GPU,
                GPU.recorder(),
                &planes,
                &words,
                block.words(),
            );
            assert_eq!(chunks.unwrap(), std::slice::from_ref(&expected));
        }
        expected
    }

    /// Decodes everywhere, and returns the one result.
    fn decode(&self, chunks: &[Vec<u8>]) -> Option<Vec<Grid<W>>> {
        let chunks: Vec<&[u8]> = chunks.iter().map(Vec::as_slice).collect();
        let on_cpu = |isa| {
            let mut bands = take_bands(&self.places, &mut GridPool::default());
            bands.iter_mut().for_each(|band| band.words_mut().fill(W::wrap(77)));
            decode(isa, &self.places, &chunks, &mut bands, &mut Scratch::default())
                .ok()
                .map(|()| bands)
        };
        let expected = on_cpu(Isa::Reference);
        Isa::all().into_iter().skip(1).for_each(|isa| assert_eq!(on_cpu(isa), expected, "{isa:?}"));
        #[cfg(feature = "gpu")]
        {
            use testing::gpu::{GPU, run, upload};

            use crate::coder::gpu::Decoding;
            let (words, block) = upload(&self.plane);
            let planes = [gpu::Plane { block, places: self.places.clone() }];
            let blocks: Vec<_> =
                self.places.iter().map(|place| block.part(place.origin, place.dims)).collect();
            let mut decoding = None;
            let bands = run::<W>(&words, &blocks, |recorder| {
                recorder.clear(words.raw());
                decoding = gpu::decode(&GPU, recorder, &planes, &[&chunks], &words).ok();
            });
            let is_whole = decoding.is_some_and(|decoding| {
                let [cursors] = GPU.run(GPU.recorder(), [decoding.status()]).unwrap();
                decoding.check(&cursors).is_ok()
            });
            assert_eq!(is_whole.then_some(bands), expected);
        }
        expected
    }

    fn round_trip(&self) {
        assert_eq!(self.decode(&self.encode()).as_ref(), Some(&self.bands));
    }

    fn damage(&self, hits: &[(prop::sample::Index, u8)]) {
        let mut chunks = reference::encode(&self.places, &self.bands);
        let mut bytes: Vec<_> = chunks.iter_mut().flatten().collect();
        let count = bytes.len();
        for (place, bit) in hits.iter().filter(|_| count > 0) {
            *bytes[place.index(count)] ^= 1 << bit;
        }
        self.decode(&chunks);
    }
}

proptest! {
    #![proptest_config(testing::cases(120))]

    #[test]
    fn every_implementation_agrees(dims in testing::dims(), texture in testing::textures(), levels in 0..4usize) {
        Case::<i16>::new(dims, texture, levels).round_trip();
        Case::<i32>::new(dims, texture, levels).round_trip();
    }

    #[test]
    fn decoders_agree_on_damaged_chunks(
        dims in [1usize..4, 1..20, 1..50],
        texture in testing::textures(),
        levels in 0..3usize,
        hits in prop::collection::vec((any::<prop::sample::Index>(), 0u8..8), 1..3),
    ) {
        Case::<i16>::new(dims, texture, levels).damage(&hits);
        Case::<i32>::new(dims, texture, levels).damage(&hits);
    }

    #[test]
    fn tables_fill_every_slot_and_keep_every_token(sizes in prop::collection::vec(0u32..24, 1..=124)) {
        let mut histogram = vec![0; CLASSES * TOKENS];
        histogram.iter_mut().zip(&sizes).for_each(|(count, size)| *count = (1 << size) >> 1);
        let shares = Tables::fit(&histogram).shares(0);
        prop_assert_eq!(shares.iter().map(|share| share.frequency).sum::<u32>(), SLOTS as u32);
        for (token, _) in sizes.iter().enumerate().filter(|(_, size)| **size > 0) {
            prop_assert!(shares[token].frequency > 0);
        }
    }
}

/// More steps than lavapipe allows one invocation, so the GPU has to resume.
#[test]
fn long_streams_resume_across_dispatches() {
    Case::<i16>::new([9, 8000, 2], (Texture::Noise(9), 5), 0).round_trip();
}

#[test]
fn large_bands_get_streams_of_their_own() {
    let case = Case::<i16>::new([520, 2, 4], (Texture::Noise(5), 5), 2);
    let chunks = case.encode();
    let (frame, _) =
        Frame::read(&case.places, &chunks.iter().map(Vec::as_slice).collect::<Vec<_>>(), 16)
            .unwrap();
    assert_eq!(frame.streams.len(), 5);
    assert_eq!(case.decode(&chunks), Some(case.bands));
}

#[test]
fn zeros_cost_nothing_and_noise_costs_its_entropy() {
    assert_eq!(Case::<i16>::new([4, 64, 64], (Texture::Noise(0), 0), 2).encode().concat(), []);
    let bytes = Case::<i16>::new([4, 128, 128], (Texture::Noise(8), 0), 0).encode().concat().len();
    assert!((1 << 16..(1 << 16) + 700).contains(&bytes), "{bytes}");
}
