//! A wavelet alone on the CPU, so that it can be held against other libraries.

use ndarray::{Array3, ArrayView3, s};

use crate::simd::Isa;
use crate::transform::wavelet::levels::uniform;
use crate::transform::wavelet::{forward, subbands};
use crate::volume::{Dims, GridPool, Subband, to_overwrite};
use crate::{Error, Result, SpatialTransform};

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
    let (dims, levels, pool) = (
        Dims::from(words.dim()),
        uniform(filter, levels.into(), z_levels.into()),
        &mut GridPool::default(),
    );
    let mut out: Array3<i32> =
        to_overwrite(words.shape())?.into_dimensionality().expect("it has three axes");
    let mut plane = pool.take(dims);
    plane.rows_mut().zip(all.chunks(dims[2])).for_each(|(row, own)| row.copy_from_slice(own));
    for (band, Subband { origin: [z, y, x], dims, .. }) in
        forward(Isa::best(), plane, &levels, pool).iter().zip(subbands(dims, &levels))
    {
        let mut part = out.slice_mut(s![z..z + dims[0], y..y + dims[1], x..x + dims[2]]);
        part.rows_mut()
            .into_iter()
            .zip(band.rows())
            .for_each(|(mut row, own)| row.assign(&ndarray::aview1(own)));
    }
    Ok(out)
}
