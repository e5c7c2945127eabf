//! Draws traced lines over a viewer's picture: all of them in the rendering, and in a slice the parts near it.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use wgpu::util::{BufferInitDescriptor, DeviceExt};

use super::panes::Pane;
use super::renderer::{bindings, pipeline_of, submit_pass};
use super::scene::Scene;
use super::setting::Setting;
use super::subject::values;
use super::view::Viewer;
use crate::geometry::vector::{Vector, dot};
use crate::gpu::Gpu;
use crate::{AnyArray, Error, Result};

/// Of more, only every so many points of a line are drawn.
const MOST_SEGMENTS: usize = 1 << 21;
/// A slice shows what is within so many samples of it.
const SLICE_REACH: f64 = 2.0;

/// Mirrors its namesake in wgsl/view/lines.wgsl.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Projection {
    /// From a position to the pixel's column and row, and to a depth.
    rows: [[f32; 4]; 3],
    pixels: [f32; 2],
    is_slice: u32,
    padding: u32,
}

pub struct Lines {
    gpu: Gpu,
    pipeline: wgpu::RenderPipeline,
    /// For both ends of each, the position in samples and the share of the line that lies behind it.
    segments: wgpu::Buffer,
    count: u32,
}

impl Lines {
    /// `lines` are (n, points, 3), as tracing gives them for the viewer's volume with these settings.
    pub fn new(
        viewer: &Viewer,
        settings: &[Setting],
        lines: &AnyArray,
        gpu: &Gpu,
        format: wgpu::TextureFormat,
    ) -> Result<Self> {
        let &[count, points @ 1..=usize::MAX, 3] = lines.shape() else {
            return Err(Error::InvalidShape(format!(
                "the lines are {:?}, but must be (n, points, 3)",
                lines.shape()
            )));
        };
        let (spacing, stride) =
            (spacing(&viewer.scene, settings), (count * points).div_ceil(MOST_SEGMENTS));
        let (lines, mut segments) = (lines.in_raster_order(), Vec::new());
        for line in lines.as_slice().blocks(3 * points).map(values) {
            let line = line.as_chunks::<3>().0;
            let length =
                line.iter().take_while(|own| own.iter().all(|part| part.is_finite())).count();
            let end = |at: usize| -> [f32; 4] {
                from_fn(|part| {
                    line[at].get(part).map_or(at as f64 / points as f64, |own| own / spacing[part])
                        as f32
                })
            };
            segments.extend(
                (0..length.saturating_sub(1))
                    .step_by(stride)
                    .map(|at| [end(at), end((at + stride).min(length - 1))]),
            );
        }
        // Lines may be more than segments.
        segments = segments
            .iter()
            .step_by(segments.len().div_ceil(2 * MOST_SEGMENTS).max(1))
            .copied()
            .collect();
        let (count, blend) = (segments.len() as u32, Some(wgpu::BlendState::ALPHA_BLENDING));
        // A binding must hold something.
        segments.resize(segments.len().max(1), Zeroable::zeroed());
        gpu.guarded(|| {
            let target =
                wgpu::ColorTargetState { format, blend, write_mask: wgpu::ColorWrites::COLOR };
            let pipeline = pipeline_of(gpu, include_str!("../../wgsl/view/lines.wgsl"), target);
            Ok(Self { gpu: gpu.clone(), pipeline, segments: storage(gpu, &segments), count })
        })
    }

    /// Over the picture that the viewer has drawn into `target`.
    pub fn draw(&self, viewer: &Viewer, target: &wgpu::Texture) -> Result<()> {
        let (scene, gpu) = (&viewer.scene, &self.gpu);
        let (panes, [width, height]) = (scene.panes(), scene.pane_pixels().map(|side| side as u32));
        let projections = Vec::from_iter(
            panes.iter().enumerate().map(|(index, pane)| projection(scene, pane, index, target)),
        );
        gpu.guarded(|| {
            let projections = storage(gpu, &projections);
            let bindings = bindings(
                gpu,
                &self.pipeline,
                vec![projections.as_entire_binding(), self.segments.as_entire_binding()],
            );
            let ops = wgpu::Operations { load: wgpu::LoadOp::Load, store: wgpu::StoreOp::Store };
            submit_pass(gpu, &self.pipeline, &bindings, (target, ops), &|pass| {
                for index in 0..panes.len() as u32 {
                    let [left, top] = [
                        (index % 2 * width).min(target.width()),
                        (index / 2 * height).min(target.height()),
                    ];
                    pass.set_scissor_rect(
                        left,
                        top,
                        width.min(target.width() - left),
                        height.min(target.height() - top),
                    );
                    pass.draw(0..6 * self.count, index..index + 1);
                }
            });
            Ok(())
        })
    }
}

fn storage<T: Pod>(gpu: &Gpu, items: &[T]) -> wgpu::Buffer {
    let (contents, usage) = (bytemuck::cast_slice(items), wgpu::BufferUsages::STORAGE);
    gpu.device().create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
}

/// Along x, y and z, as tracing takes it.
fn spacing(scene: &Scene, settings: &[Setting]) -> Vector {
    let given = settings.iter().find_map(|own| {
        if let &Setting::Spacing([z, y, x]) = own { Some([x, y, z]) } else { None }
    });
    let axes = scene.volume().geometry.axes(scene.volume().reader.info());
    let mut steps = axes.iter().rev().filter(|own| own.is_spatial()).map(|own| own.even_step());
    given.unwrap_or_else(|| from_fn(|_| steps.next().flatten().unwrap_or(1.0)))
}

fn projection(scene: &Scene, pane: &Pane, index: usize, target: &wgpu::Texture) -> Projection {
    let space = &scene.volume().space;
    let along = |direction: Vector, unit: f64| space.steps.map(|step| dot(step, direction) / unit);
    let depth = match pane.through {
        Some(through) => from_fn(|axis| f64::from(axis == space.axes[through]) / SLICE_REACH),
        None => along(scene.camera()[2], scene.longest_side() / 2.0),
    };
    let middle =
        |axis: usize| ([index % 2, index / 2][axis] as f64 + 0.5) * scene.pane_pixels()[axis];
    let [across, down] = pane.directions.map(|own| along(own, pane.pixel_length));
    let row = |(row @ [x, y, z], at_middle): (Vector, f64)| {
        [x, y, z, at_middle - dot(row, pane.middle)].map(|own| own as f32)
    };
    Projection {
        rows: [(across, middle(0)), (down, middle(1)), (depth, 0.0)].map(row),
        pixels: [target.width() as f32, target.height() as f32],
        is_slice: pane.through.is_some().into(),
        padding: 0,
    }
}
