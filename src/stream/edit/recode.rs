//! Codes boxes of a stream again, exactly as they decode, so that no sample drifts.

use std::array::from_fn;
use std::io::Write;

use super::Revision;
use crate::base::threads::try_map;
use crate::codec::{PatchCoder, Settings};
use crate::engine::Encoded;
use crate::stream::Reader;
use crate::volume::{AnyView5, Brick, SampleBuffer, Window};
use crate::{Decoder, Result};

/// With one thread.
pub fn recode(reader: &Reader, place: &Brick) -> Result<Encoded> {
    let decoder = Decoder::quiet(&reader.decoder.settings).threads(1);
    let coder = PatchCoder::exact(&decoder.settings, reader.info().header());
    let (kind, mut samples, mut encoded) =
        (reader.info().sample_type(), SampleBuffer::default(), None);
    let window =
        Window::new(0, from_fn(|axis| place.origin[axis]..place.origin[axis] + place.extent[axis]));
    reader.clone().decoder(decoder).read_window(
        window,
        samples.resize(kind, place.samples()),
        &mut |_| {},
    )?;
    let view = AnyView5::raster(kind, place.extent, samples.as_slice().bytes());
    coder.encode(&view, &[Brick { origin: [0; 5], ..*place }], &mut |own| {
        encoded = Some(own);
        Ok(())
    })?;
    Ok(encoded.expect("one box has been delivered"))
}

/// Delivers what `work` makes of each box, in order, and holds only a few results for each thread.
pub fn each_box<T: Send>(
    settings: &Settings,
    boxes: &[Brick],
    work: &(dyn Fn(&Brick) -> Result<T> + Sync),
    deliver: &mut dyn FnMut(&Brick, T) -> Result<()>,
) -> Result<()> {
    const PER_THREAD: usize = 2;
    let workers = settings.workers(boxes.len())?;
    for some in boxes.chunks(PER_THREAD * workers.threads) {
        workers.check_cancelled()?;
        let results = try_map(workers.threads, some, work)?;
        some.iter().zip(results).try_for_each(|(place, own)| deliver(place, own))?;
    }
    Ok(())
}

/// Merges insets until no brick has too many. `open` gives a reader of all that has been written.
pub fn merge_crowded(
    revision: &mut Revision,
    open: &dyn Fn(&Revision) -> Result<Reader>,
    out: &mut dyn Write,
) -> Result<()> {
    loop {
        let boxes = revision.crowded();
        if boxes.is_empty() {
            return Ok(());
        }
        let reader = open(revision)?;
        let lay = &mut |place: &Brick, own: Encoded| revision.lay(*place, &own, out);
        each_box(&reader.decoder.settings, &boxes, &|place| recode(&reader, place), lay)?;
    }
}
