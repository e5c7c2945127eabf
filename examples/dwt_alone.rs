//! The wavelet transform of a volume on the GPU, the size of each band's coefficients, and back.

use voxwave::gpu::Gpu;
use voxwave::ndarray::{Array3, s};
use voxwave::passes::{Decomposition, Passes, Wavelet};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let shape = [30, 63, 47];
    let ball = |(z, y, x): (usize, usize, usize)| {
        1000 - [2 * z, y, x].map(|at| (at as i32 - 28).pow(2)).iter().sum::<i32>().min(1000)
    };
    let samples: Vec<i32> = Array3::from_shape_fn(shape, ball).into_iter().collect();

    let gpu = Gpu::open()?;
    let encoder = &mut gpu.device().create_command_encoder(&Default::default());
    let (passes, split) = (Passes::from(gpu), Decomposition::new(Wavelet::Cdf53, shape, 2, 1)?);
    let bands = passes.wavelet_forward(encoder, &split, &passes.upload(&samples)?)?;
    let back = passes.wavelet_inverse(encoder, &split, &bands)?;

    let coefficients = Array3::from_shape_vec(shape, passes.read(encoder, &bands)?)?;
    for [z, y, x] in split.bands() {
        let band = coefficients.slice(s![z.clone(), y.clone(), x.clone()]);
        let mean = band.mapv(|word| f64::from(word.abs())).mean().unwrap_or(0.0);
        println!("z {z:?}, y {y:?}, x {x:?}: mean magnitude {mean:.2}");
    }
    assert_eq!(passes.read(encoder, &back)?, samples);
    Ok(())
}
