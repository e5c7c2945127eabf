//! Draws a scene from a brick cache.

use std::sync::{Arc, OnceLock};

use voxwave::gpu::Gpu;
use voxwave::stream::{BrickCache, CacheStatus, Reader};
use voxwave::wgpu;

use super::View;
use super::scene::{Scene, Uniforms};

pub struct Renderer {
    pub gpu: Gpu,
    cache: BrickCache,
    pipeline: wgpu::RenderPipeline,
    uniforms: wgpu::Buffer,
    bindings: wgpu::BindGroup,
    /// The first error of the device, at which wgpu would otherwise panic.
    failure: Arc<OnceLock<String>>,
}

impl Renderer {
    pub fn new(
        gpu: Gpu,
        reader: &Reader,
        options: &View,
        format: wgpu::TextureFormat,
    ) -> voxwave::Result<Self> {
        let cache = BrickCache::new(&gpu, reader, options.channel, options.gpu_memory)?;
        let (device, label) = (gpu.device(), Some("voxwave view"));
        let failure = Arc::new(OnceLock::new());
        let noted = failure.clone();
        device.on_uncaptured_error(Arc::new(move |error| drop(noted.set(error.to_string()))));
        let text = cache.shader(0) + include_str!("../../../../wgsl/view/view.wgsl");
        let source = wgpu::ShaderSource::Wgsl(text.into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label,
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(format.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        let uniforms = device.create_buffer(&wgpu::BufferDescriptor {
            label,
            size: size_of::<Uniforms>() as u64,
            usage: wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST,
            mapped_at_creation: false,
        });
        let atlas = cache.atlas().create_view(&Default::default());
        let resources = [
            wgpu::BindingResource::TextureView(&atlas),
            cache.page_table().as_entire_binding(),
            uniforms.as_entire_binding(),
        ];
        let entries = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries.collect::<Vec<_>>(),
        });
        Ok(Self { gpu, cache, pipeline, uniforms, bindings, failure })
    }

    pub fn check(&self) -> voxwave::Result<()> {
        self.failure.get().map_or(Ok(()), |why| Err(voxwave::Error::Gpu(why.clone())))
    }

    /// Brings the cache a step nearer to what `scene` shows.
    pub fn update(&mut self, scene: &Scene) -> voxwave::Result<CacheStatus> {
        self.check()?;
        self.cache.set_time(scene.time)?;
        let uniforms = scene.request(&mut self.cache);
        self.gpu.queue().write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&uniforms));
        self.cache.update()
    }

    /// Records the picture of the last update's scene.
    pub fn draw(&self, target: &wgpu::Texture) -> wgpu::CommandEncoder {
        let mut encoder = self.gpu.device().create_command_encoder(&Default::default());
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &target.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: Default::default(),
            })],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        encoder
    }
}
