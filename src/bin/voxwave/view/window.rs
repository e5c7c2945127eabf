//! The window, its mouse and its keys.

use std::sync::Arc;
use std::time::{Duration, Instant};

use voxwave::gpu::Gpu;
use voxwave::stream::{CacheStatus, Reader};
use voxwave::wgpu::{self, CurrentSurfaceTexture};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::{Key, NamedKey};
use winit::window::{Window, WindowId};

use super::View;
use super::options::Rendering;
use super::renderer::Renderer;
use super::scene::{PANE_AXES, Scene};
use crate::failure::{Failure, Outcome};
use crate::report;

const TIME_STEP: Duration = Duration::from_millis(100);

const POLL: Duration = Duration::from_millis(5);

pub fn show(options: &View, reader: &Reader, scene: Scene) -> Outcome {
    let no_display = |error| format!("cannot open a window ({error}); --screenshot needs none");
    let mut viewer = Viewer {
        options,
        reader,
        first_scene: scene.clone(),
        scene,
        screen: None,
        pointer: [0.0; 2],
        drag: None,
        next_step: None,
        failure: None,
    };
    EventLoop::new().map_err(no_display)?.run_app(&mut viewer)?;
    viewer.failure.map_or(Ok(()), Err)
}

struct Viewer<'a> {
    options: &'a View,
    reader: &'a Reader,
    scene: Scene,
    first_scene: Scene,
    screen: Option<Screen>,
    pointer: [f32; 2],
    /// The button, and the pane that it was pressed in.
    drag: Option<(MouseButton, usize)>,
    /// When the next time step is due, while they play.
    next_step: Option<Instant>,
    failure: Option<Failure>,
}

struct Screen {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    renderer: Renderer,
    status: CacheStatus,
}

impl Screen {
    fn open(events: &ActiveEventLoop, options: &View, reader: &Reader) -> Outcome<Self> {
        let [width, height] = options.size;
        let attributes =
            Window::default_attributes().with_inner_size(PhysicalSize::new(width, height));
        let window = Arc::new(events.create_window(attributes)?);
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle().with_env());
        let surface = instance.create_surface(window.clone())?;
        let wanted = wgpu::RequestAdapterOptions {
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&wanted))?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let mut configuration = (surface.get_default_config(&adapter, width, height))
            .ok_or("the GPU cannot draw to this window")?;
        // The shader gives display values, as a screenshot has them.
        configuration.format = configuration.format.remove_srgb_suffix();
        surface.configure(&device, &configuration);
        let renderer =
            Renderer::new(Gpu::from_wgpu(device, queue), reader, options, configuration.format)?;
        Ok(Self { window, surface, configuration, renderer, status: CacheStatus::default() })
    }

    fn draw(&mut self, scene: &Scene) {
        let (gpu, configuration) = (&self.renderer.gpu, &mut self.configuration);
        if [configuration.width, configuration.height] != scene.pixels {
            [configuration.width, configuration.height] = scene.pixels;
            self.surface.configure(gpu.device(), configuration);
        }
        match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                gpu.queue().submit([self.renderer.draw(&frame.texture).finish()]);
                gpu.queue().present(frame);
            }
            CurrentSurfaceTexture::Outdated => {
                self.surface.configure(gpu.device(), configuration);
                self.window.request_redraw();
            }
            _ => {}
        }
    }
}

impl Viewer<'_> {
    /// Returns whether data has arrived.
    fn update(&mut self, events: &ActiveEventLoop) -> bool {
        let Some(screen) = &mut self.screen else { return false };
        match screen.renderer.update(&self.scene) {
            Ok(status) => screen.status = status,
            Err(error @ (voxwave::Error::Gpu(_) | voxwave::Error::InvalidSetting(_))) => {
                self.failure = Some(error.into());
                events.exit();
            }
            // Coarser data stands in, and the other pages are still to come.
            Err(error) => {
                report::warn(&self.options.input, &error.to_string());
                screen.status.pending += 1;
            }
        }
        let Scene { cursor: [x, y, z], window: [low, high], time, frames, .. } = self.scene;
        let (name, pending) = (
            crate::report::printable(&self.options.input.to_string_lossy()),
            screen.status.pending,
        );
        screen.window.set_title(&format!(
            "{name} | z {z}, y {y}, x {x} | time {time} of {frames} | window {low:.4} to {high:.4} | {pending} pages to come"
        ));
        screen.status.arrived > 0
    }

    fn drag_to(&mut self, pointer: [f32; 2]) {
        let ([across, down], scene) =
            ([0, 1].map(|axis| pointer[axis] - self.pointer[axis]), &mut self.scene);
        self.pointer = pointer;
        match (self.drag, scene.pane_at(pointer)) {
            (Some((MouseButton::Left, 3)), _) => {
                scene.orbit = [
                    scene.orbit[0] + across / 2.0,
                    (scene.orbit[1] + down / 2.0).clamp(-90.0, 90.0),
                ];
            }
            (Some((MouseButton::Left, pressed)), (pane, at)) if pane == pressed => {
                scene.move_cursor(pane, at)
            }
            (Some((MouseButton::Right, _)), _) => {
                let [low, high] = scene.window;
                let middle = (low + high) / 2.0 - down / 300.0 * (high - low);
                let half = (high - low) / 2.0 * (across / 200.0).exp();
                if middle - half < middle + half && half.is_finite() {
                    scene.window = [middle - half, middle + half];
                }
            }
            _ => {}
        }
    }

    fn scroll(&mut self, notches: f32) {
        let scene = &mut self.scene;
        match PANE_AXES.get(scene.pane_at(self.pointer).0) {
            Some(&[_, _, axis]) if scene.size[axis] > 1 => {
                let slice = scene.cursor[axis] + notches.abs().ceil().copysign(notches);
                scene.cursor[axis] = slice.clamp(0.0, (scene.size[axis] - 1) as f32);
            }
            _ => scene.zoom_by(1.2f32.powf(notches)),
        }
    }

    fn press(&mut self, key: Key<&str>, events: &ActiveEventLoop) {
        let scene = &mut self.scene;
        match key {
            Key::Character("1") => scene.rendering = Rendering::Mip,
            Key::Character("2") => scene.rendering = Rendering::Transfer,
            Key::Character("3") => scene.rendering = Rendering::Iso,
            Key::Character("+" | "=") => scene.zoom_by(1.25),
            Key::Character("-") => scene.zoom_by(0.8),
            Key::Character("r") => {
                let pixels = scene.pixels;
                *scene = self.first_scene.clone();
                scene.pixels = pixels;
            }
            Key::Named(NamedKey::ArrowRight) => scene.time = (scene.time + 1) % scene.frames,
            Key::Named(NamedKey::ArrowLeft) => {
                scene.time = (scene.time + scene.frames - 1) % scene.frames
            }
            Key::Named(NamedKey::Space) => {
                self.next_step = self.next_step.xor(Some(Instant::now()))
            }
            Key::Character("q") | Key::Named(NamedKey::Escape) => events.exit(),
            _ => {}
        }
    }
}

impl ApplicationHandler for Viewer<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        match Screen::open(events, self.options, self.reader) {
            Ok(screen) => self.screen = Some(screen),
            Err(failure) => {
                self.failure = Some(failure);
                events.exit();
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::RedrawRequested => {
                self.update(events);
                return self.screen.iter_mut().for_each(|screen| screen.draw(&self.scene));
            }
            WindowEvent::Resized(size) => {
                self.scene.pixels = [size.width, size.height].map(|side| side.clamp(2, 8192))
            }
            WindowEvent::CursorMoved { position, .. } => {
                self.drag_to(position.into());
                if self.drag.is_none() {
                    return;
                }
            }
            WindowEvent::MouseInput { state, button, .. } => {
                self.drag =
                    state.is_pressed().then(|| (button, self.scene.pane_at(self.pointer).0));
                self.drag_to(self.pointer);
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, lines), .. } => {
                self.scroll(lines)
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                self.scroll(pixels.y as f32 / 40.0)
            }
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                self.press(event.logical_key.as_ref(), events)
            }
            _ => return,
        }
        self.screen.iter().for_each(|screen| screen.window.request_redraw());
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let is_loading = |screen: &Screen| screen.status.pending + screen.status.prefetching > 0;
        let is_complete = self.screen.as_ref().is_some_and(|screen| screen.status.pending == 0);
        let is_due = is_complete && self.next_step.is_some_and(|due| due <= Instant::now());
        if is_due {
            self.scene.time = (self.scene.time + 1) % self.scene.frames;
            self.next_step = Some(Instant::now() + TIME_STEP);
        }
        if is_due || (self.screen.as_ref().is_some_and(is_loading) && self.update(events)) {
            self.screen.iter().for_each(|screen| screen.window.request_redraw());
        }
        let is_busy = self.next_step.is_some() || self.screen.as_ref().is_some_and(is_loading);
        events.set_control_flow(if is_busy {
            ControlFlow::wait_duration(POLL)
        } else {
            ControlFlow::Wait
        });
    }

    fn exiting(&mut self, _: &ActiveEventLoop) {
        // The surface must go before the connection to the display does.
        self.screen = None;
    }
}
