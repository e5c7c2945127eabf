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
        Self { coder, tuning: Tuning::default(), bands: places.iter().map(cut).collect(), places }
    }

    fn encode_with(&self, isa: Isa) -> Vec<Vec<u8>> {
        self.coder.encode(isa, &self.places, &self.bands, self.tuning, &mut Scratch::default())
    }

    /// The bands on the GPU, and what a coder is told of them. With `chunks`, they are zero and have
    /// pairs wherever those allow it.
    #[cfg(feature = "gpu")]
    pub fn upload(&self, chunks: Option<&[&[u8]]>) -> (crate::gpu::Banks, [super::gpu::Plane; 1]) {
        let mut space = testing::gpu::space(
            self.places.iter().map(|place| place.dims.iter().product::<usize>()).sum(),
        );
        let paired = self
            .coder
            .pairable_bands(self.tuning.version, &self.places, W::WIDTH, chunks)
            .unwrap_or_default();
        let has_pairs =
            |band: usize| paired.get(band) == Some(&true) && (W::WIDTH == 16 || chunks.is_some());
        let bands = Vec::from_iter(
            (0..)
                .zip(&self.places)
                .map(|(band, place)| space.take(place.dims, W::WIDTH, has_pairs(band))),
        );
        let zeros =
            Vec::from_iter(self.places.iter().map(|place| Grid::from_fn(place.dims, |_| W::ZERO)));
        let contents =
            bands.iter().copied().zip(if chunks.is_some() { &zeros } else { &self.bands });
        let banks = testing::gpu::upload(&space, &Vec::from_iter(contents));
        (banks, [super::gpu::Plane { bands, places: self.places.clone(), tuning: self.tuning }])
    }

    /// Encodes everywhere, and returns the one result.
    pub fn encode(&self) -> Vec<Vec<u8>> {
        let expected = self.encode_with(Isa::Reference);
        for isa in Isa::all().into_iter().skip(1) {
            assert_eq!(self.encode_with(isa), expected, "{isa:?}");
        }
        #[cfg(feature = "gpu")]
        if self.tuning.version != crate::base::Version::V1 {
            use testing::gpu::GPU;
            let (banks, planes) = self.upload(None);
            let chunks = self.coder.encode_on_gpu(&GPU, GPU.recorder(), &planes, &banks).unwrap();
            assert_eq!(chunks.unwrap()(0).unwrap(), expected);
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
            self.coder
                .decode(isa, self.tuning.version, &self.places, &chunks, &mut bands, scratch)
                .ok()
                .map(|()| bands)
        };
        let expected = on_cpu(Isa::Reference);
        Isa::all().into_iter().skip(1).for_each(|isa| assert_eq!(on_cpu(isa), expected, "{isa:?}"));
        #[cfg(feature = "gpu")]
        {
            use testing::gpu::{GPU, run};
            let ((banks, planes), mut decoding) = (self.upload(Some(&chunks)), None);
            let bands = run::<W>(&banks, &planes[0].bands, |recorder| {
                decoding =
                    self.coder.decode_on_gpu(&GPU, recorder, &planes, &[&chunks], &banks).ok();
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
