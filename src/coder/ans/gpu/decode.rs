//! Records the decoding of many planes, in two dispatches.

use super::groups::Schedule;
use crate::base::Version;
use crate::coder::ans::model::LANES;
use crate::coder::ans::{chunks, transpose, v1};
use crate::coder::gpu::{Decoding, Flagged, Plane, PlaneError};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Banks, Gpu, Kernel, Recorder, banked_shader};

const DECODE: Kernel = Kernel {
    entry_point: "ans_decode",
    source: banked_shader!("coder/ans/model", "coder/ans/groups", "coder/ans/decode"),
    buffers: &[Write, Write, Write, Read, Read, Read, Write],
};

/// Decodes each plane's `chunks` into its bands, which must be zero.
pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    banks: &Banks,
) -> Result<Box<dyn Decoding>, PlaneError> {
    let read = |number: usize| {
        let plane = &planes[number];
        chunks::read(
            plane.tuning.version,
            &transpose::places(&plane.places),
            chunks[number],
            plane.word_bits(),
        )
        .map_err(|error| (number, error))
    };
    let frames =
        recorder.host().map(planes.len(), read).into_iter().collect::<Result<Vec<_>, _>>()?;
    if frames.first().is_some_and(|(frame, _)| frame.version == Version::V1) {
        return Ok(Box::new(v1::gpu::decode(gpu, recorder, planes, &frames, banks.first())));
    }
    let mut schedule = Schedule::default();
    for (number, (plane, (frame, _))) in planes.iter().zip(&frames).enumerate() {
        schedule.add(number, plane, frame, std::iter::empty());
    }
    let streams = || frames.iter().flat_map(|(_, streams)| streams);
    let mut word = 2 * LANES * schedule.groups.len();
    for ((_, job), stream) in schedule.groups.iter_mut().zip(streams()) {
        (job.first_word, job.end_word) = (word as u32, (word + stream.words.len() / 2) as u32);
        word += stream.words.len().next_multiple_of(4) / 2;
    }
    let states = streams().map(|stream| bytemuck::cast_slice(&stream.states));
    let parts = states.chain(streams().map(|stream| stream.words)).chain([&[0; 4][..]]);
    let (streams, faults) = (gpu.upload(&Vec::from_iter(parts)), recorder.zeros(planes.len()));
    let (jobs, model, tables) = schedule.finish(gpu, recorder, true);
    recorder.dispatch(
        &DECODE,
        &jobs,
        &banks.and(&[&model, streams.raw(), tables.raw(), faults.raw()]),
    );
    Ok(Box::new(Flagged { faults, uploads: vec![streams, tables] }))
}
