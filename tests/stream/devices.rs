//! Several GPUs beside the CPU, and GPUs that fail.

use voxwave::gpu::{Gpu, adapters};
use voxwave::{Decoder, Device, Encoder, Team, TeamMember, wgpu};

use super::{COLUMN, fails_with, gpu};

fn round_trip(team: &Team) {
    let ((column, bytes), device) = (&*COLUMN, Device::All(team.clone()));
    let encoder = Encoder::new().device(device.clone()).threads(1);
    assert!(encoder.compress_any(column).unwrap() == *bytes);
    assert!(Decoder::new().device(device).threads(1).decompress_any(bytes).unwrap() == *column);
}

/// The second is another driver's where `VK_ICD_FILENAMES` names two.
#[test]
fn two_gpus_and_the_cpu_share_a_job_and_give_the_same_bytes() {
    let team = Team::new([gpu(), adapters().last().unwrap().open().unwrap()]);
    round_trip(&team);
    for member in team.members() {
        assert!(member.bricks() >= 2 && member.failure().is_none(), "{member:?}");
    }
    assert!(team.members().iter().map(TeamMember::bricks).sum::<u64>() < 12, "the CPU did nothing");
}

#[test]
fn the_cpu_takes_over_from_a_device_that_is_lost_midway() {
    let ((column, bytes), doomed) = (&*COLUMN, adapters()[0].open().unwrap());
    let (team, device) = (Team::new([doomed.clone()]), doomed.device().clone());
    let encoder = Encoder::new().device(Device::All(team.clone())).threads(1);
    // Slabs of one brick put the loss between two jobs of the GPU.
    let encoder = encoder.memory(1 << 20).on_progress(move |_| device.destroy());
    let (mut written, samples) = (Vec::new(), super::raster(column));
    encoder.compress_source(&samples, column.shape(), column.sample_type(), &mut written).unwrap();
    assert!(written == *bytes);
    let member = &team.members()[0];
    assert!(member.bricks() == 1 && member.failure().is_some(), "{member:?}");

    round_trip(&Team::new([doomed.clone()]));
    for alone in [Device::Gpu(doomed.clone()), Device::Hybrid(doomed)] {
        fails_with(Encoder::new().device(alone.clone()).compress_any(column), "GPU failure");
        fails_with(Decoder::new().device(alone).decompress_any(bytes), "GPU failure");
    }
}

#[test]
fn the_cpu_takes_over_from_a_device_that_cannot_allocate() {
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default())).unwrap();
    // Some Vulkan loaders crash when an instance goes while other threads use theirs.
    std::mem::forget(instance);
    let required_limits = wgpu::Limits { max_buffer_size: 1 << 16, ..Default::default() };
    let descriptor = wgpu::DeviceDescriptor { required_limits, ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).unwrap();
    let team = Team::new([Gpu::from_wgpu(device, queue)]);
    round_trip(&team);
    let member = &team.members()[0];
    assert!(member.bricks() == 0 && member.failure().is_some(), "{member:?}");
}
