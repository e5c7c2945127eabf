//! Answers the chooser's questions about samples that lie on the device.

use bytemuck::{Pod, Zeroable, pod_read_unaligned};

use super::patches::Packing;
use crate::Result;
use crate::choose::probe::{Answer, FloatBits, Question, Subject};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Gpu, Jobs, Kernel, Work, bare_shader};
use crate::transform::klt::covariance::{Sampling, gpu as covariance};
use crate::transform::layers::Survey;
use crate::transform::layers::gpu::{Keys, Lens, Packed, convert};
use crate::volume::{Patch, SampleBuffer};

const SUMMARIZE: Kernel = Kernel {
    entry_point: "summarize",
    source: bare_shader!("shared/long", "transform/layers/lens", "engine/inspect"),
    buffers: &[Read, Read, Write, Write],
};
const DISTINCT: Kernel = Kernel { entry_point: "distinct", ..SUMMARIZE };

// As in wgsl/engine/inspect.wgsl.
const THREADS: usize = 256;
const GROUP_SAMPLES: usize = 64 * THREADS;
const SUMMARY_ITEMS: usize = 9;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    lens: Lens,
    among: Keys,
    subject: u32,
    is_outside: u32,
    first: u32,
    most: u32,
    first_slot: u32,
    slot_bits: u32,
}

#[derive(Default)]
struct Inquiry {
    packing: Packing,
    summaries: Jobs<Job>,
    lists: Jobs<Job>,
    values: Vec<i64>,
    items: usize,
    slots: usize,
}

/// With one wait for all of them.
pub fn answer(
    gpu: &Gpu,
    samples: &Buffer<u32>,
    questions: &[(Packed, Question)],
) -> Result<Vec<Answer>> {
    let mut inquiry = Inquiry::default();
    let places = Vec::from_iter(questions.iter().map(|(packed, question)| {
        let first = inquiry.items;
        inquiry.add(*packed, question);
        first..inquiry.items
    }));
    gpu.guarded(|| {
        let mut recorder = gpu.recorder();
        let (items, slots) = (gpu.buffer(inquiry.items), gpu.buffer::<u32>(inquiry.slots));
        recorder.clear_first(items.raw(), items.len());
        recorder.clear_first(slots.raw(), slots.len());
        inquiry.packing.record(&mut recorder, samples.raw(), items.raw());
        let buffers =
            [samples.raw(), &recorder.constants(&inquiry.values), items.raw(), slots.raw()];
        recorder.dispatch(&SUMMARIZE, &inquiry.summaries, &buffers);
        recorder.dispatch(&DISTINCT, &inquiry.lists, &buffers);
        let mut converted = Vec::new();
        for ((packed, question), place) in questions.iter().zip(&places) {
            let Question::Products(brick, converter, samplings) = question else { continue };
            let (numbers, mut first) =
                (convert(gpu, &mut recorder, samples, &[(brick, *packed, converter)]), place.start);
            for own in samplings {
                covariance::record(&mut recorder, numbers.raw(), own, items.raw(), first);
                first += covariance::ITEMS * own.sums();
            }
            converted.push(numbers);
        }
        let download = gpu.download(recorder, &[&items])?;
        let (read, own) = (download.view()?, questions.iter().zip(&places));
        Ok(own.map(|(asked, place)| interpret(asked, &read[0][place.clone()])).collect())
    })
}

impl Inquiry {
    fn add(&mut self, packed: Packed, question: &Question) {
        let groups = packed.count.div_ceil(GROUP_SAMPLES);
        let work = Work::new(groups, packed.count.min(groups * THREADS));
        match *question {
            Question::Patches(ref patches) => {
                let first = packed.first_byte / packed.sample_type.size();
                for &patch in patches {
                    let patch = Patch { first: first + patch.first, ..patch };
                    self.items = self.packing.add(patch, packed.sample_type, self.items);
                }
            }
            Question::Extremes(ref subject, among) | Question::FloatBits(ref subject, among) => {
                let job = self.job(packed, subject, among);
                self.summaries.push(work, job);
                self.items += groups * SUMMARY_ITEMS;
            }
            Question::Products(_, _, ref samplings) => {
                self.items +=
                    samplings.iter().map(|own| covariance::ITEMS * own.sums()).sum::<usize>()
            }
            Question::Distinct { ref subject, among, is_outside, most } => {
                let most = most.min(packed.count);
                let slots = (2 * most).max(2).next_power_of_two();
                let job = Job {
                    is_outside: is_outside.into(),
                    most: most as u32,
                    first_slot: self.slots as u32,
                    slot_bits: slots.ilog2(),
                    ..self.job(packed, subject, among)
                };
                self.lists.push(work, job);
                (self.items, self.slots) = (self.items + 1 + 2 * most, self.slots + slots);
            }
        }
    }

    fn job(&mut self, packed: Packed, Subject { rounding, layer }: &Subject, among: Survey) -> Job {
        Job {
            lens: Lens::new(packed, *rounding, layer.as_ref().map(|own| &own.0), &mut self.values),
            among: among.into(),
            subject: layer.as_ref().map_or(0, |own| own.1 as u32 + 1),
            first: self.items as u32,
            ..Job::zeroed()
        }
    }
}

fn interpret((packed, question): &(Packed, Question), items: &[u32]) -> Answer {
    let long = |halves: &[u32]| pod_read_unaligned::<i64>(bytemuck::cast_slice(&halves[..2]));
    let summaries = items.chunks_exact(SUMMARY_ITEMS);
    match question {
        Question::Patches(patches) => {
            let (mut samples, size) = (SampleBuffer::default(), packed.sample_type.size());
            let mut out =
                samples.resize(packed.sample_type, patches.iter().map(Patch::samples).sum());
            let mut rest: &[u8] = bytemuck::cast_slice(items);
            for bytes in patches.iter().map(|patch| patch.samples() * size) {
                out.split_off_mut(..bytes).unwrap_or_default().copy_from_slice(&rest[..bytes]);
                rest = &rest[bytes.next_multiple_of(4)..];
            }
            Answer::Samples(samples)
        }
        Question::Extremes(_, among) => {
            let own = |own: &[u32]| Survey {
                low: long(own),
                high: long(&own[2..]),
                count: own[8].into(),
                ..*among
            };
            Answer::Extremes(summaries.map(own).fold(among.emptied(), Survey::and))
        }
        Question::FloatBits(..) => {
            let own = |own: &[u32]| FloatBits {
                lowest: -(own[4] as i32),
                highest: own[5] as i32,
                precision: own[6] as i32,
                has_minus_zero: own[7] != 0,
            };
            Answer::FloatBits(summaries.map(own).fold(FloatBits::NONE, FloatBits::and))
        }
        Question::Products(_, _, samplings) => {
            let mut rest = items;
            let sums = |own: &Sampling| {
                covariance::sums(
                    rest.split_off(..covariance::ITEMS * own.sums()).unwrap_or_default(),
                )
            };
            Answer::Sums(samplings.iter().map(sums).collect())
        }
        Question::Distinct { .. } => {
            Answer::Distinct(items[1..].get(..2 * items[0] as usize).map(|halves| {
                let mut keys = Vec::from_iter(halves.chunks(2).map(long));
                keys.sort_unstable();
                keys
            }))
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::choose::probe::answer_here;
    use crate::simd::Isa;
    use crate::testing::{self, gpu::GPU};
    use crate::transform::layers::tests::cases;

    proptest! {
        #![proptest_config(testing::cases(200))]

        #[test]
        fn the_device_answers_as_the_host_does(case in cases(), most in 0usize..3000, skipped in -2i64..3) {
            let (rounding, conversion) = (case.converter.rounding, &case.converter.conversion);
            let stored = case.samples.as_slice();
            let [low, high] = stored.sample_type().finite_keys();
            let finite = Survey { low, high: high - 1, count: 0, skipped: Some(skipped) };
            let narrow = Survey { low: -40, high: 900, ..finite };
            let subject = |layer: Option<usize>| Subject { rounding, layer: layer.map(|own| (conversion.clone(), own)) };
            let [depth, height, width] = case.brick.dims();
            let extent = [1, depth.div_ceil(2), 1, width.div_ceil(3), height];
            let across = Patch { first: 0, extent, strides: [0, 2 * height * width, 0, 3, width] };
            let mut questions = vec![Question::Patches(vec![across, Patch::rows(width - 1, [1, height, 1], [0, width]), across])];
            questions.extend(stored.sample_type().is_float().then(|| Question::FloatBits(subject(None), finite)));
            let sampling = Sampling::new(case.brick.channels(), case.brick.channel_samples(), most + 1, 1 << 20);
            questions.push(Question::Products(case.brick, case.converter.clone(), vec![sampling, Sampling { lag: 1, ..sampling }]));
            for layer in [None, Some(0), Some(usize::from(conversion.low_bits > 0))] {
                for (among, is_outside) in [(Survey::EVERYTHING, false), (finite, true), (narrow, false)] {
                    questions.push(Question::Extremes(subject(layer), among));
                    questions.push(Question::Distinct { subject: subject(layer), among, is_outside, most });
                }
            }

            let (samples, packed) = case.upload();
            let questions = Vec::from_iter(questions.into_iter().map(|own| (packed, own)));
            let rounded = rounding.map_or_else(|| case.samples.clone(), |own| own.apply(stored));
            for ((_, question), found) in questions.iter().zip(answer(&GPU, &samples, &questions).unwrap()) {
                let here = |samples| answer_here(Isa::best(), samples, question);
                match question {
                    Question::Patches(_) => {
                        assert!(found.into_samples().as_slice().bytes() == here(stored).into_samples().as_slice().bytes())
                    }
                    Question::Extremes(..) => assert_eq!(found.into_extremes(), here(rounded.as_slice()).into_extremes()),
                    Question::FloatBits(..) => assert_eq!(found.into_float_bits(), here(rounded.as_slice()).into_float_bits()),
                    Question::Products(..) => assert_eq!(found.into_sums(), here(rounded.as_slice()).into_sums()),
                    Question::Distinct { .. } => assert_eq!(found.into_keys(), here(rounded.as_slice()).into_keys()),
                }
            }
        }
    }
}
