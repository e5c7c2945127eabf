//! Codes a brick's layers on the host, for the CPU engine and for choices that need true sizes.

use std::collections::VecDeque;

use super::Layers;
use crate::Coder;
use crate::coder::{Buffers, WordBuffers};
use crate::format::Plan;
use crate::format::record::{self, Segments};
use crate::simd::Isa;
use crate::transform::{corrections, prepare};
use crate::volume::{AnySlice, Brick, Word};

impl Layers {
    /// `numbers` is room for the converted layers.
    pub fn encode(
        &self,
        isa: Isa,
        coder: Coder,
        samples: AnySlice<'_>,
        brick: &Brick,
        numbers: &mut Vec<i32>,
        words: &mut WordBuffers,
    ) -> Segments {
        let (dims, mut planes) = (brick.dims(), Vec::new());
        if let Some(converter) = &self.converter {
            converter.run(isa, samples, [dims[1], dims[2]], numbers);
        }
        for (index, plan) in self.plans.iter().enumerate() {
            let numbers = match self.converter {
                Some(_) => AnySlice::new(&numbers[index * samples.len()..][..samples.len()]),
                None => samples,
            };
            planes.extend(if plan.map.wide {
                encode_layer(isa, coder, numbers, brick, plan, &mut words.wide)
            } else {
                encode_layer(isa, coder, numbers, brick, plan, &mut words.narrow)
            });
        }
        let raw = samples.bytes();
        self.record(&planes, brick, raw.len())
            .unwrap_or_else(|| record::stored(raw, brick, self.version()))
    }
}

/// The chunks of each plane.
fn encode_layer<W: Word>(
    isa: Isa,
    coder: Coder,
    numbers: AnySlice<'_>,
    brick: &Brick,
    plan: &Plan,
    Buffers { pool, coder: scratch }: &mut Buffers<W>,
) -> Vec<Vec<Vec<u8>>> {
    let mut planes = prepare::forward(isa, numbers, brick.dims(), &plan.map, pool);
    if plan.is_stacked {
        planes = pool.stack(planes, brick.channels());
    }
    let (dims, mut waiting, mut coded) = (plan.dims(brick), VecDeque::from(planes), Vec::new());
    while let Some(plane) = waiting.pop_front() {
        let (transform, tuning) = (&plan.transforms[coded.len()], plan.tuning(coded.len()));
        let stages = transform.stages(dims, 0);
        let bands = match transform.tolerance() {
            None => stages.forward(isa, vec![plane], pool),
            Some(tolerance) => {
                let (bands, missed) = corrections::forward(isa, stages, plane, tolerance, pool);
                waiting.push_back(missed);
                bands
            }
        };
        coded.push(coder.encode(isa, &transform.shape(dims, 0).bands, &bands, tuning, scratch));
        pool.give(bands);
    }
    coded
}
