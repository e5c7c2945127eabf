//! The flags that decide the bytes, and how a stream's mode is shown.

use clap::Args;
use serde_json::Value;
use voxwave::io::Geometry;
use voxwave::{ChannelTransform, CodeBlock, Coder, Effort, Encoder, Info, Mode, SpatialTransform};

pub const LOSSY_PALETTE: &str = "the samples are palette indices, whose colours lossy coding would scramble; compress them losslessly";

#[derive(Args)]
pub struct Coding {
    /// The coder: ans, bcwt, rlh or ebcot; or vq, which needs --bits-per-sample
    #[arg(long, value_name = "NAME", default_value_t)]
    coder: Coder,
    /// The transform along z, y and x: auto, 5/3, 9/7, db2, db3, db4, or in lossy modes dct
    #[arg(long, value_name = "NAME", default_value_t)]
    transform: SpatialTransform,
    /// The transform across channels in lossy modes: auto, klt or none
    #[arg(long, value_name = "NAME", default_value_t)]
    channels: ChannelTransform,
    /// The size of ebcot's code-blocks [default: 16x16x16 for volumes, 64x64 for images]
    #[arg(long, value_name = "SIZE")]
    code_block: Option<CodeBlock>,
    /// 1 is the fastest, and 4 the smallest; with 4, a coarse level reads the whole file
    #[arg(long, value_name = "LEVEL", default_value = "2")]
    effort: Effort,
    /// The most frames of a series that are coded, and so decoded, together; 1 codes each alone [default: up to 16]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=16))]
    frames_together: Option<u8>,
    /// 1 writes a larger file, which the first release reads [default: 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=2))]
    format_version: Option<u16>,
    #[command(flatten)]
    loss: Loss,
    /// A value that marks missing data: it comes back exactly, and is outside the value range
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    fill_value: Option<f64>,
}

#[derive(Args)]
#[group(multiple = false)]
struct Loss {
    /// Lossy: no stored value moves further than E; for netCDF, HDF5, Zarr and FITS, no value after scaling
    #[arg(long, value_name = "E", allow_hyphen_values = true, value_parser = mode(Mode::MaxError))]
    max_error: Option<Mode>,
    /// Lossy: no stored value moves further than R times the value range
    #[arg(long, value_name = "R", allow_hyphen_values = true, value_parser = mode(Mode::MaxRelativeError))]
    max_relative_error: Option<Mode>,
    /// Lossy: reach this PSNR, with the value range as the peak
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = mode(Mode::Psnr))]
    psnr: Option<Mode>,
    /// Lossy: the whole file takes at most B bits per sample
    #[arg(long, value_name = "B", allow_hyphen_values = true, value_parser = mode(Mode::BitsPerSample))]
    bits_per_sample: Option<Mode>,
}

fn mode(make: fn(f64) -> Mode) -> impl Fn(&str) -> Result<Mode, String> + Clone {
    move |text| {
        let value = text.trim().parse().map_err(|_| "not a number, such as 0.01 or 1e-4")?;
        make(value).validate().map_err(|error| error.to_string())
    }
}

impl Coding {
    /// Whether the volume is coded several times, and so has to be in memory.
    pub fn needs_search(&self) -> bool {
        self.loss.psnr.or(self.loss.bits_per_sample).is_some()
    }

    pub fn mode(&self) -> Mode {
        let Loss { max_error, max_relative_error, psnr, bits_per_sample } = self.loss;
        max_error.or(max_relative_error).or(psnr).or(bits_per_sample).unwrap_or_default()
    }

    /// Whether any flag is set that only a .vxw file can follow.
    pub fn has_stream_flags(&self) -> bool {
        self.coder != Coder::default()
            || self.transform != SpatialTransform::default()
            || self.channels != ChannelTransform::default()
            || self.effort != Effort::default()
            || self.code_block.is_some()
            || self.frames_together.is_some()
            || self.fill_value.is_some()
            || self.format_version.is_some()
    }

    pub fn is_version_1(&self) -> bool {
        self.format_version == Some(1)
    }

    /// Adds what the user should know about the mode for such an image.
    pub fn noting(&self, geometry: &Geometry, mut notes: Vec<String>) -> Vec<String> {
        let note = "its values are labels or flags, and so are kept exactly";
        notes
            .extend((geometry.is_categorical() && !self.mode().is_lossless()).then(|| note.into()));
        notes
    }

    pub fn apply(&self, encoder: Encoder) -> Encoder {
        let encoder = self.code_block.into_iter().fold(
            encoder
                .coder(self.coder)
                .transform(self.transform)
                .channel_transform(self.channels)
                .effort(self.effort)
                .mode(self.mode()),
            Encoder::code_block,
        );
        let encoder = self
            .frames_together
            .map(usize::from)
            .into_iter()
            .fold(encoder, Encoder::frames_together);
        let encoder = self.format_version.into_iter().fold(encoder, Encoder::format_version);
        self.fill_value.into_iter().fold(encoder, Encoder::fill_value)
    }
}

/// The bound in real values, for a stream whose bound was given in those.
fn max_real_error(info: &Info) -> Option<f64> {
    Some(info.max_error()? * Geometry::from_info(info).ok()?.real_step()?)
}

pub fn mode_text(info: &Info) -> String {
    match (info.mode(), info.max_error()) {
        (Mode::MaxError(bound), _) if max_real_error(info).is_some() => {
            let real = max_real_error(info).unwrap_or(bound) as f32;
            format!("lossy, maximum error {real:?}, which is {bound:?} in stored values")
        }
        (Mode::MaxError(bound), _) => format!("lossy, maximum error {bound:?}"),
        (Mode::MaxRelativeError(share), Some(bound)) => {
            format!("lossy, maximum error {bound:?} ({share:?} of the value range)")
        }
        (Mode::Psnr(decibels), _) => format!("lossy, PSNR at least {decibels} dB"),
        (Mode::BitsPerSample(bits), _) => {
            let reached = info.reached_psnr().zip(info.reached_max_error());
            let reached = reached.map(|(psnr, most)| {
                format!("; PSNR {psnr:.2} dB, largest error {:?}", most as f32)
            });
            format!("lossy, at most {bits} bits per sample{}", reached.unwrap_or_default())
        }
        (other, _) => other.name().into(),
    }
}

/// Adds the keys that describe the mode to a JSON object.
pub fn with_mode_keys(mut object: Value, info: &Info) -> Value {
    object["mode"] = info.mode().name().into();
    object["mode_setting"] = info.mode().setting().into();
    object["max_error"] = info.max_error().into();
    object["reached_psnr"] = info.reached_psnr().into();
    object["reached_max_error"] = info.reached_max_error().into();
    object["max_real_error"] = max_real_error(info).into();
    object
}
