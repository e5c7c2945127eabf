//! What is shown, and from where.

use std::array::from_fn;

use super::look::Look;
use super::setting::{Setting, ZOOMS};
use super::subject::Subject;
use crate::geometry::vector::Vector;
use crate::stream::Reader;
use crate::volume::COARSEST_LEVEL;
use crate::{Error, Result};

#[derive(Clone)]
pub struct Scene {
    /// The volume, and any overlay.
    pub subjects: Vec<Subject>,
    /// For each of them.
    pub looks: Vec<Look>,
    /// The steps and the origin of the volume among the samples of the overlay.
    pub to_overlay: [Vector; 4],
    /// Where the three slices cross.
    pub cursor: Vector,
    /// The middle of the panes.
    pub focus: Vector,
    pub time: usize,
    /// Azimuth and elevation in degrees.
    pub orbit: [f32; 2],
    pub zoom: f32,
    pub rendering: u32,
    pub is_neurological: bool,
    pub has_labels: bool,
    pub shows_overlay: bool,
    pub pixels: [u32; 2],
    pub finest: u32,
}

impl Scene {
    pub fn new(volume: &Reader, overlay: Option<&Reader>, settings: &[Setting]) -> Result<Self> {
        let (mut channels, mut spacing, mut finest, mut is_labels) = (None, None, 0, None);
        for setting in settings {
            match setting {
                Setting::Channels(own) => channels = Some(&own[..]),
                Setting::Spacing(own) => spacing = Some(*own),
                Setting::Level(own) => finest = COARSEST_LEVEL.min(*own),
                Setting::IsOverlayLabels(own) => is_labels = Some(*own),
                _ => {}
            }
        }
        let subject = Subject::new(volume, spacing)?;
        #[cfg(feature = "io")]
        let subject = settings.iter().try_fold(subject, |subject, setting| match setting {
            &Setting::Feature(own) => subject.deriving(own, spacing),
            _ => Ok(subject),
        })?;
        let mut scene = Self {
            looks: vec![Look::new(&subject, channels)?],
            to_overlay: Default::default(),
            cursor: subject.size.map(|side| (side / 2) as f64),
            focus: subject.size.map(|side| (side - 1) as f64 / 2.0),
            subjects: vec![subject],
            time: 0,
            orbit: [30.0, 20.0],
            zoom: 1.0,
            rendering: 1,
            is_neurological: false,
            has_labels: true,
            shows_overlay: overlay.is_some(),
            pixels: [1024, 768],
            finest,
        };
        if let Some(reader) = overlay {
            let overlay = Subject::new(reader, None)?;
            // The overlay follows the volume wherever another spacing takes it.
            scene.to_overlay = Subject::new(volume, None)?.within(&overlay)?;
            scene.looks.push(Look::of_overlay(&overlay, is_labels)?);
            scene.subjects.push(overlay);
        }
        settings.iter().try_for_each(|own| scene.apply(own)).map(|()| scene)
    }

    pub fn volume(&self) -> &Subject {
        &self.subjects[0]
    }

    /// An overlay with fewer frames repeats them.
    pub fn frame_of(&self, subject: usize) -> usize {
        self.time % self.subjects[subject].frames
    }

    pub fn apply(&mut self, setting: &Setting) -> Result<()> {
        let (frames, size) = (self.volume().frames, self.volume().size);
        match (setting, self.looks.get_mut(1)) {
            (&Setting::Rendering(own), _) => self.rendering = own,
            (Setting::StoredWindow(ends), _) => {
                let [one, other] =
                    ends.map(|end| self.volume().real(self.time, size[2] / 2, end.into()) as f32);
                self.looks[0].change_windows(|_| [one.min(other), one.max(other)]);
            }
            (&Setting::RealWindow(own), _) => self.looks[0].change_windows(|_| own),
            (&Setting::Map(own), _) => self.looks[0].map = own,
            (&Setting::Orbit(own), _) => self.orbit = own,
            (&Setting::Zoom(own), _) => self.zoom_by(own / self.zoom),
            (&Setting::Time(step), _) if step >= frames => {
                let why =
                    format!("time step {step} is not one of the {frames}, which count from 0");
                return Err(Error::InvalidSetting(why));
            }
            (&Setting::Time(own), _) => self.time = own,
            (Setting::At(at), _)
                if (0..3).any(|own| !(0.0..size[2 - own] as f32).contains(&at[own])) =>
            {
                let why = format!("{at:?} is not within {:?}", [size[2], size[1], size[0]]);
                return Err(Error::InvalidSetting(why));
            }
            (Setting::At(at), _) => self.move_cursor(from_fn(|axis| at[2 - axis].into())),
            (&Setting::IsNeurological(own), _) => self.is_neurological = own,
            (&Setting::HasLabels(own), _) => self.has_labels = own,
            (&Setting::OverlayWindow(own), Some(look)) => look.change_windows(|_| own),
            (&Setting::OverlayMap(own), Some(look)) => look.map = own,
            (&Setting::Opacity(own), Some(look)) => look.opacity = own,
            _ => {}
        }
        Ok(())
    }

    /// To the nearest sample.
    pub fn move_cursor(&mut self, to: Vector) {
        self.cursor = self.clamped(to.map(f64::round));
    }

    pub fn clamped(&self, position: Vector) -> Vector {
        from_fn(|axis| position[axis].clamp(0.0, (self.volume().size[axis] - 1) as f64))
    }

    /// Zooming in keeps the cursor in its place, and zooming out leads back to the middle.
    pub fn zoom_by(&mut self, factor: f32) {
        let before = f64::from(self.zoom).max(1.0);
        self.zoom = (self.zoom * factor).clamp(*ZOOMS.start(), *ZOOMS.end());
        let after = f64::from(self.zoom).max(1.0);
        self.focus = from_fn(|axis| {
            let (middle, focus) = ((self.volume().size[axis] - 1) as f64 / 2.0, self.focus[axis]);
            match after < before {
                true => middle + (focus - middle) * (1.0 - 1.0 / after) / (1.0 - 1.0 / before),
                false => self.cursor[axis] + (focus - self.cursor[axis]) * before / after,
            }
        });
    }
}
