//! Draws frames on a GPU.

use std::fmt::Write;

use super::frame::{Frame, Uniforms};
use super::holding::Holding;
use crate::gpu::Gpu;

pub struct Renderer {
    pub gpu: Gpu,
    /// One for each layer.
    pub holdings: Vec<Holding>,
    pipeline: wgpu::RenderPipeline,
    uniforms: wgpu::Buffer,
    tables: wgpu::Buffer,
    bindings: wgpu::BindGroup,
}

/// Each layer has its shader under names of its own.
fn shader(holdings: &[Holding], has_overlay: bool) -> String {
    let (mut text, mut cases) = (format!("const HAS_OVERLAY = {has_overlay};\n"), String::new());
    let mut binding = 2;
    for (layer, holding) in holdings.iter().enumerate() {
        let own = holding.shader(binding);
        binding += 1 + u32::from(holding.atlas().is_some());
        let rename = |text: String, name| text.replace(name, &format!("{name}{layer}"));
        text += &["voxwave", "Voxwave", "VOXWAVE"].into_iter().fold(own, rename);
        let case = if layer == 0 { "default".into() } else { format!("case {layer}u") };
        let _ = writeln!(
            cases,
            "{case} {{ let own = voxwave{layer}_snapped(position, level, snaps); return vec2(own.value, f32(own.level)); }}"
        );
    }
    format!(
        "{text}fn stored_value(layer: u32, position: vec3<f32>, level: u32, snaps: vec3<bool>) -> vec2<f32> {{\n\
         switch layer {{\n{cases}}}\n}}\n{}{}",
        include_str!("../../wgsl/view/tone.wgsl"),
        include_str!("../../wgsl/view/view.wgsl")
    )
}

/// One that draws with the fragment shader in `source` into `target`, and takes its layout from there.
pub fn pipeline(gpu: &Gpu, source: &str, target: wgpu::ColorTargetState) -> wgpu::RenderPipeline {
    let source = format!("{source}{}", include_str!("../../wgsl/view/cover.wgsl"));
    pipeline_of(gpu, &source, target)
}

/// As [`pipeline`], with the vertex shader in `source` too.
pub fn pipeline_of(
    gpu: &Gpu,
    source: &str,
    target: wgpu::ColorTargetState,
) -> wgpu::RenderPipeline {
    let (label, source) = (Some("voxwave view"), wgpu::ShaderSource::Wgsl(source.into()));
    let module = &gpu.device().create_shader_module(wgpu::ShaderModuleDescriptor { label, source });
    gpu.device().create_render_pipeline(&wgpu::RenderPipelineDescriptor {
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
            targets: &[Some(target)],
        }),
        primitive: Default::default(),
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    })
}

/// Of `resources`, from binding 0 on.
pub fn bindings(
    gpu: &Gpu,
    pipeline: &wgpu::RenderPipeline,
    resources: Vec<wgpu::BindingResource<'_>>,
) -> wgpu::BindGroup {
    let entries =
        (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource });
    gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &Vec::from_iter(entries),
    })
}

/// Submits the triangle that covers `target`.
pub fn cover(
    gpu: &Gpu,
    pipeline: &wgpu::RenderPipeline,
    bindings: &wgpu::BindGroup,
    target: &wgpu::Texture,
) {
    submit_pass(gpu, pipeline, bindings, (target, Default::default()), &|pass| {
        pass.draw(0..3, 0..1)
    });
}

pub fn submit_pass(
    gpu: &Gpu,
    pipeline: &wgpu::RenderPipeline,
    bindings: &wgpu::BindGroup,
    (target, ops): (&wgpu::Texture, wgpu::Operations<wgpu::Color>),
    draw: &dyn Fn(&mut wgpu::RenderPass<'_>),
) {
    let mut encoder = gpu.device().create_command_encoder(&Default::default());
    let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(wgpu::RenderPassColorAttachment {
            view: &target.create_view(&Default::default()),
            depth_slice: None,
            resolve_target: None,
            ops,
        })],
        ..Default::default()
    });
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, bindings, &[]);
    draw(&mut pass);
    drop(pass);
    gpu.queue().submit([encoder.finish()]);
}

impl Renderer {
    /// For frames with tables as long as those of `first`.
    pub fn new(
        gpu: &Gpu,
        holdings: Vec<Holding>,
        first: &Frame,
        format: wgpu::TextureFormat,
    ) -> Self {
        let has_overlay = first.uniforms.dyes[1].layers[1] > 0;
        let pipeline = pipeline(gpu, &shader(&holdings, has_overlay), format.into());
        let buffer = |size: usize, usage| {
            gpu.device().create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: size as u64,
                usage: usage | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            })
        };
        let uniforms = buffer(size_of::<Uniforms>(), wgpu::BufferUsages::UNIFORM);
        let tables = buffer(size_of_val(&first.tables[..]), wgpu::BufferUsages::STORAGE);
        let views = Vec::from_iter(
            holdings.iter().map(|own| Some(own.atlas()?.texture.create_view(&Default::default()))),
        );
        let mut resources = vec![uniforms.as_entire_binding(), tables.as_entire_binding()];
        for (holding, view) in holdings.iter().zip(&views) {
            resources.extend(
                view.iter()
                    .map(wgpu::BindingResource::TextureView)
                    .chain([holding.buffer().as_entire_binding()]),
            );
        }
        let bindings = bindings(gpu, &pipeline, resources);
        Self { gpu: gpu.clone(), holdings, pipeline, uniforms, tables, bindings }
    }

    pub fn draw(&self, frame: &Frame, target: &wgpu::Texture) {
        self.gpu.queue().write_buffer(&self.uniforms, 0, bytemuck::bytes_of(&frame.uniforms));
        self.gpu.queue().write_buffer(&self.tables, 0, bytemuck::cast_slice(&frame.tables));
        cover(&self.gpu, &self.pipeline, &self.bindings, target);
    }
}

/// A browser would keep their memory until the next collection of garbage.
#[cfg(target_family = "wasm")]
impl Drop for Renderer {
    fn drop(&mut self) {
        self.holdings.iter().for_each(|own| own.buffer().destroy());
        self.holdings
            .iter()
            .filter_map(Holding::atlas)
            .flat_map(|own| [&own.texture, &own.landing])
            .for_each(wgpu::Texture::destroy);
    }
}
