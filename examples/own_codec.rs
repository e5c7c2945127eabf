//! A lossy image codec from public passes: colour transform, 9/7, quantization, zero runs and
//! Huffman coding, and back. Only counts go to the host before the decoded image does.

use voxwave::passes::{Decomposition, HuffmanTable, Passes, RunKind, Wavelet};
use voxwave::wgpu;

const SIDE: usize = 512;
/// The samples have four fractional bits, so this is a step of 8 grey levels.
const STEP: u32 = 8 << 4;
const DIRECT_BITS: u32 = 6;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let passes = Passes::new(&device, &queue);
    let (encoder, status) =
        (&mut device.create_command_encoder(&Default::default()), passes.status());

    let rings = |index: usize| {
        let (channel, y, x) = (index / (SIDE * SIDE), index / SIDE % SIDE, index % SIDE);
        let phase = (x * x + y * y) as f64 / 2000.0 + channel as f64;
        (127.5 + 127.0 * phase.sin()) as i32
    };
    let image: Vec<i32> = (0..3 * SIDE * SIDE).map(|index| rings(index) << 4).collect();
    let split = Decomposition::new(Wavelet::Cdf97, [1, SIDE, SIDE], 5, 0)?;

    let words = passes.colour_forward(encoder, &passes.upload(&image)?)?;
    let words = passes.wavelet_forward(encoder, &split, &words)?;
    let words = passes.quantize(encoder, &split, &words, STEP)?;
    let symbols = passes.zigzag(encoder, &words)?;
    let runs = passes.run_length_encode(encoder, RunKind::Zeros, &symbols)?;
    let run_count = passes.read(encoder, &runs.count)?[0] as usize;
    let (mut streams, mut bytes) = (Vec::new(), 0);
    for symbols in [runs.values.first(run_count)?, runs.lengths.first(run_count)?] {
        let counts = passes.count_tokens(encoder, &symbols, DIRECT_BITS)?;
        let counts = passes.read(encoder, &counts)?;
        let table = HuffmanTable::fit(DIRECT_BITS, &counts)?;
        let coded = passes.huffman_encode(encoder, &table, &symbols, &status)?;
        bytes += table.coded_bits(&counts).div_ceil(8) as usize;
        bytes += table.lengths().len() + 4 * coded.ends.len();
        streams.push((table, coded));
    }

    let values = passes.huffman_decode(encoder, &streams[0].0, &streams[0].1, &status)?;
    let lengths = passes.huffman_decode(encoder, &streams[1].0, &streams[1].1, &status)?;
    let symbols = passes.run_length_decode(
        encoder,
        RunKind::Zeros,
        &values,
        &lengths,
        image.len(),
        &status,
    )?;
    let words = passes.unzigzag(encoder, &symbols)?;
    let words = passes.dequantize(encoder, &split, &words, STEP)?;
    let words = passes.wavelet_inverse(encoder, &split, &words)?;
    let words = passes.colour_inverse(encoder, &words)?;
    passes.check(encoder, &status)?;

    let decoded = passes.read(encoder, &words)?;
    let errors = image.iter().zip(decoded).map(|(one, other)| f64::from(one - other) / 16.0);
    let mean_square = errors.map(|error| error * error).sum::<f64>() / image.len() as f64;
    let psnr = 10.0 * (255.0 * 255.0 / mean_square).log10();
    println!("{} samples in {bytes} bytes, at {psnr:.1} dB", image.len());
    assert!(psnr > 40.0 && bytes < image.len() / 8);
    Ok(())
}
