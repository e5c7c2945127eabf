//! The jobs for the layers of the trees.

use bytemuck::{Pod, Zeroable};

use crate::coder::bcwt::forest::{Forest, Layer};
use crate::coder::gpu::Plane;
use crate::gpu::{Block, Jobs};
use crate::primitive::gpu::{STRIP, Space, groups};

/// `Job` in wgsl/coder/bcwt/layer.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct Job {
    pub band: Block,
    pub own: [u32; 5],
    pub parent: [u32; 5],
    pub child: [u32; 5],
    pub count: u32,
    pub element_depth: u32,
    pub qmin: u32,
    pub plane: u32,
    pub first_strip: u32,
    pub first_group: u32,
    pub chunk: u32,
    pub start: u32,
}

/// The layers of a batch of planes, in the order of coding.
#[derive(Default)]
pub struct Layers {
    /// Each with the number of layers above it in its tree.
    pub jobs: Vec<(Job, usize)>,
    /// A node, and its plane.
    pub roots: Vec<(usize, usize)>,
    pub nodes: Space,
    pub strips: Space,
    pub groups: Space,
}

impl Layers {
    /// `qmin` is asked about each resolution.
    pub fn add(
        &mut self,
        number: usize,
        plane: &Plane,
        forest: &Forest,
        qmin: impl Fn(usize) -> u8,
    ) {
        let first_node = self.nodes.take(forest.node_count) as usize;
        let nodes = |layer: &Layer| {
            let [depth, height, width] = layer.dims;
            [first_node + layer.first_node, depth, height, width, layer.halves_z.into()]
                .map(|field| field as u32)
        };
        let relative = |index: Option<usize>| index.map_or([0; 5], |at| nodes(&forest.layers[at]));
        for layer in &forest.layers {
            let job = Job {
                band: layer.band.map_or(Block::default(), |band| plane.band(band)),
                own: nodes(layer),
                parent: relative(layer.parent),
                child: relative(layer.child),
                count: layer.node_count() as u32,
                element_depth: layer.element_depth as u32,
                qmin: qmin(layer.resolution).into(),
                plane: number as u32,
                first_strip: self.strips.take(layer.node_count().div_ceil(STRIP)),
                first_group: self.groups.take(layer.group_count()),
                chunk: 0,
                start: 0,
            };
            let above = std::iter::successors(layer.parent, |&at| forest.layers[at].parent);
            self.jobs.push((job, above.count()));
        }
        self.roots.extend(forest.roots().map(|root| (first_node + root, number)));
    }

    /// A dispatch for each step down the trees.
    pub fn rounds(&self, nodes_per_thread: usize) -> Vec<Jobs<Job>> {
        let mut rounds = Vec::new();
        for &(job, above) in &self.jobs {
            Jobs::round(&mut rounds, above).push(groups(job.count as usize, nodes_per_thread), job);
        }
        rounds
    }

    /// One dispatch over all strips.
    pub fn strips(&self) -> Jobs<Job> {
        let mut jobs = Jobs::default();
        self.jobs.iter().for_each(|&(job, _)| jobs.push(groups(job.count as usize, STRIP), job));
        jobs
    }

    /// Tells the layers which room they write to. `rooms` has one for each chunk of each forest.
    pub fn place_in_rooms(&mut self, forests: &[Forest], rooms: &[std::ops::Range<usize>]) {
        let (mut jobs, mut rooms) = (self.jobs.iter_mut(), rooms.iter());
        for forest in forests {
            for (resolution, room) in (0..forest.chunk_count).zip(&mut rooms) {
                let mut first_strip = None;
                for (_, (job, _)) in forest.layers_of(resolution).zip(&mut jobs) {
                    (job.chunk, job.start) =
                        (room.start as u32, *first_strip.get_or_insert(job.first_strip));
                }
            }
        }
    }

    /// Tells the layers where they read. `chunks` has the first item of each chunk of each
    /// forest, and `ends` where each group ends in its chunk.
    pub fn place(&mut self, forests: &[Forest], chunks: &[u32], ends: &[u32]) {
        let (mut jobs, mut chunks) = (self.jobs.iter_mut(), chunks.iter());
        for forest in forests {
            for (resolution, &chunk) in (0..forest.chunk_count).zip(&mut chunks) {
                let mut first_bit = 0;
                for (layer, (job, _)) in forest.layers_of(resolution).zip(&mut jobs) {
                    (job.chunk, job.start) = (chunk, first_bit);
                    first_bit = ends[job.first_group as usize + layer.group_count() - 1];
                }
            }
        }
    }
}
