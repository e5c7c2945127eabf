//! How far decoded samples may be from the originals.

use crate::{Error, Result};

/// What compression must keep. In every mode NaN, infinities and fill values come back exactly,
/// and count neither in the value range nor in the error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Mode {
    /// Every bit.
    #[default]
    Lossless,
    /// No sample, as stored in its own type, moves further than this.
    MaxError(f64),
    /// [`Mode::MaxError`], as a share of the value range.
    MaxRelativeError(f64),
    /// At least this peak signal-to-noise ratio in dB, with the value range as the peak.
    Psnr(f64),
    /// The whole stream takes at most this many bits per sample.
    BitsPerSample(f64),
}

impl Mode {
    /// Whether this is [`Mode::Lossless`].
    pub fn is_lossless(self) -> bool {
        self == Self::Lossless
    }

    /// The name that the command line uses, such as `"max-error"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lossless => "lossless",
            Self::MaxError(_) => "max-error",
            Self::MaxRelativeError(_) => "max-relative-error",
            Self::Psnr(_) => "psnr",
            Self::BitsPerSample(_) => "bits-per-sample",
        }
    }

    /// The number that a lossy mode holds.
    pub fn setting(self) -> Option<f64> {
        match self {
            Self::Lossless => None,
            Self::MaxError(value)
            | Self::MaxRelativeError(value)
            | Self::Psnr(value)
            | Self::BitsPerSample(value) => Some(value),
        }
    }

    /// Refuses a setting that is negative or not finite, and a PSNR or size of zero.
    pub fn validate(self) -> Result<Self> {
        let may_be_zero = matches!(self, Self::MaxError(_) | Self::MaxRelativeError(_));
        match self.setting() {
            Some(value) if !(value.is_finite() && (value > 0.0 || may_be_zero && value == 0.0)) => {
                let (name, least) =
                    (self.name(), if may_be_zero { "0 or more" } else { "above 0" });
                Err(Error::InvalidSetting(format!(
                    "{name} is {value}, but must be a finite number, {least}"
                )))
            }
            _ => Ok(self),
        }
    }

    pub(crate) fn id(self) -> u8 {
        match self {
            Self::Lossless => 0,
            Self::MaxError(_) => 1,
            Self::MaxRelativeError(_) => 2,
            Self::Psnr(_) => 3,
            Self::BitsPerSample(_) => 4,
        }
    }

    pub(crate) fn lossy_from_id(id: u8) -> Option<fn(f64) -> Self> {
        let modes = [Self::MaxError, Self::MaxRelativeError, Self::Psnr, Self::BitsPerSample];
        modes.into_iter().find(|mode| mode(0.0).id() == id)
    }
}

/// `10^(-decibels / 20)` from square roots and products, which unlike `powf` are the same everywhere.
pub fn attenuation(decibels: f64) -> f64 {
    let (mut power, mut root) = ((decibels / 20.0).min(400.0), 0.1f64);
    let mut result = (0..power as u32).fold(1.0, |result, _| result / 10.0);
    for _ in 0..52 {
        (power, root) = (power.fract() * 2.0, root.sqrt());
        result *= if power >= 1.0 { root } else { 1.0 };
    }
    result
}
