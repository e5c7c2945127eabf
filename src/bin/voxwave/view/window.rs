//! The window, on Wayland, X11, Windows or macOS.

use std::sync::Arc;
use std::time::Duration;

use voxwave::gpu::Gpu;
use voxwave::viewer::Button;
use voxwave::wgpu::{self, CurrentSurfaceTexture};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::keyboard::{Key, ModifiersState, NamedKey};
use winit::window::{Window, WindowId};

use super::View;
use super::display::Display;
use super::streams::Stream;
use crate::failure::{Failure, Outcome};
use crate::report;

const POLL: Duration = Duration::from_millis(5);

pub fn show(options: &View) -> Outcome {
    let no_display = |error| {
        format!("cannot open a window ({error}); --screenshot needs none, and nor does --web")
    };
    let mut application =
        Application { options, streams: options.streams()?, screen: None, failure: None };
    EventLoop::new().map_err(no_display)?.run_app(&mut application)?;
    application.failure.map_or(Ok(()), Err)
}

struct Application<'a> {
    options: &'a View,
    streams: (Stream, Option<Stream>),
    screen: Option<Screen>,
    failure: Option<Failure>,
}

struct Screen {
    window: Arc<Window>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    display: Display,
    modifiers: ModifiersState,
    title: String,
}

impl Screen {
    fn open(
        events: &ActiveEventLoop,
        options: &View,
        streams: &(Stream, Option<Stream>),
    ) -> Outcome<Self> {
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
        let display =
            Display::new(Gpu::from_wgpu(device, queue), streams, options, configuration.format)?;
        let (modifiers, title) = Default::default();
        Ok(Self { window, surface, configuration, display, modifiers, title })
    }

    fn resize(&mut self, size: PhysicalSize<u32>) {
        let pixels = [size.width, size.height].map(|side| side.clamp(2, 8192));
        [self.configuration.width, self.configuration.height] = pixels;
        self.surface.configure(self.display.gpu.device(), &self.configuration);
        self.display.viewer.resize(pixels);
    }

    fn draw(&mut self) -> voxwave::Result<()> {
        match self.surface.get_current_texture() {
            CurrentSurfaceTexture::Success(frame) | CurrentSurfaceTexture::Suboptimal(frame) => {
                self.display.draw(&frame.texture, self.window.scale_factor() >= 1.5)?;
                self.window.pre_present_notify();
                self.display.gpu.queue().present(frame);
            }
            CurrentSurfaceTexture::Outdated => {
                self.resize(self.window.inner_size());
                self.window.request_redraw();
            }
            _ => {}
        }
        Ok(())
    }

    fn name(&mut self, options: &View) {
        let (viewer, name) =
            (&self.display.viewer, report::printable(&options.source.path.to_string_lossy()));
        let shown = viewer.settings().into_iter().filter(|own| ["at", "time"].contains(&own.0));
        let shown = String::from_iter(shown.map(|(name, text)| format!("{name} {text} | ")));
        let title = format!("{name} | {shown}{} pages to come", self.display.status.pending);
        if title != self.title {
            self.window.set_title(&title);
            self.title = title;
        }
    }

    /// Returns whether to go on.
    fn take(&mut self, event: WindowEvent) -> bool {
        let (viewer, zooms) = (&mut self.display.viewer, self.modifiers.control_key());
        match event {
            WindowEvent::CloseRequested => return false,
            WindowEvent::Resized(size) => self.resize(size),
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::CursorMoved { position, .. } => viewer.point(Some(position.into())),
            WindowEvent::CursorLeft { .. } => viewer.point(None),
            WindowEvent::MouseInput { state, button, .. } => viewer.press(match button {
                _ if !state.is_pressed() => None,
                MouseButton::Left if !self.modifiers.shift_key() => Some(Button::Left),
                MouseButton::Right => Some(Button::Right),
                _ => Some(Button::Middle),
            }),
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, lines), .. } => {
                viewer.scroll(lines.into(), zooms)
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(pixels), .. } => {
                viewer.scroll_pixels(pixels.y / self.window.scale_factor(), zooms)
            }
            WindowEvent::PinchGesture { delta, .. } if delta.is_finite() => {
                viewer.zoom_by(delta.exp() as f32)
            }
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() => {
                match event.logical_key.as_ref() {
                    Key::Character("q") | Key::Named(NamedKey::Escape) => return false,
                    Key::Character(key) => viewer.key(key),
                    Key::Named(NamedKey::Space) => viewer.key(" "),
                    Key::Named(key) => viewer.key(&format!("{key:?}")),
                    _ => false,
                };
            }
            _ => {}
        }
        true
    }
}

impl Application<'_> {
    /// Coarser data stands in for a brick that cannot be read.
    fn step(
        &mut self,
        events: &ActiveEventLoop,
        work: impl FnOnce(&mut Screen) -> voxwave::Result<()>,
    ) {
        let Some(screen) = &mut self.screen else { return };
        match work(screen) {
            Ok(()) => screen.name(self.options),
            Err(error @ (voxwave::Error::Gpu(_) | voxwave::Error::InvalidSetting(_))) => {
                self.failure = Some(error.into());
                events.exit();
            }
            Err(error) => {
                report::warn(&self.options.source.path, &error.to_string());
                screen.display.status.pending += 1;
            }
        }
    }
}

impl ApplicationHandler for Application<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        match Screen::open(events, self.options, &self.streams) {
            Ok(screen) => self.screen = Some(screen),
            Err(failure) => {
                self.failure = Some(failure);
                events.exit();
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        if event == WindowEvent::RedrawRequested {
            self.step(events, |screen| screen.display.update().map(drop));
            self.step(events, Screen::draw);
        } else if self.screen.as_mut().is_some_and(|screen| !screen.take(event)) {
            events.exit();
        }
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        self.step(events, |screen| {
            screen.display.update().map(|is_new| {
                if is_new {
                    screen.window.request_redraw()
                }
            })
        });
        let is_busy = self.screen.as_ref().is_some_and(|Screen { display, .. }| {
            display.viewer.is_playing() || display.status.pending + display.status.prefetching > 0
        });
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
