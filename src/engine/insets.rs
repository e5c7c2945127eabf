//! Decodes bricks, and then what edits have laid over them.

use std::array::from_fn;

use super::jobs::Records;
use super::{Coding, Device, PartJob, Workers, decode_parts};
use crate::Result;
use crate::format::container::InsetPart;
use crate::volume::{AnyViewMut5, Brick, BrickPart};

/// As [`decode_parts`]. `records` knows a part by its place in `parts`, and the insets follow those.
/// `outs` has a view for each part, or is empty.
pub fn decode_with_insets(
    device: &Device,
    workers: Workers<'_>,
    coding: Coding,
    (parts, insets): (&[BrickPart], &[InsetPart]),
    outs: &mut [AnyViewMut5<'_>],
    records: Records<'_, '_>,
    report: &mut (dyn FnMut(&Brick) + Send),
) -> Result<()> {
    let mut views = outs.iter_mut().map(AnyViewMut5::reborrow);
    let job = |(index, &part)| PartJob { index, part, out: views.next() };
    decode_parts(
        device,
        workers,
        coding,
        parts.iter().enumerate().map(job).collect(),
        records,
        report,
    )?;

    let mut index = parts.len();
    for rank in insets.chunk_by(|one, next| one.rank == next.rank) {
        let (mut views, mut jobs) = (outs.iter_mut().enumerate(), Vec::new());
        for &InsetPart { beneath, part, .. } in rank {
            let first = from_fn(|axis| part.place.origin[axis] - parts[beneath].place.origin[axis]);
            let whole = views.find(|own| own.0 == beneath);
            let out = whole.map(|own| own.1.reborrow().cropped(first, part.place.extent));
            jobs.push(PartJob { index, part, out });
            index += 1;
        }
        let workers = Workers { threads: workers.threads.min(jobs.len()), ..workers };
        decode_parts(device, workers, coding, jobs, records, &mut |_| {})?;
    }
    Ok(())
}
