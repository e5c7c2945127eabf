//! Variable-length bit packing.

use super::{STRIP, groups, scan};
use crate::gpu::Access::{Read, Write};
use crate::gpu::{Buffer, Jobs, Kernel, Recorder, bare_shader};

const MEASURE: Kernel = Kernel {
    entry_point: "pack_measure",
    source: bare_shader!("shared/strips", "shared/fields", "shared/field_writer", "primitive/pack"),
    buffers: &[Read, Read, Write, Write, Write],
};
const WRITE: Kernel = Kernel { entry_point: "pack_write", ..MEASURE };

/// The low `lengths` bits of `values` in a row, and how many bits those are.
pub fn pack(
    recorder: &mut Recorder<'_>,
    values: &Buffer<u32>,
    lengths: &Buffer<u32>,
) -> [Buffer<u32>; 2] {
    let count = values.len();
    let [offsets, packed, total_bits] =
        [count.div_ceil(STRIP) + 1, count, 1].map(|len| recorder.zeros(len));
    let mut jobs = Jobs::default();
    jobs.push(groups(count, STRIP), count as u32);
    let buffers = [values, lengths, &offsets, &packed, &total_bits].map(Buffer::raw);
    recorder.dispatch(&MEASURE, &jobs, &buffers);
    scan(recorder, &offsets);
    recorder.dispatch(&WRITE, &jobs, &buffers);
    [packed, total_bits]
}
