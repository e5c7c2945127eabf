//! Finds the values that lossy coding has kept exactly in a stream.

use std::collections::BTreeSet;

use crate::Result;
use crate::format::container::read_range;
use crate::format::record;
use crate::stream::Reader;

/// Holds a conversion with all its specials.
const BEGINNING_BYTES: u64 = 4 << 10;

/// The one that its writer named, and those that it detected. Bytes are not checked, as a wrong value only
/// keeps more samples exact.
pub fn fill_values(reader: &Reader) -> Result<Vec<f64>> {
    let (stream, kind) = (&reader.stream, reader.info().sample_type());
    let mut keys = BTreeSet::new();
    for entry in stream.index.values() {
        let first = entry.range(0..1);
        let end = first.end.min(first.start.saturating_add(BEGINNING_BYTES));
        keys.extend(record::specials(&read_range(&*stream.source, first.start..end)?));
    }
    // No zero is ever detected, but exact bricks set the negative one apart.
    let detected = keys.into_iter().map(|key| kind.real(key)).filter(|&own| own != 0.0);
    Ok(detected
        .chain(stream.fill.map(|key| kind.real(key)))
        .filter(|own| own.is_finite())
        .collect())
}
