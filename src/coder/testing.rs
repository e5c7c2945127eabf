//! Holds a coder's implementations equal, for the tests of every coder.

use proptest::sample::Index;

use super::table::Scratch;
use super::{Coder, Tuning};
use crate::simd::Isa;
use crate::testing::{self, Texture};
use crate::transform::wavelet::{Filter, Level, subbands};
use crate::volume::{Dims, Grid, GridPool, Subband, Word, take_bands};

/// A plane taken as if it had been transformed in place.
pub struct Case<W> {
    coder: Coder,
    pub tuning: Tuning,
    #[cfg(feature = "gpu")]
    plane: Grid<W>,
    pub places: Vec<Subband>,
    pub bands: Vec<Grid<W>>,
}

impl<W: Word + Default> Case<W> {
    /// An odd number of levels lifts along z too, on all but the last two of five.
    pub fn new(coder: Coder, dims: Dims, texture: (Texture, u64), levels: usize) -> Self {
        let level = |index| Level {
            along_z: (levels % 2 == 1 && index < 3).then_some(Filter::CDF_5_3),
            in_plane: Filter::CDF_5_3,
        };
        Self::of(coder, testing::plane(dims, texture), &(0..levels).map(level).collect::<Vec<_>>())
    }

    pub fn of(coder: Coder, plane: Grid<W>, levels: &[Level]) -> Self {
        let places = subbands(plane.dims(), levels);
        let cut = |place: &Subband| {
            let mut band = testing::plane(place.dims, (Texture::Noise(0), 1));
            for at in band.positions() {
                band[at] = plane[std::array::from_fn(|axis| at[axis] + place.origin[axis])];
            }
            band
        };
        Self {
            coder,
            tuning: Tuning::default(),
            bands: places.iter().map(cut).collect(),
            places,
            #[cfg(feature = "gpu")]
            plane,
        }
    }

    fn encode_with(&self, isa: Isa) -> Vec<Vec<u8>> {
        self.coder.encode(isa, &self.places, &self.bands, self.tuning, &mut Scratch::default())
    }

    /// The plane on the GPU, and what a coder is told of it.
    #[cfg(feature = "gpu")]
    pub fn upload(&self) -> (crate::gpu::Buffer<i32>, [super::gpu::Plane; 1]) {
        let (words, block) = testing::gpu::upload(&self.plane);
        (words, [super::gpu::Plane { block, places: self.places.clone(), tuning: self.tuning }])
    }

    /// Encodes everywhere, and returns the one result.
    pub fn encode(&self) -> Vec<Vec<u8>> {
        let expected = self.encode_with(Isa::Reference);
        for isa in Isa::all().into_iter().skip(1) {
            assert_eq!(self.encode_with(isa), expected, "{isa:?}");
        }
        #[cfg(feature = "gpu")]
        {
            use testing::gpu::GPU;
            let (words, planes) = self.upload();
            let words = crate::gpu::Words { buffer: &words, spacing: planes[0].block.words() };
            let chunks = self.coder.encode_on_gpu(&GPU, GPU.recorder(), &planes, words);
            assert_eq!(chunks.unwrap(), std::slice::from_ref(&expected));
        }
        expected
    }

    /// Decodes everywhere, and returns the one result.
    pub fn decode(&self, chunks: &[Vec<u8>]) -> Option<Vec<Grid<W>>> {
        let chunks: Vec<&[u8]> = chunks.iter().map(Vec::as_slice).collect();
        let on_cpu = |isa| {
            let mut bands = take_bands(&self.places, &mut GridPool::default());
            bands.iter_mut().for_each(|band| band.words_mut().fill(W::wrap(77)));
            let scratch = &mut Scratch::default();
            self.coder.decode(isa, &self.places, &chunks, &mut bands, scratch).ok().map(|()| bands)
        };
        let expected = on_cpu(Isa::Reference);
        Isa::all().into_iter().skip(1).for_each(|isa| assert_eq!(on_cpu(isa), expected, "{isa:?}"));
        #[cfg(feature = "gpu")]
        {
            use testing::gpu::{GPU, run};
            let (words, planes) = self.upload();
            let blocks: Vec<_> = (0..self.places.len()).map(|band| planes[0].band(band)).collect();
            let mut decoding = None;
            let bands = run::<W>(&words, &blocks, |recorder| {
                recorder.clear(words.raw());
                decoding =
                    self.coder.decode_on_gpu(&GPU, recorder, &planes, &[&chunks], &words).ok();
            });
            let is_whole = decoding.is_some_and(|decoding| {
                let [status] = GPU.run(GPU.recorder(), [decoding.status()]).unwrap();
                decoding.check(&status).is_ok()
            });
            assert_eq!(is_whole.then_some(bands), expected);
        }
        expected
    }

    /// Returns the size of the chunks.
    pub fn round_trip(&self) -> usize {
        let chunks = self.encode();
        assert_eq!(self.decode(&chunks).as_ref(), Some(&self.bands));
        chunks.concat().len()
    }

    /// Flips bits. The decoders must all refuse the chunks, or all give the same words.
    pub fn damage(&self, hits: &[(Index, u8)]) {
        let mut chunks = self.encode_with(Isa::Reference);
        let mut bytes: Vec<_> = chunks.iter_mut().flatten().collect();
        let count = bytes.len();
        for (place, bit) in hits.iter().filter(|_| count > 0) {
            *bytes[place.index(count)] ^= 1 << bit;
        }
        self.decode(&chunks);
    }
}
