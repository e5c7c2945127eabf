//! Imaris files, which have a padded dataset for each time point, channel and level.

use std::sync::Arc;

use rust_hdf5::H5Dataset;
use serde_json::json;

use super::blocks::Blocks;
use super::listing::Listing;
use crate::io::annotations::{Attributes, Companion, Dimension, Kind, Value, Values, Variable};
use crate::io::formats::catalogue::Described;
use crate::io::tiles::{Budget, Chunked, Chunks, check_claim};
use crate::volume::SampleBuffer;
use crate::{Error, Result};

const IMAGE: &str = "DataSetInfo/Image";

/// The finest level, as (time, channel, z, y, x).
pub struct Imaris {
    pub variable: Variable,
    volumes: Vec<Arc<H5Dataset>>,
    groups: Vec<(String, Attributes)>,
}

fn volume(time: usize, channel: usize) -> String {
    format!("DataSet/ResolutionLevel 0/TimePoint {time}/Channel {channel}")
}

/// Numbers are text, which may be followed by a unit.
fn number(attributes: Option<&Attributes>, name: &str) -> Option<f64> {
    let written = attributes?.text(name).split_whitespace().next().and_then(|own| own.parse().ok());
    written.or(attributes?.real(name)).filter(|own: &f64| own.is_finite())
}

impl Imaris {
    pub fn find(listing: &Listing) -> Result<Option<Self>> {
        let item = |time, channel| listing.item(&format!("{}/Data", volume(time, channel)));
        let Some(first) =
            item(0, 0).map(|own| &own.entry.variable).filter(|own| own.dimensions.len() == 3)
        else {
            return Ok(None);
        };
        let (times, channels) = (
            (0..).map_while(|time| item(time, 0)).count(),
            (0..).map_while(|own| item(0, own)).count(),
        );
        let dataset = |number: usize| {
            let own = item(number / channels, number % channels).filter(|own| {
                own.entry.variable.kind == first.kind && own.entry.variable.shape() == first.shape()
            });
            let why = || {
                Error::damaged(format!(
                    "{} is missing, or unlike the first",
                    volume(number / channels, number % channels)
                ))
            };
            own.and_then(|own| Some(own.dataset.as_ref()?.1.clone())).ok_or_else(why)
        };
        let side = |(name, stored): (&str, usize)| {
            let given = number(listing.group(&volume(0, 0)), &format!("ImageSize{name}"))
                .or(number(listing.group(IMAGE), name));
            Dimension::new(
                &name.to_lowercase(),
                given.map_or(stored, |own| (own as usize).clamp(1, stored.max(1))),
            )
        };
        let lists = [Dimension::new("time", times), Dimension::new("channel", channels)];
        let dimensions = lists
            .into_iter()
            .chain(["Z", "Y", "X"].into_iter().zip(first.shape()).map(side))
            .collect();
        Ok(Some(Self {
            variable: Variable { dimensions, ..Variable::plain("image", &[], first.kind.clone()) },
            volumes: (0..times * channels).map(dataset).collect::<Result<_>>()?,
            groups: listing
                .groups
                .iter()
                .filter(|own| own.0.starts_with("DataSetInfo"))
                .cloned()
                .collect(),
        }))
    }

    pub fn samples(&self, stored_bytes: u64, budget: &Budget) -> Result<Chunked> {
        let (shape, kind) = (self.variable.shape(), &self.variable.kind);
        let each = self
            .volumes
            .iter()
            .map(|own| Blocks::new(own, &shape[2..], kind, stored_bytes, budget));
        let volumes = each.collect::<Result<Vec<_>>>()?;
        let (block, item_bytes) = ([&[1, 1], &*volumes[0].block].concat(), volumes[0].item_bytes);
        if volumes.iter().any(|own| own.block != block[2..]) {
            return Err(Error::Unsupported("Imaris volumes whose chunks differ".into()));
        }
        check_claim([&shape, &block], item_bytes, stored_bytes, &budget.limits)?;
        Ok(Chunked::new(
            Volumes { volumes, channels: shape[1] },
            [&shape, &block],
            item_bytes,
            budget,
        ))
    }

    fn group(&self, path: &str) -> Option<&Attributes> {
        self.groups.iter().find(|own| own.0 == path).map(|own| &own.1)
    }

    pub fn describe(&self, described: &mut Described) -> Result<()> {
        let (annotations, dimensions, image) =
            (&mut described.annotations, &self.variable.dimensions, self.group(IMAGE));
        let unit = image.map(|own| own.text("Unit")).filter(|own| !own.is_empty()).unwrap_or("um");
        for (axis, dimension) in dimensions[2..].iter().rev().enumerate() {
            // They are the outer faces of the volume.
            if let [Some(low), Some(high)] =
                ["ExtMin", "ExtMax"].map(|end| number(image, &format!("{end}{axis}")))
            {
                let step = (high - low) / dimension.length as f64;
                annotations.companions.push(Companion::of_line(
                    dimension,
                    [low + step / 2.0, step],
                    unit,
                ));
            }
        }
        let stamp = |time: usize| {
            Some(self.group("DataSetInfo/TimeInfo")?.text(&format!("TimePoint{}", time + 1)))
        };
        let times: Option<Vec<_>> =
            (0..dimensions[0].length).map(|time| seconds(stamp(time)?)).collect();
        if let Some(times) = times.filter(|times| times.len() > 1) {
            let passed =
                Vec::from_iter(times.iter().map(|own| (1e3 * (own - times[0])).round() / 1e3));
            annotations.companions.push(Companion::of_positions(&dimensions[0], &passed, "s"));
        }
        let channels: Option<Vec<_>> = (0..dimensions[1].length)
            .map(|own| self.group(&format!("DataSetInfo/Channel {own}")))
            .collect();
        let mut root = Attributes::default();
        if let Some(channels) = channels {
            let names = channels.iter().map(|own| own.text("Name").into()).collect();
            annotations.companions.push(Companion::along(
                &dimensions[1],
                Kind::Strings,
                Values::Strings(names),
            ));
            let shown: Option<Vec<_>> = channels.into_iter().map(rendering).collect();
            shown.into_iter().for_each(|shown| {
                root.set("omero", Value::Json(json!({"channels": shown}).to_string()))
            });
        }
        annotations.groups =
            [(String::new(), root)].into_iter().chain(self.groups.iter().cloned()).collect();
        described.measure()?;
        if described.geometry.steps.len() == 2 && dimensions[2].length == 1 {
            // One position has no step.
            let depth = ["ExtMin2", "ExtMax2"].map(|name| number(image, name).unwrap_or(0.0));
            described.axes[2].step =
                Some((depth[1] - depth[0]).abs()).filter(|step| step.is_normal());
            described.geometry.take_spacing(&described.axes);
        }
        Ok(())
    }
}

/// How a channel is shown, as OME-Zarr says it.
fn rendering(channel: &Attributes) -> Option<serde_json::Value> {
    let numbers = |name| {
        channel
            .text(name)
            .split_whitespace()
            .map(|own| own.parse().ok())
            .collect::<Option<Vec<f64>>>()
    };
    let (colour, [start, end]) = (
        <[f64; 3]>::try_from(numbers("Color")?).ok()?,
        <[f64; 2]>::try_from(numbers("ColorRange")?).ok()?,
    );
    let colour =
        String::from_iter(colour.map(|own| format!("{:02X}", (255.0 * own).round() as u8)));
    Some(
        json!({"label": channel.text("Name"), "color": colour, "window": {"start": start, "end": end, "min": start, "max": end}}),
    )
}

/// Those of a time such as `2024-03-01 12:30:05.250`, from some fixed day on.
fn seconds(stamp: &str) -> Option<f64> {
    let parts: Option<Vec<f64>> =
        stamp.split(['-', ' ', ':', 'T']).map(|own| own.parse().ok()).collect();
    let [year, month, day, hour, minute, second] = parts?.try_into().ok()?;
    // With the year beginning in March, a leap day is its last.
    let (year, month): (f64, f64) =
        if month < 3.0 { (year - 1.0, month + 9.0) } else { (year, month - 3.0) };
    let leap_days = (year / 4.0).floor() - (year / 100.0).floor() + (year / 400.0).floor();
    let days = 365.0 * year + leap_days + (30.6 * month + 0.5).floor() + day;
    Some(((days * 24.0 + hour) * 60.0 + minute) * 60.0 + second)
}

struct Volumes {
    volumes: Vec<Blocks>,
    channels: usize,
}

impl Chunks for Volumes {
    fn are_costly(&self) -> bool {
        self.volumes[0].are_costly()
    }

    fn read(&self, position: &[usize], out: &mut SampleBuffer) -> Result<Vec<usize>> {
        let strides =
            self.volumes[position[0] * self.channels + position[1]].read(&position[2..], out)?;
        Ok([vec![0, 0], strides].concat())
    }
}
