//! Encodes many planes, in two submissions: the host fits the tables in between.

use super::groups::Schedule;
use super::survey::{self, Surveyed};
use crate::coder::ans::chunks;
use crate::coder::ans::frame::{Frame, Stream};
use crate::coder::ans::model::{
    HISTOGRAM_ITEMS, INLINE_BITS, LANES, SLOTS, TOKENS, group_starts, raw_bits,
};
use crate::coder::ans::tables::Tables;
use crate::coder::gpu::{Plane, Take};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Gpu, Kernel, Recorder, banked_shader};
use crate::{Error, Result};

const ENCODE: Kernel = Kernel {
    entry_point: "ans_encode",
    source: banked_shader!("coder/ans/model", "coder/ans/groups", "coder/ans/encode"),
    buffers: &[Write, Write, Write, Read, Read, Read, Write],
};

// As in wgsl/coder/ans/encode.wgsl.
const PAGE_WORDS: usize = 128;
const PAGE_ITEMS: usize = 1 + PAGE_WORDS / 2;
const HEAD_ITEMS: usize = LANES + 2;

pub fn encode(
    gpu: &Gpu,
    mut recorder: Recorder<'_>,
    planes: &[Plane],
    banks: &Banks,
    take: Take<'_>,
) -> Result<()> {
    let (survey, host) = (survey::record(gpu, &mut recorder, planes, banks), recorder.host());
    let (overflow, mut frames) = (banks.first().first(1)?.as_unsigned(), None);
    gpu.run_and_read(recorder, &[&overflow, &survey.totals], &mut |read| {
        let plan = |plane: usize| plan(&survey.planes[plane], read[1]);
        frames = (read[0] == [0]).then(|| host.map(planes.len(), plan));
        Ok(())
    })?;
    let Some(frames) = frames else { return Ok(()) };

    let (mut schedule, mut first_groups) = (Schedule::default(), Vec::new());
    for (number, ((plane, surveyed), (frame, _))) in
        planes.iter().zip(&survey.planes).zip(&frames).enumerate()
    {
        first_groups.push(schedule.groups.len());
        schedule.add(number, plane, frame, surveyed.symbols());
    }
    let first_page = 1 + schedule.groups.len() * HEAD_ITEMS;
    let pages =
        frames.iter().map(|(_, words)| words).sum::<usize>() / PAGE_WORDS + schedule.groups.len();
    let (output, mut recorder) = (gpu.buffer(first_page + pages * PAGE_ITEMS), gpu.recorder());
    for (_, job) in &mut schedule.groups {
        (job.first_word, job.end_word) = (first_page as u32, output.len() as u32);
    }
    recorder.clear_first(output.raw(), 1);
    let (jobs, model, tables) = schedule.finish(gpu, &mut recorder, false);
    recorder.dispatch(
        &ENCODE,
        &jobs,
        &banks.and(&[&model, survey.symbols.raw(), tables.raw(), output.raw()]),
    );

    gpu.run_and_read(recorder, &[&output], &mut |read| {
        take(&|plane| {
            write(&frames[plane].0, &survey.planes[plane], first_groups[plane], read[0]).ok_or_else(
                || Error::Gpu("an rANS stream is longer than its histogram allows".into()),
            )
        });
        Ok(())
    })
}

/// With a bound on the words of its streams.
fn plan(surveyed: &Surveyed, totals: &[u32]) -> (Frame, usize) {
    let frame = surveyed.frame(totals);
    let histograms = group_starts(&surveyed.places)
        .into_iter()
        .zip(surveyed.histograms(totals).chunks(HISTOGRAM_ITEMS));
    let words = histograms.map(|(band, counts)| most_words(frame.tables_of(band), counts)).sum();
    (frame, words)
}

/// A plane's chunks, from the pages of its groups.
fn write(
    frame: &Frame,
    surveyed: &Surveyed,
    first_group: usize,
    output: &[u32],
) -> Option<Vec<Vec<u8>>> {
    let gather = |head: &[u32; HEAD_ITEMS]| {
        let (length, mut page) = (head[LANES] as usize, head[LANES + 1] as usize);
        let mut items =
            Vec::with_capacity(length.min(2 * output.len()).next_multiple_of(PAGE_WORDS) / 2);
        while 2 * items.len() < length.min(2 * output.len()) {
            let (&before, own) = output.get(page..page + PAGE_ITEMS)?.split_first()?;
            items.extend_from_slice(own);
            page = before as usize;
        }
        let unused = (2 * items.len()).checked_sub(length)?;
        Some((*head.first_chunk()?, items, unused))
    };
    let heads = &output[1..].as_chunks().0[first_group..][..frame.groups().count()];
    let gathered = heads.iter().map(gather).collect::<Option<Vec<_>>>()?;
    let streams = gathered.iter().map(|(states, items, unused)| Stream {
        states: *states,
        words: &bytemuck::cast_slice(items)[2 * unused..],
    });
    Some(chunks::write(frame, &surveyed.places, &Vec::from_iter(streams)))
}

/// A bound on the words that some symbols spill. Rounding in a step multiplies the state by
/// at most `1 + 1/q` beyond its ideal growth, where `q`, the least quotient, halves with each raw bit.
fn most_words(tables: &Tables, histogram: &[u32]) -> usize {
    let mut bits = 0.0;
    for (class, counts) in histogram.chunks(TOKENS).enumerate().take(tables.class_count()) {
        for (token, (share, &count)) in tables.shares(class).iter().zip(counts).enumerate() {
            let least_quotient = f64::from(1 << INLINE_BITS.saturating_sub(raw_bits(token)));
            let later_phases = raw_bits(token).saturating_sub(INLINE_BITS).div_ceil(16);
            let growth =
                SLOTS as f64 / f64::from(share.frequency.max(1)) * (1.0 + 1.0 / least_quotient);
            bits += f64::from(count) * (growth.log2() + f64::from(raw_bits(token) + later_phases));
        }
    }
    (bits / 16.0) as usize + 1
}
