//! The prediction of channels on the GPU, in place.

use bytemuck::{Pod, Zeroable};

use super::Mix;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Jobs, Kernel, Recorder, Work, banked_shader};
use crate::transform::Way;

const MIX: Kernel = Kernel {
    entry_point: "mix_channels",
    source: banked_shader!("transform/residual", "transform/channels"),
    buffers: &[Write, Write, Write, Read, Read],
};
const THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    first_channel: u32,
    channels: u32,
    is_inverse: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Channel {
    plane: Block,
    first_weight: u32,
    weights: u32,
}

/// Each layer's mix comes with its planes, of which the channels' are the first.
pub fn record<'a>(
    recorder: &mut Recorder<'_>,
    banks: &Banks,
    layers: impl Iterator<Item = (&'a Mix, &'a [Block])>,
    way: Way,
) {
    let (mut jobs, mut channels, mut weights) = (Jobs::default(), Vec::new(), Vec::<i32>::new());
    for (Mix(lists), planes) in layers.filter(|(mix, _)| mix.is_used()) {
        let [first_channel, count] = [channels.len(), lists.len()].map(|own| own as u32);
        let job = Job { first_channel, channels: count, is_inverse: (way == Way::Inverse).into() };
        jobs.push(Work::threads(planes[0].pairs(), THREADS).chained(lists.len()), job);
        for (list, &plane) in lists.iter().zip(planes) {
            channels.push(Channel {
                plane,
                first_weight: weights.len() as u32,
                weights: list.len() as u32,
            });
            weights.extend(list.iter().map(|&own| i32::from(own)));
        }
    }
    if !channels.is_empty() {
        let (channels, weights) = (recorder.constants(&channels), recorder.constants(&weights));
        recorder.dispatch(&MIX, &jobs, &banks.and(&[&channels, &weights]));
    }
}
