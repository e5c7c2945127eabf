//! Holds the implementations of a whole lossy transform equal.

use super::PlaneTransform;
use crate::simd::Isa;
use crate::volume::{Grid, GridPool, take_bands};

/// Forward, and back without the `skipped` finest resolutions.
pub fn check_lossy(transform: &impl PlaneTransform, plane: &Grid<i32>, skipped: usize) {
    let (dims, pool) = (plane.dims(), &mut GridPool::default());
    let (all, coarse, shape) = (
        transform.stages(dims, 0),
        transform.stages(dims, skipped),
        transform.shape(dims, skipped),
    );
    let bands = all.forward(Isa::Reference, vec![plane.clone()], pool);
    let kept = |pool: &mut GridPool<i32>| {
        let mut kept = take_bands(&shape.bands, pool);
        kept.iter_mut()
            .zip(&bands)
            .for_each(|(own, band)| band.positions().for_each(|at| own[at] = band[at]));
        kept
    };
    let expected = coarse.inverse(Isa::Reference, kept(pool), pool);
    assert_eq!(expected.dims(), shape.dims);
    for isa in Isa::all() {
        assert_eq!(all.forward(isa, vec![plane.clone()], pool), bands, "{isa:?}");
        assert_eq!(coarse.inverse(isa, kept(pool), pool), expected, "{isa:?}");
    }
    #[cfg(feature = "gpu")]
    {
        use super::Way;
        use crate::testing::gpu::stages;
        let (sizes, kept) = (Vec::from_iter(bands.iter().map(Grid::dims)), shape.bands.len());
        assert_eq!(stages(&all, Way::Forward, dims, &sizes, std::slice::from_ref(plane)), bands);
        assert_eq!(
            stages(&coarse, Way::Inverse, shape.dims, &sizes[..kept], &bands[..kept]),
            [expected]
        );
    }
}
