use ndarray::Array5;
use proptest::prelude::*;

use super::*;
use crate::SampleType;
use crate::primitive::{BitReader, BitWriter};
use crate::testing::{self, Texture};
use crate::volume::Layout;

#[derive(Clone, Copy, Debug)]
struct Options {
    channels: usize,
    packs: bool,
    fills: usize,
    colour: bool,
}

fn check<T: Integer>(dims: Dims, texture: (Texture, u64), options: Options) {
    let words = testing::plane::<i32>([dims[0] * options.channels, dims[1], dims[2]], texture);
    let samples: Vec<T> = words.rows().flatten().map(|&word| T::from_bits(word)).collect();
    let mut distinct = samples.clone();
    distinct.sort();
    distinct.dedup();
    let fills = distinct.drain(..options.fills.min(distinct.len() - 1)).map(T::to_bits).collect();
    let span = distinct[distinct.len() - 1].value() - distinct[0].value();
    let palette = Values::Palette(distinct.iter().map(|value| value.to_bits()).collect());
    let (offset, colour) =
        (Values::Offset(distinct[0].to_bits()), options.colour && options.channels >= 3);
    let is_apart = options.colour && !colour;
    let map = ValueMap {
        values: match options.packs {
            true if is_apart => [palette, offset][..options.channels].to_vec(),
            true => vec![palette],
            false => vec![offset],
        },
        fill: Fill { values: fills, substitute: distinct[0].to_bits() },
        colour,
        ..ValueMap::identity((!options.packs || is_apart) && span >= 1 << 14)
    };
    let mut bits = BitWriter::default();
    map.write(&mut bits);
    map.write_for_channels(&mut bits);
    let bytes = bits.finish();
    let bits = &mut BitReader::new(&bytes);
    let mut read = ValueMap::read(bits, options.channels).unwrap();
    read.read_for_channels(bits, options.channels).unwrap();
    read.fill.substitute = map.fill.substitute;
    assert_eq!(read, map);
    if map.wide {
        check_words::<T, i32>(&samples, dims, &map)
    } else {
        check_words::<T, i16>(&samples, dims, &map)
    }
}

fn check_words<T: Integer, W: Word>(samples: &[T], dims: Dims, map: &ValueMap) {
    let size: usize = dims.iter().product();
    let (channels, expected) = (
        samples.len() / size,
        forward::<W>(Isa::Reference, AnySlice::new(samples), dims, map, &mut GridPool::default()),
    );
    let layout = Layout::new(&[1, dims[0], dims[1], dims[2], channels], true, T::TYPE).unwrap();
    for isa in Isa::all() {
        let mut planes =
            forward::<W>(isa, AnySlice::new(samples), dims, map, &mut GridPool::default());
        assert_eq!(planes, expected, "{isa:?}");
        let mut out = Array5::<T>::default([1, dims[0], dims[1], dims[2], channels]);
        inverse(
            isa,
            &mut planes,
            map,
            T::erase_mut(out.view_mut().into_dyn()).fold(&layout).unwrap(),
        );
        assert!(out.permuted_axes([4, 0, 1, 2, 3]).iter().eq(samples), "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use testing::gpu::{GPU, run, space, upload};

        use crate::engine::gpu::Restoring;
        let (packed, mut space) =
            (GPU.upload(&[bytemuck::cast_slice(samples)]), space(samples.len()));
        let planes = Vec::from_iter(expected.iter().map(|_| space.take_tight(dims, W::WIDTH)));
        let layers =
            [gpu::Layer { map, sample_type: T::TYPE, first_byte: 0, planes: planes.clone() }];
        let banks = upload::<W>(&space, &[]);
        assert_eq!(
            run::<W>(&banks, &planes, |recorder| gpu::forward(recorder, &packed, &layers, &banks)),
            expected
        );

        let (mut recorder, numbers) = (GPU.recorder(), GPU.buffer(samples.len()));
        Restoring::of_planes(map, &planes).record(&mut recorder, &banks, numbers.raw());
        let [back] = GPU.run(recorder, [&numbers]).unwrap();
        assert!(
            back.into_iter().map(|number| T::from_bits(number as i32)).eq(samples.iter().copied())
        );
    }
}

proptest! {
    #![proptest_config(testing::cases(200))]

    #[test]
    fn every_implementation_agrees(
        sample_type in prop::sample::select(&SampleType::ALL[..6]),
        dims in [1usize..4, 1..20, 1..70],
        texture in testing::textures(),
        (channels, fills) in (1usize..6, 0usize..3),
        (packs, colour) in any::<(bool, bool)>(),
    ) {
        with_integer_type!(sample_type, T => check::<T>(dims, texture, Options { channels, packs, fills, colour }), _ => unreachable!());
    }
}
