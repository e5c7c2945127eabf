//! How work reaches the GPU, by its profiles. Each test has a device of its own, as a profile covers
//! all threads.

use ndarray::Array3;
use voxwave::gpu::{Gpu, Profile};
use voxwave::{AnyArray, Coder, Decoder, Encoder, Mode, SampleType, wgpu};

use crate::common::{self, Pattern};

#[test]
fn a_profile_counts_the_waits_bytes_and_passes_of_a_batch() {
    let gpu = Gpu::open().unwrap();
    let defaults = wgpu::Limits::default();
    let (max_buffer_size, max_storage_buffer_binding_size) =
        (defaults.max_buffer_size, defaults.max_storage_buffer_binding_size);
    assert!(
        wgpu::Limits { max_buffer_size, max_storage_buffer_binding_size, ..gpu.device().limits() }
            .check_limits(&defaults)
    );
    let array = common::volume(SampleType::U16, &[12, 90, 140], Pattern::Smooth);
    let encoder = Encoder::new().device(gpu.clone().into());
    let (bytes, encoding) = gpu.profile(|| encoder.compress_any(&array)).unwrap();
    let decoder = Decoder::new().device(gpu.clone().into());
    let (_, decoding) = gpu.profile(|| decoder.decompress_any(&bytes)).unwrap();

    assert_eq!((encoding.waits, decoding.waits), (2, 1));
    let about_raw = array.raw_bytes()..array.raw_bytes() * 11 / 10;
    assert!(about_raw.contains(&encoding.traffic.uploaded_bytes), "{encoding:?}");
    assert!(about_raw.contains(&decoding.traffic.downloaded_bytes), "{decoding:?}");
    let is_timed = gpu.device().features().contains(wgpu::Features::TIMESTAMP_QUERY);
    for (profile, name) in [(encoding, "ans_encode"), (decoding, "ans_decode")] {
        let pass = profile.passes.iter().find(|pass| pass.name == name).unwrap();
        assert_eq!(pass.time.is_some_and(|time| !time.is_zero()), is_timed, "{pass:?}");
    }
    assert!(gpu.profile(|| gpu.profile(|| Ok(()))).is_err());
}

/// The profiles of both directions, which must give what the CPU gives.
fn profiles(array: &AnyArray, mode: Mode, memory: u64) -> [Profile; 2] {
    let (gpu, on_cpu) = (Gpu::open().unwrap(), Encoder::new().mode(mode));
    let encoder = on_cpu.clone().memory(memory).device(gpu.clone().into());
    let (bytes, encoding) = gpu.profile(|| encoder.compress_any(array)).unwrap();
    assert!(bytes == on_cpu.compress_any(array).unwrap());
    let gpu = Gpu::open().unwrap();
    let decoder = Decoder::new().memory(memory).device(gpu.clone().into());
    let (decoded, decoding) = gpu.profile(|| decoder.decompress_any(&bytes)).unwrap();
    assert!(decoded == Decoder::new().decompress_any(&bytes).unwrap());
    [encoding, decoding]
}

#[test]
fn a_brick_gives_every_hot_pass_its_share_of_a_full_gpu_in_short_chains() {
    // A batch has 64 bricks, and should have 16,384 invocations.
    const SHARE: u64 = 16_384 / 64;
    // A noisy disc in padding, as from a scanner.
    let sample = |(z, y, x): (usize, usize, usize)| {
        let noise =
            ((z * 128 + y) * 512 + x).wrapping_mul(2_654_435_761).wrapping_pow(2) >> 20 & 63;
        if (y + 128).abs_diff(256).pow(2) + x.abs_diff(256).pow(2) > 250 * 250 {
            -2000
        } else {
            (y + noise) as i16
        }
    };
    let array = Array3::from_shape_fn((8, 128, 512), sample).into_dyn().into();
    for mode in [Mode::Lossless, Mode::MaxError(4.0)] {
        let [encoding, decoding] = profiles(&array, mode, u64::MAX);
        assert!(
            decoding.passes.iter().map(|pass| pass.dispatches).sum::<u64>() <= 12,
            "{decoding:?}"
        );
        assert_eq!(
            (decoding.batches, decoding.waits, encoding.batches, encoding.waits),
            (1, 1, 1, 2)
        );
        for profile in [encoding, decoding] {
            assert!((256..=2048).contains(&profile.longest_chain), "{profile:?}");
            assert!(!profile.host_time.is_zero());
            // Whitening serves only a few bands here.
            for pass in profile.passes.iter().filter(|pass| !pass.name.starts_with("whiten")) {
                assert!(pass.invocations >= SHARE * pass.dispatches, "{mode:?}: {pass:?}");
            }
        }
    }
}

#[test]
fn the_other_coders_wait_twice_for_a_batch() {
    let (gpu, array) =
        (Gpu::open().unwrap(), common::volume(SampleType::U16, &[6, 90, 140], Pattern::Padded));
    for coder in [Coder::Bcwt, Coder::Rlh, Coder::Ebcot] {
        let encoder = Encoder::new().coder(coder).device(gpu.clone().into());
        let (_, profile) = gpu.profile(|| encoder.compress_any(&array)).unwrap();
        assert_eq!((profile.batches, profile.waits), (1, 2), "{coder}");
    }
}

#[test]
fn batches_shrink_to_keep_within_the_memory() {
    const MEMORY: u64 = 16 << 20;
    let array = common::volume(SampleType::U8, &[48, 2, 180, 190], Pattern::Smooth);
    for profile in profiles(&array, Mode::Lossless, MEMORY) {
        assert!(profile.batches > 2, "{profile:?}");
        assert!(profile.peak_device_bytes.is_none_or(|bytes| bytes <= MEMORY), "{profile:?}");
    }
}

#[test]
fn quantized_words_beyond_16_bits_are_coded_again_with_32() {
    // Only the spike passes 2^15 steps.
    let field = |spike: f32| {
        Array3::from_shape_fn((6, 40, 50), |(z, y, x)| {
            let wave = ((z as f32 * 1.237 + y as f32 * 0.871 + x as f32) / 9.0).sin();
            wave + if (z, y, x) == (3, 21, 21) { spike } else { 0.0 }
        })
    };
    let batches = |spike, psnr| {
        profiles(&field(spike).into_dyn().into(), Mode::Psnr(psnr), u64::MAX)[0].batches
    };
    assert_eq!((batches(0.0, 60.0), batches(1000.0, 114.0)), (1, 2));
}
