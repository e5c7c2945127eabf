//! The coder on the GPU. The host cuts blocks and picks new codewords; searching and k-means run on the device.

use bytemuck::{Pod, Zeroable};

use super::search::gpu::OnGpu;
use crate::Result;
use crate::coder::gpu::{Chunks, Flagged, Plane, PlaneError, hand_over};
use crate::gpu::{Access, Banks, Block, Gpu, Jobs, Kernel, Recorder, Work, shader};

const DECODE: Kernel = Kernel {
    entry_point: "vq_decode",
    source: shader!("coder/vq/decode", "coder/vq/word"),
    buffers: &[Access::Write, Access::Read],
};
const THREADS: usize = 256;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Job {
    band: Block,
    plane: u32,
}

pub fn encode(
    gpu: &Gpu,
    recorder: Recorder<'_>,
    planes: &[Plane],
    banks: &Banks,
) -> Result<Option<Chunks>> {
    let end =
        planes.iter().map(|own| own.band(0).offset() + own.band(0).words()).max().unwrap_or(0);
    let [words] = gpu.run(recorder, [&banks.first().first(end)?.as_unsigned()])?;
    let code = |plane: &Plane| {
        let (band, words) = (plane.band(0), bytemuck::cast_slice::<u32, i32>(&words));
        let chunk = super::encode_by(
            &words[band.offset()..][..band.words()],
            band.dims(),
            plane.tuning,
            &|own| Ok(Box::new(OnGpu::new(gpu, own)?)),
        );
        chunk.map(|own| vec![own])
    };
    Ok(Some(hand_over(planes.iter().map(code).collect::<Result<_>>()?)))
}

pub fn decode(
    gpu: &Gpu,
    recorder: &mut Recorder<'_>,
    planes: &[Plane],
    chunks: &[&[&[u8]]],
    banks: &Banks,
) -> Result<Flagged, PlaneError> {
    let (mut jobs, mut items) = (Jobs::default(), Vec::new());
    for (number, (plane, chunks)) in planes.iter().zip(chunks).enumerate() {
        let (chunk, band) =
            (super::read(&plane.places, chunks).map_err(|error| (number, error))?, plane.band(0));
        jobs.push(
            Work::threads(band.words(), THREADS),
            Job { band, plane: chunk.append(band.dims(), &mut items) },
        );
    }
    let table = gpu.upload(&[bytemuck::cast_slice(&items)]);
    recorder.dispatch(&DECODE, &jobs, &[banks.first().raw(), table.raw()]);
    Ok(Flagged { faults: recorder.zeros(1), uploads: vec![table] })
}
