//! How the values of a volume become colours.

use super::colours::{CHANNEL_COLOURS, Colour, ColourMap};
use super::subject::Subject;
use crate::base::sort::sort_by_key;
use crate::geometry::Meaning;
use crate::{Axis, Error, Result, SampleType};

/// Has the numbers of wgsl/view/tone.wgsl.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// One channel through a colour map.
    Mapped,
    /// The sum of channels, each in its colour.
    Blended,
    /// The size of complex numbers through a colour map.
    Magnitude,
    Palette,
    Labels,
}

#[derive(Clone)]
pub struct Channel {
    pub index: usize,
    /// The real values that are darkest and brightest.
    pub window: [f32; 2],
    pub colour: Colour,
    /// Chroma has its neutral in the middle of its window, which therefore stays.
    pub is_chroma: bool,
}

#[derive(Clone)]
pub struct Look {
    pub style: Style,
    pub channels: Vec<Channel>,
    /// The one channel of a blend that is shown, by its place among them.
    pub solo: Option<usize>,
    pub map: ColourMap,
    pub opacity: f32,
    /// Whether the bottom of the window is brightest and most opaque.
    pub is_reversed: bool,
}

impl Look {
    /// Of the `chosen` channels, or else of those that the file suggests.
    pub fn new(subject: &Subject, chosen: Option<&[usize]>) -> Result<Self> {
        let (info, meaning) = (subject.reader.info(), subject.geometry.meaning);
        let count = subject.extent()[4];
        if let Some(index) = chosen.into_iter().flatten().find(|&&own| own >= count) {
            let why = format!(
                "channel {index} is not one of the {count}: --channel must be below {count}"
            );
            return Err(Error::InvalidSetting(why));
        }
        let is_named = |name: &str| info.axes().last().is_some_and(|last| last.name() == name);
        let is_luma = count == 3 && matches!(meaning, Meaning::Ybr | Meaning::VideoYbr);
        let is_colour = chosen.is_none() && count >= 3 && (is_luma || is_named(Axis::COLOUR));
        let (style, indices) = match chosen {
            Some(&[one]) => (Style::Mapped, vec![one]),
            Some(some) => (Style::Blended, some.to_vec()),
            None if count == 2 && meaning == Meaning::Complex => (Style::Magnitude, vec![0, 1]),
            None if is_colour => (Style::Blended, vec![0, 1, 2]),
            None if is_named(Axis::CHANNEL) && (2..=CHANNEL_COLOURS.len()).contains(&count) => {
                (Style::Blended, (0..count).collect())
            }
            None if subject.geometry.lookup.as_ref().is_some_and(|own| own.columns == 3) => {
                (Style::Palette, vec![0])
            }
            None => (Style::Mapped, vec![0]),
        };
        let mut surveys =
            indices.iter().map(|&own| subject.survey(own)).collect::<Result<Vec<_>>>()?;
        if let (Style::Magnitude, [real, imaginary]) = (style, &mut surveys[..]) {
            real.iter_mut().zip(imaginary).for_each(|(real, other)| *real = real.hypot(*other));
        }
        // Colours keep their balance, and bytes their brightness too.
        let shared = is_colour.then(|| match info.sample_type() {
            SampleType::U8 => [0.0, 255.0],
            _ => [0.0, usual_values(surveys.concat())[1].max(f32::MIN_POSITIVE)],
        });
        // More than three would add up to white wherever a cell is.
        let share = (3.0 / indices.len() as f32).min(1.0);
        let channel = |((index, survey), colour): (_, Colour)| {
            let colour = colour.map(|part| part * share);
            let window = shared.unwrap_or_else(|| usual_values(survey));
            Channel { index, window, colour, is_chroma: false }
        };
        let mut channels =
            Vec::from_iter(indices.into_iter().zip(surveys).zip(CHANNEL_COLOURS).map(channel));
        if is_colour && is_luma {
            let colours = [[1.0; 3], [0.0, -0.344_136, 1.772], [1.402, -0.714_136, 0.0]];
            for (own, colour) in channels.iter_mut().zip(colours) {
                (own.colour, own.is_chroma) = (colour, own.index > 0);
                own.window = match (meaning == Meaning::VideoYbr, own.is_chroma) {
                    (true, false) => [16.0, 235.0],
                    (true, true) => [16.0, 240.0],
                    (false, false) => [0.0, 255.0],
                    (false, true) => [0.5, 255.5],
                };
            }
        }
        let map = if meaning == Meaning::Inverted { ColourMap::INVERSE } else { ColourMap::GREY };
        let own = Self { style, channels, solo: None, map, opacity: 1.0, is_reversed: false };
        #[cfg(feature = "io")]
        let own =
            subject.derived.iter().fold(own, |own, derived| own.showing_vortices(derived.feature));
        Ok(own)
    }

    /// They are where Q is above 0, and where λ2 is below.
    #[cfg(feature = "io")]
    fn showing_vortices(mut self, feature: crate::analysis::flow::Feature) -> Self {
        use crate::analysis::flow::Feature::{Lambda2, Q};
        self.is_reversed = feature == Lambda2;
        self.change_windows(|[low, high]| match feature {
            Q => [0.0, high],
            Lambda2 => [low, 0.0],
            _ => [low, high],
        });
        self
    }

    /// Of the first channel, as labels if it seems to have some.
    pub fn of_overlay(subject: &Subject, is_labels: Option<bool>) -> Result<Self> {
        let is_labels = is_labels.map_or_else(|| subject.survey(0).map(are_labels), Ok)?;
        let style = if is_labels { Style::Labels } else { Style::Mapped };
        Ok(Self { style, map: ColourMap::HOT, opacity: 0.5, ..Self::new(subject, Some(&[0]))? })
    }

    /// That of the channel that is shown, or of the first of several.
    pub fn window(&self) -> [f32; 2] {
        self.channels[self.solo.unwrap_or(0)].window
    }

    /// Of the channels that are shown. A change that leaves no window is passed over.
    pub fn change_windows(&mut self, change: impl Fn([f32; 2]) -> [f32; 2]) {
        for (place, own) in self.channels.iter_mut().enumerate() {
            let [low, high] = change(own.window);
            let is_shown = self.solo.is_none_or(|solo| solo == place);
            if is_shown && !own.is_chroma && low < high && (high - low).is_finite() {
                own.window = [low, high];
            }
        }
    }

    /// From the blend through each of its channels, and back.
    pub fn next_solo(&mut self) {
        let next = self.solo.map_or(0, |own| own + 1);
        self.solo = (self.style == Style::Blended && next < self.channels.len()).then_some(next);
    }
}

fn sort(values: &mut [f32]) {
    sort_by_key(values, |own| own.to_bits() as i32 ^ (own.to_bits() as i32 >> 31 & i32::MAX));
}

/// The span of most of them. The lowest, often padding, does not count.
fn usual_values(mut values: Vec<f32>) -> [f32; 2] {
    sort(&mut values);
    let lowest = values.first().copied().unwrap_or(0.0);
    values.retain(|&value| value > lowest);
    let share =
        |thousandths| values.get(values.len() * thousandths / 1000).copied().unwrap_or(lowest);
    match [share(20), share(995)] {
        [low, high] if low < high => [low, high],
        [_, high] if lowest < high => [lowest, high],
        _ => [lowest - lowest.abs().max(1.0), lowest + lowest.abs().max(1.0)],
    }
}

/// Whether they are whole numbers from 0 on, of which there are few, or that mostly repeat.
fn are_labels(mut values: Vec<f32>) -> bool {
    const FEW: usize = 32;
    values.retain(|&own| own != 0.0);
    let are_whole = values.iter().all(|&own| own > 0.0 && own.fract() == 0.0);
    let do_repeat =
        5 * values.windows(2).filter(|two| two[0] == two[1]).count() >= 2 * values.len();
    sort(&mut values);
    values.dedup();
    are_whole && (do_repeat || values.len() <= FEW)
}
