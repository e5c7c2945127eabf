//! Renders to a PNG file, with no window.

use std::path::Path;
use std::time::Duration;

use voxwave::gpu::Gpu;
use voxwave::io::{self, Format, Image};
use voxwave::ndarray::Array3;
use voxwave::stream::Reader;
use voxwave::wgpu;

use super::View;
use super::renderer::Renderer;
use super::scene::Scene;
use crate::failure::{Context, Outcome};
use crate::output::create_output;
use crate::picture::require_png;
use crate::report;

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub fn save(options: &View, reader: &Reader, scene: &Scene, path: &Path) -> Outcome {
    require_png(path, "a screenshot")?;
    let file = create_output(&options.input, path, options.force)?;
    let mut renderer = Renderer::new(Gpu::open()?, reader, options, FORMAT)?;
    let status = loop {
        match renderer.update(scene).reading(&options.input)? {
            status if status.pending == 0 => break status,
            _ => std::thread::sleep(Duration::from_millis(1)),
        }
    };
    if status.refused > 0 {
        report::warn(path, "--gpu-memory is too small for full detail");
    }
    let picture = Image::new(render(&renderer, scene.pixels)?.into_dyn(), true);
    io::write(&picture, Format::Png, file).writing(path)?;
    report::print(&format!("{}: rendered on {}", path.display(), renderer.gpu.info().name))
}

fn render(renderer: &Renderer, [width, height]: [u32; 2]) -> Outcome<Array3<u8>> {
    let (device, size) =
        (renderer.gpu.device(), wgpu::Extent3d { width, height, depth_or_array_layers: 1 });
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: FORMAT,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    let pitch = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = &device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(pitch) * u64::from(height),
        usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(pitch), ..Default::default() };
    let mut encoder = renderer.draw(&target);
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer, layout },
        size,
    );
    renderer.gpu.queue().submit([encoder.finish()]);
    // A mapping that fails is reported when its range is asked for.
    buffer.map_async(wgpu::MapMode::Read, .., drop);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    renderer.check()?;
    let pixels = buffer.get_mapped_range(..)?;
    let colour = |(y, x, channel)| pixels[y * pitch as usize + 4 * x + channel];
    Ok(Array3::from_shape_fn((height as usize, width as usize, 3), colour))
}
