//! Interlaced prediction on the GPU. Forwards, all words are independent. Backwards, a workgroup
//! restores a slice band after band, so that all the levels take three dispatches.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::{Interlacing, Rule};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Block, Chain, Jobs, Kernel, Pass, Recorder, Space, Work, banked_shader};
use crate::transform::stage::{GpuStage, Way};
use crate::transform::wavelet::regions;
use crate::volume::Dims;

const FORWARD: Kernel = Kernel {
    entry_point: "interlace_forward",
    source: banked_shader!("transform/residual", "transform/interlace"),
    buffers: &[Write, Write, Write, Read, Read],
};
const INVERSE: Kernel = Kernel { entry_point: "interlace_inverse", ..FORWARD };

const THREADS: usize = 256;
/// A level with larger slices would keep too few workgroups busy for too long. Each of its bands
/// takes a dispatch.
const LARGEST_SLICE: usize = 1 << 16;

/// `Band` of wgsl/transform/interlace.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Band {
    residuals: Block,
    /// Of its level's region.
    size: [u32; 3],
    /// How often the slices, and the rows and columns, were halved for that region.
    shifts: [u32; 2],
    is_deep: u32,
    number: u32,
    first_term: u32,
    terms: u32,
    threshold: u32,
    clamps: u32,
    flips: u32,
}

/// `Term` of the same.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Term {
    step: [i32; 3],
    image: [i32; 3],
    has_image: u32,
    weights: [i32; 2],
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    plane: Block,
    floor: i32,
    first_band: u32,
    bands: u32,
    first_slice: u32,
    slice_step: u32,
    slice_groups: u32,
}

struct Plane {
    block: Block,
    floor: i32,
    /// The low band first. Their terms count from the plane's first.
    bands: Vec<Band>,
    terms: Vec<Term>,
}

/// What the jobs of a dispatch point into.
#[derive(Default)]
struct Tables {
    bands: Vec<Band>,
    terms: Vec<Term>,
}

/// The shortest step that leads to the same word of a mirrored line of `length` words.
fn shortened(step: isize, length: u32) -> i32 {
    let last = length as i32 - 1;
    (step as i32 + last).rem_euclid((2 * last).max(1)) - last
}

impl Band {
    /// The first slice of the plane that it has words in, and the step to the next.
    fn slices(&self) -> [usize; 2] {
        [(self.number as usize >> 2) << self.shifts[0], 1 << (self.shifts[0] + self.is_deep)]
    }

    fn slice_words(&self) -> usize {
        self.residuals.dims()[1..].iter().product()
    }
}

impl Plane {
    fn new(stage: &Interlacing<'_>, block: Block, mut outputs: &[Block]) -> Self {
        let floor =
            if block.word_bits() == 16 { stage.floor::<i16>().into() } else { stage.floor() };
        let mut plane = Self { block, floor, bands: Vec::new(), terms: Vec::new() };
        let (levels, sizes) = (stage.levels(), regions(block.dims(), stage.levels()));
        for (index, level) in levels.iter().enumerate().rev() {
            let halvings = levels[..index].iter().filter(|level| level.along_z.is_some()).count();
            for number in usize::from(!plane.bands.is_empty())..level.band_count() {
                let band = Band {
                    residuals: outputs.split_off_first().copied().unwrap_or_default(),
                    size: sizes[index].map(|side| side as u32),
                    shifts: [halvings as u32, index as u32],
                    is_deep: level.along_z.is_some().into(),
                    number: number as u32,
                    ..Band::zeroed()
                };
                match number.checked_sub(1) {
                    Some(rule) => plane.add(band, &stage.rules(index)[rule]),
                    None => plane.bands.push(band),
                }
            }
        }
        plane
    }

    fn add(&mut self, band: Band, rule: &Rule) {
        let (orbits, busy) = (rule.orbits(band.number as usize), rule.busy.as_ref());
        self.bands.push(Band {
            first_term: self.terms.len() as u32,
            terms: rule.weights.len() as u32,
            threshold: busy.map_or(0, |busy| busy.threshold),
            clamps: rule.clamps.into(),
            flips: rule.flips.into(),
            ..band
        });
        self.terms.extend(rule.weight_pairs().enumerate().map(|(term, weights)| {
            let orbit = orbits[term.saturating_sub(1)];
            let [step, image] = [orbit.step, orbit.image.unwrap_or_default()]
                .map(|step| from_fn(|axis| shortened(step[axis], band.size[axis])));
            Term {
                step,
                image,
                has_image: orbit.image.is_some().into(),
                weights: weights.map(i32::from),
            }
        }));
    }

    /// The slices of one kind go through their bands together, after the kinds that lie between them.
    fn add_inverse_jobs(&self, tables: &mut Tables, rounds: &mut Vec<Jobs<Job>>) {
        let is_small = |band: &&Band| (band.size[1] * band.size[2]) as usize <= LARGEST_SLICE;
        let (small, large) = self.bands.split_at(self.bands.iter().take_while(is_small).count());
        let mut kinds =
            Vec::from_iter(small.iter().filter(|band| band.number % 4 == 0).map(Band::slices));
        kinds.dedup();
        for (round, &[first, step]) in kinds.iter().enumerate() {
            let has_them = |band: &&Band| first % band.slices()[1] == band.slices()[0];
            let own = Vec::from_iter(small.iter().filter(has_them).copied());
            let slices = self.block.dims()[0].saturating_sub(first).div_ceil(step);
            let busiest = own.iter().map(Band::slice_words).max().unwrap_or(0).min(THREADS);
            let turns = own.iter().map(|band| band.slice_words().div_ceil(THREADS)).sum();
            let job = Job {
                first_slice: first as u32,
                slice_step: step as u32,
                ..tables.job(self, &own)
            };
            Jobs::round(rounds, round)
                .push(Work::new(slices, slices * busiest).chained(turns), job);
        }
        for (round, band) in (kinds.len()..).zip(large) {
            let ([first, step], groups) = (band.slices(), band.slice_words().div_ceil(THREADS));
            let job = Job {
                first_slice: first as u32,
                slice_step: step as u32,
                slice_groups: groups as u32,
                ..tables.job(self, &[*band])
            };
            let work = Work::new(band.residuals.dims()[0] * groups, band.residuals.words());
            Jobs::round(rounds, round).push(work, job);
        }
    }
}

impl Tables {
    /// For some bands of the plane whose terms were the last to be added.
    fn job(&mut self, plane: &Plane, bands: &[Band]) -> Job {
        let (first_band, earlier) =
            (self.bands.len() as u32, (self.terms.len() - plane.terms.len()) as u32);
        self.bands.extend(
            bands.iter().map(|&band| Band { first_term: earlier + band.first_term, ..band }),
        );
        let (plane, floor, bands) = (plane.block, plane.floor, bands.len() as u32);
        Job { plane, floor, first_band, bands, first_slice: 0, slice_step: 1, slice_groups: 1 }
    }
}

fn record(recorder: &mut Recorder<'_>, banks: &Banks, planes: &[Plane], way: Way) {
    let (mut tables, mut rounds) = (Tables::default(), Vec::new());
    for plane in planes {
        tables.terms.extend(&plane.terms);
        if way == Way::Inverse {
            plane.add_inverse_jobs(&mut tables, &mut rounds);
            continue;
        }
        for band in &plane.bands {
            let work = Work::threads(band.residuals.pairs(), THREADS);
            Jobs::round(&mut rounds, 0).push(work, tables.job(plane, &[*band]));
        }
    }
    let kernel = if way == Way::Forward { &FORWARD } else { &INVERSE };
    let (bands, terms) = (recorder.constants(&tables.bands), recorder.constants(&tables.terms));
    rounds.iter().for_each(|jobs| recorder.dispatch(kernel, jobs, &banks.and(&[&bands, &terms])));
}

const INTERLACING: Pass<Plane> = Pass {
    name: "interlacing",
    record: |recorder, banks, jobs| record(recorder, banks, jobs, Way::Forward),
};
const UNINTERLACING: Pass<Plane> = Pass {
    name: "uninterlacing",
    record: |recorder, banks, jobs| record(recorder, banks, jobs, Way::Inverse),
};

impl GpuStage for Interlacing<'_> {
    fn inputs(&self, outputs: &[Block], whole: Dims, space: &mut Space, way: Way) -> Vec<Block> {
        vec![match self.levels() {
            [] => outputs[0],
            _ => space.take_plane(whole, outputs[0].word_bits(), way == Way::Forward),
        }]
    }

    fn chain_forward(&self, chain: &mut Chain<'_>, inputs: &[Block], outputs: &[Block]) {
        chain.then(&INTERLACING, [Plane::new(self, inputs[0], outputs)]);
    }

    fn chain_inverse(
        &self,
        chain: &mut Chain<'_>,
        outputs: &[Block],
        inputs: &[Block],
        _: Option<Block>,
    ) {
        chain.then(&UNINTERLACING, [Plane::new(self, inputs[0], outputs)]);
    }
}
