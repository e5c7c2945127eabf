//! What the command's flags, the page's address and its controls can set, by one set of names.

use std::ops::RangeInclusive;

use super::colours::{CHANNEL_COLOURS, ColourMap};

pub const ZOOMS: RangeInclusive<f32> = 0.25..=4096.0;

/// Windows for CT, each with its width and its level in Hounsfield units.
pub const PRESETS: [(&str, [f32; 2]); 9] = [
    ("brain", [80.0, 40.0]),
    ("stroke", [40.0, 40.0]),
    ("subdural", [200.0, 75.0]),
    ("soft-tissue", [400.0, 50.0]),
    ("liver", [150.0, 60.0]),
    ("mediastinum", [350.0, 50.0]),
    ("angio", [600.0, 300.0]),
    ("lung", [1500.0, -600.0]),
    ("bone", [1800.0, 400.0]),
];

/// In the order of the shader's numbers.
pub const RENDERINGS: [&str; 3] = ["mip", "transfer", "iso"];
pub const CONVENTIONS: [&str; 2] = ["radiological", "neurological"];

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Rendering(u32),
    StoredWindow([f32; 2]),
    RealWindow([f32; 2]),
    Map(ColourMap),
    Orbit([f32; 2]),
    Zoom(f32),
    Time(usize),
    /// Where the slices cross, along z, y and x.
    At([f32; 3]),
    IsNeurological(bool),
    HasLabels(bool),
    OverlayWindow([f32; 2]),
    OverlayMap(ColourMap),
    Opacity(f32),
    // The rest count only when a viewer is made.
    Channels(Vec<usize>),
    Spacing([f64; 3]),
    Level(u32),
    IsOverlayLabels(bool),
    #[cfg(feature = "io")]
    Feature(crate::analysis::flow::Feature),
}

impl Setting {
    /// The error says what the text is not.
    pub fn parse(name: &str, text: &str) -> Result<Self, String> {
        let map = || choice(text, &ColourMap::names()).map(ColourMap::numbered);
        Ok(match name {
            "render" => Self::Rendering(choice(text, &RENDERINGS)? as u32),
            "window" => Self::StoredWindow(window(text)?),
            "real-window" => Self::RealWindow(window(text)?),
            "preset" => Self::preset(choice(text, &PRESETS.map(|own| own.0))?),
            "colour-map" => Self::Map(map()?),
            "orbit" => Self::Orbit(pair(text)?),
            "zoom" => Self::Zoom(within(text, ZOOMS)?),
            "time" => Self::Time(whole(text)?),
            "at" => Self::At(
                numbers(text).ok_or("not three numbers such as 20,128,128")?.map(|own| own as f32),
            ),
            "convention" => Self::IsNeurological(choice(text, &CONVENTIONS)? == 1),
            "labels" => Self::HasLabels(choice(text, &["off", "on"])? == 1),
            "overlay-window" => Self::OverlayWindow(window(text)?),
            "overlay-colour-map" => Self::OverlayMap(map()?),
            "overlay-opacity" => Self::Opacity(within(text, 0.0..=1.0)?),
            "overlay-kind" => Self::IsOverlayLabels(choice(text, &["volume", "labels"])? == 1),
            "channel" => match text.split(',').map(whole).collect::<Result<Vec<_>, _>>()? {
                all if all.len() <= CHANNEL_COLOURS.len() => Self::Channels(all),
                _ => return Err(format!("more than {} channels", CHANNEL_COLOURS.len())),
            },
            "spacing" => Self::Spacing(
                numbers(text)
                    .filter(|steps| steps.iter().all(|step| (1e-15..1e15).contains(step)))
                    .ok_or("not three positive numbers such as 2.5,1,1")?,
            ),
            "level" => Self::Level(whole(text)?.try_into().unwrap_or(u32::MAX)),
            #[cfg(feature = "io")]
            "feature" => {
                let all = crate::analysis::flow::Feature::ALL;
                Self::Feature(all[choice(text, &Vec::from_iter(all.iter().map(|own| own.name())))?])
            }
            _ => return Err("not a setting of the viewer".into()),
        })
    }

    pub(super) fn preset(index: usize) -> Self {
        let [width, level] = PRESETS[index].1;
        Self::RealWindow([level - width / 2.0, level + width / 2.0])
    }
}

fn choice(text: &str, names: &[&str]) -> Result<usize, String> {
    names
        .iter()
        .position(|&own| own == text)
        .ok_or_else(|| format!("not one of {}", names.join(", ")))
}

fn whole(text: &str) -> Result<usize, String> {
    text.trim().parse().map_err(|_| "not a whole number from 0 on".into())
}

fn numbers<const COUNT: usize>(text: &str) -> Option<[f64; COUNT]> {
    let number =
        |text: &str| text.trim().parse().ok().filter(|&own: &f64| (own as f32).is_finite());
    text.split(',').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn within(text: &str, range: RangeInclusive<f32>) -> Result<f32, String> {
    let number = numbers(text).map(|[own]| own as f32).filter(|own| range.contains(own));
    number.ok_or_else(|| format!("not a number from {} to {}", range.start(), range.end()))
}

fn pair(text: &str) -> Result<[f32; 2], String> {
    Ok(numbers(text).ok_or("not two numbers with a comma between them")?.map(|own| own as f32))
}

fn window(text: &str) -> Result<[f32; 2], String> {
    Some(pair(text)?).filter(|[low, high]| low < high).ok_or_else(|| "LOW is not below HIGH".into())
}
