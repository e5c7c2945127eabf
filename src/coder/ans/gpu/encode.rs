//! Encodes many planes, in two submissions: the host fits the tables in between.

use std::iter::from_fn;

use super::groups::Schedule;
use super::survey::{self, Surveyed};
use crate::coder::ans::chunks;
use crate::coder::ans::frame::{Frame, Stream};
use crate::coder::ans::model::{
    HISTOGRAM_ITEMS, Histogram, INLINE_BITS, LANES, PRECISION, TOKENS, group_starts, raw_bits,
};
use crate::coder::ans::sampling::UNSAMPLED;
use crate::coder::ans::tables::Tables;
use crate::coder::gpu::{Chunks, Plane};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Gpu, Kernel, Recorder, banked_shader};
use crate::primitive::{LOG_ONE, log2_fixed};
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
) -> Result<Option<Chunks>> {
    let (survey, host) = (survey::record(gpu, &mut recorder, planes, banks), recorder.host());
    let frames = {
        let overflows = banks.first().first(1)?.as_unsigned();
        let download = gpu.download(recorder, &[&overflows, &survey.totals])?;
        let read = download.view()?;
        if read[0] != [0] {
            return Ok(None);
        }
        host.map(planes.len(), |plane| plan(&survey.planes[plane], &read[1]))
    };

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

    let (pages, surveyed) = (gpu.download(recorder, &[&output])?, survey.planes);
    Ok(Some(Box::new(move |plane| {
        write(&frames[plane].0, &surveyed[plane], first_groups[plane], &pages.view()?[0])
            .ok_or_else(|| Error::Gpu("an rANS stream is longer than its histogram allows".into()))
    })))
}

/// With a bound on the words of its streams.
fn plan(surveyed: &Surveyed, totals: &[u32]) -> (Frame, usize) {
    let frame = surveyed.frame(totals);
    let (mut words, starts) = (0, group_starts(&surveyed.places));
    let mut groups =
        starts.iter().zip(surveyed.histograms(totals).chunks(HISTOGRAM_ITEMS)).peekable();
    for (set, tables) in frame.tables.iter().enumerate() {
        let own = from_fn(|| groups.next_if(|&(&band, _)| frame.table_sets[band] == set));
        words += most_words(tables, &Vec::from_iter(own.map(|group| group.1)), surveyed.samples);
    }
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
fn most_words(tables: &Tables, histograms: &[&Histogram], samples: bool) -> usize {
    /// `log2(1 + 1/q)` for each number of raw bits in the step, rounded up.
    const ROUNDING: [u32; INLINE_BITS as usize + 1] = [12, 23, 44, 83, 150, LOG_ONE];
    let mut total = 0;
    for class in 0..tables.class_count() {
        for (token, share) in tables.shares(class).iter().enumerate() {
            let (raw, at) = (raw_bits(token), class * TOKENS + token);
            let later_phases = raw.saturating_sub(INLINE_BITS).div_ceil(16);
            // This logarithm is never too large.
            let cost = (PRECISION + raw + later_phases) * LOG_ONE
                + ROUNDING[raw.min(INLINE_BITS) as usize]
                - log2_fixed(share.frequency.max(1) as i32);
            let count: u32 = histograms
                .iter()
                .map(|counts| counts[at] + if samples { counts[at + UNSAMPLED] } else { 0 })
                .sum();
            total += u64::from(count) * u64::from(cost);
        }
    }
    (total / u64::from(16 * LOG_ONE)) as usize + 1
}
