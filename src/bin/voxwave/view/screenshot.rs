//! Renders to a PNG file, with no window.

use std::path::Path;
use std::time::Duration;

use voxwave::gpu::Gpu;
use voxwave::io::{self, Format, Image};
use voxwave::ndarray::Array3;
use voxwave::wgpu;

use super::View;
use super::display::{Display, FORMAT, texture};
use crate::failure::{Context, Outcome};
use crate::output::{create_output, protect};
use crate::picture::require_png;
use crate::report;

pub fn save(options: &View, path: &Path) -> Outcome {
    require_png(path, "a screenshot")?;
    options.overlay.iter().chain(&options.lines).try_for_each(|own| protect(own, path))?;
    let (input, [width, height]) = (&options.source.path, options.size);
    let (file, streams) = (create_output(input, path, options.force)?, options.streams()?);
    let mut display = Display::new(Gpu::open()?, &streams, options, FORMAT)?;
    while display.update().map(|_| display.status.pending > 0).reading(input)? {
        std::thread::sleep(Duration::from_millis(1));
    }
    if display.status.refused > 0 {
        report::warn(path, "--gpu-memory is too small for full detail");
    }
    let picture = Image::new(render(&mut display, width, height)?.into_dyn(), true);
    io::write(&picture, Format::Png, file).writing(path)?;
    report::print(&format!("{}: rendered on {}", path.display(), display.gpu.info().name))
}

fn render(display: &mut Display, width: u32, height: u32) -> Outcome<Array3<u8>> {
    /// From this height on, letters are twice as large.
    const DENSE: u32 = 1600;
    let (device, usage) = (
        display.gpu.device().clone(),
        wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
    );
    let target = device.create_texture(&texture([width, height], FORMAT, usage));
    display.draw(&target, width.min(height) >= DENSE)?;
    let pitch = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer = &device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: u64::from(pitch) * u64::from(height),
        usage: wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(pitch), ..Default::default() };
    let mut encoder = device.create_command_encoder(&Default::default());
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer, layout },
        target.size(),
    );
    display.gpu.queue().submit([encoder.finish()]);
    // A mapping that fails is reported when its range is asked for.
    buffer.map_async(wgpu::MapMode::Read, .., drop);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    display.check()?;
    let pixels = buffer.get_mapped_range(..)?;
    let colour = |(y, x, channel)| pixels[y * pitch as usize + 4 * x + channel];
    Ok(Array3::from_shape_fn((height as usize, width as usize, 3), colour))
}
