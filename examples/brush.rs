//! Paints a ridge on a height field in GPU memory, and saves the stroke into its file. The heights reach the GPU
//! compressed and leave it compressed.
//!
//!     cargo run --release --example brush [terrain.vxw]
//!
//! A file of your own must hold `f32` of shape (y, x), and is changed. Without one, a made-up terrain is used.

use std::error::Error;
use std::ops::Range;
use std::path::PathBuf;

use voxwave::gpu::Gpu;
use voxwave::io::Editor;
use voxwave::ndarray::Array2;
use voxwave::stream::Region;
use voxwave::{SampleType, wgpu};

/// The most of the terrain that is on the GPU, along each side.
const VIEW: usize = 2048;

const BRUSH: &str = "
    override radius: f32;
    override rise: f32;
    @group(0) @binding(0) var heights: texture_storage_2d<r32float, read_write>;

    // A stroke along the middle half of the diagonal.
    @compute @workgroup_size(16, 16)
    fn paint(@builtin(global_invocation_id) at: vec3<u32>) {
        let size = vec2<f32>(textureDimensions(heights));
        let along = clamp(dot(vec2<f32>(at.xy), size) / dot(size, size), 0.25, 0.75);
        let away = distance(vec2<f32>(at.xy), along * size);
        if away < radius && all(vec2<f32>(at.xy) < size) {
            textureStore(heights, at.xy, textureLoad(heights, at.xy) + round(rise * smoothstep(0.0, radius, radius - away)));
        }
    }";

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let path = std::env::args_os()
        .nth(1)
        .map_or_else(|| made_up_terrain(&folder), |own| Ok(own.into()))?;
    let (gpu, mut editor) = (Gpu::open()?, Editor::open(&path)?);
    let reader = editor.reader()?;
    let (&[height, width], SampleType::F32) = (reader.info().shape(), reader.info().sample_type())
    else {
        return Err("the terrain must be f32 of shape (y, x)".into());
    };
    let sides = [height.min(VIEW), width.min(VIEW)];
    let heights = texture(&gpu, sides);
    reader.fetch(&Region::new(0, sides.map(|side| 0..side)))?.decode_to_texture(
        &gpu,
        &heights,
        wgpu::Origin3d::ZERO,
    )?;

    let radius = sides[0].min(sides[1]) / 16 + 1;
    paint(&gpu, &heights, radius);

    let [rows, columns]: [Range<usize>; 2] =
        sides.map(|side| (side / 4).saturating_sub(radius)..side.min(side * 3 / 4 + radius + 1));
    let origin = wgpu::Origin3d { x: columns.start as u32, y: rows.start as u32, z: 0 };
    let (stroke_bytes, stroke) = (4 * rows.len() * columns.len(), Region::new(0, [rows, columns]));
    // The box also holds heights that the brush missed, which must not drift in a lossy file.
    let save = || {
        editor
            .edit()
            .lossless(true)
            .fixed_plan(true)
            .write_texture(&stroke, &gpu, &heights, origin)?
            .commit()
    };
    let ((), profile) = gpu.profile(save)?;
    let added =
        editor.reader()?.info().compressed_bytes().saturating_sub(reader.info().compressed_bytes());
    println!("the stroke's box has {stroke_bytes} bytes of heights");
    println!(
        "downloaded {} bytes, and added {added} to {}",
        profile.traffic.downloaded_bytes,
        path.display()
    );
    Ok(())
}

fn made_up_terrain(folder: &tempfile::TempDir) -> Result<PathBuf, Box<dyn Error>> {
    let hills = |(y, x): (usize, usize)| {
        (400.0 * (x as f32 / 90.0).sin() * (y as f32 / 70.0).cos()).round()
    };
    let path = folder.path().join("terrain.vxw");
    std::fs::write(&path, voxwave::compress(&Array2::from_shape_fn((2048, 2048), hills))?)?;
    Ok(path)
}

fn texture(gpu: &Gpu, [height, width]: [usize; 2]) -> wgpu::Texture {
    use wgpu::TextureUsages as Usages;
    gpu.device().create_texture(&wgpu::TextureDescriptor {
        label: Some("heights"),
        size: wgpu::Extent3d {
            width: width as u32,
            height: height as u32,
            depth_or_array_layers: 1,
        },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::R32Float,
        usage: Usages::STORAGE_BINDING | Usages::COPY_SRC | Usages::COPY_DST,
        view_formats: &[],
        texture_binding_view_dimension: None,
    })
}

fn paint(gpu: &Gpu, heights: &wgpu::Texture, radius: usize) {
    let (device, source) = (gpu.device(), wgpu::ShaderSource::Wgsl(BRUSH.into()));
    let constants = &[("radius", radius as f64), ("rise", 250.0)];
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
        cache: None,
    });
    let resource = wgpu::BindingResource::TextureView(&heights.create_view(&Default::default()));
    let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[wgpu::BindGroupEntry { binding: 0, resource }],
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &bindings, &[]);
    pass.dispatch_workgroups(heights.width().div_ceil(16), heights.height().div_ceil(16), 1);
    drop(pass);
    gpu.queue().submit([encoder.finish()]);
}
