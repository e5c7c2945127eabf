use libjpeg_turbo_rs::api::precision::{compress_12bit, compress_lossless_arbitrary};
use libjpeg_turbo_rs::{PixelFormat, Subsampling, compress};

use super::*;

const GREY: Frame = Frame { width: 21, height: 13, channels: 1 };

fn ramp(frame: Frame, seed: usize, top: usize) -> Vec<u16> {
    (0..frame.samples())
        .map(|at| ((at % frame.width * 5 + at / frame.width * seed) % top) as u16)
        .collect()
}

fn lossless(samples: &[u16]) -> Vec<u8> {
    compress_lossless_arbitrary(samples, GREY.width, GREY.height, 1, 14, 4, 0).unwrap()
}

/// Grey pictures as the scans of one picture, each with its own tables.
fn joined(pictures: &[Vec<u8>], factors: &[u8]) -> Vec<u8> {
    let mut stream = vec![0xff, 0xd8];
    for (id, picture) in (1..).zip(pictures) {
        let mut markers = super::super::markers::Markers::new(picture).unwrap();
        while let Some((marker, body)) = markers.segment().unwrap() {
            let (mut body, mut coded) = (body.to_vec(), &[][..]);
            match marker {
                0xc0 | 0xc1 | 0xc3 if id == 1 => {
                    body.splice(5.., [factors.len() as u8]);
                    body.extend((1..).zip(factors).flat_map(|(id, &factors)| [id, factors, 0]));
                }
                0xda => (body[1], coded) = (id, markers.scan()),
                0xc4 | 0xdb => {}
                _ => continue,
            }
            stream.extend(
                [&[0xff, marker][..], &(body.len() as u16 + 2).to_be_bytes(), &body, coded]
                    .concat(),
            );
        }
    }
    [stream, vec![0xff, 0xd9]].concat()
}

fn channel(samples: &[i32], channel: usize, channels: usize) -> Vec<i32> {
    samples[channel..].iter().step_by(channels).copied().collect()
}

#[test]
fn components_in_scans_of_their_own_decode_as_they_do_alone() {
    let (Frame { width, height, .. }, plain) = (GREY, Subsampling::S444);
    let kinds: [&dyn Fn(usize) -> Vec<u8>; 3] = [
        &|seed| lossless(&ramp(GREY, seed * 700, 16_000)),
        &|seed| {
            compress_12bit(
                bytemuck::cast_slice(&ramp(GREY, seed * 90, 4096)),
                width,
                height,
                1,
                90,
                plain,
            )
            .unwrap()
        },
        &|seed| {
            let samples =
                Vec::from_iter(ramp(GREY, seed * 3, 256).into_iter().map(|own| own as u8));
            compress(&samples, width, height, PixelFormat::Grayscale, 90, plain).unwrap()
        },
    ];
    for (kind, channels) in kinds.iter().flat_map(|kind| [2, 3, 4].map(|channels| (kind, channels)))
    {
        let pictures = Vec::from_iter((1..=channels).map(kind));
        let stream = joined(&pictures, &vec![0x11; channels]);
        let found = decode(&stream, &[], Frame { channels, ..GREY }, false).unwrap();
        for (index, picture) in pictures.iter().enumerate() {
            let alone = decode(picture, &[], GREY, false).unwrap();
            assert_eq!(channel(&found.samples, index, channels), alone.samples);
        }
    }
}

#[test]
fn chroma_that_is_decoded_apart_is_upsampled_and_converted_as_the_crate_does_it() {
    let half = Frame { width: 11, height: 7, channels: 1 };
    let pictures = [(GREY, 2), (half, 9), (half, 31)].map(|(frame, seed)| {
        let samples = Vec::from_iter(ramp(frame, seed, 256).into_iter().map(|own| own as u8));
        compress(&samples, frame.width, frame.height, PixelFormat::Grayscale, 90, Subsampling::S444)
            .unwrap()
    });
    let (stream, frame) = (joined(&pictures, &[0x22, 0x11, 0x11]), Frame { channels: 3, ..GREY });
    let planes = raw_planes(&Outline::read(&stream, &[], frame).unwrap()).unwrap();
    for is_ycbcr in [false, true] {
        let apart = planes::interleave(&planes, frame, is_ycbcr.then_some(8)).unwrap();
        assert_eq!(apart, decode(&stream, &[], frame, is_ycbcr).unwrap().samples);
    }
}

#[test]
fn a_lossless_picture_is_exact_and_every_truncation_is_refused() {
    let samples = ramp(GREY, 977, 16_000);
    let stream = lossless(&samples);
    let found = decode(&stream, &[], GREY, false).unwrap();
    assert!(found.samples.into_iter().eq(samples.into_iter().map(i32::from)));
    for length in 0..stream.len() - 2 {
        assert!(decode(&stream[..length], &[], GREY, false).is_err(), "{length} bytes");
    }
}
