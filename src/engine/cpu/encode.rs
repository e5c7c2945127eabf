//! A brick from its samples to its segments.

use std::collections::VecDeque;

use crate::Coder;
use crate::choose::{Goal, Layers};
use crate::coder::Buffers;
use crate::engine::{Encoded, Workspace};
use crate::format::{Plan, record};
use crate::simd::{Isa, gather};
use crate::transform::{corrections, prepare};
use crate::volume::{AnySlice, AnyView5, Brick, Word};

/// The brick's samples stay in the workspace, channel after channel.
pub fn encode(
    isa: Isa,
    volume: &AnyView5<'_>,
    brick: &Brick,
    goal: &Goal,
    Workspace { words, samples, numbers }: &mut Workspace,
) -> Encoded {
    gather(volume, brick, samples);
    let (samples, dims, mut planes) = (samples.as_slice(), brick.dims(), Vec::new());
    let layers = Layers::choose(isa, samples, brick, goal, words);
    if let Some(converter) = &layers.converter {
        converter.run(isa, samples, [dims[1], dims[2]], numbers);
    }
    for (index, plan) in layers.plans.iter().enumerate() {
        let numbers = match layers.converter {
            Some(_) => AnySlice::new(&numbers[index * samples.len()..][..samples.len()]),
            None => samples,
        };
        planes.extend(if plan.map.wide {
            encode_layer(isa, goal.coder, numbers, brick, plan, &mut words.wide)
        } else {
            encode_layer(isa, goal.coder, numbers, brick, plan, &mut words.narrow)
        });
    }
    let raw = samples.bytes();
    let segments =
        layers.record(&planes, brick, raw.len()).unwrap_or_else(|| record::stored(raw, brick));
    Encoded { brick: *brick, segments, span: layers.span }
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
