//! A viewer asks for samples, takes them when they come, and draws what it has. It never waits.

use super::controls::{Button, Controls};
use super::frame::Frame;
use super::holding::Holding;
use super::host_pages::HostPages;
use super::labels::{Label, labels};
use super::painter::Painter;
use super::probe::{Probe, Spot};
use super::renderer::Renderer;
use super::requests::Layer;
use super::scene::Scene;
use super::setting::{CONVENTIONS, RENDERINGS, Setting};
use crate::geometry::units::seconds;
use crate::geometry::vector::Vector;
use crate::gpu::Gpu;
use crate::stream::cache::atlas;
use crate::stream::cache::pages::Pyramid;
use crate::stream::cache::schedule::Load;
use crate::stream::{Fetched, Reader};
use crate::volume::{COARSEST_LEVEL, SampleBuffer, Window};
use crate::{Error, Result};

/// Films whose time step lies within these seconds play at their own speed, and others at ten frames a second.
const REAL_TIME: std::ops::Range<f64> = 0.01..0.5;

pub enum Surface<'a> {
    Gpu(&'a Gpu, wgpu::TextureFormat),
    /// Only slices, in the host's memory.
    Host,
}

enum Store {
    Gpu(Renderer),
    Host(Vec<HostPages>),
}

/// Samples that a viewer wants. Each job must [`land`](Viewer::land).
pub struct Job {
    /// 0 for the volume and 1 for the overlay.
    pub subject: usize,
    pub(crate) window: Window,
    /// With its layer. A job for the value that is shown has none.
    load: Option<(usize, Load)>,
}

pub enum Arrival {
    Samples(SampleBuffer),
    /// Only for a job that the viewer [can decode](Viewer::can_decode).
    Fetched(Fetched),
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Status {
    /// The pages and values of this time step that are still to come.
    pub pending: usize,
    pub prefetching: usize,
    /// The pages for which there is no room.
    pub refused: usize,
    /// Whether the picture is not the one that was last drawn.
    pub is_stale: bool,
    /// Whether this is the first, coarse picture. The next update asks for more.
    pub is_sketch: bool,
}

pub struct Viewer {
    pub(super) scene: Scene,
    controls: Controls,
    layers: Vec<Layer>,
    store: Store,
    probes: Vec<Probe>,
    frame: Frame,
    status: Status,
    has_sketch: bool,
    /// When the next time step is due, in seconds.
    due: f64,
}

impl Viewer {
    /// Reads a coarse level of each channel. Its pages take at most `memory`.
    pub fn new(
        volume: &Reader,
        overlay: Option<&Reader>,
        settings: &[Setting],
        surface: Surface<'_>,
        memory: u64,
    ) -> Result<Self> {
        let scene = Scene::new(volume, overlay, settings)?;
        let (frame, count) = (
            Frame::new(&scene, &[]),
            scene.looks.iter().map(|own| own.channels.len()).sum::<usize>(),
        );
        let (mut layers, mut holdings, mut pages) = (Vec::new(), Vec::new(), Vec::new());
        for (subject, look) in scene.looks.iter().enumerate() {
            let (shown, budget) = (&scene.subjects[subject], memory / count as u64);
            for channel in look.channels.iter().map(|own| own.index) {
                let schedule = if let Surface::Gpu(gpu, _) = surface {
                    let (holding, schedule) = Holding::new(gpu, shown, channel, budget)?;
                    holdings.push(holding);
                    schedule
                } else {
                    let (own, schedule) =
                        HostPages::new(Pyramid::new(&shown.reader, channel), budget);
                    pages.push(own);
                    Some(schedule)
                };
                layers.push(Layer { subject, schedule });
            }
        }
        let store = match surface {
            Surface::Gpu(gpu, format) => {
                Store::Gpu(gpu.guarded(|| Ok(Renderer::new(gpu, holdings, &frame, format)))?)
            }
            Surface::Host => Store::Host(pages),
        };
        let (controls, probes) =
            (Controls::new(&scene), scene.subjects.iter().map(|_| Probe::default()).collect());
        Ok(Self {
            scene,
            controls,
            layers,
            store,
            probes,
            frame,
            status: Status::default(),
            has_sketch: false,
            due: 0.0,
        })
    }

    #[cfg(target_family = "wasm")]
    pub(crate) fn reader(&self, subject: usize) -> &Reader {
        &self.scene.subjects[subject].reader
    }

    /// Finds what the picture lacks at the time `now`, in seconds, and returns the jobs that are new.
    pub fn update(&mut self, now: f64) -> Result<(Status, Vec<Job>)> {
        self.play(now);
        let (scene, mut jobs) = (&self.scene, Vec::new());
        let mut panes = Vec::from_iter(scene.panes().into_iter().map(|own| (own, [0; 2])));
        panes.retain(|own| own.0.through.is_some() || matches!(self.store, Store::Gpu(_)));
        let mut status = Status { is_stale: self.status.is_stale, ..Status::default() };
        for (index, layer) in self.layers.iter_mut().enumerate() {
            let step = scene.frame_of(layer.subject);
            status.is_stale |= match &mut self.store {
                Store::Gpu(renderer) => {
                    renderer.holdings[index].set_time(layer.schedule.as_mut(), step)?
                }
                Store::Host(_) => {
                    layer.schedule.as_mut().map_or(Ok(false), |own| own.set_time(step))?
                }
            };
            let coarsest =
                layer.schedule.as_ref().map_or(COARSEST_LEVEL, |own| own.pyramid.coarsest());
            // The first picture costs no read beyond the preview.
            let preview = scene.subjects[layer.subject].reader.preview_level();
            let finest = if self.has_sketch || layer.schedule.is_none() {
                0
            } else {
                preview.unwrap_or(coarsest)
            };
            for (pane, levels) in &mut panes {
                levels[layer.subject] = layer.level(scene, pane).max(finest).min(coarsest);
                if layer.subject == 0 || scene.shows_overlay {
                    layer.request(scene, pane, levels[layer.subject]);
                }
            }
            let Some(schedule) = &mut layer.schedule else { continue };
            schedule.review();
            while let Some(load) = schedule.next_load() {
                jobs.push(Job {
                    subject: layer.subject,
                    window: load.window.clone(),
                    load: Some((index, load)),
                });
            }
            let own = schedule.take_status();
            status.pending += own.pending;
            status.prefetching += own.prefetching;
            status.refused += own.refused;
            status.is_stale |= own.arrived > 0;
        }
        let frame = Frame::new(scene, &panes);
        status.is_stale |= frame != self.frame;
        if !self.has_sketch {
            self.has_sketch = status.pending == 0;
            (status.is_sketch, status.is_stale, status.pending) =
                (self.has_sketch, self.has_sketch, status.pending + 1);
        } else if scene.has_labels
            && (status.pending == 0 || self.controls.pointed(scene).is_some())
        {
            for (subject, spot) in self.spots().into_iter().enumerate() {
                let window = self.probes[subject].ask(&self.scene.subjects[subject], &spot);
                jobs.extend(window.map(|window| Job { subject, window, load: None }));
            }
        }
        status.pending += self.probes.iter().filter(|own| own.is_waiting()).count();
        (self.frame, self.status) = (frame, status);
        Ok((status, jobs))
    }

    /// No step is passed over while its pages are on their way.
    fn play(&mut self, now: f64) {
        if self.controls.is_playing && self.status.pending == 0 && now >= self.due {
            let volume = self.scene.volume();
            let axes = volume.geometry.axes(volume.reader.info());
            let step = axes.iter().rfind(|own| own.unit().and_then(seconds).is_some());
            let step = step.and_then(|own| Some(own.step()? * seconds(own.unit()?)?));
            let step = step.filter(|own| REAL_TIME.contains(own)).unwrap_or(0.1);
            self.due = step + if now < self.due + step { self.due } else { now };
            self.scene.time = (self.scene.time + 1) % volume.frames;
        }
    }

    /// Whether it can decode the job's bytes on its GPU.
    pub fn can_decode(&self, job: &Job) -> bool {
        job.load.is_some() && matches!(self.store, Store::Gpu(_))
    }

    /// An error concerns that job alone. Coarser pages stand in for it.
    pub fn land(&mut self, job: Job, arrival: Result<Arrival>) -> Result<()> {
        let samples = |arrival: Result<Arrival>| match arrival? {
            Arrival::Samples(samples) => Ok(samples),
            Arrival::Fetched(_) => {
                Err(Error::InvalidSetting("this job needs decoded samples".into()))
            }
        };
        let Some((layer, load)) = job.load else {
            let samples = samples(arrival);
            self.probes[job.subject].answer(samples.as_ref().ok());
            return samples.map(drop);
        };
        let schedule = self.layers[layer].schedule.as_mut().expect("only a schedule makes loads");
        match &mut self.store {
            Store::Host(pages) => pages[layer].land(schedule, &load, samples(arrival)),
            Store::Gpu(renderer) => {
                renderer.holdings[layer].atlas().expect("it has a schedule").land(
                    schedule,
                    &load,
                    |gpu, landing| match arrival? {
                        Arrival::Fetched(own) => self.scene.subjects[job.subject]
                            .decode_to_texture(gpu, &own, &job.window, landing),
                        Arrival::Samples(own) => {
                            let ([frames, depth, height, width, _], own) =
                                (job.window.extent(), own.as_slice());
                            let layout = wgpu::TexelCopyBufferLayout {
                                offset: 0,
                                bytes_per_row: Some((width * own.sample_type().size()) as u32),
                                rows_per_image: Some(height as u32),
                            };
                            let size = atlas::extent([frames * depth, height, width]);
                            gpu.queue().write_texture(
                                landing.as_image_copy(),
                                own.bytes(),
                                layout,
                                size,
                            );
                            Ok(())
                        }
                    },
                )
            }
        }
    }

    /// The picture of the last update, for a viewer on a GPU.
    pub fn draw(&mut self, target: &wgpu::Texture) -> Result<()> {
        self.status.is_stale = false;
        let Store::Gpu(renderer) = &self.store else {
            return Err(Error::InvalidSetting("the viewer has no GPU".into()));
        };
        renderer.gpu.guarded(|| {
            renderer.draw(&self.frame, target);
            Ok(())
        })
    }

    /// The same as RGBA, for one on the host.
    pub fn paint(&mut self) -> Result<Vec<u32>> {
        self.status.is_stale = false;
        let Store::Host(pages) = &self.store else {
            return Err(Error::InvalidSetting("the viewer has a GPU".into()));
        };
        let layers = pages
            .iter()
            .zip(&self.layers)
            .filter_map(|(pages, layer)| Some(pages.sampler(layer.schedule.as_ref()?)))
            .collect();
        Ok(Painter { frame: &self.frame, layers }.paint())
    }

    /// The sample whose value is shown: under the pointer, or else where the slices cross.
    fn position(&self) -> Vector {
        self.controls.pointed(&self.scene).unwrap_or(self.scene.cursor)
    }

    /// That sample in the volume, and in any overlay that reaches it.
    fn spots(&self) -> Vec<Spot> {
        let (scene, position) = (&self.scene, self.position());
        let spot = |(index, position): (usize, Vector)| {
            let look = scene.looks.get(index).filter(|_| index == 0 || scene.shows_overlay)?;
            let channels = Vec::from_iter(look.channels.iter().map(|own| own.index));
            Spot::new(
                &scene.subjects[index],
                scene.frame_of(index),
                position,
                scene.finest,
                &channels,
            )
        };
        [position, scene.in_overlay(position)].into_iter().enumerate().map_while(spot).collect()
    }

    pub fn labels(&self) -> Vec<Label> {
        let scene = &self.scene;
        let reading = |(index, spot): (usize, Spot)| {
            let pair = |channel: usize| {
                let stored = self.probes[index].stored(&spot, channel)?;
                Some([
                    stored,
                    scene.subjects[index].real(scene.frame_of(index), spot.slice(), stored),
                ])
            };
            scene.looks[index].channels.iter().map(|own| pair(own.index)).collect()
        };
        let readings = Vec::from_iter(self.spots().into_iter().enumerate().map(reading));
        let has_rendering = matches!(self.store, Store::Gpu(_));
        if scene.has_labels {
            labels(scene, has_rendering, self.position(), &readings)
        } else {
            Vec::new()
        }
    }

    /// Along each side of the picture.
    pub fn panes_across(&self) -> usize {
        if self.scene.is_flat() { 1 } else { 2 }
    }

    pub fn is_playing(&self) -> bool {
        self.controls.is_playing
    }

    /// The settings that a control may show, as [`Setting::parse`] reads them.
    pub fn settings(&self) -> Vec<(&'static str, String)> {
        let (scene, look) = (&self.scene, &self.scene.looks[0]);
        let mut all = vec![
            ("render", RENDERINGS[scene.rendering as usize].into()),
            ("colour-map", look.map.name().into()),
            ("convention", CONVENTIONS[usize::from(scene.is_neurological)].into()),
            ("time", scene.time.to_string()),
            (
                "channel",
                Vec::from_iter(look.channels.iter().map(|own| own.index.to_string())).join(","),
            ),
            ("real-window", look.window().map(|own| own.to_string()).join(",")),
            ("at", [2, 1, 0].map(|axis| scene.cursor[axis].to_string()).join(",")),
        ];
        all.extend(scene.looks.get(1).map(|own| ("overlay-opacity", own.opacity.to_string())));
        all
    }

    pub fn apply(&mut self, setting: &Setting) -> Result<()> {
        self.scene.apply(setting)
    }

    pub fn resize(&mut self, pixels: [u32; 2]) {
        self.scene.pixels = pixels.map(|side| side.clamp(2, 8192));
    }

    /// The pointer is at this pixel, or has left.
    pub fn point(&mut self, pixel: Option<[f64; 2]>) {
        self.controls.point(&mut self.scene, pixel);
    }

    /// This button is down, or none is.
    pub fn press(&mut self, button: Option<Button>) {
        self.controls.press(&mut self.scene, button);
    }

    pub fn scroll(&mut self, notches: f64, zooms: bool) {
        self.controls.scroll(&mut self.scene, notches, zooms);
    }

    pub fn scroll_pixels(&mut self, pixels: f64, zooms: bool) {
        self.scroll(Controls::notches_of(pixels), zooms);
    }

    pub fn zoom_by(&mut self, factor: f32) {
        self.scene.zoom_by(factor);
    }

    /// By its name in a browser. Returns whether it means anything.
    pub fn key(&mut self, key: &str) -> bool {
        self.controls.key(&mut self.scene, key)
    }
}
