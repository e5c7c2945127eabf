//! The steps of optical flow on the CPU.

use super::{Relaxation, Solver, reference, simd};
use crate::simd::{Isa, vectorized};
use crate::transform::motion::pyramid::Filter;
use crate::transform::motion::warp::{Dense, warp};
use crate::volume::{Dims, Grid, positions};

pub struct Host(pub Isa);

impl Solver for Host {
    type Frame = Grid<i32>;
    type Flow = Dense;

    fn filter(&mut self, frame: &Grid<i32>, filter: Filter) -> Grid<i32> {
        filter.apply(self.0, frame)
    }

    fn start(&mut self, dims: Dims, coarse: Option<(Dense, Filter)>) -> Dense {
        let mut flow = [(); 3].map(|()| Grid::new(dims));
        let Some((coarse, filter)) = coarse else { return flow };
        for ((part, coarse), halvings) in flow.iter_mut().zip(&coarse).zip(filter.halvings()) {
            for [z, y, _] in positions([dims[0], dims[1], 1]) {
                let from = coarse.row(z >> filter.halvings()[0], y / 2);
                part.row_mut(z, y)
                    .chunks_mut(2)
                    .zip(from)
                    .for_each(|(two, own)| two.fill(own << halvings));
            }
        }
        flow
    }

    fn improve(
        &mut self,
        [own, other]: [&Grid<i32>; 2],
        mut flow: Dense,
        Relaxation { stiffness, reaches }: Relaxation,
    ) -> Dense {
        let (isa, warped) = (self.0, warp(self.0, other, &flow));
        if matches!(isa, Isa::Reference) {
            let constraints = reference::constrain([own, &warped], &flow, stiffness);
            return reaches
                .iter()
                .fold(flow, |flow, &reach| reference::relax(&flow, &constraints, reach as isize));
        }
        let constraints =
            vectorized!(isa, simd => simd::constrain(simd, [own, &warped], &flow, stiffness));
        let mut next = [(); 3].map(|()| Grid::new(own.dims()));
        for &reach in reaches {
            match own.dims()[0] {
                1 => {
                    vectorized!(isa, simd => simd::relax::<_, 1>(simd, &mut flow, &constraints, reach, &mut next))
                }
                _ => {
                    vectorized!(isa, simd => simd::relax::<_, 0>(simd, &mut flow, &constraints, reach, &mut next))
                }
            }
            std::mem::swap(&mut flow, &mut next);
        }
        flow
    }
}
