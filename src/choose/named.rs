//! Plans a lossless layer with the wavelet that the caller has named.

use super::maps::MapChooser;
use super::numbers::Numbers;
use super::tiles::Tiles;
use super::trial::Trial;
use super::values::Analysis;
use crate::Effort;
use crate::coder::WordBuffers;
use crate::format::Plan;
use crate::transform::Transform;
use crate::transform::lossy::Quantized;
use crate::transform::predict::Predictor;
use crate::transform::prepare::ValueMap;
use crate::transform::wavelet::levels::uniform;
use crate::transform::wavelet::{Filter, LEVELS, MOST_Z_LEVELS, Wavelet};
use crate::transform::whiten::Whitening;

/// How a layer becomes words, and for each channel whether a wavelet gains by lifting along z.
pub async fn for_a_wavelet(
    numbers: Numbers<'_>,
    Analysis { plain, packed, .. }: Analysis,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> (ValueMap, Vec<bool>) {
    let (isa, brick) = (numbers.probe.isa, &numbers.probe.brick);
    let tiles = Tiles::cut(numbers, &plain.fill, effort).await;
    let mut chooser = MapChooser { isa, tiles: &tiles, buffers };
    let mut map = packed.into_iter().fold(plain, |plain, packed| chooser.cheaper(plain, packed));
    if matches!(brick.channels(), 3 | 4) {
        map = chooser.cheaper(map.clone(), ValueMap { colour: true, ..map });
    }
    let lifts_z = Trial::new(isa, &tiles, brick, effort).lifts_z(
        &tiles,
        &ValueMap { wide: true, ..map.clone() },
        &mut buffers.wide.pool,
    );
    (map, lifts_z)
}

pub async fn plan(
    numbers: Numbers<'_>,
    analysis: Analysis,
    filter: Filter,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Plan {
    let (brick, (map, lifts_z)) =
        (&numbers.probe.brick, for_a_wavelet(numbers, analysis, effort, buffers).await);
    let transform = |lifts_z: bool| -> Transform {
        let z_levels = if lifts_z && brick.extent[0] == 1 { MOST_Z_LEVELS } else { 0 };
        if filter != Filter::CDF_5_3 {
            return Quantized::new(filter, z_levels, 0).into();
        }
        Wavelet::new(uniform(filter, LEVELS, z_levels), vec![Whitening::SMOOTH]).into()
    };
    let mut transforms = Vec::from_iter(lifts_z.into_iter().map(transform));
    transforms.resize(
        map.plane_count(brick.channels()),
        Predictor::LABEL.with_thumbnail(brick.dims(), brick.extent[0] == 1).into(),
    );
    Plan::new(ValueMap { wide: map.wide || filter != Filter::CDF_5_3, ..map }, transforms)
}
