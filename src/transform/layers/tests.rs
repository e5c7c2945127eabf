use proptest::prelude::*;

use super::*;
use crate::SampleType;
use crate::simd::Isa;
use crate::testing;
use crate::volume::{AnySlice, AnyViewMut5, Brick, Number, SampleBuffer, rows_of};

#[derive(Clone)]
pub struct Case {
    pub brick: Brick,
    pub samples: SampleBuffer,
    pub converter: Converter,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let kind = self.samples.as_slice().sample_type();
        write!(formatter, "{:?} of {kind} by {:?}", self.brick.extent, self.converter)
    }
}

fn keys_of(samples: AnySlice<'_>) -> Vec<i64> {
    with_slice!(samples, samples => samples.iter().map(|sample| sample.key()).collect())
}

/// Whole numbers of up to 48 bits times `2^shift`, and here and there a sample at an end of its type.
fn samples(kind: SampleType, dims: [usize; 3], seed: u64, bits: u32, shift: i32) -> SampleBuffer {
    let [high, low] =
        [0, 1].map(|own| testing::plane::<i32>(dims, (testing::Texture::Noise(32), seed ^ own)));
    let regions = testing::plane::<i32>(dims, (testing::Texture::Regions, seed));
    with_sample_type!(kind, T => {
        let sample = |at| match (regions[at], seed % 3) {
            (2, 0) => T::from_real(f64::NAN),
            (1, 0 | 1) if low[at] % 5 == 0 => T::from_key(T::FINITE_KEYS[usize::from(low[at] > 0)]),
            (0, 1) => T::from_real(-0.0),
            _ => {
                let whole = (i64::from(high[at]) << 32 | i64::from(low[at] as u32)) >> (63 - bits);
                T::from_real(whole as f64 * power_of_two(shift / 2) * power_of_two(shift - shift / 2))
            }
        };
        AnySlice::new(&Vec::from_iter(high.positions().map(sample))).into()
    })
}

pub fn cases() -> impl Strategy<Value = Case> {
    let shape = (prop::sample::select(SampleType::ALL), testing::dims(), any::<u64>());
    let values = (0u32..40, -4i32..5, any::<bool>());
    let conversion = (0..4, 0u32..600, -8i32..30, prop_oneof![Just(0u32), 1u32..=32]);
    (shape, values, conversion, prop::option::weighted(0.3, -3i32..45)).prop_map(
        |(
            (kind, dims, seed),
            (bits, shift, is_tiny),
            (domain, half_step, coarseness, low_bits),
            lost,
        )| {
            let shift = match kind {
                SampleType::F16 => shift - 20,
                SampleType::F32 if is_tiny => shift - 145,
                SampleType::F64 if is_tiny => shift - 1014,
                _ if kind.is_float() => 9 * shift,
                _ => 0,
            };
            let samples = samples(kind, dims, seed, bits, shift);
            let is_small =
                |key: &i64| kind.real(*key).abs() <= power_of_two((shift + 41).max(-100));
            let small = Vec::from_iter(keys_of(samples.as_slice()).into_iter().filter(is_small));
            let (low, high) = (
                small.iter().min().map_or(1, |own| *own),
                small.iter().max().map_or(0, |own| *own),
            );
            let data = Survey {
                low,
                high,
                count: 0,
                skipped: small.first().copied().filter(|_| seed % 2 == 0),
            };
            let rounding = lost.map(|lost| Rounding { exponent: (shift + lost).max(-1022), data });
            let rounded =
                rounding.map_or_else(|| samples.clone(), |own| own.apply(samples.as_slice()));
            let mut keys = keys_of(rounded.as_slice());
            keys.sort_unstable();
            keys.dedup();
            let specials = Vec::from_iter(keys.iter().copied().filter(|&key| !data.holds(key)));
            let (step, base) = (2 * half_step + 1, seed as i64 >> 40);
            let domain = match domain {
                0 => Domain::Keys { base: seed as i64 },
                1 => Domain::Dictionary(keys),
                2 => Domain::Linear(Knee {
                    fraction_bits: half_step % 24,
                    field: half_step % 24 + 1 + (seed >> 8) as u32 % 160,
                }),
                _ => Domain::Scaled {
                    step,
                    base: base * i64::from(step),
                    exponent: (shift + coarseness).max(-1022),
                },
            };
            let brick =
                Brick { number: 0, origin: [0; 5], extent: [1, dims[0], dims[1], dims[2], 1] };
            let converter = Converter {
                rounding,
                conversion: Conversion { domain, low_bits, specials, fence: None },
            };
            Case { brick, samples, converter }
        },
    )
}

impl Case {
    fn layers(&self, isa: Isa) -> Vec<i32> {
        let ([_, height, width], mut layers) = (self.brick.dims(), vec![7; 3]);
        self.converter.run(isa, self.samples.as_slice(), [height, width], &mut layers);
        layers
    }

    #[cfg(feature = "gpu")]
    pub fn upload(&self) -> (crate::gpu::Buffer<u32>, gpu::Packed) {
        let samples = self.samples.as_slice();
        let packed =
            gpu::Packed { sample_type: samples.sample_type(), first_byte: 8, count: samples.len() };
        (testing::gpu::GPU.upload(&[&[0x5a; 8], samples.bytes()]), packed)
    }
}

proptest! {
    #![proptest_config(testing::cases(400))]

    #[test]
    fn every_implementation_agrees(case in cases()) {
        let expected = case.layers(Isa::Reference);
        for isa in Isa::all() {
            assert!(case.layers(isa) == expected, "{isa:?}");
        }
        #[cfg(feature = "gpu")]
        {
            use testing::gpu::GPU;
            let ((samples, packed), mut recorder) = (case.upload(), GPU.recorder());
            let layers = gpu::convert(&GPU, &mut recorder, &samples, &[(&case.brick, packed, &case.converter); 2]);
            let [items] = GPU.run(recorder, [&layers]).unwrap();
            let second = &items[gpu::items(&case.brick, &case.converter.conversion)..];
            assert!(second[..expected.len()] == *bytemuck::cast_slice::<i32, u32>(&expected));
        }
    }

    #[test]
    fn rounding_moves_no_sample_by_more_than_half_its_unit(case in cases()) {
        let (samples, kind) = (case.samples.as_slice(), case.samples.as_slice().sample_type());
        if let Some(rounding @ Rounding { exponent, data }) = case.converter.rounding {
            for (before, after) in keys_of(samples).into_iter().zip(keys_of(rounding.apply(samples).as_slice())) {
                let is_near = data.holds(after) && kind.distance(before, after) <= power_of_two(exponent) / 2.0;
                assert!(before == after || is_near && (kind.real(after) / power_of_two(exponent)).fract() == 0.0);
            }
        }
    }

    #[test]
    fn keys_in_two_or_three_layers_come_back_exactly(mut case in cases()) {
        let Conversion { domain, low_bits, .. } = &mut case.converter.conversion;
        match domain {
            Domain::Linear(_) if case.samples.as_slice().sample_type() == SampleType::F32 => {}
            Domain::Linear(_) => *low_bits = 32,
            _ => (*domain, *low_bits) = (Domain::Keys { base: 5 }, 32),
        }
        case.converter.rounding = None;
        let back = restored(&case, &case.layers(Isa::best()));
        assert!(back.as_slice().bytes() == case.samples.as_slice().bytes());
    }

    #[test]
    fn a_scale_rounds_once_in_either_precision(
        mut case in cases(),
        (bits, step, base, exponent) in (0u32..32, 0u32..5000, any::<i32>(), -160..130),
    ) {
        let numbers = testing::plane::<i32>(case.brick.dims(), (testing::Texture::Noise(32), step.into()));
        let numbers = Vec::from_iter(numbers.rows().flatten().map(|own| own >> bits));
        let base = i64::from(base >> (step % 4));
        case.samples = AnySlice::new(&vec![0f32; numbers.len()]).into();
        case.converter.conversion = Conversion::whole(Domain::Scaled { step, base, exponent }, Vec::new());
        let exact = |&own: &i32| ((i64::from(own) * i64::from(step) + base) as f64 * power_of_two(exponent)) as f32;
        let expected = Vec::from_iter(numbers.iter().map(exact));
        assert!(restored(&case, &numbers).as_slice().bytes() == bytemuck::cast_slice::<f32, u8>(&expected));
    }
}

fn restored(case: &Case, layers: &[i32]) -> SampleBuffer {
    let (kind, mut back) = (case.samples.as_slice().sample_type(), SampleBuffer::default());
    let out = AnyViewMut5::brick(kind, &case.brick, back.resize(kind, case.brick.samples()));
    let rows = layers.chunks(case.brick.samples()).map(|own| rows_of(own.iter().copied()));
    restore(Isa::best(), &case.converter.conversion, &mut Vec::from_iter(rows), None, out);
    back
}
