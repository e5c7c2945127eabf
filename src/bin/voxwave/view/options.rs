//! The viewer's options and controls.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::options::parse_bytes;

pub const CONTROLS: &str = "\
Controls:
  left drag    move the slices, or orbit the volume
  right drag   window (across) and level (up and down)
  wheel        step through a slice, or zoom over the volume
  + -          zoom
  1 2 3        maximum intensity, transfer function, iso-surface
  left right   time step; space plays
  r            reset
  q, escape    quit";

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Rendering {
    /// The maximum intensity along each ray
    Mip,
    /// Colour and opacity that rise through the window
    Transfer,
    /// The surface at the middle of the window
    Iso,
}

/// Show three slices and a rendering of a .vxw file, refined as its data arrives
#[derive(Args)]
#[command(after_help = CONTROLS)]
pub struct View {
    /// A .vxw file, or its http or https URL
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// Write the finished picture to this PNG file, and open no window
    #[arg(long, value_name = "OUT.png")]
    pub screenshot: Option<PathBuf>,
    /// Replace the screenshot if it exists
    #[arg(short, long, requires = "screenshot")]
    pub force: bool,
    /// How the volume is rendered
    #[arg(long, value_enum, default_value = "transfer")]
    pub render: Rendering,
    /// The stored values that are black and white; the surface lies halfway [default: from the data]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = parse_window)]
    pub window: Option<[f32; 2]>,
    /// The camera's azimuth and elevation in degrees
    #[arg(long, value_name = "AZ,EL", default_value = "30,20", allow_hyphen_values = true, value_parser = parse_pair)]
    pub orbit: [f32; 2],
    /// The magnification
    #[arg(long, default_value_t = 1.0)]
    pub zoom: f32,
    /// The distance between samples, in place of the file's
    #[arg(long, value_name = "Z,Y,X", value_parser = parse_spacing)]
    pub spacing: Option<[f64; 3]>,
    /// The time step
    #[arg(long, value_name = "T", default_value_t = 0)]
    pub time: usize,
    /// The channel
    #[arg(long, value_name = "C", default_value_t = 0)]
    pub channel: usize,
    /// The finest resolution level to fetch
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub level: u32,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = parse_size)]
    pub size: [u32; 2],
    /// The GPU memory for samples
    #[arg(long, value_name = "SIZE", default_value = "512MiB", value_parser = parse_bytes)]
    pub gpu_memory: u64,
}

fn parse_pair(text: &str) -> Result<[f32; 2], String> {
    let number = |text: &str| text.trim().parse().ok().filter(|number: &f32| number.is_finite());
    let pair = text.split_once(',').and_then(|(one, other)| Some([number(one)?, number(other)?]));
    pair.ok_or_else(|| "not two numbers with a comma between them".into())
}

fn parse_window(text: &str) -> Result<[f32; 2], String> {
    Some(parse_pair(text)?)
        .filter(|[low, high]| low < high)
        .ok_or_else(|| "LOW is not below HIGH".into())
}

fn parse_spacing(text: &str) -> Result<[f64; 3], String> {
    let step = |text: &str| text.trim().parse().ok().filter(|step| (1e-15..1e15).contains(step));
    let steps: Option<Vec<f64>> = text.split(',').map(step).collect();
    steps
        .and_then(|steps| steps.try_into().ok())
        .ok_or_else(|| "not three positive numbers such as 2.5,1,1".into())
}

fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (16..=8192).contains(side));
    let size =
        text.split_once(['x', 'X', ',']).and_then(|(one, other)| Some([side(one)?, side(other)?]));
    size.ok_or_else(|| "not a size such as 1024x768, with sides from 16 to 8192".into())
}
