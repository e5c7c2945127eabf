//! Every pass against a reference on the CPU.

mod bases;
mod huffman;
mod primitives;
mod runs;
mod transforms;

use proptest::prelude::*;
use wgpu::{BufferUsages, CommandEncoder};

use super::context::USAGE;
use super::*;
use crate::testing::gpu::GPU;
use crate::{Error, Result};

/// More than 65,535 workgroups of 256 items.
const VERY_LONG: usize = 256 * 65_536 + 1001;

fn start() -> (Passes, CommandEncoder) {
    (GPU.clone().into(), GPU.device().create_command_encoder(&Default::default()))
}

/// Runs of zeros and of symbols of any size, around the sizes of strips, tiles and blocks.
fn symbols() -> impl Strategy<Value = Vec<u32>> {
    let value =
        prop_oneof![Just(0), 0u32..4, (any::<u32>(), 0..32).prop_map(|(bits, by)| bits >> by)];
    let run = (value, prop_oneof![8 => Just(1usize), 3 => 1usize..10, 1 => 1usize..700]);
    let expand = |(value, count)| std::iter::repeat_n(value, count);
    prop::collection::vec(run, 0..200)
        .prop_map(move |runs| runs.into_iter().flat_map(expand).collect())
}

fn edge_cases() -> Vec<Vec<u32>> {
    let mut long_run = vec![0; 200_000];
    long_run[199_990] = 3;
    let fibonacci = std::iter::successors(Some((1, 1)), |&(last, next)| Some((next, last + next)));
    let fibonacci = (0..24).zip(fibonacci).flat_map(|(symbol, (count, _))| vec![symbol; count]);
    let small = [vec![], vec![0], vec![u32::MAX], vec![0; 512], vec![7; 70_000]];
    small.into_iter().chain([long_run, fibonacci.collect()]).collect()
}

#[test]
fn buffers_of_the_caller_are_checked_and_used_in_place() {
    let (passes, mut encoder) = start();
    let create = |usage| {
        let descriptor =
            wgpu::BufferDescriptor { label: None, size: 16, usage, mapped_at_creation: false };
        GPU.device().create_buffer(&descriptor)
    };
    assert!(passes.wrap::<u32>(&create(BufferUsages::UNIFORM), 4).is_err());
    let own = create(USAGE | BufferUsages::COPY_DST);
    assert!(passes.wrap::<u32>(&own, 5).is_err());
    let items = passes.wrap(&own, 3).unwrap();
    let largest = passes.maximum(&mut encoder, &items).unwrap();
    // Nothing has been submitted, so the pass sees what is written now.
    GPU.queue().write_buffer(&own, 0, bytemuck::cast_slice(&[4u32, 9, 2, 77]));
    GPU.queue().submit([encoder.finish()]);
    assert_eq!(passes.read(&mut start().1, &largest).unwrap(), [9]);
}

#[test]
fn bad_arguments_are_errors_that_leave_the_encoder_usable() {
    let (passes, mut encoder) = start();
    let (encoder, status) = (&mut encoder, &passes.status());
    let (items, words) = (passes.upload(&[1u32; 4]).unwrap(), passes.upload(&[1; 4]).unwrap());
    let sums = passes.scan(encoder, &items).unwrap();
    let plane = |shape| Decomposition::new(Wavelet::Cdf53, shape, 1, 0).unwrap();
    let (fitting, other, huge) = (plane([1, 2, 2]), plane([1, 1, 3]), plane([1024; 3]));
    let failures = [
        items.first(5).err(),
        passes.histogram(encoder, &items, usize::MAX).err(),
        passes.pack_bits(encoder, &items, &items.first(3).unwrap()).err(),
        passes.run_length_decode(encoder, RunKind::Zeros, &items, &items, usize::MAX, status).err(),
        passes.count_tokens(encoder, &items, 17).err(),
        passes.colour_forward(encoder, &words).err(),
        passes.wavelet_forward(encoder, &other, &words).err(),
        passes.quantize(encoder, &fitting, &words, 0).err(),
        passes.bcwt_encode(encoder, &other, &words, &[]).err(),
        passes.bcwt_encode(encoder, &fitting, &words, &[32]).err(),
        passes.bcwt_decode(encoder, &huge, &[[0]], status).err(),
        passes.bcwt_decode(encoder, &fitting, &[[0]; 3], status).err(),
        Decomposition::new(Wavelet::Cdf97, [1, 0, 4], 1, 0).err(),
        Decomposition::new(Wavelet::Cdf97, [usize::MAX; 3], 1, 0).err(),
        Decomposition::new(Wavelet::Cdf97, [4; 3], 1, 2).err(),
        HuffmanTable::fit(2, &[1; 125]).err(),
    ];
    for (index, failure) in failures.iter().enumerate() {
        let is_clear = matches!(failure, Some(Error::InvalidShape(_) | Error::InvalidSetting(_)));
        assert!(is_clear, "{index}: {failure:?}");
    }
    assert_eq!(passes.read(encoder, &sums).unwrap(), [0, 1, 2, 3]);
}
