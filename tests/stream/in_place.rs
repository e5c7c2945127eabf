//! A volume of the `vq` coder, sampled where it lies on the GPU.

use ndarray::{ArrayD, Axis};
use voxwave::passes::Passes;
use voxwave::stream::{Reader, VqVolume};
use voxwave::{Coder, Decoder, Device, Encoder, Mode};

use super::fails_with;
use crate::common;

/// Every voxel of one time step, through the WGSL function.
fn voxels(
    gpu: &voxwave::gpu::Gpu,
    volume: &VqVolume,
    [depth, height, width]: [usize; 3],
) -> Vec<f32> {
    let (device, passes) = (gpu.device(), Passes::from(gpu.clone()));
    let source = volume.shader(0)
        + &format!(
            "@group(0) @binding(1) var<storage, read_write> out: array<f32>;
            @compute @workgroup_size(8, 8) fn main(@builtin(global_invocation_id) at: vec3<u32>) {{
                if at.x < {width} && at.y < {height} {{ out[(at.z * {height} + at.y) * {width} + at.x] = voxwave_voxel(at); }}
            }}"
        );
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let out = passes.upload(&vec![0u32; depth * height * width]).unwrap();
    let entries = [(0, volume.buffer()), (1, out.raw())]
        .map(|(binding, own)| wgpu::BindGroupEntry { binding, resource: own.as_entire_binding() });
    let group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &entries,
    });
    let mut encoder = device.create_command_encoder(&Default::default());
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(&pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.dispatch_workgroups(width.div_ceil(8) as u32, height.div_ceil(8) as u32, depth as u32);
    drop(pass);
    passes.read(&mut encoder, &out).unwrap().into_iter().map(f32::from_bits).collect()
}

fn quantizing(bits: f64) -> Encoder {
    Encoder::new().coder(Coder::Vq).mode(Mode::BitsPerSample(bits))
}

#[test]
fn every_voxel_of_several_bricks_is_the_decoders_in_a_quarter_of_the_memory() {
    let Device::Gpu(gpu) = common::gpu() else { unreachable!() };
    let shape = [70, 250, 301];
    let scan = ndarray::Array3::from_shape_fn(shape, |(z, y, x)| {
        ((z * y + 3 * x) % 200 + x * y % 7) as u8
    });
    let bytes = quantizing(2.0).effort(voxwave::Effort::Fast).compress(&scan).unwrap();
    let (decoded, reader) =
        (Decoder::new().decompress::<u8>(&bytes).unwrap(), Reader::new(bytes).unwrap());
    let volume = VqVolume::new(&gpu, &reader, 0).unwrap();
    assert!(reader.info().brick_count() > 1 && volume.bytes() <= scan.len() as u64 / 4);
    assert!(voxels(&gpu, &volume, shape).into_iter().eq(decoded.iter().map(|&own| f32::from(own))));
}

#[test]
fn each_time_step_and_channel_has_its_own_values_and_holes() {
    let Device::Gpu(gpu) = common::gpu() else { unreachable!() };
    let mut field: ArrayD<f32> = common::field(&[3, 7, 30, 45, 2]).mapv(|own| own as f32);
    field.slice_mut(ndarray::s![1.., 2..5, 3..9, 20.., 1]).fill(f32::INFINITY);
    let bytes = quantizing(4.0).compress(&field).unwrap();
    let (decoded, reader) =
        (Decoder::new().decompress::<f32>(&bytes).unwrap(), Reader::new(bytes).unwrap());
    let mut volume = VqVolume::new(&gpu, &reader, 1).unwrap();
    for (step, expected) in decoded.index_axis(Axis(4), 1).outer_iter().enumerate() {
        volume.set_time(step).unwrap();
        assert!(
            voxels(&gpu, &volume, [7, 30, 45])
                .iter()
                .zip(expected)
                .all(|(one, other)| one == other || (one - other).abs() < 1e-4)
        );
    }
    fails_with(volume.set_time(3), "time step 3");
    fails_with(VqVolume::new(&gpu, &reader, 2), "channel 2");
    fails_with(
        VqVolume::new(&gpu, &Reader::new(voxwave::compress(&field).unwrap()).unwrap(), 0),
        "not vq",
    );
}
