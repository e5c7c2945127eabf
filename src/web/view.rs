//! The viewer, for the page.

use js_sys::Uint8ClampedArray;
use wasm_bindgen::prelude::*;

use super::device::Device;
use super::host::{Thrown, list, object};
use super::stream::Stream;
use super::windows::to_numbers;
use crate::stream::Reader;
use crate::stream::recent::Recent;
use crate::viewer::{Arrival, Button, CONTROLS, ColourMap, Job, PRESETS, Setting, Surface, Viewer};
use crate::volume::SampleBuffer;
use crate::{Error, Result};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// What a view is made from.
#[wasm_bindgen]
#[derive(Default)]
pub struct Plan {
    overlay: Option<Reader>,
    device: Option<Device>,
    settings: Vec<Setting>,
}

fn setting(name: &str, text: &str) -> Result<Setting> {
    Setting::parse(name, text)
        .map_err(|why| Error::InvalidSetting(format!("{name} {text:?}: {why}")))
}

#[wasm_bindgen]
impl Plan {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    pub fn overlay(&mut self, stream: &Stream) {
        self.overlay = Some(stream.reader.clone());
    }

    pub fn device(&mut self, device: &Device) {
        self.device = Some(Device { gpu: device.gpu.clone() });
    }

    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Thrown> {
        self.settings.push(setting(name, text)?);
        Ok(())
    }

    /// What the page's controls offer.
    pub fn choices() -> JsValue {
        let presets = list(PRESETS.map(|own| own.0));
        object(&[
            ("presets", presets),
            ("colourMaps", list(ColourMap::names())),
            ("help", CONTROLS.into()),
        ])
    }
}

#[wasm_bindgen]
pub struct View {
    viewer: Viewer,
    /// By their numbers, which are used again.
    jobs: Vec<Option<Job>>,
}

#[wasm_bindgen]
impl View {
    #[wasm_bindgen(constructor)]
    pub fn new(volume: &Stream, plan: &Plan, memory: f64) -> Result<Self, Thrown> {
        let surface =
            plan.device.as_ref().map_or(Surface::Host, |own| Surface::Gpu(&own.gpu, FORMAT));
        let viewer = Viewer::new(
            &volume.reader,
            plan.overlay.as_ref(),
            &plan.settings,
            surface,
            memory as u64,
        )?;
        Ok(Self { viewer, jobs: Vec::new() })
    }

    /// Gives an `Update` of web/src/page-scene.ts.
    pub fn update(&mut self, now: f64) -> Result<JsValue, Thrown> {
        let (status, jobs) = self.viewer.update(now)?;
        let jobs = list(jobs.into_iter().map(|job| {
            let number = self.jobs.iter().position(Option::is_none).unwrap_or(self.jobs.len());
            let described = object(&[
                ("number", number.into()),
                ("subject", job.subject.into()),
                ("window", list(to_numbers(&job.window))),
                ("suitsGpu", self.viewer.can_decode(&job).into()),
            ]);
            self.jobs.resize_with(self.jobs.len().max(number + 1), || None);
            self.jobs[number] = Some(job);
            described
        }));
        let label = |own: crate::viewer::Label| {
            let (role, text, anchor) = (own.role.into(), own.text.into(), list(own.anchor));
            object(&[
                ("role", role),
                ("text", text),
                ("pane", own.pane.into()),
                ("anchor", anchor),
                ("bar", own.bar.into()),
            ])
        };
        let settings = Vec::from_iter(
            self.viewer.settings().into_iter().map(|(name, text)| (name, text.into())),
        );
        Ok(object(&[
            ("jobs", jobs),
            ("pending", status.pending.into()),
            ("refused", status.refused.into()),
            ("isStale", status.is_stale.into()),
            ("isSketch", status.is_sketch.into()),
            ("isPlaying", self.viewer.is_playing().into()),
            ("panesAcross", self.viewer.panes_across().into()),
            ("labels", list(self.viewer.labels().into_iter().map(label))),
            ("settings", object(&settings)),
        ]))
    }

    /// The job stays if its bytes are not there, or are damaged.
    #[wasm_bindgen(js_name = landFetched)]
    pub fn land_fetched(&mut self, number: usize) -> Result<(), Thrown> {
        let Some(job) = &self.jobs[number] else { return Ok(()) };
        let fetched =
            self.viewer.reader(job.subject).fetch_window(job.window.clone(), &Recent::default())?;
        Ok(self.land(number, Ok(Arrival::Fetched(fetched)))?)
    }

    #[wasm_bindgen(js_name = landSamples)]
    pub fn land_samples(
        &mut self,
        number: usize,
        bytes: &js_sys::Uint8Array,
    ) -> Result<(), Thrown> {
        let Some(job) = &self.jobs[number] else { return Ok(()) };
        let (kind, mut samples) =
            (self.viewer.reader(job.subject).info().sample_type(), SampleBuffer::default());
        bytes.copy_to(samples.resize(kind, job.window.extent().iter().product()));
        Ok(self.land(number, Ok(Arrival::Samples(samples)))?)
    }

    /// The script reports why.
    pub fn abandon(&mut self, number: usize) {
        let _ = self.land(number, Err(Error::Cancelled));
    }

    pub fn draw(
        &mut self,
        device: &Device,
        texture: JsValue,
        width: usize,
        height: usize,
    ) -> Result<(), Thrown> {
        Ok(self.viewer.draw(&device.wrap(texture, [1, height, width], FORMAT))?)
    }

    pub fn paint(&mut self) -> Result<Uint8ClampedArray, Thrown> {
        Ok(bytemuck::cast_slice::<u32, u8>(&self.viewer.paint()?).into())
    }

    pub fn set(&mut self, name: &str, text: &str) -> Result<(), Thrown> {
        Ok(self.viewer.apply(&setting(name, text)?)?)
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        self.viewer.resize([width, height]);
    }

    pub fn point(&mut self, x: Option<f64>, y: Option<f64>) {
        self.viewer.point(x.zip(y).map(Into::into));
    }

    /// By its number in a browser, or none.
    pub fn press(&mut self, button: Option<usize>) {
        self.viewer.press(
            button.and_then(|own| [Button::Left, Button::Middle, Button::Right].get(own).copied()),
        );
    }

    pub fn scroll(&mut self, pixels: f64, zooms: bool) {
        self.viewer.scroll_pixels(pixels, zooms);
    }

    pub fn zoom(&mut self, factor: f32) {
        self.viewer.zoom_by(factor);
    }

    pub fn key(&mut self, key: &str) -> bool {
        self.viewer.key(key)
    }
}

impl View {
    fn land(&mut self, number: usize, arrival: Result<Arrival>) -> Result<()> {
        self.jobs[number].take().map_or(Ok(()), |job| self.viewer.land(job, arrival))
    }
}
