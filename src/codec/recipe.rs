//! The settings that decide the bytes.

use super::value_rules::ValueRules;
use crate::base::Version;
use crate::format::container::Attachment;
use crate::volume::Layout;
use crate::{
    Axis, ChannelTransform, CodeBlock, Coder, Effort, Error, Mode, Result, SampleType,
    SpatialTransform,
};

#[derive(Clone, Debug, Default)]
pub struct Recipe {
    /// The latest, unless it is given.
    pub version: Option<u16>,
    pub coder: Coder,
    pub code_block: Option<CodeBlock>,
    pub effort: Effort,
    pub transform: SpatialTransform,
    pub channels: ChannelTransform,
    pub mode: Mode,
    pub frames_together: Option<usize>,
    pub fill_value: Option<f64>,
    /// The value that pads the data, and the other end of a range of them.
    pub padding: Option<[f64; 2]>,
    pub rules: ValueRules,
    pub has_channels: Option<bool>,
    pub naming: Option<Naming>,
    pub attachments: Vec<Attachment>,
}

#[derive(Clone, Debug)]
pub struct Naming {
    pub axes: Vec<Axis>,
    /// If not, they are passed over for an array that they do not suit.
    pub is_binding: bool,
}

impl Recipe {
    pub fn version(&self) -> Result<Version> {
        match self.version {
            Some(1) => Ok(Version::V1),
            Some(2) | None => Ok(Version::V2),
            Some(other) => {
                Err(Error::InvalidSetting(format!("format version {other} is not 1 or 2")))
            }
        }
    }

    pub fn is_version_1(&self) -> bool {
        self.version == Some(1)
    }

    /// The most that share a brick, unless the samples decide.
    pub fn frames_together(&self) -> Option<usize> {
        if self.is_version_1() { Some(1) } else { self.frames_together }
    }

    pub fn layout(&self, shape: &[usize], sample_type: SampleType) -> Result<Layout> {
        if let Some(Naming { axes, is_binding }) = &self.naming {
            let named = Layout::of_axes(shape, axes, sample_type);
            if named.is_ok() || *is_binding {
                return named;
            }
        }
        let has_channels = self.has_channels.unwrap_or_else(|| Layout::suggests_channels(shape));
        Layout::new(shape, has_channels, sample_type)
    }

    /// `stored` is the mode that the samples' meaning leaves.
    pub fn check_suits(&self, layout: &Layout, stored: Mode) -> Result<()> {
        let Self { coder, transform, channels, mode, .. } = *self;
        let is_klt = channels == ChannelTransform::Klt;
        let why = match coder {
            Coder::Vq if !matches!(mode, Mode::BitsPerSample(_)) => {
                format!(
                    "the vq coder has a fixed rate and can promise no bound, so it needs bits-per-sample, not {}",
                    mode.name()
                )
            }
            Coder::Vq if stored != mode => {
                "the vq coder would change values that are labels or flags".into()
            }
            Coder::Vq if transform != SpatialTransform::Auto || is_klt => {
                "the vq coder takes no transform".into()
            }
            _ if mode.is_lossless() && transform == SpatialTransform::Dct => {
                "the DCT needs a lossy mode".into()
            }
            _ if mode.is_lossless() && is_klt => "the KLT needs a lossy mode".into(),
            _ if is_klt && layout.extent()[4] == 1 => {
                format!("the KLT needs several channels, but {:?} has one", layout.shape())
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidSetting(why))
    }

    pub fn is_lossy(&self) -> bool {
        !self.mode.is_lossless() && !self.rules.are_labels
    }

    /// Whether the source has more ways to say that a sample is no data than the padding.
    pub fn has_marks(&self) -> bool {
        self.is_lossy() && self.rules.set_any_apart()
    }

    /// Unless the mode or the caller's own fill value leaves no use for it.
    pub fn padding(&self, kind: SampleType) -> Option<[f64; 2]> {
        let are_samples = |ends: &[f64; 2]| {
            ends.iter().all(|&end| kind.holds(end) || kind.is_float() && (end as f32).is_finite())
        };
        self.padding
            .filter(|ends| self.fill_value.is_none() && self.is_lossy() && are_samples(ends))
    }
}
