//! The viewer. It uses only what the library exports.

mod renderer;
mod scene;
mod screenshot;
mod window;

use std::path::PathBuf;

use clap::Args;
use scene::{Rendering, Scene};
use voxwave::stream::Reader;

use crate::failure::{Context, Outcome};
use crate::input;
use crate::options::parse_bytes;

/// Show three slices and a rendering of a .vxw file, refined as its data arrives
#[derive(Args)]
#[command(after_help = window::CONTROLS)]
pub struct View {
    /// A .vxw file, or its http or https URL
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Write the finished picture to this PNG file, and open no window
    #[arg(long, value_name = "OUT.png")]
    screenshot: Option<PathBuf>,
    /// Replace the screenshot if it exists
    #[arg(short, long, requires = "screenshot")]
    force: bool,
    /// How the volume is rendered
    #[arg(long, value_enum, default_value = "transfer")]
    render: Rendering,
    /// The stored values that are black and white; the surface lies halfway [default: from the data]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, value_parser = parse_window)]
    window: Option<[f32; 2]>,
    /// The camera's azimuth and elevation in degrees
    #[arg(long, value_name = "AZ,EL", default_value = "30,20", allow_hyphen_values = true, value_parser = parse_pair)]
    orbit: [f32; 2],
    /// The magnification
    #[arg(long, default_value_t = 1.0)]
    zoom: f32,
    /// The distance between samples, in place of the file's
    #[arg(long, value_name = "Z,Y,X", value_parser = parse_spacing)]
    spacing: Option<[f64; 3]>,
    /// The time step
    #[arg(long, value_name = "T", default_value_t = 0)]
    time: usize,
    /// The channel
    #[arg(long, value_name = "C", default_value_t = 0)]
    channel: usize,
    /// The finest resolution level to fetch
    #[arg(long, value_name = "K", default_value_t = 0)]
    level: u32,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = parse_size)]
    size: [u32; 2],
    /// The GPU memory for samples
    #[arg(long, value_name = "SIZE", default_value = "512MiB", value_parser = parse_bytes)]
    gpu_memory: u64,
}

impl View {
    pub fn run(self) -> Outcome {
        if !scene::ZOOMS.contains(&self.zoom) {
            return Err(format!("--zoom must lie in {:?}", scene::ZOOMS).into());
        }
        let reader = Reader::new(input::open(&self.input)?).reading(&self.input)?;
        let scene = Scene::new(&reader, &self).reading(&self.input)?;
        match &self.screenshot {
            Some(path) => screenshot::save(&self, &reader, &scene, path),
            None => window::show(&self, &reader, scene),
        }
    }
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
