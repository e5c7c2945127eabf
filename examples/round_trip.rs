//! Compresses a strided view with progress reports, and decodes it into part of another array.

use voxwave::ndarray::{Array3, Array4, s};
use voxwave::{Decoder, Encoder, Info};

fn main() -> voxwave::Result<()> {
    let scan = Array3::from_shape_fn((96, 256, 256), |(z, y, x)| {
        let distance = [z * 2, y, x].map(|at| (at as i32 - 128).pow(2)).iter().sum::<i32>();
        (1000 - distance / 16).max(-1000) as i16
    });
    let every_other_slice = scan.slice(s![..;2, .., ..]);

    let bytes = Encoder::new()
        .on_progress(|progress| println!("{} %", 100 * progress.done_bytes / progress.total_bytes))
        .compress(every_other_slice)?;
    let info = Info::read(&bytes)?;
    println!(
        "{:?} of {}: {} bytes in {}",
        info.shape(),
        info.sample_type(),
        info.raw_bytes(),
        bytes.len()
    );

    let mut series = Array4::<i16>::zeros((3, 48, 256, 256));
    Decoder::new().decompress_into(&bytes, series.slice_mut(s![1, .., .., ..]))?;
    assert_eq!(series.slice(s![1, .., .., ..]), every_other_slice);
    Ok(())
}
