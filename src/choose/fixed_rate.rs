//! Plans a brick of one channel for vector quantization.

use super::conversion::{Fixed, Precision, Scale};
use super::numbers::Numbers;
use super::probe::Probe;
use super::{Goal, Layers};
use crate::Effort;
use crate::coder::Rate;
use crate::coder::vq::mask_bytes;
use crate::format::Plan;
use crate::primitive::BitWriter;
use crate::transform::Transform;
use crate::transform::layers::Converter;
use crate::transform::plain::Plain;
use crate::transform::prepare::ValueMap;
use crate::volume::Patch;

/// A brick's plans, the lengths of its chunks, and what the file spends on it beyond an empty one.
const FRAMING_BYTES: usize = 24;
/// No brick can use as many, and their bits fit any `usize`.
const MOST_BYTES: usize = 1 << 26;

/// With no plan, where the samples have no fixed point. The brick is then stored.
pub async fn layers(probe: &Probe<'_>, goal: &Goal) -> Layers {
    let (kind, brick, data) =
        (probe.sample_type, &probe.brick, probe.extremes(None, goal.data).await);
    let [low, high] = data.extremes(kind);
    // The numbers then span from 2^11 to 2^12.
    let range = if high > low { high - low } else { high.abs().max(1.0) / 4.0 };
    let scale = Scale::new(probe, data, Precision::Step(range / 4.0)).await;
    let conversion = scale.as_ref().and_then(Fixed::new).map(|own| own.in_units().conversion);
    let plain = || Plan::new(ValueMap::identity(false), vec![Transform::Plain(Plain)]);
    let span = [goal.data.low, goal.data.high];
    let Some(conversion) = conversion else {
        return Layers { converter: None, plans: Vec::new(), span };
    };
    let (mut fields, mut plans) = (BitWriter::default(), vec![plain()]);
    conversion.write(&mut fields);
    let mut spent = fields.finish().len() + FRAMING_BYTES;
    if conversion.has_mask() {
        let [_, height, width] = brick.dims();
        let mask = Numbers::layer(probe, &conversion, 1, data)
            .patches(vec![Patch::rows(0, brick.dims(), [height * width, width])])
            .await;
        spent += mask_bytes(bytemuck::cast_slice(mask.as_slice().bytes()));
        plans.push(plain());
    }
    let bytes = ((goal.fixed_bits * brick.samples() as f64 / 8.0) as usize).saturating_sub(spent);
    let most_index_bits = match goal.effort {
        Effort::Fast => 8,
        Effort::Normal => 10,
        _ => 12,
    };
    plans[0].rate = Some(Rate { bytes: bytes.min(MOST_BYTES), most_index_bits });
    Layers { converter: Some(Converter { rounding: None, conversion }), plans, span }
}
