//! A viewer on a GPU, with its labels.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use voxwave::Decoder;
use voxwave::gpu::Gpu;
use voxwave::viewer::{self, Label, Lines, Loader, Status, Surface, Viewer};
use voxwave::wgpu::util::{BufferInitDescriptor, DeviceExt, TextureDataOrder};
use voxwave::wgpu::{self, BindingResource, TextureFormat, TextureUsages};

use super::View;
use super::lettering::Lettering;
use super::streams::Stream;
use crate::failure::{Context, Outcome};
use crate::source::read_any;

pub const FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;

pub struct Display {
    pub gpu: Gpu,
    pub viewer: Viewer,
    pub status: Status,
    loader: Loader,
    start: Instant,
    /// Without labels, which change with every move of the pointer.
    picture: Option<wgpu::Texture>,
    labels: Vec<Label>,
    lines: Option<Lines>,
    pipeline: wgpu::RenderPipeline,
    /// The first error of the device, at which wgpu would otherwise panic.
    failure: Arc<OnceLock<String>>,
}

pub fn texture(
    [width, height]: [u32; 2],
    format: TextureFormat,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

impl Display {
    pub fn new(
        gpu: Gpu,
        (volume, overlay): &(Stream, Option<Stream>),
        options: &View,
        format: TextureFormat,
    ) -> Outcome<Self> {
        let failure = Arc::new(OnceLock::new());
        let noted = failure.clone();
        gpu.device().on_uncaptured_error(Arc::new(move |error| drop(noted.set(error.to_string()))));
        let (overlay, surface) =
            (overlay.as_ref().map(|own| &own.reader), Surface::Gpu(&gpu, FORMAT));
        let viewer =
            Viewer::new(&volume.reader, overlay, &options.settings()?, surface, options.gpu_memory);
        let mut viewer = viewer.reading(&options.source.path)?;
        viewer.resize(options.size);
        let lines = options.lines.as_deref().map(|path| {
            let lines = read_any(path, None, &Decoder::new())?;
            Lines::new(&viewer, &options.settings()?, lines.samples(), &gpu, FORMAT).reading(path)
        });
        let lines = lines.transpose()?;
        Ok(Self {
            pipeline: viewer::pipeline(
                &gpu,
                include_str!("../../../../wgsl/view/lettering.wgsl"),
                format.into(),
            ),
            gpu,
            viewer,
            status: Status::default(),
            loader: Loader::default(),
            start: Instant::now(),
            picture: None,
            labels: Vec::new(),
            lines,
            failure,
        })
    }

    pub fn check(&self) -> voxwave::Result<()> {
        self.failure.get().map_or(Ok(()), |why| Err(voxwave::Error::Gpu(why.clone())))
    }

    /// Takes a step towards the finished picture, and returns whether there is anything new to draw.
    pub fn update(&mut self) -> voxwave::Result<bool> {
        self.check()?;
        self.status = self.loader.update(&mut self.viewer, self.start.elapsed().as_secs_f64())?;
        Ok(self.status.is_stale || self.labels != self.viewer.labels())
    }

    /// `is_dense` asks for large letters.
    pub fn draw(&mut self, target: &wgpu::Texture, is_dense: bool) -> voxwave::Result<()> {
        let (device, pixels) = (self.gpu.device(), [target.width(), target.height()]);
        let kept = self.picture.take().filter(|own| own.size() == target.size());
        let is_stale = std::mem::take(&mut self.status.is_stale) || kept.is_none();
        let usage = TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING;
        let picture = self
            .picture
            .insert(kept.unwrap_or_else(|| device.create_texture(&texture(pixels, FORMAT, usage))));
        if is_stale {
            self.viewer.draw(picture)?;
            self.lines.iter().try_for_each(|lines| lines.draw(&self.viewer, picture))?;
        }
        self.labels = self.viewer.labels();
        let Lettering { sheet, places } =
            Lettering::new(&self.labels, pixels, self.viewer.panes_across(), is_dense);
        let sides = [sheet.ncols(), sheet.nrows()].map(|side| side as u32);
        let sheet = device.create_texture_with_data(
            self.gpu.queue(),
            &texture(sides, TextureFormat::R8Unorm, TextureUsages::TEXTURE_BINDING),
            TextureDataOrder::default(),
            sheet.as_slice().unwrap_or_default(),
        );
        let (contents, usage) = (bytemuck::cast_slice(&places), wgpu::BufferUsages::UNIFORM);
        let places =
            device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage });
        let views = [picture, &sheet].map(|own| own.create_view(&Default::default()));
        let resources =
            views.iter().map(BindingResource::TextureView).chain([places.as_entire_binding()]);
        viewer::cover(
            &self.gpu,
            &self.pipeline,
            &viewer::bindings(&self.gpu, &self.pipeline, resources.collect()),
            target,
        );
        self.check()
    }
}
