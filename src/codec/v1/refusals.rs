//! What format version 1 cannot hold.

use crate::codec::recipe::Recipe;
use crate::transform::layers::Survey;
use crate::volume::Layout;
use crate::{ChannelTransform, Coder, Effort, Error, Mode, Result, SampleType, SpatialTransform};

pub fn cannot_hold(what: &str) -> Error {
    Error::InvalidSetting(format!("format version 1 cannot hold {what}"))
}

pub fn not_on_a_gpu() -> Error {
    Error::InvalidSetting("format version 1 is written on the CPU, and not by a GPU".into())
}

pub fn check_settings(recipe: &Recipe, layout: &Layout) -> Result<()> {
    let Recipe { coder, transform, mode, .. } = *recipe;
    let (own_wavelet, kind) = match mode.is_lossless() {
        true => (SpatialTransform::Cdf53, "lossless"),
        false => (SpatialTransform::Cdf97, "lossy"),
    };
    let what = if layout.sample_type() == SampleType::F16 {
        "half floats; widen them to f32".into()
    } else if coder == Coder::Vq {
        "the vq coder".into()
    } else if ![SpatialTransform::Auto, own_wavelet].contains(&transform) {
        format!("a {kind} file with the transform {transform}")
    } else if recipe.channels == ChannelTransform::Klt {
        "the KLT".into()
    } else if recipe.effort == Effort::Archive {
        "effort 4".into()
    } else if recipe.frames_together.is_some_and(|count| count > 1) {
        "frames that are coded together".into()
    } else if layout.list_axes() > 0 && layout.spatial_axes() < 3 {
        "axes such as time that stand in the place of z or y; name them z and y".into()
    } else {
        return Ok(());
    };
    Err(cannot_hold(&what))
}

/// It has no fence, so lossy samples may leave the range of their originals. That must not turn them into no data.
pub fn check_data(recipe: &Recipe, data: &Survey, kind: SampleType) -> Result<()> {
    let [low, high] = data.extremes(kind);
    let reach = match recipe.rules.stored_mode(recipe.mode, kind) {
        Mode::Lossless => return Ok(()),
        Mode::MaxError(bound) => bound,
        Mode::MaxRelativeError(share) => share * (high - low),
        _ => high - low,
    };
    let is_within = |value: &f64| (low - reach..=high + reach).contains(value);
    let padding = recipe.padding.into_iter().flatten();
    let mut fills = (data.skipped.map(|key| kind.real(key)).into_iter())
        .chain(padding.chain(recipe.rules.missing.iter().copied()));
    if let Some(fill) = fills.find(is_within) {
        return Err(cannot_hold(&format!("lossy samples so near the fill value {fill}")));
    }
    match recipe.rules.valid {
        Some([least, most]) if low - reach < least || high + reach > most => {
            Err(cannot_hold("lossy samples so near the ends of their valid range"))
        }
        _ => Ok(()),
    }
}
