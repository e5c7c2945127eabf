//! Compresses a file on the CPU and on every adapter, and compares the bytes.
//!
//!     cargo run --release --example same_bytes -- data/S0_10slices.nii.gz

use voxwave::{Decoder, Device, Encoder};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let image = voxwave::io::read(std::env::args_os().nth(1).ok_or("name a file to compress")?)?;
    let encoder = image.configure(Encoder::new())?;
    let expected = encoder.compress_any(image.samples())?;
    println!("CPU: {} bytes", expected.len());

    for adapter in voxwave::gpu::adapters() {
        let device = Device::from(adapter.open()?);
        let bytes = encoder.clone().device(device.clone()).compress_any(image.samples())?;
        let samples = Decoder::new().device(device).decompress_any(&expected)?;
        if bytes != expected || samples != *image.samples() {
            return Err(format!("{} differs from the CPU", adapter.info().name).into());
        }
        println!("{}: the same bytes and samples", adapter.info().name);
    }
    Ok(())
}
