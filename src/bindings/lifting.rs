//! A wavelet alone on the CPU, so that it can be held against other libraries.

use std::cell::RefCell;

use ndarray::{Array3, ArrayView3};

use crate::base::memory::to_overwrite;
use crate::simd::Isa;
use crate::transform::wavelet::levels::uniform;
use crate::transform::wavelet::{forward, subbands};
use crate::volume::{Dims, GridPool, Subband, positions};
use crate::{Error, Result, SpatialTransform};

thread_local! {
    /// As a codec's thread keeps its own.
    static POOL: RefCell<GridPool<i32>> = RefCell::default();
}

/// The bands lie as the GPU's pass leaves them.
pub fn lift(
    words: ArrayView3<'_, i32>,
    wavelet: SpatialTransform,
    [levels, z_levels]: [u8; 2],
) -> Result<Array3<i32>> {
    let (Some(filter), Some(all)) =
        (wavelet.filter(), words.as_slice().filter(|own| !own.is_empty()))
    else {
        return Err(Error::InvalidSetting(
            "lifting needs a wavelet, and words in raster order".into(),
        ));
    };
    let (dims @ [_, height, width], levels) =
        (Dims::from(words.dim()), uniform(filter, levels.into(), z_levels.into()));
    let mut out = to_overwrite(all.len())?;
    POOL.with_borrow_mut(|pool| {
        let mut plane = pool.take(dims);
        plane.rows_mut().zip(all.chunks(width)).for_each(|(row, own)| row.copy_from_slice(own));
        let bands = forward(Isa::best(), plane, &levels, pool);
        for (band, Subband { origin, dims, .. }) in bands.iter().zip(subbands(dims, &levels)) {
            for ([z, y, _], row) in positions([dims[0], dims[1], 1]).zip(band.rows()) {
                out[((origin[0] + z) * height + origin[1] + y) * width + origin[2]..][..row.len()]
                    .copy_from_slice(row);
            }
        }
        pool.give(bands);
    });
    Ok(Array3::from_shape_vec(dims, out).expect("it has a word for each"))
}
