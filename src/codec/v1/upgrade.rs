//! Takes a brick of version 1 to version 2 with the same decoded samples. Only its entropy coding changes, so a
//! lossy brick loses nothing more.

use crate::base::Version;
use crate::coder::{Buffers, Tuning, WordBuffers};
use crate::format::container::Header;
use crate::format::record::{self, Layer, Record, Segments};
use crate::simd::Isa;
use crate::volume::{Brick, Word, take_bands};
use crate::{Coder, Error, Result};

pub fn upgrade(isa: Isa, header: &Header, brick: &Brick, segments: &Segments) -> Result<Segments> {
    let segments = Vec::from_iter(segments.iter().map(Vec::as_slice));
    let coded = match record::read(&segments, brick, Version::V1, header.layout.sample_type())? {
        Record::Stored(samples) => return Ok(record::stored(&samples, brick, Version::V2)),
        Record::Coded(coded) => coded,
    };
    let (mut planes, mut words) = (Vec::new(), WordBuffers::default());
    for layer in &coded.layers {
        planes.extend(match (header.coder, layer.plan.map.wide) {
            (Coder::Ans, true) => recode(isa, layer, brick, &mut words.wide)?,
            (Coder::Ans, false) => recode(isa, layer, brick, &mut words.narrow)?,
            _ => layer
                .planes
                .iter()
                .map(|own| own.iter().map(|chunk| chunk.to_vec()).collect())
                .collect(),
        });
    }
    let plans = Vec::from_iter(coded.layers.into_iter().map(|own| own.plan));
    record::write(coded.conversion.as_ref(), &plans, &planes, brick, usize::MAX / 2)
        .ok_or_else(|| Error::damaged("a brick is too large"))
}

/// The chunks of each plane.
fn recode<W: Word>(
    isa: Isa,
    layer: &Layer<'_>,
    brick: &Brick,
    Buffers { pool, coder: scratch }: &mut Buffers<W>,
) -> Result<Vec<Vec<Vec<u8>>>> {
    let mut planes = Vec::new();
    for (transform, chunks) in layer.coded_planes() {
        let places = transform.shape(layer.plan.dims(brick), 0).bands;
        let mut bands = take_bands(&places, pool);
        Coder::Ans.decode(isa, Version::V1, &places, chunks, &mut bands, scratch)?;
        planes.push(Coder::Ans.encode(isa, &places, &bands, Tuning::default(), scratch));
        pool.give(bands);
    }
    Ok(planes)
}
