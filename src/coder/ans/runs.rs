//! How the bands of a resolution are cut along z, so that no lane takes too many steps.

use std::ops::Range;

use super::model::MOST_STEPS;
use crate::volume::{Dims, Subband};

/// Some slices of a band. Contexts do not look before the first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub band: usize,
    pub slices: Range<usize>,
}

impl Piece {
    pub fn whole(band: usize, [depth, ..]: Dims) -> Self {
        Self { band, slices: 0..depth }
    }
}

/// The pieces of each run. A run has at most [`MOST_STEPS`] rows, unless it is a single slice.
pub fn cut(places: &[Subband]) -> Vec<Vec<Piece>> {
    let (mut runs, mut open): (Vec<Vec<Piece>>, _) = (Vec::new(), None);
    for (band, place) in places.iter().enumerate().filter(|(_, place)| !place.dims.contains(&0)) {
        let [depth, height, _] = place.dims;
        let rows = depth * height;
        match (open, runs.last_mut()) {
            (Some((resolution, used)), Some(run))
                if resolution == place.resolution && used + rows <= MOST_STEPS =>
            {
                run.push(Piece::whole(band, place.dims));
                open = Some((resolution, used + rows));
            }
            _ => {
                let parts = depth.div_ceil((MOST_STEPS / height).max(1));
                let slices = |part: usize| part * depth / parts..(part + 1) * depth / parts;
                runs.extend((0..parts).map(|part| vec![Piece { band, slices: slices(part) }]));
                open = Some((place.resolution, rows));
            }
        }
    }
    runs
}
