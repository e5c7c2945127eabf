//! The viewer's options.

use std::path::PathBuf;

use clap::Args;
use voxwave::viewer::{CONTROLS, Setting};

use crate::options::parse_bytes;
use crate::source::Source;

/// Show three slices and a rendering of a volume, refined as its data arrives
#[derive(Args)]
#[command(after_help = format!("{CONTROLS}\n  q, escape    quit"))]
#[command(mut_arg("path", |own| own.help("A .vxw file, its http or https URL, or anything that compress reads")))]
pub struct View {
    #[command(flatten)]
    pub source: Source,
    /// Write the finished picture to this PNG file, and open no window
    #[arg(long, value_name = "OUT.png")]
    pub screenshot: Option<PathBuf>,
    /// Replace the screenshot if it exists
    #[arg(short, long, requires = "screenshot")]
    pub force: bool,
    /// Serve the viewer's web page and this file to this machine, and open no window
    #[arg(long, conflicts_with = "screenshot")]
    pub web: bool,
    /// The port on 127.0.0.1 [default: a free one]
    #[arg(long, value_name = "N", requires = "web")]
    pub port: Option<u16>,
    /// Labels or a second volume to draw over it
    #[arg(long, value_name = "FILE")]
    pub overlay: Option<PathBuf>,
    /// Show speed, divergence, vorticity, q or lambda2 of a velocity field, derived as its bricks are decoded
    #[arg(long, value_name = "NAME", conflicts_with_all = ["web", "channel"], value_parser = setting("feature"))]
    feature: Option<String>,
    /// Draw the lines that `trace` has written to a .npy file
    #[arg(long, value_name = "LINES.npy", conflicts_with = "web")]
    pub lines: Option<PathBuf>,
    /// mip, transfer or iso [default: transfer]
    #[arg(long, value_name = "KIND", value_parser = setting("render"))]
    render: Option<String>,
    /// The time step [default: 0]
    #[arg(long, value_name = "T", value_parser = setting("time"))]
    time: Option<String>,
    /// The stored values that are black and white; the surface lies halfway [default: from the data]
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, group = "values", value_parser = setting("window"))]
    window: Option<String>,
    /// The same in real units
    #[arg(long, value_name = "LOW,HIGH", allow_hyphen_values = true, group = "values", value_parser = setting("real-window"))]
    real_window: Option<String>,
    /// A window for CT: brain, stroke, subdural, soft-tissue, liver, mediastinum, angio, lung or bone
    #[arg(long, value_name = "NAME", group = "values", value_parser = setting("preset"))]
    preset: Option<String>,
    /// grey, inverse, hot, bone, viridis, diverging or rainbow
    #[arg(long, value_name = "NAME", alias = "colormap", value_parser = setting("colour-map"))]
    colour_map: Option<String>,
    /// One channel, or up to six to blend, such as 29,20,11 [default: colours and up to six channels]
    #[arg(long, value_name = "C", value_parser = setting("channel"))]
    channel: Option<String>,
    /// radiological, with the patient's right on the left, or neurological [default: radiological]
    #[arg(long, value_name = "NAME", value_parser = setting("convention"))]
    convention: Option<String>,
    /// The sample where the slices cross [default: the middle]
    #[arg(long, value_name = "Z,Y,X", value_parser = setting("at"))]
    at: Option<String>,
    /// The camera's azimuth and elevation in degrees [default: 30,20]
    #[arg(long, value_name = "AZ,EL", allow_hyphen_values = true, value_parser = setting("orbit"))]
    orbit: Option<String>,
    /// The magnification [default: 1]
    #[arg(long, value_name = "ZOOM", value_parser = setting("zoom"))]
    zoom: Option<String>,
    /// The distance between samples, in place of the file's
    #[arg(long, value_name = "Z,Y,X", value_parser = setting("spacing"))]
    spacing: Option<String>,
    /// The finest resolution level to fetch [default: 0]
    #[arg(long, value_name = "K", value_parser = setting("level"))]
    level: Option<String>,
    /// on, or off for a picture without text and crosshairs [default: on]
    #[arg(long, value_name = "SWITCH", value_parser = setting("labels"))]
    labels: Option<String>,
    /// labels or volume [default: from the data]
    #[arg(long, value_name = "KIND", requires = "overlay", value_parser = setting("overlay-kind"))]
    overlay_kind: Option<String>,
    /// From 0 to 1 [default: 0.5]
    #[arg(long, value_name = "SHARE", requires = "overlay", value_parser = setting("overlay-opacity"))]
    overlay_opacity: Option<String>,
    /// The overlay's real values that are clear and brightest
    #[arg(long, value_name = "LOW,HIGH", requires = "overlay", allow_hyphen_values = true, value_parser = setting("overlay-window"))]
    overlay_window: Option<String>,
    /// As --colour-map [default: hot]
    #[arg(long, value_name = "NAME", requires = "overlay", value_parser = setting("overlay-colour-map"))]
    overlay_colour_map: Option<String>,
    /// The picture's size in pixels
    #[arg(long, value_name = "WxH", default_value = "1024x768", value_parser = parse_size)]
    pub size: [u32; 2],
    /// The GPU memory for samples
    #[arg(long, value_name = "SIZE", default_value = "512MiB", value_parser = parse_bytes)]
    pub gpu_memory: u64,
}

impl View {
    /// The names and the texts of the flags that the web page knows too.
    pub fn given(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let all = [
            ("render", &self.render),
            ("time", &self.time),
            ("window", &self.window),
            ("real-window", &self.real_window),
            ("preset", &self.preset),
            ("colour-map", &self.colour_map),
            ("channel", &self.channel),
            ("convention", &self.convention),
            ("at", &self.at),
            ("orbit", &self.orbit),
            ("zoom", &self.zoom),
            ("spacing", &self.spacing),
            ("level", &self.level),
            ("labels", &self.labels),
            ("overlay-kind", &self.overlay_kind),
            ("overlay-opacity", &self.overlay_opacity),
            ("overlay-window", &self.overlay_window),
            ("overlay-colour-map", &self.overlay_colour_map),
        ];
        all.into_iter().filter_map(|(name, text)| Some((name, text.as_deref()?)))
    }

    pub fn settings(&self) -> Result<Vec<Setting>, String> {
        let feature = self.feature.as_deref().map(|text| ("feature", text));
        self.given().chain(feature).map(|(name, text)| Setting::parse(name, text)).collect()
    }
}

fn setting(name: &'static str) -> impl Fn(&str) -> Result<String, String> + Clone {
    move |text| Setting::parse(name, text).map(|_| text.into())
}

fn parse_size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse().ok().filter(|side| (16..=8192).contains(side));
    let size =
        text.split_once(['x', 'X', ',']).and_then(|(one, other)| Some([side(one)?, side(other)?]));
    size.ok_or_else(|| "not a size such as 1024x768, with sides from 16 to 8192".into())
}
