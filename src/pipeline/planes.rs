//! One plane between words and bands, on the CPU.

use std::any::Any;

use super::plan::{Quantized, Transform};
use crate::cpu::Isa;
use crate::quantize::{self, Quantizer};
use crate::volume::{Dims, Grid, GridPool, Word};
use crate::{predict, wavelet, whiten};

/// The bands of a plane, and its corrections if it has a tolerance.
pub fn forward<W: Word>(
    isa: Isa,
    mut plane: Grid<W>,
    transform: &Transform,
    pool: &mut GridPool<W>,
) -> (Vec<Grid<W>>, Option<Grid<W>>) {
    let (mut bands, corrections) = match transform {
        Transform::Wavelet { levels, .. } => (wavelet::forward(isa, plane, levels, pool), None),
        Transform::Predict(predictor) => {
            let residuals = predict::forward(isa, &mut plane, *predictor, pool);
            pool.give([plane]);
            (vec![residuals], None)
        }
        Transform::Quantized(quantized) => quantize_plane(isa, plane, quantized, pool),
        Transform::Corrections => (vec![plane], None),
    };
    for (band, &weights) in bands.iter_mut().zip(transform.whitening()) {
        whiten::forward(isa, band, weights);
    }
    (bands, corrections)
}

/// The plane of `dims`, before any corrections.
pub fn inverse<W: Word>(
    isa: Isa,
    mut bands: Vec<Grid<W>>,
    dims: Dims,
    transform: &Transform,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    for (band, &weights) in bands.iter_mut().zip(transform.whitening()) {
        whiten::inverse(isa, band, weights);
    }
    match transform {
        Transform::Wavelet { levels, .. } => wavelet::inverse(isa, bands, levels, pool),
        Transform::Predict(predictor) => {
            predict::inverse(isa, &mut bands[0], *predictor);
            bands.remove(0)
        }
        Transform::Quantized(quantized) => dequantize(isa, bands, dims, quantized, pool),
        Transform::Corrections => bands.remove(0),
    }
}

/// Adds a plane to its `corrections`, which then hold the corrected plane.
pub fn correct<W: Word>(
    isa: Isa,
    corrections: &mut Grid<W>,
    plane: &mut Grid<W>,
    quantizer: Quantizer,
) {
    quantize::inverse(isa, wide(corrections), Some(wide(plane)), quantizer.step);
}

fn quantize_plane<W: Word>(
    isa: Isa,
    plane: Grid<W>,
    quantized: &Quantized,
    pool: &mut GridPool<W>,
) -> (Vec<Grid<W>>, Option<Grid<W>>) {
    let (dims, original) =
        (plane.dims(), quantized.tolerance.map(|tolerance| (pool.copy_of(&plane), tolerance)));
    let mut bands = wavelet::forward(isa, plane, &quantized.levels, pool);
    for (band, quantizer) in bands.iter_mut().zip(quantized.quantizers(dims)) {
        if quantized.is_thinned {
            quantize::thin(wide(band), quantizer);
        }
        quantize::forward(isa, wide(band), None, quantizer);
    }
    let corrections = original.map(|(mut original, tolerance)| {
        let copies = bands.iter().map(|band| pool.copy_of(band)).collect();
        let mut decoded = dequantize(isa, copies, dims, quantized, pool);
        quantize::forward(
            isa,
            wide(&mut original),
            Some(wide(&mut decoded)),
            Quantizer::within(tolerance),
        );
        pool.give([decoded]);
        original
    });

    (bands, corrections)
}

fn dequantize<W: Word>(
    isa: Isa,
    mut bands: Vec<Grid<W>>,
    dims: Dims,
    quantized: &Quantized,
    pool: &mut GridPool<W>,
) -> Grid<W> {
    for (band, quantizer) in bands.iter_mut().zip(quantized.quantizers(dims)) {
        quantize::inverse(isa, wide(band), None, quantizer.step);
    }
    wavelet::inverse(isa, bands, &quantized.levels, pool)
}

fn wide<W: Word>(grid: &mut Grid<W>) -> &mut Grid<i32> {
    (grid as &mut dyn Any).downcast_mut().expect("plans quantize 32-bit words only")
}
