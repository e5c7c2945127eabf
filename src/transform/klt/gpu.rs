//! The projection on the GPU, with a thread for two words of one output.

use bytemuck::{Pod, Zeroable};

use super::Projection;
use super::stage::Project;
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::volume::Dims;

const PROJECT: Kernel = Kernel {
    entry_point: "project_channels",
    source: banked_shader!("transform/residual", "transform/klt/project"),
    buffers: &[Write, Write, Write, Read, Read],
};
const THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    output: Block,
    minuend: Block,
    first_input: u32,
    inputs: u32,
    first_weight: u32,
    after: i32,
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Input {
    plane: Block,
    before: i32,
}

pub struct Task {
    pub projection: Projection,
    pub inputs: Vec<Block>,
    pub outputs: Vec<Block>,
    /// None, or one for each output, which is taken from it.
    pub minuends: Vec<Block>,
}

pub fn record(recorder: &mut Recorder<'_>, banks: &Banks, tasks: &[Task]) {
    let (mut jobs, mut all_inputs, mut weights) = (Jobs::default(), Vec::new(), Vec::<i32>::new());
    for Task { projection, inputs, outputs, minuends } in tasks {
        for (index, (&output, &after)) in outputs.iter().zip(&projection.after).enumerate() {
            let [first_input, count, first_weight] =
                [all_inputs.len(), inputs.len(), weights.len() + index * inputs.len()]
                    .map(|own| own as u32);
            let minuend = minuends.get(index).copied().unwrap_or_default();
            let job = Job { output, minuend, first_input, inputs: count, first_weight, after };
            jobs.push(Work::threads(output.pairs(), THREADS).chained(inputs.len()), job);
        }
        all_inputs.extend(
            inputs.iter().zip(&projection.before).map(|(&plane, &before)| Input { plane, before }),
        );
        weights.extend(projection.weights.iter().map(|&own| i32::from(own)));
    }
    recorder.dispatch(
        &PROJECT,
        &jobs,
        &banks.and(&[&recorder.constants(&all_inputs), &recorder.constants(&weights)]),
    );
}

const PROJECTING: Pass<Task> = Pass { name: "projecting", record };

impl GpuStage for Project<'_> {
    fn inputs(&self, _: &[Block], whole: Dims, space: &mut Space, _: Way) -> Vec<Block> {
        vec![space.take(whole, 32, false)]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        let inputs = inputs[0].parts(self.basis.channels()).collect();
        chain.then(
            &PROJECTING,
            [Task {
                projection: self.basis.forward(),
                inputs,
                outputs: outputs.to_vec(),
                minuends: Vec::new(),
            }],
        );
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        components: &[Block],
        plane: &[Block],
        minuend: Option<Block>,
    ) {
        let [outputs, minuends] = [Some(plane[0]), minuend]
            .map(|own| own.into_iter().flat_map(|own| own.parts(self.basis.channels())).collect());
        chain.then(
            &PROJECTING,
            [Task { projection: self.undoing(), inputs: components.to_vec(), outputs, minuends }],
        );
    }
}
