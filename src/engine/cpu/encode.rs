//! A brick from its samples to its segments.

use crate::choose::{Choice, Goal};
use crate::engine::{Encoded, Workspace};
use crate::simd::{Isa, gather};
use crate::volume::{AnyView5, Brick};

/// The brick's samples stay in the workspace, channel after channel.
pub fn encode(
    isa: Isa,
    volume: &AnyView5<'_>,
    brick: &Brick,
    goal: &Goal,
    Workspace { words, samples, numbers }: &mut Workspace,
) -> Encoded {
    gather(volume, brick, samples);
    let Choice { layers, coded } = Choice::new(isa, samples.as_slice(), brick, goal, words);
    let segments = coded.unwrap_or_else(|| {
        layers.encode(isa, goal.coder, samples.as_slice(), brick, numbers, words)
    });
    Encoded { brick: *brick, segments, span: layers.span }
}
